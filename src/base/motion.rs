//! [`Motion`]: where a drone should be at one instant, and how it should be moving.

use crate::geometry::Point3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Motion {
    pub position: Point3,
    pub velocity: Point3,
    pub acceleration: Point3,
}
