//! [`Course`]: a bar's strokes over open ground, worked out on a [`Front`] one pass at a time.

use ugs_base::geometry::Point;

use super::bar::{Bar, Stroke, knots_for};
use super::front::{Band, Front, Outline, Scope, Span, direction};
use super::pace::{BATTERY_CHANGE_S, Pace};
use crate::KNOT_S;

/// A stroke's end depends on how long it takes. Its time settles within so many tries, or the target outruns it.
const MAX_TRIES: usize = 8;

#[derive(Clone)]
pub struct Course {
    pub front: Front,
    /// The strokes of each sortie. The first of each is flown from the berths, by whatever way is free.
    pub sorties: Vec<Vec<Stroke>>,
    /// Of the first pass, and of the last.
    pub first_heading: usize,
    pub heading: usize,
    pub scope: Scope,
    pub in_hand_s: f64,
    /// Since the start, at the end of the last stroke.
    pub now_s: f64,
    /// When the first bar is set.
    set_s: Option<f64>,
    lifted_s: f64,
    /// Where the drones are, or the two of them that are farthest apart.
    bar: Bar,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    /// The bar lies along the heading, and crosses from side to side.
    Crossing,
    /// The bar closes the width, and flies along the heading for as long as it can.
    Closed,
}

/// The two strokes of a pass, and what it leaves.
struct Flown([Stroke; 2], Front);

fn seconds(knots: usize) -> f64 {
    knots as f64 * KNOT_S
}

/// The first number of knots that is enough for the stroke which `end_after` gives for it.
fn settle<T>(mut end_after: impl FnMut(usize) -> Option<(usize, T)>) -> Option<(usize, T)> {
    let mut knots = 0;
    for tries in 0..MAX_TRIES {
        let (needed, end) = end_after(knots)?;
        // The first guess may be too long as well as too short.
        if needed <= knots && (tries != 1 || needed + 1 >= knots) {
            return Some((knots, end));
        }
        knots = needed;
    }
    None
}

impl Course {
    pub fn new(front: Front, heading: usize, scope: Scope, pace: &Pace) -> Self {
        let [first, last] = pace.starts;
        Self {
            front,
            sorties: vec![Vec::new()],
            first_heading: heading,
            heading,
            scope,
            in_hand_s: pace.in_hand_s,
            now_s: pace.ready_s,
            set_s: None,
            lifted_s: 0.0,
            bar: Bar { middle: first.midpoint(last), arm: (last - first) / 2.0 },
        }
    }

    pub fn is_straight(&self) -> bool {
        self.scope == Scope::All
    }

    pub fn sweep_s(&self) -> f64 {
        self.now_s - self.set_s.unwrap_or(0.0)
    }

    /// The sweep counts most, as it does for closed lines.
    pub fn cost_s(&self, pace: &Pace) -> f64 {
        2.0 * self.sweep_s() + self.now_s + pace.way.home_s(self.bar.middle)
    }

    /// One pass further, after a change of batteries if it needs one. None if it cannot be flown.
    pub fn then(&self, pass: Pass, heading: usize, outline: &Outline, pace: &Pace) -> Option<Self> {
        let Flown(strokes, front) = match pass {
            Pass::Crossing => self.crossing(heading, outline, pace),
            Pass::Closed => self.closed(heading, outline, pace),
        }?;
        let set_s = self.now_s + seconds(strokes[0].knots);
        let (now_s, sortie) = (set_s + seconds(strokes[1].knots), self.sorties.len() - 1);
        let is_in_time = |stroke: &Stroke| pace.gets_home(sortie, now_s - self.lifted_s, stroke.to.middle);
        if !strokes.iter().all(is_in_time) {
            return self.after_landing(pace)?.then(pass, heading, outline, pace);
        }
        let (sorties, set_s) = (self.sorties.clone(), self.set_s.or(Some(set_s)));
        let mut next = Self { front, sorties, heading, now_s, set_s, bar: strokes[1].to, ..*self };
        next.sorties[sortie].extend(strokes);
        Some(next)
    }

    /// None if the batteries are fresh already.
    fn after_landing(&self, pace: &Pace) -> Option<Self> {
        let lifted_s = self.now_s + pace.way.home_s(self.bar.middle) + BATTERY_CHANGE_S;
        let bar = Bar { middle: pace.way.pads, arm: Point::ZERO };
        let mut next = Self { lifted_s, now_s: lifted_s + pace.way.climb_s, bar, ..self.clone() };
        next.sorties.push(Vec::new());
        self.sorties.last().is_some_and(|strokes| !strokes.is_empty()).then_some(next)
    }

    fn knots_to(&self, to: Bar, pace: &Pace) -> usize {
        if self.sorties.last().is_some_and(|strokes| !strokes.is_empty()) {
            return knots_for(self.bar.distance_m(to), &pace.limits);
        }
        (pace.way.across_s(self.bar.distance_m(to)) / KNOT_S).ceil() as usize
    }

    fn reach_m(&self, knots: usize, pace: &Pace) -> f64 {
        pace.drift_mps * (self.now_s + seconds(knots))
    }

