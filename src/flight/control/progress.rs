//! [`FlightPhase`] is the phase that a flight is in, and [`SearchProgress`] holds its times and counts so far.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FlightPhase {
    /// Until every drone of the plan has flown, one that fails to start ends the flight.
    Launching,
    Searching,
    /// The search has ended, well or badly, and the fleet is going home.
    Returning {
        aborted: bool,
    },
    Over {
        aborted: bool,
    },
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct SearchProgress {
    pub plan_number: usize,
    pub launch_us: u64,
    pub sweep_start_us: Option<u64>,
    pub sweep_end_us: Option<u64>,
    /// When a drone under command was last off its pad.
    pub busy_us: u64,
    /// When any drone, under command or not, was last heard with its motors running.
    #[serde(default)]
    pub armed_us: u64,
    /// When the search ended early.
    pub homeward_us: Option<u64>,
    pub holds: usize,
    pub breaks: usize,
    /// How much has been swept again, in whole sweeps.
    pub repeated: f64,
    /// How many drones have had to leave their slots unrelieved.
    pub exhausted: usize,
    /// How many surveys of the unseen ground have been planned since the guarantee was given up.
    #[serde(default)]
    pub surveys: usize,
    /// The share of the sweep that earlier plans did, where the plan in force goes on from them.
    #[serde(default)]
    pub carried: f64,
    /// Why the search was ended before its plan's end.
    #[serde(default)]
    pub early_end: Option<String>,
}

/// The sweep has gone back, to sweep lost ground again.
#[derive(Debug, Clone)]
pub struct Setback {
    pub t_us: u64,
    /// The share of the sweep that had been done.
    pub from: f64,
    pub why: String,
}

impl FlightPhase {
    pub fn is_homeward(self) -> bool {
        matches!(self, Self::Returning { .. } | Self::Over { .. })
    }

    pub fn is_aborted(self) -> bool {
        matches!(self, Self::Returning { aborted: true } | Self::Over { aborted: true })
    }

    pub fn is_over(self) -> bool {
        matches!(self, Self::Over { .. })
    }

    pub fn end_launch(&mut self) {
        if *self == Self::Launching {
            *self = Self::Searching;
        }
    }

    /// Ends the search. A flight that was aborted stays so.
    pub fn turn_home(&mut self, aborted: bool) {
        if !self.is_over() {
            *self = Self::Returning { aborted: aborted || self.is_aborted() };
        }
    }

    pub fn finish(&mut self) {
        *self = Self::Over { aborted: self.is_aborted() };
    }
}
