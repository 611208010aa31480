//! [`Aircraft`]: the supervisor's view of one drone. Its [`State`] holds what matters in that state alone, and
//! [`Aircraft::step`] gives each [`Change`] that the rest of the fleet must know of.

mod battery;
mod drag;
mod ground;
mod guided;
mod leg;
mod lost;
#[cfg(test)]
mod tests;
mod wander;
mod way_down;

use serde::{Deserialize, Serialize};
use ugs_base::geometry::Point3;
use ugs_base::motion::Motion;
use ugs_plan::{Route, Trajectory};

pub use self::battery::Gauge;
use self::drag::Drag;
use self::guided::{Latch, Tracking};
pub use self::guided::{LatchOrder, Trouble};
use self::leg::Leg;
pub use self::lost::Fate;
use self::lost::Lost;
use self::wander::Wander;
use super::active_plan::Site;
use super::airspace::Airspace;
use super::clock::Clock;
use super::margins::Margins;
use super::roster::Job;
use super::{SECOND, elapsed_s};
use crate::vehicle::{Intent, Mode, Vehicle};

/// Heartbeats come once a second, so a lossy link may drop a few in a row.
const HEARTBEAT_SILENCE_US: u64 = 6 * SECOND;
/// From deciding to go home until it has turned.
const TURNING_S: f64 = 5.0;
/// The way may bend, and a drone that leans all that it can lags, which slows the clock by a fifth more.
const WIND_SLACK: f64 = 1.5;
const COUNTING_US: u64 = 10 * SECOND;

#[derive(Debug, Clone)]
enum State {
    Parked,
    /// Being put under guidance and armed.
    Starting {
        asked: Option<Intent>,
    },
    /// Armed, and not yet well clear of the ground. `stuck_s`: for how long it has been asked to climb.
    Lifting {
        tracking: Tracking,
        stuck_s: f64,
    },
    /// `home_s`: its way home from where it is and from where it soon will be, while the battery makes that matter.
    Flying {
        tracking: Tracking,
        latch: Latch,
        home_s: Option<[f64; 2]>,
    },
    /// The autopilot flies the last metres down from `anchor`, and disarms.
    Landing {
        anchor: Point3,
        asked: bool,
    },
    Lost(Lost),
}

