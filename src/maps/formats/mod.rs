//! Readers for map files, with a module for each format. A vector file gives a [`VectorLayer`], an elevation raster a
//! [`TerrainFile`], and a ROS map a [`FloorPlan`].

mod bundle;
mod dbf;
mod detect;
mod esri_ascii;
mod gdal_metadata;
mod geojson;
mod geokeys;
mod geopackage;
mod geotiff;
mod gpx;
mod grid;
mod heights;
mod kml;
mod mission_planner;
pub mod osm;
pub(crate) mod pieces;
mod prj;
mod qgc_plan;
mod radius;
mod ros_map;
mod shape_height;
mod shapefile;
mod shapes;
mod source;
mod srtm;
mod tiff_band;
mod tiff_tags;
mod units;
mod vectors;
mod waypoints;
mod wkb;
mod wkt;
mod xml;

pub use self::detect::{MapRole, role_of};
pub use self::gdal_metadata::GdalMetadata;
pub(crate) use self::geotiff::{GeoTiff, RasterContent};
pub(crate) use self::grid::HeightReader;
pub use self::grid::{GridHeader, HeightWindow};
pub use self::heights::TerrainFile;
pub use self::ros_map::{FloorPlan, read_floor_plan};
pub(crate) use self::shape_height::of_attributes as stated_height;
pub use self::shapes::{ParseError, Shape, ShapeKind, StatedCrs, VectorLayer};
pub(crate) use self::source::MapFile;
pub use self::source::SeekableReader;
pub(crate) use self::tiff_band::TiffBand;
pub(crate) use self::tiff_tags::{MAX_TIFF_DIRECTORIES, TiffTags, damaged_tiff, from_world_file, georeference};
pub use self::vectors::{read_obstacles, read_shapes, read_zones};

/// Fails unless the file is an extract of OpenStreetMap.
pub fn check_extract(file: &std::path::Path) -> ugs_base::error::Result<()> {
    osm::OsmData::read(file).map(drop)
}
