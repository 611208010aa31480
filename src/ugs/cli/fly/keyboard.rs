//! [`Keyboard`]: collects Ctrl-C and typed lines on other threads, for the flight to read between its ticks.

use std::sync::mpsc;

use tokio::signal::unix::{SignalKind, signal};
use ugs_base::error::{Error, Result};

/// Ctrl-Z, which would otherwise freeze the ground station.
const SIGTSTP: i32 = if cfg!(target_os = "linux") { 20 } else { 18 };

pub enum TerminalInput {
    Interrupt,
    /// In lower case, and trimmed.
    Line(String),
    EndOfInput,
}

pub struct Keyboard {
    keys: mpsc::Receiver<TerminalInput>,
    /// Held until the first question starts the thread that reads standard input. It is not started sooner, because a
    /// background process that reads its terminal is stopped.
    unread: Option<mpsc::SyncSender<TerminalInput>>,
}

impl Keyboard {
    /// From here on, neither the terminal's keys nor its closing end the process.
    pub fn new() -> Result<Self> {
        let (sender, keys) = mpsc::sync_channel(16);
        let unread = Some(sender.clone());
        let listen = move || -> std::io::Result<_> {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
            for kind in [SignalKind::interrupt(), SignalKind::quit(), SignalKind::from_raw(SIGTSTP)] {
                let _entered = runtime.enter();
                let (mut signals, sender) = (signal(kind)?, sender.clone());
                runtime.spawn(async move {
                    while signals.recv().await.is_some() {
                        let _ = sender.try_send(TerminalInput::Interrupt);
                    }
                });
            }
            // A handler stays in place when its listener is dropped.
            runtime.block_on(async { signal(SignalKind::hangup()).map(drop) })?;
            std::thread::Builder::new()
                .name("signals".into())
                .spawn(move || runtime.block_on(std::future::pending::<()>()))
        };
        listen().map_err(|cause| Error::Failed(format!("cannot listen for Ctrl-C: {cause}")))?;
        Ok(Self { keys, unread })
    }

    pub fn expect_answer(&mut self) {
        let Some(sender) = self.unread.take() else { return };
        let _ = std::thread::Builder::new().name("keyboard".into()).spawn(move || {
            let lines = std::io::stdin().lines().map_while(std::io::Result::ok);
            let mut keys =
                lines.map(|line| TerminalInput::Line(line.trim().to_lowercase())).chain([TerminalInput::EndOfInput]);
            keys.try_for_each(|key| sender.send(key))
        });
    }

    pub fn next(&self) -> Option<TerminalInput> {
        self.keys.try_recv().ok()
    }
}
