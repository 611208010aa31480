//! Overlaps two motions to save time: a line straightens after a merge, or bends towards a split, while its ends slide
//! on.

use glam::FloatExt;
use ugs_base::geometry::{Point, length, nearest_on_segment};

use super::corridor::Corridor;
use crate::pose::{apart_m, between, progress_m};
use crate::writer::reversed;
use crate::{LineCost, LinePose, Sweep, SweepStep};

/// Poses are this many spacings apart while the line is bent, so that its corner moves as meant.
const BENT_POSE_GAP_SPACINGS: f64 = 0.2;
/// A bend is spread over at most this many times its own flight, and this many lengths are tried.
const MAX_SPREAD: f64 = 4.0;
const SPREADS_TRIED: usize = 8;
/// The corner keeps its place on the line, or moves by this share towards the place that is nearest.
const SHORTCUT_SHARE: f64 = 0.6;
const MIN_SAVING_SPACINGS: f64 = 0.04;
/// The way from one pose to the next is checked in this many parts.
const CHECKS: usize = 6;
/// The share of what a slide could hide of a bend that it does: the bent line may be too long for its drones.
const HIDDEN_SHARE: f64 = 0.6;

/// A line's bend at a junction, for a quick reckoning of what [`overlap_bends`] will make of it.
#[derive(Clone, Copy)]
pub struct Bend {
    corner: [Point; 3],
    /// Of the line's length, up to the apex.
    share: f64,
    /// How far the drone nearest the apex flies between the straight line and the bent one.
    whole_m: f64,
    /// The part of that which no slide hides.
    pub left_m: f64,
    /// How much less that drone flies than the apex itself.
    slack_m: f64,
}

impl Bend {
    pub fn new(corner @ [start, apex, end]: [Point; 3], drones: usize) -> Self {
        let share = start.distance(apex) / length(&corner);
        let depth_m = start.lerp(end, share).distance(apex);
        let slack_m = depth_m / drones as f64;
        Self { corner, share, whole_m: depth_m - slack_m, left_m: depth_m - slack_m, slack_m }
    }

    /// How much more of it is hidden by a slide between two chords, if one of those is the straightened line.
    pub fn hide_in(&mut self, corridor: &Corridor, slide: [usize; 2]) -> f64 {
        let [start, apex, end] = self.corner;
        let is_door = |chord: usize| [[start, end], [end, start]].contains(&corridor.chords[chord]);
        let Some(side) = slide.into_iter().position(is_door) else { return 0.0 };
        let (door, mut far) = (slide[side], slide[1 - side]);
        while corridor.flight_m(door, far) > MAX_SPREAD * self.whole_m {
            far = if far > door { far - 1 } else { far + 1 };
        }
        let [right, left] = corridor.chords[far];
        let goal = right.lerp(left, if corridor.chords[door][0] == start { self.share } else { 1.0 - self.share });
        let beyond_m = (goal.distance(apex) - self.slack_m - corridor.flight_m(door, far)).max(0.0);
        let saved_m = (self.left_m - self.whole_m.lerp(beyond_m, HIDDEN_SHARE)).max(0.0);
        self.left_m -= saved_m;
        saved_m
    }
}

pub fn overlap_bends(sweep: &mut Sweep, cost: LineCost) {
    for step in &mut sweep.steps {
        if let SweepStep::Move { poses, drones, .. } = step {
            for _ in 0..2 {
                *poses = reversed(straighten_on_the_way(poses, *drones, cost).unwrap_or_else(|| poses.clone()));
            }
        }
    }
}

/// A quicker motion than `poses`, if those are a bent line and then straight ones.
fn straighten_on_the_way(poses: &[LinePose], drones: usize, cost: LineCost) -> Option<Vec<LinePose>> {
    let straight = poses[1..].iter().take_while(|pose| pose.len() == 2).count();
    let &[first, apex, last] = &poses[0][..] else { return None };
    (straight > 1 && poses[1] == [first, last]).then_some(())?;
    let (mut chords, stride_m) = (vec![poses[1].clone()], BENT_POSE_GAP_SPACINGS * cost.spacing_m);
    for pair in poses[1..=straight].windows(2) {
        let steps = (apart_m(&pair[0], &pair[1]) / stride_m).ceil();
        chords.extend((1..steps as usize).map(|step| between(&pair[0], &pair[1], step as f64 / steps)));
        chords.push(pair[1].clone());
    }
    let (bend_m, slid_m) = (progress_m(&poses[..2], cost.spacing_m)[1], progress_m(&chords, cost.spacing_m));
    let farthest = slid_m.partition_point(|&slid_m| slid_m <= MAX_SPREAD * bend_m) - 1;
    let share = first.distance(apex) / length(&poses[0]);

    let straight_at = |(end, nearness): (usize, f64)| {
        let (right, left) = (chords[end][0], chords[end][1]);
        let goal = right.lerp(left, share).lerp(nearest_on_segment(apex, right, left), nearness);
        let bent =
            |index: usize| vec![chords[index][0], apex.lerp(goal, slid_m[index] / slid_m[end]), chords[index][1]];
        let motion: Vec<LinePose> = (0..end).map(bent).chain([chords[end].clone()]).collect();
        let rails = [0, 1]
            .map(|side| [apex].into_iter().chain(chords[..=end].iter().map(|chord| chord[side])).collect::<LinePose>());
        let is_inside = |leg: &[Point]| !rails.iter().flat_map(|rail| rail.windows(2)).any(|wall| crosses(leg, wall));
        let fits = |pose: &LinePose| cost.drones(length(pose)) <= drones && pose.windows(2).all(is_inside);
        let saved_m = bend_m + slid_m[end] - progress_m(&motion, cost.spacing_m)[end];
        // A leg that grazes a corner can cut it between two poses.
        let passes = |pair: &[LinePose]| {
            (1..CHECKS).map(|part| between(&pair[0], &pair[1], part as f64 / CHECKS as f64)).all(|pose| fits(&pose))
        };
        let is_sound = || is_inside(&[apex, goal]) && motion.iter().all(fits) && motion.windows(2).all(passes);
        (saved_m > MIN_SAVING_SPACINGS * cost.spacing_m && is_sound()).then_some((saved_m, end, motion))
    };
    let ends = (1..=SPREADS_TRIED).map(|part| farthest * part / SPREADS_TRIED).filter(|&end| slid_m[end] > 0.0);
    let (_, end, motion) = ends
        .flat_map(|end| [(end, 0.0), (end, SHORTCUT_SHARE)])
        .filter_map(straight_at)
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some([&motion, &chords[end + 1..], &poses[straight + 1..]].concat())
}

/// Whether two segments cross by more than rounding.
fn crosses(one: &[Point], other: &[Point]) -> bool {
    let straddles = |line: &[Point], ends: &[Point]| {
        let [first_m, second_m] =
            [0, 1].map(|end| (line[1] - line[0]).normalize_or_zero().perp_dot(ends[end] - line[0]));
        first_m.min(second_m) < -1e-7 && first_m.max(second_m) > 1e-7
    };
    straddles(one, other) && straddles(other, one)
}
