//! A [`Graph`] reduces a mesh to what decides the team. A [`GraphLink`] is a narrow place where a line can wait, and a
//! [`Node`] is what lies between such places: a junction, a wide part or a dead end.

use std::sync::Arc;

use smallvec::SmallVec;
use ugs_base::geometry::Point;

use super::corridor::Corridor;
use super::ground::WalledGround;
use super::mesh::{Chord, Mesh};
use super::nooks::Nooks;
use super::walk::Walk;

/// Lines may wait at places that are this many stops' worth of flight apart.
const STATION_STOPS: f64 = 2.5;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// All that decides the team.
    Coarse,
    /// For time: lines may wait at more places than narrows, and nooks are seen in passing.
    Fine,
}

pub struct Graph {
    pub detail: Detail,
    pub ground: Arc<WalledGround>,
    pub corridors: Vec<Arc<Corridor>>,
    pub links: Vec<GraphLink>,
    pub nodes: Vec<Node>,
    nooks: Nooks,
}

pub struct GraphLink {
    pub corridor: usize,
    /// The first and last chord of the narrow.
    pub span: [usize; 2],
    pub drones: usize,
}

#[derive(Default)]
pub struct Node {
    /// One to three.
    pub ports: SmallVec<[NodePort; 3]>,
    pub centre: Point,
    /// By the set of ports, as bits, behind which the ground is clear already.
    pub clearings: [NodeClearing; 8],
}

#[derive(Clone, Copy)]
pub struct NodePort {
    pub link: usize,
    pub neighbour: usize,
    /// Which end of the link's span is the nearer.
    pub side: usize,
    /// The chord of the link's corridor at which lines enter and leave the node.
    pub door: usize,
    /// The most that a line needs between the link and the door.
    pub drones: usize,
}

/// The cheapest way to clear a node.
#[derive(Clone, Copy, Default)]
pub struct NodeClearing {
    /// The ports through which lines come in. Lines leave through all the others.
    pub entries: usize,
    /// The drones on the node's links before, on them and in the node meanwhile, and on them afterwards.
    pub before: usize,
    pub peak: usize,
    pub after: usize,
}

impl Graph {
    pub fn new(mesh: &Mesh, ground: &Arc<WalledGround>, detail: Detail) -> Self {
        let (corridors, links, nodes) = Default::default();
        Self { detail, ground: ground.clone(), corridors, links, nodes, nooks: Nooks::default() }.rebuilt(mesh, None)
    }

    /// The graph of a mesh that differs from this one's in the triangles `changed`, or anywhere.
    pub fn rebuilt(&self, mesh: &Mesh, changed: Option<&[usize]>) -> Self {
        let (points, cost) = (&self.ground.points, self.ground.cost);
        let nooks = if self.detail == Detail::Fine && !self.ground.time_costs.has_ragged_walls {
            self.nooks.after(mesh, changed, points, cost)
        } else {
            Nooks::default()
        };
        let trimmed = nooks.trim(mesh);
        let mesh = &*trimmed.mesh;
        let mut graph = Self {
            detail: self.detail,
            ground: self.ground.clone(),
            corridors: Vec::with_capacity(self.corridors.len() + 4),
            links: Vec::with_capacity(self.links.len() + 8),
            nodes: Vec::with_capacity(self.nodes.len() + 8),
            nooks: Nooks::default(),
        };
        let (mut node_of, mut edges) = (vec![None; mesh.triangles()], Vec::new());
        for (triangle, node) in node_of.iter_mut().enumerate() {
            if let 1 | 3 = mesh.diagonals(triangle).count() {
                *node = Some(graph.add_node(mesh.centre(triangle, points)) as u32);
                edges.extend(mesh.diagonals(triangle));
            }
        }
        let (mut walked, mut walk) = (vec![false; mesh.origins.len()], Walk::default());
        for edge in edges {
            if !walked[edge] {
                let entry = walk.follow(&trimmed, edge, |entry| node_of[entry / 3].is_some());
                walked[entry] = true;
                let ends = [edge, entry].map(|edge| node_of[edge / 3].expect("a walk ends at nodes") as usize);
                graph.add_corridor(self.corridor_of(&walk), ends);
            }
        }
        if graph.nodes.is_empty() {
            // A plain ring has no junction, so any chord stands in for one.
            let edge = mesh.twins.iter().position(Option::is_some).expect("each triangle of a ring has two diagonals");
            walk.follow(&trimmed, edge, |entry| entry / 3 == edge / 3);
            walk.close(&trimmed);
            let corridor = self.corridor_of(&walk);
            let gate = graph.add_node(corridor.middle(0));
            graph.add_corridor(corridor, [gate, gate]);
        }
        graph.nodes.iter_mut().for_each(|node| node.clearings = cheapest_clearings(&node.ports, &graph.links));
        drop(trimmed);
        Self { nooks, ..graph }
    }

