//! The steps of the supervisor's tick, in their order.

use ugs_base::link_report::LinkReport;
use ugs_mission::OnGap;
use ugs_plan::KNOT_S;

use super::Supervisor;
use crate::control::aircraft::{Aircraft, FlightState};
use crate::control::clock::ClockMode;
use crate::control::event::EventKind;
use crate::control::holds::{ClearedBy, HoldCause, HoldChange, WaitingFor};
use crate::control::progress::FlightPhase;
use crate::control::recovery::Decision;
use crate::vehicle::Fleet;

/// Batteries are reviewed, and spares called, once in this many ticks.
const REVIEW_TICKS: u64 = 10;
/// An overdrawn battery ends even an operator's hold, but only once that has lasted this long.
const MIN_HOLD_S: f64 = 10.0;

impl Supervisor {
    pub(super) fn step_drones(&mut self, dt_s: f64, fleet: &mut Fleet) {
        // At launch the drones arm together, since one that waits armed for long disarms again.
        let may_arm = self.search.phase() != FlightPhase::Launching || self.drones.are_ready_to_arm(fleet);
        for (index, vehicle) in fleet.iter_mut().enumerate() {
            if let Some(change) = self.drones.step(index, dt_s, &self.executor, self.search.phase(), may_arm, vehicle) {
                self.apply(index, change);
            }
        }
    }

    pub(super) fn finish_roll_call(&mut self) {
        let (holds, why) = (self.executor.holds(), "did not come back under command");
        if holds.in_roll_call()
            && let Some(missing) = self.drones.end_roll_call(holds.is_roll_call_over(self.executor.t_us()), why)
        {
            self.executor.clear(ClearedBy::WhenAllAreHeard);
            missing.into_iter().for_each(|index| self.tell_of(EventKind::Lost, index, why));
        }
    }

    pub(super) fn recheck_landed_drones(&mut self, fleet: &mut Fleet, links: &LinkReport) {
        if !self.drones.wants_spares() {
            return;
        }
        for (index, outcome) in self.drones.recheck(&self.executor, &self.fence, fleet, links) {
            match outcome {
                Ok(change) => self.apply(index, change),
                Err(why) => self.tell_of(EventKind::Warning, index, &why),
            }
        }
    }

    /// Ends the search when any drone is in a wind that it cannot fly in, since the others are in the same. A
    /// lesser wind may call for a new crossover.
    pub(super) fn watch_wind(&mut self, fleet: &Fleet) {
        let is_beaten = |aircraft: &Aircraft| aircraft.is_wind_too_strong(self.executor.t_us());
        if (!self.search.is_homeward() || self.has_look())
            && let Some(index) = self.drones.aircraft().iter().position(is_beaten)
        {
            let (id, tilt) = (self.drones.id(index), fleet[index].wind().hover_tilt());
            let from_deg = ((tilt.x.atan2(tilt.y).to_degrees() / 10.0).round() * 10.0 + 360.0) % 360.0;
            let why =
                format!("the wind from {from_deg}° is too strong to fly in: drone {id} needs all of its tilt to hover");
            self.end_early(false, Some(id), why);
            self.end_look("the wind is too strong");
        }
        let may_replan = self.search.sweeps_again(self.site()) && !self.search.is_homeward();
        if may_replan
            && self.ticks.is_multiple_of(REVIEW_TICKS)
            && self.wind.watch(&self.executor, self.drones.aircraft(), fleet)
        {
            self.tell(EventKind::Warning, None, "the wind slows the drones too much for this plan, so it is made anew");
            self.executor.reconsider();
        }
    }

    /// Holds the fleet when a rangefinder contradicts the map. Unless the operator then lets it go on, no route over
    /// that map is flown again: each drone's own Return climbs first.
    pub(super) fn watch_ground(&mut self, fleet: &mut Fleet) {
        if !self.needs_operator() && self.ground.take_doubt() {
            return self.leave_to_own_returns(fleet, "the ground is nearer than the map has it");
        }
        let is_flying = |index: usize| self.drones.aircraft()[index].flight_state() == FlightState::Flying;
        if let Some((id, short_m)) = self.ground.watch(self.executor.t_us(), self.executor.site(), fleet, is_flying) {
            self.executor.hold(HoldCause::GroundTooNear(id, short_m));
        }
    }

