//! A mission's outline and no-fly zones: from a file's shapes or a list of places to polygons in local metres.

use std::path::Path;

use geo::{Buffer, LineString, MultiPolygon, Polygon, unary_union};

use super::crs::{Conversion, LOCAL_CRS, lat_lon, lon_lat};
use super::formats::{Kind, Shape, Shapes, StatedCrs, read_shapes};
use super::rings::clean_polygon;
use super::{Frame, LatLon};
use crate::error::{Error, Result};
use crate::geometry::{self, Point, to_coord};
use crate::mission::text::excerpt;
use crate::mission::{Feature, Mission, Outline, Place};

const MAX_POINTS: usize = 100_000;
const MAX_HOLES: usize = 1000;
const MAX_LISTED: usize = 30;
/// How far the outer ring may move as needless points are dropped: what rounding to six decimals does to them.
const ROUNDING_M: f64 = 0.08;
/// The radius given to a mast's point, or a cable's line, in a no-fly file.
const THIN_ZONE_RADIUS_M: f64 = 0.5;
pub const SWAP_REMEDY: &str = "Latitude and longitude look swapped: GeoJSON, KML and WKT put longitude first.";

/// Shapes whose points are WGS 84 longitude and latitude.
pub struct Drawing<'a> {
    mission: &'a Mission,
    key: &'static str,
    file: Option<std::path::PathBuf>,
    shapes: Vec<Shape>,
}

impl<'a> Drawing<'a> {
    /// The chosen polygon, followed by its file's exclusion fences.
    pub fn of_outline(mission: &'a Mission, outline: &Outline) -> Result<Self> {
        Self::read(mission, "area.outline", outline, |file, shapes| {
            let mut candidates = candidates(shapes);
            let chosen = candidates.remove(choose(file, &candidates, mission.area.feature.as_ref())?);
            candidates.retain(|shape| shape.kind == Kind::Exclusion);
            candidates.insert(0, chosen);
            Ok(candidates)
        })
    }

    pub fn of_no_fly(mission: &'a Mission, zones: &Outline) -> Result<Self> {
        Self::read(mission, "area.no_fly", zones, |file, mut shapes| {
            let has_exclusions = shapes.iter().any(|shape| shape.kind == Kind::Exclusion);
            shapes.retain(
                |shape| if has_exclusions { shape.kind == Kind::Exclusion } else { shape.kind != Kind::Inclusion },
            );
            if shapes.is_empty() {
                return Err(Error::input(file, "it holds no zone", "Draw one, or remove `no_fly` from the mission."));
            }
            Ok(shapes)
        })
    }

    fn read(
        mission: &'a Mission,
        key: &'static str,
        outline: &Outline,
        select: impl Fn(&Path, Vec<Shape>) -> Result<Vec<Shape>>,
    ) -> Result<Self> {
        let mut drawing = Self { mission, key, file: None, shapes: Vec::new() };
        match outline {
            Outline::Points(places) => {
                let ring = places.iter().map(|&place| drawing.on_earth(place).map(lon_lat)).collect::<Result<_>>()?;
                drawing.shapes.push(Shape::new("", Kind::Polygon, vec![ring]));
            }
            Outline::File(written) => {
                let file = mission.source.resolve(written);
                let Shapes { shapes, crs } = read_shapes(&file)?;
                (drawing.shapes, drawing.file) = (select(&file, shapes)?, Some(file));
                drawing.check_size()?;
                drawing.convert_to_wgs84(&crs)?;
            }
        }
        Ok(drawing)
    }

    fn on_earth(&self, place: Place) -> Result<LatLon> {
        match (place, self.mission.area.origin) {
            (Place::Geo(at), _) => Ok(at),
            (Place::Local { x, y }, Some(origin)) if x.hypot(y) <= Frame::REACH_M => {
                Ok(Frame::at(origin).to_geo(Point::new(x, y)))
            }
            (Place::Local { x, y }, Some(_)) => {
                Err(self.error(format!("x {x}, y {y} is {}", beyond_reach()), "Move `area.origin` nearer."))
            }
            (Place::Local { .. }, None) => Err(self.error("local metres need `area.origin`", "Add it to the mission.")),
        }
    }

    fn check_size(&self) -> Result<()> {
        let (points, holes) =
            (self.points().count(), self.shapes.iter().map(|shape| shape.rings.len() - 1).sum::<usize>());
        if points > MAX_POINTS || holes > MAX_HOLES {
            let cause = format!("{points} points and {holes} holes; the limit is {MAX_POINTS} and {MAX_HOLES}");
            return Err(self.error(cause, "Simplify it, or export only the part that the search needs."));
        }
        Ok(())
    }

