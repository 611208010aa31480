//! Chooses the plan of closed lines: the quickest candidate that passes the checks. Where its shortened tracks would
//! leave ground by the walls unsearched, it is flown again with the posts there held on their lines.

use std::cell::LazyCell;

use geo::{Area, BooleanOps, Intersects, MultiPolygon, Polygon};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::to_coord;

use crate::airspace::polygons::offset;
use crate::airspace::region::RegionKind;
use crate::lines::candidates::Candidate;
use crate::lines::draft::PlanDraft;
use crate::lines::region_planner::RegionPlanner;
use crate::lines::schedule::FleetSchedule;
use crate::model::{Plan, StartAndPad};
use crate::motion::parameterise::Corners;
use crate::verify::checker::Violation;
use crate::verify::coverage;

/// Another try takes as long as the first, so it is not made for less than this share of the ground.
const MIN_LOST_SHARE: f64 = 1e-4;
/// The same over terrain, where a try takes longer still.
const MIN_LOST_SHARE_OVER_TERRAIN: f64 = 1e-3;
/// Another try gives a slower plan, so it must win back this share of what was lost.
const MIN_WON_SHARE: f64 = 0.25;
/// Winning a share of the ground may lengthen the sweep by this many times that share, up to `MAX_SLOWDOWN`.
const GROUND_WORTH: f64 = 500.0;
const MAX_SLOWDOWN: f64 = 0.4;
/// Winning the last of the ground, and so the verdict `guaranteed`, may lengthen the sweep by this share.
const GUARANTEE_WORTH: f64 = 1.0;
const MAX_RETRIES: usize = 3;
/// Posts keep to the line while it is this many widths of the band from lost ground.
const NEAR_BANDS: f64 = 3.0;

/// A checked plan in which each of these drones sweeps. They are the team or more.
pub fn plan_closed_lines(planner: &RegionPlanner, starts_and_pads: &[StartAndPad]) -> Result<Plan> {
    let quick = planner.candidates(starts_and_pads, Corners::Cut)?;
    let slower = LazyCell::new(|| planner.candidates(starts_and_pads, Corners::Kept).unwrap_or_default());
    let candidates = || quick.iter().chain(std::iter::once_with(|| &*slower).flatten());
    // A plain outline is searched whole if any candidate can do that.
    let is_whole = |plan: &Plan| coverage::verify(plan, planner.field()).is_ok();
    if planner.region.kind == RegionKind::Exact
        && let Some(plan) = candidates().flat_map(|each| planner.checked(each.schedule.clone())).find(is_whole)
    {
        return Ok(plan);
    }
    let mut refusal = None;
    for candidate in candidates() {
        match (GroundRecovery { planner }).best_plan(candidate, starts_and_pads) {
            Ok(plan) => return Ok(plan),
            Err(violation) => refusal = refusal.or(Some(violation)),
        }
    }
    let violation = refusal.expect("there is an allocation");
    Err(Error::Refused(format!(
        "no safe plan exists: in the best one found, {} near {}\n  \
             Change `flight.height_m` or `flight.tolerance_m` a little, or leave that place out of the outline.",
        violation.what,
        planner.place(violation.at)
    )))
}

/// Wins back ground that a candidate would leave unsearched, by flying it again with posts held on their lines.
struct GroundRecovery<'a> {
    planner: &'a RegionPlanner,
}

impl GroundRecovery<'_> {
    /// The candidate as a checked plan, or a variant of it or of another sweep if that loses less ground.
    fn best_plan(
        &self,
        candidate: &Candidate,
        starts_and_pads: &[StartAndPad],
    ) -> std::result::Result<Plan, Violation> {
        let mut plan = self.verified(candidate.schedule.clone())?;
        let (mut troubled, planner) = (MultiPolygon::empty(), self.planner);
        let may_be_guaranteed = planner.unsearched.is_empty()
            || planner.environment.indoor && planner.unsearched.len() == planner.environment.left_out.len();
        let least_share =
            if planner.environment.terrain.is_some() { MIN_LOST_SHARE_OVER_TERRAIN } else { MIN_LOST_SHARE };
        for draft in candidate.drafts.iter().take(MAX_RETRIES) {
            let (lost_m2, whole_m2) = (self.lost(&plan).unsigned_area(), self.planner.region.searched.unsigned_area());
            if lost_m2 == 0.0 || (lost_m2 < least_share * whole_m2 && !may_be_guaranteed) {
                break;
            }
            let held = troubled.union(&self.lost(&plan));
            let next = self.held_near(&held, draft, starts_and_pads);
            troubled = next.iter().fold(held.clone(), |troubled, next| troubled.union(&self.lost(next)));
            let won_m2 = |next: &Plan| lost_m2 - self.lost(next).unsigned_area();
            let Some(next) = next.filter(|next| won_m2(next) >= MIN_WON_SHARE * lost_m2) else { continue };
            let next = self.with_fewer_held(&next, &held, draft, starts_and_pads).unwrap_or(next);
            let wins_the_word = may_be_guaranteed && self.lost(&next).0.is_empty();
            let slowdown = if wins_the_word {
                GUARANTEE_WORTH
            } else {
                (GROUND_WORTH * won_m2(&next) / whole_m2).min(MAX_SLOWDOWN)
            };
            if next.summary.sweep_s <= (1.0 + slowdown) * candidate.schedule.sweep_s() {
                plan = next;
            }
        }
        Ok(plan)
    }

    /// A quicker plan of as much ground, whose posts are `held` only where that has won some.
    fn with_fewer_held(
        &self,
        plan: &Plan,
        held: &MultiPolygon,
        draft: &PlanDraft,
        starts_and_pads: &[StartAndPad],
    ) -> Option<Plan> {
        let (lost, summary) = (self.lost(plan), &plan.summary);
        let is_won =
            |piece: &&Polygon| piece.difference(&lost).unsigned_area() >= MIN_WON_SHARE * piece.unsigned_area();
        let won: MultiPolygon = held.iter().filter(is_won).cloned().collect();
        let next = (won.0.len() < held.0.len()).then(|| self.held_near(&won, draft, starts_and_pads))??;
        let keeps_all = next.summary.searched_m2 >= (1.0 - MIN_LOST_SHARE) * summary.searched_m2
            && (!lost.0.is_empty() || self.lost(&next).0.is_empty());
        (keeps_all && next.summary.sweep_s < summary.sweep_s).then_some(next)
    }

    fn verified(&self, schedule: FleetSchedule) -> std::result::Result<Plan, Violation> {
        coverage::trim_searched(self.planner.checked(schedule)?, &self.planner.region, self.planner.field())
    }

    /// What the plan gives up of the region's ground.
    fn lost(&self, plan: &Plan) -> MultiPolygon {
        plan.unsearched[self.planner.unsearched.len()..].iter().flat_map(|lost| lost.ground.clone()).collect()
    }

    /// The plan of a draft whose posts keep to their line near `places`. From there a post looks into the band along
    /// the walls from more sides than from afar.
    fn held_near(&self, places: &MultiPolygon, draft: &PlanDraft, starts_and_pads: &[StartAndPad]) -> Option<Plan> {
        let near = offset(places, NEAR_BANDS * self.planner.region.band_m + 2.0 * self.planner.field().grid().cell_m);
        let mut draft = draft.clone();
        for waypoint in &mut draft.waypoints {
            waypoint.is_fixed |= waypoint.share.iter().flatten().any(|&end| near.intersects(&to_coord(end)));
        }
        self.verified(self.planner.builder(starts_and_pads, Corners::Cut).fly(&draft).ok()?).ok()
    }
}
