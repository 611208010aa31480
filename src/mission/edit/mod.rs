//! Changes one key in a mission's text. Every line that holds no changed value keeps its bytes, line end included, and
//! every comment stays.
//!
//! The text is compared with the wanted values, and the first difference is mended by one small replacement. That is
//! repeated until none is left. The text is read again each time, so a layout that this cannot follow gives an error,
//! and never another mission.

mod encoding;
mod layout;
mod splice;
#[cfg(test)]
mod tests;
mod value;

use serde_json::Value;

pub use self::encoding::TextEncoding;
use self::layout::TextLayout;
use self::splice::Splicer;
pub use self::value::{flow, is_same};

/// A change takes about two replacements for each value in it that differs. This many means that none is getting nearer.
const MAX_SPLICES: usize = 200;

/// `key` is a path such as `launch`, `flight.height_m` or `area.outline.radius_m`. Null comments the key out. A key
/// that is there as a commented example gets that line.
pub fn set(text: &str, key: &str, value: &Value) -> Result<String, String> {
    // A byte-order mark, and the padding that some Windows programs leave, are no part of the YAML.
    let (start, rest) = text.split_at(text.len() - text.trim_start_matches('\u{feff}').len());
    let (body, end) = rest.split_at(rest.trim_end_matches(['\0', '\u{1a}']).len());
    let (mut body, path) = (body.to_owned(), key.split('.').collect::<Vec<_>>());
    let mut wanted = read(&body)?;
    put(&mut wanted, &path, value).ok_or_else(|| format!("`{key}` has no place in this mission"))?;
    for _ in 0..MAX_SPLICES {
        let (Ok(present), Some(layout)) = (read(&body), TextLayout::parse(&body)) else { break };
        if is_same(&present, &wanted) {
            return Ok([start, &body, end].concat());
        }
        let splicer = Splicer { layout: &layout, section: (path.len() > 1).then_some(path[0]) };
        let Some(edited) = splicer.mend_first_difference(&present, &wanted) else { break };
        body = edited;
    }
    Err(format!("`{key}` cannot be changed without harm to the file's layout; change it in a text editor"))
}

/// A mission's keys as written, unchecked.
fn read(text: &str) -> Result<Value, String> {
    let keys: Value = serde_yaml::from_str(text).map_err(|cause| cause.to_string())?;
    if keys.is_object() { Ok(keys) } else { Err("it holds no keys".into()) }
}

/// None if the path leads through something that is not a mapping.
fn put(keys: &mut Value, path: &[&str], value: &Value) -> Option<()> {
    let (name, rest) = path.split_first()?;
    let slot = &mut (keys.is_object() || keys.is_null()).then_some(keys)?[name];
    if rest.is_empty() {
        *slot = value.clone();
        return Some(());
    }
    put(slot, rest, value)
}
