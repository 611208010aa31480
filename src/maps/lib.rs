//! Reads outlines, no-fly zones, terrain and floor plans into an [`Environment`], which describes the ground to search
//! in the local metres of a [`LocalFrame`].

pub mod antimeridian;
pub mod background;
mod builder;
mod clip;
pub mod crs;
mod environment;
mod floor;
pub mod formats;
mod frame;
mod mask;
mod misplaced;
mod mosaic;
pub mod outline;
mod placed_layer;
pub mod polygon_serde;
mod raster;
mod regions;
mod rings;
mod sea_level;
mod selection;
mod shared_errors;
mod stored;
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
pub use self::raster::Raster;
pub use self::shared_errors::{BarometerError, BaseError};
pub use self::trace::trace;
pub use self::zones::{check_room, names_at as zone_names_at};
