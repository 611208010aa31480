//! A [`Mosaic`] is a set of terrain files that share one CRS and one grid of cells, and so can be read as one raster.
//! Most often it is one file.

use std::ops::Range;
use std::rc::Rc;

use glam::{DAffine2, DMat2};
use ordered_float::OrderedFloat;
use ugs_base::error::Result;
use ugs_base::geometry::Point;
use ugs_mission::{Area, Mission};

use super::crs::{self, CrsTransform, LOCAL_CRS, is_same_place, lat_lon, lon_lat};
use super::formats::{GridHeader, HeightWindow, MapFile, TerrainFile};
use super::{LatLon, LocalFrame};

/// A tile whose corners are within this share of a cell of the grid's is on it: the rest is rounding in its header.
const ON_GRID_CELLS: f64 = 0.02;
/// Beyond this, a tile is too far away to share a window.
const MAX_OFFSET_CELLS: f64 = 1e8;
const MAX_LONGITUDE: f64 = 180.0 - 1e-9;
/// Neighbouring tiles may share a rim of up to this share of their cells. There the higher value counts.
const MAX_OVERLAP_SHARE: f64 = 0.25;

pub struct Mosaic {
    /// The grid of the rectangle round all tiles.
    pub header: GridHeader,
    system: Rc<RasterCrs>,
    to_cells: DAffine2,
    tiles: Vec<MosaicTile>,
}

struct MosaicTile {
    heights: TerrainFile,
    unit_m: f64,
    /// The column and row of its first cell.
    first: Point,
}

impl MosaicTile {
    /// The column and row just beyond its last cell.
    fn last(&self) -> Point {
        self.first + self.heights.header.size()
    }
}

struct RasterCrs {
    kind: Georeference,
    /// The metres in a horizontal and in a vertical unit, as [`crs::units_m`] gives them.
    units_m: (Option<f64>, Option<f64>),
}

enum Georeference {
    Local(LocalFrame),
    Earth { to_wgs84: CrsTransform, from_wgs84: CrsTransform },
}

impl Mosaic {
    /// Groups the files into as few mosaics as possible.
    pub fn join(files: Vec<TerrainFile>, mission: &Mission) -> Result<Vec<Self>> {
        let mut systems: Vec<(Option<String>, Rc<RasterCrs>)> = Vec::new();
        let mut mosaics: Vec<Self> = Vec::new();
        for heights in files {
            let header = &heights.header;
            let system = match systems.iter().find(|(crs, _)| *crs == header.crs) {
                Some((_, system)) => system.clone(),
                None => Rc::new(RasterCrs::choose(&heights, mission)?),
            };
            systems.push((header.crs.clone(), system.clone()));
            let given_m = mission.area.terrain_unit.map(|unit| unit.metres());
            let unit_m = given_m.map_or_else(|| header.values.unit_m(system.units_m), Ok).map_err(|doubt| {
                heights.source.error(doubt, "If its values are heights, set `area.terrain_unit` to m, ft or us-ft.")
            })?;
            let mut alike = mosaics.iter_mut().filter(|mosaic| Rc::ptr_eq(&mosaic.system, &system));
            match alike.find_map(|mosaic| Some((mosaic.first_cell(header)?, mosaic))) {
                Some((first, mosaic)) => mosaic.add(MosaicTile { heights, unit_m, first }),
                None => mosaics.push(Self {
                    header: header.clone(),
                    system,
                    to_cells: header.to_crs.inverse(),
                    tiles: vec![MosaicTile { heights, unit_m, first: Point::ZERO }],
                }),
            }
        }
        Ok(mosaics)
    }

    /// Where a file begins on the grid, if its cells are the grid's.
    fn first_cell(&self, header: &GridHeader) -> Option<Point> {
        let to_grid = self.to_cells * header.to_crs;
        let first = to_grid.translation.round();
        let corners = [Point::ZERO, Point::X * header.columns as f64, Point::Y * header.rows as f64];
        let fits =
            corners.iter().all(|&corner| to_grid.transform_point2(corner).distance(first + corner) < ON_GRID_CELLS);
        let (size, own_size) = (header.size(), self.header.size());
        let width_deg =
            ((first + size).max(own_size) - first.min(Point::ZERO)).x * self.header.to_crs.matrix2.x_axis.x.abs();
        // Tiles on both sides of 180 degrees are neighbours on the Earth, and a whole turn apart on the grid.
        let is_around_the_earth = self.system.units_m.0.is_none() && width_deg > 180.0;
        // A file that covers the same cells as another is kept apart, so that the two can be compared.
        let is_second_layer = |tile: &MosaicTile| {
            let shared = ((first + size).min(tile.last()) - first.max(tile.first)).max(Point::ZERO).element_product();
            shared > MAX_OVERLAP_SHARE * size.element_product().min(tile.heights.header.size().element_product())
        };
        let joins = fits && first.length() < MAX_OFFSET_CELLS && !is_around_the_earth;
        (joins && !self.tiles.iter().any(is_second_layer)).then_some(first)
    }

