//! Points in local metres (x east, y north, z up in the environment's heights) and polylines of them.

pub type Point = glam::DVec2;
pub type Point3 = glam::DVec3;

pub fn to_coord(point: Point) -> geo::Coord {
    geo::Coord { x: point.x, y: point.y }
}

pub fn from_coord(coord: geo::Coord) -> Point {
    Point::new(coord.x, coord.y)
}

/// The polygon inside `ring`, without holes.
pub fn polygon(ring: &[Point]) -> geo::Polygon {
    geo::Polygon::new(ring.iter().copied().map(to_coord).collect(), Vec::new())
}

/// A ring's vertices without the closing one.
pub fn ring_points(ring: &geo::LineString) -> Vec<Point> {
    ring.lines().map(|edge| from_coord(edge.start)).collect()
}

pub fn length(polyline: &[Point]) -> f64 {
    polyline.windows(2).map(|piece| piece[0].distance(piece[1])).sum()
}

/// The point `distance` along a polyline of one point or more, clamped to its ends.
pub fn point_along(polyline: &[Point], distance: f64) -> Point {
    let mut left = distance.max(0.0);
    for piece in polyline.windows(2) {
        let span = piece[0].distance(piece[1]);
        if left < span {
            return piece[0].lerp(piece[1], left / span);
        }
        left -= span;
    }
    *polyline.last().expect("a polyline has a point")
}

pub fn nearest_on_segment(point: Point, start: Point, end: Point) -> Point {
    let span = start.distance_squared(end);
    if span == 0.0 { start } else { start.lerp(end, ((point - start).dot(end - start) / span).clamp(0.0, 1.0)) }
}

/// The distance from `point` to a polyline of one point or more.
pub fn distance_to_polyline(point: Point, polyline: &[Point]) -> f64 {
    let to_pieces = polyline.windows(2).map(|piece| point.distance(nearest_on_segment(point, piece[0], piece[1])));
    to_pieces.fold(point.distance(polyline[0]), f64::min)
}

/// A point inside each polygon, with its area, the largest first.
pub fn pieces(ground: &geo::MultiPolygon) -> Vec<(Point, f64)> {
    use geo::{Area, InteriorPoint};
    let piece = |polygon: &geo::Polygon| Some((from_coord(polygon.interior_point()?.0), polygon.unsigned_area()));
    let mut pieces: Vec<_> = ground.iter().filter_map(piece).collect();
    pieces.sort_by(|one, other| other.1.total_cmp(&one.1));
    pieces
}

/// The shortest turn from one angle to another, where angles that differ by `period_rad` are the same.
pub fn turn_rad(from_rad: f64, to_rad: f64, period_rad: f64) -> f64 {
    (to_rad - from_rad + period_rad / 2.0).rem_euclid(period_rad) - period_rad / 2.0
}
