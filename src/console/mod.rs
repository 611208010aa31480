//! What an operator sees of a flight: the [`Console`] that serves it live, the [`RunningFlight`] that commands find,
//! and the [`Debrief`] that becomes its report.

mod assets;
mod board;
mod connection;
mod debrief;
mod frames;
mod live;
mod report;
mod routes;
mod running;
mod scene;
mod sightings;
mod stream;
#[cfg(test)]
mod tests;

pub use debrief::{Debrief, Fix, GapMark, VehicleLog};
pub use frames::GroundFrames;
pub use live::{Console, DEFAULT_LISTEN};
pub use report::report_html;
pub use running::RunningFlight;
pub use sightings::Sightings;
