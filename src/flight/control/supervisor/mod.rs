//! [`Supervisor`]: a flight from launch to the last landing. Time and frames go in; setpoints, intents and events come
//! out. It only passes values between its parts: here in the order of a tick, in `watch` for what each tick looks at, in
//! `pace` for holds and decisions, in `show` to the operator, and in `restart` to and from a checkpoint.

mod pace;
mod restart;
mod show;
mod watch;

use std::sync::Arc;

use ugs_base::geometry::Point;
use ugs_base::link_report::LinkReport;
use ugs_judge::contamination::{Field, Judge};
use ugs_plan::{Plan, RateLimits, Route};
use ugs_protocol::wire::Frame;

pub use self::show::{Outcome, drone_status};
use super::active_plan::{ActivePlan, Site};
use super::aircraft::{Aircraft, Change, Context, Fate, Stance, is_plain};
use super::airspace::Airspace;
use super::clock::Clock;
use super::decisions::Decisions;
use super::fleet_view::FleetView;
use super::guarded_judge::GuardedJudge;
use super::holds::{Cause, Clears, Holds};
use super::inspections::Inspections;
use super::leaks::Leaks;
use super::progress::{FlightPhase, SearchProgress};
use super::reliefs::Reliefs;
use super::roster::{Job, Roster};
use super::sightings::Sightings;
use super::{Event, EventKind, Order, Sighting, elapsed_s};
use crate::vehicle::{Fleet, Mode};

/// A ground station that was paused must not make the references jump.
const LONGEST_STEP_S: f64 = 0.3;
/// When so many drones have left unrelieved, no more are waited for. After a whole team more, the search ends.
const MAX_EXHAUSTED: usize = 3;

pub struct Supervisor {
    site: Arc<Site>,
    active: Arc<ActivePlan>,
    fence: Vec<Point>,
    t_us: u64,
    ticks: u64,
    phase: FlightPhase,
    progress: SearchProgress,
    clock: Clock,
    rate_limits: RateLimits,
    /// In the order of the fleet's vehicles.
    aircraft: Vec<Aircraft>,
    roster: Roster,
    holds: Holds,
    decisions: Decisions,
    reliefs: Reliefs,
    inspections: Inspections,
    airspace: Airspace,
    judge: GuardedJudge,
    leaks: Leaks,
    sightings: Sightings,
    events: Vec<Event>,
}

impl Supervisor {
    /// Launches the drones of `crew` into the plan's slots, in that order. The rest of the fleet are spares.
    pub fn launch(
        t_us: u64,
        site: Arc<Site>,
        active: Arc<ActivePlan>,
        fleet: &Fleet,
        crew: &[(u8, Route)],
        fence: Vec<Point>,
    ) -> Self {
        let mut this = Self::new(t_us, site, active, fence);
        let slots: Vec<_> = fleet.iter().map(|vehicle| crew.iter().position(|(id, _)| *id == vehicle.id())).collect();
        this.roster = Roster::new(slots.iter().map(|slot| slot.map_or(Job::Spare, Job::Slot)));
        for (vehicle, slot) in fleet.iter().zip(slots) {
            let mut aircraft = Aircraft::new(t_us, vehicle);
            if let Some(slot) = slot {
                aircraft.set_leg(crew[slot].1.clone(), 0.0, &this.site.margins);
            }
            this.aircraft.push(aircraft);
        }
        this.judge.run(|judge| judge.count_only(fleet.iter().map(|vehicle| vehicle.id()).collect()));
        let why = format!("{}, and {} in reserve", ugs_base::text::drones(crew.len()), fleet.len() - crew.len());
        this.tell(EventKind::Launch, None, why);
        this
    }

