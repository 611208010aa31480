//! The [`Supervisor`] flies a search from launch to the last landing. Time and frames go in; setpoints, commands and
//! events come out.
//!
//! Its state lies in three parts with private fields: the [`Executor`], the [`Drones`] and the [`SearchState`]. This
//! file holds the order of a tick, and the rules for what a change in one part means for the others.

use std::sync::Arc;

use ugs_base::error::Result;
use ugs_base::geometry::Point;
use ugs_base::link_report::LinkReport;
use ugs_judge::contamination::{Field, Judge};
use ugs_mission::OnGap;
use ugs_plan::{KNOT_S, Plan, Route};
use ugs_protocol::wire::Frame;

use super::active_plan::{ActivePlan, Site};
use super::aircraft::{Aircraft, DroneChange, LostAction, Timeout};
use super::checkpoint::Checkpoint;
use super::clock::ClockMode;
use super::decisions::Ticket;
use super::drones::Drones;
use super::event::{Event, EventKind};
use super::executor::{Evasion, Executor};
use super::holds::{ClearedBy, HoldCause, HoldChange, WaitingFor};
use super::job::Job;
use super::progress::{FlightPhase, SearchProgress};
use super::recovery::{Decision, FlightSegment, Situation};
use super::report::{FlightReport, Outcome};
use super::search::SearchState;
use super::sightings::SightingLog;
use super::status::{Order, Sighting, Status};
use super::time::microseconds;
use crate::vehicle::Fleet;

/// Batteries are reviewed, and spares called, once in this many ticks.
const REVIEW_TICKS: u64 = 10;
/// An overdrawn battery ends even an operator's hold, but only once that has lasted this long.
const MIN_HOLD_S: f64 = 10.0;
/// When the fleet is on its pads for a planned change of batteries, it waits this much longer than the hold limit.
const BATTERY_CHANGE_WAIT_S: f64 = 600.0;

