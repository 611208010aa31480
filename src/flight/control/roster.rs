//! [`Roster`]: who flies what. It is the only writer of a drone's [`Job`].

use serde::{Deserialize, Serialize};

use super::aircraft::{Aircraft, Change, Stance};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Job {
    /// On its pad and fit to fly.
    Spare,
    Slot(usize),
    /// Meets a slot at a mission time, once that is chosen, and takes it over.
    Relief {
        slot: usize,
        meet_s: Option<f64>,
    },
    /// Flies to its own pad.
    Home,
    /// Has no part until it is regained, or passes preflight again.
    Out,
}

/// In the order of the fleet's vehicles.
#[derive(Debug, Clone)]
pub struct Roster(Vec<Job>);

impl Job {
    pub fn slot(self) -> Option<usize> {
        if let Self::Slot(slot) = self { Some(slot) } else { None }
    }
}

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

    /// Follows what has happened to a drone.
    pub fn note(&mut self, index: usize, change: &Change) {
        let job = &mut self.0[index];
        *job = match (change, *job) {
            (Change::Grounded { .. } | Change::Lost { .. }, _) => Job::Out,
            (Change::Parked { fit: false, .. }, _) | (Change::Parked { .. }, Job::Out) => Job::Out,
            (Change::Parked { .. } | Change::Readmitted, _) => Job::Spare,
            (Change::Landing | Change::Tired | Change::Blind(_), _) | (Change::Regained, Job::Out) => Job::Home,
            (Change::Regained | Change::Plight(_), job) => job,
        };
    }

    pub fn call_relief(&mut self, spare: usize, slot: usize) {
        self.0[spare] = Job::Relief { slot, meet_s: None };
    }

    /// Takes the jobs that a decision gave. A drone on the ground that it left out loses its own.
    pub fn adopt(&mut self, fleet: &[Aircraft], jobs: impl IntoIterator<Item = (usize, Job)>) {
        for (job, aircraft) in self.0.iter_mut().zip(fleet) {
            if *job != Job::Out && !aircraft.is_guided() {
                *job = if aircraft.stance() == Stance::Landing { Job::Home } else { Job::Spare };
            }
        }
        for (index, job) in jobs {
            self.0[index] = job;
        }
    }

    /// For a drone that did not answer the roll call after a restart.
    pub fn strike_off(&mut self, index: usize) {
        self.0[index] = Job::Out;
    }
}
