//! A [`Route`] is a trajectory that has passed the checker. Drones are given only routes, and this file is the only
//! place that makes one which moves.

use geo::Contains;
use ugs_base::geometry::{Point, Point3, distance_to_polyline, polygon, to_coord};

use crate::motion::trajectory::{KNOT_S, Trajectory};
use crate::verify::checker::{Checker, Violation, require};

/// Routes that need a slower clock than this are refused.
const MIN_RATE: f64 = 0.2;
/// The clock has this long to slow down before a hard stretch, and stays slow this long after it.
const SLOWING_S: [f64; 2] = [1.5, 0.5];

#[derive(Debug, Clone)]
pub struct Route(Trajectory);

/// Routes that were checked together.
pub struct CheckedRoutes {
    pub each: Vec<Route>,
    pub rate_limits: RateLimits,
}

/// When the clock must run slow, so that no drone is asked for more than its limits: each time with its rate, in order.
#[derive(Debug, Clone, Default)]
pub struct RateLimits(Vec<(f64, f64)>);

/// When and where routes are flown.
#[derive(Clone, Copy)]
pub struct RouteBounds<'a> {
    pub from_s: f64,
    pub to_s: f64,
    pub fence: &'a [Point],
    /// Over these, a drone may be under the clearance.
    pub pads: &'a [Point3],
}

impl Route {
    /// For a drone that stays where it is.
    pub fn still(at: Point3) -> Self {
        Self(Trajectory::still(at))
    }

    pub fn trajectory(&self) -> &Trajectory {
        &self.0
    }
}

impl RateLimits {
    pub fn at(&self, now_s: f64) -> f64 {
        let from = self.0.partition_point(|(at_s, _)| *at_s < now_s - SLOWING_S[1]);
        let near = self.0[from..].iter().take_while(|(at_s, _)| *at_s <= now_s + SLOWING_S[0]);
        near.map(|(_, rate)| *rate).fold(1.0, f64::min)
    }
}

impl Checker<'_> {
    /// Passes trajectories that keep clear of the map, inside the fence and apart, however they were arrived at.
    pub fn check_routes(&self, trajectories: Vec<Trajectory>, bounds: RouteBounds) -> Result<CheckedRoutes, Violation> {
        let end_s = trajectories.iter().map(Trajectory::end_s).fold(bounds.from_s, f64::max);
        let bounds = RouteBounds { to_s: bounds.to_s.min(end_s), ..bounds };
        let mut slow = Vec::new();
        for trajectory in trajectories.iter().filter(|trajectory| trajectory.knots.len() > 1) {
            self.check_route(trajectory, bounds)?;
            for (at_s, rate) in self.rates(trajectory).filter(|&(_, rate)| rate < 1.0) {
                if (bounds.from_s - KNOT_S..=bounds.to_s + KNOT_S).contains(&at_s) {
                    require(rate >= MIN_RATE, "a drone is asked to jump", trajectory.position(at_s))?;
                    slow.push((at_s, rate));
                }
            }
        }
        let is_parked = |trajectory: &Trajectory| matches!(trajectory.knots[..], [at] if bounds.pads.contains(&at));
        self.separation(trajectories.iter().filter(|each| !is_parked(each)), [bounds.from_s, bounds.to_s])?;
        slow.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(CheckedRoutes { each: trajectories.into_iter().map(Route).collect(), rate_limits: RateLimits(slow) })
    }

    /// The part of [`Self::check_routes`] that one drone passes by itself.
    pub fn check_route(&self, trajectory: &Trajectory, bounds: RouteBounds) -> Result<(), Violation> {
        let span_s = [bounds.from_s, bounds.to_s.min(trajectory.end_s()).max(bounds.from_s)];
        self.clearance(trajectory, span_s, bounds.pads)?;
        // One that was blown to the fence or over it may fly back, but no farther out, and not out again.
        let room_m = fence_room_m(bounds.fence);
        let mut least_m = room_m(trajectory.position(span_s[0])).min(self.limits.tolerance_m);
        let mut places = (0..).map(|knot| span_s[0] + f64::from(knot) * KNOT_S).take_while(|&at_s| at_s <= span_s[1]);
        places.try_for_each(|at_s| {
            let at = trajectory.position(at_s);
            let room_m = room_m(at);
            if room_m >= self.limits.tolerance_m {
                least_m = self.limits.tolerance_m;
            }
            require(room_m >= least_m - 1e-6, "a drone leaves the fence", at)
        })
    }
}

/// How far inside a fence a place is; less than 0 outside.
pub(crate) fn fence_room_m(fence: &[Point]) -> impl Fn(Point3) -> f64 + use<> {
    let (inside, ring) = (polygon(fence), fence.iter().chain(fence.first()).copied().collect::<Vec<_>>());
    move |at| {
        let distance_m = distance_to_polyline(at.truncate(), &ring);
        if inside.contains(&to_coord(at.truncate())) { distance_m } else { -distance_m }
    }
}
