//! [`Situation`]: the fleet at rest. [`Decision`]: what it does next.
//!
//! Whatever went wrong, the supervisor stops the clock and asks this one question. The answer depends on where the
//! drones and the contamination are, not on how they got there, so faults need no rules for their combinations.

mod fall_back;
mod legs;
mod posts;
mod staffing;

use std::sync::Arc;

pub use self::legs::Member;
use self::legs::{Legs, backwards, until};
pub use self::staffing::USEFUL_S;
use crate::contamination::Contamination;
use crate::control::EventKind;
use crate::control::active_plan::{ActivePlan, Site};
use crate::control::airspace::Airspace;
use crate::control::clock::Clock;
use crate::control::roster::Job;
use crate::geometry::{Point, Point3};
use crate::plan::Trajectory;

/// How long drones are ferried before the routes that were blocked are tried again.
pub const RETRY_S: f64 = 15.0;
const STEPS_BACK_S: [f64; 5] = [0.5, 2.0, 5.0, 12.0, f64::INFINITY];
/// Each retreat counts for at least this share of a sweep, so that their number is bounded.
const MIN_REPEAT: f64 = 0.1;

#[derive(Clone)]
pub struct Situation {
    pub(in crate::control) site: Arc<Site>,
    pub(in crate::control) active: Arc<ActivePlan>,
    pub(in crate::control) mission_s: f64,
    pub(in crate::control) members: Vec<Member>,
    pub(in crate::control) airspace: Airspace,
    pub(in crate::control) homeward: bool,
    /// The live contamination, if a leak is to be swept again.
    pub(in crate::control) leak: Option<Contamination>,
    /// The search goes on whether or not its lines are whole.
    pub(in crate::control) regardless: bool,
    /// Whether a drone that is not a member may yet become one.
    pub(in crate::control) hope: bool,
    pub(in crate::control) may_replan: bool,
}

pub enum Decision {
    Go(Segment),
    /// Nobody can move yet.
    Wait(String),
    /// The search cannot go on.
    GiveUp(String),
}

/// A stretch of flight on one clock.
pub struct Segment {
    pub(in crate::control) clock: Clock,
    pub(in crate::control) members: Vec<Member>,
    pub(in crate::control) legs: Vec<Trajectory>,
    pub(in crate::control) new_plan: Option<Arc<ActivePlan>>,
    pub(in crate::control) notes: Vec<Note>,
    /// The share of the sweep that it gives up.
    pub(in crate::control) repeats: f64,
    pub(in crate::control) evasive: bool,
}

pub type Note = (EventKind, Option<u8>, String);

