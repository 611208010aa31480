//! [`Layout`]: a triangulation and an order in which to clear it.

use std::f64::consts::PI;
use std::sync::Arc;

use fastrand::Rng;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use ugs_base::geometry::Point;

use super::front::Front;
use super::graph::{Detail, Graph, Node};
use super::ground::Ground;
use super::mesh::Mesh;
use super::order::{self, Order};
use super::ranks::{Rank, follow, straight_order};
use super::timeline::Timeline;

/// Flying that delays nothing counts this much all the same: it may once something else has been shortened.
const FLOWN_SHARE: f64 = 0.15;
/// A layout is worth improving with this many drones more than the best.
pub const MAX_EXCESS: usize = 2;
/// Sweeps are told apart by this many axes.
const AXES: usize = 8;
/// A layout shows its worth after about this much work for each pair of its nodes.
const WORK_PER_PAIR: usize = 60;
const MAX_RUNNERS: usize = 32;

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
        timeline.end_m + FLOWN_SHARE * timeline.flown_m + timeline.vigil.charge_m(&self.graph.ground)
    }

    /// The layout swept from its other end, if the same team can.
    pub fn backwards(&self) -> Option<Self> {
        let mut layout = self.clone();
        layout.order.nodes.reverse();
        Front::new(&self.graph).can_clear(&layout.order.nodes, layout.order.drones).then_some(layout)
    }

    /// Which of a few axes the sweep mostly follows, either way.
    fn axis(&self) -> usize {
        let middle = (self.order.nodes.len() - 1) as f64 / 2.0;
        let pull = |(turn, &node): (usize, &usize)| self.graph.nodes[node].centre * (turn as f64 - middle);
        let drift: Point = self.order.nodes.iter().enumerate().map(pull).sum();
        (drift.to_angle().rem_euclid(PI) / PI * AXES as f64) as usize % AXES
    }

    /// Smallest team first, then quickest. The bits of a time sort as the time does.
    pub fn rank(&self) -> (usize, u64) {
        (self.order.drones, self.time_m(self.order.drones).to_bits())
    }

    pub fn shortfall(&self, team: usize) -> Shortfall {
        let (mut front, mut shortfall) = (Front::new(&self.graph), Shortfall { drones: 0, nodes: Vec::new() });
        for &node in &self.order.nodes {
            if let short @ 1.. = front.clear(node).saturating_sub(team) {
                shortfall.drones += short * short;
                shortfall.nodes.extend([node; 3].iter().chain(&front.frontier));
            }
        }
        shortfall
    }
}

/// Where a team is too small for an order.
pub struct Shortfall {
    /// The squares of the drones that are missing at each node, added up.
    pub drones: usize,
    /// Those nodes, and less often the ones before which lines wait meanwhile.
    nodes: Vec<usize>,
}

impl Shortfall {
    /// Somewhere that a change might help. There must be a shortfall.
    pub fn place(&self, layout: &Layout, random: &mut Rng) -> Point {
        layout.graph.nodes[self.nodes[random.usize(..self.nodes.len())]].centre
    }
}

/// Among how many layouts like this one a budget is worth sharing.
pub fn runners(like: &Layout, budget: usize) -> usize {
    (budget / (WORK_PER_PAIR * like.graph.nodes.len().pow(2))).clamp(2, MAX_RUNNERS)
}

/// Keeps `count` of some layouts that are sorted best first: by turns the best that is left for each axis.
pub fn keep_varied(layouts: &mut Vec<Layout>, count: usize) {
    let mut rivals = [0; AXES];
    layouts.sort_by_cached_key(|layout| {
        let rivals = &mut rivals[layout.axis()];
        *rivals += 1;
        *rivals
    });
    layouts.truncate(count);
}
