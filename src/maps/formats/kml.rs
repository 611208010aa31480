//! Parses KML: the geometry of the placemarks in any folder, and the links to further files.

use roxmltree::Node;
use ugs_base::geometry::Point;
use ugs_mission::text::excerpt;

use super::shapes::{ParseError, Shape, ShapeKind, VectorLayer, number};
use super::xml::{self, at_line, children};
use super::{radius, shape_height};

/// Adds the shapes, and gives the address of each NetworkLink.
pub fn parse(root: Node, found: &mut VectorLayer) -> Result<Vec<String>, ParseError> {
    let mut links = Vec::new();
    collect(root, "", found, &mut links)?;
    Ok(links)
}

/// Adds an element's shapes to `found`. The recursion is bounded by the XML parser's limit on depth.
fn collect(node: Node, name: &str, found: &mut VectorLayer, links: &mut Vec<String>) -> Result<(), ParseError> {
    let shape = match node.tag_name().name() {
        "Polygon" => {
            let rings = |side| children(node, side).flat_map(|boundary| children(boundary, "LinearRing"));
            if rings("outerBoundaryIs").count() != 1 {
                return Err(at_line(node, "a Polygon has one outer LinearRing"));
            }
            let rings = rings("outerBoundaryIs").chain(rings("innerBoundaryIs")).map(coordinates);
            Shape::new(name, ShapeKind::Polygon, rings.collect::<Result<_, _>>()?)
        }
        "LinearRing" => Shape::new(name, ShapeKind::Polygon, vec![coordinates(node)?]),
        "LineString" | "Point" => Shape::new(name, ShapeKind::Line, vec![coordinates(node)?]),
        "Track" => Shape::new(name, ShapeKind::Line, vec![track(node)?]),
        "MultiTrack" if matches!(xml::text(node, "interpolate"), "1" | "true") => {
            let tracks = children(node, "Track").map(track).collect::<Result<Vec<_>, _>>()?;
            Shape::new(name, ShapeKind::Line, vec![tracks.concat()])
        }
        "Model" => {
            let places = children(node, "Location").map(|at| place(at, "longitude", "latitude"));
            Shape::unread(name, places.collect::<Result<_, _>>()?, "it is a 3D Model, whose size is not read")
        }
        "GroundOverlay" => Shape::unread(xml::name(node), overlay(node)?, "it is a GroundOverlay, which is a picture"),
        "NetworkLink" => {
            let link = children(node, "Link").chain(children(node, "Url")).next().unwrap_or(node);
            links.push(xml::text(link, "href").into());
            return Ok(());
        }
        "Update" => {
            found.unread.push("an Update of another file is not read".into());
            return Ok(());
        }
        // A tour's changes last only while it plays.
        "Tour" => return Ok(()),
        "Placemark" => return placemark(node, found, links),
        _ => return node.children().try_for_each(|child| collect(child, name, found, links)),
    };
    found.shapes.push(shape);
    Ok(())
}

fn placemark<'a>(node: Node<'a, 'a>, found: &mut VectorLayer, links: &mut Vec<String>) -> Result<(), ParseError> {
    let (first, name) = (found.shapes.len(), xml::name(node));
    node.children().try_for_each(|child| collect(child, name, found, links))?;
    found.end_feature(first);
    found.placeless += usize::from(found.shapes.len() == first);
    let data = children(node, "ExtendedData").flat_map(|data| data.descendants()).filter(Node::is_element);
    let attribute = |item: Node<'a, 'a>| {
        let value = if item.tag_name().name() == "Data" { xml::text(item, "value") } else { item.text().unwrap_or("") };
        (item.attribute("name").unwrap_or(item.tag_name().name()), value.into())
    };
    let attributes: Vec<_> = data.map(attribute).collect();
    radius::widen(&mut found.shapes[first..], || radius::of_attributes(&attributes));
    shape_height::set(&mut found.shapes[first..], &attributes);
    Ok(())
}

/// Tuples of `lon,lat[,height]` between spaces. Google Earth also takes spaces around the commas.
fn coordinates(geometry: Node) -> Result<Vec<Point>, ParseError> {
    let pieces = children(geometry, "coordinates").flat_map(|list| list.children()).filter(Node::is_text);
    let text: String = pieces.filter_map(|piece| piece.text()).collect();
    let tight = text.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    let point = |tuple: &str| match tuple.trim_end_matches(',').split(',').take(4).collect::<Vec<_>>()[..] {
        [lon, lat] | [lon, lat, _] => Ok(Point::new(number(lon)?, number(lat)?)),
        _ => Err(format!("`{}` is not lon,lat or lon,lat,height", excerpt(tuple))),
    };
    tight.split_whitespace().map(point).collect::<Result<_, _>>().map_err(|flaw| at_line(geometry, flaw))
}

/// A `coord` is empty where the logger had no fix.
fn track(track: Node) -> Result<Vec<Point>, ParseError> {
    let point = |coord: Node| {
        let mut words = coord.text()?.split([' ', ',', '\t', '\n']).filter(|word| !word.is_empty());
        let (lon, lat) = (number(words.next()?), number(words.next().unwrap_or_default()));
        Some(lon.and_then(|lon| Ok(Point::new(lon, lat?))).map_err(|flaw| at_line(coord, flaw)))
    };
    children(track, "coord").filter_map(point).collect()
}

fn overlay(overlay: Node) -> Result<Vec<Point>, ParseError> {
    let corners = [("west", "south"), ("east", "south"), ("east", "north"), ("west", "north")];
    match children(overlay, "LatLonBox").next() {
        Some(sides) => corners.into_iter().map(|(lon, lat)| place(sides, lon, lat)).collect(),
        None => children(overlay, "LatLonQuad").next().map_or(Ok(Vec::new()), coordinates),
    }
}

fn place(node: Node, lon: &str, lat: &str) -> Result<Point, ParseError> {
    let degrees = |key| number(xml::text(node, key)).map_err(|flaw| at_line(node, format!("{key}: {flaw}")));
    Ok(Point::new(degrees(lon)?, degrees(lat)?))
}
