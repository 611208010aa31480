//! What the caller gives to preflight: which parameters it may write, and what the plan requires of the drones.

use ugs_base::geometry::Point;

/// Which parameters preflight may change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WriteScope {
    Nothing,
    /// Only the return heights, and critical battery levels that are high enough for a landing from them.
    ForFlight,
    /// Those of `ForFlight`, and all that the profile requires. This is `ugs check --apply`.
    Profile,
}

/// What a plan asks of the drones.
#[derive(Debug, Clone)]
pub struct PlanRequirements {
    /// A simple, counter-clockwise ring that contains every planned flight.
    pub fence: Vec<Point>,
    /// The highest that the lowest layer is.
    pub base_z: f64,
    /// The highest that any drone flies.
    pub top_z: f64,
    pub separation_height_m: f64,
    /// How long each drone flies. The others are spares.
    pub flight_s: Vec<(u8, f64)>,
}
