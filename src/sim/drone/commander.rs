//! A [`Drone`]'s modes, arming and failsafes.

use ugs_base::geometry::Point3;
use ugs_protocol::wire::mav::MavSeverity::{MAV_SEVERITY_CRITICAL as CRITICAL, MAV_SEVERITY_INFO as INFO};

use super::ardupilot::{self, Guided};
use super::failsafe::{Action, Cause, Mode};
use super::navigator::{Leg, Navigator};
use super::{Drone, Failsafes};
use crate::STEP_S;

const READY_AFTER_BOOT_S: f64 = 5.0;
const SPOOL_UP_S: f64 = 1.0;
const FENCE_CHECK_STEPS: u64 = 4;
const PILOT_CLEARANCE_M: f64 = 10.0;
/// Bits of `COM_RCL_EXCEPT` and `COM_DLL_EXCEPT`.
pub const EXCEPT_HOLD: i32 = 2;
pub const EXCEPT_OFFBOARD: i32 = 4;

impl Drone {
    pub(super) fn supervise(&mut self) {
        if !self.memory.armed {
            return;
        }
        self.watch_ground();
        if self.memory.armed {
            self.watch_failsafes();
        }
    }

    /// Any mode that is accepted ends the failsafes that have latched, and takes the drone from its pilot.
    pub(super) fn command_mode(&mut self, mode: Mode) -> bool {
        if self.memory.armed && !self.can_run(mode) {
            self.say(CRITICAL, "Switching to this mode is currently not possible");
            return false;
        }
        if let Some(what) = self.cancelled_by(mode) {
            self.violate(format!("was sent {mode:?}, which cancelled {what}"));
        }
        self.pilot_flying = false;
        self.memory.failsafes.dismiss(self.now_s);
        self.memory.intended = mode;
        if !matches!(mode, Mode::Takeoff | Mode::Return | Mode::Land) {
            self.memory.earlier = mode;
        }
        self.follow_intent();
        true
    }

    pub(super) fn arm(&mut self) -> bool {
        if self.memory.armed {
            return true;
        }
        if !self.can_arm() {
            self.say(CRITICAL, "Arming denied: Resolve system health failures first");
            return false;
        }
        if self.put_down {
            self.violate("was armed again where its pilot had landed it".into());
        }
        self.memory.home = self.estimate();
        (self.memory.armed, self.memory.has_flown, self.memory.idle_since_s) = (true, false, self.now_s);
        self.trail.clear();
        self.begin(self.memory.intended);
        self.say(INFO, "Armed by external command");
        true
    }

    pub(super) fn disarm(&mut self, why: &str) {
        if !self.memory.armed {
            return;
        }
        if !self.body.landed {
            self.violate("was disarmed in the air".into());
        }
        self.body.fall(self.surroundings.environment.height(self.body.position.truncate()));
        self.pilot_flying = false;
        if self.is_ardupilot() {
            self.memory.earlier = self.memory.flown;
        }
        let memory = &mut self.memory;
        (memory.armed, memory.idle_since_s, memory.failsafes) = (false, self.now_s, Failsafes::default());
        (memory.intended, memory.flown) = (memory.earlier, memory.earlier);
        self.say(INFO, &format!("Disarmed by {why}"));
    }

    pub(super) fn can_arm(&self) -> bool {
        let mode = self.memory.intended;
        self.now_s >= self.boot_s + READY_AFTER_BOOT_S
            && !matches!(mode, Mode::Return | Mode::Land)
            && self.can_run(mode)
            && (mode == Mode::Offboard || !self.is_ardupilot())
            && (self.settings.data_link_action.is_none() || self.hears_ground_station())
            && self.battery_percent > self.settings.critical_percent
            && !(self.body.wrecked || self.afflictions.refuses_to_arm || self.afflictions.no_fix)
    }

    pub(super) fn may_lift(&self) -> bool {
        let (told, spool_up_s) = if self.is_ardupilot() {
            (self.memory.guided.taking_off, ardupilot::SPOOL_UP_S)
        } else {
            (true, SPOOL_UP_S)
        };
        told && self.memory.flown != Mode::Hold
            && !self.afflictions.cannot_lift
            && self.now_s >= self.memory.idle_since_s + spool_up_s
    }

    pub(super) fn hears_ground_station(&self) -> bool {
        self.now_s - self.memory.ground_station_s < self.settings.data_link_loss_s
    }

    pub(super) fn is_allowed_at(&self, place: Point3) -> bool {
        let from_home = place - self.memory.home;
        let within = |distance_m: f64, limit_m: f64| limit_m <= 0.0 || distance_m <= limit_m;
        self.fence.allows(place.truncate())
            && within(from_home.truncate().length(), self.settings.fence_radius_m)
            && within(from_home.z, self.settings.fence_height_m)
    }

    /// Starts to fly a mode from where the drone is.
    pub(super) fn begin(&mut self, mode: Mode) {
        let (here, home) = (self.estimate(), self.memory.home);
        let legs = match mode {
            Mode::Offboard | Mode::Hold | Mode::Mission => Vec::new(),
            Mode::Position if !self.pilot_flying => vec![Leg::Sink],
            Mode::Position if self.put_down => vec![Leg::Climb { z: here.z }, Leg::Land],
            Mode::Position if self.surroundings.profile.indoor => [self.way_back(), vec![Leg::Land]].concat(),
            Mode::Position => {
                let ground_z = |step: u8| {
                    self.surroundings.environment.height(here.lerp(home, f64::from(step) / 100.0).truncate())
                };
                let clear_z = (0..=100).map(ground_z).fold(f64::MIN, f64::max) + PILOT_CLEARANCE_M;
                self.way_home(clear_z.max(home.z + self.settings.return_height_m), true)
            }
            Mode::Takeoff => {
                vec![Leg::Climb { z: self.memory.takeoff_z.unwrap_or(here.z + self.settings.takeoff_height_m) }]
            }
            Mode::Return | Mode::Land if self.body.landed => vec![Leg::Land],
            Mode::Return => {
                let cone_m =
                    here.truncate().distance(home.truncate()) / self.settings.return_cone_deg.to_radians().tan();
                self.way_home(home.z + self.settings.return_height_m.min(cone_m), self.settings.lands_after_return)
            }
            Mode::Land => {
                vec![if self.memory.failsafes.action() == Some(Action::Descend) { Leg::Sink } else { Leg::Land }]
            }
        };
        self.memory.flown = mode;
        self.memory.guided = Guided::begin(here, self.body.velocity);
        self.memory.navigator = Navigator::new(here, self.body.velocity, legs);
    }

