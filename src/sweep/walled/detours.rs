//! A [`DetourTable`] estimates how much longer the way round the walls is than the straight line, between any two
//! places. It runs Dijkstra's algorithm from a few landmarks, called hubs, and rounds every place to its nearest hub.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ordered_float::OrderedFloat;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use ugs_base::geometry::Point;

use super::mesh::Mesh;

/// Ways are measured between this many places, and every other place counts as the nearest of them.
const HUBS: usize = 96;
const CELLS_ACROSS: usize = 128;
/// Ways over corners and the middles of edges are about this much longer than taut ones.
const ZIGZAG: f64 = 1.1;

pub struct DetourTable {
    origin: Point,
    cell_m: f64,
    hub_of_cell: Vec<u8>,
    /// From each hub to each.
    detours_m: Vec<[f32; HUBS]>,
}

impl DetourTable {
    pub fn new(mesh: &Mesh, points: &[Point]) -> Self {
        let (places, links) = network(mesh, points);
        // Each hub is as far as can be from those before it.
        let (mut hubs, mut ways_m) = (Vec::new(), Vec::new());
        let mut nearest = vec![(f64::INFINITY, 0); places.len()];
        for index in 0..HUBS {
            let hub = (0..places.len()).max_by(|&a, &b| nearest[a].0.total_cmp(&nearest[b].0)).unwrap_or(0);
            let from_hub_m = distances_m(hub, &places, &links);
            for (nearest, &way_m) in nearest.iter_mut().zip(&from_hub_m).filter(|(nearest, way_m)| **way_m < nearest.0)
            {
                *nearest = (way_m, index as u8);
            }
            hubs.push(hub);
            ways_m.push(hubs.iter().map(|&other| from_hub_m[other]).collect::<Vec<_>>());
        }
        let detour_m = |one: usize, other: usize| {
            let straight_m = places[hubs[one]].distance(places[hubs[other]]);
            (ways_m[one.max(other)][one.min(other)] / ZIGZAG - straight_m).max(0.0) as f32
        };
        let detours_m = (0..HUBS).map(|one| std::array::from_fn(|other| detour_m(one, other))).collect();

        let [origin, far] = [Point::min, Point::max].map(|pick| points.iter().copied().fold(points[0], pick));
        let cell_m = (far - origin).max_element() / CELLS_ACROSS as f64;
        let labelled = places.iter().zip(nearest).map(|(place, (_, hub))| GeomWithData::new(place.to_array(), hub));
        let tree = RTree::bulk_load(labelled.collect());
        let hub_of = |cell: usize| {
            let centre =
                origin + (Point::new((cell % CELLS_ACROSS) as f64, (cell / CELLS_ACROSS) as f64) + 0.5) * cell_m;
            tree.nearest_neighbor(centre.to_array()).map_or(0, |place| place.data)
        };
        Self { origin, cell_m, hub_of_cell: (0..CELLS_ACROSS * CELLS_ACROSS).map(hub_of).collect(), detours_m }
    }

    pub fn between_m(&self, from: Point, to: Point) -> f64 {
        let hub = |place: Point| {
            let [column, row] =
                ((place - self.origin) / self.cell_m).to_array().map(|at| (at as usize).min(CELLS_ACROSS - 1));
            usize::from(self.hub_of_cell[row * CELLS_ACROSS + column])
        };
        self.detours_m[hub(from)][hub(to)].into()
    }
}

/// The corners and the middles of the diagonals, and for each those with which it shares a triangle.
fn network(mesh: &Mesh, points: &[Point]) -> (Vec<Point>, Vec<Vec<usize>>) {
    let (mut places, mut middle_of) = (points.to_vec(), vec![0; mesh.origins.len()]);
    for (edge, twin) in
        mesh.twins.iter().enumerate().filter_map(|(edge, twin)| Some((edge, twin.filter(|&twin| edge < twin)?)))
    {
        let [start, end] = mesh.ends(edge, points);
        (middle_of[edge], middle_of[twin]) = (places.len(), places.len());
        places.push(start.midpoint(end));
    }
    let mut links = vec![Vec::new(); places.len()];
    for (triangle, corners) in mesh.origins.chunks(3).enumerate() {
        let own: Vec<usize> =
            corners.iter().copied().chain(mesh.diagonals(triangle).map(|edge| middle_of[edge])).collect();
        own.iter().for_each(|&place| links[place].extend(own.iter().filter(|&&other| other != place)));
    }
    (places, links)
}

fn distances_m(start: usize, places: &[Point], links: &[Vec<usize>]) -> Vec<f64> {
    let mut distances_m = vec![f64::INFINITY; places.len()];
    distances_m[start] = 0.0;
    let mut queue = BinaryHeap::from([Reverse((OrderedFloat(0.0), start))]);
    while let Some(Reverse((reached_m, place))) = queue.pop() {
        if reached_m.0 == distances_m[place] {
            for &next in &links[place] {
                let through_m = distances_m[place] + places[place].distance(places[next]);
                if through_m < distances_m[next] {
                    distances_m[next] = through_m;
                    queue.push(Reverse((OrderedFloat(through_m), next)));
                }
            }
        }
    }
    distances_m
}
