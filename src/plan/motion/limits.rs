//! [`PlanningLimits`] holds the speeds, accelerations and distances that planned trajectories must keep. Each distance
//! is the mission's figure plus the tracking and position errors, so that the real drones keep the mission's figure.

use ugs_maps::Environment;
use ugs_mission::{Barometers, Mission};

use crate::motion::trajectory::KNOT_S;

/// More layers than this only slow the search.
pub const MAX_LAYERS: usize = 8;

/// Two references are apart if they are this far apart across, or this far apart in height.
#[derive(Debug, Clone, Copy)]
pub struct Separation {
    pub across_m: f64,
    pub height_m: f64,
    /// The least distance between pads. Drones that only climb or sink stray less than drones that travel.
    pub pads_m: f64,
    /// The part of `height_m` that is kept for barometers which disagree.
    pub barometer_m: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct PlanningLimits {
    /// On a line.
    pub speed_mps: f64,
    pub transit_mps: f64,
    pub acceleration_mps2: f64,
    pub climb_mps: f64,
    pub descent_mps: f64,
    /// How far a drone may truly be from its reference, across.
    pub tolerance_m: f64,
    rounding_m: f64,
    /// How far a landing drone may move sideways while it is under the clearance. One that takes off climbs first.
    pub shuffle_m: f64,
    /// How far a drone may stray in height.
    pub height_tolerance_m: f64,
    /// The part of the height tolerance that comes from errors in the measured height.
    pub height_error_m: f64,
    pub separation: Separation,
    /// How far a drone may truly be from its reference as the map has it, across. It adds the RTK base's error.
    pub map_tolerance_m: f64,
    /// How far references stay from walls and no-fly zones.
    pub keep_off_m: f64,
}

impl PlanningLimits {
    pub fn of(mission: &Mission) -> Self {
        let (flight, drone) = (&mission.flight, &mission.profile.limits);
        let (extra, stray_m) = (mission.extra_error, (flight.tolerance_m / 3.0).max(drone.position_error_m));
        let (tolerance_m, height_tolerance_m) = (flight.tolerance_m + extra.across_m, stray_m + extra.height_m);
        let height_m = flight.separation_m + 2.0 * height_tolerance_m;
        Self {
            speed_mps: flight.speed_mps,
            transit_mps: flight.transit_mps(),
            acceleration_mps2: drone.acceleration_mps2,
            climb_mps: drone.climb_mps,
            descent_mps: drone.descent_mps,
            tolerance_m,
            rounding_m: 0.1 * flight.tolerance_m,
            shuffle_m: flight.tolerance_m,
            height_tolerance_m,
            height_error_m: extra.height_m,
            separation: Separation {
                // Checked at knots only, between which two drones may pass a little closer.
                across_m: (flight.separation_m + 2.0 * tolerance_m).hypot(flight.top_speed_mps() * KNOT_S),
                height_m,
                barometer_m: 0.0,
                // Receivers that stand side by side err alike, so their error counts once.
                pads_m: flight.separation_m + 2.0 * stray_m + extra.across_m,
            },
            map_tolerance_m: tolerance_m + mission.base_error_m(),
            keep_off_m: mission.keep_off_m(),
        }
    }

    /// The limits over a map, where the separation in height also allows for the fleet's barometers.
    pub fn over(mission: &Mission, environment: &Environment) -> Self {
        let (mut limits, error) = (Self::of(mission), environment.barometer_error(mission));
        let step_m = limits.separation.height_m;
        let barometer_m = match mission.barometers {
            Barometers::None | Barometers::All => error.share * step_m,
            Barometers::Some => {
                let highest_m = mission.flight.height_m + (MAX_LAYERS - 1) as f64 * step_m;
                error.at(error.pad_z[1] + highest_m.min(mission.flight.ceiling_m))
            }
        };
        limits.separation = Separation { height_m: step_m + barometer_m, barometer_m, ..limits.separation };
        limits.height_error_m += barometer_m / 2.0;
        limits
    }

    /// The limits of a drone that is on no line.
    pub fn in_transit(&self) -> Self {
        Self { speed_mps: self.transit_mps, ..*self }
    }

    /// What it costs to stop and set off again: braking, and the knots that smooth it.
    pub fn stop_s(&self) -> f64 {
        self.speed_mps / self.acceleration_mps2 + 2.0 * KNOT_S
    }

    /// About how long a flight takes that has no sharp turn.
    pub fn rest_to_rest_s(&self, distance_m: f64) -> f64 {
        let cruising_s = distance_m / self.speed_mps;
        cruising_s + self.stop_s() * (cruising_s / self.stop_s()).sqrt().min(1.0)
    }

    /// The least distance across that is planned between neighbours on one layer. It is a little more than the
    /// separation, so that smoothing their tracks does not force them onto different layers.
    pub fn closest_m(&self) -> f64 {
        1.15 * self.separation.across_m
    }

    pub fn top_speed_mps(&self) -> f64 {
        self.speed_mps.max(self.transit_mps)
    }

    /// How far a trajectory may round a corner of its path. It comes out of the tolerance.
    pub fn rounding_m(&self) -> f64 {
        self.rounding_m
    }
}
