//! A [`ClearedSet`] records which nodes of a graph are clear, and how many drones guard the cut between them and the
//! rest.

use super::graph::{Graph, NodeClearing};

#[derive(Clone)]
pub struct ClearedSet<'a> {
    graph: &'a Graph,
    clear: Vec<u64>,
    /// The nodes next to clear ones.
    pub frontier: Vec<usize>,
    pub waiting: usize,
}

impl<'a> ClearedSet<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self { graph, clear: vec![0; graph.nodes.len().div_ceil(64)], frontier: Vec::new(), waiting: 0 }
    }

    pub fn is_clear(&self, node: usize) -> bool {
        self.clear[node / 64] >> (node % 64) & 1 == 1
    }

    /// How `node` would be cleared next.
    pub fn clearing(&self, node: usize) -> &'a NodeClearing {
        let node = &self.graph.nodes[node];
        let clear = node.ports.iter().rev().fold(0, |set, port| set << 1 | usize::from(self.is_clear(port.neighbour)));
        &node.clearings[clear]
    }

    /// The drones that it takes in all to clear `node` next.
    pub fn peak(&self, node: usize) -> usize {
        let clearing = self.clearing(node);
        self.waiting - clearing.before + clearing.peak
    }

    /// Whether a team can clear `node` and be left with no more drones waiting. That never hurts later on, since
    /// cuts are submodular.
    pub fn is_free(&self, node: usize, team: usize) -> bool {
        let clearing = self.clearing(node);
        clearing.after <= clearing.before && self.waiting - clearing.before + clearing.peak <= team
    }

    /// Returns the drones that it took.
    pub fn clear(&mut self, node: usize) -> usize {
        let (peak, clearing) = (self.peak(node), self.clearing(node));
        self.waiting = self.waiting - clearing.before + clearing.after;
        self.clear[node / 64] |= 1 << (node % 64);
        self.frontier.retain(|&other| other != node);
        for port in &self.graph.nodes[node].ports {
            if !self.is_clear(port.neighbour) && !self.frontier.contains(&port.neighbour) {
                self.frontier.push(port.neighbour);
            }
        }
        peak
    }

    /// Whether `drones` can go on to clear `nodes` in that order.
    pub fn can_clear(mut self, nodes: &[usize], drones: usize) -> bool {
        nodes.iter().all(|&node| self.is_clear(node) || self.clear(node) <= drones)
    }
}
