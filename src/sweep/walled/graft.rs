//! Grafts a part of one layout, the [`Donor`], into another, as a genetic algorithm recombines two solutions. One
//! search may find the best way round one hole and another round the next. Wherever both meshes have the same
//! diagonals, the triangles between those can be swapped.

use super::graph::Graph;
use super::layout::Layout;
use super::mesh::{HashMap, Mesh, half_edges};
use super::numeric::least;
use super::priorities::NodePriority;

pub struct Donor {
    pub layout: Layout,
    /// Its half-edges, by their ends.
    edges: HashMap<[usize; 2], usize>,
}

impl Donor {
    pub fn new(layout: &Layout) -> Self {
        let edges = (0..layout.mesh.origins.len()).map(|edge| (layout.mesh.key(edge), edge)).collect();
        Self { layout: layout.clone(), edges }
    }

    /// `mesh`, of the same ground, with the donor's triangles in place of `count` or more round `first`; and those.
    pub fn graft(&self, mesh: &Mesh, first: usize, count: usize) -> (Mesh, Vec<usize>) {
        let own = &self.layout.mesh;
        let patch = mesh.flood(first, |edge, taken| taken < count || !self.edges.contains_key(&mesh.key(edge)));
        let mut is_replaced = vec![false; mesh.triangles()];
        patch.iter().for_each(|&triangle| is_replaced[triangle] = true);
        // The donor's half-edge for each one on the rim, and what lies beyond that.
        let rim = half_edges(&patch).filter(|&edge| mesh.twins[edge].is_none_or(|twin| !is_replaced[twin / 3]));
        let beyond: HashMap<usize, Option<usize>> =
            rim.map(|edge| (self.edges[&mesh.key(edge)], mesh.twins[edge])).collect();
        let seed = beyond.keys().min().expect("a patch has a rim") / 3;
        let graft = own.flood(seed, |edge, _| !beyond.contains_key(&edge));

        let (mut slots, mut grafted) = (vec![0; own.triangles()], mesh.clone());
        graft.iter().zip(&patch).for_each(|(&from, &to)| slots[from] = to);
        for (from, to) in half_edges(&graft).zip(half_edges(&patch)) {
            let within = || own.twins[from].map(|twin| 3 * slots[twin / 3] + twin % 3);
            grafted.origins[to] = own.origins[from];
            grafted.join(to, beyond.get(&from).copied().unwrap_or_else(within));
        }
        (grafted, patch)
    }

    /// Lets the new nodes of a grafted graph take their turns in the donor's order, or in its reverse.
    pub fn reorder(&self, graph: &Graph, priorities: &mut [NodePriority]) {
        let (nodes, order) = (&self.layout.graph.nodes, &self.layout.order);
        let own_turn = |node: usize| {
            least(0..nodes.len(), |turn| nodes[order.nodes[turn]].centre.distance_squared(graph.nodes[node].centre))
        };
        let mut new: Vec<(usize, usize)> = (0..priorities.len())
            .filter(|&node| priorities[node].is_new)
            .filter_map(|node| Some((own_turn(node)?, node)))
            .collect();
        new.sort_unstable();
        let mut turns: Vec<f64> = new.iter().map(|&(_, node)| priorities[node].turn).collect();
        let (early, late) = (turns.iter().take(new.len() / 2), turns.iter().rev().take(new.len() / 2));
        if early.sum::<f64>() > late.sum() {
            new.reverse();
        }
        turns.sort_by(f64::total_cmp);
        for (index, ((own_turn, node), turn)) in new.into_iter().zip(turns).enumerate() {
            let releases_early = order.releases_early[order.nodes[own_turn]];
            priorities[node] = NodePriority { turn: turn + 1e-6 * index as f64, is_new: false, releases_early };
        }
    }
}
