//! [`patches`]: clear ground as polygons without holes, since Cursor-on-Target has none. They never cover a pixel that
//! is not clear.

use std::ops::Range;

use ugs_base::geometry::Point;

/// How far a side may be straightened, in pixels. It is first moved inwards by as much.
const SLACK: f64 = 0.75;
/// Any narrower, and two straightened sides could cross.
const MIN_WIDTH: usize = 4;
const MAX_PATCHES: usize = 40;

/// One run of pixels in each of some rows, each overlapping the last.
struct Patch {
    first_row: usize,
    runs: Vec<Range<usize>>,
}

/// Closed rings in pixels from the outer corner of the first, the largest first.
pub fn patches(is_clear: &[bool], columns: usize) -> Vec<Vec<Point>> {
    let mut patches: Vec<Patch> = Vec::new();
    let mut open: Vec<usize> = Vec::new();
    for (row, pixels) in is_clear.chunks(columns.max(1)).enumerate() {
        let (mut below, mut column) = (std::mem::take(&mut open), 0);
        for alike in pixels.chunk_by(bool::eq) {
            let run = column..column + alike.len();
            column = run.end;
            if !alike[0] || run.len() < MIN_WIDTH {
                continue;
            }
            let width = |patch: &usize| patches[*patch].runs.last().map_or(0, |last| overlap(last, &run).len());
            let index = below
                .iter()
                .copied()
                .filter(|patch| width(patch) >= MIN_WIDTH)
                .max_by_key(width)
                .unwrap_or(patches.len());
            if index == patches.len() {
                patches.push(Patch { first_row: row, runs: Vec::new() });
            }
            below.retain(|&patch| patch != index);
            patches[index].runs.push(run);
            open.push(index);
        }
    }
    patches.sort_by_cached_key(|patch| std::cmp::Reverse(patch.runs.iter().map(Range::len).sum::<usize>()));
    patches.iter().take(MAX_PATCHES).map(Patch::ring).collect()
}

fn overlap(one: &Range<usize>, other: &Range<usize>) -> Range<usize> {
    one.start.max(other.start)..one.end.min(other.end)
}

impl Patch {
    fn ring(&self) -> Vec<Point> {
        let last = self.runs.len() - 1;
        let edges = (0..=last + 1).map(|edge| {
            let shared = overlap(&self.runs[edge.saturating_sub(1)], &self.runs[edge.min(last)]);
            let y = (self.first_row + edge) as f64;
            (Point::new(shared.start as f64 + SLACK, y), Point::new(shared.end as f64 - SLACK, y))
        });
        let (west, east): (Vec<_>, Vec<_>) = edges.unzip();
        let mut ring = straightened(&east);
        ring.extend(straightened(&west).into_iter().rev());
        ring.push(ring[0]);
        ring
    }
}

/// Douglas and Peucker's method, with distances taken along the rows.
fn straightened(side: &[Point]) -> Vec<Point> {
    let (first, last) = (side[0], side[side.len() - 1]);
    let off = |index: usize| (first.lerp(last, index as f64 / (side.len() - 1) as f64).x - side[index].x).abs();
    match (0..side.len()).max_by(|&one, &other| off(one).total_cmp(&off(other))) {
        Some(worst) if off(worst) > SLACK => {
            [straightened(&side[..=worst]), straightened(&side[worst..])[1..].to_vec()].concat()
        }
        _ => vec![first, last],
    }
}
