//! The radius that a sensor sees from a given height, with nothing in the way.

use ugs_mission::{Mission, Sensor};

#[derive(Debug, Clone, Copy)]
pub(super) struct Optics {
    /// Metres across for each metre over the target. None for an all-round sensor.
    pub tan_half_fov: Option<f64>,
    range_m: f64,
    /// No footprint is wider, whatever height is reported.
    pub widest_m: f64,
    /// How much higher than its given height the sensor may be.
    above_m: f64,
}

impl Optics {
    pub fn new(mission: &Mission) -> Self {
        match mission.sensor {
            Sensor::AllRound { radius_m } => {
                Self { tan_half_fov: None, range_m: f64::INFINITY, widest_m: radius_m, above_m: 0.0 }
            }
            Sensor::Camera { fov_deg, range_m } => {
                let (tan_half_fov, range_m) = ((fov_deg.to_radians() / 2.0).tan(), range_m.unwrap_or(f64::INFINITY));
                Self {
                    tan_half_fov: Some(tan_half_fov),
                    range_m,
                    widest_m: range_m.min(2.0 * mission.flight.ceiling_m * tan_half_fov),
                    above_m: 0.0,
                }
            }
        }
    }

    /// The same sensor with a cone no wider than `tan_half_fov`, and up to `above_m` higher than it is said to be.
    pub fn limited(self, tan_half_fov: f64, above_m: f64) -> Self {
        Self { tan_half_fov: self.tan_half_fov.map(|own| own.min(tan_half_fov)), above_m, ..self }
    }

    /// The radius that is seen at every height over the target from `least_m` to `most_m`.
    /// With the two swapped, a radius beyond which nothing is seen at any of them.
    #[inline]
    pub fn radius_m(&self, least_m: f64, most_m: f64) -> f64 {
        let Some(tan_half_fov) = self.tan_half_fov else { return self.widest_m };
        let in_view_m = (least_m * tan_half_fov).min(self.widest_m);
        let in_range_m2 = self.range_m * self.range_m - (most_m + self.above_m).max(0.0).powi(2);
        if in_view_m * in_view_m <= in_range_m2 { in_view_m } else { in_view_m.min(in_range_m2.max(0.0).sqrt()) }
    }
}
