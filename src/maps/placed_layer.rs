//! [`PlacedLayer`] is a set of shapes, from a file or from a list in the mission, together with their coordinate
//! system. The shapes stay in their own coordinates, and are converted to local metres on demand.

use std::f64::consts::{PI, TAU};
use std::path::PathBuf;

use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;
use ugs_mission::text::excerpt;
use ugs_mission::{Mission, Place};

use super::crs::{CrsTransform, LOCAL_CRS, is_same_place, lat_lon, lon_lat};
use super::formats::{Shape, ShapeKind, StatedCrs, VectorLayer};
use super::{LatLon, LocalFrame};

pub const OUTLINE_KEY: &str = "area.outline";
pub const NO_FLY_KEY: &str = "area.no_fly";
pub const SWAP_REMEDY: &str = "Latitude and longitude look swapped: GeoJSON, KML and WKT put longitude first.";
/// An edge is straight in its file's coordinates, as GIS draws it, and so may curve on the ground. It is densified
/// until it lies this near to that curve.
const BEND_M: f64 = 0.05;
/// Only edges of these lengths are densified. A shorter one bends by less than [`BEND_M`] up to 88 degrees of latitude,
/// and a longer one is out of any frame's reach.
const BENT_LENGTHS_M: std::ops::Range<f64> = 200.0..4.0 * LocalFrame::REACH_M;
/// This many halvings are enough for the longest edge, and end the work where a projection jumps.
const MAX_HALVINGS: u32 = 9;

pub struct PlacedLayer<'a> {
    pub mission: &'a Mission,
    pub key: &'static str,
    file: Option<PathBuf>,
    pub shapes: Vec<Shape>,
    system: LayerCrs,
}

enum LayerCrs {
    Degrees,
    Local(LocalFrame),
    Other { crs: String, to_wgs84: CrsTransform },
}

impl<'a> PlacedLayer<'a> {
    pub fn of_places(mission: &'a Mission, key: &'static str, places: &[Place]) -> Result<Self> {
        let mut layer = Self { mission, key, file: None, shapes: Vec::new(), system: LayerCrs::Degrees };
        let is_local = places.iter().all(|place| matches!(place, Place::Local { .. }));
        let point = |&place: &Place| match place {
            Place::Geo(at) => Ok(lon_lat(at)),
            Place::Local { x, y } if is_local => Ok(Point::new(x, y)),
            Place::Local { x, y } => layer.place_of_local(layer.local_frame()?, Point::new(x, y)).map(lon_lat),
        };
        let ring = places.iter().map(point).collect::<Result<_>>()?;
        layer.shapes.push(Shape::new("", ShapeKind::Polygon, vec![ring]));
        if is_local {
            layer.system = LayerCrs::Local(layer.local_frame()?);
        }
        Ok(layer)
    }

    pub fn of_file(mission: &'a Mission, key: &'static str, file: PathBuf, read: VectorLayer) -> Result<Self> {
        let mut layer = Self { mission, key, file: Some(file), shapes: read.shapes, system: LayerCrs::Degrees };
        layer.system = layer.choose_system(&read.crs)?;
        Ok(layer)
    }

    fn choose_system(&self, stated: &StatedCrs) -> Result<LayerCrs> {
        let given = self.mission.area.crs.as_deref();
        // `crs` describes the outline. Any other file borrows it only where it cannot be in degrees.
        let is_degrees = self.key != OUTLINE_KEY && self.points().all(|point| lat_lon(point).is_on_earth());
        let own = match stated {
            StatedCrs::Wgs84 => Ok(LayerCrs::Degrees),
            StatedCrs::Named(crs) => CrsTransform::of_stated(crs).map(|to_wgs84| LayerCrs::of(crs, to_wgs84)),
            StatedCrs::Customary if is_degrees || given.is_none() => return Ok(LayerCrs::Degrees),
            _ => Err("it states no coordinate system, or has lost its .prj".into()),
        };
        let area = &self.mission.area;
        let others = [&area.no_fly, &area.obstacles, &area.cover];
        match (own, given) {
            (Ok(own), Some(crs))
                if self.key == OUTLINE_KEY
                    && others.iter().all(|other| other.as_ref().is_none_or(|it| it.corners().is_some())) =>
            {
                let (given, first) = (self.given_system(crs)?, self.points().next().unwrap_or_default());
                match own.to_geo(first).zip(given.to_geo(first)) {
                    Some((own_place, given_place)) if is_same_place(own_place, given_place) => Ok(own),
                    _ => Err(self.mission.source.error("area.crs", "the outline states another CRS", "Remove `crs`.")),
                }
            }
            (Ok(own), _) => Ok(own),
            (Err(_), Some(crs)) => self.given_system(crs),
            (Err(cause), None) => {
                Err(self
                    .error(cause, "Give `area.crs` in the mission, such as `crs: EPSG:31287`, or export it in WGS 84."))
            }
        }
    }

