//! [`Layout`]: a triangulation and an order in which to clear it, improved by small random changes to either.

use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::front::Front;
use super::graph::{Detail, Graph, Node};
use super::ground::Ground;
use super::mesh::Mesh;
use super::order::{self, Order};
use super::ranks::{Rank, follow, inherit, least, shift, straight_order};
use super::remesh::{Taste, remesh};
use super::timeline::Timeline;
use crate::geometry::Point;

/// Work is counted in units of about a microsecond, so that the result does not depend on the machine.
pub const WORK_PER_TRIANGLE: usize = 15;
/// The fewest and most triangles that are laid anew at once.
const PATCH: [f64; 2] = [6.0, 300.0];
/// Flying that delays nothing counts this much all the same: it may once something else has been shortened.
const FLOWN_SHARE: f64 = 0.15;
/// While the team is being lowered, a whole new order is looked for after this many changes.
const CHANGES_PER_SEARCH: usize = 40;
/// The share of those changes that lay triangles anew.
const SHRINKING_REMESHING: f64 = 1.0 / 3.0;

#[derive(Clone, Copy)]
pub struct Annealing {
    /// The share of the changes that lay triangles anew.
    pub remeshing: f64,
    /// At first a change for the worse is often taken if it costs the time of this many average nodes, and at last
    /// never. That lets the search leave a dip.
    pub tolerance_nodes: f64,
}

#[derive(Clone)]
pub struct Layout {
    pub mesh: Arc<Mesh>,
    pub graph: Arc<Graph>,
    pub order: Order,
}

impl Layout {
    /// A mesh with the smallest team that is found for it, if that is at most `most`. The first order that is tried
    /// follows `heading`.
    pub fn new(mesh: Mesh, ground: &Arc<Ground>, heading: Point, most: usize, work: &mut usize) -> Option<Self> {
        let graph = Graph::new(&mesh, ground, Detail::Coarse);
        let mut search = |team: usize| order::search(&graph, team, 0..graph.nodes.len(), work);
        let straight = Some(straight_order(&graph, heading, most)).filter(|order| order.drones <= most);
        let mut order = straight.or_else(|| search(most))?;
        let mut cut = order.drones.div_ceil(4);
        while cut > 0 {
            match search(order.drones.saturating_sub(cut)) {
                Some(smaller) => order = smaller,
                None => cut /= 2,
            }
        }
        Some(Self { mesh: Arc::new(mesh), graph: Arc::new(graph), order })
    }

    /// The same mesh in fine detail, and its nodes in about the same order. That may take more drones.
    pub fn refined(&self) -> Self {
        let mut places = Vec::new();
        for (turn, node) in self.order.nodes.iter().map(|&node| &self.graph.nodes[node]).enumerate() {
            places.push(GeomWithData::new(node.centre.to_array(), turn as f64));
            for port in &node.ports {
                let link = &self.graph.links[port.link];
                let (corridor, far) = (&self.graph.corridors[link.corridor], link.span[port.side]);
                let chords = (port.door.min(far)..=port.door.max(far)).filter(|&chord| chord != port.door);
                places.extend(
                    chords.map(|chord| GeomWithData::new(corridor.middle(chord).to_array(), turn as f64 + 0.1)),
                );
            }
        }
        let (places, graph) = (RTree::bulk_load(places), Graph::new(&self.mesh, &self.graph.ground, Detail::Fine));
        let turn = |node: &Node| places.nearest_neighbor(node.centre.to_array()).map_or(0.0, |place| place.data);
        let ranks: Vec<Rank> = graph.nodes.iter().map(|node| Rank { turn: turn(node), ..Rank::default() }).collect();
        Self { order: follow(&graph, &ranks, self.order.drones), graph: Arc::new(graph), mesh: self.mesh.clone() }
    }

    /// The same mesh with an order that begins anywhere else, if `team` can follow one from there.
    pub fn begun_elsewhere(&self, team: usize, random: &mut Rng, work: &mut usize) -> Option<Self> {
        let first = random.usize(..self.graph.nodes.len());
        let mut order = order::search(&self.graph, team, first..first + 1, work)?;
        order.is_thrifty.fill(random.bool());
        Some(Self { order, ..self.clone() })
    }

    /// About how long `drones` take, in metres of flight.
    pub fn time_m(&self, drones: usize) -> f64 {
        let timeline = Timeline::of(&self.graph, &self.order, drones);
        timeline.end_m + FLOWN_SHARE * timeline.flown_m
    }

    /// The layout swept from its other end, if the same team can.
    pub fn backwards(&self) -> Option<Self> {
        let mut layout = self.clone();
        layout.order.nodes.reverse();
        Front::new(&self.graph).can_clear(&layout.order.nodes, layout.order.drones).then_some(layout)
    }

