//! [`Drone`]: one simulated multicopter, which behaves as PX4 v1.16 or ArduCopter 4.6 was measured to.
//!
//! This file holds its state and its time step. The files beside it are named after the parts of an autopilot.

mod adsb;
mod airframe;
mod ardupilot;
mod ardupilot_fence;
mod battery;
mod commander;
mod commands;
mod estimator;
mod failsafe;
mod fence;
mod flight;
mod guided;
mod heading;
mod navigator;
mod noise;
mod offboard;
mod parameters;
mod pilot_station;
mod settings;
mod streams;
mod telemetry;

use std::sync::Arc;

use fastrand::Rng;
use mavlink::MessageData;
use ugs_base::geometry::{Point, Point3};
use ugs_maps::{Environment, LatLon};
use ugs_mission::{Profile, Receivers};
use ugs_protocol::autopilot::{Autopilot, FlightNeeds};
use ugs_protocol::wire::mav::HOME_POSITION_DATA;
use ugs_protocol::wire::{AUTOPILOT_COMPONENT, Encoder, Frame, Message};

pub use self::adsb::PassingAircraft;
use self::airframe::{Airframe, GRAVITY_MPS2, Setpoint, Tuning};
use self::ardupilot_fence::FenceState;
use self::battery::Battery;
use self::estimator::Estimator;
use self::failsafe::{FailsafeState, FlightMode};
use self::fence::StoredFence;
use self::guided::GuidedController;
use self::navigator::Navigator;
use self::parameters::ParameterTable;
use self::pilot_station::PilotStation;
use self::settings::{FailsafeAction, FirmwareSettings};
use self::streams::StreamScheduler;
use crate::options::ExtraStreams;
use crate::step::STEP_S;
use crate::true_state::TrueState;

/// An autopilot sends nothing for this long after it is switched on.
const SILENT_BOOT_S: f64 = 3.0;
/// A simulation begins with drones that have been switched on for this long.
pub const WARM_S: f64 = 60.0;
/// The time from a battery fault until a landing begins: one report, and the hover with which PX4's failsafe starts.
const BATTERY_REACTION_S: f64 = 7.0;
/// A weak battery cannot save a drone unless it lasts for noticing the voltage and turning, and then a slow way home.
const WEAK_BATTERY_REACTION_S: f64 = 30.0;
const SLOW_RETURN_MPS: f64 = 2.5;
/// A crew changes a used battery and stands the drone on its pad, so as to leave this much of the mission's time on the
/// pads for its start-up, its preflight and standing clear. The drone is off meanwhile.
const AFTER_SWAP_S: f64 = 60.0;
const SWAP_S: f64 = 5.0;
const SWAP_BELOW_PERCENT: f64 = 90.0;
/// The share of its charge that a voltage gauge shows under load, and how long it takes to recover at rest.
const SAGGED_SHARE: f64 = 0.8;
const GAUGE_RECOVERY_S: f64 = 8.0;

/// What all drones of a simulation share.
pub struct FleetConfig {
    pub environment: Arc<Environment>,
    pub profile: Profile,
    pub receivers: Receivers,
    pub flight_needs: FlightNeeds,
    pub extra_streams: ExtraStreams,
    pub remote_id: bool,
    pub start_us: u64,
    pub battery_change_s: f64,
    pub drain_percent_per_s: f64,
}

