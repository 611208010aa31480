//! [`Mode`]: an autopilot's flight modes, as far as a search tells them apart.

use std::fmt;

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Mode {
    /// It follows a ground station's setpoints.
    Offboard,
    /// It stops, and stays until it is given another mode.
    Hold,
    Takeoff,
    Return,
    Land,
    /// Flown by the sticks.
    Pilot,
    /// A mission, an orbit or the like, which someone else asked for.
    Other,
}

impl fmt::Display for Mode {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Debug::fmt(self, out)
    }
}
