//! [`Editor`]: the state behind the planning page. It holds the one draft that every open page shows, the maps that
//! the draft names, and its latest plan or rehearsal.
//!
//! Each change of the draft, or of a file that it names, makes a new revision and drops the plan. A page says which
//! revision it shows when it asks to plan, rehearse, save or undo, and is refused if that is not the present one.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};
use ugs_base::error::{Error, Result};
use ugs_maps::background::Background;
use ugs_maps::formats::read_shapes;
use ugs_maps::{Environment, outline};
use ugs_mission::{FeatureSelector, LatLon, Mission};

use super::change::EditRequest;
use super::draft::{FileState, MissionDraft};
use super::import::{self, Upload};
use super::job::{DraftJob, GoOnFrom, JobKind};
use super::map_fetch::MapFetch;
use super::map_files::MapFiles;
use super::shapes::{self, DRAWN_KINDS};
use crate::console::Scene;
use crate::last_seen::Reach;
use crate::record::after_words;

/// Of a file's polygons, the page lists this many. A later one is chosen in the mission's text.
const MAX_LISTED_POLYGONS: usize = 1000;

pub struct Editor {
    draft: MissionDraft,
    revision: u64,
    maps: DraftMaps,
    job: Option<DraftJob>,
    fetch: Option<MapFetch>,
    /// The server that is asked for maps, in place of their own.
    mirror: Option<String>,
    after: GoOnFrom,
}

/// What was read for one revision.
struct DraftMaps {
    text: String,
    files: MapFiles,
    /// The checked mission with its maps, or why there is none.
    site: Result<(Mission, Environment)>,
    /// The background's middle and the metres from there to its corners.
    background: Result<Option<(LatLon, f64)>>,
    polygons: Value,
}

/// What a page's buttons do to the revision that it shows.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum EditAction {
    Plan,
    Rehearse,
    FetchMaps,
    Stop,
    Save,
    Undo,
    LoadFile,
    KeepDraft,
}

impl Editor {
    /// `blank` is the text to begin with if the file does not exist.
    pub fn open(file: &Path, blank: String, mirror: Option<String>, after: GoOnFrom) -> Result<Self> {
        let draft = MissionDraft::open(file, blank)?;
        Ok(Self { maps: DraftMaps::read(&draft), draft, revision: 0, job: None, fetch: None, mirror, after })
    }

    pub fn has_unsaved_changes(&self) -> bool {
        self.draft.has_own_changes() && self.draft.file_state() != FileState::Saved
    }

    pub fn stop(&mut self) {
        (self.job, self.fetch) = (None, None);
    }

    /// Catches up with the draft and with the disk. Every request begins with this.
    pub(super) fn refresh(&mut self) {
        self.draft.follow_file();
        // Maps are only for the text that they were asked for. Their own arrival does not end the news of it.
        let is_current = self.maps.text == self.draft.text();
        let delivered = self.fetch.take_if(|fetch| is_current && fetch.deliver(&mut self.draft));
        if self.maps.text != self.draft.text() || self.maps.files != MapFiles::of(&self.draft) {
            self.stop();
            (self.maps, self.revision) = (DraftMaps::read(&self.draft), self.revision + 1);
        }
        self.fetch = delivered.or(self.fetch.take());
    }

    /// An edit names what it changes, so it needs no revision: two pages can draw at once.
    pub(super) fn edit(&mut self, request: EditRequest) -> Result<Value> {
        self.draft.change(&request.changes(&self.draft.keys())?)?;
        Ok(self.state_after_change())
    }

    pub(super) fn act(&mut self, action: EditAction, shown_revision: u64) -> Result<Value> {
        match action {
            EditAction::Stop => self.stop(),
            _ if shown_revision != self.revision => {
                let cause = "the mission was changed elsewhere, so nothing was done\n  Look at it, and press again.";
                return Err(Error::BadInput(cause.into()));
            }
            EditAction::Plan => self.start(JobKind::Plan)?,
            EditAction::Rehearse => self.start(JobKind::Rehearse)?,
            EditAction::FetchMaps => {
                self.stop();
                self.draft.check_file()?;
                self.fetch = Some(MapFetch::start(Mission::parse(self.draft.source())?, self.mirror.clone()));
            }
            EditAction::Save => self.mission().map(drop).and_then(|()| self.draft.save())?,
            EditAction::Undo => self.draft.undo(),
            EditAction::LoadFile => self.draft.load_file(),
            EditAction::KeepDraft => self.draft.overrule_file(),
        }
        Ok(self.state_after_change())
    }

    pub(super) fn import(&self, key: &str, uploads: &[Upload]) -> Result<Value> {
        Ok(json!({ "files": import::store(self.draft.folder(), key, uploads)? }))
    }

