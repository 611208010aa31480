//! [`HandlingWatch`] notices during preflight that people may be at a drone, so that a launch which asks nobody can give
//! them time to step away.

use std::collections::BTreeMap;

use ugs_flight::control::Timeout;
use ugs_flight::vehicle::{Fleet, SECOND};

/// A drone's own arming checks pass within this time of meeting a ground station, if nothing else holds them up. One
/// that takes longer may be waiting for its safety button.
const SETTLING_US: u64 = 5 * SECOND;

#[derive(Default)]
pub struct HandlingWatch {
    /// For each drone, its reboots so far, and since when it has refused to arm.
    drones: BTreeMap<u8, (u32, Option<u64>)>,
    handled: bool,
    announced_us: Option<u64>,
}

impl HandlingWatch {
    /// Call this on every tick before the launch.
    pub fn watch(&mut self, t_us: u64, fleet: &Fleet) {
        for vehicle in fleet.iter() {
            let (reboots, unready_us) = self.drones.entry(vehicle.id()).or_default();
            let ready_in = vehicle.autopilot().properties().ready_in;
            let is_unready = vehicle.heartbeat().is_some_and(|beat| beat.mode == ready_in && !beat.ready);
            let awaits_button = vehicle.heartbeat().is_some_and(|beat| beat.awaits_button);
            *unready_us = is_unready.then(|| unready_us.unwrap_or(t_us));
            let has_rebooted = std::mem::replace(reboots, vehicle.reboots()) != vehicle.reboots();
            if has_rebooted || awaits_button || unready_us.is_some_and(|since_us| t_us > since_us + SETTLING_US) {
                (self.handled, self.announced_us) = (true, None);
            }
        }
    }

    /// Notes that a drone has been handled in some other way.
    pub fn note(&mut self) {
        (self.handled, self.announced_us) = (true, None);
    }

    /// Begins the wait, if one is due and has not begun. Returns whether it did.
    pub fn begin_wait(&mut self, t_us: u64) -> bool {
        let begins = self.handled && self.announced_us.is_none();
        self.announced_us = self.announced_us.or(begins.then_some(t_us));
        begins
    }

    pub fn is_clear(&self, t_us: u64) -> bool {
        let has_waited = |since_us: u64| t_us.saturating_sub(since_us) as f64 / 1e6 >= Timeout::StandClear.s();
        !self.handled || self.announced_us.is_some_and(has_waited)
    }
}
