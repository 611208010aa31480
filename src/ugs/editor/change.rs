//! [`EditRequest`]: one change that the planning page asks for, and the limits on what it may change.

use serde::Deserialize;
use serde_json::{Map, Value};
use ugs_base::error::{Error, Result};
use ugs_mission::text::excerpt;

use super::shapes::{DrawnKind, value_at};
use crate::last_seen;

/// What the page may change, besides shapes. It may not choose a profile, or say where the flight's data goes.
const KEYS: &str = "name coordinates launch area.outline.around area.outline.radius_m area.feature area.crs \
    area.origin area.terrain area.terrain_crs area.terrain_unit area.below_sea_level area.background area.osm area.surface \
    sensor.camera sensor.angles_deg sensor.pixels sensor.band sensor.max_pixel_cm sensor.mount sensor.fov_deg \
    sensor.range_m sensor.radius_m target.speed_mps target.height_m target.radius_m target.max_slope_deg \
    flight.height_m flight.ceiling_m flight.speed_mps flight.transit_speed_mps flight.tolerance_m flight.separation_m \
    flight.clearance_m fleet.drones fleet.spares fleet.endurance_min fleet.links fleet.receivers last_seen.at \
    last_seen.time";
/// The keys that name files, besides shapes.
const FILE_KEYS: [&str; 4] = ["area.terrain", "area.surface", "area.osm", "area.background"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EditRequest {
    /// New values by key. Null removes a key.
    #[serde(default)]
    set: Map<String, Value>,
    #[serde(default)]
    shapes: Vec<ShapeChange>,
}

/// It says what the shape was, so a page that is out of date can change or remove no other shape in its place.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ShapeChange {
    key: String,
    #[serde(default)]
    number: usize,
    was: Value,
    now: Value,
}

impl EditRequest {
    /// The new value of each key, for a draft that has these keys now.
    pub fn changes(self, keys: &Value) -> Result<Vec<(String, Value)>> {
        let not_here = |key: &str| Error::BadInput(format!("`{}` is not set on this page", excerpt(key)));
        let mut changes: Vec<_> = self.set.into_iter().collect();
        for (key, value) in changes.iter_mut().filter(|(key, _)| key == "last_seen.minutes_ago") {
            (*key, *value) = ("last_seen.time".into(), last_seen_time(value)?);
        }
        let mut edited = keys.clone();
        for ShapeChange { key, number, was, now } in self.shapes {
            let value = DrawnKind::of(&key).ok_or_else(|| not_here(&key))?.with_shape(&edited, number, &was, &now);
            let value = value.ok_or(Error::BadInput("that shape has been changed or removed meanwhile".into()))?;
            edited = key.rsplit('.').fold(value.clone(), |value, name| serde_json::json!({ name: value }));
            changes.push((key, value));
        }
        for (key, value) in &changes {
            let is_shape = DrawnKind::of(key).is_some();
            if !is_shape && !KEYS.split_whitespace().any(|known| known == key) {
                return Err(not_here(key));
            }
            let names_files = is_shape || FILE_KEYS.contains(&key.as_str());
            if let Some(name) = outside_path(value_at(keys, key), value).filter(|_| names_files) {
                return Err(Error::BadInput(format!("`{}` is not beside the mission; import it", excerpt(name))));
            }
        }
        Ok(changes)
    }
}

/// The page gives the minutes since the person was seen, since a tablet's clock may be wrong.
fn last_seen_time(minutes_ago: &Value) -> Result<Value> {
    let time =
        Some(minutes_ago).filter(|it| !it.is_null()).map(|it| last_seen::time_of(it.as_f64().unwrap_or(f64::NAN)));
    time.transpose().map(Value::from).map_err(Error::BadInput)
}

/// A path that leaves the mission's folder, and that the key did not have. The page is no way to read this computer.
fn outside_path<'a>(old: &Value, new: &'a Value) -> Option<&'a str> {
    fn names(value: &Value) -> impl Iterator<Item = &str> {
        value.as_array().into_iter().flatten().chain([value]).filter_map(Value::as_str)
    }
    names(new).find(|&name| (name.contains(['/', '\\']) || name == "..") && names(old).all(|had| had != name))
}
