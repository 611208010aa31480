//! The judge: follows a fleet's telemetry in steps of fixed length, updates the contamination, and records each
//! [`Gap`]. It never learns the plan or the commands.

use std::collections::BTreeMap;
use std::sync::Arc;

use ugs_base::geometry::Point;
use ugs_protocol::wire::Frame;

use super::assumptions::{self, Assumptions, Missing};
use super::cells::Cells;
use super::field::{Field, Footprint};
use super::flood::Contamination;
use super::leftover::Leftover;
use super::pose::Pose;
use super::track::{MAX_POSITION_GAP_US, Track};
use super::view_history::{self, FlightViews, ViewHistory};
use super::view_quality::{QualityMeter, ViewQuality};

/// The length of a step. It equals the interval of the quickest position reports.
const STEP_US: u64 = 200_000;
/// How often, on the log's clock, the judge looks whether the next step's reports are all in.
const POLL_US: u64 = 20_000;
/// Once all is clear, the time in view of the last ground is counted for this much longer.
const LAST_VIEW_S: f64 = 20.0;
const MAX_GAPS: usize = 10_000;
/// The overlap is measured up to this many tolerances.
const MAX_OVERLAP_IN_TOLERANCES: f64 = 2.0;
const OVERLAP_BISECTIONS: usize = 6;
/// Losing less than this share of a footprint's area is a shadow that moved, and no gap.
const MIN_LOSS_IN_FOOTPRINTS: f64 = 0.1;

/// From the best to the worst, so that the stricter of two is their maximum.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Guaranteed,
    /// All searched ground ended clear, but someone can have been in open ground that was not searched.
    Conditional,
    NotGuaranteed,
    Aborted,
}

impl Verdict {
    pub fn word(self) -> &'static str {
        match self {
            Self::Guaranteed => "guaranteed",
            Self::Conditional => "conditional",
            Self::NotGuaranteed => "not-guaranteed",
            Self::Aborted => "aborted",
        }
    }

    /// The inverse of [`Self::word`], for a verdict that was stored as text.
    pub fn from_word(word: &str) -> Option<Self> {
        [Self::Guaranteed, Self::Conditional, Self::NotGuaranteed, Self::Aborted]
            .into_iter()
            .find(|verdict| verdict.word() == word)
    }

    /// Whether all the searched ground ended clear.
    pub fn is_clear(self) -> bool {
        self <= Self::Conditional
    }

    pub fn exit_code(self) -> u8 {
        if self == Self::Guaranteed { 0 } else { 3 }
    }
}

/// A way opened from contaminated ground into ground that had been cleared and sealed off.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gap {
    pub t_us: u64,
    pub at: Point,
    pub lost_m2: f64,
    /// The drone that had watched most of that way.
    pub drone: Option<u8>,
}

#[derive(Clone)]
pub struct Judge {
    contamination: Contamination,
    drones: BTreeMap<u8, JudgedDrone>,
    now_us: u64,
    /// None until the first frame.
    judged_us: Option<u64>,
    next_poll_us: u64,
    gaps: Vec<Gap>,
    /// The drones whose reports count, or None if all do.
    fleet: Option<Vec<u8>>,
    /// The cells that have never been in view so far.
    unseen: Cells,
    assumptions: Option<Assumptions>,
    view_history: Option<ViewHistory>,
    quality: Option<QualityMeter>,
    /// How long all has been clear.
    clear_s: f64,
    /// What earlier flights have left.
    earlier: Option<Leftover>,
    /// The times of the first frame and of the last.
    heard_us: Option<(u64, u64)>,
}

#[derive(Clone, Default)]
struct JudgedDrone {
    track: Track,
    /// Its pose and view at the judged time.
    latest: Option<(Pose, Cells)>,
    /// What it saw throughout the last step.
    kept: Cells,
}

