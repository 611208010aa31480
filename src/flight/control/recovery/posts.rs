//! Brings drones to their posts, and runs the plan with reliefs and homeward drones routed round it.
//!
//! A relief meets its slot straight above the post, from where it sees all that the post does. The plan waits there
//! while the outgoing drone leaves and the relief sinks into its place, so the line never opens.

use ugs_base::geometry::Point3;

use super::legs::{Legs, until};
use super::member::FleetMember;
use super::{Decision, FERRY_STRETCH_S, Situation};
use crate::control::clock::FleetClock;
use crate::control::holds::WaitingFor;
use crate::control::job::Job;

/// How many meeting times are tried for a relief.
const MEETINGS_TRIED: u8 = 24;
/// Meetings this close together take one stop.
const SAME_STOP_S: f64 = 8.0;
/// The flight time that the outgoing drone must have to spare when its relief arrives.
const CHANGING_S: f64 = 20.0;

impl Situation {
    fn is_at(&self, member: &FleetMember, place: Point3) -> bool {
        member.at.distance(place) <= self.site.margins.near_m
    }

    /// Each relief, its slot, and the mission time of their meeting.
    fn reliefs(&self) -> Vec<(usize, usize, f64)> {
        let relief = |(index, member): (usize, &FleetMember)| match member.job {
            Job::Relief { slot, meet_s } => Some((index, slot, meet_s?)),
            _ => None,
        };
        self.members.iter().enumerate().filter_map(relief).collect()
    }

    /// Whether there are routes to all the posts, once the drones that go home have left.
    pub(super) fn can_take_posts(&self) -> bool {
        let away = |(index, member): (usize, &FleetMember)| {
            let post = self.active.post(member.slot()?, self.mission_s);
            (!self.is_at(member, post)).then_some((index, post))
        };
        let mut trips: Vec<_> = self.members.iter().enumerate().filter_map(away).collect();
        let is_upright = |&(index, post): &(usize, Point3)| self.is_upright(&self.members[index], post);
        if trips.iter().all(is_upright) {
            return true;
        }
        trips.extend(self.going_home());
        self.legs(0.0).ferry_some(&trips)
    }

    /// Whether a member is straight above or below a post.
    fn is_upright(&self, member: &FleetMember, post: Point3) -> bool {
        member.airborne && (member.at - post).truncate().length() < self.site.margins.near_m / 10.0
    }

    /// Brings drones to their posts, and reliefs that are due to theirs, while the plan waits. None if all are there.
    pub(super) fn take_posts(&mut self) -> Option<Decision> {
        let (mut slides, mut trips) = (Vec::new(), Vec::new());
        for (index, member) in self.members.iter().enumerate() {
            let post = member.slot().map(|slot| self.active.post(slot, self.mission_s));
            if let Some(post) = post.filter(|&post| !self.is_at(member, post)) {
                if self.is_upright(member, post) { &mut slides } else { &mut trips }.push((index, post));
            }
        }
        let (due, coming): (Vec<_>, Vec<_>) = self.reliefs().into_iter().partition(|relief| relief.2 <= self.mission_s);
        let movers: Vec<_> = slides.iter().chain(&trips).map(|goal| goal.0).collect();
        if movers.is_empty() && due.is_empty() {
            return None;
        }
        let mut legs = self.legs(0.0);
        trips.extend(self.going_home());
        if !legs.ferry_some(&trips) && legs.is_still() {
            trips.iter().any(|&trip| legs.clear_the_way(trip));
        }
        slides.retain(|&(index, post)| !legs.slide(index, post));
        legs.ferry_some(&slides);
        for &(index, slot, meet_s) in due.iter().chain(&coming) {
            self.route_above_post(&mut legs, index, slot, meet_s.max(self.mission_s));
        }
        // The first relief to arrive takes over without waiting for the others.
        let relieved_s = due.iter().filter_map(|relief| legs.end_s(relief.0)).reduce(f64::min);
        let end_s = relieved_s.or(movers.iter().filter_map(|&index| legs.end_s(index)).reduce(f64::max));
        let decision = match (end_s, movers.first()) {
            (None, None) => None,
            (None, Some(&stuck)) if legs.is_still() => {
                let (id, obstacle) = (self.members[stuck].id, legs.obstacle.unwrap_or_default());
                Some(Decision::Wait(
                    WaitingFor::Route,
                    format!("drone {id} has no free route to its post yet: {obstacle}"),
                ))
            }
            _ => Some(self.go(FleetClock::paused(self.mission_s, end_s.unwrap_or(FERRY_STRETCH_S)), legs)),
        };
        if decision.is_none() {
            due.iter().for_each(|relief| self.members[relief.0].release());
        }
        decision
    }

