//! Finds a triangulation that is cheap to sweep, by the given [`CostWeights`].
//!
//! Cutting the region along one narrow diagonal for each hole leaves a simple polygon. Its minimum-weight triangulation
//! follows by dynamic programming over its chords (Klincsek, 1980). A penalty on triangles without a wall turns side
//! pockets into fans, round which one end of a line slides without a split.

use std::collections::VecDeque;

use ugs_base::geometry::Point;

use super::mesh::{Mesh, half_edges, next, previous};
use crate::LineCost;

/// How many triangles are looked through from each corner for chords. It keeps the work linear in the corners.
const SIGHT_TRIANGLES: usize = 120;
/// A chord must pass corners by this angle, so that no triangle is flat.
const MIN_ANGLE_RAD: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub struct CostWeights {
    /// A triangle costs its area times this power of the drones that sweep it.
    pub power: f64,
    /// What a split counts as, in square spacings of area.
    pub split: f64,
    /// Chords are charged for their extent along this, by its length.
    pub heading: Point,
    /// By what factor at most a diagonal's length is blurred when the cuts are chosen.
    pub blur: f64,
}

#[derive(Clone, Copy)]
struct CandidateChord {
    to: usize,
    /// Zero along a wall.
    drones: usize,
    own_cost: f64,
    /// The least cost of triangulating what lies behind the chord, and the corner that it then faces.
    behind: f64,
    apex: usize,
}

impl CostWeights {
    fn charge(self, chord: Point) -> f64 {
        0.05 * chord.length() + chord.dot(self.heading).abs()
    }

    pub fn random(heading: Point, random: &mut fastrand::Rng) -> Self {
        Self {
            power: 0.5 + 4.5 * random.f64(),
            split: 0.05 * 40f64.powf(random.f64()),
            heading: heading * 0.01 * 1000f64.powf(random.f64()),
            blur: 1.0 + 2.0 * random.f64(),
        }
    }
}

/// `whole` with the triangles of `patch`, which hang together, laid anew.
pub fn remesh(
    whole: &Mesh,
    patch: &[usize],
    points: &[Point],
    cost: LineCost,
    weights: CostWeights,
    random: &mut fastrand::Rng,
) -> Mesh {
    let (mesh, spacing_m) = (whole.part(patch), cost.spacing_m);
    let walls: Vec<bool> = half_edges(patch).map(|edge| whole.twins[edge].is_none()).collect();
    let cut = cut_open(&mesh, points, weights, random);
    let (corner_of, rim) = walk_rim(&cut);
    let corners: Vec<Point> = rim.iter().map(|&edge| points[mesh.origins[edge]] / spacing_m).collect();
    let last = rim.len() - 1;
    let is_wall =
        |from: usize, to: usize| (to == from + 1 && walls[rim[from]]) || (to - from == last && walls[rim[last]]);
    let mut chords: Vec<Vec<CandidateChord>> = Vec::new();
    for (from, seen) in sight(&cut, &corner_of, &corners).into_iter().enumerate() {
        let chord = |to: usize| {
            let span = corners[to] - corners[from];
            let drones = if is_wall(from, to) { 0 } else { cost.drones(span.length() * spacing_m) };
            let own_cost = if drones == 0 { 0.0 } else { weights.charge(span) };
            CandidateChord {
                to,
                drones,
                own_cost,
                behind: if to == from + 1 { 0.0 } else { f64::INFINITY },
                apex: from,
            }
        };
        chords.push(seen.into_iter().map(chord).collect());
    }
    choose_apexes(&mut chords, &corners, weights);

    let mut triangles = Vec::with_capacity(patch.len());
    let mut waiting = vec![(0, last)];
    while let Some((from, to)) = waiting.pop() {
        if to > from + 1 {
            let apex = chords[from][chords[from].partition_point(|chord| chord.to < to)].apex;
            triangles.push([from, apex, to]);
            waiting.extend([(from, apex), (apex, to)]);
        }
    }
    let rim: Vec<usize> = rim.iter().map(|edge| 3 * patch[edge / 3] + edge % 3).collect();
    whole.relaid(patch, &rim, &triangles)
}

