//! [`PreflightReport`]: what preflight found and did. It has a [`CheckResult`] for each check of each drone, and a
//! [`ParameterChange`] for each parameter that was written. It prints as a table.

use std::fmt;

use serde::{Deserialize, Serialize};
use ugs_protocol::autopilot::Value;

/// Beyond this many lines, a check's passes are shown as one.
const MAX_PASSES_SHOWN: usize = 8;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct PreflightReport {
    /// Whether every check has been made. A failure ends preflight early.
    pub complete: bool,
    pub rows: Vec<CheckResult>,
    pub changes: Vec<ParameterChange>,
}

/// One row of the report. `detail` may quote a drone's own text, so it is not trusted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CheckResult {
    /// None for a check of the whole fleet.
    pub drone: Option<u8>,
    pub check: Check,
    pub outcome: CheckStatus,
    pub detail: String,
    /// Empty for a pass.
    pub remedy: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Check {
    Identity,
    Firmware,
    Parameters,
    LinkBudget,
    Telemetry,
    Delay,
    Position,
    Estimator,
    Accuracy,
    Sensor,
    Pad,
    Height,
    Battery,
    Pilot,
    Geofence,
    Return,
    Ready,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CheckStatus {
    Pass,
    /// Worth knowing, but no bar to flight.
    Warning,
    /// Not passed, though it may clear by itself.
    Waiting,
    /// Needs a person.
    Fail,
}

/// A parameter that was written. `new` is as read back, and None until it has been.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ParameterChange {
    pub drone: u8,
    pub parameter: String,
    pub old: Value,
    pub new: Option<Value>,
}

impl Check {
    pub(super) fn pass(self, detail: impl Into<String>) -> CheckResult {
        self.row(CheckStatus::Pass, detail, "")
    }

    pub(super) fn warn(self, detail: impl Into<String>, remedy: impl Into<String>) -> CheckResult {
        self.row(CheckStatus::Warning, detail, remedy)
    }

    pub(super) fn wait(self, detail: impl Into<String>, remedy: impl Into<String>) -> CheckResult {
        self.row(CheckStatus::Waiting, detail, remedy)
    }

    pub(super) fn fail(self, detail: impl Into<String>, remedy: impl Into<String>) -> CheckResult {
        self.row(CheckStatus::Fail, detail, remedy)
    }

    fn row(self, outcome: CheckStatus, detail: impl Into<String>, remedy: impl Into<String>) -> CheckResult {
        CheckResult { drone: None, check: self, outcome, detail: detail.into(), remedy: remedy.into() }
    }
}

impl CheckResult {
    pub(super) fn of(self, drone: u8) -> Self {
        Self { drone: Some(drone), ..self }
    }
}

impl PreflightReport {
    pub fn passed(&self) -> bool {
        self.complete && self.blockers().next().is_none()
    }

    /// The rows that bar flight.
    pub fn blockers(&self) -> impl Iterator<Item = &CheckResult> {
        self.rows.iter().filter(|row| row.outcome >= CheckStatus::Waiting)
    }

    /// Merges rows that differ only in their drone. Gives each merged row with the ids of its drones.
    fn merged(&self) -> Vec<(CheckResult, Vec<u8>)> {
        let mut lines: Vec<(CheckResult, Vec<u8>)> = Vec::new();
        for row in &self.rows {
            let passes =
                self.rows.iter().filter(|other| (other.check, other.outcome) == (row.check, CheckStatus::Pass));
            let crowded = row.outcome == CheckStatus::Pass && passes.count() > MAX_PASSES_SHOWN;
            let alike = |line: &CheckResult| {
                (line.check, line.outcome) == (row.check, row.outcome) && (crowded || line.detail == row.detail)
            };
            match lines.iter_mut().find(|(line, _)| alike(line)) {
                Some((line, drones)) => {
                    drones.extend(row.drone);
                    if line.detail != row.detail {
                        line.detail = "--json gives each drone's figures".into();
                    }
                }
                None => lines.push((row.clone(), row.drone.into_iter().collect())),
            }
        }
        lines.sort_by_key(|(row, _)| (row.check, row.outcome));
        lines
    }
}

impl fmt::Display for PreflightReport {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let lines = self.merged();
        let width = lines.iter().map(|(_, drones)| ranges(drones).len()).fold("Drones".len(), usize::max).min(20);
        write!(out, "{:12} {:width$} {:8} Detail", "Check", "Drones", "Result")?;
        for (row, drones) in &lines {
            let check = if row.check == Check::LinkBudget { "Link budget".into() } else { format!("{:?}", row.check) };
            let outcome = match row.outcome {
                CheckStatus::Pass => "pass",
                CheckStatus::Warning => "warning",
                CheckStatus::Waiting => "NOT YET",
                CheckStatus::Fail => "FAIL",
            };
            let detail = ugs_base::text::printable(&row.detail);
            write!(out, "\n{check:12} {:width$} {outcome:8} {detail}", ranges(drones))?;
            if !row.remedy.is_empty() {
                write!(out, "\n{:12} {:width$} {:8} > {}", "", "", "", ugs_base::text::printable(&row.remedy))?;
            }
        }
        Ok(())
    }
}

/// Ascending ids as "1-3,7".
pub(super) fn ranges(ids: &[u8]) -> String {
    let runs = ids.chunk_by(|&before, &after| before.checked_add(1) == Some(after));
    let run = |run: &[u8]| if let [first, .., last] = run { format!("{first}-{last}") } else { run[0].to_string() };
    runs.map(run).collect::<Vec<_>>().join(",")
}
