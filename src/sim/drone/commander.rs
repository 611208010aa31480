//! A [`Drone`]'s mode changes, arming and failsafe checks, as in the module of PX4 with this name.

use ugs_base::geometry::{Point, Point3};
use ugs_protocol::wire::mav::MavSeverity::{MAV_SEVERITY_CRITICAL as CRITICAL, MAV_SEVERITY_INFO as INFO};

use super::ardupilot_fence::{CEILING, CIRCLE, POLYGONS};
use super::failsafe::{FailsafeCause, FailsafeState, FlightMode};
use super::guided::GuidedController;
use super::navigator::{Manoeuvre, Navigator};
use super::settings::{EXCEPT_HOLD, EXCEPT_OFFBOARD, FailsafeAction};
use super::{Drone, ardupilot};
use crate::step::STEP_S;

const READY_AFTER_BOOT_S: f64 = 5.0;
/// From arming until PX4's motors may lift it.
const PX4_SPOOL_UP_S: f64 = 1.0;
/// The crew needs this long to get clear of a drone that it has touched.
const STEP_AWAY_S: f64 = 20.0;
const FENCE_CHECK_STEPS: u64 = 4;
/// A Return to a home that is this far off is unsafe, whatever the errors of the receiver.
const FAR_FROM_HOME_M: f64 = 12.0;
const PILOT_CLEARANCE_M: f64 = 10.0;

impl Drone {
    pub(super) fn supervise(&mut self) {
        if !self.firmware.armed {
            return;
        }
        self.watch_ground();
        if self.firmware.armed {
            self.watch_failsafes();
        }
    }

    /// Any mode that is accepted ends the failsafes that have latched, and takes the drone from its pilot.
    pub(super) fn command_mode(&mut self, mode: FlightMode) -> bool {
        if self.firmware.armed && !self.can_run(mode) {
            self.send_text(CRITICAL, "Switching to this mode is currently not possible");
            return false;
        }
        if !self.overrule_pilot_station("a mode command")
            && let Some(what) = self.cancelled_by(mode)
        {
            self.violate(format!("was sent {mode:?}, which cancelled {what}"));
        }
        self.pilot_flying = false;
        self.firmware.failsafes.dismiss(self.now_s);
        self.firmware.intended = mode;
        if !matches!(mode, FlightMode::Takeoff | FlightMode::Return | FlightMode::Land) {
            self.firmware.earlier = mode;
        }
        self.follow_intent();
        true
    }

    pub(super) fn arm(&mut self) -> bool {
        if self.firmware.armed {
            return true;
        }
        if !self.can_arm() {
            self.send_text(CRITICAL, "Arming denied: Resolve system health failures first");
            return false;
        }
        let untouched_s = self.now_s - self.handled_s.max(self.safety_button_pressed_s());
        if untouched_s < STEP_AWAY_S && self.pilot_station.is_none() {
            self.violate(format!("was armed {untouched_s:.0} s after its crew had touched it"));
        }
        // ArduPilot looks at the sticks only now, so its pre-arm checks pass.
        if self.is_ardupilot() && self.faults.throttle_centred && !self.faults.rc_lost {
            self.send_text(CRITICAL, "Arm: Throttle (RC3) is not neutral");
            return false;
        }
        if self.landed_by_pilot {
            self.violate("was armed again where its pilot had landed it".into());
        }
        if !self.firmware.home_locked {
            self.firmware.home = self.estimate();
        }
        self.firmware.armed_away_from_home = self.firmware.home.distance(self.estimate()) > FAR_FROM_HOME_M;
        (self.firmware.armed, self.firmware.has_flown, self.firmware.idle_since_s) = (true, false, self.now_s);
        self.trail.clear();
        self.begin(self.firmware.intended);
        self.send_text(INFO, "Armed by external command");
        true
    }

    pub(super) fn disarm(&mut self, why: &str) {
        if !self.firmware.armed {
            return;
        }
        if !self.airframe.landed {
            self.violate("was disarmed in the air".into());
        }
        self.airframe.fall(self.config.environment.height(self.airframe.position.truncate()));
        self.pilot_flying = false;
        if self.is_ardupilot() {
            self.firmware.earlier = self.firmware.flown;
        }
        let firmware = &mut self.firmware;
        (firmware.armed, firmware.idle_since_s, firmware.failsafes) = (false, self.now_s, FailsafeState::default());
        (firmware.intended, firmware.flown) = (firmware.earlier, firmware.earlier);
        self.send_text(INFO, &format!("Disarmed by {why}"));
    }

    pub(super) fn can_arm(&self) -> bool {
        let mode = self.firmware.intended;
        self.now_s >= self.boot_s + READY_AFTER_BOOT_S
            && self.now_s >= self.safety_button_pressed_s()
            && !matches!(mode, FlightMode::Return | FlightMode::Land)
            && self.can_run(mode)
            && !self.needs_reboot()
            && !self.lacks_operator_place()
            && (mode == FlightMode::Offboard || !self.is_ardupilot())
            && (self.settings.data_link_action.is_none() || self.hears_ground_station())
            && self.counted_percent() > self.settings.critical_percent
            && self.settings.battery_levels_v.iter().all(|&level_v| self.battery.volts() >= level_v)
            && self.firmware.voltage_failsafes == [false; 2]
            && !(self.airframe.wrecked || self.faults.refuses_to_arm || self.faults.no_fix)
    }

