//! Reads a vector file into [`VectorLayer`]s. It decides which entries of a zip are read, follows the links of KML, and
//! hands each file to the parser of its format.

use std::collections::HashSet;
use std::path::Path;

use percent_encoding::percent_decode_str;
use ugs_base::error::{Error, Result};
use ugs_mission::text::{self, MEGABYTE, excerpt};

use super::bundle::Bundle;
use super::dbf::DbfTable;
use super::detect::{MapFormat, MapRole, VECTOR_FORMATS};
use super::prj::Prj;
use super::shapes::{ParseError, ReadPurpose, Shape, ShapeKind, StatedCrs, VectorLayer};
use super::source::MapFile;
use super::{geojson, geopackage, gpx, kml, mission_planner, pieces, qgc_plan, shapefile, waypoints, wkt, xml};
use crate::crs::CrsTransform;

const MAX_LINKED_FILES: usize = 1000;
const MAX_OUTLINE_BYTES: u64 = 32 * MEGABYTE;
/// A no-fly file may cover a whole country, and a GeoPackage may hold rasters beside its outline.
const MAX_LARGE_FILE_BYTES: u64 = 128 * MEGABYTE;
const VECTOR_REMEDY: &str = "Correct it there, or export the file again.";

/// Reads an outline's file. The shapes are in the file's order, and those without any point are dropped. Several layers
/// are joined into one, in which each shape has the name of its own.
pub fn read_shapes(file: &Path) -> Result<VectorLayer> {
    let mut layers = read(file, ReadPurpose::Outline)?;
    let unread = layers.iter_mut().flat_map(|layer| std::mem::take(&mut layer.unread)).collect();
    let is_polygon = |shape: &Shape| !matches!(shape.kind, ShapeKind::Line | ShapeKind::Unread);
    let (has_polygons, is_one) = (layers.iter().flat_map(|layer| &layer.shapes).any(is_polygon), layers.len() == 1);
    layers.retain(|layer| is_one || layer.shapes.iter().any(|shape| !has_polygons || is_polygon(shape)));
    let shared = layers.first().map(|first| first.crs.clone()).filter(|crs| layers.iter().all(|it| it.crs == *crs));
    let mut joined = VectorLayer { unread, ..VectorLayer::new(shared.clone().unwrap_or(StatedCrs::Wgs84)) };
    for mut layer in layers {
        if shared.is_none() {
            convert_to_wgs84(&mut layer).map_err(|cause| {
                Error::input(
                    file,
                    format!("layer `{}`: {cause}", excerpt(&layer.name)),
                    "Export the one layer that you need.",
                )
            })?;
        }
        let name = if is_one { String::new() } else { layer.name };
        let taken = joined.shapes.iter().rev().find_map(|shape| shape.feature).map_or(0, |last| last + 1);
        let renumbered =
            |shape: Shape| Shape { layer: name.clone(), feature: shape.feature.map(|number| taken + number), ..shape };
        joined.shapes.extend(layer.shapes.into_iter().map(renumbered));
    }
    Ok(joined)
}

/// Converts the corners only, so an edge is then straight in degrees.
fn convert_to_wgs84(layer: &mut VectorLayer) -> std::result::Result<(), ParseError> {
    let transform = match &layer.crs {
        StatedCrs::Wgs84 | StatedCrs::Customary => return Ok(()),
        StatedCrs::Named(crs) => CrsTransform::of_stated(crs)?,
        StatedCrs::Missing => return Err("it states no coordinate system".into()),
    };
    layer.shapes.iter_mut().flat_map(|shape| &mut shape.rings).flatten().try_for_each(|point| {
        *point = transform.convert(*point).ok_or("one of its points is not on Earth")?;
        Ok(())
    })
}

/// Reads a file of obstacles, and gives a layer for each map in it. Wires that form a ring enclose nothing.
pub fn read_obstacles(file: &Path) -> Result<Vec<VectorLayer>> {
    read(file, ReadPurpose::Zones)
}

