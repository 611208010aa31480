//! A square grid whose cells are numbered row by row from the south-west. It rasterises discs and polygons by scan
//! lines, and finds neighbours and connected components with 8-connectivity.

use std::ops::Range;

use geo::{LinesIter, MultiPolygon};
use ugs_base::geometry::{Point, from_coord};

use super::cells::{CellRun, Cells, skip_while};

/// Cells this near to the edge are in no set, so that a run never wraps and every cell has eight neighbours.
const BORDER: usize = 2;
/// Keeps the centres off the round coordinates at which maps have their walls.
const OFFSET_CELLS: f64 = 0.371;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    /// The centre of cell 0.
    pub origin: Point,
    pub cell_m: f64,
    pub columns: usize,
    pub rows: usize,
}

impl Grid {
    pub(super) fn covering(low: Point, high: Point, cell_m: f64) -> Self {
        let padding = (BORDER + 2) as f64;
        let origin = ((low / cell_m).floor() - padding + OFFSET_CELLS) * cell_m;
        let size = ((high - origin) / cell_m).ceil() + padding;
        Self { origin, cell_m, columns: size.x as usize, rows: size.y as usize }
    }

    pub fn centre(&self, cell: u32) -> Point {
        let (column, row) = self.place(cell);
        self.origin + Point::new(column as f64, row as f64) * self.cell_m
    }

    pub(super) fn cell(&self, column: usize, row: usize) -> u32 {
        (row * self.columns + column) as u32
    }

    /// Column and row.
    pub(super) fn place(&self, cell: u32) -> (usize, usize) {
        ((cell % self.columns as u32) as usize, (cell / self.columns as u32) as usize)
    }

    /// A point in grid coordinates, in which the centres of cells are whole numbers.
    pub(super) fn in_cells(&self, point: Point) -> Point {
        (point - self.origin) / self.cell_m
    }

    pub(super) fn rows_between(&self, south: f64, north: f64) -> Range<usize> {
        between(south, north, self.rows)
    }

    pub(super) fn columns_between(&self, west: f64, east: f64) -> Range<usize> {
        between(west, east, self.columns)
    }

    fn run(&self, row: usize, west: f64, east: f64) -> CellRun {
        let columns = self.columns_between(west, east);
        CellRun { start: self.cell(columns.start, row), end: self.cell(columns.end, row) }
    }

    pub(super) fn all(&self) -> Cells {
        let rows = self.rows_between(0.0, f64::INFINITY);
        Cells::from_runs(rows.map(|row| self.run(row, 0.0, f64::INFINITY)).collect())
    }

    /// The cells of a disc whose offsets from its middle are within some half-planes. Each of those is a normal, and the
    /// most that its dot product with the offset may be.
    pub(super) fn disc(&self, middle: Point, radius_m: f64, half_planes: &[(Point, f64)]) -> Cells {
        let (middle, radius) = (self.in_cells(middle), radius_m / self.cell_m);
        let rows = self.rows_between(middle.y - radius, middle.y + radius);
        let mut cells = Cells::with_capacity(rows.len());
        for row in rows {
            let half = (radius * radius - (row as f64 - middle.y).powi(2)).max(0.0).sqrt();
            let (mut west, mut east) = (-half, half);
            for &(normal, most_m) in half_planes {
                let room = most_m / self.cell_m - normal.y * (row as f64 - middle.y);
                match normal.x {
                    x if x > 1e-12 => east = east.min(room / x),
                    x if x < -1e-12 => west = west.max(room / x),
                    _ if room < 0.0 => east = f64::NEG_INFINITY,
                    _ => {}
                }
            }
            cells.push(self.run(row, middle.x + west, middle.x + east));
        }
        cells
    }

    /// The cells whose centres are inside.
    pub fn fill(&self, shape: &MultiPolygon) -> Cells {
        let mut runs = Vec::new();
        for polygon in shape {
            let mut crossings = Vec::new();
            for (from, to) in polygon.lines_iter().map(|edge| self.edge(edge)) {
                let (south, north) = (from.y.min(to.y), from.y.max(to.y));
                let rows = self.rows_between(south, north).filter(|&row| (row as f64) < north);
                crossings.extend(rows.map(|row| (row, x_at(from, to, row as f64))));
            }
            crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            runs.extend(crossings.as_chunks().0.iter().map(|[west, east]| self.run(west.0, west.1, east.1)));
        }
        Cells::from_runs(runs)
    }

