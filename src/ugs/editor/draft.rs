//! [`MissionDraft`]: the text of a mission while it is edited, with its undo history, and how it stands to its file.
//!
//! The file may be changed by another program at any time. A draft without changes of its own follows it. Otherwise
//! neither is dropped until the operator has chosen one.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::Value;
use ugs_base::error::{Error, Result};
use ugs_mission::edit::{self, TextEncoding};
use ugs_mission::text::{self, MEGABYTE};
use ugs_mission::yaml::Yaml;

const MAX_UNDOS: usize = 100;

pub struct MissionDraft {
    pub file: PathBuf,
    /// With the byte-order mark and the line ends that the file has.
    text: String,
    encoding: TextEncoding,
    earlier: VecDeque<String>,
    /// The file's text when it was last loaded or saved, or when the operator chose to replace it.
    known: Option<String>,
    /// The file's text at the last look. None if there was no file.
    on_disk: Result<Option<String>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FileState {
    Saved,
    Unsaved,
    Deleted,
    /// Both the file and the draft have changed.
    Conflict,
    Unreadable,
}

impl MissionDraft {
    /// `blank` is the text to begin with if the file does not exist.
    pub fn open(file: &Path, blank: String) -> Result<Self> {
        let (encoding, earlier) = Default::default();
        let mut draft = Self { file: file.into(), text: blank, encoding, earlier, known: None, on_disk: Ok(None) };
        if !draft.folder().is_dir() {
            return Err(Error::input(file, "its folder does not exist", "Make the folder, or name another file."));
        }
        draft.follow_file();
        draft.earlier.clear();
        draft.check_file()?;
        // A mission with a wrong value can be mended on the page, but any other file must not be edited as one.
        if draft.keys().get("area").is_none() {
            ugs_mission::Mission::load(file)?;
        }
        Ok(draft)
    }

    pub fn folder(&self) -> &Path {
        self.file.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
    }

    /// The text as `ugs plan` would read it from the saved file.
    pub fn text(&self) -> String {
        text::decode(self.text.as_bytes())
    }

    pub fn source(&self) -> Yaml {
        Yaml::new(&self.file, &self.text())
    }

    /// The keys as written, unchecked. Null if the text is not YAML.
    pub fn keys(&self) -> Value {
        self.source().parse("").ok().filter(Value::is_object).unwrap_or_default()
    }

    pub fn file_state(&self) -> FileState {
        match &self.on_disk {
            Err(_) => FileState::Unreadable,
            Ok(Some(text)) if *text == self.text => FileState::Saved,
            Ok(None) if self.known.is_some() => FileState::Deleted,
            Ok(text) if *text != self.known => FileState::Conflict,
            Ok(_) => FileState::Unsaved,
        }
    }

    pub fn has_own_changes(&self) -> bool {
        self.known.as_ref().map_or(self.can_undo(), |known| *known != self.text)
    }

    pub fn can_undo(&self) -> bool {
        !self.earlier.is_empty()
    }

    /// Makes all of the changes, as one step of the undo history, or none of them.
    pub fn change(&mut self, changes: &[(String, Value)]) -> Result<()> {
        self.source().parse::<Value>("Mend it in a text editor, or press Undo.")?;
        let text = changes.iter().try_fold(self.text.clone(), |text, (key, value)| edit::set(&text, key, value));
        let text = text.map_err(Error::BadInput)?;
        if self.encoding.encode(&text).len() as u64 > MEGABYTE {
            return Err(text::too_large(&self.file, MEGABYTE));
        }
        self.replace(text);
        Ok(())
    }

    fn replace(&mut self, text: String) {
        if text != self.text {
            self.earlier.push_front(std::mem::replace(&mut self.text, text));
            self.earlier.truncate(MAX_UNDOS);
        }
    }

    pub fn undo(&mut self) {
        self.earlier.pop_front().into_iter().for_each(|text| self.text = text);
    }

    /// Looks at the file, and takes its text if that loses nothing.
    pub fn follow_file(&mut self) {
        let mut read = || {
            let (text, encoding) = TextEncoding::decode(&text::read_bytes(&self.file, MEGABYTE)?);
            self.encoding = encoding;
            Ok(text)
        };
        self.on_disk = self.file.symlink_metadata().is_ok().then(&mut read).transpose();
        let is_new = self.on_disk.as_ref().is_ok_and(|text| *text != self.known);
        if is_new && (!self.has_own_changes() || self.file_state() == FileState::Saved) {
            self.load_file();
        }
    }

    /// Takes the file's text. Undo brings the draft back.
    pub fn load_file(&mut self) {
        if let Ok(Some(text)) = self.on_disk.clone() {
            self.known = Some(text.clone());
            self.replace(text);
        }
    }

    /// Lets the next save replace what the file holds now.
    pub fn overrule_file(&mut self) {
        if let Ok(Some(text)) = &self.on_disk {
            self.known = Some(text.clone());
        }
    }

    /// Fails while it is in doubt whether the draft or the file is the mission.
    pub fn check_file(&self) -> Result<()> {
        self.on_disk.as_ref().map_err(Error::clone)?;
        if self.file_state() == FileState::Conflict {
            let remedy = "Press Load the file, or Keep this draft.";
            return Err(Error::input(&self.file, "the file was changed by another program", remedy));
        }
        Ok(())
    }

    /// The file is whole at every moment, and a change that somebody else made to it is not overwritten.
    pub fn save(&mut self) -> Result<()> {
        self.check_file()?;
        if self.file_state() == FileState::Saved {
            return Ok(());
        }
        let file = self.file.canonicalize().unwrap_or_else(|_| self.file.clone());
        let fresh = file.with_file_name(format!(".ugs-{}.saving", std::process::id()));
        let write = || {
            let mut opened = File::create_new(&fresh)?;
            opened.write_all(&self.encoding.encode(&self.text))?;
            fs::metadata(&file).map_or(Ok(()), |old| opened.set_permissions(old.permissions()))?;
            opened.sync_all().and_then(|()| fs::rename(&fresh, &file))
        };
        write().inspect_err(|_| drop(fs::remove_file(&fresh))).map_err(|cause| Error::io(&self.file, cause))?;
        (self.known, self.on_disk) = (Some(self.text.clone()), Ok(Some(self.text.clone())));
        Ok(())
    }
}
