//! The [`Headline`] says what the flight is doing, what the operator should do, and which clocks run. The console's
//! banner, the terminal and `ugs status` all show this one description.

use serde::{Deserialize, Serialize};
use ugs_base::text::{drones, timestamp};

use super::progress::Setback;
use super::sightings::Sighting;
use super::status::{DroneStatus, Hold, LineState, Phase, Role, Status};
use super::time::elapsed_s;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Headline {
    pub tone: Tone,
    /// A word or a few.
    pub title: String,
    /// What is happening, and what to do about it. Either may be empty. A reason that an event gave is quoted as it is,
    /// so `why` may begin in lower case.
    pub why: String,
    pub advice: String,
    /// They are apart from the sentences, so that those change only when the state does.
    pub clocks: Vec<Clock>,
    /// The time until the last landing, while that can be told.
    pub left_s: Option<f64>,
}

/// How much a state asks of the operator, from the least to the most.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Tone {
    #[default]
    Calm,
    Found,
    /// There is something to do, or to know.
    Caution,
    Hold,
    Alarm,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    /// Words that the time follows, such as "Held for".
    pub label: String,
    pub seconds: f64,
}

/// What a headline rests on, beside the status.
pub struct FlightFacts<'a> {
    pub target_speed_mps: Option<f64>,
    pub is_crossover: bool,
    /// The guarantee has been given up, and the fleet only surveys the ground that it has not seen.
    pub has_given_up: bool,
    pub is_homeward: bool,
    /// A drone that people have handled waits for the operator's word.
    pub asks_operator: bool,
    /// Why the search was ended before its plan's end, and whether by an abort.
    pub early_end: Option<(&'a str, bool)>,
    pub battery_change: Option<BatteryChange>,
    pub setback: Option<&'a Setback>,
    /// Whether any drone under command is off its pad.
    pub is_any_busy: bool,
    /// How much longer `ugs` listens for silent drones once the others are down.
    pub listens_s: f64,
    /// How much longer the fleet may wait before the search ends. None if no timer runs.
    pub wait_left_s: Option<f64>,
}

/// The whole fleet lands for fresh batteries, as its plan foresaw.
pub struct BatteryChange {
    pub drones: usize,
    /// The time that the mission allows the crew.
    pub planned_s: f64,
    /// How long the drones have been on their pads. None while some still fly.
    pub down_s: Option<f64>,
    /// The time until they are.
    pub landing_s: f64,
}

impl Headline {
    fn new(tone: Tone, title: &str, why: impl Into<String>, advice: impl Into<String>) -> Self {
        Self { tone, title: title.into(), why: why.into(), advice: advice.into(), ..Self::default() }
    }

    /// Before the launch. `asks` says that the operator must confirm it.
    pub fn on_the_ground(has_passed: bool, asks: bool) -> Self {
        if !has_passed {
            return Self::new(
                Tone::Calm,
                "Preflight",
                "The search is being planned and the drones are being checked.",
                "",
            );
        }
        let advice = if asks { "To launch, type yes in the terminal of ugs fly." } else { "Stand clear of the pads." };
        Self::new(Tone::Calm, "Ready", "Preflight has passed. Nothing is armed yet.", advice)
    }

    pub(super) fn new_in_flight(status: &Status, facts: &FlightFacts) -> Self {
        let needs_operator = status.hold.as_ref().is_some_and(|hold| hold.needs_operator);
        let mut headline = match (&status.hold, &facts.battery_change) {
            _ if status.phase == Phase::Done => Self::new(Tone::Calm, "Landed", "", ""),
            (_, Some(change)) if !needs_operator => Self::changing_batteries(status, facts, change),
            _ if facts.is_homeward && !facts.is_any_busy && !needs_operator && status.look.is_none() => {
                Self::waiting_for_the_lost(status, facts)
            }
            (Some(hold), _) => Self::holding(status, facts, hold),
            _ if facts.is_homeward => Self::homeward(status, facts),
            _ if facts.has_given_up => {
                let why = "The drones survey the ground that they have not seen yet. Someone who moves can be missed.";
                Self { left_s: Some(status.time_left_s), ..Self::new(Tone::Caution, "No guarantee", why, "") }
            }
            _ => Self::searching(status, facts),
        };
        let has_lines = !facts.is_homeward && !facts.has_given_up && facts.battery_change.is_none();
        if status.line == LineState::Broken && has_lines {
            (headline.tone, headline.title) = (Tone::Alarm, format!("{}: line broken", headline.title));
        }
        headline.add_look(status);
        headline.add_drones(status, facts.asks_operator);
        headline.add_find(status, needs_operator);
        headline
    }

