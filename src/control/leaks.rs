//! [`Leaks`]: tells a broken line from a strained one, by contamination on ground that the plan has left behind.

use std::collections::VecDeque;

use super::clock::Pace;
use super::hold::Cause;
use super::{EventKind, SECOND, Supervisor};
use crate::mission::OnGap;

/// The drones may be this much mission time behind the plan without having left anything out.
pub const SLACK_S: f64 = 1.0;
/// After the last line, how long the drones get to settle and the judge to catch up.
const LAST_LOOK_S: f64 = 5.0;
/// A gap that the judge found this lately is taken for the cause of a leak.
const RECENT_GAP_S: f64 = 10.0;
/// When so many sweeps' worth has been repeated, the search goes on without the guarantee.
const MAX_REPEATED: f64 = 5.0;

#[derive(Debug, Default)]
pub struct Leaks {
    open: bool,
    /// The mission clock at recent times, since the judge runs behind.
    recent: VecDeque<(u64, f64)>,
}

impl Leaks {
    pub fn is_open(&self) -> bool {
        self.open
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

impl Supervisor {
    pub(super) fn sweeps_again(&self) -> bool {
        self.site.mission.recovery.on_gap != OnGap::GoOn && self.story.repeated < MAX_REPEATED
    }

    pub(super) fn watch_leaks(&mut self) {
        if self.story.homeward {
            return;
        }
        let then_s = self.leaks.judged_mission_s(self.t_us, self.clock.mission_s(), self.judge.judged_us());
        let ended = self.story.sweep_end_us.is_some_and(|end_us| self.since_s(end_us) > LAST_LOOK_S);
        let contaminated = self.judge.contamination().contaminated();
        let open =
            if ended { !self.judge.is_clear() } else { self.chart.timetable.leaked(contaminated, then_s - SLACK_S) };
        let was_open = std::mem::replace(&mut self.leaks.open, open);
        let news = open && !was_open && !self.clock.is_backward();
        if news {
            self.story.breaks += 1;
            let gap = self.judge.gaps().last().copied().filter(|gap| self.since_s(gap.t_us) < RECENT_GAP_S);
            let troubled = self.drones.iter().find(|drone| drone.trouble.is_some());
            let id = gap.and_then(|gap| gap.drone).or(troubled.map(|drone| drone.id));
            let at = gap.map(|gap| gap.at).or(troubled.map(|drone| drone.leg.position(self.clock.now_s).truncate()));
            self.tell(EventKind::Break, id, "a gap opened, or cannot be ruled out").at = at;
            if self.site.mission.recovery.on_gap == OnGap::Wait {
                self.ask_operator(Cause::GapToJudge);
            }
        }
        let unheeded = self.sweeps_again() && self.clock.pace == Pace::Forward && !self.pacing.undecided;
        if news || (open && unheeded) {
            self.interrupt(Cause::Gap);
        }
    }

    /// The last line was done at `end_us`. The fleet goes home when the judge agrees, or when nothing more is to be tried.
    pub(super) fn conclude_sweep(&mut self, end_us: u64) {
        let given_up = !self.sweeps_again() && self.since_s(end_us) > LAST_LOOK_S;
        if self.judge.is_clear() || given_up {
            (self.story.homeward, self.leaks.open) = (true, given_up && !self.judge.is_clear());
            let why = if self.leaks.open { "the last line is done, but a gap was left" } else { "the ground is clear" };
            self.tell(EventKind::SweepEnd, None, why);
        }
    }
}
