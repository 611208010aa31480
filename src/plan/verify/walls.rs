//! Measures the clearance from walls and no-fly zones. [`BarredAreas`] indexes their edges, and a [`WallCheck`] follows
//! one route past them.
//!
//! A gust may leave a drone too near a wall, or inside a zone, and it must be able to fly out. So the clearance is
//! relaxed at the start of such a route, but only until the route is first clear.

use geo::{Distance, Euclidean, Intersects, Polygon};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};
use ugs_base::geometry::{Point, Point3, to_coord};
use ugs_maps::Environment;

use crate::airspace::polygons::rings;

/// What knots in whole millimetres may add to a distance.
pub const ROUNDING_M: f64 = 0.005;

/// Walls and no-fly zones, with an index of their edges.
pub struct BarredAreas {
    shapes: Vec<Polygon>,
    /// Each with the index of its shape.
    edges: RTree<GeomWithData<Line<[f64; 2]>, usize>>,
}

/// Takes the samples of one route in order.
pub struct WallCheck<'a> {
    barred: &'a BarredAreas,
    clearance_m: f64,
    /// How much of the room that it has won a route may lose again, while it leaves a shape.
    slack_m: f64,
    /// The shapes that the route began in and is not yet clear of, each with the most room that it has had from it.
    leaving: Vec<(usize, f64)>,
    /// What it must keep from all other shapes. That is less than the clearance only until it has first kept that.
    least_m: f64,
    last: Point,
}

impl BarredAreas {
    pub fn new(environment: &Environment) -> Self {
        let shapes: Vec<Polygon> = environment.solids.iter().chain(&environment.no_fly).cloned().collect();
        let mut edges = Vec::new();
        for (index, shape) in shapes.iter().enumerate() {
            for ring in rings(shape) {
                let ends = ring.iter().zip(ring.iter().cycle().skip(1));
                edges
                    .extend(ends.map(|(from, to)| GeomWithData::new(Line::new(from.to_array(), to.to_array()), index)));
            }
        }
        Self { shapes, edges: RTree::bulk_load(edges) }
    }

    pub fn holds(&self, at: Point3) -> bool {
        self.shapes.iter().any(|shape| shape.intersects(&to_coord(at.truncate())))
    }

    pub fn edge_distance_m(&self, at: Point3) -> f64 {
        self.distance_m(at.truncate(), |_| true)
    }

    /// To the nearest edge of the shapes that count.
    fn distance_m(&self, at: Point, counts: impl Fn(usize) -> bool) -> f64 {
        let mut nearest_first = self.edges.nearest_neighbor_iter_with_distance_2(at.to_array());
        nearest_first.find(|(edge, _)| counts(edge.data)).map_or(f64::INFINITY, |(_, square_m2)| square_m2.sqrt())
    }

    /// The distance from one shape's edge, which is negative inside it.
    fn room_m(&self, shape: usize, at: Point) -> f64 {
        match Euclidean.distance(&geo::Point(to_coord(at)), &self.shapes[shape]) {
            0.0 => -self.distance_m(at, |other| other == shape),
            distance_m => distance_m,
        }
    }
}

impl<'a> WallCheck<'a> {
    pub fn new(barred: &'a BarredAreas, start: Point, clearance_m: f64, slack_m: f64) -> Self {
        let inside = (0..barred.shapes.len()).filter(|&shape| barred.shapes[shape].intersects(&to_coord(start)));
        let leaving = inside.map(|shape| (shape, barred.room_m(shape, start))).collect();
        let mut check = Self { barred, clearance_m, slack_m, leaving, least_m: 0.0, last: start };
        check.least_m = check.room_from_others_m(start).min(clearance_m);
        check
    }

    /// Whether the route may go on to `at`, where the clearance is `leeway_m` less than usual.
    pub fn allows(&mut self, at: Point, leeway_m: f64) -> bool {
        let step = geo::Line::new(to_coord(std::mem::replace(&mut self.last, at)), to_coord(at));
        let room_m = self.room_from_others_m(at);
        // Very near a wall, the samples could lie on both sides of it.
        let crosses = |(shape, polygon): (usize, &Polygon)| !self.is_leaving(shape) && polygon.intersects(&step);
        let may_cross = self.least_m < self.clearance_m && room_m <= step.dx().hypot(step.dy());
        let mut is_allowed = room_m >= (self.least_m - ROUNDING_M).min(self.clearance_m - leeway_m)
            && !(may_cross && self.barred.shapes.iter().enumerate().any(crosses));
        if room_m >= self.clearance_m {
            self.least_m = self.clearance_m;
        }
        self.leaving.retain_mut(|(shape, most_m)| {
            let room_m = self.barred.room_m(*shape, at);
            is_allowed &= room_m >= *most_m - self.slack_m;
            *most_m = most_m.max(room_m);
            room_m < self.clearance_m
        });
        is_allowed
    }

    fn is_leaving(&self, shape: usize) -> bool {
        self.leaving.iter().any(|(left, _)| *left == shape)
    }

    fn room_from_others_m(&self, at: Point) -> f64 {
        self.barred.distance_m(at, |shape| !self.is_leaving(shape))
    }
}
