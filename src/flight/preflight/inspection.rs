//! [`Inspection`]: the state of those checks of one drone that need requests and replies, or a measurement over time:
//! parameters, the rate of position reports, the geofence and the return height.

use ugs_mission::Profile;

use super::geofence::Geofence;
use super::parameter_audit::{ParameterAudit, with_readings};
use super::return_setup::{FailsafeHeights, ReturnSetup};
use super::sensor::MountTypeCheck;
use super::{Check, CheckResult, CheckStatus, ParameterChange, WriteScope};
use crate::vehicle::{FenceOutcome, Intent, LinkShare, Mode, Pad, RallyPoints, SECOND, Setup, Vehicle};

/// New stream rates take this long to show.
const SETTLE_US: u64 = SECOND;
const RATE_WINDOW_US: u64 = 4 * SECOND;
/// The share of the position reports that must arrive, and the share below which loss is worth a warning.
const MIN_SHARE: f64 = 0.7;
const GOOD_SHARE: f64 = 0.85;
/// How long to wait after a fence is stored, in case the drone then says that it has discarded it.
const DISCARD_US: u64 = SECOND;

#[derive(Debug, Clone)]
pub struct Inspection {
    pub id: u8,
    share: LinkShare,
    /// The autopilot's count of reboots when the inspection began.
    pub reboots: u32,
    audit: ParameterAudit,
    pub mount: MountTypeCheck,
    /// The time at which the current count of position reports began, and the total then.
    window: Option<(u64, u64)>,
    arriving_hz: Option<f64>,
    /// Whether every optional stream was already off when `arriving_hz` was measured.
    trimmed: bool,
    fence: Geofence,
    fence_verified_us: Option<u64>,
    return_setup: Option<ReturnSetup>,
}

impl Inspection {
    pub fn begin(t_us: u64, vehicle: &mut Vehicle, share: LinkShare, profile: &Profile, writes: WriteScope) -> Self {
        vehicle.share_link(t_us, share);
        vehicle.request_version_and_home();
        vehicle.count_rally_points();
        Self {
            id: vehicle.id(),
            share,
            reboots: vehicle.reboots(),
            audit: ParameterAudit::begin(
                vehicle,
                Check::Parameters,
                &profile.parameters,
                writes == WriteScope::Profile,
            ),
            mount: MountTypeCheck::default(),
            window: None,
            arriving_hz: None,
            trimmed: false,
            fence: Geofence::default(),
            fence_verified_us: None,
            return_setup: None,
        }
    }

    /// Whether an exchange is under way. Each ends by itself.
    pub fn is_busy(&self, vehicle: &mut Vehicle) -> bool {
        self.audit.is_busy(vehicle)
            || self.return_setup.as_ref().is_some_and(|return_setup| return_setup.is_busy(vehicle))
            || vehicle.rally_points() == RallyPoints::Pending
            || vehicle.fence() == Some(&FenceOutcome::Pending)
    }

    /// Stores the pad, the stream rates and the failsafe model in the vehicle, which needs them for guidance.
    pub fn settle(&self, t_us: u64, vehicle: &mut Vehicle, pad: Pad) {
        let return_z = vehicle.setup().and_then(|setup| setup.return_z);
        let (autopilot, link_loss_s, failsafes) = with_readings(vehicle, |autopilot, readings| {
            (autopilot, autopilot.link_loss_s(readings), autopilot.failsafes(readings))
        });
        let LinkShare { rates, spare_bytes_per_s } = self.share;
        vehicle.configure(t_us, Setup { autopilot, pad, rates, spare_bytes_per_s, return_z, link_loss_s, failsafes });
    }

    /// The charge that it should land with.
    pub fn reserve_percent(vehicle: &mut Vehicle) -> f64 {
        with_readings(vehicle, |autopilot, readings| autopilot.failsafes(readings).reserve_percent)
    }

    pub fn parameters(
        &mut self,
        vehicle: &mut Vehicle,
        changes: &mut Vec<ParameterChange>,
        trouble: &str,
    ) -> Vec<CheckResult> {
        let essentials = with_readings(vehicle, |autopilot, readings| autopilot.essentials(readings));
        self.audit.require(vehicle, &essentials);
        let rows = self.audit.step(vehicle, changes, trouble);
        match self.audit.old_values() {
            _ if !rows.is_empty() => rows,
            old if old.is_empty() => vec![Check::Parameters.pass("as the profile requires")],
            old => vec![Check::Parameters.pass(format!("written and read back; {}", old.join(", ")))],
        }
    }

