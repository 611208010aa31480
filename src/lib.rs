//! A ground station that flies PX4 and ArduPilot multicopters in sweep lines, so that nobody in an area stays unseen.
//!
//! The product is the `ugs` command. The library offers its solver, [`lineclear`], and the command's entry point.

mod autopilot;
mod background;
mod campaign;
mod cli;
mod console;
mod contamination;
mod control;
mod editor;
mod error;
mod geometry;
pub mod lineclear;
mod link;
mod mission;
mod observe;
mod plan;
mod preflight;
mod progress;
mod record;
mod share;
mod sim;
mod station;
mod sweep;
mod text;
mod vehicle;
mod wire;
mod world;

pub use cli::main;
