//! How far the lines must fall back for a leak to be swept again.

use ugs_judge::contamination::{Contamination, Pose};
use ugs_plan::{KNOT_S, MARGIN_IN_TOLERANCES};

use super::Situation;
use crate::control::active_plan::on_duty;
use crate::control::leaks::SLACK_S;

/// The leak is taken to spread for this long before the lines move, and the clock to run no faster than this.
const DELAY_S: f64 = 6.0;
const RATE: f64 = 0.7;
/// The lines go this much farther than they must.
const SPARE_S: f64 = 3.0;

/// The mission time to fly the plan backwards to, with its lines closed, until they have overtaken the leak. None if
/// it is as quick to start again, as it always is for an arbitrarily fast target.
pub fn rewind_to_s(situation: &Situation, leak: &Contamination) -> Option<f64> {
    let (mission, active) = (&situation.site.mission, &situation.active);
    mission.target.speed_mps?;
    let (start_s, margin_m) =
        (active.plan.restart_s(&situation.cleared), MARGIN_IN_TOLERANCES * mission.flight.tolerance_m);
    let poses = |at_s| on_duty(&active.plan, at_s).into_iter().map(|at| Pose::new(at, margin_m)).collect::<Vec<_>>();
    let last_step = ((situation.mission_s.min(active.plan.sweep_end_s) - start_s) / KNOT_S) as usize;
    let mut leak = leak.clone();
    leak.step(&poses(start_s + last_step as f64 * KNOT_S), DELAY_S);
    let overtaken = |at_s: &f64| {
        leak.step(&poses(*at_s), KNOT_S / RATE);
        !active.timetable.leaked(leak.contaminated(), *at_s)
    };
    let to_s = (0..=last_step).rev().map(|step| start_s + step as f64 * KNOT_S).find(overtaken)? - SPARE_S;
    (to_s > start_s + 2.0 * SLACK_S).then_some(to_s)
}
