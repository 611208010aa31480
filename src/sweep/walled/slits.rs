//! [`Vigil`]: when lines pass the two mouths of each slit, a gap that a target can pass and a drone cannot. A slit stays
//! in the promise only if both are watched at one moment.

use ugs_base::geometry::Point;

use super::corridor::{Chord, Corridor};
use super::ground::Ground;
use super::walk::Walk;

/// A mouth counts as watched from this share of a drone's reach.
const WATCHING_SHARE: f64 = 0.35;
/// A slit that is missed by far counts as this many stops.
const MISS_STOPS: f64 = 14.0;

/// For each mouth, two to a slit, when it is first and last watched.
pub struct Vigil(Vec<[f64; 2]>);

/// The mouths that lie on a corridor, each with the chord that is nearest to it.
pub fn mouths_on(walk: &Walk, chords: &[Chord], ground: &Ground) -> Vec<(usize, usize)> {
    let on_walls = walk.chords.iter().flatten().chain(walk.tips.iter().flatten());
    let mut mouths: Vec<usize> = on_walls.filter_map(|&point| ground.mouth_at[point]).collect();
    let in_nook = |&mouth: &usize| walk.nooks.iter().any(|nook| nook.rim.contains(&ground.mouths[mouth]));
    mouths.extend((0..ground.mouths.len()).filter(in_nook));
    mouths.sort_unstable();
    mouths.dedup();
    let nearest = |mouth: Point| {
        // The bits of a length sort as the length does.
        let away = |chord: &usize| chords[*chord].map(|end| end.distance_squared(mouth).to_bits()).into_iter().min();
        (0..chords.len()).min_by_key(away).unwrap_or(0)
    };
    mouths.into_iter().map(|mouth| (mouth, nearest(ground.mouths[mouth]))).collect()
}

impl Vigil {
    pub fn new(ground: &Ground) -> Self {
        Self(vec![[f64::INFINITY, f64::NEG_INFINITY]; ground.mouths.len()])
    }

    /// Notes a line's slide from one chord to another, which it reaches at `end_m`.
    pub fn pass(&mut self, corridor: &Corridor, [from, to]: [usize; 2], end_m: f64, ground: &Ground) {
        let (reach_m, progress_m) = (WATCHING_SHARE * ground.cost.reach_m(), &corridor.progress_m);
        for &(mouth, chord) in &corridor.mouths {
            let low_m = progress_m[from.min(to)].max(progress_m[chord] - reach_m);
            let high_m = progress_m[from.max(to)].min(progress_m[chord] + reach_m);
            for along_m in [low_m, high_m].into_iter().filter(|_| low_m <= high_m) {
                let (at_m, [first_m, last_m]) = (end_m - (progress_m[to] - along_m).abs(), self.0[mouth]);
                self.0[mouth] = [first_m.min(at_m), last_m.max(at_m)];
            }
        }
    }

    /// What the slits count that are missed. A near miss counts less, which leads the search on.
    pub fn charge_m(&self, ground: &Ground) -> f64 {
        let miss = |mouths: &[[f64; 2]]| {
            let late_m = (mouths[0][0] - mouths[1][1]).max(mouths[1][0] - mouths[0][1]).max(0.0);
            1.0 - 1.0 / (1.0 + late_m / ground.cost.reach_m())
        };
        MISS_STOPS * ground.pace.stop_m * self.0.chunks(2).map(miss).sum::<f64>()
    }
}