impl Judge {
    /// Only the drones that the mission lists count, if it lists any.
    pub fn new(field: Arc<Field>) -> Self {
        Self {
            drones: BTreeMap::new(),
            now_us: 0,
            judged_us: None,
            next_poll_us: 0,
            gaps: Vec::new(),
            fleet: field.mission().fleet.drones.clone(),
            unseen: field.region().clone(),
            assumptions: None,
            view_history: None,
            quality: None,
            clear_s: 0.0,
            earlier: None,
            heard_us: None,
            contamination: Contamination::new(field),
        }
    }

    /// Judges a flight that goes on from earlier ones, on the field that `earlier` is on. No ground is clear until the
    /// first frame tells how long the pause was.
    pub fn after(earlier: Leftover) -> Self {
        let new = Self::new(earlier.contamination.field().clone());
        Self { unseen: earlier.unseen.clone(), assumptions: earlier.assumptions, earlier: Some(earlier), ..new }
    }

    /// What this flight and those before it leave for the next. Call [`Self::finish`] first.
    pub fn leftover(&self) -> Leftover {
        if let (None, Some(earlier)) = (self.heard_us, &self.earlier) {
            return earlier.clone();
        }
        Leftover {
            contamination: self.contamination.clone(),
            unseen: self.unseen.clone(),
            ended_us: self.last_heard_us(),
            waited_s: 0.0,
            assumptions: self.assumptions,
            quality: self.view_quality(),
            missing: self.missing(),
            views: self.views(),
        }
    }

    /// Those of the earlier flights and of this one. Empty unless views were recorded.
    fn views(&self) -> Vec<Arc<FlightViews>> {
        let Some(history) = self.view_history.clone() else { return Vec::new() };
        let pause_s = self.earlier.as_ref().zip(self.heard_us).map_or(0.0, |(it, (first_us, _))| it.pause_s(first_us));
        let own = FlightViews { field: self.contamination.field().clone(), pause_s, history };
        self.earlier.iter().flat_map(|earlier| &earlier.views).cloned().chain([Arc::new(own)]).collect()
    }

    /// Only these drones count.
    pub fn count_only(&mut self, ids: Vec<u8>) {
        self.fleet = Some(ids);
    }

    /// Makes the judge record the views that [`Self::proven_speed_mps`] and [`Self::view_quality`] need.
    pub fn with_view_history(self) -> Self {
        let quality = Some(QualityMeter::new(self.contamination.field()));
        Self { view_history: Some(ViewHistory::default()), quality, ..self }
    }

    pub fn counts(&self, drone: u8) -> bool {
        self.fleet.as_ref().is_none_or(|ids| ids.contains(&drone))
    }

    /// Starts again on another region. Only a separate part that is already clear stays so.
    pub fn restart(&mut self, field: Arc<Field>) {
        let seen = self.contamination.field().region().difference(&self.unseen);
        self.unseen = field.region().difference(&seen);
        self.contamination = self.contamination.restarted(field);
        self.drones.values_mut().for_each(|drone| (drone.latest, drone.kept) = Default::default());
    }

    /// Takes each frame of the log, in the log's order.
    pub fn hear(&mut self, t_us: u64, frame: &Frame) {
        if let (None, Some(earlier)) = (self.heard_us, &self.earlier) {
            self.contamination = earlier.clone().at(t_us.max(self.now_us)).contamination;
        }
        self.heard_us = Some(self.heard_us.map_or((t_us, t_us), |(first_us, last_us)| (first_us, last_us.max(t_us))));
        if t_us >= self.next_poll_us {
            self.advance(t_us);
        }
        self.now_us = self.now_us.max(t_us);
        // A frame that the common dialect lacks may be an autopilot's own report of its estimator.
        if self.drones.contains_key(&frame.system) || (frame.message.is_some() && self.counts(frame.system)) {
            self.drones.entry(frame.system).or_default().track.hear(self.now_us, frame, self.contamination.field());
        }
    }

    /// Takes a report from a drone's onboard log, in place of those that the radio lost.
    pub fn hear_onboard(&mut self, t_us: u64, frame: &Frame) {
        self.drones.get_mut(&frame.system).into_iter().for_each(|drone| drone.track.note_outage(t_us));
        self.hear(t_us, frame);
    }

