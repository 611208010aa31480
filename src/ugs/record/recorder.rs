//! [`Recorder`]: the flight's handle on its folder. It gathers records and passes them to a writer thread, so a real
//! flight never waits for the disk.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, SyncSender, TrySendError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use serde::Serialize;
use ugs_base::error::{Error, Result};
use ugs_flight::control::{Event, EventKind};
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_plan::Plan;
use ugs_protocol::wire::Traffic;

use super::earlier::EarlierFlights;
use super::folder::{FlightFolder, Manifest, read_events};
use super::layout::{EVENTS, FLIGHT, MAP, REPORT, STATE, TELEMETRY, TRUTH};
use super::tlog;
use super::writer::{self, FolderWriter, MAX_WAITING_BYTES, WriteBatch};

const MAX_WAITING_BATCHES: usize = 64;
/// A simulation at full speed ticks too often to wake the writer each time.
const SIMULATED_FLUSH_INTERVAL: Duration = Duration::from_millis(50);

pub struct Recorder {
    batch: WriteBatch,
    /// None once the writer has been told to stop.
    batches: Option<SyncSender<WriteBatch>>,
    errors: Receiver<Error>,
    writer: Option<JoinHandle<()>>,
    simulated: bool,
    earlier_flights: u16,
    flushed: Instant,
    /// None until records are dropped because the disk hangs. After that, whether the operator has been warned.
    overflow: Option<bool>,
}

impl Recorder {
    /// Refuses a folder that holds a flight. The logs of an attempt that never launched are set aside.
    pub fn create(dir: &Path, mission: &Mission, environment: &Environment, simulated: bool) -> Result<Self> {
        fs::create_dir_all(dir).map_err(|cause| Error::io(dir, cause))?;
        if dir.join(FLIGHT).exists() || fs::metadata(dir.join(TELEMETRY)).is_ok_and(|log| log.len() > 0) {
            set_aside(dir)?;
        }
        let telemetry = lock(dir)?;
        writer::replace_file(&dir.join(MAP), &environment.to_bytes(), !simulated)?;
        // Last, because it is what makes this a flight's folder.
        let json = Manifest::json(mission, simulated, 0).map_err(|cause| Error::io(&dir.join(FLIGHT), cause))?;
        writer::replace_file(&dir.join(FLIGHT), &json, !simulated)?;
        Self::start(FolderWriter::new(dir, mission, environment, simulated, telemetry)?, simulated)
    }

    /// Continues the recording of a flight whose ground station died.
    pub fn reopen(dir: &Path) -> Result<(Self, FlightFolder)> {
        let folder = FlightFolder::open(dir)?;
        let telemetry = lock(dir)?;
        let counts = folder.read_log(|_, _| {})?;
        telemetry.set_len(counts.whole_bytes).map_err(|cause| Error::io(&dir.join(TELEMETRY), cause))?;
        let events = dir.join(EVENTS);
        if fs::read(&events).is_ok_and(|lines| lines.last().is_some_and(|&last| last != b'\n')) {
            // A line that was cut short must not spoil the next. On a full disk the flight goes on without this.
            let _ = writer::open_log(&events)?.write_all(b"\n");
        }
        let writer = FolderWriter::new(dir, &folder.mission, &folder.environment, folder.simulated, telemetry)?;
        let mut recorder = Self::start(writer, folder.simulated)?;
        recorder.earlier_flights = folder.earlier_flights;
        Ok((recorder, folder))
    }

    /// Copies the flights that this one goes on from into its folder, `dir`.
    pub fn keep_earlier(&mut self, dir: &Path, earlier: &EarlierFlights, mission: &Mission) -> Result<()> {
        earlier.day.copy_into(dir)?;
        self.earlier_flights = earlier.count() as u16;
        self.mission(mission);
        Ok(())
    }

    fn start(writer: FolderWriter, simulated: bool) -> Result<Self> {
        let ((batches, inbox), (error_sender, errors)) = (mpsc::sync_channel(MAX_WAITING_BATCHES), mpsc::channel());
        let thread = std::thread::Builder::new().name("recorder".into()).spawn(move || {
            #[cfg(unix)]
            writer::ignore_file_size_signal();
            writer.run(inbox, error_sender);
        });
        let writer = Some(thread.map_err(|cause| Error::Failed(format!("cannot start recording: {cause}")))?);
        let (batch, flushed) = (WriteBatch::default(), Instant::now());
        Ok(Self {
            batch,
            batches: Some(batches),
            errors,
            writer,
            simulated,
            earlier_flights: 0,
            flushed,
            overflow: None,
        })
    }

