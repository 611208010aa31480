//! The moves of the local search: small random changes to a [`Layout`]'s order, to a few of its junctions, or to a
//! whole patch of its mesh.

use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;
use ugs_base::geometry::Point;

use super::graft::Donor;
use super::layout::Layout;
use super::mesh::Mesh;
use super::nudge::nudge;
use super::numeric::least;
use super::priorities::{NodePriority, follow, inherit, shift};
use super::remesh::{CostWeights, remesh};

/// The work of remeshing one triangle. Work is counted in units of about a microsecond, so that the result does not
/// depend on the machine.
pub const WORK_PER_TRIANGLE: usize = 15;
/// The fewest and most triangles that are remeshed at once.
const PATCH: [f64; 2] = [6.0, 300.0];

/// The shares of the changes that remesh a patch and that nudge junctions. The others change the order alone.
#[derive(Clone, Copy)]
pub struct ChangeShares {
    pub remeshing: f64,
    pub nudging: f64,
}

impl Layout {
    /// The layout with the triangles or the order near `place` changed, if that change can be made.
    pub fn changed(
        &self,
        place: Point,
        team: usize,
        shares: ChangeShares,
        random: &mut Rng,
        work: &mut usize,
    ) -> Option<Self> {
        let (nodes, kind) = (&self.order.nodes, random.f64());
        let mut priorities = self.priorities();
        *work += 4 + priorities.len() / 6;
        if kind >= shares.nudging + shares.remeshing {
            let first = least(0..nodes.len(), |index| place.distance_squared(self.graph.nodes[nodes[index]].centre));
            shift(nodes, first.unwrap_or(0), &mut priorities, random);
            return Some(Self {
                order: follow(&self.graph, &priorities, team),
                mesh: self.mesh.clone(),
                graph: self.graph.clone(),
            });
        }
        let (ground, first) = (&self.graph.ground, self.triangle_near(place));
        *work += 10 + self.mesh.triangles() / 200;
        let (mesh, patch) = match kind < shares.nudging {
            true => nudge(&self.mesh, first, &ground.points, ground.cost, random)?,
            false => self.remeshed(first, random, work),
        };
        *work += patch.len() / 2 + mesh.triangles() / 25 + priorities.len() / 4;
        let graph = self.graph.rebuilt(&mesh, Some(&patch));
        let mut priorities = inherit(&self.graph, &priorities, &graph);
        // A junction that has only moved may as well keep its turn.
        if kind < shares.nudging && random.bool() {
            priorities.iter_mut().for_each(|rank| rank.is_new = false);
        }
        Some(Self { order: follow(&graph, &priorities, team), mesh: Arc::new(mesh), graph: Arc::new(graph) })
    }

    /// The layout with the donor's triangles and order near `place`. Both are of the same ground.
    pub fn grafted(&self, place: Point, donor: &Donor, team: usize, random: &mut Rng, work: &mut usize) -> Self {
        let (mesh, patch) = donor.graft(&self.mesh, self.triangle_near(place), patch_size(random));
        let graph = self.graph.rebuilt(&mesh, Some(&patch));
        let mut priorities = inherit(&self.graph, &self.priorities(), &graph);
        donor.reorder(&graph, &mut priorities);
        *work += 15 + patch.len() / 3 + mesh.triangles() / 20 + priorities.len() / 2;
        Self { order: follow(&graph, &priorities, team), mesh: Arc::new(mesh), graph: Arc::new(graph) }
    }

    fn priorities(&self) -> Vec<NodePriority> {
        let mut priorities: Vec<NodePriority> = self
            .order
            .releases_early
            .iter()
            .map(|&releases_early| NodePriority { releases_early, ..NodePriority::default() })
            .collect();
        self.order.nodes.iter().enumerate().for_each(|(index, &node)| priorities[node].turn = index as f64);
        priorities
    }

    fn triangle_near(&self, place: Point) -> usize {
        let distance_m2 =
            |triangle: usize| place.distance_squared(self.mesh.centre(triangle, &self.graph.ground.points));
        least(0..self.mesh.triangles(), distance_m2).unwrap_or(0)
    }

    /// The mesh with a patch round the triangle `first` laid anew, and that patch.
    fn remeshed(&self, first: usize, random: &mut Rng, work: &mut usize) -> (Mesh, Vec<usize>) {
        let ground = &self.graph.ground;
        let count = patch_size(random);
        let patch = self.mesh.flood(first, |_, taken| taken < count);
        // Half of the changes keep the heading that lines have here.
        let own = self.mesh.diagonals(first).next().map(|edge| self.mesh.ends(edge, &ground.points));
        let own = own.filter(|_| random.bool()).map(|[right, left]| (right - left).perp().normalize());
        let weights = CostWeights::random(own.unwrap_or_else(|| Point::from_angle(TAU * random.f64())), random);
        *work += WORK_PER_TRIANGLE * patch.len();
        (remesh(&self.mesh, &patch, &ground.points, ground.cost, weights, random), patch)
    }
}

fn patch_size(random: &mut Rng) -> usize {
    (PATCH[0] * (PATCH[1] / PATCH[0]).powf(random.f64())) as usize
}
