//! Drones that are not under command: losing them, keeping clear of them, and regaining them or sending them home.

use super::airspace::{Airspace, return_times_s};
use super::drone::{Drone, Job, Stance, hover, is_silent, is_still};
use super::hold::Cause;
use super::{EventKind, Supervisor};
use crate::geometry::Point3;
use crate::plan::Trajectory;
use crate::vehicle::{Fleet, Intent, Mode, Progress, Vehicle};

/// A dismissed drone is sent home once the others have had time to make way, or else when it has waited enough.
const MAKE_WAY_S: [f64; 2] = [2.0, 30.0];
/// A failsafe that hovers for this long is not going to end by itself.
const STUCK_S: f64 = 30.0;
/// How long the others get to step away from a drone that could be taken back.
const CROWDED_S: f64 = 12.0;
const THREAT_AHEAD_S: f64 = 3.0;

impl Supervisor {
    /// From here on the drone gets no mode command while it returns, lands or is flown by a pilot.
    pub(super) fn lose(&mut self, index: usize, vehicle: &mut Vehicle, stance: Stance, why: String) {
        let drone = &mut self.drones[index];
        let (id, was_lifting) = (drone.id, drone.stance == Stance::Lifting);
        if drone.is_guided() {
            drone.anchor = drone.leg.position(self.clock.now_s);
        }
        // A drone that we did not start is not ours to send anywhere.
        let foreign = drone.stance == Stance::Parked;
        drone.set_stance(self.t_us, stance);
        drone.asked = foreign.then_some(Intent::Return);
        (drone.job, drone.lift_s, drone.note) = (Job::Out, None, Some(why.clone()));
        vehicle.cancel();
        self.tell(EventKind::Lost, Some(id), format!("drone {id} {why}"));
        self.pacing.waited_s = 0.0;
        if self.launching && (was_lifting || foreign) {
            self.abort(Some(id), format!("drone {id} {why}"));
        }
        self.launching = false;
        self.interrupt(Cause::Change(id, why));
    }

    pub(super) fn tend_lost(&mut self, index: usize, dt_s: f64, vehicle: &mut Vehicle) {
        let t_us = self.t_us;
        let (Some(beat), Some(position)) = (vehicle.heartbeat(), vehicle.position()) else { return };
        if beat.t_us <= self.drones[index].stance_since_us && self.pacing.restart_until_us.is_some() {
            return;
        }
        if !beat.armed {
            return self.park(index, vehicle);
        }
        if is_silent(t_us, vehicle) || vehicle.position_doubt(t_us).is_some() || vehicle.on_ground() {
            return;
        }
        let (id, margins) = (vehicle.id(), self.site.margins);
        let in_the_way = self.guided_places(0.0).any(|at| self.threat_to(at) == Some(id));
        let crowded = self.is_crowded(index, position.at) || (self.pacing.evading && !self.pacing.undecided);
        let drone = &mut self.drones[index];
        // A target where it already is lets it back into Offboard without a dash.
        if beat.mode != Mode::Offboard || position.at.distance(drone.anchor) > margins.leash_m {
            drone.anchor = position.at;
        }
        if !matches!(beat.mode, Mode::Return | Mode::Land) {
            vehicle.send_setpoint(t_us, hover(drone.anchor));
        }
        let obeys = vehicle.hands_off(t_us).is_none() && matches!(beat.mode, Mode::Offboard | Mode::Hold);
        let lost_s = drone.stance_s(t_us);
        if drone.stance == Stance::Lost && obeys && drone.asked.is_none() {
            if is_still(vehicle, &margins) && (!crowded || lost_s > CROWDED_S) {
                self.regain(index, position.at, beat.mode == Mode::Hold);
            }
            return;
        }
        let due = match drone.stance {
            Stance::Lost => drone.stuck_s > STUCK_S,
            _ if drone.lands_in_place && !in_the_way => drone.gauge.may_be_landed(),
            _ => lost_s > MAKE_WAY_S[usize::from(in_the_way)],
        };
        drone.stuck_s = if beat.mode == Mode::Hold && beat.failsafe { drone.stuck_s + dt_s } else { 0.0 };
        let unanswered = matches!(vehicle.progress(), Progress::Failed(_)) && obeys;
        if due && (drone.asked.is_none() || unanswered) {
            let flight_s = drone.gauge.until_failsafe_s(self.site.mission.fleet.endurance_min);
            let return_z = vehicle.setup().and_then(|setup| setup.return_z).filter(|_| !drone.lands_in_place);
            let returns = return_z.is_some_and(|z| return_times_s(position.at, drone.pad, z)[2] < flight_s);
            let over_its_pad = (position.at - drone.pad).truncate().length() < margins.leash_m;
            drone.ask(t_us, vehicle, if returns && !over_its_pad { Intent::Return } else { Intent::Land });
        }
    }

