//! [`EarlierFlights`]: the flights that a new one goes on from.

use std::path::PathBuf;
use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_judge::contamination::{Field, Leftover};
use ugs_maps::Environment;
use ugs_plan::Plan;

use super::day::Day;
use super::folder::FlightFolder;
use super::replay::Replay;
use super::search_ground::{self, SearchGround};

pub struct EarlierFlights {
    pub(super) day: Day,
    /// When the last of their logs ends.
    pub ended_us: u64,
}

impl EarlierFlights {
    pub fn new(day: Day) -> Result<Self> {
        Ok(Self { ended_us: day.ended_us()?, day })
    }

    /// The flights in these folders, and those that they went on from.
    pub fn open(dirs: &[PathBuf]) -> Result<Self> {
        Self::new(Day::of_folders(dirs)?)
    }

    /// Those that the flight in this folder went on from, if there are any.
    pub fn before(folder: &FlightFolder) -> Result<Option<Self>> {
        Day::before(folder)?.map(Self::new).transpose()
    }

    pub fn count(&self) -> usize {
        self.day.flights.len()
    }

    pub fn is_simulated(&self) -> bool {
        self.day.is_simulated()
    }

    /// Refuses simulated flights, for a real one that is to go on from them.
    pub fn require_real(&self) -> Result<()> {
        let remedy = "Name only real flights after `--after`, or rehearse with `--sim`.";
        let refusal =
            |it: &FlightFolder| Error::input(&it.dir, "this flight was simulated, and searched nothing", remedy);
        self.day.folders().find(|folder| folder.simulated).map_or(Ok(()), |folder| Err(refusal(folder)))
    }

    /// Lists what they were to search outside the new outline as left out. Someone can walk in from there.
    pub fn leave_out_their_other_ground(&self, environment: &mut Environment) {
        search_ground::leave_out_other_ground(environment, &self.day);
    }

    /// Judges their logs again, on the ground that `plan` searches and against the new target, since both may have
    /// changed. `field` is the new flight's for that plan.
    pub fn leftover(&self, environment: &Environment, plan: &Plan, field: Arc<Field>) -> Result<Leftover> {
        let ground = SearchGround::of_plan(field.mission(), environment, Some(plan));
        Ok(Replay::leftover_of(&self.day, ground)?.on(field))
    }
}
