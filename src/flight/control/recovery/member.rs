//! A [`FleetMember`] is one drone as a decision sees it.
use ugs_base::geometry::Point3;
use ugs_mission::PositionError;

use crate::control::job::Job;

/// A drone is sent to a post only if it can stay there this long.
pub const MIN_USEFUL_S: f64 = 30.0;

/// A drone under command, at rest.
#[derive(Debug, Clone)]
pub struct FleetMember {
    pub id: u8,
    pub job: Job,
    pub at: Point3,
    pub pad: Point3,
    pub airborne: bool,
    /// Its flight time left; 0 if it is to have a fresh battery before it serves again.
    pub left_s: f64,
    /// For one that is led home because its position has become less accurate: its error beyond the plan's.
    pub extra_error: Option<PositionError>,
}

impl FleetMember {
    pub fn slot(&self) -> Option<usize> {
        self.job.slot()
    }

    /// Takes its slot away, so that it goes home or stays on its pad.
    pub fn release(&mut self) {
        self.job = if self.airborne { Job::Home } else { Job::Spare };
    }
}
