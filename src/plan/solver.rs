//! [`Solver`]: the smallest team for a region and its sweeps, from whichever search suits that region.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use ugs_base::error::Result;
use ugs_base::geometry::ring_points;
use ugs_base::progress::Stage;
use ugs_maps::Environment;
use ugs_sweep::{Open, Sweep, Walled};

use super::airspace::Airspace;
use super::region::{Kind, Region};
use super::slits::slits;

pub struct Solver {
    search: Search,
    sweeps: Mutex<BTreeMap<usize, Arc<Vec<Sweep>>>>,
}

enum Search {
    Open(Open),
    Walled(Walled),
}

impl Solver {
    pub fn new(region: &Region, environment: &Environment, airspace: &Airspace) -> Result<Self> {
        let search = if region.kind == Kind::Walled {
            let (wider, pace) = (region.over_bays(environment, airspace), Region::pace(environment, &airspace.limits));
            Search::Walled(Walled::new(&region.shape, &wider, &slits(region), region.cost(), pace)?)
        } else {
            let _stage = Stage::new("looking for the smallest team");
            let mut open = Open::new(&ring_points(region.shape.exterior()), region.spacing_m)?;
            region.plainer(environment, airspace).for_each(|shape| open.allow(&ring_points(shape.exterior())));
            Search::Open(open)
        };
        Ok(Self { search, sweeps: Mutex::default() })
    }

    pub fn team(&self) -> usize {
        match &self.search {
            Search::Open(open) => open.team(),
            Search::Walled(walled) => walled.team(),
        }
    }

    /// For a region that is the mission's very outline.
    pub fn proven_bound(&self, region: &Region) -> Option<usize> {
        match (&self.search, region.kind) {
            (Search::Open(open), Kind::Exact) => Some(open.lower_bound()),
            _ => None,
        }
    }

    /// One or more for at most `drones`, the likeliest first.
    pub fn sweeps(&self, drones: usize) -> Arc<Vec<Sweep>> {
        let known = || self.sweeps.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(sweeps) = known().get(&drones) {
            return sweeps.clone();
        }
        let sweeps = Arc::new(match &self.search {
            Search::Open(open) => open.sweeps(drones),
            Search::Walled(walled) => walled.sweeps(drones),
        });
        known().insert(drones, sweeps.clone());
        sweeps
    }
}
