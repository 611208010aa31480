//! When the clock runs, when the fleet holds, and how a decision is asked for and carried out.

use std::sync::Arc;

use ugs_plan::KNOT_S;

use super::{MAX_EXHAUSTED, Supervisor};
use crate::control::aircraft::{Aircraft, Fate};
use crate::control::clock::Pace;
use crate::control::holds::{Cause, Clears, News, Want};
use crate::control::recovery::{Decision, Member, Segment, Situation};
use crate::control::roster::Job;
use crate::control::{EventKind, Ticket, headway};
use crate::vehicle::Fleet;

/// How much longer than a hold the fleet waits on its pads for fresh batteries.
const BATTERY_CHANGE_S: f64 = 600.0;

impl Supervisor {
    /// Holds the fleet now, until a decision.
    pub(super) fn interrupt(&mut self, cause: Cause) {
        self.decisions.void();
        self.decisions.need();
        self.holds.raise(self.t_us, cause);
    }

    /// Brings the fleet gently to rest, for a decision.
    pub(super) fn reconsider(&mut self) {
        self.decisions.void();
        self.clock.stop_soon();
    }

    pub(super) fn abort(&mut self, drone: Option<u8>, why: String) {
        // A search that is already complete stays so.
        self.end_search(!self.judge().is_clear(), drone, why);
    }

    pub(super) fn turn_home(&mut self, why: String) {
        self.end_search(false, None, why);
    }

    fn end_search(&mut self, aborted: bool, drone: Option<u8>, why: String) {
        self.tell(if aborted { EventKind::Abort } else { EventKind::Return }, drone, why);
        self.progress.homeward_us.get_or_insert(self.t_us);
        self.phase.turn_home(aborted);
        self.holds.clear(Clears::ByOperator);
        self.start_afresh();
        self.reconsider();
    }

    fn start_afresh(&mut self) {
        self.holds.renew_patience();
        self.decisions.start_afresh();
    }

    /// How much longer the present hold may last.
    pub(super) fn patience_s(&self) -> f64 {
        let is_down = self.active.is_changing_batteries(self.clock.mission_s())
            && !self.phase.is_homeward()
            && !self.aircraft.iter().any(Aircraft::is_busy);
        let limit_s = self.site.mission.recovery.hold_limit_s + if is_down { BATTERY_CHANGE_S } else { 0.0 };
        limit_s - self.holds.lasted_s(Clears::ByOperator, self.t_us).unwrap_or(self.holds.waited_s())
    }

    fn is_calm(&self) -> bool {
        self.holds.is_calm(self.t_us, self.judge().judged_us())
    }

    pub(super) fn steer(&mut self, dt_s: f64, fleet: &mut Fleet) {
        if self.clock.has_arrived() {
            self.decisions.need();
        }
        if self.holds.needs_operator() && self.patience_s() <= 0.0 {
            let limit_s = self.site.mission.recovery.hold_limit_s;
            self.turn_home(format!("nobody ended the hold within {limit_s} s"));
        }
        if self.decisions.is_overdue(self.t_us) {
            self.carry_out(Decision::Wait(Want::Decision, "working out how to go on is taking too long".into()), fleet);
        }
        let troubles = self.aircraft.iter().filter_map(|aircraft| Some((aircraft.id(), aircraft.trouble()?)));
        let oldest = troubles.min_by_key(|(_, (_, since_us))| *since_us).map(|(id, (trouble, _))| (id, trouble));
        let cause = self.holds.review(self.t_us, oldest);
        let order = self.holds.latch_order(self.t_us, cause.as_ref(), &self.decisions);
        for (index, vehicle) in fleet.iter_mut().enumerate() {
            let latched = self.aircraft[index].latch(self.t_us, order, vehicle, (&self.clock, &self.site.margins));
            latched.into_iter().for_each(|change| self.apply(index, change));
        }
        let stuck = self.aircraft.iter().any(Aircraft::is_latched) || self.decisions.is_needed();
        match self.holds.step(self.t_us, cause, self.is_calm() && !stuck) {
            Some(News::Began(cause)) => {
                self.clock.freeze();
                fleet.iter_mut().for_each(|vehicle| vehicle.hurry());
                self.progress.holds += 1;
                self.tell(EventKind::Hold, cause.drone(), cause.why());
            }
            Some(News::Changed(cause)) => _ = self.tell(EventKind::Hold, cause.drone(), cause.why()),
            Some(News::Ended) => {
                self.tell(
                    EventKind::Resume,
                    None,
                    if self.phase.is_homeward() { "going home" } else { "all are ready" },
                );
            }
            None => {}
        }
        let (rate, gate_s) =
            if self.holds.is_held() || stuck { (0.0, f64::INFINITY) } else { self.rate_and_gate(fleet) };
        self.clock.steer(dt_s, rate, gate_s);
        self.holds.wait(dt_s);
        if self.decisions.fly(dt_s * self.clock.rate, self.clock.pace == Pace::Forward) {
            self.holds.renew_patience();
        }
    }

    /// The clock waits for each drone that is to lift, and for the judge at the end of the sweep.
    fn rate_and_gate(&self, fleet: &Fleet) -> (f64, f64) {
        let judged = self.phase.is_homeward() || self.clock.pace != Pace::Forward;
        let end_s = if judged { f64::INFINITY } else { self.active.plan.sweep_end_s + KNOT_S / 2.0 };
        let lifts_s = self.aircraft.iter().filter(|aircraft| !aircraft.is_guided()).filter_map(Aircraft::lift_s);
        let rate_for = |(aircraft, vehicle): (&Aircraft, _)| aircraft.clock_rate(self.t_us, vehicle, &self.clock);
        let most = headway::rate(&self.aircraft, fleet, &self.clock, &self.site);
        let eased = most * self.aircraft.iter().zip(fleet.iter()).map(rate_for).fold(1.0, f64::min);
        (eased.min(self.rate_limits.at(self.clock.now_s)), lifts_s.fold(end_s, f64::min))
    }

