//! A [`Boundary`] is a region's rings with their long edges subdivided. A [`Mesh`] is a triangulation of those points,
//! stored as half-edges. Its diagonals are the places where a line may lie.

use foldhash::fast::FixedState;
use ordered_float::OrderedFloat;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};
use ugs_base::geometry::{Point, length, ring_points};

pub type HashMap<K, V> = std::collections::HashMap<K, V, FixedState>;

/// A straight line's right and left end.
pub type Chord = [Point; 2];

/// Subdivision adds at most this many points, which bounds the work on a region that is huge for its spacing.
const MAX_ADDED_POINTS: f64 = 3000.0;

pub struct Boundary {
    pub points: Vec<Point>,
    /// Each has the region on its left.
    pub walls: Vec<[usize; 2]>,
}

impl Boundary {
    pub fn new(region: &geo::Polygon, spacing_m: f64) -> Self {
        use geo::orient::{Direction, Orient};
        let region = region.orient(Direction::Default);
        let rings: Vec<_> = [region.exterior()].into_iter().chain(region.interiors()).map(ring_points).collect();
        let perimeter_m: f64 = rings.iter().map(|ring| length(ring)).sum();
        let step_m = (spacing_m / 3.0).min(perimeter_m / 8.0).max(perimeter_m / MAX_ADDED_POINTS);

        let mut boundary = Self { points: Vec::new(), walls: Vec::new() };
        // Rings may touch at a point.
        let mut known = HashMap::default();
        for ring in &rings {
            let mut ids = Vec::new();
            for (index, &start) in ring.iter().enumerate() {
                let end = ring[(index + 1) % ring.len()];
                let pieces = (start.distance(end) / step_m).ceil() as usize;
                for piece in 0..pieces {
                    let point = start + (end - start) * (piece as f64 / pieces as f64);
                    ids.push(*known.entry(point.to_array().map(OrderedFloat)).or_insert_with(|| {
                        boundary.points.push(point);
                        boundary.points.len() - 1
                    }));
                }
            }
            let walls = (0..ids.len()).map(|index| [ids[index], ids[(index + 1) % ids.len()]]);
            boundary.walls.extend(walls.filter(|wall| wall[0] != wall[1]));
        }
        boundary
    }
}

/// Half-edge `3 * t + k` runs counter-clockwise round triangle `t`, from its corner `k`.
#[derive(Clone)]
pub struct Mesh {
    /// The boundary point at which each half-edge starts.
    pub origins: Vec<usize>,
    /// The same edge seen from the neighbouring triangle; none at a wall.
    pub twins: Vec<Option<usize>>,
}

pub fn next(edge: usize) -> usize {
    edge - edge % 3 + (edge + 1) % 3
}

pub fn previous(edge: usize) -> usize {
    next(next(edge))
}

pub fn half_edges(triangles: &[usize]) -> impl Iterator<Item = usize> {
    triangles.iter().flat_map(|triangle| 3 * triangle..3 * triangle + 3)
}

impl Mesh {
    pub fn new(origins: Vec<usize>) -> Self {
        let edges: HashMap<_, _> = (0..origins.len()).map(|e| ((origins[e], origins[next(e)]), e)).collect();
        let twins = (0..origins.len()).map(|e| edges.get(&(origins[next(e)], origins[e])).copied()).collect();
        Self { origins, twins }
    }

    /// The constrained Delaunay triangulation after stretching the plane along `stretch` by one plus its length,
    /// which favours diagonals square to it. None if the rings cross or do not bound one piece of ground.
    pub fn delaunay(boundary: &Boundary, stretch: Point) -> Option<Self> {
        let mut plane = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        let mut handles = Vec::new();
        for &point in &boundary.points {
            let point = point + stretch * point.dot(stretch.normalize_or_zero());
            let handle = plane.insert(spade::mitigate_underflow(Point2::new(point.x, point.y))).ok()?;
            handles.push((handle.index() == handles.len()).then_some(handle)?);
        }
        let mut walls = Vec::new();
        for wall in &boundary.walls {
            let added = plane.try_add_constraint(handles[wall[0]], handles[wall[1]]);
            walls.push(*added.first()?);
        }
        let mut waiting = vec![plane.directed_edge(*walls.first()?).face()];
        let mut inside = vec![false; plane.num_all_faces()];
        let mut origins = Vec::new();
        while let Some(face) = waiting.pop() {
            if !std::mem::replace(&mut inside[face.index()], true) {
                let edges = face.as_inner()?.adjacent_edges();
                origins.extend(edges.map(|edge| edge.from().index()));
                waiting.extend(edges.iter().filter(|edge| !edge.is_constraint_edge()).map(|edge| edge.rev().face()));
            }
        }
        let bounds = |&wall| {
            let wall = plane.directed_edge(wall);
            inside[wall.face().index()] && !inside[wall.rev().face().index()]
        };
        walls.iter().all(bounds).then(|| Self::new(origins))
    }

