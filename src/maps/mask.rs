//! [`CellMask`] is a binary raster, with dilation and with the labelling of its connected [`Components`].

use glam::DAffine2;
use ugs_base::geometry::from_coord;

/// A column and a row, or a step between cells.
pub type Cell = geo::Coord<i32>;

pub const EAST: Cell = Cell { x: 1, y: 0 };
pub const NORTH: Cell = Cell { x: 0, y: 1 };

#[derive(Clone)]
pub struct CellMask {
    pub columns: usize,
    pub rows: usize,
    /// Row by row, from the south.
    pub cells: Vec<bool>,
}

/// Whether a cell's neighbours are the four that share an edge with it, or the eight that share an edge or a corner.
#[derive(Clone, Copy)]
pub enum Connectivity {
    Four,
    Eight,
}

impl Connectivity {
    pub fn steps(self) -> &'static [Cell] {
        const STEPS: [Cell; 8] = [
            EAST,
            NORTH,
            Cell { x: -1, y: 0 },
            Cell { x: 0, y: -1 },
            Cell { x: 1, y: 1 },
            Cell { x: -1, y: 1 },
            Cell { x: -1, y: -1 },
            Cell { x: 1, y: -1 },
        ];
        match self {
            Self::Four => &STEPS[..4],
            Self::Eight => &STEPS,
        }
    }
}

pub struct Components {
    /// An index into `sizes`, or [`Components::NONE`] for a cell that is not in the mask.
    pub of_cell: Vec<u32>,
    pub sizes: Vec<usize>,
}

impl Components {
    pub const NONE: u32 = u32::MAX;

    pub fn largest(&self) -> Option<u32> {
        (0..self.sizes.len() as u32).max_by_key(|&group| self.sizes[group as usize])
    }

    /// The cells of `mask` that are in a wanted component. These must be the components of `mask`.
    pub fn select(&self, mask: &CellMask, is_wanted: impl Fn(u32) -> bool) -> CellMask {
        mask.with(self.of_cell.iter().map(|&group| group != Self::NONE && is_wanted(group)).collect())
    }
}

impl CellMask {
    pub fn from_fn(columns: usize, rows: usize, inside: impl Fn(usize, usize) -> bool) -> Self {
        let mut cells = Vec::with_capacity(columns * rows);
        for row in 0..rows {
            cells.extend((0..columns).map(|column| inside(column, row)));
        }
        Self { columns, rows, cells }
    }

    /// The cells of a grid like `like` whose centres are in the polygon. `place` takes cells to its coordinates.
    pub fn of_polygon(like: &Self, place: DAffine2, polygon: &geo::Polygon) -> Self {
        let mut cells = vec![false; like.cells.len()];
        runs_inside([like.columns, like.rows], place, polygon).into_iter().for_each(|run| cells[run].fill(true));
        like.with(cells)
    }

    fn with(&self, cells: Vec<bool>) -> Self {
        Self { columns: self.columns, rows: self.rows, cells }
    }

    pub fn inverted(&self) -> Self {
        self.with(self.cells.iter().map(|inside| !inside).collect())
    }

    pub fn and(mut self, other: &Self) -> Self {
        self.cells.iter_mut().zip(&other.cells).for_each(|(inside, other)| *inside &= other);
        self
    }

    /// Dilates by a disc: adds every cell whose centre is within `radius` cells of a cell of the mask.
    pub fn grown(&self, radius: f64) -> Self {
        // For a cell so many rows from the nearest in its column: how many along its row that one covers.
        let spans: Vec<u32> = (0..=(radius as usize).min(self.rows))
            .map(|rows| ((radius.powi(2) - (rows as f64).powi(2)).max(0.0).sqrt() as u32).saturating_add(1))
            .collect();
        let mut cells = vec![false; self.cells.len()];
        for is_upward in [true, false] {
            let mut rows_away = vec![usize::MAX; self.columns];
            for row in (0..self.rows).map(|row| if is_upward { row } else { self.rows - 1 - row }) {
                let line = row * self.columns..(row + 1) * self.columns;
                for (away, &inside) in rows_away.iter_mut().zip(&self.cells[line.clone()]) {
                    *away = if inside { 0 } else { away.saturating_add(1) };
                }
                let cover = |left: u32, (cell, &away): (&mut bool, &usize)| {
                    let left = left.saturating_sub(1).max(spans.get(away).copied().unwrap_or(0));
                    *cell |= left > 0;
                    left
                };
                cells[line.clone()].iter_mut().zip(&rows_away).fold(0, cover);
                cells[line].iter_mut().zip(&rows_away).rfold(0, cover);
            }
        }
        self.with(cells)
    }

