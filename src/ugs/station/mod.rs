//! Puts the ground station together. A [`Station`] runs preflight and then the supervisor, without I/O. A [`Flight`]
//! drives one over real links or on the built-in drones, and a [`Publisher`] records it and shows it.

mod check;
mod core;
mod diagnostics;
mod flight;
mod going_on;
mod handling;
mod launch;
mod publisher;
mod simulated;
mod standby;
mod tasks;
#[cfg(test)]
mod tests;

pub use ugs_flight::control::Site;

pub use self::check::check;
pub use self::core::{Station, StationStage};
pub use self::flight::{Flight, TICK_US, sim_ids};
pub use self::going_on::GoingOn;
pub use self::publisher::{Publisher, live_findings};
pub use self::simulated::SimFlight;
