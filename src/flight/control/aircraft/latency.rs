//! Dead-time compensation for a link with delay.
//!
//! A report shows what the setpoints of one round trip ago did, so it is compared with the reference of that time. The
//! whole fleet may then fly a little behind the clock, which keeps its shape. A drone whose link is slower than the
//! others' gets its setpoints ahead by the difference, so that it does not fall behind them.

use std::collections::VecDeque;

use ugs_base::geometry::{Point, Point3};
use ugs_base::motion::Motion;

use crate::control::time::microseconds;
use crate::vehicle::SECOND;

/// How long references are kept. It covers the longest round trip that is flown with, and the age of a report.
const HISTORY_US: u64 = 5 * SECOND;

#[derive(Debug, Clone, Default)]
pub(super) struct Latency {
    /// How much later than on a perfect link a report shows what a setpoint did.
    pub lag_s: f64,
    /// How far ahead of the clock its setpoints are, in real seconds.
    pub lead_s: f64,
    /// The time, position and horizontal velocity of its recent references, oldest first.
    history: VecDeque<(u64, Point3, Point)>,
}

impl Latency {
    /// Takes the latest measurement. `least_lag_s` gives the least lag of the other drones in flight.
    pub fn set_lag(&mut self, lag_s: f64, least_lag_s: impl FnOnce() -> f64) {
        self.lag_s = lag_s;
        self.lead_s = if lag_s > 0.0 { (lag_s - least_lag_s()).max(0.0) / 2.0 } else { 0.0 };
    }

    /// Notes the reference that is sent now, while the clock runs at `rate`.
    pub fn record(&mut self, t_us: u64, reference: Motion, rate: f64) {
        self.history.drain(..self.history.partition_point(|(then_us, ..)| then_us + HISTORY_US < t_us));
        self.history.push_back((t_us, reference.position, reference.velocity.truncate() * rate));
    }

    pub fn forget(&mut self) {
        self.history.clear();
    }

    /// The position and horizontal velocity that a report arriving at `t_us` should show. None on a link without lag.
    pub fn expected(&self, t_us: u64) -> Option<(Point3, Point)> {
        let last = self.history.back().filter(|_| self.lag_s > 0.0)?;
        let sent_us = t_us.saturating_sub(microseconds(self.lag_s));
        let next = self.history.partition_point(|(then_us, ..)| *then_us <= sent_us);
        let (before, after) = (self.history[next.saturating_sub(1)], self.history.get(next).unwrap_or(last));
        let share = (sent_us.saturating_sub(before.0) as f64 / (after.0 - before.0).max(1) as f64).min(1.0);
        Some((before.1.lerp(after.1, share), before.2.lerp(after.2, share)))
    }
}
