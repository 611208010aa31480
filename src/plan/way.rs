//! [`Remedy`]: how drones at rest make way for one that cannot get past them.

use ugs_base::geometry::{Point, distance_to_polyline, length};

use super::dispatch::Dispatcher;
use super::traffic::Watch;

#[derive(Clone, Copy)]
pub enum Remedy {
    /// Drones on no line fly aside.
    Park,
    /// All sink as far as they can. A post sees its share from every layer.
    Sink,
    /// All rise, for a drone that is underneath another.
    Rise,
}

/// The cheapest first. A drone that was boxed in may be free to park once the others have moved.
pub const REMEDIES: [Remedy; 5] = [Remedy::Park, Remedy::Sink, Remedy::Park, Remedy::Rise, Remedy::Park];

/// How many parking places are tried for one drone.
const PLACES_TRIED: usize = 3;

impl Dispatcher<'_> {
    /// Applies a remedy to the drones that rest on the ways of `movers`, and tells whether any has moved.
    pub fn make_way(&mut self, remedy: Remedy, movers: &[usize], ways: &[Vec<Point>]) -> bool {
        let rest = |drone: usize| self.traffic.timelines[drone].rest();
        let others = (0..self.drones.len()).filter(|drone| !movers.contains(drone));
        let mut in_the_way: Vec<usize> = others.filter(|&drone| self.is_on(ways, rest(drone).truncate())).collect();
        in_the_way.sort_by(|&a, &b| rest(a).z.total_cmp(&rest(b).z));
        if !matches!(remedy, Remedy::Sink) {
            in_the_way.reverse();
        }
        let moves = |&drone: &usize| match remedy {
            Remedy::Park => self.park(drone, ways),
            Remedy::Sink => self.change_layer(drone, false),
            Remedy::Rise => self.change_layer(drone, true),
        };
        in_the_way.iter().map(moves).fold(false, |any, moved| any | moved)
    }

    fn is_on(&self, ways: &[Vec<Point>], at: Point) -> bool {
        ways.iter().any(|way| distance_to_polyline(at, way) < 1.05 * self.traffic.airspace.limits.separation.across_m)
    }

    fn park(&mut self, drone: usize, ways: &[Vec<Point>]) -> bool {
        if !self.drones[drone].is_free {
            return false;
        }
        let free_from = self.drones[drone].ready;
        let (airspace, own) = (self.traffic.airspace, &self.traffic.timelines[drone]);
        let (from, pad, across_m) = (own.rest().truncate(), own.anchors[1], airspace.limits.separation.across_m);
        let around = (1..120)
            .map(|turn| from + Point::from_angle(f64::from(turn) * 2.4) * f64::from(turn).sqrt() * 0.5 * across_m);
        let is_vacant =
            |at: Point| self.traffic.timelines.iter().all(|other| other.rest().truncate().distance(at) > across_m);
        let nearby = around.filter(|&at| !self.is_on(ways, at) && is_vacant(at) && airspace.is_over_the_area(at));
        let is_near = |&at: &Point| airspace.router.path(from, at).is_some_and(|way| length(&way) < 8.0 * across_m);
        let mut places: Vec<Point> = nearby.filter(is_near).take(PLACES_TRIED).collect();
        places.extend((from != pad).then_some(pad));
        places.into_iter().any(|place| self.traffic.travel(drone, place, None, Watch::Never, free_from).is_some())
    }

    fn change_layer(&mut self, drone: usize, upward: bool) -> bool {
        let (airspace, rest) = (self.traffic.airspace, self.traffic.timelines[drone].rest());
        let (at, step_m) = (rest.truncate(), airspace.ladder.step_m);
        let watch = if self.drones[drone].is_free { Watch::Never } else { Watch::Throughout };
        let top_z = airspace.heights.top_z(at, watch == Watch::Throughout) + 1e-6;
        let layers = (0..airspace.ladder.layers).map(|layer| airspace.heights.base_z(at) + layer as f64 * step_m);
        let mut heights: Vec<f64> =
            layers.filter(|&z| z <= top_z && if upward { z - rest.z } else { rest.z - z } > 0.1 * step_m).collect();
        if upward {
            heights.reverse();
        }
        heights.into_iter().any(|z| self.traffic.travel(drone, at, Some(z), watch, 0).is_some())
    }
}
