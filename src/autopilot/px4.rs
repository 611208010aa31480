//! [`Px4`]: the dialect of PX4 v1.16.

use super::dialect::Facts;
use super::{Accept, Behaviour, BuiltInProfile, Dialect, Failsafes, Mode, Readings, Requirement, Value};
use crate::wire::mav::MavAutopilot;

/// PX4's main mode, its sub-mode, and what they are here.
const CODES: [(u8, u8, Mode); 6] = [
    (6, 0, Mode::Offboard),
    (4, 3, Mode::Hold),
    (4, 2, Mode::Takeoff),
    (4, 5, Mode::Return),
    (4, 6, Mode::Land),
    (4, 9, Mode::Land),
];

/// Its periodic streams, but for those that a search needs and those that a payload may use to report a sighting.
const UNWANTED: &[u32] = &[
    2, 4, 8, 25, 26, 27, 29, 30, 31, 32, 36, 49, 62, 65, 74, 83, 85, 87, 93, 100, 105, 106, 111, 116, 125, 129, 132,
    140, 141, 147, 225, 231, 241, 242, 265, 290, 291, 330, 331, 339, 380, 436, 437, 12901, 12904, 12918,
];
/// With stock gains. It disarms after waiting for ten seconds, and enters Offboard only on a stream.
const BEHAVIOUR: Behaviour =
    Behaviour { start_ahead_s: 4.0, stream_first_s: 0.6, integrator_s: 4.5, stiffness_per_s2: 1.7 };
const LINK_LOSS_TIME: &str = "COM_DL_LOSS_T";
const STOCK_LINK_LOSS_S: f64 = 10.0;

pub struct Px4;

#[cfg(test)]
impl Behaviour {
    pub const PX4: Self = BEHAVIOUR;
}

impl Dialect for Px4 {
    fn facts(&self) -> &'static Facts {
        &Facts {
            name: "PX4",
            id: MavAutopilot::MAV_AUTOPILOT_PX4,
            // A flight leaves it in Offboard, where it will not arm without setpoints.
            ready_in: Mode::Hold,
            consulted: &[LINK_LOSS_TIME],
            // ESTIMATOR_STATUS
            estimator_stream: 230,
            unwanted_streams: UNWANTED,
            system_id: "MAV_SYS_ID",
            battery_source: "BAT1_SOURCE",
            poor_link_remedy: "Raise the antennas, or the drone's MAV_0_RATE.",
        }
    }

    fn behaviour(&self) -> Behaviour {
        BEHAVIOUR
    }

    fn profiles(&self) -> &'static [BuiltInProfile] {
        &[
            BuiltInProfile {
                name: "px4-multicopter",
                indoor: false,
                text: include_str!("../../firmware-profiles/px4-multicopter.yaml"),
            },
            BuiltInProfile {
                name: "px4-multicopter-indoor",
                indoor: true,
                text: include_str!("../../firmware-profiles/px4-multicopter-indoor.yaml"),
            },
        ]
    }

    fn mode(&self, custom_mode: u32) -> Mode {
        let [sub, main, ..] = custom_mode.to_be_bytes();
        let unnamed = if matches!(main, 1 | 2 | 3 | 5 | 7 | 8) { Mode::Pilot } else { Mode::Other };
        CODES.iter().find(|code| (code.0, code.1) == (main, sub)).map_or(unnamed, |code| code.2)
    }

    fn select(&self, mode: Mode) -> Option<[f32; 2]> {
        CODES.iter().find(|code| code.2 == mode).map(|code| [code.0.into(), code.1.into()])
    }

    fn announces_failsafe(&self, text: &[u8]) -> bool {
        text.starts_with(b"Failsafe")
    }

    /// It stores a fence that leaves out its home, and reads it back, but does not enforce it.
    fn discards_fence(&self, text: &[u8]) -> bool {
        text.starts_with(b"Geofence invalid")
    }

    /// The field carries the integer's bytes.
    fn pack(&self, integer: i32) -> f32 {
        f32::from_bits(integer as u32)
    }

    fn unpack(&self, field: f32) -> i32 {
        field.to_bits() as i32
    }

    fn return_height(&self, height_m: f64) -> Requirement {
        let why = "Each drone returns at its own height.";
        Requirement::new("RTL_RETURN_ALT", Value::Real(height_m as f32), Accept::Exactly, why)
    }

    fn link_loss_s(&self, readings: Readings) -> f64 {
        readings(LINK_LOSS_TIME).map_or(STOCK_LINK_LOSS_S, Value::number)
    }

    fn failsafes(&self, _: Readings) -> Failsafes {
        Failsafes::default()
    }
}