/// Reads a no-fly file, and gives a layer for each map in it. Lines that together form a ring also give that polygon.
pub fn read_zones(file: &Path) -> Result<Vec<VectorLayer>> {
    let mut layers = read(file, ReadPurpose::Zones)?;
    for layer in &mut layers {
        layer.shapes.extend(pieces::rings(&layer.shapes).iter().flat_map(pieces::PiecedRing::enclosed));
    }
    Ok(layers)
}

/// Gives at least one layer.
fn read(file: &Path, purpose: ReadPurpose) -> Result<Vec<VectorLayer>> {
    let whole = MapFile::on_disk(file);
    let bundle = whole.contents()?.map(Bundle::sort).transpose()?;
    let is_bundle = bundle.is_some();
    let Bundle { mut maps, unreadable } =
        bundle.unwrap_or(Bundle { maps: vec![whole.clone()], unreadable: Vec::new() });
    let not_read = |file: &MapFile| format!("`{}` is of a kind that is not read", file.short_name());
    let mut unread: Vec<ParseError> = unreadable.iter().map(not_read).collect();
    let is_main = |file: &MapFile| file.name().as_os_str().eq_ignore_ascii_case("doc.kml");
    maps.sort_by_key(|file| !is_main(file));
    let mut reader = VectorReader { purpose, read_bytes: 0, done: HashSet::new() };
    let (mut layers, mut shown): (Vec<VectorLayer>, Vec<&MapFile>) = Default::default();
    for file in &maps {
        if reader.done.contains(&file.label()) {
            continue;
        } else if shown.iter().any(|main| main.shares_zip_with(file)) {
            // Google Earth shows of a KMZ only its main file, and what that links to.
            unread.push(format!(
                "`{}`, to which doc.kml has no link, is not read",
                excerpt(&file.name().to_string_lossy())
            ));
            continue;
        }
        for mut layer in reader.read(file)? {
            let count = layer.shapes.len();
            layer.shapes.retain(|shape| shape.rings.first().is_some_and(|ring| !ring.is_empty()));
            layer.placeless += count - layer.shapes.len();
            if is_bundle && layer.name.is_empty() {
                layer.name = file.map_name();
            }
            let has_polygons = layer.shapes.iter().any(|shape| shape.kind == ShapeKind::Polygon);
            shown.extend((purpose == ReadPurpose::Outline && is_main(file) && has_polygons).then_some(file));
            layers.push(layer);
        }
    }
    match (layers.first_mut(), unreadable.first()) {
        (Some(first), _) => first.unread.extend(unread),
        (None, Some(file)) => return Err(whole.error(not_read(file), format!("Convert it to {VECTOR_FORMATS}."))),
        (None, None) => return Err(whole.holds_no_map()),
    }
    Ok(layers)
}

struct VectorReader {
    purpose: ReadPurpose,
    /// Of all that one file holds and links to.
    read_bytes: u64,
    /// The labels of the files that have been read.
    done: HashSet<String>,
}

impl VectorReader {
    /// The layers of a GeoPackage, or else one layer of the file and all that it links to.
    fn read(&mut self, source: &MapFile) -> Result<Vec<VectorLayer>> {
        if MapFormat::of(source)? == Some(MapFormat::GeoPackage) {
            let bytes = self.take_bytes(source, MAX_LARGE_FILE_BYTES)?;
            let journal = source.with_extension(&format!("{}-wal", source.extension()));
            let journal = journal.map(|journal| journal.side_bytes()).transpose()?;
            return geopackage::parse(&bytes, journal.as_deref()).map_err(|cause| source.error(cause, VECTOR_REMEDY));
        }
        let (mut pending, mut found) = (vec![source.clone()], VectorLayer::new(StatedCrs::Customary));
        while let Some(source) = pending.pop() {
            if self.done.contains(&source.label()) {
                continue;
            }
            for link in self.read_one(&source, &mut found)?.iter().rev() {
                let unescaped = percent_decode_str(link).decode_utf8_lossy().replace('\\', "/");
                let mut linked = match source.linked(link).or_else(|| source.linked(&unescaped)) {
                    Some(kmz) if kmz.extension() == "kmz" => kmz.contents()?.unwrap_or_default(),
                    other => Vec::from_iter(other),
                };
                linked.retain(|file| file.extension() == "kml");
                if linked.is_empty() {
                    let cause =
                        format!("the NetworkLink to `{}` leads to no KML file that came with this one", excerpt(link));
                    found.unread.push(cause);
                }
                pending.extend(linked);
            }
        }
        Ok(vec![found])
    }

