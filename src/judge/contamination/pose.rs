//! The place from which a drone looks at the ground and the way that its camera points, each with its uncertainty.

use ugs_base::geometry::{Point, Point3};
use ugs_mission::{PositionError, Sensor};

/// A drone that is somewhere within `margin_m` across from `at`, give or take its position error.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pose {
    pub at: Point3,
    pub margin_m: f64,
    /// None: the mission's `extra_error`.
    pub(super) error: Option<PositionError>,
    /// None: the mission's `sensor`.
    pub sensor: Option<Sensor>,
    pub aim: Aim,
}

/// What is known of where a camera points, and of its zoom.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Aim {
    /// The most that its narrower and its wider angle can be. Infinite: as the mission says.
    pub fov_deg: [f64; 2],
    /// How far its axis may be off, in any direction.
    pub tilt_deg: f64,
    /// Where the top of its picture points, clockwise from north. Without it, a rectangle counts as the circle inside it.
    pub heading_rad: Option<f64>,
    /// How far that may be off, and the direction of its lean as well.
    pub heading_error_rad: f64,
    /// For a fixed camera, how far the airframe's upward axis leans across for each metre up. The camera looks the
    /// other way.
    pub lean: Option<Point>,
}

impl Aim {
    pub const DOWN: Self =
        Self { fov_deg: [f64::INFINITY; 2], tilt_deg: 0.0, heading_rad: None, heading_error_rad: 0.0, lean: None };
    pub const BLIND: Self = Self { fov_deg: [0.0; 2], ..Self::DOWN };

    pub fn is_blind(&self) -> bool {
        crate::observe::tan_half_fov(self.fov_deg[0], self.tilt_deg) <= 0.0
    }
}

impl Pose {
    /// A drone of a plan: with the errors that the mission plans for, and a sensor that works and looks straight down.
    pub fn new(at: Point3, margin_m: f64) -> Self {
        Self { at, margin_m, error: None, sensor: None, aim: Aim::DOWN }
    }
}