    fn given_system(&self, crs: &str) -> Result<LayerCrs> {
        if crs == LOCAL_CRS {
            return self.local_frame().map(LayerCrs::Local);
        }
        let remedy = "Give a code such as EPSG:31287, or `local` for metres from `origin`.";
        let to_wgs84 =
            CrsTransform::to_wgs84(crs).map_err(|cause| self.mission.source.error("area.crs", cause, remedy))?;
        Ok(LayerCrs::of(crs, to_wgs84))
    }

    fn local_frame(&self) -> Result<LocalFrame> {
        let no_origin = || self.error("local metres need `area.origin`", "Add it to the mission.");
        self.mission.area.origin.map(LocalFrame::at).ok_or_else(no_origin)
    }

    fn place_of_local(&self, frame: LocalFrame, point: Point) -> Result<LatLon> {
        let cause = || format!("x {}, y {} is {}", point.x, point.y, beyond_reach());
        let place = (point.length() <= LocalFrame::REACH_M).then(|| frame.to_geo(point));
        place.ok_or_else(|| self.error(cause(), "Move `area.origin` nearer."))
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.shapes.iter().flat_map(|shape| &shape.rings).flatten().copied()
    }

    pub fn is_in_degrees(&self) -> bool {
        match &self.system {
            LayerCrs::Degrees => true,
            LayerCrs::Local(_) => false,
            LayerCrs::Other { crs, .. } => super::crs::units_m(crs).0.is_none(),
        }
    }

    /// Converts positions into the layer's coordinates. A position outside the domain of its CRS gives None.
    pub fn coordinates(&self, places: &[LatLon]) -> Vec<Option<Point>> {
        match &self.system {
            LayerCrs::Degrees => places.iter().map(|&place| Some(lon_lat(place))).collect(),
            LayerCrs::Local(frame) => places.iter().map(|&place| Some(frame.to_local(place))).collect(),
            LayerCrs::Other { crs, .. } => {
                let from_wgs84 = CrsTransform::from_wgs84(crs).ok();
                places.iter().map(|&place| from_wgs84.as_ref()?.convert(lon_lat(place))).collect()
            }
        }
    }

    pub fn place(&self, point: Point) -> Result<LatLon> {
        if let (LayerCrs::Local(frame), OUTLINE_KEY) = (&self.system, self.key) {
            return self.place_of_local(*frame, point);
        }
        self.system.to_geo(point).ok_or_else(|| {
            let other_crs = "If these are not degrees, give their coordinate system as `area.crs`.";
            let remedy = if lat_lon(point).swapped().is_on_earth() { SWAP_REMEDY } else { other_crs };
            self.error(format!("the point {} {} is not on Earth", point.x, point.y), remedy)
        })
    }

    /// A line or ring in local metres, with its long edges bent as they are on the ground.
    pub fn to_local(&self, line: &[Point], is_ring: bool, frame: LocalFrame) -> Result<Vec<Point>> {
        // Snapping to a micrometre gives back the round figures of an outline in local metres.
        let local = |point| Ok((point, (frame.to_local(self.place(point)?) * 1e6).round() / 1e6));
        let mut done: Vec<Point> = Vec::with_capacity(line.len());
        let mut from: Option<(Point, Point)> = None;
        for &next in line.iter().chain(line.first().filter(|_| is_ring)) {
            let mut pending = vec![(local(next)?, 0)];
            while let Some((to, halvings)) = pending.pop() {
                let may_bend = |from: &(Point, Point)| {
                    halvings < MAX_HALVINGS
                        && BENT_LENGTHS_M.contains(&from.1.distance(to.1))
                        && done.len() < 4 * MAX_POINTS
                };
                if let Some(from) = from.filter(may_bend) {
                    let middle = local(self.system.midpoint(from.0, to.0))?;
                    if (to.1 - from.1).normalize().perp_dot(middle.1 - from.1).abs() > BEND_M {
                        pending.extend([(to, halvings + 1), (middle, halvings + 1)]);
                        continue;
                    }
                }
                done.push(to.1);
                from = Some(to);
            }
        }
        done.truncate(done.len().saturating_sub(is_ring.into()));
        Ok(done)
    }

