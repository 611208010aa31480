//! [`ParameterAudit`]: reads one drone's parameters, compares them with a list of requirements, and writes the wrong
//! ones if that is allowed.

use ugs_protocol::autopilot::{Accept, Autopilot, Readings, Release, Requirement, Value};

use super::{Check, CheckResult, ParameterChange};
use crate::vehicle::{ParameterAnswer, Vehicle};

#[derive(Debug, Clone)]
pub struct ParameterAudit {
    check: Check,
    write: bool,
    /// Each requirement, with the old value of its parameter if that has been overwritten.
    rules: Vec<(Requirement, Option<Value>)>,
}

impl ParameterAudit {
    pub fn begin(vehicle: &mut Vehicle, check: Check, rules: &[Requirement], write: bool) -> Self {
        let mut audit = Self { check, write, rules: Vec::new() };
        audit.require(vehicle, rules);
        audit
    }

    /// Adds the rules that are new. Where two name one parameter both must hold, and only the first is written.
    pub fn require(&mut self, vehicle: &mut Vehicle, rules: &[Requirement]) {
        for rule in rules {
            if !self.rules.iter().any(|(known, _)| known.name == rule.name) {
                vehicle.parameters().read(&rule.name);
            }
            if !self.rules.iter().any(|(known, _)| known == rule) {
                self.rules.push((rule.clone(), None));
            }
        }
    }

    pub fn is_busy(&self, vehicle: &mut Vehicle) -> bool {
        self.rules.iter().any(|(rule, _)| {
            applies(rule, vehicle) && vehicle.parameters().answer(&rule.name) == ParameterAnswer::Pending
        })
    }

    /// A row for each parameter that is not right, and none if all are.
    pub fn step(
        &mut self,
        vehicle: &mut Vehicle,
        changes: &mut Vec<ParameterChange>,
        trouble: &str,
    ) -> Vec<CheckResult> {
        let (mut rows, mut unanswered) = (Vec::new(), Vec::new());
        // The parameters that an earlier rule has checked, and whether that rule failed.
        let mut seen: Vec<(&str, bool)> = Vec::new();
        for (rule, old) in &mut self.rules {
            if !applies(rule, vehicle) {
                continue;
            }
            let earlier = seen.iter().find(|(name, _)| *name == rule.name).map(|(_, faulted)| *faulted);
            let mut answer = vehicle.parameters().answer(&rule.name);
            if let ParameterAnswer::Is(found) = answer
                && self.write
                && earlier.is_none()
                && old.is_none()
                && !rule.accepts(found)
                && same_type(found, rule.value())
            {
                vehicle.parameters().write(&rule.name, rule.correction(found));
                (*old, answer) = (Some(found), ParameterAnswer::Pending);
            }
            if let Some(old) = *old {
                let new = if let ParameterAnswer::Is(new) = answer { Some(new) } else { None };
                changes.push(ParameterChange { drone: vehicle.id(), parameter: rule.name.clone(), old, new });
            }
            let faults = rows.len() + unanswered.len();
            match answer {
                _ if earlier == Some(true) => {}
                ParameterAnswer::Is(found) => {
                    rows.extend(failure(self.check, rule, found, old.is_some(), earlier.is_some()))
                }
                ParameterAnswer::Silence => unanswered.push(rule.name.clone()),
                ParameterAnswer::Pending => {}
            }
            seen.push((&rule.name, rows.len() + unanswered.len() > faults));
        }
        if !unanswered.is_empty() {
            let remedy = "The link is too poor or carries only one way, or this firmware lacks the parameter.";
            rows.push(self.check.fail(format!("no answer for {}{trouble}", unanswered.join(", ")), remedy));
        }
        if self.is_busy(vehicle) {
            rows.push(self.check.wait(format!("being read{trouble}"), "If this lasts, the link is too poor."));
        }
        rows
    }

    /// Such as "COM_OBL_RC_ACT was 0", for each one that was written.
    pub fn old_values(&self) -> Vec<String> {
        self.rules.iter().filter_map(|(rule, old)| Some(format!("{} was {}", rule.name, (*old)?))).collect()
    }
}

/// Calls `question` with the drone's autopilot and the parameter values that have been read so far.
pub fn with_readings<T>(vehicle: &mut Vehicle, question: impl FnOnce(Autopilot, Readings) -> T) -> T {
    let (autopilot, parameters) = (vehicle.autopilot(), &*vehicle.parameters());
    question(autopilot, &|name| parameters.value(name))
}

fn applies(rule: &Requirement, vehicle: &Vehicle) -> bool {
    let release = vehicle.telemetry().firmware.map(|[major, minor, _]| Release(major, minor));
    rule.since.zip(release).is_none_or(|(since, release)| release >= since)
}

fn same_type(one: Value, other: Value) -> bool {
    std::mem::discriminant(&one) == std::mem::discriminant(&other)
}

fn failure(check: Check, rule: &Requirement, found: Value, written: bool, profile_allows: bool) -> Option<CheckResult> {
    if rule.accepts(found) {
        return None;
    }
    let wanted = match rule.accept {
        Accept::Between([least, most]) if least < most => format!("{} ({least} to {most} will do)", rule.value()),
        _ => rule.correction(found).to_string(),
    };
    let remedy = if !same_type(found, rule.value()) {
        "The profile gives it the wrong one of `integer` and `real`."
    } else if profile_allows {
        "The profile must not allow this value."
    } else if written {
        "The drone did not store the new value."
    } else {
        "`ugs check --apply` sets it."
    };
    Some(check.fail(format!("{} is {found}; wanted {wanted}", rule.name), format!("{} {remedy}", rule.why)))
}
