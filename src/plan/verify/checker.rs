//! The [`Checker`] tests trajectories for speed, acceleration, separation, clearance, ceiling and the keep-in fence. It
//! samples them at every half knot. Nothing is flown that it has not passed.

use std::collections::BTreeSet;

use geo::{Distance, Euclidean};
use ugs_base::geometry::{Point, Point3, to_coord};
use ugs_maps::Environment;
use ugs_mission::Mission;

use super::walls::{BarredAreas, ROUNDING_M, WallCheck};
use crate::airspace::polygons::spiral;
use crate::model::{Plan, Slot};
use crate::motion::limits::PlanningLimits;
use crate::motion::trajectory::{KNOT_S, Trajectory};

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
    /// How much nearer to a wall a route may come as it arrives.
    end_leeway_m: f64,
    /// Where the ground is sampled round a drone, in clearances.
    around: Vec<Point>,
}

pub fn require(holds: bool, what: &str, at: Point3) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(Violation { what: what.into(), at: at.truncate() }) }
}

/// Positions at every half knot.
fn samples(trajectory: &Trajectory, [from_s, until_s]: [f64; 2]) -> impl Iterator<Item = Point3> {
    let times_s = (0..).map(move |step| from_s + f64::from(step) * KNOT_S / 2.0);
    times_s.take_while(move |at_s| *at_s <= until_s).map(|at_s| trajectory.position(at_s))
}

impl<'a> Checker<'a> {
    pub fn new(mission: &'a Mission, environment: &'a Environment, barred: &'a BarredAreas) -> Self {
        Self {
            mission,
            environment,
            limits: PlanningLimits::of(mission),
            barred,
            end_leeway_m: 0.0,
            around: spiral(24).collect(),
        }
    }

