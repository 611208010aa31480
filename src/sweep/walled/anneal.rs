//! Shortens the time of one layout, by simulated annealing.

use std::sync::Arc;

use fastrand::Rng;
use ugs_base::geometry::Point;

use super::change::ChangeShares;
use super::graft::Donor;
use super::layout::Layout;

const TIME_CHANGES: ChangeShares = ChangeShares { remeshing: 0.01, nudging: 0.7 };
const GRAFTING_SHARE: f64 = 0.15;
/// Times are measured in that of an average node, as if there were this many more.
const EXTRA_NODES: usize = 10;
/// The temperature at the start, in the time of an average node. A change that is worse by this much is then often
/// accepted, which lets the search leave a local minimum. It falls to 0.
const START_TEMPERATURE_NODES: f64 = 0.35;
/// The penalty for being a drone short at one node, in the time of an average node.
const SHORTFALL_NODES: f64 = 10.0;

/// Shortens the time that `drones` take. On the way the layout may need one more, at a penalty. `temperature` scales
/// the starting temperature.
pub fn anneal(layout: &mut Layout, drones: usize, budget: usize, temperature: f64, donors: &[Donor], random: &mut Rng) {
    let has_same_ground = |donor: &&Donor| Arc::ptr_eq(&donor.layout.graph.ground, &layout.graph.ground);
    let donors: Vec<&Donor> = donors.iter().filter(has_same_ground).collect();
    let node_m = layout.time_m(drones) / (layout.graph.nodes.len() + EXTRA_NODES) as f64;
    let score = |layout: &Layout| {
        let missing = if layout.order.drones > drones { layout.shortfall(drones).drones } else { 0 };
        (missing > 0, layout.time_m(drones) + SHORTFALL_NODES * node_m * missing as f64)
    };
    let (mut work, mut trial, mut best) = (0, layout.clone(), score(layout));
    let mut trial_m = best.1;
    while work < budget {
        let temperature_m =
            temperature * START_TEMPERATURE_NODES * node_m * (1.0 - work as f64 / budget as f64).powi(2);
        let place = place_to_change(&trial, drones, random);
        let changed = match random.choice(&donors).filter(|_| random.f64() < GRAFTING_SHARE) {
            Some(donor) => Some(trial.grafted(place, donor, drones, random, &mut work)),
            None => trial.changed(place, drones, TIME_CHANGES, random, &mut work),
        };
        let is_other = |changed: &Layout| changed.order != trial.order || !Arc::ptr_eq(&changed.graph, &trial.graph);
        let most = trial.order.drones.max(drones + 1);
        let Some(changed) = changed.filter(|changed| changed.order.drones <= most && is_other(changed)) else {
            continue;
        };
        work += changed.order.nodes.len() / 2;
        let scored @ (_, time_m) = score(&changed);
        if scored < best {
            (*layout, best) = (changed.clone(), scored);
        }
        if time_m <= trial_m - temperature_m * random.f64().ln() {
            (trial, trial_m) = (changed, time_m);
        }
    }
}

/// Picks where to try a change. If drones are short, that is half the time a place where they are. Otherwise it is
/// mostly a node, and sometimes any point of a wall.
fn place_to_change(layout: &Layout, drones: usize, random: &mut Rng) -> Point {
    let (nodes, points) = (&layout.graph.nodes, &layout.graph.ground.points);
    if layout.order.drones > drones && random.bool() {
        layout.shortfall(drones).place(layout, random)
    } else if random.u8(..4) > 0 {
        nodes[random.usize(..nodes.len())].centre
    } else {
        points[random.usize(..points.len())]
    }
}
