//! [`Replay`]: feeds the logs of a day's flights to the same judge that a live flight uses, and gathers the data for
//! their report. Each flight's judge begins with what the flights before it have left.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;
use ugs_flight::control::{Event, EventKind, Sighting};
use ugs_judge::contamination::{Field, Gap, Judge, Leftover, Verdict};
use ugs_mission::Mission;

use super::day::{Day, PastFlight};
use super::findings::Findings;
use super::flight_log::Source;
use super::plot_series::PlotSeries;
use super::report_data::{FlightSummary, ReportData, ReportGap};
use super::result_files::result_files;
use super::search_ground::SearchGround;
use super::tlog::LogCounts;
use super::tracks::FleetTracks;
use super::writer;

/// A `break` event belongs to a gap if it lies within this time of it.
const BREAK_WINDOW_US: u64 = 5_000_000;

pub struct Replay {
    pub name: String,
    pub counts: LogCounts,
    pub tracks: FleetTracks,
    pub flights: Vec<FlightSummary>,
    /// What became of each onboard log, in words.
    pub notes: Vec<String>,
    pub simulated: bool,
    /// None without a mission.
    pub findings: Option<Findings>,
    /// The gaps worth reporting.
    pub gaps: Vec<Gap>,
    ground: Option<SearchGround>,
    /// That of the last flight.
    judge: Option<Judge>,
    /// The verdict on the flights so far.
    verdict: Verdict,
    /// The drones whose views counted in some flight.
    counted: Vec<u8>,
    /// Of all flights, with their places in the day's frame and their sightings numbered through.
    events: Vec<Event>,
    /// The first and the last record's time.
    span_us: Option<(u64, u64)>,
    /// When each flight ended, from the first record.
    flight_ends_s: Vec<f64>,
    /// None if no report is wanted.
    plots: Option<PlotSeries>,
}

impl Replay {
    /// Judges folders and logs as one search: on the ground that their plans were to search or, with `mission`, on all
    /// of that mission's ground.
    pub fn of(paths: &[PathBuf], mission: Option<Mission>, with_report: bool) -> Result<Self> {
        let day = Day::open(paths)?;
        let given = mission.map(|mission| SearchGround::of_mission(mission, with_report)).transpose()?;
        let ground = given.or_else(|| SearchGround::of_day(&day, with_report));
        let has_own_cameras = ground.as_ref().is_some_and(|ground| !ground.mission.fleet.sensors.is_empty());
        if let Some(file) = day.renumbered.as_ref().filter(|_| has_own_cameras) {
            let cause =
                "another drone has the same system id, so `fleet.sensors` does not tell which camera this one had";
            return Err(Error::input(
                file,
                cause,
                "Judge them against a mission that has only the narrowest `sensor`.",
            ));
        }
        Ok(Self::judged(&day, ground, None, with_report)?.with_findings(&day))
    }

    /// Judges a flight that has just ended, on the grid that it was judged on in the air.
    pub fn of_finished_flight(dir: &Path, field: Arc<Field>) -> Result<Self> {
        let day = Day::open(&[dir.into()])?;
        Ok(Self::judged(&day, SearchGround::of_day(&day, true), Some(field), true)?.with_findings(&day))
    }

    /// The same, when only the judge is wanted.
    pub fn judge_of_finished_flight(dir: &Path, field: Arc<Field>) -> Result<Option<Judge>> {
        let day = Day::open(&[dir.into()])?;
        Ok(Self::judged(&day, SearchGround::of_day(&day, false), Some(field), false)?.judge)
    }

    /// What a day's flights leave of some ground, when the last of them ends.
    pub fn leftover_of(day: &Day, ground: SearchGround) -> Result<Leftover> {
        Ok(Self::judged(day, Some(ground), None, false)?.leftover().expect("a day has a flight"))
    }

    /// `last_field` is that of the last flight, if it has been built already.
    fn judged(
        day: &Day,
        ground: Option<SearchGround>,
        last_field: Option<Arc<Field>>,
        with_report: bool,
    ) -> Result<Self> {
        let file_name = || day.flights[0].path.file_name().unwrap_or_default().display().to_string();
        let mut replay = Self {
            name: ground.as_ref().map_or_else(file_name, |ground| ground.mission.name.clone()),
            counts: LogCounts::default(),
            tracks: FleetTracks::new(ground.as_ref().map(SearchGround::frame)),
            flights: Vec::new(),
            notes: day.notes.clone(),
            simulated: day.is_simulated(),
            findings: None,
            gaps: Vec::new(),
            ground,
            judge: None,
            verdict: Verdict::NotGuaranteed,
            counted: Vec::new(),
            events: Vec::new(),
            span_us: None,
            flight_ends_s: Vec::new(),
            plots: with_report.then(PlotSeries::default),
        };
        for (flight, number) in day.flights.iter().zip(1..) {
            let field = last_field.clone().filter(|_| number == day.flights.len());
            replay.judge = replay.judge_for(flight, field, day.flights.len() == 1)?;
            replay.read(flight)?;
        }
        Ok(replay)
    }

