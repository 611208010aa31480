//! What the supervisor must allow for: an autopilot's [`Behaviour`], and the [`Failsafes`] of one drone.

use serde::{Deserialize, Serialize};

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
        }
    }
}
