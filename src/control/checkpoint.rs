//! [`Checkpoint`]: what another ground station needs, beside the log and the plan, to take a flight over.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::active_plan::{ActivePlan, Site};
use super::battery::Gauge;
use super::clock::Clock;
use super::drone::{Job, Stance};
use super::hold::Cause;
use super::sightings::Sightings;
use super::supervisor::Story;
use super::{Event, EventKind, Supervisor};
use crate::error::Result;
use crate::geometry::Point3;
use crate::vehicle::{Fleet, Setup};
use crate::wire::{Frame, Message};

/// How long the drones get to be heard and to come to rest. One that waits on the ground disarms within this.
const ROLL_CALL_S: f64 = 15.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Checkpoint {
    version: Version,
    t_us: u64,
    mission_s: f64,
    /// Tells its plan from one that was stored after it.
    sweep_end_s: f64,
    /// The fleet was holding for the operator.
    held: bool,
    story: Story,
    drones: Vec<Entry>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
enum Version {
    #[serde(rename = "1")]
    One,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Entry {
    id: u8,
    setup: Setup,
    job: Job,
    stance: Stance,
    reference: Point3,
    latched: bool,
    gauge: Gauge,
    needs_battery: bool,
}

impl Supervisor {
    pub fn checkpoint(&self, fleet: &Fleet) -> Checkpoint {
        let entries = self.drones.iter().zip(fleet.iter()).filter_map(|(drone, vehicle)| {
            Some(Entry {
                id: drone.id,
                setup: vehicle.setup()?,
                job: drone.job,
                stance: drone.stance,
                reference: if drone.is_guided() { drone.leg.position(self.clock.now_s) } else { drone.anchor },
                latched: drone.latched || (drone.is_guided() && self.pacing.hold.is_some()),
                gauge: drone.gauge.clone(),
                needs_battery: drone.needs_battery,
            })
        });
        Checkpoint {
            version: Version::One,
            sweep_end_s: self.chart.plan.sweep_end_s,
            t_us: self.t_us,
            mission_s: self.clock.mission_s(),
            held: self.pacing.asked.is_some(),
            story: self.story.clone(),
            drones: entries.collect(),
        }
    }

    /// Takes over from a ground station that died. `chart` is of its last plan, and `fleet` is new.
    ///
    /// The judge hears the whole log again, so the time that nobody observed counts as such. `read_log` passes it
    /// each frame, and gives the time when it has done.
    pub fn restart(
        site: Arc<Site>,
        chart: Arc<ActivePlan>,
        fleet: &mut Fleet,
        (mut checkpoint, events): (Checkpoint, &[Event]),
        read_log: impl FnOnce(&mut dyn FnMut(u64, &Frame)) -> Result<u64>,
    ) -> Result<Self> {
        checkpoint.drones.sort_by_key(|entry| entry.id);
        checkpoint.drones.dedup_by_key(|entry| entry.id);
        for entry in &checkpoint.drones {
            fleet.restore(0, entry.id, entry.setup);
        }
        // A plan that was stored after the checkpoint gives the slots a new meaning.
        let replanned = checkpoint.sweep_end_s != chart.plan.sweep_end_s;
        let plan_number = checkpoint.story.plan_number + usize::from(replanned);
        let mut story = Story { plan_number, over: false, ..checkpoint.story };
        story.aborted |= events.iter().any(|event| event.event == EventKind::Abort);
        story.homeward |= story.aborted;
        let mut this = Self::new(0, site, chart, fleet, story);
        let t_us = read_log(&mut |t_us, frame| {
            this.judge.hear(t_us, frame);
            // Our own Hold would look like a pilot's to a fleet that never saw it sent.
            let latched = || checkpoint.drones.iter().any(|entry| entry.id == frame.system && entry.latched);
            if !(matches!(frame.message, Some(Message::HEARTBEAT(_))) && latched()) {
                fleet.receive(t_us, frame);
            }
        })?;
        this.t_us = t_us;
        let (slots, unobserved_s) = (this.chart.plan.slots.len(), this.since_s(checkpoint.t_us));
        for ((drone, vehicle), entry) in this.drones.iter_mut().zip(fleet.iter_mut()).zip(checkpoint.drones) {
            vehicle.configure(t_us, entry.setup);
            vehicle.request_streams(t_us, entry.setup.rates);
            (drone.anchor, drone.gauge, drone.needs_battery) = (entry.reference, entry.gauge, entry.needs_battery);
            drone.note = Some("has not been heard since the restart".into());
            (drone.reboots, drone.latched) = (vehicle.reboots(), entry.latched);
            drone.job = match entry.job {
                Job::Slot(slot) if slot < slots && !replanned => entry.job,
                Job::Out => Job::Out,
                _ => Job::Home,
            };
            drone.stance_since_us = t_us;
            drone.stance = if entry.stance == Stance::Dismissed { entry.stance } else { Stance::Lost };
            drone.may_be_parked =
                matches!(entry.stance, Stance::Parked | Stance::Starting | Stance::Lifting | Stance::Landing);
            if !drone.may_be_parked {
                drone.gauge.fly(unobserved_s, vehicle.battery_percent());
            }
        }
        this.clock = Clock::paused(if replanned { 0.0 } else { checkpoint.mission_s }, 0.0);
        this.sightings = Sightings::recall(events);
        this.pacing.restart_until_us = Some(this.after(ROLL_CALL_S));
        this.tell(EventKind::Restart, None, format!("taking the flight over after {unobserved_s:.0} s"));
        this.interrupt(Cause::Restart);
        if checkpoint.held {
            this.ask_operator(Cause::Operator);
        }
        Ok(this)
    }

    /// Ends the roll call when every drone is accounted for, or the time is up.
    pub(super) fn finish_restart(&mut self) {
        let Some(until_us) = self.pacing.restart_until_us else { return };
        let missing = |drone: &super::drone::Drone| drone.is_lost() && drone.job != Job::Out;
        if self.t_us < until_us && self.drones.iter().any(missing) {
            return;
        }
        self.pacing.restart_until_us = None;
        for index in 0..self.drones.len() {
            let drone = &mut self.drones[index];
            drone.may_be_parked = false;
            if missing(drone) {
                let (id, why) = (drone.id, "did not come back under command");
                (drone.job, drone.note) = (Job::Out, Some(why.into()));
                self.tell(EventKind::Lost, Some(id), format!("drone {id} {why}"));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_checkpoint_of_version_1_is_read() {
        let stored = include_str!("../../tests/product/formats/version-1/flight/state.json");
        let checkpoint: Checkpoint = serde_json::from_str(stored).unwrap();
        assert_eq!((checkpoint.drones[0].id, checkpoint.drones[0].stance), (1, Stance::Parked));
    }
}
