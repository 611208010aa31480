//! A [`Corridor`] is a strip of a mesh's triangles that one line sweeps without splitting. It holds the drones that
//! each chord needs, the distance flown, and the chords at which a line may wait.

use std::sync::Arc;

use ordered_float::OrderedFloat;
use ugs_base::geometry::{Point, length};

use super::ground::WalledGround;
use super::mesh::Chord;
use super::nooks::passes;
use super::walk::Walk;
use crate::pose::{chord_posts, flight_m};
use crate::{LineCost, Nook};

/// Progress is measured in strides of this many spacings, so that the zigzag of the chords does not count.
const PROGRESS_STEP_SPACINGS: f64 = 0.5;
/// A lone drone sees the rest of a dead end from this many spacings away.
const TIP_SPACINGS: f64 = 0.35;

pub struct Corridor {
    /// Each has one end in common with the next. A dead end is a wall, or a chord of no length.
    pub chords: Vec<Chord>,
    pub needs: Vec<usize>,
    /// The flight of the fastest drone up to each chord.
    pub progress_m: Vec<f64>,
    /// In order, each with the chord before its mouth.
    pub nooks: Vec<(usize, Arc<Nook>)>,
    /// The mouths of slits, each with its chord.
    pub mouths: Vec<(usize, usize)>,
    /// The runs of chords at which a line may wait, in order. There is one at least.
    pub waits: Vec<[usize; 2]>,
    pub walk: Walk,
    /// The first and the last chord that a drone has to fly to.
    flown: [usize; 2],
}

impl Corridor {
    /// Lines wait at its narrows, and with `apart_m` at its other stations too.
    pub fn new(walk: Walk, ground: &WalledGround, apart_m: Option<f64>) -> Self {
        let (points, cost) = (&ground.points, ground.cost);
        let mut chords: Vec<Chord> = walk.chords.iter().map(|ends| ends.map(|end| points[end])).collect();
        let (nooks, tips) = (&walk.nooks, walk.tips.map(|tip| tip.map(|tip| points[tip])));
        for tip in tips.into_iter().rev() {
            if let Some(tip) = tip {
                end_in(&mut chords, tip, nooks, cost);
            }
            chords.reverse();
        }
        let last = chords.len() - 1;
        let mut steps = 0..last;
        let place = |nook: &Arc<Nook>| {
            let step = steps.find(|&step| passes(nook, &chords[step], &chords[step + 1]));
            (step.expect("the line passes each nook of its corridor"), nook.clone())
        };
        let nooks: Vec<_> = nooks.iter().map(place).collect();
        let first = if tips[0].is_some() { seen_from_afar(chords.iter(), cost) } else { 0 };
        let unflown = if tips[1].is_some() { seen_from_afar(chords.iter().rev(), cost) } else { 0 };
        let flown = [first, (last - unflown).max(first)];
        let (mut progress_m, mut reached_m) = (Vec::with_capacity(chords.len()), 0.0_f64);
        let mut stride = (chord_posts(chords[first], cost.spacing_m), 0.0);
        for chord in 0..=last {
            let posts = chord_posts(chords[chord.clamp(flown[0], flown[1])], cost.spacing_m);
            reached_m = reached_m.max(stride.1 + flight_m(&stride.0, &posts));
            if reached_m > stride.1 + PROGRESS_STEP_SPACINGS * cost.spacing_m {
                stride = (posts, reached_m);
            }
            progress_m.push(reached_m);
        }
        for (step, nook) in &nooks {
            let [from, to] = [*step, step + 1].map(|chord| chords[chord][0].midpoint(chords[chord][1]));
            // Half, since a taut track swings out gently.
            let detour_m = (length(&[from, nook.seen_from, to]) - from.distance(to)) / 2.0;
            progress_m[step + 1..].iter_mut().for_each(|reached_m| *reached_m += detour_m);
        }
        let needs = chords.iter().map(|[right, left]| cost.drones(right.distance(*left))).collect();
        let mouths = mouths_on(&walk, &chords, ground);
        let corridor = Self { chords, needs, progress_m, nooks, mouths, waits: Vec::new(), walk, flown };
        Self { waits: apart_m.map_or_else(|| corridor.narrows(), |apart_m| corridor.stations(apart_m)), ..corridor }
    }

    /// About where the drones of a line on this chord are.
    pub fn middle(&self, chord: usize) -> Point {
        let [right, left] = self.chords[chord.clamp(self.flown[0], self.flown[1])];
        right.midpoint(left)
    }

    /// The most that a line needs from one chord to another.
    pub fn need(&self, from: usize, to: usize) -> usize {
        self.needs[from.min(to)..=from.max(to)].iter().copied().fold(1, usize::max)
    }

    /// The shortest that a line gets from one chord to another, as far as drones fly with it.
    pub fn narrowest_m(&self, from: usize, to: usize) -> f64 {
        let [first, last] = [from.min(to), from.max(to)].map(|chord| chord.clamp(self.flown[0], self.flown[1]));
        let squares_m2 = self.chords[first..=last].iter().map(|[right, left]| right.distance_squared(*left));
        squares_m2.fold(f64::INFINITY, f64::min).sqrt()
    }

    pub fn flight_m(&self, from: usize, to: usize) -> f64 {
        (self.progress_m[to] - self.progress_m[from]).abs()
    }

