//! [`WindLimit`] notices a wind that a drone cannot fly in: one in which merely hovering takes nearly all of its tilt.

use super::reports::is_silent;
use super::timeouts::Timeout;
use crate::control::time::elapsed_s;
use crate::vehicle::Vehicle;

/// Above this share of its greatest tilt, a drone makes no way upwind, and has nothing left for keeping its place.
const MAX_HOVER_TILT: f64 = 0.95;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct WindLimit {
    exceeded_since_us: Option<u64>,
}

impl WindLimit {
    pub fn update(&mut self, t_us: u64, vehicle: &Vehicle) {
        // The estimate stands still while the drone is silent, and a pilot's manoeuvres can mislead it.
        let is_measured = !vehicle.on_ground() && !vehicle.is_taken() && !is_silent(t_us, vehicle);
        let is_exceeded = is_measured && vehicle.wind().hover_tilt().length() > MAX_HOVER_TILT;
        self.exceeded_since_us = is_exceeded.then(|| self.exceeded_since_us.unwrap_or(t_us));
    }

    /// Whether the wind has been too strong for longer than a gust.
    pub fn is_exceeded(&self, t_us: u64) -> bool {
        self.exceeded_since_us.is_some_and(|since_us| elapsed_s(since_us, t_us) > Timeout::Wind.s())
    }

    /// Whether it has been so for too long to wait any more for it to drop.
    pub fn has_lasted(&self, t_us: u64) -> bool {
        self.exceeded_since_us.is_some_and(|since_us| elapsed_s(since_us, t_us) > Timeout::BlownAway.s())
    }
}
