//! Writes a [`SweepTimeline`]'s actions as a [`Sweep`], with the steps from chord to chord smoothed out.

use ugs_base::geometry::Point;

use super::bends::overlap_bends;
use super::corridor::{Corridor, is_straight};
use super::graph::Graph;
use super::mesh::Chord;
use super::order::NodeOrder;
use super::timeline::{LineAction, SweepTimeline};
use crate::rails::{Rail, RailPosition, Rails};
use crate::writer::{SweepWriter, reversed};
use crate::{LineCost, LineId, LinePose, Sweep};

pub fn sweep(graph: &Graph, order: &NodeOrder, drones: usize) -> Sweep {
    let mut writer = SweepWriter::new(graph.ground.cost);
    let mut ids: Vec<LineId> = Vec::new();
    for action in SweepTimeline::of(graph, order, drones).actions {
        match action {
            LineAction::Open { chord } => ids.push(writer.open(chord.to_vec())),
            LineAction::Slide { line, corridor, from, to } => {
                slide(&mut writer, ids[line], &graph.corridors[corridor], [from, to], graph.ground.cost);
            }
            LineAction::Halt => writer.halt(),
            LineAction::Split { line, corner: [start, apex, end] } => {
                let parts = [vec![start, apex], vec![apex, end]];
                let drones = parts.iter().map(|part| writer.need(part)).sum();
                writer.travel(ids[line], vec![vec![start, end], vec![start, apex, end]], drones);
                ids.extend(writer.split(ids[line], parts));
            }
            LineAction::Merge { lines, corner: [start, apex, end] } => {
                let line = writer.merge(lines.map(|line| ids[line]), apex);
                writer.travel(line, vec![vec![start, apex, end], vec![start, end]], 0);
                ids.push(line);
            }
            LineAction::Close { line } => writer.close(ids[line]),
        }
    }
    let mut sweep = writer.finish(drones);
    overlap_bends(&mut sweep, graph.ground.cost);
    sweep
}

fn slide(writer: &mut SweepWriter, line: LineId, corridor: &Corridor, [mut from, to]: [usize; 2], cost: LineCost) {
    let travel = |writer: &mut SweepWriter, from: usize, to: usize| {
        let poses = glide(&corridor.chords[from.min(to)..=from.max(to)], cost);
        writer.travel(line, if from < to { poses } else { reversed(poses) }, 0);
    };
    let (is_forward, passed) = (from < to, from.min(to)..from.max(to));
    let nooks: Vec<_> = corridor.nooks.iter().filter(|(step, _)| passed.contains(step)).collect();
    for (step, nook) in if is_forward { nooks } else { reversed(nooks) } {
        let sides = if is_forward { [*step, step + 1] } else { [step + 1, *step] };
        travel(writer, from, sides[0]);
        writer.glance(line, nook, sides.map(|chord| corridor.chords[chord].to_vec()));
        from = sides[1];
    }
    travel(writer, from, to);
}

/// Smooth motion from the first chord to the last, needing nowhere more drones than the chords nearby.
fn glide(chords: &[Chord], cost: LineCost) -> Vec<LinePose> {
    let sides = [0, 1].map(|side| chords.iter().map(|chord| chord[side]).collect::<Vec<_>>());
    let marks = sides.clone().map(|side| Rail::new(side).marks_m);
    let path = marks[0].iter().zip(&marks[1]).map(|(&right_m, &left_m)| RailPosition::new(right_m, left_m)).collect();
    let rails = Rails(sides.map(|side| Rail::new(corners(side))));
    let need = |path: &[RailPosition]| {
        let lengths = path.iter().map(|&place| rails.ends(place)).map(|[right, left]| right.distance(left));
        cost.drones(lengths.fold(0.0, f64::max))
    };
    // Convex quadrilaterals that all turn the same way tile the ground between the two stretches of wall, so no
    // chord among them can cross a wall.
    let convex = |places: &[RailPosition]| {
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
