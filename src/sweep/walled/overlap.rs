//! Reorders nodes so that a fleet clears several branches at once.
//!
//! The node that can start soonest goes next, unless the drones would then be too few to finish in an order that is
//! known to work, as in Dijkstra's banker's algorithm. Drones fly to a far end no faster than they sweep, so a large
//! fleet starts in the middle of that order and follows it both ways.

use ordered_float::OrderedFloat;

use super::cleared::ClearedSet;
use super::graph::Graph;
use super::numeric::GOLDEN_RATIO;
use super::order::NodeOrder;
use super::timeline::SweepTimeline;

const MAX_TRIES: usize = 40;
/// A try checks about as many moves as the square of the nodes.
const MAX_CHECKS: usize = 8_000_000;

/// The quickest order found for `drones`, who can follow `known`.
pub fn overlapped(graph: &Graph, known: &NodeOrder, drones: usize) -> NodeOrder {
    let count = known.nodes.len();
    let mut random = fastrand::Rng::with_seed(0);
    let tries = (0..(MAX_CHECKS / count.pow(2)).min(MAX_TRIES)).filter_map(|index| {
        let start = ((index as f64 * GOLDEN_RATIO).fract() * count as f64) as usize;
        let blur_m = graph.ground.cost.spacing_m * random.f64();
        let mut from = |start: usize| soonest_first(graph, known, start, drones, &mut || blur_m * random.f64());
        from(start).or_else(|| from(0))
    });
    let orders = tries.map(|nodes| NodeOrder { nodes, ..known.clone() }).chain([known.clone()]);
    orders
        .min_by_key(|order| OrderedFloat(SweepTimeline::of(graph, order, drones).end_m))
        .expect("the known order is among them")
}

/// Falls back on `known` from `start` down to its beginning, and then on from `start`.
fn soonest_first(
    graph: &Graph,
    NodeOrder { nodes: known, releases_early, .. }: &NodeOrder,
    start: usize,
    drones: usize,
    blur_m: &mut impl FnMut() -> f64,
) -> Option<Vec<usize>> {
    let mut left: Vec<usize> = known[..start].iter().rev().chain(&known[start..]).copied().collect();
    if !ClearedSet::new(graph).can_clear(&left, drones) {
        return None;
    }
    let mut timeline = SweepTimeline::new(graph, releases_early, left[0], drones);
    let mut order = Vec::new();
    while let Some(&due) = left.first() {
        let choices = [&timeline.cleared_set.frontier[..], &[due]].concat();
        let mut choices: Vec<_> = choices.into_iter().map(|node| (timeline.start_m(node) + blur_m(), node)).collect();
        choices.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_safe = |node: usize| {
            let mut cleared_set = timeline.cleared_set.clone();
            // Once `node` would have been cleared anyway, the rest is as before.
            let sooner = &left[..left.iter().position(|&other| other == node).unwrap_or(0)];
            cleared_set.clear(node) <= drones && cleared_set.can_clear(sooner, drones)
        };
        let (_, node) = choices.into_iter().find(|&(_, node)| is_safe(node))?;
        timeline.clear(node, None);
        left.retain(|&other| other != node);
        order.push(node);
    }
    Some(order)
}
