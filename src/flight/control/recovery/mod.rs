//! Decides how the fleet goes on after a hold. A [`Situation`] describes the fleet at rest, and [`Situation::decide`]
//! turns it into a [`Decision`].
//!
//! The supervisor asks this one question whatever went wrong. The answer depends on where the drones and the
//! contamination are, not on how they got there, so faults need no rules for their combinations.

mod crossover;
mod evasion;
mod fall_back;
mod inaccurate;
mod last_look;
mod legs;
mod look;
mod member;
mod posts;
mod staffing;
#[cfg(test)]
pub(super) mod tests;

use std::sync::Arc;

use ugs_base::geometry::{Point, Point3};
use ugs_judge::contamination::{Cells, Contamination};
use ugs_plan::{CheckedRoutes, Wind};

pub use self::evasion::farthest_homing_place_m;
use self::legs::{Legs, backwards, until};
pub use self::look::LookGoal;
pub use self::member::{FleetMember, MIN_USEFUL_S};
use crate::control::EventKind;
use crate::control::active_plan::{ActivePlan, Site};
use crate::control::airspace::ReservedAirspace;
use crate::control::clock::FleetClock;
use crate::control::holds::WaitingFor;
use crate::control::job::Job;

/// How long drones are ferried before the routes that were blocked are tried again.
pub const FERRY_STRETCH_S: f64 = 15.0;
/// How far back in mission time posts are tried, when the present ones cannot be reached.
const STEPS_BACK_S: [f64; 5] = [0.5, 2.0, 5.0, 12.0, f64::INFINITY];
/// Each fall-back counts for at least this share of a sweep, so that their number is bounded.
const MIN_REPEAT: f64 = 0.1;

/// All that a decision depends on. It is a copy, so that the decision can be made on another thread.
#[derive(Clone)]
pub struct Situation {
    pub(in crate::control) site: Arc<Site>,
    pub(in crate::control) active: Arc<ActivePlan>,
    pub(in crate::control) mission_s: f64,
    pub(in crate::control) members: Vec<FleetMember>,
    pub(in crate::control) look: Option<LookGoal>,
    /// The drones of the look, once they have been taken out of `members`. The search only keeps clear of them.
    pub(in crate::control) lookers: Vec<FleetMember>,
    pub(in crate::control) airspace: ReservedAirspace,
    pub(in crate::control) fence: Vec<Point>,
    pub(in crate::control) homeward: bool,
    pub(in crate::control) contamination: Contamination,
    /// Whether there is a leak that is to be swept again.
    pub(in crate::control) leak: bool,
    /// For each of several regions, whether it is clear already.
    pub(in crate::control) cleared: Vec<bool>,
    /// The search goes on whether or not its lines are whole.
    pub(in crate::control) ignore_gaps: bool,
    /// The ground that has never been in view, while a survey of it may be planned.
    pub(in crate::control) unseen: Option<Cells>,
    /// The guarantee has been given up, and the fleet only looks at that ground.
    pub(in crate::control) is_looking: bool,
    /// The hold is about to run out.
    pub(in crate::control) is_out_of_time: bool,
    pub(in crate::control) wind: Option<Wind>,
    pub(in crate::control) is_too_quick_for_the_wind: bool,
    /// Whether a drone that is not a member may yet become one.
    pub(in crate::control) expects_more_drones: bool,
    /// How long the fleet has held since it last made progress.
    pub(in crate::control) waited_s: f64,
    pub(in crate::control) may_replan: bool,
    /// A drone must move at once, so nothing slow may come first.
    pub(in crate::control) urgent: bool,
}

pub enum Decision {
    Go(FlightSegment),
    /// Nobody can move yet.
    Wait(WaitingFor, String),
    /// The search cannot go on.
    GiveUp(String),
}