    /// Lets a route come this much nearer to a wall, within twice this distance of its end.
    pub fn with_leeway_at_the_end(self, end_leeway_m: f64) -> Self {
        Self { end_leeway_m, ..self }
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

    /// A drone may begin off its limits, as after a gust, but only to fly back within them. Once it is back, they
    /// hold for the rest of the route.
    pub fn clearance(&self, trajectory: &Trajectory, span_s: [f64; 2], pads: &[Point3]) -> Result<(), Violation> {
        let (flight, limits) = (&self.mission.flight, &self.limits);
        let [start, end] = span_s.map(|at_s| trajectory.position(at_s));
        let height_m = |at: Point3| at.z - self.environment.height(at.truncate());
        let keep_off_m = limits.keep_off_m - limits.rounding_m();
        let mut walls = WallCheck::new(self.barred, start.truncate(), keep_off_m, limits.rounding_m());
        // It may end low on a pad, or on its way down to one.
        let stays_over = (end - start).truncate().length() <= limits.shuffle_m && end.z <= start.z + ROUNDING_M;
        let may_end_low = height_m(end) <= ROUNDING_M || stays_over;
        let beyond_fence_m = |at: Point3| {
            let at = geo::Point(to_coord(at.truncate()));
            self.environment.keep_in.as_ref().map_or(0.0, |fence| Euclidean.distance(&at, fence))
        };
        let mut most_beyond_m = beyond_fence_m(start);
        for at in samples(trajectory, span_s) {
            let beyond_m = beyond_fence_m(at);
            require(beyond_m <= most_beyond_m + limits.rounding_m(), "a drone leaves the keep-in fence", at)?;
            if beyond_m == 0.0 {
                most_beyond_m = 0.0;
            }
            let from_m = |end: Point3| at.truncate().distance(end.truncate());
            let leeway_m = if from_m(end) < 2.0 * self.end_leeway_m { self.end_leeway_m } else { 0.0 };
            let is_off_the_walls = walls.allows(at.truncate(), leeway_m + ROUNDING_M);
            require(is_off_the_walls, "a drone comes too near a wall or no-fly zone", at)?;
            let is_over = |end: Point3| from_m(end) <= limits.tolerance_m;
            let under_ceiling = height_m(at) <= flight.ceiling_m + ROUNDING_M;
            require(under_ceiling || is_over(start) && at.z <= start.z + ROUNDING_M, "a drone passes the ceiling", at)?;
            let least_m = flight.clearance_m.min(flight.height_m) + self.environment.terrain_error_m - ROUNDING_M;
            let top_z = |radius_m: f64| self.environment.obstacle_top_z(at.truncate(), radius_m).unwrap_or(f64::MIN);
            let is_clear = at.z - self.highest_ground(at.truncate()).max(top_z(keep_off_m)) >= least_m;
            // Straight up is no way out from under a wire.
            require(
                is_clear || at.z > top_z(limits.map_tolerance_m),
                "a drone comes too near trees, a wire or a building",
                at,
            )?;
            let rises_from = |low: Point3| from_m(low) <= limits.rounding_m() && at.z >= low.z - ROUNDING_M;
            let comes_down = may_end_low && from_m(end) <= limits.shuffle_m && at.z >= end.z - ROUNDING_M;
            let is_over_a_pad = || pads.iter().any(|&pad| rises_from(pad));
            require(
                is_clear || rises_from(start) || comes_down || is_over_a_pad(),
                "a drone comes too near the ground, or what stands on it",
                at,
            )?;
        }
        Ok(())
    }

    fn highest_ground(&self, at: Point) -> f64 {
        let Some(terrain) = &self.environment.terrain else { return 0.0 };
        self.around.iter().map(|&away| terrain.sample(at + away * self.limits.keep_off_m)).fold(f64::MIN, f64::max)
    }

    /// Whether the flights keep apart. Two that begin too close may come no closer, and once they are apart they
    /// must stay so.
    pub fn separation<'t>(
        &self,
        flights: impl Iterator<Item = &'t Trajectory>,
        span_s: [f64; 2],
    ) -> Result<(), Violation> {
        let least_m = (self.mission.flight.separation_m + self.limits.separation.pads_m) / 2.0;
        let mut tracks: Vec<_> = flights.map(|flight| (flight.position(span_s[0]), samples(flight, span_s))).collect();
        // The pairs that have been too close at every sample so far. None before the first sample.
        let mut too_close: Option<BTreeSet<[usize; 2]>> = None;
        loop {
            let next =
                |(drone, (start, track)): (usize, &mut (Point3, _))| Some((drone, *start, Iterator::next(track)?));
            let mut now: Vec<(usize, Point3, Point3)> = tracks.iter_mut().enumerate().filter_map(next).collect();
            if now.is_empty() {
                return Ok(());
            }
            now.sort_by(|a, b| a.2.x.total_cmp(&b.2.x));
            let mut still_too_close = BTreeSet::new();
            for (index, &(drone, start, at)) in now.iter().enumerate() {
                let near = now[index + 1..].iter().take_while(|(.., other_at)| other_at.x - at.x < least_m);
                for &(other, other_start, other_at) in near.filter(|(.., other_at)| at.distance(*other_at) < least_m) {
                    let pair = [drone.min(other), drone.max(other)];
                    let is_relaxed = too_close.as_ref().is_none_or(|pairs| pairs.contains(&pair));
                    let allowed_m = if is_relaxed { least_m.min(start.distance(other_start)) } else { least_m };
                    require(at.distance(other_at) >= allowed_m - ROUNDING_M, "two drones come too close", at)?;
                    still_too_close.extend(is_relaxed.then_some(pair));
                }
            }
            too_close = Some(still_too_close);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::routes::RouteBounds;
    use ugs_base::geometry::{length, point_along, polygon, ring_points};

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

    /// Through these corners at 30 m, in steps of a metre.
    fn route(corners: &[[f64; 2]]) -> Trajectory {
        let corners: Vec<Point> = corners.iter().copied().map(Point::from).collect();
        let metres = 0..=length(&corners).ceil() as u16;
        Trajectory { start_s: 0.0, knots: metres.map(|at_m| point_along(&corners, at_m.into()).extend(30.0)).collect() }
    }

    #[test]
    fn a_route_that_begins_in_a_zone_or_by_a_wall_is_excused_only_until_it_is_first_clear() {
        let block = |corner: [f64; 2], far_corner: [f64; 2]| geo::Rect::new(corner, far_corner).to_polygon();
        let mut environment = Environment::level(block([-100.0; 2], [200.0; 2]));
        environment.no_fly = block([0.0; 2], [20.0; 2]).into();
        // A building, a thin wall, and a shed that stands partly in the zone.
        let solids =
            [block([50.0, 0.0], [70.0, 20.0]), block([100.0, 0.0], [100.1, 20.0]), block([-5.0, 8.0], [1.0, 12.0])];
        environment.solids = solids.into_iter().collect();
        let (mission, barred) = (Mission::for_test("{}"), BarredAreas::new(&environment));
        for (corners, is_allowed, what) in [
            (&[[17.0, 10.0], [35.0, 10.0], [35.0, 50.0]][..], true, "out of the zone"),
            (&[[17.0, 10.0], [85.0, 10.0]], false, "out of the zone and across the building"),
            (&[[17.0, 10.0], [35.0, 10.0], [18.0, 10.0]], false, "out of the zone and back in"),
            (&[[17.0, 10.0], [10.0, 10.0], [10.0, 40.0]], false, "deeper into the zone first"),
            (&[[3.0, 10.0], [-20.0, 10.0]], false, "out of the zone through the shed"),
            (&[[48.0, 10.0], [35.0, 10.0]], true, "away from the building"),
            (&[[48.0, 10.0], [48.0, 40.0], [73.0, 40.0], [73.0, 10.0]], false, "clear, and then as near again"),
            (&[[99.99, 10.0], [99.99, 11.0], [115.0, 11.0]], false, "through the thin wall"),
        ] {
            let route = route(corners);
            let checked = Checker::new(&mission, &environment, &barred).clearance(&route, [0.0, route.end_s()], &[]);
            assert_eq!(checked.is_ok(), is_allowed, "{what}");
        }
    }

    #[test]
    fn the_fences_and_the_separation_are_also_excused_only_until_they_are_first_kept() {
        let mut environment = Environment::level(geo::Rect::new([0.0; 2], [200.0; 2]).to_polygon());
        let (mission, barred) = (Mission::for_test("{}"), BarredAreas::new(&environment));
        let routes = [route(&[[-4.0, 50.0], [20.0, 50.0]]), route(&[[-4.0, 50.0], [20.0, 50.0], [-3.0, 50.0]])];
        let (fence, other) = (ring_points(environment.outline.exterior()), route(&[[-7.0, 50.0]]));
        let bounds = RouteBounds { from_s: 0.0, to_s: 60.0, fence: &fence, pads: &[] };
        let checker = Checker::new(&mission, &environment, &barred);
        assert_eq!(routes.each_ref().map(|route| checker.check_route(route, bounds).is_ok()), [true, false]);
        let is_apart = |route: &Trajectory| checker.separation([route, &other].into_iter(), [0.0, 60.0]).is_ok();
        assert_eq!(routes.each_ref().map(is_apart), [true, false]);
        environment.keep_in = Some(environment.outline.clone().into());
        let checker = Checker::new(&mission, &environment, &barred);
        assert_eq!(routes.each_ref().map(|route| checker.clearance(route, [0.0, 60.0], &[]).is_ok()), [true, false]);
    }
}
