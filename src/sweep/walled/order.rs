//! Searches for a [`NodeOrder`] in which a given team can clear a graph's nodes. The least such team is the graph's
//! weighted cutwidth, which is NP-hard to find.
//!
//! A move that leaves no more drones on guard is always taken, and a beam search chooses among the rest.

use std::ops::Range;

use super::cleared::ClearedSet;
use super::graph::Graph;

#[derive(Clone, PartialEq)]
pub struct NodeOrder {
    pub nodes: Vec<usize>,
    pub drones: usize,
    /// For each node of the graph, whether a line there stops to let drones go as soon as it can do without them.
    pub releases_early: Vec<bool>,
}

#[derive(Clone)]
struct BeamState<'a> {
    cleared_set: ClearedSet<'a>,
    hash: u64,
    cleared: usize,
    peak: usize,
    /// From each node to the next, as the crow flies.
    travel_m: f64,
    last: Option<usize>,
    /// The nodes cleared since `history`, an entry of the search's.
    recent: Vec<usize>,
    history: Option<usize>,
}

/// The beam keeps this many states for each number of nodes cleared, and fewer in a graph too large for that.
const BEAM_WIDTH: usize = 8;
const MAX_STATES: usize = 4000;

/// An order that begins at one of the nodes `firsts`. Adds the moves that it tried to `work`.
pub fn search(graph: &Graph, team: usize, firsts: Range<usize>, work: &mut usize) -> Option<NodeOrder> {
    let count = graph.nodes.len();
    let width = (MAX_STATES / count).clamp(1, BEAM_WIDTH);
    let mut random = fastrand::Rng::with_seed(0);
    let search = BeamSearch { graph, team, keys: (0..count).map(|_| random.u64(..)).collect() };
    let mut beams: Vec<Vec<BeamState>> = vec![Vec::new(); count + 1];
    let cleared_set = ClearedSet::new(graph);
    let untouched = BeamState {
        cleared_set,
        hash: 0,
        cleared: 0,
        peak: 0,
        travel_m: 0.0,
        last: None,
        recent: Vec::new(),
        history: None,
    };
    *work += firsts.len();
    for state in firsts.filter_map(|node| search.after(&untouched, node)) {
        beams[state.cleared].push(state);
    }
    let mut histories: Vec<(Option<usize>, Vec<usize>)> = Vec::new();
    for cleared in 1..count {
        let mut beam = std::mem::take(&mut beams[cleared]);
        beam.sort_by(|a, b| a.hash.cmp(&b.hash).then(a.travel_m.total_cmp(&b.travel_m)));
        beam.dedup_by_key(|state| state.hash);
        beam.sort_by(|a, b| a.cleared_set.waiting.cmp(&b.cleared_set.waiting).then(a.travel_m.total_cmp(&b.travel_m)));
        for mut state in beam.into_iter().take(width) {
            histories.push((state.history, std::mem::take(&mut state.recent)));
            state.history = Some(histories.len() - 1);
            let mut choices = state.cleared_set.frontier.clone();
            choices.sort_by(|&a, &b| search.distance_m(&state, a).total_cmp(&search.distance_m(&state, b)));
            let mut children = Vec::new();
            for child in choices.into_iter().filter_map(|node| search.after(&state, node)) {
                *work += 1;
                if child.cleared_set.waiting <= state.cleared_set.waiting {
                    children = vec![child];
                    break;
                }
                children.push(child);
            }
            children.into_iter().for_each(|child| beams[child.cleared].push(child));
        }
    }
    let best = beams.pop()?.into_iter().min_by(|a, b| a.travel_m.total_cmp(&b.travel_m))?;
    let (mut history, mut stretches) = (best.history, vec![best.recent]);
    while let Some(entry) = history {
        history = histories[entry].0;
        stretches.push(std::mem::take(&mut histories[entry].1));
    }
    Some(NodeOrder {
        nodes: stretches.into_iter().rev().flatten().collect(),
        drones: best.peak,
        releases_early: vec![false; count],
    })
}

struct BeamSearch<'a> {
    graph: &'a Graph,
    team: usize,
    keys: Vec<u64>,
}

impl<'a> BeamSearch<'a> {
    /// The state after clearing `node`, if the team suffices, and whatever then comes free, nearest first.
    fn after(&self, state: &BeamState<'a>, node: usize) -> Option<BeamState<'a>> {
        let mut state = (state.cleared_set.peak(node) <= self.team).then(|| state.clone())?;
        let mut choice = Some(node);
        while let Some(node) = choice {
            state.peak = state.peak.max(state.cleared_set.clear(node));
            state.travel_m += self.distance_m(&state, node);
            state.hash ^= self.keys[node];
            state.cleared += 1;
            state.last = Some(node);
            state.recent.push(node);
            let free =
                state.cleared_set.frontier.iter().copied().filter(|&node| state.cleared_set.is_free(node, self.team));
            choice = free.min_by(|&a, &b| self.distance_m(&state, a).total_cmp(&self.distance_m(&state, b)));
        }
        Some(state)
    }

    fn distance_m(&self, state: &BeamState, node: usize) -> f64 {
        state.last.map_or(0.0, |last| self.graph.nodes[last].centre.distance(self.graph.nodes[node].centre))
    }
}
