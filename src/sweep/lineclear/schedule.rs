//! A [`Schedule`] is the solver's answer, with edges numbered as in the input.

use super::costs::{Costs, Stretch};
use super::order::SplitOrder;
use super::polygon::SimplePolygon;

/// An order in which to clear a polygon's edges, and what it costs.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// The most searchers that the order needs at once.
    pub team: usize,
    /// No connected, monotone schedule needs fewer.
    pub lower_bound: usize,
    /// Whether it is proven that none needs fewer than `team`.
    pub optimal: bool,
    /// Every edge once. Edge `i` joins vertices `i` and `i + 1`. Edges of no length come last.
    pub order: Vec<usize>,
    /// A measure of effort, which may change between versions: the choice sets whose splits were compared.
    pub sets_searched: usize,
    /// A measure of effort, which may change between versions: the sequences that were kept, over all choice sets.
    pub sequences_kept: usize,
    /// One for each edge of the order that has a length, from the second on.
    pub(crate) landings: Vec<Landing>,
}

/// Where a line first touches an edge, and splits. Places are shares of the edge's length.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Landing {
    pub edge: usize,
    pub apex: f64,
    /// From where the part towards the earlier edges, and that towards the later ones, can be at its cheapest.
    pub rests: [f64; 2],
}

impl Schedule {
    /// A schedule of which nothing is proven yet. `input_edges` counts those of no length too.
    pub(super) fn new(polygon: &SimplePolygon, input_edges: usize, costs: &Costs, order: &SplitOrder) -> Self {
        let middle =
            |[first, last]: Stretch| if polygon.reversed { 1.0 - first.midpoint(last) } else { first.midpoint(last) };
        let landings: Vec<_> = (order.steps.iter())
            .map(|step| {
                let (apex, rests) = costs.landing(step.split);
                let mut rests = rests.map(middle);
                if polygon.reversed {
                    rests.reverse();
                }
                Landing { edge: polygon.input_edges[costs.after(step.split.parts[0])], apex: middle(apex), rests }
            })
            .collect();
        let mut has_length = vec![false; input_edges];
        polygon.input_edges.iter().for_each(|&edge| has_length[edge] = true);
        let first = polygon.input_edges[usize::from(order.steps[0].split.parts[0].before)];
        let later =
            landings.iter().map(|landing| landing.edge).chain((0..input_edges).filter(|&edge| !has_length[edge]));
        Self {
            team: order.team() as usize,
            lower_bound: 0,
            optimal: false,
            order: [first].into_iter().chain(later).collect(),
            sets_searched: 0,
            sequences_kept: 0,
            landings,
        }
    }
}
