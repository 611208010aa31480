//! Follows the MAVLink sequence numbers of one sender, to detect a frame that came twice and two senders that share a
//! system id.
//!
//! Two senders show as two counters that take turns. One sender's frames may be lost or reordered, so only repeated
//! turns count.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hasher};

use ugs_protocol::wire::Frame;

use super::routes::LinkPath;

/// How late a copy may come by another path, and by the same.
const COPY_US: u64 = 5_000_000;
const ECHO_US: u64 = 500_000;
/// How late a frame may come that others have overtaken.
const LATE_US: u64 = 2_000_000;
/// Misfits in a pause of more than this many usual ones are one sender catching up, after a fade or a reboot.
const MAX_PAUSES: u64 = 32;
/// Of two counters that are half a lap apart, each seems to leap ahead of the other.
const MAX_LEAP: u8 = 96;
/// So many turns between two counters within this time are a clash.
const CLASH_TURNS: usize = 3;
const CLASH_US: u64 = 6_000_000;
/// Catching up among reordered frames looks like several turns at once, which count as one.
const TURN_US: u64 = 800_000;

pub struct SequenceTracker {
    /// The furthest number so far.
    lead: u8,
    led_us: u64,
    slots: Vec<SequenceSlot>,
    /// Between two moves of the lead, on average.
    usual_pause_us: u64,
    /// Since the lead last moved, a frame has come with a number that this counter cannot have given.
    out_of_sequence: bool,
    turns_us: VecDeque<u64>,
    next_turn_us: u64,
}

#[derive(Clone, Copy)]
struct SequenceSlot {
    /// When the lead reached or skipped this number.
    passed_us: u64,
    /// The frame's digest, and how it came.
    frame: Option<(u64, LinkPath)>,
}

impl SequenceTracker {
    pub fn before(t_us: u64, first: &Frame) -> Self {
        let slots = vec![SequenceSlot { passed_us: t_us, frame: None }; 256];
        Self {
            lead: first.sequence.wrapping_sub(1),
            led_us: t_us,
            slots,
            usual_pause_us: LATE_US,
            out_of_sequence: false,
            turns_us: VecDeque::new(),
            next_turn_us: 0,
        }
    }

    pub fn is_copy(&self, t_us: u64, path: LinkPath, frame: &Frame) -> bool {
        let slot = self.slots[usize::from(frame.sequence)];
        slot.frame.is_some_and(|(earlier, by)| {
            let within_us = match by == path {
                true if self.is_ahead(frame.sequence) => return false,
                true => ECHO_US,
                false => COPY_US,
            };
            t_us <= slot.passed_us + within_us && earlier == digest(frame)
        })
    }

    /// A frame that is no copy.
    pub fn note(&mut self, t_us: u64, path: LinkPath, frame: &Frame) {
        let slot = self.slots[usize::from(frame.sequence)];
        if self.is_ahead(frame.sequence) {
            self.out_of_sequence |= frame.sequence.wrapping_sub(self.lead) > MAX_LEAP;
            self.end_pause(t_us);
            while self.lead != frame.sequence {
                self.lead = self.lead.wrapping_add(1);
                self.slots[usize::from(self.lead)] = SequenceSlot { passed_us: t_us, frame: None };
            }
        } else if slot.frame.is_some() || t_us > slot.passed_us + LATE_US {
            self.out_of_sequence = true;
        }
        self.slots[usize::from(frame.sequence)] = SequenceSlot { passed_us: t_us, frame: Some((digest(frame), path)) };
    }

    /// Whether two counters are taking turns.
    pub fn clashes(&self, t_us: u64) -> bool {
        self.turns_us.get(CLASH_TURNS - 1).is_some_and(|&turn_us| t_us <= turn_us + CLASH_US)
    }

    fn end_pause(&mut self, t_us: u64) {
        let pause_us = t_us - std::mem::replace(&mut self.led_us, t_us);
        if std::mem::take(&mut self.out_of_sequence) && t_us >= self.next_turn_us {
            self.next_turn_us = t_us + TURN_US;
            if pause_us <= MAX_PAUSES * self.usual_pause_us {
                self.turns_us.push_front(t_us);
                self.turns_us.truncate(CLASH_TURNS);
            }
        }
        self.usual_pause_us = (15 * self.usual_pause_us + pause_us) / 16;
    }

    fn is_ahead(&self, number: u8) -> bool {
        number.wrapping_sub(self.lead).cast_signed() > 0
    }
}

fn digest(frame: &Frame) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(&frame.bytes);
    hasher.finish()
}
