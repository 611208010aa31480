//! Reads and writes MAVLink telemetry logs (.tlog). Each record is a time in microseconds followed by one frame. The
//! reader skips damaged bytes and corrects times that jump.

use std::io::{Read, Seek};
use std::path::Path;

use mavlink::Message as _;
use ugs_base::error::{Error, Result};
use ugs_mission::text::{self, MEGABYTE};
use ugs_protocol::wire::{Frame, Message, RawFrame, Traffic};

use super::timestamps::{CLOCK_JUMP_US, STAMP_BYTES, TimestampOrder};

const MAX_LOG_BYTES: u64 = 4096 * MEGABYTE;
/// A file with no record in so many bytes is not a log.
const MAX_LEADING_JUNK: u64 = 4 * MEGABYTE;
const CHUNK_BYTES: u64 = MEGABYTE;
/// The byte order of the timestamps is detected from this much of the log, which is some hundred records.
const SAMPLE_BYTES: u64 = 1 << 16;
const LONGEST_RECORD: usize = STAMP_BYTES + 280;
/// The year 2255. A later time is damage.
const LATEST_US: u64 = 1 << 53;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct LogCounts {
    pub messages: u64,
    pub skipped_bytes: u64,
    /// The length up to the end of the last whole record.
    pub whole_bytes: u64,
}

impl LogCounts {
    /// Counts another log's records too.
    pub fn add(&mut self, other: Self) {
        self.messages += other.messages;
        self.skipped_bytes += other.skipped_bytes;
    }
}

/// Refuses a file that is no log. An empty one, or one that is cut short in its first record, is a log of nothing.
pub fn require_records(file: &Path) -> Result<()> {
    let counts = read_start(file, MAX_LEADING_JUNK + SAMPLE_BYTES, |_, _| {})?;
    if counts.messages == 0 && counts.skipped_bytes > LONGEST_RECORD as u64 {
        let remedy = "Name a flight's folder, a ground station's .tlog, or an autopilot's .ulg or .bin.";
        return Err(Error::input(file, "this is not a telemetry log: no MAVLink record was found", remedy));
    }
    Ok(())
}

pub fn append(log: &mut Vec<u8>, traffic: &Traffic) {
    log.extend(traffic.t_us.to_be_bytes());
    log.extend(&traffic.frame.bytes);
}

/// Gives every whole record to `hear`, at times that never go back.
pub fn read(file: &Path, hear: impl FnMut(u64, &Frame)) -> Result<LogCounts> {
    read_start(file, u64::MAX, hear)
}

fn read_start(file: &Path, most_bytes: u64, hear: impl FnMut(u64, &Frame)) -> Result<LogCounts> {
    let (mut opened, length) = text::open(file)?;
    if length > MAX_LOG_BYTES {
        return Err(Error::input(file, "larger than the limit of 4096 MB", "Cut the log down to the search itself."));
    }
    let mut start = Vec::new();
    let sampled = opened.by_ref().take(SAMPLE_BYTES).read_to_end(&mut start).and_then(|_| opened.rewind());
    sampled.map_err(|cause| Error::io(file, cause))?;
    let remedy = "Name the .tlog that the ground station wrote, not the .raw or .rlog beside it.";
    let stamps = TimestampOrder::of(&start).map_err(|cause| Error::input(file, cause, remedy))?;
    read_from(opened.take(length.min(most_bytes)), stamps, hear).map_err(|cause| Error::io(file, cause))
}

pub(super) fn read_from(
    mut source: impl Read,
    stamps: TimestampOrder,
    mut hear: impl FnMut(u64, &Frame),
) -> std::io::Result<LogCounts> {
    let (mut counts, mut clock) = (LogCounts::default(), LogClock::default());
    let (mut buffer, mut at, mut offset, mut ended) = (Vec::new(), 0, 0, false);
    while counts.messages > 0 || offset < MAX_LEADING_JUNK {
        if !ended && buffer.len() - at < 2 * LONGEST_RECORD {
            buffer.drain(..std::mem::take(&mut at));
            ended = source.by_ref().take(CHUNK_BYTES).read_to_end(&mut buffer)? < CHUNK_BYTES as usize;
        }
        let rest = &buffer[at..];
        if rest.is_empty() {
            break;
        }
        // The checksum of a message that is not in our dialect cannot be fully checked. After junk, such a frame counts
        // only if its timestamp is close to the previous one.
        let is_sound = |&(stamp_us, raw): &(u64, RawFrame)| {
            offset == counts.whole_bytes
                || clock.is_near(stamp_us)
                || Message::default_message_from_id(raw.message_id()).is_some()
        };
        let length = if let Some((stamp_us, raw)) = record(rest, stamps).filter(is_sound) {
            let length = STAMP_BYTES + raw.bytes().len();
            hear(clock.correct(stamp_us, || stamps.read(&rest[length..])), &raw.decode());
            (counts.messages, counts.whole_bytes) = (counts.messages + 1, offset + length as u64);
            length
        } else {
            counts.skipped_bytes += 1;
            1
        };
        (at, offset) = (at + length, offset + length as u64);
    }
    Ok(counts)
}

fn record(bytes: &[u8], stamps: TimestampOrder) -> Option<(u64, RawFrame<'_>)> {
    Some((stamps.read(bytes)?, RawFrame::at(&bytes[STAMP_BYTES..]).ok()?))
}

/// Turns timestamps into a time that never goes back. No checksum covers a timestamp, so one may be damaged, and a
/// laptop's clock may be set during a flight.
#[derive(Default)]
struct LogClock {
    /// The last stamp that was believed.
    stamp_us: Option<u64>,
    /// How far the clock has been set back in all.
    set_back_us: u64,
    now_us: u64,
}

impl LogClock {
    fn is_near(&self, stamp_us: u64) -> bool {
        self.stamp_us.is_some_and(|last_us| last_us.abs_diff(stamp_us) < CLOCK_JUMP_US)
    }

    fn correct(&mut self, stamp_us: u64, next_stamp_us: impl Fn() -> Option<u64>) -> u64 {
        if stamp_us > LATEST_US {
            return self.now_us;
        }
        if !self.is_near(stamp_us) {
            if next_stamp_us().is_some_and(|next_us| self.is_near(next_us)) {
                return self.now_us;
            }
            self.set_back_us = (self.set_back_us + self.stamp_us.unwrap_or(0).saturating_sub(stamp_us)).min(LATEST_US);
        }
        self.stamp_us = Some(stamp_us);
        self.now_us = self.now_us.max(stamp_us + self.set_back_us);
        self.now_us
    }
}
