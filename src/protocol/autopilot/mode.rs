//! [`Mode`]: an autopilot's flight modes, as far as a search tells them apart.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// It follows a ground station's setpoints.
    Guided,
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

impl Mode {
    /// Where the autopilot has no other word for it.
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
