//! [`FenceTransfer`] uploads a geofence with MAVLink's mission protocol, then downloads it and compares each vertex.
//! It ends in a [`FenceOutcome`].

use ugs_judge::observe::SECOND;
use ugs_protocol::autopilot::Autopilot;
use ugs_protocol::wire::AUTOPILOT_COMPONENT;
use ugs_protocol::wire::mav::{
    MISSION_ACK_DATA, MISSION_COUNT_DATA, MISSION_ITEM_INT_DATA, MISSION_REQUEST_INT_DATA, MISSION_REQUEST_LIST_DATA,
    MavCmd, MavFrame, MavMessage, MavMissionResult, MavMissionType,
};

const FENCE: MavMissionType = MavMissionType::MAV_MISSION_TYPE_FENCE;
const FENCE_RETRY_US: u64 = 7 * SECOND / 10;
/// After this many repeats of one message, the transfer starts again.
const MAX_REPEATS: u32 = 12;
/// After this many starts, the transfer has failed.
const MAX_STARTS: u32 = 5;

#[derive(Debug, Clone, PartialEq)]
pub enum FenceOutcome {
    Pending,
    /// The drone holds exactly this fence.
    Verified,
    TooLarge,
    Failed(String),
}

/// The message that the transfer sends next.
#[derive(Debug, Clone, Copy, PartialEq)]
enum FenceStep {
    SendCount,
    SendItem(u16),
    RequestList,
    RequestItem(u16),
    SendAck,
    Finished,
}

/// Latitudes and longitudes in 1e-7 degrees.
type RingE7 = Vec<(i32, i32)>;

#[derive(Debug, Clone, Copy)]
struct FenceVertex {
    at: (i32, i32),
    command: MavCmd,
    /// The number of vertices in its polygon.
    count: f32,
}

#[derive(Debug, Clone)]
pub struct FenceTransfer {
    vertices: Vec<FenceVertex>,
    step: FenceStep,
    sent_us: Option<u64>,
    repeats: u32,
    starts: u32,
    uploaded: bool,
    outcome: FenceOutcome,
}

impl FenceTransfer {
    pub fn new(inclusion: RingE7, exclusions: Vec<RingE7>) -> Self {
        let vertices = |ring: RingE7, command| {
            let count = ring.len() as f32;
            ring.into_iter().map(move |at| FenceVertex { at, command, count })
        };
        let excluded =
            exclusions.into_iter().flat_map(|ring| vertices(ring, MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION));
        let vertices =
            vertices(inclusion, MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION).chain(excluded).collect();
        let outcome = FenceOutcome::Pending;
        Self { vertices, step: FenceStep::SendCount, sent_us: None, repeats: 0, starts: 1, uploaded: false, outcome }
    }

    pub fn outcome(&self) -> &FenceOutcome {
        &self.outcome
    }

    pub fn receive(&mut self, message: &MavMessage, autopilot: Autopilot) {
        let uploading = matches!(self.step, FenceStep::SendCount | FenceStep::SendItem(_));
        match message {
            MavMessage::STATUSTEXT(data) if autopilot.discards_fence(&data.text[..]) && self.uploaded => {
                self.end(FenceOutcome::Failed("the drone discarded it, since it leaves out its home".into()));
            }
            _ if self.step == FenceStep::Finished => {}
            MavMessage::MISSION_REQUEST_INT(data) if data.mission_type == FENCE && uploading => {
                self.send_item(data.seq)
            }
            #[expect(deprecated, reason = "autopilots still ask this way")]
            MavMessage::MISSION_REQUEST(data) if data.mission_type == FENCE && uploading => self.send_item(data.seq),
            MavMessage::MISSION_ACK(data) if data.mission_type == FENCE => self.acknowledged(data.mavtype),
            MavMessage::MISSION_COUNT(data) if data.mission_type == FENCE && self.step == FenceStep::RequestList => {
                if data.count == self.count() {
                    self.go(FenceStep::RequestItem(0));
                } else {
                    self.uploaded = false;
                    self.restart(&format!("it read back with {} vertices", data.count));
                }
            }
            MavMessage::MISSION_ITEM_INT(item)
                if item.mission_type == FENCE && self.step == FenceStep::RequestItem(item.seq) =>
            {
                self.compare(item);
            }
            _ => {}
        }
    }

