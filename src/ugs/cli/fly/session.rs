//! [`Session`]: one run of `ugs fly`. It ticks the flight, and stands between it and the operator.

use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::json;
use ugs_base::error::{Error, Result};
use ugs_base::text::{drones, printable};
use ugs_flight::control::{Order, Outcome, Supervisor};
use ugs_maps::Environment;
use ugs_plan::Plan;

use super::Args;
use super::keyboard::{Key, Keyboard};
use super::progress::{Progress, minutes};
use crate::cli::Output;
use crate::record::Findings;
use crate::station::{Flight, Publisher, Stage, TICK_US};

const HOLD_QUESTION: &str = "The fleet is holding. Type r to resume, or a to abort and land, then Enter.\n\
                             `ugs resume`, `ugs abort` and the console do the same.";
/// A simulation that has fallen this far behind its speed does not catch up.
const MAX_BEHIND: Duration = Duration::from_millis(200);

pub struct Session {
    flight: Flight,
    publisher: Publisher,
    output: Output,
    progress: Progress,
    keyboard: Keyboard,
    asks: bool,
    asked: bool,
    speed: f64,
    next_tick: Instant,
    /// An operator has given an order, so somebody is there to end a hold.
    attended: bool,
    tick_times: Option<Vec<Duration>>,
}

impl Session {
    pub fn new(flight: Flight, publisher: Publisher, args: &Args, output: Output) -> Result<Self> {
        Ok(Self {
            flight,
            publisher,
            output,
            progress: Progress::new(output),
            keyboard: Keyboard::new()?,
            asks: !args.yes && !args.sim,
            asked: false,
            speed: args.speed.unwrap_or(1.0),
            next_tick: Instant::now(),
            attended: false,
            tick_times: args.timing.then(Vec::new),
        })
    }

    pub fn run(mut self, dir: &Path) -> Result<u8> {
        self.progress.count_from(self.publisher.earlier_launch_us);
        let simulated = if self.flight.sim().is_some() { " (simulated)" } else { "" };
        self.progress.say(format!("{}{simulated}", printable(&self.flight.station.site.mission.name)));
        self.progress.say(format!("Folder: {}\nConsole: {}", dir.display(), self.publisher.console.url()));
        self.publisher.console.notes().for_each(|note| self.progress.say(note));
        let flown = self.fly();
        let Self { flight, publisher, progress, output, tick_times, .. } = self;
        progress.finish();
        let recorded = publisher.finish(&flight.station);
        flown?;
        let supervisor = flight.station.supervisor().expect("a flight that is over has launched");
        conclude(supervisor, &flight.station.site.environment, dir, tick_times, recorded, output)
    }

    fn fly(&mut self) -> Result<()> {
        loop {
            let was_checking = self.flight.station.stage() == Stage::Checking;
            self.pace();
            self.flight.wait();
            self.take_orders()?;
            self.flight.listen();
            self.flight.speak();
            self.attend();
            let (station, stage) = (&self.flight.station, self.flight.station.stage());
            if was_checking && stage != Stage::Checking {
                self.publisher.keep_table(station);
                self.progress.say(format!("\n{}\n", station.table()));
                station.plan().into_iter().for_each(|plan| self.progress.say(describe(plan)));
            }
            match stage {
                Stage::Refused => return Err(station.refusal()),
                Stage::Over => return Ok(()),
                Stage::Ready if !self.asks => self.launch()?,
                Stage::Ready if !std::mem::replace(&mut self.asked, true) => {
                    self.progress.say("Is everybody clear of the pads? Type yes to arm and launch, then Enter.");
                    self.keyboard.expect_answer();
                }
                Stage::Flying => self.tick_times.iter_mut().for_each(|times| times.push(self.flight.control_time())),
                // An answer to the launch question counts only for the preflight that it followed.
                Stage::Checking => self.asked = false,
                Stage::Ready => {}
            }
        }
    }

    /// Nothing arms until the folder holds all that `--resume` needs.
    fn launch(&mut self) -> Result<()> {
        self.flight.station.launch();
        self.attend();
        self.publisher.sync()
    }

    fn attend(&mut self) {
        let (events, status) = self.publisher.attend(&mut self.flight);
        let site = &self.flight.station.site;
        for event in &events {
            let place = event.at.map(|at| site.mission.coordinates.spell(site.environment.frame.to_geo(at)));
            self.progress.event(event, place);
        }
        let typing = self.asked && status.as_ref().is_none_or(|status| status.hold.is_some() || !self.has_launched());
        status.filter(|_| !typing).into_iter().for_each(|status| self.progress.status(&status));
    }

    fn has_launched(&self) -> bool {
        self.flight.station.supervisor().is_some()
    }

    /// Keeps a simulation to its speed. It skips preflight's waits, and gives an operator real time to decide.
    fn pace(&mut self) {
        let Some(supervisor) = self.flight.station.supervisor().filter(|_| self.flight.sim().is_some()) else { return };
        let deciding = supervisor.needs_operator() && self.attended;
        let speed = if deciding { self.speed.min(1.0) } else { self.speed };
        if speed.is_finite() {
            let now = Instant::now();
            self.next_tick = self.next_tick.max(now - MAX_BEHIND) + Duration::from_micros(TICK_US).div_f64(speed);
            std::thread::sleep(self.next_tick.saturating_duration_since(now));
        }
    }

