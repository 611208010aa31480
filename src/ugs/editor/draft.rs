//! [`MissionDraft`]: the text of a mission while it is edited, with its undo history and a copy of what its file holds.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value};
use ugs_base::error::{Error, Result};
use ugs_mission::edit;
use ugs_mission::text::{self, MEGABYTE, excerpt};
use ugs_mission::yaml::Yaml;

const MAX_UNDOS: usize = 100;
/// What the page may change. It may not choose a profile or say where the flight's data goes.
const KEYS: &str = "name coordinates launch area.outline area.feature area.crs area.origin area.no_fly area.terrain \
    area.background sensor.fov_deg sensor.range_m sensor.radius_m target.speed_mps target.height_m flight.height_m \
    flight.speed_mps fleet.drones fleet.spares fleet.endurance_min fleet.links fleet.receivers";
const FILE_KEYS: [&str; 4] = ["area.outline", "area.no_fly", "area.terrain", "area.background"];

pub struct MissionDraft {
    pub file: PathBuf,
    text: String,
    earlier: VecDeque<String>,
    /// None while there is no file.
    on_disk: Option<String>,
}

impl MissionDraft {
    pub fn open(file: &Path, blank: String) -> Result<Self> {
        let on_disk = read(file)?;
        let draft =
            Self { file: file.into(), text: on_disk.clone().unwrap_or(blank), earlier: VecDeque::new(), on_disk };
        if !draft.folder().is_dir() {
            return Err(Error::input(file, "its folder does not exist", "Make the folder, or name another file."));
        }
        // A mission with a wrong value can be mended on the page, but any other file must not be edited as one.
        if draft.keys().get("area").is_none() {
            ugs_mission::Mission::load(file)?;
        }
        Ok(draft)
    }

    pub fn folder(&self) -> &Path {
        self.file.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn source(&self) -> Yaml {
        Yaml::new(&self.file, &self.text)
    }

    pub fn keys(&self) -> Value {
        self.source().parse("").unwrap_or_default()
    }

    pub fn is_saved(&self) -> bool {
        self.on_disk.as_ref() == Some(&self.text)
    }

    pub fn is_changed(&self) -> bool {
        !self.is_saved() && (self.on_disk.is_some() || self.can_undo())
    }

    pub fn can_undo(&self) -> bool {
        !self.earlier.is_empty()
    }

    /// All of the changes, as one step, or none.
    pub fn edit(&mut self, changes: &Map<String, Value>) -> Result<()> {
        let mut text = self.text.clone();
        for (key, value) in changes {
            if !KEYS.split_whitespace().any(|known| known == key) {
                return Err(Error::BadInput(format!("`{}` is not set on this page", excerpt(key))));
            }
            if let Some(name) = self.outside_path(key, value) {
                return Err(Error::BadInput(format!("`{}` is not beside the mission; import it", excerpt(name))));
            }
            text = edit::set(&text, key, value).map_err(Error::BadInput)?;
        }
        if text.len() as u64 > MEGABYTE {
            return Err(text::too_large(&self.file, MEGABYTE));
        } else if text != self.text {
            self.earlier.push_front(std::mem::replace(&mut self.text, text));
            self.earlier.truncate(MAX_UNDOS);
        }
        Ok(())
    }

    /// A path that leaves the folder, and that the mission did not have: the page is no way to read this computer.
    fn outside_path<'a>(&self, key: &str, value: &'a Value) -> Option<&'a str> {
        let had = self.keys().pointer(&format!("/{}", key.replace('.', "/"))).cloned().unwrap_or_default();
        let names = value.as_array().into_iter().flatten().chain([value]).filter(|_| FILE_KEYS.contains(&key));
        let is_new = |name: &&Value| **name != had && !had.as_array().is_some_and(|had| had.contains(name));
        names.filter(is_new).filter_map(Value::as_str).find(|name| name.contains(['/', '\\']))
    }

    pub fn undo(&mut self) {
        self.earlier.pop_front().into_iter().for_each(|text| self.text = text);
    }

    /// The file is whole at every moment, and a change that somebody else made to it is not overwritten.
    pub fn save(&mut self) -> Result<()> {
        if read(&self.file)? != self.on_disk {
            let remedy = "Nothing was saved. Copy the text from the page, or start `ugs open` again.";
            return Err(Error::input(&self.file, "it has been changed since it was opened", remedy));
        }
        let file = self.file.canonicalize().unwrap_or_else(|_| self.file.clone());
        let fresh = file.with_file_name(format!(".ugs-{}.saving", std::process::id()));
        let write = || {
            let mut opened = File::create_new(&fresh)?;
            opened.write_all(self.text.as_bytes())?;
            fs::metadata(&file).map_or(Ok(()), |old| opened.set_permissions(old.permissions()))?;
            opened.sync_all().and_then(|()| fs::rename(&fresh, &file))
        };
        write().inspect_err(|_| drop(fs::remove_file(&fresh))).map_err(|cause| Error::io(&self.file, cause))?;
        self.on_disk = Some(self.text.clone());
        Ok(())
    }
}

fn read(file: &Path) -> Result<Option<String>> {
    file.symlink_metadata().is_ok().then(|| text::read(file, MEGABYTE)).transpose()
}
