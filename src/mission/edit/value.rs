//! Compares a mission's values, and writes them as YAML.

use serde_json::Value;

/// Whether two values mean the same. `2` is `2.0`, and a key without a value or a section without keys is no key.
pub fn is_same(one: &Value, other: &Value) -> bool {
    match (one, other) {
        (Value::Number(one), Value::Number(other)) => one.as_f64() == other.as_f64(),
        (Value::Array(one), Value::Array(other)) => {
            one.len() == other.len() && one.iter().zip(other).all(|(one, other)| is_same(one, other))
        }
        (Value::Object(keys), Value::Null) | (Value::Null, Value::Object(keys)) => keys.values().all(is_absent),
        (Value::Object(own), Value::Object(others)) => {
            own.iter().all(|(name, value)| is_same(value, &other[name]))
                && others.iter().all(|(name, value)| own.contains_key(name) || is_absent(value))
        }
        _ => one == other,
    }
}

pub fn is_absent(value: &Value) -> bool {
    is_same(value, &Value::Null)
}

/// A value as YAML on one line. `is_nested`: it will stand between brackets, where a comma would end it.
pub fn flow(value: &Value, is_nested: bool) -> String {
    let list = |items: Vec<String>| items.join(", ");
    match value {
        Value::Array(items) => format!("[{}]", list(items.iter().map(|item| flow(item, true)).collect())),
        Value::Object(_) => {
            format!(
                "{{{}}}",
                list(entries(value).map(|(key, value)| format!("{key}: {}", flow(value, true))).collect())
            )
        }
        Value::String(text) => {
            let is_plain = serde_yaml::to_string(text).is_ok_and(|yaml| yaml.trim_end() == text);
            if is_plain && !(is_nested && text.contains([',', '[', ']', '{', '}'])) {
                text.clone()
            } else {
                value.to_string()
            }
        }
        _ => value.to_string(),
    }
}

/// `key: value` for a key at column `indent`. The first line comes without its indent.
pub fn block_entry(key: &str, value: &Value, indent: usize) -> String {
    match is_tall(value) {
        true => format!("{key}:\n{}{}", " ".repeat(indent + 2), block(value, indent + 2)),
        false => format!("{key}: {}", flow(value, false)),
    }
}

/// `- value` for a dash at column `indent`. The first line comes without its indent.
pub fn block_item(value: &Value, indent: usize) -> String {
    format!("- {}", if is_tall(value) { block(value, indent + 2) } else { flow(value, false) })
}

fn block(value: &Value, indent: usize) -> String {
    let lines: Vec<String> = match value {
        Value::Array(items) => items.iter().map(|item| block_item(item, indent)).collect(),
        _ => entries(value).map(|(key, value)| block_entry(key, value, indent)).collect(),
    };
    lines.join(&format!("\n{}", " ".repeat(indent)))
}

/// Whether a value takes several lines. A list of corners or zones gets a line for each.
fn is_tall(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| item.is_object() || item.is_array()),
        Value::Object(keys) => keys.values().any(is_tall),
        _ => false,
    }
}

/// A mapping's entries, with its name first and its long lists last.
fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    let mut entries: Vec<_> = value.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()).collect();
    entries.sort_by_key(|(key, value)| (*key != "name", is_tall(value)));
    entries.into_iter()
}
