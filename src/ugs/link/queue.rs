//! The priority queue and rate limiter of one link. It lets frames out no faster than the link's [`Capacity`], so that
//! they wait here, where a hold can overtake them, and not in a radio's buffer.

use std::collections::VecDeque;

use ugs_protocol::wire::mav::MavCmd;
use ugs_protocol::wire::{Message, Outgoing, Priority};

/// For each priority and then RTK corrections, how long a message may wait. A late command could cancel a failsafe
/// that began meanwhile.
const LIFE_BY_PRIORITY_US: [u64; 5] = [500_000, 500_000, 500_000, 2_000_000, 2_000_000];
const BULK: usize = Priority::Bulk as usize;
const CORRECTIONS: usize = BULK + 1;
const MAX_WAITING_PER_PRIORITY: usize = 4096;
/// How much may be on its way ahead of a hold, besides one frame.
const SLACK_US: u64 = 10_000;
/// Bulk waits until all that was sent fits this share of the budget. The rest is the drones' to speak in.
const UPLINK_SHARE: f64 = 0.75;
/// A flurry of setpoints delays bulk by no more than this.
const MAX_DEBT_US: u64 = 500_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Capacity {
    /// The rate at which bytes leave the port.
    pub line_bytes_per_s: f64,
    /// The rate that the link carries, both directions together.
    pub budget_bytes_per_s: f64,
}

#[derive(Default)]
pub struct SendQueue {
    pub capacity: Option<Capacity>,
    waiting: [VecDeque<(u64, Outgoing)>; LIFE_BY_PRIORITY_US.len()],
    line_busy_us: u64,
    air_busy_us: u64,
}

/// Of two messages of one kind for one drone, only the later counts.
#[derive(PartialEq)]
enum ReplaceableKind {
    Setpoint,
    Mode,
    Arming,
}

impl Capacity {
    /// `stated_bytes_per_s` is the mission's budget, which knows of radios that the address does not show.
    pub fn of(baud: Option<u32>, stated_bytes_per_s: Option<f64>) -> Option<Self> {
        let budget_bytes_per_s = stated_bytes_per_s.or(baud.map(ugs_protocol::wire::serial_budget_bytes_per_s))?;
        let line_bytes_per_s = baud.map_or(2.0 * budget_bytes_per_s, |baud| f64::from(baud) / 10.0);
        Some(Self { line_bytes_per_s, budget_bytes_per_s: budget_bytes_per_s.min(line_bytes_per_s) })
    }
}

impl SendQueue {
    pub fn push(&mut self, t_us: u64, outgoing: Outgoing) {
        let class = outgoing.priority as usize;
        let Some(kind) = kind(&outgoing.message) else { return self.append(t_us, class, outgoing) };
        let outdated = |(_, old): &(u64, Outgoing)| {
            old.system == outgoing.system && self::kind(&old.message).is_some_and(|old| old == kind)
        };
        let found = (0..BULK).find_map(|held| Some((held, self.waiting[held].iter().position(outdated)?)));
        match found {
            // It takes the old one's turn, so that on a full link no drone is always last.
            Some((held, index)) if held <= class => self.waiting[held][index] = (t_us, outgoing),
            Some((held, index)) => {
                self.waiting[held].remove(index);
                self.append(t_us, class, outgoing);
            }
            None => self.append(t_us, class, outgoing),
        }
    }

    pub fn push_correction(&mut self, t_us: u64, outgoing: Outgoing) {
        self.append(t_us, CORRECTIONS, outgoing);
    }

    /// The most urgent message, or else when it may leave, if there is one.
    pub fn pop(&mut self, t_us: u64) -> Result<Outgoing, Option<u64>> {
        for (class, waiting) in self.waiting.iter_mut().enumerate() {
            while waiting.front().is_some_and(|(since_us, _)| t_us > since_us + LIFE_BY_PRIORITY_US[class]) {
                waiting.pop_front();
            }
            let busy_us = if class < BULK { self.line_busy_us } else { self.line_busy_us.max(self.air_busy_us) };
            if !waiting.is_empty() && busy_us > t_us + SLACK_US {
                return Err(Some(busy_us - SLACK_US));
            }
            if let Some((_, outgoing)) = waiting.pop_front() {
                return Ok(outgoing);
            }
        }
        Err(None)
    }

    /// Counts what has just been sent.
    pub fn charge(&mut self, t_us: u64, bytes: usize) {
        let Some(capacity) = self.capacity else { return };
        let after = |busy_us: u64, bytes_per_s: f64| busy_us.max(t_us) + (bytes as f64 * 1e6 / bytes_per_s) as u64;
        self.line_busy_us = after(self.line_busy_us, capacity.line_bytes_per_s);
        self.air_busy_us = after(self.air_busy_us, UPLINK_SHARE * capacity.budget_bytes_per_s).min(t_us + MAX_DEBT_US);
    }

    pub fn has_urgent(&self) -> bool {
        self.waiting[..BULK].iter().any(|waiting| !waiting.is_empty())
    }

    fn append(&mut self, t_us: u64, class: usize, outgoing: Outgoing) {
        let waiting = &mut self.waiting[class];
        if waiting.len() >= MAX_WAITING_PER_PRIORITY {
            waiting.pop_front();
        }
        waiting.push_back((t_us, outgoing));
    }
}

fn kind(message: &Message) -> Option<ReplaceableKind> {
    match message {
        Message::SET_POSITION_TARGET_GLOBAL_INT(_) => Some(ReplaceableKind::Setpoint),
        Message::COMMAND_LONG(long) if long.command == MavCmd::MAV_CMD_DO_SET_MODE => Some(ReplaceableKind::Mode),
        Message::COMMAND_LONG(long) if long.command == MavCmd::MAV_CMD_COMPONENT_ARM_DISARM => {
            Some(ReplaceableKind::Arming)
        }
        _ => None,
    }
}
