//! Turns a plane region into a [`Sweep`]: lines that move until no target is left.
//!
//! [`Open`] serves a simple polygon in which nothing blocks sight, and [`Walled`] a region with holes or walls.

mod cost;
pub mod lineclear;
mod model;
mod open;
#[cfg(test)]
mod oracle;
mod pose;
mod rails;
mod script;
mod thrift;
mod timing;
mod walled;

use cost::ROUNDING;
pub use cost::{Cost, drones_for};
pub use model::{LineId, Nook, Pose, Step, Sweep};
pub use open::Open;
pub use walled::{Pace, Walled, lower_bound};
