//! [`Estimator`]: the error of a drone's position estimate. It wanders while there is a fix, and drifts without one.

use fastrand::Rng;
use ugs_base::geometry::{Point, Point3};

use super::noise::in_unit_disc;
use crate::receiver::SimReceiver;
use crate::step::STEP_S;

/// Two positions in whole 1e-7 degrees may each be rounded by half of this.
const ROUNDING_M: f64 = 0.016;
/// The share of its error that it may have in height. Outdoors, that is twice the `v_acc` of RTK.
const HEIGHT_SHARE: f64 = 0.16;
/// The time constant with which the error wanders.
const WANDER_S: f64 = 4.0;
/// How long the estimate stays valid without a fix.
const DEAD_RECKONING_S: f64 = 5.0;
/// How long a fix must be back before the estimate is valid again.
const REACQUISITION_S: f64 = 2.0;
/// Without a fix the error is this, times the usual error, times the square of the seconds: 10 m after 14 s outdoors.
const DRIFT_PER_S2: f64 = 0.1;
const MAX_DRIFT_S: f64 = 30.0;

#[derive(Debug, Clone)]
pub struct Estimator {
    /// Whether satellites, or the indoor positioning, reach the drone.
    pub has_fix: bool,
    pub receiver: SimReceiver,
    pub height_jump_m: f64,
    /// What its barometer adds to its height. The estimator does not know of it, and the receiver does not share it.
    pub barometer_error_m: f64,
    most_error_m: f64,
    wander: Point3,
    wander_goal: Point3,
    drift_direction: Point,
    blind_s: f64,
    recovered_s: f64,
}

impl Estimator {
    pub fn new(position_error_m: f64, has_rtk: bool, random: &mut Rng) -> Self {
        let most_error_m = (position_error_m - ROUNDING_M).max(0.0);
        let wander = (in_unit_disc(random) * 0.5 * most_error_m).extend(0.0);
        let drift_direction = Point::from_angle(random.f64() * std::f64::consts::TAU) * position_error_m;
        Self {
            has_fix: true,
            receiver: SimReceiver::new(has_rtk, random),
            height_jump_m: 0.0,
            barometer_error_m: 0.0,
            most_error_m,
            wander,
            wander_goal: wander,
            drift_direction,
            blind_s: 0.0,
            recovered_s: 0.0,
        }
    }

    pub fn step(&mut self, landed: bool, random: &mut Rng) {
        self.receiver.step(random);
        if random.f64() < STEP_S / WANDER_S {
            // The two shares keep the goal, and so the wander, within the bound.
            self.wander_goal =
                (in_unit_disc(random) * 0.9).extend((2.0 * random.f64() - 1.0) * HEIGHT_SHARE) * self.most_error_m;
        }
        // Heights are tied to the parked drone's, whose own error is its altitude offset.
        let goal = if landed { self.wander_goal.with_z(0.0) } else { self.wander_goal };
        self.wander += (goal - self.wander) * STEP_S / WANDER_S;
        self.recovered_s = if self.has_fix { self.recovered_s + STEP_S } else { 0.0 };
        if !self.has_fix {
            self.blind_s += STEP_S;
        } else if self.is_valid() || self.recovered_s >= REACQUISITION_S {
            self.blind_s = 0.0;
        }
    }

    /// The estimated position minus the true one.
    pub fn error(&self) -> Point3 {
        self.wander + self.receiver.error + self.drift().extend(self.height_jump_m + self.barometer_error_m)
    }

    /// What the estimator claims for itself.
    pub fn accuracy_m(&self) -> f64 {
        0.5 * self.most_error_m + self.drift().length()
    }

    pub fn height_accuracy_m(&self) -> f64 {
        (HEIGHT_SHARE * self.most_error_m).max(self.height_jump_m.abs())
    }

    pub fn is_valid(&self) -> bool {
        self.blind_s < DEAD_RECKONING_S
    }

    fn drift(&self) -> Point {
        self.drift_direction * DRIFT_PER_S2 * self.blind_s.min(MAX_DRIFT_S).powi(2)
    }
}
