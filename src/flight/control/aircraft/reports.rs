//! Questions about a drone that its own reports answer.
use super::timeouts::{Timeout, position_timeout_s};
use crate::control::margins::Margins;
use crate::control::time::elapsed_s;
use crate::vehicle::{Mode, Vehicle};

/// Whether its position reports or its heartbeats are overdue, or take too long to be acted on.
pub fn is_silent(t_us: u64, vehicle: &Vehicle) -> bool {
    lateness(t_us, vehicle) > 1.0
        || vehicle.telemetry().round_trip.is_too_long()
        || vehicle.heartbeat().is_none_or(|beat| elapsed_s(beat.t_us, t_us) > Timeout::Heartbeat.s())
}

/// The age of the last position, as a share of the age at which the fleet holds.
pub fn lateness(t_us: u64, vehicle: &Vehicle) -> f64 {
    let (Some(position), Some(setup)) = (vehicle.position(), vehicle.setup()) else { return f64::INFINITY };
    elapsed_s(position.t_us, t_us) / position_timeout_s(setup.rates.position_hz)
}

/// Whether it is in a mode, and not because a failsafe chose that.
pub fn is_in_mode(vehicle: &Vehicle, mode: Mode) -> bool {
    vehicle.heartbeat().is_some_and(|beat| beat.mode == mode && !beat.failsafe)
}

pub fn is_armed(vehicle: &Vehicle) -> bool {
    vehicle.heartbeat().is_some_and(|beat| beat.armed)
}

pub fn is_still(vehicle: &Vehicle, margins: &Margins) -> bool {
    vehicle.position().is_some_and(|position| position.velocity.length() < margins.still_mps)
}
