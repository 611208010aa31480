//! Bends a plan's tracks round closed airspace, such as a silent drone's, without changing their timing.
//!
//! A drone that steps aside also climbs, until its wider footprint contains the one that the plan counts on. So the
//! lines stay closed, and the ground under the closed airspace is searched with the rest. The offsets are the cheapest
//! path through a lattice, found by dynamic programming over time.

use std::ops::RangeInclusive;
use std::sync::Arc;

use ugs_base::geometry::{Point, Point3};
use ugs_judge::contamination::Field;
use ugs_maps::Environment;
use ugs_mission::Mission;

use crate::airspace::free_space::Airspace;
use crate::airspace::keep_out::KeepOut;
use crate::model::{Plan, Slot};
use crate::motion::trajectory::{KNOT_S, Trajectory};
use crate::verify::checker::Checker;
use crate::verify::coverage;
use crate::verify::routes::{RouteBounds, fence_room_m};

/// The lattice has four steps to the separation, and reaches this many steps aside and up.
const STEPS_IN_SEPARATION: f64 = 4.0;
const MAX_OFFSET_STEPS: i32 = 7;
const LATTICE_SIDE: i32 = 2 * MAX_OFFSET_STEPS + 1;
const NODES: usize = (LATTICE_SIDE * LATTICE_SIDE * (MAX_OFFSET_STEPS + 1)) as usize;
/// An offset changes by one step in so many knots, and is then averaged over this many to either side.
const STAGE_KNOTS: usize = 4;
const SMOOTHING_KNOTS: usize = 1;
/// Knots before and after a conflict in which to step aside and back.
const RUN_UP_KNOTS: usize = (MAX_OFFSET_STEPS as usize + 3) * STAGE_KNOTS;
/// What smoothing may cut off, in steps.
const MARGIN_STEPS: f64 = 0.3;
/// What a step between offsets costs, on top of the squared offset. It keeps a path from wavering.
const MOVE_COST: u32 = 4;

struct DetourSearch<'a, Room> {
    planner: &'a DetourPlanner<'a>,
    keep_out: &'a [KeepOut],
    fence_room_m: Room,
    step: Point3,
    /// Return heights begin above this.
    top_z: f64,
    /// Whether a post must see all that it would have seen.
    widens: bool,
}

/// What is round a slot at one knot of its planned track.
struct KnotSurroundings {
    planned: Point3,
    /// For each step up, how far aside it may then be.
    aside_m: Vec<f64>,
    neighbours: Vec<Point3>,
    fence_room_m: f64,
}

/// What a detour is planned in.
pub struct DetourPlanner<'a> {
    pub mission: &'a Mission,
    pub environment: &'a Environment,
    pub airspace: &'a Airspace,
    pub checker: Checker<'a>,
}

impl DetourPlanner<'_> {
    /// A new track for each slot that meets `keep_out`. It serves from the start of the sweep to the slot's last duty,
    /// and there it ends. None if no such tracks search all the plan's ground, which `field` is of.
    pub fn detour(
        &self,
        plan: &Plan,
        field: &Arc<Field>,
        keep_out: &[KeepOut],
        fence: &[Point],
    ) -> Option<Vec<Option<Trajectory>>> {
        if keep_out.is_empty() {
            return Some(Vec::new());
        }
        let (mission, step_m) = (&self.mission, self.airspace.limits.separation.across_m / STEPS_IN_SEPARATION);
        let over_target_m = mission.flight.height_m - mission.target.height_m;
        let sensor = mission.common_sensor();
        let spread = (sensor.radius_m(over_target_m + 0.1) - sensor.radius_m(over_target_m)) / 0.1;
        let step = Point3::new(step_m, step_m, if spread > 0.1 { 1.01 * step_m / spread } else { step_m });
        let top_z = self.airspace.top_z();
        // Where climbing widens nothing, the slack between the posts may still do.
        [true, false].into_iter().find_map(|widens| {
            let search =
                DetourSearch { planner: self, keep_out, fence_room_m: fence_room_m(fence), step, top_z, widens };
            let (mut bent, mut tracks) = (plan.clone(), vec![None; plan.slots.len()]);
            for (slot, track) in tracks.iter_mut().enumerate() {
                if plan.slots[slot].trajectory.knots.iter().any(|&at| search.is_closed(at, Point3::ZERO)) {
                    bent.slots[slot].trajectory = search.bend(&bent, slot)?;
                    *track = Some(bent.slots[slot].trajectory.clone());
                }
            }
            let pads: Vec<_> = plan.slots.iter().map(|slot| slot.pad).collect();
            let bounds = RouteBounds { from_s: plan.sweep_start_s, to_s: plan.sweep_end_s, fence, pads: &pads };
            tracks.iter().flatten().try_for_each(|track| self.checker.check_route(track, bounds)).ok()?;
            let is_whole = tracks.iter().all(Option::is_none) || coverage::verify(&bent, field.clone()).is_ok();
            is_whole.then_some(tracks)
        })
    }
}

