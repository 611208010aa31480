//! Flies the fleet, without I/O: time and frames go in, and frames and events come out.
//!
//! [`vehicle`] talks to one autopilot, [`preflight`] checks the fleet before it arms, and [`control`] supervises it in
//! the air. This crate does not depend on tokio, so the same code flies real radios and simulated ones.

pub mod control;
pub mod preflight;
pub mod vehicle;
