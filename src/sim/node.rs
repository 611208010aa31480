//! [`DroneNode`]: one simulated drone together with its payload, its radio path and the wind that it feels.

use ugs_base::geometry::Point;
use ugs_protocol::wire::Encoder;

use crate::drone::Drone;
use crate::payload::SimPayload;
use crate::radio::RadioPath;
use crate::sortie_stage::StageTracker;

pub struct DroneNode {
    pub drone: Drone,
    pub path: RadioPath,
    /// Which of the fleet's radios it uses.
    pub radio: usize,
    pub wind: Point,
    /// The wind that the faults ask for, which `wind` approaches.
    pub coming_wind: Point,
    pub payload: SimPayload,
    pub stage: StageTracker,
    /// Writes the frames of `truth.tlog`.
    pub truth: Encoder,
}