    /// Measures the rate of position reports. A drone acknowledges any rate, but may then send more slowly.
    pub fn telemetry(&mut self, t_us: u64, vehicle: &Vehicle) -> CheckResult {
        let (check, wanted_hz, fixes) = (Check::Telemetry, self.share.rates.position_hz, vehicle.telemetry().fixes);
        let right = |hz: f64| (MIN_SHARE * wanted_hz..=1.5 * wanted_hz).contains(&hz);
        match self.window {
            _ if self.arriving_hz.is_some_and(|hz| right(hz) && (hz >= GOOD_SHARE * wanted_hz || self.trimmed)) => {}
            None if vehicle.streams_settled() => self.window = Some((t_us + SETTLE_US, u64::MAX)),
            Some((since_us, u64::MAX)) if t_us >= since_us => self.window = Some((t_us, fixes)),
            Some((since_us, first)) if t_us >= since_us + RATE_WINDOW_US => {
                self.arriving_hz = Some((fixes - first) as f64 / ((t_us - since_us) as f64 / 1e6));
                (self.window, self.trimmed) = (Some((t_us, fixes)), !vehicle.can_trim_streams());
            }
            _ => {}
        }
        let Some(hz) = self.arriving_hz else { return check.wait("being measured", "If this lasts, check the link.") };
        let detail = format!("positions arrive at {hz:.1} Hz of {wanted_hz:.1}");
        if hz > wanted_hz && !right(hz) {
            check.wait(detail, "It ignores the rate asked for. Another ground station may be asking for more.")
        } else if !right(hz) {
            check.wait(format!("{detail}: the link is too poor"), vehicle.autopilot().properties().poor_link_remedy)
        } else if hz < GOOD_SHARE * wanted_hz && !self.trimmed {
            check.wait(detail, "Its other streams are being turned off.")
        } else if hz < GOOD_SHARE * wanted_hz {
            check.warn(detail, "Expect holds. Raise the antennas.")
        } else {
            check.pass(detail)
        }
    }

    pub fn upload_fence(&mut self, vehicle: &mut Vehicle, fence: Geofence) {
        vehicle.upload_fence(&fence.ring, &fence.exclusions);
        self.fence = fence;
    }

    pub fn geofence(&mut self, t_us: u64, vehicle: &mut Vehicle) -> CheckResult {
        if vehicle.fence() == Some(&FenceOutcome::TooLarge)
            && let Some(smaller) = self.fence.halved()
        {
            self.upload_fence(vehicle, smaller);
        }
        let (check, fenced, zones) = (Check::Geofence, self.fence.exclusions.len(), self.fence.zones);
        match vehicle.fence() {
            Some(FenceOutcome::TooLarge) => check.fail("it has no room for a fence", "Check its SD card."),
            Some(FenceOutcome::Failed(cause)) => check.fail(cause, "Try again; the link may be too poor."),
            Some(FenceOutcome::Verified) if t_us >= *self.fence_verified_us.get_or_insert(t_us) + DISCARD_US => {
                let with = if zones > 0 { format!(", with {fenced} of {zones} no-fly zones") } else { String::new() };
                let detail = format!("{} vertices{with}, uploaded and read back", self.fence.vertices());
                if fenced == zones {
                    return check.pass(detail);
                }
                check.warn(detail, "The plan avoids the others too, but the drone has no room to know of them.")
            }
            _ => check.wait("being uploaded", "If this lasts, the link is too poor."),
        }
    }

    pub fn begin_return_setup(
        &mut self,
        t_us: u64,
        vehicle: &mut Vehicle,
        heights: FailsafeHeights,
        endurance_s: f64,
        writes: WriteScope,
    ) {
        self.return_setup = ReturnSetup::begin(t_us, vehicle, heights, endurance_s, writes);
    }

    pub fn return_setup(
        &mut self,
        t_us: u64,
        vehicle: &mut Vehicle,
        changes: &mut Vec<ParameterChange>,
    ) -> Option<CheckResult> {
        Some(self.return_setup.as_mut()?.step(t_us, vehicle, changes))
    }
}

/// Warns if no pilot can take the drone over. That does not bar a flight.
pub fn pilot(vehicle: &mut Vehicle) -> CheckResult {
    let (check, remedy) =
        (Check::Pilot, "Fly only if you accept that `ugs` and the failsafes are all that can stop it.");
    let unheard = (vehicle.telemetry().hears_transmitter != Some(true)).then(|| "it hears no transmitter".to_owned());
    match with_readings(vehicle, |autopilot, readings| autopilot.ignores_pilot(readings)).or(unheard) {
        Some(why) => check.warn(format!("no pilot can take over: {why}"), remedy),
        None => check.pass("it hears a transmitter"),
    }
}

/// Refuses a drone that has rally points. Its Return may go to one of them, and the others keep clear only of the way
/// to its pad.
pub fn rally_points(vehicle: &Vehicle) -> Option<CheckResult> {
    match vehicle.rally_points() {
        RallyPoints::Counted(0) => None,
        RallyPoints::Counted(count) => Some(Check::Return.fail(
            format!("it holds {count} rally points, where a Return may go in place of its pad"),
            "Delete them in the Plan view of QGroundControl, and upload the plan.",
        )),
        RallyPoints::Pending => {
            Some(Check::Return.wait("its rally points are being read", "If this lasts, check the link."))
        }
        RallyPoints::Silence => Some(Check::Return.fail("it does not tell its rally points", "The link is too poor.")),
    }
}

/// Selects the mode in which the autopilot's arming checks are meaningful. An earlier flight leaves a drone in a mode
/// where it will not arm.
pub fn select_ready_mode(t_us: u64, vehicle: &mut Vehicle, ready: &CheckResult) {
    let mode = vehicle.autopilot().properties().ready_in;
    let elsewhere = vehicle.heartbeat().is_some_and(|beat| !beat.armed && beat.mode != mode);
    if elsewhere && ready.outcome != CheckStatus::Pass {
        vehicle.want(t_us, if mode == Mode::Hold { Intent::Hold } else { Intent::Guided });
    }
}
