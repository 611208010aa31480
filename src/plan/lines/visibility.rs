//! [`PostVisibility`] tests whether a drone that is moved off its line still has its whole share of the line in range
//! and in sight.

use geo::LinesIter;
use rstar::primitives::Line;
use rstar::{AABB, RTree};
use ugs_base::geometry::{Point, from_coord};

use crate::airspace::region::SweepRegion;
use crate::lines::draft::Waypoint;
use crate::motion::limits::PlanningLimits;

/// How often a place is pulled towards the end of its share that is farthest out of reach.
const PULLS: usize = 3;

pub struct PostVisibility {
    /// How far a post may be from any point of its share, and still see the band round that point.
    reach_m: f64,
    /// No line of sight may cross these.
    screens: RTree<Line<[f64; 2]>>,
}

impl PostVisibility {
    pub fn new(region: &SweepRegion, limits: &PlanningLimits) -> Self {
        let edges = region.in_sight.lines_iter().map(|edge| [edge.start, edge.end].map(from_coord));
        Self {
            // Posts that trail are at the end of their reach for long, so rounded corners must not add to it.
            reach_m: region.cost().reach_m() - 2.0 * limits.rounding_m(),
            screens: RTree::bulk_load(edges.map(|[from, to]| Line::new(from.to_array(), to.to_array())).collect()),
        }
    }

    /// Each end of a piece of the share, and how far from it the post may be.
    fn tethers<'a>(&'a self, waypoint: &'a Waypoint) -> impl Iterator<Item = (Point, f64)> + 'a {
        waypoint.share.iter().flatten().map(|&end| (end, self.reach_m.max(end.distance(waypoint.post))))
    }

    /// A place near `wanted` that has the whole share within reach, as the waypoint's own has.
    pub fn within_reach(&self, waypoint: &Waypoint, mut wanted: Point) -> Point {
        for _ in 0..PULLS {
            let excess = self.tethers(waypoint).map(|(end, most_m)| (end.distance(wanted) - most_m, end));
            match excess.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((excess_m, end)) if excess_m > 0.0 => wanted = wanted.move_towards(end, excess_m),
                _ => return wanted,
            }
        }
        let step = wanted - waypoint.at;
        let share_of_step = |(end, most_m): (Point, f64)| {
            let (from, square_m2) = (waypoint.at - end, step.length_squared().max(f64::MIN_POSITIVE));
            let room = from.dot(step).powi(2) + square_m2 * (most_m * most_m - from.length_squared()).max(0.0);
            (room.sqrt() - from.dot(step)) / square_m2
        };
        waypoint.at + step * self.tethers(waypoint).map(share_of_step).fold(1.0, f64::min)
    }

    pub fn reaches(&self, waypoint: &Waypoint, from: Point) -> bool {
        self.tethers(waypoint).all(|(end, most_m)| end.distance(from) <= most_m)
    }

    /// Whether nothing stands between a place and any point of the share.
    pub fn sees(&self, waypoint: &Waypoint, from: Point) -> bool {
        waypoint.share.iter().all(|&[first, last]| {
            let (low, high) = (from.min(first).min(last), from.max(first).max(last));
            let mut near = self.screens.locate_in_envelope_intersecting(AABB::from_corners(low.into(), high.into()));
            !near.any(|screen| meets([from, first, last], screen.from.into(), screen.to.into()))
        })
    }
}

/// Whether a triangle and a segment have a point in common, by the separating axis test.
fn meets(triangle: [Point; 3], start: Point, end: Point) -> bool {
    let sides = triangle.map(|corner| (end - start).perp_dot(corner - start));
    if sides.iter().all(|&side| side > 0.0) || sides.iter().all(|&side| side < 0.0) {
        return false;
    }
    let turn = 1.0_f64.copysign((triangle[1] - triangle[0]).perp_dot(triangle[2] - triangle[0]));
    let is_outside = |side: usize, point: Point| {
        turn * (triangle[(side + 1) % 3] - triangle[side]).perp_dot(point - triangle[side]) < 0.0
    };
    !(0..3).any(|side| is_outside(side, start) && is_outside(side, end))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_screen_inside_or_across_a_triangle_meets_it_even_if_the_triangle_is_flat() {
        let meets = |triangle: [[f64; 2]; 3], start: [f64; 2], end: [f64; 2]| {
            meets(triangle.map(Point::from), start.into(), end.into())
        };
        let (wide, flat) = ([[0.0, 0.0], [0.0, 4.0], [4.0, 0.0]], [[1.0, 0.0], [0.0, 0.0], [4.0, 0.0]]);
        assert!(meets(wide, [1.0, 1.0], [1.5, 1.0]) && meets(wide, [-1.0, 1.0], [5.0, 1.0]));
        assert!(!meets(wide, [3.0, 3.0], [2.5, 2.0]));
        assert!(meets(flat, [2.0, -1.0], [2.0, 1.0]) && !meets(flat, [2.0, 0.5], [2.0, 1.0]));
    }
}
