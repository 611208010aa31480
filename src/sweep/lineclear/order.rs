//! A [`SplitOrder`] is a sequence of splits with its costs (definition 12). [`interleave`] merges two of them in the
//! best way (algorithm 1).

use super::costs::{Costs, Split};
use super::profile::Guard;

#[derive(Default)]
pub struct SplitOrder {
    pub steps: Vec<OrderStep>,
}

#[derive(Clone, Copy)]
pub struct OrderStep {
    pub split: Split,
    /// For the split and all lines at rest meanwhile.
    drones: u32,
    /// What is left afterwards.
    guard: Guard,
}

impl SplitOrder {
    pub fn team(&self) -> u32 {
        self.steps.iter().map(|step| step.drones).max().unwrap_or(0)
    }

    /// The paper's ρ of each step: the drones that it takes to lower the guard again, beyond that guard.
    fn rises(&self, mut guard: Guard) -> Vec<i64> {
        let (mut rises, mut peak) = (Vec::with_capacity(self.steps.len()), 0);
        for (index, step) in self.steps.iter().enumerate() {
            peak = peak.max(step.drones);
            if step.guard < guard {
                rises.resize(index + 1, i64::from(peak) - i64::from(guard.drones()));
                guard = step.guard;
            }
        }
        rises
    }
}

/// `split`, and then the steps of its parts by rising ρ.
pub fn interleave(costs: &Costs, split: Split, parts: [SplitOrder; 2]) -> SplitOrder {
    let blocking = |side: usize| Guard::blocking(costs.block(split.parts[side]));
    let mut guards = [0, 1].map(|side| if parts[side].steps.is_empty() { Guard::CLEAR } else { blocking(side) });
    let rises = [0, 1].map(|side| parts[side].rises(guards[side]));
    let mut steps = vec![OrderStep { split, drones: split.drones, guard: guards[0] + guards[1] }];
    let mut done = [0, 0];
    while let Some((_, side)) = (0..2).filter_map(|side| Some((rises[side].get(done[side])?, side))).min() {
        let step = parts[side].steps[done[side]];
        (guards[side], done[side]) = (step.guard, done[side] + 1);
        steps.push(OrderStep { drones: step.drones + guards[1 - side].drones(), guard: guards[0] + guards[1], ..step });
    }
    SplitOrder { steps }
}