impl Situation {
    /// Takes milliseconds, or seconds if it has to replan.
    pub fn decide(mut self) -> Decision {
        if self.homeward {
            self.members.iter_mut().for_each(Member::release);
        }
        if let Some(segment) = self.step_aside() {
            return Decision::Go(Segment { evasive: true, ..segment });
        }
        if self.homeward {
            return self.errands_only("the fleet has no free route home yet");
        }
        let (mut notes, from_s) = (Vec::new(), self.mission_s);
        let mut rewind_s = None;
        if let Some(leak) = self.leak.take() {
            self.mission_s = self.mission_s.min(self.active.plan.sweep_end_s);
            rewind_s = fall_back::rewind_to_s(&self, &leak);
            if rewind_s.is_none() {
                self.start_again();
            }
        }
        self.hand_over(&mut notes);
        let vacant = self.fill_slots(rewind_s, &mut notes);
        let mut decision =
            if vacant > 0 && !(self.regardless && self.members.iter().any(|member| member.slot().is_some())) {
                notes.retain(|note| note.0 != EventKind::Mend);
                self.make_do(vacant)
            } else {
                if rewind_s.is_none() && self.airspace.zones().is_empty() && !self.can_take_posts() {
                    self.step_back(&mut notes);
                }
                self.arrange_meetings(rewind_s.is_some());
                self.take_posts().unwrap_or_else(|| match rewind_s {
                    Some(to_s) => self.rewind(to_s),
                    None => self.sweep(),
                })
            };
        if let Decision::Go(segment) = &mut decision {
            let to_s = if segment.clock.is_backward() { rewind_s.unwrap_or(from_s) } else { segment.clock.mission_s() };
            if segment.new_plan.is_none() && to_s < from_s.min(self.active.plan.sweep_end_s) {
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

    /// Two posts may pass too close for a ferry to end on one of them. A little earlier, they do not.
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
        self.mission_s = self.active.plan.sweep_start_s;
        // With no line to keep closed, a relief can simply have the slot.
        for index in 0..self.members.len() {
            if let Job::Relief { slot, .. } = self.members[index].job {
                self.members.iter_mut().filter(|member| member.slot() == Some(slot)).for_each(Member::release);
                self.members[index].job = Job::Slot(slot);
            }
        }
    }

    fn legs(&self, start_s: f64) -> Legs<'_> {
        Legs::new(&self.site, &self.airspace, &self.members, start_s)
    }

    fn segment(&self, clock: Clock, legs: Legs) -> Segment {
        let (members, legs) = (self.members.clone(), legs.finish());
        Segment { clock, members, legs, new_plan: None, notes: Vec::new(), repeats: 0.0, evasive: false }
    }

    /// The members that go home, each with its pad.
    fn going_home(&self) -> Vec<(usize, Point3)> {
        let members = self.members.iter().enumerate();
        members.filter(|(_, member)| member.job == Job::Home).map(|(index, member)| (index, member.pad)).collect()
    }

    /// Moves drones out from under or over a lost one.
    fn step_aside(&self) -> Option<Segment> {
        let mut legs = self.legs(0.0);
        let mut end_s: f64 = 0.0;
        for (index, member) in self.members.iter().enumerate().filter(|(_, member)| member.airborne) {
            let Some(zone) = self.airspace.around(member.at) else { continue };
            let axis = zone.axis(member.at.truncate());
            let away = (member.at.truncate() - axis).try_normalize().unwrap_or(Point::X);
            let turned = |turn: f64| axis + Point::from_angle(turn).rotate(away) * zone.space.radius_m * 1.1;
            let mut places =
                [0.0, 0.5, -0.5, 1.0, -1.0, 1.5, -1.5].into_iter().map(|turn| turned(turn).extend(member.at.z));
            if places.any(|place| legs.sidestep(index, place)) {
                end_s = end_s.max(legs.end_s(index)?);
            }
        }
        (!legs.is_still()).then(|| self.segment(Clock::paused(self.mission_s, end_s), legs))
    }

    /// Flies home those that go home, while the plan waits. `why` is the reason to wait if nobody can move.
    fn errands_only(&self, why: &str) -> Decision {
        let mut legs = self.legs(0.0);
        let all_routed = legs.ferry_some(&self.going_home());
        if legs.is_still() && !(self.homeward && all_routed) {
            let obstacle = legs.obstacle.map(|obstacle| format!(": {obstacle}")).unwrap_or_default();
            return Decision::Wait(format!("{why}{obstacle}"));
        }
        let for_s = match (all_routed, self.homeward) {
            (true, true) => f64::INFINITY,
            _ => RETRY_S,
        };
        Decision::Go(self.segment(Clock::paused(self.mission_s, for_s), legs))
    }

    /// Flies the plan backwards. Every slot that is needed on the way has its drone at its post.
    fn rewind(&self, to_s: f64) -> Decision {
        let clock = Clock::backward(self.mission_s, to_s);
        let mut legs = self.legs(0.0);
        for (index, member) in self.members.iter().enumerate() {
            if let Some(slot) = member.slot() {
                legs.set(
                    index,
                    until(&backwards(&self.active.plan.slots[slot].trajectory, self.mission_s), clock.stop_s),
                );
            }
        }
        self.set_off(clock, legs)
    }

    /// Routes the homeward drones round the slots' `legs`, unless something is in the way.
    fn set_off(&self, clock: Clock, mut legs: Legs) -> Decision {
        if let Some(id) = legs.blocker(clock.stop_s) {
            self.errands_only(&format!("drone {id} is not under command and may be in the way"))
        } else if legs.ferry_some(&self.going_home()) {
            Decision::Go(self.segment(clock, legs))
        } else {
            self.errands_only("a drone has no free route home yet")
        }
    }
}
