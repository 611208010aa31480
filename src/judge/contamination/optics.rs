//! The radius that a sensor sees from a given height, with nothing in the way.

use ugs_mission::{Mission, Sensor};

use super::frustum::{Frustum, deepest_m};
use super::pose::Aim;
use crate::observe::tan_half_fov;

/// Lines of sight are prepared for a fixed camera that leans this far.
const USUAL_LEAN_RAD: f64 = 0.5;
const FLATTEST_PREPARED_RAD: f64 = 1.25;

#[derive(Debug, Clone, Copy)]
pub(super) struct Optics {
    /// Metres across for each metre over the target. None for an all-round sensor.
    pub tan_half_fov: Option<f64>,
    range_m: f64,
    /// No footprint is wider, whatever height is reported.
    pub widest_m: f64,
    /// From higher over the target, its pixels are too coarse.
    deepest_m: f64,
    /// How much higher than its given height the sensor may be.
    above_m: f64,
}

impl Optics {
    /// For the cone of `tan_half_fov` of a camera.
    fn new(sensor: Sensor, tan_half_fov: f64, mission: &Mission) -> Self {
        let (range_m, deepest_m) = (f64::INFINITY, f64::INFINITY);
        let all_round = Self { tan_half_fov: None, range_m, widest_m: sensor.radius_m(0.0), deepest_m, above_m: 0.0 };
        let Some(camera) = sensor.camera() else { return all_round };
        let range_m = camera.range_m.unwrap_or(range_m);
        let widest_m = range_m.min(camera.widest_m).min(2.0 * mission.flight.ceiling_m * tan_half_fov);
        Self { tan_half_fov: Some(tan_half_fov), range_m, widest_m, ..all_round }
    }

    /// Optics that reach as far as any of the fleet's usually do.
    pub fn of_fleet(mission: &Mission) -> Self {
        let of = |sensor: Sensor| {
            let [short, long] = sensor.camera().map_or([0.0; 2], |camera| camera.tan_halves());
            let corner = if sensor.rectangular().is_some() { short.hypot(long) } else { short };
            let leaning = (corner.atan() + USUAL_LEAN_RAD).min(FLATTEST_PREPARED_RAD).tan().max(corner);
            Self::new(sensor, if sensor.is_fixed() { leaning } else { corner }, mission)
        };
        let wider = |one: Self, other: Self| Self {
            tan_half_fov: one.tan_half_fov.zip(other.tan_half_fov).map(|(one, other)| one.max(other)),
            widest_m: one.widest_m.max(other.widest_m),
            ..one
        };
        mission.planned_sensors().into_iter().map(of).reduce(wider).unwrap_or_else(|| of(mission.sensor))
    }

    /// What a sensor sees with this aim, from up to `above_m` higher than it is said to be, and within `widest_m`. If
    /// there is a frustum, the optics are only a cone round it.
    pub fn aimed(
        sensor: Sensor,
        aim: &Aim,
        [above_m, widest_m]: [f64; 2],
        mission: &Mission,
    ) -> (Self, Option<Frustum>) {
        let camera = sensor.camera();
        let frustum = camera.and_then(|camera| Frustum::new(&camera, aim));
        let own = camera.map_or(0.0, |camera| camera.tan_halves()[0]);
        let mut optics = Self::new(sensor, frustum.as_ref().map_or(own, |frustum| frustum.tan_reach), mission);
        if let Some(camera) = camera.filter(|_| frustum.is_none()) {
            optics.tan_half_fov = Some(own.min(tan_half_fov(aim.fov_deg[0], aim.tilt_deg)));
            optics.deepest_m = deepest_m(&camera, aim);
        }
        (Self { above_m, widest_m: optics.widest_m.min(widest_m), ..optics }, frustum)
    }

    /// The radius that is seen at every height over the target from `least_m` to `most_m`.
    /// With the two swapped, a radius beyond which nothing is seen at any of them.
    #[inline]
    pub fn radius_m(&self, least_m: f64, most_m: f64) -> f64 {
        let Some(tan_half_fov) = self.tan_half_fov else { return self.widest_m };
        if most_m + self.above_m > self.deepest_m {
            return 0.0;
        }
        let in_view_m = (least_m * tan_half_fov).min(self.widest_m);
        let in_range_m2 = self.range_m * self.range_m - (most_m + self.above_m).max(0.0).powi(2);
        if in_view_m * in_view_m <= in_range_m2 { in_view_m } else { in_view_m.min(in_range_m2.max(0.0).sqrt()) }
    }
}
