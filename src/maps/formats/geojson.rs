//! Parses GeoJSON (RFC 7946), the `crs` member of its 2008 form, and the drone zones of EUROCAE's ED-269 and ED-318.

use std::collections::BTreeMap;

use serde_json::Value;
use serde_json::value::RawValue;
use ugs_base::geometry::Point;
use ugs_mission::text::excerpt;

use super::shapes::{ParseError, Shape, ShapeKind, StatedCrs, VectorLayer};
use super::{radius, shape_height};

/// A document's members, not yet parsed.
pub type Members<'a> = BTreeMap<String, &'a RawValue>;

/// Features are parsed one at a time, since a country's would take gigabytes as values.
pub fn parse(mut members: Members, found: &mut VectorLayer) -> Result<(), ParseError> {
    let features = ["features", "UASZoneList"].into_iter().find_map(|key| Some((key, members.remove(key)?)));
    let document = whole(members)?;
    let Some((key, features)) = features else { return collect(&document, "", found) };
    take_crs(&document, found)?;
    let features: Vec<&RawValue> = serde_json::from_str(features.get()).map_err(|_| format!("{key} is not a list"))?;
    features.into_iter().enumerate().try_for_each(|(index, feature)| {
        value(feature).and_then(|it| collect(&it, "", found)).map_err(|flaw| format!("{key}[{index}]: {flaw}"))
    })
}

pub fn whole(members: Members) -> Result<Value, ParseError> {
    members.into_iter().map(|(key, raw)| Ok((key, value(raw)?))).collect()
}

fn value(raw: &RawValue) -> Result<Value, ParseError> {
    serde_json::from_str(raw.get()).map_err(|cause| format!("broken JSON: {cause} of this member"))
}

/// Adds an object's shapes to `found`. The recursion is bounded by the JSON parser's limit on depth.
fn collect(object: &Value, name: &str, found: &mut VectorLayer) -> Result<(), ParseError> {
    take_crs(object, found)?;
    let first = found.shapes.len();
    let mut members = |key: &str| {
        list(&object[key], key)?.iter().enumerate().try_for_each(|(index, member)| {
            collect(member, name, found).map_err(|flaw| format!("{key}[{index}]: {flaw}"))
        })
    };
    match object["type"].as_str() {
        _ if object["geometry"].is_array() => volumes(object, found)?,
        Some("FeatureCollection") => members("features")?,
        Some("GeometryCollection") => members("geometries")?,
        Some("Feature") if object["geometry"].is_null() && !object["place"].is_null() => {
            found.unread.push(format!("the JSON-FG `place` of `{}` is not read", excerpt(&feature_name(object))));
        }
        Some("Feature") if object["geometry"].is_null() => found.placeless += 1,
        Some("Feature") => {
            collect(&object["geometry"], &feature_name(object), found)?;
            let attributes = [attributes(&object["properties"]), attributes(object)].concat();
            radius::widen(&mut found.shapes[first..], || radius::of_attributes(&attributes));
            shape_height::set(&mut found.shapes[first..], &attributes);
            found.end_feature(first);
        }
        Some(kind) => {
            found.shapes.extend(geometry(kind, object, name)?);
            radius::widen(&mut found.shapes[first..], || own_radius(object));
            found.end_feature(first);
        }
        None => return Err("there is no GeoJSON `type`".into()),
    }
    Ok(())
}

fn geometry(kind: &str, object: &Value, name: &str) -> Result<Vec<Shape>, ParseError> {
    let coordinates = object.get("coordinates").unwrap_or(&object["center"]);
    let (kind, parts) = match kind.strip_prefix("Multi") {
        Some(kind) => (kind, list(coordinates, "coordinates")?),
        None => (kind, std::slice::from_ref(coordinates)),
    };
    let shape = |part| match kind {
        "Polygon" => {
            let rings = list(part, "a polygon")?.iter().map(line).collect::<Result<_, _>>()?;
            Ok(Shape::new(name, ShapeKind::Polygon, rings))
        }
        "LineString" => Ok(Shape::new(name, ShapeKind::Line, vec![line(part)?])),
        "Point" | "Circle" => Ok(Shape::new(name, ShapeKind::Line, vec![vec![position(part)?]])),
        _ => Err(format!("`{}` is not a GeoJSON type", excerpt(kind))),
    };
    parts.iter().map(shape).collect()
}