/// The routes of all drones from one decision to the next, and the clock that they are flown on.
pub struct FlightSegment {
    pub(in crate::control) clock: FleetClock,
    pub(in crate::control) members: Vec<FleetMember>,
    /// In the order of the members.
    pub(in crate::control) routes: CheckedRoutes,
    pub(in crate::control) active: Arc<ActivePlan>,
    pub(in crate::control) notes: Vec<Note>,
    /// The share of the sweep that will have to be flown again.
    pub(in crate::control) repeats: f64,
    /// It moves drones out of a lost one's airspace.
    pub(in crate::control) evasive: bool,
    /// Its plan only looks at the ground that has not been seen.
    pub(in crate::control) gives_up_the_guarantee: bool,
}

/// An event to record when the segment begins: its kind, its drone and its text.
pub type Note = (EventKind, Option<u8>, String);

impl Decision {
    /// The answer when working a decision out has failed.
    pub fn failed() -> Self {
        Self::Wait(WaitingFor::Decision, "the planner failed".into())
    }

    pub fn is_replan(&self) -> bool {
        matches!(self, Self::Go(segment) if segment.notes.iter().any(|note| note.0 == EventKind::Replan))
    }
}

impl Situation {
    /// Works the decision out. That takes milliseconds, or seconds if it has to replan.
    pub fn decide(mut self) -> Decision {
        if self.homeward {
            self.members.iter_mut().filter(|member| member.job != Job::Look).for_each(FleetMember::release);
        }
        if let Some(decision) = self.step_aside().or_else(|| self.lead_inaccurate_home()) {
            return decision;
        }
        match self.look {
            Some(look) => self.decide_with_look(look),
            None => self.decide_search(),
        }
    }

    fn decide_search(self) -> Decision {
        if self.homeward {
            return self.returns_only(WaitingFor::Route, "the fleet has no free route home yet");
        }
        self.search_or_look_at_the_rest()
    }

    /// How the search goes on under its plan, or one like it.
    fn search_on(mut self) -> Decision {
        if let Some(decision) = self.decide_crossover() {
            return decision;
        }
        let (mut notes, from_s) = (Vec::new(), self.mission_s);
        let mut rewind_s = None;
        if self.leak {
            self.mission_s = self.mission_s.min(self.active.plan.sweep_end_s);
            rewind_s = self.rewind_to_s();
            if rewind_s.is_none() {
                self.start_again();
            }
        }
        self.plan_detours();
        self.hand_over(&mut notes);
        let vacant = self.fill_slots(rewind_s, &mut notes);
        let mut decision =
            if vacant > 0 && !(self.ignore_gaps && self.members.iter().any(|member| member.slot().is_some())) {
                notes.retain(|note| note.0 != EventKind::Mend);
                self.replan_or_wait(vacant)
            } else {
                if rewind_s.is_none() && !self.airspace.has_heard_drone() && !self.can_take_posts() {
                    self.step_back(&mut notes);
                }
                self.arrange_meetings(rewind_s.is_some());
                self.take_posts().unwrap_or_else(|| match rewind_s {
                    Some(to_s) => self.rewind(to_s),
                    None => self.sweep(),
                })
            };
        let is_replan = decision.is_replan();
        if let Decision::Go(segment) = &mut decision {
            let to_s = if segment.clock.is_backward() { rewind_s.unwrap_or(from_s) } else { segment.clock.mission_s() };
            if !is_replan && to_s < from_s.min(self.active.plan.sweep_end_s) {
                let (from, to) = (self.active.progress(from_s), self.active.progress(to_s));
                segment.repeats = (from - to).max(MIN_REPEAT);
                notes.push((
                    EventKind::FallBack,
                    None,
                    format!("sweeping again from {:.0} % of the sweep", 100.0 * to),
                ));
            }
            segment.notes.append(&mut notes);
        }
        decision
    }

    /// Moves the mission time back until all posts can be reached. Two posts may pass too close for a ferry to end on
    /// one of them, and a little earlier they do not.
    fn step_back(&mut self, notes: &mut Vec<Note>) {
        for back_s in STEPS_BACK_S {
            let mission_s = (self.mission_s - back_s).max(self.active.plan.sweep_start_s);
            let (mut earlier, mut more_notes) = (Self { mission_s, ..self.clone() }, Vec::new());
            if mission_s < self.mission_s && earlier.fill_slots(None, &mut more_notes) == 0 && earlier.can_take_posts()
            {
                *self = earlier;
                return notes.append(&mut more_notes);
            }
        }
    }

