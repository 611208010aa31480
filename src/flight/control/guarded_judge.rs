//! [`GuardedJudge`] catches a panic in the judge, so that it costs the guarantee and never control of the fleet.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ugs_judge::contamination::{Field, Judge};

pub struct GuardedJudge {
    /// After a failure this is a new judge, which has heard nothing and so holds all the ground contaminated.
    judge: Judge,
    field: Arc<Field>,
    /// None until the judge fails, and then whether the operator has been told.
    failure: Option<bool>,
}

impl GuardedJudge {
    pub fn new(judge: Judge) -> Self {
        Self { field: judge.contamination().field().clone(), judge, failure: None }
    }

    pub fn get(&self) -> &Judge {
        &self.judge
    }

    /// Does some work on the judge. Returns None if it panics, and does nothing from then on.
    pub fn run<T>(&mut self, work: impl FnOnce(&mut Judge) -> T) -> Option<T> {
        if self.has_failed() {
            return None;
        }
        let result = catch_unwind(AssertUnwindSafe(|| work(&mut self.judge))).ok();
        if result.is_none() {
            self.fail(false);
        }
        result
    }

    /// Marks the judge as failed. `told` says that the operator knows already, as after a restart.
    pub fn fail(&mut self, told: bool) {
        (self.judge, self.failure) = (Judge::new(self.field.clone()), Some(told));
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// Returns true once after the judge has failed.
    pub fn take_unreported_failure(&mut self) -> bool {
        self.failure.as_mut().is_some_and(|told| !std::mem::replace(told, true))
    }
}
