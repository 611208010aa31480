//! [`TerrainSampler`] holds the heights of a mission's terrain files over one rectangle, and interpolates them at points
//! in local metres.
//!
//! Files may overlap. The finest gives the height, except where another of a like resolution shows something that stands
//! above it, as a surface model does beside a bare-earth one. Files that contradict each other are refused.

use glam::DMat2;
use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;

use super::LocalFrame;
use super::clip::bounds;
use super::formats::HeightWindow;
use super::mosaic::Mosaic;

/// PROJ is asked at the corners of this many pieces a side; between them the mapping is taken as bilinear.
const MESH_PIECES: usize = 32;
const MAX_WINDOW_CELLS: usize = 400_000_000;
/// A grid whose cells are no larger than this shows single buildings and trees, so its heights count over a finer one's.
pub const DETAILED_CELL_M: f64 = 5.0;
/// So do those of a grid whose cells are at most this many times as large as the finest.
const LIKE_CELLS: f64 = 3.0;
/// A coarser grid that is higher by less than this only differs by its interpolation.
const RESAMPLING_NOISE_M: f64 = 0.3;
/// Two models of the same ground agree to within this, or to within a share of the larger cell if that is more. The
/// free global models, with cells of 30 m, are good to about 10 m.
const AGREEMENT_M: f64 = 2.0;
const AGREEMENT_IN_CELLS: f64 = 1.0 / 3.0;
/// Files are compared at up to this many points a side. It takes [`MIN_COMPARED`] shared points to judge them.
const COMPARED_A_SIDE: f64 = 150.0;
const MIN_COMPARED: usize = 50;
/// A surface model and a bare-earth one agree at least on open ground. With a smaller share, they measure different things.
const MIN_AGREEING_SHARE: f64 = 0.02;

/// It has a sampler for each grid, the finest first.
pub struct TerrainSampler<'a>(pub Vec<GridSampler<'a>>);

pub struct GridSampler<'a> {
    pub mosaic: &'a Mosaic,
    window: HeightWindow,
    low: Point,
    piece: Point,
    /// The column and row at each corner of a piece, from the south-west.
    knots: Vec<Point>,
    cells_per_m: DMat2,
    cell_m: f64,
}

impl TerrainSampler<'_> {
    /// The interpolated height, or NaN where there is no data.
    pub fn height(&self, point: Point) -> f64 {
        self.grid_at(point).map_or(f64::NAN, |(_, height_m)| height_m)
    }

    /// The highest of the files' heights in a square, or NaN.
    pub fn peak(&self, point: Point, side_m: f64) -> f64 {
        if let [only] = &self.0[..] {
            return only.peak(point, side_m);
        }
        let mut known = self.0.iter().filter(|grid| !grid.height(point).is_nan());
        let Some(finest) = known.next() else { return f64::NAN };
        let others = known.filter(|grid| grid.is_as_detailed_as(finest)).map(|grid| (grid, grid.peak(point, side_m)));
        let higher = others.filter(|(grid, peak_m)| grid.rises_above(finest, point, *peak_m));
        higher.map(|(_, peak_m)| peak_m).fold(finest.peak(point, side_m), f64::max)
    }

    /// Rise over run, measured across `run_m` within one grid, so that a seam is no wall. NaN beside a void.
    pub fn slope(&self, point: Point, run_m: f64) -> f64 {
        let grid = if let [only] = &self.0[..] { Some(only) } else { self.grid_at(point).map(|(grid, _)| grid) };
        let Some(grid) = grid else { return f64::NAN };
        let (cell, window) = (grid.cell(point), &grid.window);
        let rise = |step: Point| window.height(cell + step * run_m / 2.0) - window.height(cell - step * run_m / 2.0);
        Point::new(rise(grid.cells_per_m.x_axis), rise(grid.cells_per_m.y_axis)).length() / run_m
    }

    /// The grids that give the height at any of these points, each with the longer side of its cell.
    pub fn sources(&self, points: impl Iterator<Item = Point>, frame: LocalFrame) -> Vec<(String, f64)> {
        let mut sources = Vec::new();
        let used: Vec<_> = points.filter_map(|point| Some(self.grid_at(point)?.0)).collect();
        for grid in self.0.iter().filter(|grid| used.iter().any(|it| std::ptr::eq(*it, *grid))) {
            let names: Vec<_> = grid.file_names().collect();
            let more = if names.len() > 1 { format!(" with {} more tiles", names.len() - 1) } else { String::new() };
            sources.push((names.into_iter().next().unwrap_or_default() + &more, grid.mosaic.longer_side_m(frame)));
        }
        sources
    }

    /// The grid that gives the height at a point, and that height.
    fn grid_at(&self, point: Point) -> Option<(&GridSampler<'_>, f64)> {
        let mut known = self.0.iter().map(|grid| (grid, grid.height(point))).filter(|(_, height_m)| !height_m.is_nan());
        let finest = known.next()?;
        Some(known.fold(finest, |best, (grid, height_m)| {
            let counts =
                height_m > best.1 && grid.is_as_detailed_as(finest.0) && grid.rises_above(finest.0, point, height_m);
            if counts { (grid, height_m) } else { best }
        }))
    }

    /// Refuses overlapping files that cannot both be heights of this ground, and a fine file that lacks what a much
    /// coarser one shows standing there.
    pub fn check_overlaps(&self, frame: LocalFrame) -> Result<()> {
        for (index, fine) in self.0.iter().enumerate() {
            self.0[index + 1..].iter().try_for_each(|coarse| check_pair(fine, coarse, frame))?;
        }
        Ok(())
    }
}

