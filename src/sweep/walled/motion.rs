//! Writes a [`Timeline`]'s acts as a [`Sweep`], with the steps from chord to chord smoothed out.

use ugs_base::geometry::Point;

use super::bends::overlap_bends;
use super::corridor::{Chord, Corridor, is_straight};
use super::graph::Graph;
use super::order::Order;
use super::timeline::{Act, Timeline};
use crate::rails::{Place, Rail, Rails};
use crate::script::{Script, reversed};
use crate::{Cost, LineId, Pose, Sweep};

pub fn sweep(graph: &Graph, order: &Order, drones: usize) -> Sweep {
    let mut script = Script::new(graph.ground.cost);
    let mut ids: Vec<LineId> = Vec::new();
    for act in Timeline::of(graph, order, drones).acts {
        match act {
            Act::Open { chord } => ids.push(script.open(chord.to_vec())),
            Act::Slide { line, corridor, from, to } => {
                slide(&mut script, ids[line], &graph.corridors[corridor], [from, to], graph.ground.cost);
            }
            Act::Halt => script.halt(),
            Act::Split { line, corner: [start, apex, end] } => {
                let parts = [vec![start, apex], vec![apex, end]];
                let drones = parts.iter().map(|part| script.need(part)).sum();
                script.travel(ids[line], vec![vec![start, end], vec![start, apex, end]], drones);
                ids.extend(script.split(ids[line], parts));
            }
            Act::Merge { lines, corner: [start, apex, end] } => {
                let line = script.merge(lines.map(|line| ids[line]), apex);
                script.travel(line, vec![vec![start, apex, end], vec![start, end]], 0);
                ids.push(line);
            }
            Act::Close { line } => script.close(ids[line]),
        }
    }
    let mut sweep = script.finish(drones);
    overlap_bends(&mut sweep, graph.ground.cost);
    sweep
}

fn slide(script: &mut Script, line: LineId, corridor: &Corridor, [mut from, to]: [usize; 2], cost: Cost) {
    let travel = |script: &mut Script, from: usize, to: usize| {
        let poses = glide(&corridor.chords[from.min(to)..=from.max(to)], cost);
        script.travel(line, if from < to { poses } else { reversed(poses) }, 0);
    };
    let (is_forward, passed) = (from < to, from.min(to)..from.max(to));
    let nooks: Vec<_> = corridor.nooks.iter().filter(|(step, _)| passed.contains(step)).collect();
    for (step, nook) in if is_forward { nooks } else { reversed(nooks) } {
        let sides = if is_forward { [*step, step + 1] } else { [step + 1, *step] };
        travel(script, from, sides[0]);
        script.glance(line, nook, sides.map(|chord| corridor.chords[chord].to_vec()));
        from = sides[1];
    }
    travel(script, from, to);
}

/// Smooth motion from the first chord to the last, needing nowhere more drones than the chords nearby.
fn glide(chords: &[Chord], cost: Cost) -> Vec<Pose> {
    let sides = [0, 1].map(|side| chords.iter().map(|chord| chord[side]).collect::<Vec<_>>());
    let marks = sides.clone().map(|side| Rail::new(side).marks_m);
    let path = marks[0].iter().zip(&marks[1]).map(|(&right_m, &left_m)| Place::new(right_m, left_m)).collect();
    let rails = Rails(sides.map(|side| Rail::new(corners(side))));
    let need = |path: &[Place]| {
        let lengths = path.iter().map(|&place| rails.ends(place)).map(|[right, left]| right.distance(left));
        cost.drones(lengths.fold(0.0, f64::max))
    };
    // Convex quadrilaterals that all turn the same way tile the ground between the two stretches of wall, so no
    // chord among them can cross a wall.
    let convex = |places: &[Place]| {
        let ([right, left], [next_right, next_left]) = (rails.ends(places[0]), rails.ends(places[1]));
        let round = [right, next_right, next_left, left];
        (0..4).all(|k| (round[(k + 1) % 4] - round[k]).perp_dot(round[(k + 2) % 4] - round[(k + 1) % 4]) >= -1e-9)
    };
    let path = rails.straighten(path, |old, new| new.windows(2).all(convex) && need(new) <= need(old));
    path.into_iter().map(|place| rails.ends(place).to_vec()).collect()
}

/// A polyline without its repeated points and those where it runs straight on.
fn corners(mut points: Vec<Point>) -> Vec<Point> {
    points.dedup();
    let turns = |index: usize| {
        let (Some(before), Some(after)) = (points.get(index.wrapping_sub(1)), points.get(index + 1)) else {
            return true;
        };
        !is_straight(*before, points[index], *after)
    };
    (0..points.len()).filter(|&index| turns(index)).map(|index| points[index]).collect()
}
