//! What the supervisor looks at in every tick: batteries, lost drones' airspace, leaks, and the flight's milestones.

use ugs_mission::OnGap;

use super::Supervisor;
use crate::control::aircraft::{Aircraft, Change, Fate, Stance};
use crate::control::clock::Pace;
use crate::control::holds::{Cause, Clears};
use crate::control::progress::FlightPhase;
use crate::control::reliefs::{self, Call, LEAVING_S};
use crate::control::roster::Job;
use crate::control::{EventKind, elapsed_s};
use crate::vehicle::Fleet;

/// How long a drone that is heard, but not under command, is waited for once the others are down.
const LAST_WAIT_S: f64 = 300.0;
/// After the last line, how long the drones get to settle and the judge to catch up.
const LAST_LOOK_S: f64 = 7.0;
/// A gap that the judge found this lately is taken for the cause of a leak.
const RECENT_GAP_S: f64 = 10.0;
/// When so many sweeps' worth has been repeated, the search goes on without the guarantee.
const MAX_REPEATED: f64 = 5.0;
/// Each drone's way home is worked out once in so many ticks, and reliefs are considered once in so many.
const ROUTE_TICKS: u64 = 30;
const REVIEW_TICKS: u64 = 10;
/// A battery this far into its reserve ends even an operator's hold, once that has lasted a little.
const OVERDRAWN_S: f64 = -20.0;
const MIN_HOLD_S: f64 = 10.0;

impl Supervisor {
    pub(super) fn watch_batteries(&mut self, fleet: &mut Fleet) {
        for index in 0..self.aircraft.len() {
            let aircraft = &self.aircraft[index];
            let due = aircraft.home_s().is_none() || (self.ticks + index as u64).is_multiple_of(ROUTE_TICKS);
            if aircraft.stance() == Stance::Flying && due {
                let ways_s = reliefs::ways_home_s(&self.view(fleet), index);
                self.aircraft[index].set_home_s(ways_s);
            }
            if reliefs::must_land(&self.view(fleet), &self.aircraft[index]) {
                self.lose(index, fleet, Fate::LandsInPlace, "cannot reach its pad, and lands where it is");
            }
        }
        if !self.ticks.is_multiple_of(REVIEW_TICKS) {
            return;
        }
        let overdrawn = self.aircraft.iter().any(|aircraft| aircraft.slack_s(&self.site) < OVERDRAWN_S);
        if overdrawn && self.holds.lasted_s(Clears::ByOperator, self.t_us).is_some_and(|held_s| held_s > MIN_HOLD_S) {
            self.turn_home("a battery is too low to hold any longer".into());
        }
        for index in 0..self.aircraft.len() {
            let (slack_s, homebound) = (self.aircraft[index].slack_s(&self.site), self.roster.job(index) == Job::Home);
            let is_stuck = self.holds.cause(Clears::ByDecision).is_some_and(Cause::is_limited);
            let stranded = homebound && (is_stuck || self.airspace.is_closed(self.aircraft[index].pad()));
            if stranded && slack_s < OVERDRAWN_S {
                self.lose(index, fleet, Fate::Dismissed, "is low on battery, with no free route");
            } else if slack_s < LEAVING_S && !self.aircraft[index].needs_battery() {
                self.aircraft[index].retire();
                if !homebound {
                    self.apply(index, Change::Tired);
                }
            }
        }
        if self.phase == FlightPhase::Searching && !self.holds.is_held() && !self.decisions.is_needed() {
            let mut reliefs = std::mem::take(&mut self.reliefs);
            while let Some(Call { spare, tired, slot }) = reliefs.call(&self.view(fleet)) {
                self.roster.call_relief(spare, slot);
                self.tell_of(EventKind::Warning, tired, &format!("is tiring; drone {} is called", fleet[spare].id()));
                self.reconsider();
            }
            self.reliefs = reliefs;
        }
    }

    /// Stops the fleet before any drone enters the airspace of a lost one, or when that airspace comes to it.
    pub(super) fn watch_airspace(&mut self, fleet: &Fleet) {
        self.airspace = self.view(fleet).airspace();
        if self.decisions.is_slow(self.t_us) && self.view(fleet).is_urgent(&self.airspace) {
            self.decisions.void();
        }
        if self.airspace.zones().is_empty() || self.decisions.is_needed() {
            return;
        }
        if let Some(id) = self.view(fleet).intruder(&self.airspace, self.decisions.is_evading()) {
            self.interrupt(Cause::Airspace(id));
            if self.holds.needs_operator() {
                let why = format!("drone {id} may be in the way; resume or abort lets the others move");
                self.tell(EventKind::Warning, Some(id), why);
            }
        }
    }