impl<Room: Fn(Point3) -> f64> DetourSearch<'_, Room> {
    fn is_closed(&self, at: Point3, margin: Point3) -> bool {
        self.keep_out.iter().any(|zone| zone.holds(at, margin))
    }

    fn bend(&self, plan: &Plan, slot: usize) -> Option<Trajectory> {
        let Slot { trajectory, duties, .. } = &plan.slots[slot];
        let knot_at =
            |at_s: f64| (((at_s - trajectory.start_s) / KNOT_S).max(0.0) as usize).min(trajectory.knots.len() - 1);
        let first = knot_at(plan.sweep_start_s - KNOT_S);
        let last = knot_at(duties.last().map_or(0.0, |duty| duty.to_s) + 3.0 * KNOT_S).max(first);
        let mut windows: Vec<RangeInclusive<usize>> = Vec::new();
        for knot in (first..=last).filter(|&knot| self.is_closed(trajectory.knots[knot], Point3::ZERO)) {
            let (from, to) = (knot.saturating_sub(RUN_UP_KNOTS).max(first), (knot + RUN_UP_KNOTS).min(last));
            let joined = windows.pop_if(|window| from <= *window.end() + STAGE_KNOTS);
            windows.push(joined.map_or(from, |window| *window.start())..=to);
        }
        let mut offsets = vec![Point3::ZERO; last + 1];
        for window in windows {
            let stages = self.cheapest(plan, slot, &window, first..=last)?;
            for knot in window.clone() {
                let (stage, part) = ((knot - window.start()) / STAGE_KNOTS, (knot - window.start()) % STAGE_KNOTS);
                offsets[knot] =
                    stages[stage].lerp(stages[(stage + 1).min(stages.len() - 1)], part as f64 / STAGE_KNOTS as f64);
            }
        }
        let smoothed = |knot: usize| {
            let near = (0..=2 * SMOOTHING_KNOTS)
                .map(|shift| offsets[(knot + shift).saturating_sub(SMOOTHING_KNOTS).clamp(first, last)]);
            trajectory.knots[knot] + near.sum::<Point3>() / (2 * SMOOTHING_KNOTS + 1) as f64
        };
        let bent = Trajectory { start_s: trajectory.start_s, knots: (0..=last).map(smoothed).collect() };
        bent.knots[first..].iter().all(|&at| !self.is_closed(at, Point3::ZERO)).then_some(bent)
    }

    /// An offset for each stage of a window. It begins and ends with none, except where the track itself does.
    fn cheapest(
        &self,
        plan: &Plan,
        slot: usize,
        window: &RangeInclusive<usize>,
        served: RangeInclusive<usize>,
    ) -> Option<Vec<Point3>> {
        let (stages, home) = ((window.end() - window.start()).div_ceil(STAGE_KNOTS) + 1, node(Point3::ZERO)?);
        // For each stage and node: the cost of getting there, and the node before.
        let mut paths: Vec<Vec<Option<(u32, usize)>>> = Vec::with_capacity(stages);
        for stage in 0..stages {
            let mut arrivals = vec![None; NODES];
            match paths.last() {
                None if window.start() == served.start() => arrivals.fill(Some((0, home))),
                None => arrivals[home] = Some((0, home)),
                Some(before) => spread_from(before, &mut arrivals),
            }
            // Whatever is mixed from this offset and its neighbours' must be free too.
            let (knot, near) = (window.start() + stage * STAGE_KNOTS, STAGE_KNOTS + SMOOTHING_KNOTS);
            let knots = knot.saturating_sub(near).max(*served.start())..=(knot + near).min(*served.end());
            let nearby: Vec<_> = knots.map(|knot| self.surroundings(plan, slot, knot)).collect();
            for (index, arrival) in arrivals.iter_mut().enumerate().filter(|(_, arrival)| arrival.is_some()) {
                let steps = steps(index);
                let is_free = self.is_free(&nearby, steps);
                *arrival = arrival.filter(|_| is_free).map(|(cost, from)| (cost + steps.length_squared() as u32, from));
            }
            paths.push(arrivals);
        }
        let ends =
            paths[stages - 1].iter().enumerate().filter(|(index, _)| *index == home || window.end() == served.end());
        let (_, mut index) = ends.filter_map(|(index, path)| Some((path.as_ref()?.0, index))).min()?;
        let mut offsets = Vec::with_capacity(stages);
        for stage in paths.iter().rev() {
            offsets.push(steps(index) * self.step);
            index = stage[index]?.1;
        }
        offsets.reverse();
        Some(offsets)
    }

    fn surroundings(&self, plan: &Plan, slot: usize, knot: usize) -> KnotSurroundings {
        let (own, DetourPlanner { mission, environment, airspace, .. }) = (&plan.slots[slot], self.planner);
        let (planned, at_s) = (own.trajectory.knots[knot], Trajectory::knot_time_s(own.trajectory.start_s, knot));
        let over_target_m = planned.z - environment.height(planned.truncate()) - mission.target.height_m;
        let near_m = 1.5 * f64::from(MAX_OFFSET_STEPS) * self.step.x + airspace.limits.separation.across_m;
        let neighbour = |(other, Slot { trajectory, pad, .. }): (usize, &Slot)| {
            // A bent track that has ended has left the plan.
            let has_left =
                at_s > trajectory.end_s() && trajectory.knots.last().is_some_and(|last| last.z > pad.z + 0.1);
            Some(trajectory.position(at_s))
                .filter(|at| other != slot && !has_left && (*at - planned).truncate().length() < near_m)
        };
        let sensor = own.sensor(mission);
        let gain_m =
            |up: i32| sensor.radius_m(over_target_m + f64::from(up) * self.step.z) - sensor.radius_m(over_target_m);
        let must_see = self.widens && own.duty_at(at_s).is_some();
        KnotSurroundings {
            planned,
            aside_m: (0..=MAX_OFFSET_STEPS).map(|up| if must_see { gain_m(up) } else { f64::INFINITY }).collect(),
            neighbours: plan.slots.iter().enumerate().filter_map(neighbour).collect(),
            fence_room_m: (self.fence_room_m)(planned),
        }
    }

    /// Whether an offset may be flown at each of some knots in a row.
    fn is_free(&self, nearby: &[KnotSurroundings], steps: Point3) -> bool {
        if steps == Point3::ZERO {
            return nearby.iter().all(|surroundings| !self.is_closed(surroundings.planned, Point3::ZERO));
        }
        let (airspace, offset) = (&self.planner.airspace, steps * self.step);
        let (apart, aside_m, room_m) =
            (airspace.limits.separation, offset.truncate().length(), 2.0 * airspace.limits.tolerance_m);
        let is_clear = |surroundings: &KnotSurroundings| {
            let at = surroundings.planned + offset;
            let is_apart = |other: &Point3| {
                (*other - at).truncate().length() >= apart.across_m || (other.z - at.z).abs() >= apart.height_m
            };
            aside_m <= surroundings.aside_m[steps.z as usize]
                && !self.is_closed(at, self.step * MARGIN_STEPS)
                && surroundings.neighbours.iter().all(is_apart)
        };
        let is_on_the_map = |surroundings: &KnotSurroundings| {
            let at = surroundings.planned + offset;
            at.z >= airspace.heights.base_z(at.truncate()) - airspace.limits.height_tolerance_m
                && at.z <= airspace.heights.top_z(at.truncate(), false).min(self.top_z)
                && (surroundings.fence_room_m - aside_m >= room_m || (self.fence_room_m)(at) >= room_m)
                && airspace.router.contains(at.truncate())
        };
        // The map is slow to ask, and the checker asks it again at every knot of the track that is chosen.
        nearby.iter().all(is_clear) && nearby.iter().step_by(STAGE_KNOTS + SMOOTHING_KNOTS).all(is_on_the_map)
    }
}

