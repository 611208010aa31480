//! A [`FleetSchedule`] is every drone's timed trajectory and duties, before it has been checked and made into a plan.

use crate::model::{Slot, SweepLine};

/// A line rests this long when it is first set and before it ends, so that what it sees there is on record.
pub const DWELL_KNOTS: usize = 2;

/// How much the sweep's time counts in a plan's cost, on top of the whole flight's. A line can break only during the
/// sweep, so a shorter sweep is worth a longer way to it.
pub const SWEEP_WEIGHT: f64 = 2.0;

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

    /// The sweep counts most, since a line can break only then.
    pub fn cost_s(&self) -> f64 {
        SWEEP_WEIGHT * self.sweep_s() + self.duration_s()
    }

    pub fn sweep_s(&self) -> f64 {
        self.span_s()[1] - self.span_s()[0]
    }
}
