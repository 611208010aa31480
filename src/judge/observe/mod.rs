//! Turns the MAVLink frames of one drone into its latest known state, a [`Telemetry`].
//!
//! Flight control, the judge and replay all read a drone through this module, so they cannot disagree on what it
//! reported.

mod camera;
mod evidence;
mod fix;
mod gimbal;
mod payload;
mod positioning;
mod round_trip;
mod telemetry;
#[cfg(test)]
mod tests;
mod time;

pub use camera::Camera;
pub use evidence::Evidence;
pub use fix::{Attitude, Fix};
pub(crate) use payload::tan_half_fov;
pub use payload::{PAYLOAD_SILENCE_US, Payload, sighting};
pub(crate) use positioning::SETTLING_US;
pub use round_trip::RoundTrip;
pub use telemetry::{Heartbeat, Telemetry, TelemetryUpdate};
pub use time::SECOND;