    pub fn traffic(&mut self, traffic: &Traffic) {
        if self.batch.telemetry.len() < MAX_WAITING_BYTES {
            tlog::append(&mut self.batch.telemetry, traffic);
        } else {
            self.overflow.get_or_insert(false);
        }
    }

    pub fn truth(&mut self, traffic: &Traffic) {
        tlog::append(&mut self.batch.truth, traffic);
    }

    pub fn event(&mut self, event: &Event) {
        serde_json::to_writer(&mut self.batch.events, event).expect("an event is plain data");
        self.batch.events.push(b'\n');
    }

    /// Writes all of a plan's files. An earlier plan.json is kept under a number.
    pub fn plan(&mut self, plan: &Plan) {
        self.batch.plans.push(plan.clone());
    }

    /// Replaces the mission with the one that is flown, which allows for what the drones' receivers report.
    pub fn mission(&mut self, mission: &Mission) {
        let json = Manifest::json(mission, self.simulated, self.earlier_flights);
        self.put(FLIGHT, json.expect("it was stored when the folder was made"));
    }

    /// Replaces a file of the folder.
    pub fn put(&mut self, name: &str, bytes: Vec<u8>) {
        self.batch.files.insert(name.to_owned(), bytes);
    }

    /// Replaces what [`FlightFolder::state`] reads. It reaches the disk after the plans and records before it.
    pub fn state(&mut self, state: &impl Serialize) {
        self.put(STATE, serde_json::to_vec(state).expect("a state is plain data"));
    }

    /// Passes the gathered records to the writer thread. Call it every tick.
    pub fn flush(&mut self) {
        if self.simulated {
            if self.flushed.elapsed() >= SIMULATED_FLUSH_INTERVAL {
                self.send_batch();
            }
        } else if let Some(batches) = &self.batches
            && let Err(TrySendError::Full(batch)) = batches.try_send(std::mem::take(&mut self.batch))
        {
            self.batch = batch;
        }
    }

    /// Waits until everything is on the disk. Use it only while no drone flies.
    pub fn sync(&mut self) -> Result<()> {
        let (synced_sender, outcome) = mpsc::channel();
        self.batch.synced_sender = Some(synced_sender);
        self.send_batch();
        outcome.recv().unwrap_or_else(|_| Err(Error::Failed("the flight's recorder has stopped".into())))
    }

    fn send_batch(&mut self) {
        let batch = std::mem::take(&mut self.batch);
        if let Some(batches) = &self.batches {
            let _ = batches.send(batch);
        }
        self.flushed = Instant::now();
    }

    /// A warning for the operator, once for each time that recording begins to fail.
    pub fn take_trouble(&mut self) -> Option<String> {
        if self.overflow == Some(false) {
            self.overflow = Some(true);
            return Some("the disk hangs, so telemetry is being dropped from the log; the flight goes on".into());
        }
        let error = self.errors.try_recv().ok()?;
        Some(format!("cannot record ({error}); the flight goes on, and is written when the disk has room"))
    }

    /// An error means that the folder is incomplete.
    pub fn finish(mut self) -> Result<()> {
        self.sync()?;
        self.overflow.map_or(Ok(()), |_| Err(Error::Failed("the log lacks a time when the disk hung".into())))
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.send_batch();
        self.batches = None;
        let _ = self.writer.take().map(JoinHandle::join);
    }
}

/// Opens the telemetry log, so that no other ground station can until this one ends or dies.
fn lock(dir: &Path) -> Result<File> {
    let log = writer::open_log(&dir.join(TELEMETRY))?;
    match log.try_lock() {
        Err(TryLockError::WouldBlock) => {
            Err(Error::input(dir, "a running `ugs fly` is recording here", "Use `ugs status` to see that flight."))
        }
        // Some file systems have no locks.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(log),
    }
}

fn set_aside(dir: &Path) -> Result<()> {
    let _log = lock(dir)?;
    if !dir.join(FLIGHT).exists() || read_events(dir)?.iter().any(|event| event.event == EventKind::Launch) {
        let remedy = "Give another `--out`, or take that flight over with `ugs fly --resume`.";
        return Err(Error::input(dir, "this folder already holds a flight", remedy));
    }
    for name in [FLIGHT, TELEMETRY, TRUTH, EVENTS, STATE, REPORT].into_iter().filter(|name| dir.join(name).exists()) {
        let kept = dir.join(writer::numbered_name(name, |name| dir.join(name).exists()));
        fs::rename(dir.join(name), &kept).map_err(|cause| Error::io(&kept, cause))?;
    }
    Ok(())
}