    /// Only a mission that `ugs` can read is planned or saved.
    fn mission(&self) -> Result<&Mission> {
        self.draft.check_file()?;
        self.maps.background.as_ref().map_err(Error::clone)?;
        Ok(&self.maps.site.as_ref().map_err(Error::clone)?.0)
    }

    fn start(&mut self, kind: JobKind) -> Result<()> {
        self.stop();
        self.job = Some(DraftJob::start(kind, &self.draft, &self.mission()?.name, &self.after)?);
        Ok(())
    }

    /// `based_on` tells the page whether the new revision holds only its own change.
    fn state_after_change(&mut self) -> Value {
        let based_on = self.revision;
        self.refresh();
        let mut state = self.state();
        state["based_on"] = based_on.into();
        state
    }

    /// The part of [`Self::state`] by which a page can tell that it is out of date.
    pub(super) fn summary(&mut self) -> Value {
        let job = self.job.as_mut().map(DraftJob::progress).or(self.fetch.as_ref().map(MapFetch::progress));
        json!({ "revision": self.revision, "file_state": self.draft.file_state(), "job": job })
    }

    /// `Draft` in page/types.js.
    pub(super) fn state(&mut self) -> Value {
        let (summary, keys) = (self.summary(), self.draft.keys());
        let (DraftMaps { text, site, background, polygons, .. }, job) = (&self.maps, self.job.as_ref());
        let middle = |(at, reach_m): &(LatLon, f64)| json!({"lon_lat": [at.lon, at.lat], "reach_m": reach_m});
        let scene = |(mission, environment): &(_, _)| Scene::new(mission, environment, job.and_then(DraftJob::plan));
        let reach = |(mission, environment): &(_, Environment)| {
            let planned = job.and_then(DraftJob::plan).map(|plan| plan.searched.clone());
            Reach::of(mission, environment, &planned.unwrap_or_else(|| environment.grounds()))
        };
        json!({
            "revision": summary["revision"],
            "file_state": summary["file_state"],
            "job": summary["job"],
            "file": self.draft.file.display().to_string(),
            "after": after_words(&self.after.flights),
            "text": text,
            "can_undo": self.draft.can_undo(),
            "error": self.mission().err().map(|error| error.to_string()),
            "scene": site.as_ref().ok().map(scene),
            "reach": site.as_ref().ok().and_then(reach),
            "notes": site.iter().flat_map(|(_, environment)| &environment.notes).collect::<Vec<_>>(),
            "background": background.iter().flatten().map(middle).next(),
            "kinds": DRAWN_KINDS,
            "shapes": shapes::describe_all(&keys),
            "launch": shapes::lon_lat(&keys, &keys["launch"]),
            "polygons": polygons,
            "cameras": *ugs_mission::BUILT_IN_CAMERAS,
            "keys": if keys.is_null() { json!({}) } else { keys },
        })
    }

    pub(super) fn background(&self) -> Result<Option<Background>> {
        open_background(&self.draft)
    }

    pub(super) fn report(&self) -> Option<&str> {
        self.job.as_ref()?.report()
    }
}

impl DraftMaps {
    fn read(draft: &MissionDraft) -> Self {
        // A file that changes while it is read is then noticed at the next look.
        let files = MapFiles::of(draft);
        let site = Mission::parse(draft.source())
            .and_then(|mission| Environment::build(&mission).map(|environment| (mission, environment)));
        let background = open_background(draft).and_then(|background| background.map(|it| it.middle()).transpose());
        Self { text: draft.text(), files, site, background, polygons: json!(polygons(draft)) }
    }
}

/// Taken from the keys as written, since one draws on it before there is a whole mission.
fn open_background(draft: &MissionDraft) -> Result<Option<Background>> {
    let file = draft.keys()["area"]["background"].as_str().map(|file| draft.source().resolve(file.as_ref()));
    file.map(|file| Background::open(&file)).transpose()
}

/// `FilePolygons` in page/types.js. None unless the outline is a file that can be read.
fn polygons(draft: &MissionDraft) -> Option<Value> {
    let area = &draft.keys()["area"];
    let file = draft.source().resolve(area["outline"].as_str()?.as_ref());
    let candidates = outline::candidates(read_shapes(&file).ok()?.shapes);
    let selector = Option::<FeatureSelector>::deserialize(&area["feature"]).ok();
    let chosen = selector.and_then(|it| outline::choose(&file, &candidates, it.as_ref()).ok()).unwrap_or_default();
    let row = |index: usize| {
        let (shape, feature) = (&candidates[index], outline::selector(&candidates, index));
        json!({ "index": index, "name": shape.name, "points": shape.rings[0].len(), "feature": feature })
    };
    let is_listed = |index: &usize| *index < MAX_LISTED_POLYGONS || chosen.contains(index);
    let listed: Vec<_> = (0..candidates.len()).filter(is_listed).map(row).collect();
    Some(json!({ "listed": listed, "in_all": candidates.len(), "chosen": chosen }))
}
