//! [`FenceTransfer`]: uploads a geofence and reads it back. It ends in a [`FenceOutcome`].

use ugs_protocol::autopilot::Autopilot;
use ugs_protocol::wire::AUTOPILOT_COMPONENT;
use ugs_protocol::wire::mav::{
    MISSION_ACK_DATA, MISSION_COUNT_DATA, MISSION_ITEM_INT_DATA, MISSION_REQUEST_INT_DATA, MISSION_REQUEST_LIST_DATA,
    MavCmd, MavFrame, MavMessage, MavMissionResult, MavMissionType,
};

use super::SECOND;

const FENCE: MavMissionType = MavMissionType::MAV_MISSION_TYPE_FENCE;
const RETRY_US: u64 = 7 * SECOND / 10;
/// Repeats of one message, before the transfer starts again.
const MAX_REPEATS: u32 = 12;
const MAX_STARTS: u32 = 5;

#[derive(Debug, Clone, PartialEq)]
pub enum FenceOutcome {
    Pending,
    /// The drone holds exactly this fence.
    Verified,
    TooLarge,
    Failed(String),
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Step {
    Announce,
    Give(u16),
    List,
    Take(u16),
    Thank,
    Over,
}

/// Latitudes and longitudes in 1e-7 degrees.
type Ring = Vec<(i32, i32)>;

#[derive(Debug, Clone, Copy)]
struct Vertex {
    at: (i32, i32),
    command: MavCmd,
    /// How many its polygon has.
    count: f32,
}

#[derive(Debug, Clone)]
pub struct FenceTransfer {
    vertices: Vec<Vertex>,
    step: Step,
    sent_us: Option<u64>,
    repeats: u32,
    starts: u32,
    uploaded: bool,
    outcome: FenceOutcome,
}

impl FenceTransfer {
    pub fn new(inclusion: Ring, exclusions: Vec<Ring>) -> Self {
        let vertices = |ring: Ring, command| {
            let count = ring.len() as f32;
            ring.into_iter().map(move |at| Vertex { at, command, count })
        };
        let excluded =
            exclusions.into_iter().flat_map(|ring| vertices(ring, MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION));
        let vertices =
            vertices(inclusion, MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION).chain(excluded).collect();
        let outcome = FenceOutcome::Pending;
        Self { vertices, step: Step::Announce, sent_us: None, repeats: 0, starts: 1, uploaded: false, outcome }
    }

    pub fn outcome(&self) -> &FenceOutcome {
        &self.outcome
    }

    pub fn receive(&mut self, message: &MavMessage, autopilot: Autopilot) {
        let uploading = matches!(self.step, Step::Announce | Step::Give(_));
        match message {
            MavMessage::STATUSTEXT(data) if autopilot.discards_fence(&data.text[..]) && self.uploaded => {
                self.end(FenceOutcome::Failed("the drone discarded it, since it leaves out its home".into()));
            }
            _ if self.step == Step::Over => {}
            MavMessage::MISSION_REQUEST_INT(data) if data.mission_type == FENCE && uploading => self.give(data.seq),
            #[expect(deprecated, reason = "autopilots still ask this way")]
            MavMessage::MISSION_REQUEST(data) if data.mission_type == FENCE && uploading => self.give(data.seq),
            MavMessage::MISSION_ACK(data) if data.mission_type == FENCE => self.acknowledged(data.mavtype),
            MavMessage::MISSION_COUNT(data) if data.mission_type == FENCE && self.step == Step::List => {
                if data.count == self.count() {
                    self.go(Step::Take(0));
                } else {
                    self.uploaded = false;
                    self.restart(&format!("it read back with {} vertices", data.count));
                }
            }
            MavMessage::MISSION_ITEM_INT(item) if item.mission_type == FENCE && self.step == Step::Take(item.seq) => {
                self.compare(item);
            }
            _ => {}
        }
    }

