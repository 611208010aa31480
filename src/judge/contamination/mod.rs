//! Works out where a target could still be, from the drones' positions and sensors alone. In the literature on
//! pursuit-evasion such ground is called contaminated.
//!
//! A [`Field`] says which [`Cells`] of a grid a drone sees from a [`Pose`]. [`Contamination`] spreads through the cells
//! that nobody sees. The [`Judge`] drives both from a fleet's telemetry, in flight and in replay. A
//! [`ClearingSchedule`] says which ground a plan should have cleared by each time, and a [`Leftover`] takes one
//! flight's result on to the next.

mod assumptions;
mod attitude_history;
mod cells;
mod field;
mod flood;
mod frustum;
mod grid;
mod horizon;
mod judge;
mod leftover;
mod optics;
mod payload_history;
mod pose;
mod schedule;
mod shadows;
mod snapshot;
mod terrain;
#[cfg(test)]
mod tests;
mod track;
mod view_history;
mod view_quality;
mod wavefront;

pub use assumptions::{Assumptions, Missing};
pub use cells::Cells;
pub use field::{Field, Footprint};
pub use flood::Contamination;
pub use judge::{Gap, Judge, Verdict};
pub use leftover::Leftover;
pub use pose::{Aim, Pose};
pub use schedule::ClearingSchedule;
pub use snapshot::Snapshot;
pub use track::HEADING_ERROR_DEG;
pub use view_quality::ViewQuality;

pub use crate::observe::Evidence;