    /// The cells whose centres are within `reach_m` of an edge.
    pub(super) fn along_edges(&self, shape: &MultiPolygon, reach_m: f64) -> Cells {
        let (reach, mut runs) = (reach_m / self.cell_m, Vec::new());
        for (from, to) in shape.lines_iter().map(|edge| self.edge(edge)) {
            let aside = (to - from).perp().normalize_or_zero() * reach;
            for row in self.rows_between(from.y.min(to.y) - reach, from.y.max(to.y) + reach) {
                let y = row as f64;
                let caps = [from, to].into_iter().filter(|end| (end.y - y).abs() <= reach).flat_map(|end| {
                    let half = (reach * reach - (end.y - y).powi(2)).sqrt();
                    [end.x - half, end.x + half]
                });
                let sides = [(from + aside, to + aside), (from - aside, to - aside)].into_iter();
                let sides = sides.filter(|(a, b)| (a.y < y) != (b.y < y)).map(|(a, b)| x_at(a, b, y));
                let widen = |(west, east): (f64, f64), x: f64| (west.min(x), east.max(x));
                let (west, east) = caps.chain(sides).fold((f64::INFINITY, f64::NEG_INFINITY), widen);
                runs.push(self.run(row, west, east));
            }
        }
        Cells::from_runs(runs)
    }

    fn edge(&self, edge: geo::Line) -> (Point, Point) {
        (self.in_cells(from_coord(edge.start)), self.in_cells(from_coord(edge.end)))
    }

    /// The cells and their eight neighbours. Intersect it with the ground before growing it again.
    pub fn grown(&self, cells: &Cells) -> Cells {
        let shifted = |rows: i32| {
            let mut shifted = Cells::with_capacity(cells.runs().len());
            cells.runs().iter().for_each(|&run| shifted.push(self.beside(run, rows)));
            shifted
        };
        shifted(-1).union(&shifted(0)).union(&shifted(1))
    }

    /// The connected components of `open` that contain a cell of `seeds`.
    pub fn joined(&self, open: &Cells, seeds: &Cells) -> Cells {
        self.connected(open, seeds.runs().iter().copied())
    }

    /// The connected components of `open` that contain one of the runs `seeds`, which must lie in `open`.
    pub(super) fn connected(&self, open: &Cells, seeds: impl IntoIterator<Item = CellRun>) -> Cells {
        let (runs, mut pending) = (open.runs(), Vec::new());
        let mut is_reached = Vec::new();
        for seed in seeds {
            is_reached.resize(runs.len(), false);
            pending.push((seed, runs.partition_point(|run| run.end <= seed.start)));
            while let Some((span, first)) = pending.pop() {
                for (index, &run) in runs.iter().enumerate().skip(first).take_while(|(_, run)| run.start < span.end) {
                    if !std::mem::replace(&mut is_reached[index], true) {
                        // The runs of the next rows are only a few places away.
                        let [south, north] = [-1, 1].map(|rows| self.beside(run, rows));
                        let earlier = runs[..index].iter().rev().take_while(|run| run.end > south.start).count();
                        let later = skip_while(&mut &runs[index..], |run| run.end <= north.start).len();
                        pending.extend([(south, index - earlier), (north, index + later)]);
                    }
                }
            }
        }
        let mut reached = Cells::with_capacity(is_reached.len());
        runs.iter().zip(is_reached).filter(|(_, is_reached)| *is_reached).for_each(|(&run, _)| reached.push(run));
        reached
    }

    /// The runs of `cells` that have a neighbour in `other`.
    pub(super) fn touching(&self, cells: &Cells, other: &Cells) -> Vec<CellRun> {
        let mut cursors = [-1, 0, 1].map(|rows| (rows, other.runs()));
        let touches = |run: &CellRun| {
            cursors.iter_mut().any(|(rows, rest)| {
                let span = self.beside(*run, *rows);
                skip_while(rest, |other| other.end <= span.start);
                rest.first().is_some_and(|other| other.start < span.end)
            })
        };
        cells.runs().iter().copied().filter(touches).collect()
    }

    /// A run's neighbours in the row that is `rows` to its north.
    fn beside(&self, run: CellRun, rows: i32) -> CellRun {
        let shift = rows * self.columns as i32;
        CellRun { start: run.start.saturating_add_signed(shift - 1), end: run.end.saturating_add_signed(shift + 1) }
    }
}

/// The whole numbers from `low` to `high` that are clear of the border.
fn between(low: f64, high: f64, count: usize) -> Range<usize> {
    // Truncation does the rounding: `ceil` and `floor` are library calls on plain x86-64.
    let (first, last) = (BORDER as f64, (count - BORDER) as f64);
    let start = count - (count as f64 - low.max(first).min(last)) as u32 as usize;
    start..((high + 1.0).max(first).min(last) as u32 as usize).max(start)
}

fn x_at(from: Point, to: Point, y: f64) -> f64 {
    from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y)
}
