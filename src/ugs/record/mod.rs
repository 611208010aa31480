//! The flight folder. A [`Recorder`] writes it, a [`Folder`] reads it, and a [`Replay`] judges its log again.

mod findings;
mod folder;
mod recorder;
mod region_result;
mod replay;
mod result_files;
mod stamps;
#[cfg(test)]
mod tests;
mod tlog;
mod tracks;
mod writer;

pub use findings::Findings;
pub use folder::Folder;
pub use recorder::Recorder;
pub use replay::{Replay, write_report};

/// The folder's layout, and the content of `flight.json`. Flights of version 1 took the profile's position error on
/// trust, whatever their receivers said.
const FORMAT_VERSION: u32 = 2;

const FLIGHT: &str = "flight.json";
const MAP: &str = "map.bin";
const PLAN: &str = "plan.json";
const STATE: &str = "state.json";
const TELEMETRY: &str = "telemetry.tlog";
const TRUTH: &str = "truth.tlog";
const EVENTS: &str = "events.jsonl";
const REPORT: &str = "report.html";
