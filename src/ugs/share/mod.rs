//! [`Sharing`]: sends drones, sightings and clear ground to the rest of the team as Cursor-on-Target. It runs on its
//! own thread, sends only to the mission's `share.cot`, and acts on nothing that it receives.

mod cot;
mod patches;
mod scheduler;
mod socket;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use ugs_base::error::{Error, Result};
use ugs_flight::control::Status;
use ugs_judge::contamination::Snapshot;
use ugs_maps::Environment;
use ugs_mission::Mission;

use self::scheduler::{CotScheduler, SharedState};
use self::socket::CotSocket;

/// How often the thread looks for events to send, which bounds the delay of a sighting.
const POLL_INTERVAL: Duration = Duration::from_millis(200);
/// How long it waits after a failure before it tries again.
const RETRY_INTERVAL: Duration = Duration::from_secs(2);
/// How long the last events may take to be sent once the flight is over.
const FINAL_SEND_TIMEOUT: Duration = Duration::from_secs(5);

/// No method but `drop` waits for the network.
pub struct Sharing {
    latest: Arc<Mutex<SharedState>>,
    /// Dropping this tells the thread to send the final state and end.
    running: Option<Sender<()>>,
    troubles: Receiver<String>,
}

impl Sharing {
    /// None if the mission names no address. Items' ids are derived from the path of the flight's folder, so they stay
    /// the same after a restart.
    pub fn start(mission: &Mission, environment: Arc<Environment>, folder: &Path) -> Result<Option<Self>> {
        let Some(address) = mission.share.cot.clone() else { return Ok(None) };
        let (latest, (running, stop), (error_sender, troubles)) =
            (Arc::<Mutex<SharedState>>::default(), mpsc::channel(), mpsc::channel());
        let (scheduler, state) = (CotScheduler::new(mission, environment, folder), Arc::clone(&latest));
        let thread = std::thread::Builder::new().name("sharing".into());
        let spawned = thread.spawn(move || run(scheduler, CotSocket::new(address), &state, &stop, &error_sender));
        spawned.map_err(|cause| Error::Failed(format!("cannot start sharing: {cause}")))?;
        Ok(Some(Self { latest, running: Some(running), troubles }))
    }

    pub fn publish(&self, status: Status) {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner).status = Some(status);
    }

    pub fn publish_ground(&self, snapshot: Snapshot) {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner).ground = Some(snapshot);
    }

    /// A warning for the operator, once for each time that sending begins to fail.
    pub fn take_trouble(&self) -> Option<String> {
        self.troubles.try_recv().ok()
    }
}

impl Drop for Sharing {
    fn drop(&mut self) {
        self.running = None;
        while self.troubles.recv_timeout(FINAL_SEND_TIMEOUT).is_ok() {}
    }
}

fn run(
    mut scheduler: CotScheduler,
    mut socket: CotSocket,
    latest: &Mutex<SharedState>,
    stop: &Receiver<()>,
    troubles: &Sender<String>,
) {
    let mut is_failing = false;
    loop {
        let is_last = stop.recv_timeout(if is_failing { RETRY_INTERVAL } else { POLL_INTERVAL })
            != Err(RecvTimeoutError::Timeout);
        let state = latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let now = SystemTime::now();
        let events = scheduler.due(&state, Instant::now(), is_last);
        match events.iter().try_for_each(|event| socket.send(&event.xml(now))) {
            Ok(()) => is_failing &= events.is_empty(),
            Err(cause) => {
                scheduler.repeat_all();
                if !std::mem::replace(&mut is_failing, true) {
                    let _ = troubles.send(format!("cannot share with {}: {cause}; ugs keeps trying", socket.address));
                }
            }
        }
        if is_last {
            return;
        }
    }
}