/// A [`State`] without its data, as a checkpoint stores it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stance {
    Parked,
    Starting,
    Lifting,
    Flying,
    Landing,
    /// Not under command, though it may be again.
    Lost,
    /// Given up on, and told to go home by itself.
    Dismissed,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Change {
    /// It is out of the search without having left the ground.
    Grounded {
        why: String,
        was_wanted: bool,
    },
    Landing,
    /// `fit`: it may fly again as it is.
    Parked {
        was_lost: bool,
        fit: bool,
    },
    /// It passed another preflight.
    Readmitted,
    /// It must go home on the battery that it has left.
    Tired,
    /// It must go home, and have its sensor seen to.
    Blind(&'static str),
    /// `on_its_pad`: before it had flown.
    Lost {
        why: String,
        on_its_pad: bool,
    },
    /// More is known of why it is lost, and the operator should hear it.
    Plight(&'static str),
    Regained,
}

/// What one drone's step needs to know of the rest.
pub struct Context<'a> {
    pub t_us: u64,
    pub dt_s: f64,
    pub site: &'a Site,
    pub clock: &'a Clock,
    pub airspace: &'a Airspace,
    /// Those before it in the fleet, and those after.
    pub others: [&'a [Aircraft]; 2],
    pub job: Job,
    /// A line depends on its slot.
    pub on_duty: bool,
    pub held: bool,
    pub held_by_operator: bool,
    /// Nothing stops the clock, so drones may start.
    pub going: bool,
    pub may_arm: bool,
    /// The others are getting out of a lost drone's way.
    pub evading: bool,
    pub in_roll_call: bool,
    /// The fleet could do without it.
    pub replaceable: bool,
    /// The fleet has held for as long as it may, with no headway.
    pub out_of_patience: bool,
}

#[derive(Debug, Clone)]
pub struct Aircraft {
    id: u8,
    pad: Point3,
    state: State,
    since_us: u64,
    leg: Leg,
    /// Its last report, less its reference at the time of that report.
    error: Point3,
    measured_us: u64,
    wander: Wander,
    gauge: Gauge,
    drag: Drag,
    /// What the wind adds to its way home.
    upwind_s: f64,
    reboots: u32,
    /// It flies again only on a new battery.
    needs_battery: bool,
    /// It has been switched off and on since it last came down or had a preflight.
    switched_off: bool,
    /// Why it is out of the search, to follow its name.
    note: Option<String>,
    loss_percent: Option<f64>,
    /// When its reports were last counted, and how many there had been.
    counted: (u64, u64),
}

impl Context<'_> {
    fn others(&self) -> impl Iterator<Item = &Aircraft> {
        self.others.into_iter().flatten()
    }

    /// Where the other guided drones are told to be.
    fn references(&self) -> impl Iterator<Item = Point3> {
        self.others().filter(|other| other.is_guided()).map(|other| other.reference(self.clock))
    }

    /// Whether a drone at `at` would be too near the reference of another.
    fn is_crowded(&self, at: Point3) -> bool {
        self.references().any(|reference| reference.distance(at) < 1.1 * self.site.mission.flight.separation_m)
    }
}

impl Aircraft {
    pub fn new(t_us: u64, vehicle: &Vehicle) -> Self {
        let pad = vehicle.setup().expect("a drone has passed preflight").pad.at;
        Self {
            id: vehicle.id(),
            pad,
            state: State::Parked,
            since_us: t_us,
            leg: Leg::parked(pad),
            error: Point3::ZERO,
            measured_us: 0,
            wander: Wander::default(),
            gauge: Gauge::default(),
            drag: Drag::default(),
            upwind_s: 0.0,
            reboots: vehicle.reboots(),
            needs_battery: false,
            switched_off: false,
            note: None,
            loss_percent: None,
            counted: (0, 0),
        }
    }

    /// Call it once a tick.
    pub fn step(&mut self, context: &Context, vehicle: &mut Vehicle) -> Option<Change> {
        self.count_reports(context.t_us, vehicle);
        vehicle.setup().into_iter().for_each(|setup| self.gauge.set_levels(setup.failsafes));
        if is_armed(vehicle) {
            self.gauge.fly(context.dt_s, vehicle.battery_percent());
        }
        self.upwind_s = if self.is_guided() { self.wind_delay_s(context, vehicle) } else { 0.0 };
        self.follow_wander(context, vehicle);
        match self.state {
            State::Parked => self.step_parked(context, vehicle),
            State::Starting { asked } => self.step_starting(context, vehicle, asked),
            State::Lifting { .. } | State::Flying { .. } => self.step_guided(context, vehicle),
            State::Landing { anchor, asked } => self.step_landing(context, vehicle, anchor, asked),
            State::Lost(_) => self.step_lost(context, vehicle),
        }
    }

    pub fn id(&self) -> u8 {
        self.id
    }

    pub fn pad(&self) -> Point3 {
        self.pad
    }

    pub fn stance(&self) -> Stance {
        match &self.state {
            State::Parked => Stance::Parked,
            State::Starting { .. } => Stance::Starting,
            State::Lifting { .. } => Stance::Lifting,
            State::Flying { .. } => Stance::Flying,
            State::Landing { .. } => Stance::Landing,
            State::Lost(lost) if lost.fate == Fate::MayComeBack => Stance::Lost,
            State::Lost(_) => Stance::Dismissed,
        }
    }

    /// Armed and following its leg.
    pub fn is_guided(&self) -> bool {
        matches!(self.state, State::Lifting { .. } | State::Flying { .. })
    }

    pub fn is_lost(&self) -> bool {
        matches!(self.state, State::Lost(_))
    }

    /// Under command, and not on its pad at rest.
    pub fn is_busy(&self) -> bool {
        !matches!(self.state, State::Parked | State::Lost(_))
    }

    /// Its leg, on the fleet's clock.
    pub fn trajectory(&self) -> &Trajectory {
        self.leg.route.trajectory()
    }

    /// When its leg next leaves the ground.
    pub fn lift_s(&self) -> Option<f64> {
        self.leg.lift_s
    }

    /// Where it is told to be.
    pub fn reference(&self, clock: &Clock) -> Point3 {
        match &self.state {
            State::Lifting { .. } | State::Flying { .. } => self.trajectory().position(clock.now_s),
            State::Landing { anchor, .. } | State::Lost(Lost { anchor, .. }) => *anchor,
            State::Parked | State::Starting { .. } => self.pad,
        }
    }

    /// Whether it is guided, and its reference has left the pad.
    pub fn is_airborne(&self, clock: &Clock) -> bool {
        self.stance() == Stance::Flying || (self.is_guided() && !leg::is_on(self.pad, self.reference(clock)))
    }

    pub fn error_m(&self) -> Option<f64> {
        self.is_guided().then(|| self.error.length())
    }

    pub fn loss_percent(&self) -> Option<f64> {
        self.loss_percent
    }

    /// What is wrong with it, to follow its name.
    pub fn complaint(&self) -> Option<String> {
        let battery = self.needs_battery.then(|| "needs a fresh battery".into());
        self.trouble().map(|(trouble, _)| trouble.to_string()).or(self.note.clone()).or(battery)
    }

    pub fn gauge(&self) -> &Gauge {
        &self.gauge
    }

    pub fn needs_battery(&self) -> bool {
        self.needs_battery
    }

    /// It is to have a new battery before it serves again.
    pub fn retire(&mut self) {
        self.needs_battery = true;
    }

    pub fn home_s(&self) -> Option<[f64; 2]> {
        if let State::Flying { home_s, .. } = self.state { home_s } else { None }
    }

    pub fn set_home_s(&mut self, ways_s: Option<[f64; 2]>) {
        if let State::Flying { home_s, .. } = &mut self.state {
            *home_s = ways_s;
        }
    }

    pub fn upwind_s(&self) -> f64 {
        self.upwind_s
    }

    /// Until it must be on the ground, less what the wind adds to its way home, since ways are timed for still air.
    pub fn left_s(&self, site: &Site) -> f64 {
        self.gauge.left_s(site.mission.fleet.endurance_min) - self.upwind_s
    }

    /// How long it can stay before it must set off for home.
    pub fn slack_s(&self, site: &Site) -> f64 {
        self.home_s().map_or(f64::INFINITY, |[home_s, _]| self.left_s(site) - home_s)
    }

    pub fn set_leg(&mut self, route: Route, now_s: f64, margins: &Margins) {
        (self.leg, self.error) = (Leg::new(route, self.pad, now_s, margins), Point3::ZERO);
    }

    /// One that is on the ground stays there.
    pub fn call_off(&mut self) {
        if !self.is_guided() {
            self.leg.lift_s = None;
        }
    }

    /// From where it is or soon will be: a second downwind may cost many on the way back.
    fn wind_delay_s(&self, context: &Context, vehicle: &Vehicle) -> f64 {
        let from = |ahead_s: f64| self.trajectory().position(context.clock.now_s + ahead_s);
        let speed_mps = context.site.mission.flight.speed_mps;
        let delay_s = |ahead_s| vehicle.air().delay_s((self.pad - from(ahead_s)).truncate(), speed_mps);
        WIND_SLACK * delay_s(0.0).max(delay_s(TURNING_S))
    }

    fn enter(&mut self, t_us: u64, state: State) {
        (self.state, self.since_us) = (state, t_us);
    }

    fn state_s(&self, t_us: u64) -> f64 {
        elapsed_s(self.since_us, t_us)
    }

    fn count_reports(&mut self, t_us: u64, vehicle: &Vehicle) {
        if t_us >= self.counted.0 + COUNTING_US {
            let (since_us, before) = std::mem::replace(&mut self.counted, (t_us, vehicle.telemetry().fixes));
            let due =
                vehicle.rates().filter(|_| since_us > 0).map(|rates| rates.position_hz * elapsed_s(since_us, t_us));
            // One report may fall either side of the count.
            let arrived = (self.counted.1 - before + 1) as f64;
            self.loss_percent = due.map(|due| (100.0 * (1.0 - arrived / due)).max(0.0).round());
        }
    }
}

/// Position reports are overdue by about as long as a drone flies on without setpoints.
pub fn is_silent(t_us: u64, vehicle: &Vehicle) -> bool {
    lateness(t_us, vehicle) > 1.0
        || vehicle.heartbeat().is_none_or(|beat| t_us.saturating_sub(beat.t_us) > HEARTBEAT_SILENCE_US)
}

/// The age of the last position, as a share of the age at which the fleet holds.
fn lateness(t_us: u64, vehicle: &Vehicle) -> f64 {
    let (Some(position), Some(setup)) = (vehicle.position(), vehicle.setup()) else { return f64::INFINITY };
    elapsed_s(position.t_us, t_us) / (3.2 / setup.rates.position_hz).clamp(0.9, 1.8)
}

/// In a mode that no failsafe chose.
pub fn is_plain(vehicle: &Vehicle, mode: Mode) -> bool {
    vehicle.heartbeat().is_some_and(|beat| beat.mode == mode && !beat.failsafe)
}

pub fn is_armed(vehicle: &Vehicle) -> bool {
    vehicle.heartbeat().is_some_and(|beat| beat.armed)
}

fn is_still(vehicle: &Vehicle, margins: &Margins) -> bool {
    vehicle.position().is_some_and(|position| position.velocity.length() < margins.still_mps)
}

fn hover(position: Point3) -> Motion {
    Motion { position, velocity: Point3::ZERO, acceleration: Point3::ZERO }
}
