//! [`Layout`]: a triangulation and an order in which to clear it, improved by small random changes to either.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;

use super::front::Front;
use super::graph::Graph;
use super::mesh::Mesh;
use super::order::{self, Order};
use super::remesh::{Taste, remesh};
use super::timeline::Timeline;
use crate::geometry::Point;
use crate::sweep::Cost;

/// Work is counted in units of about a microsecond, so that the result does not depend on the machine.
pub const WORK_PER_TRIANGLE: usize = 15;
/// The fewest and most triangles that are laid anew at once.
const PATCH: [f64; 2] = [6.0, 300.0];
/// A change may cost this many spacings of time at first and none at last, which lets the search leave a dip.
const FIRST_TOLERANCE_SPACINGS: f64 = 0.15;
/// Flying that delays nothing counts this much all the same: it may once something else has been shortened.
const FLOWN_SHARE: f64 = 0.15;
/// While the team is being lowered, a whole new order is looked for after this many changes.
const CHANGES_PER_SEARCH: usize = 40;
const BEAM: usize = 8;

#[derive(Clone)]
pub struct Layout {
    points: Arc<[Point]>,
    pub mesh: Arc<Mesh>,
    pub graph: Arc<Graph>,
    pub order: Order,
}

impl Layout {
    /// A mesh with the smallest team that a beam search finds for it, if that is at most `most`.
    pub fn new(mesh: Mesh, points: &Arc<[Point]>, cost: Cost, most: usize, work: &mut usize) -> Option<Self> {
        let graph = Graph::new(&mesh, points, cost);
        let mut order = order::search(&graph, most, BEAM, work)?;
        while let Some(smaller) = order::search(&graph, order.drones - 1, BEAM, work) {
            order = smaller;
        }
        Some(Self { points: points.clone(), mesh: Arc::new(mesh), graph: Arc::new(graph), order })
    }