    /// The triangles that are reached from `first`, the nearest first. `may_cross` is asked of each half-edge, with how
    /// many have been reached.
    pub fn flood(&self, first: usize, may_cross: impl Fn(usize, usize) -> bool) -> Vec<usize> {
        let (mut patch, mut is_taken, mut done) = (vec![first], vec![false; self.triangles()], 0);
        is_taken[first] = true;
        while let Some(&triangle) = patch.get(done) {
            for edge in 3 * triangle..3 * triangle + 3 {
                if let Some(twin) = self.twins[edge].filter(|twin| !is_taken[twin / 3] && may_cross(edge, patch.len()))
                {
                    is_taken[twin / 3] = true;
                    patch.push(twin / 3);
                }
            }
            done += 1;
        }
        patch
    }

    /// The triangles of `patch` alone, numbered in its order.
    pub fn part(&self, patch: &[usize]) -> Self {
        Self::new(half_edges(patch).map(|edge| self.origins[edge]).collect())
    }

    /// This mesh with the triangles of `patch` replaced. `rim` is the half-edges round them, in order. `triangles` has
    /// places in `rim`, rising. The first spans it all, and each comes before those beyond its two shorter sides.
    pub fn relaid(&self, patch: &[usize], rim: &[usize], triangles: &[[usize; 3]]) -> Self {
        let (mut mesh, mut latest) = (self.clone(), vec![3 * patch[0] + 2; rim.len()]);
        for (index, (&triangle, corners)) in patch.iter().zip(triangles).enumerate() {
            let edge = 3 * triangle;
            mesh.origins[edge..edge + 3].copy_from_slice(&corners.map(|corner| self.origins[rim[corner]]));
            if index > 0 {
                mesh.join(edge + 2, Some(latest[corners[0]]));
            }
            (latest[corners[0]], latest[corners[1]]) = (edge, edge + 1);
        }
        // A patch that reaches round a hole borders on itself.
        let doors = rim.iter().copied().zip(latest.iter().copied()).filter(|&(old, _)| self.twins[old].is_some());
        let moved: HashMap<_, _> = doors.collect();
        for (&old, &new) in rim.iter().zip(&latest) {
            mesh.join(new, self.twins[old].map(|twin| *moved.get(&twin).unwrap_or(&twin)));
        }
        mesh
    }

    pub fn join(&mut self, edge: usize, twin: Option<usize>) {
        self.twins[edge] = twin;
        twin.into_iter().for_each(|twin| self.twins[twin] = Some(edge));
    }

    pub fn key(&self, edge: usize) -> [usize; 2] {
        [self.origins[edge], self.origins[next(edge)]]
    }

    pub fn triangles(&self) -> usize {
        self.origins.len() / 3
    }

    /// The half-edges of a triangle that are not walls.
    pub fn diagonals(&self, triangle: usize) -> impl Iterator<Item = usize> {
        (3 * triangle..3 * triangle + 3).filter(|&edge| self.twins[edge].is_some())
    }

    pub fn centre(&self, triangle: usize, points: &[Point]) -> Point {
        self.origins[3 * triangle..][..3].iter().map(|&corner| points[corner]).sum::<Point>() * (1.0 / 3.0)
    }

    pub fn ends(&self, edge: usize, points: &[Point]) -> [Point; 2] {
        self.key(edge).map(|point| points[point])
    }
}
