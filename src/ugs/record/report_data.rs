//! [`ReportData`]: all that a report shows of a past flight. Times are seconds from the start of the log, in rising
//! order, and places are in local metres.

use ugs_base::geometry::Point;
use ugs_flight::control::Event;
use ugs_maps::background::Picture;
use ugs_maps::{Environment, LocalFrame};
use ugs_mission::Mission;
use ugs_plan::Plan;

use super::snapshots::SnapshotSeries;

pub struct ReportData<'a> {
    pub name: &'a str,
    pub site: Option<(&'a Mission, &'a Environment)>,
    pub background: Option<&'a Picture>,
    pub plan: Option<&'a Plan>,
    /// None for a log with neither a mission nor a position.
    pub frame: Option<LocalFrame>,
    pub simulated: bool,
    /// None without a mission.
    pub verdict: Option<&'a str>,
    pub why: String,
    /// `assumes`, `missing`, `seen_m2` and the other fields that `--json` has. None without a mission.
    pub findings: Option<serde_json::Value>,
    /// The name and content of each file of the result.
    pub files: Vec<(&'static str, String)>,
    /// The log's clock at time 0.
    pub start_us: u64,
    pub duration_s: f64,
    /// When each flight's log ends. The last is `duration_s`.
    pub flight_ends_s: &'a [f64],
    pub messages: u64,
    pub skipped_bytes: u64,
    pub gaps: Vec<ReportGap>,
    /// Those of kind `Sighting` that have a place are the sightings.
    pub events: &'a [Event],
    pub grounds: SnapshotSeries,
    /// By how much neighbouring footprints overlap, at the worst place.
    pub overlap_m: Vec<(f64, f64)>,
    pub contaminated_m2: Vec<(f64, f64)>,
    pub vehicles: Vec<VehicleLog>,
}

/// One flight of those that were judged together.
pub struct FlightSummary {
    pub path: String,
    /// The times of its first record and of its last. None for an empty log.
    pub span_us: Option<(u64, u64)>,
    /// The time since the flight before it. None for the first, and where the two overlap.
    pub pause_s: Option<f64>,
    /// Where someone could be when it ended. None without a mission.
    pub contaminated_m2: Option<f64>,
}

#[derive(Debug, Clone, Copy)]
pub struct ReportGap {
    pub t_s: f64,
    pub at: Point,
    pub lost_m2: f64,
    pub drone: Option<u8>,
}

#[derive(Debug, Clone, Default)]
pub struct VehicleLog {
    pub id: u8,
    /// Every position report: the time between them is plotted as the link's silence.
    pub track: Vec<TrackPoint>,
    pub tracking_error_m: Vec<(f64, f64)>,
    pub battery_percent: Vec<(f64, f64)>,
    pub modes: Vec<(f64, String)>,
    pub texts: Vec<(f64, String)>,
}

#[derive(Debug, Clone, Copy)]
pub struct TrackPoint {
    pub t_s: f64,
    pub at: Point,
    /// Its radius is 0 while the drone is not searching.
    pub footprint: ugs_judge::contamination::Footprint,
    /// The height over the ground beneath the drone.
    pub height_m: f64,
}
