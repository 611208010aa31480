//! Parses the geofence in a MAVLink waypoint file (`QGC WPL 110`), as Mission Planner and MAVProxy save it. Each line is
//! a mission item: index, current, frame, command, four parameters, latitude, longitude, altitude and autocontinue.

use ugs_base::geometry::Point;

use super::radius;
use super::shapes::{ParseError, Shape, ShapeKind, StatedCrs, VectorLayer, number};

pub const FIRST_WORDS: &str = "qgc wpl";
/// The MAV_FRAMEs whose positions are latitude and longitude. MAV_FRAME_MISSION is among them, as some stations use it.
const GLOBAL_FRAMES: [f64; 7] = [0.0, 2.0, 3.0, 5.0, 6.0, 10.0, 11.0];

struct FenceItem {
    line: usize,
    kind: ShapeKind,
    is_circle: bool,
    /// A polygon's number of vertices, or a circle's radius in metres.
    size: f64,
    at: Point,
}

pub fn parse(text: &str, found: &mut VectorLayer) -> Result<(), ParseError> {
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim()).zip(1..);
    let mut lines = lines.filter(|(line, _)| !line.is_empty());
    if !lines.next().is_some_and(|(line, _)| line.to_lowercase().starts_with(FIRST_WORDS)) {
        return Err("it does not begin with `QGC WPL`".into());
    }
    let items = lines.map(|(text, line)| fence_item(text, line).map_err(|cause| format!("line {line}: {cause}")));
    let items: Vec<FenceItem> = items.filter_map(Result::transpose).collect::<Result<_, _>>()?;
    if items.is_empty() {
        return Err("it holds waypoints but no fence; save the fence's list in place of the mission's".into());
    }
    found.crs = StatedCrs::Wgs84;
    let mut rest = &items[..];
    while let Some(first) = rest.first() {
        let at_line = |cause: String| format!("line {}: {cause}", first.line);
        let count = if first.is_circle { 1 } else { (first.size as usize).max(3) };
        let is_alike =
            |item: &FenceItem| (item.kind, item.is_circle, item.size) == (first.kind, first.is_circle, first.size);
        let own =
            rest.get(..count).filter(|own| own.iter().all(is_alike) && (first.is_circle || count as f64 == first.size));
        let own = own.ok_or_else(|| {
            at_line(format!("a polygon of {} vertices begins here, and they do not follow", first.size))
        })?;
        let radius_m = first.is_circle.then(|| radius::checked(first.size).map_err(at_line)).transpose()?;
        found.shapes.push(Shape::fence(first.kind, own.iter().map(|item| item.at).collect(), radius_m));
        rest = &rest[count..];
    }
    Ok(())
}

/// None for an item that is no part of a fence, such as the home position or a rally point.
fn fence_item(text: &str, line: usize) -> Result<Option<FenceItem>, ParseError> {
    // Commas part the fields where nothing else does. Otherwise they mark decimals, as in many locales.
    let has_decimal_commas = !text.contains('.') && text.contains(['\t', ' ', ';']) && !text.contains(", ");
    let text = text.replace(',', if has_decimal_commas { "." } else { " " }).replace(';', " ");
    let [_, _, frame, command, size, _, _, _, lat, lon, _, _] =
        text.split_whitespace().take(13).collect::<Vec<_>>()[..]
    else {
        return Err("an item has twelve fields".into());
    };
    let (kind, is_circle) = match number(command)? {
        5001.0 => (ShapeKind::Inclusion, false),
        5002.0 => (ShapeKind::Exclusion, false),
        5003.0 => (ShapeKind::Inclusion, true),
        5004.0 => (ShapeKind::Exclusion, true),
        5005.0..5100.0 => return Err(format!("the fence command {command} is not read")),
        _ => return Ok(None),
    };
    if !GLOBAL_FRAMES.contains(&number(frame)?) {
        return Err(format!("its frame, {frame}, is not latitude and longitude"));
    }
    Ok(Some(FenceItem { line, kind, is_circle, size: number(size)?, at: Point::new(number(lon)?, number(lat)?) }))
}