    fn rearmost<'a>(&'a self, heading: usize, outline: &'a Outline, knots: usize, pace: &Pace) -> (Band<'a>, f64) {
        let in_hand_m = pace.drift_mps * pace.in_hand_s + outline.error_m;
        self.front.rearmost(outline, (heading, self.scope), self.reach_m(knots, pace), [pace.length_m(), in_hand_m])
    }

    fn crossing(&self, heading: usize, outline: &Outline, pace: &Pace) -> Option<Flown> {
        let (along, length_m) = (direction(heading), pace.length_m());
        let arm = along * (length_m - pace.spacing_m) / 2.0;
        // The bar with its tail on a rank, at the left or the right edge of what it has to clear.
        let at_edge = |band: &Band, rank: f64, knots: usize, [is_left, is_exit]: [bool; 2]| {
            let reach_m = self.reach_m(knots, pace);
            let watched = Span { low: rank - reach_m, high: rank - reach_m + length_m };
            let width = band.width(watched, reach_m + pace.drift_mps * pace.in_hand_s);
            let lead_m = pace.lead_m((width.high - width.low).max(0.0)) * if is_exit { 1.0 } else { -1.0 };
            let middle =
                Point::new(watched.low + length_m / 2.0 + lead_m, if is_left { width.high } else { width.low });
            (!width.is_empty()).then(|| Bar { middle: along.rotate(middle), arm }.after(self.bar))
        };
        let mut from_left = None;
        let (setting, (band, rank, entry)) = settle(|knots| {
            let (band, rank) = self.rearmost(heading, outline, knots, pace);
            let way_m = |is_left| at_edge(&band, rank, knots, [is_left, false]).map(|entry| self.bar.distance_m(entry));
            let is_left = *from_left.get_or_insert_with(|| way_m(true) < way_m(false));
            let entry = at_edge(&band, rank, knots, [is_left, false])?;
            Some((self.knots_to(entry, pace), (band, rank, entry)))
        })?;
        let (crossing, exit) = settle(|knots| {
            let exit = at_edge(&band, rank, setting + knots, [!from_left?, true]).unwrap_or(entry);
            Some((knots_for(entry.distance_m(exit), &pace.limits), exit))
        })?;
        let reach_m = self.reach_m(setting + crossing, pace);
        let level_m = rank + length_m - reach_m;
        let mut strokes = [Stroke { to: entry, knots: setting }, Stroke { to: exit, knots: crossing }];
        let front = band.cleared(level_m, reach_m);
        if front.is_clear() {
            // The last pass need go no farther forward than the last target.
            let in_hand_m = pace.drift_mps * pace.in_hand_s;
            let back = along * (level_m - band.farthest_m(reach_m + in_hand_m) - in_hand_m).max(0.0);
            let [entry, exit] = [entry, exit].map(|bar| Bar { middle: bar.middle - back, ..bar });
            let knots = self.knots_to(entry, pace);
            if knots < setting {
                strokes = [Stroke { to: entry, knots }, Stroke { to: exit, knots: crossing }];
            }
        }
        Some(Flown(strokes, front))
    }

    fn closed(&self, heading: usize, outline: &Outline, pace: &Pace) -> Option<Flown> {
        let (along, length_m) = (direction(heading), pace.length_m());
        let (setting, (strokes, band, level_m)) = settle(|setting| {
            let start_m = self.rearmost(heading, outline, setting, pace).1 - self.reach_m(setting, pace);
            let (mut level_m, mut width, mut last) = (start_m, Span::EMPTY, None);
            loop {
                let step = Span { low: level_m, high: level_m + pace.spacing_m / 2.0 };
                let reach_m = self.reach_m(setting + knots_for(step.high - start_m, &pace.limits), pace)
                    + pace.drift_mps * pace.in_hand_s;
                let band = self.front.band(outline, (heading, self.scope), step.high);
                let more = band.width(step, reach_m);
                let wider = width.union(more);
                let must_end = |last: &Band| more.is_empty() || band.hangs_back(last, level_m);
                if last.as_ref().is_some_and(must_end) || wider.high - wider.low + 4.0 * outline.error_m > length_m {
                    break;
                }
                (level_m, width, last) = (step.high, wider, Some(band));
            }
            let arm = along.perp() * (length_m - pace.spacing_m) / 2.0;
            let bar = |at_m| Bar { middle: along.rotate(Point::new(at_m, width.low.midpoint(width.high))), arm };
            let [entry, exit] = [start_m, level_m].map(|at_m| bar(at_m).after(self.bar));
            let sweeping = Stroke { to: exit, knots: knots_for(level_m - start_m, &pace.limits) };
            let band = last.filter(|_| level_m - start_m >= length_m && !width.is_empty())?;
            Some((self.knots_to(entry, pace), ((entry, sweeping), band, level_m)))
        })?;
        let (entry, sweeping) = strokes;
        let front = band.cleared(level_m, self.reach_m(setting + sweeping.knots, pace));
        Some(Flown([Stroke { to: entry, knots: setting }, sweeping], front))
    }
}
