//! [`TakeOff`]: lifts a drone that setpoints alone do not, when its reference leaves the pad.

use ugs_base::motion::Motion;
use ugs_protocol::wire::AUTOPILOT_COMPONENT;
use ugs_protocol::wire::mav::{COMMAND_LONG_DATA, MavCmd, MavMessage, MavResult};

use super::{PAD_RADIUS_M, Pad, SECOND};

/// It waits here for setpoints: clear of the ground, and about as high as a reference gets before it waits too.
const HEIGHT_M: f32 = 1.5;
const INDOOR_HEIGHT_M: f32 = 0.4;
const RETRY_US: u64 = SECOND;

#[derive(Debug, Clone, Default)]
pub struct TakeOff {
    next_us: u64,
    /// Another command would begin the motors' slow start afresh.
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

    /// For a drone that is armed and follows us, with the reference that it was last offered.
    pub fn poll(&mut self, t_us: u64, id: u8, reference: Motion, pad: Pad, indoor: bool) -> Option<MavMessage> {
        let over_the_pad = reference.position - pad.at;
        let rises = over_the_pad.z > 0.0 && reference.velocity.z >= 0.0;
        if self.accepted || t_us < self.next_us || !rises || over_the_pad.truncate().length() > PAD_RADIUS_M {
            return None;
        }
        self.next_us = t_us + RETRY_US;
        Some(MavMessage::COMMAND_LONG(COMMAND_LONG_DATA {
            target_system: id,
            target_component: AUTOPILOT_COMPONENT,
            command: MavCmd::MAV_CMD_NAV_TAKEOFF,
            // Over its home, which is where it was armed.
            param7: if indoor { INDOOR_HEIGHT_M } else { HEIGHT_M },
            ..Default::default()
        }))
    }
}
