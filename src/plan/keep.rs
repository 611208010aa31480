//! Makes a checked plan of a candidate, and wins back the ground that its taut tracks would give up.

use geo::{Area, BooleanOps, Intersects, MultiPolygon, Polygon};
use ugs_base::geometry::to_coord;

use super::check::Flaw;
use super::dispatch::Allocation;
use super::draft::Draft;
use super::shape::offset;
use super::timing::Corners;
use super::trial::Candidate;
use super::{Plan, Planner, StartAndPad, coverage};

/// Another try takes as long as the first, so it is not made for less than this share of the ground.
const MIN_LOST_SHARE: f64 = 1e-4;
/// It is slower, so it must win back this share of what was lost.
const MIN_WON_SHARE: f64 = 0.25;
/// A share of the ground is worth this many times that share of the sweep's time, up to a most.
const GROUND_WORTH: f64 = 500.0;
const MAX_SLOWDOWN: f64 = 0.4;
const MAX_RETRIES: usize = 3;
/// Posts keep to the line while it is this many widths of the band from lost ground.
const NEAR_BANDS: f64 = 3.0;

impl Planner {
    /// The candidate with a promise that it keeps, or one of its rivals if that loses less ground.
    pub(super) fn keep(&self, candidate: &Candidate, starts_and_pads: &[StartAndPad]) -> Result<Plan, Flaw> {
        let mut plan = self.kept(candidate.allocation.clone())?;
        let mut troubled = MultiPolygon::empty();
        for draft in candidate.drafts.iter().take(MAX_RETRIES) {
            let (lost_m2, whole_m2) = (self.lost(&plan).unsigned_area(), self.region.searched.unsigned_area());
            if lost_m2 < MIN_LOST_SHARE * whole_m2 {
                break;
            }
            let held = troubled.union(&self.lost(&plan));
            let next = self.held_near(&held, draft, starts_and_pads);
            troubled = next.iter().fold(held.clone(), |troubled, next| troubled.union(&self.lost(next)));
            let won_m2 = |next: &Plan| lost_m2 - self.lost(next).unsigned_area();
            let Some(next) = next.filter(|next| won_m2(next) >= MIN_WON_SHARE * lost_m2) else { continue };
            let next = self.let_go(&next, &held, draft, starts_and_pads).unwrap_or(next);
            let slowdown = (GROUND_WORTH * won_m2(&next) / whole_m2).min(MAX_SLOWDOWN);
            if next.summary.sweep_s <= (1.0 + slowdown) * candidate.allocation.sweep_s() {
                plan = next;
            }
        }
        Ok(plan)
    }

    /// A quicker plan of as much ground, whose posts are `held` only where that has won some.
    fn let_go(&self, plan: &Plan, held: &MultiPolygon, draft: &Draft, starts_and_pads: &[StartAndPad]) -> Option<Plan> {
        let (lost, summary) = (self.lost(plan), &plan.summary);
        let is_won =
            |piece: &&Polygon| piece.difference(&lost).unsigned_area() >= MIN_WON_SHARE * piece.unsigned_area();
        let won: MultiPolygon = held.iter().filter(is_won).cloned().collect();
        let next = (won.0.len() < held.0.len()).then(|| self.held_near(&won, draft, starts_and_pads))??;
        let keeps_all = next.summary.searched_m2 >= (1.0 - MIN_LOST_SHARE) * summary.searched_m2;
        (keeps_all && next.summary.sweep_s < summary.sweep_s).then_some(next)
    }

    fn kept(&self, allocation: Allocation) -> Result<Plan, Flaw> {
        coverage::keep(self.checked(allocation)?, &self.region, self.field())
    }

    /// What the plan gives up of the region's ground.
    fn lost(&self, plan: &Plan) -> MultiPolygon {
        plan.unsearched[self.region.unsearched.len()..].iter().flat_map(|lost| lost.ground.clone()).collect()
    }

    /// The plan of a draft whose posts keep to their line near `places`. From there a post looks into the band along
    /// the walls from more sides than from afar.
    fn held_near(&self, places: &MultiPolygon, draft: &Draft, starts_and_pads: &[StartAndPad]) -> Option<Plan> {
        let near = offset(places, NEAR_BANDS * self.region.band_m + 2.0 * self.field().grid().cell_m);
        let mut draft = draft.clone();
        for waypoint in &mut draft.waypoints {
            waypoint.is_fixed |= waypoint.share.iter().flatten().any(|&end| near.intersects(&to_coord(end)));
        }
        self.kept(self.trial(starts_and_pads, Corners::Cut).fly(&draft).ok()?).ok()
    }
}