    fn searching(status: &Status, facts: &FlightFacts) -> Self {
        let (title, why) = match (status.phase, facts.target_speed_mps) {
            (Phase::Launching, _) => ("Launching", "The drones are taking off and flying to the first line.".into()),
            (Phase::Sweeping, None) => ("Sweeping", "Every line is closed.".into()),
            // A crossover closes no line, and any search against a bounded target may become one.
            (Phase::Sweeping, Some(0.0)) => ("Sweeping", "No gap is open to someone who cannot move.".into()),
            (Phase::Sweeping, Some(speed_mps)) => {
                ("Sweeping", format!("No gap is open to someone who moves at {speed_mps} m/s or less."))
            }
            _ => ("Regrouping", "The drones are flying to their posts.".into()),
        };
        let (tone, why) = match status.line {
            LineState::Closed => (Tone::Calm, why),
            LineState::Strained => (Tone::Hold, "A drone is off its post or late to report. No gap is known.".into()),
            LineState::Broken => (
                Tone::Alarm,
                "A gap opened, or cannot be ruled out. The guarantee is lost unless that ground is swept again.".into(),
            ),
        };
        let setback = facts.setback.map(|Setback { t_us, from, why }| {
            let time = timestamp(*t_us);
            let time = time.split(['T', 'Z']).nth(1).unwrap_or_default();
            format!("Progress went back from {:.0} % at {time} UTC: {why}.", (100.0 * from).floor())
        });
        Self { left_s: Some(status.time_left_s), ..Self::new(tone, title, why, setback.unwrap_or_default()) }
    }

    fn holding(status: &Status, facts: &FlightFacts, hold: &Hold) -> Self {
        let mut headline = Self::new(Tone::Hold, "Holding", format!("{}.", hold.why), &hold.advice);
        if facts.is_crossover && !facts.is_homeward && facts.target_speed_mps != Some(0.0) && status.progress > 0.0 {
            append(&mut headline.why, "Ground is being lost: a crossover closes no line, so someone can walk back in.");
        }
        if let Some((why, _)) = facts.early_end.filter(|(why, _)| *why != hold.why) {
            append(&mut headline.why, &format!("The search has ended: {why}."));
        }
        headline.add_clock("Held for", Some(elapsed_s(hold.since_us, status.t_us)));
        headline.add_clock("Returns in", hold.returns_in_s);
        if hold.returns_in_s.is_none() && hold.needs_operator {
            let flying = status.drones.iter().filter(|drone| drone.role != Role::Look);
            headline.add_clock("Batteries last", flying.filter_map(|drone| drone.stay_s).reduce(f64::min));
        }
        headline
    }

    fn changing_batteries(status: &Status, facts: &FlightFacts, change: &BatteryChange) -> Self {
        let title = "Change batteries";
        let Some(down_s) = change.down_s else {
            let advice =
                format!("Bring charged batteries for {}. Keep off the pads until all are down.", drones(change.drones));
            let mut headline =
                Self::new(Tone::Caution, title, "The fleet is landing for fresh batteries, as planned.", advice);
            headline.add_clock("Lands in", Some(change.landing_s));
            return headline;
        };
        let ready = status.drones.iter().filter(|drone| drone.role == Role::Spare).count().min(change.drones);
        let why = format!("The fleet is on its pads, with {ready} of {} ready to go on.", drones(change.drones));
        let advice = "Change each landed drone's battery, switch it on again on its own pad, and step away.";
        let mut headline = Self::new(Tone::Caution, title, why, advice);
        if down_s > change.planned_s && facts.target_speed_mps != Some(0.0) {
            append(&mut headline.why, "This is taking longer than planned, so more ground is being lost.");
        }
        headline.add_clock("Planned lift-off in", Some(change.planned_s - down_s).filter(|left_s| *left_s > 0.0));
        headline.add_clock("Search ends in", facts.wait_left_s.filter(|_| down_s >= change.planned_s));
        headline
    }

