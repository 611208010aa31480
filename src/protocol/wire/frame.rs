//! One MAVLink 1 or 2 packet. A [`RawFrame`] borrows bytes whose checksum holds, and a [`Frame`] owns them with the
//! decoded message.
//!
//! The `mavlink` crate decodes the payloads. The framing is done here because logs must keep, byte for byte, the
//! packets of other dialects that its reader drops.

use mavlink::{MAV_STX, MAV_STX_V2, MavlinkVersion, Message as _, MessageData};
use num_traits::FromPrimitive;

use super::message::{AUTOPILOT_COMPONENT, Message, mav};

pub(super) const V2_HEADER_BYTES: usize = 10;
pub(super) const SIGNED_FLAG: u8 = 1;
pub const SIGNATURE_BYTES: usize = 13;
const V1_HEADER_BYTES: usize = 6;
const CHECKSUM_BYTES: usize = 2;

/// Why some bytes do not begin with a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NoFrame {
    /// They may be the start of a frame whose other bytes have not arrived.
    Incomplete,
    Junk,
}

#[derive(Debug, Clone, Copy)]
pub struct RawFrame<'a>(&'a [u8]);

#[derive(Debug, Clone, PartialEq)]
pub struct Frame {
    pub system: u8,
    pub component: u8,
    pub sequence: u8,
    pub message_id: u32,
    /// None if the dialect lacks the message, or one of its enum values. A heartbeat always has one.
    pub message: Option<Message>,
    /// Whether the dialect has the message and all of its enum values.
    pub understood: bool,
    /// The whole packet, as it travelled.
    pub bytes: Vec<u8>,
}

impl<'a> RawFrame<'a> {
    /// The frame of either MAVLink version that `bytes` begins with.
    pub fn at(bytes: &'a [u8]) -> Result<Self, NoFrame> {
        let overhead = match *bytes {
            [] | [MAV_STX] | [MAV_STX_V2] | [MAV_STX_V2, _] => return Err(NoFrame::Incomplete),
            [MAV_STX, ..] => V1_HEADER_BYTES + CHECKSUM_BYTES,
            [MAV_STX_V2, _, 0, ..] => V2_HEADER_BYTES + CHECKSUM_BYTES,
            [MAV_STX_V2, _, SIGNED_FLAG, ..] => V2_HEADER_BYTES + CHECKSUM_BYTES + SIGNATURE_BYTES,
            _ => return Err(NoFrame::Junk),
        };
        let frame = Self(bytes.get(..overhead + usize::from(bytes[1])).ok_or(NoFrame::Incomplete)?);
        frame.checksum_seed().map(|_| frame).ok_or(NoFrame::Junk)
    }

    pub(super) fn unchecked(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub fn bytes(self) -> &'a [u8] {
        self.0
    }

    pub fn system(self) -> u8 {
        self.sender()[1]
    }

    pub fn component(self) -> u8 {
        self.sender()[2]
    }

    pub fn message_id(self) -> u32 {
        if self.is_v2() { u32::from_le_bytes([self.0[7], self.0[8], self.0[9], 0]) } else { self.0[5].into() }
    }

    pub fn decode(self) -> Frame {
        let version = if self.is_v2() { MavlinkVersion::V2 } else { MavlinkVersion::V1 };
        let message_id = self.message_id();
        let parsed = Message::parse(version, message_id, self.payload()).ok();
        Frame {
            system: self.system(),
            component: self.component(),
            sequence: self.sender()[0],
            message_id,
            understood: parsed.is_some(),
            message: parsed
                .or_else(|| (message_id == mav::HEARTBEAT_DATA::ID).then(|| lenient_heartbeat(self.payload()))),
            bytes: self.0.to_vec(),
        }
    }

    fn payload(self) -> &'a [u8] {
        &self.0[self.header_bytes()..][..self.0[1].into()]
    }

    /// The message's CRC_EXTRA, if the checksum holds. For a message that the dialect lacks, any value that makes it
    /// hold will do, which still rejects 255 in 256 pieces of junk.
    pub(super) fn checksum_seed(self) -> Option<u8> {
        let end = self.header_bytes() + usize::from(self.0[1]);
        let body = checksum(&self.0[1..end]);
        let holds = |seed: &u8| extend_checksum(body, *seed).to_le_bytes() == self.0[end..end + CHECKSUM_BYTES];
        let id = self.message_id();
        Some(Message::extra_crc(id))
            .filter(holds)
            .or_else(|| Message::default_message_from_id(id).map_or_else(|| (0..=u8::MAX).find(holds), |_| None))
    }

    pub(super) fn is_signed(self) -> bool {
        self.is_v2() && self.0[2] == SIGNED_FLAG
    }

    pub(super) fn is_v2(self) -> bool {
        self.0[0] == MAV_STX_V2
    }

    fn header_bytes(self) -> usize {
        if self.is_v2() { V2_HEADER_BYTES } else { V1_HEADER_BYTES }
    }

    /// Sequence number, system and component.
    fn sender(self) -> &'a [u8] {
        if self.is_v2() { &self.0[4..7] } else { &self.0[2..5] }
    }
}

impl Frame {
    /// Whether it carries a signature, good or bad.
    pub fn is_signed(&self) -> bool {
        RawFrame::unchecked(&self.bytes).is_signed()
    }

    /// The start of the payload, if this is that message of another dialect. It is named by its id and CRC_EXTRA.
    pub fn foreign_payload<const BYTES: usize>(&self, (id, seed): (u32, u8)) -> Option<[u8; BYTES]> {
        let raw = RawFrame(&self.bytes);
        let is_it = self.message_id == id && raw.checksum_seed() == Some(seed);
        // MAVLink 2 leaves trailing zeros off.
        is_it.then(|| std::array::from_fn(|index| raw.payload().get(index).copied().unwrap_or(0)))
    }

    /// Whether an autopilot sent it, and not a radio, a camera or a ground station.
    pub fn is_from_autopilot(&self) -> bool {
        self.component == AUTOPILOT_COMPONENT
    }
}

/// A heartbeat with a value that the dialect lacks still tells of life, mode and arming. Such values read as zero.
fn lenient_heartbeat(payload: &[u8]) -> Message {
    let byte = |index: usize| payload.get(index).copied().unwrap_or(0);
    Message::HEARTBEAT(mav::HEARTBEAT_DATA {
        custom_mode: u32::from_le_bytes([byte(0), byte(1), byte(2), byte(3)]),
        mavtype: FromPrimitive::from_u8(byte(4)).unwrap_or(mav::MavType::MAV_TYPE_GENERIC),
        autopilot: FromPrimitive::from_u8(byte(5)).unwrap_or(mav::MavAutopilot::MAV_AUTOPILOT_GENERIC),
        base_mode: mav::MavModeFlag::from_bits_retain(byte(6)),
        system_status: FromPrimitive::from_u8(byte(7)).unwrap_or(mav::MavState::MAV_STATE_UNINIT),
        mavlink_version: byte(8),
    })
}

/// CRC-16/MCRF4XX, left open so that the message's seed can follow.
pub(super) fn checksum(bytes: &[u8]) -> u16 {
    bytes.iter().fold(0xFFFF, |sum, &byte| extend_checksum(sum, byte))
}

pub(super) fn extend_checksum(sum: u16, byte: u8) -> u16 {
    let low = byte ^ sum as u8;
    let mixed = u16::from(low ^ (low << 4));
    (sum >> 8) ^ (mixed << 8) ^ (mixed << 3) ^ (mixed >> 4)
}
