//! The recent attitudes of one drone, and the lean that they prove for a span of time. A fixed camera is judged by it.

use std::collections::VecDeque;

use ugs_base::geometry::Point;

use crate::observe::Attitude;

/// How far an autopilot's roll and pitch may be from the truth, together with the fit of the camera.
const ATTITUDE_ERROR_DEG: f64 = 1.5;
/// Reports this close together miss no movement. Between others, a drone may swing out and back at the rate below.
const CLOSE_S: f64 = 0.25;
const SWING_DEG_PER_S: f64 = 30.0;
/// A report that is overdue by this much is not waited for.
const AWAITED_US: u64 = 1_000_000;
const MAX_SAMPLES: usize = 400;
/// A clock that goes back farther than this has restarted.
const RESTART_MS: u32 = 10_000;

#[derive(Debug, Clone, Default)]
pub(super) struct AttitudeHistory(VecDeque<Attitude>);

/// How far an angle can have strayed between two reports that are `gap_s` apart.
pub(super) fn unobserved_deg(gap_s: f64) -> f64 {
    SWING_DEG_PER_S * (gap_s - CLOSE_S).max(0.0) / 2.0
}

impl AttitudeHistory {
    pub fn push(&mut self, attitude: Attitude) {
        if self.0.back().is_some_and(|last| last.boot_ms > attitude.boot_ms.saturating_add(RESTART_MS)) {
            self.0.clear();
        }
        if self.0.back().is_none_or(|last| attitude.boot_ms > last.boot_ms) {
            self.0.push_back(attitude);
        }
        if self.0.len() > MAX_SAMPLES {
            self.0.pop_front();
        }
    }

    /// Whether a report that has yet to arrive could still cover `t_us`.
    pub fn is_awaited(&self, t_us: u64, now_us: u64) -> bool {
        self.0.back().is_some_and(|last| last.t_us < t_us && now_us <= last.t_us + AWAITED_US)
    }

    /// The lean between two times of the drone's clock, and how many degrees it may have been off that. None if it is
    /// not known at all. Earlier reports are dropped.
    pub fn lean(&mut self, from_s: f64, to_s: f64) -> Option<(Point, f64)> {
        let time_s = |attitude: &Attitude| f64::from(attitude.boot_ms) / 1e3;
        while self.0.get(1).is_some_and(|next| time_s(next) <= from_s) {
            self.0.pop_front();
        }
        let count = (self.0.partition_point(|attitude| time_s(attitude) < to_s) + 1).min(self.0.len());
        let samples = || self.0.iter().take(count);
        let (first_s, last_s) = (time_s(self.0.front()?), time_s(&self.0[count - 1]));
        let gaps_s = samples().zip(samples().skip(1)).map(|(before, after)| time_s(after) - time_s(before));
        let gap_s = gaps_s.fold(2.0 * (first_s - from_s).max(to_s - last_s), f64::max);
        let middle = samples().map(|attitude| attitude.lean).sum::<Point>() / count as f64;
        let off_deg = |attitude: &Attitude| attitude.lean.extend(1.0).angle_between(middle.extend(1.0)).to_degrees();
        Some((middle, ATTITUDE_ERROR_DEG + samples().map(off_deg).fold(0.0, f64::max) + unobserved_deg(gap_s)))
    }
}
