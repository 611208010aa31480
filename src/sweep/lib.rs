//! Turns a plane region into a [`Sweep`], which is a set of lines that move until no target can be left unseen.
//!
//! [`OpenSweeps`] serves a simple polygon in which nothing blocks sight, and [`WalledSweeps`] a region with holes or
//! walls. [`lineclear`] is the solver that finds the smallest team for a simple polygon.

mod cost;
mod early_release;
pub mod lineclear;
mod model;
mod open;
#[cfg(test)]
mod oracle;
mod pose;
mod rails;
mod timing;
mod walled;
mod writer;

use cost::ROUNDING_SPACINGS;
pub use cost::{LineCost, drones_for};
pub use model::{LineId, LinePose, Nook, Sweep, SweepStep};
pub use open::OpenSweeps;
pub use walled::{TimeCosts, WalledSweeps, lower_bound};
