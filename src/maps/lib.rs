//! Reads outlines, no-fly zones, terrain, obstacles, cover and floor plans into an [`Environment`], which describes the ground to search
//! in the local metres of a [`LocalFrame`].

pub mod antimeridian;
pub mod background;
mod builder;
mod clip;
pub mod crs;
mod environment;
mod features;
mod floor;
pub mod formats;
mod frame;
mod landmarks;
mod mask;
mod misplaced;
mod mosaic;
mod obstacles;
pub mod open_maps;
pub mod outline;
mod placed_layer;
pub mod polygon_serde;
mod raster;
mod regions;
mod rings;
mod sea_level;
mod selection;
mod shared_errors;
mod sources;
mod stored;
mod surface;
mod terrain;
mod terrain_sampler;
pub mod terrain_source;
#[cfg(test)]
mod tests;
mod trace;
mod traversability;
mod zone_shapes;
mod zones;

pub use ugs_mission::LatLon;

pub use self::environment::{Environment, Region, Zone};
pub use self::frame::LocalFrame;
pub use self::landmarks::{Landmark, LandmarkKind};
pub use self::obstacles::{Obstacle, ObstacleKind};
pub use self::raster::Raster;
pub use self::shared_errors::{BarometerError, BaseError};
pub use self::sources::{MapSource, SourceRole};
pub use self::trace::trace;
pub use self::zones::{check_room, names_at as zone_names_at};
