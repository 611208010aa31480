//! The [`SweepSolver`] gets the smallest team and the sweeps of a region from the `ugs_sweep` crate, by the method for
//! open or for walled regions. It caches the sweeps for each size of fleet.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use ugs_base::error::Result;
use ugs_base::geometry::ring_points;
use ugs_base::progress::Stage;
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_sweep::{OpenSweeps, Sweep, WalledSweeps};

use crate::airspace::free_space::Airspace;
use crate::airspace::region::{RegionKind, SweepRegion};
use crate::lines::slits::slits;

/// The share of the search that is made where the rest of the plan needs the time: over terrain, whose checks are slow,
/// and for a slow target, which may get another pattern. The whole search gives sweeps that are about 6 % quicker.
const LESSER_EFFORT: f64 = 0.33;
/// The least share of the effort that a piece gets, however small it is.
const MIN_SHARE: f64 = 0.03;

pub struct SweepSolver {
    search: SweepMethod,
    sweeps: Mutex<BTreeMap<usize, Arc<Vec<Sweep>>>>,
}

enum SweepMethod {
    Open(OpenSweeps),
    Walled(WalledSweeps),
}

impl SweepSolver {
    /// The region has this `share` of all the ground to search, and gets as much of the effort.
    pub fn new(
        region: &SweepRegion,
        (mission, environment): (&Mission, &Environment),
        airspace: &Airspace,
        share: f64,
    ) -> Result<Self> {
        let search = if region.kind == RegionKind::Walled {
            let (wider, time_costs) =
                (region.over_bays(environment), SweepRegion::time_costs(environment, &airspace.limits));
            let is_thorough = environment.indoor || environment.terrain.is_none() && mission.target.speed_mps.is_none();
            let effort = share.max(MIN_SHARE) * if is_thorough { 1.0 } else { LESSER_EFFORT };
            SweepMethod::Walled(WalledSweeps::new(
                &region.shape,
                &wider,
                &slits(region),
                region.cost(),
                time_costs,
                effort,
            )?)
        } else {
            let _stage = Stage::new("looking for the smallest team");
            let mut open = OpenSweeps::new(&ring_points(region.shape.exterior()), region.spacing_m)?;
            region.plainer(environment).for_each(|shape| open.allow(&ring_points(shape.exterior())));
            SweepMethod::Open(open)
        };
        Ok(Self { search, sweeps: Mutex::default() })
    }

    pub fn team(&self) -> usize {
        match &self.search {
            SweepMethod::Open(open) => open.team(),
            SweepMethod::Walled(walled) => walled.team(),
        }
    }

    /// The solver's lower bound on the team. It holds only for a region that is the mission's own outline.
    pub fn proven_bound(&self, region: &SweepRegion) -> Option<usize> {
        match (&self.search, region.kind) {
            (SweepMethod::Open(open), RegionKind::Exact) => Some(open.lower_bound()),
            _ => None,
        }
    }

    /// One or more sweeps for at most `drones`, with the one that is estimated to be quickest first.
    pub fn sweeps(&self, drones: usize) -> Arc<Vec<Sweep>> {
        let known = || self.sweeps.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(sweeps) = known().get(&drones) {
            return sweeps.clone();
        }
        let sweeps = Arc::new(match &self.search {
            SweepMethod::Open(open) => open.sweeps(drones),
            SweepMethod::Walled(walled) => walled.sweeps(drones),
        });
        known().insert(drones, sweeps.clone());
        sweeps
    }
}
