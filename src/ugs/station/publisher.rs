//! The [`Publisher`] writes a flight to its folder, shows it on the console, and shares it with the search team. In a
//! real flight it waits for none of them.

use std::net::SocketAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use ugs_base::error::{Error, Result};
use ugs_flight::control::{Event, EventKind, Site, Status, Supervisor};
use ugs_flight::vehicle::SECOND;
use ugs_maps::background::{self, Picture};
use ugs_plan::{Plan, SearchScope};

use super::diagnostics::Diagnostics;
use super::{Flight, Station, StationStage};
use crate::console::{self, Console, SightingExports};
use crate::record::{Findings, Recorder, Replay, write_video_tracks};
use crate::share::Sharing;

const STATUS_PERIOD: Duration = Duration::from_millis(190);
const GROUND_PERIOD: Duration = Duration::from_millis(490);
const CHECKPOINT_US: u64 = SECOND;

pub struct Publisher {
    pub console: Console,
    /// The time of the launch, in a flight that was taken over.
    pub earlier_launch_us: Option<u64>,
    recorder: Recorder,
    diagnostics: Diagnostics,
    dir: PathBuf,
    preflights: usize,
    plan: Option<Arc<Plan>>,
    sharing: Option<Sharing>,
    link_warnings: Vec<String>,
    checkpoint_us: u64,
    /// The status of the flight once it is over.
    last_status: Option<Status>,
    status_due: Instant,
    ground_due: Instant,
}

impl Publisher {
    pub fn new(recorder: Recorder, dir: &Path, listen: SocketAddr, station: &Station) -> Result<Self> {
        let (mission, environment) = (&station.site.mission, station.site.environment.clone());
        let diagnostics = Diagnostics::open(dir, station.t_us())?;
        let console = Console::start(listen, &mission.name, dir)?;
        console.set_scene(mission, environment.clone(), None);
        let sharing = Sharing::start(mission, environment, dir)?;
        Ok(Self {
            console,
            earlier_launch_us: None,
            recorder,
            diagnostics,
            dir: dir.to_owned(),
            preflights: 0,
            plan: None,
            sharing,
            link_warnings: Vec::new(),
            checkpoint_us: 0,
            last_status: None,
            status_due: Instant::now(),
            ground_due: Instant::now(),
        })
    }

    pub fn set_background(&mut self, picture: Picture) {
        self.recorder.put(background::FILE, serde_json::to_vec(&picture).expect("a picture is plain data"));
        self.console.set_background(picture);
    }

    /// For a flight that is taken over: its plan and its events are in the folder already.
    pub fn carry_on(&mut self, station: &Station, events: Vec<Event>) {
        self.plan = station.plan().cloned();
        self.console.set_scene(&station.site.mission, station.site.environment.clone(), self.plan.clone());
        self.earlier_launch_us = events.iter().find(|event| event.event == EventKind::Launch).map(|event| event.t_us);
        Picture::in_folder(&self.dir).into_iter().for_each(|picture| self.console.set_background(picture));
        events.into_iter().for_each(|event| self.console.publish_event(event));
    }

    /// To be called after every tick. Gives the new events, and a status when one is due.
    pub fn attend(&mut self, flight: &mut Flight) -> (Vec<Event>, Option<Status>) {
        flight.take_traffic().for_each(|traffic| self.recorder.traffic(&traffic));
        flight.take_truth().iter().for_each(|traffic| self.recorder.truth(traffic));
        self.note_troubles(flight);
        let (simulated, station) = (flight.sim().is_some(), &mut flight.station);
        let mut events = station.take_events();
        if let Some(ending) = events.iter_mut().find(|event| event.event == EventKind::Verdict) {
            self.confirm_verdict(station, ending);
        }
        self.diagnostics.set_time(station.t_us());
        self.keep_plan(station);
        for event in &events {
            tracing::info!(event = ?event.event, drone = event.drone, why = ?event.why);
            self.recorder.event(event);
            self.console.publish_event(event.clone());
        }
        if let Some(supervisor) = station.supervisor() {
            if events.iter().any(|event| event.sighting.is_some() || event.event == EventKind::Restart)
                && !supervisor.sightings().is_empty()
            {
                let sightings =
                    SightingExports { frame: station.site.environment.frame, list: supervisor.sightings().to_vec() };
                sightings.files().into_iter().for_each(|(name, text)| self.recorder.put(name, text.into_bytes()));
            }
            if !simulated && (!events.is_empty() || station.t_us() >= self.checkpoint_us + CHECKPOINT_US) {
                self.checkpoint_us = station.t_us();
                self.recorder.state(&supervisor.checkpoint(&station.fleet));
            }
        }
        self.recorder.flush();
        // What is only shown must not end the flight.
        let status = catch_unwind(AssertUnwindSafe(|| self.show(station, simulated, !events.is_empty())));
        (events, status.ok().flatten())
    }

