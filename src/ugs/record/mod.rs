//! The folder in which a flight is recorded. A [`Recorder`] writes it, a [`FlightFolder`] reads it, and a [`Replay`]
//! judges its telemetry log again.

mod findings;
mod folder;
mod layout;
mod recorder;
mod region_result;
mod replay;
mod report_data;
mod result_files;
mod snapshots;
#[cfg(test)]
mod tests;
mod timestamps;
mod tlog;
mod tracks;
mod writer;

pub use findings::Findings;
pub use folder::FlightFolder;
pub use layout::REPORT;
pub use recorder::Recorder;
pub use replay::Replay;
pub use report_data::{ReportData, ReportGap, TrackPoint, VehicleLog};
pub use snapshots::SnapshotSeries;
pub use writer::replace_file;
