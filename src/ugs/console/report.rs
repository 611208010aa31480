//! Renders [`ReportData`] as `report.html`, one self-contained page.
//!
//! Tracks, plots and lists are downsampled, so the page's size is bounded however long the flight. Plots keep the worst
//! value of each time step, and lose the others.

use std::io::BufWriter;
use std::path::Path;
use std::sync::Arc;

use flate2::{Compression, write::GzEncoder};
use serde::Serialize;
use serde_json::{Value, json};
use ugs_base::error::Result;
use ugs_base::text::printable;
use ugs_flight::control::{Event, Sighting};
use ugs_judge::contamination::Field;
use ugs_maps::background::Picture;

use super::assets::report_page;
use super::scene::{Scene, rounded};
use super::sightings::SightingExports;
use crate::record::{self, Findings, Replay, ReportData, ReportGap, SnapshotSeries, TrackPoint, VehicleLog};

/// The most track points in a report, over all drones.
const MAX_TRACK_POINTS: f64 = 300_000.0;
const SHORTEST_TRACK_STEP_S: f64 = 0.25;
/// The most values in one plotted series.
const MAX_VALUES: f64 = 800.0;
/// The most entries in one list, since a log can be flooded with texts.
const MAX_ENTRIES: usize = 2000;

type TimeSeries = Vec<(f64, f64)>;

/// The data inside a report. page/types.js describes it as `Recording`.
#[derive(Serialize)]
struct Recording<'a> {
    scene: Scene,
    background: Option<&'a Picture>,
    simulated: bool,
    verdict: Option<&'a str>,
    why: &'a str,
    findings: Option<&'a Value>,
    start_us: u64,
    duration_s: f64,
    messages: u64,
    skipped_bytes: u64,
    track_step_s: f64,
    gaps: Vec<Value>,
    gaps_in_all: usize,
    events: Vec<&'a Event>,
    events_in_all: usize,
    grounds: &'a SnapshotSeries,
    overlap_m: TimeSeries,
    contaminated_m2: TimeSeries,
    vehicles: Vec<VehicleSeries>,
    files: serde_json::Map<String, Value>,
}

#[derive(Serialize)]
struct VehicleSeries {
    id: u8,
    /// Seconds, x, y, the footprint's radius and the height.
    track: Vec<Vec<f64>>,
    tracking_error_m: TimeSeries,
    battery_percent: TimeSeries,
    silence_s: TimeSeries,
    modes: Vec<(f64, String)>,
    texts: Vec<(f64, String)>,
}

/// Writes the report and the result files into a finished flight's folder. `field` is the grid that the flight was
/// judged on, which need not be built again.
pub fn write_report(dir: &Path, field: Arc<Field>) -> Result<Option<Findings>> {
    let mut replay = Replay::of_finished_flight(dir, field)?;
    replay.write_result(dir)?;
    write_report_html(&replay.take_report_data(), &dir.join(record::REPORT))?;
    Ok(replay.findings)
}

pub fn write_report_html(flight: &ReportData, file: &Path) -> Result<()> {
    record::replace_file(file, report_html(flight).as_bytes(), false)
}

pub fn report_html(flight: &ReportData) -> String {
    let mut packer = GzEncoder::new(Vec::new(), Compression::new(4));
    serde_json::to_writer(BufWriter::new(&mut packer), &Recording::new(flight)).expect("memory takes every write");
    report_page(flight.name, &packer.finish().expect("memory takes every write"))
}

