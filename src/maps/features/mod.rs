//! Reads what stands on the ground near the area: `area.obstacles`, `area.cover` and `area.osm`. Each source gives
//! [`MapFeature`]s, and `placing` then puts them into the [`Environment`].

mod land_cover;
mod osm;
mod osm_tags;
mod placing;
mod shapes;

use geo::MultiPolygon;
use ugs_base::error::Result;
use ugs_base::geometry::Point;
use ugs_mission::{Mission, Outline};

pub use self::osm_tags::OVERPASS_FILTERS;
pub use self::placing::WATER;
use crate::clip::BoundingBox;
use crate::formats::{MapRole, role_of};
use crate::{Environment, Landmark, MapSource, ObstacleKind, SourceRole};

/// The height of trees where the map gives none. The tallest in a lidar scan of a mature forest had 44.6 m.
const TREES_M: f64 = 45.0;

#[derive(Debug, Clone, Copy, PartialEq)]
enum FeatureKind {
    Obstacle(ObstacleKind),
    /// A wire whose height cannot be bounded, such as a cable car's. Its airspace is closed at every height.
    Cable,
    Water,
}

struct MapFeature {
    name: String,
    kind: FeatureKind,
    /// The part that is near the area.
    ground: MultiPolygon,
    /// Over the ground. None: its map gives none, so it has no top.
    height_m: Option<f64>,
    /// A wire's stretches from one support to the next, each with half its width.
    spans: Vec<([Point; 2], f64)>,
}

/// What all sources gave for one rectangle round the area.
pub struct NearbyFeatures {
    window: BoundingBox,
    features: Vec<MapFeature>,
    landmarks: Vec<Landmark>,
    /// The rectangle in which all is known, if something may stand just beyond it.
    known: Option<BoundingBox>,
    /// The ground that the rasters of land cover reach. None if there is no such raster.
    classified: Option<MultiPolygon>,
}

impl NearbyFeatures {
    pub fn read(environment: &mut Environment, mission: &Mission) -> Result<Self> {
        let (area, window) = (&mission.area, environment.map_window());
        let mut near = Self { window, features: Vec::new(), landmarks: Vec::new(), known: None, classified: None };
        for entry in area.obstacles.iter().flat_map(Outline::parts) {
            shapes::read_obstacles(&mut near, environment, mission, entry)?;
            environment.sources.push(MapSource::of_entry(SourceRole::Obstacles, entry));
        }
        for entry in area.cover_entries() {
            let mut source = MapSource::of_entry(SourceRole::Cover, entry);
            let file = if let Outline::File(file) = entry { Some(mission.source.resolve(file)) } else { None };
            match file.filter(|file| role_of(file).is_ok_and(|role| role == MapRole::Terrain)) {
                Some(file) => source.cell_m = Some(land_cover::read(&mut near, environment, &file)?),
                None => shapes::read_cover(&mut near, environment, mission, entry)?,
            }
            environment.sources.push(source);
        }
        land_cover::check_reach(&mut near, environment, mission)?;
        if let Some(file) = &area.osm {
            osm::read(&mut near, environment, mission, &mission.source.resolve(file))?;
            environment.sources.push(MapSource::of_file(SourceRole::Osm, file, None));
        }
        environment.sources.dedup();
        Ok(near)
    }

    /// Whether anything hides the ground beside it, and so needs a raster of heights.
    pub fn has_cover(&self) -> bool {
        self.features.iter().any(|feature| feature.kind == FeatureKind::Obstacle(ObstacleKind::Cover))
    }

    /// Notes that nothing is known outside a rectangle.
    fn confine(&mut self, to: BoundingBox) {
        let known = self.known.unwrap_or(self.window);
        self.known = Some(BoundingBox { low: known.low.max(to.low), high: known.high.min(to.high) });
    }
}
