//! An [`Event`] records one thing that happened in a flight, and is one line of `events.jsonl`.

use serde::{Deserialize, Serialize};
use ugs_base::geometry::Point;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Event {
    /// The time on the clock of the flight's log, in microseconds.
    pub t_us: u64,
    pub event: EventKind,
    pub drone: Option<u8>,
    pub why: String,
    /// The place of a sighting, a look, a break or another aircraft, in local metres.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<Point>,
    /// The mission clock at that moment, once the fleet has launched.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mission_s: Option<f64>,
    /// The number of the sighting that it concerns.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sighting: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum EventKind {
    Launch,
    SweepStart,
    SweepEnd,
    Hold,
    Resume,
    /// A gap opened, or cannot be ruled out.
    Break,
    /// The simulator began a fault.
    Fault,
    /// A drone is no longer under command.
    Lost,
    /// A lost drone is under command again.
    Regained,
    /// The operator freed a silent drone's airspace.
    Release,
    /// The operator took a drone back from a pilot, or from its crew.
    TakeBack,
    Relief,
    Mend,
    Replan,
    FallBack,
    /// A drone that people have handled is fit to fly again, and may start at any time.
    Spare,
    Sighting,
    /// The operator took a sighting back.
    Withdrawal,
    /// The operator closed a sighting: it is the person, or it is not.
    Found,
    FalseAlarm,
    /// A drone is sent to hover over a place, or has arrived there.
    Look,
    LookEnd,
    /// The fleet turns home before the plan's end.
    Return,
    /// The operator ended the flight, or the launch failed. The verdict is then `aborted`.
    Abort,
    Landed,
    /// A new ground station took the flight over from its folder.
    Restart,
    /// Another aircraft is near, or coming.
    AirTraffic,
    Warning,
    /// The last line; `why` begins with the verdict.
    Verdict,
    /// Written by a later version.
    #[serde(other)]
    Other,
}

impl Event {
    pub fn new(t_us: u64, event: EventKind, drone: Option<u8>, why: impl Into<String>) -> Self {
        Self { t_us, event, drone, why: why.into(), at: None, mission_s: None, sighting: None }
    }
}