    fn take_orders(&mut self) -> Result<()> {
        while let Some((order, receipt)) = self.publisher.console.take_order() {
            receipt.answer(self.order(order));
        }
        while let Some(key) = self.keyboard.next() {
            let order = match (key, self.has_launched()) {
                (Key::Line(line), false) if matches!(line.as_str(), "y" | "yes") => {
                    self.asked = false;
                    self.launch()?;
                    continue;
                }
                (Key::EndOfInput, false) => {
                    let remedy = "Give `--yes` to launch without being asked.";
                    return Err(Error::Refused(format!("nobody confirmed the launch; nothing was armed\n  {remedy}")));
                }
                (_, false) => Order::Abort,
                (Key::Interrupt, true) => {
                    self.asked = true;
                    self.keyboard.expect_answer();
                    self.progress.say(HOLD_QUESTION);
                    Order::Hold
                }
                (Key::Line(line), true) => match line.as_str() {
                    "r" | "resume" => Order::Resume,
                    "a" | "abort" => Order::Abort,
                    "h" | "hold" => Order::Hold,
                    _ => {
                        self.progress.say("Type h to hold, r to resume or a to abort.");
                        continue;
                    }
                },
                (Key::EndOfInput, true) => continue,
            };
            if let Err(refusal) = self.order(order) {
                self.progress.say(printable(&refusal));
            }
        }
        Ok(())
    }

    fn order(&mut self, order: Order) -> std::result::Result<(), String> {
        self.attended = true;
        self.asked &= !matches!(order, Order::Resume | Order::Abort);
        self.flight.station.order(order)
    }
}

fn describe(plan: &Plan) -> String {
    let summary = &plan.summary;
    let left_out: String = plan.unsearched.iter().map(|part| format!("\nNot searched: {part}")).collect();
    let (sweep, flight) = (minutes(summary.sweep_s), minutes(summary.duration_s));
    format!(
        "Plan: {} to search {:.0} m² in {sweep}, in a flight of {flight}.{left_out}",
        drones(summary.drones),
        summary.searched_m2
    )
}

fn conclude(
    supervisor: &Supervisor,
    environment: &Environment,
    dir: &Path,
    tick_times: Option<Vec<Duration>>,
    recorded: Result<Option<Findings>>,
    output: Output,
) -> Result<u8> {
    let Outcome { verdict, holds, breaks, summary } = supervisor.outcome();
    let (plan, sightings) = (supervisor.plan(), supervisor.sightings().iter().filter(|it| !it.withdrawn).count());
    // The log has all of the flight, also what came before a new plan. Without it, the live judge has to do.
    let (replayed, recorded) = recorded.map_or_else(|error| (None, Err(error)), |findings| (findings, Ok(())));
    let replayed = replayed.filter(|findings| findings.verdict == verdict);
    let findings = replayed.unwrap_or_else(|| Findings::new(verdict, supervisor.judge(), environment, Some(plan)));
    output.say(format!("\nVerdict: {}", verdict.word()));
    let lines = findings.missing_words().chain(findings.ground_words()).chain(findings.unsearched_words());
    lines.chain([findings.assumption_words()]).for_each(|line| output.say(format!("  {}", printable(&line))));
    let (sweep, flight) = (minutes(summary.sweep_s), minutes(summary.duration_s));
    output.say(format!("  Sweep {sweep}, flight {flight}; holds {holds}, breaks {breaks}, sightings {sightings}."));

    let mut result = json!(summary);
    findings.add_to(&mut result);
    let more = json!({
        "verdict": verdict.word(), "holds": holds, "breaks": breaks, "sightings": sightings,
        "folder": dir.display().to_string(),
    });
    more.as_object().into_iter().flatten().for_each(|(key, value)| result[key] = value.clone());
    if let Some(mut times) = tick_times.filter(|times| !times.is_empty()) {
        times.sort_unstable();
        let [median, p99, worst] = [50, 99, 100].map(|rank| times[(times.len() - 1) * rank / 100].as_secs_f64() * 1e3);
        output.say(format!("  Control tick: median {median:.2} ms, 99th percentile {p99:.2} ms, worst {worst:.2} ms."));
        result["tick_ms"] = json!({"median": median, "p99": p99, "worst": worst});
    }
    let code = match recorded {
        Ok(()) => {
            output.say(format!("  For the search team: {} and result.kml", dir.join("result.geojson").display()));
            output.say(format!("  Report: {}", dir.join("report.html").display()));
            verdict.exit_code()
        }
        Err(error) => {
            output.say(format!("error: the flight's folder is incomplete: {error}"));
            result["error"] = json!(error.to_string());
            error.exit_code()
        }
    };
    output.result(&result);
    Ok(code)
}
