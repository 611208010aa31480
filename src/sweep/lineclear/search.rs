//! Searches for the best order by memoised branch and bound. For each choice set it keeps the sequences that no other
//! dominates (algorithms 3 and 4).
//!
//! A set is worked out when a split first needs it, so the splits that a [`SplitRule`] leaves out cost nothing further.

use std::ops::Range;

use super::bound::Bound;
use super::budget::{Budget, BudgetSpent, MAX_STAGES, STAGE_STEPS};
use super::costs::{Costs, EdgeChoice, Split};
use super::order::{SplitOrder, interleave};
use super::profile::{CLEAR, ProfileStage, area, combine, dominates, team};
use super::sets::{ChoiceSet, PerSet};

/// Which splits of a set are tried.
#[derive(Clone, Copy)]
pub enum SplitRule<'a> {
    /// All that could still give a sequence worth keeping.
    Bounded(&'a Bound),
    All,
    /// Only the edge that the set's shortest line touches, where there is one (section VII-C).
    Skip,
    MinSplit,
    MinBlock,
}

pub struct SequenceSearch<'a> {
    costs: &'a Costs,
    rule: SplitRule<'a>,
    /// Sequences that need more drones are dropped.
    cap: u32,
    budget: &'a mut Budget,
    /// The first is that of the empty sets.
    sequences: Vec<SplitSequence>,
    /// The sequences of each set that is worked out.
    fronts: PerSet<Option<Range<u32>>>,
    stages: usize,
    offer: Vec<ProfileStage>,
    best: Option<(u32, SplitSequence)>,
    /// The sets in which there was a choice to make.
    pub sets_searched: usize,
}

struct SplitSequence {
    /// The first split, and the sequences of its parts.
    start: Option<(Split, [u32; 2])>,
    profile: Box<[ProfileStage]>,
}

/// A set that is being worked out.
struct PendingSet {
    set: ChoiceSet,
    /// Those still to try, from the last.
    splits: Vec<Split>,
    front: Vec<SplitSequence>,
}

impl<'a> SequenceSearch<'a> {
    pub fn new(costs: &'a Costs, rule: SplitRule<'a>, cap: u32, budget: &'a mut Budget) -> Self {
        let (sequences, fronts) = (vec![SplitSequence { start: None, profile: CLEAR.into() }], costs.per_set(None));
        Self { costs, rule, cap, budget, sequences, fronts, stages: 0, offer: Vec::new(), best: None, sets_searched: 0 }
    }

    /// Tries `openings` in turn, but for those whose least team is no better than the best so far.
    pub fn run(&mut self, openings: impl Iterator<Item = (u32, Split)>) -> Result<(), BudgetSpent> {
        for (least, opening) in openings {
            if least > self.cap || self.best.as_ref().is_some_and(|(best, _)| *best <= least) {
                continue;
            }
            let mut front = Vec::new();
            opening.parts.into_iter().try_for_each(|part| self.work_out(part))?;
            self.offer_sequences(0, opening, &mut front);
            for sequence in front {
                let team = team(&sequence.profile).expect("only sequences that clear their set are kept");
                if self.best.as_ref().is_none_or(|(best, _)| team < *best) {
                    self.best = Some((team, sequence));
                }
            }
            if self.budget.is_spent() {
                return Err(BudgetSpent);
            }
        }
        Ok(())
    }

    pub fn sequences_kept(&self) -> usize {
        self.sequences.len() - 1
    }

    pub fn best_order(&self) -> Option<SplitOrder> {
        let mut waiting = vec![&self.best.as_ref()?.1];
        let mut tree = Vec::new();
        while let Some(sequence) = waiting.pop() {
            tree.push(sequence.start.map(|(split, _)| split));
            waiting.extend(sequence.start.iter().flat_map(|(_, parts)| parts.map(|at| &self.sequences[at as usize])));
        }
        let mut orders = Vec::new();
        for split in tree.into_iter().rev() {
            let order = split.map_or_else(SplitOrder::default, |split| {
                let [right, left] = [(); 2].map(|()| orders.pop().expect("parts come before their set"));
                interleave(self.costs, split, [left, right])
            });
            orders.push(order);
        }
        orders.pop()
    }