    fn way_home(&self, least_z: f64, lands: bool) -> Vec<Leg> {
        let z = least_z.max(self.estimate().z);
        let flight =
            [Leg::Climb { z }, Leg::Fly { to: self.memory.home.with_z(z), speed_mps: self.settings.cruise_mps }];
        flight.into_iter().chain(lands.then_some(Leg::Land)).collect()
    }

    /// No sticks are held, and no mission is stored.
    fn can_run(&self, mode: Mode) -> bool {
        match mode {
            Mode::Position | Mode::Mission => false,
            Mode::Land => true,
            Mode::Offboard => self.estimator.is_valid() && (self.has_setpoints() || self.is_ardupilot()),
            Mode::Takeoff | Mode::Hold | Mode::Return => self.estimator.is_valid(),
        }
    }

    fn has_setpoints(&self) -> bool {
        self.now_s - self.memory.setpoint_s <= self.settings.offboard_loss_s
    }

    fn cancelled_by(&self, mode: Mode) -> Option<String> {
        if self.body.landed || !self.memory.armed || mode == self.memory.flown && mode != Mode::Hold {
            None
        } else if self.pilot_flying {
            Some("its pilot's control".into())
        } else if let Some((cause, since_s)) = self.memory.failsafes.bringing_down() {
            Some(format!("the failsafe for {cause:?} that began {:.1} s before", self.now_s - since_s))
        } else {
            matches!(self.memory.flown, Mode::Return | Mode::Land).then(|| format!("its {:?}", self.memory.flown))
        }
    }

    fn follow_intent(&mut self) {
        let mode = self.memory.failsafes.mode(self.now_s, self.memory.intended);
        if mode != self.memory.flown {
            self.begin(mode);
        }
    }

    fn watch_ground(&mut self) {
        if !self.body.landed {
            self.memory.idle_since_s = self.now_s;
            if !std::mem::replace(&mut self.memory.has_flown, true) {
                self.say(INFO, "Takeoff detected");
            }
            if self.memory.intended == Mode::Takeoff && self.memory.navigator.leg().is_none() {
                self.memory.intended = Mode::Hold;
                self.memory.flown = Mode::Hold;
            }
            return;
        }
        let idle_s = self.now_s - self.memory.idle_since_s;
        let passed = |limit_s: f64, extra_s: f64| limit_s > 0.0 && idle_s >= limit_s + extra_s;
        if self.body.wrecked {
            self.disarm("failure detector");
        } else if !self.memory.has_flown {
            if passed(self.settings.disarm_idle_s, SPOOL_UP_S) {
                self.disarm("auto preflight disarming");
            }
        } else if passed(self.settings.disarm_landed_s, 0.0) {
            self.disarm("landing");
        } else if idle_s < 1.5 * STEP_S {
            self.say(INFO, "Landing detected");
        }
    }

    fn watch_failsafes(&mut self) {
        if ((self.now_s / STEP_S).round() as u64).is_multiple_of(FENCE_CHECK_STEPS) {
            self.memory.outside_fence = !self.is_allowed_at(self.estimate());
        }
        if self.battery_percent <= self.settings.low_percent && !self.memory.warned_of_battery {
            self.memory.warned_of_battery = true;
            self.say(CRITICAL, "Low battery");
        }
        let mut failsafes = std::mem::take(&mut self.memory.failsafes);
        let worsened = failsafes.update(self.now_s, &self.settings, |cause| self.suffers(cause));
        self.memory.failsafes = failsafes;
        if worsened && !self.is_ardupilot() {
            self.say(CRITICAL, "Failsafe activated");
        }
        self.follow_intent();
        if worsened && self.is_ardupilot() {
            self.announce_ardupilot_failsafe();
        }
        self.memory.rides_out_sticks = self.is_ardupilot() && self.afflictions.sticks_lost;
    }

    fn suffers(&self, cause: Cause) -> bool {
        let intended = self.memory.intended;
        let bit = if intended == Mode::Offboard { EXCEPT_OFFBOARD } else { EXCEPT_HOLD };
        match cause {
            Cause::OffboardLoss => intended == Mode::Offboard && !self.has_setpoints(),
            Cause::PositionLoss => !self.estimator.is_valid(),
            // A pilot overrides these by switching modes.
            _ if self.pilot_flying => false,
            Cause::DataLinkLoss if self.settings.data_link_exceptions & bit != 0 => false,
            Cause::DataLinkLoss => self.memory.ground_station_s.is_finite() && !self.hears_ground_station(),
            Cause::SticksLoss if self.memory.rides_out_sticks => false,
            Cause::SticksLoss => self.afflictions.sticks_lost && self.settings.sticks_loss_exceptions & bit == 0,
            Cause::FenceBreach => self.memory.outside_fence,
            Cause::CriticalBattery => self.battery_percent <= self.settings.critical_percent,
            Cause::EmptyBattery => self.battery_percent <= self.settings.emergency_percent,
        }
    }
}
