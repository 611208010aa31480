//! [`Decisions`]: when the fleet is due a decision, how long it may take, and whether its answer still counts.
//!
//! A decision is made beside the ticks and cannot be stopped. So one that is overtaken is left to run out, and its
//! answer is dropped; the next does not wait for it.

use super::{elapsed_s, microseconds};

/// Between tries, when there was no way on.
const RETRY_S: f64 = 3.0;
/// After this long without an answer the fleet counts as stuck, and a quicker way on is looked for as well.
const URGENT_DEADLINE_S: f64 = 10.0;
const ROUTINE_DEADLINE_S: f64 = 60.0;
/// Most decisions take far less than this.
const SLOW_S: f64 = 1.0;
/// How many may be running when another is asked for. Urgent ones have room of their own.
const MAX_RUNNING: usize = 3;
const MAX_RUNNING_IF_URGENT: usize = 12;
/// So much flight shows that the fleet is not stuck.
const HEADWAY_S: f64 = 3.0;
/// Decisions in a row that bring the sweep no further.
const MAX_FRUITLESS: f64 = 60.0;
/// One that dodges a lost drone counts for less, since each move of that drone calls for another.
const DODGE: f64 = 0.2;

/// Goes out with a question, and comes back with its answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ticket(u64);

#[derive(Debug, Clone, Copy)]
struct Question {
    since_us: u64,
    urgent: bool,
    /// False while there is no room for it.
    asked: bool,
}

#[derive(Debug, Default)]
pub struct Decisions {
    /// The legs are out of date, or have run out.
    needed: bool,
    /// Counts the changes that make earlier answers void.
    changes: u64,
    open: Option<Question>,
    running: usize,
    /// The last one has the drones get out of a lost one's way.
    evading: bool,
    /// Nothing has changed since one found no way on.
    retrying: bool,
    retry_us: u64,
    flown_s: f64,
    fruitless: f64,
}

impl Decisions {
    pub fn is_needed(&self) -> bool {
        self.needed
    }

    pub fn is_evading(&self) -> bool {
        self.evading
    }

    pub fn is_retrying(&self) -> bool {
        self.retrying
    }

    pub fn makes_headway(&self) -> bool {
        self.fruitless < MAX_FRUITLESS
    }

    /// Whether a first try at a routine decision is taking a while.
    pub fn is_slow(&self, t_us: u64) -> bool {
        !self.retrying && self.open.is_some_and(|open| !open.urgent && elapsed_s(open.since_us, t_us) > SLOW_S)
    }

    pub fn is_overdue(&self, t_us: u64) -> bool {
        let deadline_s = |open: Question| if open.urgent { URGENT_DEADLINE_S } else { ROUTINE_DEADLINE_S };
        self.open.is_some_and(|open| elapsed_s(open.since_us, t_us) > deadline_s(open))
    }

    pub fn need(&mut self) {
        self.needed = true;
    }

    /// What decisions rest on has changed, so any that is being made is void.
    pub fn void(&mut self) {
        (self.changes, self.open, self.retrying, self.retry_us) = (self.changes + 1, None, false, 0);
    }

    pub fn is_due(&self, t_us: u64) -> bool {
        self.needed && self.open.is_none_or(|open| !open.asked) && t_us >= self.retry_us
    }

    /// None while too many are running. The deadline counts all the same.
    pub fn ask(&mut self, t_us: u64, urgent: bool) -> Option<Ticket> {
        let asked = self.running < if urgent { MAX_RUNNING_IF_URGENT } else { MAX_RUNNING };
        self.open = Some(Question { since_us: self.open.map_or(t_us, |open| open.since_us), urgent, asked });
        self.running += usize::from(asked);
        asked.then_some(Ticket(self.changes))
    }

    /// Whether an answer still counts. A late one does, as long as nothing has changed.
    pub fn accept(&mut self, ticket: Ticket) -> bool {
        self.running = self.running.saturating_sub(1);
        ticket == Ticket(self.changes)
    }

    pub fn retry_later(&mut self, t_us: u64) {
        (self.open, self.retrying, self.retry_us) = (None, true, t_us + microseconds(RETRY_S));
    }

    /// `dodging`: there is a lost drone about.
    pub fn carried_out(&mut self, evasive: bool, dodging: bool) {
        (self.changes, self.open, self.needed, self.evading) = (self.changes + 1, None, false, evasive);
        self.retrying = false;
        self.fruitless += if dodging { DODGE } else { 1.0 };
    }

    /// Counts flight, and tells when there has been enough of it to show that the fleet is not stuck.
    pub fn fly(&mut self, flown_s: f64, forward: bool) -> bool {
        self.flown_s += flown_s;
        let enough = self.flown_s > HEADWAY_S;
        if enough {
            self.flown_s = 0.0;
            self.fruitless = if forward { 0.0 } else { self.fruitless };
        }
        enough
    }

    pub fn start_afresh(&mut self) {
        self.fruitless = 0.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vehicle::SECOND;

    #[test]
    fn decisions_that_hang_leave_room_for_an_urgent_one() {
        let mut decisions = Decisions::default();
        decisions.need();
        let mut overtaken = || (decisions.ask(0, false), decisions.void()).0;
        let hung: Vec<_> = std::iter::from_fn(&mut overtaken).take(100).collect();
        assert_eq!(hung.len(), MAX_RUNNING);
        let urgent = decisions.ask(0, true).unwrap();
        assert_eq!((decisions.accept(hung[0]), decisions.accept(urgent)), (false, true));
    }

    #[test]
    fn a_late_answer_counts_until_another_is_carried_out() {
        let mut decisions = Decisions::default();
        let slow = decisions.ask(0, false).unwrap();
        assert_eq!((decisions.is_overdue(59 * SECOND), decisions.is_overdue(61 * SECOND)), (false, true));
        decisions.retry_later(61 * SECOND);
        let second = decisions.ask(65 * SECOND, false).unwrap();
        assert!(decisions.accept(slow));
        decisions.carried_out(false, false);
        assert!(!decisions.accept(second));
    }
}
