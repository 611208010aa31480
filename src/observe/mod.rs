//! Frames to one observation a drone, its [`Telemetry`]. Control, the judge and replay all read a drone through it, so
//! they cannot disagree on what it said.

mod telemetry;

pub use telemetry::{Fix, Heartbeat, News, Telemetry};

pub const SECOND: u64 = 1_000_000;
