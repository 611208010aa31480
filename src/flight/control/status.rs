//! [`Status`] is what the supervisor shows of a flight, and an [`Order`] is what an operator may ask of it. Both are
//! part of the HTTP API.

use serde::{Deserialize, Serialize};
use ugs_base::geometry::{Point, Point3};

use super::air_traffic::OtherAircraft;

/// A snapshot of the flight. Places are in local metres. Texts may quote a drone, so they are not trusted.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Status {
    /// The time on the clock of the flight's log, in microseconds.
    pub t_us: u64,
    /// Whether the drones are the built-in ones.
    pub simulated: bool,
    pub phase: Phase,
    /// Why the fleet stands still or turned back, while it does.
    pub hold: Option<Hold>,
    pub line: LineState,
    /// The mission clock, which picks the plan's lines. It slows, stops and is set back.
    pub mission_s: f64,
    /// Mission seconds per second, from 0 to 1.
    pub clock_rate: f64,
    /// Counts the plans of this flight from 0; it rises when the fleet is replanned.
    pub plan_number: usize,
    /// The share of the sweep that is done, from 0 to 1.
    pub progress: f64,
    /// The same as a share of all the ground where a target can be. It stays under 1 if some is not searched.
    #[serde(default)]
    pub swept: f64,
    /// The time until the last landing, if nothing more goes wrong.
    pub time_left_s: f64,
    pub holds: usize,
    pub breaks: usize,
    /// The planned lines at this mission time.
    pub lines: Vec<Vec<Point>>,
    pub drones: Vec<DroneStatus>,
    pub sightings: Vec<Sighting>,
    /// The other aircraft that ADS-B receivers report.
    #[serde(default)]
    pub aircraft: Vec<OtherAircraft>,
    /// `guaranteed`, `conditional`, `not-guaranteed` or `aborted`, once the flight is over.
    pub verdict: Option<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Phase {
    #[default]
    Preflight,
    /// Arming, take-off and the way to the first line.
    Launching,
    Sweeping,
    Holding,
    /// Relief, mending or falling back.
    Recovering,
    Returning,
    Done,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LineState {
    #[default]
    Closed,
    /// A drone is off its post or late to report, but no gap is known.
    Strained,
    /// A gap opened, or cannot be ruled out, and has not been swept again.
    Broken,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Hold {
    pub since_us: u64,
    pub drone: Option<u8>,
    /// The reason, in plain words.
    pub why: String,
    /// What happens next, and what the operator can do.
    pub advice: String,
    /// Only [`Order::Resume`] or [`Order::Abort`] ends this hold before its limit.
    pub needs_operator: bool,
    /// When the hold ends in a return, if nothing else ends it.
    pub returns_in_s: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct DroneStatus {
    /// MAVLink system id.
    pub id: u8,
    pub role: Role,
    /// Index into the plan's slots.
    pub slot: Option<usize>,
    pub mode: String,
    pub armed: bool,
    /// Its position as last reported.
    pub position: Option<Point3>,
    /// Where it is told to be.
    pub reference: Option<Point3>,
    /// Its distance from its reference at the time of its last report.
    pub error_m: Option<f64>,
    /// The radius that it sees on level ground; 0 when it is not flying.
    pub footprint_m: f64,
    /// The corners of a rectangular footprint, from the point under the drone.
    pub footprint_corners: Option<[Point; 4]>,
    pub battery_percent: Option<f64>,
    /// The time since its last position report.
    pub silent_s: Option<f64>,
    /// The share of its recent position reports that did not arrive.
    pub loss_percent: Option<f64>,
    /// What is wrong with it, in plain words.
    pub trouble: Option<String>,
    /// It is silent, and the others keep out of its airspace until [`Order::Release`].
    #[serde(default)]
    pub releasable: bool,
    /// A pilot or its crew has had it, and it waits for [`Order::TakeBack`].
    #[serde(default)]
    pub can_take_back: bool,
    /// Its latest STATUSTEXT.
    pub text: Option<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// On the ground and fit to fly.
    #[default]
    Spare,
    /// Flies a slot that no line depends on just now.
    Transit,
    /// A line depends on it.
    Line,
    /// On its way to take over a slot.
    Relief,
    Returning,
    /// On the ground and not fit to fly.
    Landed,
    /// Silent, in a failsafe or in a pilot's hands: it gets no commands.
    Lost,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sighting {
    pub t_us: u64,
    pub at: Point,
    /// The drone that reported it; none for the operator's mark.
    pub drone: Option<u8>,
    pub note: String,
    /// The operator took it back. It keeps its place in the list, so that the others keep their numbers.
    #[serde(default)]
    pub withdrawn: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "order", rename_all = "kebab-case")]
pub enum Order {
    Hold,
    Resume,
    /// The fleet returns and lands.
    Abort,
    /// The operator has seen that a silent drone is down.
    Release {
        drone: u8,
    },
    /// A pilot has done with a drone that hovers, or everybody is clear of one on its pad.
    TakeBack {
        drone: u8,
    },
    Mark {
        at: Point,
        note: String,
    },
    /// Sightings count from 1.
    Withdraw {
        number: usize,
    },
}