    fn convert_to_wgs84(&mut self, stated: &StatedCrs) -> Result<()> {
        let given = self.mission.area.crs.as_deref();
        let given_conversion = |crs| {
            let remedy = "Give a code such as EPSG:31287, or `local` for metres from `origin`.";
            Conversion::to_wgs84(crs).map_err(|cause| self.mission.source.error("area.crs", cause, remedy))
        };
        // `crs` describes the outline. A no-fly file borrows it only where it cannot be in degrees.
        let is_degrees = self.key == "area.no_fly" && self.points().all(|point| lat_lon(point).is_on_earth());
        let (conversion, is_local) = match (stated, given) {
            (StatedCrs::Wgs84, _) | (StatedCrs::Customary, None) => (Conversion::none(), false),
            (StatedCrs::Named(crs), _) => {
                (Conversion::to_wgs84(crs).map_err(|cause| self.error(cause, "Export the file in WGS 84."))?, false)
            }
            (_, Some(LOCAL_CRS)) => (Conversion::none(), true),
            (StatedCrs::Customary, _) if is_degrees => (Conversion::none(), false),
            (_, Some(crs)) => (given_conversion(crs)?, false),
            (StatedCrs::Missing, None) => {
                let remedy = "Put the .prj beside it, or give `area.crs` in the mission, such as `crs: EPSG:31287`.";
                return Err(self.error("it has no .prj, so its coordinate system is unknown", remedy));
            }
        };
        let convert = |point: Point| {
            if is_local {
                return self.on_earth(Place::Local { x: point.x, y: point.y }).map(lon_lat);
            }
            let converted = conversion.convert(point).map(wrap_longitude).filter(|&at| lat_lon(at).is_on_earth());
            converted.ok_or_else(|| {
                let other_crs = "If these are not degrees, give their coordinate system as `area.crs`.";
                let remedy = if lat_lon(point).swapped().is_on_earth() { SWAP_REMEDY } else { other_crs };
                self.error(format!("the point {} {} is not on Earth", point.x, point.y), remedy)
            })
        };
        let is_only_file = self.key == "area.outline" && !matches!(self.mission.area.no_fly, Some(Outline::File(_)));
        if let Some(crs) = given.filter(|_| is_only_file && matches!(stated, StatedCrs::Wgs84 | StatedCrs::Named(_))) {
            let first = self.shapes[0].rings[0][0];
            if !given_conversion(crs)?.convert(first).zip(convert(first).ok()).is_some_and(|(a, b)| is_same_place(a, b))
            {
                return Err(self.mission.source.error("area.crs", "the outline states another CRS", "Remove `crs`."));
            }
        }
        let mut shapes = self.shapes.clone();
        for point in shapes.iter_mut().flat_map(|shape| &mut shape.rings).flatten() {
            *point = convert(*point)?;
        }
        self.shapes = shapes;
        Ok(())
    }

    /// About the middle of the first shape: the same for any first vertex or density of points.
    pub fn middle(&self) -> LatLon {
        let ring = &self.shapes[0].rings[0];
        let frame = Frame::at(lat_lon(ring[0]));
        let (low, high) = super::bounds(ring.iter().map(|&point| frame.to_local(lat_lon(point))));
        let middle = frame.to_geo(low.midpoint(high).clamp_length_max(4.0 * Frame::REACH_M));
        LatLon { lat: (middle.lat * 1e4).round() / 1e4, lon: (middle.lon * 1e4).round() / 1e4 }
    }

    /// Takes the first shape out.
    pub fn take_outline(&mut self, frame: Frame) -> Result<Polygon> {
        let shape = self.shapes.remove(0);
        let is_far = |at: LatLon| frame.to_local(at).length() > Frame::REACH_M;
        if let Some(far) = shape.rings.iter().flatten().map(|&point| lat_lon(point)).find(|&at| is_far(at)) {
            let remedy = match self.mission.area.origin {
                _ if !is_far(far.swapped()) => SWAP_REMEDY,
                Some(_) => "Check `area.origin`, and the outline's coordinate system.",
                None => "Search a smaller area. If these are not degrees, give their coordinate system as `area.crs`.",
            };
            return Err(self.error(format!("{far} is {}", beyond_reach()), remedy));
        }
        self.polygon(&shape, frame, ROUNDING_M.min(self.mission.target.radius_m / 3.0))
    }

    /// Every shape near enough to matter, as an area.
    pub fn zones(&self, frame: Frame) -> Result<MultiPolygon> {
        let is_near = |shape: &Shape, order: fn(LatLon) -> LatLon| {
            let (low, high) = super::bounds(shape.rings[0].iter().map(|&point| frame.to_local(order(lat_lon(point)))));
            Point::ZERO.clamp(low, high).length() < 2.0 * Frame::REACH_M
        };
        let mut zones = Vec::new();
        for shape in &self.shapes {
            if !is_near(shape, |at| at) {
                continue;
            }
            let line = local_rings(shape, frame).swap_remove(0);
            let (start, end) = (line[0], line[line.len() - 1]);
            if shape.kind != Kind::Line || start.distance(end) < geometry::length(&line) / 3.0 && line.len() > 3 {
                zones.push(self.polygon(shape, frame, 0.0)?);
            } else if geometry::length(&line) == 0.0 {
                zones.extend(geo::Point(to_coord(start)).buffer(THIN_ZONE_RADIUS_M));
            } else {
                zones.extend(line.into_iter().map(to_coord).collect::<LineString>().buffer(THIN_ZONE_RADIUS_M));
            }
        }
        // A zone that is silently far away would protect nothing.
        if let Some(far) = self.shapes.first().filter(|_| zones.is_empty() && self.key == "area.no_fly") {
            let remedy = if is_near(far, LatLon::swapped) { SWAP_REMEDY } else { "Check its coordinate system." };
            return Err(
                self.error(format!("no zone is near the area; the first is at {}", lat_lon(far.rings[0][0])), remedy)
            );
        }
        Ok(unary_union(&zones))
    }