    /// The runs of chords worth waiting at: each needs less than its neighbours, and less than every run between it and
    /// one end of the corridor. Nobody waits in the tip of a dead end.
    fn narrows(&self) -> Vec<[usize; 2]> {
        let (needs, dead_ends) = (&self.needs, self.walk.tips.map(|tip| tip.is_some()));
        let mut valleys = Vec::new();
        let mut first = 0;
        for run in needs.chunk_by(|a, b| a == b) {
            let last = first + run.len() - 1;
            if (first == 0 || needs[first - 1] > run[0]) && needs.get(last + 1).is_none_or(|&after| after > run[0]) {
                valleys.push([first, last]);
            }
            first = last + 1;
        }
        let at_tip = |span: &[usize; 2]| (dead_ends[0] && span[0] == 0) || (dead_ends[1] && span[1] == needs.len() - 1);
        if valleys.iter().all(at_tip) {
            valleys.truncate(1);
        } else {
            valleys.retain(|span| !at_tip(span));
        }
        let lowest =
            |index: usize, others: &[[usize; 2]]| others.iter().all(|other| needs[other[0]] > needs[valleys[index][0]]);
        let worthwhile = |&index: &usize| lowest(index, &valleys[..index]) || lowest(index, &valleys[index + 1..]);
        (0..valleys.len()).filter(worthwhile).map(|index| valleys[index]).collect()
    }

    /// The narrows, and between them the runs before which a line needs more drones, at least `apart_m` from each
    /// other. Waiting at those saves no drone, but it lets a line go as far as it can with those that there are.
    fn stations(&self, apart_m: f64) -> Vec<[usize; 2]> {
        let (mut stations, mut first, last) = (self.narrows(), 0, self.needs.len() - 1);
        for run in self.needs.chunk_by(|a, b| a == b) {
            let span = [first, first + run.len() - 1];
            first += run.len();
            let rises = |beside: usize| self.needs.get(beside).is_some_and(|&need| need > run[0]);
            let Some(edge) =
                [(span[1], span[1] + 1), (span[0], span[0].wrapping_sub(1))].into_iter().find(|edge| rises(edge.1))
            else {
                continue;
            };
            let index = stations.partition_point(|station| station[0] < span[0]);
            let before = index.checked_sub(1).map_or(0, |before| stations[before][1]);
            let after = stations.get(index).map_or(last, |after| after[0]);
            let is_apart = [before, after].into_iter().all(|other| self.flight_m(other, edge.0) >= apart_m);
            if is_apart && stations.get(index) != Some(&span) && span[0] > 0 && span[1] < last {
                stations.insert(index, span);
            }
        }
        stations
    }
}

/// How many chords, from the tip of a dead end on, a drone sees from the middle of the next.
fn seen_from_afar<'a>(chords: impl Iterator<Item = &'a Chord> + Clone, cost: LineCost) -> usize {
    let sees_back = |(index, [right, left]): &(usize, &Chord)| {
        let mut ends = chords.clone().take(index + 1).flatten();
        ends.all(|end| end.distance(right.midpoint(*left)) <= TIP_SPACINGS * cost.spacing_m)
    };
    chords.clone().enumerate().take_while(sees_back).last().map_or(0, |(index, _)| index)
}

/// Whether three points lie on a line, as those that subdivide a wall do but for rounding.
pub fn is_straight(first: Point, second: Point, third: Point) -> bool {
    (second - first).perp_dot(third - first).abs() <= 1e-9 * first.distance(second) * first.distance(third)
}

/// Ends a row of chords in a corner. Where two straight walls lead to it, the line lies down on the longer one rather
/// than shrink along it, if that takes no more drones.
fn end_in(chords: &mut Vec<Chord>, tip: Point, nooks: &[Arc<Nook>], cost: LineCost) {
    let last = chords[chords.len() - 1];
    let on_wall = |chord: &Chord, side: usize| is_straight(tip, last[side], chord[side]);
    let (mut most, mut ending) = (1, (chords.len(), [tip; 2]));
    for (index, chord) in
        chords.iter().enumerate().rev().take_while(|(_, chord)| on_wall(chord, 0) && on_wall(chord, 1))
    {
        most = most.max(cost.drones(chord[0].distance(chord[1])));
        let wall = if chord[0].distance(tip) > chord[1].distance(tip) { [chord[0], tip] } else { [tip, chord[1]] };
        if cost.drones(wall[0].distance(wall[1])) <= most {
            ending = (index + 1, wall);
        }
        if nooks.iter().any(|nook| nook.mouth().iter().any(|side| chord.contains(side))) {
            break;
        }
    }
    chords.truncate(ending.0);
    chords.push(ending.1);
}

/// The mouths that lie on a corridor, each with the chord that is nearest to it.
fn mouths_on(walk: &Walk, chords: &[Chord], ground: &WalledGround) -> Vec<(usize, usize)> {
    let on_walls = walk.chords.iter().flatten().chain(walk.tips.iter().flatten());
    let mut mouths: Vec<usize> = on_walls.filter_map(|&point| ground.mouth_at[point]).collect();
    let in_nook = |&mouth: &usize| walk.nooks.iter().any(|nook| nook.rim.contains(&ground.mouths[mouth]));
    mouths.extend((0..ground.mouths.len()).filter(in_nook));
    mouths.sort_unstable();
    mouths.dedup();
    let nearest = |mouth: Point| {
        let away =
            |chord: &usize| chords[*chord].map(|end| OrderedFloat(end.distance_squared(mouth))).into_iter().min();
        (0..chords.len()).min_by_key(away).unwrap_or(0)
    };
    mouths.into_iter().map(|mouth| (mouth, nearest(ground.mouths[mouth]))).collect()
}
