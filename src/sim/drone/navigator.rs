//! [`Navigator`]: makes the smooth setpoints that the automatic modes, or a pilot, fly along a list of [`Manoeuvre`]s.

use std::collections::VecDeque;

use ugs_base::geometry::{Point, Point3};

use super::airframe::Setpoint;
use crate::step::STEP_S;

const ACCELERATION_MPS2: f64 = 2.0;
/// How quickly it begins to brake.
const JERK_MPS3: f64 = 4.0;
const VERTICAL_MPS: f64 = 1.5;
const SINK_MPS: f64 = 0.65;
const ARRIVED_M: f64 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Manoeuvre {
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
    manoeuvres: VecDeque<Manoeuvre>,
    age_s: f64,
}

impl Navigator {
    pub fn new(position: Point3, velocity: Point3, manoeuvres: impl IntoIterator<Item = Manoeuvre>) -> Self {
        Self { reference: position, velocity, manoeuvres: manoeuvres.into_iter().collect(), age_s: 0.0 }
    }

    pub fn manoeuvre(&self) -> Option<Manoeuvre> {
        self.manoeuvres.front().copied()
    }

    pub fn step(&mut self, height_over_ground_m: f64) -> Setpoint {
        let wanted = match self.manoeuvre() {
            None => Point3::ZERO,
            Some(Manoeuvre::Climb { z }) => self.approach(self.reference.with_z(z), 0.0),
            Some(Manoeuvre::Fly { to, speed_mps }) => self.approach(to, speed_mps),
            Some(Manoeuvre::Land) => Point3::NEG_Z * landing_speed_mps(height_over_ground_m),
            Some(Manoeuvre::Sink) => Point3::NEG_Z * SINK_MPS,
        };
        self.age_s += STEP_S;
        let most_mps2 = ACCELERATION_MPS2.min(JERK_MPS3 * self.age_s);
        self.velocity += (wanted - self.velocity).clamp_length_max(most_mps2 * STEP_S);
        self.reference += self.velocity * STEP_S;
        let demand = Setpoint::at(self.reference, self.velocity);
        if matches!(self.manoeuvre(), Some(Manoeuvre::Land | Manoeuvre::Sink)) {
            Setpoint { z: None, ..demand }
        } else {
            demand
        }
    }

    fn approach(&mut self, goal: Point3, speed_mps: f64) -> Point3 {
        let left = goal - self.reference;
        if left.length() < ARRIVED_M && self.velocity.length() < 0.5 {
            self.manoeuvres.pop_front();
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