    /// A ring of `sides` corners at `radius_m` from a point of the layer, in local metres.
    pub fn circle(&self, centre: Point, radius_m: f64, sides: u32, frame: LocalFrame) -> Result<Vec<Point>> {
        let own = LocalFrame::at(self.place(centre)?);
        let corner = |index| Point::from_angle(TAU * f64::from(index) / f64::from(sides)) * radius_m;
        Ok((0..sides).map(|index| frame.to_local(own.to_geo(corner(index)))).collect())
    }

    pub fn error(&self, cause: impl std::fmt::Display, remedy: &str) -> Error {
        match &self.file {
            Some(file) => Error::input(file, cause, remedy),
            None => self.mission.source.error(self.key, cause, remedy),
        }
    }

    /// A note for the operator, headed by the name of the file or key.
    pub fn note(&self, text: impl std::fmt::Display) -> String {
        let file = self.file.as_ref().and_then(|file| file.file_name());
        format!("{}: {text}", file.map_or(self.key.into(), |file| excerpt(&file.to_string_lossy())))
    }

    /// The error for a shape that is not a valid polygon.
    pub fn defect(&self, shape: &Shape, defect: &super::rings::RingDefect, frame: LocalFrame) -> Error {
        let cause = format!("{} {} at {}", called(shape), defect.cause, describe_place(self.mission, frame, defect.at));
        self.error(cause, "Redraw it there, with its points in order around it.")
    }
}

/// The most points that the outline may have, and likewise the zones near it.
pub const MAX_POINTS: usize = 100_000;

impl LayerCrs {
    fn of(crs: &str, to_wgs84: CrsTransform) -> Self {
        if to_wgs84.is_none() { Self::Degrees } else { Self::Other { crs: crs.into(), to_wgs84 } }
    }

    fn to_geo(&self, point: Point) -> Option<LatLon> {
        let mut place = match self {
            Self::Degrees => lat_lon(point),
            Self::Local(frame) => frame.to_geo(point),
            Self::Other { to_wgs84, .. } => lat_lon(to_wgs84.convert(point)?),
        };
        // Web maps write longitudes past 180 across the antimeridian.
        if (180.0..181.0).contains(&place.lon.abs()) {
            place.lon -= 360_f64.copysign(place.lon);
        }
        place.is_on_earth().then_some(place)
    }

    /// An edge of more than half a turn that is short on the ground crosses the antimeridian.
    fn midpoint(&self, from: Point, to: Point) -> Point {
        let is_across = !matches!(self, Self::Local(_))
            && (359.0..=360.0).contains(&(to.x - from.x).abs())
            && from.x.abs().max(to.x.abs()) <= 180.0;
        from.midpoint(if is_across { to - Point::X * 360_f64.copysign(to.x) } else { to })
    }
}

/// The radius of the corners of a regular polygon that holds a whole circle.
pub fn around(radius_m: f64, sides: u32) -> f64 {
    radius_m / (PI / f64::from(sides)).cos()
}

pub fn called(shape: &Shape) -> String {
    if shape.name.is_empty() { "a shape without a name".into() } else { format!("`{}`", excerpt(&shape.name)) }
}

pub fn beyond_reach() -> String {
    format!("farther than the limit of {} km from the area's origin", LocalFrame::REACH_M / 1000.0)
}

/// A position for a message: in degrees, and also in local metres if the mission uses those.
pub fn describe_place(mission: &Mission, frame: LocalFrame, point: Point) -> String {
    let local = mission.area.origin.map(|_| format!(" (x {:.1}, y {:.1})", point.x, point.y));
    format!("{}{}", frame.to_geo(point), local.unwrap_or_default())
}
