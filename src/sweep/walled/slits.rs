//! [`GapWatchTimes`] records when lines pass the two mouths of each slit, which is a gap that a target can pass and a
//! drone cannot. A slit counts as searched only if both mouths are watched at one moment.

use super::corridor::Corridor;
use super::ground::WalledGround;

/// A mouth counts as watched from this share of a drone's reach.
const WATCHING_SHARE: f64 = 0.35;
/// The greatest penalty for a slit whose mouths are not watched together, in stops of a line.
const MISS_STOPS: f64 = 14.0;

/// For each mouth, two to a slit, when it is first and last watched.
pub struct GapWatchTimes(Vec<[f64; 2]>);

impl GapWatchTimes {
    pub fn new(ground: &WalledGround) -> Self {
        Self(vec![[f64::INFINITY, f64::NEG_INFINITY]; ground.mouths.len()])
    }

    /// Notes a line's slide from one chord to another, which it reaches at `end_m`.
    pub fn pass(&mut self, corridor: &Corridor, [from, to]: [usize; 2], end_m: f64, ground: &WalledGround) {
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

    /// The penalty for the slits that are missed. A near miss costs less, which gives the search a gradient to follow.
    pub fn charge_m(&self, ground: &WalledGround) -> f64 {
        let miss = |mouths: &[[f64; 2]]| {
            let late_m = (mouths[0][0] - mouths[1][1]).max(mouths[1][0] - mouths[0][1]).max(0.0);
            1.0 - 1.0 / (1.0 + late_m / ground.cost.reach_m())
        };
        MISS_STOPS * ground.time_costs.stop_m * self.0.chunks(2).map(miss).sum::<f64>()
    }
}