    pub(super) fn sweeps_again(&self) -> bool {
        self.site.mission.recovery.on_gap != OnGap::GoOn
            && self.progress.repeated < MAX_REPEATED
            && !self.judge.has_failed()
    }

    /// Whether the drones have had time to settle after the last line, and the judge to catch up.
    fn has_had_last_look(&self) -> bool {
        self.progress.sweep_end_us.is_some_and(|end_us| elapsed_s(end_us, self.t_us) > LAST_LOOK_S)
    }

    pub(super) fn watch_leaks(&mut self) {
        if self.judge.take_news() {
            let why = "the judge has failed, so this flight cannot be guaranteed; the fleet flies on";
            self.tell(EventKind::Warning, None, why);
        }
        if self.phase.is_homeward() {
            return;
        }
        let ended = self.has_had_last_look();
        let (t_us, mission_s) = (self.t_us, self.clock.mission_s());
        let opened = self.judge.run(|judge| self.leaks.watch(t_us, mission_s, ended, judge, &self.active.timetable));
        let news = opened == Some(true) && !self.clock.is_backward();
        if news {
            self.progress.breaks += 1;
            let gap = self.judge().gaps().last().copied().filter(|gap| elapsed_s(gap.t_us, self.t_us) < RECENT_GAP_S);
            let troubled = self.aircraft.iter().find(|aircraft| aircraft.trouble().is_some());
            let id = gap.and_then(|gap| gap.drone).or(troubled.map(Aircraft::id));
            let at = gap.map(|gap| gap.at).or(troubled.map(|aircraft| aircraft.reference(&self.clock).truncate()));
            self.tell(EventKind::Break, id, "a gap opened, or cannot be ruled out").at = at;
            if self.site.mission.recovery.on_gap == OnGap::Wait {
                self.holds.raise(self.t_us, Cause::GapToJudge);
            }
        }
        let unheeded = self.sweeps_again() && self.clock.pace == Pace::Forward && !self.decisions.is_needed();
        if news || (self.leaks.is_open() && unheeded) {
            self.interrupt(Cause::Gap);
        }
    }

    pub(super) fn watch_milestones(&mut self, fleet: &Fleet) {
        let (mission_s, plan) = (self.clock.mission_s(), self.active.plan.clone());
        let has_flown = |(index, aircraft): (usize, &Aircraft)| {
            self.roster.job(index).slot().is_none() || aircraft.stance() == Stance::Flying
        };
        if self.aircraft.iter().enumerate().all(has_flown) {
            self.phase.end_launch();
        }
        if !self.phase.is_homeward() && self.clock.pace == Pace::Forward {
            if self.progress.sweep_start_us.is_none() && mission_s >= plan.sweep_start_s {
                self.progress.sweep_start_us = Some(self.t_us);
                self.tell(EventKind::SweepStart, None, "the first line is set");
            }
            if mission_s >= plan.sweep_end_s {
                self.conclude_sweep();
            }
        }
        if self.aircraft.iter().any(Aircraft::is_busy) || self.stranded(fleet).next().is_some() {
            self.progress.busy_us = self.t_us;
        } else if self.phase.is_homeward() && !self.holds.in_roll_call() {
            let waited = elapsed_s(self.progress.busy_us, self.t_us) > LAST_WAIT_S;
            if self.t_us >= self.airspace.due_down_us() && (waited || !self.airspace.has_heard_drone()) {
                self.phase.finish();
            }
        }
    }

    /// The last line is done. The fleet goes home when the judge agrees, or when nothing more is to be tried.
    pub(super) fn conclude_sweep(&mut self) {
        self.progress.sweep_end_us.get_or_insert(self.t_us);
        let is_clear = self.judge().is_clear();
        if is_clear || (!self.sweeps_again() && self.has_had_last_look()) {
            self.phase.turn_home(false);
            self.leaks.settle(is_clear);
            let why = match is_clear {
                true => "the ground is clear",
                false if self.judge.has_failed() => "the last line is done, with no judge",
                false => "the last line is done, but a gap was left",
            };
            self.tell(EventKind::SweepEnd, None, why);
        }
    }
}
