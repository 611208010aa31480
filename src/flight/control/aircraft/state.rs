//! The states of an aircraft. [`StateData`] holds what matters in each state alone, and [`FlightState`] names the
//! state without that data.
use serde::{Deserialize, Serialize};
use ugs_base::geometry::Point3;

use super::trouble::Trouble;
use crate::vehicle::Intent;

#[derive(Debug, Clone)]
pub(super) enum StateData {
    Parked,
    /// Being put under guidance and armed. `asked` is the last command that it was given.
    Starting {
        asked: Option<Intent>,
    },
    /// Armed, and not yet well clear of the ground. `stuck_s` is for how long it has been asked to climb.
    Lifting {
        tracking: Tracking,
        stuck_s: f64,
    },
    /// `home_s` is its time home from where it is and from where it soon will be, while the battery makes that
    /// matter.
    Flying {
        tracking: Tracking,
        latch: Latch,
        home_s: Option<[f64; 2]>,
    },
    /// The autopilot flies the last metres down from `anchor`, and disarms.
    Landing {
        anchor: Point3,
        asked: bool,
    },
    Lost(Lost),
}

/// A [`StateData`] without its data, as a checkpoint stores it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FlightState {
    Parked,
    Starting,
    Lifting,
    Flying,
    Landing,
    /// Not under command, though it may be again.
    Lost,
    /// Given up on, and told to go home by itself.
    #[serde(rename = "dismissed")]
    SentHome,
}

/// How well a guided drone follows its reference.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tracking {
    /// The share of its margin that its error uses up.
    pub normalised_error: f64,
    /// What is wrong with it, and when that began.
    pub trouble: Option<(Trouble, u64)>,
    /// When it was last off its post and flying back towards it.
    pub closing_us: u64,
    /// Its camera lies too far off its line.
    pub is_turned_away: bool,
}

/// Whether the drone is in its autopilot's own hold mode, or may be, at the station's command.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Latch {
    Off,
    On,
    Releasing,
}

/// What the present hold asks of the drones that follow.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LatchOrder {
    Release,
    /// Each drone stays as it is, latched or not.
    Keep,
    /// `settling` says that the hold has only just begun, so a drone may still be overshooting.
    Latch {
        settling: bool,
    },
}

/// What is to be done with a lost drone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LostAction {
    /// It is regained if it hovers and obeys again.
    AwaitRecovery,
    /// It is told to go home by itself.
    SendHome,
    /// It is told to land where it is, since its battery will not take it home.
    LandInPlace,
}

/// What is known of a drone that is not under command.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lost {
    pub action: LostAction,
    /// Its last setpoint.
    pub anchor: Point3,
    /// Somebody else has command of it, and the operator has been told.
    pub taken: bool,
    /// It has been told to come down.
    pub sent_down: bool,
    /// How long it has hovered in a failsafe.
    pub stuck_s: f64,
    /// When last heard, it hovered where it can be neither landed nor sent home.
    pub stranded: bool,
    /// The operator has seen it down, and it has not been heard since.
    pub released: bool,
    /// After a restart: it was on the ground or near it, so finding it disarmed is no surprise.
    pub may_be_parked: bool,
    /// After a restart: it may be in a hold that the last station ordered.
    pub may_be_latched: bool,
}

impl Lost {
    pub fn new(action: LostAction, anchor: Point3) -> Self {
        Self {
            action,
            anchor,
            taken: false,
            sent_down: false,
            stuck_s: 0.0,
            stranded: false,
            released: false,
            may_be_parked: false,
            may_be_latched: false,
        }
    }
}

impl FlightState {
    /// On the ground or near it.
    pub fn is_low(self) -> bool {
        matches!(self, Self::Parked | Self::Starting | Self::Lifting | Self::Landing)
    }
}
