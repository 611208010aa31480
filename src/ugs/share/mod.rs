//! [`Sharing`]: sends drones, sightings and clear ground to the rest of the team as Cursor-on-Target, from a thread of
//! its own, and only to the mission's `share.cot`. It takes nothing in.

mod cot;
mod outlet;
mod patches;
mod reporter;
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

use self::outlet::Outlet;
use self::reporter::{News, Reporter};

/// How soon a sighting goes out.
const ROUND: Duration = Duration::from_millis(200);
/// After a failure.
const RETRY: Duration = Duration::from_secs(2);
/// How long the last news may take to leave, once the flight is over.
const FAREWELL: Duration = Duration::from_secs(5);

/// No method but `drop` waits for the network.
pub struct Sharing {
    latest: Arc<Mutex<News>>,
    /// Dropping it tells the thread to send the last news and end.
    running: Option<Sender<()>>,
    troubles: Receiver<String>,
}

impl Sharing {
    /// None if the mission names no address. The flight's folder makes its items' ids, so that they outlast a restart.
    pub fn start(mission: &Mission, environment: Arc<Environment>, folder: &Path) -> Result<Option<Self>> {
        let Some(address) = mission.share.cot.clone() else { return Ok(None) };
        let (latest, (running, stop), (complaints, troubles)) =
            (Arc::<Mutex<News>>::default(), mpsc::channel(), mpsc::channel());
        let (reporter, news) = (Reporter::new(mission, environment, folder), Arc::clone(&latest));
        let thread = std::thread::Builder::new().name("sharing".into());
        let spawned = thread.spawn(move || run(reporter, Outlet::new(address), &news, &stop, &complaints));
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
        while self.troubles.recv_timeout(FAREWELL).is_ok() {}
    }
}

fn run(
    mut reporter: Reporter,
    mut outlet: Outlet,
    latest: &Mutex<News>,
    stop: &Receiver<()>,
    troubles: &Sender<String>,
) {
    let mut is_failing = false;
    loop {
        let is_last = stop.recv_timeout(if is_failing { RETRY } else { ROUND }) != Err(RecvTimeoutError::Timeout);
        let news = latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let now = SystemTime::now();
        let events = reporter.due(&news, Instant::now(), is_last);
        match events.iter().try_for_each(|event| outlet.send(&event.xml(now))) {
            Ok(()) => is_failing &= events.is_empty(),
            Err(cause) => {
                reporter.repeat_all();
                if !std::mem::replace(&mut is_failing, true) {
                    let _ = troubles.send(format!("cannot share with {}: {cause}; ugs keeps trying", outlet.address));
                }
            }
        }
        if is_last {
            return;
        }
    }
}
