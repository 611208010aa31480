//! [`Geofence`]: the polygons that are uploaded to a drone. They are one inclusion polygon round the flight, and an
//! exclusion polygon for as many no-fly zones as the drone has room for.

use geo::orient::Direction;
use geo::{
    Area, BooleanOps, Buffer, ConvexHull, Distance, Euclidean, Intersects, MultiPolygon, Orient, Polygon, Simplify,
};
use ugs_base::geometry::{Point, nearest_on_segment, polygon, ring_points, to_coord};
use ugs_maps::Environment;
use ugs_mission::FlightLimits;

use super::fence_ring::fit;

/// The inclusion polygon is simplified down to this many vertices to make room for zones. It then still fits the area
/// closely.
const RING_VERTICES: usize = 8;
const FEWEST_VERTICES: usize = 4;
/// Less than this is a rounding error of the polygon clipper.
const NEGLIGIBLE_M2: f64 = 0.01;
/// A vertex this near to the edge between its neighbours adds nothing. It is far less than any margin of the fence.
const REDUNDANT_M: f64 = 0.05;

#[derive(Debug, Clone, Default)]
pub struct Geofence {
    pub ring: Vec<Point>,
    /// The nearest to the area first.
    pub exclusions: Vec<Vec<Point>>,
    /// How many separate zones lie inside the ring.
    pub zones: usize,
}

impl Geofence {
    /// At most `most` vertices in all. `ring` holds every planned flight.
    pub fn new(ring: &[Point], homes: &[Point], most: usize, environment: &Environment, flight: &FlightLimits) -> Self {
        let ring = within_keep_in(ring, environment, flight).unwrap_or_else(|| ring.to_vec());
        let (outlines, plainest) = (environment.outlines(), fit(&ring, homes, RING_VERTICES.min(most)));
        let inside = environment.no_fly.intersection(&polygon(&fit(&ring, homes, most)).union(&polygon(&plainest)));
        let mut zones: Vec<(f64, Polygon)> =
            inside.into_iter().map(|zone| (Euclidean.distance(&zone, &outlines), zone)).collect();
        zones.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut exclusions, mut room) = (Vec::new(), most - plainest.len());
        for (_, zone) in &zones {
            // A drone that strays by its whole tolerance is still half its clearance from the fence.
            let exclusion = around(zone, flight.clearance_m / 2.0, room);
            let holds_a_home = |ring: &Vec<Point>| homes.iter().any(|&home| polygon(ring).intersects(&to_coord(home)));
            if let Some(exclusion) = exclusion.filter(|ring| !holds_a_home(ring)) {
                room -= exclusion.len();
                exclusions.push(exclusion);
            }
        }
        Self { ring: fit(&ring, homes, plainest.len() + room), exclusions, zones: zones.len() }
    }

    /// The convex hull of the ring, with no exclusions. A straight line between two places inside it never crosses it.
    pub fn convex(&self) -> Self {
        let ring = ring_points(polygon(&self.ring).convex_hull().exterior());
        Self { ring, exclusions: Vec::new(), zones: self.zones }
    }

    /// Removes vertices that are repeated or lie on a straight edge. ArduPilot's path planner gives up on either.
    pub fn drop_redundant_vertices(&mut self) {
        for ring in std::iter::once(&mut self.ring).chain(&mut self.exclusions) {
            while let Some(index) = (0..ring.len()).find(|&index| {
                let [before, at, after] = [ring.len() - 1, 0, 1].map(|step| ring[(index + step) % ring.len()]);
                ring.len() > 3 && nearest_on_segment(at, before, after).distance(at) < REDUNDANT_M
            }) {
                ring.remove(index);
            }
        }
    }

    pub fn vertices(&self) -> usize {
        self.ring.len() + self.exclusions.iter().map(Vec::len).sum::<usize>()
    }

    /// For a drone that had no room for this one: about half as many vertices. None if it is as small as can be.
    pub fn halved(&self) -> Option<Self> {
        let most = (self.vertices() / 2).max(FEWEST_VERTICES);
        let ring_vertices =
            if self.exclusions.is_empty() { most } else { (self.ring.len() / 2).clamp(FEWEST_VERTICES, most) };
        let mut smaller = Self { ring: fit(&self.ring, &[], ring_vertices), ..self.clone() };
        while smaller.vertices() > most && smaller.exclusions.pop().is_some() {}
        (self.vertices() > FEWEST_VERTICES).then_some(smaller)
    }
}

/// Clips the ring to the map's keep-in polygon. If drones may have to fly on that polygon's edge, it is first widened
/// by their tracking tolerance.
fn within_keep_in(ring: &[Point], environment: &Environment, flight: &FlightLimits) -> Option<Vec<Point>> {
    let (keep_in, tolerance_m) = (environment.keep_in.as_ref()?, flight.tolerance_m);
    let flown = environment.filled_outlines().difference(&environment.no_fly.buffer(1.5 * tolerance_m));
    let has_room = flown.difference(&keep_in.buffer(-tolerance_m)).unsigned_area() < NEGLIGIBLE_M2;
    let allowed =
        if has_room { keep_in.clone() } else { keep_in.buffer(2.0 * tolerance_m).simplify(tolerance_m / 4.0) };
    match &polygon(ring).intersection(&allowed).orient(Direction::Default).0[..] {
        [only] => Some(ring_points(only.exterior())),
        _ => None,
    }
}

