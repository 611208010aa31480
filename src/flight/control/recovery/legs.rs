//! [`Legs`] collects one trajectory for each member of the fleet. Each is routed round those already there, so that
//! all stay apart.

use ugs_base::geometry::{Point, Point3};
use ugs_mission::PositionError;
use ugs_plan::{CheckedRoutes, KNOT_S, KeepOut, RouteBounds, Trajectory, Trip};

use super::member::FleetMember;
use crate::control::active_plan::{ActivePlan, Site};
use crate::control::airspace::{ReservedAirspace, ReservedZone};

/// How long a drone may wait above its post for the one that it relieves to leave.
const LONGEST_WAIT_S: f64 = 60.0;

pub struct Legs<'a> {
    site: &'a Site,
    airspace: &'a ReservedAirspace,
    members: &'a [FleetMember],
    /// Drones that have no legs here, and stay where they are.
    bystanders: &'a [FleetMember],
    fence: &'a [Point],
    /// The pads of the members and of the plan.
    pads: Vec<Point3>,
    start_s: f64,
    /// None for a member that stays where it is.
    legs: Vec<Option<Trajectory>>,
    /// The position error that ferries allow for, beyond the plan's.
    extra_error: PositionError,
    /// Why the last trip found no route.
    pub obstacle: Option<String>,
}

impl<'a> Legs<'a> {
    pub fn new(
        site: &'a Site,
        active: &ActivePlan,
        airspace: &'a ReservedAirspace,
        members: &'a [FleetMember],
        fence: &'a [Point],
        start_s: f64,
    ) -> Self {
        let pads =
            members.iter().map(|member| member.pad).chain(active.plan.slots.iter().map(|slot| slot.pad)).collect();
        let legs = vec![None; members.len()];
        Self {
            site,
            airspace,
            members,
            bystanders: &[],
            fence,
            pads,
            start_s,
            legs,
            extra_error: PositionError::default(),
            obstacle: None,
        }
    }

    /// Its ferries keep wider margins, for this much more position error than the plan allows for.
    pub fn allowing_for(self, extra_error: PositionError) -> Self {
        Self { extra_error, ..self }
    }

    /// Its routes keep clear of these drones too.
    pub fn clear_of(mut self, bystanders: &'a [FleetMember]) -> Self {
        self.pads.extend(bystanders.iter().map(|bystander| bystander.pad));
        Self { bystanders, ..self }
    }

    /// Lets the bystanders be given legs. `all` is the members, followed by them.
    pub fn for_all(mut self, all: &'a [FleetMember]) -> Self {
        self.legs.resize(all.len(), None);
        Self { members: all, bystanders: &[], ..self }
    }

