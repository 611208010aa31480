//! Computes a lower bound on the team in polynomial time, by dynamic programming on a relaxed problem.
//!
//! In the relaxed problem a split may be undone, so a choice set can take a different first split for each number of
//! drones. It then has a single profile, the lower envelope over its splits, and no real sequence gets below that.

use rayon::prelude::*;

use super::budget::{Budget, BudgetSpent, MAX_STAGES, STAGE_STEPS};
use super::costs::{Costs, Split};
use super::profile::{CLEAR, Guard, ProfileStage, combine, dominates, guard_with, lower_envelope, team};
use super::sets::{ChoiceSet, PerSet};

/// Sets of one size are shared among threads in batches, if together they have this many choices.
const PARALLEL_CHOICES: usize = 20_000;
const BATCH_SETS: usize = 32;

pub struct Bound {
    /// For each edge, the profiles of the sets after it.
    rows: Vec<Profiles>,
    /// The end of each set's profile, and that of its opposite set, so that a scan of choices reads memory in order.
    ends: [PerSet<ProfileEnd>; 2],
    /// The openings that might clear everything within the cap, each with its least team, smallest first.
    pub openings: Vec<(u32, Split)>,
}

#[derive(Clone, Default)]
struct Profiles {
    ends: Vec<u32>,
    stages: Vec<ProfileStage>,
}

/// The end of a profile.
#[derive(Clone, Copy)]
struct ProfileEnd {
    team: u32,
    /// The lowest guard with fewer drones than the team.
    guard: Guard,
}

/// Room to work out one set's profile.
#[derive(Default)]
struct ProfileScratch {
    lowest: Vec<ProfileStage>,
    offer: Vec<ProfileStage>,
    merged: Vec<ProfileStage>,
    steps: u64,
}

impl Bound {
    pub fn new(costs: &Costs, budget: &mut Budget) -> Result<Self, BudgetSpent> {
        let count = costs.edge_count();
        let mut by_size = vec![Vec::new(); count];
        costs.sets().for_each(|set| by_size[costs.size(set)].push(set));
        let ends = [(); 2].map(|()| costs.per_set(ProfileEnd::of(&CLEAR)));
        let mut bound = Self { rows: vec![Profiles::default(); count], ends, openings: Vec::new() };
        let mut stored = 0;
        for sets in by_size {
            if budget.is_spent() || stored > MAX_STAGES {
                return Err(BudgetSpent);
            }
            let batch = |sets| bound.batch(costs, sets);
            let batches = if sets.iter().map(|set| usize::from(set.rank)).sum::<usize>() < PARALLEL_CHOICES {
                vec![batch(&sets)]
            } else {
                sets.par_chunks(BATCH_SETS).map(batch).collect()
            };
            let profiles = batches.iter().flat_map(|(profiles, _)| (0..profiles.ends.len()).map(|at| profiles.get(at)));
            for (&set, profile) in sets.iter().zip(profiles) {
                bound.store(costs, set, profile);
                stored += profile.len();
            }
            budget.charge(batches.iter().map(|(_, steps)| steps).sum());
        }
        bound.openings = bound.openings(costs);
        Ok(bound)
    }

    /// Nothing if it is over the cap.
    pub fn team(&self) -> Option<u32> {
        self.openings.first().map(|&(team, _)| team)
    }

    /// No sequence that starts with `split` has a lower profile than this.
    pub fn best_case(&self, block: u32, split: Split, cap: u32, profile: &mut Vec<ProfileStage>) {
        combine(block, split.drones, split.parts.map(|part| self.profile(part)), cap, profile);
    }

    fn store(&mut self, costs: &Costs, set: ChoiceSet, profile: &[ProfileStage]) {
        self.rows[usize::from(set.before)].push(profile);
        self.ends[0][set] = ProfileEnd::of(profile);
        if let Some(opposite) = costs.opposite(set) {
            self.ends[1][opposite] = ProfileEnd::of(profile);
        }
    }

    fn profile(&self, set: ChoiceSet) -> &[ProfileStage] {
        self.rows[usize::from(set.before)].get(set.rank.into())
    }

    fn openings(&self, costs: &Costs) -> Vec<(u32, Split)> {
        let mut profile = Vec::new();
        let mut openings: Vec<_> = (costs.sets().filter(|&set| usize::from(set.before) < costs.after(set)))
            .filter_map(|set| {
                let split = costs.opening(set)?;
                self.best_case(0, split, costs.cap, &mut profile);
                Some((team(&profile)?, split))
            })
            .collect();
        openings.sort_by_key(|&(team, split)| (team, split.drones));
        openings
    }

    /// The profiles of sets whose parts are all known, and the steps that they took.
    fn batch(&self, costs: &Costs, sets: &[ChoiceSet]) -> (Profiles, u64) {
        let (mut profiles, mut scratch) = (Profiles::default(), ProfileScratch::default());
        for &set in sets {
            if costs.size(set) == 0 {
                profiles.push(&CLEAR);
            } else {
                self.work_out(costs, set, &mut scratch);
                profiles.push(&scratch.lowest);
            }
        }
        (profiles, scratch.steps)
    }

    fn work_out(
        &self,
        costs: &Costs,
        set: ChoiceSet,
        ProfileScratch { lowest, offer, merged, steps }: &mut ProfileScratch,
    ) {
        let block = costs.block(set);
        if let Some(split) = costs.forced_split(set, false) {
            self.best_case(block, split, costs.cap, lowest);
            *steps += STAGE_STEPS * lowest.len() as u64;
            return;
        }
        lowest.clear();
        lowest.push(ProfileStage { drones: 0, guard: Guard::blocking(block) });
        *steps += u64::from(set.rank);
        // With this many drones there is nothing left to gain.
        let mut enough = costs.cap + 1;
        costs.choices(set).for_each(|choice| {
            if choice.blocks >= enough {
                return;
            }
            // Most splits would gain nothing even if each part had all the drones.
            let (left, right) = (self.ends[0][choice.towards[0]], self.ends[1][choice.towards[1]]);
            if guard_with(lowest, choice.blocks) <= left.floor(enough) + right.floor(enough) {
                return;
            }
            let Some(split) = costs.split(choice) else { return };
            let parts = split.parts.map(|part| self.profile(part));
            let stages = costs.split_work(choice) + parts[0].len() + parts[1].len() + lowest.len();
            *steps += STAGE_STEPS * stages as u64;
            combine(block, split.drones, parts, enough - 1, offer);
            if !dominates(lowest, offer) {
                lower_envelope(lowest, offer, merged);
                std::mem::swap(lowest, merged);
                enough = team(lowest).unwrap_or(enough);
            }
        });
    }
}

impl ProfileEnd {
    fn of(profile: &[ProfileStage]) -> Self {
        let last_guarded = profile.iter().rfind(|stage| stage.guard != Guard::CLEAR);
        Self { team: team(profile).unwrap_or(u32::MAX), guard: last_guarded.map_or(Guard::CLEAR, |stage| stage.guard) }
    }

    /// No lower guard is reached with fewer than `drones`.
    fn floor(self, drones: u32) -> Guard {
        if self.team < drones { Guard::CLEAR } else { self.guard }
    }
}

impl Profiles {
    fn push(&mut self, profile: &[ProfileStage]) {
        self.stages.extend_from_slice(profile);
        self.ends.push(self.stages.len() as u32);
    }

    fn get(&self, index: usize) -> &[ProfileStage] {
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.stages[start as usize..self.ends[index] as usize]
    }
}