    /// Lowers the team towards `least`, by changes where one drone fewer falls short.
    pub fn shrink(&mut self, least: usize, budget: usize, random: &mut Rng) {
        let (mut work, mut changes, mut trial) = (0, 0, self.clone());
        let mut shortfall = trial.shortfall(self.order.drones - 1);
        while work < budget && self.order.drones > least {
            let team = self.order.drones - 1;
            let place = trial.graph.nodes[shortfall.nodes[random.usize(..shortfall.nodes.len())]].centre;
            let mut changed = trial.changed(place, team, SHRINKING_REMESHING, random, &mut work);
            changes += 1;
            if changes % CHANGES_PER_SEARCH == 0
                && let Some(order) = order::search(&changed.graph, team, 0..changed.graph.nodes.len(), &mut work)
            {
                changed.order = order;
            }
            if changed.order.drones <= team {
                *self = changed.clone();
                (shortfall, trial) = (changed.shortfall(self.order.drones - 1), changed);
            } else if let other = changed.shortfall(team)
                && other.drones <= shortfall.drones
            {
                (shortfall, trial) = (other, changed);
            }
        }
    }

    /// Shortens the time that `drones` take.
    pub fn hasten(&mut self, drones: usize, budget: usize, annealing: Annealing, random: &mut Rng) {
        let mut best_m = self.time_m(drones);
        let (mut work, mut trial, mut trial_m) = (0, self.clone(), best_m);
        let ground = self.graph.ground.clone();
        let first_tolerance_m = annealing.tolerance_nodes * best_m / self.graph.nodes.len() as f64;
        while work < budget {
            let tolerance_m = first_tolerance_m * (1.0 - work as f64 / budget as f64).powi(2);
            let place = match random.bool() {
                true => trial.graph.nodes[random.usize(..trial.graph.nodes.len())].centre,
                false => ground.points[random.usize(..ground.points.len())],
            };
            let changed = trial.changed(place, drones, annealing.remeshing, random, &mut work);
            if changed.order.drones > drones
                || changed.order == trial.order && Arc::ptr_eq(&changed.graph, &trial.graph)
            {
                continue;
            }
            work += changed.order.nodes.len() / 2;
            let time_m = changed.time_m(drones);
            if time_m <= trial_m - tolerance_m * random.f64().ln() {
                if time_m < best_m {
                    (*self, best_m) = (changed.clone(), time_m);
                }
                (trial, trial_m) = (changed, time_m);
            }
        }
    }

    fn shortfall(&self, team: usize) -> Shortfall {
        let (mut front, mut shortfall) = (Front::new(&self.graph), Shortfall { drones: 0, nodes: Vec::new() });
        for &node in &self.order.nodes {
            if let short @ 1.. = front.clear(node).saturating_sub(team) {
                shortfall.drones += short * short;
                shortfall.nodes.extend([node; 3].iter().chain(&front.frontier));
            }
        }
        shortfall
    }

    /// The layout with the triangles or the order near `place` changed.
    fn changed(&self, place: Point, team: usize, remeshing: f64, random: &mut Rng, work: &mut usize) -> Self {
        let mut ranks: Vec<Rank> =
            self.order.is_thrifty.iter().map(|&is_thrifty| Rank { is_thrifty, ..Rank::default() }).collect();
        self.order.nodes.iter().enumerate().for_each(|(index, &node)| ranks[node].turn = index as f64);
        let mut changed = self.clone();
        *work += 4 + ranks.len() / 6;
        if random.f64() < remeshing {
            let corner = |edge: usize| self.graph.ground.points[self.mesh.origins[edge]];
            let distance_m2 =
                |triangle: usize| place.distance_squared((0..3).map(|k| corner(3 * triangle + k)).sum::<Point>() / 3.0);
            let first = least(0..self.mesh.triangles(), distance_m2).unwrap_or(0);
            let patch = self.mesh.around(first, (PATCH[0] * (PATCH[1] / PATCH[0]).powf(random.f64())) as usize);
            // Half of the changes keep the heading that lines have here.
            let own = self.mesh.diagonals(first).next().map(|edge| self.mesh.ends(edge, &self.graph.ground.points));
            let own = own.filter(|_| random.bool()).map(|[right, left]| (right - left).perp().normalize());
            let taste = Taste::random(own.unwrap_or_else(|| Point::from_angle(TAU * random.f64())), random);
            changed.mesh =
                Arc::new(remesh(&self.mesh, &patch, &self.graph.ground.points, self.graph.ground.cost, taste, random));
            changed.graph = Arc::new(Graph::new(&changed.mesh, &self.graph.ground, self.graph.detail));
            ranks = inherit(&self.graph, &ranks, &changed.graph);
            *work += WORK_PER_TRIANGLE * patch.len() + self.mesh.triangles() / 2;
        } else {
            let nodes = &self.order.nodes;
            let first = least(0..nodes.len(), |index| place.distance_squared(self.graph.nodes[nodes[index]].centre));
            shift(nodes, first.unwrap_or(0), &mut ranks, random);
        }
        changed.order = follow(&changed.graph, &ranks, team);
        changed
    }
}

/// Where a team is too small for an order.
struct Shortfall {
    /// The squares of the drones that are missing at each node, added up.
    drones: usize,
    /// Those nodes, and less often the ones before which lines wait meanwhile.
    nodes: Vec<usize>,
}
