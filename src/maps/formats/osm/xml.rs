//! Parses OpenStreetMap's XML, as its servers, Overpass and JOSM write it.

use std::str::FromStr;

use roxmltree::Node;
use ugs_base::geometry::Point;

use super::{OsmData, ParseError, incomplete, wanted};
use crate::formats::xml::{self, at_line, children};

pub fn parse(text: &str, data: &mut OsmData) -> Result<(), ParseError> {
    let document = xml::parse(text)?;
    let root = document.root_element();
    if root.tag_name().name() != "osm" {
        return Err(at_line(root, "its root element is not `osm`"));
    }
    let is_deleted = |it: &Node| it.attribute("action") == Some("delete") || it.attribute("visible") == Some("false");
    for element in root.children().filter(|element| !is_deleted(element)) {
        let tags = || wanted(children(element, "tag").filter_map(|tag| tag.attribute("k").zip(tag.attribute("v"))));
        let place = |lon, lat| Ok::<_, ParseError>(Point::new(number(element, lon)?, number(element, lat)?));
        match element.tag_name().name() {
            "remark" => return Err(incomplete(element.text().unwrap_or_default())),
            "bounds" => {
                let [low, high] = [place("minlon", "minlat")?, place("maxlon", "maxlat")?];
                data.bounds = Some(data.bounds.map_or([low, high], |all| [all[0].min(low), all[1].max(high)]));
            }
            "node" => data.add_node(number(element, "id")?, place("lon", "lat")?, tags()),
            "way" => {
                let nodes = nodes_of(element, data)?;
                data.add_way(number(element, "id")?, nodes, tags());
            }
            "relation" => {
                let ways = children(element, "member").filter(|member| member.attribute("type") == Some("way"));
                let mut members = Vec::new();
                for way in ways {
                    let (id, nodes) = (number(way, "ref")?, nodes_of(way, data)?);
                    if !nodes.is_empty() {
                        data.add_way(id, nodes, Vec::new());
                    }
                    members.push((id, way.attribute("role") == Some("inner")));
                }
                data.add_relation(members, tags());
            }
            _ => {}
        }
    }
    Ok(())
}

/// A way's nodes. `out geom` gives each its place, or no attribute at all where it lies outside the box.
fn nodes_of(way: Node, data: &mut OsmData) -> Result<Vec<i64>, ParseError> {
    let node = |node: Node| match (node.has_attribute("lat"), node.attributes().len()) {
        (true, _) => Ok(data.add_corner(Point::new(number(node, "lon")?, number(node, "lat")?))),
        (false, 0) => Ok(0),
        (false, _) => number(node, "ref"),
    };
    children(way, "nd").map(node).collect()
}

fn number<T: FromStr>(element: Node, attribute: &str) -> Result<T, ParseError> {
    let value = element.attribute(attribute).and_then(|value| value.trim().parse().ok());
    value.ok_or_else(|| at_line(element, format!("its `{attribute}` is missing, or is not a number")))
}
