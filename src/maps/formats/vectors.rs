//! Reads a vector file into [`VectorLayer`]s. It decides which entries of a zip are read, follows the links of KML, and
//! hands each file to the parser of its format.

use std::path::Path;

use ugs_base::error::Result;
use ugs_mission::text::{self, MEGABYTE, excerpt};

use super::dbf::DbfTable;
use super::detect::{MapFormat, MapRole};
use super::prj::Prj;
use super::shapes::{ParseError, ReadPurpose, ShapeKind, StatedCrs, VectorLayer};
use super::source::MapFile;
use super::{geojson, gpx, kml, mission_planner, qgc_plan, shapefile, wkt, xml};

const MAX_LINKED_FILES: usize = 1000;
const VECTOR_REMEDY: &str = "Correct it there, or export the file again.";

/// Reads an outline's file. The shapes are in the file's order, and those without any point are dropped.
pub fn read_shapes(file: &Path) -> Result<VectorLayer> {
    let mut layers = read(file, ReadPurpose::Outline)?;
    if layers.len() > 1 {
        layers.retain(|layer| {
            layer.shapes.iter().any(|shape| !matches!(shape.kind, ShapeKind::Line | ShapeKind::Unread))
        });
    }
    if layers.len() == 1 {
        return Ok(layers.remove(0));
    }
    let cause = format!("the zip holds {} maps with polygons", layers.len());
    Err(MapFile::on_disk(file).error(cause, "Unpack it, and name one."))
}

/// Reads a no-fly file, and gives a layer for each map in it.
pub fn read_zones(file: &Path) -> Result<Vec<VectorLayer>> {
    read(file, ReadPurpose::Zones)
}

fn read(file: &Path, purpose: ReadPurpose) -> Result<Vec<VectorLayer>> {
    let mut entries = MapFile::entries(file, |extension| MapFormat::has_role(extension, MapRole::Outline))?;
    // Beside another map, a zip's `.json` is often a style or a receipt.
    if entries.iter().any(|entry| entry.extension() != "json") {
        let is_map = |entry: &MapFile| entry.side_text().map_or(true, |text| text.contains("\"coordinates\""));
        entries.retain(|entry| entry.extension() != "json" || is_map(entry));
    }
    entries.sort_by_key(|entry| !entry.name().as_os_str().eq_ignore_ascii_case("doc.kml"));
    let left_bytes = if purpose == ReadPurpose::Zones { 128 } else { 32 } * MEGABYTE;
    let mut reader = VectorReader { purpose, most_bytes: left_bytes, left_bytes, done: Vec::new() };
    let mut layers: Vec<VectorLayer> = Vec::new();
    for entry in &entries {
        // Google Earth shows of a KMZ only its main file, and what that links to.
        let is_shown = |main: &&mut VectorLayer| main.shapes.iter().any(|shape| shape.kind == ShapeKind::Polygon);
        let has_main = purpose == ReadPurpose::Outline && entries[0].name().as_os_str().eq_ignore_ascii_case("doc.kml");
        if reader.has_read(entry) {
            continue;
        } else if let Some(main) = layers.first_mut().filter(|_| has_main).filter(is_shown) {
            main.unread.push(format!(
                "`{}`, to which doc.kml has no link, is not read",
                excerpt(&entry.name().to_string_lossy())
            ));
            continue;
        }
        let mut layer = VectorLayer::new(StatedCrs::Customary);
        reader.read(entry, &mut layer)?;
        let count = layer.shapes.len();
        layer.shapes.retain(|shape| shape.rings.first().is_some_and(|ring| !ring.is_empty()));
        layer.placeless += count - layer.shapes.len();
        layers.push(layer);
    }
    Ok(layers)
}

struct VectorReader {
    purpose: ReadPurpose,
    /// The limit for all that one file holds and links to.
    most_bytes: u64,
    left_bytes: u64,
    done: Vec<MapFile>,
}

impl VectorReader {
    fn has_read(&self, source: &MapFile) -> bool {
        self.done.iter().any(|done| done.file == source.file && done.name() == source.name())
    }

    fn read(&mut self, source: &MapFile, found: &mut VectorLayer) -> Result<()> {
        let mut pending = vec![source.clone()];
        while let Some(source) = pending.pop() {
            if self.has_read(&source) {
                continue;
            }
            for link in self.read_one(&source, found)?.iter().rev() {
                match source
                    .linked(link)
                    .or_else(|| source.linked(&unescaped(link)))
                    .filter(|it| it.extension() == "kml")
                {
                    Some(linked) => pending.push(linked),
                    None => found.unread.push(format!(
                        "the NetworkLink to `{}` leads to no KML file that came with this one",
                        excerpt(link)
                    )),
                }
            }
        }
        Ok(())
    }

    /// Adds the file's shapes to `found`, and gives the addresses that it links to.
    fn read_one(&mut self, source: &MapFile, found: &mut VectorLayer) -> Result<Vec<String>> {
        let Some(format) = MapFormat::of(source)?.filter(|format| format.role() == MapRole::Outline) else {
            let remedy = "Outlines and zones are GeoJSON, KML, KMZ, shapefile (.shp), GPX, WKT, .plan, .poly or .fen.";
            return Err(source.error("this is not a known kind of outline file", remedy));
        };
        let bytes = source.bytes(self.most_bytes)?;
        self.done.push(source.clone());
        match self.left_bytes.checked_sub(bytes.len() as u64).filter(|_| self.done.len() <= MAX_LINKED_FILES) {
            Some(left_bytes) => self.left_bytes = left_bytes,
            None => {
                let limit = format!("{} MB in {MAX_LINKED_FILES} files", self.most_bytes / MEGABYTE);
                return Err(source.error(format!("its layers pass the limit of {limit}"), "Export fewer of them."));
            }
        }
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

/// A URL's `%20` as the character that it stands for.
fn unescaped(link: &str) -> String {
    let mut pieces = link.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.split_at_checked(2).and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend([byte].iter().chain(rest.as_bytes())),
            None => bytes.extend(b"%".iter().chain(piece.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).replace('\\', "/")
}
