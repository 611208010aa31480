//! An [`Aircraft`] is the supervisor's state machine for one drone: parked, starting, lifting, flying, landing or
//! lost. [`Aircraft::step`] runs it for a tick, and returns any [`DroneChange`] that the rest of the fleet must know
//! of.
//!
//! This file has what all states share. The steps are in `ground`, `guided` and `lost`, and their time limits in
//! `timeouts`.

mod accuracy;
mod battery;
mod camera;
mod change;
mod descent;
mod drag;
mod fitness;
mod ground;
mod guided;
mod latency;
mod leg;
mod lost;
mod pad_offset;
mod reports;
mod state;
mod take_back;
#[cfg(test)]
mod tests;
mod timeouts;
mod trouble;
mod wind_limit;

use ugs_base::geometry::Point3;
use ugs_mission::PositionError;
use ugs_plan::{Route, Trajectory};

pub use self::battery::BatteryEstimate;
pub use self::change::DroneChange;
use self::drag::DragEstimator;
use self::latency::Latency;
use self::leg::Leg;
use self::pad_offset::PadOffset;
pub use self::reports::{is_armed, is_in_mode, is_silent};
pub use self::state::{FlightState, LatchOrder, LostAction};
use self::state::{Lost, StateData};
pub use self::timeouts::Timeout;
pub use self::trouble::Trouble;
use self::wind_limit::WindLimit;
use super::active_plan::Site;
use super::airspace::ReservedAirspace;
use super::clock::FleetClock;
use super::job::Job;
use super::margins::Margins;
use super::time::elapsed_s;
use crate::vehicle::{HandsOff, SECOND, Vehicle};

/// The time from deciding to go home until the drone has turned.
const TURNING_S: f64 = 5.0;
/// The factor on the delay that wind causes on the straight way home. The real way may bend, and a drone at its tilt
/// limit lags, which slows the clock by a fifth more.
const WIND_SLACK: f64 = 1.5;
/// Why a drone lands that the wind carries away, worded to follow "drone 3".
const BLOWN_AWAY: &str = "cannot hold its place in this wind, and lands where it is";
/// The period over which the loss of position reports is measured.
const COUNTING_US: u64 = 10 * SECOND;

/// What one drone's step needs to know of the rest of the flight.
pub struct StepContext<'a> {
    pub t_us: u64,
    pub dt_s: f64,
    pub site: &'a Site,
    pub clock: &'a FleetClock,
    pub airspace: &'a ReservedAirspace,
    /// The drones before it in the fleet, and those after it.
    pub others: [&'a [Aircraft]; 2],
    pub job: Job,
    /// A line depends on its slot.
    pub on_duty: bool,
    /// Which way the long side of its footprint is to lie, if that matters.
    pub long_side_rad: Option<f64>,
    pub held: bool,
    pub held_by_operator: bool,
    /// Nothing stops the clock, so drones may start.
    pub going: bool,
    pub may_arm: bool,
    /// The others are getting out of a lost drone's way.
    pub evading: bool,
    pub in_roll_call: bool,
    /// A drone that people have handled becomes a spare after a wait, without the operator's word.
    pub readmits_unasked: bool,
    /// The fleet could do without it.
    pub replaceable: bool,
    /// The fleet has held for as long as it may without making progress.
    pub hold_limit_reached: bool,
}

#[derive(Debug, Clone)]
pub struct Aircraft {
    id: u8,
    pad: Point3,
    state: StateData,
    since_us: u64,
    leg: Leg,
    /// The tracking error: its last reported position, minus its reference at the time of that report.
    error: Point3,
    measured_us: u64,
    latency: Latency,
    pad_offset: PadOffset,
    battery: BatteryEstimate,
    drag: DragEstimator,
    /// The time that the wind adds to its way home.
    upwind_s: f64,
    wind_limit: WindLimit,
    reboots: u32,
    /// It flies again only on a new battery.
    needs_battery: bool,
    /// It has been switched off and on since it last came down or had a preflight.
    switched_off: bool,
    /// It has passed preflight after people handled it, and is not a spare yet. This is since when it has been ready.
    ready_us: Option<u64>,
    /// Its home has been found at its pad since it was armed.
    home_checked: bool,
    /// The error beyond the plan's that its way home allows for, once its position has become less accurate.
    extra_error: Option<PositionError>,
    /// In this flight it was given up once, and taken back because its own Return was barred.
    had_second_chance: bool,
    /// Why it is out of the search, worded to follow "drone 3".
    note: Option<String>,
    loss_percent: Option<f64>,
    /// When its reports were last counted, and how many there had been.
    counted: (u64, u64),
}

