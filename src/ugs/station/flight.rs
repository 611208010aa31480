//! A [`Flight`] connects a [`Station`] to its drones and ticks it. Real links run on the wall clock, and the built-in
//! drones on virtual time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ugs_base::error::Result;
use ugs_base::link_report::LinkReport;
use ugs_flight::control::{ActivePlan, Checkpoint, Event, EventKind, LookRequest, Order, Site, Supervisor};
use ugs_flight::preflight::WriteScope;
use ugs_flight::vehicle::SECOND;
use ugs_protocol::wire::{Outgoing, Traffic};
use ugs_sim::{LookOrder, SimFleet};

use super::core::Station;
use super::tasks::TaskRunner;
use crate::link::Links;
use crate::record::{EarlierFlights, FlightFolder};

pub const TICK_US: u64 = SECOND / 10;
/// How often the links' statistics are read.
const REPORT_US: u64 = SECOND / 2;
/// The length that is assumed for an outage of the station when the computer's clock cannot tell it. No drone hovers
/// for longer without its station.
const LONGEST_OUTAGE_US: u64 = 300 * SECOND;

enum Transport {
    Simulated(Box<SimFleet>),
    /// The number is how far the log's clock is ahead of the computer's, in microseconds.
    Real(Links, u64),
}

pub struct Flight {
    pub station: Station,
    transport: Transport,
    next_tick_us: u64,
    report: LinkReport,
    reported_us: u64,
    traffic: Vec<Traffic>,
    outgoing: Vec<Outgoing>,
    tasks: TaskRunner,
    control_time: Duration,
}

/// The drones that a simulation has: those of the mission, or else the smallest team and its spares.
pub fn sim_ids(site: &Site) -> Vec<u8> {
    let fleet = &site.mission.fleet;
    let count = site.planner.team().saturating_add(fleet.spares.unwrap_or(0));
    fleet.drones.clone().unwrap_or_else(|| (1..u8::MAX).take(count).collect())
}

impl Flight {
    pub fn simulated(site: Arc<Site>, writes: WriteScope, options: ugs_sim::Options) -> Result<Self> {
        Self::simulated_after(None, site, writes, options)
    }

    /// A fleet that goes on from `earlier` flights may be too small for all the ground, so only its plan can refuse it.
    pub fn simulated_after(
        earlier: Option<Arc<EarlierFlights>>,
        site: Arc<Site>,
        writes: WriteScope,
        options: ugs_sim::Options,
    ) -> Result<Self> {
        let ids = sim_ids(&site);
        earlier.is_none().then(|| site.planner.sweepers(ids.len())).transpose()?;
        let pads: Vec<_> = ids.iter().copied().zip(site.planner.pads(ids.len())?).collect();
        let t_us = options.start_us;
        let drones = SimFleet::new(&site.mission, site.environment.clone(), &pads, options);
        Ok(Self::new(Station::new(t_us, site, writes), Transport::Simulated(Box::new(drones))).after(earlier))
    }

    pub fn real(site: Arc<Site>, writes: WriteScope) -> Result<Self> {
        Self::real_after(None, site, writes)
    }

    pub fn real_after(earlier: Option<Arc<EarlierFlights>>, site: Arc<Site>, writes: WriteScope) -> Result<Self> {
        if let (Some(ids), None) = (&site.mission.fleet.drones, &earlier) {
            site.planner.sweepers(ids.len())?;
        }
        let links = Links::open(&site.mission)?;
        Ok(Self::new(Station::new(links.now_us(), site, writes), Transport::Real(links, 0)).after(earlier))
    }

    fn after(mut self, earlier: Option<Arc<EarlierFlights>>) -> Self {
        self.station.earlier = earlier;
        self
    }

    /// Takes over the flight of a folder. One that never launched begins again with preflight.
    pub fn resumed(site: Arc<Site>, folder: &FlightFolder, events: &[Event]) -> Result<Self> {
        let earlier = EarlierFlights::before(folder)?.map(Arc::new);
        let (Some(checkpoint), Some(plan)) = (folder.state::<Checkpoint>()?, &folder.plan) else {
            return Self::real_after(earlier, site, WriteScope::ForFlight);
        };
        let mut active = ActivePlan::new(&site, Arc::new(plan.clone()));
        active.leftover = earlier.map(|it| it.leftover(&site.environment, plan, active.field.clone())).transpose()?;
        let active = Arc::new(active);
        let links = Links::open(&site.mission)?;
        let (mut station, mut ahead_us) = (Station::new(links.now_us(), site.clone(), WriteScope::Nothing), 0);
        let opened_us = links.now_us();
        let supervisor = Supervisor::restart(site, active, &mut station.fleet, (checkpoint, events), |hear| {
            let mut last_us = 0;
            folder.read_log(|t_us, frame| {
                last_us = last_us.max(t_us);
                hear(t_us, frame);
            })?;
            // A computer that lost its power may have lost the time too.
            if last_us > opened_us {
                ahead_us = last_us + LONGEST_OUTAGE_US - opened_us;
            }
            Ok(links.now_us() + ahead_us)
        })?;
        station.take_over(supervisor);
        Ok(Self::new(station, Transport::Real(links, ahead_us)))
    }

