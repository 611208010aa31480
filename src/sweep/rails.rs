//! [`Rails`] are the two stretches of boundary that a line's ends slide on, and a [`RailPosition`] is how far each end
//! has come.
//!
//! A motion is a path in the plane of those positions, which is the line's configuration space. The straighter that
//! path, the more both ends move at once and at steady speeds, so [`Rails::straighten`] shortens it by shortcutting.

use ugs_base::geometry::Point;

/// Points nearer than this are one.
pub const SAME_M: f64 = 1e-7;

/// How far each end has come along its rail, in metres.
pub type RailPosition = glam::DVec2;

/// A polyline with the distance along it of each point.
#[derive(Clone)]
pub struct Rail {
    pub points: Vec<Point>,
    pub marks_m: Vec<f64>,
}

impl Rail {
    pub fn new(points: Vec<Point>) -> Self {
        let mut marks_m = vec![0.0];
        for piece in points.windows(2) {
            marks_m.push(marks_m[marks_m.len() - 1] + piece[0].distance(piece[1]));
        }
        Self { points, marks_m }
    }

    pub fn length_m(&self) -> f64 {
        self.marks_m[self.marks_m.len() - 1]
    }

    pub fn at(&self, mark_m: f64) -> Point {
        let next = self.marks_m.partition_point(|&mark| mark <= mark_m).max(1);
        let Some(&next_m) = self.marks_m.get(next) else { return self.points[next - 1] };
        let last_m = self.marks_m[next - 1];
        if mark_m <= last_m {
            return self.points[next - 1];
        }
        self.points[next - 1].lerp(self.points[next], (mark_m - last_m) / (next_m - last_m))
    }

    /// The marks of the points strictly between two marks, in rising order.
    pub fn marks_between(&self, one_m: f64, other_m: f64) -> &[f64] {
        let first = self.marks_m.partition_point(|&mark| mark <= one_m.min(other_m) + SAME_M);
        let end = self.marks_m.partition_point(|&mark| mark < one_m.max(other_m) - SAME_M);
        &self.marks_m[first..end.max(first)]
    }
}

pub struct Rails(pub [Rail; 2]);

impl Rails {
    pub fn ends(&self, place: RailPosition) -> [Point; 2] {
        [self.0[0].at(place.x), self.0[1].at(place.y)]
    }

    /// The straight way between two places, with every place at which an end turns a corner.
    pub fn way(&self, from: RailPosition, to: RailPosition) -> Vec<RailPosition> {
        let mut shares: Vec<f64> = (0..2)
            .flat_map(|side| {
                let marks = self.0[side].marks_between(from[side], to[side]);
                marks.iter().map(move |mark| (mark - from[side]) / (to[side] - from[side]))
            })
            .collect();
        shares.sort_by(f64::total_cmp);
        let mut places: Vec<RailPosition> =
            [from].into_iter().chain(shares.iter().map(|&s| from.lerp(to, s))).collect();
        places.dedup_by(|next, kept| next.distance(*kept) < SAME_M);
        places.push(to);
        places
    }

    /// Shortens a path that has a place at every corner, and keeps it so. `allowed(old, new)` says whether one
    /// stretch may replace another with the same first and last place.
    pub fn straighten(
        &self,
        mut path: Vec<RailPosition>,
        allowed: impl Fn(&[RailPosition], &[RailPosition]) -> bool,
    ) -> Vec<RailPosition> {
        const STRAIGHTENING_ROUNDS: usize = 3;
        for _ in 0..STRAIGHTENING_ROUNDS {
            let before_m = path_length_m(&path);
            let mut span = path.len();
            while span >= 2 {
                let mut first = 0;
                while first + 2 < path.len() {
                    let last = (first + span).min(path.len() - 1);
                    let old = &path[first..=last];
                    if path_length_m(old) > path[first].distance(path[last]) * (1.0 + 1e-9) {
                        let new = self.way(path[first], path[last]);
                        if allowed(old, &new) {
                            path.splice(first..=last, new);
                        }
                    }
                    first += span.div_ceil(3);
                }
                span = span * 2 / 3;
            }
            if path_length_m(&path) > before_m * (1.0 - 1e-4) {
                break;
            }
        }
        path
    }
}

fn path_length_m(path: &[RailPosition]) -> f64 {
    ugs_base::geometry::length(path)
}
