//! [`Drone`]: the supervisor's view of one aircraft: its [`Job`] in the search, and its [`Stance`] in the air.

use serde::{Deserialize, Serialize};

use super::battery::Gauge;
use super::clock::Clock;
use super::drag::Drag;
use super::hold::Trouble;
use super::margins::Margins;
use super::{SECOND, seconds};
use crate::geometry::Point3;
use crate::plan::{KNOT_S, Motion, Trajectory};
use crate::vehicle::{Intent, Mode, Vehicle};

/// A drone that was astray follows again below this strain.
pub const SETTLED_STRAIN: f64 = 0.8;
/// A reference this near to the height of its pad is on the ground.
const ON_THE_GROUND_M: f64 = 0.01;
/// Heartbeats come once a second, so a lossy link may drop a few in a row.
const HEARTBEAT_SILENCE_US: u64 = 6 * SECOND;
const COUNTING_US: u64 = 10 * SECOND;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Job {
    /// On its pad and fit to fly.
    Spare,
    Slot(usize),
    /// Meets a slot at a mission time, once that is chosen, and takes it over.
    Relief {
        slot: usize,
        meet_s: Option<f64>,
    },
    /// Flies to its own pad.
    Home,
    /// Has no part until it is regained, or passes preflight again.
    Out,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stance {
    Parked,
    /// Being put in Offboard and armed.
    Starting,
    /// Armed, and not yet well clear of the ground.
    Lifting,
    Flying,
    /// PX4 flies the last metres, and disarms.
    Landing,
    /// Not under command, though it may be again.
    Lost,
    /// Given up on, and told to go home by itself.
    Dismissed,
}

#[derive(Debug, Clone)]
pub struct Drone {
    pub id: u8,
    pub pad: Point3,
    pub job: Job,
    pub stance: Stance,
    pub stance_since_us: u64,
    /// Its reference, on the fleet's clock.
    pub leg: Trajectory,
    /// When the leg next leaves the ground, if the drone is parked.
    pub lift_s: Option<f64>,
    /// From when the leg only sinks the last metres to the pad.
    pub down_s: Option<f64>,
    pub gauge: Gauge,
    pub drag: Drag,
    /// Its battery will not take it home.
    pub lands_in_place: bool,
    pub reboots: u32,
    /// It flies again only on a new battery.
    pub needs_battery: bool,
    /// Something was done to it on the ground, so it gets another preflight.
    pub needs_preflight: bool,
    /// Its way home from where it is and from where it soon will be, while the battery makes that matter.
    pub home_s: Option<[f64; 2]>,
    /// When a relief may next be called for it.
    pub next_call_us: u64,
    /// Its last report, less its reference at the time of that report.
    pub error: Point3,
    pub strain: f64,
    pub trouble: Option<(Trouble, u64)>,
    /// It is in PX4's Hold mode, or may be, on our account.
    pub latched: bool,
    /// After a restart: it was on the ground or near it, so finding it disarmed is no surprise.
    pub may_be_parked: bool,
    /// What it was last asked for in this stance.
    pub asked: Option<Intent>,
    /// How long it has not moved on: on the ground though asked to climb, or hovering in a failsafe.
    pub stuck_s: f64,
    /// Where it stays or sinks from, when it has no leg to follow.
    pub anchor: Point3,
    /// Why it is out of the search, to follow its name.
    pub note: Option<String>,
    pub loss_percent: Option<f64>,
    /// When its reports were last counted, and how many there had been.
    counted: (u64, u64),
    measured_us: u64,
}

impl Job {
    pub fn slot(self) -> Option<usize> {
        if let Self::Slot(slot) = self { Some(slot) } else { None }
    }
}

impl Drone {
    pub fn new(t_us: u64, vehicle: &Vehicle) -> Self {
        let pad = vehicle.setup().expect("a drone has passed preflight").pad.at;
        Self {
            id: vehicle.id(),
            pad,
            job: Job::Spare,
            stance: Stance::Parked,
            stance_since_us: t_us,
            leg: Trajectory::still(pad),
            lift_s: None,
            down_s: None,
            gauge: Gauge::default(),
            drag: Drag::default(),
            lands_in_place: false,
            reboots: vehicle.reboots(),
            needs_battery: false,
            needs_preflight: false,
            home_s: None,
            next_call_us: 0,
            error: Point3::ZERO,
            strain: 0.0,
            trouble: None,
            latched: false,
            may_be_parked: false,
            asked: None,
            stuck_s: 0.0,
            anchor: pad,
            note: None,
            loss_percent: None,
            counted: (0, 0),
            measured_us: 0,
        }
    }

    pub fn set_stance(&mut self, t_us: u64, stance: Stance) {
        (self.stance, self.stance_since_us, self.asked, self.latched) = (stance, t_us, None, false);
        (self.trouble, self.strain, self.stuck_s, self.home_s, self.lands_in_place) = (None, 0.0, 0.0, None, false);
    }

    pub fn set_leg(&mut self, leg: Trajectory, now_s: f64, margins: &Margins) {
        let time_s = |index: usize| leg.start_s + index as f64 * KNOT_S;
        let leaves = |(index, knot): (usize, &Point3)| {
            (!self.is_on_the_ground(*knot) && time_s(index + 1) >= now_s).then(|| time_s(index) - KNOT_S)
        };
        let ends_on_the_ground = leg.knots.last().is_some_and(|&last| self.is_on_the_ground(last));
        let lift_s = leg.knots.iter().enumerate().find_map(leaves);
        self.lift_s = if ends_on_the_ground { lift_s } else { lift_s.or(Some(now_s)) };
        let last_high = leg.knots.iter().rposition(|knot| knot.z > self.pad.z + margins.landing_m);
        self.down_s = ends_on_the_ground.then(|| last_high.map_or(f64::NEG_INFINITY, |index| time_s(index + 1)));
        (self.leg, self.error) = (leg, Point3::ZERO);
    }

    /// On its pad, as opposed to over ground that lies lower.
    pub fn is_on_the_ground(&self, reference: Point3) -> bool {
        let over_the_pad_m = reference.z - self.pad.z;
        over_the_pad_m.abs() <= ON_THE_GROUND_M && reference.truncate().distance(self.pad.truncate()) < 2.0
    }

    /// Armed and following its leg.
    pub fn is_guided(&self) -> bool {
        matches!(self.stance, Stance::Lifting | Stance::Flying)
    }

    pub fn is_lost(&self) -> bool {
        matches!(self.stance, Stance::Lost | Stance::Dismissed)
    }

    pub fn stance_s(&self, t_us: u64) -> f64 {
        seconds(t_us.saturating_sub(self.stance_since_us))
    }

    pub fn ask(&mut self, t_us: u64, vehicle: &mut Vehicle, intent: Intent) {
        self.asked = Some(intent);
        vehicle.want(t_us, intent);
    }

    pub fn count_reports(&mut self, t_us: u64, vehicle: &Vehicle) {
        if t_us >= self.counted.0 + COUNTING_US {
            let (since_us, before) = std::mem::replace(&mut self.counted, (t_us, vehicle.telemetry().fixes));
            let due =
                vehicle.rates().filter(|_| since_us > 0).map(|rates| rates.position_hz * seconds(t_us - since_us));
            // One report may fall either side of the count.
            let arrived = (self.counted.1 - before + 1) as f64;
            self.loss_percent = due.map(|due| (100.0 * (1.0 - arrived / due)).max(0.0).round());
        }
    }

    /// Compares a guided drone with its reference, and names what is wrong with it.
    pub fn watch(&mut self, t_us: u64, vehicle: &Vehicle, clock: &Clock, margins: &Margins, on_a_line: bool) {
        if let Some(position) = vehicle.position()
            && (position.t_us != self.measured_us || clock.rate == 0.0)
        {
            self.measured_us = position.t_us;
            let then_s = clock.now_s - clock.rate * seconds(t_us.saturating_sub(position.t_us));
            self.error = position.at - self.leg.position(then_s);
        }
        let lifting = self.stance == Stance::Lifting;
        self.strain = if lifting { margins.lifting_strain(self.error) } else { margins.strain(self.error, on_a_line) };
        let was_astray = matches!(self.trouble, Some((Trouble::Astray, _)));
        let trouble = if is_silent(t_us, vehicle) {
            Some(Trouble::Silent)
        } else if let Some(doubt) = vehicle.position_doubt(t_us) {
            Some(Trouble::Blind(doubt))
        } else if let Some(why) = vehicle.hands_off(t_us).filter(|_| !is_plain(vehicle, Mode::Offboard)) {
            Some(Trouble::Deaf(why.why()))
        } else {
            (!lifting && self.strain > if was_astray { SETTLED_STRAIN } else { 1.0 }).then_some(Trouble::Astray)
        };
        let since_us = self.trouble.as_ref().map_or(t_us, |(_, since_us)| *since_us);
        self.trouble = trouble.map(|trouble| (trouble, since_us));
    }

    /// The strain that a slower clock would ease. For a drone that has overshot, it would add to it.
    pub fn lag_strain(&self, clock: &Clock) -> f64 {
        let ahead = self.leg.at(clock.now_s).velocity.normalize_or_zero().dot(self.error.normalize_or_zero()).max(0.0);
        self.strain * (1.0 - ahead * ahead).max(0.0).sqrt()
    }

    /// Streams the reference. A drone that is to stay on the ground is sent lower, so that noise cannot lift it.
    pub fn send_setpoint(&self, t_us: u64, vehicle: &mut Vehicle, clock: &Clock, margins: &Margins, held: bool) {
        let motion = self.leg.at(clock.now_s);
        let mut setpoint = Motion {
            position: motion.position,
            velocity: motion.velocity * clock.rate,
            acceleration: motion.acceleration * clock.rate * clock.rate + motion.velocity * clock.easing,
        };
        let waits = self.is_on_the_ground(setpoint.position) || (held && vehicle.on_ground());
        if self.stance == Stance::Starting || (self.stance == Stance::Lifting && waits) {
            setpoint = hover(self.pad - Point3::Z * margins.lift_m);
        } else if !matches!(self.trouble, Some((Trouble::Blind(_), _))) {
            setpoint.position += self.error - self.error.clamp_length_max(margins.leash_m);
        }
        vehicle.send_setpoint(t_us, setpoint);
    }
}

/// Position reports are overdue by about as long as a drone flies on without setpoints.
pub fn is_silent(t_us: u64, vehicle: &Vehicle) -> bool {
    lateness(t_us, vehicle) > 1.0
        || vehicle.heartbeat().is_none_or(|beat| t_us.saturating_sub(beat.t_us) > HEARTBEAT_SILENCE_US)
}

/// The age of the last position, as a share of the age at which the fleet holds.
pub fn lateness(t_us: u64, vehicle: &Vehicle) -> f64 {
    let (Some(position), Some(setup)) = (vehicle.position(), vehicle.setup()) else { return f64::INFINITY };
    seconds(t_us.saturating_sub(position.t_us)) / (3.2 / setup.rates.position_hz).clamp(0.9, 1.8)
}

/// In a mode that no failsafe chose.
pub fn is_plain(vehicle: &Vehicle, mode: Mode) -> bool {
    vehicle.heartbeat().is_some_and(|beat| beat.mode == mode && !beat.failsafe)
}

pub fn is_armed(vehicle: &Vehicle) -> bool {
    vehicle.heartbeat().is_some_and(|beat| beat.armed)
}

pub fn is_still(vehicle: &Vehicle, margins: &Margins) -> bool {
    vehicle.position().is_some_and(|position| position.velocity.length() < margins.still_mps)
}

pub fn hover(position: Point3) -> Motion {
    Motion { position, velocity: Point3::ZERO, acceleration: Point3::ZERO }
}
