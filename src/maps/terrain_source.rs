//! [`TerrainSource`] is a mission's terrain files, opened and georeferenced but not yet read. [`TerrainSampler`] holds
//! their heights over one rectangle, and interpolates them at points in local metres.

use std::path::PathBuf;

use glam::DMat2;
use ordered_float::OrderedFloat;
use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;
use ugs_mission::Mission;

use super::clip::bounds;
use super::formats::{GridHeader, HeightWindow, TerrainFile};
use super::mask::CellMask;
use super::mosaic::Mosaic;
use super::{Frame, LatLon};

/// PROJ is asked at the corners of this many pieces a side; between them the mapping is taken as bilinear.
const TERRAIN_MESH_PIECES: usize = 32;
const MAX_WINDOW_CELLS: usize = 400_000_000;
/// Each further grid is read, kept and sampled by itself.
const MAX_GRIDS: usize = 64;

pub struct TerrainSource {
    /// The first file, which error messages name.
    pub file: PathBuf,
    /// There is at least one.
    mosaics: Vec<Mosaic>,
}

impl TerrainSource {
    /// None where the mission has no terrain.
    pub fn open(mission: &Mission) -> Result<Option<Self>> {
        let written = mission.area.terrain.iter().flat_map(|tiles| tiles.files());
        let files: Vec<PathBuf> = written.map(|file| mission.source.resolve(file)).collect();
        let Some(file) = files.first().cloned() else { return Ok(None) };
        let tiles = files.iter().map(|file| TerrainFile::open_all(file)).collect::<Result<Vec<_>>>()?;
        Ok(Some(Self { file, mosaics: Mosaic::join(tiles.into_iter().flatten().collect(), mission)? }))
    }

    /// The grid of the first file, extended over all files that share it.
    pub fn header(&self) -> &GridHeader {
        &self.mosaics[0].header
    }

    /// Where the middle of [`Self::header`] lies.
    pub fn middle(&self) -> Option<LatLon> {
        self.mosaics[0].middle()
    }

    /// Whether a file lies under one of `places`, or in the rectangle round them.
    pub fn reaches(&self, frame: Frame, places: &[Point]) -> bool {
        let (low, high) = bounds(places.iter().copied());
        self.mosaics.iter().filter(|mosaic| mosaic.cell_m(frame).is_normal()).any(|mosaic| {
            mosaic.middle().map(|place| frame.to_local(place)).is_some_and(|at| at.clamp(low, high) == at)
                || [low.midpoint(high)].iter().chain(places).any(|&at| mosaic.covers(frame.to_geo(at)))
        })
    }

    pub fn covers(&self, place: LatLon) -> bool {
        self.mosaics.iter().any(|mosaic| mosaic.covers(place))
    }

    /// The shorter side of the smallest cell.
    pub fn cell_m(&self, frame: Frame) -> f64 {
        self.mosaics.iter().map(|mosaic| mosaic.cell_m(frame)).fold(f64::NAN, f64::min)
    }

    /// The middle and side of a square with heights all over, as near to the raster's middle as one fits.
    pub fn square_with_heights(self, most_side_m: f64) -> Result<(LatLon, f64)> {
        const CELLS: usize = 800;
        let file = self.file.clone();
        let nowhere =
            || Error::input(&file, "it has no heights near its middle", "Give an outline, and this as `--terrain`.");
        let frame = self.middle().map(Frame::at).filter(|&frame| self.cell_m(frame).is_normal());
        let frame =
            frame.ok_or_else(|| Error::input(&file, "its middle is not on Earth", "Check its coordinate system."))?;
        let reach_m = (self.cell_m(frame) * (self.header().middle().length() + 1.0).min(4000.0)).min(4.0 * most_side_m);
        let cell_m = 2.0 * reach_m / CELLS as f64;
        let sampler = self.sampler(frame, (Point::splat(-reach_m), Point::splat(reach_m)), cell_m)?;
        let centre =
            |index: usize| (Point::new((index % CELLS) as f64, (index / CELLS) as f64) + 0.5) * cell_m - reach_m;
        let void = CellMask::from_fn(CELLS, CELLS, |column, row| {
            let at = centre(row * CELLS + column);
            at.abs().max_element() > reach_m - cell_m || sampler.height(at).is_nan()
        });
        let mut sides_m = std::iter::successors(Some(most_side_m), |side_m| Some((side_m * 0.75).floor()))
            .take_while(|&side_m| side_m > 1.0);
        let square = sides_m.find_map(|side_m| {
            let middles = void.grown(0.75 * side_m / cell_m + 2.0).inverted();
            let nearest =
                middles.indices().map(centre).min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
            Some((frame.to_geo(nearest), side_m))
        });
        square.ok_or_else(nowhere)
    }

