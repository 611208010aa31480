//! What stands on the ground: each [`Obstacle`], and the heights that drones must clear.

use geo::MultiPolygon;
use serde::{Deserialize, Serialize};
use ugs_base::geometry::Point;

use crate::{Environment, Raster, polygon_serde};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ObstacleKind {
    /// Solid up to a level roof. Nobody is looked for inside or on top.
    Building,
    /// A wire or a mast, which stops only drones.
    Wire,
    /// Trees and the like, which hide a person who can walk through them.
    Cover,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Obstacle {
    /// The name that its map gives it, which may be empty.
    pub name: String,
    pub kind: ObstacleKind,
    /// The part that is near the area.
    #[serde(with = "polygon_serde")]
    pub ground: MultiPolygon,
    /// Over the ground.
    pub height_m: f64,
    /// That height over the highest ground under it.
    pub top_z: f64,
    /// Whether its airspace is closed at every height, and not flown over.
    pub is_no_fly: bool,
}

impl Environment {
    pub fn buildings(&self) -> impl Iterator<Item = &Obstacle> {
        self.obstacles.iter().filter(|obstacle| obstacle.kind == ObstacleKind::Building)
    }

    /// The ground that buildings take up.
    pub fn built_ground(&self) -> MultiPolygon {
        self.ground_under(ObstacleKind::Building)
    }

    pub fn ground_under(&self, kind: ObstacleKind) -> MultiPolygon {
        geo::unary_union(
            self.obstacles.iter().filter(|obstacle| obstacle.kind == kind).map(|obstacle| &obstacle.ground),
        )
    }

    /// The terrain with all that blocks sight on it, except buildings.
    pub fn sight_surface(&self) -> Option<&Raster> {
        self.surface.as_ref().or(self.terrain.as_ref())
    }

    /// The top of the highest thing that stands within `radius_m`. None where nothing does.
    pub fn obstacle_top_z(&self, at: Point, radius_m: f64) -> Option<f64> {
        let standing = self.standing.as_ref()?;
        let ground_z = |cell: usize| self.terrain.as_ref().map_or(0.0, |terrain| terrain.heights[cell]);
        let raised = standing.cells_within(at, radius_m).flatten().filter(|&cell| standing.heights[cell] > 0.0);
        raised.map(|cell| ground_z(cell) + standing.heights[cell]).reduce(f32::max).map(f64::from)
    }

    /// The ground at a place, or whatever stands higher within `radius_m`.
    pub fn top_z(&self, at: Point, radius_m: f64) -> f64 {
        self.obstacle_top_z(at, radius_m).unwrap_or(f64::MIN).max(self.height(at))
    }

    /// The ground with all that stands on it. None if the ground is level and bare.
    pub fn tops(&self) -> Option<Raster> {
        let mut tops = self.terrain.as_ref().or(self.standing.as_ref())?.clone();
        if let (Some(standing), Some(_)) = (&self.standing, &self.terrain) {
            tops.heights.iter_mut().zip(&standing.heights).for_each(|(z, height_m)| *z += height_m);
        }
        Some(tops)
    }
}
