//! A [`SimFlight`] is a whole flight on the built-in drones, in memory, for campaigns and tests.

use std::sync::Arc;

use ugs_base::error::Result;
use ugs_base::geometry::Point;
use ugs_flight::control::{Event, Outcome, Status, Supervisor};
use ugs_flight::preflight::WriteScope;
use ugs_sim::SimFleet;

use super::{Flight, Site, StationStage};
use crate::record::EarlierFlights;

pub struct SimFlight {
    pub flight: Flight,
    events: Vec<Event>,
}

impl SimFlight {
    pub fn new(site: Arc<Site>, options: ugs_sim::Options) -> Result<Self> {
        Self::after(None, site, options)
    }

    pub fn after(earlier: Option<Arc<EarlierFlights>>, site: Arc<Site>, options: ugs_sim::Options) -> Result<Self> {
        Ok(Self { flight: Flight::simulated_after(earlier, site, WriteScope::ForFlight, options)?, events: Vec::new() })
    }

    /// Flies a tenth of a second. Returns false once the flight is over, and an error if it is refused before arming.
    pub fn tick(&mut self) -> Result<bool> {
        self.flight.wait();
        self.flight.listen();
        self.flight.speak();
        let station = &mut self.flight.station;
        if station.may_launch_unasked() {
            station.launch();
        }
        self.events.append(&mut station.take_events());
        if station.stage() == StationStage::Refused {
            Err(station.refusal())
        } else {
            Ok(station.stage() != StationStage::Over)
        }
    }

    pub fn sim(&self) -> &SimFleet {
        self.flight.sim().expect("the flight is simulated")
    }

    pub fn status(&self) -> Status {
        self.flight.station.status()
    }

    /// All the events so far.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The geofence, which is empty before launch.
    pub fn fence(&self) -> &[Point] {
        self.flight.station.supervisor().map_or(&[], Supervisor::fence)
    }

    /// The outcome if the flight ended now. None before launch.
    pub fn outcome(&self) -> Option<Outcome> {
        self.flight.station.supervisor().map(Supervisor::outcome)
    }
}
