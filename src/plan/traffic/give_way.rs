//! Resolves a blockage: drones at rest move aside or change layer for one that cannot get past them.

use ugs_base::geometry::{Point, distance_to_polyline, length};

use crate::airspace::polygons::GOLDEN_ANGLE_RAD;
use crate::traffic::reservations::{Reservations, WatchDuty};

#[derive(Clone, Copy)]
pub enum GiveWay {
    /// Drones on no line fly aside.
    Park,
    /// All sink as far as they can. A post sees its share from every layer.
    Sink,
    /// All rise, for a drone that is underneath another.
    Rise,
}

/// The cheapest first. A drone that was boxed in may be free to park once the others have moved.
pub const GIVE_WAY_ORDER: [GiveWay; 5] = [GiveWay::Park, GiveWay::Sink, GiveWay::Park, GiveWay::Rise, GiveWay::Park];

/// How many parking places are tried for one drone.
const PLACES_TRIED: usize = 3;

/// The drones that may be asked to give way.
pub struct Bystanders<'a, 'b> {
    pub traffic: &'a mut Reservations<'b>,
    /// For each drone that is neither on a line nor on its way to one, the knot from which it may leave.
    pub free_from: Vec<Option<usize>>,
}

impl Bystanders<'_, '_> {
    /// Applies a remedy to the drones that rest on the ways of `movers`, and tells whether any has moved.
    pub fn make_way(&mut self, remedy: GiveWay, movers: &[usize], ways: &[Vec<Point>]) -> bool {
        let rest = |drone: usize| self.traffic.timelines[drone].rest();
        let others = (0..self.free_from.len()).filter(|drone| !movers.contains(drone));
        let mut in_the_way: Vec<usize> = others.filter(|&drone| self.is_on(ways, rest(drone).truncate())).collect();
        in_the_way.sort_by(|&a, &b| rest(a).z.total_cmp(&rest(b).z));
        if !matches!(remedy, GiveWay::Sink) {
            in_the_way.reverse();
        }
        let moves = |&drone: &usize| match remedy {
            GiveWay::Park => self.park(drone, ways),
            GiveWay::Sink => self.change_layer(drone, false),
            GiveWay::Rise => self.change_layer(drone, true),
        };
        in_the_way.iter().map(moves).fold(false, |any, moved| any | moved)
    }

    fn is_on(&self, ways: &[Vec<Point>], at: Point) -> bool {
        ways.iter().any(|way| distance_to_polyline(at, way) < 1.05 * self.traffic.airspace.limits.separation.across_m)
    }

    fn park(&mut self, drone: usize, ways: &[Vec<Point>]) -> bool {
        let Some(free_from) = self.free_from[drone] else { return false };
        let (airspace, own) = (self.traffic.airspace, &self.traffic.timelines[drone]);
        let (from, pad, across_m) = (own.rest().truncate(), own.anchors[1], airspace.limits.separation.across_m);
        let around = (1..120).map(|turn| {
            from + Point::from_angle(f64::from(turn) * GOLDEN_ANGLE_RAD) * f64::from(turn).sqrt() * 0.5 * across_m
        });
        let is_vacant =
            |at: Point| self.traffic.timelines.iter().all(|other| other.rest().truncate().distance(at) > across_m);
        let nearby = around.filter(|&at| !self.is_on(ways, at) && is_vacant(at) && airspace.is_over_the_area(at));
        let is_near = |&at: &Point| airspace.router.path(from, at).is_some_and(|way| length(&way) < 8.0 * across_m);
        let mut places: Vec<Point> = nearby.filter(is_near).take(PLACES_TRIED).collect();
        places.extend((from != pad).then_some(pad));
        places.into_iter().any(|place| self.traffic.travel(drone, place, None, WatchDuty::Never, free_from).is_some())
    }

    fn change_layer(&mut self, drone: usize, upward: bool) -> bool {
        let (airspace, rest) = (self.traffic.airspace, self.traffic.timelines[drone].rest());
        let (at, step_m) = (rest.truncate(), airspace.stack.step_m);
        let watch = if self.free_from[drone].is_some() { WatchDuty::Never } else { WatchDuty::Throughout };
        let top_z = airspace.heights.top_z(at, watch == WatchDuty::Throughout) + 1e-6;
        let layers = (0..airspace.stack.layers).map(|layer| airspace.heights.base_z(at) + layer as f64 * step_m);
        let mut heights: Vec<f64> =
            layers.filter(|&z| z <= top_z && if upward { z - rest.z } else { rest.z - z } > 0.1 * step_m).collect();
        if upward {
            heights.reverse();
        }
        heights.into_iter().any(|z| self.traffic.travel(drone, at, Some(z), watch, 0).is_some())
    }
}
