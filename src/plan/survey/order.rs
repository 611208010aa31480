//! Orders the stops of a survey, and picks the end at which each is entered. This is a travelling salesman's path. It
//! starts from the nearest-neighbour order, and improves that by simulated annealing with 3-opt moves.

use std::collections::HashMap;

use rstar::RTree;
use rstar::primitives::GeomWithData;
use ugs_base::geometry::{Point, length};

use crate::airspace::router::Router;
use crate::lines::schedule::cost_s;

/// A move joins an end to one of this many nearest others.
const NEIGHBOURS: usize = 10;
const MOVES_PER_STOP: usize = 1500;
const MAX_MOVES: usize = 400_000;
/// What two ends count as apart if there is no way between them.
const NO_WAY_M: f64 = 1e7;

/// `stops` are polylines. They come back in the order and the direction in which they are flown from `start`. `scale_m`
/// is a usual distance between two of them.
pub fn ordered(stops: Vec<Vec<Point>>, start: Point, router: &Router, scale_m: f64) -> Vec<Vec<Point>> {
    let ends =
        [start, start].into_iter().chain(stops.iter().flat_map(|stop| [stop[0], stop[stop.len() - 1]])).collect();
    let mut path = SalesmanPath { ends, router, known_m: HashMap::new(), entries: vec![0], places: Vec::new() };
    path.go_to_the_nearest();
    path.anneal(scale_m);
    let flown = |&entry: &usize| {
        let stop = stops[entry / 2 - 1].iter().copied();
        if entry % 2 == 0 { stop.collect() } else { stop.rev().collect() }
    };
    path.entries[1..].iter().map(flown).collect()
}

/// The way out counts for less, as it does in every plan's cost.
fn weight(from: usize) -> f64 {
    if from < 2 { cost_s(1.0, 0.0, 0.0) } else { 1.0 }
}

struct SalesmanPath<'a> {
    /// Two for each stop, so `end ^ 1` is a stop's other end. The start is the first stop.
    ends: Vec<Point>,
    router: &'a Router,
    known_m: HashMap<[usize; 2], f64>,
    /// The end at which each stop is entered, in order. The link that follows a stop has that stop's index here.
    entries: Vec<usize>,
    /// Each stop's index into `entries`.
    places: Vec<usize>,
}

/// Two runs of stops lie between three links. This says whether they change places, and whether each is reversed.
#[derive(Clone, Copy)]
struct Reconnection {
    swaps: bool,
    reverses: [bool; 2],
}

