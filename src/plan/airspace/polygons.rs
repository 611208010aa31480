//! Buffers and simplifies polygons. Each operation errs to one known side only, so that it never eats into a safety
//! margin. Simplification is that of Visvalingam and Whyatt, limited to corners that turn one way; it does not preserve
//! area.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use geo::algorithm::buffer::{BufferStyle, LineCap, LineJoin};
use geo::orient::Direction;
use geo::{Area, Buffer, LineString, MultiPolygon, Orient, Polygon};
use ordered_float::OrderedFloat;
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};
use ugs_base::geometry::{Point, nearest_on_segment, ring_points, to_coord};

/// Points that turn by this angle, at radii that grow with the square root of their number, cover a disc evenly.
pub const GOLDEN_ANGLE_RAD: f64 = 2.4;
/// The angle that one piece of a rounded corner spans.
const ARC_STEP: f64 = std::f64::consts::FRAC_PI_6;

/// Points that cover the unit disc evenly, from its middle outwards (Vogel's spiral).
pub fn spiral(count: usize) -> impl Iterator<Item = Point> {
    (0..count)
        .map(move |turn| Point::from_angle(turn as f64 * GOLDEN_ANGLE_RAD) * (turn as f64 / (count - 1) as f64).sqrt())
}

/// `shape` grown by at least `distance_m`, or shrunk by at least as much if that is negative.
pub fn offset(shape: &impl Buffer<Scalar = f64>, distance_m: f64) -> MultiPolygon {
    // A corner is rounded in whole pieces, so one of them may span more than the step.
    let style = BufferStyle::new(distance_m / (0.75 * ARC_STEP).cos());
    shape.buffer_with_style(style.line_join(LineJoin::Round(ARC_STEP)).line_cap(LineCap::Round(ARC_STEP)))
}

/// `shape` grown by `distance_m`, with its corners left sharp unless they are acute. Its straight edges move by a hair
/// less than that, so that a width which just fits a number of drones still does.
pub fn grown_square(shape: &MultiPolygon, distance_m: f64) -> MultiPolygon {
    const HAIR_M: f64 = 0.001;
    if distance_m <= HAIR_M {
        return shape.clone();
    }
    shape.buffer_with_style(
        BufferStyle::new(distance_m - HAIR_M).line_join(LineJoin::Miter(std::f64::consts::FRAC_PI_3)),
    )
}

/// `polygon` less half a millimetre all round. That takes away the spikes and pinches that clipping leaves, which would
/// cross themselves once coordinates are rounded.
pub fn without_hairlines(polygon: &Polygon) -> Vec<Polygon> {
    const HAIRLINE_M: f64 = 0.0005;
    let inset = polygon.buffer_with_style(BufferStyle::new(-HAIRLINE_M).line_join(LineJoin::Bevel));
    inset.into_iter().filter(|part| part.unsigned_area() > 1e-4).collect()
}

pub fn ring(points: &[Point]) -> LineString {
    let mut ring: LineString = points.iter().copied().map(to_coord).collect();
    ring.close();
    ring
}

pub fn filled(polygon: &Polygon) -> Polygon {
    Polygon::new(polygon.exterior().clone(), Vec::new())
}

pub fn largest(shape: MultiPolygon) -> Option<Polygon> {
    shape.into_iter().max_by(|a, b| a.unsigned_area().total_cmp(&b.unsigned_area()))
}

/// Every ring of `polygon`, with the inside on its left.
pub fn rings(polygon: &Polygon) -> Vec<Vec<Point>> {
    let oriented = polygon.orient(Direction::Default);
    std::iter::once(oriented.exterior()).chain(oriented.interiors()).map(ring_points).collect()
}

/// `polygon` with fewer vertices, inside the original and within `loss_m` of it.
pub fn thin_inward(polygon: &Polygon, loss_m: f64) -> Polygon {
    let mut thinned = Simplifier::new(rings(polygon)).run(loss_m).into_iter().map(|points| ring(&points));
    Polygon::new(thinned.next().expect("a polygon has an exterior"), thinned.collect())
}

/// The exterior of `polygon` with fewer vertices, around the original and within `gain_m` of it.
pub fn thin_outward(polygon: &Polygon, gain_m: f64) -> Polygon {
    let mut exterior = rings(polygon).swap_remove(0);
    exterior.reverse();
    let mut thinned = Simplifier::new(vec![exterior]).run(gain_m).swap_remove(0);
    thinned.reverse();
    Polygon::new(ring(&thinned), Vec::new())
}

/// Cuts off left-turning corners, the flattest first, as Visvalingam and Whyatt do.
struct Simplifier {
    points: Vec<Point>,
    /// The range of `points` that each vertex's ring takes up.
    ring_of: Vec<std::ops::Range<usize>>,
    before: Vec<usize>,
    after: Vec<usize>,
    kept: Vec<bool>,
}

