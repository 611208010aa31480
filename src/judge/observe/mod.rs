//! Turns the MAVLink frames of one drone into its latest known state, a [`Telemetry`].
//!
//! Flight control, the judge and replay all read a drone through this module, so they cannot disagree on what it
//! reported.

mod fix;
mod payload;
mod positioning;
mod telemetry;
#[cfg(test)]
mod tests;
mod time;

pub use fix::Fix;
pub(crate) use payload::tan_half_fov;
pub use payload::{PAYLOAD_SILENCE_US, Payload, sighting};
pub(crate) use positioning::SETTLING_US;
pub use telemetry::{Heartbeat, Telemetry, TelemetryUpdate};
pub use time::SECOND;
