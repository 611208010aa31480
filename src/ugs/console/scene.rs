//! [`Scene`]: the parts of the map that do not change in flight, such as the outline, zones, routes and terrain. They
//! are rounded and downsampled for drawing, so nothing may be judged from them.

use std::collections::BTreeMap;

use geo::{Area, LineString, Polygon, Simplify};
use serde::Serialize;
use ugs_base::geometry::{Point, from_coord, pieces, to_coord};
use ugs_maps::{Environment, LandmarkKind, LocalFrame, ObstacleKind, Raster};
use ugs_mission::{CoordinateFormat, Mission};
use ugs_plan::{Plan, SearchScope, Slot, Unsearched};

const MAX_TERRAIN_CELLS_ACROSS: usize = 800;
const MAX_PLACES: usize = 20;
/// How far a drawn route may be from the planned one.
const ROUTE_TOLERANCE_M: f64 = 0.1;

type PolygonRings = Vec<Vec<Vec<[f64; 2]>>>;

#[derive(Default, Serialize)]
pub struct Scene {
    name: String,
    indoor: bool,
    height_m: Option<f64>,
    target_speed_mps: Option<f64>,
    /// Longitude and latitude.
    origin: Option<[f64; 2]>,
    coordinates: CoordinateFormat,
    outline: PolygonRings,
    searched: PolygonRings,
    searched_m2: f64,
    /// Of all the ground where a target can be, searched or not.
    whole_m2: f64,
    unsearched: Vec<SceneUnsearched>,
    solids: PolygonRings,
    no_fly: PolygonRings,
    obstacles: Vec<SceneObstacles>,
    landmarks: Vec<SceneLandmarks>,
    /// The sentence that names the maps.
    maps: String,
    credit: Option<&'static str>,
    launch: Option<[f64; 2]>,
    pads: Vec<[f64; 2]>,
    routes: Vec<Vec<[f64; 2]>>,
    terrain: Option<SceneTerrain>,
}

#[derive(Serialize)]
struct SceneUnsearched {
    ground: PolygonRings,
    why: String,
    area_m2: f64,
    /// Whether a target can be in it, and come out behind the lines.
    open: bool,
    places: Vec<UnsearchedPiece>,
}

/// All those of one kind.
#[derive(Serialize)]
struct SceneObstacles {
    kind: ObstacleKind,
    ground: PolygonRings,
}

/// All those of one kind, as lines or as the rings of areas.
#[derive(Serialize)]
struct SceneLandmarks {
    kind: LandmarkKind,
    lines: Vec<Vec<[f64; 2]>>,
}

#[derive(Serialize)]
struct UnsearchedPiece {
    at: [f64; 2],
    area_m2: f64,
}

#[derive(Serialize)]
struct SceneTerrain {
    origin: Point,
    cell_m: f64,
    columns: usize,
    rows: usize,
    /// None where the height is only a guess.
    heights_m: Vec<Option<f64>>,
}

impl Scene {
    /// For a log that comes without a mission.
    pub fn blank(name: &str, frame: Option<LocalFrame>) -> Self {
        Self { name: name.to_owned(), origin: frame.map(origin), ..Self::default() }
    }

    /// Until there is a plan, all of the environment's ground is to be searched.
    pub fn new(mission: &Mission, environment: &Environment, plan: Option<&Plan>) -> Self {
        let scope = SearchScope::new(mission, environment, plan);
        let unsearched = |(part, open): &(Unsearched, bool)| SceneUnsearched {
            ground: polygons(&part.ground),
            why: part.why.clone(),
            area_m2: part.area_m2(),
            open: *open,
            places: pieces(&part.ground)
                .into_iter()
                .take(MAX_PLACES)
                .map(|(at, area_m2)| UnsearchedPiece { at: pair(at), area_m2 })
                .collect(),
        };
        Self {
            name: mission.name.clone(),
            indoor: environment.indoor,
            height_m: Some(mission.flight.height_m),
            target_speed_mps: mission.target.speed_mps,
            origin: Some(origin(environment.frame)),
            coordinates: mission.coordinates,
            searched_m2: scope.searched.unsigned_area(),
            whole_m2: scope.whole_m2(),
            launch: environment.launch.map(pair),
            routes: plan.iter().flat_map(|plan| &plan.slots).map(route).collect(),
            outline: polygons(&environment.outlines()),
            searched: polygons(&scope.searched),
            unsearched: scope.unsearched.iter().map(unsearched).collect(),
            solids: polygons(&environment.solids),
            no_fly: polygons(&environment.no_fly),
            obstacles: obstacles(environment),
            landmarks: landmarks(environment),
            maps: environment.maps_in_words(mission),
            credit: environment.credit(),
            pads: plan.iter().flat_map(|plan| &plan.slots).map(|slot| pair(slot.pad.truncate())).collect(),
            terrain: environment.terrain.as_ref().map(|terrain| thinned(terrain, |at| environment.is_charted(at))),
        }
    }
}

