//! [`Pacing`]: when the clock runs, when the fleet holds, and when it is time for a decision.

use super::clock::{Clock, Pace};
use super::decide::{Decision, Situation, Stage};
use super::drone::{Job, SETTLED_STRAIN, Stance, is_plain, is_still, lateness};
use super::hold::{Cause, Trouble};
use super::legs::Member;
use super::{EventKind, Supervisor};
use crate::plan::KNOT_S;
use crate::vehicle::{Fleet, Intent, Mode, Progress};

/// A hold that lasts this long is latched with PX4's Hold mode.
const LATCH_S: f64 = 10.0;
const SETTLING_S: f64 = 5.0;
/// The fleet goes on once nothing has been wrong for this long, and the judge has caught up or had its time.
const CALM_S: f64 = 0.5;
const JUDGE_LAG_S: f64 = 3.0;
/// Between tries, when there was no way on.
const RETRY_S: f64 = 3.0;
/// So much flight shows that the fleet is not stuck.
const HEADWAY_S: f64 = 3.0;
/// Decisions in a row that bring the sweep no further.
const MAX_DECISIONS: f64 = 60.0;
/// One that dodges a lost drone counts for less, since each move of that drone calls for another.
const DODGE: f64 = 0.2;

#[derive(Debug, Default)]
pub struct Pacing {
    /// The cause of the present hold, and when that began.
    pub hold: Option<(Cause, u64)>,
    /// A cause that only the operator ends, and since when.
    pub asked: Option<(Cause, u64)>,
    /// A cause that only a decision ends.
    pub pending: Option<Cause>,
    /// After a restart, how long the drones have to be heard.
    pub restart_until_us: Option<u64>,
    /// The legs are out of date, or have run out.
    pub undecided: bool,
    /// The drones are getting out of a lost one's way.
    pub evading: bool,
    /// Time spent holding, but not for the operator, since the fleet last made headway.
    pub waited_s: f64,
    /// While a decision is being made: whether what it rests on has changed.
    deciding: Option<bool>,
    /// The reason that the last hold event gave.
    told: String,
    replan_tried: bool,
    retry_us: u64,
    troubled_us: u64,
    flown_s: f64,
    decisions: f64,
}

impl Pacing {
    /// Who is under command has changed, so any decision that is being made is void.
    pub fn note_change(&mut self) {
        self.deciding = self.deciding.map(|_| true);
        (self.replan_tried, self.retry_us) = (false, 0);
    }

    pub fn start_afresh(&mut self) {
        (self.waited_s, self.decisions) = (0.0, 0.0);
    }
}

impl Supervisor {
    /// Holds the fleet now, until a decision.
    pub(super) fn interrupt(&mut self, cause: Cause) {
        self.pacing.note_change();
        (self.pacing.pending, self.pacing.undecided) = (Some(cause), true);
    }

    /// Brings the fleet gently to rest, for a decision.
    pub(super) fn reconsider(&mut self) {
        self.pacing.note_change();
        self.clock.stop_soon();
    }

    pub(super) fn ask_operator(&mut self, cause: Cause) {
        // A gap that waits to be judged must not be hidden behind a later hold.
        let cause =
            self.pacing.asked.take().map(|asked| asked.0).filter(|old| *old == Cause::GapToJudge).unwrap_or(cause);
        self.pacing.asked = Some((cause, self.t_us));
    }

    pub(super) fn resume(&mut self) -> Result<(), String> {
        match (self.pacing.asked.take(), &self.pacing.hold) {
            (Some(_), _) => Ok(()),
            (None, Some((cause, _))) => Err(format!("the fleet goes on by itself when it can: {}", cause.why())),
            (None, None) => Err("the fleet is not holding".into()),
        }
    }

    /// How much longer the present hold may last.
    pub(super) fn patience_s(&self) -> f64 {
        let limit_s = self.site.mission.recovery.hold_limit_s;
        if let Some((_, since_us)) = self.pacing.asked {
            return limit_s - self.since_s(since_us);
        }
        // A silent drone's airspace is sure to come free, so that is worth the wait.
        let silent_until_us = self.airspace.silent_until_us().filter(|_| self.is_staffed() || self.story.homeward);
        let free_in_s = silent_until_us.map(|until_us| super::seconds(until_us.saturating_sub(self.t_us)));
        (limit_s - self.pacing.waited_s).max(free_in_s.unwrap_or(f64::NEG_INFINITY))
    }

    fn is_staffed(&self) -> bool {
        self.drones.iter().filter(|drone| drone.job != Job::Out).count() >= self.site.planner.team()
    }

