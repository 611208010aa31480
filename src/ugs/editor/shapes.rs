//! The shapes that are drawn on the planning page: their kinds, and each shape of a draft with its corners on the Earth.
//!
//! Shapes are read from the keys as written and not from a checked mission, so that one with a fault, such as an outline
//! that crosses itself, is still on the map to be mended.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use ugs_base::geometry::Point;
use ugs_maps::LocalFrame;
use ugs_mission::edit::is_same;
use ugs_mission::{LatLon, Outline, Place};

/// `DrawnKind` in page/types.js. The page builds its buttons, lists and fields from these rows.
#[derive(Serialize)]
pub struct DrawnKind {
    pub key: &'static str,
    label: &'static str,
    colour: &'static str,
    /// Whether the key holds a list of shapes, each of which may have a name.
    is_list: bool,
    /// Whether a shape has a `height_m` over the ground.
    has_height: bool,
}

pub const DRAWN_KINDS: [DrawnKind; 4] = [
    DrawnKind { key: "area.outline", label: "Outline", colour: "#10151c", is_list: false, has_height: false },
    DrawnKind { key: "area.no_fly", label: "No-fly zone", colour: "#a3001b", is_list: true, has_height: false },
    DrawnKind { key: "area.obstacles", label: "Obstacle", colour: "#46505c", is_list: true, has_height: true },
    DrawnKind { key: "area.cover", label: "Cover", colour: "#1f6b2a", is_list: true, has_height: true },
];

/// The value at a path such as `area.no_fly`, or null.
pub fn value_at<'a>(keys: &'a Value, key: &str) -> &'a Value {
    key.split('.').fold(keys, |within, name| &within[name])
}

impl DrawnKind {
    pub fn of(key: &str) -> Option<&'static Self> {
        DRAWN_KINDS.iter().find(|kind| kind.key == key)
    }

    /// The list of shapes that the key holds. None if it holds one shape by itself.
    fn list<'a>(&self, written: &'a Value) -> Option<&'a [Value]> {
        let is_shape = |item: &Value| match item {
            Value::Object(keys) => !["lat", "lon", "x", "y"].iter().any(|key| keys.contains_key(*key)),
            Value::String(_) => matches!(Outline::deserialize(json!([item])), Ok(Outline::Several(_))),
            _ => item.is_array(),
        };
        match written {
            Value::Array(items) if self.is_list && (items.is_empty() || items.iter().any(is_shape)) => Some(items),
            Value::Null if self.is_list => Some(&[]),
            Value::String(word) if self.key == "area.cover" && word.eq_ignore_ascii_case("none") => Some(&[]),
            _ => None,
        }
    }

    fn shapes<'a>(&self, keys: &'a Value) -> &'a [Value] {
        let written = value_at(keys, self.key);
        self.list(written).unwrap_or(if written.is_null() { &[] } else { std::slice::from_ref(written) })
    }

    /// The key's value with the shape `was` replaced by `now`. Null stands for no shape, so this also adds and removes.
    /// None if there is no such shape. `number` tells apart shapes that are the same.
    pub fn with_shape(&self, keys: &Value, number: usize, was: &Value, now: &Value) -> Option<Value> {
        let mut shapes = self.shapes(keys).to_vec();
        let is_there = |index: &usize| shapes.get(*index).is_some_and(|shape| is_same(shape, was));
        match was {
            Value::Null if self.is_list || shapes.is_empty() => shapes.push(now.clone()),
            _ => {
                let index = number.checked_sub(1).into_iter().chain(0..shapes.len()).find(is_there)?;
                shapes[index] = now.clone();
            }
        }
        shapes.retain(|shape| !shape.is_null());
        Some(match shapes.len() {
            0 => Value::Null,
            1 if self.list(value_at(keys, self.key)).is_none() => shapes.remove(0),
            _ => shapes.into(),
        })
    }
}

/// `DrawnShape` in page/types.js, for each shape of each kind.
pub fn describe_all(keys: &Value) -> Vec<Value> {
    let describe = |kind: &DrawnKind, written: &Value, number: usize| {
        let ring = written.as_array().or(written["corners"].as_array());
        let corners = ring.and_then(|ring| ring.iter().map(|corner| lon_lat(keys, corner)).collect::<Option<Vec<_>>>());
        let centre = lon_lat(keys, &written["around"]);
        json!({ "key": kind.key, "number": number, "written": written, "corners": corners, "centre": centre })
    };
    let of_kind = |kind| {
        let shapes = DrawnKind::shapes(kind, keys).iter().zip(1..);
        shapes.map(move |(written, number)| describe(kind, written, number))
    };
    DRAWN_KINDS.iter().flat_map(of_kind).collect()
}

/// A place in any of the forms that a mission allows. None if it cannot be read.
pub fn lon_lat(keys: &Value, place: &Value) -> Option<[f64; 2]> {
    let at = match Place::deserialize(place).ok()? {
        Place::Geo(at) => at,
        Place::Local { x, y } => {
            let origin = LatLon::deserialize(&keys["area"]["origin"]).ok().filter(|origin| origin.is_on_earth())?;
            LocalFrame::at(origin).to_geo(Point::new(x, y))
        }
    };
    at.is_on_earth().then_some([at.lon, at.lat])
}
