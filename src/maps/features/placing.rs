//! Puts features into an [`Environment`]: it takes their ground out of what is to be searched, and raises the rasters
//! of what drones must clear and of what blocks their sight.

use geo::{BooleanOps, Buffer, Line, MultiPolygon, unary_union};
use ugs_base::error::Result;
use ugs_base::geometry::{Point, nearest_on_segment, polygon, to_coord};
use ugs_mission::Mission;

use super::{FeatureKind, MapFeature, NearbyFeatures};
use crate::clip::BoundingBox;
use crate::terrain::level_raster;
use crate::terrain_source::TerrainSource;
use crate::{Environment, Landmark, LandmarkKind, Obstacle, ObstacleKind, Raster, Zone};

/// A shape raises every cell that it touches, which are those with their centres within this many cells of it.
const TOUCHING_CELLS: f64 = 0.75;
/// Heights are interpolated, so raised cells slope down over one more cell. No drone sees that ground.
const SLOPING_CELLS: f64 = TOUCHING_CELLS + 1.0;
/// The ground under a wire's supports is read this far beyond the window.
const SUPPORTS_M: f64 = 2000.0;
/// A longer span may cross a valley. If the ground under a support is not known, neither is the wire's height.
const LONG_SPAN_M: f64 = 500.0;

impl NearbyFeatures {
    pub fn place(
        self,
        environment: &mut Environment,
        mission: &Mission,
        terrain: Option<&TerrainSource>,
    ) -> Result<()> {
        let Self { window, mut features, landmarks, known, .. } = self;
        known.into_iter().for_each(|known| environment.confine_to(&polygon(&known.corners()).into()));
        environment.landmarks = landmarks;
        let supports = support_heights(&features, environment, window, terrain)?;
        for feature in &mut features {
            let is_unbounded = |(ends, _): &([Point; 2], f64)| {
                ends[0].distance(ends[1]) > LONG_SPAN_M && ends.iter().any(|&end| supports(end).is_nan())
            };
            if mission.area.osm.is_some() && feature.spans.iter().any(is_unbounded) {
                feature.kind = FeatureKind::Cable;
            }
        }
        let ground_of = |is_wanted: &dyn Fn(&MapFeature) -> bool| {
            unary_union(features.iter().filter(|feature| is_wanted(feature)).map(|feature| &feature.ground))
        };
        let of_kind = |kind| ground_of(&|feature| feature.kind == FeatureKind::Obstacle(kind));
        let (buildings, cover) = (of_kind(ObstacleKind::Building), of_kind(ObstacleKind::Cover));
        let water = ground_of(&|feature| feature.kind == FeatureKind::Water);
        let cell_m = environment.terrain.as_ref().map_or(0.0, |terrain| terrain.cell_m);
        environment.leave_out(&water, Some(WATER));
        environment.leave_out(&cover.buffer(SLOPING_CELLS * cell_m), Some(UNDER_COVER));
        environment.leave_out(&buildings, None);
        if mission.area.osm.is_none() {
            environment.landmarks.extend(water.iter().map(|part| Landmark::area(LandmarkKind::Water, part)));
        }
        let flight = &mission.flight;
        let tallest_m = flight.ceiling_m - flight.clearance_m - flight.tolerance_m - environment.terrain_error_m;
        for feature in features {
            feature.raise(environment, window, tallest_m, &supports);
        }
        Ok(())
    }
}

pub const WATER: &str = "it is water, in which a camera may not find anyone";
const UNDER_COVER: &str = "it is under trees or other cover";

/// The height of the ground at the ends of the wires' spans. NaN where it is not known.
fn support_heights(
    features: &[MapFeature],
    environment: &Environment,
    window: BoundingBox,
    terrain: Option<&TerrainSource>,
) -> Result<impl Fn(Point) -> f64 + use<>> {
    let reach = window.grown(Point::splat(SUPPORTS_M));
    let ends = features.iter().flat_map(|feature| &feature.spans).flat_map(|(ends, _)| *ends);
    let ends: Vec<Point> = ends.filter(|&end| reach.holds(end)).collect();
    let mut heights = Vec::new();
    if let Some(terrain) = terrain.filter(|_| !ends.is_empty()) {
        let around = BoundingBox::of(ends.iter().copied()).grown(Point::splat(10.0));
        let sampler = terrain.sampler(environment.frame, (around.low, around.high), 5.0)?;
        heights = ends.into_iter().map(|end| (end, sampler.height(end))).collect();
    }
    let elsewhere = if terrain.is_some() { f64::NAN } else { 0.0 };
    Ok(move |at: Point| heights.iter().find(|(end, _)| *end == at).map_or(elsewhere, |(_, z): &(Point, f64)| *z))
}

