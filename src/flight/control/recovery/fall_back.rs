//! Finds how far the lines must fall back for a leak to be swept again, by simulating its spread while the plan is
//! flown backwards.

use ugs_plan::{Air, COVERAGE_MARGIN_IN_TOLERANCES, KNOT_S};

use super::Situation;
use crate::control::leaks::ALLOWED_LAG_S;

/// The leak is taken to spread for this long before the lines move, and the clock to run no faster than this.
const REACTION_S: f64 = 6.0;
const ASSUMED_CLOCK_RATE: f64 = 0.7;
/// The lines go back by this much more mission time than they must.
const EXTRA_REWIND_S: f64 = 3.0;

impl Situation {
    /// The mission time to fly the plan backwards to, with its lines closed, until they have overtaken the leak. None if
    /// it is as quick to start again, as it always is for an arbitrarily fast target.
    pub(super) fn rewind_to_s(&self) -> Option<f64> {
        let (mission, active) = (&self.site.mission, &self.active);
        mission.target.speed_mps?;
        let (start_s, margin_m) =
            (active.plan.restart_s(&self.cleared), COVERAGE_MARGIN_IN_TOLERANCES * mission.flight.tolerance_m);
        let poses = |at_s| active.plan.poses_on_duty(at_s, margin_m, mission, Air::STILL);
        let last_step = ((self.mission_s.min(active.plan.sweep_end_s) - start_s) / KNOT_S) as usize;
        let mut leak = self.contamination.clone();
        leak.step(&poses(start_s + last_step as f64 * KNOT_S), REACTION_S);
        let overtaken = |at_s: &f64| {
            leak.step(&poses(*at_s), KNOT_S / ASSUMED_CLOCK_RATE);
            !active.timetable.leaked(leak.contaminated(), *at_s)
        };
        let to_s = (0..=last_step).rev().map(|step| start_s + step as f64 * KNOT_S).find(overtaken)? - EXTRA_REWIND_S;
        (to_s > start_s + 2.0 * ALLOWED_LAG_S).then_some(to_s)
    }
}
