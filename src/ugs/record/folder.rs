//! [`FlightFolder`]: reads a flight's folder. The recording may have stopped at any moment, so files may be cut short.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use ugs_base::error::{Error, Result};
use ugs_flight::control::Event;
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_mission::text::{self, MEGABYTE};
use ugs_mission::yaml::Yaml;
use ugs_plan::Plan;
use ugs_protocol::wire::Frame;

use super::layout::{EVENTS, FLIGHT, FOLDER_VERSION, MAP, PLAN, STATE, TELEMETRY};
use super::tlog::{self, LogCounts};

const MAX_FILE_BYTES: u64 = 512 * MEGABYTE;
const DAMAGE_REMEDY: &str =
    "Restore it from a copy, or judge the log alone: `ugs replay telemetry.tlog --mission MISSION`.";

#[derive(Clone)]
pub struct FlightFolder {
    pub dir: PathBuf,
    pub mission: Mission,
    pub environment: Environment,
    /// The latest plan. None if the flight ended before it had one.
    pub plan: Option<Plan>,
    pub simulated: bool,
    /// How many flights it went on from.
    pub earlier_flights: u16,
}

/// The content of `flight.json`.
#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    pub version: u32,
    pub simulated: bool,
    pub mission: Mission,
    /// As it was typed, for the command that goes on from this flight.
    #[serde(default)]
    pub mission_file: String,
    #[serde(default)]
    pub earlier_flights: u16,
}

impl Manifest {
    /// Fails if the mission names a path that is not Unicode.
    pub fn json(mission: &Mission, simulated: bool, earlier_flights: u16) -> serde_json::Result<Vec<u8>> {
        let version = if mission.ignores_receivers { 1 } else { FOLDER_VERSION };
        let mission_file = mission.source.file.to_string_lossy().into();
        serde_json::to_vec_pretty(&Self { version, simulated, mission: mission.clone(), mission_file, earlier_flights })
    }
}

/// Read first, so that a later format is refused for its version and not for its new fields.
#[derive(Deserialize)]
struct VersionField {
    version: u32,
}

impl FlightFolder {
    pub fn open(dir: &Path) -> Result<Self> {
        if !dir.join(FLIGHT).exists() {
            let cause = format!("this is not a flight's folder: it has no {FLIGHT}");
            return Err(Error::input(dir, cause, "Name the folder that `ugs fly` wrote."));
        }
        let Manifest { version, simulated, mut mission, mission_file, earlier_flights } =
            read_versioned(&dir.join(FLIGHT), FOLDER_VERSION)?;
        mission.ignores_receivers = version == 1;
        mission.source = Yaml::new(mission_file.as_ref(), "");
        let (map, plan) = (dir.join(MAP), dir.join(PLAN));
        let environment = Environment::from_bytes(&text::read_bytes(&map, MAX_FILE_BYTES)?)
            .map_err(|cause| Error::input(&map, cause, DAMAGE_REMEDY))?;
        let plan = plan.exists().then(|| read_versioned(&plan, ugs_plan::FORMAT_VERSION)).transpose()?;
        Ok(Self { dir: dir.to_owned(), mission, environment, plan, simulated, earlier_flights })
    }

    pub fn events(&self) -> Result<Vec<Event>> {
        read_events(&self.dir)
    }

    /// What [`super::Recorder::state`] stored last.
    pub fn state<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        let file = self.dir.join(STATE);
        file.exists().then(|| parse(&file, &text::read(&file, MAX_FILE_BYTES)?)).transpose()
    }

    pub fn read_log(&self, hear: impl FnMut(u64, &Frame)) -> Result<LogCounts> {
        tlog::read(&self.dir.join(TELEMETRY), hear)
    }
}

/// Leaves out lines that are cut short or damaged.
pub(super) fn read_events(dir: &Path) -> Result<Vec<Event>> {
    let file = dir.join(EVENTS);
    let lines = if file.exists() { text::read(&file, MAX_FILE_BYTES)? } else { String::new() };
    Ok(lines.lines().filter_map(|line| serde_json::from_str(line).ok()).collect())
}

fn read_versioned<T: DeserializeOwned>(file: &Path, known: u32) -> Result<T> {
    let json = text::read(file, MAX_FILE_BYTES)?;
    let VersionField { version } = parse(file, &json)?;
    if !(1..=known).contains(&version) {
        let remedy = format!("This ugs reads up to version {known}; use the ugs that wrote it, or a later one.");
        return Err(Error::input(file, format!("format version {version} is unknown"), remedy));
    }
    parse(file, &json)
}

fn parse<T: DeserializeOwned>(file: &Path, json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(|cause| Error::input(file, format!("damaged: {cause}"), DAMAGE_REMEDY))
}
