//! Finds the shortest path between two points of a simple polygon, by the funnel algorithm of Lee and Preparata.

use rstar::{AABB, PointDistance, RTree, RTreeObject};
use ugs_base::geometry::{Point, nearest_on_segment};

use super::error::SolveError;
use super::polygon::{SimplePolygon, side};
use super::triangulation::{Triangulation, next};

#[derive(Debug, Clone)]
pub struct Geodesics {
    polygon: SimplePolygon,
    tree: Triangulation,
    triangles: RTree<Triangle>,
}

#[derive(Debug, Clone)]
struct Triangle {
    number: usize,
    corners: [Point; 3],
}

/// A point and its triangle.
#[derive(Clone, Copy)]
struct LocatedPoint {
    point: Point,
    triangle: usize,
}

impl Geodesics {
    /// Either winding will do, and vertices may repeat.
    pub fn new(outline: &[Point]) -> Result<Self, SolveError> {
        let polygon = SimplePolygon::new(outline)?;
        let tree = Triangulation::new(&polygon);
        let triangles = (tree.start.chunks(3).enumerate())
            .map(|(number, corners)| Triangle { number, corners: [0, 1, 2].map(|at| polygon.vertices[corners[at]]) })
            .collect();
        Ok(Self { polygon, tree, triangles: RTree::bulk_load(triangles) })
    }

    /// `from`, the vertices where the path bends, and `to`: two points or more.
    ///
    /// A point outside the polygon takes the way of the nearest point in it.
    pub fn path(&self, from: Point, to: Point) -> Vec<Point> {
        let mut path = self.path_between(self.locate(from), self.locate(to));
        let last = path.len() - 1;
        (path[0], path[last]) = (from, to);
        path
    }

    fn locate(&self, point: Point) -> LocatedPoint {
        let triangle = self.triangles.nearest_neighbor(point.to_array()).expect("a polygon has a triangle");
        LocatedPoint { point: triangle.nearest(point), triangle: triangle.number }
    }

    /// The left and right ends of the diagonals that lie between two triangles, in order.
    fn portals(&self, mut from: usize, mut to: usize) -> Vec<[Point; 2]> {
        let ends = |side: usize| [next(side), side].map(|side| self.polygon.vertices[self.tree.start[side]]);
        let parent_side = |triangle: usize| self.tree.twin[3 * triangle].expect("only triangle 0 has no parent");
        let (mut up, mut down) = (Vec::new(), Vec::new());
        while from != to {
            if from > to {
                up.push(ends(3 * from));
                from = parent_side(from) / 3;
            } else {
                down.push(ends(parent_side(to)));
                to = parent_side(to) / 3;
            }
        }
        up.extend(down.into_iter().rev());
        up
    }

    /// Carries a point onto each of the first portals that it touches, and counts them.
    ///
    /// A point on a diagonal is on neither side of it, which would turn the funnel inside out.
    fn pass_touched<'a>(&self, mut point: Point, portals: impl Iterator<Item = &'a [Point; 2]>) -> (Point, usize) {
        let mut passed = 0;
        for &[left, right] in portals {
            let nearest = nearest_on_segment(point, left, right);
            if nearest.distance_squared(point) > self.polygon.slack.powi(2) {
                break;
            }
            (point, passed) = (nearest, passed + 1);
        }
        (point, passed)
    }

    fn path_between(&self, from: LocatedPoint, to: LocatedPoint) -> Vec<Point> {
        let portals = self.portals(from.triangle, to.triangle);
        let (start, passed) = self.pass_touched(from.point, portals.iter());
        let portals = &portals[passed..];
        let (end, passed) = self.pass_touched(to.point, portals.iter().rev());
        let portals = &portals[..portals.len() - passed];

        let mut funnel = Funnel { path: vec![start], chains: Default::default() };
        let mut previous = [Point::NAN; 2];
        for &portal in portals {
            for wall in [LEFT, RIGHT] {
                if portal[wall] != previous[wall] {
                    funnel.add(wall, portal[wall]);
                }
            }
            previous = portal;
        }
        funnel.add(LEFT, end);
        let Funnel { mut path, chains: [left, _] } = funnel;
        path.extend(left);
        path
    }
}

const LEFT: usize = 0;
const RIGHT: usize = 1;

/// The shortest paths to both ends of a diagonal: the part that they share, and what is left of each.
struct Funnel {
    path: Vec<Point>,
    chains: [std::collections::VecDeque<Point>; 2],
}

impl Funnel {
    fn add(&mut self, wall: usize, point: Point) {
        let outward = if wall == LEFT { 1.0 } else { -1.0 };
        let mut apex = *self.path.last().expect("a path has a start");
        let chain = &mut self.chains[wall];
        while let Some(&last) = chain.back() {
            let before = if chain.len() > 1 { chain[chain.len() - 2] } else { apex };
            if outward * side(before, last, point) > 0.0 {
                break;
            }
            chain.pop_back();
        }
        if chain.is_empty() {
            while let Some(&corner) = self.chains[1 - wall].front()
                && outward * side(apex, corner, point) < 0.0
            {
                self.chains[1 - wall].pop_front();
                self.path.push(corner);
                apex = corner;
            }
        }
        self.chains[wall].push_back(point);
    }
}

impl Triangle {
    fn nearest(&self, point: Point) -> Point {
        let [a, b, c] = self.corners;
        let sides = [(a, b), (b, c), (c, a)];
        if sides.iter().all(|&(start, end)| side(start, end, point) >= 0.0) {
            return point;
        }
        (sides.iter().map(|&(start, end)| nearest_on_segment(point, start, end)))
            .min_by(|a, b| a.distance_squared(point).total_cmp(&b.distance_squared(point)))
            .expect("a triangle has sides")
    }
}

impl RTreeObject for Triangle {
    type Envelope = AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_points(&self.corners.map(|corner| corner.to_array()))
    }
}

impl PointDistance for Triangle {
    fn distance_2(&self, point: &[f64; 2]) -> f64 {
        let point = Point::from_array(*point);
        // Rounding must not bring a triangle nearer than its box, or the tree's search may find nothing.
        self.nearest(point).distance_squared(point).max(self.envelope().distance_2(&point.to_array()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ugs_base::geometry::length;

    #[test]
    fn a_point_at_any_small_distance_from_a_reflex_vertex_takes_the_short_way() {
        let tip = Point::ZERO;
        let rim = (0..=12).map(|step| 100.0 * Point::from_angle(0.1 + f64::from(step) * 0.5));
        let outline: Vec<Point> = [tip].into_iter().chain(rim).collect();
        let geodesics = Geodesics::new(&outline).unwrap();
        for step in 0..200 {
            let from = outline[1].normalize() * geodesics.polygon.slack * 1.02_f64.powi(step - 100);
            for &to in &outline[1..] {
                for path in [geodesics.path(from, to), geodesics.path(to, from)] {
                    assert!((length(&path) - 100.0).abs() < 1e-5, "{path:?}");
                }
            }
        }
    }
}