    /// With no drones yet.
    fn new(t_us: u64, site: Arc<Site>, active: Arc<ActivePlan>, fence: Vec<Point>) -> Self {
        Self {
            fence,
            t_us,
            ticks: 0,
            phase: FlightPhase::Launching,
            progress: SearchProgress { launch_us: t_us, busy_us: t_us, ..SearchProgress::default() },
            clock: Clock::forward(0.0, active.plan.battery_change_s().unwrap_or(f64::INFINITY)),
            rate_limits: RateLimits::default(),
            aircraft: Vec::new(),
            roster: Roster::new([]),
            holds: Holds::default(),
            decisions: Decisions::default(),
            reliefs: Reliefs::default(),
            inspections: Inspections::default(),
            airspace: Airspace::default(),
            judge: GuardedJudge::new(Judge::new(active.field.clone())),
            leaks: Leaks::default(),
            sightings: Sightings::default(),
            events: Vec::new(),
            site,
            active,
        }
    }

    /// Every frame that was received, for the judge and for sightings. The fleet gets them too, from the caller.
    pub fn hear(&mut self, t_us: u64, frame: &Frame) {
        self.judge.run(|judge| judge.hear(t_us, frame));
        let id = frame.system;
        let is_ours = || self.aircraft.iter().any(|aircraft| aircraft.id() == id);
        if let Some(at) = self.sightings.hear(t_us, frame, &self.site, is_ours)
            && self.add_sighting(at, Some(id), format!("drone {id} is tracking a target")).is_ok()
            && self.site.mission.sightings.hold
            && !self.phase.is_homeward()
            && !self.holds.needs_operator()
        {
            self.holds.raise(self.t_us, Cause::Sighting(id));
        }
    }

    /// Call it ten times a second, and poll the fleet afterwards.
    pub fn tick(&mut self, t_us: u64, fleet: &mut Fleet, links: &LinkReport) {
        let dt_s = elapsed_s(self.t_us, t_us);
        (self.t_us, self.ticks) = (t_us.max(self.t_us), self.ticks + 1);
        self.clock.run(dt_s.min(LONGEST_STEP_S));
        self.judge.run(|judge| judge.advance(t_us));
        self.step_aircraft(dt_s, fleet);
        self.finish_roll_call();
        self.inspect(fleet, links);
        self.watch_batteries(fleet);
        // After all that can lose a drone, so that the flight cannot end with one unaccounted for.
        self.watch_airspace(fleet);
        self.watch_leaks();
        self.watch_milestones(fleet);
        self.steer(dt_s.min(LONGEST_STEP_S), fleet);
        for (aircraft, vehicle) in self.aircraft.iter().zip(fleet.iter_mut()) {
            aircraft.send_setpoint(self.t_us, vehicle, &self.clock, &self.site.margins, self.holds.is_held());
        }
        if self.phase.is_over() {
            self.judge.run(Judge::finish);
        }
    }

    /// `Err` says why the order was not taken.
    pub fn order(&mut self, order: Order, fleet: &Fleet) -> Result<(), String> {
        match (order, self.phase) {
            (_, FlightPhase::Over { .. }) => return Err("the flight is over".into()),
            (Order::Hold, _) => self.holds.raise(self.t_us, Cause::Operator),
            (Order::Resume, _) if self.holds.needs_operator() => _ = self.holds.clear(Clears::ByOperator),
            (Order::Resume, _) => {
                let waits =
                    |(cause, _): &(Cause, _)| format!("the fleet goes on by itself when it can: {}", cause.why());
                return Err(self.holds.current().map_or("the fleet is not holding".into(), waits));
            }
            (Order::Abort, FlightPhase::Returning { .. }) => {
                self.holds.clear(Clears::ByOperator);
                if !self.aircraft.iter().any(Aircraft::is_busy) {
                    self.phase.finish();
                }
            }
            (Order::Abort, _) => self.abort(None, "the operator ended the search".into()),
            (Order::Release { drone }, _) => return self.release(drone, fleet),
            (Order::Mark { at, note }, _) => return self.add_sighting(at, None, note),
            (Order::Withdraw { number }, _) => {
                self.sightings.withdraw(number)?;
                self.tell(EventKind::Withdrawal, None, format!("the operator withdrew sighting {number}")).sighting =
                    Some(number);
            }
        }
        Ok(())
    }

