//! [`Status`] is what the supervisor shows of a flight, and an [`Order`] is what an operator may ask of it. Both are
//! part of the HTTP API.

use serde::{Deserialize, Serialize};
use ugs_base::geometry::{Point, Point3};

use super::air_traffic::OtherAircraft;
use super::headline::Headline;
use super::sightings::{Closure, Sighting};

/// A snapshot of the flight. Places are in local metres. Texts may quote a drone, so they are not trusted.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Status {
    /// The time on the clock of the flight's log, in microseconds.
    pub t_us: u64,
    /// Whether the drones are the built-in ones.
    pub simulated: bool,
    pub phase: Phase,
    /// The state in words for the operator.
    #[serde(default)]
    pub headline: Headline,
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
    #[serde(default)]
    pub look: Option<LookStatus>,
    /// What it costs to send a searching drone to look, in plain words. None if no drone is searching.
    #[serde(default)]
    pub look_cost: Option<String>,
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
    /// The search lacks drones, while one looks.
    #[serde(skip)]
    pub waits_for_look: bool,
    /// Its advice is to release a silent drone.
    #[serde(skip)]
    pub waits_for_release: bool,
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
    pub voltage_v: Option<f64>,
    /// How long it can stay before its battery calls it home. None on the ground, and while that is far off.
    pub stay_s: Option<f64>,
    pub satellites: Option<u8>,
    /// The address of the video stream that its camera announces.
    pub video_url: Option<String>,
    /// Whether its camera confirmed the order to record. None on the ground, and if no camera is heard.
    pub recording: Option<bool>,
    /// The time since its last position report.
    pub silent_s: Option<f64>,
    /// The share of its recent position reports that did not arrive.
    pub loss_percent: Option<f64>,
    /// What is wrong with it, in plain words.
    pub trouble: Option<String>,
    /// Somebody should look for it: it has long been silent in flight, or is down away from the pads.
    #[serde(default)]
    pub missing: bool,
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
    /// Over the place of the look, or on its way there.
    Look,
    Returning,
    /// On the ground and not fit to fly.
    Landed,
    /// Silent, in a failsafe or in a pilot's hands: it gets no commands.
    Lost,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LookStatus {
    pub at: Point,
    pub sighting: Option<usize>,
    pub since_us: u64,
    /// The drones that are there or on their way. There are two during a relief.
    pub drones: Vec<u8>,
    /// The one that is over the place.
    pub marker: Option<u8>,
}

/// It names either a place or a sighting.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LookRequest {
    pub at: Option<Point>,
    pub sighting: Option<usize>,
    /// Without one, the drone that the search misses least goes.
    pub drone: Option<u8>,
    /// That may be one that is searching.
    pub from_search: bool,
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
    /// Marks the ground that a drone was over, so long ago.
    MarkUnder {
        drone: u8,
        ago_s: f64,
        note: String,
    },
    /// Sightings count from 1.
    Withdraw {
        number: usize,
    },
    Close {
        number: usize,
        closure: Closure,
    },
    Look(LookRequest),
    EndLook,
    /// As an abort, but the look goes on.
    EndSearch,
}
