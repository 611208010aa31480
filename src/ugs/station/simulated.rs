//! [`SimFlight`]: a whole flight on the built-in drones, in memory, for campaigns and tests.

use std::sync::Arc;

use ugs_base::error::Result;
use ugs_base::geometry::Point;
use ugs_flight::control::{Event, Outcome, Status, Supervisor};
use ugs_flight::preflight::Writes;
use ugs_sim::SimFleet;

use super::{Flight, Site, Stage};

pub struct SimFlight {
    pub flight: Flight,
    events: Vec<Event>,
}

/// The drones that a simulation has: those of the mission, or else the smallest team and its spares.
pub fn sim_ids(site: &Site) -> Vec<u8> {
    let fleet = &site.mission.fleet;
    let count = site.planner.team().saturating_add(fleet.spares.unwrap_or(0));
    fleet.drones.clone().unwrap_or_else(|| (1..u8::MAX).take(count).collect())
}

impl SimFlight {
    pub fn new(site: Arc<Site>, options: ugs_sim::Options) -> Result<Self> {
        Ok(Self { flight: Flight::simulated(site, Writes::ForFlight, options)?, events: Vec::new() })
    }

    /// A tenth of a second. False once the flight is over; an error if it is refused before arming.
    pub fn tick(&mut self) -> Result<bool> {
        self.flight.wait();
        self.flight.listen();
        self.flight.speak();
        let station = &mut self.flight.station;
        station.launch();
        self.events.append(&mut station.take_events());
        if station.stage() == Stage::Refused { Err(station.refusal()) } else { Ok(station.stage() != Stage::Over) }
    }

    pub fn sim(&self) -> &SimFleet {
        self.flight.sim().expect("the flight is simulated")
    }

    pub fn status(&self) -> Status {
        self.flight.station.status()
    }

    /// All so far.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// Empty before launch.
    pub fn fence(&self) -> &[Point] {
        self.flight.station.supervisor().map_or(&[], Supervisor::fence)
    }

    /// As things stand; none before launch.
    pub fn outcome(&self) -> Option<Outcome> {
        self.flight.station.supervisor().map(Supervisor::outcome)
    }
}
