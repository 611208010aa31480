//! [`NearMiss`]: the closest that a drone under command came to one that was not, and how that came about.

use serde::Serialize;
use ugs_sim::TrueState;

/// A drone that is slower than this is hovering.
pub const HOVER_MPS: f64 = 0.3;

#[derive(Debug, Clone, Serialize)]
pub struct NearMiss {
    pub seed: u64,
    pub distance_m: f64,
    /// Seconds from the start of the simulation.
    pub at_s: f64,
    /// The drone that was under command.
    pub drone: u8,
    /// The drone that was not.
    pub other: u8,
    /// The faults that had struck `other`, and what it was doing.
    pub cause: String,
    /// How long `other` had been out of command. The fleet had at most this long to make way.
    pub warning_s: f64,
    /// How fast `drone` was itself flying towards `other` when they came too near.
    pub approach_mps: f64,
}

impl NearMiss {
    /// The moment at which the two come too near. The seed and the faults are added when the flight is over.
    pub fn begin(at_s: f64, drone: &TrueState, other: &TrueState, warning_s: f64) -> Self {
        let towards = other.position - drone.position;
        Self {
            seed: 0,
            distance_m: towards.length(),
            at_s,
            drone: drone.id,
            other: other.id,
            cause: doing(other).into(),
            warning_s,
            approach_mps: drone.velocity.dot(towards.normalize_or_zero()).max(0.0),
        }
    }
}

fn doing(drone: &TrueState) -> &'static str {
    match drone {
        TrueState { armed: false, .. } => "it was falling",
        TrueState { landing: true, .. } => "it was landing",
        TrueState { in_failsafe: true, .. } => "its failsafe was flying it",
        TrueState { in_contact: false, .. } => "it was out of contact",
        _ if drone.velocity.length() < HOVER_MPS => "it was hovering",
        _ => "it was moving",
    }
}
