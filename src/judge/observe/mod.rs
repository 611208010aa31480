//! Frames to one observation a drone, its [`Telemetry`]. Control, the judge and replay all read a drone through it, so
//! they cannot disagree on what it said.

mod payload;
mod positioning;
mod telemetry;
#[cfg(test)]
mod tests;

pub use payload::{PAYLOAD_SILENCE_US, Payload, sighting, spread};
pub use positioning::SETTLING_US;
pub use telemetry::{Fix, Heartbeat, News, Telemetry};

pub const SECOND: u64 = 1_000_000;
/// A boot clock that steps back by less is a late frame; by more, a reboot.
const LATEST_FRAME_MS: u32 = 3000;
