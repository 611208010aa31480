//! [`Boundary`]: a region's rings with long edges subdivided. [`Mesh`]: a triangulation of them, whose diagonals are
//! the places where a line may lie.

use std::collections::HashMap;

use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use crate::geometry::{Point, length, ring_points};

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
        let mut known = HashMap::new();
        for ring in &rings {
            let mut ids = Vec::new();
            for (index, &start) in ring.iter().enumerate() {
                let end = ring[(index + 1) % ring.len()];
                let pieces = (start.distance(end) / step_m).ceil() as usize;
                for piece in 0..pieces {
                    let point = start + (end - start) * (piece as f64 / pieces as f64);
                    ids.push(*known.entry((point + 0.0).to_array().map(f64::to_bits)).or_insert_with(|| {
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

    /// The `count` triangles that the fewest diagonals part from `first`.
    pub fn around(&self, first: usize, count: usize) -> Vec<usize> {
        let (mut patch, mut taken) = (vec![first], vec![false; self.triangles()]);
        taken[first] = true;
        let mut done = 0;
        while done < patch.len() && patch.len() < count {
            let neighbours = self.twins[3 * patch[done]..][..3].iter().flatten().map(|twin| twin / 3);
            patch.extend(neighbours.filter(|&neighbour| !std::mem::replace(&mut taken[neighbour], true)));
            done += 1;
        }
        patch
    }

    /// The triangles of `patch` alone, numbered in its order.
    pub fn part(&self, patch: &[usize]) -> Self {
        Self::new(half_edges(patch).map(|edge| self.origins[edge]).collect())
    }

    /// This mesh with the triangles of `patch` replaced by those of `part`, which covers the same ground.
    pub fn with(&self, patch: &[usize], part: &Self) -> Self {
        let mut whole = self.clone();
        let beyond: HashMap<_, _> = half_edges(patch).map(|edge| (self.key(edge), self.twins[edge])).collect();
        for (own, edge) in half_edges(patch).enumerate() {
            whole.origins[edge] = part.origins[own];
            whole.twins[edge] =
                part.twins[own].map_or_else(|| beyond[&part.key(own)], |twin| Some(3 * patch[twin / 3] + twin % 3));
            if let Some(twin) = whole.twins[edge] {
                whole.twins[twin] = Some(edge);
            }
        }
        whole
    }

    fn key(&self, edge: usize) -> [usize; 2] {
        [self.origins[edge], self.origins[next(edge)]]
    }

    pub fn triangles(&self) -> usize {
        self.origins.len() / 3
    }

    /// The half-edges of a triangle that are not walls.
    pub fn diagonals(&self, triangle: usize) -> impl Iterator<Item = usize> {
        (3 * triangle..3 * triangle + 3).filter(|&edge| self.twins[edge].is_some())
    }

    pub fn ends(&self, edge: usize, points: &[Point]) -> [Point; 2] {
        self.key(edge).map(|point| points[point])
    }
}
