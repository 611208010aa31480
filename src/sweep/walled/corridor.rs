//! [`Corridor`]: a stretch of a mesh that one line sweeps without splitting.

use crate::geometry::Point;
use crate::sweep::Cost;
use crate::sweep::pose::{flight_m, posts};

/// A straight line's right and left end.
pub type Chord = [Point; 2];

/// Progress is measured in strides of this many spacings, so that the zigzag of the chords does not count.
const STRIDE_SPACINGS: f64 = 0.5;

pub struct Corridor {
    /// Each has one end in common with the next. A dead end is a wall, or a chord of no length.
    pub chords: Vec<Chord>,
    pub needs: Vec<usize>,
    /// The flight of the fastest drone up to each chord.
    pub progress_m: Vec<f64>,
    dead_ends: [bool; 2],
}

impl Corridor {
    /// `tips` are the corners behind the first and the last chord, where those are dead ends.
    pub fn new(mut chords: Vec<Chord>, tips: [Option<Point>; 2], cost: Cost) -> Self {
        for tip in tips.into_iter().rev() {
            if let Some(tip) = tip {
                end_in(&mut chords, tip, cost);
            }
            chords.reverse();
        }
        let (mut progress_m, mut reached_m) = (Vec::with_capacity(chords.len()), 0.0_f64);
        let mut stride = (posts(&chords[0], cost.spacing_m), 0.0);
        for chord in &chords {
            let posts = posts(chord, cost.spacing_m);
            reached_m = reached_m.max(stride.1 + flight_m(&stride.0, &posts));
            if reached_m > stride.1 + STRIDE_SPACINGS * cost.spacing_m {
                stride = (posts, reached_m);
            }
            progress_m.push(reached_m);
        }
        let needs = chords.iter().map(|[right, left]| cost.drones(right.distance(*left))).collect();
        Self { chords, needs, progress_m, dead_ends: tips.map(|tip| tip.is_some()) }
    }

    pub fn middle(&self, chord: usize) -> Point {
        self.chords[chord][0].midpoint(self.chords[chord][1])
    }

    /// The most that a line needs from one chord to another.
    pub fn need(&self, from: usize, to: usize) -> usize {
        self.needs[from.min(to)..=from.max(to)].iter().copied().fold(1, usize::max)
    }

    pub fn flight_m(&self, from: usize, to: usize) -> f64 {
        (self.progress_m[to] - self.progress_m[from]).abs()
    }

    /// The runs of chords worth waiting at: each needs less than its neighbours, and less than every run between it and
    /// one end of the corridor. Nobody waits in the tip of a dead end.
    pub fn narrows(&self) -> Vec<[usize; 2]> {
        let (needs, dead_ends) = (&self.needs, self.dead_ends);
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
}

/// Whether three points lie on a line, as those that subdivide a wall do but for rounding.
pub fn is_straight(first: Point, second: Point, third: Point) -> bool {
    (second - first).perp_dot(third - first).abs() <= 1e-9 * first.distance(second) * first.distance(third)
}

/// Ends a row of chords in a corner. Where two straight walls lead to it, the line lies down on the longer one rather
/// than shrink along it, if that takes no more drones.
fn end_in(chords: &mut Vec<Chord>, tip: Point, cost: Cost) {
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
    }
    chords.truncate(ending.0);
    chords.push(ending.1);
}
