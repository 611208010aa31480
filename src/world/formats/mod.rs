//! Map files, a module a format. Vector files give [`Shapes`], terrain [`Heights`], and a ROS map a [`FloorPlan`].

mod esri_ascii;
mod geojson;
mod geokeys;
mod geotiff;
mod gpx;
mod grid;
mod heights;
mod kml;
mod mission_planner;
mod qgc_plan;
mod ros_map;
mod shapefile;
mod shapes;
mod source;
mod srtm;
mod wkt;
mod xml;

use std::path::Path;

pub use self::grid::{Header, Window};
pub use self::heights::Heights;
pub use self::ros_map::{FloorPlan, read_floor_plan};
use self::shapes::Flaw;
pub use self::shapes::{Kind, Shape, Shapes, StatedCrs};
use self::source::Source;
use crate::error::Result;
use crate::mission::text::{self, MEGABYTE};

const MAX_VECTOR_BYTES: u64 = 32 * MEGABYTE;
const MAX_JSON_DEPTH: usize = 64;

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

pub fn role_of(file: &Path) -> Result<Role> {
    match open(file)? {
        (_, Some(Format::GeoTiff | Format::EsriAscii | Format::Srtm)) => Ok(Role::Terrain),
        (_, Some(Format::RosMap)) => Ok(Role::FloorPlan),
        (_, Some(_)) => Ok(Role::Outline),
        (source, None) => {
            let remedy = "Give an outline (GeoJSON, KML, KMZ, .shp, GPX, WKT, .plan, .poly), terrain (GeoTIFF, .asc, .hgt) \
                          or a floor plan's YAML file.";
            Err(source.error("this is not a known kind of map file", remedy))
        }
    }
}

impl Format {
    fn of_extension(extension: &str) -> Option<Self> {
        Some(match extension {
            "geojson" | "json" | "plan" => Self::Json,
            "kml" | "gpx" => Self::Xml,
            "wkt" => Self::Wkt,
            "shp" => Self::Shapefile,
            "poly" => Self::MissionPlanner,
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

fn open(file: &Path) -> Result<(Source, Option<Format>)> {
    let source = Source::open(file, |extension| Format::of_extension(extension).is_some())?;
    let format = match source.extension().as_str() {
        "yaml" | "yml" => Some(Format::RosMap),
        other => Format::of_extension(other).or(Format::of_first_bytes(&source.first_bytes()?)),
    };
    Ok((source, format))
}

/// Every shape that has a point, in the file's order.
pub fn read_shapes(file: &Path) -> Result<Shapes> {
    let (source, format) = open(file)?;
    let text = || source.text(MAX_VECTOR_BYTES);
    let parsed = match format {
        Some(Format::Json) => parse_json(&text()?),
        Some(Format::Xml) => parse_xml(&text()?),
        Some(Format::Wkt) => wkt::parse(&text()?),
        Some(Format::MissionPlanner) => mission_planner::parse(&text()?),
        Some(Format::Shapefile) => {
            let (shp, cpg) = (source.bytes(MAX_VECTOR_BYTES)?, source.side_file("cpg")?);
            let names = source.side_file("dbf")?.and_then(|dbf| shapefile::names(&dbf, cpg.as_deref()));
            let crs = source.prj()?.map_or(StatedCrs::Missing, StatedCrs::Named);
            shapefile::parse(&shp, &names.unwrap_or_default()).map(|shapes| Shapes { shapes, crs })
        }
        _ => {
            let remedy = "Outlines are GeoJSON, KML, KMZ, shapefile (.shp), GPX, WKT, .plan or .poly.";
            return Err(source.error("this is not a known kind of outline file", remedy));
        }
    };
    let mut shapes = parsed.map_err(|flaw| source.error(flaw, "Correct it there, or export the file again."))?;
    shapes.shapes.retain(|shape| shape.rings.first().is_some_and(|ring| !ring.is_empty()));
    Ok(shapes)
}

fn parse_json(text: &str) -> std::result::Result<Shapes, Flaw> {
    let document: serde_json::Value =
        serde_json::from_str(text).map_err(|cause| match text::line_nested_deeper(text, MAX_JSON_DEPTH) {
            Some(line) => format!("line {line}: nested deeper than the limit of {MAX_JSON_DEPTH}"),
            None => format!("broken JSON: {cause}"),
        })?;
    if document["fileType"].is_string() { qgc_plan::parse(&document) } else { geojson::parse(&document) }
}

fn parse_xml(text: &str) -> std::result::Result<Shapes, Flaw> {
    let document = xml::parse(text)?;
    let root = document.root_element();
    if root.tag_name().name() == "gpx" { gpx::parse(root) } else { kml::parse(root) }
}
