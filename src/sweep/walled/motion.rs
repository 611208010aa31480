//! Writes a [`Timeline`]'s acts as a [`Sweep`], with the steps from chord to chord smoothed out.

use super::corridor::{Chord, is_straight};
use super::graph::Graph;
use super::timeline::{Act, Timeline};
use crate::geometry::Point;
use crate::sweep::rails::{Place, Rail, Rails};
use crate::sweep::script::{Script, reversed};
use crate::sweep::{Cost, LineId, Pose, Sweep};

pub fn sweep(graph: &Graph, order: &[usize], drones: usize) -> Sweep {
    let mut script = Script::new(graph.cost);
    let mut ids: Vec<LineId> = Vec::new();
    for act in Timeline::of(graph, order, drones).acts {
        match act {
            Act::Open { chord } => ids.push(script.open(chord.to_vec())),
            Act::Slide { line, corridor, from, to } => {
                let poses = glide(&graph.corridors[corridor].chords[from.min(to)..=from.max(to)], graph.cost);
                script.travel(ids[line], if from < to { poses } else { reversed(poses) }, 0);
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
    script.finish(drones)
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
