//! [`StoredFence`]: a drone's stored geofence, and its side of the MAVLink mission protocol that uploads and downloads it.

use geo::Contains;
use ugs_base::geometry::{Point, ring_points, to_coord};
use ugs_protocol::autopilot::FencePolygons;
use ugs_protocol::wire::mav::{self, MavMissionResult, MavMissionType};
use ugs_protocol::wire::{GROUND_COMPONENT, GROUND_SYSTEM, Message};

const ASK_AGAIN_S: f64 = 0.25;
const GIVE_UP_S: f64 = 5.0;
const FENCE: MavMissionType = MavMissionType::MAV_MISSION_TYPE_FENCE;

#[derive(Debug, Clone, Default)]
pub struct StoredFence {
    /// What is read back, even if it is not in force.
    stored: Vec<mav::MISSION_ITEM_INT_DATA>,
    /// Each polygon in force, and whether the drone belongs inside it.
    zones: Vec<(geo::Polygon, bool)>,
    upload: Option<IncomingFence>,
    download: Option<OutgoingFence>,
}

#[derive(Debug, Clone, Copy)]
struct OutgoingFence {
    next: usize,
    heard_s: f64,
}

#[derive(Debug, Clone)]
struct IncomingFence {
    count: usize,
    items: Vec<mav::MISSION_ITEM_INT_DATA>,
    asked_s: f64,
    heard_s: f64,
}

impl StoredFence {
    pub fn allows(&self, point: Point) -> bool {
        self.zones.iter().all(|(zone, inside)| zone.contains(&to_coord(point)) == *inside)
    }

    /// None unless it has an inclusion polygon.
    pub fn polygons(&self) -> Option<FencePolygons> {
        let rings =
            |inside| self.zones.iter().filter(move |zone| zone.1 == inside).map(|zone| ring_points(zone.0.exterior()));
        Some(FencePolygons { inclusion: rings(true).next()?, exclusions: rings(false).collect() })
    }

    /// Answers a message of the mission protocol. Returns whether a new fence was stored.
    pub fn receive(&mut self, now_s: f64, message: &Message, capacity: usize, replies: &mut Vec<Message>) -> bool {
        let busy = self.download.is_some() || self.upload.as_ref().is_some_and(|upload| !upload.items.is_empty());
        match message {
            Message::MISSION_COUNT(_) if busy => replies.push(acknowledge(FENCE, MavMissionResult::MAV_MISSION_ERROR)),
            Message::MISSION_COUNT(count) if count.mission_type != FENCE => {
                replies.push(acknowledge(count.mission_type, MavMissionResult::MAV_MISSION_UNSUPPORTED));
            }
            Message::MISSION_COUNT(count) if usize::from(count.count) > capacity => {
                replies.push(acknowledge(FENCE, MavMissionResult::MAV_MISSION_NO_SPACE));
            }
            Message::MISSION_COUNT(count) => return self.begin(now_s, count.count.into(), replies),
            Message::MISSION_CLEAR_ALL(clear) if clear.mission_type == FENCE => return self.begin(now_s, 0, replies),
            Message::MISSION_ITEM_INT(item) if item.mission_type == FENCE => return self.take(now_s, item, replies),
            Message::MISSION_REQUEST_LIST(request) if self.upload.is_none() => {
                let is_fence = request.mission_type == FENCE;
                self.download = is_fence.then_some(OutgoingFence { next: 0, heard_s: now_s });
                replies.push(Message::MISSION_COUNT(mav::MISSION_COUNT_DATA {
                    count: if is_fence { self.stored.len() as u16 } else { 0 },
                    target_system: GROUND_SYSTEM,
                    target_component: GROUND_COMPONENT,
                    mission_type: request.mission_type,
                    opaque_id: 0,
                }));
            }
            Message::MISSION_REQUEST_INT(request) if request.mission_type == FENCE => {
                replies.extend(self.give(now_s, request.seq.into()));
            }
            Message::MISSION_ACK(_) => self.download = None,
            _ => {}
        }
        false
    }

