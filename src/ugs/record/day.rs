//! [`Day`]: the flights of one search, in the order in which they were flown.
//!
//! A flight that went on from earlier ones keeps a copy of each in its folder. So that folder replays by itself, and
//! naming it names them all.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_base::text::printable;
use ugs_flight::control::{Event, EventKind};
use ugs_judge::contamination::Verdict;

use super::flight_log::{FlightLog, TelemetryLog};
use super::folder::FlightFolder;
use super::layout::{EARLIER, EVENTS, FLIGHT, MAP, PLAN, TELEMETRY};
use super::onboard::{self, OnboardLog};
use super::tlog;

#[derive(Clone)]
pub struct PastFlight {
    /// Its folder, or its first log.
    pub path: PathBuf,
    /// None for logs alone.
    pub folder: Option<FlightFolder>,
    pub log: FlightLog,
    pub events: Vec<Event>,
    /// Whether it was named, and not only found in a later flight's folder.
    pub is_named: bool,
}

#[derive(Clone, Default)]
pub struct Day {
    /// Never empty.
    pub flights: Vec<PastFlight>,
    /// What became of each onboard log, in words.
    pub notes: Vec<String>,
    /// An onboard log that was given another system id than its own, if there is one.
    pub renumbered: Option<PathBuf>,
}

impl PastFlight {
    fn of_folder(dir: &Path, is_named: bool) -> Result<Self> {
        let folder = FlightFolder::open(dir)?;
        let log = FlightLog::of_telemetry(TelemetryLog::File(dir.join(TELEMETRY)));
        Ok(Self { path: dir.to_owned(), events: folder.events()?, folder: Some(folder), log, is_named })
    }

    fn of_log(path: &Path, log: FlightLog) -> Self {
        Self { path: path.to_owned(), folder: None, log, events: Vec::new(), is_named: true }
    }

    fn of_tlog(file: &Path) -> Result<Self> {
        tlog::require_records(file)?;
        Ok(Self::of_log(file, FlightLog::of_telemetry(TelemetryLog::File(file.to_owned()))))
    }

    pub fn is_simulated(&self) -> bool {
        self.folder.as_ref().is_some_and(|folder| folder.simulated)
    }

    pub fn first(&self, kind: EventKind) -> Option<&Event> {
        self.events.iter().find(|event| event.event == kind)
    }

    /// The verdict that it got in the air. A word that this build does not know counts against the guarantee.
    pub fn live_verdict(&self) -> Option<Verdict> {
        self.first(EventKind::Verdict).map(|event| Verdict::from_word(&event.why).unwrap_or(Verdict::NotGuaranteed))
    }
}

impl Day {
    /// Takes flights' folders, telemetry logs and onboard logs, in any order. A flight that comes twice counts once.
    pub fn open(paths: &[PathBuf]) -> Result<Self> {
        let (mut day, mut onboard) = (Self::default(), Vec::new());
        for path in paths {
            if path.is_dir() {
                let flight = PastFlight::of_folder(path, true)?;
                day.flights.extend(flight.folder.iter().flat_map(copies_in).collect::<Result<Vec<_>>>()?);
                day.flights.push(flight);
            } else if let Some(log) = OnboardLog::read(path)? {
                onboard.push(log);
            } else {
                day.flights.push(PastFlight::of_tlog(path)?);
            }
        }
        day.put_in_order()?;
        if !onboard.is_empty() {
            day.add_onboard(onboard)?;
            day.put_in_order()?;
        }
        Ok(day)
    }

    /// The flights that `--after` names.
    pub fn of_folders(dirs: &[PathBuf]) -> Result<Self> {
        dirs.iter().filter(|dir| !dir.is_dir()).try_for_each(|other| FlightFolder::open(other).map(drop))?;
        Self::open(dirs)
    }

    /// The flights that the one in this folder went on from, if there are any.
    pub fn before(folder: &FlightFolder) -> Result<Option<Self>> {
        let flights = copies_in(folder).collect::<Result<Vec<_>>>()?;
        Ok((!flights.is_empty()).then(|| Self { flights, ..Self::default() }))
    }

    /// One flight that was never written to a disk. `records` are those of its telemetry log.
    pub fn in_memory(folder: FlightFolder, records: Vec<u8>, events: Vec<Event>) -> Self {
        let log = FlightLog::of_telemetry(TelemetryLog::Memory(Arc::new(records)));
        let flight = PastFlight { path: folder.dir.clone(), folder: Some(folder), log, events, is_named: true };
        Self { flights: vec![flight], ..Self::default() }
    }

    fn put_in_order(&mut self) -> Result<()> {
        if self.flights.len() < 2 {
            return Ok(());
        }
        let mut surveyed = Vec::new();
        for flight in std::mem::take(&mut self.flights) {
            let survey = flight.log.survey()?;
            let rank = |it: &PastFlight| (it.folder.is_some(), it.is_named);
            match surveyed.iter_mut().find(|(known, _)| *known == survey) {
                Some((_, twin)) if rank(&flight) > rank(twin) => *twin = flight,
                Some(_) => {}
                None => surveyed.push((survey, flight)),
            }
        }
        surveyed.sort_by_key(|(survey, _)| survey.span_us.map(|(start_us, _)| start_us));
        self.flights = surveyed.into_iter().map(|(_, flight)| flight).collect();
        Ok(())
    }

