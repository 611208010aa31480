//! [`Graph`]: a mesh boiled down to what decides the team. A [`Link`] is a narrow where a line can wait, and a [`Node`]
//! is what lies between narrows: a junction, a wide part or a dead end.

use std::sync::Arc;

use super::corridor::{Chord, Corridor};
use super::ground::Ground;
use super::mesh::{Mesh, next, previous};
use super::nooks::Trimmed;
use crate::geometry::Point;
use crate::sweep::Nook;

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
    pub ground: Arc<Ground>,
    pub corridors: Vec<Corridor>,
    pub links: Vec<Link>,
    pub nodes: Vec<Node>,
}

pub struct Link {
    pub corridor: usize,
    /// The first and last chord of the narrow.
    pub span: [usize; 2],
    pub drones: usize,
}

#[derive(Default)]
pub struct Node {
    /// One to three.
    pub ports: Vec<Port>,
    pub centre: Point,
    /// By the set of ports, as bits, behind which the ground is clear already.
    pub passages: [Passage; 8],
}

#[derive(Clone, Copy)]
pub struct Port {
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
pub struct Passage {
    /// The ports through which lines come in. Lines leave through all the others.
    pub entries: usize,
    /// The drones on the node's links before, on them and in the node meanwhile, and on them afterwards.
    pub before: usize,
    pub peak: usize,
    pub after: usize,
}

impl Graph {
    pub fn new(mesh: &Mesh, ground: &Arc<Ground>, detail: Detail) -> Self {
        let (points, cost) = (&ground.points, ground.cost);
        let trimmed = if detail == Detail::Fine { Trimmed::new(mesh, points, cost) } else { Trimmed::whole(mesh) };
        let mesh = &trimmed.mesh;
        let mut graph =
            Self { detail, ground: ground.clone(), corridors: Vec::new(), links: Vec::new(), nodes: Vec::new() };
        let mut node_of = vec![None; mesh.triangles()];
        for (triangle, node) in node_of.iter_mut().enumerate() {
            if mesh.diagonals(triangle).count() != 2 && !trimmed.is_gone[triangle] {
                *node = Some(graph.add_node((0..3).map(|k| points[mesh.origins[3 * triangle + k]] / 3.0).sum()));
            }
        }
        let mut walked = vec![false; mesh.origins.len()];
        for edge in (0..mesh.origins.len()).filter(|&edge| mesh.twins[edge].is_some()) {
            let (Some(start), false) = (node_of[edge / 3], walked[edge]) else { continue };
            let (chords, nooks, entry) = walk(&trimmed, points, edge, |entry| node_of[entry / 3].is_some());
            walked[entry] = true;
            let tip =
                |edge: usize| (mesh.diagonals(edge / 3).count() == 1).then(|| points[mesh.origins[previous(edge)]]);
            let end = node_of[entry / 3].expect("the walk ends at a node");
            graph.add_corridor(Corridor::new(chords, nooks, [edge, entry].map(tip), cost), [start, end]);
        }
        if graph.nodes.is_empty() {
            // A plain ring has no junction, so any chord stands in for one.
            let edge = mesh.twins.iter().position(Option::is_some).expect("each triangle of a ring has two diagonals");
            let (mut ring, mut nooks, _) = walk(&trimmed, points, edge, |entry| entry / 3 == edge / 3);
            nooks.extend(trimmed.nooks[edge / 3].clone());
            ring.push(ring[0]);
            let gate = graph.add_node(ring[0][0].midpoint(ring[0][1]));
            graph.add_corridor(Corridor::new(ring, nooks, [None; 2], cost), [gate, gate]);
        }
        for node in &mut graph.nodes {
            for clear in 0..1 << node.ports.len() {
                node.passages[clear] = cheapest_passage(&node.ports, &graph.links, clear);
            }
        }
        graph
    }

    pub fn door(&self, port: &Port) -> Chord {
        self.corridors[self.links[port.link].corridor].chords[port.door]
    }

    /// Two doors of a junction as one bent line.
    pub fn corner(&self, ports: &[Port]) -> [Point; 3] {
        let [one, other] = [0, 1].map(|index| self.door(&ports[index]));
        let shared = usize::from(other.contains(&one[1]));
        [one[1 - shared], one[shared], other[usize::from(other[0] == one[shared])]]
    }

    fn add_node(&mut self, centre: Point) -> usize {
        self.nodes.push(Node { centre, ..Node::default() });
        self.nodes.len() - 1
    }

    fn add_corridor(&mut self, corridor: Corridor, ends: [usize; 2]) {
        let (needs, last) = (&corridor.needs, corridor.chords.len() - 1);
        let mut spans = match self.detail {
            Detail::Coarse => corridor.narrows(),
            Detail::Fine => corridor.stations(STATION_STOPS * self.ground.pace.stop_m),
        };
        if spans.len() == 1 && ends[0] == ends[1] {
            // No link may join a node to itself.
            spans.insert(0, [spans[0][0]; 2]);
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
            self.links.push(Link { corridor: self.corridors.len(), span, drones: needs[span[0]] });
            for (side, (node, door), (neighbour, _)) in [(0, behind, ahead), (1, ahead, behind)] {
                let drones = corridor.need(door, span[side]);
                self.nodes[node].ports.push(Port { link, neighbour, side, door, drones });
            }
            behind = ahead;
        }
        self.corridors.push(corridor);
    }
}

/// The chords from `edge` on, the nooks between them, and the half-edge by which the first triangle that `stops` is entered.
fn walk(
    trimmed: &Trimmed,
    points: &[Point],
    mut edge: usize,
    stops: impl Fn(usize) -> bool,
) -> (Vec<Chord>, Vec<Nook>, usize) {
    let (mesh, mut chords, mut nooks) = (&trimmed.mesh, Vec::new(), Vec::new());
    loop {
        chords.push(mesh.ends(edge, points));
        let entry = mesh.twins[edge].expect("the walk follows diagonals");
        if stops(entry) {
            return (chords, nooks, entry);
        }
        nooks.extend(trimmed.nooks[entry / 3].clone());
        edge = if mesh.twins[next(entry)].is_some() { next(entry) } else { previous(entry) };
    }
}

fn cheapest_passage(ports: &[Port], links: &[Link], clear: usize) -> Passage {
    let all = (1 << ports.len()) - 1;
    let members = |set: usize| ports.iter().enumerate().filter(move |(index, _)| set >> index & 1 == 1);
    let waiting = |set| members(set).map(|(_, port)| links[port.link].drones).sum::<usize>();
    let passing = |set| members(set).map(|(_, port)| port.drones).sum::<usize>();
    let possible = |&entries: &usize| match (ports.len(), clear) {
        (1, _) => entries == clear,
        (_, 0) => entries.is_power_of_two(),
        _ => entries != 0 && entries != all && entries & !clear == 0,
    };
    // A line waits where the ground is clear but nobody enters, and where somebody enters from ground not yet clear.
    let passage = |entries: usize| Passage {
        entries,
        before: waiting(clear),
        peak: passing(entries).max(passing(all ^ entries)) + waiting(clear ^ entries),
        after: waiting(all ^ clear),
    };
    (0..=all).rev().filter(possible).map(passage).min_by_key(|passage| passage.peak).unwrap_or_default()
}
