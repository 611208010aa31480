//! [`MapFiles`]: the size and time of each file that a draft's map is read from, to notice when one changes.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde_json::Value;

use super::draft::MissionDraft;

#[derive(Default, PartialEq)]
pub struct MapFiles(Vec<(PathBuf, u64, Option<SystemTime>)>);

impl MapFiles {
    /// Any text under `area`, or a profile, may name a file. Files with the same stem count too, since they may be its
    /// `.prj` or the like, and so does each file in a folder of tiles.
    pub fn of(draft: &MissionDraft) -> Self {
        let (keys, source) = (draft.keys(), draft.source());
        let values = keys["area"].as_object().into_iter().flat_map(|area| area.values());
        let values = values.chain([&keys["fleet"]["profile"]]);
        let names = values.flat_map(|value| value.as_array().into_iter().flatten().chain([value]));
        let paths = names.filter_map(Value::as_str).map(|name| Path::new(".").join(source.resolve(name.as_ref())));
        let mut stamps = Vec::new();
        for path in paths.filter(|path| path.exists()) {
            let (folder, stem) = match path.is_dir() {
                true => (path.as_path(), OsString::new()),
                false => (
                    path.parent().unwrap_or(&path),
                    [path.file_stem().unwrap_or_default(), ".".as_ref()].into_iter().collect(),
                ),
            };
            for file in folder.read_dir().into_iter().flatten().flatten() {
                let (name, is_named, path) = (file.file_name(), file.path() == path, file.path());
                let is_own = draft.file.file_name() == Some(&name) || name.as_encoded_bytes().starts_with(b".ugs-");
                if !is_own && (name.as_encoded_bytes().starts_with(stem.as_encoded_bytes()) || is_named) {
                    stamps.extend(path.metadata().map(|file| (path, file.len(), file.modified().ok())));
                }
            }
        }
        stamps.sort();
        Self(stamps)
    }
}
