//! What OpenStreetMap's tags mean for a search, as one table. Hardly any element states its height, so each kind has a
//! careful one.

use ugs_mission::MAX_OBSTACLE_HEIGHT_M;

use super::shapes::CROWN_RADIUS_M;
use super::{FeatureKind, TREES_M};
use crate::formats::osm::Tags;
use crate::formats::stated_height;
use crate::{LandmarkKind, ObstacleKind};

/// What Overpass is asked for. It covers every key of [`KINDS`] and of [`landmark`].
pub const OVERPASS_FILTERS: [&str; 9] =
    ["aerialway", "barrier", "building", "highway", "landuse", "man_made", "natural", "power", "waterway"];

const BUILDING: FeatureKind = FeatureKind::Obstacle(ObstacleKind::Building);
const WIRE: FeatureKind = FeatureKind::Obstacle(ObstacleKind::Wire);
const COVER: FeatureKind = FeatureKind::Obstacle(ObstacleKind::Cover);
const STOREY_M: f64 = 4.0;
const ROOF_M: f64 = 6.0;

/// A key, its values (any, if there are none), the kind, its height, how far it reaches from a point or a line, and
/// what it is called. The first row that fits counts.
#[rustfmt::skip]
const KINDS: [(&str, &str, FeatureKind, f64, f64, &str); 22] = [
    ("generator:source", "wind",                              WIRE,  250.0, 90.0, "wind turbine"),
    ("power",     "line tower portal",                        WIRE,   65.0, 15.0, "power line"),
    ("power",     "minor_line pole",                          WIRE,   25.0,  3.0, "minor power line"),
    ("aerialway", "drag_lift t-bar j-bar platter rope_tow",   WIRE,   25.0,  4.0, "ski tow"),
    ("aerialway", "magic_carpet station",                     COVER,  25.0,  4.0, "lift station"),
    ("aerialway", "pylon",                                    WIRE,   65.0,  6.0, "lift pylon"),
    ("aerialway", "",                           FeatureKind::Cable,   65.0,  8.0, "lift"),
    ("man_made",  "communications_tower",                     WIRE,  350.0, 30.0, "tower"),
    ("man_made",  "mast tower chimney antenna crane",         WIRE,  100.0, 20.0, "mast"),
    ("man_made",  "silo water_tower windmill lighthouse storage_tank flagpole", WIRE, 60.0, 10.0, "tower"),
    ("man_made",  "bridge",                                   COVER,  25.0,  6.0, "bridge"),
    ("building",  "roof carport ruins construction greenhouse", COVER, 15.0,  6.0, "roof"),
    ("building",  "church cathedral mosque temple tower silo", BUILDING, 80.0, 15.0, "building"),
    ("building",  "garage garages shed hut cabin bungalow",   BUILDING, 8.0,  4.0, "building"),
    ("building",  "",                                         BUILDING, 25.0, 8.0, "building"),
    ("natural",   "wood tree tree_row",                       COVER, TREES_M, CROWN_RADIUS_M, "trees"),
    ("landuse",   "forest",                                   COVER, TREES_M, CROWN_RADIUS_M, "trees"),
    ("landuse",   "orchard vineyard plant_nursery",           COVER,  12.0,  3.0, "orchard"),
    ("natural",   "scrub wetland",                            COVER,   5.0,  3.0, "scrub"),
    ("barrier",   "hedge wall city_wall",                     COVER,   4.0,  1.0, "hedge or wall"),
    ("natural",   "water",                          FeatureKind::Water, 0.0, 1.0, "water"),
    ("landuse",   "reservoir basin",                FeatureKind::Water, 0.0, 1.0, "water"),
];

pub struct Meaning {
    pub kind: FeatureKind,
    pub name: String,
    pub height_m: f64,
    pub radius_m: f64,
    /// Whether a way that closes on itself is the ring round an area, and not a line.
    pub encloses: bool,
}

fn value<'a>(tags: &'a Tags, key: &str) -> Option<&'a str> {
    tags.iter().find(|(own, value)| *own == key && value != "no").map(|(_, value)| value.as_str())
}

fn greatest_number(text: &str) -> Option<f64> {
    let numbers = text.split(|character: char| !character.is_ascii_digit() && character != '.');
    numbers.filter_map(|number| number.trim_matches('.').parse().ok()).reduce(f64::max)
}

fn is_underground(tags: &Tags) -> bool {
    matches!(value(tags, "location"), Some("underground" | "underwater")) || value(tags, "tunnel").is_some()
}

pub fn meaning(tags: &Tags) -> Option<Meaning> {
    let fits = |key, values: &str| {
        value(tags, key).is_some_and(|own| values.is_empty() || values.split(' ').any(|it| it == own))
    };
    let is_riverbank = value(tags, "waterway") == Some("riverbank");
    let row = KINDS.into_iter().find(|row| fits(row.0, row.1) || (is_riverbank && row.2 == FeatureKind::Water));
    let (key, _, kind, usual_m, radius_m, noun) = row.filter(|_| !is_underground(tags))?;
    let by_storeys = value(tags, "building:levels").and_then(greatest_number);
    let by_storeys = by_storeys.map(|levels| (levels.ceil() * STOREY_M + ROOF_M).min(MAX_OBSTACLE_HEIGHT_M));
    // Of a height such as `120;130` or `~120`, the greatest number counts as metres, unless the usual height is more.
    let in_doubt =
        |_| value(tags, "height").and_then(greatest_number).map(|it| it.clamp(usual_m, MAX_OBSTACLE_HEIGHT_M));
    // A wind turbine's stated height may be its hub's, and a church's storeys leave out its tower.
    let height_m = match (stated_height(tags).unwrap_or_else(in_doubt), by_storeys) {
        (Some(hub_m), _) if key == "generator:source" => hub_m + radius_m,
        (Some(height_m), _) => height_m,
        (None, Some(height_m)) if usual_m <= 25.0 || height_m > usual_m => height_m,
        _ => usual_m,
    };
    let name = value(tags, "name").map_or(noun.into(), |name| format!("{noun} {name}"));
    let is_strung = matches!(key, "power" | "aerialway") && kind != COVER;
    let encloses = !is_strung && key != "barrier" && value(tags, "natural") != Some("tree_row");
    Some(Meaning { kind, name, height_m, radius_m, encloses })
}

/// How a way is drawn, if it is a line of the map.
pub fn landmark(tags: &Tags) -> Option<LandmarkKind> {
    match (value(tags, "highway"), value(tags, "waterway")) {
        _ if is_underground(tags) => None,
        (Some("proposed" | "construction"), _) | (None, None | Some("riverbank" | "dam")) => None,
        (Some("path" | "footway" | "track" | "bridleway" | "cycleway" | "steps"), _) => Some(LandmarkKind::Path),
        (Some(_), _) => Some(LandmarkKind::Road),
        (None, Some(_)) => Some(LandmarkKind::Stream),
    }
}
