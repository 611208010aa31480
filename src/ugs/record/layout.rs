//! The names of the files in a flight's folder, and the version of its format.

pub const FOLDER_VERSION: u32 = 3;

pub const FLIGHT: &str = "flight.json";
pub const MAP: &str = "map.bin";
pub const PLAN: &str = "plan.json";
pub const STATE: &str = "state.json";
pub const TELEMETRY: &str = "telemetry.tlog";
pub const TRUTH: &str = "truth.tlog";
pub const EVENTS: &str = "events.jsonl";
/// A folder with a numbered copy of each flight that this one went on from.
pub const EARLIER: &str = "earlier-flights";
pub const REPORT: &str = "report.html";
