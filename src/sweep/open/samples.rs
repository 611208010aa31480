//! [`Samples`] are points along an outline, with the shortest path between each two of them. They are the states of the
//! search for quick sweeps.

use ugs_base::geometry::{Point, length};

use super::outline::OpenOutline;
use crate::pose::posts;
use crate::rails::{RailPosition, SAME_M};

/// At most this many of the samples are vertices, and about this many are spread evenly between those.
const MAX_VERTICES: usize = 70;
const EVEN_SAMPLES: f64 = 90.0;
/// Vertices that stand out by less than this many spacings are no samples.
const FLAT_SPACINGS: f64 = 0.01;

/// Sample numbers go on counting past `count`, round the outline again.
pub struct Samples {
    pub count: usize,
    pub spacing_m: f64,
    perimeter_m: f64,
    marks_m: Vec<f64>,
    /// How far the boundary strays from a straight, steady way from each sample to the next.
    strays_m: Vec<f64>,
    lines: Vec<SampledLine>,
}

#[derive(Clone, Copy, Default)]
pub struct SampledLine {
    pub length_m: f64,
    pub posts: [Point; 3],
}

impl Samples {
    /// `tight` are points of the boundary that must be samples, since a team may fit nowhere else.
    pub fn new(outline: &OpenOutline, tight: &[Point]) -> Self {
        let (boundary, perimeter_m, spacing_m) = (outline.boundary(), outline.perimeter_m(), outline.spacing_m);
        // The vertex between two marks that strays most.
        let stray = |from_m: f64, to_m: f64| {
            let steady = |mark_m: f64| boundary.at(from_m).lerp(boundary.at(to_m), (mark_m - from_m) / (to_m - from_m));
            let strays = boundary
                .marks_between(from_m, to_m)
                .iter()
                .map(|&mark_m| (boundary.at(mark_m).distance(steady(mark_m)), mark_m));
            strays.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, from_m))
        };
        let mut corners_m = vec![0.0, perimeter_m];
        while corners_m.len() < MAX_VERTICES
            && let Some((stray_m, mark_m)) =
                corners_m.windows(2).map(|gap| stray(gap[0], gap[1])).max_by(|a, b| a.0.total_cmp(&b.0))
            && stray_m > (FLAT_SPACINGS * spacing_m).min(1e-3 * perimeter_m)
        {
            corners_m.insert(corners_m.partition_point(|&corner_m| corner_m < mark_m), mark_m);
        }
        corners_m.extend(tight.iter().map(|&point| outline.nearest_mark_m(point)));
        corners_m.sort_by(f64::total_cmp);
        corners_m.dedup_by(|next, kept| *next - *kept < SAME_M);
        let mut marks_m = Vec::new();
        for gap in corners_m.windows(2) {
            let pieces = ((gap[1] - gap[0]) / perimeter_m * EVEN_SAMPLES).ceil();
            marks_m.extend((0..pieces as usize).map(|piece| gap[0] + (gap[1] - gap[0]) * piece as f64 / pieces));
        }
        let count = marks_m.len();
        let strays_m =
            (0..count).map(|at| stray(marks_m[at], *marks_m.get(at + 1).unwrap_or(&perimeter_m)).0).collect();
        let mut lines = vec![SampledLine::default(); count * count];
        for one in 0..count {
            for other in 0..=one {
                let pose = outline.pose(RailPosition::new(marks_m[one], marks_m[other]));
                let mut line = SampledLine { length_m: length(&pose), posts: posts(&pose, spacing_m) };
                lines[one * count + other] = line;
                line.posts.reverse();
                lines[other * count + one] = line;
            }
        }
        Self { count, spacing_m, perimeter_m, marks_m, strays_m, lines }
    }

    pub fn mark_m(&self, sample: usize) -> f64 {
        self.marks_m[sample % self.count] + (sample / self.count) as f64 * self.perimeter_m
    }

    pub fn line(&self, first: usize, last: usize) -> &SampledLine {
        &self.lines[first % self.count * self.count + last % self.count]
    }

    /// How much longer than at the samples a line may get while an end slides between these two.
    pub fn stray_m(&self, from: usize, to: usize) -> f64 {
        (from..to).map(|sample| self.strays_m[sample % self.count]).fold(0.0, f64::max)
    }
}
