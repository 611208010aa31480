//! [`Mode`]: PX4's flight modes, as far as a search tells them apart.

use std::fmt;

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Mode {
    Offboard,
    Hold,
    Takeoff,
    Return,
    Land,
    /// Flown by the sticks.
    Pilot,
    /// A mission, an orbit or the like, which someone else asked for.
    Other,
}

/// PX4's main mode, its sub-mode, and what they are here.
const CODES: [(u8, u8, Mode); 6] = [
    (6, 0, Mode::Offboard),
    (4, 3, Mode::Hold),
    (4, 2, Mode::Takeoff),
    (4, 5, Mode::Return),
    (4, 6, Mode::Land),
    (4, 9, Mode::Land),
];

impl Mode {
    pub fn from_custom(custom_mode: u32) -> Self {
        let [sub, main, ..] = custom_mode.to_be_bytes();
        let unnamed = if matches!(main, 1 | 2 | 3 | 5 | 7 | 8) { Self::Pilot } else { Self::Other };
        CODES.iter().find(|code| (code.0, code.1) == (main, sub)).map_or(unnamed, |code| code.2)
    }

    /// The main mode and sub-mode that select it.
    pub fn code(self) -> Option<(u8, u8)> {
        CODES.iter().find(|code| code.2 == self).map(|code| (code.0, code.1))
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Debug::fmt(self, out)
    }
}
