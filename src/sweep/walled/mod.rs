//! [`WalledSweeps`] finds sweeps by straight lines of a region with holes, or with walls that block sight.
//!
//! Lines lie on the diagonals of a triangulation. They split at a hole and merge behind it, and one that waits guards
//! that cut. The team is the weighted cutwidth of the triangles' graph. So both the triangulation and the order are
//! found by local search, within a fixed amount of work: first for the smallest team, and then for its time. The result
//! is not proven to be optimal.

mod anneal;
mod bends;
mod bound;
mod change;
mod cleared;
mod corridor;
mod detours;
mod graft;
mod graph;
mod ground;
mod halving;
mod layout;
mod mesh;
mod motion;
mod nooks;
mod nudge;
mod numeric;
mod order;
mod overlap;
mod priorities;
mod remesh;
mod slits;
mod starts;
mod strip;
mod team;
#[cfg(test)]
mod tests;
mod timeline;
mod walk;

use std::sync::OnceLock;

use anneal::anneal;
pub use bound::lower_bound;
use fastrand::Rng;
pub use ground::TimeCosts;
use halving::successive_halving;
use layout::Layout;
use ordered_float::OrderedFloat;
use overlap::overlapped;
use rayon::prelude::*;
use starts::MeshedRegion;

use super::{LineCost, Sweep};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;
use ugs_base::progress::Stage;

/// One budget is this much work for each pair of triangles, or a share of `MAX_WORK` if that is less. The starting layouts
/// get one budget, the search for the team `TEAM_BUDGETS`, and the search for time `TIME_BUDGETS`.
const WORK_PER_TRIANGLE_PAIR: usize = 50;
const MAX_WORK: usize = 1_500_000;
const TEAM_BUDGETS: usize = 2;
const TIME_BUDGETS: usize = 4;
/// A layout that is already quick is annealed for a larger fleet at this low temperature.
const REFITTING_TEMPERATURE: f64 = 0.5;
/// So many layouts from before the search for time are kept in reserve. Drones that cannot pass each other in one layout
/// often can in another.
const RESERVES: usize = 2;

pub struct WalledSweeps {
    team: usize,
    budget: usize,
    /// From the search for the team, the best first.
    known: Vec<Layout>,
    /// From the search for time, which is made when a sweep is first asked for.
    quickest: OnceLock<Vec<Layout>>,
}

impl WalledSweeps {
    /// Lines may sweep any of the `wider` regions instead, which hold the first. Where it costs little time, they
    /// pass both ends of each of the `slits` at once. `effort`, up to 1, scales the most work that is done.
    pub fn new(
        region: &geo::Polygon,
        wider: &[geo::Polygon],
        slits: &[[Point; 2]],
        cost: impl Into<LineCost>,
        time_costs: TimeCosts,
        effort: f64,
    ) -> Result<Self> {
        let (cost, _stage) = (cost.into(), Stage::new("looking for the smallest team"));
        let least = lower_bound(region, cost);
        let own = MeshedRegion::new(region, slits, cost, time_costs).ok_or_else(|| {
            Error::Refused("the ground to search is not one piece, or its boundary crosses itself".into())
        })?;
        let budget = (WORK_PER_TRIANGLE_PAIR * own.plain.triangles().pow(2)).min((effort * MAX_WORK as f64) as usize);
        let wider = wider.iter().filter_map(|region| MeshedRegion::new(region, slits, cost, time_costs));
        let sites: Vec<MeshedRegion> = [own].into_iter().chain(wider).collect();
        let starts = sites.par_iter().flat_map_iter(|site| site.starts(budget / sites.len()));
        let mut starts: Vec<Layout> = starts.collect();
        starts.sort_by_cached_key(Layout::rank);
        let mut known = team::shrunk(starts.clone(), least, TEAM_BUDGETS * budget);
        known.sort_by_cached_key(Layout::rank);
        known.append(&mut starts);
        Ok(Self { team: known[0].order.drones, budget, known, quickest: OnceLock::new() })
    }

    /// The fewest drones for which a sweep was found.
    pub fn team(&self) -> usize {
        self.team
    }

    /// One sweep or more for at most `drones`, which is the team or more. The quickest comes first.
    pub fn sweeps(&self, drones: usize) -> Vec<Sweep> {
        let search = || successive_halving(&self.known, self.team, TIME_BUDGETS * self.budget);
        // Waiting for another thread's search could deadlock, if this thread was taken from that search's own work.
        let found = self.quickest.get().cloned().unwrap_or_else(search);
        let mut layouts = self.quickest.get_or_init(|| found).clone();
        let (drones, _stage) = (drones.max(self.team()), Stage::new("sharing out the sweep"));
        layouts.par_iter_mut().for_each(|layout| {
            layout.order = overlapped(&layout.graph, &layout.order, drones);
            if drones > self.team() {
                anneal(layout, drones, self.budget / 4, REFITTING_TEMPERATURE, &[], &mut Rng::with_seed(0));
                layout.order = overlapped(&layout.graph, &layout.order, drones);
            }
        });
        layouts.sort_by_cached_key(|layout| OrderedFloat(layout.time_m(drones)));
        if drones == self.team() {
            layouts.extend(layouts.iter().filter_map(Layout::backwards).collect::<Vec<_>>());
            layouts.extend(self.known.iter().take(RESERVES).filter(|layout| layout.order.drones <= drones).cloned());
        }
        layouts.iter().map(|layout| motion::sweep(&layout.graph, &layout.order, drones)).collect()
    }
}
