//! [`FolderWriter`]: the thread that writes a flight's folder, one [`WriteBatch`] at a time. What the disk refuses
//! stays in memory and is tried again.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use ugs_base::error::{Error, Result};
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_plan::Plan;

use super::layout::{EVENTS, PLAN, TELEMETRY, TRUTH};

/// The most that is kept in memory for each log while the disk refuses writes. Later records are dropped.
pub(super) const MAX_WAITING_BYTES: usize = 64 << 20;
/// A loss of power costs about this much of the logs.
const SYNC_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct WriteBatch {
    /// Whole records for each log.
    pub telemetry: Vec<u8>,
    pub truth: Vec<u8>,
    pub events: Vec<u8>,
    pub plans: Vec<Plan>,
    /// Replaced whole, after the logs.
    pub files: BTreeMap<String, Vec<u8>>,
    /// Receives a message once the whole batch is on the disk, or the error if it is not.
    pub synced_sender: Option<Sender<Result<()>>>,
}

pub(super) struct FolderWriter {
    dir: PathBuf,
    mission: Mission,
    environment: Environment,
    /// Whether to sync files to the disk. A simulated flight need not survive a loss of power.
    durable: bool,
    telemetry: LogFile,
    events: LogFile,
    truth: Option<LogFile>,
    files: BTreeMap<String, Vec<u8>>,
    synced: Instant,
}

struct LogFile {
    path: PathBuf,
    file: File,
    waiting: Vec<u8>,
    has_lost_records: bool,
}

impl FolderWriter {
    /// `telemetry` is open for appending, and locked.
    pub fn new(
        dir: &Path,
        mission: &Mission,
        environment: &Environment,
        simulated: bool,
        telemetry: File,
    ) -> Result<Self> {
        let log = |name, file| LogFile { path: dir.join(name), file, waiting: Vec::new(), has_lost_records: false };
        let open = |name| open_log(&dir.join(name)).map(|file| log(name, file));
        Ok(Self {
            dir: dir.to_owned(),
            mission: mission.clone(),
            environment: environment.clone(),
            durable: !simulated,
            telemetry: log(TELEMETRY, telemetry),
            events: open(EVENTS)?,
            truth: simulated.then(|| open(TRUTH)).transpose()?,
            files: BTreeMap::new(),
            synced: Instant::now(),
        })
    }

    /// Writes batches until their channel closes. `errors` gets one error each time that writing begins to fail.
    pub fn run(mut self, batches: Receiver<WriteBatch>, errors: Sender<Error>) {
        let mut failing = false;
        while let Ok(first) = batches.recv() {
            let waiting: Vec<_> = std::iter::once(first).chain(batches.try_iter()).collect();
            let synced_senders: Vec<_> = waiting.into_iter().filter_map(|batch| self.take(batch)).collect();
            let outcome = self.write(!synced_senders.is_empty());
            if let Some(error) = outcome.as_ref().err().filter(|_| !failing) {
                let _ = errors.send(error.clone());
            }
            failing = outcome.is_err();
            synced_senders.iter().for_each(|synced_sender| drop(synced_sender.send(outcome.clone())));
        }
    }

    fn take(&mut self, batch: WriteBatch) -> Option<Sender<Result<()>>> {
        self.telemetry.queue(&batch.telemetry);
        self.events.queue(&batch.events);
        self.truth.iter_mut().for_each(|truth| truth.queue(&batch.truth));
        for plan in batch.plans {
            let earlier = self.files.remove(PLAN).or_else(|| fs::read(self.dir.join(PLAN)).ok());
            let files =
                plan.files(&self.mission, &self.environment).map(|(name, text)| (name.into(), text.into_bytes()));
            self.files.extend(files);
            if let Some(earlier) = earlier.filter(|earlier| Some(earlier) != self.files.get(PLAN)) {
                self.files.insert(
                    numbered_name(PLAN, |name| self.files.contains_key(name) || self.dir.join(name).exists()),
                    earlier,
                );
            }
        }
        self.files.extend(batch.files);
        batch.synced_sender
    }

    /// Tries everything, and gives the first failure.
    fn write(&mut self, sync_now: bool) -> Result<()> {
        let sync = self.durable && (sync_now || self.synced.elapsed() >= SYNC_INTERVAL);
        if sync {
            self.synced = Instant::now();
        }
        let logs = [&mut self.events, &mut self.telemetry].into_iter().chain(&mut self.truth);
        let mut failures: Vec<_> = logs.filter_map(|log| log.write(sync).err()).collect();
        self.files.retain(|name, bytes| {
            replace_file(&self.dir.join(name), bytes, self.durable).map_err(|error| failures.push(error)).is_err()
        });
        if sync {
            // Makes the renames last. Not every file system can.
            let _ = File::open(&self.dir).and_then(|dir| dir.sync_all());
        }
        failures.into_iter().next().map_or(Ok(()), Err)
    }
}

impl LogFile {
    fn queue(&mut self, records: &[u8]) {
        if self.waiting.len() < MAX_WAITING_BYTES {
            self.waiting.extend_from_slice(records);
        } else {
            self.has_lost_records |= !records.is_empty();
        }
    }

    fn write(&mut self, sync: bool) -> Result<()> {
        self.append(sync).map_err(|cause| Error::io(&self.path, cause))?;
        if self.has_lost_records {
            return Err(Error::io(&self.path, "it lacks the records of a time when the disk took nothing"));
        }
        Ok(())
    }

    fn append(&mut self, sync: bool) -> io::Result<()> {
        if !self.waiting.is_empty() {
            let whole_bytes = self.file.metadata()?.len();
            // Other programs stop reading at half a record.
            self.file.write_all(&self.waiting).inspect_err(|_| drop(self.file.set_len(whole_bytes)))?;
            self.waiting.clear();
        }
        if sync { self.file.sync_data() } else { Ok(()) }
    }
}

pub(super) fn open_log(path: &Path) -> Result<File> {
    File::options().create(true).append(true).open(path).map_err(|cause| Error::io(path, cause))
}

/// Replaces a file atomically: whenever the program dies, the file has its old content or the new. With `durable`, that
/// also holds for a loss of power.
pub fn replace_file(path: &Path, bytes: &[u8], durable: bool) -> Result<()> {
    let draft = path.with_file_name(format!(".{}.part", path.file_name().unwrap_or_default().display()));
    let write = || {
        let mut file = File::create(&draft)?;
        file.write_all(bytes)?;
        if durable {
            file.sync_data()?;
        }
        fs::rename(&draft, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&draft))).map_err(|cause| Error::io(path, cause))
}

/// `plan-1.json` for `plan.json`, or the first later number that is not taken.
pub(super) fn numbered_name(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut names = (1..u64::MAX).map(|number| name.replacen('.', &format!("-{number}."), 1));
    names.find(|name| !is_taken(name)).expect("a folder holds fewer files than there are numbers")
}

/// A file size limit otherwise kills the process, where a full disk only fails the write.
#[cfg(unix)]
pub(super) fn ignore_file_size_signal() {
    const SIGXFSZ: i32 = 25;
    if let Ok(runtime) = tokio::runtime::Builder::new_current_thread().enable_io().build() {
        let _context = runtime.enter();
        // The handler stays when the stream is dropped.
        let _ = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::from_raw(SIGXFSZ));
    }
}
