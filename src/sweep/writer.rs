//! A [`SweepWriter`] builds a [`Sweep`] step by step. It keeps track of where each line lies and which of its ends is
//! the first.

use ugs_base::geometry::{Point, length};

use super::pose::apart_m;
use super::rails::SAME_M;
use super::{LineCost, LineId, LinePose, Nook, Sweep, SweepStep};

pub struct SweepWriter {
    cost: LineCost,
    steps: Vec<SweepStep>,
    /// The steps before this index are finished: no later move may be appended to one of them.
    halted: usize,
    poses: Vec<LinePose>,
}

impl SweepWriter {
    pub fn new(cost: impl Into<LineCost>) -> Self {
        Self { cost: cost.into(), steps: Vec::new(), halted: 0, poses: Vec::new() }
    }

    pub fn finish(self, drones: usize) -> Sweep {
        Sweep { drones, steps: self.steps }
    }

    pub fn need(&self, pose: &[Point]) -> usize {
        self.cost.drones(length(pose))
    }

    pub fn open(&mut self, pose: LinePose) -> LineId {
        let line = self.name(pose);
        self.steps.push(SweepStep::Open { line, pose: self.poses[line].clone() });
        line
    }

    /// Moves a line through `poses`, of which the first is where it lies, either way round. The line may hold
    /// `drones`, or what the poses need if that is more. A move that follows on another becomes part of it.
    pub fn travel(&mut self, line: LineId, poses: Vec<LinePose>, drones: usize) {
        let Some(first) = poses.first() else { return };
        let turned = !same_way(first, &self.poses[line]);
        let allowed = poses.iter().map(|pose| self.need(pose)).fold(drones, usize::max);
        if !matches!(self.steps[self.halted..].last(), Some(SweepStep::Move { line: last, .. }) if *last == line) {
            self.steps.push(SweepStep::Move { line, poses: vec![self.poses[line].clone()], drones: 0 });
        }
        let Some(SweepStep::Move { poses: all, drones, .. }) = self.steps.last_mut() else {
            unreachable!("the last step has just been made a move")
        };
        *drones = allowed.max(*drones);
        for pose in poses.into_iter().skip(1) {
            let pose = tidy(if turned { reversed(pose) } else { pose });
            if !alike(&pose, &self.poses[line]) {
                all.push(pose.clone());
                self.poses[line] = pose;
            }
        }
        if all.len() == 1 {
            self.steps.pop();
        }
    }

    /// Steps a line past a nook, from the first of `poses` to the second.
    pub fn glance(&mut self, line: LineId, nook: &Nook, [from, to]: [LinePose; 2]) {
        self.poses[line] = if same_way(&from, &self.poses[line]) { to } else { reversed(to) };
        self.steps.push(SweepStep::Glance { line, nook: nook.clone(), pose: self.poses[line].clone() });
    }

    /// Ends the last move, so that its line does not wait at the start for drones that only the next one needs.
    pub fn halt(&mut self) {
        self.halted = self.steps.len();
    }

    /// Cuts a line into `parts`, which joined end to start are the line, either way round.
    pub fn split(&mut self, line: LineId, parts: [LinePose; 2]) -> [LineId; 2] {
        let turned = !same_way(&parts.concat(), &self.poses[line]);
        let lines = parts.map(|part| self.name(if turned { reversed(part) } else { part }));
        let mut into = lines.map(|part| (part, self.poses[part].clone()));
        if turned {
            into.reverse();
        }
        self.steps.push(SweepStep::Split { line, into });
        lines
    }

    /// Joins two lines at `joint`, an end of both.
    pub fn merge(&mut self, lines: [LineId; 2], joint: Point) -> LineId {
        let [first, second] = lines.map(|line| {
            let pose = self.poses[line].clone();
            if pose[0].distance(joint) <= pose[pose.len() - 1].distance(joint) { pose } else { reversed(pose) }
        });
        let into = self.name([reversed(first), second].concat());
        self.steps.push(SweepStep::Merge { lines, into, pose: self.poses[into].clone() });
        into
    }

    pub fn close(&mut self, line: LineId) {
        self.steps.push(SweepStep::Close { line });
    }

    fn name(&mut self, pose: LinePose) -> LineId {
        self.poses.push(tidy(pose));
        self.poses.len() - 1
    }
}

pub fn reversed<T>(mut items: Vec<T>) -> Vec<T> {
    items.reverse();
    items
}

fn tidy(mut pose: LinePose) -> LinePose {
    pose.dedup_by(|next, kept| next.distance(*kept) < SAME_M);
    pose
}

fn alike(one: &[Point], other: &[Point]) -> bool {
    one.len() == other.len() && one.iter().zip(other).all(|(a, b)| a.distance(*b) < SAME_M)
}

/// Whether two poses of one place run the same way.
fn same_way(one: &[Point], other: &[Point]) -> bool {
    apart_m(one, other) <= apart_m(one, &reversed(other.to_vec())) + SAME_M
}
