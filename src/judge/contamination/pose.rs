//! The place from which a drone looks at the ground, with its uncertainty.

use ugs_base::geometry::Point3;
use ugs_mission::PositionError;

/// A drone that is somewhere within `margin_m` across from `at`, give or take its position error.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pose {
    pub at: Point3,
    pub margin_m: f64,
    /// None: the mission's `extra_error`.
    pub(super) error: Option<PositionError>,
    /// The most that its camera is known to see: metres across for each metre of height.
    pub(super) tan_half_fov: f64,
}

impl Pose {
    /// A drone of a plan: with the errors that the mission plans for, and a sensor that works.
    pub fn new(at: Point3, margin_m: f64) -> Self {
        Self { at, margin_m, error: None, tan_half_fov: f64::INFINITY }
    }
}
