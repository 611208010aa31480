//! Arranges posts along a line. A post is given by its arc length from the line's first end, and [`Spacing`] says which
//! arrangements leave no gap.

use ugs_base::geometry::{Point, length};
use ugs_sweep::{LinePose, drones_for};

use crate::motion::parameterise::locate;

#[derive(Clone, Copy)]
pub struct Spacing {
    /// The most between neighbours; the ends are at most half of it from a post.
    pub widest_m: f64,
    /// How far ahead of its line and behind it a post sees. Half of `widest_m`, if the view is round.
    pub depth_m: f64,
    /// The ends are nearer still to a post by this much.
    pub overhang_m: f64,
    /// Closer than this, neighbours need layers of their own.
    pub closest_m: f64,
}

/// A pose with its arc lengths worked out.
#[derive(Clone)]
pub struct MeasuredPose {
    pub points: LinePose,
    reached_m: Vec<f64>,
}

impl MeasuredPose {
    pub fn new(pose: &[Point]) -> Self {
        let points = if pose.len() == 1 { vec![pose[0]; 2] } else { pose.to_vec() };
        let mut reached_m = vec![0.0];
        for piece in points.windows(2) {
            reached_m.push(reached_m[reached_m.len() - 1] + length(piece));
        }
        Self { points, reached_m }
    }

    pub fn length_m(&self) -> f64 {
        self.reached_m[self.reached_m.len() - 1]
    }

    pub fn at(&self, arc_m: f64) -> Point {
        let (piece, part) = locate(&self.reached_m, arc_m);
        self.points[piece].lerp(self.points[piece + 1], part)
    }

    pub fn posts(&self, arcs: &[f64]) -> Vec<Point> {
        arcs.iter().map(|&arc_m| self.at(arc_m)).collect()
    }

    /// The stretch between two arcs, as two points or more.
    pub fn between(&self, from_m: f64, to_m: f64) -> LinePose {
        let inner =
            (0..self.points.len()).filter(|&corner| from_m < self.reached_m[corner] && self.reached_m[corner] < to_m);
        [self.at(from_m)].into_iter().chain(inner.map(|corner| self.points[corner])).chain([self.at(to_m)]).collect()
    }

    /// The poses after this one on the way to `next`, in steps that move no point farther than `step_m`.
    pub fn steps_to(&self, next: &Self, step_m: f64) -> Vec<Self> {
        let fractions_of =
            |pose: &Self| -> Vec<f64> { pose.reached_m.iter().map(|at| at / pose.length_m().max(1e-12)).collect() };
        let mut fractions = [fractions_of(self), fractions_of(next), vec![1.0]].concat();
        fractions.sort_by(f64::total_cmp);
        fractions.dedup_by(|a, b| *a - *b < 1e-9);
        let ends = |fraction: &f64| (self.at(fraction * self.length_m()), next.at(fraction * next.length_m()));
        let pairs: Vec<(Point, Point)> = fractions.iter().map(ends).collect();
        let steps = (pairs.iter().map(|(from, to)| from.distance(*to)).fold(0.0, f64::max) / step_m).ceil();
        let between =
            |step: usize| pairs.iter().map(|(from, to)| from.lerp(*to, step as f64 / steps)).collect::<LinePose>();
        (1..steps as usize).map(|step| Self::new(&between(step))).chain([next.clone()]).collect()
    }
}

pub fn evenly(length_m: f64, count: usize) -> Vec<f64> {
    (0..count).map(|post| length_m * (post as f64 + 0.5) / count as f64).collect()
}

/// For each of the rising `few`, a different one of the rising `many`, in order, with the least total squared distance.
pub fn match_in_order(few: &[f64], many: &[f64]) -> Vec<usize> {
    let spare = many.len() - few.len();
    // cost[i][skipped]: the first i are matched among the first i + skipped.
    let mut cost = vec![vec![0.0; spare + 1]; few.len() + 1];
    for (index, value) in few.iter().enumerate() {
        for skipped in 0..=spare {
            let take = cost[index][skipped] + (value - many[index + skipped]).powi(2);
            cost[index + 1][skipped] = if skipped > 0 { take.min(cost[index + 1][skipped - 1]) } else { take };
        }
    }
    let (mut skipped, mut matched) = (spare, vec![0; few.len()]);
    for index in (0..few.len()).rev() {
        while skipped > 0 && cost[index + 1][skipped - 1] <= cost[index + 1][skipped] {
            skipped -= 1;
        }
        matched[index] = index + skipped;
    }
    matched
}

/// `count` arcs, of which those at the rising `places` are `arcs`; the rest spread out between them and the ends.
pub fn spread_between(places: &[usize], arcs: &[f64], count: usize, length_m: f64) -> Vec<f64> {
    let known_places: Vec<f64> =
        [-0.5].into_iter().chain(places.iter().map(|&place| place as f64)).chain([count as f64 - 0.5]).collect();
    let known_arcs = [&[0.0], arcs, &[length_m]].concat();
    (0..count)
        .map(|place| {
            let (known, part) = locate(&known_places, place as f64);
            known_arcs[known] + (known_arcs[known + 1] - known_arcs[known]) * part
        })
        .collect()
}

impl Spacing {
    pub fn needed(&self, length_m: f64) -> usize {
        drones_for(length_m + 2.0 * self.overhang_m, self.widest_m)
    }

    /// The covering arrangement that is nearest to even.
    pub fn evenly(&self, length_m: f64, count: usize) -> Vec<f64> {
        self.cover(length_m, &evenly(length_m, count))
    }