/// The radius that a geometry itself states. ED-318 has it in `extent`, and ED-269 beside the centre.
fn own_radius(geometry: &Value) -> radius::Radius {
    let holder = geometry.get("extent").filter(|extent| extent.is_object()).unwrap_or(geometry);
    let is_circle = geometry["type"] == "Circle" || holder["subType"] == "Circle";
    let mut attributes = attributes(holder);
    attributes.extend(is_circle.then(|| ("subType", "Circle".into())));
    match radius::of_attributes(&attributes)? {
        None if geometry["extent"].is_object() => Err("its `extent` is not a circle with a radius".into()),
        radius_m => Ok(radius_m),
    }
}

/// ED-269 lists volumes of airspace where GeoJSON has a geometry.
fn volumes(zone: &Value, found: &mut VectorLayer) -> Result<(), ParseError> {
    let name = ["name", "identifier"].iter().find_map(|key| text(&zone[key])).unwrap_or_default();
    for volume in list(&zone["geometry"], "geometry")? {
        let flat = &volume["horizontalProjection"];
        let kind = flat["type"].as_str().ok_or("`geometry` is a list, but not of ED-269 volumes")?;
        let mut shapes = geometry(kind, flat, &name)?;
        // `uomDimensions` is metres or feet, and may be meant for the heights alone. Metres make the larger circle.
        radius::widen(&mut shapes, || own_radius(flat));
        found.shapes.extend(shapes);
    }
    Ok(())
}

fn take_crs(object: &Value, found: &mut VectorLayer) -> Result<(), ParseError> {
    let (crs, properties) = (&object["crs"], &object["crs"]["properties"]);
    if crs.is_null() {
        return Ok(());
    }
    let name = properties["name"].as_str().or(crs.as_str()).map(str::to_owned);
    let name = name.or_else(|| Some(format!("EPSG:{}", properties["code"].as_u64()?)));
    let crs = StatedCrs::Named(name.ok_or("`crs` has neither a name nor an EPSG code")?);
    if found.crs != crs && !found.shapes.is_empty() {
        return Err("its `crs` differs from that of the features before it".into());
    }
    found.crs = crs;
    Ok(())
}

/// An object's plain members. One that is an object of a `value` and a `unit` counts as both in a row.
fn attributes(object: &Value) -> Vec<(&str, String)> {
    let plain = |value: &Value| match value {
        Value::Object(_) => {
            Some(text(&value["value"])? + &text(&value["unit"]).or(text(&value["uom"])).unwrap_or_default())
        }
        _ => text(value),
    };
    object.as_object().into_iter().flatten().filter_map(|(key, value)| Some((key.as_str(), plain(value)?))).collect()
}

fn feature_name(feature: &Value) -> String {
    let property = |wanted: &str| {
        let mut properties = feature["properties"].as_object()?.iter();
        properties.find_map(|(key, value)| key.eq_ignore_ascii_case(wanted).then(|| text(value)).flatten())
    };
    let name = property("name").or_else(|| property("title")).or_else(|| text(&feature["id"]));
    name.or_else(|| property("identifier")).unwrap_or_default()
}

/// ED-318 gives a name as a list, in several languages.
fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(number) => Some(number.to_string()),
        _ => value[0]["text"].as_str().map(str::to_owned),
    }
}

pub fn list<'a>(value: &'a Value, what: &str) -> Result<&'a [Value], ParseError> {
    value.as_array().map(Vec::as_slice).ok_or_else(|| format!("{what} is not a list"))
}

pub fn line(positions: &Value) -> Result<Vec<Point>, ParseError> {
    let numbered = list(positions, "a ring")?.iter().enumerate();
    numbered.map(|(index, value)| position(value).map_err(|flaw| format!("point {index}: {flaw}"))).collect()
}

pub fn position(value: &Value) -> Result<Point, ParseError> {
    let pair = value[0].as_f64().zip(value[1].as_f64());
    pair.map(Point::from).ok_or_else(|| "a position is a list of two or three numbers".into())
}
