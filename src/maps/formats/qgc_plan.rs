//! Parses a QGroundControl `.plan` for the polygons of its surveys and its geofence. Positions in it are latitude, then
//! longitude.

use serde_json::Value;
use ugs_base::geometry::Point;
use ugs_mission::text::excerpt;

use super::geojson::{line, list, position};
use super::radius;
use super::shapes::{ParseError, Shape, ShapeKind, StatedCrs, VectorLayer};

/// MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION to MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION.
const FENCE_COMMANDS: std::ops::RangeInclusive<u64> = 5001..=5004;

pub fn parse(document: &Value, found: &mut VectorLayer) -> Result<(), ParseError> {
    found.crs = StatedCrs::Wgs84;
    let fence = if document["fileType"] == "GeoFence" { document } else { &document["geoFence"] };
    if fence["version"].as_u64().is_some_and(|version| version > 2) {
        return Err(format!("geoFence: version {} is unknown", fence["version"]));
    }
    each(&document["mission"]["items"], "mission.items", |item| {
        let name = item["complexItemType"].as_str().unwrap_or("survey");
        if !item["polygon"].is_null() {
            found.shapes.push(Shape::new(name, ShapeKind::Polygon, vec![points(&item["polygon"])?]));
        } else if !item["polyline"].is_null() {
            let why = format!("it is a {}, whose width is not read", excerpt(name));
            found.shapes.push(Shape::unread(name, points(&item["polyline"])?, &why));
        } else if item["command"].as_u64().is_some_and(|command| FENCE_COMMANDS.contains(&command)) {
            return Err("a fence among the mission's items is not read; draw it in the fence editor".into());
        }
        Ok(())
    })?;
    // A version 1 fence is one polygon to stay inside.
    if !fence["polygon"].is_null() {
        let ring = points(&fence["polygon"]).map_err(|flaw| format!("geoFence.polygon: {flaw}"))?;
        found.shapes.extend((!ring.is_empty()).then(|| Shape::fence(ShapeKind::Inclusion, ring, None)));
    }
    each(&fence["polygons"], "geoFence.polygons", |item| {
        found.shapes.push(Shape::fence(fence_kind(item)?, points(&item["polygon"])?, None));
        Ok(())
    })?;
    each(&fence["circles"], "geoFence.circles", |item| {
        let centre = position(&item["circle"]["center"])?;
        let radius_m = radius::checked(item["circle"]["radius"].as_f64().ok_or("it has no radius")?)?;
        found.shapes.push(Shape::fence(fence_kind(item)?, vec![Point::new(centre.y, centre.x)], Some(radius_m)));
        Ok(())
    })
}

fn each(items: &Value, place: &str, mut take: impl FnMut(&Value) -> Result<(), ParseError>) -> Result<(), ParseError> {
    let items = if items.is_null() { &[] } else { list(items, place)? };
    items
        .iter()
        .enumerate()
        .try_for_each(|(index, item)| take(item).map_err(|flaw| format!("{place}[{index}]: {flaw}")))
}

fn fence_kind(item: &Value) -> Result<ShapeKind, ParseError> {
    let is_inclusion = item["inclusion"].as_bool().ok_or("`inclusion` is neither true nor false")?;
    Ok(if is_inclusion { ShapeKind::Inclusion } else { ShapeKind::Exclusion })
}

fn points(positions: &Value) -> Result<Vec<Point>, ParseError> {
    Ok(line(positions)?.into_iter().map(|at| Point::new(at.y, at.x)).collect())
}
