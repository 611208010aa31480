//! What the supervisor must allow for: an autopilot's [`Behaviour`], and the [`Failsafes`] of one drone.

use serde::{Deserialize, Serialize};

use super::dialect::descent_s;

/// A drone takes about this long to lean into braking.
const TILTING_S: f64 = 0.3;
/// ArduPilot's for the last metres. PX4 is quicker, but hovers first.
const SLOWEST_LANDING_MPS: f64 = 0.5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Behaviour {
    /// A drone is started this long before its leg lifts.
    pub start_ahead_s: f64,
    /// Setpoints flow for this long before the drone is asked to follow them.
    pub stream_first_s: f64,
    /// The time constant with which its velocity controller takes up drag.
    pub integrator_s: f64,
    /// The acceleration that a metre of position error asks for.
    pub stiffness_per_s2: f64,
}

/// What a drone will do by itself.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Failsafes {
    /// The charge that it should land with.
    pub reserve_percent: f64,
    /// The charge at which it stops taking orders.
    pub critical_percent: f64,
    /// Its Return flies no slower than these three.
    pub climb_mps: f64,
    pub cruise_mps: f64,
    pub descent_mps: f64,
    /// How much later than its parameters say a failsafe may act.
    pub delay_s: f64,
    /// How long it flies on at its last velocity when setpoints stop, and how hard it then brakes.
    pub fly_on_s: f64,
    pub braking_mps2: f64,
    /// The most that it leans, as an acceleration, which is all that it has against a wind.
    pub lean_mps2: f64,
}

/// PX4's stock levels, and two thirds of its stock speeds. Flight folders of version 1 were flown with these.
impl Default for Failsafes {
    fn default() -> Self {
        Self {
            reserve_percent: 15.0,
            critical_percent: 7.0,
            climb_mps: 1.5,
            cruise_mps: 3.5,
            descent_mps: 0.8,
            delay_s: 12.0,
            fly_on_s: 0.0,
            braking_mps2: 4.0,
            lean_mps2: lean_mps2(45.0),
        }
    }
}

/// The acceleration across that a multicopter has at a lean, while it keeps its height.
pub fn lean_mps2(lean_deg: f64) -> f64 {
    9.81 * lean_deg.to_radians().tan()
}

impl Failsafes {
    /// In percent. An endurance is the time from a full battery to the usual reserve.
    pub fn drain_per_s(endurance_s: f64) -> f64 {
        (100.0 - Self::default().reserve_percent) / endurance_s
    }

    /// What is left of an endurance once the critical level pays for a stock drone's landing from this height.
    pub fn usable_s(endurance_s: f64, height_m: f64) -> f64 {
        let (landing_s, per_s) =
            (descent_s(height_m, f64::INFINITY, SLOWEST_LANDING_MPS), Self::drain_per_s(endurance_s));
        let raised_percent = (landing_s * per_s).ceil() - Self::default().critical_percent;
        (endurance_s - raised_percent.max(0.0) / per_s).max(0.0)
    }

    /// How far past its last setpoint it may fly. One that does not fly on steers for that setpoint.
    pub fn overrun_m(&self, speed_mps: f64) -> f64 {
        if self.fly_on_s == 0.0 {
            return 0.0;
        }
        speed_mps * (self.fly_on_s + TILTING_S + speed_mps / (2.0 * self.braking_mps2))
    }

    /// The reserve is never nearer to the critical level than it is as PX4 ships, since a landing takes that much.
    pub(super) fn with_levels(self, low_percent: f64, critical_percent: f64) -> Self {
        let usual = Self::default();
        let least_percent = critical_percent + usual.reserve_percent - usual.critical_percent;
        Self { reserve_percent: low_percent.max(least_percent), critical_percent, ..self }
    }
}
