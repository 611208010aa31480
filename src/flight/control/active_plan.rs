//! [`Site`]: what stays the same through a flight. [`ActivePlan`]: a plan, with when it clears each piece of ground.

use std::sync::Arc;

use ugs_base::error::Result;
use ugs_base::geometry::{Point, Point3};
use ugs_judge::contamination::{Field, Timetable};
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_plan::{KNOT_S, KeepOut, Plan, Planner, Trajectory};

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
    pub(super) timetable: Arc<Timetable>,
    /// The airspace that it was last to be bent round.
    closed: Vec<KeepOut>,
    /// For each slot that was bent, its track. Empty if there was no way round.
    detours: Vec<Option<Trajectory>>,
}

impl Site {
    pub fn new(mission: Mission, environment: Arc<Environment>) -> Result<Arc<Self>> {
        let planner = Planner::new(&mission, &environment)?;
        Ok(Arc::new(Self { margins: Margins::new(&mission, planner.separation()), mission, environment, planner }))
    }

    /// How far from its pad a drone may report to be, and still stand on it.
    pub fn pad_reach_m(&self) -> f64 {
        self.margins.pad_reach_m
    }

    /// A ferry's time, with room for a slowed clock and for giving way.
    pub(super) fn travel_s(&self, from: Point3, to: Point3) -> f64 {
        1.2 * self.planner.travel_s(from, to) + 5.0
    }
}

impl ActivePlan {
    pub fn new(site: &Site, plan: Arc<Plan>) -> Self {
        let field = Arc::new(site.planner.field().with_region(&plan.searched));
        let steps = ((plan.sweep_end_s - plan.sweep_start_s) / KNOT_S).ceil() as usize;
        let times_s = (0..=steps).map(|step| (plan.sweep_start_s + step as f64 * KNOT_S).min(plan.sweep_end_s));
        let of_lines = || Timetable::new(field.clone(), times_s.map(|at_s| (at_s, on_duty(&plan, at_s))));
        let timetable = plan.crossover_timetable(field.clone()).unwrap_or_else(of_lines);
        Self { plan, field, timetable: Arc::new(timetable), closed: Vec::new(), detours: Vec::new() }
    }

    /// The same plan, bent round closed airspace if that can be done.
    pub(super) fn round(&self, site: &Site, closed: Vec<KeepOut>, fence: &[Point]) -> Self {
        let detours = site.planner.detour(&self.plan, &self.field, &closed, fence);
        tracing::debug!(zones = closed.len(), found = detours.is_some(), "looked for a way round closed airspace");
        let (plan, field, timetable) = (self.plan.clone(), self.field.clone(), self.timetable.clone());
        Self { plan, field, timetable, closed, detours: detours.unwrap_or_default() }
    }

    pub(super) fn closed(&self) -> &[KeepOut] {
        &self.closed
    }

    pub(super) fn is_bent(&self) -> bool {
        self.detours.iter().any(Option::is_some)
    }

    /// Whether any slot is off its planned track at a mission time.
    pub(super) fn is_aside(&self, mission_s: f64) -> bool {
        let planned = |slot: usize| self.plan.slots[slot].trajectory.position(mission_s);
        self.needed(mission_s).any(|slot| self.post(slot, mission_s).distance(planned(slot)) > 0.01)
    }

    /// A bent track ends with the slot's duties.
    pub(super) fn detour(&self, slot: usize) -> Option<&Trajectory> {
        self.detours.get(slot)?.as_ref()
    }

    pub(super) fn track(&self, slot: usize) -> &Trajectory {
        self.detour(slot).unwrap_or(&self.plan.slots[slot].trajectory)
    }

    pub(super) fn post(&self, slot: usize, mission_s: f64) -> Point3 {
        self.track(slot).position(mission_s)
    }

    /// The mission time from which no line depends on a slot any more. A plan is flown up to its first change of
    /// batteries only, and the rest is planned afresh.
    pub(super) fn released_s(&self, slot: usize) -> f64 {
        let last_s = self.plan.slots[slot].duties.last().map_or(f64::NEG_INFINITY, |duty| duty.to_s);
        self.plan.battery_change_s().unwrap_or(last_s) + KNOT_S
    }

    pub(super) fn is_changing_batteries(&self, mission_s: f64) -> bool {
        self.plan.battery_change_s().is_some_and(|change_s| mission_s >= change_s)
    }

    /// The slots that have duties left.
    pub(super) fn needed(&self, mission_s: f64) -> impl Iterator<Item = usize> {
        (0..self.plan.slots.len()).filter(move |&slot| mission_s < self.released_s(slot))
    }

    /// The share of the sweep that lies before a mission time.
    pub(super) fn progress(&self, mission_s: f64) -> f64 {
        let plan = &self.plan;
        ((mission_s - plan.sweep_start_s) / (plan.sweep_end_s - plan.sweep_start_s).max(KNOT_S)).clamp(0.0, 1.0)
    }
}

/// Where the slots are that a line depends on.
pub(super) fn on_duty(plan: &Plan, at_s: f64) -> Vec<Point3> {
    let busy = plan.slots.iter().filter(|slot| slot.duty_at(at_s).is_some());
    busy.map(|slot| slot.trajectory.position(at_s)).collect()
}
