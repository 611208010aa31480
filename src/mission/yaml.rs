//! [`Yaml`]: a YAML file whose errors name the line, also those found after parsing.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::de::{self, DeserializeOwned, DeserializeSeed, IgnoredAny};
use ugs_base::error::{Error, Result};
use ugs_base::text::printable;

use super::text::{self, MEGABYTE};

const MAX_BYTES: u64 = MEGABYTE;
const MAX_DEPTH: usize = 64;
/// By Jaro-Winkler. A name that is less like the one written would be a wild guess.
const MIN_LIKENESS: f64 = 0.7;
const COMMA: &str = "Between { and }, a comma ends a value: write numbers as 3.5 or 1500, and a place in quotes.";

#[derive(Clone, Default)]
pub struct Yaml {
    pub file: PathBuf,
    text: Arc<str>,
}

impl Yaml {
    pub fn read(file: &Path) -> Result<Self> {
        Ok(Self::new(file, &text::read(file, MAX_BYTES)?))
    }

    pub fn new(file: &Path, text: &str) -> Self {
        Self { file: file.into(), text: text.into() }
    }

    /// With `#[serde(deny_unknown_fields)]`, an unknown key gets the nearest known one as its remedy.
    pub fn parse<T: DeserializeOwned>(&self, remedy: &str) -> Result<T> {
        if let Some(line) = text::line_nested_deeper(&self.text, MAX_DEPTH) {
            let cause = format!("line {line}: nested deeper than the limit of {MAX_DEPTH}");
            return Err(Error::input(&self.file, cause, remedy));
        }
        serde_yaml::from_str(&self.text).map_err(|error| self.explain(&error, remedy))
    }

    /// Bad input at a key such as `flight.height_m` or `2.fault`; a number is a list's index. A key that was left
    /// to its default gets the line of its section, or none.
    pub fn error(&self, key: &str, cause: impl Display, remedy: impl Display) -> Error {
        let path: Vec<&str> = key.split('.').collect();
        let line = (1..=path.len()).rev().find_map(|depth| self.line_of(&path[..depth]));
        let place = line.map(|line| format!("line {line}: ")).unwrap_or_default();
        Error::input(&self.file, format!("{place}{key}: {cause}"), remedy)
    }

