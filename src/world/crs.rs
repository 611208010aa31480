//! [`Conversion`]: between a coordinate reference system and WGS 84, by PROJ.

use proj::Proj;
use serde_json::Value;

use super::LatLon;
use crate::geometry::Point;
use crate::mission::text::excerpt;

/// For a file in metres east and north of `area.origin`.
pub const LOCAL_CRS: &str = "local";
const WGS84: &str = "EPSG:4326";
const WGS84_NAMES: [&str; 5] =
    [WGS84, "EPSG:4979", "OGC:CRS84", "urn:ogc:def:crs:OGC:1.3:CRS84", "urn:ogc:def:crs:EPSG::4326"];
const MAX_DEFINITION_BYTES: usize = 16 * 1024;

/// One direction. x is always the easting or longitude, whatever order the CRS defines.
pub struct Conversion(Option<Proj>);

impl Conversion {
    pub fn to_wgs84(crs: &str) -> Result<Self, String> {
        Self::new(crs, |crs| Proj::new_known_crs(crs, WGS84, None))
    }

    pub fn from_wgs84(crs: &str) -> Result<Self, String> {
        Self::new(crs, |crs| Proj::new_known_crs(WGS84, crs, None))
    }

    pub fn none() -> Self {
        Self(None)
    }

    fn new(crs: &str, create: impl Fn(&str) -> Result<Proj, proj::ProjCreateError>) -> Result<Self, String> {
        let crs = crs.trim();
        if WGS84_NAMES.iter().any(|name| name.eq_ignore_ascii_case(crs)) {
            return Ok(Self::none());
        }
        let created = is_definition(crs).then(|| create(crs).ok()).flatten();
        created.map(|proj| Self(Some(proj))).ok_or_else(|| format!("PROJ knows no CRS `{}`", excerpt(crs)))
    }

    /// None outside the projection's domain.
    pub fn convert(&self, point: Point) -> Option<Point> {
        let Some(proj) = &self.0 else { return Some(point) };
        proj.convert((point.x, point.y)).ok().map(Point::from).filter(|point| point.is_finite())
    }
}

/// A code, WKT, PROJJSON or a PROJ string. PROJ would match anything else loosely against names, and find some CRS.
fn is_definition(crs: &str) -> bool {
    crs.len() <= MAX_DEFINITION_BYTES && crs.contains([':', '[', '='])
}

pub fn lat_lon(point: Point) -> LatLon {
    LatLon { lat: point.y, lon: point.x }
}

pub fn lon_lat(place: LatLon) -> Point {
    Point::new(place.lon, place.lat)
}

/// PROJ's description of a CRS or an operation, as PROJJSON.
pub fn describe(definition: &str) -> Option<Value> {
    let object = is_definition(definition).then(|| Proj::new(definition).ok())??;
    serde_json::from_str(&object.to_projjson(None, None, None).ok()?).ok()
}

/// The metres in a unit of the CRS's axes: across (none for degrees), and up (none without a vertical axis).
pub fn units_m(crs: &str) -> (Option<f64>, Option<f64>) {
    let (mut across_m, mut up_m) = (None, None);
    let mut parts = Vec::from_iter(describe(crs));
    while let Some(part) = parts.pop() {
        parts.extend(part["components"].as_array().into_iter().flatten().chain(part.get("source_crs")).cloned());
        for axis in part["coordinate_system"]["axis"].as_array().into_iter().flatten() {
            let unit = &axis["unit"];
            let linear_m = unit["conversion_factor"].as_f64().filter(|_| unit["type"] == "LinearUnit");
            let metres = if unit == "metre" { Some(1.0) } else { linear_m };
            if axis["direction"] == "up" { up_m = metres } else { across_m = metres }
        }
    }
    (across_m, up_m)
}