    /// The most drones worth keeping on a line of this length.
    pub fn room(&self, length_m: f64) -> usize {
        ((length_m / self.closest_m) as usize).max(self.needed(length_m))
    }

    /// A covering arrangement near `wanted`, of as many posts, which must be enough.
    pub fn cover(&self, length_m: f64, wanted: &[f64]) -> Vec<f64> {
        let count = wanted.len();
        let widest_m = self.widest_m.max((length_m + 2.0 * self.overhang_m) / count as f64);
        let closest_m = self.closest_m.min(length_m / count as f64).min(widest_m - 2.0 * self.overhang_m);
        let from_one_end = |wanted: &mut dyn Iterator<Item = f64>| -> Vec<f64> {
            let mut arcs: Vec<f64> = Vec::with_capacity(count);
            for (post, arc_m) in wanted.enumerate() {
                let beyond = (count - post) as f64 - 0.5;
                let (base_m, gaps) = arcs.last().map_or((0.0, 0.5), |&last| (last, 1.0));
                let least_m = (base_m + gaps * closest_m).max(length_m + self.overhang_m - beyond * widest_m);
                let reach_m = if post == 0 { widest_m / 2.0 - self.overhang_m } else { widest_m };
                let most_m = (base_m + reach_m).min(length_m - beyond * closest_m);
                arcs.push(arc_m.max(least_m).min(most_m));
            }
            arcs
        };
        let forward = from_one_end(&mut wanted.iter().copied());
        let backward = from_one_end(&mut wanted.iter().rev().map(|arc_m| length_m - arc_m));
        forward.iter().zip(backward.iter().rev()).map(|(ahead, back)| (ahead + length_m - back) / 2.0).collect()
    }

    /// Covering arrangements for `poses`, from `first` to `last`, along which the posts fly as
    /// straight as the slack allows. That keeps a jagged boundary from shaking the whole line.
    pub fn glide(&self, poses: &[MeasuredPose], first: &[f64], last: &[f64]) -> Vec<Vec<f64>> {
        let (count, end) = (first.len(), poses.len() - 1);
        let even: Vec<Vec<f64>> = poses.iter().map(|pose| evenly(pose.length_m(), count)).collect();
        let mut travel_m = vec![0.0];
        for index in 0..end {
            let moved =
                |post: usize| poses[index].at(even[index][post]).distance(poses[index + 1].at(even[index + 1][post]));
            travel_m.push(travel_m[index] + (0..count).map(moved).fold(1e-6, f64::max));
        }
        let blend = |index: usize| {
            let part = travel_m[index] / travel_m[end];
            let off_last = |post: usize| last[post] - even[end][post];
            let shifted =
                |post: usize| even[index][post] + (first[post] - even[0][post]) * (1.0 - part) + off_last(post) * part;
            self.cover(poses[index].length_m(), &(0..count).map(shifted).collect::<Vec<_>>())
        };
        let mut arcs: Vec<Vec<f64>> = (0..=end).map(blend).collect();
        arcs[0] = first.to_vec();
        arcs[end] = last.to_vec();
        for window in [2.0, 1.0, 0.5, 0.25, 0.125] {
            for _ in 0..3 {
                self.straighten(poses, &travel_m, window * self.widest_m, &mut arcs);
            }
        }
        arcs
    }

    /// Slides each post halfway towards the middle of where it is `window_m` earlier and later.
    fn straighten(&self, poses: &[MeasuredPose], travel_m: &[f64], window_m: f64, arcs: &mut [Vec<f64>]) {
        let end = poses.len() - 1;
        let posts: Vec<Vec<Point>> = poses.iter().zip(&*arcs).map(|(pose, arcs)| pose.posts(arcs)).collect();
        for index in 1..end {
            let (pose, here_m) = (&poses[index], travel_m[index]);
            let reach_m = window_m.min(here_m).min(travel_m[end] - here_m);
            let around = [here_m - reach_m, here_m + reach_m].map(|at_m| locate(travel_m, at_m));
            let slid = |(post, &arc_m): (usize, &f64)| {
                let [before, after] = around.map(|(at, part)| posts[at][post].lerp(posts[at + 1][post], part));
                let along = (pose.at(arc_m + self.closest_m) - pose.at(arc_m - self.closest_m)).normalize_or_zero();
                arc_m + 0.5 * along.dot(before.midpoint(after) - posts[index][post])
            };
            arcs[index] = self.cover(pose.length_m(), &arcs[index].iter().enumerate().map(slid).collect::<Vec<_>>());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_wish_becomes_an_arrangement_that_covers() {
        let (spacing, mut random) =
            (Spacing { widest_m: 50.0, depth_m: 25.0, overhang_m: 0.0, closest_m: 12.0 }, fastrand::Rng::with_seed(2));
        for _ in 0..2000 {
            let length_m = random.f64() * 400.0;
            let count = spacing.needed(length_m) + random.usize(..3);
            let arcs = spacing.cover(length_m, &(0..count).map(|_| random.f64() * 500.0 - 50.0).collect::<Vec<_>>());
            assert!((0.0..25.001).contains(&arcs[0]) && (0.0..25.001).contains(&(length_m - arcs[count - 1])));
            assert!(arcs.windows(2).all(|pair| (0.0..50.001).contains(&(pair[1] - pair[0]))), "{arcs:?}");
        }
    }

    #[test]
    fn joiners_fill_the_gaps_that_the_crew_leaves() {
        let places = match_in_order(&[10.0, 50.0], &evenly(100.0, 5));
        assert_eq!(places, [0, 2]);
        assert_eq!(spread_between(&places, &[10.0, 50.0], 5, 100.0), [10.0, 30.0, 50.0, 70.0, 90.0]);
    }
}
