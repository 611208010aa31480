//! Shadow casting in the plane: the cells that the walls of solids hide from a drone. The drone's place is known only
//! to within a disc, so a cell counts as hidden if it is hidden from any point of that disc.

use std::ops::Range;

use geo::{LinesIter, MultiPolygon, Orient, orient::Direction};
use rstar::primitives::Line;
use rstar::{AABB, RTree};
use ugs_base::geometry::{Point, from_coord, nearest_on_segment};

use super::cells::{CellRun, Cells};
use super::grid::Grid;

/// The edges of the solids, in grid coordinates. Each edge has its solid on the left.
pub(super) struct Walls(RTree<Line<[f64; 2]>>);

/// The points on the left of a directed line.
#[derive(Clone, Copy)]
struct ShadowBoundary {
    through: Point,
    along: Point,
}

/// What one edge hides from some point of a disc: all that is behind it and between two rays from its ends.
struct Shadow {
    sides: [ShadowBoundary; 3],
    rays: [(Point, Point); 2],
}

/// One bit for each cell of a window.
struct ShadowMask {
    columns: Range<usize>,
    rows: Range<usize>,
    words_per_row: usize,
    words: Vec<u64>,
}

impl Walls {
    pub fn new(solids: &MultiPolygon, grid: &Grid) -> Self {
        let end = |coord| grid.in_cells(from_coord(coord)).to_array();
        let oriented = solids.orient(Direction::Default);
        let edges = oriented.lines_iter().filter(|edge| edge.start != edge.end);
        Self(RTree::bulk_load(edges.map(|edge| Line::new(end(edge.start), end(edge.end))).collect()))
    }

    /// Those of `cells`, all within `radius_m`, that are in sight from every point within `margin_m` of `eye`.
    pub fn in_sight(&self, cells: Cells, grid: &Grid, eye: Point, margin_m: f64, radius_m: f64) -> Cells {
        let (eye, margin, radius) = (grid.in_cells(eye), margin_m / grid.cell_m, radius_m / grid.cell_m);
        let reach = radius.max(margin);
        let mut mask = None;
        let window = AABB::from_corners((eye - reach).to_array(), (eye + reach).to_array());
        for edge in self.0.locate_in_envelope_intersecting(window) {
            let (from, to) = (Point::from(edge.from), Point::from(edge.to));
            let distance_squared = nearest_on_segment(eye, from, to).distance_squared(eye);
            if distance_squared <= margin * margin {
                return Cells::default();
            }
            if distance_squared <= radius * radius
                && let Some(shadow) = Shadow::cast(from, to, eye, margin)
            {
                mask.get_or_insert_with(|| ShadowMask::around(grid, eye, radius)).paint(&shadow, grid, eye, radius);
            }
        }
        match mask {
            Some(mask) => cells.difference(&mask.cells(grid)),
            None => cells,
        }
    }
}

impl Shadow {
    /// A sight line that meets a solid also leaves it, so only edges that face away from the eye cast shadows.
    fn cast(from: Point, to: Point, eye: Point, margin: f64) -> Option<Self> {
        let depth = (to - from).normalize().perp_dot(eye - from);
        let (left_end, right_end) = if depth > margin {
            (to, from)
        } else if depth >= -margin {
            let nearer = if from.distance_squared(eye) < to.distance_squared(eye) { from } else { to };
            (nearer, nearer)
        } else {
            return None;
        };
        let tangent = |end: Point, turn: f64| {
            let away = end - eye;
            (away * (away.length_squared() - margin * margin).sqrt() + away.perp() * (turn * margin))
                / away.length_squared()
        };
        let (left, right) = (tangent(left_end, 1.0), tangent(right_end, -1.0));
        let front = if left_end == right_end { -(left_end - eye).perp() } else { from - to };
        let side = |through, along| ShadowBoundary { through, along };
        Some(Self {
            sides: [side(left_end, -left), side(left_end, front), side(right_end, right)],
            rays: [(left_end, left), (right_end, right)],
        })
    }

