//! [`Replay`]: feeds a telemetry log to the same judge that a live flight uses, and gathers the data for its report.

use std::path::Path;
use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;
use ugs_flight::control::{Event, EventKind};
use ugs_judge::contamination::{Field, Gap, Judge, Verdict};
use ugs_maps::Environment;
use ugs_maps::background::Picture;
use ugs_mission::Mission;
use ugs_plan::{Plan, SearchScope};
use ugs_protocol::wire::{Frame, GROUND_COMPONENT, GROUND_SYSTEM, Message};

use super::findings::Findings;
use super::folder::FlightFolder;
use super::layout::TELEMETRY;
use super::report_data::{ReportData, ReportGap};
use super::result_files::result_files;
use super::snapshots::SnapshotSeries;
use super::tlog::{self, LogCounts};
use super::tracks::FleetTracks;
use super::writer;

/// The overlap of footprints is costly to measure, so it is measured this often at first, and less often as a flight
/// grows long.
const OVERLAP_STEP_S: f64 = 1.0;
const OVERLAPS_PER_STEP: usize = 150;
/// A `break` event belongs to a gap if it lies within this time of it.
const BREAK_WINDOW_US: u64 = 5_000_000;

pub struct Replay {
    pub name: String,
    pub plan: Option<Plan>,
    pub counts: LogCounts,
    pub tracks: FleetTracks,
    /// None without a mission.
    pub findings: Option<Findings>,
    environment: Option<Environment>,
    background: Option<Picture>,
    judge: Option<Judge>,
    simulated: bool,
    events: Vec<Event>,
    /// The verdict that the flight got in the air, if it is judged on its own mission.
    live_verdict: Option<Verdict>,
    /// The first and the last record's time.
    span_us: Option<(u64, u64)>,
    /// None if no report is wanted.
    plots: Option<PlotSeries>,
}

#[derive(Default)]
struct PlotSeries {
    grounds: SnapshotSeries,
    contaminated_m2: Vec<(f64, f64)>,
    overlap_m: Vec<(f64, f64)>,
    next_overlap_s: f64,
    plotted_us: u64,
}

impl Replay {
    /// Judges the flight on the ground that its plan was to search or, with `other_mission`, on all of that mission's
    /// ground.
    pub fn of_folder(dir: &Path, other_mission: Option<Mission>, with_report: bool) -> Result<Self> {
        let mut folder = FlightFolder::open(dir)?;
        let is_own_mission = other_mission.is_none();
        if let Some(mission) = other_mission {
            (folder.environment, folder.plan) = (Environment::build(&mission)?, None);
            folder.mission = Mission { ignores_receivers: folder.mission.ignores_receivers, ..mission };
        }
        let region = folder.plan.as_ref().map_or_else(|| folder.environment.grounds(), |plan| plan.searched.clone());
        let field = Field::new(&folder.environment, &folder.mission, &region);
        Ok(Self::on_field(folder, Arc::new(field), with_report, is_own_mission)?.finished())
    }

    /// Judges a flight that has just ended, on the grid that it was judged on in the air.
    pub fn of_finished_flight(dir: &Path, field: Arc<Field>) -> Result<Self> {
        Ok(Self::on_field(FlightFolder::open(dir)?, field, true, true)?.finished())
    }

    /// The same, when only the judge is wanted.
    pub fn judge_of_finished_flight(dir: &Path, field: Arc<Field>) -> Result<Option<Judge>> {
        let mut judge = Self::on_field(FlightFolder::open(dir)?, field, false, true)?.judge;
        judge.iter_mut().for_each(Judge::finish);
        Ok(judge)
    }

    fn on_field(folder: FlightFolder, field: Arc<Field>, with_report: bool, is_own_mission: bool) -> Result<Self> {
        let mut replay = Self::new(folder.mission.name.clone(), Some((folder.environment.clone(), field)), with_report);
        replay.find_fleet(&folder.dir.join(TELEMETRY))?;
        replay.events = folder.events()?;
        // A word that this build does not know counts against the guarantee.
        let ended = replay.first(EventKind::Verdict).filter(|_| is_own_mission);
        replay.live_verdict = ended.map(|event| Verdict::from_word(&event.why).unwrap_or(Verdict::NotGuaranteed));
        replay.counts = folder.read_log(|t_us, frame| replay.hear(t_us, frame))?;
        replay.background = with_report.then(|| Picture::in_folder(&folder.dir)).flatten();
        Ok(Self { plan: folder.plan, simulated: folder.simulated, ..replay })
    }

