//! One position report of a drone, from GLOBAL_POSITION_INT, and one report of its lean, from ATTITUDE.

use ugs_base::geometry::{Point, Point3};
use ugs_maps::LatLon;

/// A position as the drone reported it. Its height has not yet been tied to the ground at its pad.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fix {
    /// When it arrived, on the ground station's clock.
    pub t_us: u64,
    /// When it was sent, on the autopilot's clock.
    pub boot_ms: u32,
    pub place: LatLon,
    /// The same place in local metres.
    pub at: Point,
    pub amsl_m: f64,
    pub over_home_m: f64,
    pub velocity: Point3,
    pub heading_rad: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Attitude {
    /// The two times are as those of a [`Fix`].
    pub t_us: u64,
    pub boot_ms: u32,
    /// How far the airframe's upward axis leans east and north, for each metre up.
    pub lean: Point,
}
