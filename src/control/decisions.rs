//! [`Decisions`]: when the fleet is due a decision, and whether the one that is being made still counts.

use super::microseconds;

/// Between tries, when there was no way on.
const RETRY_S: f64 = 3.0;
/// So much flight shows that the fleet is not stuck.
const HEADWAY_S: f64 = 3.0;
/// Decisions in a row that bring the sweep no further.
const MAX_FRUITLESS: f64 = 60.0;
/// One that dodges a lost drone counts for less, since each move of that drone calls for another.
const DODGE: f64 = 0.2;

#[derive(Debug, Default)]
pub struct Decisions {
    /// The legs are out of date, or have run out.
    needed: bool,
    /// While a decision is being made: whether what it rests on has changed.
    outstanding: Option<bool>,
    /// The last one has the drones get out of a lost one's way.
    evading: bool,
    replan_tried: bool,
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

    pub fn may_replan(&self) -> bool {
        !self.replan_tried
    }

    pub fn makes_headway(&self) -> bool {
        self.fruitless < MAX_FRUITLESS
    }

    pub fn need(&mut self) {
        self.needed = true;
    }

    /// Who is under command has changed, so any decision that is being made is void.
    pub fn void(&mut self) {
        self.outstanding = self.outstanding.map(|_| true);
        (self.replan_tried, self.retry_us) = (false, 0);
    }

    pub fn is_due(&self, t_us: u64) -> bool {
        self.needed && self.outstanding.is_none() && t_us >= self.retry_us
    }

    pub fn ask(&mut self) {
        self.outstanding = Some(false);
    }

    /// Whether the answer that has come still counts.
    pub fn accept(&mut self) -> bool {
        self.outstanding.take() == Some(false)
    }

    pub fn retry_later(&mut self, t_us: u64) {
        (self.retry_us, self.replan_tried) = (t_us + microseconds(RETRY_S), true);
    }

    /// `dodging`: there is a lost drone about.
    pub fn carried_out(&mut self, evasive: bool, dodging: bool) {
        (self.needed, self.evading) = (false, evasive);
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
