//! The [`Checker`] tests trajectories for speed, acceleration, separation, clearance, ceiling and the keep-in fence. It
//! samples them at every half knot. Nothing is flown that it has not passed.

use geo::{Distance, Euclidean, Intersects, MultiPolygon};
use rstar::primitives::Line;
use rstar::{PointDistance, RTree};
use ugs_base::geometry::{Point, Point3, to_coord};
use ugs_maps::Environment;
use ugs_mission::Mission;

use crate::airspace::polygons::{GOLDEN_ANGLE_RAD, rings};
use crate::model::{Plan, Slot};
use crate::motion::limits::PlanningLimits;
use crate::motion::trajectory::{KNOT_S, Trajectory};

/// What knots in whole millimetres may add to a distance.
const ROUNDING_M: f64 = 0.005;

/// A rule that a plan or route breaks, and where.
#[derive(Debug)]
pub struct Violation {
    pub what: String,
    pub at: Point,
}

pub struct Checker<'a> {
    mission: &'a Mission,
    environment: &'a Environment,
    pub(super) limits: PlanningLimits,
    barred: &'a BarredAreas,
}

/// Walls and no-fly zones, with an index of their edges.
pub struct BarredAreas {
    shapes: MultiPolygon,
    edges: RTree<Line<[f64; 2]>>,
}

pub fn require(holds: bool, what: &str, at: Point3) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(Violation { what: what.into(), at: at.truncate() }) }
}

/// Positions at every half knot.
fn samples(trajectory: &Trajectory, [from_s, until_s]: [f64; 2]) -> impl Iterator<Item = Point3> {
    let times_s = (0..).map(move |step| from_s + f64::from(step) * KNOT_S / 2.0);
    times_s.take_while(move |at_s| *at_s <= until_s).map(|at_s| trajectory.position(at_s))
}

impl BarredAreas {
    pub fn new(environment: &Environment) -> Self {
        let shapes: MultiPolygon = environment.solids.iter().chain(&environment.no_fly).cloned().collect();
        let edges = |ring: Vec<Point>| {
            (0..ring.len()).map(move |at| Line::new(ring[at].to_array(), ring[(at + 1) % ring.len()].to_array()))
        };
        Self { edges: RTree::bulk_load(shapes.iter().flat_map(rings).flat_map(edges).collect()), shapes }
    }

    fn holds(&self, at: Point3) -> bool {
        self.shapes.intersects(&to_coord(at.truncate()))
    }

    pub fn edge_distance_m(&self, at: Point3) -> f64 {
        let at = at.truncate().to_array();
        self.edges.nearest_neighbor(at).map_or(f64::INFINITY, |edge| edge.distance_2(&at).sqrt())
    }
}

impl<'a> Checker<'a> {
    pub fn new(mission: &'a Mission, environment: &'a Environment, barred: &'a BarredAreas) -> Self {
        Self { mission, environment, limits: PlanningLimits::of(mission), barred }
    }

    /// Whether every drone can fly its part, clear of the map and of the others.
    pub fn check(&self, plan: &Plan) -> Result<(), Violation> {
        for slot in &plan.slots {
            let start = slot.trajectory.knots[0];
            require(!self.barred.holds(start), "a drone begins inside a wall or no-fly zone", start)?;
            self.check_flight(&slot.trajectory)?;
            self.speed_on_duty(slot)?;
        }
        self.separation(plan.slots.iter().map(|slot| &slot.trajectory), [0.0, plan.summary.duration_s])
    }

    /// Whether one drone can fly its trajectory, clear of the map. Other drones are not considered.
    pub fn check_flight(&self, trajectory: &Trajectory) -> Result<(), Violation> {
        self.motion(&trajectory.knots)?;
        self.clearance(trajectory, [trajectory.start_s, trajectory.end_s()], &[])
    }

    fn motion(&self, knots: &[Point3]) -> Result<(), Violation> {
        let limits = &self.limits;
        let mut last_step = Point3::ZERO;
        for (index, &knot) in knots.iter().enumerate() {
            let step = knots.get(index + 1).map_or(Point3::ZERO, |next| *next - knot);
            let within = |distance_m: f64, limit: f64| distance_m <= limit * KNOT_S + ROUNDING_M;
            require(within(step.truncate().length(), limits.top_speed_mps()), "a drone flies too fast", knot)?;
            require(
                within(step.z, limits.climb_mps) && within(-step.z, limits.descent_mps),
                "a drone climbs or sinks too fast",
                knot,
            )?;
            let bend = step - std::mem::replace(&mut last_step, step);
            require(
                within(bend.truncate().length().max(bend.z.abs()), limits.acceleration_mps2 * KNOT_S),
                "a drone turns too hard",
                knot,
            )?;
        }
        Ok(())
    }

    /// For each knot: its time, and the highest rate of the clock at which it can be flown.
    pub fn rates(&self, trajectory: &Trajectory) -> impl Iterator<Item = (f64, f64)> {
        let (limits, knots) = (self.limits, &trajectory.knots);
        (0..knots.len()).map(move |index| {
            let step = knots[(index + 1).min(knots.len() - 1)] - knots[index];
            let bend = step - (knots[index] - knots[index.saturating_sub(1)]);
            let share = |distance_m: f64, limit: f64| (limit * KNOT_S + ROUNDING_M) / distance_m.abs();
            let across = share(step.truncate().length(), limits.top_speed_mps());
            let upward = share(step.z, if step.z > 0.0 { limits.climb_mps } else { limits.descent_mps });
            let turning = share(bend.truncate().length().max(bend.z.abs()), limits.acceleration_mps2 * KNOT_S).sqrt();
            (Trajectory::knot_time_s(trajectory.start_s, index), across.min(upward).min(turning))
        })
    }