    /// South and north limits of its part within a disc.
    fn extent(&self, eye: Point, radius: f64) -> (f64, f64) {
        let covers = |point: &Point| self.sides.iter().all(|side| side.along.perp_dot(*point - side.through) >= 0.0);
        let ends = self.rays.iter().flat_map(|&(start, along)| {
            let ahead = along.dot(start - eye);
            let to_rim = (ahead * ahead + radius * radius - start.distance_squared(eye)).max(0.0).sqrt() - ahead;
            [start, start + along * to_rim.max(0.0)]
        });
        let poles = [eye - Point::Y * radius, eye + Point::Y * radius].into_iter().filter(covers);
        let widen = |(south, north): (f64, f64), point: Point| (south.min(point.y), north.max(point.y));
        ends.chain(poles).fold((f64::INFINITY, f64::NEG_INFINITY), widen)
    }
}

impl ShadowMask {
    fn around(grid: &Grid, eye: Point, radius: f64) -> Self {
        let columns = grid.columns_between(eye.x - radius, eye.x + radius);
        let rows = grid.rows_between(eye.y - radius, eye.y + radius);
        let words_per_row = columns.len() / 64 + 1;
        Self { words: vec![0; words_per_row * rows.len()], words_per_row, columns, rows }
    }

    fn paint(&mut self, shadow: &Shadow, grid: &Grid, eye: Point, radius: f64) {
        let (mut south, mut north) = shadow.extent(eye, radius);
        // Each side bounds x from the west or from the east, as a linear function of y.
        let (mut wests, mut easts) = ([(f64::NEG_INFINITY, 0.0); 3], [(f64::INFINITY, 0.0); 3]);
        for (index, ShadowBoundary { through, along }) in shadow.sides.into_iter().enumerate() {
            if along.y.abs() > 1e-9 * along.x.abs() {
                let bounds = if along.y < 0.0 { &mut wests } else { &mut easts };
                bounds[index] = (through.x - through.y * along.x / along.y, along.x / along.y);
            } else if along.x > 0.0 {
                south = south.max(through.y);
            } else {
                north = north.min(through.y);
            }
        }
        for row in grid.rows_between(south.max(eye.y - radius), north.min(eye.y + radius)) {
            let x = |(at_zero, slope): (f64, f64)| at_zero + slope * row as f64;
            let west = wests.map(x).into_iter().fold(eye.x - radius, |most, x| if x > most { x } else { most });
            let east = easts.map(x).into_iter().fold(eye.x + radius, |least, x| if x < least { x } else { least });
            let columns = grid.columns_between(west, east);
            if !columns.is_empty() {
                self.set(row - self.rows.start, columns.start - self.columns.start, columns.end - self.columns.start);
            }
        }
    }

    fn set(&mut self, row: usize, start: usize, end: usize) {
        let words = &mut self.words[row * self.words_per_row..][start / 64..=end / 64];
        let (from_start, before_end) = (u64::MAX << (start % 64), !(u64::MAX << (end % 64)));
        match words {
            [only] => *only |= from_start & before_end,
            [first, middle @ .., last] => {
                *first |= from_start;
                middle.iter_mut().for_each(|word| *word = u64::MAX);
                *last |= before_end;
            }
            [] => {}
        }
    }

    fn cells(&self, grid: &Grid) -> Cells {
        let mut cells = Cells::with_capacity(2 * self.rows.len());
        for (row, words) in self.rows.clone().zip(self.words.chunks(self.words_per_row)) {
            for (index, &(mut word)) in words.iter().enumerate() {
                let first = grid.cell(self.columns.start + 64 * index, row);
                while word != 0 {
                    let start = word.trailing_zeros();
                    let end = start + (word >> start).trailing_ones();
                    cells.push(CellRun { start: first + start, end: first + end });
                    word &= u64::MAX.checked_shl(end).unwrap_or(0);
                }
            }
        }
        cells
    }
}
