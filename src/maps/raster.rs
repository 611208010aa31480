//! [`Raster`] is a grid of heights in local metres, with north up and square cells.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use geo::MultiPolygon;
use serde::{Deserialize, Serialize};
use ugs_base::geometry::Point;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Raster {
    /// The centre of the first cell, in the south-west.
    pub origin: Point,
    pub cell_m: f64,
    pub columns: usize,
    pub rows: usize,
    /// Row by row, from the south. All are finite.
    #[serde(skip)]
    pub heights: Vec<f32>,
}

impl Raster {
    pub fn from_fn(origin: Point, cell_m: f64, columns: usize, rows: usize, height: impl Fn(Point) -> f64) -> Self {
        let mut raster = Self { origin, cell_m, columns, rows, heights: Vec::new() };
        raster.heights =
            (0..rows * columns).map(|at| height(raster.centre(at % columns, at / columns)) as f32).collect();
        raster
    }

    pub fn centre(&self, column: usize, row: usize) -> Point {
        self.origin + Point::new(column as f64, row as f64) * self.cell_m
    }

    /// The centre of the cell with this index into `heights`.
    pub fn centre_of(&self, cell: usize) -> Point {
        self.centre(cell % self.columns, cell / self.columns)
    }

    /// A raster on the same grid, with one height all over.
    pub fn filled_with(&self, height: f32) -> Self {
        Self { heights: vec![height; self.heights.len()], ..*self }
    }

    /// The indices of the cells whose centres lie in `ground`, as runs along the rows.
    pub fn cells_in(&self, ground: &MultiPolygon) -> impl Iterator<Item = Range<usize>> {
        ground.iter().flat_map(|part| crate::mask::runs_inside([self.columns, self.rows], self.to_local(), part))
    }

    /// The same for the cells of which any part may lie within `radius_m` of a point.
    pub fn cells_within(&self, point: Point, radius_m: f64) -> impl Iterator<Item = Range<usize>> {
        let (middle, radius) = ((point - self.origin) / self.cell_m, radius_m / self.cell_m + FRAC_1_SQRT_2);
        let between =
            |low: f64, high: f64, count: usize| (low.ceil() as usize).min(count)..((high + 1.0) as usize).min(count);
        between(middle.y - radius, middle.y + radius, self.rows).map(move |row| {
            let half = (radius * radius - (row as f64 - middle.y).powi(2)).max(0.0).sqrt();
            let columns = between(middle.x - half, middle.x + half, self.columns);
            row * self.columns + columns.start..row * self.columns + columns.end
        })
    }

    pub fn at(&self, column: usize, row: usize) -> f64 {
        self.heights[row * self.columns + column].into()
    }

    /// Combines, for each cell, the heights in the square that reaches `cells` each way: first along the rows, and then
    /// along the columns. Beyond the edge, the last cell is repeated.
    pub fn filtered(&self, cells: usize, combine: impl Fn(f32, f32) -> f32) -> Self {
        let along = |heights: &[f32], stride: usize, count: usize| -> Vec<f32> {
            let combined = |cell: usize| {
                let at = cell / stride % count;
                let around = (at..=at + 2 * cells).map(|near| near.saturating_sub(cells).min(count - 1));
                around.map(|near| heights[cell - at * stride + near * stride]).reduce(&combine).unwrap_or_default()
            };
            (0..heights.len()).map(combined).collect()
        };
        Self { heights: along(&along(&self.heights, 1, self.columns), self.columns, self.rows), ..*self }
    }

    /// Interpolates bilinearly between the cells' centres. Outside the grid, it gives the height at the nearest edge.
    pub fn sample(&self, point: Point) -> f64 {
        let last = Point::new((self.columns - 1) as f64, (self.rows - 1) as f64);
        let cells = ((point - self.origin) / self.cell_m).max(Point::ZERO).min(last);
        let (west, south) = (cells.x as usize, cells.y as usize);
        let (east, north) = ((west + 1).min(self.columns - 1), (south + 1).min(self.rows - 1));
        let along = |row| self.at(west, row) + (self.at(east, row) - self.at(west, row)) * (cells.x - west as f64);
        along(south) + (along(north) - along(south)) * (cells.y - south as f64)
    }
}
