//! A [`Station`] takes a fleet from preflight through the flight to the verdict, without I/O. It hands slow work to
//! its caller as a [`PlanningTask`].

use std::collections::VecDeque;
use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_base::link_report::LinkReport;
use ugs_flight::control::{
    AirTraffic, Event, EventKind, Headline, Order, Site, Status, Supervisor, Timeout, drone_status,
};
use ugs_flight::preflight::{self, Preflight, PreflightReport, WriteScope};
use ugs_flight::vehicle::{Fleet, SECOND};
use ugs_plan::Plan;
use ugs_protocol::wire::{Outgoing, Traffic};

use super::handling::HandlingWatch;
use super::launch::{FleetAccuracy, Launch, line_up};
use super::standby::Standby;
use super::tasks::{PlanningResult, PlanningTask};
use crate::record::EarlierFlights;

/// The judge is made at launch, and is then given the frames of this much time before it.
const BACKLOG_US: u64 = 5 * SECOND;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StationStage {
    Checking,
    /// Preflight has passed; [`Station::launch`] is next.
    Ready,
    /// Nothing was armed.
    Refused,
    Flying,
    Over,
}

pub struct Station {
    pub site: Arc<Site>,
    /// The flights that this one goes on from.
    pub(super) earlier: Option<Arc<EarlierFlights>>,
    pub(super) fleet: Fleet,
    t_us: u64,
    stage: StationStage,
    writes: WriteScope,
    preflight: Preflight,
    /// Some from when preflight has passed.
    standby: Option<Standby>,
    handling: HandlingWatch,
    /// The operator is there to say when drones that people have handled may start.
    asks_operator: bool,
    wants_plan: bool,
    launch: Option<Result<Launch>>,
    backlog: VecDeque<Traffic>,
    supervisor: Option<Supervisor>,
    air_traffic: AirTraffic,
    events: Vec<Event>,
}

impl Station {
    pub fn new(t_us: u64, site: Arc<Site>, writes: WriteScope) -> Self {
        Self {
            earlier: None,
            fleet: Fleet::new(site.environment.frame, &site.mission),
            t_us,
            stage: StationStage::Checking,
            preflight: Preflight::new(t_us, &site.mission, site.environment.clone(), writes),
            writes,
            standby: None,
            handling: HandlingWatch::default(),
            asks_operator: false,
            wants_plan: false,
            launch: None,
            backlog: VecDeque::new(),
            supervisor: None,
            air_traffic: AirTraffic::new(&site),
            events: Vec::new(),
            site,
        }
    }

    /// Skips preflight, for a flight that is already in the air.
    pub(super) fn take_over(&mut self, mut supervisor: Supervisor) {
        if self.asks_operator {
            supervisor.ask_operator();
        }
        (self.supervisor, self.stage) = (Some(supervisor), StationStage::Flying);
    }

    /// From now on a drone that people have handled in flight starts only when the operator takes it back.
    pub fn ask_operator(&mut self) {
        self.asks_operator = true;
        self.supervisor.iter_mut().for_each(Supervisor::ask_operator);
    }

    pub fn stage(&self) -> StationStage {
        self.stage
    }

    pub fn t_us(&self) -> u64 {
        self.t_us
    }

    pub fn table(&self) -> &PreflightReport {
        self.preflight.table()
    }

    /// Why the planner refused the pads, if it did.
    pub fn no_plan(&self) -> Option<&Error> {
        self.launch.as_ref()?.as_ref().err()
    }

    /// Why nothing was armed, once the stage is [`StationStage::Refused`].
    pub fn refusal(&self) -> Error {
        let first = self.table().blockers().next().map(|row| {
            let drone = row.drone.map(|id| format!("drone {id}, ")).unwrap_or_default();
            format!(" ({drone}{:?}: {})", row.check, ugs_base::text::printable(&row.detail))
        });
        let failed = || Error::Refused(format!("preflight failed{}; nothing was armed", first.unwrap_or_default()));
        self.no_plan().cloned().unwrap_or_else(failed)
    }

