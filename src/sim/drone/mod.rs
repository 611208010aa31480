//! [`Drone`]: one multicopter that behaves as PX4 v1.16 or ArduCopter 4.6 was measured to, in its [`Surroundings`].
//! [`Afflictions`] is what faults do to it.

mod ardupilot;
mod body;
mod commander;
mod commands;
mod estimator;
mod failsafe;
mod fence;
mod flight;
mod navigator;
mod offboard;
mod parameters;
mod px4;
mod streams;
mod telemetry;

use std::sync::Arc;

use fastrand::Rng;
use ugs_base::geometry::{Point, Point3};
use ugs_maps::{Environment, LatLon};
use ugs_mission::{Profile, Receivers};
use ugs_protocol::autopilot::Autopilot;
use ugs_protocol::wire::{AUTOPILOT_COMPONENT, Encoder, Frame, Message};

use self::ardupilot::Guided;
use self::body::{Body, Demand, Tuning};
use self::estimator::Estimator;
use self::failsafe::{Action, Failsafes, Mode};
use self::fence::Fence;
use self::navigator::Navigator;
use self::parameters::{Parameters, Settings};
use self::streams::Streams;
use super::{Chatter, STEP_S, TrueState};

const SILENT_BOOT_S: f64 = 3.0;
/// A simulation begins with drones that have been switched on for this long.
const WARM_S: f64 = 60.0;
/// From a fault of the battery until a landing has begun: a report, and the hover that opens PX4's failsafe.
const NOTICE_S: f64 = 7.0;
/// A crew changes a used battery this long after the motors stop, and stands the drone on its pad. The drone is off meanwhile.
const SWAP_AFTER_S: f64 = 30.0;
const SWAP_S: f64 = 5.0;
const SWAP_BELOW_PERCENT: f64 = 90.0;
/// What a gauge shows of the charge under load, and for how long after.
const SAGGED: f64 = 0.8;
const RECOVERY_S: f64 = 8.0;

/// What all drones of a simulation share.
pub struct Surroundings {
    pub environment: Arc<Environment>,
    pub profile: Profile,
    pub receivers: Receivers,
    pub chatter: Chatter,
    pub start_us: u64,
    pub drain_percent_per_s: f64,
}

impl Surroundings {
    /// What places a drone indoors is as good, and has no corrections to lose.
    fn has_rtk(&self, is_lost: bool) -> bool {
        self.profile.indoor || (self.receivers == Receivers::Rtk && !is_lost)
    }

    fn to_local(&self, lat_e7: i32, lon_e7: i32) -> Point {
        self.environment.frame.to_local(LatLon { lat: f64::from(lat_e7) / 1e7, lon: f64::from(lon_e7) / 1e7 })
    }

