//! What a change of one drone, a decision or an abort means for the flight.

use super::Supervisor;
use crate::control::aircraft::{DroneChange, LostAction, Timeout};
use crate::control::event::EventKind;
use crate::control::executor::Evasion;
use crate::control::holds::{HoldCause, WaitingFor};
use crate::control::job::Job;
use crate::control::progress::FlightPhase;
use crate::control::recovery::{Decision, FlightSegment};
use crate::vehicle::Fleet;

impl Supervisor {
    /// Reports a change of one drone, and holds the fleet or ends the search if it calls for that.
    pub(super) fn apply(&mut self, index: usize, change: DroneChange) {
        let (id, launching) = (self.drones.id(index), self.search.phase() == FlightPhase::Launching);
        let job = self.drones.note(index, &change);
        tracing::debug!(drone = id, ?job, ?change, "changed");
        self.executor.void_decision();
        match change {
            DroneChange::Landing | DroneChange::Grounded { was_wanted: false, .. } => {}
            DroneChange::Grounded { why, .. } if launching => self.abort(Some(id), format!("drone {id} {why}")),
            DroneChange::Grounded { why, .. } => {
                self.tell_of(EventKind::Lost, index, &why);
                self.executor.reconsider();
            }
            DroneChange::Parked { was_lost, .. } => {
                self.tell_of(EventKind::Landed, index, if was_lost { "is down" } else { "is on its pad" });
            }
            DroneChange::PassedPreflight => {
                let what = match self.drones.asks_operator() {
                    true => {
                        format!("passed preflight; take it back when everybody is clear of it (`ugs take-back {id}`)")
                    }
                    false => format!("passed preflight, and may start in {} s: stand clear", Timeout::StandClear.s()),
                };
                self.tell_of(EventKind::Warning, index, &what);
                self.executor.reset_waited();
            }
            DroneChange::Readmitted => {
                self.tell_of(EventKind::Spare, index, "is a spare, and may start at any time");
            }
            DroneChange::LowBattery => self.leave_unrelieved(index, job),
            DroneChange::Unfit(why) => {
                self.tell_of(EventKind::Warning, index, &format!("{why}, and is sent home"));
                self.executor.interrupt(HoldCause::Change(id, why.into()));
            }
            DroneChange::Lost { why, on_its_pad } => {
                self.tell_of(EventKind::Lost, index, &why);
                self.executor.reset_waited();
                if launching && on_its_pad {
                    self.abort(Some(id), format!("drone {id} {why}"));
                }
                self.search.end_launch();
                self.executor.interrupt(HoldCause::Change(id, why));
            }
            DroneChange::Alert(what) => self.tell_of(EventKind::Warning, index, what),
            DroneChange::Regained => {
                let why = "is under command again";
                self.tell_of(EventKind::Regained, index, why);
                self.executor.interrupt(HoldCause::Change(id, why.into()));
            }
        }
    }

    /// A drone's battery makes it leave its job before a relief has come.
    fn leave_unrelieved(&mut self, index: usize, job: Job) {
        let why = "must go home on the battery that it has left";
        self.tell_of(EventKind::Warning, index, why);
        self.look.iter_mut().filter(|_| job == Job::Look).for_each(|look| look.is_spent = true);
        let needed = job.slot().is_some_and(|slot| self.executor.mission_s() < self.executor.active().released_s(slot));
        if !needed || self.search.is_homeward() {
            return self.executor.reconsider();
        }
        self.executor.interrupt(HoldCause::Change(self.drones.id(index), why.into()));
        if self.search.count_exhausted(self.plan().slots.len()) {
            self.turn_home("the batteries run down faster than spares can relieve them".into());
        }
    }

    pub(super) fn carry_out(&mut self, decision: Decision, fleet: &mut Fleet) {
        let why = match decision {
            Decision::Go(segment) if self.executor.decisions().makes_progress() => return self.begin(segment),
            Decision::Go(_) => "the fleet makes no headway".into(),
            Decision::Wait(what, why) if self.hold_left_s() > 0.0 => {
                let silent = self.drones.airspace().silent_drone().filter(|_| what == WaitingFor::Route);
                return self.executor.wait_for(silent.map_or(what, WaitingFor::Airspace), why);
            }
            Decision::Wait(_, why) | Decision::GiveUp(why) => why,
        };
        if !self.search.is_homeward() {
            return self.turn_home(why);
        }
        self.leave_to_own_returns(fleet, &why);
    }

    /// For when no route home can be found or trusted.
    pub(super) fn leave_to_own_returns(&mut self, fleet: &mut Fleet, why: &str) {
        self.look.iter_mut().for_each(|look| look.holds_search = false);
        self.end_look(why);
        let why = format!("cannot be led home: {why}");
        for index in 0..fleet.len() {
            if self.drones.aircraft()[index].is_guided() {
                let change = self.drones.lose(index, &self.executor, fleet, LostAction::SendHome, &why);
                self.apply(index, change);
            }
        }
        self.executor.start_afresh();
        self.executor.retry_later();
    }

    fn begin(&mut self, segment: FlightSegment) {
        tracing::debug!(clock = ?segment.clock, members = ?segment.members, "carrying a decision out");
        self.wind.settle();
        self.search.adopt(&segment, &self.executor);
        if self.has_look() {
            // A wait beside a look has no limit, so it must not count against the drones afterwards.
            self.executor.reset_waited();
        }
        let has_lost_drone = !self.drones.airspace().zones().is_empty();
        let evasion = Evasion { steps_aside: segment.evasive, has_lost_drone };
        self.executor.begin(segment.active, segment.clock, segment.routes.rate_limits, evasion);
        self.drones.adopt(segment.members, segment.routes.each, &self.executor);
        for (kind, drone, why) in segment.notes {
            self.tell(kind, drone, why);
        }
        self.watch_leaks();
    }

    pub(super) fn end_sweep(&mut self) {
        if let Some(why) = self.search.end_sweep(self.executor.t_us(), self.executor.site()) {
            self.tell(EventKind::SweepEnd, None, why);
        }
    }

    /// Ends the search as `aborted`, unless the ground is already clear.
    pub(super) fn abort(&mut self, drone: Option<u8>, why: String) {
        self.end_early(!self.judge().is_clear(), drone, why);
        self.end_look("the fleet is called home");
    }

    /// An abort after the search has ended. It ends the operator's hold, a look, and the wait for drones that are beyond
    /// help.
    pub(super) fn stop_waiting(&mut self, fleet: &Fleet) -> std::result::Result<(), String> {
        let was_held = self.awaits_resume() || self.has_look();
        self.end_operators_hold();
        self.end_look("the fleet is called home");
        if self.drones.is_any_busy() || self.executor.holds().in_roll_call() {
            return Ok(());
        }
        match self.drones.dependant(self.executor.t_us(), fleet) {
            None => self.search.finish(),
            Some(_) if was_held => {}
            Some(id) => {
                return Err(format!(
                    "the search has ended, but ugs stays until drone {id} is down or its pilot has taken it: \
                     without a ground station it would fly straight home"
                ));
            }
        }
        Ok(())
    }

    /// Ends the search, and leaves the verdict to the judge.
    pub(super) fn turn_home(&mut self, why: String) {
        self.end_early(false, None, why);
    }

    pub(super) fn end_early(&mut self, aborted: bool, drone: Option<u8>, why: String) {
        self.search.end_early(self.executor.t_us(), aborted, &why);
        self.tell(if aborted { EventKind::Abort } else { EventKind::Return }, drone, why);
        self.end_operators_hold();
        self.executor.start_afresh();
        self.executor.reconsider();
    }
}
