//! [`Leftover`]: what the flights so far leave for the next one. That flight's judge begins from it, in place of
//! contamination everywhere.
//!
//! Each flight is judged on a grid of its own, since its cameras may differ, but all on the same map and the same
//! searched ground.

use std::sync::Arc;

use super::assumptions::{Assumptions, Missing};
use super::cells::Cells;
use super::field::Field;
use super::flood::Contamination;
use super::view_history::FlightViews;
use super::view_quality::ViewQuality;

#[derive(Clone)]
pub struct Leftover {
    pub(super) contamination: Contamination,
    /// The cells that no flight has had in view.
    pub(super) unseen: Cells,
    /// When the last flight's log ends.
    pub(super) ended_us: u64,
    /// For how long after that the contamination has spread.
    pub(super) waited_s: f64,
    pub(super) assumptions: Option<Assumptions>,
    pub(super) quality: ViewQuality,
    pub(super) missing: Vec<Missing>,
    pub(super) views: Vec<Arc<FlightViews>>,
}

impl Leftover {
    /// The same on the next flight's field, which must be of the same map and the same searched ground.
    pub fn on(self, field: Arc<Field>) -> Self {
        let unseen = field.cells_from(self.contamination.field(), &self.unseen);
        Self { contamination: self.contamination.carried_to(field), unseen, ..self }
    }

    /// The same once the target has had until `t_us` to move.
    pub fn at(mut self, t_us: u64) -> Self {
        let pause_s = self.pause_s(t_us);
        if pause_s > self.waited_s {
            self.contamination.wait(pause_s - self.waited_s);
            self.waited_s = pause_s;
        }
        self
    }

    /// The time from the last flight's end. If `t_us` lies before that end, the clocks do not tell the pause, and it
    /// counts as endless.
    pub(super) fn pause_s(&self, t_us: u64) -> f64 {
        t_us.checked_sub(self.ended_us).map_or(f64::INFINITY, |pause_us| pause_us as f64 / 1e6)
    }

    /// The same with no ground clear, for a flight whose judges disagree.
    pub fn with_nothing_clear(self) -> Self {
        Self { contamination: Contamination::new(self.contamination.field().clone()), views: Vec::new(), ..self }
    }

    pub fn contamination(&self) -> &Contamination {
        &self.contamination
    }
}