    pub fn degrees_e7(&self, point: Point) -> (i32, i32) {
        let place = self.environment.frame.to_geo(point);
        ((place.lat * 1e7).round() as i32, (place.lon * 1e7).round() as i32)
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Afflictions {
    /// Where it stays, whatever Offboard or Hold ask.
    pub pinned: Option<Point3>,
    pub no_fix: bool,
    pub no_rtk: bool,
    /// What its estimate of its height has gained.
    pub height_jump_m: f64,
    pub sticks_lost: bool,
    pub refuses_to_arm: bool,
    pub cannot_lift: bool,
    pub hears_other_station: bool,
}

pub struct Drone {
    pub id: u8,
    autopilot: Autopilot,
    pub afflictions: Afflictions,
    pub battery_percent: f64,
    /// Frames for the radio to take.
    pub spoken: Vec<Frame>,
    /// What a ground station should never have let happen.
    pub violations: Vec<String>,
    surroundings: Arc<Surroundings>,
    random: Rng,
    now_s: f64,
    pad: Point3,
    /// Reported AMSL less z.
    amsl_offset_m: f64,
    body: Body,
    buffet: Point3,
    /// Indoors, the way back to the pad.
    trail: Vec<Point3>,
    estimator: Estimator,
    parameters: Parameters,
    settings: Settings,
    fence: Fence,
    pilot_flying: bool,
    /// A pilot has landed it, or is doing so, and it has not been switched off since.
    put_down: bool,
    /// A fault has made its end certain, so that is nobody's violation.
    doomed: bool,
    was_inaccurate: bool,
    disturbed_until_s: f64,
    /// Infinite after a crash.
    boot_s: f64,
    memory: Memory,
}

/// What an autopilot forgets when it reboots.
struct Memory {
    encoder: Encoder,
    streams: Streams,
    /// Where the estimator started.
    origin: Point3,
    home: Point3,
    intended: Mode,
    /// What comes back after disarming: the last intended mode that does not take off or land.
    earlier: Mode,
    flown: Mode,
    failsafes: Failsafes,
    navigator: Navigator,
    guided: Guided,
    /// ArduPilot acts on a lost pilot's radio once, in the mode that it is then in.
    rides_out_sticks: bool,
    takeoff_z: Option<f64>,
    setpoint: Demand,
    last_steps_setpoint: Demand,
    setpoint_s: f64,
    yaw_rad: f64,
    ground_station_s: f64,
    outside_fence: bool,
    armed: bool,
    /// When it was last armed, disarmed or in the air.
    idle_since_s: f64,
    has_flown: bool,
    warned_of_battery: bool,
    texts: u16,
}

impl Memory {
    fn new(id: u8, autopilot: Autopilot, position: Point3, streams: Streams) -> Self {
        let mode = if autopilot == Autopilot::Px4 { Mode::Hold } else { Mode::Position };
        Self {
            encoder: Encoder::new(id, AUTOPILOT_COMPONENT),
            streams,
            origin: position,
            home: position,
            intended: mode,
            earlier: mode,
            flown: mode,
            failsafes: Failsafes::default(),
            navigator: Navigator::default(),
            guided: Guided::default(),
            rides_out_sticks: false,
            takeoff_z: None,
            setpoint: Demand::default(),
            last_steps_setpoint: Demand::default(),
            setpoint_s: f64::NEG_INFINITY,
            yaw_rad: 0.0,
            ground_station_s: f64::NEG_INFINITY,
            outside_fence: false,
            armed: false,
            idle_since_s: 0.0,
            has_flown: false,
            warned_of_battery: false,
            texts: 0,
        }
    }
}

impl Drone {
    pub fn new(
        id: u8,
        pad: Point,
        amsl_offset_m: f64,
        (profile, stock): (&Profile, bool),
        surroundings: Arc<Surroundings>,
        mut random: Rng,
    ) -> Self {
        let (autopilot, parameters) = (profile.autopilot, Parameters::new(profile, stock));
        let settings = parameters.settings();
        let pad = pad.extend(surroundings.environment.height(pad));
        let estimator =
            Estimator::new(surroundings.profile.limits.position_error_m, surroundings.has_rtk(false), &mut random);
        let tuning = match autopilot {
            _ if surroundings.profile.indoor => Tuning::TIGHT,
            Autopilot::Px4 => Tuning::STOCK,
            Autopilot::ArduPilot => Tuning::ARDUPILOT,
        };
        let streams =
            Streams::normal(0.0, (autopilot, surroundings.chatter), settings.stream_cap_bytes_per_s, random.f64());
        Self {
            id,
            autopilot,
            afflictions: Afflictions::default(),
            battery_percent: 100.0,
            spoken: Vec::new(),
            violations: Vec::new(),
            now_s: 0.0,
            pad,
            amsl_offset_m,
            body: Body::parked(pad, tuning),
            buffet: Point3::ZERO,
            trail: Vec::new(),
            memory: Memory::new(id, autopilot, pad + estimator.error(), streams),
            estimator,
            parameters,
            settings,
            fence: Fence::default(),
            pilot_flying: false,
            put_down: false,
            doomed: false,
            was_inaccurate: false,
            disturbed_until_s: 0.0,
            boot_s: -WARM_S * (1.0 + random.f64()),
            surroundings,
            random,
        }
    }

    /// The step that ends at `now_s`.
    pub fn step(&mut self, now_s: f64, wind: Point) {
        self.now_s = now_s;
        self.estimator.has_fix = !self.afflictions.no_fix;
        self.estimator.receiver.has_rtk = self.surroundings.has_rtk(self.afflictions.no_rtk);
        self.estimator.height_jump_m = self.afflictions.height_jump_m;
        let is_inaccurate = self.afflictions.no_rtk || self.afflictions.height_jump_m != 0.0;
        self.was_inaccurate = self.memory.armed && (self.was_inaccurate || is_inaccurate);
        self.estimator.step(self.body.landed, &mut self.random);
        if self.afflictions.hears_other_station {
            self.memory.ground_station_s = now_s;
        }
        if self.is_running() {
            self.supervise();
        }
        self.fly(wind);
        self.use_battery();
        if self.is_running() {
            let mut replies = Vec::new();
            self.fence.step(now_s, &mut replies);
            self.send_all(replies);
            self.send_streams();
        }
    }

    pub fn state(&self) -> TrueState {
        let failing = self.memory.failsafes.action().is_some_and(|action| action != Action::Hold);
        let obedient = !failing && !self.pilot_flying && self.now_s >= self.disturbed_until_s;
        TrueState {
            id: self.id,
            position: self.body.position,
            velocity: self.body.velocity,
            armed: self.memory.armed,
            airborne: !self.body.landed,
            under_command: self.memory.armed && obedient,
            landing: self.memory.flown == Mode::Land,
            in_failsafe: failing,
            was_inaccurate: self.was_inaccurate,
            in_contact: self.is_running(),
            battery_percent: self.battery_percent,
        }
    }

    pub fn amsl_m(&self, z: f64) -> f64 {
        z + self.amsl_offset_m
    }

    pub fn set_battery(&mut self, percent: f64) {
        self.battery_percent = self.battery_percent.min(percent);
        let height_m = self.body.position.z - self.surroundings.environment.height(self.body.position.truncate());
        let landing_percent = (navigator::landing_s(height_m) + NOTICE_S) * self.surroundings.drain_percent_per_s;
        self.doomed |= percent <= self.settings.critical_percent.max(landing_percent);
    }

    /// The motors stop, and the autopilot starts again after `off_s`.
    pub fn power_off(&mut self, off_s: f64) {
        self.doomed |= !self.body.landed;
        self.boot_s = self.boot_s.max(self.now_s + off_s);
        (self.pilot_flying, self.put_down) = (false, false);
        let streams = Streams::normal(
            self.now_s,
            (self.autopilot, self.surroundings.chatter),
            self.settings.stream_cap_bytes_per_s,
            self.random.f64(),
        );
        let ground_z = self.surroundings.environment.height(self.body.position.truncate());
        self.memory = Memory::new(self.id, self.autopilot, self.estimate().with_z(ground_z), streams);
        self.memory.idle_since_s = self.now_s;
    }

    /// A pilot switches to Position mode and flies it to its pad. One on the ground is left alone.
    pub fn hand_to_pilot(&mut self) {
        if self.memory.armed && !self.body.landed {
            self.memory.failsafes.dismiss(self.now_s);
            (self.pilot_flying, self.memory.intended, self.memory.earlier) = (true, Mode::Position, Mode::Position);
            self.begin(Mode::Position);
        }
    }

    /// Someone picks it up from the ground, and stands it down again.
    pub fn carry(&mut self, by: Point) {
        if self.body.landed && !self.memory.armed {
            let to = self.body.position.truncate() + by;
            self.pad = to.extend(self.surroundings.environment.height(to));
            (self.body.position, self.memory.home) = (self.pad, self.pad + self.estimator.error());
        }
    }

    /// A pilot switches to Position mode and lands it where it is.
    pub fn let_pilot_land(&mut self) {
        self.put_down |= self.memory.armed && !self.body.landed;
        self.hand_to_pilot();
    }

    /// A gauge that reads voltage sags under a pilot's hand, and recovers at rest.
    fn gauge_percent(&self) -> f64 {
        let is_loaded = self.memory.armed || self.now_s < self.memory.idle_since_s + RECOVERY_S;
        self.battery_percent * if self.put_down && is_loaded { SAGGED } else { 1.0 }
    }

    pub fn is_running(&self) -> bool {
        self.now_s >= self.boot_s + SILENT_BOOT_S
    }

    fn estimate(&self) -> Point3 {
        self.body.position + self.estimator.error()
    }

    fn use_battery(&mut self) {
        if self.memory.armed {
            let before = self.battery_percent;
            self.battery_percent = (before - self.surroundings.drain_percent_per_s * STEP_S).max(0.0);
            if before > 0.0 && self.battery_percent == 0.0 && !self.body.landed && !self.doomed && !self.pilot_flying {
                self.violate("ran flat in the air".into());
            }
        } else if self.battery_percent < SWAP_BELOW_PERCENT
            && self.memory.has_flown
            && self.now_s >= self.memory.idle_since_s + SWAP_AFTER_S
            && self.body.position.distance(self.pad) < 10.0
        {
            (self.battery_percent, self.doomed, self.body.position) = (100.0, false, self.pad);
            self.power_off(SWAP_S);
        }
    }

    fn violate(&mut self, what: String) {
        self.violations.push(format!("at {:.1} s, drone {} {what}", self.now_s, self.id));
    }

    pub fn send(&mut self, message: Message) {
        self.spoken.push(self.memory.encoder.encode(&message));
    }

    fn send_all(&mut self, messages: Vec<Message>) {
        messages.into_iter().for_each(|message| self.send(message));
    }
}
