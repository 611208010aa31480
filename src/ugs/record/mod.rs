//! The folder in which a flight is recorded. A [`Recorder`] writes it, a [`FlightFolder`] reads it, and a [`Replay`]
//! judges the logs of one flight, or of a whole [`Day`], again.

mod day;
mod earlier;
mod findings;
mod flight_log;
mod folder;
mod layout;
mod onboard;
mod plot_series;
mod recorder;
mod region_result;
mod replay;
mod report_data;
mod result_files;
mod search_ground;
mod snapshots;
#[cfg(test)]
mod tests;
mod timestamps;
mod tlog;
mod tracks;
mod video_tracks;
mod writer;

pub use day::{Day, after_words};
pub use earlier::EarlierFlights;
pub use findings::Findings;
pub use folder::FlightFolder;
pub use layout::REPORT;
pub use recorder::Recorder;
pub use replay::Replay;
pub use report_data::{FlightSummary, ReportData, ReportGap, TrackPoint, VehicleLog};
pub use snapshots::SnapshotSeries;
pub use tlog::append as append_record;
pub use video_tracks::write_video_tracks;
pub use writer::replace_file;
