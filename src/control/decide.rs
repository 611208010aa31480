//! [`Situation`]: the fleet at rest. [`Decision`]: what it does next.
//!
//! Whatever went wrong, the supervisor stops the clock and asks this one question. The answer depends on where the
//! drones and the contamination are, not on how they got there, so faults need no rules for their combinations.

use std::sync::Arc;

use super::EventKind;
use super::active_plan::{ActivePlan, Site};
use super::airspace::Airspace;
use super::clock::Clock;
use super::drone::Job;
use super::fall_back;
use super::legs::{Legs, Member, backwards, until};
use crate::contamination::Contamination;
use crate::geometry::{Point, Point3};
use crate::plan::Trajectory;

/// How long drones are ferried before the routes that were blocked are tried again.
pub const RETRY_S: f64 = 15.0;
const STEPS_BACK_S: [f64; 5] = [0.5, 2.0, 5.0, 12.0, f64::INFINITY];
/// Each retreat counts for at least this share of a sweep, so that their number is bounded.
const MIN_REPEAT: f64 = 0.1;

#[derive(Clone)]
pub struct Situation {
    pub(super) site: Arc<Site>,
    pub(super) chart: Arc<ActivePlan>,
    pub(super) mission_s: f64,
    pub(super) members: Vec<Member>,
    pub(super) airspace: Airspace,
    pub(super) homeward: bool,
    /// The live contamination, if a leak is to be swept again.
    pub(super) leak: Option<Contamination>,
    /// The search goes on whether or not its lines are whole.
    pub(super) regardless: bool,
    /// Whether a drone that is not a member may yet become one.
    pub(super) hope: bool,
    pub(super) may_replan: bool,
}

pub enum Decision {
    Go(Stage),
    /// Nobody can move yet.
    Wait(String),
    /// The search cannot go on.
    GiveUp(String),
}

/// A stretch of flight on one clock.
pub struct Stage {
    pub(super) clock: Clock,
    pub(super) members: Vec<Member>,
    pub(super) legs: Vec<Trajectory>,
    pub(super) new_chart: Option<Arc<ActivePlan>>,
    pub(super) notes: Vec<Note>,
    /// The share of the sweep that it gives up.
    pub(super) repeats: f64,
    pub(super) evasive: bool,
}

pub type Note = (EventKind, Option<u8>, String);

impl Situation {
    /// Takes milliseconds, or seconds if it has to replan.
    pub fn decide(mut self) -> Decision {
        if self.homeward {
            self.members.iter_mut().for_each(Member::release);
        }
        if let Some(stage) = self.step_aside() {
            return Decision::Go(Stage { evasive: true, ..stage });
        }
        if self.homeward {
            return self.errands_only("the fleet has no free route home yet");
        }
        let (mut notes, from_s) = (Vec::new(), self.mission_s);
        let mut rewind_s = None;
        if let Some(leak) = self.leak.take() {
            self.mission_s = self.mission_s.min(self.chart.plan.sweep_end_s);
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
        if let Decision::Go(stage) = &mut decision {
            let to_s = if stage.clock.is_backward() { rewind_s.unwrap_or(from_s) } else { stage.clock.mission_s() };
            if stage.new_chart.is_none() && to_s < from_s.min(self.chart.plan.sweep_end_s) {
                let (from, to) = (self.chart.progress(from_s), self.chart.progress(to_s));
                stage.repeats = (from - to).max(MIN_REPEAT);
                notes.push((
                    EventKind::FallBack,
                    None,
                    format!("sweeping again from {:.0} % of the sweep", 100.0 * to),
                ));
            }
            stage.notes.append(&mut notes);
        }
        decision
    }

    /// Two posts may pass too close for a ferry to end on one of them. A little earlier, they do not.
    fn step_back(&mut self, notes: &mut Vec<Note>) {
        for back_s in STEPS_BACK_S {
            let mission_s = (self.mission_s - back_s).max(self.chart.plan.sweep_start_s);
            let (mut earlier, mut more_notes) = (Self { mission_s, ..self.clone() }, Vec::new());
            if mission_s < self.mission_s && earlier.fill_slots(None, &mut more_notes) == 0 && earlier.can_take_posts()
            {
                *self = earlier;
                return notes.append(&mut more_notes);
            }
        }
    }

    fn start_again(&mut self) {
        self.mission_s = self.chart.plan.sweep_start_s;
        // With no line to keep closed, a relief can simply have the slot.
        for index in 0..self.members.len() {
            if let Job::Relief { slot, .. } = self.members[index].job {
                self.members.iter_mut().filter(|member| member.slot() == Some(slot)).for_each(Member::release);
                self.members[index].job = Job::Slot(slot);
            }
        }
    }

    pub(super) fn legs(&self, start_s: f64) -> Legs<'_> {
        Legs::new(&self.site, &self.airspace, &self.members, start_s)
    }

    pub(super) fn stage(&self, clock: Clock, legs: Legs) -> Stage {
        let (members, legs) = (self.members.clone(), legs.finish());
        Stage { clock, members, legs, new_chart: None, notes: Vec::new(), repeats: 0.0, evasive: false }
    }

    /// The members that go home, each with its pad.
    pub(super) fn going_home(&self) -> Vec<(usize, Point3)> {
        let members = self.members.iter().enumerate();
        members.filter(|(_, member)| member.job == Job::Home).map(|(index, member)| (index, member.pad)).collect()
    }

    /// Moves drones out from under or over a lost one.
    fn step_aside(&self) -> Option<Stage> {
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
        (!legs.is_still()).then(|| self.stage(Clock::paused(self.mission_s, end_s), legs))
    }

    /// Flies home those that go home, while the plan waits. `why` is the reason to wait if nobody can move.
    pub(super) fn errands_only(&self, why: &str) -> Decision {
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
        Decision::Go(self.stage(Clock::paused(self.mission_s, for_s), legs))
    }

    /// Flies the plan backwards. Every slot that is needed on the way has its drone at its post.
    fn rewind(&self, to_s: f64) -> Decision {
        let clock = Clock::backward(self.mission_s, to_s);
        let mut legs = self.legs(0.0);
        for (index, member) in self.members.iter().enumerate() {
            if let Some(slot) = member.slot() {
                legs.set(
                    index,
                    until(&backwards(&self.chart.plan.slots[slot].trajectory, self.mission_s), clock.stop_s),
                );
            }
        }
        self.set_off(clock, legs)
    }

    /// Routes the homeward drones round the slots' `legs`, unless something is in the way.
    pub(super) fn set_off(&self, clock: Clock, mut legs: Legs) -> Decision {
        if let Some(id) = legs.blocker(clock.stop_s) {
            self.errands_only(&format!("drone {id} is not under command and may be in the way"))
        } else if legs.ferry_some(&self.going_home()) {
            Decision::Go(self.stage(clock, legs))
        } else {
            self.errands_only("a drone has no free route home yet")
        }
    }
}
