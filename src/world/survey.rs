//! [`Terrain`]: a terrain file placed on the Earth. [`Survey`]: its heights over a rectangle of local metres.

use std::path::PathBuf;

use glam::{DAffine2, DMat2};

use super::crs::{self, Conversion, LOCAL_CRS, lat_lon, lon_lat};
use super::formats::{Header, Heights, Window};
use super::mask::Mask;
use super::outline::is_same_place;
use super::{Frame, LatLon, bounds};
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::mission::{Area, Mission};

/// PROJ is asked at the corners of this many pieces a side; between them the mapping is taken as bilinear.
const PIECES: usize = 32;
const MAX_WINDOW_CELLS: usize = 400_000_000;

pub struct Terrain {
    pub file: PathBuf,
    heights: Heights,
    system: System,
    to_cells: DAffine2,
    unit_m: f64,
}

enum System {
    Local(Frame),
    Earth { to_wgs84: Conversion, from_wgs84: Conversion, is_degrees: bool },
}

impl Terrain {
    /// None where the mission has no terrain.
    pub fn open(mission: &Mission) -> Result<Option<Self>> {
        let Some(file) = mission.area.terrain.as_ref().map(|file| mission.source.resolve(file)) else {
            return Ok(None);
        };
        let heights = Heights::open(&file)?;
        let header = &heights.header;
        let stated = header.crs.as_deref().map(|crs| System::on_earth(crs).map(|system| (system, crs)));
        let given = mission
            .area
            .terrain_crs
            .as_deref()
            .map(|crs| System::given(&mission.area, crs).map(|system| (system, crs)));
        let given = given.transpose().map_err(|cause| {
            mission.source.error(
                "area.terrain_crs",
                cause,
                "Give a code such as EPSG:31287, or `local` for metres from `origin`.",
            )
        })?;
        let (system, crs) = match (stated, given) {
            (Some(Ok(stated)), Some((given, _))) if !stated.0.agrees_with(&given, header) => {
                return Err(mission.source.error(
                    "area.terrain_crs",
                    "the raster states another CRS",
                    "Remove `terrain_crs`.",
                ));
            }
            (Some(Ok(system)), _) | (_, Some(system)) => system,
            (unusable, None) => {
                let cause = unusable
                    .and_then(|stated| stated.err())
                    .unwrap_or("it states no coordinate system that ugs can use".into());
                return Err(Error::input(
                    &file,
                    cause,
                    "Give one as `area.terrain_crs`, such as `terrain_crs: EPSG:31287`.",
                ));
            }
        };
        let (across_m, up_m) = crs::units_m(crs);
        let usual_m = across_m.is_none_or(|across_m| across_m == 1.0).then_some(1.0);
        let unit_m = mission.area.terrain_unit.map(|unit| unit.metres()).or(header.unit_m).or(up_m).or(usual_m);
        let unit_m = unit_m.ok_or_else(|| {
            let cause = "its coordinates are not in metres, and it does not say what its heights are in";
            Error::input(&file, cause, "Set `area.terrain_unit` to m, ft or us-ft.")
        })?;
        Ok(Some(Self { file, system, to_cells: header.to_crs.inverse(), unit_m, heights }))
    }

    pub fn header(&self) -> &Header {
        &self.heights.header
    }

    /// Where a column and row lie.
    pub fn place(&self, cell: Point) -> Option<LatLon> {
        self.system.to_geo(self.header().to_crs.transform_point2(cell))
    }

    pub fn covers(&self, place: LatLon) -> bool {
        let middle = self.header().middle();
        (self.cell(place) - middle).abs().cmple(middle + 0.5).all()
    }

    /// How far column and row move for a metre east, and for one north, at the frame's origin.
    pub fn cells_per_m(&self, frame: Frame) -> DMat2 {
        let along = |step: Point| self.cell(frame.to_geo(step / 2.0)) - self.cell(frame.to_geo(-step / 2.0));
        DMat2::from_cols(along(Point::X), along(Point::Y))
    }

    /// The shorter side of a cell.
    pub fn cell_m(&self, frame: Frame) -> f64 {
        let sides = self.cells_per_m(frame).inverse();
        sides.x_axis.length().min(sides.y_axis.length())
    }