    /// About how long `drones` take, in metres of flight.
    pub fn time_m(&self, drones: usize) -> f64 {
        let timeline = Timeline::of(&self.graph, &self.order.nodes, drones);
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
            let mut changed = trial.changed(place, team, random, &mut work);
            changes += 1;
            if changes % CHANGES_PER_SEARCH == 0
                && let Some(order) = order::search(&changed.graph, team, BEAM, &mut work)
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
    pub fn hasten(&mut self, drones: usize, budget: usize, random: &mut Rng) {
        let mut best_m = self.time_m(drones);
        let (mut work, mut trial, mut trial_m) = (0, self.clone(), best_m);
        while work < budget {
            let tolerance_m =
                FIRST_TOLERANCE_SPACINGS * self.graph.cost.spacing_m * (1.0 - work as f64 / budget as f64);
            let place = match random.bool() {
                true => trial.graph.nodes[random.usize(..trial.graph.nodes.len())].centre,
                false => self.points[random.usize(..self.points.len())],
            };
            let changed = trial.changed(place, drones, random, &mut work);
            if changed.order.drones <= drones
                && let time_m = changed.time_m(drones)
                && time_m <= trial_m + tolerance_m * random.f64()
            {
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
    fn changed(&self, place: Point, team: usize, random: &mut Rng, work: &mut usize) -> Self {
        let mut ranks = vec![Rank::default(); self.order.nodes.len()];
        self.order.nodes.iter().enumerate().for_each(|(index, &node)| ranks[node].turn = index as f64);
        let mut changed = self.clone();
        *work += 4 + ranks.len() / 2;
        if random.u8(..3) == 0 {
            let corner = |edge: usize| self.points[self.mesh.origins[edge]];
            let distance_m2 =
                |triangle: usize| place.distance_squared((0..3).map(|k| corner(3 * triangle + k)).sum::<Point>() / 3.0);
            let first = least(0..self.mesh.triangles(), distance_m2).unwrap_or(0);
            let patch = self.mesh.around(first, (PATCH[0] * (PATCH[1] / PATCH[0]).powf(random.f64())) as usize);
            // Half of the changes keep the heading that lines have here.
            let own = self.mesh.diagonals(first).next().map(|edge| self.mesh.ends(edge, &self.points));
            let own = own.filter(|_| random.bool()).map(|[right, left]| (right - left).perp().normalize());
            let taste = Taste::random(own.unwrap_or_else(|| Point::from_angle(TAU * random.f64())), random);
            changed.mesh = Arc::new(remesh(&self.mesh, &patch, &self.points, self.graph.cost, taste, random));
            changed.graph = Arc::new(Graph::new(&changed.mesh, &self.points, self.graph.cost));
            ranks = inherit(&self.graph, &ranks, &changed.graph);
            *work += WORK_PER_TRIANGLE * patch.len() + self.mesh.triangles() / 4;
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

#[derive(Clone, Copy, Default)]
struct Rank {
    turn: f64,
    /// A node that a change has made has no proven turn, so it goes as soon as it is free.
    is_new: bool,
}

fn least(items: impl Iterator<Item = usize>, key: impl Fn(usize) -> f64) -> Option<usize> {
    items.map(|item| (key(item), item)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
}

/// Ranks for the nodes of `new`. One that `old` lacks takes the turn of the nearest that has gone.
fn inherit(old: &Graph, ranks: &[Rank], new: &Graph) -> Vec<Rank> {
    let key = |centre: Point| (centre * 1e6).round().to_array().map(|part| part as i64);
    let known: HashMap<_, _> = old.nodes.iter().enumerate().map(|(index, node)| (key(node.centre), index)).collect();
    let same: Vec<Option<usize>> = new.nodes.iter().map(|node| known.get(&key(node.centre)).copied()).collect();
    let mut kept = vec![false; ranks.len()];
    same.iter().flatten().for_each(|&node| kept[node] = true);
    let gone: Vec<usize> = (0..ranks.len()).filter(|&node| !kept[node]).collect();
    let newcomer = |centre: Point| {
        let nearest = least(gone.iter().copied(), |node| old.nodes[node].centre.distance_squared(centre));
        Rank { turn: nearest.map_or(0.5, |node| ranks[node].turn), is_new: true }
    };
    new.nodes
        .iter()
        .zip(same)
        .map(|(node, same)| same.map_or_else(|| newcomer(node.centre), |node| ranks[node]))
        .collect()
}

/// Moves some nodes from `order[first]` on to an earlier or later turn, and sometimes turns them round.
fn shift(order: &[usize], first: usize, ranks: &mut [Rank], random: &mut Rng) {
    let [count, by] = [(); 2].map(|()| (2.0 * order.len() as f64).powf(random.f64()));
    let block = &order[first..order.len().min(first + count as usize)];
    let turn = if random.bool() { first as f64 - by } else { (first + block.len() - 1) as f64 + by };
    let step = if random.u8(..4) == 0 { -1e-6 } else { 1e-6 };
    block.iter().enumerate().for_each(|(index, &node)| ranks[node].turn = turn + step * index as f64);
}

/// Clears the node next to clear ground whose turn comes first, or free ones before it where that helps.
fn follow(graph: &Graph, ranks: &[Rank], team: usize) -> Order {
    let (mut front, mut order) = (Front::new(graph), Order { nodes: Vec::with_capacity(ranks.len()), drones: 0 });
    let turn = |node: usize| ranks[node].turn;
    let mut next = least(0..ranks.len(), turn);
    while let Some(node) = next {
        order.drones = order.drones.max(front.clear(node));
        order.nodes.push(node);
        let due = least(front.frontier.iter().copied(), turn);
        let is_stuck = due.is_some_and(|due| front.peak(due) > team);
        let sooner = |&node: &usize| (is_stuck || ranks[node].is_new) && front.is_free(node, team);
        next = least(front.frontier.iter().copied().filter(sooner), turn).or(due);
    }
    order
}
