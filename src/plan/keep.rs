//! Makes a checked plan of a candidate, and wins back the ground that its taut tracks would give up.

use geo::{Area, BooleanOps, Intersects, MultiPolygon};

use super::check::Flaw;
use super::draft::Draft;
use super::shape::offset;
use super::timing::Corners;
use super::trial::Candidate;
use super::{Berth, Plan, Planner, Unsearched, coverage};
use crate::geometry::to_coord;

/// Another try takes as long as the first, so it is not made for less than this share of the ground.
const MIN_LOST_SHARE: f64 = 1e-4;
/// It is slower, so it must win back this share of what was lost.
const MIN_WON_SHARE: f64 = 0.25;
/// A share of the ground is worth this many times that share of the sweep's time, up to a most.
const GROUND_WORTH: f64 = 500.0;
const MAX_SLOWDOWN: f64 = 0.25;
const MAX_RETRIES: usize = 3;
/// Posts keep to the line while it is this many widths of the band from lost ground.
const NEAR_BANDS: f64 = 3.0;

impl Planner {
    /// The candidate with a promise that it keeps, or one of its rivals if that loses less ground.
    pub(super) fn keep(&self, candidate: &Candidate, berths: &[Berth]) -> Result<Plan, Flaw> {
        let kept = |allocation| coverage::keep(self.checked(allocation)?, &self.region, self.field());
        let mut plan = kept(candidate.allocation.clone())?;
        let lost = |plan: &Plan| plan.unsearched[self.region.unsearched.len()..].to_vec();
        let lost_m2 = |plan: &Plan| lost(plan).iter().map(Unsearched::area_m2).sum::<f64>();
        let mut troubled = MultiPolygon::empty();
        for draft in candidate.drafts.iter().take(MAX_RETRIES) {
            if lost_m2(&plan) < MIN_LOST_SHARE * self.region.searched.unsigned_area() {
                break;
            }
            // From the line itself, a post looks into the band along the walls from more sides than from afar.
            let near_m = NEAR_BANDS * self.region.band_m + 2.0 * self.field().grid().cell_m;
            troubled = troubled.union(&offset(&lost(&plan)[0].ground, near_m));
            let mut draft = Draft::clone(draft);
            for waypoint in &mut draft.waypoints {
                waypoint.is_fixed |= waypoint.share.iter().flatten().any(|&end| troubled.intersects(&to_coord(end)));
            }
            let next = self.trial(berths, Corners::Cut).fly(&draft).ok().and_then(|allocation| kept(allocation).ok());
            let is_better = |next: &Plan| {
                let won_m2 = lost_m2(&plan) - lost_m2(next);
                let slowdown = (GROUND_WORTH * won_m2 / next.summary.searched_m2).min(MAX_SLOWDOWN);
                won_m2 >= MIN_WON_SHARE * lost_m2(&plan)
                    && next.summary.sweep_s <= (1.0 + slowdown) * candidate.allocation.sweep_s()
            };
            plan = next.filter(is_better).unwrap_or(plan);
        }
        Ok(plan)
    }
}
