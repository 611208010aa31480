//! [`Drones`] owns all that the supervisor knows of single drones: their states, their jobs, the airspace of the lost
//! ones, calls for relief, and repeated preflights.
//!
//! A drone is named by its index in the [`Fleet`]. What the rest of the flight must react to is returned as a
//! [`DroneChange`].

use ugs_base::geometry::{Point, Point3};
use ugs_base::link_report::LinkReport;
use ugs_plan::Route;

use super::active_plan::Site;
use super::aircraft::{Aircraft, DroneChange, FlightState, LatchOrder, LostAction, StepContext, Trouble, is_in_mode};
use super::airspace::ReservedAirspace;
use super::clock_limits;
use super::executor::Executor;
use super::fleet_view::FleetView;
use super::holds::{ClearedBy, HoldCause};
use super::job::Job;
use super::progress::FlightPhase;
use super::rechecks::Rechecks;
use super::recovery::FleetMember;
use super::reliefs::{self, LEAVING_S, ReliefCall, Reliefs};
use super::roster::Roster;
use crate::vehicle::{Fleet, Mode, Vehicle};

/// Each drone's way home is timed once in this many ticks, since that takes a route search.
const ROUTE_TICKS: u64 = 30;
/// Headings are sent this far ahead, which is about how long a drone takes to follow one.
const TURN_LEAD_S: f64 = 0.4;
/// A drone with this much slack has flown well into its battery's reserve.
const OVERDRAWN_S: f64 = -20.0;

pub struct Drones {
    aircraft: Vec<Aircraft>,
    roster: Roster,
    airspace: ReservedAirspace,
    reliefs: Reliefs,
    rechecks: Rechecks,
    /// Only the operator's word lets a drone start that people have handled.
    asks_operator: bool,
    /// The search has ended.
    is_homeward: bool,
    /// Landed drones may yet be needed, for the search or for a look.
    wants_spares: bool,
}

impl Drones {
    /// Both are in the order of the fleet's vehicles.
    pub fn new(aircraft: Vec<Aircraft>, roster: Roster) -> Self {
        let (airspace, reliefs, rechecks) = Default::default();
        Self {
            aircraft,
            roster,
            airspace,
            reliefs,
            rechecks,
            asks_operator: false,
            is_homeward: false,
            wants_spares: true,
        }
    }

    /// Gives the drones of `crew` the plan's slots, in that order. The others are spares.
    pub fn launch(t_us: u64, site: &Site, fleet: &Fleet, crew: &[(u8, Route)]) -> Self {
        let slots: Vec<_> = fleet.iter().map(|vehicle| crew.iter().position(|(id, _)| *id == vehicle.id())).collect();
        let ready = |(vehicle, slot): (&Vehicle, &Option<usize>)| {
            let mut aircraft = Aircraft::new(t_us, vehicle);
            if let Some(slot) = *slot {
                aircraft.set_leg(crew[slot].1.clone(), 0.0, &site.margins);
            }
            aircraft
        };
        let roster = Roster::new(slots.iter().map(|slot| slot.map_or(Job::Spare, Job::Slot)));
        Self::new(fleet.iter().zip(&slots).map(ready).collect(), roster)
    }

    pub fn aircraft(&self) -> &[Aircraft] {
        &self.aircraft
    }

    pub fn id(&self, index: usize) -> u8 {
        self.aircraft[index].id()
    }

    pub fn job(&self, index: usize) -> Job {
        self.roster.job(index)
    }

    /// Tells it what drones are still needed for.
    pub fn set_demand(&mut self, is_homeward: bool, has_look: bool) {
        (self.is_homeward, self.wants_spares) = (is_homeward, !is_homeward || has_look);
    }

    pub fn wants_spares(&self) -> bool {
        self.wants_spares
    }

    /// The drones that are over the place of the look, or on their way there.
    pub fn lookers(&self) -> Vec<usize> {
        (0..self.aircraft.len()).filter(|&index| self.job(index) == Job::Look).collect()
    }