    fn speed_on_duty(&self, slot: &Slot) -> Result<(), Violation> {
        let most_m = self.limits.speed_mps * KNOT_S + ROUNDING_M;
        slot.trajectory.knots.windows(2).enumerate().try_for_each(|(index, step)| {
            let midway_s = Trajectory::knot_time_s(slot.trajectory.start_s, index) + KNOT_S / 2.0;
            let is_slow = (step[1] - step[0]).truncate().length() <= most_m;
            require(is_slow || slot.duty_at(midway_s).is_none(), "a drone flies too fast on its line", step[0])
        })
    }

    /// A drone may begin off its limits, as after a gust, but only to fly back within them.
    pub fn clearance(&self, trajectory: &Trajectory, span_s: [f64; 2], pads: &[Point3]) -> Result<(), Violation> {
        let (flight, limits) = (&self.mission.flight, &self.limits);
        let [start, end] = span_s.map(|at_s| trajectory.position(at_s));
        let height_m = |at: Point3| at.z - self.environment.height(at.truncate());
        let room_m = if self.barred.holds(start) { 0.0 } else { self.barred.edge_distance_m(start) };
        let keep_off_m = (limits.keep_off_m - limits.rounding_m()).min(room_m) - ROUNDING_M;
        // It may end low on a pad, or on its way down to one.
        let stays_over = (end - start).truncate().length() <= limits.shuffle_m && end.z <= start.z + ROUNDING_M;
        let may_end_low = height_m(end) <= ROUNDING_M || stays_over;
        let beyond_fence_m = |at: Point3| {
            let at = geo::Point(to_coord(at.truncate()));
            self.environment.keep_in.as_ref().map_or(0.0, |fence| Euclidean.distance(&at, fence))
        };
        let most_beyond_m = beyond_fence_m(start) + limits.rounding_m();
        for at in samples(trajectory, span_s) {
            require(beyond_fence_m(at) <= most_beyond_m, "a drone leaves the keep-in fence", at)?;
            let is_off_the_walls = self.barred.edge_distance_m(at) >= keep_off_m;
            require(is_off_the_walls, "a drone comes too near a wall or no-fly zone", at)?;
            let from_m = |end: Point3| at.truncate().distance(end.truncate());
            let is_over = |end: Point3| from_m(end) <= limits.tolerance_m;
            let under_ceiling = height_m(at) <= flight.ceiling_m + ROUNDING_M;
            require(under_ceiling || is_over(start) && at.z <= start.z + ROUNDING_M, "a drone passes the ceiling", at)?;
            let is_clear =
                at.z - self.highest_ground(at.truncate()) >= flight.clearance_m.min(flight.height_m) - ROUNDING_M;
            let rises_from = |low: Point3| from_m(low) <= limits.rounding_m() && at.z >= low.z - ROUNDING_M;
            let comes_down = may_end_low && from_m(end) <= limits.shuffle_m && at.z >= end.z - ROUNDING_M;
            let is_over_a_pad = || pads.iter().any(|&pad| rises_from(pad));
            require(
                is_clear || rises_from(start) || comes_down || is_over_a_pad(),
                "a drone comes too near the ground",
                at,
            )?;
        }
        Ok(())
    }

    fn highest_ground(&self, at: Point) -> f64 {
        let Some(terrain) = &self.environment.terrain else { return 0.0 };
        let around =
            (0..24).map(|turn| Point::from_angle(f64::from(turn) * GOLDEN_ANGLE_RAD) * (f64::from(turn) / 23.0).sqrt());
        around.map(|away| terrain.sample(at + away * self.limits.keep_off_m)).fold(f64::MIN, f64::max)
    }

    /// Whether the flights keep apart. Two that begin too close may stay so, but may come no closer.
    pub fn separation<'t>(
        &self,
        flights: impl Iterator<Item = &'t Trajectory>,
        span_s: [f64; 2],
    ) -> Result<(), Violation> {
        let least_m = (self.mission.flight.separation_m + self.limits.separation.pads_m) / 2.0;
        let mut tracks: Vec<_> = flights.map(|flight| (flight.position(span_s[0]), samples(flight, span_s))).collect();
        loop {
            let mut now: Vec<(Point3, Point3)> =
                tracks.iter_mut().filter_map(|(start, track)| Some((*start, track.next()?))).collect();
            if now.is_empty() {
                return Ok(());
            }
            now.sort_by(|a, b| a.1.x.total_cmp(&b.1.x));
            for (index, &(start, at)) in now.iter().enumerate() {
                for &(other_start, other) in now[index + 1..].iter().take_while(|(_, other)| other.x - at.x < least_m) {
                    let is_apart = at.distance(other) >= least_m.min(start.distance(other_start)) - ROUNDING_M;
                    require(is_apart, "two drones come too close", at)?;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ugs_base::geometry::polygon;

    #[test]
    fn a_flight_may_come_back_inside_the_keep_in_fence_but_not_leave_it() {
        let mut environment = Environment::level(polygon(&[Point::ZERO, Point::X * 200.0, Point::Y * 200.0]));
        environment.keep_in = Some(environment.outline.clone().into());
        let (mission, barred) = (Mission::for_test("{}"), BarredAreas::new(&environment));
        let passes = |from_x: f64, to_x: f64| {
            let knots =
                (0..=100).map(|step| Point3::new(from_x + (to_x - from_x) * f64::from(step) / 100.0, 50.0, 30.0));
            let trajectory = Trajectory { start_s: 0.0, knots: knots.collect() };
            Checker::new(&mission, &environment, &barred).check_flight(&trajectory).is_ok()
        };
        assert!(passes(10.0, 0.0) && passes(-5.0, 5.0) && !passes(5.0, -5.0));
    }
}
