//! Cuts the motion of a line into [`Stint`]s, which are stretches in which the same drones hold it. The line has to
//! stop between stints, so each is made as long as possible.

use ugs_base::geometry::Point;
use ugs_sweep::LinePose;

use crate::lines::posts::{MeasuredPose, Spacing, evenly};

/// Poses `from..=to` of a motion, held by `drones`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stint {
    pub from: usize,
    pub to: usize,
    pub drones: usize,
}

/// A line's poses at small steps.
pub struct SampledMove {
    pub poses: Vec<MeasuredPose>,
    spacing: Spacing,
    most_drones: usize,
}

impl SampledMove {
    pub fn new(poses: &[LinePose], step_m: f64, spacing: Spacing, most_drones: usize) -> Self {
        let mut fine = vec![MeasuredPose::new(&poses[0])];
        for pair in poses.windows(2) {
            fine.extend(MeasuredPose::new(&pair[0]).steps_to(&MeasuredPose::new(&pair[1]), step_m));
        }
        Self { poses: fine, spacing, most_drones }
    }

    fn needed(&self, pose: usize) -> usize {
        self.spacing.needed(self.poses[pose].length_m())
    }

    fn room(&self, pose: usize) -> usize {
        self.spacing.room(self.poses[pose].length_m()).min(self.most_drones).max(self.needed(pose))
    }

    /// The stint from `from` that gets farthest, with as few drones as do that, or as near to `held` as can be.
    pub fn stint(&self, from: usize, held: usize, fewest: usize) -> Stint {
        let next = (from + 1).min(self.poses.len() - 1);
        let fewest = fewest.max(self.needed(from)).max(self.needed(next));
        let with = |drones: usize| {
            let suits = |pose: &usize| (self.needed(*pose)..=self.room(*pose)).contains(&drones);
            Stint { from, to: (next..self.poses.len()).take_while(suits).last().unwrap_or(next), drones }
        };
        let choices = (fewest..=self.room(from).max(fewest)).map(with);
        choices
            .min_by_key(|stint| (std::cmp::Reverse(stint.to), stint.drones != held, stint.drones))
            .expect("there is a choice")
    }

    /// The first stint of a line that need not start at its first pose, since from a later one it sees all before.
    pub fn late_start(&self) -> Stint {
        let sees_back = |pose: usize, drones: usize| self.sees(pose, drones, &self.poses[..pose]);
        let within_sight = |pose: &usize| self.moved_m(0, *pose) <= 2.0 * self.spacing.widest_m;
        let candidates: Vec<usize> = (1..self.poses.len()).take_while(within_sight).collect();
        let Some(from) = candidates.into_iter().rev().find(|&pose| sees_back(pose, self.room(pose))) else {
            return self.stint(0, 0, 1);
        };
        let enough =
            (self.needed(from)..=self.room(from)).find(|&drones| sees_back(from, drones)).unwrap_or(self.room(from));
        let stint = self.stint(from, 0, enough);
        if sees_back(from, stint.drones) { stint } else { Stint { from, to: from, drones: enough } }
    }

    /// The first pose of `stint` from which its drones, evenly spread, see all the poses that are left.
    pub fn early_end(&self, stint: Stint) -> Option<usize> {
        let near_end = |pose: &usize| self.moved_m(*pose, self.poses.len() - 1) <= 2.0 * self.spacing.widest_m;
        (stint.from..=stint.to).filter(near_end).find(|&pose| self.sees(pose, stint.drones, &self.poses[pose + 1..]))
    }

    fn moved_m(&self, from: usize, to: usize) -> f64 {
        let middle = |pose: usize| self.poses[pose].at(self.poses[pose].length_m() / 2.0);
        middle(from).distance(middle(to))
    }

    /// Whether `drones` spread evenly on `pose` see all of `others`. Each sees an ellipse that lies along its share.
    fn sees(&self, pose: usize, drones: usize, others: &[MeasuredPose]) -> bool {
        let (pose, Spacing { widest_m, depth_m, .. }) = (&self.poses[pose], self.spacing);
        let (arcs, half_m) = (evenly(pose.length_m(), drones), pose.length_m() / (2 * drones) as f64);
        let along = |&arc_m: &f64| (pose.at(arc_m + half_m) - pose.at(arc_m - half_m)).normalize_or_zero();
        let (posts, alongs, mut nearest) = (pose.posts(&arcs), Vec::from_iter(arcs.iter().map(along)), 0);
        let sees = |post: usize, point: Point| {
            let offset = point - posts[post];
            let squeezed = offset - alongs[post] * alongs[post].dot(offset) * (1.0 - 2.0 * depth_m / widest_m);
            squeezed.length() <= depth_m
        };
        let mut is_seen = |point: Point| {
            // The post that saw the last point is the likeliest to see this one.
            let found = (0..drones).map(|turn| (nearest + turn) % drones).find(|&post| sees(post, point));
            found.map(|post| nearest = post).is_some()
        };
        let farthest_first = [others.first(), others.last()].into_iter().flatten().chain(others);
        farthest_first.into_iter().all(|other| {
            let samples = (64.0 * other.length_m() / self.spacing.widest_m) as usize;
            other.points.iter().copied().chain(other.posts(&evenly(other.length_m(), samples))).all(&mut is_seen)
        })
    }
}