/// Takes every path one stage further, by one step at most each way.
fn spread_from(before: &[Option<(u32, usize)>], arrivals: &mut [Option<(u32, usize)>]) {
    for (from, cost) in before.iter().enumerate().filter_map(|(from, path)| Some((from, path.as_ref()?.0))) {
        for shift in (0..27_u8).map(|code| Point3::from([code % 3, code / 3 % 3, code / 9].map(f64::from)) - 1.0) {
            let path = (cost + MOVE_COST * shift.length_squared() as u32, from);
            if let Some(to) = node(steps(from) + shift).filter(|&to| arrivals[to].is_none_or(|best| path < best)) {
                arrivals[to] = Some(path);
            }
        }
    }
}

/// The index of the lattice's node that lies so many whole steps east, north and up.
fn node(steps: Point3) -> Option<usize> {
    let [x, y, z] = steps.to_array().map(|count| count as i32);
    (x.abs().max(y.abs()) <= MAX_OFFSET_STEPS && (0..=MAX_OFFSET_STEPS).contains(&z))
        .then(|| ((z * LATTICE_SIDE + y + MAX_OFFSET_STEPS) * LATTICE_SIDE + x + MAX_OFFSET_STEPS) as usize)
}

fn steps(node: usize) -> Point3 {
    let node = node as i32;
    [
        node % LATTICE_SIDE - MAX_OFFSET_STEPS,
        node / LATTICE_SIDE % LATTICE_SIDE - MAX_OFFSET_STEPS,
        node / (LATTICE_SIDE * LATTICE_SIDE),
    ]
    .map(f64::from)
    .into()
}
