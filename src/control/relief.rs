//! Keeps every drone able to get home, and sends spares to relieve those that tire.

use super::drone::{Drone, Job, Stance, is_silent};
use super::hold::Cause;
use super::legs::Member;
use super::staffing::USEFUL_S;
use super::{EventKind, Supervisor};
use crate::vehicle::Fleet;

/// Each drone's way home is worked out once in so many ticks, and reliefs are considered once in so many.
const ROUTE_TICKS: u64 = 30;
const REVIEW_TICKS: u64 = 10;
/// A drone leaves with this much in hand, for the decision and the time between reviews.
const LEAVING_S: f64 = 10.0;
/// Starting a spare, stopping the fleet and changing places.
const HANDOVER_S: f64 = 35.0;
/// A relief that found no route is called again after this long.
const RECALL_S: f64 = 15.0;
/// Assumed for a change of battery and another preflight.
const TURNAROUND_S: f64 = 90.0;
/// A battery this far into its reserve ends even an operator's hold, once that has lasted a little.
const OVERDRAWN_S: f64 = -20.0;
const MIN_HOLD_S: f64 = 10.0;
const LAND_MODE_MPS: f64 = 1.0;
/// When so many drones have left unrelieved, no more are waited for. After a whole team more, the search ends.
const MAX_EXHAUSTED: usize = 3;

impl Supervisor {
    fn left_s(&self, drone: &Drone) -> f64 {
        drone.gauge.left_s(self.site.mission.fleet.endurance_min)
    }

    /// How long a drone can stay before it must set off for home.
    fn slack_s(&self, drone: &Drone) -> f64 {
        drone.home_s.map_or(f64::INFINITY, |[home_s, _]| self.left_s(drone) - home_s)
    }

    pub(super) fn least_slack_s(&self) -> f64 {
        self.drones.iter().map(|drone| self.slack_s(drone)).fold(f64::INFINITY, f64::min)
    }

    /// A drone as a decision sees it, if it is under command.
    pub(super) fn member(&self, index: usize, fleet: &Fleet) -> Option<Member> {
        let (drone, vehicle) = (&self.drones[index], &fleet[index]);
        let reference = drone.leg.position(self.clock.now_s);
        let airborne = drone.stance == Stance::Flying || (drone.is_guided() && !drone.is_on_the_ground(reference));
        let waiting = matches!(drone.stance, Stance::Parked | Stance::Starting)
            && drone.job != Job::Out
            && (drone.job != Job::Spare || !is_silent(self.t_us, vehicle))
            && vehicle.position_doubt(self.t_us).is_none();
        (drone.is_guided() || waiting).then(|| Member {
            id: drone.id,
            job: if drone.job == Job::Home && !airborne { Job::Spare } else { drone.job },
            at: if airborne { reference } else { drone.pad },
            pad: drone.pad,
            airborne,
            left_s: if drone.needs_battery { 0.0 } else { self.left_s(drone) },
        })
    }

    /// Whether waiting may bring another drone: one that is lost but perhaps hovering, or one that gets a battery.
    pub(super) fn has_hope(&self, members: &[Member]) -> bool {
        let absent = |drone: &&Drone| members.iter().all(|member| member.id != drone.id || member.job == Job::Home);
        self.story.exhausted < MAX_EXHAUSTED && self.drones.iter().any(|drone| absent(&drone))
    }

    pub(super) fn watch_batteries(&mut self, fleet: &mut Fleet) {
        for index in 0..self.drones.len() {
            let due = self.drones[index].home_s.is_none() || (self.ticks + index as u64).is_multiple_of(ROUTE_TICKS);
            if self.drones[index].stance == Stance::Flying && due {
                self.drones[index].home_s = self.ways_home_s(&self.drones[index]);
            }
            if self.must_land(&self.drones[index]) {
                self.lose(
                    index,
                    &mut fleet[index],
                    Stance::Dismissed,
                    "cannot reach its pad, and lands where it is".into(),
                );
                self.drones[index].lands_in_place = true;
            }
        }
        if !self.ticks.is_multiple_of(REVIEW_TICKS) {
            return;
        }
        let held_s = self.pacing.asked.as_ref().map(|(_, since_us)| self.since_s(*since_us));
        if self.least_slack_s() < OVERDRAWN_S && held_s.is_some_and(|held_s| held_s > MIN_HOLD_S) {
            self.turn_home("a battery is too low to hold any longer".into());
        }
        for index in 0..self.drones.len() {
            let (drone, slack_s) = (&self.drones[index], self.slack_s(&self.drones[index]));
            let stranded = matches!(self.pacing.pending, Some(Cause::Waiting(_))) && drone.job == Job::Home;
            if stranded && slack_s < OVERDRAWN_S {
                self.lose(index, &mut fleet[index], Stance::Dismissed, "is low on battery, with no free route".into());
            } else if slack_s < LEAVING_S && !drone.needs_battery {
                self.send_home(index);
            }
        }
        if !self.story.homeward && !self.launching && self.pacing.hold.is_none() && !self.pacing.undecided {
            while self.call_relief(fleet).is_some() {}
        }
    }

