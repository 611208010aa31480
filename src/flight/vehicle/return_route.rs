//! [`ReturnRouter`] predicts the way that a drone's own Return takes: straight to its pad, or round its geofence.

use std::borrow::Cow;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};
use ugs_base::geometry::Point;
use ugs_protocol::autopilot::{FencePaths, FencePolygons};

/// How far a drone's start and its home may be from where they are taken to be. Where two ways round a zone are
/// nearly as long, this decides which it takes.
const DOUBT_M: f64 = 3.0;
const OFFSETS: [Point; 5] = [Point::ZERO, Point::X, Point::Y, Point::NEG_X, Point::NEG_Y];

/// It is stored in `state.json`. The default, which has no fence, is of a flight from before that was stored.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct ReturnRouter {
    pub fence: FencePolygons,
    /// How far from the fence's corners the Return passes. None if it is a straight line.
    pub detour_margin_m: Option<f64>,
    /// A home, and the routes to each of `OFFSETS` round it. They are worked out when the first is needed.
    #[serde(skip)]
    paths: OnceLock<(Point, Vec<FencePaths>)>,
}

impl ReturnRouter {
    pub fn new(fence: FencePolygons, detour_margin_m: Option<f64>) -> Self {
        Self { fence, detour_margin_m, paths: OnceLock::new() }
    }

    fn paths(&self, pad: Point) -> Option<Cow<'_, [FencePaths]>> {
        let margin_m = self.detour_margin_m?;
        let to_homes = || -> Vec<_> {
            OFFSETS.map(|offset| FencePaths::new(&self.fence, margin_m, pad + offset * DOUBT_M)).into()
        };
        let (home, paths) = self.paths.get_or_init(|| (pad, to_homes()));
        // They differ only if somebody has moved its home since.
        Some(if *home == pad { Cow::Borrowed(paths) } else { Cow::Owned(to_homes()) })
    }

    /// The corners of the likeliest route. None if the drone would find no way, and hover.
    pub fn route(&self, from: Point, pad: Point) -> Option<Vec<Point>> {
        self.paths(pad).map_or(Some(vec![from, pad]), |paths| paths[0].route(from))
    }

    /// The straight legs of every route that it may take from any of `starts`, without repeats.
    pub fn possible_legs(&self, starts: &[Point], pad: Point) -> Vec<[Point; 2]> {
        let Some(paths) = self.paths(pad) else { return starts.iter().take(1).map(|&start| [start, pad]).collect() };
        let mut legs = Vec::new();
        for &start in starts {
            let variants = paths.iter().flat_map(|paths| OFFSETS.map(|offset| paths.route(start + offset * DOUBT_M)));
            for route in variants.flatten() {
                let corners = [&[start], &route[1..route.len() - 1], &[pad]].concat();
                for leg in corners.windows(2).map(|leg| [leg[0], leg[1]]) {
                    if !legs.contains(&leg) {
                        legs.push(leg);
                    }
                }
            }
        }
        legs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_round_a_zone_are_possible_only_where_they_are_nearly_as_long() {
        let square =
            |half_m: f64| [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(|it| Point::from(it) * half_m);
        let fence = FencePolygons { inclusion: square(200.0).into(), exclusions: vec![square(20.0).into()] };
        let router = ReturnRouter::new(fence, Some(5.0));
        let sides = |north_m: f64| {
            let corners = router.possible_legs(&[Point::new(100.0, north_m)], Point::new(-100.0, 0.0)).concat();
            [1.0, -1.0].map(|side| corners.iter().any(|corner| corner.x.abs() < 30.0 && side * corner.y > 20.0))
        };
        assert_eq!([sides(1.0), sides(15.0)], [[true, true], [true, false]]);
    }
}