    /// Makes the sequences of `set` known. The stack is explicit because sets nest as deep as there are edges.
    fn work_out(&mut self, set: ChoiceSet) -> Result<(), BudgetSpent> {
        let mut stack = Vec::from_iter(self.fronts[set].is_none().then(|| self.begin(set)));
        while let Some(PendingSet { set, splits, front }) = stack.last_mut() {
            let block = self.costs.block(*set);
            let Some(&split) = splits.last() else {
                self.finish(*set, std::mem::take(front));
                stack.pop();
                // A heuristic is the last resort, so it always ends the opening that it has begun.
                let heuristic = matches!(self.rule, SplitRule::MinSplit | SplitRule::MinBlock);
                if !heuristic && (self.budget.is_spent() || self.stages > MAX_STAGES) {
                    return Err(BudgetSpent);
                }
                continue;
            };
            if self.is_dominated(block, split, front) {
                splits.pop();
            } else if let Some(part) = split.parts.into_iter().find(|&part| self.fronts[part].is_none()) {
                stack.push(self.begin(part));
            } else {
                self.offer_sequences(block, split, front);
                splits.pop();
            }
        }
        Ok(())
    }

    fn begin(&mut self, set: ChoiceSet) -> PendingSet {
        let costs = self.costs;
        let forced = match self.rule {
            _ if costs.size(set) == 0 => return PendingSet { set, splits: Vec::new(), front: Vec::new() },
            SplitRule::Bounded(_) => costs.forced_split(set, false),
            SplitRule::Skip => costs.forced_split(set, true),
            SplitRule::All | SplitRule::MinSplit | SplitRule::MinBlock => None,
        };
        let splits = forced.map_or_else(|| self.splits(set), |split| vec![split]);
        PendingSet { set, splits, front: Vec::new() }
    }

    /// The splits that the rule allows, the most promising last.
    fn splits(&mut self, set: ChoiceSet) -> Vec<Split> {
        let (costs, cap) = (self.costs, self.cap);
        self.sets_searched += 1;
        self.budget.charge(set.rank.into());
        let choices = costs.choices(set).filter(|choice| choice.blocks <= cap);
        let mut split = |choice: EdgeChoice| {
            self.budget.charge(STAGE_STEPS * costs.split_work(choice) as u64);
            costs.split(choice)
        };
        match self.rule {
            SplitRule::MinBlock => Vec::from_iter(choices.min_by_key(|choice| choice.blocks).and_then(split)),
            SplitRule::MinSplit => Vec::from_iter(choices.fold(None, |best: Option<Split>, choice| {
                let least = best.map_or(u32::MAX, |best| best.drones);
                (choice.blocks < least).then(|| split(choice)).flatten().filter(|new| new.drones < least).or(best)
            })),
            SplitRule::All | SplitRule::Skip => choices.filter_map(split).collect(),
            SplitRule::Bounded(bound) => {
                let mut splits: Vec<_> = choices.filter_map(split).collect();
                // Of equal splits, one that leaves a single line is quicker to fly.
                splits.sort_by_cached_key(|&split| {
                    bound.best_case(costs.block(set), split, cap, &mut self.offer);
                    std::cmp::Reverse((area(&self.offer, cap), split.parts.iter().all(|&part| costs.size(part) > 0)))
                });
                splits
            }
        }
    }

    fn is_dominated(&mut self, block: u32, split: Split, front: &[SplitSequence]) -> bool {
        let SplitRule::Bounded(bound) = self.rule else { return false };
        bound.best_case(block, split, self.cap, &mut self.offer);
        self.budget.charge(STAGE_STEPS * (self.offer.len() * (front.len() + 2)) as u64);
        team(&self.offer).is_none() || front.iter().any(|kept| dominates(&kept.profile, &self.offer))
    }

    /// Algorithm 3.
    fn offer_sequences(&mut self, block: u32, split: Split, front: &mut Vec<SplitSequence>) {
        let [lefts, rights] = split.parts.map(|part| self.fronts[part].clone().expect("the parts are worked out"));
        for parts in lefts.flat_map(|left| rights.clone().map(move |right| [left, right])) {
            let profiles = parts.map(|part| &*self.sequences[part as usize].profile);
            combine(block, split.drones, profiles, self.cap, &mut self.offer);
            self.budget.charge(STAGE_STEPS * (profiles[0].len() + profiles[1].len() + front.len()) as u64);
            if team(&self.offer).is_some() && !front.iter().any(|kept| dominates(&kept.profile, &self.offer)) {
                front.retain(|kept| !dominates(&self.offer, &kept.profile));
                front.push(SplitSequence { start: Some((split, parts)), profile: self.offer[..].into() });
            }
        }
    }

    fn finish(&mut self, set: ChoiceSet, front: Vec<SplitSequence>) {
        let first = self.sequences.len() as u32;
        self.stages += front
            .iter()
            .map(|kept| kept.profile.len() + size_of::<SplitSequence>() / size_of::<ProfileStage>())
            .sum::<usize>();
        self.sequences.extend(front);
        self.fronts[set] = Some(if self.costs.size(set) == 0 { 0..1 } else { first..self.sequences.len() as u32 });
    }
}
