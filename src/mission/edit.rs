//! [`set`] changes one key in the text of a mission, and keeps its comments and layout. It works on lines, and checks
//! each edit by parsing the result.

use std::ops::Range;

use serde_json::Value;

/// `key` is such as `launch` or `flight.height_m`. Null comments the key out, and a key that is commented out is used
/// again. The result is read back, so a layout that this cannot follow gives an error and never another mission.
pub fn set(text: &str, key: &str, value: &Value) -> Result<String, String> {
    let before = read(text)?;
    let (mut lines, mut wanted) = (MissionLines(text.lines().map(str::to_owned).collect()), before.clone());
    match key.split_once('.') {
        None => {
            wanted[key] = value.clone();
            lines.put(0..lines.0.len(), "", key, value);
        }
        Some((section, name)) => {
            if !(before[section].is_object() || before[section].is_null()) {
                return Err(format!("`{section}` is not a section"));
            } else if before[section][name] == *value {
                return Ok(text.into());
            }
            wanted[section][name] = value.clone();
            let (within, indent) = lines.open(section, &before[section]);
            lines.put(within, &indent, name, value);
        }
    }
    let (edited, wanted) = (lines.0.join("\n") + "\n", without_nulls(wanted));
    match read(&edited) {
        Ok(after) if without_nulls(after.clone()) == wanted => Ok(edited),
        _ if !text.contains('#') => serde_yaml::to_string(&wanted).map_err(|cause| cause.to_string()),
        _ => Err(format!("`{key}` cannot be changed without harm to the file's layout; change it in a text editor")),
    }
}

/// A mission's keys as written, unchecked.
pub fn read(text: &str) -> Result<Value, String> {
    let keys: Value = serde_yaml::from_str(text).map_err(|cause| cause.to_string())?;
    if keys.is_object() { Ok(keys) } else { Err("it holds no keys".into()) }
}

/// A key without a value, or a section without keys, is the same as none.
fn without_nulls(value: Value) -> Value {
    let Value::Object(keys) = value else { return value };
    let keys = keys.into_iter().map(|(key, value)| (key, without_nulls(value))).filter(|(_, value)| !value.is_null());
    Some(keys.collect::<serde_json::Map<_, _>>()).filter(|keys| !keys.is_empty()).map_or(Value::Null, Value::Object)
}

struct MissionLines(Vec<String>);

impl MissionLines {
    /// Makes sure that a section is there, with a line for each key. Gives the lines under it, and their indent.
    fn open(&mut self, section: &str, keys: &Value) -> (Range<usize>, String) {
        let all = 0..self.0.len();
        let is_inline = |at: usize| {
            self.0[at..].iter().map(|line| code(line)).collect::<String>()[section.len() + 1..]
                .trim_start()
                .starts_with('{')
        };
        let start = match self.find(all.clone(), section) {
            Some(start) if !is_inline(start) => start,
            _ => {
                let key = |(name, value): (&String, &Value)| format!("  {name}: {}", flow(value, false));
                let keys = keys.as_object().into_iter().flatten().map(key);
                self.write(all, "", section, std::iter::once(format!("{section}:")).chain(keys).collect())
            }
        };
        let end = (start + 1..self.0.len()).find(|&at| self.0[at].starts_with(char::is_alphabetic));
        let within = start + 1..end.unwrap_or(self.0.len());
        let first_key = self.0[within.clone()].iter().find(|line| !code(line).trim().is_empty());
        (within, " ".repeat(first_key.map_or(2, |line| indent(line))))
    }

    fn put(&mut self, within: Range<usize>, indent: &str, name: &str, value: &Value) {
        let key = format!("{indent}{name}");
        let fresh = match value {
            Value::Null => {
                let entry = self.find(within, &key).map(|start| self.entry(start));
                for line in entry.map_or(&mut [][..], |entry| &mut self.0[entry]) {
                    line.insert_str(indent.len().min(self::indent(line)), "# ");
                }
                return;
            }
            Value::Array(items) if items.iter().any(|item| item.is_object() || item.is_array()) => {
                let items = items.iter().map(|item| format!("{indent}  - {}", flow(item, false)));
                std::iter::once(format!("{key}:")).chain(items).collect()
            }
            _ => vec![format!("{key}: {}", flow(value, false))],
        };
        self.write(within, indent, name, fresh);
    }

    /// Puts `fresh` in the place of the key, or of its commented example, or else last. Gives its first line.
    fn write(&mut self, within: Range<usize>, indent: &str, name: &str, mut fresh: Vec<String>) -> usize {
        let old = self.find(within.clone(), &format!("{indent}{name}")).map(|start| self.entry(start));
        let example = self.find(within.clone(), &format!("{indent}# {name}")).filter(|_| old.is_none());
        example.into_iter().for_each(|at| self.0[at].replace_range(indent.len()..indent.len() + 2, ""));
        let old = old.or(example.map(|at| at..at + 1)).unwrap_or_else(|| {
            let last = within.clone().rfind(|&at| indent.is_empty() || !code(&self.0[at]).trim().is_empty());
            let end = last.map_or(within.start, |last| last + 1);
            end..end
        });
        for (at, line) in old.clone().map(|at| (at, &self.0[at])) {
            let (column, comment) = (code(line).chars().count(), &line[code(line).len()..]);
            match comment {
                "" => {}
                _ if at == old.start => {
                    let column = column + 2 * usize::from(example.is_some());
                    fresh[0] = format!("{:column$}{comment}", format!("{} ", fresh[0]));
                }
                _ => fresh.push(format!("{indent}  {comment}")),
            }
        }
        self.0.splice(old.clone(), fresh);
        old.start
    }

