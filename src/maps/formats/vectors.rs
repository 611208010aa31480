//! Vector files as [`Shapes`]: which entries of a zip are read, which links are followed, and by which parser.

use std::path::Path;

use ugs_base::error::Result;
use ugs_mission::text::{self, MEGABYTE, excerpt};

use super::dbf::Table;
use super::prj::Prj;
use super::shapes::{Flaw, Kind, Purpose, Shapes, StatedCrs};
use super::source::Source;
use super::{Format, Role, geojson, gpx, kml, mission_planner, qgc_plan, shapefile, wkt, xml};

const MAX_JSON_DEPTH: usize = 64;
const MAX_LINKED_FILES: usize = 1000;
const REMEDY: &str = "Correct it there, or export the file again.";

/// Every shape of an outline's file that has a point, in the file's order.
pub fn read_shapes(file: &Path) -> Result<Shapes> {
    let mut layers = read(file, Purpose::Outline)?;
    if layers.len() > 1 {
        layers.retain(|layer| layer.shapes.iter().any(|shape| !matches!(shape.kind, Kind::Line | Kind::Unread)));
    }
    if layers.len() == 1 {
        return Ok(layers.remove(0));
    }
    let cause = format!("the zip holds {} maps with polygons", layers.len());
    Err(Source::on_disk(file).error(cause, "Unpack it, and name one."))
}

/// The same of a no-fly file, for each map in it.
pub fn read_zones(file: &Path) -> Result<Vec<Shapes>> {
    read(file, Purpose::Zones)
}

fn read(file: &Path, purpose: Purpose) -> Result<Vec<Shapes>> {
    let mut entries = Source::entries(file, |extension| Format::has_role(extension, Role::Outline))?;
    // Beside another map, a zip's `.json` is often a style or a receipt.
    if entries.iter().any(|entry| entry.extension() != "json") {
        let is_map = |entry: &Source| entry.side_text().map_or(true, |text| text.contains("\"coordinates\""));
        entries.retain(|entry| entry.extension() != "json" || is_map(entry));
    }
    entries.sort_by_key(|entry| !entry.name().as_os_str().eq_ignore_ascii_case("doc.kml"));
    let left_bytes = if purpose == Purpose::Zones { 128 } else { 32 } * MEGABYTE;
    let mut reader = Reader { purpose, most_bytes: left_bytes, left_bytes, done: Vec::new() };
    let mut layers: Vec<Shapes> = Vec::new();
    for entry in &entries {
        // Google Earth shows of a KMZ only its main file, and what that links to.
        let is_shown = |main: &&mut Shapes| main.shapes.iter().any(|shape| shape.kind == Kind::Polygon);
        let has_main = purpose == Purpose::Outline && entries[0].name().as_os_str().eq_ignore_ascii_case("doc.kml");
        if reader.has_read(entry) {
            continue;
        } else if let Some(main) = layers.first_mut().filter(|_| has_main).filter(is_shown) {
            main.unread.push(format!(
                "`{}`, to which doc.kml has no link, is not read",
                excerpt(&entry.name().to_string_lossy())
            ));
            continue;
        }
        let mut layer = Shapes::new(StatedCrs::Customary);
        reader.read(entry, &mut layer)?;
        let count = layer.shapes.len();
        layer.shapes.retain(|shape| shape.rings.first().is_some_and(|ring| !ring.is_empty()));
        layer.placeless += count - layer.shapes.len();
        layers.push(layer);
    }
    Ok(layers)
}

struct Reader {
    purpose: Purpose,
    /// For all that one file holds and links to.
    most_bytes: u64,
    left_bytes: u64,
    done: Vec<Source>,
}

impl Reader {
    fn has_read(&self, source: &Source) -> bool {
        self.done.iter().any(|done| done.file == source.file && done.name() == source.name())
    }

    fn read(&mut self, source: &Source, found: &mut Shapes) -> Result<()> {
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

    /// Gives the file's links.
    fn read_one(&mut self, source: &Source, found: &mut Shapes) -> Result<Vec<String>> {
        let Some(format) = Format::of(source)?.filter(|format| format.role() == Role::Outline) else {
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
            Format::Json => parse_json(&text::decode(&bytes), found),
            Format::Xml => parse_xml(&xml::decode(&bytes), found).map(|found| links = found),
            Format::Wkt => {
                found.crs = prj()?.unwrap_or(StatedCrs::Customary);
                wkt::parse(&text::decode(&bytes), found)
            }
            Format::Shapefile => {
                let (shx, dbf, cpg) = (side("shx")?, side("dbf")?, side("cpg")?);
                found.crs = prj()?.unwrap_or(StatedCrs::Missing);
                let table = dbf.as_deref().map(|dbf| Table::parse(dbf, cpg.as_deref())).transpose();
                table.and_then(|table| shapefile::parse(&bytes, shx.as_deref(), table.as_ref(), self.purpose, found))
            }
            _ => mission_planner::parse(&text::decode(&bytes), source.extension() == "fen", found),
        };
        parsed.map(|()| links).map_err(|flaw| source.error(flaw, REMEDY))
    }
}

/// One document, or several in a row as in a GeoJSON sequence.
fn parse_json(text: &str, found: &mut Shapes) -> std::result::Result<(), Flaw> {
    for part in text.split('\u{1e}') {
        for members in serde_json::Deserializer::from_str(part).into_iter::<geojson::Members>() {
            let members = members.map_err(|cause| match text::line_nested_deeper(part, MAX_JSON_DEPTH) {
                Some(line) => format!("line {line}: nested deeper than the limit of {MAX_JSON_DEPTH}"),
                None => format!("broken JSON: {cause}"),
            })?;
            if members.contains_key("fileType") {
                qgc_plan::parse(&geojson::whole(members)?, found)?;
            } else {
                geojson::parse(members, found)?;
            }
        }
    }
    Ok(())
}

fn parse_xml(text: &str, found: &mut Shapes) -> std::result::Result<Vec<String>, Flaw> {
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