    pub(super) fn watch_batteries(&mut self, fleet: &mut Fleet) {
        for index in 0..fleet.len() {
            if let Some(change) = self.drones.check_range(index, self.ticks, &self.executor, fleet) {
                self.apply(index, change);
            }
        }
        if !self.ticks.is_multiple_of(REVIEW_TICKS) {
            return;
        }
        let has_held = self.needs_operator() && self.executor.held_s() > MIN_HOLD_S;
        if has_held && self.drones.is_any_battery_overdrawn(self.site()) {
            self.turn_home("a battery is too low to hold any longer".into());
        }
        for index in 0..fleet.len() {
            if let Some(change) = self.drones.check_slack(index, &self.executor, fleet) {
                self.apply(index, change);
            }
        }
        self.watch_look(fleet);
        let is_moving =
            !self.executor.holds().is_held() && !self.executor.decisions().is_needed() && !self.awaits_resume();
        if self.search.phase() == FlightPhase::Searching && is_moving {
            while let Some(call) = self.drones.call_relief(&self.executor, fleet) {
                let what = format!("is tiring; drone {} is called", self.drones.id(call.spare));
                self.tell_of(EventKind::Warning, call.outgoing, &what);
                self.executor.reconsider();
            }
        }
    }

    /// Stops the fleet before any drone enters the airspace of a lost one, or when that airspace comes to it.
    pub(super) fn watch_airspace(&mut self, fleet: &Fleet) {
        self.drones.update_airspace(&self.executor, fleet);
        let (airspace, is_slow) = (self.drones.airspace(), self.executor.decisions().is_slow(self.executor.t_us()));
        if is_slow && self.drones.view(&self.executor, fleet).is_urgent(airspace) {
            self.executor.void_decision();
        }
        let decisions = self.executor.decisions();
        if airspace.zones().is_empty() || decisions.is_needed() {
            return;
        }
        if let Some(id) = self.drones.view(&self.executor, fleet).intruder(airspace, decisions.is_evading()) {
            self.executor.interrupt(HoldCause::Airspace(id));
            if self.needs_operator() {
                let why = format!("drone {id} may be in the way; resume or abort lets the others move");
                self.tell(EventKind::Warning, Some(id), why);
            }
        }
    }

    /// Reports a line that has broken, and stops the fleet so that the ground is swept again.
    pub(super) fn watch_leaks(&mut self) {
        if self.search.guarded_judge().take_unreported_failure() {
            let why = "the judge has failed, so this flight cannot be guaranteed; the fleet flies on";
            self.tell(EventKind::Warning, None, why);
        }
        if self.search.is_homeward() {
            return;
        }
        let broke = self.search.watch_leaks(&self.executor, self.drones.lag_s());
        if broke {
            let gap = self.search.recent_gap(self.executor.t_us());
            let troubled = self.drones.aircraft().iter().find(|aircraft| aircraft.trouble().is_some());
            let id = gap.and_then(|(drone, _)| drone).or(troubled.map(Aircraft::id));
            let post = troubled.map(|aircraft| aircraft.reference(self.executor.clock()).truncate());
            self.tell(EventKind::Break, id, "a gap opened, or cannot be ruled out").at = gap.map(|(_, at)| at).or(post);
            if self.site().mission.recovery.on_gap == OnGap::Wait && !self.is_held_beside_look() {
                self.executor.hold(HoldCause::GapForOperator);
            }
        }
        let flies_on = self.executor.clock().mode == ClockMode::Forward && !self.executor.decisions().is_needed();
        let goes_on = match self.search.sweeps_again(self.site()) {
            true => self.search.has_leak(),
            false => self.search.has_had_last_look(self.executor.t_us()) && self.search.worth_a_look().is_some(),
        };
        if broke || (goes_on && flies_on) {
            self.executor.interrupt(HoldCause::Gap);
        }
    }

