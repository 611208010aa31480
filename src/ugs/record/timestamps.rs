//! [`TimestampOrder`]: detects the byte order of the timestamp that a telemetry log has before each frame.

use ugs_protocol::wire::RawFrame;

pub const STAMP_BYTES: usize = 8;
/// A timestamp this far from the previous one is a jump, and is believed only if the next one agrees.
pub const CLOCK_JUMP_US: u64 = 10_000_000;
/// Fewer frames than this say nothing of a log's kind.
const MIN_FRAMES: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TimestampOrder {
    BigEndian,
    /// As early QGroundControl and some home-made loggers write them.
    LittleEndian,
}

impl TimestampOrder {
    /// Picks the byte order in which most timestamps at the start of a log closely follow the one before. The error
    /// says why neither order fits.
    pub fn of(start: &[u8]) -> Result<Self, &'static str> {
        let (mut at, mut last_end, mut stamps, mut frames) = (0, 0, Vec::new(), 0);
        while at < start.len() {
            let Ok(frame) = RawFrame::at(&start[at..]) else {
                at += 1;
                continue;
            };
            stamps.extend(at.checked_sub(STAMP_BYTES).filter(|&from| from >= last_end).map(|from| &start[from..]));
            at += frame.bytes().len();
            (last_end, frames) = (at, frames + 1);
        }
        let in_step = |order: Self| {
            let times_us: Vec<u64> = stamps.iter().filter_map(|stamp| order.read(stamp)).collect();
            times_us.windows(2).filter(|pair| pair[0].abs_diff(pair[1]) < CLOCK_JUMP_US).count()
        };
        let (big, little) = (in_step(Self::BigEndian), in_step(Self::LittleEndian));
        match () {
            _ if frames < MIN_FRAMES => Ok(Self::BigEndian),
            _ if 2 * stamps.len() < frames => Err("its frames have no times, so it is a raw stream and not a log"),
            _ if little > big && 2 * little > stamps.len() => Ok(Self::LittleEndian),
            _ if 4 * big > stamps.len() => Ok(Self::BigEndian),
            _ => Err("its times are unusable: they are not microseconds, in either byte order"),
        }
    }

    pub fn read(self, bytes: &[u8]) -> Option<u64> {
        let from_bytes = if self == Self::BigEndian { u64::from_be_bytes } else { u64::from_le_bytes };
        bytes.first_chunk().copied().map(from_bytes)
    }
}
