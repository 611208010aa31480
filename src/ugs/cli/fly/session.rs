//! [`FlySession`]: the main loop of `ugs fly`. It steps the flight, passes on the operator's orders, and prints the
//! verdict.

use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::json;
use ugs_base::error::{Error, Result};
use ugs_base::text::{drones, printable};
use ugs_flight::control::{Order, Outcome, Sighting, Supervisor};
use ugs_plan::{Plan, SearchScope};

use super::args::FlyArgs;
use super::keyboard::{Keyboard, TerminalInput};
use super::printer::FlightPrinter;
use crate::cli::output::{Output, minutes};
use crate::record::Findings;
use crate::station::{Flight, Publisher, Site, StationStage, TICK_US, live_findings};

const HOLD_QUESTION: &str = "The fleet is holding. Type r to resume, or a to abort and land, then Enter.\n\
                             `ugs resume`, `ugs abort` and the console do the same.";
/// A simulation that has fallen this far behind its speed does not catch up.
const MAX_BEHIND: Duration = Duration::from_millis(200);
/// At `--speed max`, a look that waits for the operator to end it runs this fast.
const LOOKING_SPEED: f64 = 20.0;

pub struct FlySession {
    flight: Flight,
    publisher: Publisher,
    output: Output,
    printer: FlightPrinter,
    keyboard: Keyboard,
    needs_confirmation: bool,
    awaits_answer: bool,
    speed: f64,
    next_tick: Instant,
    /// An operator has given an order, so somebody is there to end a hold.
    has_operator: bool,
    tick_times: Option<Vec<Duration>>,
}

impl FlySession {
    pub fn new(mut flight: Flight, publisher: Publisher, args: &FlyArgs, output: Output) -> Result<Self> {
        let needs_confirmation = !args.yes && !args.sim;
        if needs_confirmation {
            flight.station.ask_operator();
        }
        Ok(Self {
            flight,
            publisher,
            output,
            printer: FlightPrinter::new(output),
            keyboard: Keyboard::new()?,
            needs_confirmation,
            awaits_answer: false,
            speed: args.speed.unwrap_or(1.0),
            next_tick: Instant::now(),
            has_operator: false,
            tick_times: args.timing.then(Vec::new),
        })
    }

    pub fn run(mut self, dir: &Path) -> Result<u8> {
        self.printer.count_from(self.publisher.earlier_launch_us);
        let simulated = if self.flight.sim().is_some() { " (simulated)" } else { "" };
        self.printer.say(format!("{}{simulated}", printable(&self.flight.station.site.mission.name)));
        self.printer.say(format!("Folder: {}\nConsole: {}", dir.display(), self.publisher.console.url()));
        self.flight
            .station
            .site
            .environment
            .notes
            .iter()
            .for_each(|note| self.printer.say(format!("Note: {}", printable(note))));
        self.publisher.console.notes().for_each(|note| self.printer.say(note));
        let flown = self.fly();
        let Self { flight, publisher, printer, output, tick_times, .. } = self;
        printer.finish();
        let recorded = publisher.finish(&flight.station);
        flown?;
        let supervisor = flight.station.supervisor().expect("a flight that is over has launched");
        conclude(supervisor, &flight.station.site, dir, tick_times, recorded, output)
    }

    fn fly(&mut self) -> Result<()> {
        loop {
            let was_checking = self.flight.station.stage() == StationStage::Checking;
            self.pace();
            self.flight.wait();
            self.take_orders()?;
            self.flight.listen();
            self.flight.speak();
            self.attend();
            let (station, stage) = (&self.flight.station, self.flight.station.stage());
            if was_checking && stage != StationStage::Checking {
                self.publisher.keep_table(station);
                self.printer.say(format!("\n{}\n", station.table()));
                station.plan().into_iter().for_each(|plan| self.printer.say(describe(plan, &station.site)));
                if let reasons @ [_, ..] = station.plan_differences() {
                    self.printer.say(format!("This differs from `ugs plan`, because {}.", reasons.join("; ")));
                }
            }
            match stage {
                StationStage::Refused => return Err(station.refusal()),
                StationStage::Over => return Ok(()),
                StationStage::Ready if !self.needs_confirmation => {
                    if self.flight.station.may_launch_unasked() {
                        self.launch()?;
                    }
                }
                StationStage::Ready if !std::mem::replace(&mut self.awaits_answer, true) => {
                    self.printer.say("Is everybody clear of the pads? Type yes to arm and launch, then Enter.");
                    self.keyboard.expect_answer();
                }
                StationStage::Flying => {
                    self.tick_times.iter_mut().for_each(|times| times.push(self.flight.control_time()))
                }
                // An answer to the launch question counts only for the preflight that it followed.
                StationStage::Checking => self.awaits_answer = false,
                StationStage::Ready => {}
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
            let place = event.at.map(|at| site.mission.coordinates.format(site.environment.frame.to_geo(at)));
            self.printer.event(event, place);
        }
        self.printer.advise(status.as_ref());
        let typing =
            self.awaits_answer && status.as_ref().is_none_or(|status| status.hold.is_some() || !self.has_launched());
        status.filter(|_| !typing).into_iter().for_each(|status| self.printer.status(&status));
    }

    fn has_launched(&self) -> bool {
        self.flight.station.supervisor().is_some()
    }

    /// Keeps a simulation to its speed. It skips preflight's waits, and gives an operator real time to decide.
    fn pace(&mut self) {
        let Some(supervisor) = self.flight.station.supervisor().filter(|_| self.flight.sim().is_some()) else { return };
        let deciding = supervisor.needs_operator() && self.has_operator;
        let speed = match () {
            () if deciding => self.speed.min(1.0),
            () if supervisor.has_look() && self.has_operator && self.speed.is_infinite() => LOOKING_SPEED,
            () => self.speed,
        };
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
                (TerminalInput::Line(line), false) if matches!(line.as_str(), "y" | "yes") => {
                    self.awaits_answer = false;
                    self.launch()?;
                    continue;
                }
                (TerminalInput::EndOfInput, false) => {
                    let remedy = "Give `--yes` to launch without being asked.";
                    return Err(Error::Refused(format!("nobody confirmed the launch; nothing was armed\n  {remedy}")));
                }
                (_, false) => Order::Abort,
                (TerminalInput::Interrupt, true) => {
                    self.awaits_answer = true;
                    self.keyboard.expect_answer();
                    self.printer.say(HOLD_QUESTION);
                    Order::Hold
                }
                (TerminalInput::Line(line), true) => match (line.as_str(), drone_to_take_back(&line)) {
                    ("r" | "resume", _) => Order::Resume,
                    ("a" | "abort", _) => Order::Abort,
                    ("h" | "hold", _) => Order::Hold,
                    (_, Some(drone)) => Order::TakeBack { drone },
                    _ => {
                        self.printer
                            .say("Type h to hold, r to resume, a to abort, or t and a number to take that drone back.");
                        continue;
                    }
                },
                (TerminalInput::EndOfInput, true) => continue,
            };
            if let Err(refusal) = self.order(order) {
                self.printer.say(printable(&refusal));
            }
        }
        Ok(())
    }

    fn order(&mut self, order: Order) -> std::result::Result<(), String> {
        self.has_operator = true;
        self.awaits_answer &= !matches!(order, Order::Resume | Order::Abort);
        self.flight.station.order(order)
    }
}

