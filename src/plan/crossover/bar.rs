//! A [`Bar`] is the place of a straight [`Row`] of drones. A [`Stroke`] is its flight from one position to the next, with
//! a trapezoidal speed profile.

use std::f64::consts::{FRAC_PI_2, PI};

use geo::{ConvexHull, MultiPolygon};
use ugs_base::geometry::{Point, nearest_on_segment, ring_points, turn_rad};

use super::flights::FleetTracks;
use super::row::Row;
use crate::airspace::free_space::Airspace;
use crate::motion::limits::PlanningLimits;
use crate::motion::trajectory::KNOT_S;
use crate::motion::wind::Wind;

#[derive(Debug, Clone, Copy)]
pub struct Bar {
    pub middle: Point,
    /// From the middle to the farthest drone, towards the row's end.
    pub arm: Point,
    /// Its direction, which a row of one drone has too. Zero before the drones are in a row.
    pub along: Point,
}

/// The bar flies straight to `to`, from rest to rest.
#[derive(Debug, Clone, Copy)]
pub struct Stroke {
    pub to: Bar,
    pub knots: usize,
}

/// Pulls in towards the area's convex hull those drones that a bar would carry far outside it.
pub struct HullClamp {
    corners: Vec<Point>,
    /// The share of its distance from the hull that a drone keeps. Two drones keep as much of theirs from each other.
    kept: f64,
    /// The farthest that a drone may be outside the hull. The fence leaves room for this.
    most_m: f64,
}

impl Bar {
    pub fn new(middle: Point, along: Point, arm_m: f64) -> Self {
        Self { middle, arm: along * arm_m, along }
    }

    /// How far the drones turn clockwise on the way to another.
    pub fn turn_rad(self, to: Self) -> f64 {
        if self.along == Point::ZERO { 0.0 } else { turn_rad(to.along.to_angle(), self.along.to_angle(), PI) }
    }

    /// The same row, with its drones in the order that is nearest to theirs on `before`.
    pub fn after(self, before: Self) -> Self {
        Self { arm: if self.arm.dot(before.arm) < 0.0 { -self.arm } else { self.arm }, ..self }
    }

    /// The farthest that a drone flies.
    pub fn distance_m(self, to: Self) -> f64 {
        self.ways(to).map(Point::length).into_iter().fold(0.0, f64::max)
    }

    /// How its two ends move.
    fn ways(self, to: Self) -> [Point; 2] {
        let (shift, turn) = (to.middle - self.middle, to.arm - self.arm);
        [shift + turn, shift - turn]
    }

    /// The knots at speed and on each ramp, for the end that takes longer in this wind.
    fn profile(self, to: Self, (limits, wind): (PlanningLimits, Wind)) -> (usize, usize) {
        let [one, other] = self.ways(to).map(|way| profile(way.length(), &wind.along(way, limits)));
        (one.0.max(other.0), one.1.max(other.1))
    }

    pub fn knots_to(self, to: Self, pace: (PlanningLimits, Wind)) -> usize {
        let (steady, ramp) = self.profile(to, pace);
        steady + ramp
    }
}

/// The knots that a straight flight spends at speed, and on each of its two ramps.
fn profile(distance_m: f64, limits: &PlanningLimits) -> (usize, usize) {
    let top_mps = limits.speed_mps.min((distance_m * limits.acceleration_mps2).sqrt());
    let steady = (distance_m / top_mps / KNOT_S).ceil().max(1.0);
    (steady as usize, (distance_m / steady / (limits.acceleration_mps2 * KNOT_S * KNOT_S)).ceil().max(1.0) as usize)
}

pub fn knots_for(distance_m: f64, limits: &PlanningLimits) -> usize {
    let (steady, ramp) = profile(distance_m, limits);
    steady + ramp
}

/// Each drone's knots, from the first stroke's end on.
///
/// A stroke is a flight at steady speed, averaged over the time of a ramp. That also rounds it where the hull bends it.
pub fn tracks(strokes: &[Stroke], row: &Row, hull: &HullClamp, pace: (PlanningLimits, Wind)) -> FleetTracks {
    let track = |place: f64| {
        let post = |bar: Bar| bar.middle + bar.arm * place;
        let mut track = vec![hull.draw_in(post(strokes[0].to))];
        for pair in strokes.windows(2) {
            let (from, Stroke { to, knots }) = (pair[0].to, pair[1]);
            let ramp = from.profile(to, pace).1;
            let (start, end, steady) = (post(from), post(to), knots - ramp);
            let path: Vec<_> =
                (0..=steady).map(|knot| hull.draw_in(start.lerp(end, knot as f64 / steady as f64))).collect();
            let window = |knot: usize| (0..ramp).map(move |back| knot.saturating_sub(back).min(steady));
            track.extend((1..=knots).map(|knot| window(knot).map(|at| path[at]).sum::<Point>() / ramp as f64));
        }
        track
    };
    let mut bearings_rad = vec![FRAC_PI_2 - strokes[0].to.along.to_angle()];
    for pair in strokes.windows(2) {
        let (from_rad, turn_rad, knots) =
            (bearings_rad[bearings_rad.len() - 1], pair[0].to.turn_rad(pair[1].to), pair[1].knots);
        bearings_rad.extend((1..=knots).map(|knot| from_rad + turn_rad * knot as f64 / knots as f64));
    }
    FleetTracks { each: row.places().into_iter().map(track).collect(), bearings_rad }
}

impl HullClamp {
    pub fn new(ground: &MultiPolygon, airspace: &Airspace) -> Self {
        let kept = 1.1 * airspace.limits.separation.across_m / airspace.heights.spacing_m;
        Self { corners: ring_points(ground.convex_hull().exterior()), kept: kept.min(1.0), most_m: airspace.detour_m() }
    }

    /// A place that is no farther than `post` from any point of the area, and moves no faster.
    pub fn draw_in(&self, post: Point) -> Point {
        let edges = self.corners.iter().zip(self.corners.iter().cycle().skip(1));
        let facing = edges.filter(|&(&from, &to)| (to - from).perp_dot(post - from) < 0.0);
        let feet = facing.map(|(&from, &to)| nearest_on_segment(post, from, to));
        feet.min_by(|a, b| a.distance_squared(post).total_cmp(&b.distance_squared(post)))
            .map_or(post, |foot| foot + ((post - foot) * self.kept).clamp_length_max(self.most_m))
    }
}
