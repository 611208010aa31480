//! A [`Checkpoint`] is what another ground station needs, beside the log and the plan, to take a flight over. This
//! file makes one from the supervisor's parts, and rebuilds them from it.
//!
//! It is stored as `state.json`, so a field that is added needs a default, and one that is renamed keeps its stored
//! name.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use ugs_base::error::Result;
use ugs_base::geometry::{Point, Point3};
use ugs_protocol::wire::{Frame, Message};

use super::active_plan::{ActivePlan, Site};
use super::aircraft::{Aircraft, BatteryEstimate, FlightState};
use super::drones::Drones;
use super::executor::Executor;
use super::holds::HoldCause;
use super::job::Job;
use super::look::Look;
use super::progress::{FlightPhase, SearchProgress};
use super::roster::Roster;
use super::search::SearchState;
use super::time::elapsed_s;
use crate::vehicle::{Fleet, OwnCommand, ReturnRouter, Setup, Vehicle};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Checkpoint {
    version: CheckpointVersion,
    t_us: u64,
    mission_s: f64,
    /// Identifies the checkpoint's plan, in case a newer plan was stored after it.
    sweep_end_s: f64,
    /// The fleet was holding for the operator.
    held: bool,
    #[serde(rename = "story")]
    flight: StoredFlight,
    drones: Vec<StoredDrone>,
    #[serde(default)]
    look: Option<Look>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
enum CheckpointVersion {
    #[serde(rename = "1")]
    One,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct StoredFlight {
    #[serde(flatten)]
    progress: SearchProgress,
    fence: Vec<Point>,
    homeward: bool,
    aborted: bool,
    over: bool,
    #[serde(default)]
    judge_failed: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct StoredDrone {
    id: u8,
    setup: Setup,
    #[serde(default)]
    return_router: ReturnRouter,
    job: Job,
    #[serde(rename = "stance")]
    flight_state: FlightState,
    reference: Point3,
    /// It may be in its autopilot's hold mode at the station's command.
    latched: bool,
    #[serde(rename = "gauge")]
    battery: BatteryEstimate,
    needs_battery: bool,
    /// It is silent, and the operator has seen it down.
    #[serde(default)]
    released: bool,
    /// Somebody else has command of it.
    #[serde(default)]
    taken: bool,
    /// People have handled it on the ground, and it is not a spare again yet.
    #[serde(default)]
    handled: bool,
}

/// The supervisor's parts, rebuilt from a checkpoint.
pub(super) struct Restored {
    pub executor: Executor,
    pub drones: Drones,
    pub search: SearchState,
    pub fence: Vec<Point>,
    pub look: Option<Look>,
    /// The time since the checkpoint was written.
    pub outage_s: f64,
}

impl Checkpoint {
    pub(super) fn new(
        executor: &Executor,
        drones: &Drones,
        search: &SearchState,
        fence: &[Point],
        look: Option<&Look>,
        fleet: &Fleet,
    ) -> Self {
        let stored = |(index, aircraft): (usize, &Aircraft)| {
            Some(StoredDrone {
                id: aircraft.id(),
                setup: fleet[index].setup()?,
                return_router: fleet[index].return_router.clone(),
                job: drones.job(index),
                flight_state: aircraft.flight_state(),
                reference: aircraft.reference(executor.clock()),
                latched: aircraft.may_be_latched() || (aircraft.is_guided() && executor.holds().is_held()),
                battery: aircraft.battery().clone(),
                needs_battery: aircraft.needs_battery(),
                released: aircraft.is_lost() && !aircraft.has_reserved_airspace(),
                taken: fleet[index].is_taken(),
                handled: aircraft.was_handled(),
            })
        };
        Self {
            version: CheckpointVersion::One,
            sweep_end_s: executor.active().plan.sweep_end_s,
            t_us: executor.t_us(),
            mission_s: executor.mission_s(),
            held: executor.holds().needs_operator(),
            flight: StoredFlight {
                progress: search.progress().clone(),
                fence: fence.to_vec(),
                homeward: search.is_homeward(),
                aborted: search.phase().is_aborted(),
                over: search.phase().is_over(),
                judge_failed: search.has_judge_failed(),
            },
            drones: drones.aircraft().iter().enumerate().filter_map(stored).collect(),
            look: look.cloned(),
        }
    }

    /// Fills `fleet` and rebuilds the supervisor's parts, with every drone lost until it is heard. `aborted` says that
    /// the events show an abort, which may have come after the checkpoint.
    pub(super) fn restore(
        self,
        site: Arc<Site>,
        active: Arc<ActivePlan>,
        fleet: &mut Fleet,
        aborted: bool,
        read_log: impl FnOnce(&mut dyn FnMut(u64, &Frame)) -> Result<u64>,
    ) -> Result<Restored> {
        let Self { flight, mut drones, look, .. } = self;
        // An abort that the checkpoint does not know of has ended the look.
        let look = look.filter(|_| flight.aborted || !aborted);
        drones.sort_by_key(|drone| drone.id);
        drones.dedup_by_key(|drone| drone.id);
        drones.iter().for_each(|drone| fleet.restore(0, drone.id, drone.setup));
        // A plan that was stored after the checkpoint gives the slots a new meaning.
        let (slots, replanned) = (active.plan.slots.len(), self.sweep_end_s != active.plan.sweep_end_s);
        let mut progress = flight.progress;
        progress.plan_number += usize::from(replanned);
        let aborted = aborted || flight.aborted;
        let phase =
            if aborted || flight.homeward { FlightPhase::Returning { aborted } } else { FlightPhase::Searching };
        let mut search = SearchState::new(phase, progress, active.judge(), drones.iter().map(|drone| drone.id));
        if flight.judge_failed {
            search.guarded_judge().fail(true);
        }
        // The log cannot tell this station's commands from a pilot's, so whose each drone was comes from the checkpoint.
        let mut has_caught_up = false;
        let mut catch_up = |fleet: &mut Fleet| {
            if !std::mem::replace(&mut has_caught_up, true) {
                fleet.iter_mut().zip(&drones).for_each(|(vehicle, drone)| drone.restore_authority(self.t_us, vehicle));
            }
        };
        let t_us = read_log(&mut |t_us, frame| {
            if t_us > self.t_us {
                catch_up(fleet);
            }
            search.hear(t_us, frame);
            // Our own Hold would look like a pilot's to a fleet that never saw it sent.
            let latched = || drones.iter().any(|drone| drone.id == frame.system && drone.latched);
            if !(matches!(frame.message, Some(Message::HEARTBEAT(_))) && latched()) {
                fleet.receive(t_us, frame);
            }
        })?;
        catch_up(fleet);
        let outage_s = elapsed_s(self.t_us, t_us);
        let roster = Roster::new(drones.iter().map(|drone| match drone.job {
            Job::Slot(slot) if slot < slots && !replanned => drone.job,
            Job::Look if look.is_some() => Job::Look,
            Job::Out => Job::Out,
            _ => Job::Home,
        }));
        let aircraft = fleet.iter_mut().zip(drones).map(|(vehicle, drone)| drone.restore(t_us, outage_s, vehicle));
        let drones = Drones::new(aircraft.collect(), roster);
        let mut executor = Executor::restarted(t_us, site, active, if replanned { 0.0 } else { self.mission_s });
        if self.held {
            executor.hold(HoldCause::Operator);
        }
        Ok(Restored {
            executor,
            drones,
            search,
            fence: flight.fence,
            look: look.map(|look| Look { flown_us: t_us, ..look }),
            outage_s,
        })
    }
}

impl StoredDrone {
    fn restore_authority(&self, t_us: u64, vehicle: &mut Vehicle) {
        vehicle.set_taken(self.taken);
        // One that had a job may have been armed just after the checkpoint.
        if !matches!(self.job, Job::Spare | Job::Out) {
            vehicle.expect(t_us, OwnCommand::Arm);
        }
    }

    fn restore(mut self, t_us: u64, outage_s: f64, vehicle: &mut Vehicle) -> Aircraft {
        vehicle.configure(t_us, self.setup);
        vehicle.return_router = self.return_router;
        vehicle.request_streams(t_us, self.setup.rates);
        if !self.flight_state.is_low() {
            self.battery.fly(outage_s, vehicle.battery_percent());
        }
        let was = (self.flight_state, self.reference, self.latched);
        let mut aircraft = Aircraft::recall(t_us, vehicle, was, self.battery, self.needs_battery);
        if self.released {
            aircraft.release();
        }
        if self.handled {
            aircraft.mark_handled();
        }
        aircraft
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_checkpoint_of_version_1_is_read() {
        let stored = include_str!("../../../tests/product/formats/version-1/flight/state.json");
        let checkpoint: Checkpoint = serde_json::from_str(stored).unwrap();
        assert_eq!((checkpoint.drones[0].id, checkpoint.drones[0].flight_state), (1, FlightState::Parked));
        assert_eq!((checkpoint.flight.progress.holds, checkpoint.flight.fence.len()), (1, 16));
    }
}
