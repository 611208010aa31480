//! MAVLink without I/O: its frames in [`wire`], and how PX4 and ArduPilot differ in using them in [`autopilot`].

pub mod autopilot;
pub mod wire;
