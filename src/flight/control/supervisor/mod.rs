//! The [`Supervisor`] flies a search from launch to the last landing. Time and frames go in; setpoints, commands and
//! events come out.
//!
//! Its state lies in three parts with private fields: the [`Executor`], the [`Drones`] and the [`SearchState`]. This
//! file is its interface and the order of a tick. `steps` has the steps of a tick, `reactions` says what a change in
//! one part means for the others, `orders` carries out the operator's orders, and `looks` keeps a drone over a place.

mod looks;
mod orders;
mod reactions;
mod steps;

use std::sync::Arc;

use ugs_base::error::Result;
use ugs_base::geometry::Point;
use ugs_base::link_report::LinkReport;
use ugs_judge::contamination::{Field, Judge};
use ugs_plan::{Plan, RegionVisit, Route};
use ugs_protocol::wire::Frame;

use crate::control::active_plan::{ActivePlan, Site};
use crate::control::aircraft::Aircraft;
use crate::control::checkpoint::Checkpoint;
use crate::control::decisions::Ticket;
use crate::control::drones::Drones;
use crate::control::event::{Event, EventKind};
use crate::control::executor::Executor;
use crate::control::ground_watch::GroundWatch;
use crate::control::holds::HoldCause;
use crate::control::job::Job;
use crate::control::look::Look;
use crate::control::progress::{FlightPhase, SearchProgress};
use crate::control::recovery::{Decision, LookGoal, Situation};
use crate::control::report::{FlightReport, Outcome, Waits};
use crate::control::search::SearchState;
use crate::control::sightings::{Sighting, SightingLog};
use crate::control::status::Status;
use crate::control::time::{elapsed_s, microseconds};
use crate::control::trails::Trails;
use crate::control::wind_watch::{self, WindWatch};
use crate::vehicle::Fleet;

/// When the fleet is on its pads for a planned change of batteries, it waits this much longer than the hold limit, or
/// twice the time that the mission gives the crew.
const BATTERY_CHANGE_WAIT_S: f64 = 600.0;

/// A decision that is asked for with less of the hold left is the last.
const LAST_TRY_S: f64 = 4.0;