pub struct Supervisor {
    executor: Executor,
    drones: Drones,
    search: SearchState,
    sightings: SightingLog,
    fence: Vec<Point>,
    ticks: u64,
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
        let progress = SearchProgress { launch_us: t_us, busy_us: t_us, ..SearchProgress::default() };
        let ids = fleet.iter().map(|vehicle| vehicle.id());
        let search = SearchState::new(FlightPhase::Launching, progress, active.field.clone(), ids);
        let drones = Drones::launch(t_us, &site, fleet, crew);
        let mut this = Self::new(Executor::new(t_us, site, active), drones, search, fence);
        let why = format!("{}, and {} in reserve", ugs_base::text::drones(crew.len()), fleet.len() - crew.len());
        this.tell(EventKind::Launch, None, why);
        this
    }

    /// Takes over from a ground station that died. `active` is its last plan, and `fleet` is empty.
    ///
    /// `read_log` passes on each frame of the flight's log, and returns the time at which it has done. The judge hears
    /// them all again, so it knows for how long nobody observed the drones.
    pub fn restart(
        site: Arc<Site>,
        active: Arc<ActivePlan>,
        fleet: &mut Fleet,
        (checkpoint, events): (Checkpoint, &[Event]),
        read_log: impl FnOnce(&mut dyn FnMut(u64, &Frame)) -> Result<u64>,
    ) -> Result<Self> {
        let aborted = events.iter().any(|event| event.event == EventKind::Abort);
        let restored = checkpoint.restore(site, active, fleet, aborted, read_log)?;
        let mut this = Self::new(restored.executor, restored.drones, restored.search, restored.fence);
        this.sightings = SightingLog::recall(events);
        this.tell(EventKind::Restart, None, format!("taking the flight over after {:.0} s", restored.outage_s));
        Ok(this)
    }

    fn new(executor: Executor, drones: Drones, search: SearchState, fence: Vec<Point>) -> Self {
        Self { executor, drones, search, sightings: SightingLog::default(), fence, ticks: 0, events: Vec::new() }
    }

    /// Passes a received frame to the judge, and looks for a sighting in it. The caller gives it to the fleet too.
    pub fn hear(&mut self, t_us: u64, frame: &Frame) {
        self.search.hear(t_us, frame);
        let id = frame.system;
        let is_ours = || self.drones.aircraft().iter().any(|aircraft| aircraft.id() == id);
        if let Some(at) = self.sightings.hear(t_us, frame, self.executor.site(), is_ours)
            && self.add_sighting(at, Some(id), format!("drone {id} is tracking a target")).is_ok()
            && self.site().mission.sightings.hold
            && !self.search.is_homeward()
            && !self.needs_operator()
        {
            self.executor.hold(HoldCause::Sighting(id));
        }
    }

    /// Call this ten times a second, and poll the fleet afterwards.
    pub fn tick(&mut self, t_us: u64, fleet: &mut Fleet, links: &LinkReport) {
        self.ticks += 1;
        let dt_s = self.executor.advance(t_us);
        self.search.guarded_judge().run(|judge| judge.advance(t_us));
        self.step_drones(dt_s, fleet);
        self.finish_roll_call();
        fleet.watch_links(t_us, links);
        self.recheck_landed_drones(fleet, links);
        self.watch_wind(fleet);
        self.watch_batteries(fleet);
        // This follows all that can lose a drone, so that the flight cannot end with one unaccounted for.
        self.watch_airspace(fleet);
        self.watch_leaks();
        self.watch_milestones(fleet);
        self.watch_deadlines(fleet);
        self.steer(dt_s, fleet);
        self.drones.send_setpoints(&self.executor, fleet);
        if self.is_over() {
            self.search.guarded_judge().run(Judge::finish);
        }
    }

    /// Carries out an operator's order. `Err` says why it is refused.
    pub fn order(&mut self, order: Order, fleet: &mut Fleet) -> std::result::Result<(), String> {
        let index_of = |id: u8| {
            fleet.iter().position(|vehicle| vehicle.id() == id).ok_or(format!("drone {id} is not of this fleet"))
        };
        match (order, self.search.phase()) {
            (_, FlightPhase::Over { .. }) => return Err("the flight is over".into()),
            (Order::Hold, _) => self.executor.hold(HoldCause::Operator),
            (Order::Resume, _) if self.needs_operator() => self.executor.clear(ClearedBy::ByOperator),
            (Order::Resume, _) => {
                let waits =
                    |(cause, _): &(HoldCause, _)| format!("the fleet goes on by itself when it can: {}", cause.why());
                return Err(self.executor.holds().current().map_or("the fleet is not holding".into(), waits));
            }
            (Order::Abort, FlightPhase::Returning { .. }) => return self.stop_waiting(fleet),
            (Order::Abort, _) => self.abort(None, "the operator ended the search".into()),
            (Order::Release { drone }, _) => {
                let index = index_of(drone)?;
                self.drones.release(index, &self.executor, fleet)?;
                self.executor.void_decision();
                self.executor.reset_waited();
                self.tell_of(EventKind::Release, index, "was seen to be down, so its airspace is free");
            }
            (Order::TakeBack { drone }, _) => {
                let index = index_of(drone)?;
                let change = self.drones.take_back(index, self.executor.t_us(), fleet)?;
                self.executor.reset_waited();
                self.tell_of(EventKind::TakeBack, index, "was taken back by the operator");
                change.into_iter().for_each(|change| self.apply(index, change));
            }
            (Order::Mark { at, note }, _) => return self.add_sighting(at, None, note),
            (Order::Withdraw { number }, _) => {
                self.sightings.withdraw(number)?;
                self.tell(EventKind::Withdrawal, None, format!("the operator withdrew sighting {number}")).sighting =
                    Some(number);
            }
        }
        Ok(())
    }

    /// When the fleet is at rest and needs a decision, returns what that depends on. The caller works the decision
    /// out and passes it to [`Self::decided`], however many ticks later.
    pub fn take_situation(&mut self, fleet: &Fleet) -> Option<(Ticket, Situation)> {
        if !self.executor.is_decision_due() || !self.is_calm() || self.is_over() {
            return None;
        }
        if !self.search.is_homeward() && self.judge().is_clear() {
            self.end_sweep();
        }
        let (homeward, airspace) = (self.search.is_homeward(), self.drones.airspace());
        let urgent = homeward || self.drones.view(&self.executor, fleet).is_urgent(airspace);
        let ticket = self.executor.ask(urgent)?;
        let (executor, contamination) = (&self.executor, self.judge().contamination());
        let members = self.drones.view(executor, fleet).members();
        tracing::debug!(?ticket, urgent, mission_s = executor.mission_s(), ?members, "asking for a decision");
        // A drone that is lost may be hovering, and one that goes home may get a fresh battery.
        let is_absent =
            |aircraft: &Aircraft| members.iter().all(|member| member.id != aircraft.id() || member.job == Job::Home);
        let sweeps_again = self.search.sweeps_again(executor.site());
        let situation = Situation {
            site: executor.site().clone(),
            active: executor.active().clone(),
            mission_s: executor.mission_s(),
            expects_more_drones: self.search.may_wait_for_drones() && self.drones.aircraft().iter().any(is_absent),
            members,
            airspace: airspace.clone(),
            homeward,
            contamination: contamination.clone(),
            leak: self.search.has_leak() && sweeps_again,
            waited_s: executor.holds().waited_s(),
            cleared: self.plan().regions.iter().map(|region| contamination.is_clear_in(&region.searched)).collect(),
            ignore_gaps: !sweeps_again,
            may_replan: !executor.decisions().is_retrying(),
            fence: self.fence.clone(),
            urgent,
        };
        Some((ticket, situation))
    }

    /// Carries a decision out, unless the situation has changed since it was asked for.
    pub fn decided(&mut self, ticket: Ticket, decision: Decision, fleet: &mut Fleet) {
        let counts = self.executor.accept(ticket) && !self.is_over();
        tracing::debug!(?ticket, counts, "a decision has come");
        if counts {
            self.carry_out(decision, fleet);
        }
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    pub fn status(&self, fleet: &Fleet) -> Status {
        Status { sightings: self.sightings().to_vec(), ..self.report().status(fleet, self.hold_left_s()) }
    }

    pub fn outcome(&self) -> Outcome {
        self.report().outcome()
    }

    pub fn checkpoint(&self, fleet: &Fleet) -> Checkpoint {
        Checkpoint::new(&self.executor, &self.drones, &self.search, &self.fence, fleet)
    }

    /// While the lines sweep: how far they are, from 0 to 1, and each drone on a line with that line's direction.
    pub fn sweep(&self) -> Option<(f64, Vec<(u8, Point)>)> {
        self.report().sweep()
    }

    /// The ids of the drones that hover where they must not land, and wait for their pilots.
    pub fn stranded<'a>(&'a self, fleet: &'a Fleet) -> impl Iterator<Item = u8> + 'a {
        self.drones.stranded(self.executor.t_us(), fleet)
    }

    /// The ids of the drones that hover in a pilot's hands, and could be taken back.
    pub fn piloted<'a>(&'a self, fleet: &'a Fleet) -> impl Iterator<Item = u8> + 'a {
        self.drones.piloted(self.executor.t_us(), fleet)
    }

    /// From now on a drone that people have handled starts only after [`Order::TakeBack`], and not after a wait.
    pub fn ask_operator(&mut self) {
        self.drones.ask_operator();
    }

    /// Whether the fleet is in a hold that the operator must end.
    pub fn needs_operator(&self) -> bool {
        self.executor.holds().needs_operator()
    }

    /// The plan in force.
    pub fn plan(&self) -> &Arc<Plan> {
        &self.executor.active().plan
    }

    pub fn fence(&self) -> &[Point] {
        &self.fence
    }

    /// The airspace that is kept clear for the silent drones.
    pub fn closed_airspace(&self) -> Vec<ugs_plan::KeepOut> {
        self.drones.airspace().closed()
    }

    pub fn judge(&self) -> &Judge {
        self.search.judge()
    }

    pub fn field(&self) -> &Arc<Field> {
        &self.executor.active().field
    }

    pub fn sightings(&self) -> &[Sighting] {
        self.sightings.list()
    }

    pub fn is_over(&self) -> bool {
        self.search.phase().is_over()
    }

    /// Replaces the judge of a flight that is over by one that has judged its log, if that one is stricter.
    pub fn adopt_stricter_judge(&mut self, replayed: Judge) {
        if self.is_over() && !replayed.is_clear() {
            self.search.guarded_judge().run(|judge| *judge = replayed);
        }
    }

    /// For tests: makes the judge panic, as a bug in it would.
    pub fn break_judge(&mut self) {
        self.search.guarded_judge().run(|_| -> () { panic!("a fault in the judge") });
    }

    // The steps of a tick, in their order.

    fn step_drones(&mut self, dt_s: f64, fleet: &mut Fleet) {
        // At launch the drones arm together, since one that waits armed for long disarms again.
        let may_arm = self.search.phase() != FlightPhase::Launching || self.drones.are_ready_to_arm(fleet);
        for (index, vehicle) in fleet.iter_mut().enumerate() {
            if let Some(change) = self.drones.step(index, dt_s, &self.executor, self.search.phase(), may_arm, vehicle) {
                self.apply(index, change);
            }
        }
    }

    fn finish_roll_call(&mut self) {
        let (holds, why) = (self.executor.holds(), "did not come back under command");
        if holds.in_roll_call()
            && let Some(missing) = self.drones.end_roll_call(holds.is_roll_call_over(self.executor.t_us()), why)
        {
            self.executor.clear(ClearedBy::WhenAllAreHeard);
            missing.into_iter().for_each(|index| self.tell_of(EventKind::Lost, index, why));
        }
    }

    fn recheck_landed_drones(&mut self, fleet: &mut Fleet, links: &LinkReport) {
        if self.search.is_homeward() {
            return;
        }
        for (index, outcome) in self.drones.recheck(&self.executor, &self.fence, fleet, links) {
            match outcome {
                Ok(change) => self.apply(index, change),
                Err(why) => self.tell_of(EventKind::Warning, index, &why),
            }
        }
    }

    /// Ends the search when any drone is in a wind that it cannot fly in, since the others are in the same.
    fn watch_wind(&mut self, fleet: &Fleet) {
        let is_beaten = |aircraft: &Aircraft| aircraft.is_wind_too_strong(self.executor.t_us());
        if !self.search.is_homeward()
            && let Some(index) = self.drones.aircraft().iter().position(is_beaten)
        {
            let (id, tilt) = (self.drones.id(index), fleet[index].wind().hover_tilt());
            let from_deg = ((tilt.x.atan2(tilt.y).to_degrees() / 10.0).round() * 10.0 + 360.0) % 360.0;
            let why =
                format!("the wind from {from_deg}° is too strong to fly in: drone {id} needs all of its tilt to hover");
            self.end_early(false, Some(id), why);
        }
    }

    fn watch_batteries(&mut self, fleet: &mut Fleet) {
        for index in 0..fleet.len() {
            if let Some(change) = self.drones.check_range(index, self.ticks, &self.executor, fleet) {
                self.apply(index, change);
            }
        }
        if !self.ticks.is_multiple_of(REVIEW_TICKS) {
            return;
        }
        let has_held = self.needs_operator() && self.executor.held_s() > MIN_HOLD_S;
        if has_held && self.drones.is_any_battery_overdrawn(self.site()) {
            self.turn_home("a battery is too low to hold any longer".into());
        }
        for index in 0..fleet.len() {
            if let Some(change) = self.drones.check_slack(index, &self.executor, fleet) {
                self.apply(index, change);
            }
        }
        let is_moving = !self.executor.holds().is_held() && !self.executor.decisions().is_needed();
        if self.search.phase() == FlightPhase::Searching && is_moving {
            while let Some(call) = self.drones.call_relief(&self.executor, fleet) {
                let what = format!("is tiring; drone {} is called", self.drones.id(call.spare));
                self.tell_of(EventKind::Warning, call.outgoing, &what);
                self.executor.reconsider();
            }
        }
    }

    /// Stops the fleet before any drone enters the airspace of a lost one, or when that airspace comes to it.
    fn watch_airspace(&mut self, fleet: &Fleet) {
        self.drones.update_airspace(&self.executor, fleet);
        let (airspace, is_slow) = (self.drones.airspace(), self.executor.decisions().is_slow(self.executor.t_us()));
        if is_slow && self.drones.view(&self.executor, fleet).is_urgent(airspace) {
            self.executor.void_decision();
        }
        let decisions = self.executor.decisions();
        if airspace.zones().is_empty() || decisions.is_needed() {
            return;
        }
        if let Some(id) = self.drones.view(&self.executor, fleet).intruder(airspace, decisions.is_evading()) {
            self.executor.interrupt(HoldCause::Airspace(id));
            if self.needs_operator() {
                let why = format!("drone {id} may be in the way; resume or abort lets the others move");
                self.tell(EventKind::Warning, Some(id), why);
            }
        }
    }

    /// Reports a line that has broken, and stops the fleet so that the ground is swept again.
    fn watch_leaks(&mut self) {
        if self.search.guarded_judge().take_unreported_failure() {
            let why = "the judge has failed, so this flight cannot be guaranteed; the fleet flies on";
            self.tell(EventKind::Warning, None, why);
        }
        if self.search.is_homeward() {
            return;
        }
        let broke = self.search.watch_leaks(&self.executor, self.drones.lag_s());
        if broke {
            let gap = self.search.recent_gap(self.executor.t_us());
            let troubled = self.drones.aircraft().iter().find(|aircraft| aircraft.trouble().is_some());
            let id = gap.and_then(|(drone, _)| drone).or(troubled.map(Aircraft::id));
            let post = troubled.map(|aircraft| aircraft.reference(self.executor.clock()).truncate());
            self.tell(EventKind::Break, id, "a gap opened, or cannot be ruled out").at = gap.map(|(_, at)| at).or(post);
            if self.site().mission.recovery.on_gap == OnGap::Wait {
                self.executor.hold(HoldCause::GapForOperator);
            }
        }
        let flies_on = self.executor.clock().mode == ClockMode::Forward && !self.executor.decisions().is_needed();
        if broke || (self.search.has_leak() && self.search.sweeps_again(self.site()) && flies_on) {
            self.executor.interrupt(HoldCause::Gap);
        }
    }

    /// Notices the end of the launch, the start and the end of the sweep, and the end of the flight.
    fn watch_milestones(&mut self, fleet: &Fleet) {
        let (t_us, mission_s) = (self.executor.t_us(), self.executor.mission_s());
        if self.drones.has_crew_lifted() {
            self.search.end_launch();
        }
        if self.search.is_going_forward(&self.executor) {
            if mission_s >= self.plan().sweep_start_s && self.search.start_sweep(t_us) {
                self.tell(EventKind::SweepStart, None, "the first line is set");
            }
            if mission_s >= self.plan().sweep_end_s {
                self.end_sweep();
            }
        }
        let armed = fleet.iter().filter_map(|vehicle| vehicle.heartbeat()).filter(|beat| beat.armed);
        armed.for_each(|beat| self.search.note_armed(beat.t_us));
        if self.drones.is_any_busy() || self.stranded(fleet).next().is_some() {
            self.search.note_busy(t_us);
        } else if self.search.is_homeward() && !self.executor.holds().in_roll_call() {
            self.search.finish_when_all_are_down(t_us, self.drones.airspace());
        }
    }

    /// Acts on the end of a segment, on an operator's hold that has run out, and on a decision that is overdue.
    fn watch_deadlines(&mut self, fleet: &mut Fleet) {
        self.executor.check_arrival();
        if self.needs_operator() && self.hold_left_s() <= 0.0 {
            let limit_s = self.site().mission.recovery.hold_limit_s;
            self.turn_home(format!("nobody ended the hold within {limit_s} s"));
        }
        if self.executor.decisions().is_overdue(self.executor.t_us()) {
            let why = "working out how to go on is taking too long";
            self.carry_out(Decision::Wait(WaitingFor::Decision, why.into()), fleet);
        }
    }

    /// Begins or ends a hold, and sets the clock's rate.
    fn steer(&mut self, dt_s: f64, fleet: &mut Fleet) {
        let (cause, order) = self.executor.review_holds(self.drones.oldest_trouble());
        for (index, vehicle) in fleet.iter_mut().enumerate() {
            if let Some(change) = self.drones.latch(index, order, &self.executor, vehicle) {
                self.apply(index, change);
            }
        }
        let must_wait =
            self.drones.aircraft().iter().any(Aircraft::is_latched) || self.executor.decisions().is_needed();
        match self.executor.step_hold(cause, self.is_calm() && !must_wait) {
            Some(HoldChange::Began(cause)) => {
                fleet.iter_mut().for_each(|vehicle| vehicle.hurry());
                self.search.count_hold();
                self.tell(EventKind::Hold, cause.drone(), cause.why());
            }
            Some(HoldChange::Changed(cause)) => _ = self.tell(EventKind::Hold, cause.drone(), cause.why()),
            Some(HoldChange::Ended) => {
                let why = if self.search.is_homeward() { "going home" } else { "all are ready" };
                self.tell(EventKind::Resume, None, why);
            }
            None => {}
        }
        if self.executor.holds().is_held() || must_wait {
            return self.executor.steer(dt_s, 0.0, f64::INFINITY);
        }
        // The clock waits for each drone that is to lift, and for the judge at the end of the sweep.
        let waits_for_judge = self.search.is_going_forward(&self.executor);
        let end_s = if waits_for_judge { self.plan().sweep_end_s + KNOT_S / 2.0 } else { f64::INFINITY };
        let rate = self.drones.clock_rate(&self.executor, fleet);
        self.executor.steer(dt_s, rate, self.drones.pending_lifts_s().fold(end_s, f64::min));
    }

    // What changes and decisions mean for the flight.

    /// Reports a change of one drone, and holds the fleet or ends the search if it calls for that.
    fn apply(&mut self, index: usize, change: DroneChange) {
        let (id, launching) = (self.drones.id(index), self.search.phase() == FlightPhase::Launching);
        let job = self.drones.note(index, &change);
        tracing::debug!(drone = id, ?job, ?change, "changed");
        self.executor.void_decision();
        match change {
            DroneChange::Landing | DroneChange::Grounded { was_wanted: false, .. } => {}
            DroneChange::Grounded { why, .. } if launching => self.abort(Some(id), format!("drone {id} {why}")),
            DroneChange::Grounded { why, .. } => {
                self.tell_of(EventKind::Lost, index, &why);
                self.executor.reconsider();
            }
            DroneChange::Parked { was_lost, .. } => {
                self.tell_of(EventKind::Landed, index, if was_lost { "is down" } else { "is on its pad" });
            }
            DroneChange::PassedPreflight => {
                let what = match self.drones.asks_operator() {
                    true => {
                        format!("passed preflight; take it back when everybody is clear of it (`ugs take-back {id}`)")
                    }
                    false => format!("passed preflight, and may start in {} s: stand clear", Timeout::StandClear.s()),
                };
                self.tell_of(EventKind::Warning, index, &what);
                self.executor.reset_waited();
            }
            DroneChange::Readmitted => {
                self.tell_of(EventKind::Spare, index, "is a spare, and may start at any time");
            }
            DroneChange::LowBattery => self.leave_unrelieved(index, job),
            DroneChange::Unfit(why) => {
                self.tell_of(EventKind::Warning, index, &format!("{why}, and is sent home"));
                self.executor.interrupt(HoldCause::Change(id, why.into()));
            }
            DroneChange::Lost { why, on_its_pad } => {
                self.tell_of(EventKind::Lost, index, &why);
                self.executor.reset_waited();
                if launching && on_its_pad {
                    self.abort(Some(id), format!("drone {id} {why}"));
                }
                self.search.end_launch();
                self.executor.interrupt(HoldCause::Change(id, why));
            }
            DroneChange::Alert(what) => self.tell_of(EventKind::Warning, index, what),
            DroneChange::Regained => {
                let why = "is under command again";
                self.tell_of(EventKind::Regained, index, why);
                self.executor.interrupt(HoldCause::Change(id, why.into()));
            }
        }
    }

    /// A drone's battery makes it leave its job before a relief has come.
    fn leave_unrelieved(&mut self, index: usize, job: Job) {
        let why = "must go home on the battery that it has left";
        self.tell_of(EventKind::Warning, index, why);
        let needed = job.slot().is_some_and(|slot| self.executor.mission_s() < self.executor.active().released_s(slot));
        if !needed || self.search.is_homeward() {
            return self.executor.reconsider();
        }
        self.executor.interrupt(HoldCause::Change(self.drones.id(index), why.into()));
        if self.search.count_exhausted(self.plan().slots.len()) {
            self.turn_home("the batteries run down faster than spares can relieve them".into());
        }
    }

    fn carry_out(&mut self, decision: Decision, fleet: &mut Fleet) {
        let why = match decision {
            Decision::Go(segment) if self.executor.decisions().makes_progress() => return self.begin(segment),
            Decision::Go(_) => "the fleet makes no headway".into(),
            Decision::Wait(what, why) if self.hold_left_s() > 0.0 => {
                let silent = self.drones.airspace().silent_drone().filter(|_| what == WaitingFor::Route);
                return self.executor.wait_for(silent.map_or(what, WaitingFor::Airspace), why);
            }
            Decision::Wait(_, why) | Decision::GiveUp(why) => why,
        };
        if !self.search.is_homeward() {
            return self.turn_home(why);
        }
        // There is no route home either, so each drone is left to its autopilot's own Return.
        let why = format!("cannot be led home: {why}");
        for index in 0..fleet.len() {
            if self.drones.aircraft()[index].is_guided() {
                let change = self.drones.lose(index, &self.executor, fleet, LostAction::SendHome, &why);
                self.apply(index, change);
            }
        }
        self.executor.start_afresh();
        self.executor.retry_later();
    }

    fn begin(&mut self, segment: FlightSegment) {
        tracing::debug!(clock = ?segment.clock, members = ?segment.members, "carrying a decision out");
        self.search.adopt(&segment, self.executor.active());
        let has_lost_drone = !self.drones.airspace().zones().is_empty();
        let evasion = Evasion { steps_aside: segment.evasive, has_lost_drone };
        self.executor.begin(segment.active, segment.clock, segment.routes.rate_limits, evasion);
        self.drones.adopt(segment.members, segment.routes.each, &self.executor);
        for (kind, drone, why) in segment.notes {
            self.tell(kind, drone, why);
        }
        self.watch_leaks();
    }

    fn end_sweep(&mut self) {
        if let Some(why) = self.search.end_sweep(self.executor.t_us(), self.executor.site()) {
            self.tell(EventKind::SweepEnd, None, why);
        }
    }

    /// Ends the search as `aborted`, unless the ground is already clear.
    fn abort(&mut self, drone: Option<u8>, why: String) {
        self.end_early(!self.judge().is_clear(), drone, why);
    }

    /// An abort after the search has ended. It ends the operator's hold, and the wait for drones that are beyond help.
    fn stop_waiting(&mut self, fleet: &Fleet) -> std::result::Result<(), String> {
        let was_held = self.needs_operator();
        self.executor.clear(ClearedBy::ByOperator);
        if self.drones.is_any_busy() || self.executor.holds().in_roll_call() {
            return Ok(());
        }
        match self.drones.dependant(self.executor.t_us(), fleet) {
            None => self.search.finish(),
            Some(_) if was_held => {}
            Some(id) => {
                return Err(format!(
                    "the search has ended, but ugs stays until drone {id} is down or its pilot has taken it: \
                     without a ground station it would fly straight home"
                ));
            }
        }
        Ok(())
    }

    /// Ends the search, and leaves the verdict to the judge.
    fn turn_home(&mut self, why: String) {
        self.end_early(false, None, why);
    }

    fn end_early(&mut self, aborted: bool, drone: Option<u8>, why: String) {
        self.tell(if aborted { EventKind::Abort } else { EventKind::Return }, drone, why);
        self.search.end_early(self.executor.t_us(), aborted);
        self.executor.clear(ClearedBy::ByOperator);
        self.executor.start_afresh();
        self.executor.reconsider();
    }

    /// How much longer the present hold may last.
    fn hold_left_s(&self) -> f64 {
        let is_down = self.executor.active().is_changing_batteries(self.executor.mission_s())
            && !self.search.is_homeward()
            && !self.drones.is_any_busy();
        let limit_s = self.site().mission.recovery.hold_limit_s + if is_down { BATTERY_CHANGE_WAIT_S } else { 0.0 };
        limit_s - self.executor.held_s()
    }

    /// Whether nothing has been wrong for a moment, and the judge has caught up.
    fn is_calm(&self) -> bool {
        // What a hold did to the drones shows only a round trip later.
        let t_us = self.executor.t_us().saturating_sub(microseconds(self.drones.lag_s()));
        self.executor.holds().is_calm(t_us, self.judge().judged_us())
    }

    fn site(&self) -> &Site {
        self.executor.site()
    }

    fn report(&self) -> FlightReport<'_> {
        FlightReport { executor: &self.executor, drones: &self.drones, search: &self.search }
    }

    fn add_sighting(&mut self, at: Point, drone: Option<u8>, note: String) -> std::result::Result<(), String> {
        self.sightings.add(Sighting { t_us: self.executor.t_us(), at, drone, note: note.clone(), withdrawn: false })?;
        self.tell(EventKind::Sighting, drone, note).at = Some(at);
        Ok(())
    }

    /// Records an event at the present time. The caller may add to it.
    fn tell(&mut self, kind: EventKind, drone: Option<u8>, why: impl Into<String>) -> &mut Event {
        let mission_s = Some(self.executor.mission_s());
        self.events.push(Event { mission_s, ..Event::new(self.executor.t_us(), kind, drone, why) });
        self.events.last_mut().expect("it was just pushed")
    }

    /// Records an event whose text is the drone's name, followed by `what`.
    fn tell_of(&mut self, kind: EventKind, index: usize, what: &str) {
        let id = self.drones.id(index);
        self.tell(kind, Some(id), format!("drone {id} {what}"));
    }
}
