//! Tells a map file's format from its extension, or else from its first bytes.

use std::path::Path;

use ugs_base::error::Result;
use ugs_mission::text;

use super::source::MapFile;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MapFormat {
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
pub enum MapRole {
    Outline,
    Terrain,
    FloorPlan,
}

/// A zip that holds an outline counts as an outline, whatever else it holds.
pub fn role_of(file: &Path) -> Result<MapRole> {
    let entries = MapFile::entries(file, |extension| MapFormat::of_extension(extension).is_some())?;
    let formats = entries.iter().map(MapFormat::of).collect::<Result<Vec<_>>>()?;
    formats.into_iter().flatten().map(MapFormat::role).min_by_key(|&role| role != MapRole::Outline).ok_or_else(|| {
        let remedy = "Give an outline (GeoJSON, KML, KMZ, .shp, GPX, WKT, .plan, .poly, .fen), terrain (GeoTIFF, .asc, \
                      .hgt) or a floor plan's YAML file.";
        MapFile::on_disk(file).error("this is not a known kind of map file", remedy)
    })
}

impl MapFormat {
    pub fn of(source: &MapFile) -> Result<Option<Self>> {
        Ok(match source.extension().as_str() {
            "yaml" | "yml" => Some(Self::RosMap),
            other => Self::of_extension(other).or(Self::of_first_bytes(&source.first_bytes()?)),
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