    /// Judges every step for which the reports are in, or overdue.
    pub fn advance(&mut self, now_us: u64) {
        self.now_us = self.now_us.max(now_us);
        self.next_poll_us = self.now_us + POLL_US;
        let mut from_us = self.judged_us.unwrap_or(self.now_us / STEP_US * STEP_US);
        loop {
            let tracks = || self.drones.values().map(|drone| &drone.track);
            let mut to_us = from_us + STEP_US;
            if to_us > self.now_us || tracks().any(|track| track.is_awaited(to_us, self.now_us)) {
                break;
            }
            if !tracks().any(|track| track.has_reports_after(from_us)) {
                // However long nobody was heard, it takes one step.
                to_us = to_us.max(self.now_us.saturating_sub(MAX_POSITION_GAP_US) / STEP_US * STEP_US);
            }
            self.step(from_us, to_us);
            from_us = to_us;
        }
        self.judged_us = Some(from_us);
    }

    /// The log has ended: judges what is left, and nobody watches after it.
    pub fn finish(&mut self) {
        self.advance(self.now_us + MAX_POSITION_GAP_US + STEP_US);
    }

    fn step(&mut self, from_us: u64, to_us: u64) {
        let (field, is_clear) = (self.contamination.field().clone(), self.is_clear());
        let is_viewed = !is_clear || (self.quality.is_some() && self.clear_s < LAST_VIEW_S);
        let mut earlier = Vec::with_capacity(self.drones.len());
        for (&id, drone) in &mut self.drones {
            let pose = drone.track.pose(from_us, to_us, field.mission().sensor_of(id), &field).filter(|_| is_viewed);
            let latest = pose.map(|(pose, ..)| (pose, field.view(pose)));
            // What is in view from both ends of a short straight move is in view all along it.
            let kept = match (&drone.latest, &latest, pose) {
                (Some((_, before)), Some((_, after)), Some((_, _, true))) => before.intersection(after),
                _ => Cells::default(),
            };
            if let Some((pose @ Pose { error: Some(error), .. }, view, _)) =
                pose.filter(|_| !kept.is_empty() && !is_clear)
            {
                self.assumptions = Some(Assumptions::with(self.assumptions, error, view));
                if let Some(meter) = &mut self.quality {
                    meter.note(&field, pose, &kept.intersection(self.contamination.contaminated()));
                }
            }
            drone.latest = latest;
            earlier.push((id, std::mem::replace(&mut drone.kept, kept)));
        }
        let seen = Cells::union_of(self.drones.values().map(|drone| &drone.kept));
        let dt_s = (to_us - from_us) as f64 / 1e6;
        self.quality.iter_mut().for_each(|meter| meter.watch(&seen, dt_s));
        self.clear_s = if is_clear { self.clear_s + dt_s } else { 0.0 };
        self.unseen = self.unseen.difference(&seen);
        self.view_history.iter_mut().for_each(|view_history| view_history.push(seen.clone(), dt_s));
        self.contamination.watch(seen, dt_s);
        if has_gap(&self.contamination) && self.gaps.len() < MAX_GAPS {
            self.gaps.extend(self.locate_gap(from_us, &earlier));
        }
    }

    /// Finds the cells that have just gone out of view and join the contamination to the ground that was lost.
    fn locate_gap(&self, t_us: u64, earlier: &[(u8, Cells)]) -> Option<Gap> {
        let (field, lost) = (self.contamination.field(), self.contamination.lost());
        let grid = field.grid();
        let released = Cells::union_of(earlier.iter().map(|(_, view)| view)).difference(self.contamination.seen());
        let source = self.contamination.contaminated().difference(&released).difference(lost);
        let behind = grid.connected(&released, grid.touching(&released, lost));
        let through = grid.connected(&behind, grid.touching(&behind, &source));
        let way = if through.is_empty() { behind } else { through };
        let middle = way.iter().map(|cell| grid.centre(cell)).sum::<Point>() / way.len() as f64;
        let nearer = |a: &Point, b: &Point| a.distance_squared(middle).total_cmp(&b.distance_squared(middle));
        let at = way.iter().map(|cell| grid.centre(cell)).min_by(nearer)?;
        let drone = earlier.iter().max_by_key(|(_, view)| view.intersection(&way).len()).map(|(id, _)| *id);
        Some(Gap { t_us, at, lost_m2: field.area_m2(lost), drone })
    }

