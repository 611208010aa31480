//! Parses the JSON of Overpass and of OpenStreetMap's own API.

use std::collections::BTreeMap;

use serde::Deserialize;
use ugs_base::geometry::Point;
use ugs_mission::text::excerpt;

use super::{OsmData, ParseError, incomplete, wanted};

#[derive(Deserialize)]
struct Answer {
    elements: Vec<Element>,
    remark: Option<String>,
    bounds: Option<Bounds>,
}

#[derive(Deserialize)]
struct Bounds {
    minlat: f64,
    minlon: f64,
    maxlat: f64,
    maxlon: f64,
}

/// An element, or a member of a relation.
#[derive(Deserialize)]
struct Element {
    #[serde(rename = "type")]
    kind: String,
    #[serde(default, alias = "ref")]
    id: i64,
    lat: Option<f64>,
    lon: Option<f64>,
    #[serde(default)]
    nodes: Vec<i64>,
    /// `out geom` gives a way's places here, with null for each that lies outside its box.
    geometry: Option<Vec<Option<Corner>>>,
    #[serde(default)]
    members: Vec<Element>,
    #[serde(default)]
    role: String,
    #[serde(default)]
    tags: BTreeMap<String, String>,
}

#[derive(Deserialize)]
struct Corner {
    lat: f64,
    lon: f64,
}

pub fn parse(text: &str, data: &mut OsmData) -> Result<(), ParseError> {
    let answer: Answer = serde_json::from_str(text).map_err(|cause| format!("it is not Overpass's JSON: {cause}"))?;
    if let Some(remark) = answer.remark {
        return Err(incomplete(&remark));
    }
    data.bounds = answer.bounds.map(|it| [Point::new(it.minlon, it.minlat), Point::new(it.maxlon, it.maxlat)]);
    for element in answer.elements {
        let tags = wanted(element.tags.iter().map(|(key, value)| (key.as_str(), value.as_str())));
        match (element.kind.as_str(), element.lon.zip(element.lat)) {
            ("node", Some(at)) => data.add_node(element.id, at.into(), tags),
            ("way", _) if !element.nodes.is_empty() || element.geometry.is_some() => {
                let nodes = nodes_of(&element, data);
                data.add_way(element.id, nodes, tags);
            }
            ("node" | "way", _) => return Err(format!("{} {} has no place", element.kind, element.id)),
            ("relation", _) => {
                let ways = || element.members.iter().filter(|member| member.kind == "way");
                for member in ways().filter(|member| member.geometry.is_some()) {
                    let nodes = nodes_of(member, data);
                    data.add_way(member.id, nodes, Vec::new());
                }
                data.add_relation(ways().map(|way| (way.id, way.role == "inner")).collect(), tags);
            }
            ("area" | "count" | "changeset", _) => {}
            (kind, _) => return Err(format!("it has an element of the unknown type `{}`", excerpt(kind))),
        }
    }
    Ok(())
}

/// A way's nodes. Those of its own geometry are added.
fn nodes_of(way: &Element, data: &mut OsmData) -> Vec<i64> {
    let node = |corner: &Option<Corner>| corner.as_ref().map_or(0, |it| data.add_corner(Point::new(it.lon, it.lat)));
    way.geometry.as_ref().map_or_else(|| way.nodes.clone(), |corners| corners.iter().map(node).collect())
}