    /// A path written in this file.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        let folder = self.file.parent().unwrap_or(Path::new(""));
        let written = folder.join(path);
        let from_windows = folder.join(path.to_string_lossy().replace('\\', "/"));
        if !written.exists() && from_windows.exists() { from_windows } else { written }
    }

    /// The parser gives positions only with errors, so this walks to the key and fails there.
    fn line_of(&self, path: &[&str]) -> Option<usize> {
        let error = FailAt(path).deserialize(serde_yaml::Deserializer::from_str(&self.text)).err()?;
        Some(error.location().filter(|_| error.to_string().contains(FOUND))?.line())
    }

    fn explain(&self, error: &serde_yaml::Error, remedy: &str) -> Error {
        let (mut cause, mut place) = (error.to_string(), String::new());
        if let Some(at) = error.location() {
            cause = cause.replacen(&format!(" at line {} column {}", at.line(), at.column()), "", 1);
            place = format!("line {}: ", at.line());
        }
        let mut remedy = remedy.to_owned();
        if let Some((wrong, choices)) = cause.split_once("`, expected ").filter(|_| cause.contains("unknown ")) {
            let unknown = text::excerpt(wrong.rsplit('`').next().unwrap_or_default()).to_lowercase();
            let known: Vec<&str> = choices.split('`').skip(1).step_by(2).collect();
            let likeness = |name: &str| strsim::jaro_winkler(&unknown, name);
            let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
            let is_split_number =
                cause.contains("unknown field") && unknown.starts_with(|it: char| it.is_ascii_digit());
            if is_split_number {
                remedy = COMMA.into();
            } else if let Some(nearest) = nearest {
                let guess = (likeness(nearest) >= MIN_LIKENESS).then(|| format!("Did you mean `{nearest}`? "));
                remedy = format!("{}Known here: {}.", guess.unwrap_or_default(), known.join(", "));
            }
            cause = format!("{wrong}`");
        } else if cause.contains("expected field identifier") {
            remedy = COMMA.into();
        } else if error.location().and_then(|at| self.text.lines().nth(at.line() - 1)).is_some_and(is_tab_indented) {
            remedy = "Indent with spaces: YAML allows no tabs there.".into();
        } else if let Some(byte) = self.text.find('\u{a0}') {
            remedy = format!(
                "Line {} has a no-break space, as pasted text may; retype it.",
                text::line_at(&self.text, byte)
            );
        }
        if let Some(slip) = error.location().and_then(|at| self.uncommenting_slip(at.line(), &cause)) {
            remedy = slip;
        }
        // A file that is not YAML at all is read as one long string.
        if let Some((start, rest)) = cause.split_once("invalid type: string \"")
            && let Some((string, expected)) = rest.rsplit_once("\", expected")
        {
            cause = format!("{start}found the text \"{}\", expected{expected}", text::excerpt(string));
        }
        let plain_words = [
            ("unknown field", "unknown key"),
            ("missing field", "missing key"),
            ("duplicate field", "repeated key"),
            ("unknown variant", "unknown value"),
            ("expected f64", "expected a number such as 2.5, without a unit"),
            ("expected usize", "expected a whole number, 0 or more"),
            ("expected u32", "expected a whole number"),
            ("expected struct ", "expected the keys of "),
        ];
        let cause: String = cause.chars().take(400).collect();
        let cause = plain_words.iter().fold(cause, |cause, (from, to)| cause.replace(from, to));
        Error::input(&self.file, place + &printable(&cause), printable(&remedy))
    }

    /// The remedy, if the line's key was uncommented without its section, or with a space left over.
    fn uncommenting_slip(&self, line: usize, cause: &str) -> Option<String> {
        let lines: Vec<&str> = self.text.lines().take(line).collect();
        let indent = |line: &str| line.len() - line.trim_start_matches(' ').len();
        let is_syntax = ["did not find expected", "are not allowed"].iter().any(|words| cause.contains(words));
        let own_indent = indent(lines.last()?);
        let mut above =
            lines.iter().enumerate().rev().skip(1).take_while(|(_, line)| !line.starts_with(char::is_alphabetic));
        let section = above.find_map(|(index, line)| {
            let (name, rest) = line.strip_prefix("# ")?.split_once(':')?;
            let is_bare = rest.trim().is_empty() || rest.trim().starts_with('#');
            (is_bare && name.chars().all(char::is_lowercase)).then_some((index + 1, name))
        });
        match section {
            Some((number, name)) if own_indent > 0 && (is_syntax || cause.contains("unknown field")) => {
                Some(format!("This key belongs to `{name}:`, so remove the `# ` on line {number} too."))
            }
            _ if is_syntax => {
                let uneven = lines.iter().rposition(|line| indent(line) % 2 == 1 && !line.trim().starts_with('#'))?;
                Some(format!("Line {} does not line up with its neighbours: remove a space before it.", uneven + 1))
            }
            _ => None,
        }
    }
}

fn is_tab_indented(line: &str) -> bool {
    line.trim_start_matches(' ').starts_with('\t')
}

impl fmt::Debug for Yaml {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.file.fmt(out)
    }
}

const FOUND: &str = "the key that was sought";

/// Descends along a path, and fails with [`FOUND`] at its end.
struct FailAt<'a>(&'a [&'a str]);

impl<'de> DeserializeSeed<'de> for FailAt<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> std::result::Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> de::Visitor<'de> for FailAt<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(if self.0.is_empty() { FOUND } else { "a section" })
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> std::result::Result<(), A::Error> {
        let (wanted, rest) = self.0.split_first().ok_or_else(|| de::Error::custom(FOUND))?;
        while let Some(key) = map.next_key::<String>()? {
            if key == *wanted {
                map.next_value_seed(FailAt(rest))?;
            } else {
                map.next_value::<IgnoredAny>()?;
            }
        }
        Ok(())
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut list: A) -> std::result::Result<(), A::Error> {
        let (wanted, rest) = self.0.split_first().ok_or_else(|| de::Error::custom(FOUND))?;
        for _ in 0..wanted.parse().unwrap_or(0_u16) {
            list.next_element::<IgnoredAny>()?;
        }
        list.next_element_seed(FailAt(rest)).map(drop)
    }
}
