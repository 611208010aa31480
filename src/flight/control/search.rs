//! [`SearchState`] is how far the search has come: the flight's phase, its times and counts, the judge, and whether a
//! line has leaked.

use std::sync::Arc;

use ugs_base::geometry::Point;
use ugs_judge::contamination::{Cells, Judge, Verdict};
use ugs_mission::OnGap;
use ugs_protocol::wire::Frame;

use super::active_plan::{ActivePlan, Site};
use super::aircraft::Timeout;
use super::airspace::ReservedAirspace;
use super::clock::ClockMode;
use super::executor::Executor;
use super::guarded_judge::GuardedJudge;
use super::leaks::Leaks;
use super::progress::{FlightPhase, SearchProgress, Setback};
use super::recovery::FlightSegment;
use super::time::elapsed_s;

/// After the last line, the drones get this long to settle and the judge to catch up.
const LAST_LOOK_S: f64 = 7.0;
/// A gap that the judge found within this time is taken for the cause of a leak.
const RECENT_GAP_S: f64 = 10.0;
/// When this many sweeps' worth has been repeated, the search goes on without the guarantee.
const MAX_REPEATED: f64 = 5.0;
/// When this many drones have left their slots unrelieved, the fleet no longer waits for fresh batteries. When a whole
/// team more has, the search ends.
const MAX_EXHAUSTED: usize = 3;
/// A smaller share of the sweep than this does not show as going back.
const LEAST_SETBACK: f64 = 0.01;

/// After the guarantee is given up, the unseen ground is planned for so many times at most.
const MAX_SURVEYS: usize = 8;

pub struct SearchState {
    phase: FlightPhase,
    progress: SearchProgress,
    judge: GuardedJudge,
    leaks: Leaks,
    /// The last thing that went wrong with the search, which explains a setback.
    last_trouble: String,
    setback: Option<Setback>,
}

impl SearchState {
    /// The judge counts only the drones of `ids`.
    pub fn new(phase: FlightPhase, progress: SearchProgress, judge: Judge, ids: impl Iterator<Item = u8>) -> Self {
        let mut judge = GuardedJudge::new(judge);
        judge.run(|judge| judge.count_only(ids.collect()));
        Self { phase, progress, judge, leaks: Leaks::default(), last_trouble: String::new(), setback: None }
    }

    pub fn phase(&self) -> FlightPhase {
        self.phase
    }

    pub fn is_homeward(&self) -> bool {
        self.phase.is_homeward()
    }

    pub fn progress(&self) -> &SearchProgress {
        &self.progress
    }

    pub fn judge(&self) -> &Judge {
        self.judge.get()
    }

    pub fn guarded_judge(&mut self) -> &mut GuardedJudge {
        &mut self.judge
    }

    pub fn has_judge_failed(&self) -> bool {
        self.judge.has_failed()
    }

    /// The share of the sweep that is done, over all the plans of this flight.
    pub fn done(&self, executor: &Executor) -> f64 {
        let carried = self.progress.carried;
        carried + (1.0 - carried) * executor.active().swept(executor.mission_s())
    }

    /// The last setback, until the sweep has made it good.
    pub fn setback(&self, executor: &Executor) -> Option<&Setback> {
        self.setback.as_ref().filter(|setback| self.done(executor) < setback.from - LEAST_SETBACK)
    }

    pub fn note_trouble(&mut self, why: &str) {
        why.clone_into(&mut self.last_trouble);
    }

    pub fn has_leak(&self) -> bool {
        self.leaks.is_open()
    }

    pub fn hear(&mut self, t_us: u64, frame: &Frame) {
        self.judge.run(|judge| judge.hear(t_us, frame));
    }

    /// The verdict if the flight ended now.
    pub fn verdict(&self, active: &ActivePlan) -> Verdict {
        match (self.phase.is_aborted(), self.judge().is_clear()) {
            (true, _) => Verdict::Aborted,
            (false, true) => active.best_verdict,
            (false, false) => Verdict::NotGuaranteed,
        }
    }

    pub fn end_launch(&mut self) {
        self.phase.end_launch();
    }

    /// Ends the search before the plan's end.
    pub fn end_early(&mut self, t_us: u64, aborted: bool, why: &str) {
        if !self.is_homeward() && !self.judge().is_clear() {
            self.progress.early_end = Some(why.into());
        }
        self.progress.homeward_us.get_or_insert(t_us);
        self.phase.turn_home(aborted);
    }

    pub fn finish(&mut self) {
        self.phase.finish();
    }

    pub fn count_hold(&mut self) {
        self.progress.holds += 1;
    }

    /// Counts a drone that has left its slot unrelieved. Returns whether so many have that the search must end.
    pub fn count_exhausted(&mut self, slots: usize) -> bool {
        self.progress.exhausted += 1;
        self.progress.exhausted >= MAX_EXHAUSTED + slots
    }

    /// Whether waiting for a drone with a fresh battery is still worth while.
    pub fn may_wait_for_drones(&self) -> bool {
        self.progress.exhausted < MAX_EXHAUSTED
    }

    /// Whether ground that a leak has reached is to be swept again.
    pub fn sweeps_again(&self, site: &Site) -> bool {
        site.mission.recovery.on_gap != OnGap::GoOn
            && self.progress.repeated < MAX_REPEATED
            && !self.judge.has_failed()
            && !self.is_looking_at_the_rest()
    }

    /// Whether the guarantee has been given up, and the fleet only looks at what it has not seen.
    pub fn is_looking_at_the_rest(&self) -> bool {
        self.progress.surveys > 0
    }