    /// How much every footprint could shrink before a gap opened. None while no cleared ground depends on one.
    /// It costs several steps.
    pub fn overlap_m(&self) -> Option<f64> {
        let opens = |shrink_m: f64| {
            let poses = self.drones.values().filter_map(|drone| drone.latest.as_ref());
            let poses: Vec<_> = poses.map(|(pose, _)| Pose { margin_m: pose.margin_m + shrink_m, ..*pose }).collect();
            let mut trial = self.contamination.clone();
            trial.step(&poses, 0.0);
            has_gap(&trial)
        };
        let field = self.contamination.field();
        let (mut closed_m, mut open_m) = (0.0, MAX_OVERLAP_IN_TOLERANCES * field.mission().flight.tolerance_m);
        if !opens(f64::INFINITY) {
            return None;
        } else if !opens(open_m) {
            return Some(open_m);
        }
        for _ in 0..OVERLAP_BISECTIONS {
            let middle_m = (closed_m + open_m) / 2.0;
            *if opens(middle_m) { &mut open_m } else { &mut closed_m } = middle_m;
        }
        Some(closed_m)
    }

    /// What a drone saw at its last report; nothing if it was not flying, or not to be believed.
    pub fn footprint(&self, id: u8) -> Footprint {
        let field = self.contamination.field();
        self.drones
            .get(&id)
            .map(|drone| drone.track.footprint(field.mission().sensor_of(id), field))
            .unwrap_or_default()
    }

    /// Empty unless views were recorded.
    pub fn view_quality(&self) -> ViewQuality {
        let own = self.quality.as_ref().map(QualityMeter::quality);
        own.map(|own| self.earlier.as_ref().map_or(own, |earlier| earlier.quality.and(own))).unwrap_or_default()
    }

    /// The cells that have never been in view.
    pub fn unseen(&self) -> &Cells {
        &self.unseen
    }

    /// None until a drone has watched.
    pub fn assumptions(&self) -> Option<Assumptions> {
        self.assumptions
    }

    /// A drone that an earlier flight lost stays missing until one with its id is heard again.
    pub fn missing(&self) -> Vec<Missing> {
        let tracks: Vec<_> = self.drones.iter().map(|(&id, drone)| (id, &drone.track)).collect();
        let is_unheard =
            |it: &&Missing| self.drones.get(&it.id).is_none_or(|drone| drone.track.telemetry.fix.is_none());
        let earlier = self.earlier.iter().flat_map(|earlier| &earlier.missing).filter(is_unheard).copied();
        earlier.chain(assumptions::missing(&tracks, self.contamination.field().mission())).collect()
    }

    /// The quickest target that the flight rules out. None if some ground was never seen, or none was recorded. It costs
    /// about as much as judging the flight eight times.
    pub fn proven_speed_mps(&self) -> Option<f64> {
        self.unseen.is_empty().then(|| view_history::proven_speed_mps(&self.views())).flatten()
    }

    /// The time of the last frame. Once the judge has finished, that is when its result was true.
    pub fn last_heard_us(&self) -> u64 {
        self.heard_us.map_or(0, |(_, last_us)| last_us)
    }

    /// The time up to which the contamination is known.
    pub fn judged_us(&self) -> u64 {
        self.judged_us.unwrap_or(0)
    }

    pub fn contamination(&self) -> &Contamination {
        &self.contamination
    }

    pub fn gaps(&self) -> &[Gap] {
        &self.gaps
    }

    /// Whether all the searched ground is clear. Once true, it stays true.
    pub fn is_clear(&self) -> bool {
        self.contamination.is_clear()
    }
}

fn has_gap(contamination: &Contamination) -> bool {
    let field = contamination.field();
    field.area_m2(contamination.lost()) >= MIN_LOSS_IN_FOOTPRINTS * field.footprint_m2()
}
