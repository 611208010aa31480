//! Makes the layouts from which the search starts. Each is a whole triangulation that favours lines which face one way.

use std::f64::consts::PI;
use std::sync::Arc;

use fastrand::Rng;
use ugs_base::geometry::Point;

use super::change::WORK_PER_TRIANGLE;
use super::ground::{TimeCosts, WalledGround};
use super::layout::{Layout, MAX_EXCESS};
use super::mesh::{Boundary, Mesh};
use super::numeric::GOLDEN_RATIO;
use super::remesh::{CostWeights, remesh};
use crate::LineCost;

/// A whole triangulation is bent to one heading harder than a patch is.
const MAX_STRETCH: f64 = 40.0;
const HEADING_WEIGHT: f64 = 10.0;
const RECUT_EVERY: u32 = 6;

/// A region, plainly triangulated.
pub struct MeshedRegion {
    boundary: Boundary,
    pub plain: Mesh,
    ground: Arc<WalledGround>,
}

impl MeshedRegion {
    /// None if the region is not one piece, or its boundary crosses itself.
    pub fn new(region: &geo::Polygon, slits: &[[Point; 2]], cost: LineCost, time_costs: TimeCosts) -> Option<Self> {
        let boundary = Boundary::new(region, cost.spacing_m);
        let plain = Mesh::delaunay(&boundary, Point::ZERO).filter(|mesh| mesh.triangles() > 1)?;
        Some(Self {
            ground: Arc::new(WalledGround::new(&plain, &boundary.points, slits, cost, time_costs)),
            boundary,
            plain,
        })
    }

    /// One or more, the best first. Most are a fresh mesh for a new heading, and some the best so far cut anew.
    pub fn starts(&self, budget: usize) -> Vec<Layout> {
        let random = &mut Rng::with_seed(0);
        let all: Vec<usize> = (0..self.plain.triangles()).collect();
        let (mut layouts, mut work, first_heading) = (Vec::<Layout>::new(), 0, random.f64());
        for trial in 0_u32.. {
            let is_fresh = trial % RECUT_EVERY != 0;
            let heading =
                Point::from_angle((first_heading + f64::from(trial - trial / RECUT_EVERY) * GOLDEN_RATIO) * PI);
            let heading = if is_fresh { heading } else { Point::ZERO };
            let fresh = is_fresh.then(|| Mesh::delaunay(&self.boundary, heading * MAX_STRETCH.powf(random.f64())));
            let start = fresh.iter().flatten().chain(layouts.first().map(|best| &*best.mesh)).next();
            let weights = CostWeights::random(heading * HEADING_WEIGHT, random);
            let mesh =
                remesh(start.unwrap_or(&self.plain), &all, &self.ground.points, self.ground.cost, weights, random);
            work += WORK_PER_TRIANGLE * all.len();
            let most = layouts.first().map_or(usize::MAX, |best| best.order.drones + MAX_EXCESS);
            if let Some(layout) = Layout::new(mesh, &self.ground, heading.normalize_or(Point::X), most, &mut work)
                && let Err(place) = layouts.binary_search_by_key(&layout.rank(), Layout::rank)
            {
                layouts.insert(place, layout);
            }
            if work > budget {
                break;
            }
        }
        layouts
    }
}
