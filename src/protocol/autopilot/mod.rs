//! Everything that differs between PX4 and ArduPilot: mode numbers, parameter names and encodings, and what their
//! failsafes will do. Each [`Autopilot`] dereferences to its [`FirmwarePlugin`], so no code outside this module needs
//! to ask which autopilot a drone has.

mod ardupilot;
mod ardupilot_parameters;
mod ardupilot_sticks;
mod battery;
mod failsafes;
mod fence_paths;
mod guided_response;
mod height_source;
mod mode;
mod parameter;
mod plugin;
mod px4;
mod px4_parameters;
mod rename;

use std::fmt;
use std::ops::Deref;

use serde::{Deserialize, Serialize};

pub use self::battery::{MAX_PACKS, PackLimits, Packs};
pub use self::failsafes::{Failsafes, lean_mps2};
pub use self::fence_paths::{FencePaths, FencePolygons};
pub use self::guided_response::GuidedResponse;
pub use self::mode::Mode;
pub use self::parameter::{Accept, Release, Requirement, Value};
pub use self::plugin::{BuiltInProfile, FirmwarePlugin, FlightEnvelope, FlightNeeds, Readings, SensorFlags};
pub use self::rename::{Rename, Renames};
use crate::wire::mav::MavAutopilot;

/// The flight stack that a drone runs. The default is PX4, because stored files of version 1 do not name one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Autopilot {
    #[default]
    Px4,
    ArduPilot,
}

impl Autopilot {
    pub const ALL: [Self; 2] = [Self::Px4, Self::ArduPilot];

    /// The autopilot that a HEARTBEAT names, if it is a supported one.
    pub fn of(named: MavAutopilot) -> Option<Self> {
        Self::ALL.into_iter().find(|autopilot| autopilot.properties().id == named)
    }

    /// Joins one word for each autopilot with "or", as in "PX4 or ArduPilot".
    pub fn any(word: impl Fn(Self) -> &'static str) -> String {
        Self::ALL.map(word).join(" or ")
    }
}

impl Deref for Autopilot {
    type Target = dyn FirmwarePlugin;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Px4 => &px4::Px4,
            Self::ArduPilot => &ardupilot::ArduPilot,
        }
    }
}

impl fmt::Display for Autopilot {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.properties().name)
    }
}
