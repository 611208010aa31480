//! Fills the silences of a telemetry log from an onboard log.
//!
//! The two are matched by what they say, and not by their dates, since a laptop's clock may be wrong. They are of the
//! same flight if they put the drone in the same places at the same times since its boot.

use std::collections::BTreeMap;

use ugs_maps::{LatLon, LocalFrame};
use ugs_protocol::wire::{Frame, Message};

use super::{OnboardLog, OnboardReport};

/// A longer time between two positions is a silence.
const SILENCE_US: u64 = 1_000_000;
/// A drone's clock that goes back by more than this has restarted.
const RESTART_US: u64 = 10_000_000;
/// Two reports are compared if they are this close in time, and agree if they are this close in space.
const SAME_TIME_US: u64 = 110_000;
const SAME_PLACE_M: f64 = 2.0;
/// So many pairs must agree, and this share of all.
const MIN_AGREEING: usize = 10;
const MIN_AGREEING_SHARE: f64 = 0.95;
/// The link's delay before a silence is that of the quickest of so many reports.
const DELAY_REPORTS: usize = 5;

/// The positions of a telemetry log: for each drone, those of each time that it was switched on.
#[derive(Default)]
pub struct HeardPositions(BTreeMap<u8, Vec<Vec<Position>>>);

#[derive(Clone, Copy)]
struct Position {
    /// On the log's clock.
    t_us: u64,
    boot_us: u64,
    place: LatLon,
    amsl_m: f64,
}

impl Position {
    fn of(t_us: u64, frame: &Frame) -> Option<Self> {
        let Some(Message::GLOBAL_POSITION_INT(data)) = frame.message.as_ref().filter(|_| frame.is_from_autopilot())
        else {
            return None;
        };
        let (boot_us, amsl_m) = (1000 * u64::from(data.time_boot_ms), f64::from(data.alt) / 1e3);
        Some(Self { t_us, boot_us, place: LatLon::from_e7(data.lat, data.lon)?, amsl_m })
    }

    fn distance_m(&self, other: &Self) -> f64 {
        LocalFrame::at(self.place).to_local(other.place).length().hypot(self.amsl_m - other.amsl_m)
    }
}

impl HeardPositions {
    pub fn hear(&mut self, t_us: u64, frame: &Frame) {
        let Some(position) = Position::of(t_us, frame) else { return };
        let runs = self.0.entry(frame.system).or_default();
        match runs.last_mut().filter(|run| run.last().is_some_and(|last| position.boot_us + RESTART_US >= last.boot_us))
        {
            Some(run) if run.last().is_some_and(|last| position.boot_us <= last.boot_us) => {}
            Some(run) => run.push(position),
            None => runs.push(vec![position]),
        }
    }

    /// The log's reports that fall into its drone's silences, on the telemetry log's clock, and the seconds that they
    /// cover. None if the log is of another flight.
    pub fn fill_from(&self, log: &OnboardLog) -> Option<(Vec<OnboardReport>, f64)> {
        let logged: Vec<_> = log.reports.iter().filter_map(|it| Position::of(it.t_us, &it.frame())).collect();
        let runs = self.0.get(&log.id).filter(|_| !log.lacks_estimate)?;
        let run = runs.iter().find(|run| agree(run, &logged))?;
        let (mut reports, mut filled_us) = (Vec::new(), 0);
        for (index, last) in run.iter().enumerate() {
            let until_us = run.get(index + 1).map_or(u64::MAX, |next| next.t_us);
            if until_us - last.t_us <= SILENCE_US {
                continue;
            }
            // Each is timed as if it had come over the link.
            let recent = &run[(index + 1).saturating_sub(DELAY_REPORTS)..=index];
            let last_us = recent.iter().map(|it| it.t_us + (last.boot_us - it.boot_us)).min().unwrap_or(last.t_us);
            let later = &log.reports[log.reports.partition_point(|report| report.t_us <= last.boot_us)..];
            let timed = |report: &OnboardReport| OnboardReport {
                t_us: (last_us + (report.t_us - last.boot_us)).max(last.t_us),
                id: log.id,
                bytes: report.bytes.clone(),
            };
            let lost = later.iter().map(timed).take_while(|report| report.t_us < until_us);
            // What the drone said of its gimbal over the link has sources that its own log lacks.
            let is_gimbal =
                |it: &OnboardReport| matches!(it.frame().message, Some(Message::GIMBAL_DEVICE_ATTITUDE_STATUS(_)));
            let lost: Vec<_> = lost.filter(|report| !is_gimbal(report)).collect();
            filled_us += lost.first().zip(lost.last()).map_or(0, |(first, last)| last.t_us - first.t_us);
            reports.extend(lost);
        }
        Some((reports, filled_us as f64 / 1e6))
    }
}

fn agree(heard: &[Position], logged: &[Position]) -> bool {
    let distance_m = |heard: &Position| {
        let next = logged.get(logged.partition_point(|it| it.boot_us + SAME_TIME_US < heard.boot_us))?;
        (next.boot_us.abs_diff(heard.boot_us) <= SAME_TIME_US).then(|| heard.distance_m(next))
    };
    let distances_m: Vec<f64> = heard.iter().filter_map(distance_m).collect();
    let agreeing = distances_m.iter().filter(|&&distance_m| distance_m <= SAME_PLACE_M).count();
    agreeing >= MIN_AGREEING && agreeing as f64 >= MIN_AGREEING_SHARE * distances_m.len() as f64
}
