//! Reads the logs that autopilots write to their own cards: PX4's ULog and ArduPilot's DataFlash.
//!
//! Each reader gives [`samples::Sample`]s, which become the MAVLink reports that a perfect link would have carried. So
//! the judge knows only one kind of input.

mod dataflash;
mod fill;
mod samples;
#[cfg(test)]
mod tests;
mod ulog;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_mission::text::{self, MEGABYTE};
use ugs_protocol::wire::{Frame, RawFrame};

pub use self::fill::HeardPositions;
use self::samples::Samples;
use super::tlog::LogCounts;

/// It is held in memory. PX4 writes this much in about ten hours.
const MAX_LOG_BYTES: u64 = 2048 * MEGABYTE;

pub struct OnboardLog {
    pub file: PathBuf,
    pub counts: LogCounts,
    /// The system id that its parameters give, or 1.
    id: u8,
    /// UTC at the autopilot's boot, if its receiver ever told the time.
    boot_utc_us: Option<u64>,
    /// In order of their times, which are those since the boot.
    reports: Vec<OnboardReport>,
    /// Its positions are only the receiver's, since the log has none of the estimator's.
    lacks_estimate: bool,
}

/// One MAVLink report, made from an onboard log.
#[derive(Clone, PartialEq)]
pub struct OnboardReport {
    pub t_us: u64,
    id: u8,
    /// A decoded frame takes ten times the memory.
    bytes: Arc<[u8]>,
}

impl OnboardReport {
    pub fn frame(&self) -> Frame {
        Frame { system: self.id, ..RawFrame::at(&self.bytes).expect("the encoder wrote it").decode() }
    }
}

impl OnboardLog {
    /// None if the file is of neither kind. Its name has no bearing on that.
    pub fn read(file: &Path) -> Result<Option<Self>> {
        let mut start = Vec::new();
        let read = text::open(file)?.0.take(dataflash::LEADING_BYTES).read_to_end(&mut start);
        read.map_err(|cause| Error::io(file, cause))?;
        if start.starts_with(ulog::ENCRYPTED) {
            return Err(Error::input(file, "this ULog is encrypted", "Decrypt it with its owner's key first."));
        } else if !start.starts_with(ulog::MAGIC) && !dataflash::begins(&start) {
            return Ok(None);
        }
        Self::parse(file, &text::read_bytes(file, MAX_LOG_BYTES)?).map(Some)
    }

    fn parse(file: &Path, bytes: &[u8]) -> Result<Self> {
        let samples = if bytes.starts_with(ulog::MAGIC) { ulog::read(bytes) } else { Ok(dataflash::read(bytes)) };
        let remedy = "Copy it from the autopilot's card again.";
        let samples: Samples = samples.map_err(|cause| Error::input(file, format!("damaged ULog: {cause}"), remedy))?;
        Ok(Self {
            file: file.to_owned(),
            counts: samples.counts,
            id: samples.id.unwrap_or(1),
            boot_utc_us: samples.boot_utc_us(),
            lacks_estimate: !samples.has_estimate(),
            reports: samples.reports(),
        })
    }

    pub fn name(&self) -> String {
        self.file.display().to_string()
    }

    /// Says what a log that stands alone is taken for.
    pub fn describe_as(&self, id: u8) -> String {
        let renumbered =
            if id == self.id { String::new() } else { format!(", since another log has its id {}", self.id) };
        let doubt = if self.lacks_estimate { "; it has no estimated position, so it clears no ground" } else { "" };
        format!("{} is drone {id}{renumbered}{doubt}", self.name())
    }

    /// Whether it has kept its own system id.
    pub fn is_drone(&self, id: u8) -> bool {
        self.id == id
    }

    /// Its reports on UTC, as those of the drone with this id.
    pub fn reports_as(&self, id: u8) -> impl Iterator<Item = OnboardReport> {
        let boot_us = self.boot_utc_us.unwrap_or(0);
        self.reports.iter().map(move |it| OnboardReport { t_us: boot_us + it.t_us, id, bytes: it.bytes.clone() })
    }

    fn span_us(&self) -> (u64, u64) {
        let at_us = |report: Option<&OnboardReport>| self.boot_utc_us.unwrap_or(0) + report.map_or(0, |it| it.t_us);
        (at_us(self.reports.first()), at_us(self.reports.last()))
    }
}

/// Sorts logs into flights: those that overlap in time are of one flight. Each comes with its drone's id, which is its
/// own unless another drone has that at the same time. `is_all` says that the day has nothing but these logs.
pub fn flights_of(mut logs: Vec<OnboardLog>, is_all: bool) -> Result<Vec<Vec<(OnboardLog, u8)>>> {
    logs.sort_by_key(OnboardLog::span_us);
    let mut distinct: Vec<OnboardLog> = Vec::new();
    for log in logs {
        if !distinct.iter().any(|other| other.span_us() == log.span_us() && other.reports == log.reports) {
            distinct.push(log);
        }
    }
    let logs = distinct;
    if let Some(log) = logs.iter().find(|log| log.boot_utc_us.is_none()).filter(|_| logs.len() > 1 || !is_all) {
        let cause = "its receiver never told the time, so it cannot be set beside other logs";
        return Err(Error::input(&log.file, cause, "Leave it out, or name the telemetry log of its flight too."));
    }
    let own_ids: Vec<u8> = logs.iter().map(|log| log.id).collect();
    let mut flights: Vec<Vec<(OnboardLog, u8)>> = Vec::new();
    for log in logs {
        let is_flying = |(other, _): &&(OnboardLog, u8)| other.span_us().1 >= log.span_us().0;
        let taken: Vec<u8> = flights.iter().flatten().filter(is_flying).map(|(_, id)| *id).collect();
        let others = (1..u8::MAX).filter(|id| !own_ids.contains(id));
        let id = [log.id].into_iter().chain(others).find(|id| !taken.contains(id));
        let id = id.ok_or_else(|| Error::input(&log.file, "over 254 drones fly at once", "Name fewer logs."))?;
        match flights.last_mut().filter(|_| !taken.is_empty()) {
            Some(flight) => flight.push((log, id)),
            None => flights.push(vec![(log, id)]),
        }
    }
    Ok(flights)
}
