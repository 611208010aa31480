//! The web pages and their HTTP server: the live [`Console`] of a flight, the report of a past one, and the
//! [`PageServer`] that also serves the planning page. Commands such as `ugs hold` find a console through
//! [`RunningFlight`].

mod assets;
mod connection;
mod live;
mod order_reply;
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
mod topics;

pub use assets::WebPage;
pub use live::Console;
pub use report::{report_html, write_report, write_report_html};
pub use running::RunningFlight;
pub use scene::Scene;
pub use server::{DEFAULT_LISTEN, PageServer, refusal, url};
pub use sightings::SightingExports;
pub use tablet::tablet_links;