    /// Most corridors outlast a change, and making them is most of its work.
    fn corridor_of(&self, walk: &Walk) -> Arc<Corridor> {
        let index = self.corridors.partition_point(|known| known.walk.first_edge < walk.first_edge);
        let known = self.corridors.get(index).filter(|known| known.walk == *walk);
        let apart_m = (self.detail == Detail::Fine).then_some(STATION_STOPS * self.ground.time_costs.stop_m);
        known.cloned().unwrap_or_else(|| Arc::new(Corridor::new(walk.clone(), &self.ground, apart_m)))
    }

    pub fn door(&self, port: &NodePort) -> Chord {
        self.corridors[self.links[port.link].corridor].chords[port.door]
    }

    /// Two doors of a junction as one bent line.
    pub fn corner(&self, ports: &[NodePort]) -> [Point; 3] {
        let [one, other] = [0, 1].map(|index| self.door(&ports[index]));
        let shared = usize::from(other.contains(&one[1]));
        [one[1 - shared], one[shared], other[usize::from(other[0] == one[shared])]]
    }

    fn add_node(&mut self, centre: Point) -> usize {
        self.nodes.push(Node { centre, ..Node::default() });
        self.nodes.len() - 1
    }

    fn add_corridor(&mut self, corridor: Arc<Corridor>, ends: [usize; 2]) {
        let (needs, last, mut spans) = (&corridor.needs, corridor.chords.len() - 1, &corridor.waits[..]);
        // No link may join a node to itself.
        let halved = [[spans[0][0]; 2], spans[0]];
        if spans.len() == 1 && ends[0] == ends[1] {
            spans = &halved;
        }
        let mut behind = (ends[0], 0);
        for (index, &span) in spans.iter().enumerate() {
            let ahead = match spans.get(index + 1) {
                None => (ends[1], last),
                Some(following) => {
                    let widest = (span[1]..=following[0]).max_by_key(|&chord| needs[chord]).unwrap_or(span[1]);
                    (self.add_node(corridor.middle(widest)), widest)
                }
            };
            let link = self.links.len();
            self.links.push(GraphLink { corridor: self.corridors.len(), span, drones: needs[span[0]] });
            for (side, (node, door), (neighbour, _)) in [(0, behind, ahead), (1, ahead, behind)] {
                let drones = corridor.need(door, span[side]);
                self.nodes[node].ports.push(NodePort { link, neighbour, side, door, drones });
            }
            behind = ahead;
        }
        self.corridors.push(corridor);
    }
}

/// By the set of ports behind which the ground is clear already.
fn cheapest_clearings(ports: &[NodePort], links: &[GraphLink]) -> [NodeClearing; 8] {
    let all = (1 << ports.len()) - 1;
    let (mut waiting, mut passing, mut clearings) = ([0; 8], [0; 8], [NodeClearing::default(); 8]);
    for set in 1..=all {
        let (port, others) = (&ports[usize::trailing_zeros(set) as usize], set & (set - 1));
        (waiting[set], passing[set]) = (waiting[others] + links[port.link].drones, passing[others] + port.drones);
    }
    for clear in 0..=all {
        let possible = |&entries: &usize| match (ports.len(), clear) {
            (1, _) => entries == clear,
            (_, 0) => entries.is_power_of_two(),
            _ => entries != 0 && entries != all && entries & !clear == 0,
        };
        // A line waits where the ground is clear but nobody enters, and where somebody enters from ground not yet
        // clear.
        let peak = |entries: usize| passing[entries].max(passing[all ^ entries]) + waiting[clear ^ entries];
        let mut cheapest = (usize::MAX, 0);
        for entries in (0..all + 1).filter(possible) {
            if peak(entries) <= cheapest.0 {
                cheapest = (peak(entries), entries);
            }
        }
        let (peak, entries) = cheapest;
        clearings[clear] = NodeClearing { entries, before: waiting[clear], peak, after: waiting[all ^ clear] };
    }
    clearings
}
