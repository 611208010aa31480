//! Reads OpenStreetMap data into an [`OsmData`]: PBF, XML that may be gzipped, or the JSON that Overpass answers with.

mod json;
mod pbf;
mod xml;

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;
use ugs_mission::text::{self, MEGABYTE};

use super::shapes::ParseError;

/// For the file, and for what it unpacks to.
pub const MAX_OSM_BYTES: u64 = 128 * MEGABYTE;
/// The keys that say what a thing is and how tall. All other tags are dropped.
const KEYS: &str = "aerialway barrier building building:levels generator:source height highway landuse location man_made \
                    name natural power tunnel waterway";

pub type Tags = Vec<(&'static str, String)>;

/// Places have the longitude as x and the latitude as y.
#[derive(Default)]
pub struct OsmData {
    /// The south-west and north-east corners of what the file says that it covers.
    pub bounds: Option<[Point; 2]>,
    pub nodes: HashMap<i64, Point>,
    pub tagged_nodes: Vec<(Point, Tags)>,
    pub ways: HashMap<i64, Way>,
    pub relations: Vec<Relation>,
}

pub struct Way {
    pub nodes: Vec<i64>,
    pub tags: Tags,
}

pub struct Relation {
    /// Each way's id, and whether it bounds a hole.
    pub ways: Vec<(i64, bool)>,
    pub tags: Tags,
}

impl OsmData {
    pub fn read(file: &Path) -> Result<Self> {
        let remedy = "Give an .osm, .osm.gz or .osm.pbf extract of the area, or let `ugs maps` fetch one.";
        Self::parse(&text::read_bytes(file, MAX_OSM_BYTES)?).map_err(|cause| Error::input(file, cause, remedy))
    }

    pub fn parse(bytes: &[u8]) -> std::result::Result<Self, ParseError> {
        let mut unpacked = Vec::new();
        if bytes.starts_with(b"\x1f\x8b") {
            let mut reader = flate2::read::MultiGzDecoder::new(bytes).take(MAX_OSM_BYTES + 1);
            reader.read_to_end(&mut unpacked).map_err(|cause| format!("it cannot be unpacked: {cause}"))?;
            if unpacked.len() as u64 > MAX_OSM_BYTES {
                return Err(format!("it unpacks to more than the limit of {} MB", MAX_OSM_BYTES / MEGABYTE));
            }
        }
        let (bytes, mut data) = (if unpacked.is_empty() { bytes } else { &unpacked }, Self::default());
        if bytes.get(6..15) == Some(b"OSMHeader") {
            pbf::parse(bytes, &mut data)?;
        } else {
            let text = text::decode(bytes);
            match text.trim_start().chars().next() {
                Some('{') => json::parse(&text, &mut data)?,
                Some('<') => xml::parse(&text, &mut data)?,
                _ => return Err("it is not OpenStreetMap's XML, PBF or JSON".into()),
            }
        }
        let mut places = data.nodes.values().chain(data.bounds.iter().flatten());
        match places.find(|place| !(place.x.abs() <= 180.0 && place.y.abs() <= 90.0)) {
            Some(place) => Err(format!("latitude {}, longitude {} is not on Earth", place.y, place.x)),
            None => Ok(data),
        }
    }

    fn add_node(&mut self, id: i64, at: Point, tags: Tags) {
        self.nodes.insert(id, at);
        self.tagged_nodes.extend((!tags.is_empty()).then_some((at, tags)));
    }

    /// Adds a corner of a way's own geometry, with an id that is made of its place, so that ways still meet.
    fn add_corner(&mut self, at: Point) -> i64 {
        let id = i64::MIN | i64::from((at.y * 1e7 + 1e9) as u32) << 32 | i64::from((at.x * 1e7 + 2e9) as u32);
        self.nodes.insert(id, at);
        id
    }

    /// Overpass may give a way twice, the second time without its tags.
    fn add_way(&mut self, id: i64, nodes: Vec<i64>, tags: Tags) {
        if !tags.is_empty() || !self.ways.contains_key(&id) {
            self.ways.insert(id, Way { nodes, tags });
        }
    }

    fn add_relation(&mut self, ways: Vec<(i64, bool)>, tags: Tags) {
        self.relations.extend((!tags.is_empty()).then_some(Relation { ways, tags }));
    }
}

fn wanted<'a>(tags: impl IntoIterator<Item = (&'a str, &'a str)>) -> Tags {
    let known = |(key, value): (&str, &str)| Some((KEYS.split(' ').find(|known| *known == key)?, value.into()));
    tags.into_iter().filter_map(known).collect()
}

/// Overpass reports a timeout, or a lack of memory, as a remark beside whatever it had found by then.
fn incomplete(remark: &str) -> ParseError {
    format!(
        "the server did not finish its answer: {}",
        ugs_base::text::printable(&remark.trim().chars().take(200).collect::<String>())
    )
}