    pub fn assign(&mut self, index: usize, job: Job) {
        self.roster.assign(index, job);
    }

    /// Takes a drone's job away, so that it goes home or stays on its pad.
    pub fn dismiss(&mut self, index: usize) {
        let aircraft = &mut self.aircraft[index];
        aircraft.cancel_take_off();
        let is_up = aircraft.is_guided() || aircraft.is_lost();
        self.roster.assign(index, if is_up { Job::Home } else { Job::Spare });
    }

    /// Marks a drone as needing a new battery before it serves again.
    pub fn retire(&mut self, index: usize) {
        self.aircraft[index].retire();
    }

    /// The most by which a guided drone's reports lag behind its setpoints.
    pub fn lag_s(&self) -> f64 {
        self.aircraft.iter().filter(|aircraft| aircraft.is_guided()).map(Aircraft::lag_s).fold(0.0, f64::max)
    }

    pub fn airspace(&self) -> &ReservedAirspace {
        &self.airspace
    }

    pub fn view<'a>(&'a self, executor: &'a Executor, vehicles: &'a Fleet) -> FleetView<'a> {
        let (site, active, clock) = (executor.site(), executor.active(), executor.clock());
        FleetView {
            t_us: executor.t_us(),
            site,
            active,
            clock,
            is_homeward: self.is_homeward,
            roster: &self.roster,
            aircraft: &self.aircraft,
            vehicles,
        }
    }

    /// Whether any drone under command is off its pad, or about to be.
    pub fn is_any_busy(&self) -> bool {
        self.aircraft.iter().any(Aircraft::is_busy)
    }

    /// The same, leaving out the drones of the look.
    pub fn is_search_busy(&self) -> bool {
        self.aircraft.iter().enumerate().any(|(index, aircraft)| aircraft.is_busy() && self.job(index) != Job::Look)
    }

    /// Whether every drone that has a slot is flying.
    pub fn has_crew_lifted(&self) -> bool {
        let is_up = |(index, aircraft): (usize, &Aircraft)| {
            self.job(index).slot().is_none() || aircraft.flight_state() == FlightState::Flying
        };
        self.aircraft.iter().enumerate().all(is_up)
    }

    /// Whether every drone that is starting has entered guidance, which is the last step before arming.
    pub fn are_ready_to_arm(&self, fleet: &Fleet) -> bool {
        let is_ready = |(aircraft, vehicle): (&Aircraft, _)| {
            aircraft.flight_state() != FlightState::Starting || is_in_mode(vehicle, Mode::Guided)
        };
        self.aircraft.iter().zip(fleet.iter()).all(is_ready)
    }

    /// The trouble that has lasted longest, with its drone's id. A camera's trouble does not count while a drone has to
    /// step out of a lost one's airspace, since a hold for it would keep the drone there.
    pub fn oldest_trouble(&self, executor: &Executor) -> Option<(u8, Trouble)> {
        let clock = executor.clock();
        let is_in_the_way =
            |it: &Aircraft| it.is_airborne(clock) && self.airspace.around(it.reference(clock)).is_some();
        let must_move = self.aircraft.iter().any(is_in_the_way);
        let troubles = self.aircraft.iter().filter_map(|aircraft| Some((aircraft.id(), aircraft.trouble()?)));
        let troubles = troubles.filter(|(_, (trouble, _))| !(must_move && matches!(trouble, Trouble::Blind(_))));
        troubles.min_by_key(|(_, (_, since_us))| *since_us).map(|(id, (trouble, _))| (id, trouble))
    }

    /// The ids of the drones that hover where they must not land, and wait for their pilots.
    pub fn stranded<'a>(&'a self, t_us: u64, fleet: &'a Fleet) -> impl Iterator<Item = u8> + 'a {
        let drones = self.aircraft.iter().zip(fleet.iter());
        drones.filter(move |(aircraft, vehicle)| aircraft.is_stranded(t_us, vehicle)).map(|(aircraft, _)| aircraft.id())
    }

    /// The id of a lost drone that must not be left without its ground station.
    pub fn dependant(&self, t_us: u64, fleet: &Fleet) -> Option<u8> {
        let mut drones = self.aircraft.iter().zip(fleet.iter());
        drones.find(|(aircraft, vehicle)| aircraft.depends_on_station(t_us, vehicle)).map(|(aircraft, _)| aircraft.id())
    }

    /// Steps one drone's state machine.
    pub fn step(
        &mut self,
        index: usize,
        dt_s: f64,
        executor: &Executor,
        phase: FlightPhase,
        may_arm: bool,
        vehicle: &mut Vehicle,
    ) -> Option<DroneChange> {
        let (site, holds, undecided) = (executor.site(), executor.holds(), executor.decisions().is_needed());
        let job = self.job(index);
        let (before, rest) = self.aircraft.split_at_mut(index);
        let (aircraft, after) = rest.split_first_mut().expect("each vehicle has its aircraft");
        let context = StepContext {
            t_us: executor.t_us(),
            dt_s,
            site,
            clock: executor.clock(),
            airspace: &self.airspace,
            others: [before, after],
            job,
            on_duty: !phase.is_homeward() && executor.active().is_on_duty(job, executor.mission_s()),
            long_side_rad: executor.active().long_side_rad(job, executor.mission_s()).filter(|_| !phase.is_homeward()),
            held: holds.is_held(),
            held_by_operator: holds.needs_operator(),
            going: !holds.is_held() && !holds.needs_operator() && !undecided,
            may_arm,
            evading: executor.decisions().is_evading() && !undecided,
            in_roll_call: holds.in_roll_call(),
            readmits_unasked: !self.asks_operator && self.wants_spares,
            replaceable: phase.is_homeward() || self.roster.count(|job| job == Job::Spare) > 0,
            // Trouble that comes and goes, with no progress in between, counts as one long hold.
            hold_limit_reached: !undecided && holds.waited_s() > site.mission.recovery.hold_limit_s,
        };
        aircraft.step(&context, vehicle)
    }

    /// Updates a drone's job after a change. Returns the job that it had.
    pub fn note(&mut self, index: usize, change: &DroneChange) -> Job {
        let job = self.job(index);
        self.roster.note(index, change);
        job
    }

    /// Gives up command of a drone.
    pub fn lose(
        &mut self,
        index: usize,
        executor: &Executor,
        fleet: &mut Fleet,
        action: LostAction,
        why: &str,
    ) -> DroneChange {
        self.aircraft[index].lose(executor.t_us(), executor.clock(), &mut fleet[index], action, why)
    }

    /// Frees the airspace of a silent drone that the operator has seen down. `Err` says why that is refused.
    pub fn release(&mut self, index: usize, executor: &Executor, fleet: &Fleet) -> Result<(), String> {
        if !self.aircraft[index].is_releasable(executor.t_us(), &fleet[index]) {
            let id = self.id(index);
            return Err(format!("drone {id} has no airspace to release: only a silent drone that was given up has"));
        }
        self.aircraft[index].release();
        self.update_airspace(executor, fleet);
        Ok(())
    }

    /// Takes a drone back from a pilot or from its crew. `Err` says why that is refused.
    pub fn take_back(&mut self, index: usize, t_us: u64, fleet: &mut Fleet) -> Result<Option<DroneChange>, String> {
        let id = self.id(index);
        self.aircraft[index].take_back(t_us, &mut fleet[index]).map_err(|obstacle| format!("drone {id} {obstacle}"))
    }

    /// The ids of the drones that hover in a pilot's hands, and could be taken back.
    pub fn piloted<'a>(&'a self, t_us: u64, fleet: &'a Fleet) -> impl Iterator<Item = u8> + 'a {
        let waits = move |(aircraft, vehicle): &(&Aircraft, &Vehicle)| {
            aircraft.is_lost() && aircraft.take_back_obstacle(t_us, vehicle).is_none()
        };
        self.aircraft.iter().zip(fleet.iter()).filter(waits).map(|(aircraft, _)| aircraft.id())
    }

    pub fn asks_operator(&self) -> bool {
        self.asks_operator
    }

    pub fn ask_operator(&mut self) {
        self.asks_operator = true;
    }

    pub fn update_airspace(&mut self, executor: &Executor, fleet: &Fleet) {
        self.airspace = self.view(executor, fleet).airspace();
    }

    /// Ends the roll call after a restart if all have answered, or if `time_is_up`. Then returns the drones that have
    /// not, which are given `why` as their note.
    pub fn end_roll_call(&mut self, time_is_up: bool, why: &str) -> Option<Vec<usize>> {
        let is_missing = |&index: &usize| self.aircraft[index].is_lost() && self.job(index) != Job::Out;
        let missing: Vec<_> = (0..self.aircraft.len()).filter(is_missing).collect();
        (missing.is_empty() || time_is_up).then_some(())?;
        for &index in &missing {
            self.aircraft[index].end_roll_call();
            self.roster.mark_missing(index);
            self.aircraft[index].set_note(why.into());
        }
        Some(missing)
    }

    /// Runs preflight again on each drone that was switched off and on. Returns those for which it has ended, with
    /// the reason if it failed.
    pub fn recheck(
        &mut self,
        executor: &Executor,
        fence: &[Point],
        fleet: &mut Fleet,
        links: &LinkReport,
    ) -> Vec<(usize, Result<DroneChange, String>)> {
        let (t_us, site) = (executor.t_us(), executor.site());
        for (index, aircraft) in self.aircraft.iter_mut().enumerate() {
            if aircraft.take_recheck(t_us, site, &fleet[index]) {
                self.rechecks.begin(t_us, site, fence, (index, aircraft.id()));
            }
        }
        let ended = self.rechecks.step(t_us, &self.aircraft, fleet, links);
        let readmit = |(index, pad): (usize, Result<Point3, String>)| {
            let aircraft = &mut self.aircraft[index];
            (
                index,
                pad.and_then(|pad| aircraft.pass_recheck(t_us, site, pad))
                    .inspect_err(|why| aircraft.set_note(why.clone())),
            )
        };
        ended.into_iter().map(readmit).collect()
    }

    /// Keeps a drone's time home up to date, and has it land where it is if its battery would not last that long.
    pub fn check_range(
        &mut self,
        index: usize,
        tick: u64,
        executor: &Executor,
        fleet: &mut Fleet,
    ) -> Option<DroneChange> {
        let aircraft = &self.aircraft[index];
        let due = aircraft.home_s().is_none() || (tick + index as u64).is_multiple_of(ROUTE_TICKS);
        if aircraft.flight_state() == FlightState::Flying && due {
            let ways_s = reliefs::ways_home_s(&self.view(executor, fleet), index);
            self.aircraft[index].set_home_s(ways_s);
        }
        let why = "cannot reach its pad, and lands where it is";
        reliefs::must_land(&self.view(executor, fleet), &self.aircraft[index])
            .then(|| self.lose(index, executor, fleet, LostAction::LandInPlace, why))
    }

    pub fn is_any_battery_overdrawn(&self, site: &Site) -> bool {
        self.aircraft.iter().any(|aircraft| aircraft.slack_s(site) < OVERDRAWN_S)
    }

    /// Sends a drone home when its battery only just covers the way. If no route has been free until well after that,
    /// its autopilot's own Return takes it.
    pub fn check_slack(&mut self, index: usize, executor: &Executor, fleet: &mut Fleet) -> Option<DroneChange> {
        let (slack_s, homebound) = (self.aircraft[index].slack_s(executor.site()), self.job(index) == Job::Home);
        let is_stuck = executor.holds().cause(ClearedBy::ByDecision).is_some_and(HoldCause::is_limited);
        let has_no_route = homebound && (is_stuck || self.airspace.is_closed(self.aircraft[index].pad()));
        if has_no_route && slack_s < OVERDRAWN_S {
            Some(self.lose(index, executor, fleet, LostAction::SendHome, "is low on battery, with no free route"))
        } else if slack_s < LEAVING_S && !self.aircraft[index].needs_battery() {
            self.aircraft[index].retire();
            (!homebound).then_some(DroneChange::LowBattery)
        } else {
            None
        }
    }

    /// Gives a spare the job of relieving a drone, if one is due.
    pub fn call_relief(&mut self, executor: &Executor, fleet: &Fleet) -> Option<ReliefCall> {
        let mut reliefs = std::mem::take(&mut self.reliefs);
        let call = reliefs.call(&self.view(executor, fleet));
        self.reliefs = reliefs;
        call.inspect(|call| self.roster.assign(call.spare, Job::Relief { slot: call.slot, meet_s: None }))
    }

    /// Puts a drone into its autopilot's own hold, or takes it out, as the fleet's hold asks.
    pub fn latch(
        &mut self,
        index: usize,
        order: LatchOrder,
        executor: &Executor,
        vehicle: &mut Vehicle,
    ) -> Option<DroneChange> {
        self.aircraft[index].latch(executor.t_us(), order, vehicle, (executor.clock(), &executor.site().margins))
    }

    /// The highest rate of the clock that every drone can follow.
    pub fn clock_rate(&self, executor: &Executor, fleet: &Fleet) -> f64 {
        let clock = executor.clock();
        let rate_for = |(aircraft, vehicle): (&Aircraft, _)| aircraft.clock_rate(executor.t_us(), vehicle, clock);
        let most = clock_limits::rate(&self.aircraft, fleet, clock, executor.site());
        most * self.aircraft.iter().zip(fleet.iter()).map(rate_for).fold(1.0, f64::min)
    }

    /// The clock times at which drones that are not armed yet, or whose homes are not read yet, are to leave the ground.
    pub fn pending_lifts_s(&self) -> impl Iterator<Item = f64> {
        self.aircraft
            .iter()
            .filter(|aircraft| !aircraft.is_guided() || aircraft.awaits_home())
            .filter_map(Aircraft::lift_s)
    }

    /// Gives each member of a decision its job and its route. `executor` has begun the decision's segment.
    pub fn adopt(&mut self, members: Vec<FleetMember>, routes: Vec<Route>, executor: &Executor) {
        let index_of = |member: &FleetMember| self.aircraft.partition_point(|aircraft| aircraft.id() < member.id);
        let indices: Vec<_> = members.iter().map(index_of).collect();
        self.roster.adopt(&self.aircraft, indices.iter().copied().zip(members.iter().map(|member| member.job)));
        self.aircraft.iter_mut().for_each(Aircraft::cancel_take_off);
        for ((index, member), route) in indices.into_iter().zip(members).zip(routes) {
            if member.left_s == 0.0 {
                self.aircraft[index].retire();
            }
            self.aircraft[index].set_leg(route, executor.clock().now_s, &executor.site().margins);
        }
    }

    pub fn send_setpoints(&self, executor: &Executor, fleet: &mut Fleet) {
        let (margins, held) = (&executor.site().margins, executor.holds().is_held());
        let (clock, mission) = (executor.clock(), &executor.site().mission);
        let ahead_s = TURN_LEAD_S * if clock.is_backward() { -clock.rate } else { clock.rate };
        for (index, (aircraft, vehicle)) in self.aircraft.iter().zip(fleet.iter_mut()).enumerate() {
            let sensor = mission.planned_sensor_of(aircraft.id());
            let long_side_rad = executor.active().long_side_rad(self.job(index), clock.mission_s() + ahead_s);
            let turning =
                long_side_rad.zip(sensor.rectangular()).filter(|_| aircraft.flight_state() == FlightState::Flying);
            vehicle.carry(sensor, turning.map(|(bearing_rad, camera)| bearing_rad - camera.long_side_rad()));
            aircraft.send_setpoint(executor.t_us(), vehicle, executor.clock(), margins, held);
        }
    }
}
