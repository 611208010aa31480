//! [`FlightPrinter`]: prints a flight's events and status in the terminal. It writes from its own thread, so a blocked
//! pipe cannot stop the flight.

use std::io::{IsTerminal, Write};
use std::sync::mpsc;
use std::thread::JoinHandle;

use ugs_base::text::printable;
use ugs_flight::control::{Event, EventKind, Phase, Role, Status, Tone};

use crate::cli::output::{Output, minutes};

const MAX_QUEUED_LINES: usize = 4096;
/// Back to the start of the line, and clear it.
const CLEAR_LINE: &str = "\r\x1b[K";
const BELL: &str = "\x07";
/// A live line that wraps cannot be wiped.
const LIVE_COLUMNS: usize = 79;

enum PrintedLine {
    Permanent(String),
    Live(String),
}

pub struct FlightPrinter {
    texts: mpsc::SyncSender<PrintedLine>,
    writer: JoinHandle<()>,
    on_terminal: bool,
    start_us: Option<u64>,
    /// The last tenth of the sweep that was printed. Without a terminal, the status is printed once for each tenth.
    tenth: Option<u8>,
    /// The advice of the last status.
    advice: String,
}

impl FlightPrinter {
    pub fn new(output: Output) -> Self {
        let (texts, inbox) = mpsc::sync_channel(MAX_QUEUED_LINES);
        let on_terminal = std::io::stderr().is_terminal();
        let writer = std::thread::spawn(move || {
            let live = |text: &str| drop(on_terminal.then(|| write!(std::io::stderr(), "{CLEAR_LINE}{text}")));
            for text in inbox {
                match text {
                    PrintedLine::Live(text) => live(&text),
                    PrintedLine::Permanent(text) => {
                        live("");
                        output.say(text);
                    }
                }
            }
            live("");
        });
        Self { texts, writer, on_terminal, start_us: None, tenth: None, advice: String::new() }
    }

    /// Sets the launch time that the clock counts from, for a flight that is taken over.
    pub fn count_from(&mut self, launch_us: Option<u64>) {
        self.start_us = launch_us;
    }

    pub fn say(&self, text: impl Into<String>) {
        let _ = self.texts.try_send(PrintedLine::Permanent(text.into()));
    }

    pub fn event(&mut self, event: &Event, place: Option<String>) {
        if event.event == EventKind::Verdict {
            return;
        }
        if matches!(event.event, EventKind::Launch | EventKind::Restart) {
            self.start_us.get_or_insert(event.t_us);
        }
        let kind = serde_json::json!(event.event);
        let unnamed = event.drone.filter(|id| !event.why.contains(&format!("drone {id}")));
        let drone = unnamed.map(|id| format!(" (drone {id})")).unwrap_or_default();
        let kind = kind.as_str().unwrap_or_default();
        // `ugs look` and `ugs found` need a sighting's number.
        let number = event.sighting.filter(|_| event.event == EventKind::Sighting);
        let kind = number.map_or(kind.into(), |number| format!("{kind} {number}"));
        let place = place.map(|place| format!(", at {place}")).unwrap_or_default();
        self.say(format!("{:>6}  {kind:11} {}{drone}{place}", self.clock(event.t_us), printable(&event.why)));
        if matches!(event.event, EventKind::Sighting | EventKind::Found | EventKind::AirTraffic) {
            let _ = self.texts.try_send(PrintedLine::Live(BELL.into()));
        }
    }

    /// Prints what the console's banner advises: each sentence once, for as long as it stays there.
    pub fn advise(&mut self, status: Option<&Status>) {
        let Some(Status { t_us, headline, phase, .. }) = status else { return };
        let advice = if headline.tone == Tone::Calm || *phase == Phase::Done { "" } else { &headline.advice };
        let sentences = advice.split_inclusive(". ").map(str::trim_end);
        let news: Vec<_> = sentences.filter(|sentence| !self.advice.contains(sentence)).collect();
        if !news.is_empty() {
            self.say(format!("{:>6}  {:11} {}", self.clock(*t_us), "advice", printable(&news.join(" "))));
        }
        advice.clone_into(&mut self.advice);
    }

    pub fn status(&mut self, status: &Status) {
        let tenth = (status.phase == Phase::Sweeping).then_some((status.progress * 10.0) as u8);
        if self.on_terminal {
            let _ = self.texts.try_send(PrintedLine::Live(self.line(status).chars().take(LIVE_COLUMNS).collect()));
        } else if tenth.is_some() && std::mem::replace(&mut self.tenth, tenth) != tenth {
            self.say(self.line(status));
        }
    }

    /// Waits until all has been written.
    pub fn finish(self) {
        drop(self.texts);
        let _ = self.writer.join();
    }

    fn line(&self, status: &Status) -> String {
        let headline = &status.headline;
        let title = headline.title.to_lowercase().replacen("found", "FOUND", 1);
        let start = format!("{:>6}  {title:11}", self.clock(status.t_us));
        let clocks =
            headline.clocks.iter().map(|clock| format!("{} {}; ", clock.label.to_lowercase(), minutes(clock.seconds)));
        if status.phase == Phase::Preflight {
            return format!("{start} {} drones", status.drones.len());
        }
        let Some(left_s) = headline.left_s else {
            return format!("{start} {}{}", clocks.collect::<String>(), printable(&headline.why));
        };
        let flying = status.drones.iter().filter(|drone| drone.armed);
        let least = flying.filter_map(|drone| drone.battery_percent).reduce(f64::min);
        let battery = least.map(|percent| format!(", battery {percent:.0} %")).unwrap_or_default();
        let on_lines = status.drones.iter().filter(|drone| drone.role == Role::Line).count();
        let (percent, left) = ((100.0 * status.swept).floor(), minutes(left_s));
        format!("{start} {percent:.0} % swept, {on_lines} on lines, {left} left{battery}")
    }

    fn clock(&self, t_us: u64) -> String {
        self.start_us.map(|start_us| minutes(t_us.saturating_sub(start_us) as f64 / 1e6)).unwrap_or_default()
    }
}
