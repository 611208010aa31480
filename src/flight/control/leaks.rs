//! [`Leaks`] detects a broken line. A leak is contamination on ground that, by the plan's timetable, the lines have
//! already cleared.

use std::collections::VecDeque;

use ugs_judge::contamination::{ClearingSchedule, Judge};

use crate::vehicle::SECOND;

/// The drones may lag the plan by this much mission time before uncleared ground counts as a leak.
pub const ALLOWED_LAG_S: f64 = 1.0;

#[derive(Debug, Default)]
pub struct Leaks {
    open: bool,
    /// The mission time at each recent tick. The judge runs behind, and is compared with the plan as it was then.
    recent: VecDeque<(u64, f64)>,
}

impl Leaks {
    pub fn is_open(&self) -> bool {
        self.open
    }

    /// Returns whether a leak has just opened. Once the sweep has `ended`, any contamination is a leak.
    pub fn watch(
        &mut self,
        t_us: u64,
        mission_s: f64,
        ended: bool,
        judge: &Judge,
        timetable: &ClearingSchedule,
    ) -> bool {
        let then_s = self.judged_mission_s(t_us, mission_s, judge.judged_us());
        let contaminated = judge.contamination().contaminated();
        let open = if ended { !judge.is_clear() } else { timetable.leaked(contaminated, then_s - ALLOWED_LAG_S) };
        !std::mem::replace(&mut self.open, open) && open
    }

    /// Fixes the state at the end of the search: a leak is open unless all the ground is clear.
    pub fn settle(&mut self, is_clear: bool) {
        self.open = !is_clear;
    }

    /// The earliest that the mission clock has read since the time that was judged last.
    fn judged_mission_s(&mut self, t_us: u64, mission_s: f64, judged_us: u64) -> f64 {
        self.recent.push_back((t_us, mission_s));
        let oldest_us = judged_us.max(t_us.saturating_sub(10 * SECOND)).min(t_us);
        while self.recent.get(1).is_some_and(|(next_us, _)| *next_us <= oldest_us) {
            self.recent.pop_front();
        }
        self.recent.iter().map(|(_, mission_s)| *mission_s).fold(mission_s, f64::min)
    }
}
