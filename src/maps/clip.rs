//! [`BoundingBox`] is an axis-aligned rectangle, which can clip rings and lines.

use ugs_base::geometry::Point;

#[derive(Debug, Clone, Copy)]
pub struct BoundingBox {
    pub low: Point,
    pub high: Point,
}

impl BoundingBox {
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let (low, high) = bounds(points);
        Self { low, high }
    }

    pub fn grown(self, by: Point) -> Self {
        Self { low: self.low - by, high: self.high + by }
    }

    pub fn meets(self, other: Self) -> bool {
        self.low.cmple(other.high).all() && other.low.cmple(self.high).all()
    }

    pub fn holds(self, point: Point) -> bool {
        point.cmpge(self.low).all() && point.cmple(self.high).all()
    }

    /// The corners, counter-clockwise from the south-west.
    pub fn corners(self) -> [Point; 4] {
        [self.low, Point::new(self.high.x, self.low.y), self.high, Point::new(self.low.x, self.high.y)]
    }

    /// Clips by the Sutherland-Hodgman algorithm. Where the ring leaves the rectangle, the result runs along its side,
    /// so it may overlap itself there.
    pub fn clip_ring(self, ring: &[Point]) -> Vec<Point> {
        self.sides().into_iter().fold(ring.to_vec(), |ring, side| {
            let ends = ring.iter().zip(ring.iter().cycle().skip(1));
            let kept = ends.flat_map(|(&from, &to)| [side.keeps(from).then_some(from), side.crossing(from, to)]);
            kept.flatten().collect()
        })
    }

    /// The stretches of a line that lie inside. The line has at least one point.
    pub fn clip_line(self, line: &[Point]) -> Vec<Vec<Point>> {
        self.sides().into_iter().fold(vec![line.to_vec()], |lines, side| {
            let mut stretches: Vec<Vec<Point>> = Vec::new();
            for line in lines {
                stretches.extend(side.keeps(line[0]).then(|| vec![line[0]]));
                for edge in line.windows(2) {
                    let points =
                        side.crossing(edge[0], edge[1]).into_iter().chain(side.keeps(edge[1]).then_some(edge[1]));
                    match stretches.last_mut().filter(|_| side.keeps(edge[0])) {
                        Some(stretch) => stretch.extend(points),
                        None => stretches.extend(side.keeps(edge[1]).then(|| points.collect())),
                    }
                }
            }
            stretches
        })
    }

    fn sides(self) -> [HalfPlane; 4] {
        let sides = [(0, self.low, 1.0), (0, self.high, -1.0), (1, self.low, 1.0), (1, self.high, -1.0)];
        sides.map(|(axis, corner, inward)| HalfPlane { axis, at: corner[axis], inward })
    }
}

#[derive(Clone, Copy)]
struct HalfPlane {
    axis: usize,
    at: f64,
    inward: f64,
}

impl HalfPlane {
    fn keeps(self, point: Point) -> bool {
        (point[self.axis] - self.at) * self.inward >= 0.0
    }

    fn crossing(self, from: Point, to: Point) -> Option<Point> {
        let share = (self.at - from[self.axis]) / (to[self.axis] - from[self.axis]);
        (self.keeps(from) != self.keeps(to)).then(|| from.lerp(to, share))
    }
}

/// The south-west and north-east corners of the box round some points.
pub fn bounds(points: impl IntoIterator<Item = Point>) -> (Point, Point) {
    points
        .into_iter()
        .fold((Point::INFINITY, Point::NEG_INFINITY), |(low, high), point| (low.min(point), high.max(point)))
}
