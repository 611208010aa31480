//! What terrain formats share: a [`Header`] that places a grid of heights, and the [`Window`] of it that is read.

use std::ops::Range;

use glam::DAffine2;

use super::shapes::Flaw;
use crate::geometry::Point;

const MAX_SIDE_CELLS: usize = 1_000_000;

pub trait HeightFile {
    fn header(&self) -> &Header;
    fn read(&mut self, window: &mut Window) -> Result<(), Flaw>;
}

#[derive(Debug, Clone)]
pub struct Header {
    pub columns: usize,
    pub rows: usize,
    /// From a cell's column and row, in the file's order, to its centre in the CRS.
    pub to_crs: DAffine2,
    pub crs: Option<String>,
    /// The metres in a unit of height, where the file says.
    pub unit_m: Option<f64>,
}

impl Header {
    pub fn new(columns: usize, rows: usize, to_crs: DAffine2) -> Result<Self, Flaw> {
        if ![columns, rows].iter().all(|side| (1..=MAX_SIDE_CELLS).contains(side)) {
            return Err(format!("it has {columns} by {rows} cells; the limit is 1 to {MAX_SIDE_CELLS} a side"));
        }
        if !(to_crs.is_finite() && to_crs.matrix2.determinant().is_normal()) {
            return Err("its cells have no size or no position".into());
        }
        Ok(Self { columns, rows, to_crs, crs: None, unit_m: None })
    }

    /// The column and row of the middle.
    pub fn middle(&self) -> Point {
        (Point::new(self.columns as f64, self.rows as f64) - 1.0) / 2.0
    }
}

/// Rows from the north, given the centre of the first cell.
pub fn north_up(first: Point, cell: Point) -> DAffine2 {
    DAffine2::from_cols(Point::X * cell.x, Point::NEG_Y * cell.y, first)
}

/// A part of a file's grid, in metres. Of each block of cells it keeps the highest, so that no mast is lost.
pub struct Window {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    block: [usize; 2],
    size: [usize; 2],
    unit_m: f64,
    /// NaN where there is no data.
    heights: Vec<f32>,
}

impl Window {
    /// Beyond these, a value is a mark for no data that the file forgot to declare.
    const HEIGHTS_ON_EARTH_M: Range<f64> = -500.0..9000.0;

    pub fn new(columns: Range<usize>, rows: Range<usize>, block: [usize; 2], unit_m: f64) -> Self {
        let size = [columns.len().div_ceil(block[0]), rows.len().div_ceil(block[1])];
        Self { columns, rows, block, size, unit_m, heights: vec![f32::NAN; size[0] * size[1]] }
    }

    pub fn put(&mut self, column: usize, row: usize, value: f64) {
        let height_m = value * self.unit_m;
        if Self::HEIGHTS_ON_EARTH_M.contains(&height_m) {
            let (across, down) =
                ((column - self.columns.start) / self.block[0], (row - self.rows.start) / self.block[1]);
            let kept = &mut self.heights[down * self.size[0] + across];
            *kept = kept.max(height_m as f32);
        }
    }

    /// Bilinear at a column and row of the file, among the cells that have data. NaN in a cell that has none.
    pub fn height(&self, cell: Point) -> f64 {
        let at = self.in_blocks(cell);
        if !at.is_finite() || self.kept(at.round()).is_nan() {
            return f64::NAN;
        }
        let (mut sum, mut weights) = (0.0, 0.0);
        for corner in [Point::ZERO, Point::X, Point::Y, Point::ONE].map(|step| at.floor() + step) {
            let (height, weight) = (self.kept(corner), (1.0 - (at - corner).abs()).element_product());
            if !height.is_nan() {
                (sum, weights) = (sum + height * weight, weights + weight);
            }
        }
        sum / weights
    }

    /// The highest cell whose centre is in a box, or NaN.
    pub fn highest(&self, low: Point, high: Point) -> f64 {
        let (low, high) = (self.in_blocks(low).ceil(), self.in_blocks(high).floor());
        let span = |axis: usize| low[axis].max(0.0) as usize..((high[axis] + 1.0) as usize).min(self.size[axis]);
        let cells = span(1).flat_map(|down| span(0).map(move |across| down * self.size[0] + across));
        cells.map(|index| self.heights[index]).fold(f32::NAN, f32::max).into()
    }

    fn in_blocks(&self, cell: Point) -> Point {
        let first = Point::new(self.columns.start as f64, self.rows.start as f64);
        (cell - first + 0.5) / Point::new(self.block[0] as f64, self.block[1] as f64) - 0.5
    }

    fn kept(&self, block: Point) -> f64 {
        let (across, down) = (block.x as usize, block.y as usize);
        let is_inside = block.min_element() >= 0.0 && across < self.size[0] && down < self.size[1];
        if is_inside { self.heights[down * self.size[0] + across].into() } else { f64::NAN }
    }
}
