//! [`Yaml`] is a YAML file together with its text, so that an error names the line, even one that is found after
//! parsing.

mod locate;
mod mismatch;
mod slips;

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::de::DeserializeOwned;
use ugs_base::error::{Error, Result};
use ugs_base::text::printable;

use super::text::{self, MEGABYTE};

const MAX_YAML_BYTES: u64 = MEGABYTE;
/// A cause may quote the file, and is cut off here.
const MAX_CAUSE_CHARACTERS: usize = 400;

#[derive(Clone, Default)]
pub struct Yaml {
    pub file: PathBuf,
    text: Arc<str>,
}

impl Yaml {
    pub fn read(file: &Path) -> Result<Self> {
        Ok(Self::new(file, &text::read(file, MAX_YAML_BYTES)?))
    }

    pub fn new(file: &Path, text: &str) -> Self {
        Self { file: file.into(), text: text.into() }
    }

    /// `remedy` is shown with an error that has no better one. With `#[serde(deny_unknown_fields)]`, an unknown key is
    /// answered with the nearest known one.
    pub fn parse<T: DeserializeOwned>(&self, remedy: &str) -> Result<T> {
        text::check_nesting(&self.text).map_err(|cause| Error::input(&self.file, cause, remedy))?;
        serde_yaml::from_str(&self.text).map_err(|error| self.explain::<T>(&error, remedy))
    }

    /// Bad input at a key such as `flight.height_m` or `2.fault`; a number is a list's index. A key that was left
    /// to its default gets the line of its section, or none.
    pub fn error(&self, key: &str, cause: impl Display, remedy: impl Display) -> Error {
        let path: Vec<&str> = key.split('.').collect();
        let line = (1..=path.len()).rev().find_map(|depth| locate::line_of(&self.text, &path[..depth]));
        let place = line.map(|line| format!("line {line}: ")).unwrap_or_default();
        Error::input(&self.file, format!("{place}{key}: {cause}"), remedy)
    }

    /// Resolves a path that is written in this file against the file's folder. Backslashes from Windows are understood.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        let folder = self.file.parent().unwrap_or(Path::new(""));
        let written = folder.join(path);
        let from_windows = folder.join(path.to_string_lossy().replace('\\', "/"));
        if !written.exists() && from_windows.exists() { from_windows } else { written }
    }

    /// Puts the parser's error into an operator's words. The line is the parser's own.
    fn explain<T: DeserializeOwned>(&self, error: &serde_yaml::Error, usual_remedy: &str) -> Error {
        let line = error.location().map(|at| at.line());
        let (cause, remedy) = match serde_yaml::from_str(&self.text).map(|tree| mismatch::find::<T>(&tree)) {
            Ok(Some((key, mismatch))) => {
                let misplaced = line.filter(|_| mismatch.is_unknown_key());
                let remedy = misplaced.and_then(|line| slips::commented_section(&self.text, line));
                (format!("{key}{mismatch}"), remedy.or_else(|| mismatch.remedy()))
            }
            Ok(None) => (error.to_string(), None),
            Err(_) => (error.to_string(), line.and_then(|line| slips::in_layout(&self.text, line))),
        };
        let remedy = remedy.or_else(|| slips::no_break_space(&self.text));
        let place = line.map(|line| format!("line {line}: ")).unwrap_or_default();
        let cause: String = cause.chars().take(MAX_CAUSE_CHARACTERS).collect();
        Error::input(&self.file, place + &printable(&cause), printable(remedy.as_deref().unwrap_or(usual_remedy)))
    }
}

impl fmt::Debug for Yaml {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.file.fmt(out)
    }
}
