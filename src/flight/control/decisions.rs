//! [`Decisions`] tracks when the fleet is due a decision, how long one may take, and whether its answer still counts.
//!
//! A decision is worked out on another thread and cannot be interrupted. If the situation changes meanwhile, it is
//! left to finish and its answer is dropped. The next decision does not wait for it.

use super::time::{elapsed_s, microseconds};

/// The pause before another try, when a decision found no way on.
const RETRY_S: f64 = 3.0;
/// After this long without an answer the fleet counts as stuck, and a quicker way on is looked for as well.
const URGENT_DEADLINE_S: f64 = 10.0;
const ROUTINE_DEADLINE_S: f64 = 60.0;
/// A decision counts as slow after this long. Most take far less.
const SLOW_S: f64 = 1.0;
/// No decision is started while this many are still being worked out. The limit is higher for an urgent one.
const MAX_RUNNING: usize = 3;
const MAX_RUNNING_IF_URGENT: usize = 12;
/// This much clock time flown shows that the fleet is not stuck.
const PROGRESS_S: f64 = 3.0;
/// The search ends after this many decisions in a row that bring the sweep no further.
const MAX_WITHOUT_PROGRESS: f64 = 60.0;
/// A decision counts only this much towards that limit while a drone is lost, since each move of that drone calls for
/// another.
const EVASION_WEIGHT: f64 = 0.2;

/// Identifies a request for a decision, so that an answer to an outdated one can be dropped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ticket(u64);

#[derive(Debug, Clone, Copy)]
struct OpenRequest {
    since_us: u64,
    urgent: bool,
    /// False while it waits because too many others are being worked out.
    asked: bool,
}

#[derive(Debug, Default)]
pub struct Decisions {
    /// The legs are out of date, or have run out.
    needed: bool,
    /// Counts the changes that make earlier answers void.
    changes: u64,
    open: Option<OpenRequest>,
    running: usize,
    /// The last decision moves drones out of a lost one's way.
    evading: bool,
    /// The last decision found no way on, and nothing has changed since.
    retrying: bool,
    retry_us: u64,
    flown_s: f64,
    without_progress: f64,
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

    pub fn makes_progress(&self) -> bool {
        self.without_progress < MAX_WITHOUT_PROGRESS
    }

    /// Whether a first try at a routine decision is taking a while.
    pub fn is_slow(&self, t_us: u64) -> bool {
        !self.retrying && self.open.is_some_and(|open| !open.urgent && elapsed_s(open.since_us, t_us) > SLOW_S)
    }

    pub fn is_overdue(&self, t_us: u64) -> bool {
        let deadline_s = |open: OpenRequest| if open.urgent { URGENT_DEADLINE_S } else { ROUTINE_DEADLINE_S };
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

    /// Opens a request. Returns None while too many are being worked out; the deadline runs all the same.
    pub fn ask(&mut self, t_us: u64, urgent: bool) -> Option<Ticket> {
        let asked = self.running < if urgent { MAX_RUNNING_IF_URGENT } else { MAX_RUNNING };
        self.open = Some(OpenRequest { since_us: self.open.map_or(t_us, |open| open.since_us), urgent, asked });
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

    /// Notes that a decision is being flown. `evasive` says that it steps aside, and `dodging` that some drone is
    /// lost.
    pub fn carried_out(&mut self, evasive: bool, dodging: bool) {
        (self.changes, self.open, self.needed, self.evading) = (self.changes + 1, None, false, evasive);
        self.retrying = false;
        self.without_progress += if dodging { EVASION_WEIGHT } else { 1.0 };
    }

    /// Adds clock time that was flown. Returns true each time that there has been enough to show that the fleet is
    /// not stuck.
    pub fn fly(&mut self, flown_s: f64, forward: bool) -> bool {
        self.flown_s += flown_s;
        let enough = self.flown_s > PROGRESS_S;
        if enough {
            self.flown_s = 0.0;
            self.without_progress = if forward { 0.0 } else { self.without_progress };
        }
        enough
    }

    pub fn start_afresh(&mut self) {
        self.without_progress = 0.0;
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
