//! What an operator sees of a flight: the [`Console`] that serves it live, the [`RunningFlight`] that commands find,
//! and the [`Debrief`] that becomes its report. A [`Server`] guards and serves every page.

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
mod server;
mod sightings;
mod stream;
mod tablet;
#[cfg(test)]
mod tests;

pub use assets::Page;
pub use debrief::{Debrief, Fix, GapMark, VehicleLog};
pub use frames::GroundFrames;
pub use live::Console;
pub use report::report_html;
pub use running::RunningFlight;
pub use scene::Scene;
pub use server::{DEFAULT_LISTEN, Server, refusal, url};
pub use sightings::Sightings;
pub use tablet::invitation;
