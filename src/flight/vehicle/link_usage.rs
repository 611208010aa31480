//! Running totals of what one drone has put on its link, and of what it has been sent.

use mavlink::{MavlinkVersion, Message as _};
use ugs_protocol::wire::{Frame, Message};

use super::streams::Rates;

/// The header and the checksum of a MAVLink 2 frame.
const FRAMING_BYTES: usize = 12;
/// A position that follows the last by less than this share of the period was sent at a quicker rate.
const EARLY_SHARE: f64 = 0.85;

#[derive(Debug, Clone, Copy, Default)]
pub struct LinkUsage {
    /// Both directions together.
    pub bytes: u64,
    pub positions: u64,
    /// Those that show that the drone does not yet send at the rate that was asked of it.
    pub early_positions: u64,
    last_boot_ms: u32,
}

impl LinkUsage {
    pub fn count_received(&mut self, frame: &Frame, rates: Option<Rates>) {
        self.bytes += frame.bytes.len() as u64;
        if let Some((Message::GLOBAL_POSITION_INT(position), rates)) = frame.message.as_ref().zip(rates) {
            let after_ms =
                position.time_boot_ms.abs_diff(std::mem::replace(&mut self.last_boot_ms, position.time_boot_ms));
            self.positions += 1;
            self.early_positions += u64::from(f64::from(after_ms) / 1e3 * rates.position_hz < EARLY_SHARE);
        }
    }

    pub fn count_sent(&mut self, message: &Message) {
        self.bytes += (FRAMING_BYTES + message.ser(MavlinkVersion::V2, &mut [0; 255])) as u64;
    }

    pub fn since(self, earlier: Self) -> Self {
        Self {
            bytes: self.bytes - earlier.bytes,
            positions: self.positions - earlier.positions,
            early_positions: self.early_positions - earlier.early_positions,
            ..self
        }
    }
}