    /// The fleet at rest, when it needs a decision. [`Self::decided`] must follow, however many ticks later.
    pub fn take_situation(&mut self, fleet: &Fleet) -> Option<(Ticket, Situation)> {
        if !self.decisions.is_due(self.t_us) || self.clock.rate > 0.0 || !self.is_calm() || self.phase.is_over() {
            return None;
        }
        if !self.phase.is_homeward() && self.judge().is_clear() {
            self.conclude_sweep();
        }
        let urgent = self.phase.is_homeward() || self.view(fleet).is_urgent(&self.airspace);
        let ticket = self.decisions.ask(self.t_us, urgent)?;
        let members = self.view(fleet).members();
        tracing::debug!(?ticket, urgent, mission_s = self.clock.mission_s(), ?members, "asking for a decision");
        let situation = Situation {
            site: self.site.clone(),
            active: self.active.clone(),
            mission_s: self.clock.mission_s(),
            hope: self.has_hope(&members),
            members,
            airspace: self.airspace.clone(),
            homeward: self.phase.is_homeward(),
            contamination: self.judge().contamination().clone(),
            leak: self.leaks.is_open() && self.sweeps_again(),
            waited_s: self.holds.waited_s(),
            cleared: self
                .active
                .plan
                .regions
                .iter()
                .map(|it| self.judge().contamination().is_clear_in(&it.searched))
                .collect(),
            regardless: !self.sweeps_again(),
            may_replan: !self.decisions.is_retrying(),
            fence: self.fence.clone(),
            urgent,
        };
        Some((ticket, situation))
    }

    /// Whether waiting may bring another drone: one that is lost but perhaps hovering, or one that gets a battery.
    fn has_hope(&self, members: &[Member]) -> bool {
        let absent =
            |aircraft: &Aircraft| members.iter().all(|member| member.id != aircraft.id() || member.job == Job::Home);
        self.progress.exhausted < MAX_EXHAUSTED && self.aircraft.iter().any(absent)
    }

    pub fn decided(&mut self, ticket: Ticket, decision: Decision, fleet: &mut Fleet) {
        let counts = self.decisions.accept(ticket) && !self.phase.is_over();
        tracing::debug!(?ticket, counts, "a decision has come");
        if counts {
            self.carry_out(decision, fleet);
        }
    }

    fn carry_out(&mut self, decision: Decision, fleet: &mut Fleet) {
        let why = match decision {
            Decision::Go(segment) if self.decisions.makes_headway() => return self.begin(segment),
            Decision::Go(_) => "the fleet makes no headway".into(),
            Decision::Wait(want, why) if self.patience_s() > 0.0 => {
                let silent = self.airspace.silent_drone().filter(|_| want == Want::Route);
                self.decisions.retry_later(self.t_us);
                return self.holds.raise(self.t_us, Cause::Waiting(silent.map_or(want, Want::Airspace), why));
            }
            Decision::Wait(_, why) | Decision::GiveUp(why) => why,
        };
        if !self.phase.is_homeward() {
            return self.turn_home(why);
        }
        for index in 0..self.aircraft.len() {
            if self.aircraft[index].is_guided() {
                self.lose(index, fleet, Fate::Dismissed, &format!("cannot be led home: {why}"));
            }
        }
        self.start_afresh();
        self.decisions.retry_later(self.t_us);
    }

    fn begin(&mut self, segment: Segment) {
        tracing::debug!(clock = ?segment.clock, members = ?segment.members, "carrying a decision out");
        if !Arc::ptr_eq(&segment.active.plan, &self.active.plan) {
            if segment.active.plan.contaminated.is_none() {
                self.judge.run(|judge| judge.restart(segment.active.field.clone()));
            }
            self.progress.plan_number += 1;
        }
        self.progress.repeated += segment.repeats;
        (self.active, self.clock, self.rate_limits) = (segment.active, segment.clock, segment.routes.rate_limits);
        let index_of = |member: &Member| self.aircraft.partition_point(|aircraft| aircraft.id() < member.id);
        let indices: Vec<_> = segment.members.iter().map(index_of).collect();
        self.roster.adopt(&self.aircraft, indices.iter().copied().zip(segment.members.iter().map(|member| member.job)));
        self.aircraft.iter_mut().for_each(Aircraft::call_off);
        for ((index, member), leg) in indices.into_iter().zip(segment.members).zip(segment.routes.each) {
            if member.left_s == 0.0 {
                self.aircraft[index].retire();
            }
            self.aircraft[index].set_leg(leg, self.clock.now_s, &self.site.margins);
        }
        for (kind, drone, why) in segment.notes {
            self.tell(kind, drone, why);
        }
        self.holds.clear(Clears::ByDecision);
        self.decisions.carried_out(segment.evasive, !self.airspace.zones().is_empty());
        let sweeps_on = self.clock.is_backward() || self.clock.mission_s() < self.active.plan.sweep_end_s;
        if sweeps_on && !self.phase.is_homeward() {
            self.progress.sweep_end_us = None;
        }
        self.watch_leaks();
    }
}