    fn start_again(&mut self) {
        self.mission_s = self.active.plan.restart_s(&self.cleared);
        // With no line to keep closed, a relief can simply have the slot.
        for index in 0..self.members.len() {
            if let Job::Relief { slot, .. } = self.members[index].job {
                self.members.iter_mut().filter(|member| member.slot() == Some(slot)).for_each(FleetMember::release);
                self.members[index].job = Job::Slot(slot);
            }
        }
    }

    fn legs(&self, start_s: f64) -> Legs<'_> {
        Legs::new(&self.site, &self.active, &self.airspace, &self.members, &self.fence, start_s).clear_of(&self.lookers)
    }

    /// Has the legs checked, and makes a segment of them. No segment is made in any other way.
    fn go(&self, clock: FleetClock, legs: Legs) -> Decision {
        let (members, active, notes) = ([&self.members[..], &self.lookers].concat(), self.active.clone(), Vec::new());
        let mut legs = legs.for_all(&members);
        self.route_lookers(&mut legs);
        match legs.finish(clock.stop_s) {
            Ok(routes) => Decision::Go(FlightSegment {
                clock,
                members,
                routes,
                active,
                notes,
                repeats: 0.0,
                evasive: false,
                gives_up_the_guarantee: false,
            }),
            Err(flaw) => Decision::Wait(WaitingFor::Route, flaw),
        }
    }

    /// The members that still have to fly home, each with where its way ends.
    fn going_home(&self) -> Vec<(usize, Point3)> {
        let way = |(index, member): (usize, &FleetMember)| {
            let to = (member.job == Job::Home).then(|| self.homing_place(member))?;
            (to == member.pad || to.distance(member.at) > self.site.margins.near_m).then_some((index, to))
        };
        self.members.iter().enumerate().filter_map(way).collect()
    }

    /// Flies only the drones that go home, while the plan waits. If none can move, the fleet waits for `want`, with
    /// `why` as the reason.
    fn returns_only(&self, want: WaitingFor, why: &str) -> Decision {
        let mut legs = self.legs(0.0);
        let trips = self.going_home();
        let all_routed = legs.ferry_some(&trips);
        if !all_routed && legs.is_still() {
            trips.iter().any(|&trip| legs.clear_the_way(trip));
        }
        let waits_aloft = |member: &FleetMember| member.job == Job::Home && self.airspace.is_closed(member.pad);
        let all_land = self.homeward && all_routed && !self.members.iter().any(waits_aloft);
        if legs.is_still() && !all_land {
            let obstacle = legs.obstacle.map(|obstacle| format!(": {obstacle}")).unwrap_or_default();
            return Decision::Wait(want, format!("{why}{obstacle}"));
        }
        self.go(FleetClock::paused(self.mission_s, if all_land { f64::INFINITY } else { FERRY_STRETCH_S }), legs)
    }

    /// Flies the plan backwards. Every slot that is needed on the way has its drone at its post.
    fn rewind(&self, to_s: f64) -> Decision {
        let clock = FleetClock::backward(self.mission_s, to_s);
        let mut legs = self.legs(0.0);
        for (index, member) in self.members.iter().enumerate() {
            if let Some(slot) = member.slot() {
                legs.set(index, until(&backwards(self.active.track(slot), self.mission_s), clock.stop_s));
            }
        }
        self.set_off(clock, legs)
    }

    /// Routes the homeward drones round the slots' `legs`, unless something is in the way.
    fn set_off(&self, clock: FleetClock, mut legs: Legs) -> Decision {
        if let Some(id) = legs.blocker(clock.stop_s) {
            self.returns_only(WaitingFor::Route, &format!("drone {id} is not under command and may be in the way"))
        } else if legs.ferry_some(&self.going_home()) {
            self.go(clock, legs)
        } else {
            self.returns_only(WaitingFor::Route, "a drone has no free route home yet")
        }
    }
}
