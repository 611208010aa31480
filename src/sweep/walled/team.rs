//! Looks for the smallest team. Many layouts enter, and after each heat those that are farthest from doing without a
//! drone drop out.

use fastrand::Rng;
use rayon::prelude::*;

use super::change::Mix;
use super::layout::{Layout, Shortfall, keep_varied, runners};
use super::order;

/// A whole new order is looked for after this many changes.
const CHANGES_PER_SEARCH: usize = 60;
const MIX: Mix = Mix { remeshing: 0.03, nudging: 0.6 };
const HEATS: usize = 3;

struct Runner {
    /// As it was when it last lost a drone. Later changes take no heed of time.
    best: Layout,
    trial: Layout,
    /// Of the trial, with a drone fewer than the best.
    shortfall: Shortfall,
}

/// The best of the sorted `starts`, each with the smallest team that is found for it. None can do with under `least`.
pub fn shrunk(mut starts: Vec<Layout>, least: usize, budget: usize) -> Vec<Layout> {
    let count = runners(&starts[0], budget / 2);
    keep_varied(&mut starts, count);
    let mut field: Vec<Runner> = starts.into_iter().map(Runner::new).collect();
    let mut count = field.len();
    for heat in 0..HEATS {
        let shrink = |(index, runner): (usize, &mut Runner)| {
            runner.shrink(least, budget / HEATS / count, &mut Rng::with_seed((index * HEATS + heat) as u64));
        };
        field[..count].par_iter_mut().enumerate().for_each(shrink);
        field.sort_by_key(|runner| (runner.best.order.drones, runner.shortfall.drones));
        count = (count / 3).max(2).min(count);
    }
    field.into_iter().map(|runner| runner.best).collect()
}

impl Runner {
    fn new(layout: Layout) -> Self {
        Self { shortfall: layout.shortfall(layout.order.drones - 1), trial: layout.clone(), best: layout }
    }

    /// Lowers the team towards `least`, by changes where one drone fewer falls short.
    fn shrink(&mut self, least: usize, budget: usize, random: &mut Rng) {
        let (mut work, mut changes) = (0, 0);
        while work < budget && self.best.order.drones > least {
            let team = self.best.order.drones - 1;
            let place = self.shortfall.place(&self.trial, random);
            let Some(mut changed) = self.trial.changed(place, team, MIX, random, &mut work) else { continue };
            changes += 1;
            if changes % CHANGES_PER_SEARCH == 0
                && let Some(order) = order::search(&changed.graph, team, 0..changed.graph.nodes.len(), &mut work)
            {
                changed.order = order;
            }
            if changed.order.drones <= team {
                *self = Self::new(changed);
            } else if let shortfall = changed.shortfall(team)
                && shortfall.drones <= self.shortfall.drones
            {
                (self.shortfall, self.trial) = (shortfall, changed);
            }
        }
    }
}