    fn bounds(&self, to_s: f64) -> RouteBounds<'_> {
        RouteBounds { from_s: self.start_s, to_s, fence: self.fence, pads: &self.pads }
    }

    pub fn set(&mut self, member: usize, leg: Trajectory) {
        self.legs[member] = Some(leg);
    }

    /// When a member arrives, if it moves.
    pub fn end_s(&self, member: usize) -> Option<f64> {
        self.legs[member].as_ref().map(Trajectory::end_s)
    }

    pub fn is_still(&self) -> bool {
        self.legs.iter().all(Option::is_none)
    }

    /// The id of a lost drone that is in the way of the first few seconds of any leg.
    pub fn blocker(&self, stop_s: f64) -> Option<u8> {
        self.legs.iter().flatten().find_map(|leg| self.airspace.blocker(leg, self.start_s, stop_s))
    }

    /// Hands all the legs to the checker, as they will be flown until `stop_s`.
    pub fn finish(mut self, stop_s: f64) -> Result<CheckedRoutes, String> {
        let legs = std::mem::take(&mut self.legs).into_iter().zip(self.members);
        let legs = legs.map(|(leg, member)| leg.unwrap_or_else(|| Trajectory::still(member.at))).collect();
        self.site.planner.check_routes(legs, self.bounds(stop_s)).map_err(|flaw| {
            tracing::warn!(?flaw, "the checker refused a decision's routes");
            format!("on the only routes found, {}", flaw.what)
        })
    }

    /// Routes every member to its goal, or none of them.
    pub fn ferry_all(&mut self, goals: &[(usize, Point3)]) -> bool {
        if goals.is_empty() {
            return true;
        }
        let trips: Vec<_> = goals.iter().map(|&(member, to)| Trip { from: self.members[member].at, to }).collect();
        let traffic = self.traffic(|member| goals.iter().all(|goal| goal.0 != member));
        let keep_out: Vec<KeepOut> = self.airspace.zones().iter().map(|zone| zone.space.clone()).collect();
        match self.site.planner.ferry_allowing_for(self.extra_error, &trips, self.start_s, &traffic, &keep_out) {
            Ok(legs) => {
                if let Some(id) = legs.iter().find_map(|leg| self.airspace.blocker(leg, self.start_s, f64::INFINITY)) {
                    self.obstacle = Some(format!("drone {id} may be in the way"));
                    return false;
                }
                goals.iter().zip(legs).for_each(|(goal, leg)| self.set(goal.0, leg));
                true
            }
            Err(error) => {
                self.obstacle = error.to_string().lines().next().map(str::to_owned);
                false
            }
        }
    }

    /// Routes as many members as it can. True if that is all of them.
    pub fn ferry_some(&mut self, goals: &[(usize, Point3)]) -> bool {
        if self.ferry_all(goals) || goals.len() == 1 {
            return goals.iter().all(|goal| self.legs[goal.0].is_some());
        }
        // A second pass finds the routes that a drone of the first pass has made way for.
        let mut left = goals.to_vec();
        // One on its pad goes first, or another may come to rest over it.
        left.sort_by_key(|goal| self.members[goal.0].airborne);
        for _ in 0..2 {
            left.retain(|&goal| !self.ferry_all(&[goal]));
        }
        left.is_empty()
    }

    /// Routes a member that cannot climb, once those that rest over it have moved off. Their line may open.
    pub fn clear_the_way(&mut self, goal: (usize, Point3)) -> bool {
        let (under, across_m) = (self.members[goal.0].at, self.site.planner.separation().across_m);
        let before = self.legs.clone();
        for (index, member) in self.members.iter().enumerate() {
            let away = (member.at - under).truncate();
            if member.airborne && member.at.z > under.z && away.length() < 1.05 * across_m && self.legs[index].is_none()
            {
                let away = away.try_normalize().unwrap_or(Point::X) * 1.2 * across_m;
                let aside = |turn: f64| (under.truncate() + Point::from_angle(turn).rotate(away)).extend(member.at.z);
                [0.0, 1.0, -1.0, 2.0, -2.0].into_iter().any(|turn| self.ferry_all(&[(index, aside(turn))]));
            }
        }
        let routed = self.legs != before && self.ferry_all(&[goal]);
        if !routed {
            self.legs = before;
        }
        routed
    }

    /// Flies a member straight up or down as soon as that is free, so that it watches its post all the way.
    pub fn slide(&mut self, member: usize, to: Point3) -> bool {
        let limits = &self.site.mission.profile.limits;
        let knots =
            straight(self.members[member].at, to, limits.descent_mps.min(limits.climb_mps), limits.acceleration_mps2);
        self.set_when_free(member, Trajectory { start_s: self.start_s, knots })
    }

    /// Flies a member straight out of a zone at its present height, since the lost drone may be above it or below.
    pub fn sidestep(&mut self, member: usize, to: Point) -> bool {
        let (from, Site { mission, environment, .. }) = (self.members[member].at, self.site);
        let ground_z = environment.height(from.truncate());
        if from.z - ground_z < mission.flight.clearance_m + self.site.margins.height_m {
            return false;
        }
        let mut knots =
            straight(from, to.extend(from.z), mission.flight.speed_mps, mission.profile.limits.acceleration_mps2);
        knots.iter_mut().for_each(|knot| knot.z += (environment.height(knot.truncate()) - ground_z).max(0.0));
        // It may come no nearer to any lost drone on the way.
        let is_leaving = |zone: &ReservedZone| {
            knots.iter().all(|&knot| zone.depth_m(knot) <= zone.depth_m(from) + 0.01 * zone.space.radius_m)
        };
        self.airspace.zones().iter().all(is_leaving)
            && self.set_when_free(member, Trajectory { start_s: self.start_s, knots })
    }

    /// Delays a leg until it keeps apart from all the others. False if that takes too long, or if the map forbids it.
    fn set_when_free(&mut self, member: usize, mut leg: Trajectory) -> bool {
        if self.site.planner.check_route(&leg, self.bounds(f64::INFINITY)).is_err() {
            return false;
        }
        let traffic = self.traffic(|other| other != member);
        let last_s = self.start_s + LONGEST_WAIT_S;
        while leg.start_s < last_s {
            if traffic.iter().all(|other| self.stay_apart(&leg, other)) {
                self.set(member, leg);
                return true;
            }
            leg.start_s += KNOT_S;
        }
        false
    }

    /// Whether two legs are apart from the start of the first on, or at least come no nearer than they began.
    fn stay_apart(&self, leg: &Trajectory, other: &Trajectory) -> bool {
        let separation = self.site.planner.separation();
        let room_at = |at_s: f64| {
            let offset = leg.position(at_s) - other.position(at_s);
            (offset.truncate().length() / separation.across_m).max(offset.z.abs() / separation.height_m)
        };
        let least = room_at(self.start_s).min(1.0) - 1e-6;
        let steps = ((leg.end_s().max(other.end_s()) - leg.start_s) / KNOT_S * 2.0).ceil() as usize;
        (0..=steps).all(|step| room_at(leg.start_s + step as f64 * KNOT_S / 2.0) >= least)
    }

    fn traffic(&self, counts: impl Fn(usize) -> bool) -> Vec<Trajectory> {
        let others = self.legs.iter().zip(self.members).enumerate().filter(|(member, _)| counts(*member));
        let resting = |member: &FleetMember| member.airborne.then(|| Trajectory::still(member.at));
        let legs = others.filter_map(|(_, (leg, member))| leg.clone().or_else(|| resting(member)));
        legs.chain(self.bystanders.iter().filter_map(resting)).collect()
    }
}