fn check_pair(fine: &GridSampler, coarse: &GridSampler, frame: LocalFrame) -> Result<()> {
    let size = fine.piece * MESH_PIECES as f64;
    let step_m = size.max_element() / COMPARED_A_SIDE;
    // No cell of a much coarser grid may be missed, and none needs many looks.
    let step_m = if coarse.is_as_detailed_as(fine) { step_m } else { step_m.clamp(coarse.cell_m / 4.0, coarse.cell_m) };
    let (counts, within_m) = ((size / step_m).ceil(), AGREEMENT_M.max(AGREEMENT_IN_CELLS * coarse.cell_m));
    let rows = (0..counts.y as u32).map(|row| f64::from(row) + 0.5);
    let points = rows.flat_map(|y| (0..counts.x as u32).map(move |column| Point::new(f64::from(column) + 0.5, y)));
    let gaps = points.map(|at| fine.low + at * step_m).map(|at| (at, coarse.height(at) - fine.height(at)));
    let gaps: Vec<(Point, f64)> = gaps.filter(|(_, gap_m)| !gap_m.is_nan()).collect();
    let refuse = |at: Point, what: &str, remedy: &str| {
        let [one, other] = [coarse, fine].map(|grid| grid.mosaic.file_at(grid.cell(at)));
        let (heights, place) = ([coarse.height(at), fine.height(at)], frame.to_geo(at));
        let cause = format!(
            "it has {:.0} m at {place}, where `{}` has {:.0} m: {what}",
            heights[0],
            other.short_name(),
            heights[1]
        );
        Err::<(), Error>(one.error(cause, remedy))
    };
    let agreeing = gaps.iter().filter(|(_, gap_m)| gap_m.abs() <= within_m).count();
    if gaps.len() >= MIN_COMPARED && (agreeing as f64) < MIN_AGREEING_SHARE * gaps.len() as f64 {
        let remedy =
            "Keep only the file with the surface's heights in `area.terrain`, or bring both to one vertical datum.";
        return refuse(gaps[gaps.len() / 2].0, "the two cover the same ground, and hardly anywhere agree", remedy);
    }
    let stands_out = |&&(at, gap_m): &&(Point, f64)| {
        // A coarse cell may take its height from anywhere in it, so the fine grid must be known all round.
        let around = [Point::ONE, Point::NEG_ONE, Point::new(1.0, -1.0), Point::new(-1.0, 1.0)];
        gap_m > within_m
            && around.iter().all(|&corner| !fine.height(at + 1.5 * coarse.cell_m * corner).is_nan())
            && coarse.height(at) > fine.peak(at, 3.0 * coarse.cell_m) + within_m
    };
    match gaps.iter().filter(|_| !coarse.is_as_detailed_as(fine)).find(stands_out) {
        Some(&(at, _)) => {
            let remedy = "Keep only a surface model, which has trees and buildings, in `area.terrain`.";
            refuse(at, "something stands there that the finer file lacks", remedy)
        }
        None => Ok(()),
    }
}