fn obstacles(environment: &Environment) -> Vec<SceneObstacles> {
    let of_kind = |kind| SceneObstacles { kind, ground: polygons(&environment.ground_under(kind)) };
    let each = [ObstacleKind::Cover, ObstacleKind::Building, ObstacleKind::Wire].map(of_kind);
    each.into_iter().filter(|obstacles| !obstacles.ground.is_empty()).collect()
}

fn landmarks(environment: &Environment) -> Vec<SceneLandmarks> {
    let mut by_kind = BTreeMap::<_, Vec<_>>::new();
    for landmark in &environment.landmarks {
        let lines = landmark.lines.iter().map(|line| line.iter().copied().map(pair).collect());
        by_kind.entry(landmark.kind).or_default().extend(lines);
    }
    by_kind.into_iter().map(|(kind, lines)| SceneLandmarks { kind, lines }).collect()
}

/// Rounds to a hundredth, which keeps the JSON short.
pub fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

fn pair(at: Point) -> [f64; 2] {
    at.to_array().map(rounded)
}

fn origin(frame: LocalFrame) -> [f64; 2] {
    [frame.origin().lon, frame.origin().lat]
}

fn route(slot: &Slot) -> Vec<[f64; 2]> {
    let knots: LineString = slot.trajectory.knots.iter().map(|knot| to_coord(knot.truncate())).collect();
    knots.simplify(ROUTE_TOLERANCE_M).coords().map(|at| pair(from_coord(*at))).collect()
}

fn polygons<'a>(polygons: impl IntoIterator<Item = &'a Polygon>) -> PolygonRings {
    let rings = |polygon: &Polygon| {
        let rings = std::iter::once(polygon.exterior()).chain(polygon.interiors());
        rings.map(|ring| ring.coords().map(|at| pair(from_coord(*at))).collect()).collect()
    };
    polygons.into_iter().map(rings).collect()
}

fn thinned(terrain: &Raster, is_charted: impl Fn(Point) -> bool) -> SceneTerrain {
    let stride = terrain.columns.max(terrain.rows).div_ceil(MAX_TERRAIN_CELLS_ACROSS).max(1);
    let (columns, rows) = (terrain.columns.div_ceil(stride), terrain.rows.div_ceil(stride));
    let height = |cell: usize| {
        let (column, row) = (cell % columns * stride, cell / columns * stride);
        is_charted(terrain.centre(column, row)).then(|| rounded(terrain.at(column, row)))
    };
    let heights_m = (0..columns * rows).map(height).collect();
    SceneTerrain { origin: terrain.origin, cell_m: terrain.cell_m * stride as f64, columns, rows, heights_m }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_terrain_is_thinned_and_stays_in_place() {
        let height = |at: Point| at.x + 2.0 * at.y;
        let terrain = thinned(&Raster::from_fn(Point::new(-10.0, 5.0), 0.5, 1700, 10, height), |at| at.x > 0.0);
        assert_eq!((terrain.columns, terrain.rows, terrain.cell_m), (567, 4, 1.5));
        assert_eq!(terrain.heights_m.last(), Some(&Some(height(terrain.origin + Point::new(566.0, 3.0) * 1.5))));
        assert_eq!(terrain.heights_m[0], None);
    }
}