    pub fn poll(&mut self, t_us: u64, target_system: u8) -> Option<MavMessage> {
        if self.step == FenceStep::Finished || self.sent_us.is_some_and(|sent_us| t_us < sent_us + FENCE_RETRY_US) {
            return None;
        }
        if self.repeats == MAX_REPEATS {
            self.restart("the drone stopped answering");
        }
        self.repeats += 1;
        self.sent_us = Some(t_us);
        let (target_component, mission_type, opaque_id) = (AUTOPILOT_COMPONENT, FENCE, 0);
        Some(match self.step {
            FenceStep::Finished => return None,
            FenceStep::SendCount => MavMessage::MISSION_COUNT(MISSION_COUNT_DATA {
                count: self.count(),
                target_system,
                target_component,
                mission_type,
                opaque_id,
            }),
            FenceStep::SendItem(seq) => MavMessage::MISSION_ITEM_INT(self.item(seq, target_system)),
            FenceStep::RequestList => MavMessage::MISSION_REQUEST_LIST(MISSION_REQUEST_LIST_DATA {
                target_system,
                target_component,
                mission_type,
            }),
            FenceStep::RequestItem(seq) => MavMessage::MISSION_REQUEST_INT(MISSION_REQUEST_INT_DATA {
                seq,
                target_system,
                target_component,
                mission_type,
            }),
            FenceStep::SendAck => {
                self.end(FenceOutcome::Verified);
                let mavtype = MavMissionResult::MAV_MISSION_ACCEPTED;
                let ack = MISSION_ACK_DATA { target_system, target_component, mavtype, mission_type, opaque_id };
                MavMessage::MISSION_ACK(ack)
            }
        })
    }

    fn count(&self) -> u16 {
        self.vertices.len() as u16
    }

    fn item(&self, seq: u16, target_system: u8) -> MISSION_ITEM_INT_DATA {
        let FenceVertex { at: (x, y), command, count } = self.vertices[usize::from(seq)];
        MISSION_ITEM_INT_DATA {
            param1: count,
            x,
            y,
            seq,
            command,
            target_system,
            target_component: AUTOPILOT_COMPONENT,
            frame: MavFrame::MAV_FRAME_GLOBAL,
            mission_type: FENCE,
            ..Default::default()
        }
    }

    fn send_item(&mut self, seq: u16) {
        // A drone repeats a request sooner than a slow radio answers it; answering each would flood the radio.
        if seq < self.count() && self.step != FenceStep::SendItem(seq) {
            self.go(FenceStep::SendItem(seq));
        }
    }

    fn acknowledged(&mut self, result: MavMissionResult) {
        let all_sent = self.step == FenceStep::SendItem(self.count() - 1);
        match result {
            MavMissionResult::MAV_MISSION_NO_SPACE => self.end(FenceOutcome::TooLarge),
            // We repeated a vertex that had arrived. The drone goes on, and asks for the next again.
            MavMissionResult::MAV_MISSION_INVALID_SEQUENCE => {}
            // An error here may only answer our repeat of a last vertex that had arrived. Reading back tells.
            _ if all_sent => {
                self.uploaded = true;
                self.go(FenceStep::RequestList);
            }
            MavMissionResult::MAV_MISSION_ACCEPTED => {}
            // The drone is still busy with an earlier transfer, until that times out.
            _ if matches!(self.step, FenceStep::SendCount | FenceStep::RequestList) => {}
            _ => self.restart(&format!("the drone answered {result:?}")),
        }
    }

    fn compare(&mut self, item: &MISSION_ITEM_INT_DATA) {
        let FenceVertex { at: (x, y), command, count } = self.vertices[usize::from(item.seq)];
        // The drone keeps degrees, so the last digit may be rounded.
        let same = item.x.abs_diff(x) <= 1 && item.y.abs_diff(y) <= 1;
        if !same || item.command != command || item.param1 != count {
            self.uploaded = false;
            self.restart(&format!("vertex {} read back changed", item.seq));
        } else {
            self.go(if item.seq + 1 < self.count() {
                FenceStep::RequestItem(item.seq + 1)
            } else {
                FenceStep::SendAck
            });
        }
    }

    fn restart(&mut self, cause: &str) {
        self.starts += 1;
        if self.starts > MAX_STARTS {
            self.end(FenceOutcome::Failed(cause.into()));
        } else {
            self.go(if self.uploaded { FenceStep::RequestList } else { FenceStep::SendCount });
        }
    }

    fn go(&mut self, step: FenceStep) {
        (self.step, self.sent_us, self.repeats) = (step, None, 0);
    }

    fn end(&mut self, outcome: FenceOutcome) {
        (self.step, self.outcome) = (FenceStep::Finished, outcome);
    }
}
