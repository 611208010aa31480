//! The contamination at one moment, and its downsampled, run-length encoded image for the web pages.

use std::sync::Arc;

use serde::{Serialize, Serializer};
use ugs_base::geometry::Point;

use super::cells::Cells;
use super::field::Field;

const MAX_PIXELS_ACROSS: usize = 600;
const CONTAMINATED: u8 = 1;
const CLEAR: u8 = 2;

/// Cheap to take: the picture is drawn by whoever serialises it.
#[derive(Clone)]
pub struct Snapshot {
    field: Arc<Field>,
    contaminated: Cells,
}

#[derive(Serialize)]
pub struct ContaminationImage {
    /// The south-west corner.
    pub origin: Point,
    pub cell_m: f64,
    pub columns: usize,
    rows: usize,
    /// Each is 4 times a count of pixels, plus their state.
    runs: Vec<usize>,
}

impl Snapshot {
    pub(super) fn new(field: Arc<Field>, contaminated: Cells) -> Self {
        Self { field, contaminated }
    }

    pub fn picture(&self) -> ContaminationImage {
        let grid = self.field.grid();
        let scale = grid.columns.max(grid.rows).div_ceil(MAX_PIXELS_ACROSS);
        let (columns, rows) = (grid.columns.div_ceil(scale), grid.rows.div_ceil(scale));
        let mut pixels = vec![0; columns * rows];
        // Contamination goes on top, so that a pixel is clear only if all of it is.
        for (cells, state) in [(self.field.region(), CLEAR), (&self.contaminated, CONTAMINATED)] {
            for run in cells.runs() {
                let ((west, row), (east, _)) = (grid.place(run.start), grid.place(run.end - 1));
                pixels[row / scale * columns..][west / scale..=east / scale].fill(state);
            }
        }
        let runs = pixels.chunk_by(u8::eq).map(|run| 4 * run.len() + usize::from(run[0])).collect();
        let (origin, cell_m) = (grid.origin - grid.cell_m / 2.0, grid.cell_m * scale as f64);
        ContaminationImage { origin, cell_m, columns, rows, runs }
    }
}

impl ContaminationImage {
    /// Row by row from the south-west.
    pub fn clear_pixels(&self) -> Vec<bool> {
        self.runs.iter().flat_map(|run| std::iter::repeat_n(run % 4 == usize::from(CLEAR), run / 4)).collect()
    }
}

impl Serialize for Snapshot {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.picture().serialize(serializer)
    }
}