    /// Each log fills the flight that it is of. The others make flights of their own.
    fn add_onboard(&mut self, mut logs: Vec<OnboardLog>) -> Result<()> {
        for flight in &mut self.flights {
            let mut filled = flight.log.fill_from(&logs)?.into_iter();
            logs.retain(|log| {
                let note = |filled_s| format!("{} fills {filled_s:.0} s that the radio lost", log.name());
                filled.next().flatten().map(|filled_s| self.notes.push(note(filled_s))).is_none()
            });
        }
        if !self.flights.is_empty() {
            let note = |log: &OnboardLog| format!("{} matches no telemetry, so it counts by itself", log.name());
            self.notes.extend(logs.iter().map(note));
        }
        for drones in onboard::flights_of(logs, self.flights.is_empty())? {
            let mut log = FlightLog::default();
            for (drone, id) in &drones {
                log.add_drone(drone, *id);
                self.notes.push(drone.describe_as(*id));
                if !drone.is_drone(*id) {
                    self.renumbered = Some(drone.file.clone());
                }
            }
            self.flights.push(PastFlight::of_log(&drones[0].0.file, log));
        }
        Ok(())
    }

    pub fn folders(&self) -> impl DoubleEndedIterator<Item = &FlightFolder> + Clone {
        self.flights.iter().filter_map(|flight| flight.folder.as_ref())
    }

    /// Whether any flight was simulated. The day's result is then no result of a real search.
    pub fn is_simulated(&self) -> bool {
        self.flights.iter().any(PastFlight::is_simulated)
    }

    /// When the last log ends.
    pub fn ended_us(&self) -> Result<u64> {
        let later =
            |ended_us: u64, flight: &PastFlight| Ok(ended_us.max(flight.log.survey()?.span_us.unwrap_or_default().1));
        self.flights.iter().try_fold(0, later)
    }

    /// The command that searches what these flights have left. None unless they are all folders.
    pub fn command_to_go_on(&self) -> Option<String> {
        let folders: Vec<_> = self.flights.iter().map(|flight| flight.folder.as_ref()).collect::<Option<_>>()?;
        let mission = Some(&*folders.last()?.mission.source.file).filter(|file| *file != Path::new(""));
        let named = self.flights.iter().filter(|flight| flight.is_named);
        let after = after_words(named.map(|flight| &flight.path));
        let sim = if self.is_simulated() { " --sim" } else { "" };
        Some(format!("ugs fly {}{after}{sim}", mission.map_or("MISSION".into(), shell_word)))
    }

    /// Copies what a replay needs of each flight into a new flight's folder.
    pub(super) fn copy_into(&self, dir: &Path) -> Result<()> {
        let own_copies = dir.join(EARLIER).canonicalize();
        let is_own = |it: &&FlightFolder| {
            own_copies.as_ref().is_ok_and(|copies| it.dir.canonicalize().is_ok_and(|dir| dir.starts_with(copies)))
        };
        if let Some(folder) = self.folders().find(is_own) {
            return Err(Error::input(&folder.dir, "the new flight would write over this", "Give another `--out`."));
        }
        for (flight, number) in self.flights.iter().zip(1..) {
            let copy = copy_dir(dir, number);
            fs::create_dir_all(&copy).map_err(|cause| Error::io(&copy, cause))?;
            for name in [FLIGHT, MAP, PLAN, TELEMETRY, EVENTS] {
                let (from, to) = (flight.path.join(name), copy.join(name));
                // An attempt that never launched may have left another flight's file here.
                let _ = fs::remove_file(&to);
                if from.exists() {
                    let copied = fs::copy(&from, &to).and_then(|_| fs::File::open(&to)?.sync_data());
                    copied.map_err(|cause| Error::io(&to, cause))?;
                }
            }
        }
        Ok(())
    }
}

fn copy_dir(dir: &Path, number: u16) -> PathBuf {
    dir.join(EARLIER).join(number.to_string())
}

/// A copy lacks copies of its own, since they lie beside it.
fn copies_in(folder: &FlightFolder) -> impl Iterator<Item = Result<PastFlight>> {
    let count = if folder.dir.join(EARLIER).exists() { folder.earlier_flights } else { 0 };
    (1..=count).map(|number| PastFlight::of_folder(&copy_dir(&folder.dir, number), false))
}

/// The options that name these flights, as they are typed after a command.
pub fn after_words<'a>(dirs: impl IntoIterator<Item = &'a PathBuf>) -> String {
    dirs.into_iter().map(|dir| format!(" --after {}", shell_word(dir))).collect()
}

/// A path as it is typed in a shell.
fn shell_word(path: &Path) -> String {
    let word = printable(&path.to_string_lossy());
    let word = if word.starts_with('-') { format!("./{word}") } else { word };
    let is_plain = word.chars().all(|it| it.is_alphanumeric() || "/._-+".contains(it));
    if is_plain { word } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