    fn must_land(&self, drone: &Drone) -> bool {
        let (Some([home_s, _]), None) = (drone.home_s, drone.trouble) else { return false };
        let here = drone.leg.position(self.clock.now_s);
        let descent_s = (here.z - self.site.environment.height(here.truncate())) / LAND_MODE_MPS;
        drone.gauge.must_land(home_s, descent_s, self.site.mission.fleet.endurance_min)
    }

    /// None while the battery would take the drone back along all that it has flown, and far more.
    fn ways_home_s(&self, drone: &Drone) -> Option<[f64; 2]> {
        let here = drone.leg.position(self.clock.now_s);
        let farthest_s = drone.gauge.flown_s().min(self.chart.plan.summary.duration_s);
        if self.left_s(drone) > 4.0 * farthest_s + 10.0 * TURNAROUND_S {
            return None;
        }
        // With no way at all, as from a place that a gust took it to, PX4's own Return is what is left.
        let straight_s = 2.0 * here.distance(drone.pad) / self.site.mission.flight.speed_mps;
        let way_s = |from| Some(self.site.travel_s(from, drone.pad)).filter(|way_s| way_s.is_finite());
        let home_s = way_s(here).unwrap_or(straight_s);
        let soon = drone.job.slot().map(|slot| self.chart.post(slot, self.clock.mission_s() + home_s));
        Some([home_s, soon.and_then(way_s).unwrap_or(home_s).max(home_s)])
    }

    fn send_home(&mut self, index: usize) {
        let drone = &mut self.drones[index];
        drone.needs_battery = true;
        if drone.job == Job::Home {
            return;
        }
        let (id, why) = (drone.id, "must go home on the battery that it has left");
        let needed = drone.job.slot().is_some_and(|slot| self.clock.mission_s() < self.chart.released_s(slot));
        drone.job = Job::Home;
        self.tell(EventKind::Warning, Some(id), format!("drone {id} {why}"));
        if needed && !self.story.homeward {
            self.story.exhausted += 1;
            self.interrupt(Cause::Change(id, why.into()));
            if self.story.exhausted >= MAX_EXHAUSTED + self.chart.plan.slots.len() {
                self.turn_home("the batteries run down faster than spares can relieve them".into());
            }
        } else {
            self.reconsider();
        }
    }

    /// Sends the best spare to the most tired drone, if waiting longer would leave any drone unrelieved.
    fn call_relief(&mut self, fleet: &Fleet) -> Option<()> {
        let mission_s = self.clock.mission_s();
        let relieved =
            |slot| self.drones.iter().any(|drone| matches!(drone.job, Job::Relief { slot: s, .. } if s == slot));
        // Each drone that will not last its duties: its time in hand before a spare must start, and its way home.
        let mut tiring: Vec<(f64, f64, usize, usize)> = Vec::new();
        for (index, drone) in self.drones.iter().enumerate() {
            let (Some(slot), Some([_, way_s])) = (drone.job.slot(), drone.home_s) else { continue };
            let (released_s, left_s) = (self.chart.released_s(slot), self.left_s(drone));
            let last_way_s = || self.site.travel_s(self.chart.post(slot, released_s), drone.pad);
            if !relieved(slot)
                && self.t_us >= drone.next_call_us
                && mission_s < released_s
                && left_s < 1.25 * (released_s - mission_s) + last_way_s() + 2.0 * LEAVING_S
            {
                tiring.push((left_s - 2.0 * way_s - HANDOVER_S - LEAVING_S, way_s, index, slot));
            }
        }
        tiring.sort_by(|a, b| a.0.total_cmp(&b.0));
        let &(_, _, tired, slot) = tiring.first()?;
        // With fewer spares than tiring drones, each spare must come round more than once.
        let in_rotation = self.drones.iter().filter(|drone| drone.job.slot().is_none() && !drone.is_lost()).count();
        let under_way = self.drones.iter().filter(|drone| matches!(drone.job, Job::Relief { .. })).count();
        let is_due = |(rank, &(in_hand_s, way_s, ..)): (usize, &(f64, f64, usize, usize))| {
            let rounds = (rank + under_way) / in_rotation.max(1);
            in_hand_s < rounds as f64 * (2.0 * way_s + HANDOVER_S + TURNAROUND_S)
        };
        tiring.iter().enumerate().any(is_due).then_some(())?;
        let post = self.chart.post(slot, mission_s);
        let spares = (0..self.drones.len()).filter(|&index| self.drones[index].job == Job::Spare);
        let stay_s = |index| {
            let member = self.member(index, fleet)?;
            Some((member.left_s - 2.0 * self.site.travel_s(member.at, post) - HANDOVER_S, index))
        };
        let (stay_s, spare) = spares.filter_map(stay_s).max_by(|a, b| a.0.total_cmp(&b.0))?;
        (stay_s > tiring[0].0.max(0.0) + USEFUL_S).then_some(())?;
        self.drones[spare].job = Job::Relief { slot, meet_s: None };
        let (id, tired_id) = (self.drones[spare].id, self.drones[tired].id);
        self.drones[tired].next_call_us = self.after(RECALL_S);
        self.tell(EventKind::Warning, Some(tired_id), format!("drone {tired_id} is tiring; drone {id} is called"));
        self.reconsider();
        Some(())
    }
}
