//! The UTM projection, computed by Krüger's series. PROJ is not used, because it takes too long to set up for a
//! position that is shown in flight.

use ugs_base::geometry::Point;

use crate::{LatLon, WGS84_EQUATOR_RADIUS_M, WGS84_FLATTENING};

/// The third flattening. The series go to its third power, which is good to a millimetre.
const N: f64 = WGS84_FLATTENING / (2.0 - WGS84_FLATTENING);
const SCALE_M: f64 = 0.9996 * WGS84_EQUATOR_RADIUS_M / (1.0 + N) * (1.0 + N * N / 4.0);
const FORWARD: [f64; 3] =
    [N * (0.5 + N * (-2.0 / 3.0 + N * 5.0 / 16.0)), N * N * (13.0 / 48.0 - N * 0.6), N * N * N * 61.0 / 240.0];
const BACKWARD: [f64; 3] =
    [-N * (0.5 + N * (-2.0 / 3.0 + N * 37.0 / 96.0)), -N * N * (1.0 / 48.0 + N / 15.0), -N * N * N * 17.0 / 480.0];
/// From the conformal latitude to the geodetic.
const LATITUDE: [f64; 3] =
    [N * (2.0 - N * (2.0 / 3.0 + N * 2.0)), N * N * (7.0 / 3.0 - N * 1.6), N * N * N * 56.0 / 15.0];

/// Gives the easting and the northing in metres.
pub fn project(zone: u32, place: LatLon) -> Point {
    let (sin_lat, lon) = (place.lat.to_radians().sin(), (place.lon - meridian_deg(zone)).to_radians());
    let eccentricity = 2.0 * N.sqrt() / (1.0 + N);
    let conformal = (sin_lat.atanh() - eccentricity * (eccentricity * sin_lat).atanh()).sinh();
    let on_sphere = Point::new((lon.sin() / conformal.hypot(1.0)).atanh(), conformal.atan2(lon.cos()));
    false_origin(place.lat < 0.0) + SCALE_M * corrected(on_sphere, FORWARD)
}

pub fn unproject(zone: u32, is_south: bool, metres: Point) -> LatLon {
    let Point { x, y } = corrected((metres - false_origin(is_south)) / SCALE_M, BACKWARD);
    let lat = corrected(Point::Y * (y.sin() / x.cosh()).asin(), LATITUDE).y.to_degrees();
    let lon = meridian_deg(zone) + x.sinh().atan2(y.cos()).to_degrees();
    LatLon { lat, lon: (lon + 540.0) % 360.0 - 180.0 }
}

fn corrected(at: Point, terms: [f64; 3]) -> Point {
    let term = |(factor, order): (f64, f64)| {
        let Point { x, y } = at * order;
        factor * Point::new(y.cos() * x.sinh(), y.sin() * x.cosh())
    };
    at + terms.into_iter().zip([2.0, 4.0, 6.0]).map(term).sum::<Point>()
}

fn meridian_deg(zone: u32) -> f64 {
    6.0 * f64::from(zone) - 183.0
}

fn false_origin(is_south: bool) -> Point {
    Point::new(500_000.0, if is_south { 10_000_000.0 } else { 0.0 })
}