    /// Routes a relief to where it sees all that a slot sees at `at_s`: straight above it or, indoors, below.
    fn route_above_post(&self, legs: &mut Legs, relief: usize, slot: usize, at_s: f64) -> bool {
        let (post, layer_m) = (self.active.post(slot, at_s), 1.01 * self.site.planner.separation().height_m);
        let layers: &[f64] = if self.site.mission.profile.indoor { &[1.0, -1.0] } else { &[1.0, 2.0] };
        layers.iter().any(|layers| legs.ferry_all(&[(relief, post + Point3::Z * layers * layer_m)]))
    }

    /// Flies the plan on, until a relief meets its slot or a drone must leave the plan.
    pub(super) fn sweep(&mut self) -> Decision {
        // A slot's way home ends on its first drone's pad, so another drone leaves the plan after the last duty.
        // So does one on a detour.
        let stands_in = |member: &FleetMember| {
            let slot =
                member.slot().filter(|&slot| !self.is_at_pad_of(member, slot) || self.active.detour(slot).is_some())?;
            Some(self.active.released_s(slot))
        };
        let reliefs = self.reliefs();
        let stops_s = self.members.iter().filter_map(stands_in).chain(reliefs.iter().map(|relief| relief.2));
        let stop_s =
            stops_s.chain(self.active.plan.battery_change_s()).fold(f64::INFINITY, f64::min).max(self.mission_s);
        let mut legs = self.legs(self.mission_s);
        for (index, member) in self.members.iter().enumerate() {
            if let Some(slot) = member.slot() {
                legs.set(index, until(self.active.track(slot), stop_s));
            }
        }
        let Some(&(index, slot, _)) =
            reliefs.iter().find(|relief| !self.route_above_post(&mut legs, relief.0, relief.1, relief.2))
        else {
            return self.set_off(FleetClock::forward(self.mission_s, stop_s), legs);
        };
        // It meets its slot here and now instead, or else is released.
        self.members[index].job = Job::Relief { slot, meet_s: Some(self.mission_s) };
        self.take_posts().unwrap_or_else(|| self.sweep())
    }

    fn is_at_pad_of(&self, member: &FleetMember, slot: usize) -> bool {
        member.pad.distance(self.active.plan.slots[slot].pad) < self.site.margins.near_m / 2.0
    }

    /// Sets the meetings that are not yet due, from where the reliefs are. With `now`, the plan is not going on, so
    /// all are due at once.
    pub(super) fn arrange_meetings(&mut self, now: bool) {
        for index in 0..self.members.len() {
            if let Job::Relief { slot, meet_s } = self.members[index].job {
                let due = now || meet_s.is_some_and(|meet_s| meet_s <= self.mission_s);
                let meet_s = if due { self.mission_s } else { self.meeting_s(&self.members[index], slot) };
                self.members[index].job = Job::Relief { slot, meet_s: Some(meet_s) };
            }
        }
        let reliefs = self.reliefs();
        let first_s = reliefs.iter().map(|relief| relief.2).fold(f64::INFINITY, f64::min);
        for (index, slot, _) in reliefs.into_iter().filter(|relief| relief.2 < first_s + SAME_STOP_S) {
            self.members[index].job = Job::Relief { slot, meet_s: Some(first_s) };
        }
    }

    /// The mission time of a meeting: as soon as the relief can catch the slot up, or sooner if the outgoing drone's
    /// battery demands it.
    fn meeting_s(&self, relief: &FleetMember, slot: usize) -> f64 {
        let Some(outgoing) = self.members.iter().find(|member| member.slot() == Some(slot)) else {
            return self.mission_s;
        };
        let last_s =
            (self.active.released_s(slot) - SAME_STOP_S).min(self.mission_s + outgoing.left_s.min(relief.left_s));
        let direct_s = self.site.planner.travel_s(relief.at, self.active.post(slot, self.mission_s));
        let step_s = (2.0 * direct_s).min(last_s - self.mission_s).max(0.0) / f64::from(MEETINGS_TRIED);
        let mut meet_s = self.mission_s;
        for at_s in (1..=MEETINGS_TRIED).map(|step| self.mission_s + f64::from(step) * step_s) {
            let post = self.active.post(slot, at_s);
            let out_s = self.site.planner.travel_s(relief.at, post);
            if 1.1 * out_s + CHANGING_S + self.site.travel_s(post, outgoing.pad) > outgoing.left_s {
                break;
            }
            meet_s = at_s;
            if self.mission_s + out_s <= at_s {
                break;
            }
        }
        meet_s
    }
}
