//! Reads a raster of land cover with the classes of ESA WorldCover.

use std::path::Path;

use geo::{Area, BooleanOps, Buffer, MultiPolygon, Simplify};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::{Point, polygon};
use ugs_mission::Mission;

use super::{FeatureKind, MapFeature, NearbyFeatures, TREES_M};
use crate::clip::bounds;
use crate::crs::{CrsTransform, lat_lon, lon_lat};
use crate::formats::{HeightWindow, MapFile, RasterContent, TerrainFile};
use crate::mask::CellMask;
use crate::{Environment, ObstacleKind};

const COVER: FeatureKind = FeatureKind::Obstacle(ObstacleKind::Cover);
/// The classes that matter, each with its name, its kind and a careful height. 0 is a void. At 10 m a cell, built-up
/// ground does not show where its buildings stand, so all of it counts as cover.
const CLASSES: [(&[u8], &str, FeatureKind, f64); 5] = [
    (&[10, 95], "trees", COVER, TREES_M),
    (&[20], "shrubs", COVER, 5.0),
    (&[50], "built-up ground", COVER, 25.0),
    (&[0], "ground whose cover is not known", COVER, TREES_M),
    (&[80], "water", FeatureKind::Water, 0.0),
];
/// Grass, crops, bare ground, snow, wetland and moss.
const OPEN_CLASSES: [u8; 6] = [30, 40, 60, 70, 90, 100];
const MAX_CELLS: usize = 25_000_000;
/// The edge of a wood may lie anywhere in the next cell that is mostly open, so cover is grown by this many cells.
const EDGE_CELLS: f64 = 0.75;
/// The stair steps of the grown edge are then smoothed by up to this many cells, for which it is grown as well.
const SMOOTHING_CELLS: f64 = 0.25;

/// Returns the size of a cell.
pub fn read(near: &mut NearbyFeatures, environment: &Environment, file: &Path) -> Result<f64> {
    let remedy = "Give a GeoTIFF of ESA WorldCover, or polygons.";
    let refuse = |cause: String| Error::input(file, cause, remedy);
    let raster = TerrainFile::open(MapFile::on_disk(file), RasterContent::Classes)?;
    let (header, frame) = (&raster.header, environment.frame);
    let crs = header.crs.as_deref().ok_or_else(|| refuse("it states no coordinate system".into()))?;
    let (to_wgs84, from_wgs84) =
        (CrsTransform::of_stated(crs).map_err(refuse)?, CrsTransform::from_wgs84(crs).map_err(refuse)?);
    let (to_cells, middle) = (header.to_crs.inverse(), header.to_crs.transform_point2(header.middle()));
    let cell = |at: Point| {
        let mut place = from_wgs84.convert(lon_lat(frame.to_geo(at)))?;
        place.x += if to_wgs84.is_none() { 360.0 * ((middle.x - place.x) / 360.0).round() } else { 0.0 };
        Some(to_cells.transform_point2(place))
    };
    let local =
        |cell: Point| to_wgs84.convert(header.to_crs.transform_point2(cell)).map(|at| frame.to_local(lat_lon(at)));

    let (first, last) = bounds(near.window.corners().into_iter().filter_map(cell));
    let span =
        |axis: usize, count: usize| ((first[axis] - 2.0) as usize).min(count)..((last[axis] + 4.0) as usize).min(count);
    let (columns, rows) = (span(0, header.columns), span(1, header.rows));
    let start = Point::new(columns.start as f64, rows.start as f64);
    let [at, along, down] = [Point::ZERO, Point::X, Point::Y].map(|step| local(start + step).unwrap_or(Point::NAN));
    let cell_m = at.distance(along).max(at.distance(down));
    near.classified.get_or_insert(MultiPolygon::empty());
    if columns.is_empty() || rows.is_empty() || !cell_m.is_normal() {
        return Ok(if cell_m.is_normal() { cell_m } else { 0.0 });
    } else if columns.len().saturating_mul(rows.len()) > MAX_CELLS {
        return Err(refuse(format!("the area takes more than the limit of {MAX_CELLS} of its cells")));
    }
    let mut window = HeightWindow::new(columns.clone(), rows.clone(), [1, 1]);
    window.patch(header, [0, 0], 1.0).map_or(Ok(()), |mut patch| raster.read(&mut patch))?;

    // A mask's rows must run so that it is not mirrored on the ground.
    let is_mirrored = (along - at).perp_dot(down - at) < 0.0;
    let class = |column: usize, row: usize| {
        let value =
            window.value(columns.start + column, if is_mirrored { rows.end - 1 - row } else { rows.start + row });
        if value.is_nan() { 0.0 } else { value }
    };
    let place = |corner: Point| {
        let row = if is_mirrored { rows.len() as f64 - corner.y } else { corner.y };
        local(start + Point::new(corner.x, row) - 0.5).unwrap_or(at)
    };
    let ground = |holds: &dyn Fn(f64) -> bool| {
        CellMask::from_fn(columns.len(), rows.len(), |column, row| holds(class(column, row))).polygons(place)
    };
    let is_among = |classes: &[u8], value: f64| classes.iter().any(|&class| f64::from(class) == value);
    let is_known = |value: &f64| is_among(&OPEN_CLASSES, *value) || CLASSES.iter().any(|it| is_among(it.0, *value));
    let mut values = (0..rows.len()).flat_map(|row| (0..columns.len()).map(move |column| (column, row)));
    if let Some(value) = values.find_map(|(column, row)| Some(class(column, row)).filter(|value| !is_known(value))) {
        return Err(refuse(format!("its value {value} is no class of WorldCover")));
    }
    let inside = polygon(&near.window.corners());
    for (classes, name, kind, height_m) in CLASSES {
        let mut ground = ground(&|value| is_among(classes, value));
        if kind == COVER {
            let grown = ground.buffer((EDGE_CELLS + SMOOTHING_CELLS) * cell_m).simplify(SMOOTHING_CELLS * cell_m);
            ground = grown.union(&ground);
        }
        let ground = ground.intersection(&inside);
        let feature = MapFeature { name: name.into(), kind, ground, height_m: Some(height_m), spans: Vec::new() };
        near.features.extend((!feature.ground.0.is_empty()).then_some(feature));
    }
    // Neighbouring tiles meet along an edge that rounding may open.
    near.classified = near.classified.take().map(|earlier| earlier.union(&ground(&|_| true).buffer(0.01 * cell_m)));
    near.confine(near.window);
    Ok(cell_m)
}

/// Refuses rasters that together stop short of the area or the launch. No route leads beyond them.
pub fn check_reach(near: &mut NearbyFeatures, environment: &mut Environment, mission: &Mission) -> Result<()> {
    let Some(classified) = near.classified.take() else { return Ok(()) };
    let holds_launch =
        environment.launch.is_none_or(|at| geo::Intersects::intersects(&classified, &geo::Point::new(at.x, at.y)));
    if environment.outlines().difference(&classified).unsigned_area() > 1.0 || !holds_launch {
        let remedy = "Run `ugs maps` again, or list the next tile too.";
        return Err(mission.source.error(
            "area.cover",
            "its rasters do not reach all of the area and the launch",
            remedy,
        ));
    }
    environment.confine_to(&classified);
    Ok(())
}
