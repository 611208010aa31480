//! [`GuidedController`]: ArduPilot's Guided mode. It extrapolates the last setpoint, and follows it with limited acceleration and jerk.

use ugs_base::geometry::Point3;

use super::airframe::Setpoint;
use super::settings::InputShaping;
use crate::step::STEP_S;

/// ArduPilot's stock `WPNAV_SPEED`.
const MAX_CATCH_UP_MPS: f64 = 10.0;
/// The smoothed reference stays this near to a drone that cannot keep up. ArduPilot reports nothing when that happens.
const MAX_REFERENCE_LEAD_M: f64 = 3.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct GuidedController {
    /// Only this lifts it, and any setpoint ends it.
    pub taking_off: bool,
    goal: Point3,
    goal_velocity: Point3,
    /// Since the last setpoint.
    age_s: f64,
    reference: Point3,
    velocity: Point3,
    acceleration: Point3,
}

impl GuidedController {
    pub fn begin(here: Point3, velocity: Point3) -> Self {
        Self { goal: here, reference: here, velocity, ..Self::default() }
    }

    pub fn take_off(&mut self, here: Point3, z: f64) {
        *self = Self { taking_off: true, goal: here.with_z(z), ..Self::begin(here, Point3::ZERO) };
    }

    pub fn aim(&mut self, goal: Point3, goal_velocity: Point3) {
        *self = Self { taking_off: false, goal, goal_velocity, age_s: 0.0, ..*self };
    }

    pub fn step(&mut self, here: Point3, shaping: InputShaping, timeout_s: f64) -> Setpoint {
        if self.age_s > timeout_s {
            self.goal_velocity = Point3::ZERO;
        }
        let InputShaping { acceleration_mps2, jerk_mps3 } = shaping;
        let gain = jerk_mps3 / acceleration_mps2;
        let catching_up = closing(self.goal - self.reference, gain / 2.0, acceleration_mps2 / 2.0);
        let velocity = self.goal_velocity + catching_up.clamp_length_max(MAX_CATCH_UP_MPS);
        let wanted = closing(velocity - self.velocity, gain, jerk_mps3).clamp_length_max(acceleration_mps2);
        self.acceleration += (wanted - self.acceleration).clamp_length_max(jerk_mps3 * STEP_S);
        let demand = Setpoint { acceleration: self.acceleration, ..Setpoint::at(self.reference, self.velocity) };
        self.velocity += self.acceleration * STEP_S;
        self.reference = here + (self.reference + self.velocity * STEP_S - here).clamp_length_max(MAX_REFERENCE_LEAD_M);
        self.goal += self.goal_velocity * STEP_S;
        self.age_s += STEP_S;
        demand
    }
}

/// The rate at which to close an error: in proportion when it is small, and else so as to brake at `braking`.
fn closing(error: Point3, gain: f64, braking: f64) -> Point3 {
    let (size, linear) = (error.length(), braking / (gain * gain));
    if size <= linear { error * gain } else { error / size * (2.0 * braking * (size - linear / 2.0)).sqrt() }
}
