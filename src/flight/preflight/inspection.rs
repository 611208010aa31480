//! [`Inspection`]: the state of those checks of one drone that need requests and replies, or a measurement over time:
//! parameters, the rate of position reports, the geofence and the return height.

use ugs_protocol::autopilot::FlightNeeds;

use super::fence_check::FenceCheck;
use super::inputs::WriteScope;
use super::parameter_audit::with_readings;
use super::parameter_check::ParameterCheck;
use super::report::{Check, CheckResult, CheckStatus};
use super::return_setup::ReturnSetup;
use super::sensor::MountTypeCheck;
use crate::vehicle::{FenceOutcome, Intent, LinkShare, Mode, Pad, RallyPoints, SECOND, Setup, Vehicle};

/// New stream rates take this long to show.
const SETTLE_US: u64 = SECOND;
const RATE_WINDOW_US: u64 = 4 * SECOND;
/// The share of the position reports that must arrive, and the share below which loss is worth a warning.
const MIN_SHARE: f64 = 0.7;
const GOOD_SHARE: f64 = 0.85;

#[derive(Debug, Clone)]
pub struct Inspection {
    pub id: u8,
    share: LinkShare,
    /// The autopilot's count of reboots when the inspection began.
    reboots: u32,
    pub parameters: ParameterCheck,
    pub mount: MountTypeCheck,
    /// The time at which the current count of position reports began, and the total then.
    window: Option<(u64, u64)>,
    arriving_hz: Option<f64>,
    /// Whether every optional stream was already off when `arriving_hz` was measured.
    trimmed: bool,
    /// These two are None until there is a plan.
    pub fence: Option<FenceCheck>,
    pub return_setup: Option<ReturnSetup>,
}

impl Inspection {
    pub fn begin(t_us: u64, vehicle: &mut Vehicle, share: LinkShare, needs: FlightNeeds, writes: WriteScope) -> Self {
        vehicle.share_link(t_us, share);
        vehicle.request_version_and_home();
        vehicle.count_rally_points();
        Self {
            id: vehicle.id(),
            share,
            reboots: vehicle.reboots(),
            parameters: ParameterCheck::new(vehicle, needs, writes == WriteScope::Profile),
            mount: MountTypeCheck::default(),
            window: None,
            arriving_hz: None,
            trimmed: false,
            fence: None,
            return_setup: None,
        }
    }

    /// Whether an exchange is under way. Each ends by itself.
    pub fn is_busy(&self, vehicle: &Vehicle) -> bool {
        self.parameters.audit.is_busy()
            || self.return_setup.as_ref().is_some_and(ReturnSetup::is_busy)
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

    /// Refuses a drone that has rebooted by itself. After a reboot that preflight asked for, what the autopilot has
    /// forgotten is asked for and measured again.
    pub fn reboot(&mut self, t_us: u64, vehicle: &mut Vehicle) -> Option<CheckResult> {
        if vehicle.reboots() != self.reboots && self.parameters.is_restarting(t_us) {
            (self.reboots, self.window, self.arriving_hz) = (vehicle.reboots(), None, None);
            vehicle.request_version_and_home();
        }
        (vehicle.reboots() != self.reboots)
            .then(|| Check::Identity.fail("it rebooted during preflight", "Check its power, and try again."))
    }

    /// Measures the rate of position reports. A drone acknowledges any rate, but may then send more slowly.
    pub fn telemetry(&mut self, t_us: u64, vehicle: &Vehicle) -> CheckResult {
        if let Some(share) = vehicle.share().filter(|share| *share != self.share) {
            (self.share, self.window, self.arriving_hz) = (share, None, None);
        }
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
