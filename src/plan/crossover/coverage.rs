//! The coverage check of a crossover plan. The judge's flood runs through the trajectories at the target's speed, and
//! knows nothing of the pattern. The same flood gives the timetable against which the flight is watched.

use std::sync::Arc;

use ugs_judge::contamination::{Cells, ClearingSchedule, Contamination, Field};

use super::rates::READY_S;
use crate::model::{Pattern, Plan, PlanPolygons, SweepLine};
use crate::motion::trajectory::KNOT_S;
use crate::verify::checker::Violation;
use crate::verify::coverage::COVERAGE_MARGIN_IN_TOLERANCES;
use crate::verify::poses::Air;

/// A timetable has a stage for so many knots.
const TIMETABLE_KNOTS: usize = 4;
/// A fleet that is this much later than its slack allows counts as having a leak. A smaller value would raise false
/// alarms.
const GRACE_S: f64 = 3.0;

/// Whether the plan leaves no place to hide, for a target that can be anywhere in `contamination` when it begins.
pub fn verify(plan: &Plan, contamination: &Contamination) -> Result<(), Violation> {
    Air::all(contamination.field().mission())
        .into_iter()
        .try_for_each(|air| verify_in(air, plan, contamination.clone()))
}

fn verify_in(air: Air, plan: &Plan, mut contamination: Contamination) -> Result<(), Violation> {
    let mut now_s = -READY_S;
    for line in &plan.lines {
        fly((plan, air), line, &mut contamination, &mut now_s, |_, _| {});
    }
    let at = contamination.field().grid().centre(contamination.contaminated().iter().next().unwrap_or(0));
    contamination.is_clear().then_some(()).ok_or(Violation { what: "a target could slip past the drones".into(), at })
}

impl Plan {
    /// For a crossover's first sortie, the ground that is clear at each time even if it has used up its time in hand.
    pub fn crossover_timetable(&self, field: Arc<Field>) -> Option<ClearingSchedule> {
        // What a survey misses can wait until its end.
        if self.summary.is_survey {
            return Some(ClearingSchedule::of(Vec::new()));
        }
        let airs = Air::all(field.mission()).into_iter().filter(|_| self.summary.pattern == Pattern::Crossover);
        airs.map(|air| timetable(self, air, field.clone())).reduce(ClearingSchedule::and)
    }
}

fn timetable(plan: &Plan, air: Air, field: Arc<Field>) -> ClearingSchedule {
    let mut contamination = Contamination::new(field.clone());
    if let Some(PlanPolygons(ground)) = &plan.contaminated {
        contamination.watch(field.region().difference(&field.cells_of(ground)), 0.0);
    }
    let (mut stages, mut knots) = (Vec::<(f64, Cells)>::new(), 0..);
    fly((plan, air), &plan.lines[0], &mut contamination, &mut -READY_S, |at_s, now| {
        if knots.next().is_some_and(|knot| knot % TIMETABLE_KNOTS == 0) {
            // Drones stray, and the edges of what they see with them.
            let grid = field.grid();
            let doubtful = grid.grown(&now.contaminated().union(now.seen())).intersection(field.region());
            stages.push((at_s, now.cleared().difference(&grid.grown(&doubtful))));
        }
    });
    let ahead = ((plan.summary.in_hand_s.unwrap_or(0.0) + GRACE_S) / KNOT_S / TIMETABLE_KNOTS as f64).ceil() as usize;
    let stage = |index: usize| {
        let around = &stages[index.saturating_sub(1)..stages.len().min(index + ahead + 1)];
        (stages[index].0, around[1..].iter().fold(around[0].1.clone(), |clear, (_, next)| clear.intersection(next)))
    };
    // What is lost while the batteries are changed is no leak, since the next sortie is planned from there.
    let landing = plan.battery_change_s().map(|at_s| (at_s - TIMETABLE_KNOTS as f64 * KNOT_S, Cells::default()));
    let before_landing = |(at_s, _): &(f64, Cells)| landing.as_ref().is_none_or(|(landing_s, _)| at_s < landing_s);
    let stages: Vec<_> = (0..stages.len()).map(stage).filter(before_landing).collect();
    ClearingSchedule::of(stages.into_iter().chain(landing).collect())
}

/// Floods from `now_s` to the end of a sortie. Drones count only while they sweep.
fn fly(
    (plan, air): (&Plan, Air),
    line: &SweepLine,
    contamination: &mut Contamination,
    now_s: &mut f64,
    mut after_step: impl FnMut(f64, &Contamination),
) {
    let margin_m = COVERAGE_MARGIN_IN_TOLERANCES * contamination.field().mission().flight.tolerance_m;
    contamination.step(&[], line.from_s - *now_s);
    for knot in 0..=((line.to_s - line.from_s) / KNOT_S).round() as usize {
        *now_s = line.from_s + knot as f64 * KNOT_S;
        let poses: Vec<_> =
            plan.slots.iter().map(|slot| slot.pose(*now_s, margin_m, contamination.field().mission(), air)).collect();
        contamination.step(&poses, KNOT_S);
        after_step(*now_s, contamination);
    }
}