    fn new(station: Station, transport: Transport) -> Self {
        Self {
            next_tick_us: station.t_us(),
            station,
            transport,
            report: LinkReport::default(),
            reported_us: 0,
            traffic: Vec::new(),
            outgoing: Vec::new(),
            tasks: TaskRunner::new(),
            control_time: Duration::ZERO,
        }
    }

    pub fn sim(&self) -> Option<&SimFleet> {
        if let Transport::Simulated(drones) = &self.transport { Some(drones) } else { None }
    }

    pub fn report(&self) -> &LinkReport {
        &self.report
    }

    /// The frames of the last tick, both ways.
    pub fn take_traffic(&mut self) -> impl Iterator<Item = Traffic> {
        self.traffic.drain(..)
    }

    pub fn take_truth(&mut self) -> Vec<Traffic> {
        if let Transport::Simulated(drones) = &mut self.transport { drones.take_truth() } else { Vec::new() }
    }

    /// The time that the station took for the last tick. It leaves out planning tasks, which a real flight runs on
    /// other threads.
    pub fn control_time(&self) -> Duration {
        self.control_time
    }

    /// Lets the time pass until the next tick.
    pub fn wait(&mut self) {
        self.next_tick_us += TICK_US;
        match &mut self.transport {
            Transport::Simulated(drones) => drones.advance(self.next_tick_us),
            Transport::Real(links, _) => {
                // Ticks that were missed are not made up for.
                self.next_tick_us = self.next_tick_us.max(links.now_us());
                links.wait_until(self.next_tick_us);
            }
        }
    }

    /// The first half of a tick: takes in what has arrived, and steps the station.
    pub fn listen(&mut self) {
        self.traffic.clear();
        let t_us = match &mut self.transport {
            Transport::Simulated(drones) => {
                self.traffic.extend(std::iter::from_fn(|| drones.receive()));
                for notice in drones.take_notices() {
                    self.station.note(EventKind::Fault, notice.drone, notice.text);
                }
                self.next_tick_us
            }
            Transport::Real(links, ahead_us) => {
                let arrived = std::iter::from_fn(|| links.receive());
                self.traffic.extend(arrived.map(|traffic| Traffic { t_us: traffic.t_us + *ahead_us, ..traffic }));
                links.now_us() + *ahead_us
            }
        };
        if t_us >= self.reported_us + REPORT_US {
            self.reported_us = t_us;
            self.report = match &self.transport {
                Transport::Simulated(drones) => drones.report(),
                Transport::Real(links, _) => links.report(),
            };
        }
        let began = Instant::now();
        self.traffic.iter().for_each(|traffic| self.station.receive(traffic));
        self.tasks.take_answers(t_us).for_each(|answer| self.station.answer(answer));
        let task = self.station.step(t_us, &self.report);
        self.control_time = began.elapsed();
        match (task, &mut self.transport) {
            (Some(task), Transport::Simulated(drones)) => self.tasks.simulate(t_us, task, drones.decision_faults()),
            (Some(task), Transport::Real(..)) => self.tasks.spawn(task),
            (None, _) => {}
        }
    }

    /// The second half: sends what is due.
    pub fn speak(&mut self) {
        let began = Instant::now();
        self.station.poll(&mut self.outgoing);
        self.control_time += began.elapsed();
        match &mut self.transport {
            Transport::Simulated(drones) => {
                self.outgoing.drain(..).for_each(|outgoing| drones.send(outgoing));
                let (progress, on_lines) = self.station.supervisor().and_then(Supervisor::sweep).unwrap_or_default();
                drones.set_sweep(progress, &on_lines);
                if let Some(supervisor) = self.station.supervisor() {
                    supervisor.stranded(&self.station.fleet).for_each(|id| drones.call_pilot(id));
                    let piloted = supervisor.piloted(&self.station.fleet);
                    for drone in piloted.filter(|&id| drones.operator_takes_back(id)).collect::<Vec<_>>() {
                        let _ = self.station.order(Order::TakeBack { drone });
                    }
                    give_find_orders(&mut self.station, drones);
                    if drones.operator_aborts() {
                        let _ = self.station.order(Order::Abort);
                    }
                }
            }
            Transport::Real(links, _) => self.outgoing.drain(..).for_each(|outgoing| links.send(outgoing)),
        }
    }
}

/// The simulated operator orders the looks of a fault file, and ends a hold for a sighting that nothing else would end.
fn give_find_orders(station: &mut Station, drones: &mut SimFleet) {
    if drones.operator_resumes(station.supervisor().is_some_and(Supervisor::holds_for_sighting)) {
        let _ = station.order(Order::Resume);
    }
    match drones.operator_looks() {
        Some(LookOrder::Begin(at)) => {
            if let Err(why) =
                station.order(Order::Look(LookRequest { at: Some(at), from_search: true, ..Default::default() }))
            {
                station.note(EventKind::Warning, None, format!("the look was refused: {why}"));
            }
        }
        Some(LookOrder::End) => _ = station.order(Order::EndLook),
        None => {}
    }
}
