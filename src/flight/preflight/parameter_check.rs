//! [`ParameterCheck`]: holds one drone against its profile and its autopilot's essential parameters, and restarts the
//! autopilot if a value that was written needs that.

use ugs_mission::Profile;
use ugs_protocol::autopilot::{FlightNeeds, Release, Renames};
use ugs_protocol::wire::mav::MavCmd::MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN as REBOOT;

use super::parameter_audit::ParameterAudit;
use super::report::{Check, CheckResult, ParameterChange};
use crate::vehicle::{RequestStatus, SECOND, Vehicle};

/// From a reboot until ArduCopter has a position and would arm, which takes about 45 s under open sky.
const RESTART_US: u64 = 60 * SECOND;
/// ArduPilot's gauge starts at 100 % after each boot, so only a drone whose battery is nearly full is restarted.
const FULL_PERCENT: f64 = 95.0;

#[derive(Debug, Clone)]
pub struct ParameterCheck {
    pub audit: ParameterAudit,
    needs: FlightNeeds,
    /// None until the drone has told it. The parameters' names depend on it.
    release: Option<Release>,
    /// The autopilot's count of reboots when the check began.
    reboots: u32,
    /// When it was told to reboot.
    restarted_us: Option<u64>,
}

impl ParameterCheck {
    pub fn new(vehicle: &Vehicle, needs: FlightNeeds, write: bool) -> Self {
        let audit = ParameterAudit::new(Check::Parameters, write);
        Self { audit, needs, release: None, reboots: vehicle.reboots(), restarted_us: None }
    }

    /// Whether this check has restarted the autopilot so lately that the other checks need more time.
    pub fn is_restarting(&self, t_us: u64) -> bool {
        self.restarted_us.is_some_and(|since_us| t_us < since_us + RESTART_US)
    }

    /// Gives no row for a drone whose release is unknown or unsupported. The firmware check then bars it.
    pub fn step(
        &mut self,
        t_us: u64,
        vehicle: &mut Vehicle,
        profile: &Profile,
        changes: &mut Vec<ParameterChange>,
        trouble: &str,
    ) -> Vec<CheckResult> {
        self.release = self.release.or(vehicle.telemetry().firmware.map(|[major, minor, _]| Release(major, minor)));
        let supported = profile.firmware.oldest..=profile.firmware.newest;
        let Some(release) = self.release.filter(|release| supported.contains(release)) else { return Vec::new() };
        vehicle.parameters().renames = Renames::of(&profile.renamed, release);
        let (mut rules, mut kept) = (Vec::new(), Vec::new());
        self.audit.with_original_readings(vehicle, |autopilot, readings| {
            for rule in &profile.parameters {
                match autopilot.keep_protection(rule, readings) {
                    Some(rule) => rules.push(rule),
                    None => kept.push(&rule.name),
                }
            }
            rules.extend(autopilot.essentials(readings, &self.needs));
        });
        rules.retain(|rule| rule.applies_to(release));
        let rows = self.audit.step(vehicle, rules, changes, trouble);
        if !rows.is_empty() {
            return rows;
        }
        let mut said = vec![match self.audit.old_values() {
            old if old.is_empty() => "as the profile requires".into(),
            old => format!("written and read back; {}", old.join(", ")),
        }];
        kept.retain(|name| self.audit.old_value(name).is_none());
        said.extend(kept.iter().map(|name| format!("its owner's {name} is kept")));
        vec![self.restart(t_us, vehicle).unwrap_or_else(|| Check::Parameters.pass(said.join("; ")))]
    }

    /// Gives a row until a reboot that is needed is over.
    fn restart(&mut self, t_us: u64, vehicle: &mut Vehicle) -> Option<CheckResult> {
        let detail = format!("{} takes effect after a reboot", self.audit.needs_reboot()?);
        let by_hand = || Check::Parameters.fail(&detail, "Switch it off, fit a full battery, and check again.");
        if self.restarted_us.is_none() {
            if !vehicle.on_ground() {
                return Some(Check::Parameters.wait(&detail, "It must stand on the ground for that."));
            } else if vehicle.battery_percent().is_none_or(|percent| percent < FULL_PERCENT) {
                return Some(by_hand());
            }
            vehicle.requests.send(REBOOT, [1.0, 0.0, 0.0]);
            self.restarted_us = Some(t_us);
        }
        if vehicle.reboots() != self.reboots {
            vehicle.requests.cancel(REBOOT);
            return None;
        }
        match vehicle.requests.status(REBOOT) {
            Some(RequestStatus::Failed) => Some(by_hand()),
            _ => self.is_restarting(t_us).then(|| Check::Parameters.wait(detail, "It is being restarted.")),
        }
    }
}