    pub fn supervisor(&self) -> Option<&Supervisor> {
        self.supervisor.as_ref()
    }

    pub(super) fn supervisor_mut(&mut self) -> Option<&mut Supervisor> {
        self.supervisor.as_mut()
    }

    /// The plan in force, once there is one.
    pub fn plan(&self) -> Option<&Arc<Plan>> {
        let first = || Some(&self.launch.as_ref()?.as_ref().ok()?.active.plan);
        self.supervisor.as_ref().map(Supervisor::plan).or_else(first)
    }

    pub fn status(&self) -> Status {
        let drones = || self.fleet.iter().map(|vehicle| drone_status(self.t_us, vehicle)).collect();
        let headline = || Headline::on_the_ground(self.stage == StationStage::Ready, self.asks_operator);
        let on_the_ground = || Status { t_us: self.t_us, headline: headline(), drones: drones(), ..Status::default() };
        let status = self.supervisor.as_ref().map_or_else(on_the_ground, |supervisor| supervisor.status(&self.fleet));
        Status { aircraft: self.air_traffic.shown(self.t_us), ..status }
    }

    /// Why the first plan is not the one that `ugs plan` gives.
    pub fn plan_differences(&self) -> &[String] {
        self.launch.as_ref().and_then(|launch| launch.as_ref().ok()).map_or(&[], |launch| &launch.differences)
    }

    /// Whether the fleet may launch now, where nobody is asked. If a drone seems to have been handled during preflight,
    /// the first call announces a wait.
    pub fn may_launch_unasked(&mut self) -> bool {
        if self.stage == StationStage::Ready && self.handling.begin_wait(self.t_us) {
            let wait_s = Timeout::StandClear.s();
            let why = format!("a drone has only just become ready, so the fleet launches in {wait_s} s: stand clear");
            self.note(EventKind::Warning, None, why);
        }
        self.stage == StationStage::Ready && self.handling.is_clear(self.t_us)
    }

    /// Launches the fleet. If preflight passed too long ago, goes back to [`StationStage::Checking`] instead.
    pub fn launch(&mut self) {
        if self.stage == StationStage::Ready && self.standby.as_ref().is_some_and(|standby| standby.is_old(self.t_us)) {
            return self.check_again(None, "the launch has waited for long".into());
        }
        let (StationStage::Ready, Some(Ok(Launch { active, crew, needs, .. }))) = (self.stage, &self.launch) else {
            return;
        };
        let (site, fence) = (self.site.clone(), needs.fence.clone());
        let mut supervisor = Supervisor::launch(self.t_us, site, active.clone(), &self.fleet, crew, fence);
        self.backlog.drain(..).for_each(|traffic| supervisor.hear(traffic.t_us, &traffic.frame));
        self.take_over(supervisor);
    }

    /// Carries out an operator's order. `Err` says why it is refused.
    pub fn order(&mut self, order: Order) -> std::result::Result<(), String> {
        match (&mut self.supervisor, order) {
            (Some(supervisor), order) => supervisor.order(order, &mut self.fleet),
            (None, Order::Abort) => {
                let cancelled = Error::Refused("the operator cancelled the flight; nothing was armed".into());
                (self.stage, self.launch) = (StationStage::Refused, Some(Err(cancelled)));
                Ok(())
            }
            (None, _) => Err("the fleet has not launched; abort cancels the flight".into()),
        }
    }

    pub fn receive(&mut self, traffic: &Traffic) {
        if traffic.sent {
            return;
        }
        self.fleet.receive(traffic.t_us, &traffic.frame);
        self.events.extend(self.air_traffic.hear(traffic.t_us, &traffic.frame, &self.site, &self.fleet));
        match &mut self.supervisor {
            Some(supervisor) => supervisor.hear(traffic.t_us, &traffic.frame),
            None => {
                while self.backlog.front().is_some_and(|oldest| oldest.t_us + BACKLOG_US < traffic.t_us) {
                    self.backlog.pop_front();
                }
                self.backlog.push_back(traffic.clone());
            }
        }
    }

