//! A ground station that flies PX4 and ArduPilot multicopters in sweep lines, so that nobody in an area stays unseen.
//!
//! The product is the `ugs` command. The library offers its solver, [`lineclear`], and the command's entry point.

mod campaign;
mod cli;
mod console;
mod editor;
mod link;
mod record;
mod share;
mod station;

pub use cli::main;
pub use ugs_sweep::lineclear;