/// The knots of a straight flight from rest to rest, with a trapezoidal speed profile.
fn straight(from: Point3, to: Point3, speed_mps: f64, acceleration_mps2: f64) -> Vec<Point3> {
    let span_m = from.distance(to);
    let top_mps = speed_mps.min((span_m * acceleration_mps2).sqrt()).max(1e-6);
    let (ramp_s, cruise_s) = (top_mps / acceleration_mps2, span_m / top_mps);
    // Speeding up is a ramp to the top speed, and slowing down the same ramp taken away again.
    let ramped_m =
        |at_s: f64| acceleration_mps2 * at_s.clamp(0.0, ramp_s).powi(2) / 2.0 + top_mps * (at_s - ramp_s).max(0.0);
    let times_s = (0..((cruise_s + ramp_s) / KNOT_S).ceil() as usize).map(|knot| knot as f64 * KNOT_S);
    times_s.map(|at_s| from.move_towards(to, ramped_m(at_s) - ramped_m(at_s - cruise_s))).chain([to]).collect()
}

/// The same motion up to `stop_s`, and rest soon after.
pub fn until(trajectory: &Trajectory, stop_s: f64) -> Trajectory {
    let kept = (((stop_s - trajectory.start_s) / KNOT_S).max(0.0) + 2.0).min(trajectory.knots.len() as f64);
    Trajectory { start_s: trajectory.start_s, knots: trajectory.knots[..kept as usize].to_vec() }
}

/// The motion backwards, passing at time 0 where it was at `from_s`.
pub fn backwards(trajectory: &Trajectory, from_s: f64) -> Trajectory {
    Trajectory { start_s: from_s - trajectory.end_s(), knots: trajectory.knots.iter().rev().copied().collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_or_reversed_trajectory_passes_through_the_same_points() {
        let knots = (0..40).map(|index| Point3::new(f64::from(index).powi(2), f64::from(index).sin(), 3.0)).collect();
        let whole = Trajectory { start_s: 2.0, knots };
        for at_s in [0.0, 2.1, 7.77, 11.3] {
            assert_eq!(until(&whole, 11.3).position(at_s), whole.position(at_s));
            assert!(backwards(&whole, 11.3).position(11.3 - at_s).distance(whole.position(at_s)) < 1e-9);
        }
    }
}
