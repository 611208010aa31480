//! Converts local metres to the integer coordinates of MAVLink messages.

use ugs_base::geometry::Point;
use ugs_maps::LocalFrame;

/// Latitude and longitude in 1e-7 degrees, which rounds a place by about a centimetre.
pub fn degrees_e7(frame: LocalFrame, point: Point) -> (i32, i32) {
    let place = frame.to_geo(point);
    ((place.lat * 1e7).round() as i32, (place.lon * 1e7).round() as i32)
}
