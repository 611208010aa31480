//! Ferries for drones whose position has become less accurate than the mission planned for, as when RTK is lost.
//! [`WiderMargins`] is the mission's airspace with the separation and clearance that such an error calls for.

use ugs_base::geometry::distance_to_polyline;
use ugs_mission::{Mission, PositionError};

use crate::airspace::free_space::Airspace;
use crate::airspace::heights::LayerHeights;
use crate::airspace::keep_out::KeepOut;
use crate::lines::region_planner::RegionPlanner;
use crate::motion::limits::PlanningLimits;
use crate::traffic::ferry::Trip;
use crate::verify::checker::Checker;

/// A volume that is widened stops this far short of a trip's end.
const END_ROOM_M: f64 = 0.1;

pub struct WiderMargins {
    /// The error beyond the one that the mission planned for.
    pub error: PositionError,
    pub airspace: Airspace,
    mission: Mission,
}

impl WiderMargins {
    pub fn new(planner: &RegionPlanner, error: PositionError) -> Self {
        let (mut mission, environment) = (planner.mission.clone(), &planner.environment);
        mission.extra_error.across_m += error.across_m;
        mission.extra_error.height_m += error.height_m;
        let limits = PlanningLimits::over(&planner.view.as_round(&mission), environment);
        let mut airspace =
            Airspace::new(environment, limits, LayerHeights::new((&mission, planner.view), environment, &limits, 1));
        // The drones' own Returns keep the heights above the plan's.
        while airspace.stack.layers > 1 && airspace.top_z() > planner.airspace.top_z() {
            airspace.stack.layers -= 1;
        }
        Self { error, airspace, mission }
    }

    /// Pads were chosen for the narrower clearance, so that one still holds on the last metres of a route.
    pub fn checker<'a>(&'a self, planner: &'a RegionPlanner) -> Checker<'a> {
        Checker::new(&self.mission, &planner.environment, &planner.barred).with_leeway_at_the_end(self.error.across_m)
    }

    /// A volume grown by the error, as far as that leaves the trips' ends outside it.
    pub fn widened(&self, volume: &KeepOut, trips: &[Trip]) -> KeepOut {
        let room_m =
            |trip: &Trip| distance_to_polyline(trip.to.truncate(), &volume.path) - volume.radius_m - END_ROOM_M;
        KeepOut {
            path: volume.path.clone(),
            radius_m: volume.radius_m + trips.iter().map(room_m).fold(self.error.across_m, f64::min).max(0.0),
            lowest_z: volume.lowest_z - self.error.height_m,
            highest_z: volume.highest_z + self.error.height_m,
        }
    }
}
