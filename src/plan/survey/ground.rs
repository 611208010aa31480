//! Decides which ground a survey searches. A drone can look into a no-fly zone and over a wall, so that is all the
//! ground which is in sight from where drones can get to.

use geo::{BooleanOps, Distance, Euclidean, MultiPolygon};
use ordered_float::OrderedFloat;
use ugs_base::geometry::to_coord;

use crate::airspace::polygons::offset;
use crate::airspace::region::leave;
use crate::airspace::router::Router;
use crate::crossover::request::CrossoverRequest;
use crate::lines::region_planner::RegionPlanner;
use crate::model::Unsearched;

/// Ground counts as within reach up to this share of the footprint's radius beyond the free air. More would take a
/// flight all along each edge. It is up to the larger share where the band along a no-fly zone needs that.
const REACH_SHARES: [f64; 2] = [0.6, 0.85];

/// The air that a survey flies in: the part of free space that the drones are in, as far as the fence allows.
pub fn free_air(planner: &RegionPlanner, request: CrossoverRequest) -> Router {
    let (airspace, narrowed) = (&planner.airspace, request.router_round_closed_airspace(&planner.airspace));
    let pads = request.starts_and_pads.iter().map(|it| it.pad.truncate());
    let fenced = offset(&airspace.hull(pads), airspace.detour_m());
    let start = geo::Point(to_coord(request.starts_and_pads[0].start.truncate()));
    let parts = narrowed.as_ref().unwrap_or(&airspace.router).free().intersection(&fenced);
    Router::new(
        parts.into_iter().min_by_key(|part| OrderedFloat(Euclidean.distance(&start, part))).into_iter().collect(),
    )
}

/// The ground that is within reach of that air, and the rest with its reasons.
pub fn within_reach(planner: &RegionPlanner, air: &Router, radius_m: f64) -> (MultiPolygon, Vec<Unsearched>) {
    let (environment, region, keep_off_m) = (&planner.environment, &planner.region, planner.airspace.limits.keep_off_m);
    let [least_m, most_m] = REACH_SHARES.map(|share| share * radius_m);
    let reach = offset(air.free(), (keep_off_m + 2.0 * region.beyond_edges_m).clamp(least_m, most_m));
    let mut searched = environment.grounds();
    let beyond = region.unsearched_round(&region.swept(&searched).difference(&reach));
    let mut unsearched = Vec::from_iter(environment.left_out.iter().map(Unsearched::left_out));
    for (places, why) in planner.airspace.closed_to_drones(environment) {
        leave(&mut searched, &mut unsearched, &beyond.intersection(&region.unsearched_round(&places)), why);
    }
    leave(&mut searched, &mut unsearched, &beyond, crate::airspace::free_space::OUT_OF_REACH);
    (searched, unsearched)
}