    fn find(&self, mut within: Range<usize>, key: &str) -> Option<usize> {
        within.find(|&at| self.0[at].strip_prefix(key).is_some_and(|rest| rest.starts_with(':')))
    }

    /// A key's line and those of its value.
    fn entry(&self, start: usize) -> Range<usize> {
        let depth = indent(&self.0[start]);
        let goes_on = |line: &str| indent(line) > depth || line.trim_start().starts_with(['-', ']', '}']);
        let filled = (start + 1..self.0.len()).filter(|&at| !code(&self.0[at]).trim().is_empty());
        start..filled.take_while(|&at| goes_on(&self.0[at])).last().unwrap_or(start) + 1
    }
}

fn indent(line: &str) -> usize {
    line.len() - line.trim_start_matches(' ').len()
}

/// A line up to its comment.
fn code(line: &str) -> &str {
    let (mut quote, mut before) = (None, ' ');
    for (at, character) in line.char_indices() {
        match (quote, character) {
            (None, '#') if before.is_whitespace() => return &line[..at],
            (None, '"' | '\'') if line[..at].trim_end().ends_with([':', '[', '{', ',', '-', '\'']) => {
                quote = Some(character)
            }
            (Some(open), _) if character == open && !(open == '"' && before == '\\') => quote = None,
            _ => {}
        }
        before = character;
    }
    line
}

/// A value as YAML on one line.
pub fn flow(value: &Value, is_nested: bool) -> String {
    let list = |items: Vec<String>| items.join(", ");
    match value {
        Value::Array(items) => format!("[{}]", list(items.iter().map(|item| flow(item, true)).collect())),
        Value::Object(keys) => {
            format!("{{{}}}", list(keys.iter().map(|(key, value)| format!("{key}: {}", flow(value, true))).collect()))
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

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    const WRITTEN: &str = "\
# North field
name: 'Bob''s #1' # as the team calls it
area:
  outline:          # the fence
  - {x: 0, y: 0}    # the gate
  - {x: 9, y: 0}
  holes: flat
sensor: {fov_deg: 90,  # wide
         range_m: 80}
flight:
    height_m: 30    # over the trees
    # speed_mps: 3  # slow
# fleet:            # for later
#   drones: 3
";

    fn comments(text: &str) -> Vec<&str> {
        text.lines().filter_map(|line| Some(line.rsplit_once("# ")?.1)).collect()
    }

    #[test]
    fn a_change_touches_only_its_own_line() {
        for (key, value, old, new) in [
            ("flight.height_m", json!(42.5), "height_m: 30    #", "height_m: 42.5  #"),
            ("flight.speed_mps", json!(8), "# speed_mps: 3  #", "speed_mps: 8    #"),
            ("flight.height_m", json!(null), "height_m: 30", "# height_m: 30"),
            ("name", json!("a: b"), "'Bob''s #1' #", "\"a: b\"      #"),
            ("area.crs", json!("local"), "flat\n", "flat\n  crs: local\n"),
            ("share.cot", json!(null), "", ""),
        ] {
            assert_eq!(set(WRITTEN, key, &value).unwrap(), WRITTEN.replacen(old, new, 1));
        }
    }

    #[test]
    fn every_comment_outlives_changes_of_lists_and_sections() {
        let mut text = WRITTEN.to_owned();
        let changes = [
            ("area.outline", json!([{"lat": 1.5, "lon": 2}, {"lat": 3, "lon": 4}])),
            ("area.outline", json!({"around": "46.4, 15.8", "radius_m": 400})),
            ("sensor.fov_deg", json!(60)),
            ("fleet.links", json!(["udpin:[::1]:14550"])),
            ("target.speed_mps", json!(0.3)),
            ("launch", json!({"lat": 1, "lon": 2})),
            ("name", json!("two\nlines # and more")),
        ];
        for (key, value) in &changes {
            text = set(&text, key, value).unwrap();
            assert_eq!(read(&text).unwrap().pointer(&format!("/{}", key.replace('.', "/"))), Some(value));
        }
        assert_eq!(comments(&text), comments(WRITTEN), "{text}");
        assert_eq!(read(&text).unwrap()["sensor"]["range_m"], 80);
    }

    #[test]
    fn a_layout_that_cannot_be_followed_loses_no_comment() {
        let json = r#"{"flight": {"height_m": 30}}"#;
        assert_eq!(set(json, "flight.height_m", &json!(5)).unwrap(), "flight:\n  height_m: 5\n");
        assert!(set(&format!("{json} # mine"), "flight.height_m", &json!(5)).unwrap_err().contains("text editor"));
    }
}