    /// Before anyone is told that the ground is clear, the recorded log is judged as well, and the stricter verdict stands. A folder
    /// that cannot be read is reported when it is closed.
    fn confirm_verdict(&mut self, station: &mut Station, ending: &mut Event) {
        let Some(supervisor) = station.supervisor_mut().filter(|it| it.outcome().verdict.is_clear()) else {
            return;
        };
        let replay = || {
            self.recorder.sync()?;
            Replay::judge_of_finished_flight(&self.dir, supervisor.field().clone())
        };
        if let Ok(Ok(Some(judge))) = catch_unwind(AssertUnwindSafe(replay)) {
            supervisor.adopt_stricter_judge(judge);
            ending.why = supervisor.outcome().verdict.word().into();
        }
    }

    fn note_troubles(&mut self, flight: &mut Flight) {
        let down =
            flight.report().links.iter().filter_map(|link| Some(format!("{}: {}", link.name, link.down.as_ref()?)));
        let warnings: Vec<String> = down.chain(flight.report().warnings.iter().cloned()).collect();
        // Warnings that differ only in a count are the same one.
        let gist = |warning: &String| warning.replace(|c: char| c.is_ascii_digit(), "");
        let known = std::mem::replace(&mut self.link_warnings, warnings.iter().map(gist).collect());
        let news = warnings.into_iter().filter(|warning| !known.contains(&gist(warning)));
        for why in news.chain(self.recorder.take_trouble()).chain(self.sharing.as_ref().and_then(Sharing::take_trouble))
        {
            flight.station.note(EventKind::Warning, None, why);
        }
    }

    fn keep_plan(&mut self, station: &Station) {
        let is_new = |plan: &&Arc<Plan>| !self.plan.as_ref().is_some_and(|kept| Arc::ptr_eq(kept, plan));
        if let Some(plan) = station.plan().filter(is_new) {
            self.recorder.mission(&station.site.mission);
            self.recorder.plan(plan);
            self.plan = Some(plan.clone());
            self.console.set_scene(&station.site.mission, station.site.environment.clone(), self.plan.clone());
        }
    }

    fn show(&mut self, station: &Station, simulated: bool, eventful: bool) -> Option<Status> {
        let now = Instant::now();
        if now < self.status_due && !eventful {
            return None;
        }
        self.status_due = now + STATUS_PERIOD;
        match station.supervisor() {
            None => self.console.publish_preflight(station.table()),
            Some(supervisor) if now >= self.ground_due || station.stage() == StationStage::Over => {
                self.ground_due = now + GROUND_PERIOD;
                let snapshot = supervisor.judge().contamination().snapshot();
                self.sharing.iter().for_each(|sharing| sharing.publish_ground(snapshot.clone()));
                self.console.publish_ground(snapshot);
            }
            Some(_) => {}
        }
        let mut status = Status { simulated, ..station.status() };
        if let Some(supervisor) = station.supervisor().filter(|supervisor| supervisor.is_over()) {
            status.headline.why = result_words(&live_findings(supervisor, &station.site));
            self.last_status = Some(status.clone());
        }
        self.console.publish(status.clone());
        self.sharing.iter().for_each(|sharing| sharing.publish(status.clone()));
        Some(status)
    }

    /// Keeps what preflight found, with the old value of every parameter that it changed. A repeated one gets a number.
    pub fn keep_table(&mut self, station: &Station) {
        self.console.publish_preflight(station.table());
        let table = serde_json::json!({"version": 1, "table": station.table()});
        self.preflights += 1;
        let name =
            if self.preflights == 1 { "preflight.json".into() } else { format!("preflight-{}.json", self.preflights) };
        self.recorder.put(&name, format!("{table:#}\n").into_bytes());
    }

    /// Waits for the disk: for use while nothing flies.
    pub fn sync(&mut self) -> Result<()> {
        self.recorder.sync()
    }

    /// Closes the folder and writes its report and its result. An error means that the folder is incomplete.
    pub fn finish(self, station: &Station) -> Result<Option<Findings>> {
        self.recorder.finish()?;
        let Some(supervisor) = station.supervisor() else { return Ok(None) };
        let ids: Vec<u8> = station.fleet.iter().map(|vehicle| vehicle.id()).collect();
        // The report judges the log again, so a fault of the judge strikes here too.
        let written = catch_unwind(AssertUnwindSafe(|| {
            let findings = console::write_report(&self.dir, supervisor.field().clone())?;
            write_video_tracks(&self.dir, &station.site.environment, &ids).map(|()| findings)
        }));
        // Only the log tells how well the ground was seen, so the console's last word is the report's.
        if let (Ok(Ok(Some(findings))), Some(mut status)) = (&written, self.last_status) {
            (status.headline.why, status.headline.advice) = (result_words(findings), findings.assumption_words());
            self.console.publish(Status { verdict: Some(findings.verdict.word().into()), ..status });
        }
        written.unwrap_or_else(|_| Err(Error::Failed("writing the report failed; diagnostics.log says where".into())))
    }
}

fn result_words(findings: &Findings) -> String {
    findings.missing_words().chain(findings.ground_words()).collect::<Vec<_>>().join(" ")
}

/// The result by the judge that flew.
pub fn live_findings(supervisor: &Supervisor, Site { mission, environment, .. }: &Site) -> Findings {
    let scope = SearchScope::new(mission, environment, Some(supervisor.plan()));
    Findings::new(supervisor.outcome().verdict, supervisor.judge(), environment, &scope)
}
