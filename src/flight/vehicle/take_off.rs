//! [`TakeOff`] sends MAV_CMD_NAV_TAKEOFF to an autopilot that does not leave the ground on setpoints alone, as ArduPilot.
//!
//! The command goes when the drone's reference starts to climb from its pad, and is repeated until it is accepted.

use ugs_base::motion::Motion;
use ugs_judge::observe::SECOND;
use ugs_protocol::wire::AUTOPILOT_COMPONENT;
use ugs_protocol::wire::mav::{COMMAND_LONG_DATA, MavCmd, MavMessage, MavResult};

use super::setup::{AT_PAD_M, Pad};

/// The drone climbs to this height and waits for setpoints. It is clear of the ground, and about as high as the
/// reference gets before it waits for the drone.
const HEIGHT_M: f32 = 1.5;
const INDOOR_HEIGHT_M: f32 = 0.4;
const TAKE_OFF_RETRY_US: u64 = SECOND;

#[derive(Debug, Clone, Default)]
pub struct TakeOff {
    next_us: u64,
    /// An accepted command is not repeated, because that would start the motors' spool-up again.
    accepted: bool,
}

impl TakeOff {
    pub fn receive(&mut self, message: &MavMessage) {
        if let MavMessage::COMMAND_ACK(ack) = message
            && ack.command == MavCmd::MAV_CMD_NAV_TAKEOFF
        {
            self.accepted = self.next_us > 0 && ack.result == MavResult::MAV_RESULT_ACCEPTED;
        }
    }

    /// Call it only for a drone that is armed and in Guided mode, with the reference that it was last offered.
    pub fn poll(&mut self, t_us: u64, id: u8, reference: Motion, pad: Pad, indoor: bool) -> Option<MavMessage> {
        let over_the_pad = reference.position - pad.at;
        let rises = over_the_pad.z > 0.0 && reference.velocity.z >= 0.0;
        if self.accepted || t_us < self.next_us || !rises || over_the_pad.truncate().length() > AT_PAD_M {
            return None;
        }
        self.next_us = t_us + TAKE_OFF_RETRY_US;
        Some(MavMessage::COMMAND_LONG(COMMAND_LONG_DATA {
            target_system: id,
            target_component: AUTOPILOT_COMPONENT,
            command: MavCmd::MAV_CMD_NAV_TAKEOFF,
            // The height is measured from its home, which is where it was armed.
            param7: if indoor { INDOOR_HEIGHT_M } else { HEIGHT_M },
            ..Default::default()
        }))
    }
}
