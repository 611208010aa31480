//! A [`Router`] finds shortest paths through free space in the plane, by A* on a reduced visibility graph. The graph's
//! edges are the tangents between reflex corners, and are found when first needed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use geo::MultiPolygon;
use ordered_float::OrderedFloat;
use rstar::primitives::Line;
use rstar::{AABB, RTree, SelectionFunction};
use ugs_base::geometry::Point;

use crate::airspace::polygons::rings;

/// Paths keep this far inside, so that no test has to decide about a point on the boundary.
const PATH_INSET_M: f64 = 0.002;

type BoundaryEdge = Line<[f64; 2]>;

pub struct Router {
    free: MultiPolygon,
    edges: RTree<BoundaryEdge>,
    corners: Vec<ReflexCorner>,
}

/// A vertex that juts into free space.
struct ReflexCorner {
    at: Point,
    /// Towards its two neighbours on the boundary.
    sides: [Point; 2],
    tangents: OnceLock<Vec<usize>>,
}

impl ReflexCorner {
    /// Whether a path to or from `other` could be taut round this corner.
    fn is_tangent(&self, other: Point) -> bool {
        let away = other - self.at;
        let [first, second] = self.sides.map(|side| side.perp_dot(away));
        first * second >= 0.0 || first.abs().min(second.abs()) < 2.0 * PATH_INSET_M
    }
}

impl Router {
    pub fn new(free: MultiPolygon) -> Self {
        let (mut edges, mut corners) = (Vec::new(), Vec::new());
        for ring in free.iter().flat_map(rings) {
            for (index, &at) in ring.iter().enumerate() {
                let (before, after) = (ring[(index + ring.len() - 1) % ring.len()], ring[(index + 1) % ring.len()]);
                edges.push(Line::new(at.to_array(), after.to_array()));
                let sides = [before, after].map(|other| (other - at).normalize_or_zero());
                if sides[0].perp_dot(sides[1]) > 0.0 {
                    let inward = (sides[1] - sides[0]).perp().normalize_or_zero();
                    corners.push(ReflexCorner { at: at + inward * PATH_INSET_M, sides, tangents: OnceLock::new() });
                }
            }
        }
        Self { free, edges: RTree::bulk_load(edges), corners }
    }

    pub fn free(&self) -> &MultiPolygon {
        &self.free
    }

    pub fn contains(&self, point: Point) -> bool {
        let beyond = Point::new(self.edges.root().envelope().upper()[0].max(point.x) + 1.0, point.y);
        self.edges.locate_with_selection_function(SegmentQuery { from: point, to: beyond }).count() % 2 == 1
    }

    /// `point` if it is well inside free space, or else a point near it that is.
    pub fn nearest_free(&self, point: Point) -> Option<Point> {
        let edge = self.edges.nearest_neighbor(point.to_array())?;
        let (start, end, foot) =
            (Point::from(edge.from), Point::from(edge.to), Point::from(edge.nearest_point(&point.to_array())));
        if foot.distance(point) > PATH_INSET_M && self.contains(point) {
            return Some(point);
        }
        // In a sharp tip there is room only farther along the edge, or nearer to it.
        let (inward, along) = ((end - start).perp().normalize_or_zero(), start.midpoint(end) - foot);
        let steps = (0..8).map(|doublings| foot + along.clamp_length_max(PATH_INSET_M * f64::from(1 << doublings)));
        steps
            .flat_map(|base| [1.0, 0.1].map(|share| base + inward * share * PATH_INSET_M))
            .find(|&near| self.contains(near))
    }

    /// The shortest way, both ends included. An end outside free space is joined straight to the nearest point of it.
    pub fn path(&self, from: Point, to: Point) -> Option<Vec<Point>> {
        let (start, goal) = (self.nearest_free(from)?, self.nearest_free(to)?);
        let corners = if self.is_open(start, goal) { Vec::new() } else { self.search(start, goal)? };
        let mut path = [&[from, start], &corners[..], &[goal, to]].concat();
        path.dedup();
        Some(path)
    }

