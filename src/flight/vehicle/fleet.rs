//! [`Fleet`] holds the [`Vehicle`]s of a mission in order of system id. It routes each frame to its drone, adds
//! drones as they are first heard, sends the broadcasts, and shares out the links.

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};

use ugs_base::link_report::{LinkReport, LinkState};
use ugs_judge::observe::SECOND;
use ugs_maps::LocalFrame;
use ugs_mission::{Mission, Sensor};
use ugs_protocol::wire::mav::{HEARTBEAT_DATA, MavAutopilot};
use ugs_protocol::wire::{self, EVERYONE, Message, Outgoing};

use super::broadcasts::Broadcasts;
use super::client::Vehicle;
use super::coordinates::degrees_e7;
use super::link_budget::{LinkAllocation, LinkBudget};
use super::setup::Setup;

/// How often the load of the links is looked at.
const LINK_WATCH_US: u64 = SECOND / 2;

#[derive(Debug, Clone)]
pub struct Fleet {
    frame: LocalFrame,
    indoor: bool,
    /// The sensor of most drones, and those of the others by their ids.
    sensors: (Sensor, BTreeMap<u8, Sensor>),
    vehicles: Vec<Vehicle>,
    /// Whether an autopilot that is heard for the first time joins the fleet.
    open: bool,
    strangers: Vec<u8>,
    broadcasts: Broadcasts,
    links: Vec<LinkBudget>,
    next_link_watch_us: u64,
}

impl Fleet {
    /// The drones that the mission lists, or else whichever are heard until [`Fleet::close`].
    pub fn new(frame: LocalFrame, mission: &Mission) -> Self {
        let (indoor, open) = (mission.profile.indoor, mission.fleet.drones.is_none());
        let mut fleet = Self {
            frame,
            indoor,
            sensors: (mission.sensor, mission.fleet.sensors.clone()),
            vehicles: Vec::new(),
            open,
            strangers: Vec::new(),
            broadcasts: Broadcasts::default(),
            links: Vec::new(),
            next_link_watch_us: 0,
        };
        for &id in mission.fleet.drones.iter().flatten() {
            fleet.admit(id);
        }
        fleet
    }

    pub fn close(&mut self) {
        self.open = false;
    }

    /// Adds a drone with the setup that an earlier run stored, and admits no unknown drones after that.
    pub fn restore(&mut self, t_us: u64, id: u8, setup: Setup) {
        self.close();
        self.admit(id).configure(t_us, setup);
        // The earlier run may have been sending it, and a drone in the air does not show whether it needs it.
        self.broadcasts.sends_operator_place |= setup.autopilot.properties().needs_operator_place;
    }

    /// Gives a budget to each link that carries drones of this fleet.
    pub fn budget_links(&mut self, t_us: u64, report: &LinkReport) {
        let budget = |link: &LinkState| {
            let drones: Vec<u8> = link.drones.iter().copied().filter(|&id| self.get(id).is_some()).collect();
            let earlier = self.links.iter().find(|earlier| earlier.name == link.name);
            (!drones.is_empty()).then(|| LinkBudget::new(t_us, link, drones, earlier))
        };
        self.links = report.links.iter().filter_map(budget).collect();
    }

    pub fn links(&self) -> impl Iterator<Item = (&LinkBudget, LinkAllocation)> {
        self.links.iter().map(|link| (link, link.allocation(&self.vehicles, &self.broadcasts)))
    }

    /// Slows the drones of a link that proves to be overloaded. Call it every tick, once they have their rates.
    pub fn watch_links(&mut self, t_us: u64, report: &LinkReport) {
        if t_us < self.next_link_watch_us {
            return;
        }
        self.next_link_watch_us = t_us + LINK_WATCH_US;
        // A flight that was taken over has had no preflight.
        let is_routed = |vehicle: &Vehicle| report.links.iter().any(|link| link.drones.contains(&vehicle.id()));
        if self.links.is_empty() && self.vehicles.iter().all(is_routed) {
            self.budget_links(t_us, report);
        }
        for budget in &mut self.links {
            if let Some(link) = report.links.iter().find(|link| link.name == budget.name) {
                budget.watch(t_us, link, &mut self.vehicles, &self.broadcasts);
            }
        }
    }

    pub fn get(&self, id: u8) -> Option<&Vehicle> {
        self.index(id).ok().map(|index| &self.vehicles[index])
    }

    pub fn get_mut(&mut self, id: u8) -> Option<&mut Vehicle> {
        self.index(id).ok().map(|index| &mut self.vehicles[index])
    }

    /// Autopilots that were heard but are not of this fleet. Nothing is addressed to them.
    pub fn strangers(&self) -> &[u8] {
        &self.strangers
    }

    pub fn receive(&mut self, t_us: u64, frame: &wire::Frame) {
        if frame.system == EVERYONE {
            return;
        }
        let flies = |beat: &HEARTBEAT_DATA| beat.autopilot != MavAutopilot::MAV_AUTOPILOT_INVALID;
        let announced =
            frame.is_from_autopilot() && matches!(&frame.message, Some(Message::HEARTBEAT(beat)) if flies(beat));
        match self.index(frame.system) {
            Ok(index) => self.vehicles[index].receive(t_us, frame),
            Err(_) if announced && self.open => self.admit(frame.system).receive(t_us, frame),
            Err(_) if announced && !self.strangers.contains(&frame.system) => self.strangers.push(frame.system),
            Err(_) => {}
        }
    }

    /// Adds to `out` all that is due. Call it every tick, after the setpoints have been offered.
    pub fn poll(&mut self, t_us: u64, out: &mut Vec<Outgoing>) {
        let pad_place = |vehicle: &Vehicle| Some(degrees_e7(self.frame, vehicle.setup()?.pad.at.truncate()));
        self.broadcasts.poll(t_us, &self.vehicles, pad_place, out);
        for vehicle in &mut self.vehicles {
            let earlier = out.len();
            vehicle.poll(t_us, out);
            out[earlier..].iter().for_each(|outgoing| vehicle.count_sent(&outgoing.message));
        }
    }

    fn index(&self, id: u8) -> Result<usize, usize> {
        self.vehicles.binary_search_by_key(&id, Vehicle::id)
    }

    fn admit(&mut self, id: u8) -> &mut Vehicle {
        let index = self.index(id).unwrap_or_else(|index| {
            self.vehicles.insert(index, Vehicle::new(id, self.frame, self.indoor));
            self.vehicles[index].carry(*self.sensors.1.get(&id).unwrap_or(&self.sensors.0), None);
            index
        });
        &mut self.vehicles[index]
    }
}

impl Deref for Fleet {
    type Target = [Vehicle];

    fn deref(&self) -> &[Vehicle] {
        &self.vehicles
    }
}

impl DerefMut for Fleet {
    fn deref_mut(&mut self) -> &mut [Vehicle] {
        &mut self.vehicles
    }
}
