//! Parses GPX. Each track, route and waypoint becomes a line or a point.

use roxmltree::Node;
use ugs_base::geometry::{Point, length};

use super::shapes::{ParseError, Shape, ShapeKind, VectorLayer, number};
use super::xml::{self, at_line, children};
use super::{radius, shape_height};

/// A track whose ends are nearer to each other than this share of its length is a closed loop.
const CLOSED_GAP_SHARE: f64 = 0.05;

pub fn parse(root: Node, found: &mut VectorLayer) -> Result<(), ParseError> {
    for element in root.children() {
        let points = |parent, name| children(parent, name).map(point).collect::<Result<Vec<_>, _>>();
        let lines = match element.tag_name().name() {
            "trk" => joined(children(element, "trkseg").map(|it| points(it, "trkpt")).collect::<Result<_, _>>()?),
            "rte" => vec![points(element, "rtept")?],
            "wpt" => vec![vec![point(element)?]],
            _ => continue,
        };
        let first = found.shapes.len();
        found.shapes.extend(lines.into_iter().map(|line| Shape::new(xml::name(element), ShapeKind::Line, vec![line])));
        let extensions = children(element, "extensions").flat_map(|all| all.descendants()).filter(Node::is_element);
        let attributes = extensions.map(|item| match (item.tag_name().name(), item.text().unwrap_or("").into()) {
            // Garmin's alarm radius.
            ("Proximity", metres) => ("radius_m", metres),
            other => other,
        });
        let attributes: Vec<_> = attributes.collect();
        radius::widen(&mut found.shapes[first..], || radius::of_attributes(&attributes));
        shape_height::set(&mut found.shapes[first..], &attributes);
    }
    Ok(())
}

/// Joins the segments of a track, since a logger begins a new one after each pause. A segment is appended to the line
/// before it, unless that line is a closed loop already, or the gap is longer than both of them.
fn joined(segments: Vec<Vec<Point>>) -> Vec<Vec<Point>> {
    let (mut walks, mut walked): (Vec<Vec<Point>>, f64) = (Vec::new(), 0.0);
    for segment in segments.into_iter().filter(|segment| !segment.is_empty()) {
        let goes_on = |walk: &&mut Vec<Point>| {
            let (start, end) = (walk[0], walk[walk.len() - 1]);
            start.distance(end) >= CLOSED_GAP_SHARE * walked && end.distance(segment[0]) <= walked.max(length(&segment))
        };
        match walks.last_mut().filter(goes_on) {
            Some(walk) => {
                walked += length(&segment);
                walk.extend(segment);
            }
            None => {
                walked = length(&segment);
                walks.push(segment);
            }
        }
    }
    walks
}

fn point(node: Node) -> Result<Point, ParseError> {
    let degrees =
        |key| number(node.attribute(key).unwrap_or_default()).map_err(|flaw| at_line(node, format!("{key}: {flaw}")));
    Ok(Point::new(degrees("lon")?, degrees("lat")?))
}