    /// Puts the stored fence in force. One that leaves out home is discarded, with the one before it.
    pub fn enforce(&mut self, home: Point, to_local: impl Fn(i32, i32) -> Point) -> bool {
        self.zones.clear();
        let mut items = &self.stored[..];
        while let Some(first) = items.first() {
            let (vertices, rest) = items.split_at((first.param1 as usize).clamp(1, items.len()));
            let ring = vertices.iter().map(|vertex| to_coord(to_local(vertex.x, vertex.y))).collect();
            let inside = first.command == mav::MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION;
            self.zones.push((geo::Polygon::new(ring, Vec::new()), inside));
            items = rest;
        }
        let valid = self.allows(home);
        if !valid {
            self.zones.clear();
        }
        valid
    }

    pub fn step(&mut self, now_s: f64, replies: &mut Vec<Message>) {
        self.download.take_if(|download| now_s - download.heard_s > GIVE_UP_S);
        if self.upload.take_if(|upload| now_s - upload.heard_s > GIVE_UP_S).is_some() {
            replies.push(acknowledge(FENCE, MavMissionResult::MAV_MISSION_OPERATION_CANCELLED));
        } else if self.upload.as_ref().is_some_and(|upload| now_s - upload.asked_s >= ASK_AGAIN_S) {
            self.go_on(now_s, replies);
        }
    }

    /// Only in a download, and only the next item or the last one again. Any other ends the download.
    fn give(&mut self, now_s: f64, seq: usize) -> Option<Message> {
        let next = self.download.take()?.next;
        let Some(item) = self.stored.get(seq).filter(|_| seq == next || seq + 1 == next) else {
            return Some(acknowledge(FENCE, MavMissionResult::MAV_MISSION_ERROR));
        };
        self.download = Some(OutgoingFence { next: seq + 1, heard_s: now_s });
        let (target_system, target_component) = (GROUND_SYSTEM, GROUND_COMPONENT);
        Some(Message::MISSION_ITEM_INT(mav::MISSION_ITEM_INT_DATA { target_system, target_component, ..item.clone() }))
    }

    fn begin(&mut self, now_s: f64, count: usize, replies: &mut Vec<Message>) -> bool {
        self.upload = Some(IncomingFence { count, items: Vec::new(), asked_s: now_s, heard_s: now_s });
        self.go_on(now_s, replies)
    }

    fn take(&mut self, now_s: f64, item: &mav::MISSION_ITEM_INT_DATA, replies: &mut Vec<Message>) -> bool {
        use mav::MavCmd::{MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION, MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION};
        let Some(upload) = &mut self.upload else {
            // The last item again means that the acknowledgement was lost.
            if usize::from(item.seq) + 1 == self.stored.len() {
                replies.push(acknowledge(FENCE, MavMissionResult::MAV_MISSION_ACCEPTED));
            }
            return false;
        };
        if usize::from(item.seq) != upload.items.len() {
            return false;
        }
        let vertex_commands = [MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION];
        let refusal = if !matches!(item.frame as u8, 0 | 3 | 5 | 6) {
            MavMissionResult::MAV_MISSION_UNSUPPORTED_FRAME
        } else if !vertex_commands.contains(&item.command) {
            MavMissionResult::MAV_MISSION_UNSUPPORTED
        } else {
            upload.items.push(item.clone());
            upload.heard_s = now_s;
            return self.go_on(now_s, replies);
        };
        self.upload = None;
        replies.push(acknowledge(FENCE, refusal));
        false
    }

    /// Asks for the next item, or stores the fence and says so.
    fn go_on(&mut self, now_s: f64, replies: &mut Vec<Message>) -> bool {
        if let Some(upload) = self.upload.take_if(|upload| upload.items.len() == upload.count) {
            self.stored = upload.items;
            replies.push(acknowledge(FENCE, MavMissionResult::MAV_MISSION_ACCEPTED));
            return true;
        }
        if let Some(upload) = &mut self.upload {
            upload.asked_s = now_s;
            replies.push(Message::MISSION_REQUEST_INT(mav::MISSION_REQUEST_INT_DATA {
                seq: upload.items.len() as u16,
                target_system: GROUND_SYSTEM,
                target_component: GROUND_COMPONENT,
                mission_type: FENCE,
            }));
        }
        false
    }
}

fn acknowledge(mission_type: MavMissionType, result: MavMissionResult) -> Message {
    Message::MISSION_ACK(mav::MISSION_ACK_DATA {
        target_system: GROUND_SYSTEM,
        target_component: GROUND_COMPONENT,
        mavtype: result,
        mission_type,
        opaque_id: 0,
    })
}
