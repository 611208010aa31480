//! A [`Course`] is the sequence of a bar's strokes over open ground. It is built one pass at a time, and a
//! [`TargetFront`] keeps track of where a target can still be.

use ugs_base::geometry::Point;

use super::bar::{Bar, Stroke, knots_for};
use super::front::{Interval, PassBand, PassScope, SampledOutline, TargetFront, direction};
use super::rates::CrossoverRates;
use crate::lines::schedule::cost_s;
use crate::motion::bearings::TURN_DEG_PER_S;
use crate::motion::trajectory::KNOT_S;

/// A stroke's end depends on how long it takes. Its time settles within so many tries, or the target outruns it.
const MAX_STROKE_ITERATIONS: usize = 8;

#[derive(Clone)]
pub struct Course {
    pub front: TargetFront,
    /// The strokes of each sortie. The first of each is flown from the starts, by whatever way is free.
    pub sorties: Vec<Vec<Stroke>>,
    /// Of the first pass, and of the last.
    pub first_heading: usize,
    pub heading: usize,
    pub scope: PassScope,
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
pub enum PassKind {
    /// The bar lies along the heading, and crosses from side to side.
    Crossing,
    /// The bar closes the width, and flies along the heading for as long as it can.
    Closed,
}

/// The two strokes of a pass, and what it leaves.
struct FlownPass([Stroke; 2], TargetFront);

fn seconds(knots: usize) -> f64 {
    knots as f64 * KNOT_S
}

/// Fixed-point iteration: the first number of knots that is enough for the stroke which `end_after` gives for it.
fn settle<T>(mut end_after: impl FnMut(usize) -> Option<(usize, T)>) -> Option<(usize, T)> {
    let mut knots = 0;
    for tries in 0..MAX_STROKE_ITERATIONS {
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
    pub fn new(front: TargetFront, heading: usize, scope: PassScope, rates: &CrossoverRates) -> Self {
        let [first, last] = rates.starts;
        Self {
            front,
            sorties: vec![Vec::new()],
            first_heading: heading,
            heading,
            scope,
            in_hand_s: rates.in_hand_s,
            now_s: rates.ready_s,
            set_s: None,
            lifted_s: 0.0,
            bar: Bar { middle: first.midpoint(last), arm: (last - first) / 2.0, along: Point::ZERO },
        }
    }

    pub fn is_straight(&self) -> bool {
        self.scope == PassScope::All
    }

    pub fn sweep_s(&self) -> f64 {
        self.now_s - self.set_s.unwrap_or(0.0)
    }

    pub fn cost_s(&self, rates: &CrossoverRates) -> f64 {
        cost_s(self.now_s - self.sweep_s(), self.sweep_s(), rates.transit.home_s(self.bar.middle))
    }

    /// One pass further, after a change of batteries if it needs one. None if it cannot be flown.
    pub fn then(
        &self,
        pass: PassKind,
        heading: usize,
        outline: &SampledOutline,
        rates: &CrossoverRates,
    ) -> Option<Self> {
        let FlownPass(strokes, front) = match pass {
            PassKind::Crossing => self.crossing(heading, outline, rates),
            PassKind::Closed => self.closed(heading, outline, rates),
        }?;
        let set_s = self.now_s + seconds(strokes[0].knots);
        let (now_s, sortie) = (set_s + seconds(strokes[1].knots), self.sorties.len() - 1);
        let is_in_time = |stroke: &Stroke| rates.gets_home(sortie, now_s - self.lifted_s, stroke.to.middle);
        if !strokes.iter().all(is_in_time) {
            return self.after_landing(rates)?.then(pass, heading, outline, rates);
        }
        let (sorties, set_s) = (self.sorties.clone(), self.set_s.or(Some(set_s)));
        let mut next = Self { front, sorties, heading, now_s, set_s, bar: strokes[1].to, ..*self };
        next.sorties[sortie].extend(strokes);
        Some(next)
    }

    /// None if the batteries are fresh already.
    fn after_landing(&self, rates: &CrossoverRates) -> Option<Self> {
        let lifted_s = self.now_s + rates.transit.home_s(self.bar.middle) + rates.battery_change_s;
        let bar = Bar::new(rates.transit.pads, Point::ZERO, 0.0);
        let mut next = Self { lifted_s, now_s: lifted_s + rates.transit.climb_s, bar, ..self.clone() };
        next.sorties.push(Vec::new());
        self.sorties.last().is_some_and(|strokes| !strokes.is_empty()).then_some(next)
    }

    fn knots_to(&self, to: Bar, rates: &CrossoverRates) -> usize {
        if self.sorties.last().is_some_and(|strokes| !strokes.is_empty()) {
            let turn_deg = if rates.is_turned { self.bar.turn_rad(to).abs().to_degrees() } else { 0.0 };
            return self.bar.knots_to(to, rates.pace()).max((turn_deg / TURN_DEG_PER_S / KNOT_S).ceil() as usize);
        }
        (rates.transit.across_s((to.middle - self.bar.middle).normalize_or(Point::X) * self.bar.distance_m(to))
            / KNOT_S)
            .ceil() as usize
    }

    fn reach_m(&self, knots: usize, rates: &CrossoverRates) -> f64 {
        rates.drift_mps * (self.now_s + seconds(knots))
    }

    fn rearmost<'a>(
        &'a self,
        heading: usize,
        outline: &'a SampledOutline,
        knots: usize,
        rates: &CrossoverRates,
    ) -> (PassBand<'a>, f64) {
        let in_hand_m = rates.drift_mps * rates.in_hand_s + outline.error_m;
        self.front.rearmost(outline, (heading, self.scope), self.reach_m(knots, rates), [rates.length_m(), in_hand_m])
    }

    fn crossing(&self, heading: usize, outline: &SampledOutline, rates: &CrossoverRates) -> Option<FlownPass> {
        let (along, length_m) = (direction(heading), rates.length_m());
        // The bar with its tail on a rank, at the left or the right edge of what it has to clear.
        let at_edge = |band: &PassBand, rank: f64, knots: usize, [is_left, is_exit]: [bool; 2]| {
            let reach_m = self.reach_m(knots, rates);
            let watched = Interval { low: rank - reach_m, high: rank - reach_m + length_m };
            let width = band.width(watched, reach_m + rates.drift_mps * rates.in_hand_s);
            let lead_m = rates.lead_m((width.high - width.low).max(0.0)) * if is_exit { 1.0 } else { -1.0 };
            let middle =
                Point::new(watched.low + length_m / 2.0 + lead_m, if is_left { width.high } else { width.low });
            (!width.is_empty()).then(|| Bar::new(along.rotate(middle), along, rates.arm_m).after(self.bar))
        };
        let mut from_left = None;
        let (setting, (band, rank, entry)) = settle(|knots| {
            let (band, rank) = self.rearmost(heading, outline, knots, rates);
            let way_m = |is_left| at_edge(&band, rank, knots, [is_left, false]).map(|entry| self.bar.distance_m(entry));
            let is_left = *from_left.get_or_insert_with(|| way_m(true) < way_m(false));
            let entry = at_edge(&band, rank, knots, [is_left, false])?;
            Some((self.knots_to(entry, rates), (band, rank, entry)))
        })?;
        let (crossing, exit) = settle(|knots| {
            let exit = at_edge(&band, rank, setting + knots, [!from_left?, true]).unwrap_or(entry);
            Some((entry.knots_to(exit, rates.pace()), exit))
        })?;
        let reach_m = self.reach_m(setting + crossing, rates);
        let level_m = rank + length_m - reach_m;
        let mut strokes = [Stroke { to: entry, knots: setting }, Stroke { to: exit, knots: crossing }];
        let front = band.cleared(level_m, reach_m);
        if front.is_clear() {
            // The last pass need go no farther forward than the last target.
            let in_hand_m = rates.drift_mps * rates.in_hand_s;
            let back = along * (level_m - band.farthest_m(reach_m + in_hand_m) - in_hand_m).max(0.0);
            let [entry, exit] = [entry, exit].map(|bar| Bar { middle: bar.middle - back, ..bar });
            let knots = self.knots_to(entry, rates);
            if knots < setting {
                strokes = [Stroke { to: entry, knots }, Stroke { to: exit, knots: crossing }];
            }
        }
        Some(FlownPass(strokes, front))
    }

    fn closed(&self, heading: usize, outline: &SampledOutline, rates: &CrossoverRates) -> Option<FlownPass> {
        let (along, length_m) = (direction(heading), rates.length_m());
        let ahead = rates.transit.wind.along(along, rates.limits);
        let (setting, (strokes, band, level_m)) = settle(|setting| {
            let start_m = self.rearmost(heading, outline, setting, rates).1 - self.reach_m(setting, rates);
            let (mut level_m, mut width, mut last) = (start_m, Interval::EMPTY, None);
            loop {
                let step = Interval { low: level_m, high: level_m + rates.spacing_m / 2.0 };
                let reach_m = self.reach_m(setting + knots_for(step.high - start_m, &ahead), rates)
                    + rates.drift_mps * rates.in_hand_s;
                let band = self.front.band(outline, (heading, self.scope), step.high);
                let more = band.width(step, reach_m);
                let wider = width.union(more);
                let must_end = |last: &PassBand| more.is_empty() || band.hangs_back(last, level_m);
                if last.as_ref().is_some_and(must_end) || wider.high - wider.low + 4.0 * outline.error_m > length_m {
                    break;
                }
                (level_m, width, last) = (step.high, wider, Some(band));
            }
            let middle = |at_m| along.rotate(Point::new(at_m, width.low.midpoint(width.high)));
            let bar = |at_m| Bar::new(middle(at_m), along.perp(), rates.arm_m);
            let [entry, exit] = [start_m, level_m].map(|at_m| bar(at_m).after(self.bar));
            let sweeping = Stroke { to: exit, knots: entry.knots_to(exit, rates.pace()) };
            let band = last.filter(|_| level_m - start_m >= length_m && !width.is_empty())?;
            Some((self.knots_to(entry, rates), ((entry, sweeping), band, level_m)))
        })?;
        let (entry, sweeping) = strokes;
        let front = band.cleared(level_m, self.reach_m(setting + sweeping.knots, rates));
        Some(FlownPass([Stroke { to: entry, knots: setting }, sweeping], front))
    }
}
