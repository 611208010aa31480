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

/// The error of a barometric height. It is zero on the pad, and grows with the height above or below it.
#[derive(Debug, Clone, Copy)]
pub struct BarometerError {
    /// Of the reported height over the pad. Zero where heights come from satellites.
    pub share: f64,
    /// The lowest and the highest that a pad may be.
    pub pad_z: [f64; 2],
}

impl BarometerError {
    /// For a drone that reports to be at `z`.
    pub fn at(self, z: f64) -> f64 {
        self.share * (z - self.pad_z[0]).max(self.pad_z[1] - z)
    }

    /// Where a drone must report to be, to be sure to be at `z` or above.
    pub fn above(self, z: f64) -> f64 {
        z + self.at(z) / (1.0 - self.share)
    }

    /// Where a drone must report to be, to be sure to be at `z` or below.
    pub fn below(self, z: f64) -> f64 {
        let under_the_pads = self.share * (self.pad_z[1] - z) / (1.0 - self.share);
        z - (self.share * (z - self.pad_z[0]) / (1.0 + self.share)).max(under_the_pads)
    }
}

impl Environment {
    /// Pads are taken to be anywhere on the terrain, since the real ones need not be where the mission says.
    pub fn barometer_error(&self, mission: &Mission) -> BarometerError {
        let share = mission.barometers.error_share();
        let heights = self.terrain.iter().filter(|_| share > 0.0).flat_map(|terrain| &terrain.heights);
        let ranges = heights.filter(|z| z.is_finite()).map(|&z| [f64::from(z); 2]);
        let pad_z = ranges.reduce(|[low, high], [z, _]| [low.min(z), high.max(z)]).unwrap_or_default();
        BarometerError { share, pad_z }
    }

    pub fn base_error(&self, mission: &Mission) -> BaseError {
        let error_m = if self.indoor { 0.0 } else { mission.base_error_m() };
        if self.terrain.is_none()
            && self.solids.0.is_empty()
            && self.buildings().next().is_none()
            && self.keep_in.is_none()
        {
            BaseError { beyond_edges_m: error_m, off_footprints_m: 0.0 }
        } else {
            BaseError { beyond_edges_m: 0.0, off_footprints_m: error_m }
        }
    }
}
