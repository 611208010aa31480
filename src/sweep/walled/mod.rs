//! [`Walled`]: sweeps of a region with holes, or with walls that block sight, by straight lines.
//!
//! Lines lie on the diagonals of a triangulation. They split at a hole and merge behind it, and one that waits is the
//! guard on that cut. The team is the weighted cutwidth of the triangles' graph, so both the triangulation and the
//! order are searched for, within a fixed amount of work: first for the smallest team, and then for its time.

mod bends;
mod bound;
mod corridor;
mod detours;
mod front;
mod graph;
mod ground;
mod layout;
mod mesh;
mod motion;
mod nooks;
mod order;
mod overlap;
mod race;
mod ranks;
mod remesh;
#[cfg(test)]
mod tests;
mod timeline;

use std::f64::consts::PI;
use std::sync::Arc;

pub use bound::lower_bound;
use fastrand::Rng;
use ground::Ground;
pub use ground::Pace;
use layout::{Layout, WORK_PER_TRIANGLE};
use mesh::{Boundary, Mesh};
use overlap::overlapped;
use race::{FINAL_HEAT, race};
use rayon::prelude::*;
use remesh::{Taste, remesh};

use super::{Cost, Sweep};
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::progress::Stage;

/// Each stage of the search does the work of laying every triangle this many times, or the most work if that is less.
const LAYINGS: usize = 100;
const MAX_WORK: usize = 600_000;
/// A race among several regions is longer, unless their meshes are about this small.
const SMALL_MESH: usize = 150;
/// How many triangulations are improved, each by itself.
const FINALISTS: usize = 2;
/// A whole triangulation is bent to one heading harder than a patch is.
const MAX_STRETCH: f64 = 40.0;
const HEADING_WEIGHT: f64 = 10.0;

pub struct Walled {
    team: usize,
    budget: usize,
    layouts: Vec<Layout>,
    /// From before they were made quick. Drones that cannot pass each other in one layout often can in another.
    reserves: Vec<Layout>,
}

impl Walled {
    /// Lines may sweep any of the `wider` regions instead, which hold the first.
    pub fn new(region: &geo::Polygon, wider: &[geo::Polygon], cost: impl Into<Cost>, pace: Pace) -> Result<Self> {
        let (cost, stage) = (cost.into(), Stage::new("looking for the smallest team"));
        let least = lower_bound(region, cost);
        let (mut reserves, budget) = smallest(region, least, cost, pace).ok_or_else(|| {
            Error::Refused("the ground to search is not one piece, or its boundary crosses itself".into())
        })?;
        reserves
            .extend(wider.iter().filter_map(|region| smallest(region, least, cost, pace)).flat_map(|found| found.0));
        reserves.sort_by_cached_key(rank);
        let team = reserves[0].order.drones;
        drop(stage);
        let heats_share = if wider.is_empty() { 1 } else { (reserves[0].mesh.triangles() / SMALL_MESH).clamp(1, 3) };
        let layouts = race(&reserves, team, budget * heats_share);
        Ok(Self { team, budget, layouts, reserves })
    }

    /// The fewest drones for which a sweep was found.
    pub fn team(&self) -> usize {
        self.team
    }

    /// One sweep or more for at most `drones`, which is the team or more. The quickest comes first.
    pub fn sweeps(&self, drones: usize) -> Vec<Sweep> {
        let (drones, _stage) = (drones.max(self.team()), Stage::new("sharing out the sweep"));
        let mut layouts = self.layouts.clone();
        for layout in &mut layouts {
            layout.order = overlapped(&layout.graph, &layout.order, drones);
            if drones > self.team() {
                layout.hasten(drones, self.budget / 2, FINAL_HEAT, &mut Rng::with_seed(0));
                layout.order = overlapped(&layout.graph, &layout.order, drones);
            }
        }
        layouts.sort_by_cached_key(|layout| layout.time_m(drones).to_bits());
        if drones == self.team() {
            layouts.extend(layouts.iter().filter_map(Layout::backwards).collect::<Vec<_>>());
            layouts.extend(self.reserves.iter().filter(|layout| layout.order.drones <= drones).cloned());
        }
        layouts.iter().map(|layout| motion::sweep(&layout.graph, &layout.order, drones)).collect()
    }
}

/// The layouts with the smallest teams that are found, and the budget for one stage of the search.
fn smallest(region: &geo::Polygon, least: usize, cost: Cost, pace: Pace) -> Option<(Vec<Layout>, usize)> {
    let boundary = Boundary::new(region, cost.spacing_m);
    let plain = Mesh::delaunay(&boundary, Point::ZERO).filter(|mesh| mesh.triangles() > 1)?;
    let budget = (LAYINGS * WORK_PER_TRIANGLE * plain.triangles()).min(MAX_WORK);
    let ground = Arc::new(Ground::new(&plain, &boundary.points, cost, pace));
    let mut layouts = candidates(&boundary, &plain, &ground, budget);
    let shrink =
        |(index, layout): (usize, &mut Layout)| layout.shrink(least, budget, &mut Rng::with_seed(index as u64));
    layouts.par_iter_mut().enumerate().for_each(shrink);
    Some((layouts, budget))
}

/// The bits of a time sort as the time does.
fn rank(layout: &Layout) -> (usize, u64) {
    (layout.order.drones, layout.time_m(layout.order.drones).to_bits())
}

/// The best of many whole triangulations: by turns a fresh one for lines that face a new heading, and the best so far
/// cut anew.
fn candidates(boundary: &Boundary, plain: &Mesh, ground: &Arc<Ground>, budget: usize) -> Vec<Layout> {
    let all: Vec<usize> = (0..plain.triangles()).collect();
    let (mut layouts, mut random, mut work) = (Vec::<Layout>::new(), Rng::with_seed(0), 0);
    for trial in 0.. {
        // The golden ratio spreads any number of headings evenly.
        let heading =
            if trial % 2 == 1 { Point::from_angle(f64::from(trial / 2) * 0.618_034 * PI) } else { Point::ZERO };
        let fresh =
            (trial % 2 == 1).then(|| Mesh::delaunay(boundary, heading * MAX_STRETCH.powf(random.f64()))).flatten();
        let start = fresh.as_ref().or(layouts.first().map(|best| &*best.mesh)).unwrap_or(plain);
        let mesh = remesh(
            start,
            &all,
            &ground.points,
            ground.cost,
            Taste::random(heading * HEADING_WEIGHT, &mut random),
            &mut random,
        );
        work += WORK_PER_TRIANGLE * all.len();
        let most = layouts.first().map_or(usize::MAX, |best| best.order.drones + 1);
        layouts.extend(Layout::new(mesh, ground, heading.normalize_or(Point::X), most, &mut work));
        layouts.sort_by_cached_key(rank);
        layouts.dedup_by_key(|layout| rank(layout));
        layouts.truncate(FINALISTS);
        if work > budget {
            break;
        }
    }
    layouts
}
