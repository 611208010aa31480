//! Splits a sweep's moves where a line can do with one drone fewer, so that the drone is released early. The stop costs
//! a few seconds, but the drone may reach a line that waits for it a minute sooner.

use ugs_base::geometry::length;

use super::pose::between;
use super::timing::duration_m;
use super::{LinePose, Sweep, SweepStep, drones_for};

/// Each cut is weighed by timing the whole sweep without it.
const MAX_CUTS: usize = 60;
const CUT_BISECTIONS: usize = 20;

/// The sweep with those cuts that shorten it, if any do.
pub fn with_early_releases(sweep: &Sweep, spacing_m: f64) -> Option<Sweep> {
    if !sweep.has_branches() {
        return None;
    }
    let pieces = |step: &SweepStep| match step {
        SweepStep::Move { line, poses, .. } => {
            let piece = |poses: Vec<LinePose>| SweepStep::Move { line: *line, drones: need(&poses, spacing_m), poses };
            Some(cut(poses, spacing_m))
                .filter(|parts| parts.len() > 1)
                .map(|parts| parts.into_iter().map(piece).collect())
        }
        _ => None,
    };
    let steps: Vec<SweepStep> =
        sweep.steps.iter().flat_map(|step| pieces(step).unwrap_or_else(|| vec![step.clone()])).collect();
    if steps.len() > sweep.steps.len() + MAX_CUTS {
        return None;
    }
    let mut best = Sweep { drones: sweep.drones, steps };
    let mut best_m = duration_m(&best, spacing_m);
    for index in (1..best.steps.len()).rev() {
        if let Some(other) = joined(&best, index)
            && let other_m = duration_m(&other, spacing_m)
            && other_m <= best_m
        {
            (best, best_m) = (other, other_m);
        }
    }
    (best.steps.len() > sweep.steps.len() && best_m < duration_m(sweep, spacing_m)).then_some(best)
}

fn need(poses: &[LinePose], spacing_m: f64) -> usize {
    poses.iter().map(|pose| drones_for(length(pose), spacing_m)).fold(1, usize::max)
}

/// The sweep with step `index` made part of the one before, if they are moves of one line.
fn joined(sweep: &Sweep, index: usize) -> Option<Sweep> {
    let [SweepStep::Move { line, poses, drones }, SweepStep::Move { line: next, poses: more, drones: others }] =
        &sweep.steps[index - 1..=index]
    else {
        return None;
    };
    (line == next).then(|| {
        let whole = SweepStep::Move { line: *line, poses: [poses, &more[1..]].concat(), drones: *drones.max(others) };
        let mut sweep = sweep.clone();
        sweep.steps.splice(index - 1..=index, [whole]);
        sweep
    })
}

/// A move in parts, whose needs rise to that of its longest pose and then fall.
fn cut(poses: &[LinePose], spacing_m: f64) -> Vec<Vec<LinePose>> {
    let backwards = |mut poses: Vec<LinePose>| {
        poses.reverse();
        poses
    };
    let mut parts = falling(poses, spacing_m);
    let rising = falling(&backwards(parts.remove(0)), spacing_m);
    rising.into_iter().rev().map(backwards).chain(parts).collect()
}

/// A move in parts, each of which needs fewer drones than the one before.
fn falling(poses: &[LinePose], spacing_m: f64) -> Vec<Vec<LinePose>> {
    let need = |pose: &LinePose| drones_for(length(pose), spacing_m);
    let mut still_needed: Vec<usize> = poses.iter().map(need).collect();
    (1..poses.len()).rev().for_each(|at| still_needed[at - 1] = still_needed[at - 1].max(still_needed[at]));
    let mut parts = vec![vec![poses[0].clone()]];
    for (pair, needed) in poses.windows(2).zip(still_needed.windows(2)) {
        for drones in (needed[1]..needed[0]).rev() {
            // A line's length is convex on the way from one pose to the next.
            let mut shares = [0.0, 1.0];
            for _ in 0..CUT_BISECTIONS {
                let middle = f64::midpoint(shares[0], shares[1]);
                shares[usize::from(need(&between(&pair[0], &pair[1], middle)) <= drones)] = middle;
            }
            if shares[1] < 1.0 {
                let border = between(&pair[0], &pair[1], shares[1]);
                parts.last_mut().expect("there is a part").push(border.clone());
                parts.push(vec![border]);
            }
        }
        parts.last_mut().expect("there is a part").push(pair[1].clone());
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;
    use ugs_base::geometry::Point;

    #[test]
    fn a_move_is_cut_where_its_line_gains_or_loses_a_drone_for_good() {
        let pose = |(x, width_m): (f64, f64)| vec![Point::new(x, 0.0), Point::new(x, width_m)];
        let poses = [(0.0, 15.0), (10.0, 35.0), (20.0, 25.0), (30.0, 35.0), (40.0, 5.0)].map(pose);
        let needs: Vec<usize> = cut(&poses, 10.0).iter().map(|part| need(part, 10.0)).collect();
        assert_eq!(needs, [2, 3, 4, 3, 2, 1]);
    }
}
