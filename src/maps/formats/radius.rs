//! Finds the radius that a feature's attributes give to a point or a line. No format has a standard key for it, so the
//! usual names are tried, and an attribute that is ambiguous puts the shape in doubt.

use ugs_mission::text::excerpt;

use super::shapes::{ParseError, Shape, ShapeKind};
use super::units::{split_length, unit_m};

/// A smaller radius without a unit is as likely in kilometres or nautical miles.
const MIN_BARE_RADIUS: f64 = 10.0;
/// A circle is drawn in a frame about its centre, which is good to about a metre out to here.
const MAX_RADIUS_M: f64 = 200_000.0;
/// Keys are compared in lower case, without punctuation.
const RADIUS_KEYS: [&str; 5] = ["radius", "circleradius", "buffer", "buffdist", "proximity"];
const UNIT_KEYS: [&str; 4] = ["radiusunit", "radiusunits", "radiusuom", "uomradius"];
/// These may be meant for a height, so they only ever make a radius larger than metres would.
const ANY_UNIT_KEYS: [&str; 3] = ["unit", "units", "uom"];
/// These say how large a symbol is drawn.
const STYLE_WORDS: [&str; 4] = ["marker", "icon", "symbol", "pixel"];

/// The radius in metres, or why it is in doubt.
pub type Radius = Result<Option<f64>, ParseError>;

/// Reads the radius from pairs of a name and a value.
pub fn of_attributes(attributes: &[(&str, String)]) -> Radius {
    let plain = |key: &str| key.to_lowercase().replace(|character: char| !character.is_alphanumeric(), "");
    let filled =
        || attributes.iter().map(|(key, value)| (plain(key), *key, value.trim())).filter(|it| !it.2.is_empty());
    let is_circle = filled().any(|(key, _, value)| key == "subtype" && value.eq_ignore_ascii_case("circle"));
    let value_of = |keys: &[&str]| filled().find(|(key, ..)| keys.contains(&key.as_str())).map(|it| it.2);
    let any_unit = value_of(&ANY_UNIT_KEYS).filter(|unit| unit_m(unit).is_none_or(|unit_m| unit_m >= 1.0));
    let stated_unit = value_of(&UNIT_KEYS).or(any_unit);
    let mut radius_m = None;
    for (key, written, value) in filled() {
        let doubt = |why: &str| format!("its attribute `{}: {}` {why}", excerpt(written), excerpt(value));
        let suffix = RADIUS_KEYS.iter().find_map(|start| key.strip_prefix(start));
        let suffix = suffix.filter(|suffix| suffix.is_empty() || unit_m(suffix).is_some());
        let Some(suffix) = suffix else {
            let is_explained = UNIT_KEYS.contains(&&*key) || STYLE_WORDS.iter().any(|word| key.contains(word));
            if (key.contains("radius") || key.contains("diameter")) && !is_explained {
                return Err(doubt("may give it a size; write that as `radius_m`"));
            }
            continue;
        };
        let (number, unit) = split_length(value).ok_or_else(|| doubt("is not a length"))?;
        let length_m = match [unit, suffix].into_iter().chain(stated_unit).find(|unit| !unit.is_empty()) {
            _ if number == 0.0 => continue,
            Some(unit) => {
                number * unit_m(unit).ok_or_else(|| doubt(&format!("has the unknown unit `{}`", excerpt(unit))))?
            }
            None if number >= MIN_BARE_RADIUS || is_circle => number,
            None => return Err(doubt("has no unit; write it as `radius_m`, `radius_km` or `radius_nm`")),
        };
        radius_m = Some(checked(length_m)?.max(radius_m.unwrap_or(0.0)));
    }
    if is_circle && radius_m.is_none() { Err("it is a circle without a radius".into()) } else { Ok(radius_m) }
}

pub fn checked(radius_m: f64) -> Result<f64, ParseError> {
    if radius_m > 0.0 && radius_m <= MAX_RADIUS_M {
        return Ok(radius_m);
    }
    Err(format!("its radius of {radius_m} m is not above 0 and within the limit of {} km", MAX_RADIUS_M / 1000.0))
}

/// Sets the radius on the points and lines among a feature's shapes. A polygon keeps its own extent.
pub fn widen(shapes: &mut [Shape], radius: impl FnOnce() -> Radius) {
    let mut thin =
        shapes.iter_mut().filter(|shape| shape.kind == ShapeKind::Line && shape.radius_m.is_none()).peekable();
    if thin.peek().is_some() {
        let radius = radius();
        thin.for_each(|shape| match &radius {
            Ok(radius_m) => shape.radius_m = *radius_m,
            Err(doubt) => shape.doubt = Some(doubt.clone()),
        });
    }
}
