//! [`FencePaths`]: predicts the route of a Return that plans its way round the geofence, as ArduPilot's does.
//!
//! The method is Dijkstra's algorithm on a visibility graph. The graph has one node for each corner that juts into the
//! allowed space, set a margin out along the corner's bisector. Two nodes are joined if no edge of the fence lies between
//! them. The margin is kept only at the nodes, so a route may pass another corner closely.

use geo::{Distance, Euclidean, Intersects, Line, Winding};
use serde::{Deserialize, Serialize};
use ugs_base::geometry::{Point, polygon, to_coord};

/// A vertex is sent in steps of about a centimetre, so two that are nearer than this may become one.
const SAME_POINT_M: f64 = 0.02;

/// A geofence as a drone holds it, in local metres.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct FencePolygons {
    pub inclusion: Vec<Point>,
    pub exclusions: Vec<Vec<Point>>,
}

/// The shortest routes to one home from anywhere inside a fence.
#[derive(Debug, Clone)]
pub struct FencePaths {
    edges: Vec<Line>,
    /// The first is home.
    nodes: Vec<PathNode>,
}

#[derive(Debug, Clone, Copy)]
struct PathNode {
    at: Point,
    /// The length of its route home, which is infinite if it has none.
    home_m: f64,
    /// The index of the next node on that route.
    next: Option<usize>,
}

fn line(from: Point, to: Point) -> Line {
    Line::new(to_coord(from), to_coord(to))
}

impl FencePolygons {
    /// Each polygon, wound so that the allowed space is on its left.
    fn rings(&self) -> impl Iterator<Item = Vec<Point>> {
        let rings = std::iter::once((&self.inclusion, true)).chain(self.exclusions.iter().map(|ring| (ring, false)));
        rings.map(|(ring, is_inclusion)| match polygon(ring).exterior().is_ccw() == is_inclusion {
            true => ring.clone(),
            false => ring.iter().rev().copied().collect(),
        })
    }

    fn edges(&self) -> Vec<Line> {
        self.rings().flat_map(|ring| polygon(&ring).exterior().lines().collect::<Vec<_>>()).collect()
    }

    /// Whether ArduPilot's planner can place a waypoint at every corner. If it cannot, it plans nothing, and each Return
    /// hovers where it begins. That happens at a repeated vertex, at one on a straight edge, and at a corner that has
    /// forbidden ground a margin away on both sides.
    pub fn is_plannable(&self, margin_m: f64) -> bool {
        self.rings().enumerate().all(|(number, ring)| {
            let area = polygon(&ring);
            let is_allowed = |at: Point| area.intersects(&to_coord(at)) == (number == 0);
            ring.iter().enumerate().all(|(index, &corner)| {
                let [before, after] = [ring.len() - 1, 1].map(|step| ring[(index + step) % ring.len()] - corner);
                let bisector = before.normalize_or_zero() + after.normalize_or_zero();
                let has_room = [margin_m, -margin_m]
                    .iter()
                    .any(|&out_m| is_allowed(corner + bisector.normalize_or_zero() * out_m));
                after.length() > SAME_POINT_M && bisector.length() > 1e-6 && has_room
            })
        })
    }

    /// How near a route comes to the fence.
    pub fn distance_m(&self, route: &[Point]) -> f64 {
        let edges = self.edges();
        let legs = route.windows(2).map(|leg| line(leg[0], leg[1]));
        legs.flat_map(|leg| edges.iter().map(move |edge| Euclidean.distance(&leg, edge))).fold(f64::INFINITY, f64::min)
    }
}

