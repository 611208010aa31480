//! [`Margins`] are the distances and speeds that the supervisor compares drones with. They follow from the part of
//! the mission's tolerance that is left for tracking error.

use ugs_base::geometry::Point3;
use ugs_mission::Mission;
use ugs_plan::Separation;

#[derive(Debug, Clone, Copy)]
pub struct Margins {
    /// How far a reported position may be from its reference horizontally.
    across_m: f64,
    /// The same vertically.
    pub height_m: f64,
    /// The footprint radius that is lost with each metre of height.
    spread: f64,
    /// A setpoint is clamped to this distance from the drone, since an autopilot flies a large step at full speed.
    pub setpoint_clamp_m: f64,
    /// A drone this near to a place can be told to be there without a route.
    pub near_m: f64,
    /// Below this height over its pad, the autopilot's Land mode takes a drone down.
    pub landing_m: f64,
    /// A drone takes off only for a setpoint about this far above it.
    pub lift_m: f64,
    /// How far from its pad a drone may report to be, and still stand on it.
    pub pad_reach_m: f64,
    /// A drone slower than this is at rest.
    pub still_mps: f64,
}

impl Margins {
    pub fn new(mission: &Mission, separation: Separation) -> Self {
        let (flight, position_error_m) = (&mission.flight, mission.profile.limits.position_error_m);
        // The judge's grid takes a sixth of the tolerance.
        let across_m = (flight.tolerance_m * 5.0 / 6.0 - position_error_m).max(flight.tolerance_m / 3.0);
        let sensor = mission.common_sensor();
        let longest = if sensor.rectangular().is_some() { sensor.along_long_side(1.0) } else { sensor };
        let long_m = |lower_m: f64| longest.radius_m(flight.height_m - mission.target.height_m - lower_m);
        let lower_m = long_m(0.1);
        Self {
            across_m,
            height_m: ((separation.height_m - separation.barometer_m - flight.separation_m) / 2.0
                - mission.extra_error.height_m)
                .max(2.5 * position_error_m),
            spread: ((long_m(0.0) - lower_m) / 0.1).max(0.0),
            setpoint_clamp_m: flight.speed_mps.max(2.0 * across_m),
            near_m: (0.7 * across_m).min(flight.separation_m / 2.0),
            // It may be lower than it thinks.
            landing_m: ((flight.height_m / 4.0).min(4.0) + mission.extra_error.height_m).min(0.8 * flight.height_m),
            lift_m: (flight.height_m / 4.0).min(1.5),
            pad_reach_m: flight.tolerance_m.max(flight.separation_m / 2.0) + 2.0 * mission.extra_error.across_m,
            still_mps: (flight.tolerance_m / 5.0).clamp(0.1, 0.6),
        }
    }

    /// The same margins for a drone whose landing must begin this much higher.
    pub fn landing_higher_by(self, height_m: f64) -> Self {
        Self { landing_m: self.landing_m + height_m, ..self }
    }

    /// The normalised tracking error: the share of the margin that an error uses up, so that 1 is the limit. On a
    /// line, the footprint that is lost by flying low counts too.
    pub fn normalised_error(&self, error: Point3, on_a_line: bool) -> f64 {
        let shrunk_m = if on_a_line { self.spread * (-error.z).max(0.0) } else { 0.0 };
        ((error.truncate().length() + shrunk_m) / self.across_m).max(error.z.abs() / self.height_m)
    }

    /// The same during lift-off, when a drone lags in height. Its position may also have drifted while it was parked,
    /// which it cannot correct on the ground, so that must not stop the clock.
    pub fn normalised_lifting_error(&self, error: Point3) -> f64 {
        let beyond_m = (error.truncate().length() - self.pad_reach_m).max(0.0);
        (beyond_m / self.across_m).max(error.z.abs() / self.lift_m)
    }
}
