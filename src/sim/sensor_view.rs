//! A [`SensorView`] says what a simulated sensor really sees.

use ugs_base::geometry::{Point, Point3};
use ugs_mission::Sensor;

/// A sensor that works, and where it truly looks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SensorView {
    pub drone: u8,
    pub at: Point3,
    /// With the angles that its zoom leaves.
    pub sensor: Sensor,
    /// A camera's axis, and the right of its picture, as unit vectors.
    pub axis: Point3,
    pub right: Point3,
}

impl SensorView {
    /// Straight down, with the top of its picture to the north.
    pub fn upright(drone: u8, at: Point3, sensor: Sensor) -> Self {
        Self { drone, at, sensor, axis: Point3::NEG_Z, right: Point::X.extend(0.0) }
    }

    /// A test of whether a point is in its picture, within its range and fine enough, with nothing in the way.
    pub fn coverage(self) -> impl Fn(Point3) -> bool {
        let tan_half = |angle_deg: f64| (angle_deg / 2.0).to_radians().tan();
        let camera = self.sensor.camera().map(|camera| {
            let deepest_m = camera.pixel_cm(1.0).map_or(f64::INFINITY, |size_cm| camera.max_pixel_cm / size_cm);
            (camera.angles_deg.map(tan_half), camera.is_round, camera.range_m.unwrap_or(f64::INFINITY), deepest_m)
        });
        let (top, radius_m) = (self.right.cross(self.axis), self.sensor.radius_m(0.0));
        move |point| {
            let ray = point - self.at;
            let Some(([across, along], is_round, range_m, deepest_m)) = camera else {
                return ray.truncate().length() <= radius_m;
            };
            let depth_m = ray.dot(self.axis);
            let off = Point::new(ray.dot(self.right) / across, ray.dot(top) / along).abs();
            let is_inside = if is_round { off.length() } else { off.max_element() } <= depth_m;
            is_inside && depth_m <= deepest_m && ray.length_squared() <= range_m * range_m
        }
    }
}