impl FencePaths {
    pub fn new(fence: &FencePolygons, margin_m: f64, home: Point) -> Self {
        if !fence.is_plannable(margin_m) {
            return Self { edges: Vec::new(), nodes: Vec::new() };
        }
        let mut nodes = vec![PathNode { at: home, home_m: 0.0, next: None }];
        for ring in fence.rings() {
            for (index, &corner) in ring.iter().enumerate() {
                let entry = (corner - ring[(index + ring.len() - 1) % ring.len()]).normalize_or_zero();
                let exit = (ring[(index + 1) % ring.len()] - corner).normalize_or_zero();
                if entry.perp_dot(exit) < 0.0 {
                    let at = corner + (entry - exit).normalize_or_zero() * margin_m;
                    nodes.push(PathNode { at, home_m: f64::INFINITY, next: None });
                }
            }
        }
        let mut paths = Self { edges: fence.edges(), nodes };
        let mut open: Vec<usize> = (0..paths.nodes.len()).collect();
        while !open.is_empty() {
            open.sort_by(|&a, &b| paths.nodes[b].home_m.total_cmp(&paths.nodes[a].home_m));
            let Some(nearest) = open.pop() else { break };
            let PathNode { at, home_m, .. } = paths.nodes[nearest];
            for &index in &open {
                let node = paths.nodes[index];
                let through_m = home_m + at.distance(node.at);
                if through_m < node.home_m && paths.is_clear(at, node.at) {
                    paths.nodes[index] = PathNode { home_m: through_m, next: Some(nearest), ..node };
                }
            }
        }
        paths
    }

    /// The corners of the route from a place, with that place first and home last. None if the fence cuts it off.
    pub fn route(&self, from: Point) -> Option<Vec<Point>> {
        let length_m = |node: &PathNode| from.distance(node.at) + node.home_m;
        let mut reachable: Vec<&PathNode> = self.nodes.iter().filter(|node| node.home_m.is_finite()).collect();
        reachable.sort_by(|a, b| length_m(a).total_cmp(&length_m(b)));
        let first = reachable.into_iter().find(|node| self.is_clear(from, node.at))?;
        let nodes = std::iter::successors(Some(first), |node| Some(&self.nodes[node.next?]));
        Some(std::iter::once(from).chain(nodes.map(|node| node.at)).collect())
    }

    fn is_clear(&self, from: Point, to: Point) -> bool {
        let leg = line(from, to);
        !self.edges.iter().any(|edge| edge.intersects(&leg))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ring(corners: &[[f64; 2]]) -> Vec<Point> {
        corners.iter().copied().map(Point::from).collect()
    }

    #[test]
    fn a_route_passes_the_nearer_side_of_a_zone_at_the_margin_and_none_leads_out_of_it() {
        let inclusion = ring(&[[-100.0, -100.0], [200.0, -100.0], [200.0, 100.0], [-100.0, 100.0]]);
        let zone = ring(&[[40.0, -10.0], [60.0, -10.0], [60.0, 30.0], [40.0, 30.0]]);
        for zone in [zone.clone(), zone.into_iter().rev().collect()] {
            let fence = FencePolygons { inclusion: inclusion.clone(), exclusions: vec![zone] };
            let paths = FencePaths::new(&fence, 2_f64.sqrt(), Point::ZERO);
            let route: Vec<_> = paths.route(Point::new(100.0, 0.0)).unwrap().into_iter().map(Point::round).collect();
            assert_eq!(route, ring(&[[100.0, 0.0], [61.0, -11.0], [39.0, -11.0], [0.0, 0.0]]));
            assert_eq!(paths.route(Point::new(0.0, 50.0)).unwrap().len(), 2);
            assert_eq!([paths.route(Point::new(50.0, 0.0)), paths.route(Point::new(300.0, 0.0))], [None, None]);
        }
    }

    #[test]
    fn a_repeated_vertex_or_one_on_a_straight_edge_leaves_no_route() {
        for (extra, has_route) in [([100.0, 0.005], false), ([100.0, 50.0], false), ([101.0, 50.0], true)] {
            let inclusion = ring(&[[0.0, 0.0], [100.0, 0.0], extra, [100.0, 100.0], [0.0, 100.0]]);
            let paths = FencePaths::new(&FencePolygons { inclusion, exclusions: Vec::new() }, 5.0, Point::splat(10.0));
            assert_eq!(paths.route(Point::splat(50.0)).is_some(), has_route, "{extra:?}");
        }
    }

    #[test]
    fn a_route_turns_inside_the_corner_of_an_l_shaped_fence() {
        let inclusion = ring(&[[0.0, 0.0], [100.0, 0.0], [100.0, 20.0], [20.0, 20.0], [20.0, 100.0], [0.0, 100.0]]);
        let fence = FencePolygons { inclusion, exclusions: Vec::new() };
        let route = FencePaths::new(&fence, 5.0, Point::new(90.0, 10.0)).route(Point::new(10.0, 90.0)).unwrap();
        assert!(route.len() == 3 && fence.distance_m(&route) > 3.0, "{route:?}");
    }
}