    /// Reads a telemetry log from any ground station. With a mission, all of that mission's ground is judged.
    pub fn of_log(file: &Path, mission: Option<Mission>, with_report: bool) -> Result<Self> {
        let mut replay = match mission {
            Some(mission) => {
                let environment = Environment::build(&mission)?;
                let field = Field::new(&environment, &mission, &environment.grounds());
                let background = if with_report { Picture::of(&mission, &environment)? } else { None };
                Self { background, ..Self::new(mission.name, Some((environment, Arc::new(field))), with_report) }
            }
            None => Self::new(file.file_name().unwrap_or_default().display().to_string(), None, with_report),
        };
        replay.find_fleet(file)?;
        replay.counts = tlog::read(file, |t_us, frame| replay.hear(t_us, frame))?;
        if replay.counts.messages == 0 && replay.counts.skipped_bytes > tlog::LONGEST_RECORD as u64 {
            let remedy =
                "Name a flight's folder, or a ground station's .tlog. An autopilot's own .ulg or .bin is not read.";
            return Err(Error::input(file, "this is not a telemetry log: no MAVLink record was found", remedy));
        }
        replay.events = std::mem::take(&mut replay.tracks.sightings);
        Ok(replay.finished())
    }

    fn new(name: String, place: Option<(Environment, Arc<Field>)>, with_report: bool) -> Self {
        let (environment, field) = place.unzip();
        Self {
            name,
            plan: None,
            counts: LogCounts::default(),
            tracks: FleetTracks::new(environment.as_ref().map(|environment| environment.frame)),
            environment,
            background: None,
            findings: None,
            judge: field.map(|field| Judge::new(field).with_view_history()),
            simulated: false,
            events: Vec::new(),
            live_verdict: None,
            span_us: None,
            plots: with_report.then(PlotSeries::default),
        }
    }

    /// Where the mission lists no drones, the fleet is those that a ground station guided. In a log that shows none, all
    /// that fly count.
    fn find_fleet(&mut self, log: &Path) -> Result<()> {
        if self.judge.as_ref().is_none_or(|judge| judge.contamination().field().mission().fleet.drones.is_some()) {
            return Ok(());
        }
        let mut guided = Vec::new();
        tlog::read(log, |_, frame| {
            if let Some(Message::SET_POSITION_TARGET_GLOBAL_INT(setpoint)) = &frame.message
                && (frame.system, frame.component) == (GROUND_SYSTEM, GROUND_COMPONENT)
                && !guided.contains(&setpoint.target_system)
            {
                guided.push(setpoint.target_system);
            }
        })?;
        if let Some(judge) = self.judge.as_mut().filter(|_| !guided.is_empty()) {
            judge.count_only(guided);
        }
        Ok(())
    }

    /// Whether what a vehicle saw counts.
    pub fn counts_for_search(&self, id: u8) -> bool {
        self.judge.as_ref().is_none_or(|judge| judge.counts(id))
    }

    fn hear(&mut self, t_us: u64, frame: &Frame) {
        let start_us = self.span_us.map_or(t_us, |(start_us, _)| start_us);
        self.span_us = Some((start_us, t_us));
        if let Some(judge) = &mut self.judge {
            judge.hear(t_us, frame);
            if let Some(plots) = self.plots.as_mut().filter(|plots| plots.plotted_us != judge.judged_us()) {
                plots.add(judge, seconds(start_us, judge.judged_us()));
            }
        }
        self.tracks.hear(t_us, seconds(start_us, t_us), frame, self.judge.as_ref());
    }

    fn finished(mut self) -> Self {
        let end_s = self.duration_s();
        if let Some(judge) = &mut self.judge {
            judge.finish();
            if let Some(plots) = &mut self.plots {
                plots.add(judge, end_s);
                plots.grounds.push(end_s, judge.contamination().snapshot());
            }
        }
        if let (Some(judge), Some(environment)) = (&self.judge, &self.environment) {
            let scope = SearchScope::new(judge.contamination().field().mission(), environment, self.plan.as_ref());
            let replayed = match self.first(EventKind::Abort) {
                Some(_) => Verdict::Aborted,
                None if judge.is_clear() => scope.best_verdict(),
                None => Verdict::NotGuaranteed,
            };
            let verdict = replayed.max(self.live_verdict.unwrap_or(replayed));
            self.findings = Some(Findings::new(verdict, judge, environment, &scope));
        }
        self
    }

    /// Seconds from the log's first record.
    pub fn seconds(&self, t_us: u64) -> f64 {
        self.span_us.map_or(0.0, |(start_us, _)| seconds(start_us, t_us))
    }

    /// Seconds from the launch, as the terminal showed them. A log without a launch event counts from its first record.
    pub fn flight_seconds(&self, t_us: u64) -> f64 {
        self.first(EventKind::Launch).map_or(self.seconds(t_us), |launch| seconds(launch.t_us, t_us))
    }

    /// A place in the mission's coordinate format.
    pub fn place(&self, at: Point) -> String {
        let spelling = self.judge.as_ref().map(|judge| judge.contamination().field().mission().coordinates);
        self.tracks.frame.map(|frame| spelling.unwrap_or_default().format(frame.to_geo(at))).unwrap_or_default()
    }

    pub fn duration_s(&self) -> f64 {
        self.span_us.map_or(0.0, |(start_us, end_us)| seconds(start_us, end_us))
    }

