//! The [`Roster`] holds each drone's [`Job`]. Nothing else changes a job.

use super::aircraft::{Aircraft, DroneChange, FlightState};
use super::job::Job;

/// The jobs, in the order of the fleet's vehicles.
#[derive(Debug, Clone)]
pub struct Roster(Vec<Job>);

impl Roster {
    pub fn new(jobs: impl IntoIterator<Item = Job>) -> Self {
        Self(jobs.into_iter().collect())
    }

    pub fn job(&self, index: usize) -> Job {
        self.0[index]
    }

    pub fn count(&self, counts: impl Fn(Job) -> bool) -> usize {
        self.0.iter().filter(|&&job| counts(job)).count()
    }

    /// Updates a drone's job after a change of its state.
    pub fn note(&mut self, index: usize, change: &DroneChange) {
        let job = &mut self.0[index];
        *job = match (change, *job) {
            (DroneChange::Grounded { .. } | DroneChange::Lost { .. }, _) => Job::Out,
            (DroneChange::Parked { fit: false, .. }, _) | (DroneChange::Parked { .. }, Job::Out) => Job::Out,
            (DroneChange::Parked { .. } | DroneChange::Readmitted, _) => Job::Spare,
            (DroneChange::Landing | DroneChange::LowBattery | DroneChange::Unfit(_), _)
            | (DroneChange::Regained, Job::Out) => Job::Home,
            (DroneChange::Regained | DroneChange::Alert(_) | DroneChange::PassedPreflight, job) => job,
        };
    }

    pub fn assign(&mut self, index: usize, job: Job) {
        self.0[index] = job;
    }

    /// Takes the jobs that a decision gave. A drone on the ground that the decision left out becomes a spare.
    pub fn adopt(&mut self, fleet: &[Aircraft], jobs: impl IntoIterator<Item = (usize, Job)>) {
        for (job, aircraft) in self.0.iter_mut().zip(fleet) {
            if *job != Job::Out && !aircraft.is_guided() {
                *job = if aircraft.flight_state() == FlightState::Landing { Job::Home } else { Job::Spare };
            }
        }
        for (index, job) in jobs {
            self.0[index] = job;
        }
    }

    /// Takes a drone out that did not answer the roll call after a restart.
    pub fn mark_missing(&mut self, index: usize) {
        self.0[index] = Job::Out;
    }
}