fn describe(plan: &Plan, Site { mission, environment, .. }: &Site) -> String {
    let verdict = SearchScope::new(mission, environment, Some(plan)).best_verdict().word();
    let summary = &plan.summary;
    let left_out: String = plan.unsearched.iter().map(|part| format!("\nNot searched: {part}")).collect();
    let (sweep, flight) = (minutes(summary.sweep_s), minutes(summary.duration_s));
    format!(
        "Plan: {} to search {:.0} m² in {sweep}, in a flight of {flight}. If nothing fails it ends {verdict}.{left_out}\n{}",
        drones(summary.drones),
        summary.searched_m2,
        printable(&environment.maps_in_words(mission))
    )
}

fn conclude(
    supervisor: &Supervisor,
    site @ Site { mission, environment, .. }: &Site,
    dir: &Path,
    tick_times: Option<Vec<Duration>>,
    recorded: Result<Option<Findings>>,
    output: Output,
) -> Result<u8> {
    let Outcome { verdict: live, holds, breaks, summary } = supervisor.outcome();
    let sightings = supervisor.sightings().iter().filter(|it| !it.withdrawn).count();
    // The log has all of the flight, also what came before a new plan. Without it, the live judge has to do.
    let (replayed, recorded) = recorded.map_or_else(|error| (None, Err(error)), |findings| (findings, Ok(())));
    let replayed = replayed.filter(|findings| findings.verdict >= live);
    let findings = replayed.unwrap_or_else(|| live_findings(supervisor, site));
    let found: Vec<_> = supervisor.sightings().iter().zip(1..).filter(|(it, _)| it.is_found()).collect();
    let seen = Sighting::lines(supervisor.sightings(), |at| mission.coordinates.format(environment.frame.to_geo(at)));
    seen.iter().take(found.len()).for_each(|line| output.say(format!("\n{line}")));
    let verdict = findings.verdict;
    output.say(format!("\nVerdict: {}", verdict.word()));
    let lines = findings.missing_words().chain(findings.ground_words()).chain(findings.unsearched_words());
    lines
        .chain([findings.assumption_words()])
        .chain(findings.go_on_words())
        .for_each(|line| output.say(format!("  {}", printable(&line))));
    let (sweep, flight) = (minutes(summary.sweep_s), minutes(summary.duration_s));
    output.say(format!("  Sweep {sweep}, flight {flight}; holds {holds}, breaks {breaks}, sightings {sightings}."));

    let mut result = json!(summary);
    findings.add_to(&mut result);
    let more = json!({
        "verdict": verdict.word(), "holds": holds, "breaks": breaks, "sightings": sightings,
        "folder": dir.display().to_string(), "height_m": mission.flight.height_m,
    });
    more.as_object().into_iter().flatten().for_each(|(key, value)| result[key] = value.clone());
    let find = |(sighting, number): &(&Sighting, usize)| {
        let place = environment.frame.to_geo(sighting.at);
        json!({"sighting": number, "lat": place.lat, "lon": place.lon, "t_us": sighting.t_us})
    };
    result["found"] = found.iter().map(find).collect();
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

/// The id in a typed line such as `t 3`, `t3` or `take-back 3`.
fn drone_to_take_back(line: &str) -> Option<u8> {
    line.strip_prefix("take-back").or(line.strip_prefix('t'))?.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_take_back_is_typed_with_the_drones_id() {
        let typed = ["t 3", "t3", "take-back 12", "t", "t 300", "3"].map(super::drone_to_take_back);
        assert_eq!(typed, [Some(3), Some(3), Some(12), None, None, None]);
    }
}