    /// Notices the end of the launch, the start and the end of the sweep, and the end of the flight.
    pub(super) fn watch_milestones(&mut self, fleet: &Fleet) {
        let (t_us, mission_s) = (self.executor.t_us(), self.executor.mission_s());
        if self.drones.has_crew_lifted() {
            self.search.end_launch();
        }
        if self.search.is_going_forward(&self.executor) {
            if mission_s >= self.plan().sweep_start_s && self.search.start_sweep(t_us) {
                self.tell(EventKind::SweepStart, None, "the first line is set");
            }
            if mission_s >= self.plan().sweep_end_s {
                self.end_sweep();
            }
        }
        let armed = fleet.iter().filter_map(|vehicle| vehicle.heartbeat()).filter(|beat| beat.armed);
        armed.for_each(|beat| self.search.note_armed(beat.t_us));
        if self.drones.is_search_busy() {
            self.search_busy_us = t_us;
        }
        if self.drones.is_any_busy() || self.has_look() || self.stranded(fleet).next().is_some() {
            self.search.note_busy(t_us);
        } else if self.search.is_homeward() && !self.executor.holds().in_roll_call() {
            self.search.finish_when_all_are_down(t_us, self.drones.airspace());
        }
    }

    /// Acts on the end of a segment, on an operator's hold that has run out, and on a decision that is overdue.
    pub(super) fn watch_deadlines(&mut self, fleet: &mut Fleet) {
        self.executor.check_arrival();
        if self.is_timer_stopped() {
            self.timer_stopped_us = self.executor.t_us();
        }
        if self.needs_operator() && self.hold_left_s() <= 0.0 {
            let limit_s = self.site().mission.recovery.hold_limit_s;
            self.turn_home(format!("nobody ended the hold within {limit_s} s"));
        }
        if self.executor.decisions().is_overdue(self.executor.t_us()) {
            let why = "working out how to go on is taking too long";
            self.carry_out(Decision::Wait(WaitingFor::Decision, why.into()), fleet);
        }
    }

    /// Begins or ends a hold, and sets the clock's rate.
    pub(super) fn steer(&mut self, dt_s: f64, fleet: &mut Fleet) {
        let (cause, order) = self.executor.review_holds(self.drones.oldest_trouble(&self.executor));
        for (index, vehicle) in fleet.iter_mut().enumerate() {
            if let Some(change) = self.drones.latch(index, order, &self.executor, vehicle) {
                self.apply(index, change);
            }
        }
        let must_wait =
            self.drones.aircraft().iter().any(Aircraft::is_latched) || self.executor.decisions().is_needed();
        match self.executor.step_hold(cause, self.is_calm() && !must_wait) {
            Some(HoldChange::Began(cause)) => {
                fleet.iter_mut().for_each(|vehicle| vehicle.hurry());
                self.search.count_hold();
                if !matches!(cause, HoldCause::Waiting(..) | HoldCause::Gap) {
                    self.search.note_trouble(&cause.why());
                }
                self.tell(EventKind::Hold, cause.drone(), cause.why());
            }
            Some(HoldChange::Changed(cause)) => _ = self.tell(EventKind::Hold, cause.drone(), cause.why()),
            Some(HoldChange::Ended) => {
                let why = match () {
                    () if self.awaits_resume() => "the search stays held, while the look goes on",
                    () if self.search.is_homeward() => "going home",
                    () => "all are ready",
                };
                self.tell(EventKind::Resume, None, why);
            }
            None => {}
        }
        if self.executor.holds().is_held() || must_wait {
            return self.executor.steer(dt_s, 0.0, f64::INFINITY);
        }
        // The clock waits for each drone that is to lift, and for the judge at the end of the sweep.
        let waits_for_judge = self.search.is_going_forward(&self.executor);
        let end_s = if waits_for_judge { self.plan().sweep_end_s + KNOT_S / 2.0 } else { f64::INFINITY };
        let rate = self.drones.clock_rate(&self.executor, fleet);
        self.executor.steer(dt_s, rate, self.drones.pending_lifts_s().fold(end_s, f64::min));
    }
}
