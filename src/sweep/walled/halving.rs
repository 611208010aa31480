//! Shortens the sweep by successive halving. Many layouts are annealed, since small changes seldom turn a sweep round
//! or move its start. After each round the slower ones are dropped, and the others may graft in parts of the last
//! round's layouts.

use fastrand::Rng;
use ordered_float::OrderedFloat;
use rayon::prelude::*;
use ugs_base::progress::Stage;

use super::anneal::anneal;
use super::graft::Donor;
use super::layout::{Layout, MAX_EXCESS, contender_count, keep_varied};

const TIME_ROUNDS: usize = 8;
const LAST_TEMPERATURE: f64 = 0.4;
/// The fewest layouts in the first round. `FINALISTS` are left in the last.
const MIN_CONTENDERS: usize = 6;
const FINALISTS: usize = 3;
/// A drone too many counts as this share of the time at first, and up to four times as much later.
const EXCESS_PENALTY: f64 = 0.08;
/// How many other starts are tried, and with what share of the budget.
const MAX_STARTS: usize = 40;
const STARTS_SHARE: usize = 16;

/// The quickest layouts found that `team` can follow, as it can the first of `known`.
pub fn successive_halving(known: &[Layout], team: usize, budget: usize) -> Vec<Layout> {
    let stage = Stage::of("shortening the sweep", TIME_ROUNDS);
    let (mut pool, mut donors) = (first_pool(known, team, budget / STARTS_SHARE), Vec::new());
    let most = contender_count(&known[0], budget / 4).max(MIN_CONTENDERS) as f64;
    for round in 0..TIME_ROUNDS {
        let progress = round as f64 / (TIME_ROUNDS - 1) as f64;
        let count = (most * (FINALISTS as f64 / most).powf(progress)).round() as usize;
        sort(&mut pool, team, if round + 1 < TIME_ROUNDS { EXCESS_PENALTY * (1.0 + 3.0 * progress) } else { 1e3 });
        if progress < 0.5 {
            keep_varied(&mut pool, count)
        } else {
            pool.truncate(count)
        }
        let share = budget / TIME_ROUNDS / pool.len();
        let run = |(index, layout): (usize, &mut Layout)| {
            let temperature = 1.0 - (1.0 - LAST_TEMPERATURE) * progress * progress;
            anneal(
                layout,
                team,
                share,
                temperature,
                &donors,
                &mut Rng::with_seed((index * TIME_ROUNDS + round) as u64),
            );
        };
        pool.par_iter_mut().enumerate().for_each(run);
        donors = pool.iter().map(Donor::new).collect();
        stage.step();
    }
    pool.retain(|layout| layout.order.drones <= team);
    sort(&mut pool, team, 0.0);
    pool
}

/// The `known` layouts in fine detail, and those that fit the team also from other starts.
fn first_pool(known: &[Layout], team: usize, budget: usize) -> Vec<Layout> {
    let near = known.iter().filter(|layout| layout.order.drones <= team + MAX_EXCESS);
    let mut pool: Vec<Layout> = near.map(Layout::refined).collect();
    let mut fitting: Vec<Layout> = pool.iter().filter(|layout| layout.order.drones <= team).cloned().collect();
    // In fine detail an order may take more drones.
    if fitting.is_empty() {
        fitting.push(known[0].clone());
        pool.push(known[0].clone());
    }
    pool.extend(fitting.iter().filter_map(Layout::backwards));
    let (mut random, mut work) = (Rng::with_seed(0), 0);
    for layout in fitting.iter().cycle().take(MAX_STARTS) {
        if work < budget {
            pool.extend(layout.begun_elsewhere(team, &mut random, &mut work));
        }
    }
    pool
}

/// The quickest that fits the team, and then the others, quickest first. Each drone too many adds `penalty` of the
/// time.
fn sort(pool: &mut Vec<Layout>, team: usize, penalty: f64) {
    let excess = |layout: &Layout| layout.order.drones.saturating_sub(team);
    let time_m = |layout: &Layout| layout.time_m(team) * (1.0 + penalty * excess(layout) as f64);
    pool.sort_by_cached_key(|layout| OrderedFloat(time_m(layout)));
    pool.dedup_by_key(|layout| (excess(layout), time_m(layout)));
    let fitting = pool.iter().position(|layout| excess(layout) == 0).expect("one fits the team");
    pool[..=fitting].rotate_right(1);
}