    fn regain(&mut self, index: usize, mut at: Point3, latched: bool) {
        // One that a fault has left at about its clearance would wander under it.
        let least_z = self.site.environment.height(at.truncate()) + self.site.mission.flight.clearance_m;
        if (at.z - least_z).abs() < self.site.margins.height_m {
            at.z = least_z + self.site.margins.height_m;
        }
        let drone = &mut self.drones[index];
        drone.set_stance(self.t_us, Stance::Flying);
        drone.set_leg(Trajectory::still(at), self.clock.now_s, &self.site.margins);
        (drone.latched, drone.note) = (latched, None);
        if drone.job == Job::Out {
            drone.job = Job::Home;
        }
        let (id, why) = (drone.id, "is under command again");
        self.tell(EventKind::Regained, Some(id), format!("drone {id} {why}"));
        self.interrupt(Cause::Change(id, why.into()));
    }

    /// Where the guided drones will be in so much clock time.
    fn guided_places(&self, ahead_s: f64) -> impl Iterator<Item = Point3> {
        let at_s = (self.clock.now_s + ahead_s).min(self.clock.stop_s);
        self.drones.iter().filter(|drone| drone.is_guided()).map(move |drone| drone.leg.position(at_s))
    }

    /// Whether a drone at `at` would be too near the reference of another.
    pub(super) fn is_crowded(&self, index: usize, at: Point3) -> bool {
        let least_m = 1.1 * self.site.mission.flight.separation_m;
        let mut others = self.drones.iter().enumerate().filter(|(other, drone)| *other != index && drone.is_guided());
        others.any(|(_, drone)| drone.leg.position(self.clock.now_s).distance(at) < least_m)
    }

    fn threat_to(&self, at: Point3) -> Option<u8> {
        self.airspace.threat(at, self.site.mission.flight.separation_m).map(|zone| zone.drone)
    }

    /// Stops the fleet before any drone enters the airspace of a lost one, or when that airspace comes to it.
    pub(super) fn watch_airspace(&mut self, fleet: &Fleet) {
        let mut airspace = Airspace::default();
        for (drone, vehicle) in self.drones.iter().zip(fleet.iter()).filter(|(drone, _)| drone.is_lost()) {
            let last_setpoint = is_silent(self.t_us, vehicle).then_some(drone.anchor);
            airspace.reserve(vehicle, last_setpoint, self.site.planner.separation());
        }
        self.airspace = airspace.at(self.t_us);
        if self.airspace.zones().is_empty() || self.pacing.undecided {
            return;
        }
        // A drone that is stepping aside is stopped only if the lost one has since moved into its way.
        let heads_for_a_core = |drone: &Drone| {
            let ahead = |ahead_s: u8| drone.leg.position(self.clock.now_s + f64::from(ahead_s));
            (1..=THREAT_AHEAD_S as u8).any(|ahead_s| self.threat_to(ahead(ahead_s)).is_some())
        };
        let moving = self.drones.iter().filter(|drone| drone.is_guided() || drone.lift_s.is_some());
        let mut moving = moving.filter(|drone| !self.pacing.evading || heads_for_a_core(drone));
        let blocker = moving.find_map(|drone| self.airspace.blocker(&drone.leg, self.clock.now_s, self.clock.stop_s));
        let lasting_threat = |(now, soon)| self.threat_to(now).and(self.threat_to(soon));
        let threat = self.guided_places(0.0).zip(self.guided_places(THREAT_AHEAD_S)).find_map(lasting_threat);
        if let Some(id) = blocker.or(threat.filter(|_| !self.pacing.evading)) {
            self.interrupt(Cause::Airspace(id));
            if self.needs_operator() {
                self.tell(
                    EventKind::Warning,
                    Some(id),
                    format!("drone {id} may be in the way; resume or abort lets the others move"),
                );
            }
        }
    }
}
