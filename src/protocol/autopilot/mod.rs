//! All that differs between autopilots. Each [`Autopilot`] has a [`Dialect`], and nothing outside this module asks which
//! one a drone has.

mod ardupilot;
mod behaviour;
mod dialect;
mod mode;
mod parameter;
mod px4;

use std::fmt;
use std::ops::Deref;

use serde::{Deserialize, Serialize};

pub use self::behaviour::{Behaviour, Failsafes, lean_mps2};
pub use self::dialect::{BuiltInProfile, Dialect, Readings};
pub use self::mode::Mode;
pub use self::parameter::{Accept, Release, Requirement, Value};
use crate::wire::mav::MavAutopilot;

/// The default is the only one that files of version 1 knew.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Autopilot {
    #[default]
    Px4,
    ArduPilot,
}

impl Autopilot {
    pub const ALL: [Self; 2] = [Self::Px4, Self::ArduPilot];

    /// The one that a heartbeat names.
    pub fn of(named: MavAutopilot) -> Option<Self> {
        Self::ALL.into_iter().find(|autopilot| autopilot.facts().id == named)
    }

    /// A word of each, as "this or that".
    pub fn any(word: impl Fn(Self) -> &'static str) -> String {
        Self::ALL.map(word).join(" or ")
    }
}

impl Deref for Autopilot {
    type Target = dyn Dialect;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Px4 => &px4::Px4,
            Self::ArduPilot => &ardupilot::ArduPilot,
        }
    }
}

impl fmt::Display for Autopilot {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.facts().name)
    }
}