    pub(super) fn safety_button_pressed_s(&self) -> f64 {
        self.faults.safety_button_s.map_or(f64::NEG_INFINITY, |delay_s| self.boot_s.max(0.0) + delay_s)
    }

    pub(super) fn may_lift(&self) -> bool {
        let (told, spool_up_s) = if self.is_ardupilot() {
            (self.firmware.guided.taking_off, ardupilot::SPOOL_UP_S)
        } else {
            (true, PX4_SPOOL_UP_S)
        };
        told && self.firmware.flown != FlightMode::Hold
            && !self.faults.cannot_lift
            && self.now_s >= self.firmware.idle_since_s + spool_up_s
    }

    pub(super) fn hears_ground_station(&self) -> bool {
        self.now_s - self.firmware.ground_station_s < self.settings.data_link_loss_s
    }

    pub(super) fn is_allowed_at(&self, place: Point3) -> bool {
        let from_home = place - self.firmware.home;
        let within = |distance_m: f64, limit_m: f64| limit_m <= 0.0 || distance_m <= limit_m;
        let is_off = |kind: i32| self.fences_in_force() & kind == 0;
        (is_off(POLYGONS) || self.fence.allows(place.truncate()))
            && (is_off(CIRCLE) || within(from_home.truncate().length(), self.settings.fence_radius_m))
            && (is_off(CEILING) || within(from_home.z, self.settings.fence_height_m))
    }

    /// Starts to fly a mode from where the drone is.
    pub(super) fn begin(&mut self, mode: FlightMode) {
        let (here, home) = (self.estimate(), self.firmware.home);
        let manoeuvres = match mode {
            FlightMode::Offboard | FlightMode::Hold | FlightMode::Mission => Vec::new(),
            FlightMode::Position if !self.pilot_flying => vec![Manoeuvre::Sink],
            FlightMode::Position if self.landed_by_pilot => vec![Manoeuvre::Climb { z: here.z }, Manoeuvre::Land],
            FlightMode::Position if self.config.profile.indoor => [self.way_back(), vec![Manoeuvre::Land]].concat(),
            FlightMode::Position => {
                let ground_z = |step: u8| {
                    self.config
                        .environment
                        .top_z(here.lerp(home, f64::from(step) / 100.0).truncate(), PILOT_CLEARANCE_M)
                };
                let clear_z = (0..=100).map(ground_z).fold(f64::MIN, f64::max) + PILOT_CLEARANCE_M;
                self.way_home(clear_z.max(home.z + self.settings.return_height_m), &[home.truncate()], true)
            }
            FlightMode::Takeoff => {
                vec![Manoeuvre::Climb { z: self.firmware.takeoff_z.unwrap_or(here.z + self.settings.takeoff_height_m) }]
            }
            FlightMode::Return | FlightMode::Land if self.airframe.landed => vec![Manoeuvre::Land],
            FlightMode::Return => {
                let cone_m =
                    here.truncate().distance(home.truncate()) / self.settings.return_cone_deg.to_radians().tan();
                let (z, lands) = (home.z + self.settings.return_height_m.min(cone_m), self.settings.lands_after_return);
                self.return_waypoints().map_or(Vec::new(), |waypoints| self.way_home(z, &waypoints, lands))
            }
            FlightMode::Land => {
                vec![if self.firmware.failsafes.action() == Some(FailsafeAction::Descend) {
                    Manoeuvre::Sink
                } else {
                    Manoeuvre::Land
                }]
            }
        };
        self.firmware.flown = mode;
        self.firmware.guided = GuidedController::begin(here, self.airframe.velocity);
        self.firmware.navigator = Navigator::new(here, self.airframe.velocity, manoeuvres);
    }

    fn way_home(&self, least_z: f64, waypoints: &[Point], lands: bool) -> Vec<Manoeuvre> {
        let z = least_z.max(self.estimate().z);
        let legs = waypoints.iter().map(|to| Manoeuvre::Fly { to: to.extend(z), speed_mps: self.settings.cruise_mps });
        std::iter::once(Manoeuvre::Climb { z }).chain(legs).chain(lands.then_some(Manoeuvre::Land)).collect()
    }

    /// Whether a command may select the mode. Position and Mission never run, since no sticks are held and no mission is stored.
    fn can_run(&self, mode: FlightMode) -> bool {
        match mode {
            FlightMode::Position | FlightMode::Mission => false,
            FlightMode::Land => true,
            FlightMode::Offboard => self.estimator.is_valid() && (self.has_setpoints() || self.is_ardupilot()),
            FlightMode::Takeoff | FlightMode::Hold | FlightMode::Return => self.estimator.is_valid(),
        }
    }