    /// The file that holds a cell, or else the nearest.
    pub fn file_at(&self, cell: Point) -> &MapFile {
        let away = |tile: &&MosaicTile| OrderedFloat(cell.distance(cell.max(tile.first).min(tile.last() - 1.0)));
        &self.tiles.iter().min_by_key(away).expect("a mosaic has a tile").heights.source
    }

    /// The names of the files that have cells between two corners.
    pub fn files_within(&self, (low, high): (Point, Point)) -> impl Iterator<Item = String> {
        let within = self.tiles.iter().filter(move |tile| tile.first.cmple(high).all() && low.cmplt(tile.last()).all());
        within.map(|tile| tile.heights.source.short_name())
    }

    /// How far column and row jump from 180 degrees west to 180 degrees east. None where they run on without a break.
    pub fn jump_at_antimeridian(&self, lat: f64) -> Option<Point> {
        let [east, west] = [1.0, -1.0].map(|side| self.cell(LatLon { lat, lon: side * 180.0 }));
        Some(east - west).filter(|jump| jump.length() > 1.0)
    }

    fn add(&mut self, tile: MosaicTile) {
        let shift = -tile.first.min(Point::ZERO);
        let whole = self.header.size().max(tile.last()) + shift;
        self.tiles.push(tile);
        self.tiles.iter_mut().for_each(|tile| tile.first += shift);
        // The tile nearest to the first cell places the grid, so that the order of the files changes nothing.
        let anchor = self.tiles.iter().min_by_key(|tile| (tile.first.y as usize, tile.first.x as usize));
        let to_crs = anchor.map(|tile| tile.heights.header.to_crs * DAffine2::from_translation(-tile.first));
        let to_crs = to_crs.expect("a tile was added");
        (self.header.columns, self.header.rows) = (whole.x as usize, whole.y as usize);
        (self.header.to_crs, self.to_cells) = (to_crs, to_crs.inverse());
    }

    /// Reads a window, reduced by `block` cells along each axis. Within a block, and where tiles overlap, the highest
    /// value is kept.
    pub fn read(&self, columns: Range<usize>, rows: Range<usize>, block: [usize; 2]) -> Result<HeightWindow> {
        let mut window = HeightWindow::new(columns, rows, block);
        for MosaicTile { heights, unit_m, first } in &self.tiles {
            if let Some(mut patch) = window.patch(&heights.header, [first.x as usize, first.y as usize], *unit_m) {
                heights.read(&mut patch)?;
            }
        }
        Ok(window)
    }

    /// Where the middle of the grid lies.
    pub fn middle(&self) -> Option<LatLon> {
        self.system.middle(&self.header)
    }

    pub fn covers(&self, place: LatLon) -> bool {
        let middle = self.header.middle();
        (self.cell(place) - middle).abs().cmple(middle + 0.5).all()
    }

    /// How far column and row move for a metre east, and for one north, at the frame's origin.
    pub fn cells_per_m(&self, frame: LocalFrame) -> DMat2 {
        let across = |step: Point, at: Point| {
            self.cell(frame.to_geo(at + step / 2.0)) - self.cell(frame.to_geo(at - step / 2.0))
        };
        // A step that crosses the edge of the grid at 180 degrees would span the whole Earth.
        let along = |step: Point| {
            let [here, beside] = [Point::ZERO, 2.0 * step].map(|at| across(step, at));
            if here.length() > 2.0 * beside.length() { beside } else { here }
        };
        DMat2::from_cols(along(Point::X), along(Point::Y))
    }

    /// The shorter side of a cell.
    pub fn cell_m(&self, frame: LocalFrame) -> f64 {
        let sides = self.cells_per_m(frame).inverse();
        sides.x_axis.length().min(sides.y_axis.length())
    }

