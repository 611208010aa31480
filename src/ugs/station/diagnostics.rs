//! [`Diagnostics`] writes `diagnostics.log` in the flight folder, for whoever must find out why `ugs` did something.

use std::fmt;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::time::FormatTime;
use ugs_base::error::{Error, Result};

const FILE: &str = "diagnostics.log";
/// Lines beyond these are dropped, so that a disk that hangs stops nobody, and a fault that repeats fills no disk.
const MAX_WAITING_LINES: usize = 4096;
const MAX_BYTES: usize = 64 << 20;
const CLOSING: Duration = Duration::from_secs(2);

/// Lines carry the flight log's time, so that they can be set beside the events, and a seed gives the same bytes.
static NOW_US: AtomicU64 = AtomicU64::new(0);

enum LogEntry {
    Line(Vec<u8>),
    /// Answered when all before it is written.
    Receipt(mpsc::Sender<()>),
}

#[derive(Clone)]
struct LogWriter(SyncSender<LogEntry>);

struct DiagnosticsClock;

/// A process opens only one. It also logs the place and message of each panic, on any thread.
pub struct Diagnostics(LogWriter);

impl Diagnostics {
    pub fn open(dir: &Path, t_us: u64) -> Result<Self> {
        let path = dir.join(FILE);
        let mut file =
            OpenOptions::new().create(true).append(true).open(&path).map_err(|cause| Error::io(&path, cause))?;
        let (sender, entries) = mpsc::sync_channel(MAX_WAITING_LINES);
        let write = move || {
            let mut bytes = 0;
            for entry in entries {
                match entry {
                    LogEntry::Line(line) if bytes < MAX_BYTES => {
                        bytes += file.write_all(&line).map_or(0, |()| line.len())
                    }
                    LogEntry::Line(_) => {}
                    LogEntry::Receipt(receipt) => drop(receipt),
                }
            }
        };
        std::thread::Builder::new().name("diagnostics".into()).spawn(write).map_err(|cause| Error::io(&path, cause))?;
        let (this, lines) = (Self(LogWriter(sender.clone())), LogWriter(sender));
        this.set_time(t_us);
        let subscriber = tracing_subscriber::fmt().with_max_level(tracing::Level::DEBUG).with_timer(DiagnosticsClock);
        if tracing::subscriber::set_global_default(subscriber.with_writer(move || lines.clone()).finish()).is_ok() {
            let usual = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                tracing::error!(thread = std::thread::current().name(), "{}", panic.to_string().replace('\n', " "));
                usual(panic);
            }));
        }
        tracing::info!(version = env!("CARGO_PKG_VERSION"), "ugs has started");
        Ok(this)
    }

    pub fn set_time(&self, t_us: u64) {
        NOW_US.store(t_us, Ordering::Relaxed);
    }
}

impl Drop for Diagnostics {
    fn drop(&mut self) {
        let (receipt, written) = mpsc::channel();
        if self.0.0.try_send(LogEntry::Receipt(receipt)).is_ok() {
            let _ = written.recv_timeout(CLOSING);
        }
    }
}

impl Write for LogWriter {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let _ = self.0.try_send(LogEntry::Line(line.to_vec()));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl FormatTime for DiagnosticsClock {
    fn format_time(&self, out: &mut Writer) -> fmt::Result {
        write!(out, "{}", NOW_US.load(Ordering::Relaxed))
    }
}
