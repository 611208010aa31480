//! A [`Layout`] is one candidate of the search: a triangulation, and an order in which to clear it.

use std::f64::consts::PI;
use std::sync::Arc;

use fastrand::Rng;
use ordered_float::OrderedFloat;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use ugs_base::geometry::Point;

use super::cleared::ClearedSet;
use super::graph::{Detail, Graph, Node};
use super::ground::WalledGround;
use super::mesh::Mesh;
use super::order::{self, NodeOrder};
use super::priorities::{NodePriority, follow, straight_order};
use super::timeline::SweepTimeline;

/// The weight of flying that delays nothing. It is above 0, because that flying may become critical once something else
/// has been shortened.
const FLOWN_SHARE: f64 = 0.15;
/// A layout is worth improving with this many drones more than the best.
pub const MAX_EXCESS: usize = 2;
/// Sweeps are told apart by this many axes.
const AXES: usize = 8;
/// After about this much work for each pair of its nodes, a layout can be compared fairly with others.
const WORK_PER_NODE_PAIR: usize = 60;
const MAX_CONTENDERS: usize = 32;

#[derive(Clone)]
pub struct Layout {
    pub mesh: Arc<Mesh>,
    pub graph: Arc<Graph>,
    pub order: NodeOrder,
}

impl Layout {
    /// A mesh with the smallest team that is found for it, if that is at most `most`. The first order that is tried
    /// follows `heading`.
    pub fn new(mesh: Mesh, ground: &Arc<WalledGround>, heading: Point, most: usize, work: &mut usize) -> Option<Self> {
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
        let priorities: Vec<NodePriority> =
            graph.nodes.iter().map(|node| NodePriority { turn: turn(node), ..NodePriority::default() }).collect();
        Self { order: follow(&graph, &priorities, self.order.drones), graph: Arc::new(graph), mesh: self.mesh.clone() }
    }

    /// The same mesh with an order that begins anywhere else, if `team` can follow one from there.
    pub fn begun_elsewhere(&self, team: usize, random: &mut Rng, work: &mut usize) -> Option<Self> {
        let first = random.usize(..self.graph.nodes.len());
        let mut order = order::search(&self.graph, team, first..first + 1, work)?;
        order.releases_early.fill(random.bool());
        Some(Self { order, ..self.clone() })
    }

    /// About how long `drones` take, in metres of flight.
    pub fn time_m(&self, drones: usize) -> f64 {
        let timeline = SweepTimeline::of(&self.graph, &self.order, drones);
        timeline.end_m + FLOWN_SHARE * timeline.flown_m + timeline.watch_times.charge_m(&self.graph.ground)
    }

    /// The layout swept from its other end, if the same team can.
    pub fn backwards(&self) -> Option<Self> {
        let mut layout = self.clone();
        layout.order.nodes.reverse();
        ClearedSet::new(&self.graph).can_clear(&layout.order.nodes, layout.order.drones).then_some(layout)
    }

    /// Which of a few axes the sweep mostly follows, either way.
    fn axis(&self) -> usize {
        let middle = (self.order.nodes.len() - 1) as f64 / 2.0;
        let pull = |(turn, &node): (usize, &usize)| self.graph.nodes[node].centre * (turn as f64 - middle);
        let drift: Point = self.order.nodes.iter().enumerate().map(pull).sum();
        (drift.to_angle().rem_euclid(PI) / PI * AXES as f64) as usize % AXES
    }

    /// Smallest team first, then quickest.
    pub fn rank(&self) -> (usize, OrderedFloat<f64>) {
        (self.order.drones, OrderedFloat(self.time_m(self.order.drones)))
    }

    pub fn shortfall(&self, team: usize) -> Shortfall {
        let (mut cleared_set, mut shortfall) =
            (ClearedSet::new(&self.graph), Shortfall { drones: 0, nodes: Vec::new() });
        for &node in &self.order.nodes {
            if let short @ 1.. = cleared_set.clear(node).saturating_sub(team) {
                shortfall.drones += short * short;
                shortfall.nodes.extend([node; 3].iter().chain(&cleared_set.frontier));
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
pub fn contender_count(like: &Layout, budget: usize) -> usize {
    (budget / (WORK_PER_NODE_PAIR * like.graph.nodes.len().pow(2))).clamp(2, MAX_CONTENDERS)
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