/// The ring of the fewest vertices, up to `most`, that holds a zone and is nowhere over `slack_m` outside it.
fn around(zone: &Polygon, slack_m: f64, most: usize) -> Option<Vec<Point>> {
    if most < FEWEST_VERTICES {
        return None;
    }
    let (allowed, plain): (MultiPolygon, _) =
        (zone.buffer(slack_m), zone.buffer(slack_m / 4.0).simplify(slack_m / 5.0));
    let mut ring = ring_points(plain.orient(Direction::Default).0.first()?.exterior());
    let is_close = |ring: &[Point]| polygon(ring).difference(&allowed).unsigned_area() < NEGLIGIBLE_M2;
    // Dropping a vertex takes time in proportion to their number, and so many will not fit anyway.
    if ring.len() > 8 * most {
        return None;
    }
    while let Some(fewer) =
        (ring.len() > FEWEST_VERTICES).then(|| fit(&ring, &[], ring.len() - 1)).filter(|it| is_close(it))
    {
        ring = fewer;
    }
    (ring.len() <= most && is_close(&ring)).then_some(ring)
}

#[cfg(test)]
mod tests {
    use super::*;
    use ugs_mission::Mission;

    fn rectangle([west, south, east, north]: [f64; 4]) -> Vec<Point> {
        [[west, south], [east, south], [east, north], [west, north]].map(Point::from).into()
    }

    fn geofence(change: impl Fn(&mut Environment), most: usize) -> Geofence {
        let mut environment = Environment::level(polygon(&rectangle([0.0, 0.0, 400.0, 200.0])));
        change(&mut environment);
        let ring = rectangle([-50.0, -50.0, 450.0, 250.0]);
        Geofence::new(&ring, &[Point::ZERO], most, &environment, &Mission::for_test("{}").flight)
    }

    #[test]
    fn each_zone_that_fits_is_fenced_closely_and_the_nearest_first() {
        let disc: Vec<_> = (0..100).map(|step| 100.0 + Point::from_angle(f64::from(step) / 15.92) * 60.0).collect();
        let zones = [rectangle([300.0, 220.0, 330.0, 240.0]), disc, rectangle([900.0, 0.0, 950.0, 50.0])];
        let with_zones =
            |environment: &mut Environment| environment.no_fly = zones.iter().map(|it| polygon(it)).collect();
        let fence = geofence(with_zones, 64);
        assert_eq!((fence.zones, fence.exclusions.len(), fence.exclusions[1].len()), (2, 2, 4));
        for (exclusion, zone) in fence.exclusions.iter().map(|it| polygon(it)).zip([&zones[1], &zones[0]]) {
            assert!(polygon(zone).difference(&exclusion).0.is_empty());
            assert!(exclusion.difference(&polygon(zone).buffer(2.6)).0.is_empty());
        }
        let small = geofence(with_zones, 10);
        assert_eq!((small.zones, small.exclusions.len(), small.vertices()), (2, 1, 8));
        let sizes: Vec<_> = std::iter::successors(Some(fence), Geofence::halved).map(|it| it.vertices()).collect();
        assert!(sizes.is_sorted_by(|a, b| a > b) && sizes.last() == Some(&4), "{sizes:?}");
    }

    #[test]
    fn repeated_vertices_and_those_on_a_straight_edge_are_dropped() {
        let corners = [[0.0, 0.0], [50.0, 0.0], [100.0, 0.0], [100.0, 0.004], [100.0, 80.0], [0.0, 80.0], [0.0, 0.0]];
        let ring: Vec<Point> = corners.map(Point::from).into();
        let mut fence = Geofence { ring: ring.clone(), exclusions: vec![ring], zones: 1 };
        fence.drop_redundant_vertices();
        assert_eq!((fence.ring.len(), fence.vertices()), (4, 8));
    }

    #[test]
    fn a_zone_round_the_area_is_not_filled_in() {
        let frame = polygon(&rectangle([-40.0, -40.0, 440.0, 240.0]))
            .difference(&polygon(&rectangle([-20.0, -20.0, 420.0, 220.0])));
        let fence = geofence(|environment| environment.no_fly = frame.clone(), 64);
        assert_eq!((fence.zones, fence.exclusions.len()), (1, 0));
    }

    #[test]
    fn the_maps_own_fence_goes_to_the_drone() {
        for (north_m, expected_m) in [(210.0, 210.0), (200.0, 206.0)] {
            let keep_in = MultiPolygon::from(polygon(&rectangle([-500.0, -500.0, 900.0, north_m])));
            let ring = geofence(|environment| environment.keep_in = Some(keep_in.clone()), 64).ring;
            assert!((ring.iter().map(|corner| corner.y).fold(0.0, f64::max) - expected_m).abs() < 0.8, "{ring:?}");
        }
    }
}
