//! [`Navigator`]: the smooth reference that PX4's automatic modes, and a pilot, fly along a list of [`Leg`]s.

use std::collections::VecDeque;

use ugs_base::geometry::{Point, Point3};

use super::body::Demand;
use crate::STEP_S;

const ACCELERATION_MPS2: f64 = 2.0;
/// How quickly it begins to brake.
const JERK_MPS3: f64 = 4.0;
const VERTICAL_MPS: f64 = 1.5;
const SINK_MPS: f64 = 0.65;
const ARRIVED_M: f64 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Leg {
    /// Stop, at this height.
    Climb {
        z: f64,
    },
    Fly {
        to: Point3,
        speed_mps: f64,
    },
    Land,
    /// Down at one speed, whatever the height.
    Sink,
}

/// With no leg left, it brakes and hovers.
#[derive(Debug, Clone, Default)]
pub struct Navigator {
    reference: Point3,
    velocity: Point3,
    legs: VecDeque<Leg>,
    age_s: f64,
}

impl Navigator {
    pub fn new(position: Point3, velocity: Point3, legs: impl IntoIterator<Item = Leg>) -> Self {
        Self { reference: position, velocity, legs: legs.into_iter().collect(), age_s: 0.0 }
    }

    pub fn leg(&self) -> Option<Leg> {
        self.legs.front().copied()
    }

    pub fn step(&mut self, height_over_ground_m: f64) -> Demand {
        let wanted = match self.leg() {
            None => Point3::ZERO,
            Some(Leg::Climb { z }) => self.approach(self.reference.with_z(z), 0.0),
            Some(Leg::Fly { to, speed_mps }) => self.approach(to, speed_mps),
            Some(Leg::Land) => Point3::NEG_Z * landing_speed_mps(height_over_ground_m),
            Some(Leg::Sink) => Point3::NEG_Z * SINK_MPS,
        };
        self.age_s += STEP_S;
        let most_mps2 = ACCELERATION_MPS2.min(JERK_MPS3 * self.age_s);
        self.velocity += (wanted - self.velocity).clamp_length_max(most_mps2 * STEP_S);
        self.reference += self.velocity * STEP_S;
        let demand = Demand::at(self.reference, self.velocity);
        if matches!(self.leg(), Some(Leg::Land | Leg::Sink)) { Demand { z: None, ..demand } } else { demand }
    }

    fn approach(&mut self, goal: Point3, speed_mps: f64) -> Point3 {
        let left = goal - self.reference;
        if left.length() < ARRIVED_M && self.velocity.length() < 0.5 {
            self.legs.pop_front();
        }
        let stoppable_mps = |distance_m: f64| (1.6 * ACCELERATION_MPS2 * distance_m).sqrt().min(2.0 * distance_m);
        let across: Point = left.truncate();
        let climb_mps = stoppable_mps(left.z.abs()).min(VERTICAL_MPS).copysign(left.z);
        (across.normalize_or_zero() * stoppable_mps(across.length()).min(speed_mps)).extend(climb_mps)
    }
}

/// How long Land mode takes from a height.
pub fn landing_s(height_m: f64) -> f64 {
    const SLICE_M: f64 = 0.1;
    (0..(height_m / SLICE_M) as u32).map(|slice| SLICE_M / landing_speed_mps(f64::from(slice) * SLICE_M)).sum()
}

fn landing_speed_mps(height_m: f64) -> f64 {
    if height_m < 2.0 { 0.3 } else { 0.7 + 0.6 * ((height_m - 5.0) / 5.0).clamp(0.0, 1.0) }
}
