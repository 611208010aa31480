//! Types that the terrain formats share. A [`GridHeader`] georeferences a grid, and a [`ValueEncoding`] turns its
//! stored numbers into metres. A [`HeightWindow`] is the part that is read, and each file fills a [`WindowPatch`] of
//! it.

use std::ops::Range;

use glam::DAffine2;
use ugs_base::geometry::Point;

use super::shapes::ParseError;

const MAX_SIDE_CELLS: usize = 1_000_000;
const EDGE_SLACK_CELLS: f64 = 1e-3;

pub trait HeightReader {
    fn header(&self) -> &GridHeader;
    fn read(&mut self, patch: &mut WindowPatch) -> Result<(), ParseError>;
}

#[derive(Debug, Clone)]
pub struct GridHeader {
    pub columns: usize,
    pub rows: usize,
    /// From a cell's column and row, in the file's order, to its centre in the CRS.
    pub to_crs: DAffine2,
    pub crs: Option<String>,
    pub values: ValueEncoding,
}

#[derive(Debug, Clone, Default)]
pub struct ValueEncoding {
    pub no_data: Option<f64>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    /// Each statement of the metres in a unit of height, or why one is in doubt.
    pub units_m: Vec<Result<f64, String>>,
    pub is_8_bit: bool,
}

impl ValueEncoding {
    pub fn overrule(&mut self, by: Self) {
        (self.no_data, self.scale, self.offset) =
            (by.no_data.or(self.no_data), by.scale.or(self.scale), by.offset.or(self.offset));
        self.units_m.extend(by.units_m);
    }

    /// The metres in a unit of height, given those in the CRS's units across and up. The error says what is in doubt.
    pub fn unit_m(&self, (across_m, up_m): (Option<f64>, Option<f64>)) -> Result<f64, String> {
        let stated = self.units_m.iter().cloned().chain(up_m.map(Ok)).collect::<Result<Vec<f64>, _>>()?;
        if self.is_8_bit && self.scale.is_none_or(|scale| scale == 1.0) {
            return Err("8-bit values without a scale are a picture, such as shaded relief".into());
        }
        // The two kinds of foot differ by less than this.
        let differs = |unit_m: &&f64| (*unit_m / stated[0] - 1.0).abs() > 1e-4;
        match (stated.first(), stated.iter().find(differs)) {
            (Some(one), Some(other)) => Err(format!("it states height units of both {one:.4} m and {other:.4} m")),
            (Some(..0.0), _) => Err("its vertical axis is a depth".into()),
            (Some(&unit_m), _) => Ok(unit_m),
            _ if across_m.is_none_or(|across_m| across_m == 1.0) => Ok(1.0),
            _ => Err("its coordinates are not in metres, and it does not say what its heights are in".into()),
        }
    }
}

impl GridHeader {
    pub fn new(columns: usize, rows: usize, to_crs: DAffine2) -> Result<Self, ParseError> {
        if ![columns, rows].iter().all(|side| (1..=MAX_SIDE_CELLS).contains(side)) {
            return Err(format!("it has {columns} by {rows} cells; the limit is 1 to {MAX_SIDE_CELLS} a side"));
        }
        if !(to_crs.is_finite() && to_crs.matrix2.determinant().is_normal()) {
            return Err("its cells have no size or no position".into());
        }
        Ok(Self { columns, rows, to_crs, crs: None, values: ValueEncoding::default() })
    }

    /// The columns and rows.
    pub fn size(&self) -> Point {
        Point::new(self.columns as f64, self.rows as f64)
    }

    /// The column and row of the middle.
    pub fn middle(&self) -> Point {
        (self.size() - 1.0) / 2.0
    }
}

/// The transform of a grid whose rows run from north to south, given the centre of its first cell.
pub fn north_up(first: Point, cell: Point) -> DAffine2 {
    DAffine2::from_cols(Point::X * cell.x, Point::NEG_Y * cell.y, first)
}