    /// The ground that has never been in view, if there is any and a survey of it may still be planned.
    pub fn worth_a_look(&self) -> Option<&Cells> {
        let may_look = self.progress.surveys < MAX_SURVEYS && !self.judge.has_failed();
        Some(self.judge().unseen()).filter(|unseen| may_look && !unseen.is_empty())
    }

    /// Looks for contamination behind the lines. Returns whether a line has just broken.
    pub fn watch_leaks(&mut self, executor: &Executor, lag_s: f64) -> bool {
        // The drones fly behind the clock by the time that a setpoint takes to reach them.
        let mission_s = executor.mission_s() - lag_s / 2.0;
        let (t_us, timetable) = (executor.t_us(), &executor.active().timetable);
        let ended = self.has_had_last_look(t_us);
        let opened = self.judge.run(|judge| self.leaks.watch(t_us, mission_s, ended, judge, timetable));
        let broke = opened == Some(true) && !executor.clock().is_backward() && !self.is_looking_at_the_rest();
        self.progress.breaks += usize::from(broke);
        broke
    }

    /// The drone and the place of the judge's last gap, if that is recent enough to explain a leak.
    pub fn recent_gap(&self, t_us: u64) -> Option<(Option<u8>, Point)> {
        let gap = self.judge().gaps().last().filter(|gap| elapsed_s(gap.t_us, t_us) < RECENT_GAP_S)?;
        Some((gap.drone, gap.at))
    }

    /// Whether the plan is being flown forwards, in a search that has not ended.
    pub fn is_going_forward(&self, executor: &Executor) -> bool {
        !self.is_homeward() && executor.clock().mode == ClockMode::Forward
    }

    /// Notes that the first line is set. Returns whether this is the first time.
    pub fn start_sweep(&mut self, t_us: u64) -> bool {
        let is_first = self.progress.sweep_start_us.is_none();
        self.progress.sweep_start_us.get_or_insert(t_us);
        is_first
    }

    /// Notes that the last line is done. The search ends once the judge finds the ground clear, or nothing more is to
    /// be tried; this then returns the reason.
    pub fn end_sweep(&mut self, t_us: u64, site: &Site) -> Option<&'static str> {
        self.progress.sweep_end_us.get_or_insert(t_us);
        let is_clear = self.judge().is_clear();
        (is_clear || (!self.sweeps_again(site) && self.worth_a_look().is_none() && self.has_had_last_look(t_us)))
            .then_some(())?;
        self.phase.turn_home(false);
        self.leaks.settle(is_clear);
        Some(match is_clear {
            true => "the ground is clear",
            false if self.judge.has_failed() => "the last line is done, with no judge",
            false if self.is_looking_at_the_rest() => "the drones have looked at the rest, but someone may have moved",
            false => "the last line is done, but a gap was left",
        })
    }

    /// Notes that some drone still needs the ground station.
    pub fn note_busy(&mut self, t_us: u64) {
        self.progress.busy_us = t_us;
    }

    /// Notes the time of the latest heartbeat that showed a drone armed.
    pub fn note_armed(&mut self, heard_us: u64) {
        self.progress.armed_us = self.progress.armed_us.max(heard_us);
    }

    /// For when all drones under command are down: ends the flight once the lost ones have had their time to land.
    pub fn finish_when_all_are_down(&mut self, t_us: u64, airspace: &ReservedAirspace) {
        let has_waited = elapsed_s(self.progress.busy_us, t_us) > Timeout::LastLostDrone.s();
        if t_us >= airspace.due_down_us() && (has_waited || !airspace.has_heard_drone()) {
            self.phase.finish();
        }
    }

    /// Follows a decision's segment, which may bring a new plan or sweep ground again. `executor` has not begun it yet.
    pub fn adopt(&mut self, segment: &FlightSegment, executor: &Executor) {
        let (plan, clock, before) = (&segment.active.plan, &segment.clock, executor.active());
        let (done, is_new) = (self.done(executor), !Arc::ptr_eq(plan, &before.plan));
        let is_as_planned = segment.repeats == 0.0 && before.is_changing_batteries(executor.mission_s());
        if segment.repeats > 0.0 || (is_new && !is_as_planned) {
            let why = match (std::mem::take(&mut self.last_trouble), self.has_leak()) {
                (trouble, true) if trouble.is_empty() => "a gap opened".into(),
                (trouble, false) if trouble.is_empty() => "the search was planned again".into(),
                (trouble, true) => format!("{trouble}, and a gap opened"),
                (trouble, false) => trouble,
            };
            let from = self.setback(executor).map_or(done, |earlier| earlier.from);
            self.setback = Some(Setback { t_us: executor.t_us(), from, why });
        }
        if is_new {
            let contamination = self.judge().contamination();
            let clear =
                1.0 - contamination.field().area_m2(contamination.contaminated()) / before.plan.summary.searched_m2;
            self.progress.carried = match plan.contaminated {
                None => 0.0,
                Some(_) if is_as_planned => done,
                Some(_) => done.min(clear.max(0.0)),
            };
            if plan.contaminated.is_none() {
                self.judge.run(|judge| judge.restart(segment.active.field.clone()));
            }
            self.progress.plan_number += 1;
            self.progress.surveys += usize::from(segment.gives_up_the_guarantee);
        }
        if clock.mode == ClockMode::Forward {
            self.last_trouble.clear();
        }
        self.progress.repeated += segment.repeats;
        if (clock.is_backward() || clock.mission_s() < plan.sweep_end_s) && !self.is_homeward() {
            self.progress.sweep_end_us = None;
        }
    }

    /// Whether the sweep has ended, and the judge has had time to catch up.
    pub fn has_had_last_look(&self, t_us: u64) -> bool {
        self.progress.sweep_end_us.is_some_and(|end_us| elapsed_s(end_us, t_us) > LAST_LOOK_S)
    }
}
