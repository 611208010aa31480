//! [`Fleet`] holds the [`Vehicle`]s of a mission in order of system id. It routes each frame to its drone, adds
//! drones as they are first heard, and sends the ground station's heartbeat.

use std::ops::{Deref, DerefMut};

use ugs_judge::observe::SECOND;
use ugs_maps::Frame;
use ugs_mission::{Mission, Sensor};
use ugs_protocol::wire::mav::{HEARTBEAT_DATA, MavAutopilot, MavModeFlag, MavState, MavType};
use ugs_protocol::wire::{self, EVERYONE, Message, Outgoing, Priority};

use super::client::Vehicle;
use super::setup::Setup;

#[derive(Debug, Clone)]
pub struct Fleet {
    frame: Frame,
    indoor: bool,
    points_down: bool,
    vehicles: Vec<Vehicle>,
    /// Whether an autopilot that is heard for the first time joins the fleet.
    open: bool,
    strangers: Vec<u8>,
    next_heartbeat_us: u64,
}

impl Fleet {
    /// The drones that the mission lists, or else whichever are heard until [`Fleet::close`].
    pub fn new(frame: Frame, mission: &Mission) -> Self {
        let (indoor, open) = (mission.profile.indoor, mission.fleet.drones.is_none());
        let points_down = matches!(mission.sensor, Sensor::Camera { .. });
        let mut fleet = Self {
            frame,
            indoor,
            points_down,
            vehicles: Vec::new(),
            open,
            strangers: Vec::new(),
            next_heartbeat_us: 0,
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
        if t_us >= self.next_heartbeat_us {
            self.next_heartbeat_us = t_us + SECOND - SECOND / 50;
            let heartbeat = HEARTBEAT_DATA {
                custom_mode: 0,
                mavtype: MavType::MAV_TYPE_GCS,
                autopilot: MavAutopilot::MAV_AUTOPILOT_INVALID,
                base_mode: MavModeFlag::empty(),
                system_status: MavState::MAV_STATE_ACTIVE,
                mavlink_version: 3,
            };
            out.push(Outgoing {
                system: EVERYONE,
                message: Message::HEARTBEAT(heartbeat),
                priority: Priority::Command,
            });
        }
        for vehicle in &mut self.vehicles {
            vehicle.poll(t_us, out);
        }
    }

    fn index(&self, id: u8) -> Result<usize, usize> {
        self.vehicles.binary_search_by_key(&id, Vehicle::id)
    }

    fn admit(&mut self, id: u8) -> &mut Vehicle {
        let index = self.index(id).unwrap_or_else(|index| {
            self.vehicles.insert(index, Vehicle::new(id, self.frame, self.indoor));
            if self.points_down {
                self.vehicles[index].point_camera_down();
            }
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
