//! Position errors that the whole fleet shares, and how they count on a map. The planner and the judge both take them
//! from here, so that they agree.

use ugs_mission::Mission;

use super::environment::Environment;

/// How the error of the RTK base is allowed for. It shifts every drone alike, in a direction that is not known. At most
/// one of the two figures is above zero.
#[derive(Debug, Clone, Copy, Default)]
pub struct BaseError {
    /// On open, level ground the shift is the same as a shift of the outline. So the search reaches this far beyond
    /// every edge, and the drones may be as far apart as without it.
    pub beyond_edges_m: f64,
    /// Walls, terrain and keep-in fences would shift too, so among them the error comes off every footprint instead.
    pub off_footprints_m: f64,
}

impl Environment {
    pub fn base_error(&self, mission: &Mission) -> BaseError {
        let error_m = if self.indoor { 0.0 } else { mission.base_error_m() };
        if self.terrain.is_none() && self.solids.0.is_empty() && self.keep_in.is_none() {
            BaseError { beyond_edges_m: error_m, off_footprints_m: 0.0 }
        } else {
            BaseError { beyond_edges_m: 0.0, off_footprints_m: error_m }
        }
    }
}
