//! Builds quick sweeps of an outline: one tree of lines from end to end, two trees from or to a common line, or many
//! strips side by side.
//!
//! A sweep played backwards is a sweep too, so any line cuts the outline into two pockets that may each be cleared away
//! from it or towards it.

use ugs_base::geometry::length;

use super::outline::OpenOutline;
use super::pockets::{Branch, Pockets};
use super::samples::Samples;
use crate::pose::{between, progress_m};
use crate::rails::RailPosition;
use crate::writer::{SweepWriter, reversed};
use crate::{LineId, LinePose, Sweep, drones_for};

/// Larger fleets are shared out among branches in this many steps.
const MAX_LEVELS: usize = 16;
/// The sizes of line that are tried for strips, in teams.
const STRIP_TEAMS: [f64; 7] = [1.0, 1.1, 1.25, 1.5, 2.0, 3.0, 5.0];
/// A mild and a strong charge on a line's length; see [`Pockets`].
const DRONE_WEIGHTS: [f64; 2] = [0.3, 8.0];
/// Narrower strips than this many spacings would only crowd the drones.
const MIN_STRIP_SPACINGS: f64 = 0.75;

pub fn sweeps(outline: &OpenOutline, samples: &Samples, team: usize, drones: usize) -> Vec<Sweep> {
    let pockets = Pockets::new(samples, levels(drones), true, 0.0);
    let mut sweeps = trees(outline, &pockets, &pockets, drones);
    if drones > 2 * team {
        sweeps.extend(strips(outline, samples, team, drones));
    }
    sweeps
}

/// Sweeps whose lines keep short, at least in the branches that others wait for, so that drones can leave them early.
pub fn lean_sweeps(outline: &OpenOutline, samples: &Samples, drones: usize) -> Vec<Sweep> {
    let [mild, lean] = DRONE_WEIGHTS.map(|drone_weight| Pockets::new(samples, levels(drones), true, drone_weight));
    let pairs = [(&mild, &lean), (&mild, &mild), (&lean, &lean)];
    pairs.into_iter().flat_map(|(pockets, leaders)| trees(outline, pockets, leaders, drones)).collect()
}

fn levels(drones: usize) -> Vec<usize> {
    let depth = drones.min(MAX_LEVELS);
    (1..=depth).map(|level| level * drones / depth).collect()
}

fn trees(outline: &OpenOutline, pockets: &Pockets, leaders: &Pockets, drones: usize) -> Vec<Sweep> {
    let top = pockets.levels.len() - 1;
    let mut sweeps = Vec::new();
    if let Some(cut) = pockets.best_cut(&[[top, top]], |ahead_m, behind_m| ahead_m + behind_m) {
        let trees = in_series(outline, cut.map(|pocket| pockets.branch(pocket, leaders)))
            .map(|branch| PoseTree::new(outline, &branch));
        sweeps.extend(write(outline, drones, &trees, |writer, [ahead, behind]| {
            let line = behind.gather(writer);
            ahead.spread(writer, line);
        }));
    }
    let shares: Vec<_> =
        (0..top).filter_map(|own| Some([own, pockets.level_left(top, pockets.levels[own])?])).collect();
    if let Some(cut) =
        pockets.best_cut(&shares, |ahead_m, behind_m| ahead_m.max(behind_m) + 0.01 * (ahead_m + behind_m))
    {
        let trees = cut.map(|pocket| PoseTree::new(outline, &pockets.branch(pocket, leaders)));
        sweeps.extend(write(outline, drones, &trees, |writer, trees| {
            let lines = trees.each_ref().map(|tree| writer.open(tree.poses[0].clone()));
            trees.iter().zip(lines).for_each(|(tree, line)| tree.spread(writer, line));
        }));
    }
    sweeps
}

/// The branches on both sides of a cut, with all the sliding given to the first, so that it is smoothed as one.
fn in_series(outline: &OpenOutline, [mut ahead, mut behind]: [Branch; 2]) -> [Branch; 2] {
    let start = behind.path[behind.path.len() - 1];
    // Seen from the other side, the ends change places and one of them is a round further on.
    let round_m = outline.perimeter_m();
    let turned = behind.path.drain(..).rev().map(|place| RailPosition::new(place.y, place.x + round_m));
    ahead.path = turned.chain(ahead.path[1..].iter().map(|place| *place + round_m)).collect();
    behind.path.push(start);
    [ahead, behind]
}

/// Nothing if the boundary strays so much between samples that a line outgrows its drones.
fn write(
    outline: &OpenOutline,
    drones: usize,
    trees: &[PoseTree; 2],
    steps: impl Fn(&mut SweepWriter, &[PoseTree; 2]),
) -> Option<Sweep> {
    let mut writer = SweepWriter::new(outline.spacing_m);
    trees.iter().all(|tree| tree.fits(&writer)).then(|| steps(&mut writer, trees))?;
    Some(writer.finish(drones))
}

/// A [`Branch`] as poses.
struct PoseTree {
    poses: Vec<LinePose>,
    drones: usize,
    /// None or two, in the boundary's order.
    parts: Vec<PoseTree>,
    first: usize,
}

