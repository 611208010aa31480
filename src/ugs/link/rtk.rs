//! Finds the RTCM 3 messages in an RTK base station's stream, and wraps them in GPS_RTCM_DATA for the drones.

use std::collections::VecDeque;

use ugs_protocol::wire::{Message, mav};

const PREAMBLE: u8 = 0xD3;
const HEADER_BYTES: usize = 3;
const CHECKSUM_BYTES: usize = 3;
const FRAGMENT_BYTES: usize = 180;
const MAX_FRAGMENTS: usize = 4;
/// A MAVLink 2 frame with the message's flags and length.
const WRAPPING_BYTES: usize = 14;
/// The load is the mean over this long. A base sends once a second, and some messages more seldom.
const LOAD_US: u64 = 5_000_000;

#[derive(Default)]
pub struct Corrections {
    /// Less than one message.
    unread: Vec<u8>,
    sequence: u8,
    /// When each recent fragment came, and its size as an unsigned frame.
    recent: VecDeque<(u64, usize)>,
}

impl Corrections {
    pub fn feed(&mut self, t_us: u64, bytes: &[u8]) -> Vec<Message> {
        let mut unread = std::mem::take(&mut self.unread);
        unread.extend_from_slice(bytes);
        let (mut messages, mut rest) = (Vec::new(), &unread[..]);
        while let [first, high, low, ..] = *rest {
            let length = HEADER_BYTES + usize::from(u16::from_be_bytes([high, low])) + CHECKSUM_BYTES;
            let plausible = first == PREAMBLE && high < 4;
            match rest.get(..length) {
                None if plausible => break,
                Some(whole) if plausible && crc24q(whole) == 0 => {
                    self.wrap(t_us, whole, &mut messages);
                    rest = &rest[length..];
                }
                _ => rest = &rest[1..],
            }
        }
        self.unread = rest.to_vec();
        self.recent.drain(..self.recent.partition_point(|(came_us, _)| came_us + LOAD_US < t_us));
        messages
    }

    /// The load that the corrections put on each link.
    pub fn bytes_per_s(&self, t_us: u64, signature_bytes: usize) -> f64 {
        let recent = || self.recent.iter().filter(|(came_us, _)| t_us < came_us + LOAD_US);
        let span_us =
            recent().next().map_or(LOAD_US, |(first_us, _)| (t_us - first_us).max(1).next_multiple_of(1_000_000));
        recent().map(|(_, bytes)| bytes + signature_bytes).sum::<usize>() as f64 * 1e6 / span_us as f64
    }

    fn wrap(&mut self, t_us: u64, whole: &[u8], messages: &mut Vec<Message>) {
        let mut pieces: Vec<&[u8]> = whole.chunks(FRAGMENT_BYTES).collect();
        // One too long to be put together goes in plain pieces, which PX4 hands to its receiver as they come.
        let fragmented = (2..=MAX_FRAGMENTS).contains(&pieces.len());
        if fragmented && pieces.len() < MAX_FRAGMENTS && whole.len().is_multiple_of(FRAGMENT_BYTES) {
            // Only a fragment that is not full ends a message early.
            pieces.push(&[]);
        }
        for (index, piece) in pieces.into_iter().enumerate() {
            let mut data = [0; FRAGMENT_BYTES];
            data[..piece.len()].copy_from_slice(piece);
            let flags = self.sequence << 3 | if fragmented { (index as u8) << 1 | 1 } else { 0 };
            messages.push(Message::GPS_RTCM_DATA(mav::GPS_RTCM_DATA_DATA { flags, len: piece.len() as u8, data }));
            self.recent.push_back((t_us, piece.len() + WRAPPING_BYTES));
        }
        self.sequence = (self.sequence + 1) % 32;
    }
}

/// The CRC-24Q of RTCM 3. It is zero over a message that ends in its own checksum.
pub(super) fn crc24q(bytes: &[u8]) -> u32 {
    let shift = |sum: u32, _| if sum & 0x80_0000 == 0 { sum << 1 } else { sum << 1 ^ 0x186_4CFB };
    bytes.iter().fold(0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte) << 16, shift))
}
