//! Turns a [`Drone`] to the heading that it is asked for, and says which way it truly faces and leans.

use std::f64::consts::TAU;

use ugs_base::geometry::{Point, turn_rad};

use super::Drone;
use super::airframe::GRAVITY_MPS2;
use super::failsafe::FlightMode;
use crate::step::STEP_S;

/// PX4's stock `MC_YAW_P` gives about this lag, and ArduPilot's stock `ATC_SLEW_YAW` this limit.
const TURN_LAG_S: f64 = 0.35;
const MAX_TURN_DEG_PER_S: f64 = 60.0;
/// Each drone's compass is off by one of these, according to its id.
const COMPASS_ERRORS_DEG: [f64; 5] = [0.0, 3.0, -3.0, 1.5, -2.0];

impl Drone {
    pub(super) fn turn(&mut self) {
        let Some(goal_rad) = self.firmware.yaw_goal_rad.filter(|_| !self.airframe.landed) else { return };
        if self.firmware.flown != FlightMode::Offboard {
            self.firmware.yaw_goal_rad = None;
            return;
        }
        let turn = turn_rad(self.firmware.yaw_rad, goal_rad + self.faults.turned_deg.to_radians(), TAU);
        let most = MAX_TURN_DEG_PER_S.to_radians();
        self.firmware.yaw_rad =
            turn_rad(0.0, self.firmware.yaw_rad + (turn / TURN_LAG_S).clamp(-most, most) * STEP_S, TAU);
    }

    pub fn reported_heading_rad(&self) -> f64 {
        self.firmware.yaw_rad
    }

    pub fn true_heading_rad(&self) -> f64 {
        self.firmware.yaw_rad + COMPASS_ERRORS_DEG[usize::from(self.id) % COMPASS_ERRORS_DEG.len()].to_radians()
    }

    /// How far its upward axis leans east and north, for each metre up.
    pub fn lean(&self) -> Point {
        self.airframe.thrust_mps2 / GRAVITY_MPS2
    }
}
