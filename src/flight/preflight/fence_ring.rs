//! [`fit`]: simplifies a geofence polygon to the number of vertices that a drone can store. It removes vertices
//! greedily by least added area, like Visvalingam's algorithm, but only ever outwards. The result contains the
//! original, so no planned flight breaches it; its shape and area are not preserved.

use geo::{Contains, ConvexHull, Intersects};
use ugs_base::geometry::{Point, polygon, ring_points, to_coord};

/// How far inside the fence a home must be.
const HOME_MARGIN_M: f64 = 1.0;

/// A simple ring of at most `most` vertices (4 or more) that holds `ring`, a counter-clockwise one, and `homes`.
pub fn fit(ring: &[Point], homes: &[Point], most: usize) -> Vec<Point> {
    let area = polygon(ring);
    let around = |home: &Point| [Point::X, Point::Y, -Point::X, -Point::Y].map(|side| *home + side * HOME_MARGIN_M);
    let outside = homes.iter().filter(|home| !area.contains(&to_coord(**home)));
    let mut points: Vec<Point> = outside.flat_map(around).collect();
    let mut ring = if points.is_empty() {
        ring.to_vec()
    } else {
        points.extend(ring);
        ring_points(polygon(&points).convex_hull().exterior())
    };
    while ring.len() > most {
        if !drop_one(&mut ring) {
            let (low, high) = ring.iter().fold((ring[0], ring[0]), |(low, high), &at| (low.min(at), high.max(at)));
            return vec![low, Point::new(high.x, low.y), high, Point::new(low.x, high.y)];
        }
    }
    ring
}

/// Removes the vertex that adds the least area, by filling a concave corner or by extending two edges until they meet.
/// Returns false if every choice would make the ring cross itself.
fn drop_one(ring: &mut Vec<Point>) -> bool {
    let count = ring.len();
    let at = |index: usize| ring[index % count];
    let mut moves: Vec<(f64, usize, Option<Point>)> = Vec::new();
    for index in 0..count {
        let (before, first, second, after) = (at(index + count - 1), at(index), at(index + 1), at(index + 2));
        let (entry, edge, exit) = (first - before, second - first, after - second);
        if entry.perp_dot(edge) <= 0.0 {
            moves.push((-entry.perp_dot(edge), index, None));
        } else if edge.perp_dot(exit) > 0.0 && entry.perp_dot(exit) > 0.0 {
            let run = entry * (edge.perp_dot(exit) / entry.perp_dot(exit));
            moves.push((run.perp_dot(edge), index, Some(first + run)));
        }
    }
    moves.sort_by(|one, other| one.0.total_cmp(&other.0));
    let stays_simple = |&(_, index, corner): &(f64, usize, Option<Point>)| {
        let (start, end) = (index + count - 1, index + count + if corner.is_some() { 2 } else { 1 });
        let path: geo::LineString =
            [Some(at(start)), corner, Some(at(end))].into_iter().flatten().map(to_coord).collect();
        (end + 1..start + count - 1)
            .all(|edge| !path.intersects(&geo::Line::new(to_coord(at(edge)), to_coord(at(edge + 1)))))
    };
    let Some((_, index, corner)) = moves.into_iter().find(stays_simple) else { return false };
    if let Some(corner) = corner {
        ring[(index + 1) % count] = corner;
    }
    ring.remove(index);
    true
}

#[cfg(test)]
mod tests {
    use geo::{Area, BooleanOps, Validation};

    use super::*;
    use ugs_base::random_outline::random_outline;

    #[test]
    fn a_fitted_fence_is_simple_and_holds_the_original_and_home() {
        for seed in 0..60 {
            let original = geo::Orient::orient(&polygon(&random_outline(seed)), geo::orient::Direction::Default);
            let ring = ring_points(original.exterior());
            let homes = if seed % 3 == 0 { vec![Point::new(2000.0, 0.0)] } else { vec![] };
            for most in [4, 7, 16] {
                let fitted = fit(&ring, &homes, most);
                let fence = polygon(&fitted);
                assert!(fitted.len() <= most && fence.is_valid(), "seed {seed}, {most} vertices");
                assert!(original.difference(&fence).unsigned_area() < 0.01, "seed {seed}, {most} vertices");
                assert!(homes.iter().all(|&home| fence.contains(&to_coord(home))));
            }
        }
    }

    #[test]
    fn a_round_fence_grows_little() {
        let ring: Vec<Point> = (0..500).map(|step| Point::from_angle(f64::from(step) / 79.6) * 100.0).collect();
        let growth = polygon(&fit(&ring, &[], 32)).unsigned_area() / polygon(&ring).unsigned_area();
        assert!((1.0..1.01).contains(&growth), "{growth}");
    }
}
