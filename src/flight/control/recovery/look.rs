//! Routes the drones of a look. The search is decided without them, and they are then fitted round its routes, at a
//! height that its plan leaves free. So a spare can look while the sweep goes on.

use ugs_base::geometry::Point3;

use super::legs::Legs;
use super::{Decision, Situation};
use crate::control::clock::FleetClock;
use crate::control::holds::{HoldCause, WaitingFor};
use crate::control::job::Job;

/// A look hovers this many layers over the lowest at most.
const HIGHEST_LAYER: u8 = 6;
/// Heights are this many layers apart, so that rounding cannot bring them too near a plan's.
const LAYER_SHARE: f64 = 1.01;

/// What a decision knows of a look.
#[derive(Debug, Clone, Copy)]
pub struct LookGoal {
    /// On the lowest layer.
    pub over: Point3,
    /// The operator holds all the other drones.
    pub holds_search: bool,
}

impl Situation {
    pub(super) fn decide_with_look(mut self, look: LookGoal) -> Decision {
        self.lookers = self.members.extract_if(.., |member| member.job == Job::Look).collect();
        let decision = if look.holds_search {
            self.stand_by(WaitingFor::Resume, &HoldCause::beside_a_look().why())
        } else if !self.lookers.is_empty() && self.free_heights(look).is_empty() {
            self.stand_by(WaitingFor::LookEnd, "there is no room to search under or over the drone that looks")
        } else {
            self.clone().decide_search()
        };
        // The look does not wait for whatever the search waits for.
        if matches!(decision, Decision::Wait(..)) { self.move_lookers().unwrap_or(decision) } else { decision }
    }

    /// Leaves the search where it is, but for the drones whose batteries call them home.
    fn stand_by(&self, want: WaitingFor, why: &str) -> Decision {
        let (mut legs, mut tired) = (self.legs(0.0), self.going_home());
        tired.retain(|trip| self.members[trip.0].left_s == 0.0);
        if !legs.ferry_some(&tired) && legs.is_still() {
            tired.iter().any(|&trip| legs.clear_the_way(trip));
        }
        match tired.iter().filter_map(|trip| legs.end_s(trip.0)).reduce(f64::max) {
            Some(end_s) => self.go(FleetClock::paused(self.mission_s, end_s), legs),
            None => Decision::Wait(want, why.into()),
        }
    }

    /// None if no drone of the look has a way to go.
    fn move_lookers(&self) -> Option<Decision> {
        let Decision::Go(mut segment) = self.go(FleetClock::paused(self.mission_s, f64::INFINITY), self.legs(0.0))
        else {
            return None;
        };
        let moving = segment.routes.each.iter().map(|route| route.trajectory()).filter(|leg| leg.knots.len() > 1);
        segment.clock.stop_s = moving.map(|leg| leg.end_s()).reduce(f64::max)?;
        Some(Decision::Go(segment))
    }

    /// Adds the lookers' legs to those of the search. In `legs` they follow the members. One that finds no route stays.
    pub(super) fn route_lookers(&self, legs: &mut Legs) {
        let Some(look) = self.look.filter(|_| !self.lookers.is_empty()) else { return };
        let free = Some(self.free_heights(look)).filter(|free| !free.is_empty());
        let heights = free.unwrap_or_else(|| self.heights(look));
        for (index, looker) in (self.members.len()..).zip(&self.lookers) {
            let is_there = |goal: Point3| looker.at.distance(goal) < self.site.margins.near_m / 10.0;
            heights.iter().any(|&goal| is_there(goal) || legs.ferry_all(&[(index, goal)]));
        }
    }

    /// The places over a look, the best first. The lowest layer comes last, since the others fly on that.
    fn heights(&self, look: LookGoal) -> Vec<Point3> {
        let (site, step_m) = (&self.site, LAYER_SHARE * self.site.planner.separation().height_m);
        let ceiling_z = site.environment.height(look.over.truncate()) + site.mission.flight.ceiling_m;
        let top_z = (site.planner.top_z() + step_m / 10.0).min(ceiling_z - site.margins.height_m);
        let upper = (1..=HIGHEST_LAYER).map(|layer| look.over + Point3::Z * step_m * f64::from(layer));
        upper.filter(|at| at.z <= top_z).chain([look.over]).collect()
    }

    /// Those that no slot's track comes near: at any time if there are such, since the lines may fall back, and else
    /// from now on.
    fn free_heights(&self, look: LookGoal) -> Vec<Point3> {
        let apart = self.site.planner.separation();
        let free_from = |from_s: f64| {
            let tracks = (0..self.active.plan.slots.len()).map(|slot| self.active.track(slot));
            let knots = tracks.flat_map(|track| {
                let flown = ((from_s - track.start_s) / ugs_plan::KNOT_S).max(0.0) as usize;
                track.knots.iter().skip(flown)
            });
            let near = knots.filter(|knot| knot.truncate().distance(look.over.truncate()) < 1.1 * apart.across_m);
            let taken_z: Vec<f64> = near.map(|knot| knot.z).collect();
            let is_free = |at: &Point3| taken_z.iter().all(|z| (z - at.z).abs() >= apart.height_m);
            Some(self.heights(look).into_iter().filter(is_free).collect::<Vec<_>>()).filter(|free| !free.is_empty())
        };
        if self.homeward {
            self.heights(look)
        } else {
            free_from(0.0).or_else(|| free_from(self.mission_s)).unwrap_or_default()
        }
    }
}
