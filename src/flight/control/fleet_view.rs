//! [`FleetView`] is a read-only view of all the drones at this tick. It answers the questions that concern several of
//! them, such as whose airspace is in whose way.

use ugs_base::geometry::Point3;
use ugs_plan::Separation;

use super::active_plan::{ActivePlan, Site};
use super::aircraft::{Aircraft, FlightState, is_silent};
use super::airspace::ReservedAirspace;
use super::clock::FleetClock;
use super::job::Job;
use super::recovery::FleetMember;
use super::roster::Roster;
use crate::vehicle::Vehicle;

/// How far ahead a drone's leg is checked against the cores of lost drones' zones.
const THREAT_AHEAD_S: u8 = 3;
/// The others keep this many of the plan's separations from a drone that has no position.
const DRIFT_SEPARATIONS: f64 = 2.0;

pub struct FleetView<'a> {
    pub t_us: u64,
    pub site: &'a Site,
    pub active: &'a ActivePlan,
    pub clock: &'a FleetClock,
    /// The search has ended.
    pub is_homeward: bool,
    pub roster: &'a Roster,
    /// `aircraft` and `vehicles` are in the roster's order.
    pub aircraft: &'a [Aircraft],
    pub vehicles: &'a [Vehicle],
}

impl FleetView<'_> {
    /// A drone as a decision sees it. None if it is neither flying under command nor fit to start.
    pub fn member(&self, index: usize) -> Option<FleetMember> {
        let (aircraft, vehicle, job) = (&self.aircraft[index], &self.vehicles[index], self.roster.job(index));
        let airborne = aircraft.is_airborne(self.clock);
        let waiting = matches!(aircraft.flight_state(), FlightState::Parked | FlightState::Starting)
            && job != Job::Out
            && (job != Job::Spare || !is_silent(self.t_us, vehicle))
            && vehicle.position_doubt(self.t_us).is_none()
            && !vehicle.telemetry().is_inaccurate(self.t_us, &self.site.mission)
            && vehicle.telemetry().payload.fault(self.t_us, vehicle.id(), &self.site.mission).is_none();
        (aircraft.is_guided() || waiting).then(|| FleetMember {
            id: aircraft.id(),
            job: if job == Job::Home && !airborne { Job::Spare } else { job },
            at: if airborne { aircraft.reference(self.clock) } else { aircraft.pad() },
            pad: aircraft.pad(),
            airborne,
            left_s: if aircraft.needs_battery() { 0.0 } else { aircraft.left_s(self.site) },
            extra_error: aircraft.extra_error(),
        })
    }

    pub fn members(&self) -> Vec<FleetMember> {
        (0..self.aircraft.len()).filter_map(|index| self.member(index)).collect()
    }

    /// Whether a drone must move at once: off its post for its battery's sake, or out of a lost drone's airspace.
    pub fn is_urgent(&self, airspace: &ReservedAirspace) -> bool {
        self.aircraft.iter().enumerate().any(|(index, aircraft)| {
            let is_low = self.roster.job(index) == Job::Home && aircraft.needs_battery();
            aircraft.is_airborne(self.clock) && (is_low || airspace.around(aircraft.reference(self.clock)).is_some())
        })
    }

    /// Where the lost drones may be.
    pub fn airspace(&self) -> ReservedAirspace {
        let mut airspace = ReservedAirspace::default();
        for (aircraft, vehicle) in
            self.aircraft.iter().zip(self.vehicles).filter(|(aircraft, _)| aircraft.has_reserved_airspace())
        {
            let last_setpoint = is_silent(self.t_us, vehicle).then(|| aircraft.reference(self.clock));
            airspace.reserve(vehicle, last_setpoint, self.separation_from(vehicle));
        }
        airspace
    }

    /// The plan's separation, widened by as much as this drone's position has become less accurate.
    fn separation_from(&self, vehicle: &Vehicle) -> Separation {
        let (mission, planned) = (&self.site.mission, self.site.planner.separation());
        let heard_us = vehicle.position().map_or(self.t_us, |position| position.t_us);
        let more = vehicle.telemetry().position_error(heard_us, mission).beyond(mission.planned_error());
        if vehicle.position_doubt(self.t_us).is_some() {
            // It may claim any error. It comes down, and drifts as it does so, over its pad as much as anywhere.
            let across_m = DRIFT_SEPARATIONS * planned.across_m;
            return Separation { across_m, pads_m: across_m, ..planned };
        }
        Separation { across_m: planned.across_m + more.across_m, height_m: planned.height_m + more.height_m, ..planned }
    }

    /// The id of a lost drone whose airspace a drone under command is about to enter, or has been overtaken by.
    pub fn intruder(&self, airspace: &ReservedAirspace, evading: bool) -> Option<u8> {
        let FleetClock { now_s, stop_s, .. } = *self.clock;
        let threat_to = |at: Point3| airspace.threat(at, self.site.mission.flight.separation_m);
        // A drone that is stepping aside is stopped only if the lost one has since moved into its way.
        let heads_for_a_core = |aircraft: &Aircraft| {
            let ahead = |ahead_s: u8| aircraft.trajectory().position(now_s + f64::from(ahead_s));
            (1..=THREAT_AHEAD_S).any(|ahead_s| threat_to(ahead(ahead_s)).is_some())
        };
        let moving = self.aircraft.iter().filter(|aircraft| aircraft.is_guided() || aircraft.lift_s().is_some());
        let mut moving = moving.filter(|aircraft| !evading || heads_for_a_core(aircraft));
        let blocker = moving.find_map(|aircraft| airspace.blocker(aircraft.trajectory(), now_s, stop_s));
        let lasting_threat = |aircraft: &Aircraft| {
            let soon = aircraft.trajectory().position((now_s + f64::from(THREAT_AHEAD_S)).min(stop_s));
            threat_to(aircraft.reference(self.clock)).and(threat_to(soon))
        };
        let mut guided = self.aircraft.iter().filter(|aircraft| aircraft.is_guided() && !evading);
        blocker.or_else(|| guided.find_map(lasting_threat))
    }
}