impl Simplifier {
    fn new(rings: Vec<Vec<Point>>) -> Self {
        let (mut points, mut ring_of) = (Vec::new(), Vec::new());
        for ring in rings {
            ring_of.extend(std::iter::repeat_n(points.len()..points.len() + ring.len(), ring.len()));
            points.extend(ring);
        }
        let step = |by: isize| -> Vec<usize> {
            let stepped = |(vertex, ring): (usize, &std::ops::Range<usize>)| {
                ring.start + ((vertex - ring.start) as isize + by).rem_euclid(ring.len() as isize) as usize
            };
            ring_of.iter().enumerate().map(stepped).collect()
        };
        Self { before: step(-1), after: step(1), kept: vec![true; points.len()], points, ring_of }
    }

    /// How far the original boundary lies from the shortcut past `vertex`; `None` if the shortcut would leave it.
    fn loss_m(&self, vertex: usize) -> Option<f64> {
        let (before, after, ring) = (self.before[vertex], self.after[vertex], &self.ring_of[vertex]);
        let (start, end) = (self.points[before], self.points[after]);
        let turns_right = (self.points[vertex] - start).perp_dot(end - start) < -1e-9 * start.distance(end);
        if turns_right || self.after[after] == before {
            return None;
        }
        let next = |&at: &usize| Some(if at + 1 == ring.end { ring.start } else { at + 1 });
        let skipped = std::iter::successors(Some(before), next).take_while(|&at| at != after).map(|at| self.points[at]);
        Some(skipped.map(|point| point.distance(nearest_on_segment(point, start, end))).fold(0.0, f64::max))
    }

    fn run(mut self, most_m: f64) -> Vec<Vec<Point>> {
        let indexed = self.points.iter().enumerate().map(|(vertex, at)| GeomWithData::new(at.to_array(), vertex));
        let tree = RTree::bulk_load(indexed.collect());
        let entry = |this: &Self, vertex| {
            this.loss_m(vertex).filter(|loss_m| *loss_m <= most_m).map(|loss_m| Reverse((OrderedFloat(loss_m), vertex)))
        };
        let mut queue: BinaryHeap<_> = (0..self.points.len()).filter_map(|vertex| entry(&self, vertex)).collect();
        while let Some(top @ Reverse((_, vertex))) = queue.pop() {
            let corner = [self.before[vertex], vertex, self.after[vertex]];
            if !self.kept[vertex] || entry(&self, vertex) != Some(top) {
                continue;
            }
            let [a, b, c] = corner.map(|at| self.points[at]);
            let within = |point: Point| {
                [(a, b), (b, c), (c, a)].iter().all(|(from, to)| (*to - *from).perp_dot(point - *from) >= -1e-9)
            };
            let bounds = AABB::from_corners(a.min(b).min(c).to_array(), a.max(b).max(c).to_array());
            let mut others = tree.locate_in_envelope(bounds).map(|found| found.data);
            if others.any(|other| self.kept[other] && !corner.contains(&other) && within(self.points[other])) {
                continue;
            }
            self.kept[vertex] = false;
            (self.after[corner[0]], self.before[corner[2]]) = (corner[2], corner[0]);
            queue.extend([corner[0], corner[2]].into_iter().filter_map(|neighbour| entry(&self, neighbour)));
        }
        self.ring_of.dedup();
        let kept = |ring: &std::ops::Range<usize>| {
            ring.clone().filter(|&at| self.kept[at]).map(|at| self.points[at]).collect()
        };
        self.ring_of.iter().map(kept).collect()
    }
}

#[cfg(test)]
mod tests {
    use geo::{BooleanOps, Distance, Euclidean, Validation};

    use super::*;
    use ugs_base::random_outline::random_outline;

    #[test]
    fn thinning_keeps_to_its_side() {
        for seed in 0..30 {
            let polygon = Polygon::new(ring(&random_outline(seed)), Vec::new());
            let (inner, outer) = (thin_inward(&polygon, 15.0), thin_outward(&polygon, 15.0));
            assert!(inner.is_valid() && outer.is_valid());
            assert!(inner.difference(&polygon).unsigned_area() < 0.01);
            assert!(polygon.difference(&outer).unsigned_area() < 0.01);
        }
    }

    #[test]
    fn a_spike_and_a_pinch_are_hairlines() {
        let corners = [
            [0.0, 0.0],
            [5.0, 5.0],
            [10.0, 0.0],
            [10.0, 10.0],
            [5.0, 5.0001],
            [0.0, 10.0],
            [0.0, 4.0001],
            [-9.0, 4.0],
            [0.0, 4.0],
        ];
        let parts = without_hairlines(&Polygon::new(ring(&corners.map(Point::from)), Vec::new()));
        assert_eq!(parts.iter().map(|part| part.unsigned_area().round()).collect::<Vec<_>>(), [25.0; 2]);
        assert!(parts.iter().flat_map(|part| part.exterior().coords()).all(|corner| corner.x > -0.01));
    }

    #[test]
    fn an_offset_is_never_short() {
        for seed in 0..30 {
            let polygon = Polygon::new(ring(&random_outline(seed)), Vec::new());
            let grown = largest(offset(&polygon, 8.0)).unwrap();
            assert!(Euclidean.distance(grown.exterior(), polygon.exterior()) >= 8.0, "seed {seed}");
        }
    }
}
