//! [`FlightLog`]: all that was logged of one flight. That is a telemetry log, the autopilots' own logs, or the first
//! with its silences filled from the second.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_protocol::wire::{Frame, GROUND_COMPONENT, GROUND_SYSTEM, Message};

use super::onboard::{self, OnboardLog, OnboardReport};
use super::timestamps::TimestampOrder;
use super::tlog::{self, LogCounts};

#[derive(Clone)]
pub enum TelemetryLog {
    File(PathBuf),
    /// The records of a flight that has no folder.
    Memory(Arc<Vec<u8>>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// The flight's only record of that time.
    Log,
    /// An onboard log, where the radio lost the drone.
    Fill,
}

#[derive(Clone, Default)]
pub struct FlightLog {
    telemetry: Option<TelemetryLog>,
    /// In order of time, on the clock of the telemetry log if there is one.
    onboard: Vec<OnboardReport>,
    /// Of the onboard logs that stand alone.
    onboard_counts: LogCounts,
}

/// What one pass over a log tells.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LogSurvey {
    /// The first and the last record's time.
    pub span_us: Option<(u64, u64)>,
    pub counts: LogCounts,
    /// The drones that a ground station sent setpoints to.
    pub guided: BTreeSet<u8>,
}

impl FlightLog {
    pub fn of_telemetry(telemetry: TelemetryLog) -> Self {
        Self { telemetry: Some(telemetry), ..Self::default() }
    }

    /// Adds the onboard log of one more drone to a flight that has no telemetry log.
    pub fn add_drone(&mut self, log: &OnboardLog, id: u8) {
        self.onboard_counts.add(log.counts);
        self.add(log.reports_as(id));
    }

    /// Fills the telemetry log's silences from those of the onboard logs that are of this flight. Gives for each how
    /// many seconds it has filled, or None if it is of another flight.
    pub fn fill_from(&mut self, logs: &[OnboardLog]) -> Result<Vec<Option<f64>>> {
        let mut heard = onboard::HeardPositions::default();
        self.read_telemetry(|t_us, frame| heard.hear(t_us, frame))?;
        let mut fill = |log| heard.fill_from(log).map(|(reports, filled_s)| (self.add(reports), filled_s).1);
        Ok(logs.iter().map(&mut fill).collect())
    }

    fn add(&mut self, reports: impl IntoIterator<Item = OnboardReport>) {
        self.onboard.extend(reports);
        self.onboard.sort_by_key(|report| report.t_us);
    }

    /// Whether it knows more than the ground station did.
    pub fn has_onboard_reports(&self) -> bool {
        !self.onboard.is_empty()
    }

    /// Gives every frame to `hear`, at times that never go back.
    pub fn read(&self, mut hear: impl FnMut(u64, &Frame, Source)) -> Result<LogCounts> {
        let source = if self.telemetry.is_some() { Source::Fill } else { Source::Log };
        let mut onboard = self.onboard.iter().peekable();
        let mut counts = self.read_telemetry(|t_us, frame| {
            while let Some(report) = onboard.next_if(|report| report.t_us < t_us) {
                hear(report.t_us, &report.frame(), source);
            }
            hear(t_us, frame, Source::Log);
        })?;
        onboard.for_each(|report| hear(report.t_us, &report.frame(), source));
        counts.add(self.onboard_counts);
        Ok(counts)
    }

    fn read_telemetry(&self, hear: impl FnMut(u64, &Frame)) -> Result<LogCounts> {
        match &self.telemetry {
            None => Ok(LogCounts::default()),
            Some(TelemetryLog::File(file)) => tlog::read(file, hear),
            Some(TelemetryLog::Memory(records)) => tlog::read_from(&records[..], TimestampOrder::BigEndian, hear)
                .map_err(|cause| Error::Failed(cause.to_string())),
        }
    }

    pub fn survey(&self) -> Result<LogSurvey> {
        let mut survey = LogSurvey::default();
        survey.counts = self.read(|t_us, frame, _| {
            survey.span_us = Some((survey.span_us.map_or(t_us, |(start_us, _)| start_us), t_us));
            if let Some(Message::SET_POSITION_TARGET_GLOBAL_INT(setpoint)) = &frame.message
                && (frame.system, frame.component) == (GROUND_SYSTEM, GROUND_COMPONENT)
            {
                survey.guided.insert(setpoint.target_system);
            }
        })?;
        Ok(survey)
    }
}