impl StepContext<'_> {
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
            state: StateData::Parked,
            since_us: t_us,
            leg: Leg::parked(pad),
            error: Point3::ZERO,
            measured_us: 0,
            latency: Latency::default(),
            pad_offset: PadOffset::default(),
            battery: BatteryEstimate::default(),
            drag: DragEstimator::default(),
            upwind_s: 0.0,
            wind_limit: WindLimit::default(),
            reboots: vehicle.reboots(),
            needs_battery: false,
            switched_off: false,
            ready_us: None,
            home_checked: false,
            extra_error: None,
            had_second_chance: false,
            note: None,
            loss_percent: None,
            counted: (0, 0),
        }
    }

    /// Call this once a tick.
    pub fn step(&mut self, context: &StepContext, vehicle: &mut Vehicle) -> Option<DroneChange> {
        self.follow_latency(context, vehicle);
        self.count_reports(context.t_us, vehicle);
        self.read_battery(context, vehicle);
        self.upwind_s = if self.is_guided() { self.wind_delay_s(context, vehicle) } else { 0.0 };
        self.wind_limit.update(context.t_us, vehicle);
        self.update_pad_offset(context, vehicle);
        let change = match self.state {
            StateData::Starting { .. } | StateData::Landing { .. } if vehicle.is_taken() => {
                Some(self.lose(context.t_us, context.clock, vehicle, LostAction::AwaitRecovery, HandsOff::Pilot.why()))
            }
            StateData::Parked => self.step_parked(context, vehicle),
            StateData::Starting { asked } => self.step_starting(context, vehicle, asked),
            StateData::Lifting { .. } | StateData::Flying { .. } => self.step_guided(context, vehicle),
            StateData::Landing { anchor, asked } => self.step_landing(context, vehicle, anchor, asked),
            StateData::Lost(_) => self.step_lost(context, vehicle),
        };
        self.check_fitness(context, vehicle, change)
    }

    pub fn id(&self) -> u8 {
        self.id
    }

    pub fn pad(&self) -> Point3 {
        self.pad
    }

    pub fn flight_state(&self) -> FlightState {
        match &self.state {
            StateData::Parked => FlightState::Parked,
            StateData::Starting { .. } => FlightState::Starting,
            StateData::Lifting { .. } => FlightState::Lifting,
            StateData::Flying { .. } => FlightState::Flying,
            StateData::Landing { .. } => FlightState::Landing,
            StateData::Lost(lost) if lost.action == LostAction::AwaitRecovery => FlightState::Lost,
            StateData::Lost(_) => FlightState::SentHome,
        }
    }

    /// Armed and following its leg.
    pub fn is_guided(&self) -> bool {
        matches!(self.state, StateData::Lifting { .. } | StateData::Flying { .. })
    }

    pub fn is_lost(&self) -> bool {
        matches!(self.state, StateData::Lost(_))
    }

    /// Under command, and not on its pad at rest.
    pub fn is_busy(&self) -> bool {
        !matches!(self.state, StateData::Parked | StateData::Lost(_))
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
    pub fn reference(&self, clock: &FleetClock) -> Point3 {
        match &self.state {
            StateData::Lifting { .. } | StateData::Flying { .. } => self.trajectory().position(clock.now_s),
            StateData::Landing { anchor, .. } | StateData::Lost(Lost { anchor, .. }) => *anchor,
            StateData::Parked | StateData::Starting { .. } => self.pad,
        }
    }

    /// Whether it is guided, and its reference has left the pad.
    pub fn is_airborne(&self, clock: &FleetClock) -> bool {
        self.flight_state() == FlightState::Flying || (self.is_guided() && !leg::is_on(self.pad, self.reference(clock)))
    }

    pub fn error_m(&self) -> Option<f64> {
        self.is_guided().then(|| self.error.length())
    }

    pub fn loss_percent(&self) -> Option<f64> {
        self.loss_percent
    }

    /// What is wrong with it, worded to follow "drone 3".
    pub fn complaint(&self) -> Option<String> {
        let battery = self.needs_battery.then(|| "needs a fresh battery".into());
        self.trouble().map(|(trouble, _)| trouble.to_string()).or(self.note.clone()).or(battery)
    }

    pub fn battery(&self) -> &BatteryEstimate {
        &self.battery
    }

    pub fn needs_battery(&self) -> bool {
        self.needs_battery
    }

    /// Marks it as needing a new battery before it serves again.
    pub fn retire(&mut self) {
        self.needs_battery = true;
    }

    pub fn home_s(&self) -> Option<[f64; 2]> {
        if let StateData::Flying { home_s, .. } = self.state { home_s } else { None }
    }

    pub fn set_home_s(&mut self, ways_s: Option<[f64; 2]>) {
        if let StateData::Flying { home_s, .. } = &mut self.state {
            *home_s = ways_s;
        }
    }

    /// Whether it is in a wind that it cannot fly in.
    pub fn is_wind_too_strong(&self, t_us: u64) -> bool {
        self.wind_limit.is_exceeded(t_us)
    }

    pub fn upwind_s(&self) -> f64 {
        self.upwind_s
    }

    /// The time until it must be on the ground. Ways are timed for still air, so the delay that wind adds to its way
    /// home is taken off here.
    pub fn left_s(&self, site: &Site) -> f64 {
        self.battery.left_s(site.mission.fleet.endurance_min) - self.upwind_s
    }

    /// How long it can stay before it must set off for home.
    pub fn slack_s(&self, site: &Site) -> f64 {
        self.home_s().map_or(f64::INFINITY, |[home_s, _]| self.left_s(site) - home_s)
    }

    pub fn set_leg(&mut self, route: Route, now_s: f64, margins: &Margins) {
        // It may be lower than it thinks, so its autopilot takes the landing over from higher up.
        let margins = &margins.landing_higher_by(self.extra_error.unwrap_or_default().height_m);
        (self.leg, self.error) = (Leg::new(route, self.pad, now_s, margins), Point3::ZERO);
    }

    /// Keeps it on the ground, unless it is already armed and guided.
    pub fn cancel_take_off(&mut self) {
        if !self.is_guided() {
            self.leg.lift_s = None;
        }
    }

    /// The time that wind adds to its way home, from where it is or soon will be. A second flown downwind may cost
    /// many on the way back.
    fn wind_delay_s(&self, context: &StepContext, vehicle: &Vehicle) -> f64 {
        let from = |ahead_s: f64| self.trajectory().position(context.clock.now_s + ahead_s);
        let speed_mps = context.site.mission.flight.speed_mps;
        let delay_s = |ahead_s| vehicle.wind().delay_s((self.pad - from(ahead_s)).truncate(), speed_mps);
        WIND_SLACK * delay_s(0.0).max(delay_s(TURNING_S))
    }

    /// Measures the pad offset on the ground, keeps it during the lift, and corrects it once the drone is clear.
    fn update_pad_offset(&mut self, context: &StepContext, vehicle: &Vehicle) {
        let margins = &context.site.margins;
        self.pad_offset = match (&self.state, vehicle.position()) {
            (StateData::Parked | StateData::Starting { .. }, Some(position)) => {
                PadOffset::fixed((position.at - self.pad).truncate().clamp_length_max(margins.pad_reach_m))
            }
            (StateData::Lifting { .. }, _) if self.reference(context.clock).distance(self.pad) < margins.landing_m => {
                PadOffset::fixed(self.pad_offset.offset().truncate())
            }
            (StateData::Lifting { .. } | StateData::Flying { .. }, _) => self.pad_offset.corrected(context.dt_s),
            _ => PadOffset::default(),
        };
    }

    fn enter(&mut self, t_us: u64, state: StateData) {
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
