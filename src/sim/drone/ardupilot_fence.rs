//! How ArduCopter's fence is switched on and off, and how it acts against the drone's own Return.

use ugs_base::geometry::Point;
use ugs_protocol::autopilot::FencePaths;

use super::Drone;
use super::failsafe::FlightMode;
use super::settings::{FailsafeAction, FirmwareSettings};

/// The bits of `FENCE_TYPE`.
pub const CEILING: i32 = 1;
pub const CIRCLE: i32 = 2;
pub const POLYGONS: i32 = 4;

/// What the autopilot takes from its parameters only at a boot.
#[derive(Debug, Clone, Copy, Default)]
pub struct FenceState {
    /// The kinds of fence that are on. `FENCE_TYPE` is copied here at a boot, and when `FENCE_ENABLE` changes.
    pub enabled: i32,
    /// The path planner starts only at a boot.
    pub has_path_planner: bool,
}

impl FenceState {
    pub fn at_boot(settings: &FirmwareSettings) -> Self {
        let enabled = if settings.fence_action.is_some() { settings.fence_kinds } else { 0 };
        Self { enabled, has_path_planner: settings.detour_margin_m.is_some() }
    }
}

impl Drone {
    /// The kinds of fence that it enforces now.
    pub(super) fn fences_in_force(&self) -> i32 {
        match self.is_ardupilot() {
            true if self.faults.fence_switch_low => 0,
            true => self.firmware.fence.enabled & self.settings.fence_kinds,
            false => self.settings.fence_kinds,
        }
    }

    /// What SYS_STATUS says. It is true if any kind is on, even one that `FENCE_TYPE` no longer has.
    pub(super) fn shows_fence_enabled(&self) -> bool {
        self.is_ardupilot() && self.firmware.fence.enabled != 0 && !self.faults.fence_switch_low
    }

    /// Takes up a parameter that has been written.
    pub(super) fn reload_settings(&mut self) {
        let was_on = self.settings.fence_action.is_some();
        self.settings = self.parameters.settings();
        if self.settings.fence_action.is_some() != was_on {
            self.firmware.fence.enabled = FenceState::at_boot(&self.settings).enabled;
        }
    }

    /// Its pre-arm checks fail with "Dijkstra OA requires reboot".
    pub(super) fn needs_reboot(&self) -> bool {
        self.settings.detour_margin_m.is_some() && !self.firmware.fence.has_path_planner
    }

    /// A new breach selects the fence's action even in a failsafe's Return, and that failsafe does not begin again.
    pub(super) fn stop_return_at_fence(&mut self) {
        let brakes = self.settings.fence_action == Some(FailsafeAction::Hold);
        if self.is_ardupilot() && brakes && self.firmware.flown == FlightMode::Return {
            self.firmware.failsafes.dismiss(self.now_s);
            self.firmware.intended = FlightMode::Hold;
        }
    }

    /// The waypoints of its Return, with home last. None if its path planner finds no way, so that it hovers.
    pub(super) fn return_waypoints(&self) -> Option<Vec<Point>> {
        let home = self.firmware.home.truncate();
        let plans = self.firmware.fence.has_path_planner && self.fences_in_force() & POLYGONS != 0;
        match (self.settings.detour_margin_m.filter(|_| plans), self.fence.polygons()) {
            (Some(margin_m), Some(fence)) => {
                Some(FencePaths::new(&fence, margin_m, home).route(self.estimate().truncate())?.split_off(1))
            }
            _ => Some(vec![home]),
        }
    }
}