impl SalesmanPath<'_> {
    fn tree(&self) -> RTree<GeomWithData<[f64; 2], usize>> {
        RTree::bulk_load((2..self.ends.len()).map(|end| GeomWithData::new(self.ends[end].to_array(), end)).collect())
    }

    /// The last stop leads to no end, and that costs nothing.
    fn way_m(&mut self, (from, to): (usize, Option<usize>)) -> f64 {
        let Some(to) = to else { return 0.0 };
        let way_m = || self.router.path(self.ends[from], self.ends[to]).map_or(NO_WAY_M, |way| length(&way));
        *self.known_m.entry([from.min(to), from.max(to)]).or_insert_with(way_m) * weight(from)
    }

    fn go_to_the_nearest(&mut self) {
        let (mut left, mut here) = (self.tree(), 1);
        loop {
            let near: Vec<_> =
                left.nearest_neighbor_iter(self.ends[here].to_array()).take(3).map(|it| it.data).collect();
            let ways = near.into_iter().map(|end| (self.way_m((here, Some(end))), end));
            let Some((_, entry)) = ways.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
            for end in [entry, entry ^ 1] {
                left.remove(&GeomWithData::new(self.ends[end].to_array(), end));
            }
            self.entries.push(entry);
            here = entry ^ 1;
        }
    }

    fn anneal(&mut self, scale_m: f64) {
        let (tree, stops, mut rng) = (self.tree(), self.entries.len(), fastrand::Rng::with_seed(1));
        let nearest =
            |at: &Point| tree.nearest_neighbor_iter(at.to_array()).take(NEIGHBOURS).map(|it| it.data).collect();
        let near: Vec<Vec<usize>> = self.ends.iter().map(nearest).collect();
        self.places = vec![0; stops];
        self.note_places(0..stops);
        let moves = (MOVES_PER_STOP * (stops - 1)).min(MAX_MOVES);
        let (mut best, mut excess_m) = (self.entries.clone(), 0.0);
        for step in 0..moves {
            let mut next_to = |link: usize| {
                let end = if rng.bool() { self.entries[link] ^ 1 } else { self.entries[(link + 1).min(stops - 1)] };
                let other = near[end][rng.usize(..near[end].len())];
                let place = self.places[other / 2];
                if self.entries[place] == other { place - 1 } else { place }
            };
            let first = step % stops;
            let second = next_to(first);
            let mut links = [first, second, if step % 7 == 0 { stops - 1 } else { next_to(second) }];
            links.sort_unstable();
            let temperature_m = scale_m * (1.0 - step as f64 / moves as f64).powi(2);
            let how = Reconnection { swaps: rng.bool(), reverses: [rng.bool(), rng.bool()] };
            excess_m += self.try_move(links, how, -temperature_m * rng.f64().ln()).unwrap_or(0.0);
            if excess_m < -1e-6 {
                best.clone_from(&self.entries);
                excess_m = 0.0;
            }
        }
        self.entries = best;
    }

    /// Makes the move unless it adds more than `most_m`, and returns what it added.
    fn try_move(&mut self, [first, second, third]: [usize; 3], how: Reconnection, most_m: f64) -> Option<f64> {
        let runs = [first + 1..second + 1, second + 1..third + 1];
        let links = |Reconnection { swaps, reverses }: Reconnection| {
            let (mut links, mut here) = ([(0, None); 3], self.entries[first] ^ 1);
            for run in [usize::from(swaps), usize::from(!swaps)].into_iter().filter(|&run| !runs[run].is_empty()) {
                let (entry, exit) = (self.entries[runs[run].start], self.entries[runs[run].end - 1] ^ 1);
                let (entry, exit) = if reverses[run] { (exit, entry) } else { (entry, exit) };
                links[run] = (std::mem::replace(&mut here, exit), Some(entry));
            }
            links[2] = (here, self.entries.get(third + 1).copied());
            links
        };
        let (old, new) = (links(Reconnection { swaps: false, reverses: [false; 2] }), links(how));
        let straight_m = |(from, to): (usize, Option<usize>)| {
            to.map_or(0.0, |to| self.ends[from].distance(self.ends[to]) * weight(from))
        };
        // Most moves fail even on straight links, which saves looking for their routes.
        let least_m: f64 = new.map(straight_m).iter().sum();
        let old_m: f64 = old.map(|link| self.way_m(link)).iter().sum();
        (least_m - old_m < most_m).then_some(())?;
        let added_m = Some(new.map(|link| self.way_m(link)).iter().sum::<f64>() - old_m).filter(|&it| it < most_m)?;
        for (run, _) in runs.iter().zip(how.reverses).filter(|(_, reverses)| *reverses) {
            self.entries[run.clone()].reverse();
            self.entries[run.clone()].iter_mut().for_each(|entry| *entry ^= 1);
        }
        if how.swaps {
            self.entries[first + 1..=third].rotate_left(second - first);
        }
        self.note_places(first + 1..third + 1);
        Some(added_m)
    }

    fn note_places(&mut self, places: std::ops::Range<usize>) {
        places.for_each(|place| self.places[self.entries[place] / 2] = place);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shuffled_lanes_are_flown_back_and_forth_from_the_near_side() {
        let lane = |lane: u32| Vec::from([0.0, 500.0].map(|x| Point::new(x, 50.0 * f64::from(lane * 7 % 20))));
        let router = Router::new(geo::Rect::new((-99.0, -99.0), (999.0, 999.0)).into());
        let tour = ordered((0..20).map(lane).collect(), Point::new(500.0, 950.0), &router, 50.0).concat();
        assert_eq!((tour[0], length(&tour)), (Point::new(500.0, 950.0), 20.0 * 500.0 + 19.0 * 50.0));
    }
}
