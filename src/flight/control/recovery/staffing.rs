//! Assigns drones to slots: hands a slot to its relief, fills vacant ones, and replans when there are too few drones.

use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point3;
use ugs_base::text::drones;
use ugs_plan::StartAndPad;

use super::member::{FleetMember, MIN_USEFUL_S};
use super::{Decision, FlightSegment, Note, Situation};
use crate::control::EventKind;
use crate::control::active_plan::ActivePlan;
use crate::control::clock::FleetClock;
use crate::control::holds::WaitingFor;
use crate::control::job::Job;

impl Situation {
    /// Gives each slot to the relief that waits above it.
    pub(super) fn hand_over(&mut self, notes: &mut Vec<Note>) {
        for index in 0..self.members.len() {
            let Job::Relief { slot, .. } = self.members[index].job else { continue };
            let offset = self.members[index].at - self.active.post(slot, self.mission_s);
            let outgoing = self.members.iter().position(|member| member.job == Job::Slot(slot));
            if let Some(outgoing) = outgoing
                && self.members[index].airborne
                && offset.truncate().length() < self.site.margins.near_m / 10.0
            {
                self.members[outgoing].release();
                self.members[outgoing].left_s = 0.0;
                self.members[index].job = Job::Slot(slot);
                let why =
                    format!("drone {} takes over from drone {}", self.members[index].id, self.members[outgoing].id);
                notes.push((EventKind::Relief, Some(self.members[index].id), why));
            }
        }
    }

    /// Frees the drones whose slots are done, and gives every other slot a drone. Returns how many stay vacant.
    /// Slots count as needed from `rewind_s` on, if the lines are to fall back that far.
    pub(super) fn fill_slots(&mut self, rewind_s: Option<f64>, notes: &mut Vec<Note>) -> usize {
        let (active, from_s) = (self.active.clone(), rewind_s.unwrap_or(self.mission_s));
        let is_held = |slot| self.members.iter().any(|member| member.slot() == Some(slot));
        let vacant: Vec<_> = active.needed(from_s).filter(|&slot| !is_held(slot)).collect();
        if !vacant.is_empty() {
            // The way to the first line starts on another drone's pad, and nothing has been swept yet.
            self.mission_s = self.mission_s.max(active.plan.sweep_start_s);
        }
        for member in &mut self.members {
            if let Job::Slot(slot) | Job::Relief { slot, .. } = member.job
                && (from_s >= active.released_s(slot) && from_s >= active.plan.sweep_start_s || vacant.contains(&slot))
            {
                member.release();
            }
        }
        let mut unfilled = 0;
        for slot in vacant {
            let post = active.post(slot, self.mission_s);
            let is_free =
                |member: &FleetMember| member.slot().is_none() && active.suits(slot, member.id, &self.site.mission);
            let free = self.members.iter().enumerate().filter(|(_, member)| is_free(member));
            let able = free.filter_map(|(index, member)| Some((index, self.time_to_serve(member, post)?)));
            let Some((index, _)) = able.min_by(|a, b| a.1.total_cmp(&b.1)) else {
                unfilled += 1;
                continue;
            };
            let member = &mut self.members[index];
            member.job = Job::Slot(slot);
            notes.push((EventKind::Mend, Some(member.id), format!("drone {} fills a vacant post", member.id)));
        }
        unfilled
    }

    /// How long a member takes to a post, if its battery makes the trip worth while.
    pub(super) fn time_to_serve(&self, member: &FleetMember, post: Point3) -> Option<f64> {
        let out_s = self.site.travel_s(member.at, post);
        let may_lift = member.airborne || self.airspace.zones().iter().all(|zone| zone.depth_m(member.at) == 0.0);
        (may_lift && member.left_s > out_s + MIN_USEFUL_S + self.site.travel_s(post, member.pad)).then_some(out_s)
    }

    /// For when there are too few drones for the plan. Replans for those that there are, as lines or a crossover; or
    /// else waits for more, or gives up.
    pub(super) fn replan_or_wait(&mut self, vacant: usize) -> Decision {
        let able = self.members.iter().filter(|member| member.slot().is_some()).count();
        let team = self.site.planner.team_for_rest(&self.cleared);
        let mut why = format!("the search needs {}, and {able} can fly", drones(able + vacant));
        let may_cross_over = self.site.planner.crossover_target_mps().is_some() && !self.ignore_gaps;
        if (able >= team || may_cross_over) && self.may_replan {
            // A replan may take long, so a drone that must go home sets off first.
            if self.urgent
                && let decision @ Decision::Go(_) = self.returns_only(WaitingFor::Route, &why)
            {
                return decision;
            }
            match if able >= team { self.clone().replan() } else { self.clone().cross_over() } {
                Ok(segment) => return Decision::Go(segment),
                Err(error) => why = format!("{why}; {}", error.to_string().lines().next().unwrap_or_default()),
            }
        }
        if !self.expects_more_drones {
            return Decision::GiveUp(why);
        }
        // The spares stay down until there are enough of them.
        self.members.iter_mut().filter(|member| !member.airborne).for_each(FleetMember::release);
        self.returns_only(WaitingFor::Drones, &why)
    }

    fn replan(mut self) -> Result<FlightSegment> {
        let able = self.members.iter().filter(|member| member.slot().is_some());
        let starts_and_pads: Vec<_> =
            able.map(|member| StartAndPad { start: member.at, pad: member.pad, drone: Some(member.id) }).collect();
        let active = Arc::new(ActivePlan::new(
            &self.site,
            Arc::new(self.site.planner.plan_rest(&starts_and_pads, Some((&self.active.plan, &self.cleared)))?),
        ));
        let mut slots = 0..;
        for member in &mut self.members {
            match member.slot().and_then(|_| slots.next()) {
                Some(slot) => member.job = Job::Slot(slot),
                None => member.release(),
            }
        }
        (self.active, self.mission_s) = (active, 0.0);
        // If airspace is closed, the new plan needs detours first. The next decision finds them.
        let mut decision = self.airspace.closed().is_empty().then(|| self.sweep());
        if !matches!(decision, Some(Decision::Go(_))) {
            decision = Some(self.go(FleetClock::paused(0.0, 0.0), self.legs(0.0)));
        }
        let note =
            (EventKind::Replan, None, format!("searching again from the start with {}", drones(starts_and_pads.len())));
        match decision {
            Some(Decision::Go(segment)) => Ok(FlightSegment { notes: vec![note], ..segment }),
            _ => Err(Error::Refused("the drones are too close together to begin again".into())),
        }
    }
}
