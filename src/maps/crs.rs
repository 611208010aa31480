//! [`CrsTransform`] converts between a coordinate reference system (CRS) and WGS 84, through PROJ.

use proj::Proj;
use serde_json::Value;
use ugs_base::geometry::Point;
use ugs_mission::text::excerpt;

use super::{LatLon, LocalFrame};

/// The name of the CRS of a file that is in metres east and north of `area.origin`.
pub const LOCAL_CRS: &str = "local";
const WGS84: &str = "EPSG:4326";
const WGS84_NAMES: [&str; 5] =
    [WGS84, "EPSG:4979", "OGC:CRS84", "urn:ogc:def:crs:OGC:1.3:CRS84", "urn:ogc:def:crs:EPSG::4326"];
const MAX_DEFINITION_BYTES: usize = 16 * 1024;

/// A transform in one direction. x is always the easting or longitude, whatever order of axes the CRS defines.
pub struct CrsTransform(Option<Proj>);

impl CrsTransform {
    pub fn to_wgs84(crs: &str) -> Result<Self, String> {
        Self::new(crs, |crs| Proj::new_known_crs(crs, WGS84, None))
    }

    pub fn from_wgs84(crs: &str) -> Result<Self, String> {
        Self::new(crs, |crs| Proj::new_known_crs(WGS84, crs, None))
    }

    /// Whether the CRS is WGS 84 itself.
    pub fn is_none(&self) -> bool {
        self.0.is_none()
    }

    fn new(crs: &str, create: impl Fn(&str) -> Result<Proj, proj::ProjCreateError>) -> Result<Self, String> {
        let crs = crs.trim();
        if WGS84_NAMES.iter().any(|name| name.eq_ignore_ascii_case(crs)) {
            return Ok(Self(None));
        }
        let created = is_definition(crs).then(|| create(crs).ok()).flatten();
        created.map(|proj| Self(Some(proj))).ok_or_else(|| format!("PROJ knows no CRS `{}`", excerpt(crs)))
    }

    /// As [`Self::to_wgs84`], for a CRS that a file states. PROJ would take a datum that it does not know for WGS 84.
    pub fn of_stated(crs: &str) -> Result<Self, String> {
        let conversion = Self::to_wgs84(crs)?;
        let steps = conversion.0.as_ref().and_then(|proj| proj.proj_info().description).unwrap_or_default();
        if steps.contains("Ballpark geographic offset") && !describe(crs).is_some_and(|crs| has_modern_ellipsoid(&crs))
        {
            return Err("its datum has no known shift to WGS 84, so it could lie hundreds of metres off".into());
        }
        Ok(conversion)
    }

    /// None outside the projection's domain.
    pub fn convert(&self, point: Point) -> Option<Point> {
        let Some(proj) = &self.0 else { return Some(point) };
        proj.convert((point.x, point.y)).ok().map(Point::from).filter(|point| point.is_finite())
    }
}

/// Whether the text is a code, WKT, PROJJSON or a PROJ string. PROJ would match any other text loosely against names,
/// and find some CRS.
fn is_definition(crs: &str) -> bool {
    crs.len() <= MAX_DEFINITION_BYTES && crs.contains([':', '[', '='])
}

/// Datums on the ellipsoids of GRS 80 and WGS 84 are, with few exceptions, within two metres of WGS 84.
fn has_modern_ellipsoid(part: &Value) -> bool {
    match (part, part["ellipsoid"]["semi_major_axis"].as_f64().or(part["ellipsoid"]["radius"].as_f64())) {
        (_, Some(radius_m)) => (radius_m - 6_378_137.0).abs() < 0.5,
        (Value::Object(members), _) => {
            members.iter().any(|(key, part)| key != "target_crs" && has_modern_ellipsoid(part))
        }
        (Value::Array(parts), _) => parts.iter().any(has_modern_ellipsoid),
        _ => false,
    }
}

/// Whether two positions agree to within the few metres by which the choices of a datum shift differ.
pub fn is_same_place(a: LatLon, b: LatLon) -> bool {
    LocalFrame::at(a).to_local(b).length() < 10.0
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

/// The metres in a unit of the CRS's axes: across (none for degrees), and up (none without a vertical axis, and
/// negative for a depth).
pub fn units_m(crs: &str) -> (Option<f64>, Option<f64>) {
    let (mut across_m, mut up_m) = (None, None);
    let mut parts = Vec::from_iter(describe(crs));
    while let Some(part) = parts.pop() {
        parts.extend(part["components"].as_array().into_iter().flatten().chain(part.get("source_crs")).cloned());
        for axis in part["coordinate_system"]["axis"].as_array().into_iter().flatten() {
            let unit = &axis["unit"];
            let linear_m = unit["conversion_factor"].as_f64().filter(|_| unit["type"] == "LinearUnit");
            let metres = if unit == "metre" { Some(1.0) } else { linear_m };
            match axis["direction"].as_str() {
                Some("up") => up_m = metres,
                Some("down") => up_m = metres.map(|metres| -metres),
                _ => across_m = metres,
            }
        }
    }
    (across_m, up_m)
}
