//! [`Tally`]: the totals of a campaign, which `ugs campaign` prints.

use std::collections::BTreeMap;

use serde::Serialize;
use ugs_judge::contamination::Verdict;

use super::near_miss::NearMiss;
use super::trial::{Failure, SeedRun};

/// The most seeds that are listed as examples of one outcome.
const MAX_EXAMPLES: usize = 5;

#[derive(Debug, Default, Serialize)]
pub struct Tally {
    pub flights: usize,
    pub guaranteed: usize,
    pub conditional: usize,
    pub not_guaranteed: usize,
    pub aborted: usize,
    /// Flights that were refused before arming.
    pub refused: usize,
    /// Flights in which all the searched ground was in view at some time.
    pub all_seen: usize,
    pub holds: usize,
    pub breaks: usize,
    pub simulated_h: f64,
    /// Flights in which a drone under command came within the separation of one that was not.
    pub near_misses: SeedGroup,
    /// The closest near miss of each of those flights.
    pub near_miss_details: Vec<NearMiss>,
    /// Flights in which a pilot had to fly a drone clear of a no-fly zone or a solid.
    pub needed_a_pilot: SeedGroup,
    /// The second flights, which went on from a first that had left ground.
    pub continued: GuaranteeCount,
    /// For each kind of fault, the flights that had one.
    pub by_fault: BTreeMap<&'static str, GuaranteeCount>,
    /// The flights that did not end clear, by their reason without its numbers.
    pub by_reason: BTreeMap<String, SeedGroup>,
    pub failures: Vec<Failure>,
}

#[derive(Debug, Default, Serialize)]
pub struct GuaranteeCount {
    pub flights: usize,
    pub guaranteed: usize,
    pub conditional: usize,
}

#[derive(Debug, Default, Serialize)]
pub struct SeedGroup {
    pub flights: usize,
    /// The first few.
    pub seeds: Vec<u64>,
}

impl Tally {
    pub fn add(&mut self, mut trial: SeedRun) {
        let is = |verdict| usize::from(trial.verdict == Some(verdict));
        let (guaranteed, conditional) = (is(Verdict::Guaranteed), is(Verdict::Conditional));
        self.flights += 1;
        self.guaranteed += guaranteed;
        self.conditional += conditional;
        self.not_guaranteed += is(Verdict::NotGuaranteed);
        self.aborted += is(Verdict::Aborted);
        self.refused += usize::from(trial.was_refused);
        self.all_seen += usize::from(trial.was_all_seen);
        self.continued.flights += usize::from(trial.second_verdict.is_some());
        self.continued.guaranteed += usize::from(trial.second_verdict == Some(Verdict::Guaranteed));
        self.continued.conditional += usize::from(trial.second_verdict == Some(Verdict::Conditional));
        self.holds += trial.holds;
        self.breaks += trial.breaks;
        self.simulated_h += trial.flown_s / 3600.0;
        if let Some(miss) = trial.near_miss {
            self.near_misses.add(trial.seed);
            self.near_miss_details.push(miss);
        }
        if trial.needed_a_pilot {
            self.needed_a_pilot.add(trial.seed);
        }
        if trial.faults.is_empty() {
            trial.faults.push("none");
        }
        trial.faults.sort_unstable();
        trial.faults.dedup();
        for fault in trial.faults {
            let share = self.by_fault.entry(fault).or_default();
            (share.flights, share.guaranteed) = (share.flights + 1, share.guaranteed + guaranteed);
            share.conditional += conditional;
        }
        if let Some(why) = trial.why.filter(|_| guaranteed + conditional == 0) {
            let why = if trial.was_all_seen || trial.was_refused {
                why
            } else {
                format!("{why} (some ground was never seen)")
            };
            let word = |word| if str::contains(word, |letter: char| letter.is_ascii_digit()) { "N" } else { word };
            self.by_reason.entry(why.split(' ').map(word).collect::<Vec<_>>().join(" ")).or_default().add(trial.seed);
        }
        self.failures.append(&mut trial.failures);
    }
}

impl SeedGroup {
    fn add(&mut self, seed: u64) {
        self.flights += 1;
        if self.seeds.len() < MAX_EXAMPLES {
            self.seeds.push(seed);
        }
    }
}
