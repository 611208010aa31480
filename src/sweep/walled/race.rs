//! Makes layouts quick. Many enter, since small changes seldom turn a sweep round or move its start. After each heat the
//! slower ones drop out, and the others may graft in parts of them.

use fastrand::Rng;
use rayon::prelude::*;
use ugs_base::progress::Stage;

use super::anneal::anneal;
use super::graft::Donor;
use super::layout::{Layout, MAX_EXCESS, keep_varied, runners};

const HEATS: usize = 8;
const LAST_WARMTH: f64 = 0.4;
/// The fewest that run in the first heat, and how many run in the last.
const MIN_RUNNERS: usize = 6;
const FINALISTS: usize = 3;
/// A drone too many counts as this share of the time at first, and up to four times as much later.
const HANDICAP: f64 = 0.08;
/// How many other starts are tried, and with what share of the budget.
const MAX_STARTS: usize = 40;
const STARTS_SHARE: usize = 16;

/// The quickest layouts found that `team` can follow, as it can the first of `known`.
pub fn race(known: &[Layout], team: usize, budget: usize) -> Vec<Layout> {
    let stage = Stage::of("shortening the sweep", HEATS);
    let (mut field, mut donors) = (entrants(known, team, budget / STARTS_SHARE), Vec::new());
    let most = runners(&known[0], budget / 4).max(MIN_RUNNERS) as f64;
    for heat in 0..HEATS {
        let progress = heat as f64 / (HEATS - 1) as f64;
        let count = (most * (FINALISTS as f64 / most).powf(progress)).round() as usize;
        sort(&mut field, team, if heat + 1 < HEATS { HANDICAP * (1.0 + 3.0 * progress) } else { 1e3 });
        if progress < 0.5 {
            keep_varied(&mut field, count)
        } else {
            field.truncate(count)
        }
        let share = budget / HEATS / field.len();
        let run = |(index, layout): (usize, &mut Layout)| {
            let warmth = 1.0 - (1.0 - LAST_WARMTH) * progress * progress;
            anneal(layout, team, share, warmth, &donors, &mut Rng::with_seed((index * HEATS + heat) as u64));
        };
        field.par_iter_mut().enumerate().for_each(run);
        donors = field.iter().map(Donor::new).collect();
        stage.step();
    }
    field.retain(|layout| layout.order.drones <= team);
    sort(&mut field, team, 0.0);
    field
}

/// The `known` layouts in fine detail, and those that fit the team also from other starts.
fn entrants(known: &[Layout], team: usize, budget: usize) -> Vec<Layout> {
    let near = known.iter().filter(|layout| layout.order.drones <= team + MAX_EXCESS);
    let mut field: Vec<Layout> = near.map(Layout::refined).collect();
    let mut fitting: Vec<Layout> = field.iter().filter(|layout| layout.order.drones <= team).cloned().collect();
    // In fine detail an order may take more drones.
    if fitting.is_empty() {
        fitting.push(known[0].clone());
        field.push(known[0].clone());
    }
    field.extend(fitting.iter().filter_map(Layout::backwards));
    let (mut random, mut work) = (Rng::with_seed(0), 0);
    for layout in fitting.iter().cycle().take(MAX_STARTS) {
        if work < budget {
            field.extend(layout.begun_elsewhere(team, &mut random, &mut work));
        }
    }
    field
}

/// The quickest that fits the team, and then the others, quickest first. Each drone too many adds `handicap` of the time.
fn sort(field: &mut Vec<Layout>, team: usize, handicap: f64) {
    let excess = |layout: &Layout| layout.order.drones.saturating_sub(team);
    let time_m = |layout: &Layout| layout.time_m(team) * (1.0 + handicap * excess(layout) as f64);
    // The bits of a time sort as the time does.
    field.sort_by_cached_key(|layout| time_m(layout).to_bits());
    field.dedup_by_key(|layout| (excess(layout), time_m(layout)));
    let fitting = field.iter().position(|layout| excess(layout) == 0).expect("one fits the team");
    field[..=fitting].rotate_right(1);
}
