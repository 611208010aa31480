//! The judge: works out where a target could still be, from the map and from what the drones report.
//!
//! This crate does not depend on the planner, so a verdict cannot rest on what the drones were meant to do.

pub mod contamination;
pub mod observe;
