//! [`ReturnSetup`]: sets one drone's return height, and raises its critical battery level so that a failsafe can land
//! from there. Both follow from the plan and the pads, so they are set for each flight.

use ugs_protocol::autopilot::Failsafes;

use super::parameter_audit::{ParameterAudit, with_readings};
use super::{Check, CheckResult, ParameterChange, WriteScope};
use crate::vehicle::{Setup, Vehicle};

/// A higher critical level would leave no charge to search with.
const MOST_CRITICAL_PERCENT: f64 = 42.0;

#[derive(Debug, Clone, Copy)]
pub struct FailsafeHeights {
    /// None where its failsafes land in place.
    pub return_z: Option<f64>,
    /// The highest point of the plan.
    pub top_z: f64,
    pub lowest_ground_z: f64,
}

#[derive(Debug, Clone)]
pub struct ReturnSetup {
    /// The return height over its pad.
    return_m: Option<f64>,
    /// The most that a failsafe may have to descend.
    descent_m: f64,
    /// The charge that a landing from there uses, if it is above the drone's own critical level.
    critical_percent: Option<f64>,
    /// None where nothing may be written.
    audit: Option<ParameterAudit>,
}

impl ReturnSetup {
    pub fn begin(
        t_us: u64,
        vehicle: &mut Vehicle,
        heights: FailsafeHeights,
        endurance_s: f64,
        writes: WriteScope,
    ) -> Option<Self> {
        let setup = vehicle.setup()?;
        let return_m = heights.return_z.map(|z| ((z - setup.pad.at.z) * 10.0).round() / 10.0);
        vehicle.configure(t_us, Setup { return_z: return_m.map(|height_m| setup.pad.at.z + height_m), ..setup });
        let descent_m = heights.top_z.max(heights.return_z.unwrap_or(f64::MIN)) - heights.lowest_ground_z;
        let (critical_percent, rules) = with_readings(vehicle, |autopilot, readings| {
            let landing_percent =
                (autopilot.landing_s(readings, descent_m) * Failsafes::drain_per_s(endurance_s)).ceil();
            let raised = Some(landing_percent).filter(|&percent| percent > setup.failsafes.critical_percent);
            let mut rules = Vec::from_iter(return_m.map(|height_m| autopilot.return_height(height_m)));
            if let Some(percent) = raised.filter(|&percent| percent <= MOST_CRITICAL_PERCENT) {
                rules.extend(autopilot.critical_charge(readings, percent));
            }
            (raised, rules)
        });
        let audit =
            (writes != WriteScope::Nothing).then(|| ParameterAudit::begin(vehicle, Check::Return, &rules, true));
        Some(Self { return_m, descent_m, critical_percent, audit })
    }

    pub fn is_busy(&self, vehicle: &mut Vehicle) -> bool {
        self.audit.as_ref().is_some_and(|audit| audit.is_busy(vehicle))
    }

    pub fn step(&mut self, t_us: u64, vehicle: &mut Vehicle, changes: &mut Vec<ParameterChange>) -> CheckResult {
        let (check, descent_m) = (Check::Return, self.descent_m);
        if let Some(percent) = self.critical_percent.filter(|&percent| percent > MOST_CRITICAL_PERCENT) {
            return check.fail(
                format!("a failsafe's landing from {descent_m:.0} m would take {percent} % of its battery"),
                "Check `fleet.endurance_min`, or lower `flight.ceiling_m` and `flight.height_m`.",
            );
        }
        let mut said = vec![match (self.return_m, &self.audit) {
            (None, _) => "its failsafes land in place".into(),
            (Some(height_m), Some(_)) => format!("at {height_m:.1} m over its pad"),
            (Some(height_m), None) => {
                format!("`ugs fly` will set {} for {height_m:.1} m", vehicle.autopilot().return_height(height_m).name)
            }
        }];
        let verb = if self.audit.is_some() { "is" } else { "will be" };
        let raised = |percent| format!("{percent} % {verb} critical, to land from {descent_m:.0} m");
        said.extend(self.critical_percent.map(raised));
        if let Some(audit) = &mut self.audit {
            if let Some(row) = audit.step(vehicle, changes, "").pop() {
                return row;
            }
            said.extend(audit.old_values());
            // The supervisor must bring it home before the new level.
            let failsafes = with_readings(vehicle, |autopilot, readings| autopilot.failsafes(readings));
            if let Some(setup) = vehicle.setup().filter(|setup| setup.failsafes != failsafes) {
                vehicle.configure(t_us, Setup { failsafes, ..setup });
            }
        }
        check.pass(said.join("; "))
    }
}