/// The mesh with its cheapest diagonals made walls, until no way leads round a hole (Kruskal's spanning tree).
fn cut_open(mesh: &Mesh, points: &[Point], weights: CostWeights, random: &mut fastrand::Rng) -> Mesh {
    let mut diagonals = Vec::new();
    for edge in 0..mesh.origins.len() {
        if let Some(twin) = mesh.twins[edge].filter(|&twin| edge < twin) {
            let [start, end] = mesh.ends(edge, points);
            diagonals.push((weights.charge(end - start) * weights.blur.powf(random.f64()), edge, twin));
        }
    }
    diagonals.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut leaders: Vec<usize> = (0..mesh.triangles()).collect();
    let mut cut = mesh.clone();
    for (_, edge, twin) in diagonals {
        let [one, other] = [edge / 3, twin / 3].map(|mut triangle| {
            while leaders[triangle] != triangle {
                leaders[triangle] = leaders[leaders[triangle]];
                triangle = leaders[triangle];
            }
            triangle
        });
        leaders[one] = other;
        if one == other {
            (cut.twins[edge], cut.twins[twin]) = (None, None);
        }
    }
    cut
}

/// Numbers the corners of the cut polygon: the corner at which each half-edge starts, and the walls in order.
fn walk_rim(cut: &Mesh) -> (Vec<usize>, Vec<usize>) {
    let first = cut.twins.iter().position(Option::is_none).expect("a mesh has a wall");
    let (mut corner_of, mut rim) = (vec![0; cut.origins.len()], Vec::new());
    let mut edge = next(first);
    loop {
        corner_of[edge] = rim.len();
        if cut.twins[edge].is_none() {
            rim.push(edge);
        }
        if edge == first {
            return (corner_of, rim);
        }
        edge = next(cut.twins[edge].unwrap_or(edge));
    }
}

/// For each corner the later corners that it sees nearby, in order. The mesh's own edges are all among them.
fn sight(cut: &Mesh, corner_of: &[usize], corners: &[Point]) -> Vec<Vec<usize>> {
    let mut fans = vec![VecDeque::new(); corners.len()];
    let mut seen = vec![Vec::new(); corners.len()];
    let mut see = |one: usize, other: usize| seen[one.min(other)].push(one.max(other));
    let towards = |from: usize, edge: usize| (corners[corner_of[edge]] - corners[from]).normalize_or_zero();
    for (edge, &from) in corner_of.iter().enumerate() {
        see(from, corner_of[next(edge)]);
        fans[from].push_back((next(edge), towards(from, next(edge)), towards(from, previous(edge))));
    }
    for (from, mut windows) in fans.into_iter().enumerate() {
        let mut budget = SIGHT_TRIANGLES;
        while let Some((window, right, left)) = windows.pop_front().filter(|_| budget > 0) {
            let Some(entry) = cut.twins[window] else { continue };
            budget -= 1;
            let apex = towards(from, previous(entry));
            let (past_right, short_of_left) = (right.perp_dot(apex), apex.perp_dot(left));
            if past_right > MIN_ANGLE_RAD && short_of_left > MIN_ANGLE_RAD {
                see(from, corner_of[previous(entry)]);
            }
            if past_right > MIN_ANGLE_RAD {
                windows.push_back((next(entry), right, if short_of_left > 0.0 { apex } else { left }));
            }
            if short_of_left > MIN_ANGLE_RAD {
                windows.push_back((previous(entry), if past_right > 0.0 { apex } else { right }, left));
            }
        }
    }
    for later in &mut seen {
        later.sort_unstable();
        later.dedup();
    }
    seen
}

fn choose_apexes(chords: &mut [Vec<CandidateChord>], corners: &[Point], weights: CostWeights) {
    let most = chords.iter().flatten().map(|chord| chord.drones).max().unwrap_or(0);
    // Indexed by thirds of a drone.
    let load: Vec<f64> = (0..=6 * most).map(|thirds| (thirds as f64 / 3.0).powf(weights.power)).collect();
    let mut slots = vec![None; corners.len()];
    for from in (0..corners.len()).rev() {
        let (done, later) = chords.split_at_mut(from + 1);
        let own = &mut done[from];
        own.iter().enumerate().for_each(|(slot, chord)| slots[chord.to] = Some(slot));
        for slot in 0..own.len() {
            let first = own[slot];
            for second in &later[first.to - from - 1] {
                let Some(base) = slots[second.to].map(|slot| &mut own[slot]) else { continue };
                let area = (corners[first.to] - corners[from]).perp_dot(corners[second.to] - corners[from]) / 2.0;
                let drones = [first.drones, second.drones, base.drones];
                let cost = if drones.contains(&0) {
                    (area + 0.01) * load[3 * drones[0].max(drones[1]).max(drones[2])]
                } else {
                    (area + weights.split) * load[2 * drones.iter().sum::<usize>()]
                };
                let total = first.behind + first.own_cost + second.behind + second.own_cost + cost;
                if total < base.behind {
                    (base.behind, base.apex) = (total, first.to);
                }
            }
        }
        own.iter().for_each(|chord| slots[chord.to] = None);
    }
}
