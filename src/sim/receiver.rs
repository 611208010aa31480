//! [`SimReceiver`]: a built-in drone's satellite receiver, whose position wanders slowly while it has no RTK.

use std::f64::consts::TAU;

use fastrand::Rng;
use ugs_base::geometry::{Point, Point3};
use ugs_mission::Receivers;

use crate::step::STEP_S;

/// The `h_acc` and `v_acc` with RTK.
const RTK_ACCURACY_M: (f64, f64) = (0.03, 0.04);
/// At this speed the error crosses its range in a minute or two.
const WANDER_MPS: f64 = 0.08;
/// The time constant with which the error goes once RTK is back.
const CONVERGENCE_S: f64 = 0.5;

#[derive(Debug, Clone)]
pub struct SimReceiver {
    pub has_rtk: bool,
    /// Its position minus the true one.
    pub error: Point3,
    /// The error that every RTK fix has, because the base is off the map.
    pub base_shift: Point3,
    goal: Point3,
}

impl SimReceiver {
    pub fn new(has_rtk: bool, random: &mut Rng) -> Self {
        let error = if has_rtk { Point3::ZERO } else { draw(random) };
        Self { has_rtk, error, base_shift: Point3::ZERO, goal: error }
    }

    pub fn step(&mut self, random: &mut Rng) {
        if self.has_rtk {
            let own = self.error - self.base_shift;
            self.error =
                self.base_shift + if own.length() < 1e-3 { Point3::ZERO } else { own * (1.0 - STEP_S / CONVERGENCE_S) };
            self.goal = self.error;
        } else if self.error == self.goal {
            self.goal = draw(random);
        } else {
            self.error = self.error.move_towards(self.goal, WANDER_MPS * STEP_S);
        }
    }

    pub fn accuracy_m(&self) -> (f64, f64) {
        if self.has_rtk { RTK_ACCURACY_M } else { Receivers::PLAIN_ACCURACY_M }
    }
}

/// A random error, about as large as the accuracy that a plain receiver reports.
fn draw(random: &mut Rng) -> Point3 {
    let (across_m, height_m) = Receivers::PLAIN_ACCURACY_M;
    let across = Point::from_angle(random.f64() * TAU) * across_m * (0.8 + 0.4 * random.f64());
    across.extend(height_m * (0.7 + 0.28 * random.f64()) * if random.bool() { 1.0 } else { -1.0 })
}
