//! Turns a raster of clear ground into polygons without holes, since Cursor-on-Target cannot describe a hole. The
//! polygons never cover a pixel that is not clear; narrow and small pieces of clear ground are left out.

use std::ops::Range;

use ugs_base::geometry::Point;

/// How far simplification may move a side. The side is first moved inwards by as much, so it stays on clear ground.
const SIMPLIFY_TOLERANCE_PX: f64 = 0.75;
/// In a narrower patch, the two simplified sides could cross.
const MIN_WIDTH_PX: usize = 4;
const MAX_PATCHES: usize = 40;

/// One run of pixels in each of some rows, each overlapping the last.
struct ClearPatch {
    first_row: usize,
    runs: Vec<Range<usize>>,
}

/// The patches as closed rings, largest first. Coordinates are pixels from the outer corner of the first pixel.
pub fn patches(is_clear: &[bool], columns: usize) -> Vec<Vec<Point>> {
    let mut patches: Vec<ClearPatch> = Vec::new();
    let mut open: Vec<usize> = Vec::new();
    for (row, pixels) in is_clear.chunks(columns.max(1)).enumerate() {
        let (mut below, mut column) = (std::mem::take(&mut open), 0);
        for alike in pixels.chunk_by(bool::eq) {
            let run = column..column + alike.len();
            column = run.end;
            if !alike[0] || run.len() < MIN_WIDTH_PX {
                continue;
            }
            let width = |patch: &usize| patches[*patch].runs.last().map_or(0, |last| overlap(last, &run).len());
            let index = below
                .iter()
                .copied()
                .filter(|patch| width(patch) >= MIN_WIDTH_PX)
                .max_by_key(width)
                .unwrap_or(patches.len());
            if index == patches.len() {
                patches.push(ClearPatch { first_row: row, runs: Vec::new() });
            }
            below.retain(|&patch| patch != index);
            patches[index].runs.push(run);
            open.push(index);
        }
    }
    patches.sort_by_cached_key(|patch| std::cmp::Reverse(patch.runs.iter().map(Range::len).sum::<usize>()));
    patches.iter().take(MAX_PATCHES).map(ClearPatch::ring).collect()
}

fn overlap(one: &Range<usize>, other: &Range<usize>) -> Range<usize> {
    one.start.max(other.start)..one.end.min(other.end)
}

impl ClearPatch {
    fn ring(&self) -> Vec<Point> {
        let last = self.runs.len() - 1;
        let edges = (0..=last + 1).map(|edge| {
            let shared = overlap(&self.runs[edge.saturating_sub(1)], &self.runs[edge.min(last)]);
            let y = (self.first_row + edge) as f64;
            (
                Point::new(shared.start as f64 + SIMPLIFY_TOLERANCE_PX, y),
                Point::new(shared.end as f64 - SIMPLIFY_TOLERANCE_PX, y),
            )
        });
        let (west, east): (Vec<_>, Vec<_>) = edges.unzip();
        let mut ring = simplified(&east);
        ring.extend(simplified(&west).into_iter().rev());
        ring.push(ring[0]);
        ring
    }
}

/// Douglas-Peucker line simplification, with distances measured along the rows.
fn simplified(side: &[Point]) -> Vec<Point> {
    let (first, last) = (side[0], side[side.len() - 1]);
    let off = |index: usize| (first.lerp(last, index as f64 / (side.len() - 1) as f64).x - side[index].x).abs();
    match (0..side.len()).max_by(|&one, &other| off(one).total_cmp(&off(other))) {
        Some(worst) if off(worst) > SIMPLIFY_TOLERANCE_PX => {
            [simplified(&side[..=worst]), simplified(&side[worst..])[1..].to_vec()].concat()
        }
        _ => vec![first, last],
    }
}
