//! A [`KeepOut`] is a volume that is closed for a time, such as the airspace round a drone that has gone silent.

use ugs_base::geometry::{Point, Point3, distance_to_polyline, nearest_on_segment};

/// Airspace to stay out of: within `radius_m` of the polyline `path`, between two heights.
#[derive(Debug, Clone, PartialEq)]
pub struct KeepOut {
    pub path: Vec<Point>,
    pub radius_m: f64,
    pub lowest_z: f64,
    pub highest_z: f64,
}

impl KeepOut {
    /// The nearest point of its path, which is straight.
    pub fn axis(&self, at: Point) -> Point {
        nearest_on_segment(at, self.path[0], self.path[self.path.len() - 1])
    }

    /// How far inside a point is; 0 outside.
    pub fn depth_m(&self, at: Point3) -> f64 {
        let within = (self.lowest_z..=self.highest_z).contains(&at.z);
        if within { (self.radius_m - self.axis(at.truncate()).distance(at.truncate())).max(0.0) } else { 0.0 }
    }

    /// Whether a point is inside once the volume is grown by `margin`.
    pub(crate) fn holds(&self, at: Point3, margin: Point3) -> bool {
        (self.lowest_z - margin.z..=self.highest_z + margin.z).contains(&at.z)
            && distance_to_polyline(at.truncate(), &self.path) < self.radius_m + margin.x
    }
}
