//! [`Site`] holds what stays the same through a flight: the mission, the map and the planner. [`ActivePlan`] is the
//! plan being flown, with the time at which it clears each piece of ground and any detours round silent drones.

use std::sync::Arc;

use ugs_base::error::Result;
use ugs_base::geometry::{Point, Point3};
use ugs_judge::contamination::{ClearingSchedule, Field, Judge, Leftover, Verdict};
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_plan::{Air, KNOT_S, KeepOut, Plan, Planner, SearchScope, Trajectory};

use super::job::Job;
use super::margins::Margins;

pub struct Site {
    pub mission: Mission,
    pub environment: Arc<Environment>,
    pub planner: Planner,
    pub(super) margins: Margins,
}

pub struct ActivePlan {
    pub plan: Arc<Plan>,
    pub field: Arc<Field>,
    /// What earlier flights have left of `field`, if the flight goes on from any.
    pub leftover: Option<Leftover>,
    pub(super) timetable: Arc<ClearingSchedule>,
    /// The verdict if the plan's ground ends clear.
    pub(super) best_verdict: Verdict,
    /// The share that the plan searches of all the ground where a target can be.
    pub(super) searched_share: f64,
    /// The closed airspace for which detours were last looked for.
    closed: Vec<KeepOut>,
    /// For each slot, its track round the closed airspace if it needs one. The list is empty if there was no way
    /// round.
    detours: Vec<Option<Trajectory>>,
}

impl Site {
    pub fn new(mission: Mission, environment: Arc<Environment>) -> Result<Arc<Self>> {
        let planner = Planner::new(&mission, &environment)?;
        let mission = planner.mission().clone();
        Ok(Arc::new(Self { margins: Margins::new(&mission, planner.separation()), mission, environment, planner }))
    }

    /// How far from its pad a drone may report to be, and still stand on it.
    pub fn pad_reach_m(&self) -> f64 {
        self.margins.pad_reach_m
    }

    /// A cautious time for a flight from rest to rest, which allows for a slowed clock and for giving way to others.
    pub(super) fn travel_s(&self, from: Point3, to: Point3) -> f64 {
        1.2 * self.planner.travel_s(from, to) + 5.0
    }
}

impl ActivePlan {
    pub fn new(site: &Site, plan: Arc<Plan>) -> Self {
        let field = Arc::new(site.planner.field().with_region(&plan.searched));
        let steps = ((plan.sweep_end_s - plan.sweep_start_s) / KNOT_S).ceil() as usize;
        let time_s = |step: usize| (plan.sweep_start_s + step as f64 * KNOT_S).min(plan.sweep_end_s);
        let (times_s, mission) = (Vec::from_iter((0..=steps).map(time_s)), &site.mission);
        let in_air = |air| {
            ClearingSchedule::new(field.clone(), &times_s, |at_s, margin_m| {
                plan.poses_on_duty(at_s, margin_m, mission, air)
            })
        };
        let of_lines =
            || Air::all(mission).into_iter().map(in_air).reduce(ClearingSchedule::and).expect("there is air");
        let timetable = plan.crossover_timetable(field.clone()).unwrap_or_else(of_lines);
        let scope = SearchScope::new(&site.mission, &site.environment, Some(&plan));
        let (best_verdict, searched_share) = (scope.best_verdict(), scope.searched_share());
        Self {
            plan,
            field,
            leftover: None,
            timetable: Arc::new(timetable),
            best_verdict,
            searched_share,
            closed: Vec::new(),
            detours: Vec::new(),
        }
    }

    /// The judge of a flight that begins with this plan.
    pub(super) fn judge(&self) -> Judge {
        self.leftover.clone().map_or_else(|| Judge::new(self.field.clone()), Judge::after)
    }

    /// The same plan with detours round the closed airspace, or with none if there is no way round.
    pub(super) fn with_detours(&self, site: &Site, closed: Vec<KeepOut>, fence: &[Point]) -> Self {
        let detours = site.planner.detour(&self.plan, &self.field, &closed, fence);
        tracing::debug!(zones = closed.len(), found = detours.is_some(), "looked for a way round closed airspace");
        let (plan, field, timetable) = (self.plan.clone(), self.field.clone(), self.timetable.clone());
        Self { plan, field, leftover: None, timetable, closed, detours: detours.unwrap_or_default(), ..*self }
    }