impl<'a> Recording<'a> {
    fn new(flight: &'a ReportData) -> Self {
        let heard_s: f64 = flight.vehicles.iter().map(|vehicle| span_s(&vehicle.track)).sum();
        let track_step_s = (heard_s / MAX_TRACK_POINTS).max(SHORTEST_TRACK_STEP_S);
        let value_step_s = (flight.duration_s / MAX_VALUES).max(SHORTEST_TRACK_STEP_S);
        let gap = |gap: &ReportGap| {
            json!({
                "t_s": gap.t_s,
                "at": [rounded(gap.at.x), rounded(gap.at.y)],
                "lost_m2": gap.lost_m2,
                "drone": gap.drone,
            })
        };
        let list = Sighting::all_in(flight.events).into_iter().take(MAX_ENTRIES).collect();
        let files = flight.frame.map(|frame| SightingExports { frame, list }.files());
        Self {
            scene: match flight.site {
                Some((mission, environment)) => Scene::new(mission, environment, flight.plan),
                None => Scene::blank(flight.name, flight.frame),
            },
            background: flight.background,
            simulated: flight.simulated,
            verdict: flight.verdict,
            why: &flight.why,
            findings: flight.findings.as_ref(),
            start_us: flight.start_us,
            duration_s: flight.duration_s,
            messages: flight.messages,
            skipped_bytes: flight.skipped_bytes,
            track_step_s,
            gaps: both_ends(&flight.gaps).map(gap).collect(),
            gaps_in_all: flight.gaps.len(),
            events: both_ends(flight.events).collect(),
            events_in_all: flight.events.len(),
            grounds: &flight.grounds,
            overlap_m: worst(&flight.overlap_m, value_step_s, f64::min),
            contaminated_m2: changes(&flight.contaminated_m2, value_step_s),
            vehicles: flight
                .vehicles
                .iter()
                .map(|log| VehicleSeries::new(log, flight.flight_ends_s, track_step_s, value_step_s))
                .collect(),
            files: files
                .into_iter()
                .flatten()
                .chain(flight.files.iter().cloned())
                .map(|(name, text)| (name.to_owned(), text.into()))
                .collect(),
        }
    }
}

impl VehicleSeries {
    fn new(log: &VehicleLog, ends_s: &[f64], track_step_s: f64, value_step_s: f64) -> Self {
        let mut modes: Vec<_> = log.modes.iter().collect();
        modes.dedup_by(|later, earlier| later.1 == earlier.1);
        let shown = |(t_s, text): &(f64, String)| (rounded(*t_s), printable(text.trim_end()));
        Self {
            id: log.id,
            track: thinned(&log.track, track_step_s),
            tracking_error_m: worst(&log.tracking_error_m, value_step_s, f64::max),
            battery_percent: worst(&log.battery_percent, value_step_s, f64::min),
            silence_s: worst(&silences(&log.track, ends_s, value_step_s), value_step_s, f64::max),
            modes: both_ends(&modes).copied().map(shown).collect(),
            texts: both_ends(&log.texts).map(shown).collect(),
        }
    }
}

/// The time since the last position report, sampled at each report and at every step of a silence, which may last until
/// the end of its flight's log.
fn silences(track: &[TrackPoint], ends_s: &[f64], step_s: f64) -> TimeSeries {
    let untils = track.iter().skip(1).map(|fix| fix.t_s).chain(ends_s.last().copied());
    let silence = |(fix, until_s): (&TrackPoint, f64)| {
        let from_s = fix.t_s;
        let until_s = ends_s.iter().find(|&&end_s| end_s >= from_s).map_or(until_s, |end_s| end_s.min(until_s));
        let within = (1..).map(move |step| from_s + f64::from(step) * step_s).take_while(move |&t_s| t_s < until_s);
        within.chain([until_s]).map(move |t_s| (t_s, t_s - from_s))
    };
    track.iter().zip(untils).flat_map(silence).collect()
}

fn span_s(track: &[TrackPoint]) -> f64 {
    track.first().zip(track.last()).map_or(0.0, |(first, last)| last.t_s - first.t_s)
}

/// All of a list, or as much of its start and its end as a report holds.
fn both_ends<T>(list: &[T]) -> impl Iterator<Item = &T> {
    let (start, rest) = list.split_at(list.len().min(MAX_ENTRIES / 2));
    start.iter().chain(&rest[rest.len().saturating_sub(MAX_ENTRIES / 2)..])
}

/// The first fix of each step, and the last before a silence or the end: that is where the drone was last heard. A
/// rectangular footprint adds its corners, in whole metres from the drone.
fn thinned(track: &[TrackPoint], step_s: f64) -> Vec<Vec<f64>> {
    let step = |fix: &TrackPoint| (fix.t_s / step_s).floor();
    let is_kept = |(index, fix): &(usize, &TrackPoint)| {
        let is_first = index.checked_sub(1).is_none_or(|before| step(&track[before]) != step(fix));
        is_first || track.get(index + 1).is_none_or(|next| step(next) > step(fix) + 1.0)
    };
    let kept = track.iter().enumerate().filter(is_kept);
    kept.map(|(_, fix)| {
        let numbers = [fix.t_s, fix.at.x, fix.at.y, fix.footprint.radius_m, (fix.height_m * 10.0).round() / 10.0];
        let corners =
            fix.footprint.corners.into_iter().flatten().flat_map(|corner| ((10.0 * corner).round() / 10.0).to_array());
        numbers.map(rounded).into_iter().chain(corners).collect()
    })
    .collect()
}