    pub(super) fn steer(&mut self, dt_s: f64, fleet: &mut Fleet) {
        self.pacing.undecided |= self.clock.has_arrived();
        if self.pacing.asked.is_some() && self.patience_s() <= 0.0 {
            let limit_s = self.site.mission.recovery.hold_limit_s;
            self.turn_home(format!("nobody ended the hold within {limit_s} s"));
        }
        let outside_cause = self.outside_cause();
        if outside_cause.is_some() {
            self.pacing.troubled_us = self.t_us;
        }
        let cause = outside_cause.or(self.pacing.pending.clone());
        self.latch(fleet, cause.is_some());
        let latched = self.drones.iter().any(|drone| drone.latched);
        match (cause, self.pacing.hold.take()) {
            (Some(cause), held) => self.hold(cause, held, fleet),
            (None, Some(_)) if self.is_calm() && !latched && !self.pacing.undecided => {
                self.tell(EventKind::Resume, None, if self.story.homeward { "going home" } else { "all are ready" });
            }
            (None, held) => self.pacing.hold = held,
        }
        let stopped = self.pacing.hold.is_some() || self.pacing.undecided || latched;
        let (rate, gate_s) = if stopped { (0.0, f64::INFINITY) } else { self.rate_and_gate(fleet) };
        self.clock.steer(dt_s, rate, gate_s);
        if self.pacing.hold.is_some() && self.pacing.asked.is_none() {
            self.pacing.waited_s += dt_s;
        }
        self.pacing.flown_s += dt_s * self.clock.rate;
        if self.pacing.flown_s > HEADWAY_S {
            (self.pacing.flown_s, self.pacing.waited_s) = (0.0, 0.0);
            if self.clock.pace == Pace::Forward {
                self.pacing.decisions = 0.0;
            }
        }
    }

    /// The causes that no decision can end.
    fn outside_cause(&self) -> Option<Cause> {
        let troubled = self.drones.iter().filter_map(|drone| Some((drone.id, drone.trouble?)));
        let first = troubled.min_by_key(|(_, (_, since_us))| *since_us);
        (self.pacing.asked.clone().map(|(cause, _)| cause))
            .or(self.pacing.restart_until_us.map(|_| Cause::Restart))
            .or(first.map(|(id, (trouble, _))| Cause::Trouble(id, trouble)))
    }

    fn is_calm(&self) -> bool {
        let calm_s = self.since_s(self.pacing.troubled_us);
        calm_s >= CALM_S && (self.judge.judged_us() >= self.pacing.troubled_us || calm_s >= JUDGE_LAG_S)
    }

    fn hold(&mut self, cause: Cause, held: Option<(Cause, u64)>, fleet: &mut Fleet) {
        if held.is_none() {
            self.clock.freeze();
            fleet.iter_mut().for_each(|vehicle| vehicle.hurry());
            self.story.holds += 1;
        }
        // A long wait that grows out of another hold is news too.
        let long_wait = self.pacing.asked.is_some() || matches!(cause, Cause::Waiting(_));
        if held.is_none() || (long_wait && self.pacing.told != cause.why()) {
            self.pacing.told = cause.why();
            self.tell(EventKind::Hold, cause.drone(), cause.why());
        }
        self.pacing.hold = Some((cause, held.map_or(self.t_us, |(_, since_us)| since_us)));
    }

    /// Puts the drones that follow into Hold mode once they are at rest, and takes them out of it again.
    fn latch(&mut self, fleet: &mut Fleet, staying: bool) {
        let held_s = self.pacing.hold.as_ref().map(|(_, since_us)| self.since_s(*since_us));
        let lasting = held_s.is_some_and(|held_s| held_s >= if self.pacing.asked.is_some() { 1.0 } else { LATCH_S });
        // A drone is also still at the peak of its overshoot, and Hold mode would keep it there.
        let settling = held_s.is_some_and(|held_s| held_s < SETTLING_S);
        let most_strain = if settling { SETTLED_STRAIN / 2.0 } else { SETTLED_STRAIN };
        for index in 0..self.drones.len() {
            let (drone, vehicle) = (&mut self.drones[index], &mut fleet[index]);
            let astray = matches!(drone.trouble, Some((Trouble::Astray, _)));
            if drone.stance != Stance::Flying || (drone.trouble.is_some() && !astray) {
                continue;
            }
            let unlatching = drone.asked == Some(Intent::Offboard);
            if !drone.latched {
                // A Hold command that was delayed on its way may arrive after the hold has ended.
                drone.latched = is_plain(vehicle, Mode::Hold);
                if lasting && staying && drone.strain < most_strain && is_still(vehicle, &self.site.margins) {
                    drone.latched = true;
                    drone.ask(self.t_us, vehicle, Intent::Hold);
                }
            } else if unlatching {
                match vehicle.progress().clone() {
                    Progress::Pending => {}
                    Progress::Failed(why) => {
                        self.lose(index, vehicle, Stance::Dismissed, format!("does not go on: {why}"));
                    }
                    progress => (drone.latched, drone.asked) = (progress != Progress::Done, None),
                }
            } else if !staying || astray {
                drone.ask(self.t_us, vehicle, Intent::Offboard);
            }
        }
    }