    fn homeward(status: &Status, facts: &FlightFacts) -> Self {
        let is_any_returning = status.drones.iter().any(|drone| drone.role == Role::Returning);
        let returning = if is_any_returning { " The drones are flying home to land." } else { "" };
        let plain_title = if is_any_returning || status.look.is_none() { "Returning" } else { "Looking" };
        let (tone, title, why) = match facts.early_end {
            Some((_, true)) if status.sightings.iter().any(Sighting::is_found) => {
                (Tone::Calm, plain_title, "The search was ended early.".into())
            }
            Some((why, true)) => (Tone::Caution, "Aborted", format!("{why}. The search is not complete.")),
            Some((why, false)) => (Tone::Caution, "Search cut short", format!("{why}.")),
            None if status.line == LineState::Broken || facts.has_given_up => {
                (Tone::Alarm, "Returning with a gap", "The sweep is done, but someone may have slipped through.".into())
            }
            None => (Tone::Calm, plain_title, "The sweep is done.".into()),
        };
        let left_s = status.look.is_none().then_some(status.time_left_s);
        Self { left_s, ..Self::new(tone, title, format!("{why}{returning}"), "") }
    }

    /// The search has ended, and all the drones under command are down.
    fn waiting_for_the_lost(status: &Status, facts: &FlightFacts) -> Self {
        let is_awaited = |drone: &&DroneStatus| drone.role == Role::Lost && (drone.releasable || !drone.missing);
        let Some(drone) = status.drones.iter().find(is_awaited) else { return Self::homeward(status, facts) };
        let (id, title) = (drone.id, format!("Waiting for drone {}", drone.id));
        if !drone.releasable {
            let why = format!("The others are down. Drone {id} {}.", drone.trouble.as_deref().unwrap_or("is not"));
            return Self::new(
                Tone::Caution,
                &title,
                why,
                "Watch it, and keep its pad clear. Its pilot may have to land it.",
            );
        }
        let why = format!("The others are down. Drone {id} is silent, and may still come home by itself.");
        let mut headline = Self::new(Tone::Caution, &title, why, "Keep its pad clear.");
        headline.add_clock("Stops listening in", Some(facts.listens_s));
        headline
    }

    fn add_look(&mut self, status: &Status) {
        let Some(look) = &status.look else { return };
        let place = look.sighting.map_or("the marked place".into(), |number| format!("sighting {number}"));
        let what = match (look.marker, look.drones.first()) {
            (Some(id), _) => format!("Drone {id} hovers over {place}."),
            (None, Some(id)) => format!("Drone {id} is on its way to {place}."),
            (None, None) => format!("No drone is free to look at {place}."),
        };
        append(&mut self.why, &what);
        if status.hold.as_ref().is_some_and(|hold| hold.waits_for_look) {
            append(&mut self.advice, "Ending the look gives the search its drone back.");
        } else if self.advice.is_empty() && status.phase == Phase::Returning {
            self.advice =
                "End the look when the ground team is there. Until then, give landed drones fresh batteries.".into();
        }
        let lookers = status.drones.iter().filter(|drone| drone.role == Role::Look);
        self.add_clock("Look's battery lasts", lookers.filter_map(|drone| drone.stay_s).reduce(f64::max));
    }

    fn add_drones(&mut self, status: &Status, asks_operator: bool) {
        for DroneStatus { id, armed, missing, releasable, can_take_back, .. } in &status.drones {
            let advice = match (missing, releasable) {
                _ if status.phase == Phase::Done => continue,
                (_, true) if status.hold.as_ref().is_some_and(|hold| hold.waits_for_release) => continue,
                (_, true) => format!("Drone {id} is missing: look for it, and release it once somebody sees it down."),
                (true, false) => format!("Drone {id} is missing: look for it where it was last heard."),
                _ if *can_take_back && *armed => format!("Take drone {id} back when its pilot has done with it."),
                _ if *can_take_back && asks_operator => format!("Take drone {id} back when everybody is clear of it."),
                _ => continue,
            };
            self.tone = self.tone.max(Tone::Caution);
            append(&mut self.advice, &advice);
        }
    }

    /// A find leads the title. It takes the tone as well, unless something has gone wrong.
    fn add_find(&mut self, status: &Status, is_operators_hold: bool) {
        if !status.sightings.iter().any(Sighting::is_found) {
            return;
        }
        let is_operators_doing = self.tone == Tone::Hold && is_operators_hold;
        if self.tone == Tone::Calm || (is_operators_doing && !status.drones.iter().any(|drone| drone.missing)) {
            self.tone = Tone::Found;
        }
        self.title = format!("Found: {}", self.title.to_lowercase());
    }

    fn add_clock(&mut self, label: &str, seconds: Option<f64>) {
        self.clocks.extend(seconds.map(|seconds| Clock { label: label.into(), seconds: seconds.max(0.0) }));
    }
}

fn append(text: &mut String, sentence: &str) {
    text.push_str(if text.is_empty() { "" } else { " " });
    text.push_str(sentence);
}
