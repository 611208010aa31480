//! [`ParameterAudit`]: reads one drone's parameters, compares them with a list of requirements, and writes the wrong
//! ones if that is allowed.

use std::collections::BTreeSet;

use ugs_protocol::autopilot::{Autopilot, Readings, Requirement, Value};

use super::report::{Check, CheckResult, ParameterChange};
use crate::vehicle::{ParameterAnswer, Vehicle};

#[derive(Debug, Clone)]
pub struct ParameterAudit {
    check: Check,
    write: bool,
    /// The parameters that this audit has begun to read, by the drone's names.
    asked: BTreeSet<String>,
    /// Each requirement whose parameter has been written, with the value that it had before.
    written: Vec<(Requirement, Value)>,
    busy: bool,
}

impl ParameterAudit {
    pub fn new(check: Check, write: bool) -> Self {
        Self { check, write, asked: BTreeSet::new(), written: Vec::new(), busy: false }
    }

    /// Whether a read or a write was still under way at the last step.
    pub fn is_busy(&self) -> bool {
        self.busy
    }

    /// What a parameter was before this audit wrote it.
    pub fn old_value(&self, name: &str) -> Option<Value> {
        self.written.iter().find(|(rule, _)| rule.name == name).map(|(_, old)| *old)
    }

    /// Like [`with_readings`], but with the values that the drone had before this audit wrote any.
    pub fn with_original_readings<T>(
        &self,
        vehicle: &mut Vehicle,
        question: impl FnOnce(Autopilot, Readings) -> T,
    ) -> T {
        let (autopilot, parameters) = (vehicle.autopilot(), &*vehicle.parameters());
        let original = |name: &str| self.old_value(name).or_else(|| parameters.value(name));
        question(autopilot, &|name| parameters.renames.read(name, original))
    }

    /// Gives a row for each parameter that is not right, and none if all are. `rules` may grow from step to step. Where
    /// two name one parameter both must hold, and only the first is written.
    pub fn step(
        &mut self,
        vehicle: &mut Vehicle,
        rules: Vec<Requirement>,
        changes: &mut Vec<ParameterChange>,
        trouble: &str,
    ) -> Vec<CheckResult> {
        let (drone, parameters) = (vehicle.id(), vehicle.parameters());
        let rules: Vec<_> = rules.into_iter().map(|rule| parameters.renames.translate(rule)).collect();
        for rule in &rules {
            match self.asked.insert(rule.name.clone()) {
                true if rule.optional => parameters.read_optional(&rule.name),
                true => parameters.read(&rule.name),
                false => {}
            }
        }
        // What may be written depends on what the owner has set, so nothing is written until all has been read.
        let is_read = |rule: &Requirement| {
            self.old_value(&rule.name).is_some()
                || matches!(parameters.answer(&rule.name), ParameterAnswer::Is(_) | ParameterAnswer::Absent)
        };
        let may_write = self.write && rules.iter().all(is_read);
        let (mut rows, mut unanswered) = (Vec::new(), Vec::new());
        let (mut seen, mut failed) = (BTreeSet::new(), BTreeSet::new());
        self.busy = false;
        for rule in &rules {
            let (name, is_first) = (rule.name.as_str(), seen.insert(&rule.name));
            match parameters.answer(name) {
                ParameterAnswer::Pending => self.busy = true,
                ParameterAnswer::Silence if is_first => unanswered.push(name),
                ParameterAnswer::Is(found) if !rule.accepts(found) => {
                    let is_written = self.old_value(name).is_some();
                    if may_write && is_first && !is_written && !rule.manual && same_type(found, rule.value()) {
                        parameters.write(name, rule.correction(found));
                        self.written.push((rule.clone(), found));
                        self.busy = true;
                    } else if failed.insert(name) {
                        rows.push(failure(self.check, rule, found, is_written, !is_first));
                    }
                }
                _ => {}
            }
        }
        for (Requirement { name, .. }, old) in &self.written {
            changes.push(ParameterChange { drone, parameter: name.clone(), old: *old, new: parameters.value(name) });
        }
        if !unanswered.is_empty() {
            let remedy = "The link is too poor or carries only one way, or this firmware has renamed the parameter. A \
                          profile's `renamed` follows that.";
            rows.push(self.check.fail(format!("no answer for {}{trouble}", unanswered.join(", ")), remedy));
        }
        if self.busy {
            // A wrong value is no failure while it may still be written.
            rows.retain(|_| !self.write);
            rows.push(self.check.wait(format!("being read{trouble}"), "If this lasts, the link is too poor."));
        }
        rows
    }

    /// Such as "COM_OBL_RC_ACT was 0", for each one that was written.
    pub fn old_values(&self) -> Vec<String> {
        self.written.iter().map(|(rule, old)| format!("{} was {old}", rule.name)).collect()
    }

    /// A parameter that was written, and takes effect only after a reboot.
    pub fn needs_reboot(&self) -> Option<&str> {
        self.written.iter().find(|(rule, _)| rule.reboot).map(|(rule, _)| rule.name.as_str())
    }
}

/// Calls `question` with the drone's autopilot and the parameter values that have been read so far. They are looked up
/// by the code's names and given in its units, whatever the drone's release calls them.
pub fn with_readings<T>(vehicle: &mut Vehicle, question: impl FnOnce(Autopilot, Readings) -> T) -> T {
    let (autopilot, parameters) = (vehicle.autopilot(), &*vehicle.parameters());
    question(autopilot, &|name| parameters.renames.read(name, |name| parameters.value(name)))
}

fn same_type(one: Value, other: Value) -> bool {
    std::mem::discriminant(&one) == std::mem::discriminant(&other)
}

fn failure(check: Check, rule: &Requirement, found: Value, written: bool, profile_allows: bool) -> CheckResult {
    let remedy = if !same_type(found, rule.value()) {
        "The profile gives it the wrong one of `integer` and `real`."
    } else if rule.manual {
        "`ugs` never changes it: that is for the drone's owner to decide."
    } else if profile_allows {
        "The profile must not allow this value."
    } else if written {
        "The drone did not store the new value."
    } else {
        "`ugs check --apply` sets it."
    };
    check.fail(format!("{} is {found}; wanted {}", rule.name, rule.wanted(found)), format!("{} {remedy}", rule.why))
}
