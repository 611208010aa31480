//! [`Debrief`]: a past flight, as a report takes it. Times are seconds from its start, in order; places are local.

use ugs_base::geometry::Point;
use ugs_flight::control::Event;
use ugs_maps::background::Picture;
use ugs_maps::{Environment, Frame};
use ugs_mission::Mission;
use ugs_plan::Plan;

use super::frames::GroundFrames;

pub struct Debrief<'a> {
    pub name: &'a str,
    pub site: Option<(&'a Mission, &'a Environment)>,
    pub background: Option<&'a Picture>,
    pub plan: Option<&'a Plan>,
    /// None for a log with neither a mission nor a position.
    pub frame: Option<Frame>,
    pub simulated: bool,
    /// None without a mission.
    pub verdict: Option<&'a str>,
    pub why: &'a str,
    /// `assumes`, `missing`, `seen_m2` and the other fields that `--json` has. None without a mission.
    pub findings: Option<serde_json::Value>,
    /// The name and content of each file of the result.
    pub files: &'a [(&'static str, String)],
    /// The log's clock at time 0.
    pub start_us: u64,
    pub duration_s: f64,
    pub messages: u64,
    pub skipped_bytes: u64,
    pub gaps: Vec<GapMark>,
    /// Those of kind `Sighting` that have a place are the sightings.
    pub events: &'a [Event],
    pub grounds: &'a GroundFrames,
    /// By how much neighbouring footprints overlap, at the worst place.
    pub overlap_m: &'a [(f64, f64)],
    pub contaminated_m2: &'a [(f64, f64)],
    pub vehicles: &'a [VehicleLog],
}

#[derive(Debug, Clone, Copy)]
pub struct GapMark {
    pub t_s: f64,
    pub at: Point,
    pub lost_m2: f64,
    pub drone: Option<u8>,
}

#[derive(Debug, Clone, Default)]
pub struct VehicleLog {
    pub id: u8,
    /// Every position report: the time between them is plotted as the link's silence.
    pub track: Vec<Fix>,
    pub tracking_error_m: Vec<(f64, f64)>,
    pub battery_percent: Vec<(f64, f64)>,
    pub modes: Vec<(f64, String)>,
    pub texts: Vec<(f64, String)>,
}

#[derive(Debug, Clone, Copy)]
pub struct Fix {
    pub t_s: f64,
    pub at: Point,
    /// The radius that it sees on level ground; 0 while it does not watch.
    pub footprint_m: f64,
    /// Over the ground beneath it.
    pub height_m: f64,
}
