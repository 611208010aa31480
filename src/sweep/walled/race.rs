//! Makes layouts quick. Many orders enter, since small changes seldom move the start of a sweep, and after each heat the
//! slower ones drop out.

use fastrand::Rng;
use rayon::prelude::*;

use super::layout::{Annealing, Layout};
use crate::progress::Stage;

/// How many other starts are tried, and what one move of the search for their orders costs.
const MAX_STARTS: usize = 40;
const WORK_PER_BEAM_MOVE: usize = 4;
/// A change that lays triangles anew takes as long as twenty that change the order alone.
const REMESHING: f64 = 0.12;
pub const FINAL_HEAT: Annealing = Annealing { remeshing: REMESHING, tolerance_nodes: 0.3 };
/// How many layouts run in each heat, and how.
const HEATS: [(usize, Annealing); 4] = [
    (12, Annealing { remeshing: 0.0, tolerance_nodes: 1.0 }),
    (5, Annealing { remeshing: REMESHING, tolerance_nodes: 2.0 }),
    (3, Annealing { remeshing: REMESHING, tolerance_nodes: 1.0 }),
    (2, FINAL_HEAT),
];

/// The quickest layouts found that `team` can follow, as it can one of `known` at least. Each heat has the `budget`.
pub fn race(known: &[Layout], team: usize, budget: usize) -> Vec<Layout> {
    let stage = Stage::of("shortening the sweep", HEATS.len());
    let known: Vec<&Layout> = known.iter().filter(|layout| layout.order.drones <= team).collect();
    let refined: Vec<Layout> = known.iter().map(|layout| layout.refined()).collect();
    let fitting = refined.iter().zip(known).map(|(fine, coarse)| if fine.order.drones <= team { fine } else { coarse });
    let mut field: Vec<Layout> =
        fitting.flat_map(|layout| [Some(layout.clone()), layout.backwards()]).flatten().collect();
    let (mut random, mut work) = (Rng::with_seed(0), 0);
    for layout in refined.iter().cycle().take(MAX_STARTS) {
        if work < budget / WORK_PER_BEAM_MOVE {
            field.extend(layout.begun_elsewhere(team, &mut random, &mut work));
        }
    }
    // The bits of a time sort as the time does.
    let time = |layout: &Layout| layout.time_m(team).to_bits();
    for (heat, (runners, annealing)) in HEATS.into_iter().enumerate() {
        field.sort_by_cached_key(time);
        field.dedup_by_key(|layout| time(layout));
        field.truncate(runners);
        // Orders alone settle soon.
        let share = if annealing.remeshing > 0.0 { budget } else { budget / 3 } / field.len();
        let hasten = |(index, layout): (usize, &mut Layout)| {
            layout.hasten(team, share, annealing, &mut Rng::with_seed((heat * MAX_STARTS + index) as u64));
        };
        field.par_iter_mut().enumerate().for_each(hasten);
        stage.step();
    }
    field.sort_by_cached_key(time);
    field
}