impl FleetConfig {
    /// Indoor positioning counts as RTK: it is as accurate, and has no corrections to lose.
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

/// What the faults that are running do to one drone.
#[derive(Debug, Clone, Copy, Default)]
pub struct ActiveFaults {
    /// Where it stays, whatever Offboard or Hold ask.
    pub pinned: Option<Point3>,
    pub no_fix: bool,
    pub no_rtk: bool,
    /// By how much its barometer overstates every height over the pad.
    pub barometer_percent: f64,
    /// How far east of the truth its RTK fixes lie.
    pub base_shift_m: f64,
    /// The error that has been added to its height estimate.
    pub height_jump_m: f64,
    /// It has a rangefinder, to which the ground is this much higher than on the map.
    pub high_ground_m: Option<f64>,
    /// It faces this far to the right of the heading that it is sent.
    pub turned_deg: f64,
    pub rc_lost: bool,
    pub fence_switch_low: bool,
    pub throttle_centred: bool,
    pub refuses_to_arm: bool,
    pub cannot_lift: bool,
    pub hears_other_station: bool,
    /// A pilot who has taken it from another ground station still wants it.
    pub pilot_station: bool,
    /// It refuses to arm until its crew presses the safety button, this long after it is switched on.
    pub safety_button_s: Option<f64>,
    /// Its gauge reports -1.
    pub no_gauge: bool,
    /// It sends no SYS_STATUS.
    pub no_status: bool,
    pub aircraft: Option<PassingAircraft>,
}

pub struct Drone {
    pub id: u8,
    autopilot: Autopilot,
    pub faults: ActiveFaults,
    battery: Battery,
    /// Frames for the radio to take.
    pub outbox: Vec<Frame>,
    /// Unsafe things that the ground station did to this drone, or let happen to it.
    pub violations: Vec<String>,
    config: Arc<FleetConfig>,
    random: Rng,
    now_s: f64,
    pad: Point3,
    /// What it adds to the local z to report an altitude above sea level.
    amsl_offset_m: f64,
    airframe: Airframe,
    turbulence: Point3,
    /// Indoors, the way back to the pad.
    trail: Vec<Point3>,
    estimator: Estimator,
    parameters: ParameterTable,
    settings: FirmwareSettings,
    fence: StoredFence,
    pilot_flying: bool,
    pilot_station: Option<PilotStation>,
    /// When its crew last switched it on.
    handled_s: f64,
    /// A pilot has landed it, or is doing so, and it has not been switched off since.
    landed_by_pilot: bool,
    /// A fault has made a crash or a flat battery certain, so neither counts as a violation.
    cannot_be_saved: bool,
    was_inaccurate: bool,
    disturbed_until_s: f64,
    /// When it was, or will be, switched on. Infinite after a crash.
    boot_s: f64,
    firmware: FirmwareState,
}

/// What an autopilot forgets when it reboots.
struct FirmwareState {
    encoder: Encoder,
    streams: StreamScheduler,
    /// Where the estimator started.
    origin: Point3,
    home: Point3,
    /// A ground station has set home, so arming leaves it there.
    home_locked: bool,
    armed_away_from_home: bool,
    intended: FlightMode,
    /// The mode that it returns to on disarming: the last intended one that does not take off or land.
    earlier: FlightMode,
    flown: FlightMode,
    failsafes: FailsafeState,
    navigator: Navigator,
    guided: GuidedController,
    /// ArduPilot acts on a lost pilot's radio once, in the mode that it is then in.
    has_handled_rc_loss: bool,
    takeoff_z: Option<f64>,
    setpoint: Setpoint,
    last_steps_setpoint: Setpoint,
    setpoint_s: f64,
    yaw_rad: f64,
    /// The heading of the last setpoint.
    yaw_goal_rad: Option<f64>,
    ground_station_s: f64,
    /// When Remote ID was last told the operator's place.
    operator_place_s: f64,
    outside_fence: bool,
    fence: FenceState,
    armed: bool,
    /// When it was last armed, disarmed or in the air.
    idle_since_s: f64,
    has_flown: bool,
    warned_of_battery: bool,
    /// Its voltage has stayed under the low level, and under the critical one. Only a reboot clears these.
    voltage_failsafes: [bool; 2],
    texts: u16,
}

impl FirmwareState {
    fn new(id: u8, autopilot: Autopilot, position: Point3, streams: StreamScheduler) -> Self {
        let mode = if autopilot == Autopilot::Px4 { FlightMode::Hold } else { FlightMode::Position };
        Self {
            encoder: Encoder::new(id, AUTOPILOT_COMPONENT),
            streams,
            origin: position,
            home: position,
            home_locked: false,
            armed_away_from_home: false,
            intended: mode,
            earlier: mode,
            flown: mode,
            failsafes: FailsafeState::default(),
            navigator: Navigator::default(),
            guided: GuidedController::default(),
            has_handled_rc_loss: false,
            takeoff_z: None,
            setpoint: Setpoint::default(),
            last_steps_setpoint: Setpoint::default(),
            setpoint_s: f64::NEG_INFINITY,
            yaw_rad: 0.0,
            yaw_goal_rad: None,
            ground_station_s: f64::NEG_INFINITY,
            operator_place_s: f64::NEG_INFINITY,
            outside_fence: false,
            fence: FenceState::default(),
            armed: false,
            idle_since_s: 0.0,
            has_flown: false,
            warned_of_battery: false,
            voltage_failsafes: [false; 2],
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
        config: Arc<FleetConfig>,
        mut random: Rng,
    ) -> Self {
        let (autopilot, parameters) = (profile.autopilot, ParameterTable::new(profile, stock, &config.flight_needs));
        let settings = parameters.settings();
        let pad = pad.extend(config.environment.height(pad));
        let estimator = Estimator::new(config.profile.limits.position_error_m, config.has_rtk(false), &mut random);
        let tuning = match autopilot {
            _ if config.profile.indoor => Tuning::TIGHT,
            Autopilot::Px4 => Tuning::STOCK,
            Autopilot::ArduPilot => Tuning::ARDUPILOT,
        };
        let streams = StreamScheduler::normal(
            0.0,
            (autopilot, config.extra_streams),
            settings.stream_cap_bytes_per_s,
            random.f64(),
        );
        Self {
            id,
            autopilot,
            faults: ActiveFaults::default(),
            // As in each autopilot's own simulator, and as its stock levels assume.
            battery: Battery::full(if autopilot == Autopilot::Px4 { 4 } else { 3 }),
            outbox: Vec::new(),
            violations: Vec::new(),
            now_s: 0.0,
            pad,
            amsl_offset_m,
            airframe: Airframe::parked(pad, tuning),
            turbulence: Point3::ZERO,
            trail: Vec::new(),
            firmware: FirmwareState {
                fence: FenceState::at_boot(&settings),
                ..FirmwareState::new(id, autopilot, pad + estimator.error(), streams)
            },
            estimator,
            parameters,
            settings,
            fence: StoredFence::default(),
            pilot_flying: false,
            pilot_station: None,
            handled_s: f64::NEG_INFINITY,
            landed_by_pilot: false,
            cannot_be_saved: false,
            was_inaccurate: false,
            disturbed_until_s: 0.0,
            boot_s: -WARM_S * (1.0 + random.f64()),
            config,
            random,
        }
    }

    /// The step that ends at `now_s`.
    pub fn step(&mut self, now_s: f64, wind: Point) {
        self.now_s = now_s;
        self.estimator.has_fix = !self.faults.no_fix;
        self.estimator.receiver.has_rtk = self.config.has_rtk(self.faults.no_rtk);
        self.shift_base();
        let is_off = self.faults.barometer_percent != 0.0 && self.parameters.has_barometric_height();
        let share = if is_off && !self.config.profile.indoor { self.faults.barometer_percent / 100.0 } else { 0.0 };
        self.estimator.barometer_error_m = share * (self.airframe.position.z - self.pad.z);
        self.estimator.height_jump_m = self.faults.height_jump_m;
        let is_inaccurate = self.faults.no_fix || self.faults.height_jump_m != 0.0;
        self.was_inaccurate = self.firmware.armed && (self.was_inaccurate || is_inaccurate);
        self.estimator.step(self.airframe.landed, &mut self.random);
        if self.faults.hears_other_station {
            self.firmware.ground_station_s = now_s;
        }
        if self.is_running() {
            self.step_pilot_station();
            self.supervise();
        }
        self.fly(wind);
        self.turn();
        self.use_battery();
        if self.is_running() {
            let mut replies = Vec::new();
            self.fence.step(now_s, &mut replies);
            self.send_all(replies);
            self.send_streams();
            self.report_air_traffic();
        }
    }

    pub fn state(&self) -> TrueState {
        let failing = self.firmware.failsafes.action().is_some_and(|action| action != FailsafeAction::Hold);
        let obedient =
            !failing && !self.pilot_flying && self.pilot_station.is_none() && self.now_s >= self.disturbed_until_s;
        TrueState {
            id: self.id,
            position: self.airframe.position,
            velocity: self.airframe.velocity,
            armed: self.firmware.armed,
            airborne: !self.airframe.landed,
            under_command: self.firmware.armed && obedient,
            landing: self.firmware.flown == FlightMode::Land,
            in_failsafe: failing,
            was_inaccurate: self.was_inaccurate,
            in_contact: self.is_running(),
            battery_percent: self.battery.percent,
        }
    }

    pub fn amsl_m(&self, z: f64) -> f64 {
        z + self.amsl_offset_m
    }

    pub fn set_battery(&mut self, percent: f64) {
        self.battery.percent = self.battery.percent.min(percent);
        let height_m = self.airframe.position.z - self.config.environment.height(self.airframe.position.truncate());
        let landing_percent = (navigator::landing_s(height_m) + BATTERY_REACTION_S) * self.config.drain_percent_per_s;
        self.cannot_be_saved |= percent <= self.settings.critical_percent.max(landing_percent);
    }

    /// The charge falls to `percent`, and only the voltage shows it: the gauge goes on as before.
    pub fn weaken_battery(&mut self, percent: f64) {
        let gauge_percent = self.battery.percent + self.battery.gauge_error_percent;
        self.battery.percent = self.battery.percent.min(percent);
        self.battery.gauge_error_percent = gauge_percent - self.battery.percent;
        let way = self.airframe.position - self.pad;
        let home_s = WEAK_BATTERY_REACTION_S + way.length() / SLOW_RETURN_MPS + navigator::landing_s(way.z.abs());
        self.cannot_be_saved |= !self.airframe.landed && percent <= home_s * self.config.drain_percent_per_s;
    }

    /// Another ground station sets its home this far from its pad.
    pub fn move_home(&mut self, by: Point3) {
        (self.firmware.home, self.firmware.home_locked) = (self.pad + self.estimator.error() + by, true);
        if self.is_ardupilot() && self.is_running() {
            self.answer_request(HOME_POSITION_DATA::ID, 0);
        }
    }

    /// The motors stop, and the autopilot starts again after `off_s`.
    pub fn power_off(&mut self, off_s: f64) {
        self.cannot_be_saved |= !self.airframe.landed;
        self.boot_s = self.boot_s.max(self.now_s + off_s);
        (self.pilot_flying, self.landed_by_pilot) = (false, false);
        let streams = StreamScheduler::normal(
            self.now_s,
            (self.autopilot, self.config.extra_streams),
            self.settings.stream_cap_bytes_per_s,
            self.random.f64(),
        );
        let ground_z = self.config.environment.height(self.airframe.position.truncate());
        self.firmware = FirmwareState::new(self.id, self.autopilot, self.estimate().with_z(ground_z), streams);
        self.firmware.idle_since_s = self.now_s;
        if self.is_ardupilot() {
            self.battery.reset_gauge();
        }
        self.firmware.fence = FenceState::at_boot(&self.settings);
    }

    /// A pilot switches to Position mode and flies it to its pad. One on the ground is left alone.
    pub fn hand_to_pilot(&mut self) {
        if self.firmware.armed && !self.airframe.landed {
            self.firmware.failsafes.dismiss(self.now_s);
            self.pilot_station = None;
            (self.pilot_flying, self.firmware.intended, self.firmware.earlier) =
                (true, FlightMode::Position, FlightMode::Position);
            self.begin(FlightMode::Position);
        }
    }

    /// Someone picks it up from the ground, and stands it down again.
    pub fn carry(&mut self, by: Point) {
        if self.airframe.landed && !self.firmware.armed {
            let to = self.airframe.position.truncate() + by;
            self.pad = to.extend(self.config.environment.height(to));
            self.airframe.position = self.pad;
            if !self.firmware.home_locked {
                self.firmware.home = self.estimate();
            }
        }
    }

    /// A pilot switches to Position mode and lands it where it is.
    pub fn let_pilot_land(&mut self) {
        self.landed_by_pilot |= self.firmware.armed && !self.airframe.landed;
        self.hand_to_pilot();
    }

    /// The charge that its battery failsafes go by. A failed gauge starts none of them.
    fn counted_percent(&self) -> f64 {
        if self.faults.no_gauge { 100.0 } else { self.battery.percent + self.battery.gauge_error_percent }
    }

    pub fn boot_ms(&self) -> u32 {
        ((self.now_s - self.boot_s) * 1e3) as u32
    }

    pub fn is_running(&self) -> bool {
        self.now_s >= self.boot_s + SILENT_BOOT_S
    }

    /// Indoors there is no base. A parked drone takes a shift as if it had always been there.
    fn shift_base(&mut self) {
        let receiver = &mut self.estimator.receiver;
        let shift = Point3::X * if self.config.profile.indoor { 0.0 } else { self.faults.base_shift_m };
        let change = shift - std::mem::replace(&mut receiver.base_shift, shift);
        if receiver.has_rtk && !self.firmware.armed {
            receiver.error += change;
            self.firmware.home += change;
        }
    }

    fn estimate(&self) -> Point3 {
        self.airframe.position + self.estimator.error()
    }

    fn use_battery(&mut self) {
        // A battery sags under a pilot's hand, and recovers at rest.
        let is_loaded = self.firmware.armed || self.now_s < self.firmware.idle_since_s + GAUGE_RECOVERY_S;
        self.battery.apparent_share = if self.landed_by_pilot && is_loaded { SAGGED_SHARE } else { 1.0 };
        let lean = self.airframe.thrust_mps2 / GRAVITY_MPS2;
        let thrust = if self.airframe.landed { 0.0 } else { (1.0 + lean.length_squared()).sqrt() };
        self.battery.draw(self.firmware.armed.then_some(thrust), self.settings.battery_levels_v);
        for (latched, is_under) in self.firmware.voltage_failsafes.iter_mut().zip(self.battery.has_stayed_under()) {
            *latched |= is_under;
        }
        if self.firmware.armed {
            let before = self.battery.percent;
            self.battery.percent = (before - self.config.drain_percent_per_s * STEP_S).max(0.0);
            if before > 0.0
                && self.battery.percent == 0.0
                && !self.airframe.landed
                && !self.cannot_be_saved
                && !self.pilot_flying
            {
                self.violate("ran flat in the air".into());
            }
        } else if self.battery.percent < SWAP_BELOW_PERCENT
            && self.firmware.has_flown
            && self.now_s >= self.firmware.idle_since_s + (self.config.battery_change_s - AFTER_SWAP_S).max(SWAP_S)
            && self.airframe.position.distance(self.pad) < 10.0
        {
            (self.cannot_be_saved, self.airframe.position) = (false, self.pad);
            self.battery.replace();
            self.power_off(SWAP_S);
            self.handled_s = self.boot_s;
        }
    }

    fn violate(&mut self, what: String) {
        self.violations.push(format!("at {:.1} s, drone {} {what}", self.now_s, self.id));
    }

    pub fn send(&mut self, message: Message) {
        self.outbox.push(self.firmware.encoder.encode(&message));
    }

    fn send_all(&mut self, messages: Vec<Message>) {
        messages.into_iter().for_each(|message| self.send(message));
    }
}
