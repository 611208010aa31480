//! The ground that a plan has cleared for good by each time of its sweep. Contamination on such ground means that a
//! line has broken.

use std::sync::Arc;

use super::cells::Cells;
use super::field::Field;
use super::flood::Contamination;
use super::pose::Pose;

const MAX_STAGES: usize = 400;
/// Half of what a plan is checked with, so that a plan that passed also clears here at other sampling times.
const SCHEDULE_MARGIN_IN_TOLERANCES: f64 = 0.35;

pub struct ClearingSchedule {
    /// Mission times, each with the cells that are neither contaminated nor watched from then on.
    stages: Vec<(f64, Cells)>,
}

impl ClearingSchedule {
    /// Builds the schedule from the poses of the drones on duty at rising mission times. `poses_at` takes a time and a
    /// margin.
    pub fn new(field: Arc<Field>, steps: &[f64], poses_at: impl Fn(f64, f64) -> Vec<Pose>) -> Self {
        let margin_m = SCHEDULE_MARGIN_IN_TOLERANCES * field.mission().flight.tolerance_m;
        let mut contamination = Contamination::new(field);
        let mut stages: Vec<(f64, Cells)> = Vec::new();
        for stage in steps.chunks(steps.len().div_ceil(MAX_STAGES).max(1)) {
            let mut behind: Option<Cells> = None;
            for &at_s in stage {
                // The step is endless, because the fleet may hold here for any length of time.
                contamination.step(&poses_at(at_s, margin_m), f64::INFINITY);
                let cleared = contamination.cleared();
                behind = Some(behind.map_or_else(|| cleared.clone(), |behind| behind.intersection(cleared)));
            }
            stages.push((stage[0], behind.unwrap_or_default()));
        }
        for later in (1..stages.len()).rev() {
            stages[later - 1].1 = stages[later - 1].1.intersection(&stages[later].1);
        }
        Self { stages }
    }

    /// Takes rising mission times, each with the cells that are to be clear until the next.
    pub fn of(stages: Vec<(f64, Cells)>) -> Self {
        Self { stages }
    }

    /// What both have cleared. The two have their stages at the same times.
    pub fn and(mut self, other: Self) -> Self {
        self.stages.iter_mut().zip(other.stages).for_each(|((_, own), (_, other))| *own = own.intersection(&other));
        self
    }

    /// Whether contamination has got behind the lines of this mission time.
    pub fn leaked(&self, contaminated: &Cells, mission_s: f64) -> bool {
        let begun = &self.stages[..self.stages.partition_point(|(at_s, _)| *at_s <= mission_s)];
        begun.last().is_some_and(|(_, behind)| behind.intersects(contaminated))
    }
}