    /// The four-connected components that contain a cell of `seeds`.
    pub fn parts_that_hold(&self, seeds: &Self) -> Self {
        let groups = self.components(Connectivity::Four);
        let mut holds = vec![false; groups.sizes.len()];
        for index in seeds.indices().filter(|&index| self.cells[index]) {
            holds[groups.of_cell[index] as usize] = true;
        }
        groups.select(self, |group| holds[group as usize])
    }

    pub fn indices(&self) -> impl Iterator<Item = usize> {
        (0..self.cells.len()).filter(|&index| self.cells[index])
    }

    pub fn cell(&self, index: usize) -> Cell {
        Cell { x: (index % self.columns) as i32, y: (index / self.columns) as i32 }
    }

    /// The index into `cells`, or None for a cell outside the grid.
    pub fn index(&self, cell: Cell) -> Option<usize> {
        let (column, row) = (cell.x as usize, cell.y as usize);
        (column < self.columns && row < self.rows).then(|| row * self.columns + column)
    }

    pub fn has(&self, cell: Cell) -> bool {
        self.index(cell).is_some_and(|index| self.cells[index])
    }

    pub fn components(&self, connectivity: Connectivity) -> Components {
        let (mut of_cell, mut sizes) = (vec![Components::NONE; self.cells.len()], Vec::new());
        let mut pending = Vec::new();
        for seed in 0..self.cells.len() {
            if !self.cells[seed] || of_cell[seed] != Components::NONE {
                continue;
            }
            let (group, mut size) = (sizes.len() as u32, 0);
            of_cell[seed] = group;
            pending.push(self.cell(seed));
            while let Some(cell) = pending.pop() {
                size += 1;
                for &step in connectivity.steps() {
                    if let Some(next) =
                        self.index(cell + step).filter(|&at| self.cells[at] && of_cell[at] == Components::NONE)
                    {
                        of_cell[next] = group;
                        pending.push(cell + step);
                    }
                }
            }
            sizes.push(size);
        }
        Components { of_cell, sizes }
    }
}

/// The indices of the cells of a grid whose centres are in the polygon, as runs along the rows. `place` takes cells to
/// the polygon's coordinates.
pub fn runs_inside(
    [columns, rows]: [usize; 2],
    place: DAffine2,
    polygon: &geo::Polygon,
) -> Vec<std::ops::Range<usize>> {
    let (to_cells, mut crossings) = (place.inverse(), Vec::new());
    for edge in std::iter::once(polygon.exterior()).chain(polygon.interiors()).flat_map(|ring| ring.lines()) {
        let [start, end] = [edge.start, edge.end].map(|at| to_cells.transform_point2(from_coord(at)) - 0.5);
        for row in start.y.min(end.y).ceil() as usize..(start.y.max(end.y).ceil() as usize).min(rows) {
            let x = start.x + (end.x - start.x) * (row as f64 - start.y) / (end.y - start.y);
            crossings.push(row * columns + (x.ceil() as usize).min(columns));
        }
    }
    crossings.sort_unstable();
    crossings.as_chunks().0.iter().map(|&[start, end]| start..end).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn growing_takes_exactly_the_cells_within_the_radius() {
        let mut rng = fastrand::Rng::with_seed(2);
        for radius in [0.0, 0.9, 1.0, 1.5, 3.2, 5.0, 40.0] {
            let mask = CellMask { columns: 23, rows: 17, cells: (0..23 * 17).map(|_| rng.u8(..60) == 0).collect() };
            let grown = mask.grown(radius);
            for index in 0..mask.cells.len() {
                let mut steps = mask.indices().map(|other| mask.cell(other) - mask.cell(index));
                assert_eq!(grown.cells[index], steps.any(|step| f64::from(step.x).hypot(step.y.into()) <= radius));
            }
        }
    }
}
