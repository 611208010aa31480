//! A [`Decoder`] finds frames in a byte stream that may be cut anywhere and hold junk. An [`Encoder`] turns messages
//! into frames.

use mavlink::{MAV_STX_V2, MavlinkVersion, Message as _};

use super::frame::{Frame, NoFrame, RawFrame, V2_HEADER_BYTES, checksum, extend_checksum};
use super::message::{GROUND_COMPONENT, GROUND_SYSTEM, Message};

#[derive(Debug, Default)]
pub struct Decoder {
    /// Less than one frame.
    unread: Vec<u8>,
    pub skipped_bytes: u64,
}

impl Decoder {
    /// The frames that `bytes` completes. If it begins with a whole frame, one that was cut short is given up.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Frame> {
        let mut frames = Vec::new();
        if self.is_midway() && RawFrame::at(bytes).is_ok() {
            self.read(true, &mut frames);
        }
        self.unread.extend_from_slice(bytes);
        self.read(false, &mut frames);
        frames
    }

    pub fn is_midway(&self) -> bool {
        !self.unread.is_empty()
    }

    fn read(&mut self, ends: bool, frames: &mut Vec<Frame>) {
        let mut at = 0;
        while at < self.unread.len() {
            match RawFrame::at(&self.unread[at..]) {
                Ok(raw) => {
                    at += raw.bytes().len();
                    frames.push(raw.decode());
                }
                Err(NoFrame::Incomplete) if !ends => break,
                Err(_) => {
                    at += 1;
                    self.skipped_bytes += 1;
                }
            }
        }
        self.unread.drain(..at);
    }
}

/// One sender's identity and sequence numbers. It writes MAVLink 2.
#[derive(Debug, Clone)]
pub struct Encoder {
    system: u8,
    component: u8,
    sequence: u8,
}

impl Encoder {
    pub fn new(system: u8, component: u8) -> Self {
        Self { system, component, sequence: 0 }
    }

    pub fn ground_station() -> Self {
        Self::new(GROUND_SYSTEM, GROUND_COMPONENT)
    }

    /// The frame as its receiver will read it.
    pub fn encode(&mut self, message: &Message) -> Frame {
        self.encode_padded(message, 0)
    }

    /// Keeps as many of the payload's trailing zeros as make the frame `least_bytes` long.
    pub fn encode_padded(&mut self, message: &Message, least_bytes: usize) -> Frame {
        let mut payload = [0; 255];
        let length = message.ser(MavlinkVersion::V2, &mut payload);
        let length = length.max(least_bytes.saturating_sub(V2_HEADER_BYTES + 2)).min(255);
        let id = message.message_id();
        self.encode_payload((id, Message::extra_crc(id)), &payload[..length])
    }

    /// A message of any dialect, named by its id and CRC_EXTRA.
    pub fn encode_payload(&mut self, (id, seed): (u32, u8), payload: &[u8]) -> Frame {
        let (mut packet, length) = ([0; V2_HEADER_BYTES + 255 + 2], payload.len());
        packet[V2_HEADER_BYTES..][..length].copy_from_slice(payload);
        packet[..7].copy_from_slice(&[MAV_STX_V2, length as u8, 0, 0, self.sequence, self.system, self.component]);
        packet[7..V2_HEADER_BYTES].copy_from_slice(&id.to_le_bytes()[..3]);
        let end = V2_HEADER_BYTES + length;
        let sum = extend_checksum(checksum(&packet[1..end]), seed);
        packet[end..end + 2].copy_from_slice(&sum.to_le_bytes());
        self.sequence = self.sequence.wrapping_add(1);
        RawFrame::unchecked(&packet[..end + 2]).decode()
    }
}