    /// Runs one tick. A task that it returns must be run, now or on another thread, and its result passed to
    /// [`Self::answer`].
    pub fn step(&mut self, t_us: u64, links: &LinkReport) -> Option<PlanningTask> {
        self.t_us = t_us;
        if self.supervisor.is_none() {
            self.handling.watch(t_us, &self.fleet);
        }
        match (self.stage, &mut self.supervisor) {
            (StationStage::Checking, _) => self.check(links),
            (StationStage::Ready, _) => {
                let (id, how) = self.standby.as_ref()?.change(t_us, &self.fleet, self.site.pad_reach_m())?;
                self.handling.note();
                self.check_again(Some(id), format!("drone {id} {how}"));
                None
            }
            (StationStage::Flying, Some(supervisor)) => {
                supervisor.tick(t_us, &mut self.fleet, links);
                self.events.append(&mut supervisor.take_events());
                if supervisor.is_over() {
                    let why = supervisor.outcome().verdict.word();
                    self.events.push(Event::new(t_us, EventKind::Verdict, None, why));
                    self.stage = StationStage::Over;
                }
                let (ticket, situation) = supervisor.take_situation(&self.fleet)?;
                Some(PlanningTask::Decision(ticket, Box::new(situation)))
            }
            _ => None,
        }
    }

    fn check_again(&mut self, drone: Option<u8>, why: String) {
        self.note(EventKind::Warning, drone, format!("{why}, so preflight is repeated"));
        self.preflight = Preflight::new(self.t_us, &self.site.mission, self.site.environment.clone(), self.writes);
        (self.stage, self.wants_plan, self.launch, self.standby) = (StationStage::Checking, false, None, None);
    }

    fn check(&mut self, links: &LinkReport) -> Option<PlanningTask> {
        match self.preflight.step(self.t_us, &mut self.fleet, links) {
            preflight::PreflightStatus::Finished if self.table().passed() => {
                (self.stage, self.standby) = (StationStage::Ready, Some(Standby::new(self.t_us, &self.fleet)));
            }
            preflight::PreflightStatus::Finished => self.stage = StationStage::Refused,
            preflight::PreflightStatus::NeedsPlan if !self.wants_plan => {
                self.wants_plan = true;
                let accuracy = FleetAccuracy::of(self.t_us, &self.fleet, &self.site.mission);
                let after = self.earlier.clone().map(|earlier| (earlier, self.t_us));
                return Some(PlanningTask::Launch(self.site.clone(), line_up(&self.fleet), accuracy, after));
            }
            _ => {}
        }
        None
    }

    pub fn answer(&mut self, answer: PlanningResult) {
        match (answer, &mut self.supervisor) {
            (PlanningResult::Decision(ticket, decision), Some(supervisor)) => {
                supervisor.decided(ticket, decision, &mut self.fleet)
            }
            (PlanningResult::Launch(launch), _) if self.stage == StationStage::Checking => {
                match &launch {
                    Ok(launch) => {
                        self.site = launch.site.clone();
                        self.preflight.planned(launch.needs.clone());
                    }
                    Err(_) => self.stage = StationStage::Refused,
                }
                self.launch = Some(launch);
            }
            _ => {}
        }
    }

    /// Adds to `out` all that is to be sent now.
    pub fn poll(&mut self, out: &mut Vec<Outgoing>) {
        self.fleet.poll(self.t_us, out);
    }

    pub fn note(&mut self, kind: EventKind, drone: Option<u8>, why: String) {
        self.events.push(Event::new(self.t_us, kind, drone, why));
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        self.events.extend(self.supervisor.iter_mut().flat_map(Supervisor::take_events));
        std::mem::take(&mut self.events)
    }
}
