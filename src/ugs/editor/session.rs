//! [`Editor`]: the state behind the planning page. It holds the draft, the maps that the draft names, and the latest
//! plan or rehearsal.

use std::path::Path;

use serde_json::{Map, Value, json};
use ugs_base::error::{Error, Result};
use ugs_maps::Environment;
use ugs_maps::background::Background;
use ugs_mission::{LatLon, Mission};

use super::draft::MissionDraft;
use super::import;
use super::job::{DraftJob, JobKind};
use crate::console::Scene;

pub struct Editor {
    draft: MissionDraft,
    /// The draft with its maps read, or why that cannot be done.
    site: Result<(Mission, Environment)>,
    /// The latest, until the draft changes.
    pub(super) job: Option<DraftJob>,
}

impl Editor {
    /// `blank` is the text to begin with if the file does not exist.
    pub fn open(file: &Path, blank: String) -> Result<Self> {
        let draft = MissionDraft::open(file, blank)?;
        Ok(Self { site: read_site(&draft), draft, job: None })
    }

    pub fn has_unsaved_changes(&self) -> bool {
        self.draft.is_changed()
    }

    pub fn stop(&mut self) {
        self.job = None;
    }

    pub(super) fn edit(&mut self, changes: &Map<String, Value>) -> Result<Value> {
        self.draft.edit(changes)?;
        self.reread()
    }

    pub(super) fn undo(&mut self) -> Result<Value> {
        self.draft.undo();
        self.reread()
    }

    pub(super) fn import(&mut self, key: &str, name: &str, bytes: &[u8]) -> Result<Value> {
        Ok(json!({ "file": import::store(self.draft.folder(), key, name, bytes)? }))
    }

    pub(super) fn reread(&mut self) -> Result<Value> {
        self.stop();
        self.site = read_site(&self.draft);
        self.state()
    }

    /// Only a mission that `ugs` can read is saved.
    pub(super) fn save(&mut self) -> Result<Value> {
        self.site.as_ref().map_err(Error::clone)?;
        self.draft.save()?;
        self.state()
    }

    pub(super) fn start(&mut self, task: JobKind) -> Result<Value> {
        self.stop();
        let (mission, _) = self.site.as_ref().map_err(Error::clone)?;
        self.job = Some(DraftJob::start(task, &self.draft, &mission.name)?);
        self.progress()
    }

    pub(super) fn progress(&mut self) -> Result<Value> {
        Ok(self.job.as_mut().map_or(Value::Null, DraftJob::progress))
    }

    /// `Draft` in page/types.js.
    pub(super) fn state(&mut self) -> Result<Value> {
        let job = self.progress()?;
        let plan = self.job.as_ref().and_then(DraftJob::plan);
        let background = self.background().and_then(|background| background.map(|it| it.middle()).transpose());
        let middle =
            |(LatLon { lat, lon }, reach_m): &(LatLon, f64)| json!({"lon_lat": [lon, lat], "reach_m": reach_m});
        Ok(json!({
            "file": self.draft.file.display().to_string(),
            "keys": self.draft.keys(),
            "text": self.draft.text(),
            "saved": self.draft.is_saved(),
            "can_undo": self.draft.can_undo(),
            "error": self.site.as_ref().err().or(background.as_ref().err()).map(Error::to_string),
            "scene": self.site.as_ref().ok().map(|(mission, environment)| Scene::new(mission, environment, plan)),
            "background": background.iter().flatten().map(middle).next(),
            "job": job,
        }))
    }

    /// Taken from the keys as written, since one draws on it before there is a whole mission.
    pub(super) fn background(&self) -> Result<Option<Background>> {
        let keys = self.draft.keys();
        let file = keys["area"]["background"].as_str().map(|file| self.draft.source().resolve(file.as_ref()));
        file.map(|file| Background::open(&file)).transpose()
    }
}

fn read_site(draft: &MissionDraft) -> Result<(Mission, Environment)> {
    let mission = Mission::parse(draft.source())?;
    Background::of(&mission)?;
    Environment::build(&mission).map(|environment| (mission, environment))
}
