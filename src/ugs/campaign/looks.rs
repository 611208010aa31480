//! Draws the looks that the operator orders during a flight.

use fastrand::Rng;
use ugs_sim::{Affected, Fault, FaultKind, FaultStart};

use super::draws::Draws;

/// The share of the flights with a look, and of those the share with a second, which may move the first.
const LOOK_SHARE: f64 = 0.15;
const SECOND_SHARE: f64 = 0.25;

/// They come from random numbers of their own. Some outlast the sweep, and a short battery.
pub fn draw(seed: u64) -> Vec<Fault> {
    let mut draws = Draws(Rng::with_seed(seed ^ (1 << 45)).fork());
    let count = if draws.chance(LOOK_SHARE) { 1 + usize::from(draws.chance(SECOND_SHARE)) } else { 0 };
    let look = |_| {
        let (at, longest_s) =
            (FaultStart::Percent(draws.rounded(1.0, 99.0)), if draws.chance(0.5) { 90.0 } else { 600.0 });
        Fault { at, affected: Affected::OnLine, kind: FaultKind::Look, for_s: Some(draws.rounded(2.0, longest_s)) }
    };
    (0..count).map(look).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_first_flights_with_a_look_are_safe_and_end() {
        let seeds = (0..).filter(|&seed| !super::draw(seed).is_empty());
        for seed in seeds.take(3) {
            let run = crate::campaign::trial::fly(seed, None).unwrap();
            assert!(run.faults.contains(&"look") && run.failures.is_empty(), "{run:?}");
        }
    }
}
