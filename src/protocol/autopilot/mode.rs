//! [`Mode`]: the flight modes that a search needs to tell apart. Each autopilot's own modes map onto these.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// The drone follows a ground station's setpoints: Offboard on PX4, Guided on ArduPilot.
    Guided,
    /// The drone stops, and hovers until it is given another mode: Hold on PX4, Brake on ArduPilot.
    Hold,
    Takeoff,
    Return,
    Land,
    /// Any mode that is flown by the pilot's sticks.
    Pilot,
    /// A mission, an orbit or the like, which someone else asked for.
    Other,
}

impl Mode {
    /// The name to show when the autopilot has no name of its own for the mode.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Guided => "Guided",
            Self::Hold => "Hold",
            Self::Takeoff => "Takeoff",
            Self::Return => "Return",
            Self::Land => "Land",
            Self::Pilot => "Pilot",
            Self::Other => "Other",
        }
    }
}
