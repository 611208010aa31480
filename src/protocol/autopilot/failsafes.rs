//! [`Failsafes`]: a model of what one drone does without the ground station, built from its parameters. It gives the
//! battery levels at which the drone acts, and lower bounds on the speeds of its own Return.

use serde::{Deserialize, Serialize};

use super::battery::Packs;

/// A drone takes about this long to lean into braking.
const TILTING_S: f64 = 0.3;
/// ArduPilot's default speed for the last metres of a landing. PX4 lands faster, but hovers first.
const SLOWEST_LANDING_MPS: f64 = 0.5;
/// The height from which both autopilots land slowly, as they ship.
const SLOW_BELOW_M: f64 = 10.0;

/// What a drone will do by itself.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Failsafes {
    /// The charge that the drone should still have when it lands.
    pub reserve_percent: f64,
    /// The charge at which the drone's battery failsafe takes over from the ground station.
    pub critical_percent: f64,
    /// The owner's voltage levels, and those of further batteries.
    pub packs: Packs,
    /// Lower bounds on the speeds of its Return: climbing, flying level and descending.
    pub climb_mps: f64,
    pub cruise_mps: f64,
    pub descent_mps: f64,
    /// How much later than its parameters say a failsafe may act.
    pub delay_s: f64,
    /// How long it flies on at its last velocity when setpoints stop, and how hard it then brakes.
    pub fly_on_s: f64,
    pub braking_mps2: f64,
    /// The horizontal acceleration at its greatest tilt. This limits the wind that it can fly against.
    pub lean_mps2: f64,
}

/// PX4's stock levels, and two thirds of its stock speeds. Flight folders of version 1 were flown with these.
impl Default for Failsafes {
    fn default() -> Self {
        Self {
            reserve_percent: 15.0,
            critical_percent: 7.0,
            packs: Packs::default(),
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

/// The horizontal acceleration of a multicopter that keeps its height at this tilt.
pub fn lean_mps2(lean_deg: f64) -> f64 {
    9.81 * lean_deg.to_radians().tan()
}

/// An upper bound on the time that an automatic landing takes. Both autopilots descend at one speed to `slow_below_m`,
/// and at a lower one from there.
pub(super) fn descent_s(height_m: f64, high_mps: f64, low_mps: f64, slow_below_m: f64) -> f64 {
    /// It sinks at no less than this share of the speed that it is set to.
    const SLOWEST_SHARE: f64 = 0.85;
    /// The default descent speed. A higher setting is not counted on, because the drone then sinks into its own
    /// downwash.
    const FASTEST_MPS: f64 = 1.5;
    /// The time to stop before the descent, and to detect the ground after it.
    const ENDS_S: f64 = 6.0;
    let low_m = height_m.clamp(0.0, slow_below_m.max(SLOW_BELOW_M));
    (height_m - low_m).max(0.0) / (SLOWEST_SHARE * high_mps.min(FASTEST_MPS)) + low_m / low_mps.min(high_mps) + ENDS_S
}

impl Failsafes {
    /// The battery's drain in percent per second. An endurance is the time from a full battery to the default reserve.
    pub fn drain_per_s(endurance_s: f64) -> f64 {
        (100.0 - Self::default().reserve_percent) / endurance_s
    }

    /// The part of an endurance that can be flown, after the critical level has been raised enough for a drone with
    /// default parameters to land from this height.
    pub fn usable_s(endurance_s: f64, height_m: f64) -> f64 {
        let (landing_s, per_s) =
            (descent_s(height_m, f64::INFINITY, SLOWEST_LANDING_MPS, SLOW_BELOW_M), Self::drain_per_s(endurance_s));
        let raised_percent = (landing_s * per_s).ceil() - Self::default().critical_percent;
        (endurance_s - raised_percent.max(0.0) / per_s).max(0.0)
    }

    /// How far past its last setpoint the drone may fly when setpoints stop. It is 0 for an autopilot that does not
    /// extrapolate, because that steers for the last setpoint.
    pub fn overrun_m(&self, speed_mps: f64) -> f64 {
        if self.fly_on_s == 0.0 {
            return 0.0;
        }
        speed_mps * (self.fly_on_s + TILTING_S + speed_mps / (2.0 * self.braking_mps2))
    }

    /// Sets the battery levels. The reserve stays at least as far above the critical level as in PX4's defaults,
    /// because a landing uses that much charge.
    pub(super) fn with_levels(self, low_percent: f64, critical_percent: f64) -> Self {
        let usual = Self::default();
        let least_percent = critical_percent + usual.reserve_percent - usual.critical_percent;
        Self { reserve_percent: low_percent.max(least_percent), critical_percent, ..self }
    }
}
