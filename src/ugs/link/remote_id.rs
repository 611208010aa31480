//! Passes another ground station's Remote ID messages on to the drones.
//!
//! They carry the operator's live place and the ids that the law asks for, and a drone may refuse to arm without them.
//! They cannot move a drone. They are thinned, since each station repeats them every second for every drone.

use std::collections::BTreeMap;

use mavlink::Message as _;
use ugs_protocol::wire::mav::{OPEN_DRONE_ID_SYSTEM_DATA, OPEN_DRONE_ID_SYSTEM_UPDATE_DATA};
use ugs_protocol::wire::{EVERYONE, Message, Outgoing, Priority};

/// The operator's place is due every second, and ArduPilot counts one that is 3 s old as lost.
const PLACE_PERIOD_US: u64 = 900_000;
const PLACE_LIFE_US: u64 = 2_000_000;
/// The ids do not change, and a drone keeps them until it is switched off.
const ID_PERIOD_US: u64 = 5_000_000;

#[derive(Default)]
pub struct RemoteIdRelay {
    /// By message id and drone, when the next may pass.
    due_us: BTreeMap<(u32, u8), u64>,
    /// When the other station's last place expires. None until it has sent a whole OPEN_DRONE_ID_SYSTEM.
    place_until_us: Option<u64>,
}

impl RemoteIdRelay {
    /// What to send for a message of the other station. The operator's place goes to every drone in one frame.
    pub fn pass(&mut self, t_us: u64, message: Message) -> Option<Outgoing> {
        let (message, priority, period_us) = match message {
            Message::OPEN_DRONE_ID_SYSTEM(data) => {
                self.place_until_us = Some(t_us + PLACE_LIFE_US);
                let data = OPEN_DRONE_ID_SYSTEM_DATA { target_system: EVERYONE, ..data };
                (Message::OPEN_DRONE_ID_SYSTEM(data), Priority::Setpoint, PLACE_PERIOD_US)
            }
            Message::OPEN_DRONE_ID_SYSTEM_UPDATE(data) => {
                self.place_until_us = self.place_until_us.map(|_| t_us + PLACE_LIFE_US);
                let data = OPEN_DRONE_ID_SYSTEM_UPDATE_DATA { target_system: EVERYONE, ..data };
                (Message::OPEN_DRONE_ID_SYSTEM_UPDATE(data), Priority::Setpoint, PLACE_PERIOD_US)
            }
            Message::OPEN_DRONE_ID_BASIC_ID(_)
            | Message::OPEN_DRONE_ID_OPERATOR_ID(_)
            | Message::OPEN_DRONE_ID_SELF_ID(_) => (message, Priority::Bulk, ID_PERIOD_US),
            _ => return None,
        };
        let system = message.target_system_id().unwrap_or(EVERYONE);
        let due_us = self.due_us.entry((message.message_id(), system)).or_default();
        (t_us >= *due_us).then(|| {
            *due_us = t_us + period_us;
            Outgoing { system, message, priority }
        })
    }

    /// Whether a message of our own gives the operator's place while the other station, which knows better, does too.
    pub fn supersedes(&self, t_us: u64, own: &Message) -> bool {
        matches!(own, Message::OPEN_DRONE_ID_SYSTEM(_)) && self.place_until_us.is_some_and(|until_us| t_us < until_us)
    }
}
