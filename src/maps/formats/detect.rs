//! Tells a map file's format from its extension, or else from its first bytes.

use std::path::Path;

use ugs_base::error::Result;
use ugs_mission::text;

use super::source::MapFile;

pub const VECTOR_FORMATS: &str = "GeoJSON, KML, KMZ, GeoPackage, .shp, GPX, WKT, .plan, .poly, .fen or .waypoints";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MapFormat {
    /// GeoJSON or a QGroundControl plan.
    Json,
    /// KML or GPX.
    Xml,
    Wkt,
    Shapefile,
    GeoPackage,
    MissionPlanner,
    Waypoints,
    GeoTiff,
    EsriAscii,
    Srtm,
    RosMap,
}

/// The key of a mission's `area` under which a file belongs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MapRole {
    Outline,
    Terrain,
    FloorPlan,
}

/// A zip that holds an outline counts as an outline, whatever else it holds. A folder that holds terrain counts as
/// terrain, since its tiles often come with an index of their footprints.
pub fn role_of(file: &Path) -> Result<MapRole> {
    let entries = MapFile::wanted_in(file, |extension| MapFormat::of_extension(extension).is_some())?;
    let formats = entries.iter().map(MapFormat::of).collect::<Result<Vec<_>>>()?;
    formats
        .into_iter()
        .flatten()
        .map(MapFormat::role)
        .min_by_key(|&role| role != if file.is_dir() { MapRole::Terrain } else { MapRole::Outline })
        .ok_or_else(|| {
            let remedy = format!(
                "Give an outline ({VECTOR_FORMATS}), terrain (GeoTIFF, .asc, .hgt) or a floor plan's YAML file."
            );
            MapFile::on_disk(file).error("this is not a known kind of map file", remedy)
        })
}

impl MapFormat {
    pub fn of(source: &MapFile) -> Result<Option<Self>> {
        Ok(match source.extension().as_str() {
            "yaml" | "yml" => Some(Self::RosMap),
            other => match Self::of_extension(other) {
                // Mission Planner gives these extensions to its old formats and to waypoint files alike.
                by_name @ (None | Some(Self::MissionPlanner)) => match Self::of_first_bytes(&source.first_bytes()?) {
                    Some(Self::Waypoints) => Some(Self::Waypoints),
                    by_content => by_name.or(by_content),
                },
                by_name => by_name,
            },
        })
    }

    pub fn role(self) -> MapRole {
        match self {
            Self::GeoTiff | Self::EsriAscii | Self::Srtm => MapRole::Terrain,
            Self::RosMap => MapRole::FloorPlan,
            _ => MapRole::Outline,
        }
    }

    pub fn has_role(extension: &str, role: MapRole) -> bool {
        Self::of_extension(extension).map(Self::role) == Some(role)
    }

    pub fn of_extension(extension: &str) -> Option<Self> {
        Some(match extension {
            "geojson" | "geojsonl" | "geojsons" | "json" | "plan" => Self::Json,
            "kml" | "gpx" => Self::Xml,
            "wkt" => Self::Wkt,
            "shp" => Self::Shapefile,
            "gpkg" => Self::GeoPackage,
            "waypoints" | "fence" => Self::Waypoints,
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
            (super::waypoints::FIRST_WORDS, Self::Waypoints),
            ("ncols", Self::EsriAscii),
        ];
        if [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|mark| bytes.starts_with(*mark)) {
            return Some(Self::GeoTiff);
        } else if bytes.get(68..70) == Some(b"GP") && bytes.starts_with(b"SQLite") {
            return Some(Self::GeoPackage);
        }
        marks.into_iter().find(|(mark, _)| text.starts_with(mark)).map(|(_, format)| format)
    }
}