impl MapFeature {
    /// What is taller than `tallest_m` cannot be flown over under the ceiling, and so becomes a no-fly zone.
    fn raise(
        self,
        environment: &mut Environment,
        window: BoundingBox,
        tallest_m: f64,
        supports: &impl Fn(Point) -> f64,
    ) {
        let kind = match self.kind {
            FeatureKind::Water => return,
            FeatureKind::Obstacle(ObstacleKind::Building) if self.height_m.is_none() => {
                return environment.solids = environment.solids.union(&self.ground);
            }
            FeatureKind::Obstacle(kind) => kind,
            FeatureKind::Cable => ObstacleKind::Wire,
        };
        let too_tall = self.height_m.filter(|&height_m| height_m > tallest_m && self.kind != FeatureKind::Cable);
        let is_closed = self.kind == FeatureKind::Cable || self.height_m.is_none() || too_tall.is_some();
        if is_closed {
            let why =
                too_tall.map(|height_m| format!(" ({height_m:.0} m high, too near the ceiling)")).unwrap_or_default();
            let name = if self.name.is_empty() { "obstacle" } else { &self.name };
            environment.no_fly = environment.no_fly.union(&self.ground);
            environment.zones.push(Zone { name: format!("{name}{why}"), ground: self.ground.clone() });
        }
        let Some(height_m) = self.height_m else { return };
        let Environment { terrain, standing, surface, obstacles, .. } = environment;
        let standing = standing.get_or_insert_with(|| match terrain {
            Some(terrain) => terrain.filled_with(0.0),
            None => level_raster(window),
        });
        let ground_z = |cell: usize| terrain.as_ref().map_or(0.0, |terrain| f64::from(terrain.heights[cell]));
        let cells = touched(standing, &self.ground);
        let top_z = cells.iter().map(|&cell| ground_z(cell)).reduce(f64::max).unwrap_or(0.0) + height_m;
        let mut raise = |cell: usize, over_ground_m: f64| {
            if !is_closed {
                standing.heights[cell] = standing.heights[cell].max(over_ground_m as f32);
            }
        };
        // A building's roof is level, and so higher over the lower side of a slope.
        let over_ground_m = |cell| if kind == ObstacleKind::Building { top_z - ground_z(cell) } else { height_m };
        cells.iter().for_each(|&cell| raise(cell, over_ground_m(cell)));
        if let (ObstacleKind::Cover, Some(terrain)) = (kind, &terrain) {
            let surface = &mut surface.get_or_insert_with(|| terrain.clone()).heights;
            cells.iter().for_each(|&cell| surface[cell] = surface[cell].max((ground_z(cell) + height_m) as f32));
        }
        // A wire may be as high as the straight line between the tops of its supports.
        for ([from, to], radius_m) in self.spans {
            let Some(terrain) = &terrain else { break };
            let [from_z, to_z] =
                [from, to].map(|end| Some(supports(end)).filter(|z| z.is_finite()).unwrap_or(terrain.sample(end)));
            let near = window.grown(Point::splat(radius_m)).clip_line(&[from, to]);
            let corridors =
                near.iter().map(|part| Line::new(to_coord(part[0]), to_coord(part[part.len() - 1])).buffer(radius_m));
            for cell in corridors.flat_map(|corridor| touched(terrain, &corridor)) {
                let share = nearest_on_segment(terrain.centre_of(cell), from, to).distance(from) / from.distance(to);
                raise(cell, from_z + (to_z - from_z) * share + height_m - ground_z(cell));
            }
        }
        obstacles.push(Obstacle { name: self.name, kind, ground: self.ground, height_m, top_z, is_no_fly: is_closed });
    }
}

fn touched(grid: &Raster, ground: &MultiPolygon) -> Vec<usize> {
    grid.cells_in(&ground.buffer(TOUCHING_CELLS * grid.cell_m)).flatten().collect()
}
