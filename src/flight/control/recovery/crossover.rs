//! Goes on with a crossover from where the contamination is: after a stop, with fewer drones, or on fresh batteries.

use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_base::text::drones;
use ugs_judge::contamination::Cells;
use ugs_plan::{CrossoverRequest, Pattern, StartAndPad, Wind};

use super::member::FleetMember;
use super::{Decision, FlightSegment, Note, Situation};
use crate::control::EventKind;
use crate::control::active_plan::ActivePlan;
use crate::control::clock::FleetClock;
use crate::control::holds::WaitingFor;
use crate::control::job::Job;

/// Each new plan counts for at least this share of a repeated sweep, so that their number is bounded.
const REPLAN_REPEATS: f64 = 0.2;
/// A battery with more than this share of its time left is not worth changing.
const FRESH_SHARE: f64 = 0.85;
/// If there is no plan while a battery has less than this share left, there may be one on a fresh battery.
const WEAK_SHARE: f64 = 0.5;
/// A lost drone that is heard soon moves on or is regained. Only after this long is a way round it planned.
const GIVING_WAY_S: f64 = 30.0;

impl Situation {
    /// The decision under a crossover plan. None under closed lines, and where the plan is flown on whatever happens.
    pub(super) fn decide_crossover(&mut self) -> Option<Decision> {
        (self.active.plan.summary.pattern == Pattern::Crossover).then_some(())?;
        if self.active.is_changing_batteries(self.mission_s) {
            return Some(self.change_batteries());
        } else if self.ignore_gaps && self.members.iter().any(|member| member.slot().is_some()) {
            return None;
        } else if self.is_too_quick_for_the_wind
            && let Ok(segment) = self.clone().cross_over()
        {
            return Some(Decision::Go(segment));
        } else if !self.leak
            && let Some(decision) = self.clone().go_on_as_planned()
        {
            return Some(decision);
        }
        let mut why = "the search cannot go on as planned".to_owned();
        if self.may_replan || self.is_kept_waiting() || self.able().is_empty() {
            match self.clone().cross_over() {
                Ok(segment) => return Some(Decision::Go(segment)),
                Err(error) => why = error.to_string(),
            }
        }
        let has_retired = self.retire(WEAK_SHARE);
        // A heard drone that is lost moves on, and frees its airspace.
        Some(if self.expects_more_drones || has_retired || self.airspace.has_heard_drone() {
            self.members.iter_mut().filter(|member| !member.airborne).for_each(FleetMember::release);
            self.returns_only(WaitingFor::Drones, &why)
        } else {
            Decision::GiveUp(why)
        })
    }

    fn is_kept_waiting(&self) -> bool {
        self.airspace.has_heard_drone() && self.waited_s > GIVING_WAY_S
    }

    /// The next stretch of the plan in force, if that has just the drones that there are and nothing stays in its way.
    fn go_on_as_planned(mut self) -> Option<Decision> {
        let (slots, mut notes) = (self.active.plan.slots.len(), Vec::new());
        self.hand_over(&mut notes);
        let held = self.members.iter().filter(|member| member.slot().is_some()).count();
        let spares = self.site.mission.fleet.spares.unwrap_or(0);
        (held == slots && self.able().len() <= slots + spares).then_some(())?;
        self.arrange_meetings(false);
        match self.take_posts().unwrap_or_else(|| self.sweep()) {
            Decision::Go(segment) => Some(Decision::Go(FlightSegment { notes, ..segment })),
            wait => Some(wait).filter(|_| self.airspace.has_heard_drone() && !self.is_kept_waiting()),
        }
    }

    /// Brings the fleet down, and plans the next sortie once it is fit to fly again.
    fn change_batteries(&mut self) -> Decision {
        let mut notes = Vec::new();
        if self.members.iter().any(|member| member.slot().is_some()) {
            self.retire(FRESH_SHARE);
            notes.push((EventKind::Warning, None, "the fleet lands for fresh batteries; change them at once".into()));
        }
        self.members.iter_mut().for_each(FleetMember::release);
        let (mut legs, going) = (self.legs(0.0), self.going_home());
        legs.ferry_some(&going);
        if let Some(end_s) = going.iter().filter_map(|trip| legs.end_s(trip.0)).reduce(f64::max) {
            let mut decision = self.go(FleetClock::paused(self.mission_s, end_s), legs);
            if let Decision::Go(segment) = &mut decision {
                segment.notes = notes;
            }
            return decision;
        }
        let (ready, wanted) = (self.able().len(), self.active.plan.slots.len());
        let mut why = format!("{ready} of {} have fresh batteries and have passed preflight", drones(wanted));
        if (ready >= wanted && self.may_replan)
            || (ready > 0 && self.waited_s >= self.site.mission.recovery.hold_limit_s)
        {
            let changes = |active: &ActivePlan| active.plan.summary.battery_changes;
            match self.clone().cross_over() {
                Ok(segment) if changes(&segment.active) < changes(&self.active) => {
                    return Decision::Go(FlightSegment { repeats: 0.0, ..segment });
                }
                Ok(segment) if !self.ignore_gaps => return Decision::Go(segment),
                Ok(_) => return Decision::GiveUp("as much ground is lost on each battery as is gained".into()),
                Err(error) if ready >= wanted && !self.expects_more_drones => {
                    return Decision::GiveUp(error.to_string());
                }
                Err(error) => why = format!("{why}; {error}"),
            }
        }
        Decision::Wait(WaitingFor::Drones, why)
    }

