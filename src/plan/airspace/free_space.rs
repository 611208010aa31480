//! [`Airspace`] is the free space of the planner: the map's obstacles grown by the clearance, the layers that drones
//! fly on, and a router for the ways between places.

use geo::{BooleanOps, BoundingRect, ConvexHull, Intersects, MultiPoint, MultiPolygon, Polygon, Rect};
use ugs_base::geometry::{Point, Point3, to_coord};
use ugs_maps::{Environment, LocalFrame};

use crate::airspace::heights::LayerHeights;
use crate::airspace::layers::LayerStack;
use crate::airspace::polygons::{offset, thin_inward};
use crate::airspace::router::Router;
use crate::motion::limits::{MAX_LAYERS, PlanningLimits};

/// With fewer layers, the drones of two lines that meet may be unable to pass each other.
pub const MIN_LAYERS: usize = 3;

/// Why ground is unsearched if none of [`Airspace::closed_to_drones`] explains it.
pub const OUT_OF_REACH: &str = "no drone can get near enough to it and keep its clearance";

pub struct Airspace {
    pub limits: PlanningLimits,
    pub heights: LayerHeights,
    pub stack: LayerStack,
    pub router: Router,
    /// Outdoors, the obstacles that routes go round, grown by the clearance.
    obstacles: MultiPolygon,
    outline: MultiPolygon,
}

impl Airspace {
    pub fn new(environment: &Environment, limits: PlanningLimits, heights: LayerHeights) -> Self {
        let keep_off = |shape: &MultiPolygon| offset(shape, limits.keep_off_m);
        let (free, obstacles) = if environment.indoor {
            let floor = environment.ground.difference(&environment.solids);
            (offset(&floor, -limits.keep_off_m).difference(&keep_off(&environment.no_fly)), MultiPolygon::empty())
        } else {
            let obstacles =
                keep_off(&environment.solids).union(&keep_off(&environment.no_fly)).union(&heights.too_high());
            let far = Point::splat(2.0 * LocalFrame::REACH_M);
            // The ground beyond the terrain that was read could be of any height.
            let known = match &environment.charted {
                Some(charted) => charted.union(&environment.filled_outlines()),
                None => Rect::new(to_coord(-far), to_coord(far)).to_polygon().into(),
            };
            (known.difference(&obstacles), obstacles)
        };
        let free = free.iter().map(|part| thin_inward(part, 0.05 * limits.keep_off_m)).collect();
        // Layers that position errors set farther apart must leave the heights above them to the drones' own Returns.
        let usual_share = 1.0 - 2.0 * limits.height_error_m / limits.separation.height_m;
        let most = ((MAX_LAYERS as f64 * usual_share) as usize).max(MIN_LAYERS);
        let layers = ((heights.most_headroom_m() / heights.layer_step_m + 1e-6) as usize + 1).min(most);
        Self {
            stack: LayerStack { limits, step_m: heights.layer_step_m, layers },
            router: Router::new(free),
            outline: match &environment.regions[..] {
                _ if environment.indoor => environment.ground.clone(),
                [] => environment.outline.clone().into(),
                _ => environment.outlines().convex_hull().into(),
            },
            limits,
            heights,
            obstacles,
        }
    }

    /// Places that drones cannot fly over, each with the words for ground that is unsearched because of them.
    pub fn closed_to_drones(&self, environment: &Environment) -> [(MultiPolygon, &'static str); 2] {
        [
            (offset(&environment.no_fly, self.limits.keep_off_m), "it is in or beside a no-fly zone"),
            (self.heights.too_high(), "the ceiling leaves no room to fly over it"),
        ]
    }

    /// Whether a drone may wait there: the fence holds it, and it is off the very edge of free space.
    pub fn is_over_the_area(&self, point: Point) -> bool {
        self.router.nearest_free(point) == Some(point) && self.outline.intersects(&to_coord(point))
    }

    /// `point` on the lowest layer.
    pub fn lift(&self, point: Point) -> Point3 {
        point.extend(self.heights.base_z(point))
    }

    /// `path` on the lowest layer, with points enough to follow the terrain.
    pub fn drape(&self, path: &[Point]) -> Vec<Point3> {
        let mut draped = vec![self.lift(path[0])];
        for piece in path.windows(2) {
            let steps = (piece[0].distance(piece[1]) / self.heights.detail_m()).ceil().max(1.0);
            draped.extend((1..=steps as usize).map(|step| self.lift(piece[0].lerp(piece[1], step as f64 / steps))));
        }
        draped
    }

    /// A convex ring round the outline, `places`, and every obstacle that a way between them may have to go round.
    pub fn hull(&self, places: impl IntoIterator<Item = Point>) -> Polygon {
        let corners = |polygon: &Polygon| polygon.exterior().points().collect::<Vec<_>>();
        let mut points: Vec<_> = self.outline.iter().flat_map(corners).collect();
        points.extend(places.into_iter().map(|place| geo::Point::from(to_coord(place))));
        let mut outside: Vec<&Polygon> = self.obstacles.iter().filter(|part| part.bounding_rect().is_some()).collect();
        loop {
            let hull = MultiPoint::new(points).convex_hull();
            points = corners(&hull);
            let met: Vec<&Polygon> = outside.extract_if(.., |obstacle| obstacle.intersects(&hull)).collect();
            if met.is_empty() {
                return hull;
            }
            points.extend(met.into_iter().flat_map(corners));
        }
    }

    /// The highest that any plan or ferry flies.
    pub fn top_z(&self) -> f64 {
        let (heights, stack) = (&self.heights, &self.stack);
        (heights.highest_base_z() + stack.step_m * (stack.layers - 1) as f64).min(heights.highest_top_z())
    }

    /// How far outside the hull a way round other drones may lead.
    pub fn detour_m(&self) -> f64 {
        3.0 * self.limits.separation.across_m
    }
}
