//! Encodes an order as a [`NodePriority`] for each node, like the random keys of a genetic algorithm. Any priorities
//! decode to an order in which the clear ground stays connected, so the search can change them freely.

use fastrand::Rng;
use ugs_base::geometry::Point;

use super::cleared::ClearedSet;
use super::graph::{Graph, Node};
use super::mesh::HashMap;
use super::numeric::least;
use super::order::NodeOrder;

#[derive(Clone, Copy, Default)]
pub struct NodePriority {
    pub turn: f64,
    /// A node that a change has made has no proven turn, so it goes as soon as it is free.
    pub is_new: bool,
    pub releases_early: bool,
}

/// Priorities for the nodes of `new`. One that `old` lacks takes the turn of the nearest node that has gone.
pub fn inherit(old: &Graph, priorities: &[NodePriority], new: &Graph) -> Vec<NodePriority> {
    let key = |centre: Point| (centre * 1e6).to_array().map(|part| part as i64);
    let known: HashMap<_, _> = old.nodes.iter().enumerate().map(|(index, node)| (key(node.centre), index)).collect();
    let same: Vec<Option<usize>> = new.nodes.iter().map(|node| known.get(&key(node.centre)).copied()).collect();
    let mut kept = vec![false; priorities.len()];
    same.iter().flatten().for_each(|&node| kept[node] = true);
    let gone: Vec<usize> = (0..priorities.len()).filter(|&node| !kept[node]).collect();
    let newcomer = |centre: Point| {
        let nearest = least(gone.iter().copied(), |node| old.nodes[node].centre.distance_squared(centre));
        NodePriority {
            is_new: true,
            ..nearest.map_or(NodePriority { turn: 0.5, ..NodePriority::default() }, |node| priorities[node])
        }
    };
    new.nodes
        .iter()
        .zip(same)
        .map(|(node, same)| same.map_or_else(|| newcomer(node.centre), |node| priorities[node]))
        .collect()
}

/// Moves some nodes from `order[first]` on to an earlier or later turn, and sometimes reverses them. Or it changes
/// whether lines release their drones early there.
pub fn shift(order: &[usize], first: usize, priorities: &mut [NodePriority], random: &mut Rng) {
    let [count, by] = [(); 2].map(|()| (2.0 * order.len() as f64).powf(random.f64()));
    let block = &order[first..order.len().min(first + count as usize)];
    if random.u8(..6) == 0 {
        let releases_early = !priorities[order[first]].releases_early;
        return block.iter().for_each(|&node| priorities[node].releases_early = releases_early);
    }
    let turn = if random.bool() { first as f64 - by } else { (first + block.len() - 1) as f64 + by };
    let step = if random.u8(..4) == 0 { -1e-6 } else { 1e-6 };
    block.iter().enumerate().for_each(|(index, &node)| priorities[node].turn = turn + step * index as f64);
}

/// The order in which a straight front that moves along `heading` meets the nodes.
pub fn straight_order(graph: &Graph, heading: Point, team: usize) -> NodeOrder {
    let rank = |node: &Node| NodePriority { turn: node.centre.dot(heading), is_new: true, releases_early: false };
    follow(graph, &graph.nodes.iter().map(rank).collect::<Vec<_>>(), team)
}

/// Clears the node next to clear ground whose turn comes first, or free ones before it where that helps.
pub fn follow(graph: &Graph, priorities: &[NodePriority], team: usize) -> NodeOrder {
    let releases_early = priorities.iter().map(|rank| rank.releases_early).collect();
    let (mut cleared_set, mut order) =
        (ClearedSet::new(graph), NodeOrder { nodes: Vec::with_capacity(priorities.len()), drones: 0, releases_early });
    let turn = |node: usize| priorities[node].turn;
    let mut next = least(0..priorities.len(), turn);
    while let Some(node) = next {
        order.drones = order.drones.max(cleared_set.clear(node));
        order.nodes.push(node);
        let due = least(cleared_set.frontier.iter().copied(), turn);
        let is_stuck = due.is_some_and(|due| cleared_set.peak(due) > team);
        let sooner = |&node: &usize| (is_stuck || priorities[node].is_new) && cleared_set.is_free(node, team);
        next = least(cleared_set.frontier.iter().copied().filter(sooner), turn).or(due);
    }
    order
}