    pub fn poll(&mut self, t_us: u64, target_system: u8) -> Option<MavMessage> {
        if self.step == Step::Over || self.sent_us.is_some_and(|sent_us| t_us < sent_us + RETRY_US) {
            return None;
        }
        if self.repeats == MAX_REPEATS {
            self.restart("the drone stopped answering");
        }
        self.repeats += 1;
        self.sent_us = Some(t_us);
        let (target_component, mission_type, opaque_id) = (AUTOPILOT_COMPONENT, FENCE, 0);
        Some(match self.step {
            Step::Over => return None,
            Step::Announce => MavMessage::MISSION_COUNT(MISSION_COUNT_DATA {
                count: self.count(),
                target_system,
                target_component,
                mission_type,
                opaque_id,
            }),
            Step::Give(seq) => MavMessage::MISSION_ITEM_INT(self.item(seq, target_system)),
            Step::List => MavMessage::MISSION_REQUEST_LIST(MISSION_REQUEST_LIST_DATA {
                target_system,
                target_component,
                mission_type,
            }),
            Step::Take(seq) => MavMessage::MISSION_REQUEST_INT(MISSION_REQUEST_INT_DATA {
                seq,
                target_system,
                target_component,
                mission_type,
            }),
            Step::Thank => {
                self.end(FenceOutcome::Verified);
                let mavtype = MavMissionResult::MAV_MISSION_ACCEPTED;
                let thanks = MISSION_ACK_DATA { target_system, target_component, mavtype, mission_type, opaque_id };
                MavMessage::MISSION_ACK(thanks)
            }
        })
    }

    fn count(&self) -> u16 {
        self.vertices.len() as u16
    }

    fn item(&self, seq: u16, target_system: u8) -> MISSION_ITEM_INT_DATA {
        let Vertex { at: (x, y), command, count } = self.vertices[usize::from(seq)];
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

    fn give(&mut self, seq: u16) {
        // A drone repeats a request sooner than a slow radio answers it; answering each would flood the radio.
        if seq < self.count() && self.step != Step::Give(seq) {
            self.go(Step::Give(seq));
        }
    }

    fn acknowledged(&mut self, result: MavMissionResult) {
        let all_given = self.step == Step::Give(self.count() - 1);
        match result {
            MavMissionResult::MAV_MISSION_NO_SPACE => self.end(FenceOutcome::TooLarge),
            // We repeated a vertex that had arrived. The drone goes on, and asks for the next again.
            MavMissionResult::MAV_MISSION_INVALID_SEQUENCE => {}
            // An error here may only answer our repeat of a last vertex that had arrived. Reading back tells.
            _ if all_given => {
                self.uploaded = true;
                self.go(Step::List);
            }
            MavMissionResult::MAV_MISSION_ACCEPTED => {}
            // The drone is still busy with an earlier transfer, until that times out.
            _ if matches!(self.step, Step::Announce | Step::List) => {}
            _ => self.restart(&format!("the drone answered {result:?}")),
        }
    }

    fn compare(&mut self, item: &MISSION_ITEM_INT_DATA) {
        let Vertex { at: (x, y), command, count } = self.vertices[usize::from(item.seq)];
        // The drone keeps degrees, so the last digit may be rounded.
        let same = item.x.abs_diff(x) <= 1 && item.y.abs_diff(y) <= 1;
        if !same || item.command != command || item.param1 != count {
            self.uploaded = false;
            self.restart(&format!("vertex {} read back changed", item.seq));
        } else {
            self.go(if item.seq + 1 < self.count() { Step::Take(item.seq + 1) } else { Step::Thank });
        }
    }

    fn restart(&mut self, cause: &str) {
        self.starts += 1;
        if self.starts > MAX_STARTS {
            self.end(FenceOutcome::Failed(cause.into()));
        } else {
            self.go(if self.uploaded { Step::List } else { Step::Announce });
        }
    }

    fn go(&mut self, step: Step) {
        (self.step, self.sent_us, self.repeats) = (step, None, 0);
    }

    fn end(&mut self, outcome: FenceOutcome) {
        (self.step, self.outcome) = (Step::Over, outcome);
    }
}
