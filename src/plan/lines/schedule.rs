//! A [`FleetSchedule`] is every drone's timed trajectory and duties, before it has been checked and made into a plan.

use crate::model::{Slot, SweepLine};

/// A line rests this long when it is first set and before it ends, so that what it sees there is on record.
pub const DWELL_KNOTS: usize = 2;

/// What a plan is chosen by. A casualty waits for the way out and for the sweep, and a line can break only during the
/// sweep. The way home costs only battery.
pub fn cost_s(out_s: f64, sweep_s: f64, home_s: f64) -> f64 {
    0.67 * out_s + sweep_s + 0.2 * home_s
}

#[derive(Clone)]
pub struct FleetSchedule {
    pub slots: Vec<Slot>,
    pub lines: Vec<SweepLine>,
}

impl FleetSchedule {
    /// When the first line is set, and when the last is done.
    pub fn span_s(&self) -> [f64; 2] {
        [self.lines[0].from_s, self.lines.iter().map(|line| line.to_s).fold(0.0, f64::max)]
    }

    pub fn duration_s(&self) -> f64 {
        self.slots.iter().map(|slot| slot.trajectory.end_s()).fold(0.0, f64::max)
    }

    pub fn cost_s(&self) -> f64 {
        let [from_s, to_s] = self.span_s();
        cost_s(from_s, to_s - from_s, self.duration_s() - to_s)
    }

    pub fn sweep_s(&self) -> f64 {
        self.span_s()[1] - self.span_s()[0]
    }
}
