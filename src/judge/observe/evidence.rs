//! The grades of evidence for a camera's angle and a gimbal's attitude.

use serde::Serialize;

/// What is known of a camera's angle, or of where its gimbal points. From the weakest to the strongest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Evidence {
    /// Taken from the mission.
    Assumed,
    /// The autopilot repeats a parameter, or the order that it was given.
    Echoed,
    Measured,
}
