//! A [`Budget`] limits the solver's work. It counts steps and not seconds, so that every machine gives the same answer.

/// A step is one look at an edge of a choice set. Handling one stage of a profile, or one stretch, takes this many.
pub const STAGE_STEPS: u64 = 4;
/// No table holds more stages, whatever the budget: this limits memory.
pub const MAX_STAGES: usize = 50_000_000;

pub struct Budget {
    pub steps_left: u64,
}

/// The work was cut short.
pub struct BudgetSpent;

impl Budget {
    pub fn charge(&mut self, steps: u64) {
        self.steps_left = self.steps_left.saturating_sub(steps);
    }

    pub fn is_spent(&self) -> bool {
        self.steps_left == 0
    }
}