    fn has_setpoints(&self) -> bool {
        self.now_s - self.firmware.setpoint_s <= self.settings.offboard_loss_s
    }

    fn cancelled_by(&self, mode: FlightMode) -> Option<String> {
        if self.airframe.landed || !self.firmware.armed || mode == self.firmware.flown && mode != FlightMode::Hold {
            None
        } else if self.pilot_flying {
            Some("its pilot's control".into())
        } else if let Some((cause, since_s)) = self.firmware.failsafes.bringing_down() {
            Some(format!("the failsafe for {cause:?} that began {:.1} s before", self.now_s - since_s))
        } else {
            matches!(self.firmware.flown, FlightMode::Return | FlightMode::Land)
                .then(|| format!("its {:?}", self.firmware.flown))
        }
    }

    fn follow_intent(&mut self) {
        let mode = self.firmware.failsafes.mode(self.now_s, self.firmware.intended);
        if mode != self.firmware.flown {
            self.begin(mode);
        }
    }

    fn watch_ground(&mut self) {
        if !self.airframe.landed {
            self.firmware.idle_since_s = self.now_s;
            if !std::mem::replace(&mut self.firmware.has_flown, true) {
                self.send_text(INFO, "Takeoff detected");
                if self.firmware.armed_away_from_home && !self.pilot_flying {
                    self.violate("was lifted with its home away from its pad".into());
                }
            }
            if self.firmware.intended == FlightMode::Takeoff && self.firmware.navigator.manoeuvre().is_none() {
                self.firmware.intended = FlightMode::Hold;
                self.firmware.flown = FlightMode::Hold;
            }
            return;
        }
        let idle_s = self.now_s - self.firmware.idle_since_s;
        let passed = |limit_s: f64, extra_s: f64| limit_s > 0.0 && idle_s >= limit_s + extra_s;
        if self.airframe.wrecked {
            self.disarm("failure detector");
        } else if !self.firmware.has_flown {
            if passed(self.settings.disarm_idle_s, PX4_SPOOL_UP_S) {
                self.disarm("auto preflight disarming");
            }
        } else if passed(self.settings.disarm_landed_s, 0.0) {
            self.disarm("landing");
        } else if idle_s < 1.5 * STEP_S {
            self.send_text(INFO, "Landing detected");
        }
    }

    fn watch_failsafes(&mut self) {
        if ((self.now_s / STEP_S).round() as u64).is_multiple_of(FENCE_CHECK_STEPS) {
            let is_outside = !self.is_allowed_at(self.estimate());
            if !std::mem::replace(&mut self.firmware.outside_fence, is_outside) && is_outside {
                self.stop_return_at_fence();
            }
        }
        if self.is_battery_low() && !self.firmware.warned_of_battery {
            self.firmware.warned_of_battery = true;
            self.send_text(CRITICAL, "Low battery");
        }
        let mut failsafes = std::mem::take(&mut self.firmware.failsafes);
        let worsened = failsafes.update(self.now_s, &self.settings, |cause| self.has_condition(cause));
        self.firmware.failsafes = failsafes;
        if worsened && !self.is_ardupilot() {
            self.send_text(CRITICAL, "Failsafe activated");
        }
        self.follow_intent();
        if worsened && self.is_ardupilot() {
            self.announce_ardupilot_failsafe();
        }
        self.firmware.has_handled_rc_loss = self.is_ardupilot() && self.faults.rc_lost;
    }

    pub(super) fn is_battery_low(&self) -> bool {
        self.counted_percent() <= self.settings.low_percent || self.firmware.voltage_failsafes[0]
    }

    fn has_condition(&self, cause: FailsafeCause) -> bool {
        let intended = self.firmware.intended;
        let bit = if intended == FlightMode::Offboard { EXCEPT_OFFBOARD } else { EXCEPT_HOLD };
        match cause {
            FailsafeCause::OffboardLoss => intended == FlightMode::Offboard && !self.has_setpoints(),
            FailsafeCause::PositionLoss => !self.estimator.is_valid(),
            // A pilot overrides these by switching modes.
            _ if self.pilot_flying => false,
            FailsafeCause::DataLinkLoss if self.settings.data_link_exceptions & bit != 0 => false,
            FailsafeCause::DataLinkLoss => self.firmware.ground_station_s.is_finite() && !self.hears_ground_station(),
            FailsafeCause::RcLoss if self.firmware.has_handled_rc_loss => false,
            FailsafeCause::RcLoss => self.faults.rc_lost && self.settings.rc_loss_exceptions & bit == 0,
            FailsafeCause::FenceBreach => self.firmware.outside_fence,
            FailsafeCause::LowBattery => self.is_battery_low(),
            FailsafeCause::CriticalBattery => {
                self.counted_percent() <= self.settings.critical_percent || self.firmware.voltage_failsafes[1]
            }
            FailsafeCause::EmptyBattery => self.counted_percent() <= self.settings.emergency_percent,
        }
    }
}