    /// Reads a file, and counts it against the limits for all.
    fn take_bytes(&mut self, source: &MapFile, most_bytes: u64) -> Result<Vec<u8>> {
        let bytes = source.bytes(most_bytes)?;
        self.done.insert(source.label());
        self.read_bytes += bytes.len() as u64;
        if self.read_bytes > most_bytes || self.done.len() > MAX_LINKED_FILES {
            let limit = format!("{} MB in {MAX_LINKED_FILES} files", most_bytes / MEGABYTE);
            return Err(source.error(format!("its layers pass the limit of {limit}"), "Export fewer of them."));
        }
        Ok(bytes)
    }

    /// Adds the file's shapes to `found`, and gives the addresses that it links to.
    fn read_one(&mut self, source: &MapFile, found: &mut VectorLayer) -> Result<Vec<String>> {
        let Some(format) = MapFormat::of(source)?.filter(|format| format.role() == MapRole::Outline) else {
            let remedy = format!("Outlines and zones are {VECTOR_FORMATS}.");
            return Err(source.error("this is not a known kind of outline file", remedy));
        };
        let most_bytes = if self.purpose == ReadPurpose::Zones { MAX_LARGE_FILE_BYTES } else { MAX_OUTLINE_BYTES };
        let bytes = self.take_bytes(source, most_bytes)?;
        let side = |extension| source.with_extension(extension).map(|file| file.side_bytes()).transpose();
        let prj = || Ok(source.prj()?.map(|text| StatedCrs::Named(Prj::parse(&text).crs)));
        let mut links = Vec::new();
        let parsed = match format {
            MapFormat::Json => parse_json(&text::decode(&bytes), found),
            MapFormat::Xml => parse_xml(&xml::decode(&bytes), found).map(|found| links = found),
            MapFormat::Wkt => {
                found.crs = prj()?.unwrap_or(StatedCrs::Customary);
                wkt::parse(&text::decode(&bytes), found)
            }
            MapFormat::Shapefile => {
                let (shx, dbf, cpg) = (side("shx")?, side("dbf")?, side("cpg")?);
                found.crs = prj()?.unwrap_or(StatedCrs::Missing);
                let table = dbf.as_deref().map(|dbf| DbfTable::parse(dbf, cpg.as_deref())).transpose();
                table.and_then(|table| shapefile::parse(&bytes, shx.as_deref(), table.as_ref(), self.purpose, found))
            }
            MapFormat::Waypoints => waypoints::parse(&text::decode(&bytes), found),
            _ => mission_planner::parse(&text::decode(&bytes), source.extension() == "fen", found),
        };
        parsed.map(|()| links).map_err(|flaw| source.error(flaw, VECTOR_REMEDY))
    }
}

/// Parses one JSON document, or several in a row as in a GeoJSON sequence.
fn parse_json(text: &str, found: &mut VectorLayer) -> std::result::Result<(), ParseError> {
    for part in text.split('\u{1e}') {
        for members in serde_json::Deserializer::from_str(part).into_iter::<geojson::Members>() {
            let members =
                members.map_err(|cause| text::check_nesting(part).err().unwrap_or(format!("broken JSON: {cause}")))?;
            if members.contains_key("fileType") {
                qgc_plan::parse(&geojson::whole(members)?, found)?;
            } else {
                geojson::parse(members, found)?;
            }
        }
    }
    Ok(())
}

fn parse_xml(text: &str, found: &mut VectorLayer) -> std::result::Result<Vec<String>, ParseError> {
    let text = xml::with_prefixes_declared(text);
    let document = xml::parse(&text)?;
    let root = document.root_element();
    found.crs = StatedCrs::Wgs84;
    match root.tag_name().name() {
        "gpx" => gpx::parse(root, found).map(|()| Vec::new()),
        "kml" | "Document" | "Folder" | "Placemark" => kml::parse(root, found),
        other => Err(format!("its root element `{}` is neither KML's nor GPX's", excerpt(other))),
    }
}