/// A part of a grid, in metres. Of each block of cells it keeps the highest, so that no mast is lost.
pub struct HeightWindow {
    columns: Range<usize>,
    rows: Range<usize>,
    block: [usize; 2],
    size: [usize; 2],
    /// NaN where there is no data.
    heights: Vec<f32>,
}

/// The part of a window that one file fills, in that file's own columns and rows.
pub struct WindowPatch<'a> {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    window: &'a mut HeightWindow,
    /// The column and row of the file's first cell in the window's grid.
    first: [usize; 2],
    no_data: Option<f32>,
    scale_m: f64,
    offset_m: f64,
    /// A bit for each cell that a mask hides; empty if none does.
    hidden: Vec<u8>,
}

impl WindowPatch<'_> {
    /// Beyond these, a value is a mark for no data that the file forgot to declare.
    const HEIGHTS_ON_EARTH_M: Range<f64> = -500.0..9000.0;

    /// Masks a cell. It must be called before [`Self::put`] for that cell.
    pub fn hide(&mut self, column: usize, row: usize) {
        let index = self.index(column, row);
        self.hidden.resize((self.columns.len() * self.rows.len()).div_ceil(8), 0);
        self.hidden[index / 8] |= 1 << (index % 8);
    }

    /// Takes a value as the file stores it.
    pub fn put(&mut self, column: usize, row: usize, value: f64) {
        let (height_m, index) = (value * self.scale_m + self.offset_m, self.index(column, row));
        let is_hidden = self.hidden.get(index / 8).is_some_and(|bits| bits >> (index % 8) & 1 == 1);
        if Self::HEIGHTS_ON_EARTH_M.contains(&height_m) && Some(value as f32) != self.no_data && !is_hidden {
            let HeightWindow { columns, rows, block, size, heights } = self.window;
            let (across, down) = (column + self.first[0] - columns.start, row + self.first[1] - rows.start);
            let kept = &mut heights[down / block[1] * size[0] + across / block[0]];
            *kept = kept.max(height_m as f32);
        }
    }

    fn index(&self, column: usize, row: usize) -> usize {
        (row - self.rows.start) * self.columns.len() + column - self.columns.start
    }
}

impl HeightWindow {
    pub fn new(columns: Range<usize>, rows: Range<usize>, block: [usize; 2]) -> Self {
        let size = [columns.len().div_ceil(block[0]), rows.len().div_ceil(block[1])];
        Self { columns, rows, block, size, heights: vec![f32::NAN; size[0] * size[1]] }
    }

    /// The patch for a file whose first cell is at `first` in the grid. None if the file lies outside the window.
    pub fn patch(&mut self, header: &GridHeader, first: [usize; 2], unit_m: f64) -> Option<WindowPatch<'_>> {
        let within = |wanted: &Range<usize>, first: usize, count: usize| {
            Some(wanted.start.saturating_sub(first)..wanted.end.saturating_sub(first).min(count))
                .filter(|span| !span.is_empty())
        };
        Some(WindowPatch {
            columns: within(&self.columns, first[0], header.columns)?,
            rows: within(&self.rows, first[1], header.rows)?,
            window: self,
            first,
            no_data: header.values.no_data.map(|mark| mark as f32),
            scale_m: header.values.scale.unwrap_or(1.0) * unit_m,
            offset_m: header.values.offset.unwrap_or(0.0) * unit_m,
            hidden: Vec::new(),
        })
    }

    /// Bilinear at a column and row of the grid, among the cells that have data. NaN in a cell that has none.
    pub fn height(&self, cell: Point) -> f64 {
        let at = self.in_blocks(cell);
        // A point on the very edge belongs to the window, or else it could fall between two that meet there.
        let inside = at.min(Point::new(self.size[0] as f64, self.size[1] as f64) - 1.0).max(Point::ZERO);
        let nearest = if (at - inside).abs().max_element() <= 0.5 + EDGE_SLACK_CELLS { inside } else { at };
        if !at.is_finite() || self.kept(nearest.round()).is_nan() {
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

    /// The value of a cell of the grid, or NaN.
    pub fn value(&self, column: usize, row: usize) -> f64 {
        self.kept(self.in_blocks(Point::new(column as f64, row as f64)).round())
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
