//! Map files, a module a format. Vector files give [`Shapes`], terrain [`Heights`], and a ROS map a [`FloorPlan`].

mod dbf;
mod esri_ascii;
mod gdal_metadata;
mod geojson;
mod geokeys;
mod geotiff;
mod gpx;
mod grid;
mod heights;
mod kml;
mod mission_planner;
mod prj;
mod qgc_plan;
mod radius;
mod ros_map;
mod shapefile;
mod shapes;
mod source;
mod srtm;
mod tiff_band;
mod tiff_tags;
mod units;
mod vectors;
mod wkt;
mod xml;

use std::path::Path;

use ugs_base::error::Result;
use ugs_mission::text;

pub use self::gdal_metadata::Metadata;
pub use self::grid::{Header, Window};
pub use self::heights::Heights;
pub use self::ros_map::{FloorPlan, read_floor_plan};
pub use self::shapes::{Kind, Shape, Shapes, StatedCrs};
use self::source::Source;
pub use self::tiff_tags::{from_world_file, georeference};
pub use self::vectors::{read_shapes, read_zones};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Format {
    /// GeoJSON or a QGroundControl plan.
    Json,
    /// KML or GPX.
    Xml,
    Wkt,
    Shapefile,
    MissionPlanner,
    GeoTiff,
    EsriAscii,
    Srtm,
    RosMap,
}

/// The key of a mission's `area` under which a file belongs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Outline,
    Terrain,
    FloorPlan,
}

/// A zip with an outline in it stands for that, whatever else it holds.
pub fn role_of(file: &Path) -> Result<Role> {
    let entries = Source::entries(file, |extension| Format::of_extension(extension).is_some())?;
    let formats = entries.iter().map(Format::of).collect::<Result<Vec<_>>>()?;
    formats.into_iter().flatten().map(Format::role).min_by_key(|&role| role != Role::Outline).ok_or_else(|| {
        let remedy = "Give an outline (GeoJSON, KML, KMZ, .shp, GPX, WKT, .plan, .poly, .fen), terrain (GeoTIFF, .asc, \
                      .hgt) or a floor plan's YAML file.";
        Source::on_disk(file).error("this is not a known kind of map file", remedy)
    })
}

impl Format {
    fn of(source: &Source) -> Result<Option<Self>> {
        Ok(match source.extension().as_str() {
            "yaml" | "yml" => Some(Self::RosMap),
            other => Self::of_extension(other).or(Self::of_first_bytes(&source.first_bytes()?)),
        })
    }

    fn role(self) -> Role {
        match self {
            Self::GeoTiff | Self::EsriAscii | Self::Srtm => Role::Terrain,
            Self::RosMap => Role::FloorPlan,
            _ => Role::Outline,
        }
    }

    fn has_role(extension: &str, role: Role) -> bool {
        Self::of_extension(extension).map(Self::role) == Some(role)
    }

    fn of_extension(extension: &str) -> Option<Self> {
        Some(match extension {
            "geojson" | "geojsonl" | "geojsons" | "json" | "plan" => Self::Json,
            "kml" | "gpx" => Self::Xml,
            "wkt" => Self::Wkt,
            "shp" => Self::Shapefile,
            "poly" | "fen" => Self::MissionPlanner,
            "tif" | "tiff" => Self::GeoTiff,
            "asc" => Self::EsriAscii,
            "hgt" => Self::Srtm,
            _ => return None,
        })
    }

    fn of_first_bytes(bytes: &[u8]) -> Option<Self> {
        let text = text::decode(bytes).trim_start().to_lowercase();
        let marks = [
            ("{", Self::Json),
            ("<", Self::Xml),
            ("polygon", Self::Wkt),
            ("multipolygon", Self::Wkt),
            ("srid=", Self::Wkt),
            ("#saved by", Self::MissionPlanner),
            ("ncols", Self::EsriAscii),
        ];
        if [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|mark| bytes.starts_with(*mark)) {
            return Some(Self::GeoTiff);
        }
        marks.into_iter().find(|(mark, _)| text.starts_with(mark)).map(|(_, format)| format)
    }
}