    fn polygon(&self, shape: &Shape, frame: Frame, tolerance_m: f64) -> Result<Polygon> {
        clean_polygon(&local_rings(shape, frame), tolerance_m).map_err(|defect| {
            let name = if shape.name.is_empty() { "the polygon".into() } else { format!("`{}`", excerpt(&shape.name)) };
            let cause = format!("{name} {} at {}", defect.cause, super::describe(self.mission, frame, defect.at));
            self.error(cause, "Redraw it there, with its points in order around it.")
        })
    }

    fn points(&self) -> impl Iterator<Item = Point> {
        self.shapes.iter().flat_map(|shape| &shape.rings).flatten().copied()
    }

    fn error(&self, cause: impl std::fmt::Display, remedy: &str) -> Error {
        match &self.file {
            Some(file) => Error::input(file, cause, remedy),
            None => self.mission.source.error(self.key, cause, remedy),
        }
    }
}

/// Within the few metres by which choices of datum shift differ. Points are longitude and latitude.
pub fn is_same_place(a: Point, b: Point) -> bool {
    Frame::at(lat_lon(a)).to_local(lat_lon(b)).length() < 10.0
}

fn beyond_reach() -> String {
    format!("farther than the limit of {} km from the area's origin", Frame::REACH_M / 1000.0)
}

/// Web maps write longitudes past 180 across the antimeridian.
fn wrap_longitude(point: Point) -> Point {
    if (180.0..181.0).contains(&point.x.abs()) {
        Point::new(point.x - 360_f64.copysign(point.x), point.y)
    } else {
        point
    }
}

fn local_rings(shape: &Shape, frame: Frame) -> Vec<Vec<Point>> {
    // Snapping to a micrometre gives back the round figures of an outline in local metres.
    let local = |point: &Point| (frame.to_local(lat_lon(*point)) * 1e6).round() / 1e6;
    shape.rings.iter().map(|ring| ring.iter().map(local).collect()).collect()
}

/// What `feature` counts: the polygons, or else the lines that can be closed into one.
pub fn candidates(mut shapes: Vec<Shape>) -> Vec<Shape> {
    let has_polygons = shapes.iter().any(|shape| shape.kind != Kind::Line);
    shapes.retain(|shape| shape.kind != Kind::Line || !has_polygons && shape.rings[0].len() >= 3);
    shapes
}

/// The index of the shape that `feature` means. Without it, the only one that is not an exclusion fence.
pub fn choose(file: &Path, candidates: &[Shape], feature: Option<&Feature>) -> Result<usize> {
    let matching = |test: &dyn Fn(usize, &Shape) -> bool| -> Vec<usize> {
        (0..candidates.len()).filter(|&index| test(index, &candidates[index])).collect()
    };
    let (mut found, asked) = match feature {
        None => (matching(&|_, shape| shape.kind != Kind::Exclusion), "to search".into()),
        Some(Feature::Index(wanted)) => (matching(&|index, _| index == *wanted), format!("with index {wanted}")),
        Some(Feature::Name(name)) => (matching(&|_, shape| shape.name == *name), format!("named `{}`", excerpt(name))),
    };
    if let (Some(Feature::Name(name)), []) = (feature, &found[..]) {
        found = matching(&|_, shape| shape.name.to_lowercase() == name.trim().to_lowercase());
    }
    match found[..] {
        [index] => Ok(index),
        _ if candidates.is_empty() => Err(Error::input(file, "it holds no polygon", "Draw the area as a polygon.")),
        _ => {
            let remedy = format!("Set `area.feature` to an index or a name:\n    {}", list(candidates).join("\n    "));
            Err(Error::input(file, format!("it holds {} polygons {asked}", found.len()), remedy))
        }
    }
}

/// A line for each of the first shapes, for a person to choose from.
pub fn list(candidates: &[Shape]) -> Vec<String> {
    let line = |(index, shape): (usize, &Shape)| {
        let name = if shape.name.is_empty() { "(no name)".into() } else { excerpt(&shape.name) };
        let (ring, holes) = (&shape.rings[0], shape.rings.len() - 1);
        format!("{index}: {name}, {} points, {holes} holes, from {:.5} {:.5}", ring.len(), ring[0].x, ring[0].y)
    };
    let more = candidates.len().checked_sub(MAX_LISTED + 1).map(|more| format!("and {} more", more + 1));
    candidates.iter().enumerate().take(MAX_LISTED).map(line).chain(more).collect()
}
