//! [`GoingOn`]: the first plan of a flight that goes on from earlier ones. It is the quickest checked plan for the
//! ground in which a target can still be, or else the plan for all the ground.

use std::sync::Arc;

use geo::{Area, BooleanOps, Buffer, MultiPolygon, Simplify};
use ugs_base::error::{Error, Result};
use ugs_base::progress::Stage;
use ugs_judge::contamination::{Contamination, Leftover};
use ugs_maps::Environment;
use ugs_plan::{CrossoverRequest, Plan, Planner, RegionVisit, StartAndPad, Summary};

use crate::record::EarlierFlights;

/// The plan allows for this much time until the launch, in which preflight ends and the operator confirms. After a
/// later launch the supervisor finds the target ahead of the plan, and plans again.
const LAUNCH_WITHIN_US: u64 = 60_000_000;
/// A part of the ground that is larger than this share gets no plan of its own.
const MAX_NARROW_SHARE: f64 = 0.9;

pub struct GoingOn {
    pub plan: Plan,
    /// Where a target can be at the time of planning.
    pub leftover: Leftover,
    /// The time that a sweep of all the ground would take. None if the fleet is too small for that.
    pub whole_sweep_s: Option<f64>,
}

impl GoingOn {
    /// The first drones of `fleet` sweep, and the others are spares.
    pub fn plan(
        planner: &Planner,
        environment: &Environment,
        fleet: &[StartAndPad],
        earlier: &EarlierFlights,
        now_us: u64,
    ) -> Result<Self> {
        let whole = planner.sweepers(fleet.len()).and_then(|sweepers| planner.plan(&fleet[..sweepers]));
        // A fleet that is too small for all the ground may do for the rest. A full team's plan then says which ground
        // can be searched.
        let model = match &whole {
            Ok(plan) => plan.clone(),
            Err(refusal) => planner
                .starts_and_pads(planner.team())
                .and_then(|team| planner.plan_rest(&team, None))
                .map_err(|_| refusal.clone())?,
        };
        let stage = Stage::new("judging the earlier flights");
        let field = Arc::new(planner.field().with_region(&model.searched));
        let leftover = earlier.leftover(environment, &model, field)?.at(now_us);
        drop(stage);
        if leftover.contamination().is_clear() {
            let remedy = "`ugs replay` gives their result. To search it all again, leave out `--after`.";
            return Err(Error::Refused(format!("the earlier flights have left nothing to search\n  {remedy}")));
        }
        let at_launch = leftover.clone().at(now_us.saturating_add(LAUNCH_WITHIN_US));
        let rest = plan_rest(planner, fleet, (&model, whole.as_ref().ok()), at_launch.contamination());
        let whole_sweep_s = whole.as_ref().ok().map(|plan| plan.summary.sweep_s);
        let plan = match (rest, whole) {
            (Some(rest), Ok(whole)) if whole.sweep_end_s <= rest.sweep_end_s => whole,
            (Some(rest), _) => rest,
            (None, whole) => whole?,
        };
        // A plan for other regions may leave other nooks out.
        let leftover = match plan.searched == model.searched {
            true => leftover,
            false => {
                let field = Arc::new(planner.field().with_region(&plan.searched));
                earlier.leftover(environment, &plan, field)?.at(now_us)
            }
        };
        Ok(Self { plan, leftover, whole_sweep_s })
    }
}

/// A crossover of what is left, or else closed lines over the regions that are not clear. None if all is left.
/// As many drones sweep as in the `whole` plan, if there is one.
fn plan_rest(
    planner: &Planner,
    fleet: &[StartAndPad],
    (model, whole): (&Plan, Option<&Plan>),
    left: &Contamination,
) -> Option<Plan> {
    if left.contaminated() == left.field().region() {
        return None;
    }
    let is_done = |visit: &RegionVisit| visit.searched.0.is_empty() || left.is_clear_in(&visit.searched);
    let cleared: Vec<bool> = model.regions.iter().map(is_done).collect();
    let (team, spares) = (planner.team_for_rest(&cleared), planner.mission().fleet.spares);
    let without_spares = fleet.len().saturating_sub(spares.unwrap_or(0)).max(1);
    let sweepers = whole.map_or(without_spares, |whole| whole.slots.len());
    let lines = fleet.get(..sweepers.max(team)).filter(|_| cleared.contains(&true) && cleared.contains(&false));
    let lines = lines.and_then(|crew| planner.plan_rest(crew, Some((model, &cleared))).ok());
    let cross_over = |model: &Plan, crew: usize| {
        planner.check_pads(&fleet[..crew]).ok()?;
        let request = CrossoverRequest::first(&fleet[..crew], fleet.len() - crew);
        planner.crossover(CrossoverRequest { resume_from: Some((model, left)), ..request }).ok()
    };
    // Spares are kept only if the others are enough.
    let wide = (sweepers..=fleet.len()).find_map(|crew| cross_over(model, crew));
    // A crossover flies from edge to edge of its plan's ground, so it is tried on only what a target can reach as well.
    // Its check floods all of `left`'s field either way, so it holds for all the searched ground.
    let narrow = wide.as_ref().and_then(|wide| {
        let part = Plan { searched: within_reach(left, &model.searched, wide.sweep_end_s)?, ..model.clone() };
        let plan = cross_over(&part, wide.slots.len())?;
        let summary = Summary { searched_m2: wide.summary.searched_m2, ..plan.summary };
        Some(Plan { searched: model.searched.clone(), summary, ..plan })
    });
    [lines, wide, narrow].into_iter().flatten().min_by(|one, other| one.sweep_end_s.total_cmp(&other.sweep_end_s))
}

/// The part of `searched` that a moving target can get to in some time. None if that is nearly all of it.
fn within_reach(left: &Contamination, searched: &MultiPolygon, time_s: f64) -> Option<MultiPolygon> {
    let field = left.field();
    let (speed_mps, rough_m) =
        (field.mission().target.speed_mps.filter(|&it| it > 0.0)?, field.mission().flight.tolerance_m);
    let reach = field.cover(left.contaminated()).simplify(rough_m).buffer(speed_mps * time_s + 2.0 * rough_m);
    let part = reach.simplify(rough_m).intersection(searched);
    (part.unsigned_area() < MAX_NARROW_SHARE * searched.unsigned_area()).then_some(part)
}
