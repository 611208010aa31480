//! MAVLink 2 message signing. A [`Signer`] signs and checks frames with a shared key, and rejects replayed frames.

use std::collections::HashMap;

use mavlink::MAVLinkV2MessageRaw;

use super::frame::{Frame, RawFrame, SIGNATURE_BYTES, SIGNED_FLAG, checksum, extend_checksum};

/// Signatures count time in steps of 10 µs from the start of 2015.
const EPOCH_US: u64 = 1_420_070_400_000_000;
const STEP_US: u64 = 10;
/// How far behind the first frame of a stream may be: a minute, as the standard says.
const MAX_LAG_STEPS: u64 = 6_000_000;
const HASH_BYTES: usize = 6;

/// The shared secret. It cannot be printed or serialised.
#[derive(Clone)]
pub struct SigningKey([u8; 32]);

impl SigningKey {
    /// From 64 hexadecimal digits.
    pub fn from_hex(text: &str) -> Option<Self> {
        let digits: Vec<u32> = text.chars().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
        (digits.len() == 64).then(|| Self(std::array::from_fn(|at| (digits[2 * at] * 16 + digits[2 * at + 1]) as u8)))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rejection {
    Unsigned,
    BadSignature,
    /// Rightly signed, but no later than a frame that was already accepted.
    Replayed,
}

pub struct Signer {
    key: SigningKey,
    latest_stamp: u64,
    /// The latest stamp of each link id, system and component. Only rightly signed frames add to it.
    streams: HashMap<[u8; 3], u64>,
}

impl Signer {
    pub fn new(key: SigningKey) -> Self {
        Self { key, latest_stamp: 0, streams: HashMap::new() }
    }

    /// Signs an unsigned MAVLink 2 frame, and leaves any other as it is. `t_us` is Unix time.
    pub fn sign(&mut self, t_us: u64, link_id: u8, frame: &mut Frame) {
        let raw = RawFrame::unchecked(&frame.bytes);
        let Some(seed) = raw.checksum_seed().filter(|_| raw.is_v2() && !raw.is_signed()) else { return };
        self.latest_stamp = (self.latest_stamp + 1).max(stamp(t_us));
        let bytes = &mut frame.bytes;
        bytes[2] = SIGNED_FLAG;
        bytes.truncate(bytes.len() - 2);
        bytes.extend(extend_checksum(checksum(&bytes[1..]), seed).to_le_bytes());
        bytes.push(link_id);
        bytes.extend(&self.latest_stamp.to_le_bytes()[..6]);
        bytes.extend(self.hash(bytes));
    }

    pub fn check(&mut self, t_us: u64, frame: &Frame) -> Result<(), Rejection> {
        if !frame.is_signed() {
            return Err(Rejection::Unsigned);
        }
        let signature = &frame.bytes[frame.bytes.len() - SIGNATURE_BYTES..];
        let claimed = &signature[SIGNATURE_BYTES - HASH_BYTES..];
        // Every byte is compared, so that the time taken tells nothing.
        if self.hash(&frame.bytes).iter().zip(claimed).fold(0, |difference, (a, b)| difference | (a ^ b)) != 0 {
            return Err(Rejection::BadSignature);
        }
        let signed_at = signature[1..7].iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
        let stream = [signature[0], frame.system, frame.component];
        let earliest = self.streams.get(&stream).map_or(stamp(t_us).saturating_sub(MAX_LAG_STEPS), |last| last + 1);
        if signed_at < earliest {
            return Err(Rejection::Replayed);
        }
        self.streams.insert(stream, signed_at);
        self.latest_stamp = self.latest_stamp.max(signed_at);
        Ok(())
    }

    /// The truncated SHA-256 of a signed frame, whether or not the frame already ends in it.
    fn hash(&self, bytes: &[u8]) -> [u8; HASH_BYTES] {
        let mut raw = MAVLinkV2MessageRaw::new();
        raw.as_mut_slice()[..bytes.len()].copy_from_slice(bytes);
        let mut hash = [0; HASH_BYTES];
        raw.calculate_signature(&self.key.0, &mut hash);
        hash
    }
}

fn stamp(t_us: u64) -> u64 {
    t_us.saturating_sub(EPOCH_US) / STEP_US
}
