//! [`FenceCheck`]: uploads one drone's geofence, and makes sure that it is in force and will let its Return through.

use ugs_protocol::autopilot::FencePolygons;
use ugs_protocol::wire::mav::MavCmd::MAV_CMD_DO_FENCE_ENABLE as FENCE_ENABLE;

use super::geofence::Geofence;
use super::parameter_audit::with_readings;
use super::report::{Check, CheckResult};
use crate::vehicle::{FenceOutcome, RequestStatus, ReturnRouter, SECOND, Vehicle};

/// How long to wait after a fence is stored, in case the drone then says that it has discarded it.
const DISCARD_US: u64 = SECOND;
/// The second parameter of MAV_CMD_DO_FENCE_ENABLE that selects the polygons.
const POLYGONS: f32 = 4.0;

#[derive(Debug, Clone)]
pub struct FenceCheck {
    fence: Geofence,
    /// The zones were left out, because their fence would stop this drone's straight Return.
    zones_left_out: bool,
    verified_us: Option<u64>,
    is_enabling: bool,
}

impl FenceCheck {
    /// `returns` tells whether the drone's failsafes fly it home.
    pub fn begin(vehicle: &mut Vehicle, fence: &Geofence, returns: bool) -> Self {
        let zones_left_out = returns && vehicle.autopilot().properties().fence_stops_return && !can_detour(vehicle);
        let fence = if zones_left_out { fence.convex() } else { fence.clone() };
        let mut check = Self { fence, zones_left_out, verified_us: None, is_enabling: false };
        check.upload(vehicle);
        check
    }

    fn upload(&mut self, vehicle: &mut Vehicle) {
        self.fence.drop_redundant_vertices();
        let Geofence { ring, exclusions, .. } = &self.fence;
        vehicle.upload_fence(ring, exclusions);
        let margin_m = with_readings(vehicle, |autopilot, readings| autopilot.detour_margin_m(readings));
        let polygons = FencePolygons { inclusion: ring.clone(), exclusions: exclusions.clone() };
        vehicle.return_router = ReturnRouter::new(polygons, margin_m);
    }

    pub fn step(&mut self, t_us: u64, vehicle: &mut Vehicle) -> CheckResult {
        if vehicle.fence() == Some(&FenceOutcome::TooLarge)
            && let Some(smaller) = self.fence.halved()
        {
            self.fence = smaller;
            self.upload(vehicle);
        }
        let (check, router) = (Check::Geofence, &vehicle.return_router);
        if router.detour_margin_m.is_some_and(|margin_m| !router.fence.is_plannable(margin_m)) {
            let remedy = "Lower OA_MARGIN_MAX, or fill the narrow inlets of the no-fly zones.";
            return check
                .fail("its path planner has no room at a corner of the fence, so its Return would hover", remedy);
        }
        match vehicle.fence() {
            Some(FenceOutcome::TooLarge) => check.fail("it has no room for a fence", "Check its SD card."),
            Some(FenceOutcome::Failed(cause)) => check.fail(cause, "Try again; the link may be too poor."),
            Some(FenceOutcome::Verified) if t_us >= *self.verified_us.get_or_insert(t_us) + DISCARD_US => {
                self.not_in_force(vehicle).unwrap_or_else(|| self.summary())
            }
            _ => check.wait("being uploaded", "If this lasts, the link is too poor."),
        }
    }

    /// ArduPilot's SYS_STATUS shows whether any of its fences is on, and a change of `FENCE_TYPE` does not reach those
    /// until a reboot. So when it shows one, the polygons are switched on by name. A pilot's switch is not overruled.
    fn not_in_force(&mut self, vehicle: &mut Vehicle) -> Option<CheckResult> {
        vehicle.autopilot().properties().has_fence_switch.then_some(())?;
        let check = Check::Geofence;
        let waiting = || check.wait("being switched on", "If this lasts, the link is too poor.");
        match vehicle.switches.fence_enabled.filter(|&(t_us, _)| Some(t_us) > self.verified_us) {
            None => return Some(waiting()),
            Some((_, false)) => {
                let remedy = "Set the transmitter's fence switch high. If FENCE_TYPE was changed, reboot the drone.";
                return Some(check.wait("its SYS_STATUS shows the fence switched off", remedy));
            }
            Some((_, true)) => {}
        }
        if !std::mem::replace(&mut self.is_enabling, true) {
            vehicle.requests.send(FENCE_ENABLE, [1.0, POLYGONS, 0.0]);
        }
        match vehicle.requests.status(FENCE_ENABLE) {
            Some(RequestStatus::Accepted) => None,
            Some(RequestStatus::Pending) => Some(waiting()),
            _ => Some(check.fail("it does not switch its polygons on", "Reboot it. The link may also be too poor.")),
        }
    }

    fn summary(&self) -> CheckResult {
        let (check, fenced, zones) = (Check::Geofence, self.fence.exclusions.len(), self.fence.zones);
        let with = if zones > 0 { format!(", with {fenced} of {zones} no-fly zones") } else { String::new() };
        let detail = format!("{} vertices{with}, uploaded and read back", self.fence.vertices());
        if fenced == zones {
            check.pass(detail)
        } else if self.zones_left_out {
            check.warn(detail, "Its firmware has no path planner (OA_TYPE), so a zone's fence would stop its Return.")
        } else {
            check.warn(detail, "The plan avoids the others too, but the drone has no room to know of them.")
        }
    }
}

/// Whether its Return plans a way round the fence.
pub fn can_detour(vehicle: &mut Vehicle) -> bool {
    with_readings(vehicle, |autopilot, readings| autopilot.detour_margin_m(readings)).is_some()
}