    pub(super) fn closed(&self) -> &[KeepOut] {
        &self.closed
    }

    pub(super) fn has_detours(&self) -> bool {
        self.detours.iter().any(Option::is_some)
    }

    /// Whether any slot is off its planned track at a mission time.
    pub(super) fn is_aside(&self, mission_s: f64) -> bool {
        let planned = |slot: usize| self.plan.slots[slot].trajectory.position(mission_s);
        self.needed(mission_s).any(|slot| self.post(slot, mission_s).distance(planned(slot)) > 0.01)
    }

    /// A slot's track round closed airspace, if it has one. It ends with the slot's last duty, and has no way home.
    pub(super) fn detour(&self, slot: usize) -> Option<&Trajectory> {
        self.detours.get(slot)?.as_ref()
    }

    pub(super) fn track(&self, slot: usize) -> &Trajectory {
        self.detour(slot).unwrap_or(&self.plan.slots[slot].trajectory)
    }

    /// Where a slot's drone should be at a mission time.
    pub(super) fn post(&self, slot: usize, mission_s: f64) -> Point3 {
        self.track(slot).position(mission_s)
    }

    /// The mission time from which no line depends on a slot any more. A plan is flown up to its first change of
    /// batteries only, and the rest is planned afresh.
    pub(super) fn released_s(&self, slot: usize) -> f64 {
        let last_s = self.plan.slots[slot].duties.last().map_or(f64::NEG_INFINITY, |duty| duty.to_s);
        self.plan.battery_change_s().unwrap_or(last_s) + KNOT_S
    }

    /// Whether a line depends on the drone that has a job, at a mission time.
    pub(super) fn is_on_duty(&self, job: Job, mission_s: f64) -> bool {
        job.slot().is_some_and(|slot| self.plan.slots[slot].duty_at(mission_s).is_some())
    }

    /// Which way the long side of the footprint is to lie for a job, at a mission time. None if any way will do.
    pub(super) fn long_side_rad(&self, job: Job, mission_s: f64) -> Option<f64> {
        let (Job::Slot(slot) | Job::Relief { slot, .. }) = job else { return None };
        self.plan.slots.get(slot)?.long_side.at_rad(mission_s)
    }

    /// Whether a drone sees all that a slot counts on.
    pub(super) fn suits(&self, slot: usize, id: u8, mission: &Mission) -> bool {
        let (slot, highest_m) = (&self.plan.slots[slot], mission.flight.ceiling_m);
        slot.drone.is_none() || mission.planned_sensor_of(id).sees_all_of(slot.sensor(mission), highest_m)
    }

    pub(super) fn is_changing_batteries(&self, mission_s: f64) -> bool {
        self.plan.battery_change_s().is_some_and(|change_s| mission_s >= change_s)
    }

    /// The slots that have duties left.
    pub(super) fn needed(&self, mission_s: f64) -> impl Iterator<Item = usize> {
        (0..self.plan.slots.len()).filter(move |&slot| mission_s < self.released_s(slot))
    }

    /// As [`Self::progress`], but the time that is planned for changes of batteries does not count.
    pub(super) fn swept(&self, mission_s: f64) -> f64 {
        if self.plan.battery_change_s().is_none() {
            return self.progress(mission_s);
        }
        let until = |at_s: f64| -> f64 {
            self.plan.lines.iter().map(|line| (at_s.min(line.to_s) - line.from_s).max(0.0)).sum()
        };
        until(mission_s) / until(f64::INFINITY).max(KNOT_S)
    }

    /// The share of the sweep that lies before a mission time.
    pub(super) fn progress(&self, mission_s: f64) -> f64 {
        let plan = &self.plan;
        ((mission_s - plan.sweep_start_s) / (plan.sweep_end_s - plan.sweep_start_s).max(KNOT_S)).clamp(0.0, 1.0)
    }
}
