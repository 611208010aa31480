//! Interpolates and compares the poses of a line. The point at each fraction of one pose's length is matched with the
//! point at the same fraction of the other's.

use ugs_base::geometry::{Point, length, point_along};

use super::LinePose;

/// About how far from the end of a line its last drone stands.
const INSET_SPACINGS: f64 = 0.4;

/// The points of two poses at every fraction where either has a corner.
pub fn paired(one: &[Point], other: &[Point]) -> Vec<[Point; 2]> {
    let poses = [one, other].map(|pose| super::rails::Rail::new(pose.to_vec()));
    let corners = poses.iter().flat_map(|pose| pose.marks_m.iter().map(|mark_m| mark_m / pose.length_m()));
    let mut fractions: Vec<f64> = corners.filter(|fraction| (1e-9..1.0 - 1e-9).contains(fraction)).collect();
    fractions.extend([0.0, 1.0]);
    fractions.sort_by(f64::total_cmp);
    fractions.dedup_by(|next, kept| *next - *kept < 1e-9);
    fractions.iter().map(|fraction| poses.each_ref().map(|pose| pose.at(fraction * pose.length_m()))).collect()
}

/// Where a line lies when it has come `share` of the way from one pose to the next.
pub fn between(one: &[Point], other: &[Point], share: f64) -> LinePose {
    paired(one, other).into_iter().map(|[from, to]| from.lerp(to, share)).collect()
}

/// How far the point that moves most has to go from one pose to the other.
pub fn apart_m(one: &[Point], other: &[Point]) -> f64 {
    paired(one, other).into_iter().map(|[from, to]| from.distance(to)).fold(0.0, f64::max)
}

/// Roughly where drones stand on a line: nearest to each end, and in the middle.
pub fn posts(pose: &[Point], spacing_m: f64) -> [Point; 3] {
    let length_m = length(pose);
    let inset_m = (INSET_SPACINGS * spacing_m).min(length_m / 2.0);
    [inset_m, length_m / 2.0, length_m - inset_m].map(|along_m| point_along(pose, along_m))
}

/// The same for a straight line, and quicker.
pub fn chord_posts([first, last]: [Point; 2], spacing_m: f64) -> [Point; 3] {
    let inset = (last - first) * (INSET_SPACINGS * spacing_m / first.distance(last)).min(0.5);
    [first + inset, first.midpoint(last), last - inset]
}

/// How far the post that moves most has to fly.
pub fn flight_m(from: &[Point; 3], to: &[Point; 3]) -> f64 {
    from.iter().zip(to).map(|(from, to)| from.distance_squared(*to)).fold(0.0, f64::max).sqrt()
}

/// The flight of the fastest post up to each of `poses`.
pub fn progress_m(poses: &[LinePose], spacing_m: f64) -> Vec<f64> {
    let posts: Vec<_> = poses.iter().map(|pose| posts(pose, spacing_m)).collect();
    let mut progress_m = vec![0.0];
    for pair in posts.windows(2) {
        progress_m.push(progress_m[progress_m.len() - 1] + flight_m(&pair[0], &pair[1]));
    }
    progress_m
}