    fn judge_for(&self, flight: &PastFlight, field: Option<Arc<Field>>, is_alone: bool) -> Result<Option<Judge>> {
        let Some(ground) = &self.ground else { return Ok(None) };
        let build = || Field::new(&ground.environment, &ground.mission_of(flight, is_alone), &ground.searched());
        let field = field.unwrap_or_else(|| Arc::new(build()));
        let lists_drones = field.mission().fleet.drones.is_some();
        let mut judge = match self.leftover() {
            Some(leftover) => Judge::after(leftover.on(field)),
            None => Judge::new(field),
        };
        // Where the mission lists no drones, the fleet is those that a ground station guided. In a log that shows none,
        // all that fly count.
        let guided = if lists_drones { Default::default() } else { flight.log.survey()?.guided };
        if !guided.is_empty() {
            judge.count_only(guided.into_iter().collect());
        }
        Ok(Some(judge.with_view_history()))
    }

    /// A log that ends clear leaves no ground clear if the judge in flight did not agree.
    fn leftover(&self) -> Option<Leftover> {
        let judge = self.judge.as_ref()?;
        let is_disputed = judge.is_clear() && self.verdict == Verdict::NotGuaranteed;
        Some(if is_disputed { judge.leftover().with_nothing_clear() } else { judge.leftover() })
    }

    fn read(&mut self, flight: &PastFlight) -> Result<()> {
        let (before_us, mut own_span_us) = (self.span_us.map(|(_, end_us)| end_us), None::<(u64, u64)>);
        // A flight that begins before the last one has ended is shown after it.
        let delay_us = |start_us: u64| before_us.map_or(0, |end_us| end_us.saturating_sub(start_us));
        let counts = flight.log.read(|t_us, frame, source| {
            let own_start_us = own_span_us.map_or(t_us, |(start_us, _)| start_us);
            let (start_us, delay_us) = (self.span_us.map_or(t_us, |(start_us, _)| start_us), delay_us(own_start_us));
            (own_span_us, self.span_us) = (Some((own_start_us, t_us)), Some((start_us, t_us + delay_us)));
            if let Some(judge) = &mut self.judge {
                match source {
                    Source::Log => judge.hear(t_us, frame),
                    Source::Fill => judge.hear_onboard(t_us, frame),
                }
                let judged_s = seconds(start_us, judge.judged_us().max(own_start_us) + delay_us);
                self.plots.iter_mut().for_each(|plots| plots.follow(judge, judged_s));
            }
            self.tracks.hear(t_us, seconds(start_us, t_us + delay_us), frame, self.judge.as_ref());
        })?;
        self.counts.add(counts);
        let delay_us = own_span_us.map_or(0, |(start_us, _)| delay_us(start_us));
        let sightings = self.tracks.end_flight(self.ground.as_ref().map(|ground| &ground.environment));
        self.add_events(flight, if flight.folder.is_some() { flight.events.clone() } else { sightings }, delay_us);
        self.conclude(flight, delay_us);
        self.flight_ends_s.push(self.duration_s());
        let pause_s = before_us.zip(own_span_us).filter(|_| delay_us == 0).map(|(end_us, own)| seconds(end_us, own.0));
        self.flights.push(FlightSummary {
            path: flight.path.display().to_string(),
            span_us: own_span_us,
            pause_s,
            contaminated_m2: self.judge.as_ref().map(contaminated_m2),
        });
        Ok(())
    }

    /// The times of a real flight's events stay the true ones, whatever `delay_us` is.
    fn add_events(&mut self, flight: &PastFlight, mut events: Vec<Event>, delay_us: u64) {
        let earlier_sightings = Sighting::all_in(&self.events).len();
        let frames = flight.folder.as_ref().map(|folder| folder.environment.frame).zip(self.tracks.frame);
        for event in &mut events {
            if let Some((own, days)) = frames.filter(|(own, days)| own != days) {
                event.at = event.at.map(|at| days.to_local(own.to_geo(at)));
            }
            event.sighting = event.sighting.map(|number| number.saturating_add(earlier_sightings));
            event.t_us = event.t_us.saturating_add(if flight.is_simulated() { delay_us } else { 0 });
        }
        self.events.append(&mut events);
    }