    /// The middle and side of a square with heights all over, as near to the raster's middle as one fits.
    pub fn charted_square(self, most_side_m: f64) -> Result<(LatLon, f64)> {
        const CELLS: usize = 800;
        let file = self.file.clone();
        let nowhere =
            || Error::input(&file, "it has no heights near its middle", "Give an outline, and this as `--terrain`.");
        let frame = self.place(self.header().middle()).map(Frame::at).filter(|&frame| self.cell_m(frame).is_normal());
        let frame =
            frame.ok_or_else(|| Error::input(&file, "its middle is not on Earth", "Check its coordinate system."))?;
        let reach_m = (self.cell_m(frame) * (self.header().middle().length() + 1.0).min(4000.0)).min(4.0 * most_side_m);
        let cell_m = 2.0 * reach_m / CELLS as f64;
        let survey = self.survey(frame, (Point::splat(-reach_m), Point::splat(reach_m)), cell_m)?;
        let centre =
            |index: usize| (Point::new((index % CELLS) as f64, (index / CELLS) as f64) + 0.5) * cell_m - reach_m;
        let void = Mask::from_fn(CELLS, CELLS, |column, row| {
            let at = centre(row * CELLS + column);
            at.abs().max_element() > reach_m - cell_m || survey.height(at).is_nan()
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
    pub fn survey(self, frame: Frame, (low, high): (Point, Point), finest_m: f64) -> Result<Survey> {
        let piece = (high - low) / PIECES as f64;
        let knot =
            |index: usize| low + Point::new((index % (PIECES + 1)) as f64, (index / (PIECES + 1)) as f64) * piece;
        let knots: Vec<Point> = (0..(PIECES + 1).pow(2)).map(|index| self.cell(frame.to_geo(knot(index)))).collect();
        let (first, last) = bounds(knots.iter().copied().filter(|cell| cell.is_finite()));
        let span = |axis: usize, count: usize| {
            let end = ((last[axis] + 3.0) as usize).min(count);
            ((first[axis] - 1.0) as usize).min(end)..end
        };
        let (columns, rows) = (span(0, self.header().columns), span(1, self.header().rows));
        if columns.len() * rows.len() > MAX_WINDOW_CELLS {
            let cause = format!(
                "the area and its margin take more than the limit of {} million cells",
                MAX_WINDOW_CELLS / 1_000_000
            );
            return Err(Error::input(
                &self.file,
                cause,
                "Resample it with `gdalwarp -r max`, or search a smaller area.",
            ));
        }
        let cells_per_m = self.cells_per_m(frame);
        let block = [0, 1].map(|axis| ((cells_per_m.row(axis).length() * finest_m - 0.01).ceil() as usize).max(1));
        let mut window = Window::new(columns, rows, block, self.unit_m);
        self.heights.read(&mut window)?;
        Ok(Survey { window, low, piece, knots, cells_per_m })
    }

    /// The column and row of a place; NaN where the CRS does not reach.
    fn cell(&self, place: LatLon) -> Point {
        let mut at = match &self.system {
            System::Local(frame) => frame.to_local(place),
            System::Earth { from_wgs84, .. } => from_wgs84.convert(lon_lat(place)).unwrap_or(Point::NAN),
        };
        // A raster's longitudes may run past 180.
        if let System::Earth { is_degrees: true, .. } = self.system {
            at.x += 360.0 * ((self.header().to_crs.transform_point2(self.header().middle()).x - at.x) / 360.0).round();
        }
        self.to_cells.transform_point2(at)
    }
}

impl System {
    fn given(area: &Area, crs: &str) -> std::result::Result<Self, String> {
        match crs {
            LOCAL_CRS => Ok(Self::Local(Frame::at(area.origin.ok_or("local metres need `area.origin`")?))),
            _ => Self::on_earth(crs),
        }
    }

    fn on_earth(crs: &str) -> std::result::Result<Self, String> {
        let (to_wgs84, from_wgs84) = (Conversion::to_wgs84(crs)?, Conversion::from_wgs84(crs)?);
        Ok(Self::Earth { to_wgs84, from_wgs84, is_degrees: crs::units_m(crs).0.is_none() })
    }

    fn to_geo(&self, at: Point) -> Option<LatLon> {
        match self {
            Self::Local(frame) => Some(frame.to_geo(at)),
            Self::Earth { to_wgs84, .. } => {
                let place = to_wgs84.convert(at).filter(|place| place.x.abs() <= 360.0 && place.y.abs() <= 90.0)?;
                Some(lat_lon(Point::new((place.x + 180.0).rem_euclid(360.0) - 180.0, place.y)))
            }
        }
    }

    fn agrees_with(&self, other: &Self, header: &Header) -> bool {
        let middle = header.to_crs.transform_point2(header.middle());
        self.to_geo(middle).zip(other.to_geo(middle)).is_some_and(|(a, b)| is_same_place(lon_lat(a), lon_lat(b)))
    }
}

pub struct Survey {
    window: Window,
    low: Point,
    piece: Point,
    /// The column and row at each corner of a piece, from the south-west.
    knots: Vec<Point>,
    cells_per_m: DMat2,
}

impl Survey {
    /// NaN where there is no data.
    pub fn height(&self, point: Point) -> f64 {
        self.window.height(self.cell(point))
    }

    /// The highest of the file's heights in a square, or NaN.
    pub fn peak(&self, point: Point, side_m: f64) -> f64 {
        let (cell, reach) = (self.cell(point), self.cells_per_m.abs() * Point::splat(side_m / 2.0));
        self.window.highest(cell - reach, cell + reach)
    }

    /// Rise over run, measured across `run_m`. NaN beside a void.
    pub fn slope(&self, point: Point, run_m: f64) -> f64 {
        let cell = self.cell(point);
        let rise =
            |step: Point| self.window.height(cell + step * run_m / 2.0) - self.window.height(cell - step * run_m / 2.0);
        Point::new(rise(self.cells_per_m.x_axis), rise(self.cells_per_m.y_axis)).length() / run_m
    }

    fn cell(&self, point: Point) -> Point {
        let at = (point - self.low) / self.piece;
        let first = at.floor().clamp(Point::ZERO, Point::splat((PIECES - 1) as f64));
        let (index, part) = (first.y as usize * (PIECES + 1) + first.x as usize, at - first);
        let along = |index: usize| self.knots[index].lerp(self.knots[index + 1], part.x);
        along(index).lerp(along(index + PIECES + 1), part.y)
    }
}
