//! All that differs between autopilots. Nothing outside this module asks which one a drone has.

mod behaviour;

pub use behaviour::{Behaviour, Failsafes};