    /// Gives the verdict on the flights up to this one.
    fn conclude(&mut self, flight: &PastFlight, delay_us: u64) {
        let end_s = self.duration_s();
        let (Some(judge), Some(ground)) = (&mut self.judge, &self.ground) else { return };
        judge.finish();
        self.plots.iter_mut().for_each(|plots| plots.end_flight(judge, end_s));
        self.gaps.extend(gaps_that_matter(judge, flight).map(|gap| Gap { t_us: gap.t_us + delay_us, ..gap }));
        self.counted.extend(self.tracks.vehicles().map(|(id, _)| id).filter(|&id| judge.counts(id)));
        let replayed = match flight.first(EventKind::Abort) {
            Some(_) => Verdict::Aborted,
            None if judge.is_clear() => ground.scope().best_verdict(),
            None => Verdict::NotGuaranteed,
        };
        // The verdict from the air stands where the judge in flight knew all that this one knows.
        let knew_as_much = |live: &Verdict| {
            let knew_the_flights = |earlier: u16| usize::from(earlier) >= self.flights.len();
            *live > replayed
                && !flight.log.has_onboard_reports()
                && flight
                    .folder
                    .as_ref()
                    .is_some_and(|it| knew_the_flights(it.earlier_flights) && ground.is_as_flown(it))
        };
        // Ground that is all clear stays so, whatever becomes of a later flight.
        if !(self.verdict.is_clear() && judge.is_clear()) {
            self.verdict = flight.live_verdict().filter(knew_as_much).unwrap_or(replayed);
        }
    }

    fn with_findings(mut self, day: &Day) -> Self {
        if let (Some(judge), Some(ground)) = (&self.judge, &self.ground) {
            let mut findings = Findings::new(self.verdict, judge, &ground.environment, &ground.scope());
            findings.flights = day.flights.len();
            findings.command_to_go_on = day.command_to_go_on().filter(|_| findings.contaminated_m2 > 0.0);
            self.findings = Some(findings);
        }
        self
    }

    /// Whether what a vehicle saw counts.
    pub fn counts_for_search(&self, id: u8) -> bool {
        self.judge.is_none() || self.counted.contains(&id)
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
        let spelling = self.ground.as_ref().map(|ground| ground.mission.coordinates);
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
        let abort = self.events.iter().rfind(|event| event.event == EventKind::Abort);
        let aborted = abort.filter(|_| self.verdict == Verdict::Aborted).map(|it| format!("Aborted: {}.", it.why));
        let mended = findings.verdict.is_clear() && !self.gaps.is_empty();
        let sentences = findings.missing_words().chain(aborted).chain(findings.ground_words());
        sentences.chain(mended.then(|| "What was lost was swept again.".into())).collect::<Vec<_>>().join(" ")
    }

    fn first(&self, kind: EventKind) -> Option<&Event> {
        self.events.iter().find(|event| event.event == kind)
    }

    /// The name and content of each file for a search team. None without a mission.
    pub fn result_files(&self) -> Vec<(&'static str, String)> {
        let files = |(findings, frame)| result_files(&self.name, findings, &self.why(), &self.events, frame);
        self.findings.as_ref().zip(self.tracks.frame).into_iter().flat_map(files).collect()
    }

    /// A line for each sighting, the finds first.
    pub fn sighting_words(&self) -> Vec<String> {
        Sighting::lines(&Sighting::all_in(&self.events), |at| self.place(at))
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
        let gaps: Vec<_> = self.gaps.iter().map(mark).collect();
        let mut plots = self.plots.take().unwrap_or_default();
        plots.overlap_m.extend(gaps.iter().map(|gap| (gap.t_s, 0.0)));
        plots.overlap_m.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (frame, vehicles) = (self.tracks.frame, std::mem::take(&mut self.tracks).into_logs());
        let ground = self.ground.as_ref();
        ReportData {
            name: &self.name,
            site: ground.map(|ground| (&ground.mission, &ground.environment)),
            background: ground.and_then(|ground| ground.background.as_ref()),
            plan: ground.and_then(|ground| ground.plan.as_ref()),
            frame,
            simulated: self.simulated,
            verdict: self.verdict().map(Verdict::word),
            why: self.why(),
            findings: self.findings.as_ref().map(Findings::json),
            files,
            start_us: self.span_us.unwrap_or_default().0,
            duration_s: self.duration_s(),
            flight_ends_s: &self.flight_ends_s,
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

/// Drones in transit briefly seal off corners and open them again. Such gaps are left out where they cannot have
/// mattered: before the sweep began, and small ones in a flight that ended clear, unless they caused a `break` event.
fn gaps_that_matter(judge: &Judge, flight: &PastFlight) -> impl Iterator<Item = Gap> {
    let start_us = flight.first(EventKind::SweepStart).map_or(0, |start| start.t_us);
    let footprint_m2 = judge.contamination().field().footprint_m2();
    let breaks: Vec<_> = flight.events.iter().filter(|event| event.event == EventKind::Break).collect();
    let was_break = move |gap: &Gap| breaks.iter().any(|event| event.t_us.abs_diff(gap.t_us) < BREAK_WINDOW_US);
    let matters = move |gap: &Gap| !judge.is_clear() || gap.lost_m2 >= footprint_m2 || was_break(gap);
    judge.gaps().iter().copied().filter(move |gap| gap.t_us >= start_us && matters(gap))
}

fn contaminated_m2(judge: &Judge) -> f64 {
    judge.contamination().field().area_m2(judge.contamination().contaminated())
}

fn seconds(from_us: u64, to_us: u64) -> f64 {
    to_us.saturating_sub(from_us) as f64 / 1e6
}
