//! [`RallyCountRequest`] asks a drone how many [`RallyPoints`] it holds, since its Return may fly to one instead of home.
//! It begins a download with MAVLink's mission protocol, and ends it as soon as the count has arrived.

use ugs_judge::observe::SECOND;
use ugs_protocol::wire::AUTOPILOT_COMPONENT;
use ugs_protocol::wire::mav::{
    MISSION_ACK_DATA, MISSION_REQUEST_LIST_DATA, MavMessage, MavMissionResult, MavMissionType,
};

use super::parameters::MAX_REQUESTS;

const RALLY: MavMissionType = MavMissionType::MAV_MISSION_TYPE_RALLY;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum RallyPoints {
    #[default]
    Pending,
    Counted(u16),
    Silence,
}

#[derive(Debug, Clone, Default)]
pub struct RallyCountRequest {
    pub answer: RallyPoints,
    requests: u32,
    next_us: u64,
    /// The drone's side of the download is still open. It accepts no fence until a MISSION_ACK has closed that.
    open: bool,
}

impl RallyCountRequest {
    pub fn receive(&mut self, message: &MavMessage) {
        match message {
            _ if self.answer != RallyPoints::Pending => {}
            MavMessage::MISSION_COUNT(data) if data.mission_type == RALLY => {
                (self.answer, self.open) = (RallyPoints::Counted(data.count), true);
            }
            // A firmware that was built without them.
            MavMessage::MISSION_ACK(data)
                if data.mission_type == RALLY && data.mavtype == MavMissionResult::MAV_MISSION_UNSUPPORTED =>
            {
                self.answer = RallyPoints::Counted(0);
            }
            _ => {}
        }
    }

    pub fn poll(&mut self, t_us: u64, target_system: u8) -> Option<MavMessage> {
        let (target_component, mission_type) = (AUTOPILOT_COMPONENT, RALLY);
        if std::mem::take(&mut self.open) {
            let mavtype = MavMissionResult::MAV_MISSION_ACCEPTED;
            let done = MISSION_ACK_DATA { target_system, target_component, mavtype, mission_type, opaque_id: 0 };
            return Some(MavMessage::MISSION_ACK(done));
        }
        if self.answer != RallyPoints::Pending || t_us < self.next_us {
            return None;
        }
        if self.requests == MAX_REQUESTS {
            self.answer = RallyPoints::Silence;
            return None;
        }
        (self.requests, self.next_us) = (self.requests + 1, t_us + SECOND);
        Some(MavMessage::MISSION_REQUEST_LIST(MISSION_REQUEST_LIST_DATA {
            target_system,
            target_component,
            mission_type,
        }))
    }
}
