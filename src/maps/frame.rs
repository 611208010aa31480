//! [`LocalFrame`] converts between WGS 84 and the local metres that all planning and judging use.

use glam::DVec3;
use serde::{Deserialize, Serialize};
use ugs_base::geometry::Point;
use ugs_mission::{LatLon, WGS84_EQUATOR_RADIUS_M, WGS84_FLATTENING};

/// The square of the polar radius over the equatorial radius.
const AXIS_RATIO_SQUARED: f64 = (1.0 - WGS84_FLATTENING) * (1.0 - WGS84_FLATTENING);

/// The azimuthal equidistant projection about an origin, x east and y north. It drops a place on the tangent plane
/// and stretches that distance to the arc's length: within a millimetre of PROJ's `aeqd` out to [`LocalFrame::REACH_M`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(from = "LatLon", into = "LatLon")]
pub struct LocalFrame {
    origin: LatLon,
    centre: DVec3,
    east: DVec3,
    north: DVec3,
    up: DVec3,
    curvature_radius_m: f64,
}

impl LocalFrame {
    /// No part of an area may be farther from the origin.
    pub const REACH_M: f64 = 25_000.0;

    pub fn at(origin: LatLon) -> Self {
        let (sin_lat, cos_lat) = origin.lat.to_radians().sin_cos();
        let (sin_lon, cos_lon) = origin.lon.to_radians().sin_cos();
        let (east, up) =
            (DVec3::new(-sin_lon, cos_lon, 0.0), DVec3::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat));
        let curvature_radius_m =
            WGS84_EQUATOR_RADIUS_M * AXIS_RATIO_SQUARED.sqrt() / (1.0 - (1.0 - AXIS_RATIO_SQUARED) * sin_lat * sin_lat);
        Self { origin, centre: earth_centred(origin), east, north: up.cross(east), up, curvature_radius_m }
    }

    pub fn origin(&self) -> LatLon {
        self.origin
    }

    /// Distances stay about right all over the Earth, so that a far place never looks near.
    pub fn to_local(self, place: LatLon) -> Point {
        let offset = earth_centred(place) - self.centre;
        let level = Point::new(offset.dot(self.east), offset.dot(self.north));
        let angle = level.length().atan2(self.curvature_radius_m + offset.dot(self.up));
        level.normalize_or(Point::X) * angle * self.curvature_radius_m
    }

    pub fn to_geo(self, point: Point) -> LatLon {
        let level = point.normalize_or_zero() * (point.length() / self.curvature_radius_m).sin();
        let on_plane = self.centre + (self.east * level.x + self.north * level.y) * self.curvature_radius_m;
        // Down the origin's vertical to the ellipsoid, which this stretch makes a sphere.
        let stretch = DVec3::new(1.0, 1.0, 1.0 / AXIS_RATIO_SQUARED.sqrt());
        let (start, up) = (on_plane * stretch, self.up * stretch);
        let (along, excess) = (start.dot(up), start.length_squared() - WGS84_EQUATOR_RADIUS_M.powi(2));
        let drop_m = excess / (along + (along * along - up.length_squared() * excess).max(0.0).sqrt());
        let surface = on_plane - self.up * drop_m;
        LatLon {
            lat: surface.z.atan2(AXIS_RATIO_SQUARED * surface.truncate().length()).to_degrees(),
            lon: surface.y.atan2(surface.x).to_degrees(),
        }
    }
}

fn earth_centred(place: LatLon) -> DVec3 {
    let (sin_lat, cos_lat) = place.lat.to_radians().sin_cos();
    let (sin_lon, cos_lon) = place.lon.to_radians().sin_cos();
    let normal_m = WGS84_EQUATOR_RADIUS_M / (1.0 - (1.0 - AXIS_RATIO_SQUARED) * sin_lat * sin_lat).sqrt();
    DVec3::new(cos_lat * cos_lon, cos_lat * sin_lon, AXIS_RATIO_SQUARED * sin_lat) * normal_m
}

impl From<LatLon> for LocalFrame {
    fn from(origin: LatLon) -> Self {
        Self::at(origin)
    }
}

impl From<LocalFrame> for LatLon {
    fn from(frame: LocalFrame) -> Self {
        frame.origin
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_proj_to_a_millimetre_over_the_largest_area() {
        for (lat, lon) in [(0.0, 0.0), (47.4, 8.5), (44.8, -68.8), (-77.6, 166.2), (-17.0, 179.99), (89.9, 10.0)] {
            let frame = LocalFrame::at(LatLon { lat, lon });
            let oracle = proj::Proj::new(&format!("+proj=aeqd +lat_0={lat} +lon_0={lon} +ellps=WGS84")).unwrap();
            for step in 0..=100 {
                let point = Point::from_angle(f64::from(step)) * LocalFrame::REACH_M * f64::from(step) / 100.0;
                let place = frame.to_geo(point);
                let expected = oracle.project((place.lon.to_radians(), place.lat.to_radians()), false).unwrap();
                assert!(point.distance(expected.into()) < 0.001, "{place}: {point} {expected:?}");
                assert!(point.distance(frame.to_local(place)) < 0.001, "{place}: {point}");
            }
        }
    }

    #[test]
    fn the_far_side_of_the_earth_is_far() {
        let frame = LocalFrame::at(LatLon { lat: 0.0, lon: 10.0 });
        assert!(frame.to_local(LatLon { lat: 0.0, lon: -170.0 }).length() > 19e6);
    }
}