    /// The stricter of the log's verdict and the one that the flight got in the air. None without a mission.
    pub fn verdict(&self) -> Option<Verdict> {
        self.findings.as_ref().map(|findings| findings.verdict)
    }

    /// The verdict's reason, in a few sentences: missing drones first.
    pub fn why(&self) -> String {
        let Some(findings) = &self.findings else { return "Without a mission there is nothing to judge.".into() };
        let aborted = self.first(EventKind::Abort).map(|abort| format!("Aborted: {}.", abort.why));
        let mended = findings.verdict.is_clear() && !self.gaps().is_empty();
        let sentences = findings.missing_words().chain(aborted).chain(findings.ground_words());
        sentences.chain(mended.then(|| "What was lost was swept again.".into())).collect::<Vec<_>>().join(" ")
    }

    /// The gaps worth reporting. Drones in transit briefly seal off corners and open them again. Such gaps are left out
    /// where they cannot have mattered: before the sweep began, and small ones in a flight that ended clear, unless
    /// they caused a `break` event.
    pub fn gaps(&self) -> Vec<Gap> {
        let Some(judge) = &self.judge else { return Vec::new() };
        let start_us = self.first(EventKind::SweepStart).map_or(0, |start| start.t_us);
        let footprint_m2 = judge.contamination().field().footprint_m2();
        let breaks: Vec<_> = self.events.iter().filter(|event| event.event == EventKind::Break).collect();
        let was_break = |gap: &Gap| breaks.iter().any(|event| event.t_us.abs_diff(gap.t_us) < BREAK_WINDOW_US);
        let matters = |gap: &Gap| !judge.is_clear() || gap.lost_m2 >= footprint_m2 || was_break(gap);
        judge.gaps().iter().copied().filter(|gap| gap.t_us >= start_us && matters(gap)).collect()
    }

    fn first(&self, kind: EventKind) -> Option<&Event> {
        self.events.iter().find(|event| event.event == kind)
    }

    /// The name and content of each file for a search team. None without a mission.
    pub fn result_files(&self) -> Vec<(&'static str, String)> {
        let files = |(findings, frame)| result_files(&self.name, findings, &self.why(), &self.events, frame);
        self.findings.as_ref().zip(self.tracks.frame).into_iter().flat_map(files).collect()
    }

    pub fn write_result(&self, dir: &Path) -> Result<()> {
        std::fs::create_dir_all(dir).map_err(|cause| Error::io(dir, cause))?;
        self.result_files()
            .iter()
            .try_for_each(|(name, text)| writer::replace_file(&dir.join(name), text.as_bytes(), false))
    }

    /// Moves the tracks and plotted series out of the replay, so call it once.
    pub fn take_report_data(&mut self) -> ReportData<'_> {
        let files = self.result_files();
        let mark = |&Gap { t_us, at, lost_m2, drone }| ReportGap { t_s: self.seconds(t_us), at, lost_m2, drone };
        let gaps: Vec<_> = self.gaps().iter().map(mark).collect();
        let mut plots = self.plots.take().unwrap_or_default();
        plots.overlap_m.extend(gaps.iter().map(|gap| (gap.t_s, 0.0)));
        plots.overlap_m.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (frame, vehicles) =
            (self.tracks.frame, std::mem::take(&mut self.tracks).into_logs(self.environment.as_ref()));
        let mission = self.judge.as_ref().map(|judge| judge.contamination().field().mission());
        ReportData {
            name: &self.name,
            site: mission.zip(self.environment.as_ref()),
            background: self.background.as_ref(),
            plan: self.plan.as_ref(),
            frame,
            simulated: self.simulated,
            verdict: self.verdict().map(Verdict::word),
            why: self.why(),
            findings: self.findings.as_ref().map(Findings::json),
            files,
            start_us: self.span_us.unwrap_or_default().0,
            duration_s: self.duration_s(),
            messages: self.counts.messages,
            skipped_bytes: self.counts.skipped_bytes,
            gaps,
            events: &self.events,
            grounds: plots.grounds,
            overlap_m: plots.overlap_m,
            contaminated_m2: plots.contaminated_m2,
            vehicles,
        }
    }
}

impl PlotSeries {
    fn add(&mut self, judge: &Judge, t_s: f64) {
        self.plotted_us = judge.judged_us();
        self.contaminated_m2.push((t_s, contaminated_m2(judge)));
        if self.grounds.wants(t_s) {
            self.grounds.push(t_s, judge.contamination().snapshot());
        }
        if t_s >= self.next_overlap_s {
            self.overlap_m.extend(judge.overlap_m().map(|overlap_m| (t_s, overlap_m)));
            self.next_overlap_s = t_s + OVERLAP_STEP_S * (1 + self.overlap_m.len() / OVERLAPS_PER_STEP) as f64;
        }
    }
}

fn contaminated_m2(judge: &Judge) -> f64 {
    judge.contamination().field().area_m2(judge.contamination().contaminated())
}

fn seconds(from_us: u64, to_us: u64) -> f64 {
    to_us.saturating_sub(from_us) as f64 / 1e6
}