    /// Sends each flying drone home whose battery has less than `share` of its time left. Returns whether there was
    /// any.
    fn retire(&mut self, share: f64) -> bool {
        let least_s = share * self.site.mission.usable_endurance_s();
        let weak = self.members.iter_mut().filter(|member| member.airborne && member.left_s < least_s);
        weak.map(|member| (member.job, member.left_s) = (Job::Home, 0.0)).count() > 0
    }

    /// The members that can be of use: those in the air first, and then those with the most time.
    fn able(&self) -> Vec<usize> {
        let post = self.active.post(0, self.mission_s.max(self.active.plan.sweep_start_s));
        let mut able: Vec<_> = (0..self.members.len()).collect();
        able.retain(|&index| self.time_to_serve(&self.members[index], post).is_some());
        able.sort_by(|&a, &b| {
            let [a, b] = [a, b].map(|index| &self.members[index]);
            b.airborne.cmp(&a.airborne).then(b.left_s.total_cmp(&a.left_s))
        });
        able
    }

    /// A new plan for the ground that is still contaminated, and its first stretch.
    pub(super) fn cross_over(mut self) -> Result<FlightSegment> {
        let mut notes = self.relieve_at_once();
        let able = self.able();
        let kept = match self.active.plan.summary.pattern {
            Pattern::Crossover => self.site.mission.fleet.spares.unwrap_or(0),
            Pattern::Lines => 0,
        };
        let wanted = able.len().saturating_sub(kept).max(self.active.plan.slots.len()).min(able.len());
        let mut planned = Err(Error::Refused("no drone can fly".into()));
        // Spares are kept only if the others are enough.
        for crew in (wanted.max(1)..=able.len()).map(|count| &able[..count]) {
            planned = self.plan_for(crew).map(|active| (active, crew));
            if planned.is_ok() {
                break;
            }
        }
        let (active, crew) = planned?;
        // A survey may need fewer.
        let crew = &crew[..active.plan.slots.len()];
        self.members.iter_mut().for_each(FleetMember::release);
        for (slot, &index) in crew.iter().enumerate() {
            self.members[index].job = Job::Slot(slot);
        }
        (self.active, self.mission_s) = (Arc::new(active), 0.0);
        let left_m2 = self.contamination.field().area_m2(self.to_survey().unwrap_or(self.contamination.contaminated()));
        let doing = if self.active.plan.summary.is_survey { "surveying" } else { "crossing" };
        let why = format!("{doing} the {:.0} m² that are left with {}", left_m2.ceil(), drones(crew.len()));
        notes.push((EventKind::Replan, None, why));
        // After a leak it counts for all that it sweeps, or a fleet that loses ground at every replan would go on for hours.
        let swept_share = if self.leak { left_m2 / self.active.plan.summary.searched_m2 } else { 0.0 };
        let repeats = swept_share.clamp(REPLAN_REPEATS, 1.0);
        // If it cannot begin yet, the next decision waits for that.
        let mut decision = self.sweep();
        if !matches!(decision, Decision::Go(_)) {
            decision = self.go(FleetClock::paused(0.0, 0.0), self.legs(0.0));
        }
        match decision {
            Decision::Go(segment) => {
                Ok(FlightSegment { notes, repeats, gives_up_the_guarantee: self.is_looking, ..segment })
            }
            Decision::Wait(_, why) | Decision::GiveUp(why) => Err(Error::Refused(why)),
        }
    }

    /// Lets each relief that is on its way simply take the outgoing drone's place, since a new plan has no line to
    /// keep closed.
    fn relieve_at_once(&mut self) -> Vec<Note> {
        let mut notes = Vec::new();
        for index in 0..self.members.len() {
            let FleetMember { id, job: Job::Relief { slot, .. }, .. } = self.members[index] else { continue };
            let Some(outgoing) = self.members.iter_mut().find(|member| member.slot() == Some(slot)) else { continue };
            outgoing.left_s = 0.0;
            notes.push((EventKind::Relief, Some(id), format!("drone {id} takes over from drone {}", outgoing.id)));
        }
        notes
    }

    fn to_survey(&self) -> Option<&Cells> {
        self.unseen.as_ref().filter(|_| self.is_looking)
    }

    fn plan_for(&self, crew: &[usize]) -> Result<ActivePlan> {
        let members = || crew.iter().map(|&index| &self.members[index]);
        let starts_and_pads: Vec<_> = members()
            .map(|member| StartAndPad { start: member.at, pad: self.homing_place(member), drone: Some(member.id) })
            .collect();
        let all_zones = || self.airspace.zones().iter().map(|zone| zone.space.clone()).collect();
        let keep_out = if self.is_kept_waiting() { all_zones() } else { self.airspace.closed() };
        let request = CrossoverRequest {
            starts_and_pads: &starts_and_pads,
            spares: self.members.len() - crew.len(),
            left_s: members().map(|member| member.left_s).fold(f64::INFINITY, f64::min),
            keep_out: &keep_out,
            resume_from: Some((&self.active.plan, &self.contamination)),
            wind: self.wind.unwrap_or(Wind::CALM),
        };
        let planner = &self.site.planner;
        let planned =
            self.to_survey().map_or_else(|| planner.crossover(request), |cells| planner.survey(request, cells));
        let plan = planned
            .map_err(|why| if self.wind.is_some() { Error::Refused(format!("{why} in this wind")) } else { why })?;
        Ok(ActivePlan::new(&self.site, Arc::new(plan)))
    }
}
