//! Finds the height over the ground that a feature's attributes give it.

use ugs_mission::MAX_OBSTACLE_HEIGHT_M;
use ugs_mission::text::excerpt;

use super::shapes::{ParseError, Shape};
use super::units::{split_length, unit_m};

/// The height in metres, or why it is in doubt.
pub type StatedHeight = Result<Option<f64>, ParseError>;

/// Sets the height on each of a feature's shapes, from pairs of a name and a value.
pub fn set(shapes: &mut [Shape], attributes: &[(&str, String)]) {
    let height = of_attributes(attributes);
    shapes.iter_mut().for_each(|shape| shape.height = height.clone());
}

/// The attribute is `height`, `height_agl` or `height_max`. Its unit is after its value, in its name or in `height_unit`, and otherwise metres. Of
/// several, the greatest counts.
pub fn of_attributes(attributes: &[(&str, String)]) -> StatedHeight {
    let starts_with_height = |key: &str| key.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("height"));
    let own = attributes.iter().filter(|(key, value)| starts_with_height(key) && !value.trim().is_empty());
    let own: Vec<_> = own.map(|(key, value)| (*key, suffix_of(key), value.trim())).collect();
    let is_unit_key = |suffix: &str| ["unit", "units", "uom"].iter().any(|word| suffix.eq_ignore_ascii_case(word));
    let stated_unit = own.iter().find(|(_, suffix, _)| is_unit_key(suffix)).map(|it| it.2);
    let mut highest_m: Option<f64> = None;
    for &(key, suffix, value) in own.iter().filter(|(_, suffix, _)| suffix.is_empty() || unit_m(suffix).is_some()) {
        let doubt = |why: String| format!("its attribute `{}: {}` {why}", excerpt(key), excerpt(value));
        let (number, unit) = split_length(value).ok_or_else(|| doubt("is not a length".into()))?;
        let unit = [unit, suffix].into_iter().chain(stated_unit).find(|unit| !unit.is_empty()).unwrap_or("m");
        let height_m =
            number * unit_m(unit).ok_or_else(|| doubt(format!("has the unknown unit `{}`", excerpt(unit))))?;
        if !(height_m > 0.0 && height_m <= MAX_OBSTACLE_HEIGHT_M) {
            return Err(doubt(format!("is not above 0 and within the limit of {MAX_OBSTACLE_HEIGHT_M} m")));
        }
        highest_m = Some(highest_m.map_or(height_m, |other_m| other_m.max(height_m)));
    }
    Ok(highest_m)
}

/// What follows `height` in a key, less any word that leaves it a height over the ground.
fn suffix_of(key: &str) -> &str {
    const MARKS: [char; 4] = ['_', ' ', '(', ')'];
    let suffix = key[6..].trim_matches(MARKS);
    let has_word = suffix.get(..3).is_some_and(|word| ["agl", "max"].iter().any(|it| word.eq_ignore_ascii_case(it)));
    if has_word { suffix[3..].trim_matches(MARKS) } else { suffix }
}