    /// Reads the rectangle, with detail down to `finest_m`.
    pub fn sampler(mut self, frame: Frame, rectangle: (Point, Point), finest_m: f64) -> Result<TerrainSampler> {
        self.mosaics.sort_by_cached_key(|mosaic| OrderedFloat(mosaic.cell_m(frame)));
        let mut layers = Vec::new();
        for mosaic in &self.mosaics {
            layers.extend(self.layer(mosaic, frame, rectangle, finest_m)?);
            if layers.len() > MAX_GRIDS {
                let cause =
                    format!("the tiles near the area lie on more different grids than the limit of {MAX_GRIDS}");
                return Err(Error::input(&self.file, cause, "Join them with `gdalwarp -r max`."));
            }
        }
        Ok(TerrainSampler(layers))
    }

    fn layer(
        &self,
        mosaic: &Mosaic,
        frame: Frame,
        (low, high): (Point, Point),
        finest_m: f64,
    ) -> Result<Option<GridSampler>> {
        let piece = (high - low) / TERRAIN_MESH_PIECES as f64;
        let knot = |index: usize| {
            low + Point::new((index % (TERRAIN_MESH_PIECES + 1)) as f64, (index / (TERRAIN_MESH_PIECES + 1)) as f64)
                * piece
        };
        let knots: Vec<Point> =
            (0..(TERRAIN_MESH_PIECES + 1).pow(2)).map(|index| mosaic.cell(frame.to_geo(knot(index)))).collect();
        let (first, last) = bounds(knots.iter().copied().filter(|cell| cell.is_finite()));
        let span = |axis: usize, count: usize| {
            let end = ((last[axis] + 3.0) as usize).min(count);
            ((first[axis] - 1.0) as usize).min(end)..end
        };
        let (columns, rows) = (span(0, mosaic.header.columns), span(1, mosaic.header.rows));
        if columns.is_empty() || rows.is_empty() {
            return Ok(None);
        }
        if columns.len().saturating_mul(rows.len()) > MAX_WINDOW_CELLS {
            let most = MAX_WINDOW_CELLS / 1_000_000;
            let cause = format!("the area and its margin take more than the limit of {most} million cells");
            return Err(Error::input(
                &self.file,
                cause,
                "Resample it with `gdalwarp -r max`, or search a smaller area.",
            ));
        }
        let cells_per_m = mosaic.cells_per_m(frame);
        let block = [0, 1].map(|axis| ((cells_per_m.row(axis).length() * finest_m - 0.01).ceil() as usize).max(1));
        Ok(Some(GridSampler { window: mosaic.read(columns, rows, block)?, low, piece, knots, cells_per_m }))
    }
}

/// It has a sampler for each grid, the finest first. The first that has a height at a point gives it.
pub struct TerrainSampler(Vec<GridSampler>);

struct GridSampler {
    window: HeightWindow,
    low: Point,
    piece: Point,
    /// The column and row at each corner of a piece, from the south-west.
    knots: Vec<Point>,
    cells_per_m: DMat2,
}

impl TerrainSampler {
    /// The interpolated height, or NaN where there is no data.
    pub fn height(&self, point: Point) -> f64 {
        self.layer_at(point).map_or(f64::NAN, |layer| layer.window.height(layer.cell(point)))
    }

    /// The highest of the file's heights in a square, or NaN.
    pub fn peak(&self, point: Point, side_m: f64) -> f64 {
        let Some(layer) = self.layer_at(point) else { return f64::NAN };
        let (cell, reach) = (layer.cell(point), layer.cells_per_m.abs() * Point::splat(side_m / 2.0));
        layer.window.highest(cell - reach, cell + reach)
    }

    /// Rise over run, measured across `run_m` within one grid, so that a seam is no wall. NaN beside a void.
    pub fn slope(&self, point: Point, run_m: f64) -> f64 {
        let Some(layer) = self.layer_at(point) else { return f64::NAN };
        let (cell, window) = (layer.cell(point), &layer.window);
        let rise = |step: Point| window.height(cell + step * run_m / 2.0) - window.height(cell - step * run_m / 2.0);
        Point::new(rise(layer.cells_per_m.x_axis), rise(layer.cells_per_m.y_axis)).length() / run_m
    }

    fn layer_at(&self, point: Point) -> Option<&GridSampler> {
        let (last, finer) = self.0.split_last()?;
        finer.iter().find(|layer| !layer.window.height(layer.cell(point)).is_nan()).or(Some(last))
    }
}

impl GridSampler {
    fn cell(&self, point: Point) -> Point {
        let at = (point - self.low) / self.piece;
        let first = at.floor().clamp(Point::ZERO, Point::splat((TERRAIN_MESH_PIECES - 1) as f64));
        let (index, part) = (first.y as usize * (TERRAIN_MESH_PIECES + 1) + first.x as usize, at - first);
        let along = |index: usize| self.knots[index].lerp(self.knots[index + 1], part.x);
        along(index).lerp(along(index + TERRAIN_MESH_PIECES + 1), part.y)
    }
}
