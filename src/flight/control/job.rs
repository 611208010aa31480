//! A [`Job`] is the part that one drone has in the flight.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Job {
    /// On its pad and fit to fly.
    Spare,
    /// Flies this slot of the plan.
    Slot(usize),
    /// Meets a slot at a mission time, once that is chosen, and takes it over.
    Relief { slot: usize, meet_s: Option<f64> },
    /// Flies to the place of the look, and hovers there.
    Look,
    /// Flies to its own pad.
    Home,
    /// Has no part until it is regained, or passes preflight again.
    Out,
}

impl Job {
    pub fn slot(self) -> Option<usize> {
        if let Self::Slot(slot) = self { Some(slot) } else { None }
    }
}