pub struct Supervisor {
    executor: Executor,
    drones: Drones,
    search: SearchState,
    sightings: SightingLog,
    trails: Trails,
    look: Option<Look>,
    /// When the hold limit last did not count. It counts afresh from then.
    timer_stopped_us: u64,
    /// When a drone of the search was last off its pad.
    search_busy_us: u64,
    ground: GroundWatch,
    wind: WindWatch,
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
        let search = SearchState::new(FlightPhase::Launching, progress, active.judge(), ids);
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
        (this.sightings, this.look) = (SightingLog::recall(events), restored.look);
        this.tell(EventKind::Restart, None, format!("taking the flight over after {:.0} s", restored.outage_s));
        Ok(this)
    }

    fn new(executor: Executor, drones: Drones, search: SearchState, fence: Vec<Point>) -> Self {
        let t_us = executor.t_us();
        Self {
            executor,
            drones,
            search,
            sightings: SightingLog::default(),
            trails: Trails::default(),
            look: None,
            timer_stopped_us: 0,
            search_busy_us: t_us,
            ground: GroundWatch::default(),
            wind: WindWatch::default(),
            fence,
            ticks: 0,
            events: Vec::new(),
        }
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
            && !self.awaits_resume()
            && !self.is_known_to_look(id, at)
        {
            self.executor.hold(HoldCause::Sighting(id));
        }
    }

    /// Call this ten times a second, and poll the fleet afterwards.
    pub fn tick(&mut self, t_us: u64, fleet: &mut Fleet, links: &LinkReport) {
        self.ticks += 1;
        let dt_s = self.executor.advance(t_us);
        self.search.guarded_judge().run(|judge| judge.advance(t_us));
        self.trails.record(fleet);
        self.drones.set_demand(self.search.is_homeward(), self.has_look());
        self.step_drones(dt_s, fleet);
        self.finish_roll_call();
        fleet.watch_links(t_us, links);
        self.recheck_landed_drones(fleet, links);
        self.watch_wind(fleet);
        self.watch_ground(fleet);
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
        // A drone that is lost may be hovering, one that goes home may get a fresh battery, and a look may end.
        let is_absent = |aircraft: &Aircraft| {
            members.iter().all(|member| member.id != aircraft.id() || matches!(member.job, Job::Home | Job::Look))
        };
        let sweeps_again = self.search.sweeps_again(executor.site());
        let is_done = |visit: &RegionVisit| visit.searched.0.is_empty() || contamination.is_clear_in(&visit.searched);
        let situation = Situation {
            site: executor.site().clone(),
            active: executor.active().clone(),
            mission_s: executor.mission_s(),
            expects_more_drones: self.has_look()
                || (self.search.may_wait_for_drones() && self.drones.aircraft().iter().any(is_absent)),
            members,
            look: self.look.as_ref().map(|look| LookGoal { over: look.over, holds_search: look.holds_search }),
            lookers: Vec::new(),
            airspace: airspace.clone(),
            homeward,
            contamination: contamination.clone(),
            leak: self.search.has_leak() && sweeps_again,
            waited_s: executor.holds().waited_s(),
            cleared: self.plan().regions.iter().map(is_done).collect(),
            ignore_gaps: !sweeps_again,
            unseen: self.search.worth_a_look().cloned(),
            is_looking: self.search.is_looking_at_the_rest(),
            is_out_of_time: self.hold_left_s() < LAST_TRY_S,
            wind: wind_watch::strongest(self.drones.aircraft(), fleet),
            is_too_quick_for_the_wind: self.wind.is_due(),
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
        let on_pads_s = (!self.drones.is_search_busy()).then(|| elapsed_s(self.search_busy_us, self.executor.t_us()));
        let waits = Waits { hold_left_s: self.hold_left_s(), on_pads_s };
        self.report().status(fleet, self.sightings(), waits)
    }

    pub fn outcome(&self) -> Outcome {
        self.report().outcome()
    }

    pub fn checkpoint(&self, fleet: &Fleet) -> Checkpoint {
        Checkpoint::new(&self.executor, &self.drones, &self.search, &self.fence, self.look.as_ref(), fleet)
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

    /// From now on a drone that people have handled starts only when the operator takes it back, and not after a wait.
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

    /// Whether the search waits for the operator to resume it. The drones of a look may be moving meanwhile.
    pub fn awaits_resume(&self) -> bool {
        self.needs_operator() || self.is_held_beside_look()
    }

    fn is_held_beside_look(&self) -> bool {
        self.look.as_ref().is_some_and(|look| look.holds_search)
    }

    pub fn has_look(&self) -> bool {
        self.look.is_some()
    }

    /// Whether the fleet waits for the operator while somebody may have been found.
    pub fn holds_for_sighting(&self) -> bool {
        self.awaits_resume() && self.sightings().iter().any(Sighting::stands)
    }

    /// Whether only the operator and batteries can end the present hold.
    fn is_timer_stopped(&self) -> bool {
        self.holds_for_sighting() || (self.has_look() && (self.awaits_resume() || !self.search.is_homeward()))
    }

    /// How much longer the present hold may last. Infinite while no timer runs.
    fn hold_left_s(&self) -> f64 {
        if self.is_timer_stopped() {
            return f64::INFINITY;
        }
        let mission = &self.site().mission;
        let is_down = self.is_changing_batteries() && !self.drones.is_search_busy();
        let crew_s = if is_down { BATTERY_CHANGE_WAIT_S.max(2.0 * mission.fleet.battery_change_s) } else { 0.0 };
        let held_s = self.executor.held_s().min(elapsed_s(self.timer_stopped_us, self.executor.t_us()));
        mission.recovery.hold_limit_s + crew_s - held_s
    }

    fn is_changing_batteries(&self) -> bool {
        self.executor.active().is_changing_batteries(self.executor.mission_s()) && !self.search.is_homeward()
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
        FlightReport { executor: &self.executor, drones: &self.drones, search: &self.search, look: self.look.as_ref() }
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

fn index_of(fleet: &Fleet, id: u8) -> std::result::Result<usize, String> {
    fleet.iter().position(|vehicle| vehicle.id() == id).ok_or(format!("drone {id} is not of this fleet"))
}
