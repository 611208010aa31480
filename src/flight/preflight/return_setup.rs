//! [`ReturnSetup`]: sets one drone's return height, raises its critical battery level so that a failsafe can land from
//! there, and checks that its own radius and altitude fences leave room. All follow from the plan and the pads, so
//! they are done for each flight.

use ugs_base::geometry::Point;
use ugs_protocol::autopilot::{Accept, Failsafes, FlightEnvelope, Requirement};

use super::inputs::WriteScope;
use super::parameter_audit::{ParameterAudit, with_readings};
use super::report::{Check, CheckResult, ParameterChange};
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
    /// How far above its reference a drone may be, or take itself to be.
    pub slack_m: f64,
}

#[derive(Debug, Clone)]
pub struct ReturnSetup {
    writes: WriteScope,
    /// The return height over its pad.
    return_m: Option<f64>,
    /// The most that a failsafe may have to descend.
    descent_m: f64,
    /// The charge that a landing from there uses, if that may be above the drone's own critical level.
    critical_percent: Option<f64>,
    /// The charge under which its autopilot may return by itself, for want of flight time.
    flight_time_percent: f64,
    /// The return height and the battery levels.
    settings: (ParameterAudit, Vec<Requirement>),
    fence_limits: (ParameterAudit, Vec<Requirement>),
}

impl ReturnSetup {
    /// `earlier` is the audit of the drone's profile, which knows how the owner had set its fence. `ring` contains
    /// every flight.
    pub fn begin(
        t_us: u64,
        vehicle: &mut Vehicle,
        earlier: &ParameterAudit,
        (heights, ring): (FailsafeHeights, &[Point]),
        endurance_s: f64,
        writes: WriteScope,
    ) -> Option<Self> {
        let setup = vehicle.setup()?;
        let (pad, drain_per_s) = (setup.pad.at, Failsafes::drain_per_s(endurance_s));
        let return_m = heights.return_z.map(|z| ((z - pad.z) * 10.0).round() / 10.0);
        vehicle.configure(t_us, Setup { return_z: return_m.map(|height_m| pad.z + height_m), ..setup });
        let top_z = heights.top_z.max(heights.return_z.unwrap_or(f64::MIN));
        let descent_m = top_z - heights.lowest_ground_z;
        let envelope = FlightEnvelope {
            radius_m: ring.iter().map(|corner| corner.distance(pad.truncate())).fold(0.0, f64::max),
            top_m: (top_z - pad.z).max(0.0) + heights.slack_m,
            bottom_m: (heights.lowest_ground_z - pad.z).min(0.0),
        };
        let limits =
            earlier.with_original_readings(vehicle, |autopilot, readings| autopilot.fence_limits(readings, envelope));
        Some(with_readings(vehicle, |autopilot, readings| {
            let landing_s = autopilot.landing_s(readings, descent_m);
            let lowest_percent = setup.failsafes.critical_percent.min(Failsafes::default().critical_percent);
            let raised = Some((landing_s * drain_per_s).ceil()).filter(|&percent| percent > lowest_percent);
            let mut rules = Vec::from_iter(return_m.map(|height_m| autopilot.return_height(height_m)));
            if writes == WriteScope::Profile {
                // The owner's return height may be what clears the trees at home, so only a flight lowers it.
                rules.iter_mut().for_each(|rule| rule.accept = Accept::Between([rule.value().number(), f64::INFINITY]));
            }
            if let Some(percent) = raised.filter(|&percent| percent <= MOST_CRITICAL_PERCENT) {
                rules.extend(autopilot.critical_charge(readings, percent));
            }
            // The supervisor allows for the level flight home itself.
            let vertical_s = return_m.map_or(0.0, |height_m| height_m / setup.failsafes.climb_mps + landing_s);
            Self {
                writes,
                return_m,
                descent_m,
                critical_percent: raised,
                flight_time_percent: (autopilot.flight_time_reserve_s(readings, vertical_s) * drain_per_s).ceil(),
                settings: (ParameterAudit::new(Check::Return, true), rules),
                fence_limits: (ParameterAudit::new(Check::Geofence, writes == WriteScope::Profile), limits),
            }
        }))
    }

    pub fn is_busy(&self) -> bool {
        self.settings.0.is_busy() || self.fence_limits.0.is_busy()
    }

    pub fn step(&mut self, t_us: u64, vehicle: &mut Vehicle, changes: &mut Vec<ParameterChange>) -> Vec<CheckResult> {
        let (audit, rules) = &mut self.fence_limits;
        let mut rows = audit.step(vehicle, rules.clone(), changes, "");
        rows.push(self.step_settings(t_us, vehicle, changes));
        rows
    }

    fn step_settings(&mut self, t_us: u64, vehicle: &mut Vehicle, changes: &mut Vec<ParameterChange>) -> CheckResult {
        let (check, descent_m) = (Check::Return, self.descent_m);
        if let Some(percent) = self.critical_percent.filter(|&percent| percent > MOST_CRITICAL_PERCENT) {
            return check.fail(
                format!("a failsafe's landing from {descent_m:.0} m would take {percent} % of its battery"),
                "Check `fleet.endurance_min`, or lower `flight.ceiling_m` and `flight.height_m`.",
            );
        }
        let mut said = vec![match self.return_m {
            None => "its failsafes land in place".into(),
            Some(height_m) if self.writes == WriteScope::ForFlight => format!("at {height_m:.1} m over its pad"),
            Some(height_m) => {
                let name = vehicle.autopilot().return_height(height_m).name;
                format!("`ugs fly` will set {} for {height_m:.1} m", vehicle.parameters().renames.new_name(&name))
            }
        }];
        let verb = if self.writes == WriteScope::Nothing { "will be" } else { "is" };
        let raised = |percent| format!("{percent} % or more {verb} critical, to land from {descent_m:.0} m");
        said.extend(self.critical_percent.map(raised));
        if self.writes != WriteScope::Nothing {
            let (audit, rules) = &mut self.settings;
            if let Some(row) = audit.step(vehicle, rules.clone(), changes, "").pop() {
                return row;
            }
            said.extend(audit.old_values().into_iter().chain(self.fence_limits.0.old_values()));
            // The supervisor must bring it home before the new level.
            let mut failsafes = with_readings(vehicle, |autopilot, readings| autopilot.failsafes(readings));
            failsafes.reserve_percent = failsafes.reserve_percent.max(self.flight_time_percent);
            if let Some(setup) = vehicle.setup().filter(|setup| setup.failsafes != failsafes) {
                vehicle.configure(t_us, Setup { failsafes, ..setup });
            }
        }
        check.pass(said.join("; "))
    }
}
