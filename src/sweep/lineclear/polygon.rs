//! A [`SimplePolygon`] is the solver's input once it has been validated, rid of repeated vertices and turned
//! counter-clockwise.

use ugs_base::geometry::Point;

use super::error::{MAX_COORDINATE, SolveError};

/// Smaller coordinates count as zero, so that products of them cannot underflow.
const MIN_COORDINATE: f64 = 1e-40;

/// A simple polygon. Edge `i` joins vertices `i` and `i + 1`, and the inside is on its left.
#[derive(Debug, Clone)]
pub struct SimplePolygon {
    pub vertices: Vec<Point>,
    /// For each edge, its number in the input.
    pub input_edges: Vec<usize>,
    /// Whether the input was clockwise.
    pub reversed: bool,
    /// Lengths that differ by less are equal: it covers what rounding does to a polygon that is moved or turned.
    pub slack: f64,
}

/// Positive when `point` is left of the line from `start` to `end`. The sign is exact.
pub fn side(start: Point, end: Point, point: Point) -> f64 {
    let coord = |point: Point| robust::Coord { x: point.x, y: point.y };
    robust::orient2d(coord(start), coord(end), coord(point))
}

/// The first vertex of each run that stays within `near` of it, and the number of the edge that leaves the run.
fn without_repeats(input: &[Point], near: f64) -> (Vec<Point>, Vec<usize>) {
    let mut runs: Vec<(Point, usize)> = input.iter().copied().zip(0..).collect();
    runs.dedup_by(|(vertex, edge), (first, leaving)| {
        let repeats = vertex.distance(*first) <= near;
        if repeats {
            *leaving = *edge;
        }
        repeats
    });
    while runs.pop_if(|(last, _)| last.distance(input[0]) <= near).is_some() {}
    runs.into_iter().unzip()
}

impl SimplePolygon {
    pub fn new(input: &[Point]) -> Result<Self, SolveError> {
        if let Some(vertex) = input.iter().position(|p| !p.is_finite() || p.abs().max_element() > MAX_COORDINATE) {
            return Err(SolveError::BadCoordinate { vertex });
        }
        let flush = |value: f64| if value.abs() < MIN_COORDINATE { 0.0 } else { value };
        let input: Vec<Point> = input.iter().map(|vertex| vertex.map(flush)).collect();
        let low = input.iter().fold(Point::INFINITY, |low, &vertex| low.min(vertex));
        let high = input.iter().fold(Point::NEG_INFINITY, |high, &vertex| high.max(vertex));
        let slack = 1e-10 * low.distance(high) + 16.0 * f64::EPSILON * low.abs().max(high.abs()).max_element();
        // Rounding can tie vertices this near into a knot. Merging them leaves most of the slack for exact ties.
        let (vertices, input_edges) = without_repeats(&input, slack / 4.0);
        if vertices.len() < 3 || vertices.iter().all(|&vertex| side(vertices[0], vertices[1], vertex) == 0.0) {
            return Err(SolveError::NoArea);
        }
        let mut polygon = Self { vertices, input_edges, reversed: false, slack };
        polygon.check_simple()?;
        if polygon.is_clockwise() {
            polygon.reversed = true;
            polygon.vertices[1..].reverse();
            polygon.input_edges.reverse();
        }
        Ok(polygon)
    }

    pub fn edge_count(&self) -> usize {
        self.vertices.len()
    }

    pub fn edge(&self, edge: usize) -> [Point; 2] {
        [self.vertices[edge], self.vertices[(edge + 1) % self.edge_count()]]
    }

    fn is_clockwise(&self) -> bool {
        let count = self.edge_count();
        let key = |vertex: usize| self.vertices[vertex].to_array();
        let corner = (1..count).fold(0, |least, vertex| if key(vertex) < key(least) { vertex } else { least });
        let [start, end] = self.edge(corner);
        side(self.vertices[(corner + count - 1) % count], start, end) < 0.0
    }

    /// Sweeps from west to east, and compares each edge with those that reach as far as its start.
    fn check_simple(&self) -> Result<(), SolveError> {
        let west = |edge: usize| self.edge(edge)[0].x.min(self.edge(edge)[1].x);
        let mut edges: Vec<usize> = (0..self.edge_count()).collect();
        edges.sort_by(|&a, &b| west(a).total_cmp(&west(b)));
        let mut open: Vec<(usize, Point, Point)> = Vec::new();
        for edge in edges {
            let [start, end] = self.edge(edge);
            let (low, high) = (start.min(end), start.max(end));
            open.retain(|(_, _, other_high)| other_high.x >= low.x);
            for &(other, other_low, other_high) in &open {
                if other_low.y <= high.y
                    && low.y <= other_high.y
                    && let Some(at) = self.contact(edge, other)
                {
                    let mut edges = [self.input_edges[edge], self.input_edges[other]];
                    edges.sort_unstable();
                    return Err(SolveError::NotSimple { edges, at: at.to_array() });
                }
            }
            open.push((edge, low, high));
        }
        Ok(())
    }

    /// A point that two edges share, other than the vertex between neighbours.
    fn contact(&self, first: usize, second: usize) -> Option<Point> {
        let count = self.edge_count();
        let mut sides = [[0.0; 2]; 2];
        for (index, (edge, other)) in [(first, second), (second, first)].into_iter().enumerate() {
            let [start, end] = self.edge(edge);
            for (which, vertex) in [other, (other + 1) % count].into_iter().enumerate() {
                let point = self.vertices[vertex];
                sides[index][which] = side(start, end, point);
                let shared = vertex == edge || vertex == (edge + 1) % count;
                if !shared && sides[index][which] == 0.0 && point == point.clamp(start.min(end), start.max(end)) {
                    return Some(point);
                }
            }
        }
        let [start, end] = self.edge(second);
        let crossing = sides.iter().all(|&[a, b]| a.min(b) < 0.0 && a.max(b) > 0.0);
        crossing.then(|| start.lerp(end, sides[0][0] / (sides[0][0] - sides[0][1])))
    }
}