impl<'a> GridSampler<'a> {
    /// Reads a mosaic's part of the rectangle, with detail down to `finest_m`. That gives one sampler or none, or two
    /// where the rectangle crosses 180 degrees and the mosaic has its edges there.
    pub fn read(
        mosaic: &'a Mosaic,
        frame: LocalFrame,
        (low, high): (Point, Point),
        finest_m: f64,
    ) -> Result<Vec<Self>> {
        let piece = (high - low) / MESH_PIECES as f64;
        let knot = |index: usize| {
            low + Point::new((index % (MESH_PIECES + 1)) as f64, (index / (MESH_PIECES + 1)) as f64) * piece
        };
        let places: Vec<_> = (0..(MESH_PIECES + 1).pow(2)).map(|index| frame.to_geo(knot(index))).collect();
        let cells: Vec<Point> = places.iter().map(|&place| mosaic.cell(place)).collect();
        let crosses = places.iter().any(|place| (place.lon - places[0].lon).abs() > 180.0);
        let meshes = match mosaic.jump_at_antimeridian(frame.origin().lat).filter(|_| crosses) {
            // Each side's mesh runs on beyond the mosaic's edge, where there are no heights.
            Some(jump) => [1.0, -1.0]
                .map(|side: f64| {
                    let onward = |(place, &cell): (&ugs_mission::LatLon, &Point)| {
                        if place.lon * side < 0.0 { cell + side * jump } else { cell }
                    };
                    places.iter().zip(&cells).map(onward).collect()
                })
                .into(),
            None => vec![cells],
        };
        let (cells_per_m, cell_m, mut samplers) = (mosaic.cells_per_m(frame), mosaic.cell_m(frame), Vec::new());
        for knots in meshes {
            let (first, last) = bounds(knots.iter().copied().filter(|cell| cell.is_finite()));
            let span = |axis: usize, count: usize| {
                let end = ((last[axis] + 3.0) as usize).min(count);
                ((first[axis] - 1.0) as usize).min(end)..end
            };
            let (columns, rows) = (span(0, mosaic.header.columns), span(1, mosaic.header.rows));
            if columns.is_empty() || rows.is_empty() {
                continue;
            } else if columns.len().saturating_mul(rows.len()) > MAX_WINDOW_CELLS {
                let most = MAX_WINDOW_CELLS / 1_000_000;
                let cause = format!("the area and its margin take more than the limit of {most} million cells");
                return Err(mosaic
                    .file_at(first)
                    .error(cause, "Resample it with `gdalwarp -r max`, or search a smaller area."));
            }
            let block = [0, 1].map(|axis| ((cells_per_m.row(axis).length() * finest_m - 0.01).ceil() as usize).max(1));
            let window = mosaic.read(columns, rows, block)?;
            samplers.push(Self { mosaic, window, low, piece, knots, cells_per_m, cell_m });
        }
        Ok(samplers)
    }

    /// The names of the files that were read.
    pub fn file_names(&self) -> impl Iterator<Item = String> {
        self.mosaic.files_within(bounds(self.knots.iter().copied().filter(|cell| cell.is_finite())))
    }

    fn height(&self, point: Point) -> f64 {
        self.window.height(self.cell(point))
    }

    fn peak(&self, point: Point, side_m: f64) -> f64 {
        let (cell, reach) = (self.cell(point), self.cells_per_m.abs() * Point::splat(side_m / 2.0));
        self.window.highest(cell - reach, cell + reach)
    }

    fn is_as_detailed_as(&self, finest: &Self) -> bool {
        self.cell_m <= DETAILED_CELL_M.max(LIKE_CELLS * finest.cell_m)
    }

    /// Whether a height of this grid is more than its larger cells can have made of the finer grid's ground.
    fn rises_above(&self, finer: &Self, point: Point, height_m: f64) -> bool {
        self.cell_m < 1.01 * finer.cell_m
            || height_m > finer.peak(point, self.cell_m).max(finer.height(point)) + RESAMPLING_NOISE_M
    }

    fn cell(&self, point: Point) -> Point {
        let at = (point - self.low) / self.piece;
        let first = at.floor().clamp(Point::ZERO, Point::splat((MESH_PIECES - 1) as f64));
        let (index, part) = (first.y as usize * (MESH_PIECES + 1) + first.x as usize, at - first);
        let along = |index: usize| self.knots[index].lerp(self.knots[index + 1], part.x);
        along(index).lerp(along(index + MESH_PIECES + 1), part.y)
    }
}