    /// The clock waits for each drone that is to lift, and for the judge at the end of the sweep.
    fn rate_and_gate(&self, fleet: &Fleet) -> (f64, f64) {
        let judged = self.story.homeward || self.clock.pace != Pace::Forward;
        let mut gate_s = if judged { f64::INFINITY } else { self.chart.plan.sweep_end_s + KNOT_S / 2.0 };
        let mut rate: f64 = 1.0;
        for (drone, vehicle) in self.drones.iter().zip(fleet.iter()) {
            match drone.stance {
                Stance::Parked | Stance::Starting => gate_s = gate_s.min(drone.lift_s.unwrap_or(f64::INFINITY)),
                Stance::Lifting if drone.strain > 1.0 => rate = 0.0,
                Stance::Lifting | Stance::Flying => {
                    rate = rate.min(Clock::rate_for(drone.lag_strain(&self.clock).max(lateness(self.t_us, vehicle))));
                }
                _ => {}
            }
        }
        (rate, gate_s)
    }

    /// The fleet at rest, when it needs a decision. [`Self::decided`] must follow, however many ticks later.
    pub fn take_situation(&mut self, fleet: &Fleet) -> Option<Situation> {
        let pacing = &self.pacing;
        let due = pacing.undecided && pacing.deciding.is_none() && self.t_us >= pacing.retry_us;
        if !due || self.clock.rate > 0.0 || !self.is_calm() || self.story.over {
            return None;
        }
        if !self.story.homeward && self.judge.is_clear() {
            let end_us = *self.story.sweep_end_us.get_or_insert(self.t_us);
            self.conclude_sweep(end_us);
        }
        self.pacing.deciding = Some(false);
        let members: Vec<Member> = (0..self.drones.len()).filter_map(|index| self.member(index, fleet)).collect();
        Some(Situation {
            site: self.site.clone(),
            chart: self.chart.clone(),
            mission_s: self.clock.mission_s(),
            hope: self.has_hope(&members),
            members,
            airspace: self.airspace.clone(),
            homeward: self.story.homeward,
            leak: (self.leaks.is_open() && self.sweeps_again()).then(|| self.judge.contamination().clone()),
            regardless: !self.sweeps_again(),
            may_replan: !self.pacing.replan_tried,
        })
    }

    pub fn decided(&mut self, decision: Decision, fleet: &mut Fleet) {
        if self.pacing.deciding.take() != Some(false) {
            return;
        }
        let why = match decision {
            Decision::Go(stage) if self.pacing.decisions < MAX_DECISIONS => return self.begin(stage),
            Decision::Go(_) => "the fleet makes no headway".into(),
            Decision::Wait(why) if self.patience_s() > 0.0 => {
                (self.pacing.retry_us, self.pacing.replan_tried) = (self.after(RETRY_S), true);
                self.pacing.pending = Some(Cause::Waiting(why));
                return;
            }
            Decision::Wait(why) | Decision::GiveUp(why) => why,
        };
        if !self.story.homeward {
            return self.turn_home(why);
        }
        for index in 0..self.drones.len() {
            if self.drones[index].is_guided() {
                self.lose(index, &mut fleet[index], Stance::Dismissed, format!("cannot be led home: {why}"));
            }
        }
        self.pacing.start_afresh();
    }

    fn begin(&mut self, stage: Stage) {
        if let Some(chart) = stage.new_chart {
            self.judge.restart(chart.field.clone());
            self.chart = chart;
            self.story.plan_number += 1;
        }
        self.story.repeated += stage.repeats;
        self.clock = stage.clock;
        for drone in self.drones.iter_mut().filter(|drone| drone.job != Job::Out && !drone.is_guided()) {
            (drone.job, drone.lift_s) = (if drone.stance == Stance::Landing { Job::Home } else { Job::Spare }, None);
        }
        for (member, leg) in stage.members.into_iter().zip(stage.legs) {
            let index = self.drones.partition_point(|drone| drone.id < member.id);
            self.drones[index].job = member.job;
            self.drones[index].needs_battery |= member.left_s == 0.0;
            self.drones[index].set_leg(leg, self.clock.now_s, &self.site.margins);
        }
        for (kind, drone, why) in stage.notes {
            self.tell(kind, drone, why);
        }
        (self.pacing.pending, self.pacing.undecided, self.pacing.evading) = (None, false, stage.evasive);
        self.pacing.decisions += if self.airspace.zones().is_empty() { 1.0 } else { DODGE };
        if !self.story.homeward && (self.clock.is_backward() || self.clock.mission_s() < self.chart.plan.sweep_end_s) {
            self.story.sweep_end_us = None;
        }
        self.watch_leaks();
    }
}