impl PoseTree {
    fn new(outline: &OpenOutline, branch: &Branch) -> Self {
        let end = branch.path[branch.path.len() - 1];
        let mut tree = Self {
            poses: outline.slide(&branch.path, branch.drones),
            drones: branch.drones,
            parts: Vec::new(),
            first: 0,
        };
        let ending = branch.fork.as_ref().map_or_else(|| outline.settle(end), |fork| outline.bend(end, fork.apex_m));
        tree.poses.extend(ending.into_iter().skip(1));
        if let Some(fork) = &branch.fork {
            (tree.parts, tree.first) =
                (fork.branches.iter().map(|part| Self::new(outline, part)).collect(), fork.first);
        }
        tree
    }

    fn fits(&self, writer: &SweepWriter) -> bool {
        self.poses.iter().all(|pose| writer.need(pose) <= self.drones)
            && self.parts.iter().all(|part| part.fits(writer))
    }

    /// Clears the pocket with a line that lies at its mouth.
    fn spread(&self, writer: &mut SweepWriter, line: LineId) {
        writer.travel(line, self.poses.clone(), self.drones);
        let [one, other] = &self.parts[..] else { return writer.close(line) };
        let lines = writer.split(line, [one, other].map(|part| part.poses[0].clone()));
        for part in [self.first, 1 - self.first] {
            self.parts[part].spread(writer, lines[part]);
        }
    }

    /// Clears the pocket from its far ends, and leaves a line at its mouth.
    fn gather(&self, writer: &mut SweepWriter) -> LineId {
        let line = match &self.parts[..] {
            [_, other] => {
                let lines = [1 - self.first, self.first].map(|part| self.parts[part].gather(writer));
                writer.merge(lines, other.poses[0][0])
            }
            _ => writer.open(self.poses[self.poses.len() - 1].clone()),
        };
        writer.travel(line, reversed(self.poses.clone()), self.drones);
        line
    }
}

/// One line's way from end to end, cut into as many strips of equal time as the drones can sweep at once.
fn strips(outline: &OpenOutline, samples: &Samples, team: usize, drones: usize) -> Option<Sweep> {
    let spacing_m = outline.spacing_m;
    let mut levels: Vec<_> =
        STRIP_TEAMS.iter().map(|teams| ((teams * team as f64).ceil() as usize).min(drones)).collect();
    levels.dedup();
    let pockets = Pockets::new(samples, levels, false, 0.0);
    let ways = (0..pockets.levels.len()).filter_map(|level| pockets.best_cut(&[[level; 2]], |a_m, b_m| a_m + b_m));
    let timed = ways.filter_map(|cut| {
        let [ahead, behind] = in_series(outline, cut.map(|pocket| pockets.branch(pocket, &pockets)));
        let mut poses = reversed(outline.settle(behind.path[0]).into_iter().map(reversed).collect());
        let (start, end) = (poses.len(), outline.settle(ahead.path[ahead.path.len() - 1]));
        poses.extend(ahead.path.iter().map(|&place| outline.pose(place)));
        let slide = start..poses.len();
        poses.extend(end);
        let strip_m = progress_m(&cut_strips(&poses, spacing_m, drones)?[0], spacing_m).pop()?;
        Some((strip_m, ahead, poses, slide))
    });
    let (_, branch, mut poses, slide) = timed.min_by(|a, b| a.0.total_cmp(&b.0))?;
    poses.splice(slide, outline.slide(&branch.path, branch.drones));

    // Neighbours start back to back or end face to face.
    let mut strips = cut_strips(&poses, spacing_m, drones)?;
    strips.iter_mut().step_by(2).for_each(|strip| strip.reverse());
    let mut writer = SweepWriter::new(spacing_m);
    let lines: Vec<LineId> = strips.iter().map(|strip| writer.open(strip[0].clone())).collect();
    lines.iter().zip(strips).for_each(|(&line, strip)| writer.travel(line, strip, 0));
    lines.into_iter().for_each(|line| writer.close(line));
    Some(writer.finish(drones))
}

fn cut_strips(poses: &[LinePose], spacing_m: f64, drones: usize) -> Option<Vec<Vec<LinePose>>> {
    let progress_m = progress_m(poses, spacing_m);
    let total_m = progress_m[poses.len() - 1];
    let cut = |count: usize| {
        let mut strips = vec![vec![poses[0].clone()]];
        for (pair, reached_m) in poses.windows(2).zip(progress_m.windows(2)) {
            while let border_m = total_m * strips.len() as f64 / count as f64
                && strips.len() < count
                && border_m < reached_m[1]
            {
                let border = between(&pair[0], &pair[1], (border_m - reached_m[0]) / (reached_m[1] - reached_m[0]));
                let last = strips.len() - 1;
                strips[last].push(border.clone());
                strips.push(vec![border]);
            }
            let last = strips.len() - 1;
            strips[last].push(pair[1].clone());
        }
        strips
    };
    let need = |strip: &Vec<LinePose>| strip.iter().map(|pose| drones_for(length(pose), spacing_m)).fold(1, usize::max);
    let most = ((total_m / (MIN_STRIP_SPACINGS * spacing_m)) as usize).clamp(1, drones);
    (1..=most).map(cut).take_while(|strips| strips.iter().map(need).sum::<usize>() <= drones).last()
}