    fn release(&mut self, id: u8, fleet: &Fleet) -> Result<(), String> {
        let index =
            fleet.iter().position(|vehicle| vehicle.id() == id).ok_or(format!("drone {id} is not of this fleet"))?;
        if !self.aircraft[index].is_releasable(self.t_us, &fleet[index]) {
            return Err(format!("drone {id} has no airspace to release: only a silent drone that was given up has"));
        }
        self.aircraft[index].release();
        self.airspace = self.view(fleet).airspace();
        self.decisions.void();
        self.holds.renew_patience();
        self.tell_of(EventKind::Release, index, "was seen to be down, so its airspace is free");
        Ok(())
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// The plan in force.
    pub fn plan(&self) -> &Arc<Plan> {
        &self.active.plan
    }

    pub fn fence(&self) -> &[Point] {
        &self.fence
    }

    pub fn judge(&self) -> &Judge {
        self.judge.get()
    }

    pub fn field(&self) -> &Arc<Field> {
        &self.active.field
    }

    pub fn sightings(&self) -> &[Sighting] {
        self.sightings.list()
    }

    /// For tests: makes the judge panic, as a bug in it would.
    pub fn break_judge(&mut self) {
        self.judge.run(|_| -> () { panic!("a fault in the judge") });
    }

    pub fn is_over(&self) -> bool {
        self.phase.is_over()
    }

    fn view<'a>(&'a self, vehicles: &'a Fleet) -> FleetView<'a> {
        let Self { site, active, clock, roster, aircraft, .. } = self;
        FleetView { t_us: self.t_us, site, active, clock, roster, aircraft, vehicles }
    }

    fn tell(&mut self, kind: EventKind, drone: Option<u8>, why: impl Into<String>) -> &mut Event {
        let event = Event { mission_s: Some(self.clock.mission_s()), ..Event::new(self.t_us, kind, drone, why) };
        self.events.push(event);
        self.events.last_mut().expect("it was just pushed")
    }

    /// `what` follows the drone's name.
    fn tell_of(&mut self, kind: EventKind, index: usize, what: &str) {
        let id = self.aircraft[index].id();
        self.tell(kind, Some(id), format!("drone {id} {what}"));
    }

    fn add_sighting(&mut self, at: Point, drone: Option<u8>, note: String) -> Result<(), String> {
        self.sightings.add(Sighting { t_us: self.t_us, at, drone, note: note.clone(), withdrawn: false })?;
        self.tell(EventKind::Sighting, drone, note).at = Some(at);
        Ok(())
    }

    /// Whether a line depends on a drone's slot.
    fn is_on_duty(&self, index: usize) -> bool {
        let duty = |slot: usize| self.active.plan.slots[slot].duty_at(self.clock.mission_s());
        !self.phase.is_homeward() && self.roster.job(index).slot().and_then(duty).is_some()
    }

    fn step_aircraft(&mut self, dt_s: f64, fleet: &mut Fleet) {
        // At launch they arm together, since one that waits for long disarms again.
        let is_ready = |(aircraft, vehicle): (&Aircraft, _)| {
            aircraft.stance() != Stance::Starting || is_plain(vehicle, Mode::Guided)
        };
        let may_arm = self.phase != FlightPhase::Launching || self.aircraft.iter().zip(fleet.iter()).all(is_ready);
        for (index, vehicle) in fleet.iter_mut().enumerate() {
            let (on_duty, undecided) = (self.is_on_duty(index), self.decisions.is_needed());
            let (before, rest) = self.aircraft.split_at_mut(index);
            let (aircraft, after) = rest.split_first_mut().expect("each vehicle has its aircraft");
            let context = Context {
                t_us: self.t_us,
                dt_s,
                site: &self.site,
                clock: &self.clock,
                airspace: &self.airspace,
                others: [before, after],
                job: self.roster.job(index),
                on_duty,
                held: self.holds.is_held(),
                held_by_operator: self.holds.needs_operator(),
                going: !self.holds.is_held() && !self.holds.needs_operator() && !undecided,
                may_arm,
                evading: self.decisions.is_evading() && !undecided,
                in_roll_call: self.holds.in_roll_call(),
                replaceable: self.phase.is_homeward() || self.roster.count(|job| job == Job::Spare) > 0,
                // Trouble that comes and goes, with no headway in between, is borne for no longer than a hold may last.
                out_of_patience: !undecided && self.holds.waited_s() > self.site.mission.recovery.hold_limit_s,
            };
            if let Some(change) = aircraft.step(&context, vehicle) {
                self.apply(index, change);
            }
        }
    }

    /// What a change of one drone means for the fleet.
    fn apply(&mut self, index: usize, change: Change) {
        let (id, job, launching) =
            (self.aircraft[index].id(), self.roster.job(index), self.phase == FlightPhase::Launching);
        tracing::debug!(drone = id, ?job, ?change, "changed");
        self.roster.note(index, &change);
        self.decisions.void();
        match change {
            Change::Landing | Change::Grounded { was_wanted: false, .. } => {}
            Change::Grounded { why, .. } if launching => self.abort(Some(id), format!("drone {id} {why}")),
            Change::Grounded { why, .. } => {
                self.tell_of(EventKind::Lost, index, &why);
                self.reconsider();
            }
            Change::Parked { was_lost, .. } => {
                self.tell_of(EventKind::Landed, index, if was_lost { "is down" } else { "is on its pad" });
            }
            Change::Readmitted => self.tell_of(EventKind::Spare, index, "passed preflight, and may start at any time"),
            Change::Tired => self.lose_slot(index, job),
            Change::Blind(why) => {
                self.tell_of(EventKind::Warning, index, &format!("{why}, and is sent home"));
                self.interrupt(Cause::Change(id, why.into()));
            }
            Change::Lost { why, on_its_pad } => {
                self.tell_of(EventKind::Lost, index, &why);
                self.holds.renew_patience();
                if launching && on_its_pad {
                    self.abort(Some(id), format!("drone {id} {why}"));
                }
                self.phase.end_launch();
                self.interrupt(Cause::Change(id, why));
            }
            Change::Plight(what) => self.tell_of(EventKind::Warning, index, what),
            Change::Regained => {
                let why = "is under command again";
                self.tell_of(EventKind::Regained, index, why);
                self.interrupt(Cause::Change(id, why.into()));
            }
        }
    }

    fn lose(&mut self, index: usize, fleet: &mut Fleet, fate: Fate, why: &str) {
        let change = self.aircraft[index].lose(self.t_us, &self.clock, &mut fleet[index], fate, why);
        self.apply(index, change);
    }

    /// A drone has had to leave its job unrelieved.
    fn lose_slot(&mut self, index: usize, job: Job) {
        let why = "must go home on the battery that it has left";
        self.tell_of(EventKind::Warning, index, why);
        let needed = job.slot().is_some_and(|slot| self.clock.mission_s() < self.active.released_s(slot));
        if !needed || self.phase.is_homeward() {
            return self.reconsider();
        }
        self.progress.exhausted += 1;
        self.interrupt(Cause::Change(self.aircraft[index].id(), why.into()));
        if self.progress.exhausted >= MAX_EXHAUSTED + self.active.plan.slots.len() {
            self.turn_home("the batteries run down faster than spares can relieve them".into());
        }
    }

    fn inspect(&mut self, fleet: &mut Fleet, links: &LinkReport) {
        if self.phase.is_homeward() {
            return;
        }
        for (index, aircraft) in self.aircraft.iter_mut().enumerate() {
            if aircraft.take_preflight(self.t_us, &self.site, &fleet[index]) {
                self.inspections.begin(self.t_us, &self.site, &self.fence, (index, aircraft.id()));
            }
        }
        for (index, outcome) in self.inspections.step(self.t_us, &self.aircraft, fleet, links) {
            match outcome.and_then(|pad| self.aircraft[index].readmit(&self.site, pad)) {
                Ok(change) => self.apply(index, change),
                Err(why) => {
                    self.tell_of(EventKind::Warning, index, &why);
                    self.aircraft[index].set_note(why);
                }
            }
        }
    }
}
