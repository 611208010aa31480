//! From a supervisor to a [`Checkpoint`], and from that to the supervisor of another ground station.

use std::sync::Arc;

use ugs_base::error::Result;
use ugs_protocol::wire::{Frame, Message};

use super::Supervisor;
use crate::control::active_plan::{ActivePlan, Site};
use crate::control::aircraft::Aircraft;
use crate::control::checkpoint::{Checkpoint, StoredDrone, StoredFlight, Version};
use crate::control::clock::Clock;
use crate::control::holds::{Cause, Clears};
use crate::control::progress::FlightPhase;
use crate::control::roster::{Job, Roster};
use crate::control::sightings::Sightings;
use crate::control::{Event, EventKind, elapsed_s};
use crate::vehicle::Fleet;

impl Supervisor {
    pub fn checkpoint(&self, fleet: &Fleet) -> Checkpoint {
        let stored = |(index, aircraft): (usize, &Aircraft)| {
            Some(StoredDrone {
                id: aircraft.id(),
                setup: fleet[index].setup()?,
                job: self.roster.job(index),
                stance: aircraft.stance(),
                reference: aircraft.reference(&self.clock),
                latched: aircraft.may_be_latched() || (aircraft.is_guided() && self.holds.is_held()),
                gauge: aircraft.gauge().clone(),
                needs_battery: aircraft.needs_battery(),
                released: aircraft.is_lost() && !aircraft.is_at_large(),
            })
        };
        Checkpoint {
            version: Version::One,
            sweep_end_s: self.active.plan.sweep_end_s,
            t_us: self.t_us,
            mission_s: self.clock.mission_s(),
            held: self.holds.needs_operator(),
            flight: StoredFlight {
                progress: self.progress.clone(),
                fence: self.fence.clone(),
                homeward: self.phase.is_homeward(),
                aborted: self.phase.is_aborted(),
                over: self.phase.is_over(),
                judge_failed: self.judge.has_failed(),
            },
            drones: self.aircraft.iter().enumerate().filter_map(stored).collect(),
        }
    }

    /// Takes over from a ground station that died. `active` is of its last plan, and `fleet` is new.
    ///
    /// The judge hears the whole log again, so the time that nobody observed counts as such. `read_log` passes it
    /// each frame, and gives the time when it has done.
    pub fn restart(
        site: Arc<Site>,
        active: Arc<ActivePlan>,
        fleet: &mut Fleet,
        (checkpoint, events): (Checkpoint, &[Event]),
        read_log: impl FnOnce(&mut dyn FnMut(u64, &Frame)) -> Result<u64>,
    ) -> Result<Self> {
        let Checkpoint { flight, mut drones, .. } = checkpoint;
        drones.sort_by_key(|drone| drone.id);
        drones.dedup_by_key(|drone| drone.id);
        drones.iter().for_each(|drone| fleet.restore(0, drone.id, drone.setup));
        // A plan that was stored after the checkpoint gives the slots a new meaning.
        let (slots, replanned) = (active.plan.slots.len(), checkpoint.sweep_end_s != active.plan.sweep_end_s);
        let mut this = Self::new(0, site, active, flight.fence);
        this.judge.run(|judge| judge.count_only(drones.iter().map(|drone| drone.id).collect()));
        if flight.judge_failed {
            this.judge.fail(true);
        }
        this.progress = flight.progress;
        this.progress.plan_number += usize::from(replanned);
        let aborted = flight.aborted || events.iter().any(|event| event.event == EventKind::Abort);
        this.phase =
            if aborted || flight.homeward { FlightPhase::Returning { aborted } } else { FlightPhase::Searching };
        let t_us = read_log(&mut |t_us, frame| {
            this.judge.run(|judge| judge.hear(t_us, frame));
            // Our own Hold would look like a pilot's to a fleet that never saw it sent.
            let latched = || drones.iter().any(|drone| drone.id == frame.system && drone.latched);
            if !(matches!(frame.message, Some(Message::HEARTBEAT(_))) && latched()) {
                fleet.receive(t_us, frame);
            }
        })?;
        this.t_us = t_us;
        let unobserved_s = elapsed_s(checkpoint.t_us, t_us);
        this.roster = Roster::new(drones.iter().map(|drone| match drone.job {
            Job::Slot(slot) if slot < slots && !replanned => drone.job,
            Job::Out => Job::Out,
            _ => Job::Home,
        }));
        for (vehicle, mut drone) in fleet.iter_mut().zip(drones) {
            vehicle.configure(t_us, drone.setup);
            vehicle.request_streams(t_us, drone.setup.rates);
            if !drone.stance.is_low() {
                drone.gauge.fly(unobserved_s, vehicle.battery_percent());
            }
            let was = (drone.stance, drone.reference, drone.latched);
            let mut aircraft = Aircraft::recall(t_us, vehicle, was, drone.gauge, drone.needs_battery);
            if drone.released {
                aircraft.release();
            }
            this.aircraft.push(aircraft);
        }
        this.clock = Clock::paused(if replanned { 0.0 } else { checkpoint.mission_s }, 0.0);
        this.sightings = Sightings::recall(events);
        this.holds.raise(t_us, Cause::RollCall);
        this.tell(EventKind::Restart, None, format!("taking the flight over after {unobserved_s:.0} s"));
        this.interrupt(Cause::Restart);
        if checkpoint.held {
            this.holds.raise(t_us, Cause::Operator);
        }
        Ok(this)
    }

    /// Ends the roll call when every drone is accounted for, or the time is up.
    pub(super) fn finish_roll_call(&mut self) {
        if !self.holds.in_roll_call() {
            return;
        }
        let is_missing = |&index: &usize| self.aircraft[index].is_lost() && self.roster.job(index) != Job::Out;
        let missing: Vec<_> = (0..self.aircraft.len()).filter(is_missing).collect();
        if !missing.is_empty() && !self.holds.is_roll_call_over(self.t_us) {
            return;
        }
        self.holds.clear(Clears::WhenAllAreHeard);
        self.aircraft.iter_mut().for_each(Aircraft::end_roll_call);
        for index in missing {
            let why = "did not come back under command";
            self.roster.strike_off(index);
            self.aircraft[index].set_note(why.into());
            self.tell_of(EventKind::Lost, index, why);
        }
    }
}
