//! Searches for the smallest team by hill climbing with successive halving. After each round, the layouts that are
//! farthest from doing with one drone fewer are dropped.

use fastrand::Rng;
use rayon::prelude::*;

use super::change::ChangeShares;
use super::layout::{Layout, Shortfall, contender_count, keep_varied};
use super::order;

/// A whole new order is looked for after this many changes.
const CHANGES_PER_SEARCH: usize = 60;
const TEAM_CHANGES: ChangeShares = ChangeShares { remeshing: 0.03, nudging: 0.6 };
const TEAM_ROUNDS: usize = 3;

struct Contender {
    /// As it was when it last lost a drone. Later changes take no heed of time.
    best: Layout,
    trial: Layout,
    /// Of the trial, with a drone fewer than the best.
    shortfall: Shortfall,
}

/// The best of the sorted `starts`, each with the smallest team that is found for it. None can do with under `least`.
pub fn shrunk(mut starts: Vec<Layout>, least: usize, budget: usize) -> Vec<Layout> {
    let count = contender_count(&starts[0], budget / 2);
    keep_varied(&mut starts, count);
    let mut pool: Vec<Contender> = starts.into_iter().map(Contender::new).collect();
    let mut count = pool.len();
    for round in 0..TEAM_ROUNDS {
        let shrink = |(index, contender): (usize, &mut Contender)| {
            contender.shrink(
                least,
                budget / TEAM_ROUNDS / count,
                &mut Rng::with_seed((index * TEAM_ROUNDS + round) as u64),
            );
        };
        pool[..count].par_iter_mut().enumerate().for_each(shrink);
        pool.sort_by_key(|contender| (contender.best.order.drones, contender.shortfall.drones));
        count = (count / 3).max(2).min(count);
    }
    pool.into_iter().map(|contender| contender.best).collect()
}

impl Contender {
    fn new(layout: Layout) -> Self {
        Self { shortfall: layout.shortfall(layout.order.drones - 1), trial: layout.clone(), best: layout }
    }

    /// Lowers the team towards `least`, by changes where one drone fewer falls short.
    fn shrink(&mut self, least: usize, budget: usize, random: &mut Rng) {
        let (mut work, mut changes) = (0, 0);
        while work < budget && self.best.order.drones > least {
            let team = self.best.order.drones - 1;
            let place = self.shortfall.place(&self.trial, random);
            let Some(mut changed) = self.trial.changed(place, team, TEAM_CHANGES, random, &mut work) else { continue };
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
