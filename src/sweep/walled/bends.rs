//! Lets a line straighten after a merge, and bend towards a split, while its ends slide on.

use crate::geometry::{Point, length, point_along};
use crate::sweep::pose::{apart_m, between, progress_m};
use crate::sweep::script::reversed;
use crate::sweep::{Cost, Pose, Step, Sweep};

/// Poses are this many spacings apart while the line is bent, so that its corner moves as meant.
const STRIDE_SPACINGS: f64 = 0.2;
/// A bend is spread over at most this many times its own flight, and this many lengths are tried.
const MAX_SPREAD: f64 = 4.0;
const TRIES: usize = 8;

pub fn overlap_bends(sweep: &mut Sweep, cost: Cost) {
    for step in &mut sweep.steps {
        if let Step::Move { poses, drones, .. } = step {
            for _ in 0..2 {
                *poses = reversed(straighten_on_the_way(poses, *drones, cost).unwrap_or_else(|| poses.clone()));
            }
        }
    }
}

/// A quicker motion than `poses`, if those are a bent line and then straight ones.
fn straighten_on_the_way(poses: &[Pose], drones: usize, cost: Cost) -> Option<Vec<Pose>> {
    let straight = poses[1..].iter().take_while(|pose| pose.len() == 2).count();
    let &[first, apex, last] = &poses[0][..] else { return None };
    (straight > 1 && poses[1] == [first, last]).then_some(())?;
    let (mut chords, stride_m) = (vec![poses[1].clone()], STRIDE_SPACINGS * cost.spacing_m);
    for pair in poses[1..=straight].windows(2) {
        let steps = (apart_m(&pair[0], &pair[1]) / stride_m).ceil();
        chords.extend((1..steps as usize).map(|step| between(&pair[0], &pair[1], step as f64 / steps)));
        chords.push(pair[1].clone());
    }
    let (bend_m, slid_m) = (progress_m(&poses[..2], cost.spacing_m)[1], progress_m(&chords, cost.spacing_m));
    let farthest = slid_m.partition_point(|&slid_m| slid_m <= MAX_SPREAD * bend_m) - 1;
    let share = first.distance(apex) / length(&poses[0]);

    let straight_at = |end: usize| {
        let goal = point_along(&chords[end], share * length(&chords[end]));
        let bent =
            |index: usize| vec![chords[index][0], apex.lerp(goal, slid_m[index] / slid_m[end]), chords[index][1]];
        let motion: Vec<Pose> = (0..end).map(bent).chain([chords[end].clone()]).collect();
        let rails = [0, 1]
            .map(|side| [apex].into_iter().chain(chords[..=end].iter().map(|chord| chord[side])).collect::<Pose>());
        let is_inside = |leg: &[Point]| !rails.iter().flat_map(|rail| rail.windows(2)).any(|wall| crosses(leg, wall));
        let fits = |pose: &Pose| cost.drones(length(pose)) <= drones && pose.windows(2).all(is_inside);
        let saved_m = bend_m + slid_m[end] - progress_m(&motion, cost.spacing_m)[end];
        (saved_m > stride_m && is_inside(&[apex, goal]) && motion.iter().all(fits)).then_some((saved_m, end, motion))
    };
    let ends = (1..=TRIES).map(|part| farthest * part / TRIES).filter(|&end| slid_m[end] > 0.0);
    let (_, end, motion) = ends.filter_map(straight_at).max_by(|a, b| a.0.total_cmp(&b.0))?;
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