fn steps(series: &[(f64, f64)], step_s: f64) -> impl Iterator<Item = &[(f64, f64)]> {
    series.chunk_by(move |one, next| (one.0 / step_s).floor() == (next.0 / step_s).floor())
}

/// The worst value of each step, so that thinning hides no spike.
fn worst(series: &[(f64, f64)], step_s: f64, worse: fn(f64, f64) -> f64) -> TimeSeries {
    let of_step = |step: &[(f64, f64)]| {
        let value = step.iter().map(|(_, value)| *value).filter(|value| value.is_finite()).reduce(worse)?;
        Some((rounded(step[0].0), rounded(value)))
    };
    steps(series, step_s).filter_map(of_step).collect()
}

/// The first value, and the last of each step. They are not rounded, so that only a true 0 is shown as all clear.
fn changes(series: &[(f64, f64)], step_s: f64) -> TimeSeries {
    series.first().into_iter().chain(steps(series, step_s).filter_map(<[_]>::last)).copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use ugs_base::geometry::Point;

    #[test]
    fn thinning_keeps_a_spike_and_drops_what_is_not_a_number() {
        let series = [(0.0, 1.0), (0.4, 9.0), (0.8, f64::NAN), (1.2, f64::INFINITY), (2.5, 3.0)];
        assert_eq!(worst(&series, 1.0, f64::max), [(0.0, 9.0), (2.5, 3.0)]);
    }

    #[test]
    fn a_track_keeps_where_the_drone_was_last_heard() {
        let track = [0.0, 0.3, 0.6, 1.1, 1.4, 1.7, 9.0, 9.5].map(|t_s| TrackPoint {
            t_s,
            at: Point::ZERO,
            footprint: Default::default(),
            height_m: 0.0,
        });
        assert_eq!(thinned(&track, 1.0).iter().map(|fix| fix[0]).collect::<Vec<_>>(), [0.0, 1.1, 1.7, 9.0, 9.5]);
    }

    #[test]
    fn a_flooded_list_keeps_its_start_and_its_end() {
        let list: Vec<usize> = (0..10_000).collect();
        let kept: Vec<usize> = both_ends(&list).copied().collect();
        assert_eq!((kept.len(), kept[0], kept[MAX_ENTRIES - 1]), (MAX_ENTRIES, 0, 9_999));
        assert!(both_ends(&list[..1500]).eq(&list[..1500]));
    }

    #[test]
    fn an_hour_of_twenty_drones_is_under_20_mb_even_if_all_is_noise() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut noise = |top: f64| (0..36_000).map(|tick| (f64::from(tick) / 10.0, random.f64() * top)).collect();
        let vehicle = |id| {
            let [east, north, tracking_error_m, battery_percent]: [TimeSeries; 4] =
                [2e3, 2e3, 5.0, 100.0].map(&mut noise);
            let fix = |(&(t_s, x), &(_, y))| TrackPoint {
                t_s,
                at: Point::new(x, y),
                footprint: ugs_judge::contamination::Footprint { radius_m: x / 50.0, corners: None },
                height_m: y / 50.0,
            };
            let track = east.iter().zip(&north).map(fix).collect();
            VehicleLog { id, track, tracking_error_m, battery_percent, ..VehicleLog::default() }
        };
        let vehicles: Vec<VehicleLog> = (1..=20).map(vehicle).collect();
        let mut grounds = SnapshotSeries::default();
        for t_s in (0..3600).map(f64::from) {
            if grounds.wants(t_s) {
                grounds.push(t_s, (0..2700).map(|_| random.u16(..2400)).collect::<Vec<_>>());
            }
        }
        let report = report_html(&ReportData {
            name: "Noise",
            site: None,
            background: None,
            plan: None,
            frame: None,
            simulated: true,
            verdict: None,
            why: String::new(),
            findings: None,
            files: Vec::new(),
            start_us: 0,
            duration_s: 3600.0,
            flight_ends_s: &[3600.0],
            messages: 0,
            skipped_bytes: 0,
            gaps: Vec::new(),
            events: &[],
            grounds,
            overlap_m: vehicles[0].tracking_error_m.clone(),
            contaminated_m2: vehicles[1].tracking_error_m.clone(),
            vehicles,
        });
        assert!((1_000_000..20_000_000).contains(&report.len()), "{} bytes", report.len());
    }
}
