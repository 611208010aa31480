//! [`Rank`]: a node's wish for its turn. Any ranks give an order that hangs together, so they can be changed freely.

use fastrand::Rng;
use ugs_base::geometry::Point;

use super::front::Front;
use super::graph::{Graph, Node};
use super::mesh::HashMap;
use super::order::Order;

#[derive(Clone, Copy, Default)]
pub struct Rank {
    pub turn: f64,
    /// A node that a change has made has no proven turn, so it goes as soon as it is free.
    pub is_new: bool,
    pub is_thrifty: bool,
}

pub fn least(items: impl Iterator<Item = usize>, key: impl Fn(usize) -> f64) -> Option<usize> {
    items.map(|item| (key(item), item)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
}

/// Ranks for the nodes of `new`. One that `old` lacks takes the turn of the nearest that has gone.
pub fn inherit(old: &Graph, ranks: &[Rank], new: &Graph) -> Vec<Rank> {
    let key = |centre: Point| (centre * 1e6).to_array().map(|part| part as i64);
    let known: HashMap<_, _> = old.nodes.iter().enumerate().map(|(index, node)| (key(node.centre), index)).collect();
    let same: Vec<Option<usize>> = new.nodes.iter().map(|node| known.get(&key(node.centre)).copied()).collect();
    let mut kept = vec![false; ranks.len()];
    same.iter().flatten().for_each(|&node| kept[node] = true);
    let gone: Vec<usize> = (0..ranks.len()).filter(|&node| !kept[node]).collect();
    let newcomer = |centre: Point| {
        let nearest = least(gone.iter().copied(), |node| old.nodes[node].centre.distance_squared(centre));
        Rank { is_new: true, ..nearest.map_or(Rank { turn: 0.5, ..Rank::default() }, |node| ranks[node]) }
    };
    new.nodes
        .iter()
        .zip(same)
        .map(|(node, same)| same.map_or_else(|| newcomer(node.centre), |node| ranks[node]))
        .collect()
}

/// Moves some nodes from `order[first]` on to an earlier or later turn, and sometimes turns them round. Or it
/// changes whether lines are thrifty there.
pub fn shift(order: &[usize], first: usize, ranks: &mut [Rank], random: &mut Rng) {
    let [count, by] = [(); 2].map(|()| (2.0 * order.len() as f64).powf(random.f64()));
    let block = &order[first..order.len().min(first + count as usize)];
    if random.u8(..6) == 0 {
        let is_thrifty = !ranks[order[first]].is_thrifty;
        return block.iter().for_each(|&node| ranks[node].is_thrifty = is_thrifty);
    }
    let turn = if random.bool() { first as f64 - by } else { (first + block.len() - 1) as f64 + by };
    let step = if random.u8(..4) == 0 { -1e-6 } else { 1e-6 };
    block.iter().enumerate().for_each(|(index, &node)| ranks[node].turn = turn + step * index as f64);
}

/// The order in which a straight front that moves along `heading` meets the nodes.
pub fn straight_order(graph: &Graph, heading: Point, team: usize) -> Order {
    let rank = |node: &Node| Rank { turn: node.centre.dot(heading), is_new: true, is_thrifty: false };
    follow(graph, &graph.nodes.iter().map(rank).collect::<Vec<_>>(), team)
}

/// Clears the node next to clear ground whose turn comes first, or free ones before it where that helps.
pub fn follow(graph: &Graph, ranks: &[Rank], team: usize) -> Order {
    let is_thrifty = ranks.iter().map(|rank| rank.is_thrifty).collect();
    let (mut front, mut order) =
        (Front::new(graph), Order { nodes: Vec::with_capacity(ranks.len()), drones: 0, is_thrifty });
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