    fn search(&self, start: Point, goal: Point) -> Option<Vec<Point>> {
        let mut reached_m = vec![f64::INFINITY; self.corners.len()];
        let mut came_from: Vec<Option<Option<usize>>> = vec![None; self.corners.len()];
        let entry = |corner: usize, from: Option<usize>, so_far_m: f64| {
            Reverse((
                OrderedFloat(so_far_m + self.corners[corner].at.distance(goal)),
                corner,
                from,
                OrderedFloat(so_far_m),
            ))
        };
        let firsts = self.corners.iter().enumerate().filter(|(_, corner)| corner.is_tangent(start));
        let mut queue: BinaryHeap<_> =
            firsts.map(|(index, corner)| entry(index, None, start.distance(corner.at))).collect();
        while let Some(Reverse((_, index, from, so_far_m))) = queue.pop() {
            let corner = &self.corners[index];
            // Most first legs are never taken, so each is tested only now.
            if came_from[index].is_some() || from.is_none() && !self.is_open(start, corner.at) {
                continue;
            }
            came_from[index] = Some(from);
            if corner.is_tangent(goal) && self.is_open(corner.at, goal) {
                let backwards: Vec<usize> = std::iter::successors(Some(index), |&at| came_from[at]?).collect();
                return Some(backwards.iter().rev().map(|&at| self.corners[at].at).collect());
            }
            for &next in self.tangents(index) {
                let through_m = so_far_m.0 + corner.at.distance(self.corners[next].at);
                if through_m < reached_m[next] {
                    reached_m[next] = through_m;
                    queue.push(entry(next, Some(index), through_m));
                }
            }
        }
        None
    }

    fn tangents(&self, index: usize) -> &[usize] {
        let corner = &self.corners[index];
        corner.tangents.get_or_init(|| {
            let joins = |other: &ReflexCorner| {
                corner.is_tangent(other.at) && other.is_tangent(corner.at) && self.is_open(corner.at, other.at)
            };
            (0..self.corners.len()).filter(|&other| other != index && joins(&self.corners[other])).collect()
        })
    }

    /// Whether the straight way crosses no edge of free space.
    pub fn is_open(&self, from: Point, to: Point) -> bool {
        self.edges.locate_with_selection_function(SegmentQuery { from, to }).next().is_none()
    }
}

/// Selects the edges that a segment meets.
struct SegmentQuery {
    from: Point,
    to: Point,
}

impl SelectionFunction<BoundaryEdge> for SegmentQuery {
    fn should_unpack_parent(&self, bounds: &AABB<[f64; 2]>) -> bool {
        let (low, high, along) = (Point::from(bounds.lower()), Point::from(bounds.upper()), self.to - self.from);
        let overlaps = self.from.min(self.to).cmple(high).all() && self.from.max(self.to).cmpge(low).all();
        overlaps
            && along.perp_dot(low.midpoint(high) - self.from).abs() <= along.perp().abs().dot(high - low) / 2.0 + 1e-9
    }

    fn should_unpack_leaf(&self, edge: &BoundaryEdge) -> bool {
        let (start, end) = (Point::from(edge.from), Point::from(edge.to));
        let straddles =
            |a: Point, b: Point, c: Point, d: Point| ((b - a).perp_dot(c - a) > 0.0) != ((b - a).perp_dot(d - a) > 0.0);
        straddles(self.from, self.to, start, end) && straddles(start, end, self.from, self.to)
    }
}

#[cfg(test)]
mod tests {
    use geo::{BooleanOps, Rect};

    use super::*;
    use ugs_base::geometry::length;

    fn room_with_wall(wall_top: f64) -> Router {
        let room = Rect::new((0.0, 0.0), (10.0, 10.0)).to_polygon();
        Router::new(room.difference(&Rect::new((4.0, -1.0), (6.0, wall_top)).to_polygon()))
    }

    #[test]
    fn a_path_is_taut_round_a_wall() {
        let path = room_with_wall(5.0).path(Point::new(1.0, 1.0), Point::new(9.0, 1.0)).unwrap();
        assert!((length(&path) - 12.0).abs() < 0.02, "{path:?}");
    }

    #[test]
    fn a_path_reaches_into_a_sharp_tip() {
        let tip = Point::new(30.0, 0.1);
        let wedge = ugs_base::geometry::polygon(&[Point::ZERO, tip, Point::new(0.0, 1.0)]);
        assert_eq!(Router::new(wedge.into()).path(Point::splat(0.5), tip).unwrap().last(), Some(&tip));
    }

    #[test]
    fn there_is_no_path_through_a_wall() {
        assert_eq!(room_with_wall(11.0).path(Point::new(1.0, 1.0), Point::new(9.0, 1.0)), None);
    }
}
