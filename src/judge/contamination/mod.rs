//! Where a target could still be, from positions and sensors alone.
//!
//! A [`Field`] says which [`Cells`] a drone sees from a [`Pose`], and [`Contamination`] floods the rest. The [`Judge`]
//! does so from a fleet's telemetry, live and in replay. A [`Timetable`] tells when a plan has put ground behind it.

mod account;
mod cells;
mod coverage;
mod creep;
mod field;
mod flood;
mod footage;
mod grid;
mod horizon;
mod judge;
mod sensor;
mod shadows;
mod snapshot;
mod terrain;
#[cfg(test)]
mod tests;
mod timetable;
mod track;

pub use account::{Assumptions, Missing};
pub use cells::Cells;
pub use coverage::Evidence;
pub use field::{Field, Pose};
pub use flood::Contamination;
pub use judge::{Gap, Judge, Verdict};
pub use snapshot::Snapshot;
pub use timetable::Timetable;