    pub fn longer_side_m(&self, frame: LocalFrame) -> f64 {
        let sides = self.cells_per_m(frame).inverse();
        sides.x_axis.length().max(sides.y_axis.length())
    }

    /// The column and row of a place; NaN where the CRS does not reach.
    pub fn cell(&self, place: LatLon) -> Point {
        // A place at exactly 180 degrees stays on the side that its sign says.
        let place = LatLon { lon: place.lon.clamp(-MAX_LONGITUDE, MAX_LONGITUDE), ..place };
        let mut at = match &self.system.kind {
            Georeference::Local(frame) => frame.to_local(place),
            Georeference::Earth { from_wgs84, .. } => from_wgs84.convert(lon_lat(place)).unwrap_or(Point::NAN),
        };
        // A raster's longitudes may run past 180.
        if self.system.units_m.0.is_none() {
            at.x += 360.0 * ((self.header.to_crs.transform_point2(self.header.middle()).x - at.x) / 360.0).round();
        }
        self.to_cells.transform_point2(at)
    }
}

impl RasterCrs {
    /// Takes the CRS that the file states. Where it states none, or one in doubt, the mission's `terrain_crs` is taken.
    fn choose(heights: &TerrainFile, mission: &Mission) -> Result<Self> {
        let TerrainFile { header, source, .. } = heights;
        let wrong_key = |cause: &str, remedy| mission.source.error("area.terrain_crs", cause, remedy);
        let stated = header.crs.as_deref().map(|crs| Self::on_earth(crs, CrsTransform::of_stated(crs)?));
        let given = mission.area.terrain_crs.as_deref().map(|crs| Self::given(&mission.area, crs)).transpose();
        let remedy = "Give a code such as EPSG:31287, or `local` for metres from `origin`.";
        match (stated, given.map_err(|cause| wrong_key(&cause, remedy))?) {
            (Some(Ok(stated)), Some(given)) if !stated.agrees_with(&given, header) => {
                Err(wrong_key("the raster states another CRS", "Remove `terrain_crs`."))
            }
            (Some(Ok(stated)), given) => Ok(stated.or_heights_in(given.and_then(|given| given.units_m.1))),
            (_, Some(given)) => Ok(given.or_heights_in(header.crs.as_deref().and_then(|crs| crs::units_m(crs).1))),
            (unusable, None) => {
                let cause = unusable.and_then(|stated| stated.err());
                let cause = cause.unwrap_or("it states no coordinate system that ugs can use".into());
                Err(source.error(cause, "Give one as `area.terrain_crs`, such as `terrain_crs: EPSG:31287`."))
            }
        }
    }

    fn given(area: &Area, crs: &str) -> std::result::Result<Self, String> {
        if crs != LOCAL_CRS {
            return Self::on_earth(crs, CrsTransform::to_wgs84(crs)?);
        }
        let frame = LocalFrame::at(area.origin.ok_or("local metres need `area.origin`")?);
        Ok(Self { kind: Georeference::Local(frame), units_m: (Some(1.0), None) })
    }

    fn on_earth(crs: &str, to_wgs84: CrsTransform) -> std::result::Result<Self, String> {
        Ok(Self {
            kind: Georeference::Earth { to_wgs84, from_wgs84: CrsTransform::from_wgs84(crs)? },
            units_m: crs::units_m(crs),
        })
    }

    fn or_heights_in(self, up_m: Option<f64>) -> Self {
        Self { units_m: (self.units_m.0, self.units_m.1.or(up_m)), ..self }
    }

    fn middle(&self, header: &GridHeader) -> Option<LatLon> {
        let at = header.to_crs.transform_point2(header.middle());
        match &self.kind {
            Georeference::Local(frame) => Some(frame.to_geo(at)),
            Georeference::Earth { to_wgs84, .. } => {
                let place = to_wgs84.convert(at).filter(|place| place.x.abs() <= 360.0 && place.y.abs() <= 90.0)?;
                Some(lat_lon(Point::new((place.x + 180.0).rem_euclid(360.0) - 180.0, place.y)))
            }
        }
    }

    fn agrees_with(&self, other: &Self, header: &GridHeader) -> bool {
        self.middle(header).zip(other.middle(header)).is_some_and(|(a, b)| is_same_place(a, b))
    }
}
