//! Converts lines and polygons from local metres to longitude and latitude for export, and cuts those that cross 180
//! degrees there, as RFC 7946 asks. Uncut, a viewer would draw them the long way round the Earth.

use geo::orient::{Direction, Orient};
use geo::{BooleanOps, BoundingRect, Coord, CoordsIter, MapCoords, Polygon, Rect};
use serde_json::{Value, json};
use ugs_base::geometry::{Point, from_coord, to_coord};

use super::LocalFrame;
use super::clip::BoundingBox;

/// Longitude and latitude.
pub type LonLat = [f64; 2];

/// Nine decimals are a tenth of a millimetre, so that rounding spoils no thin polygon.
const STEPS_A_DEGREE: f64 = 1e9;

pub fn position(frame: LocalFrame, at: Point) -> LonLat {
    let place = frame.to_geo(at);
    rounded(Point::new(place.lon, place.lat))
}

/// The closed rings of each part, with exteriors counter-clockwise. A polygon that does not cross has one part.
pub fn polygon_parts(frame: LocalFrame, polygon: &Polygon) -> Vec<Vec<Vec<LonLat>>> {
    let whole = polygon.orient(Direction::Default).map_coords(|at| to_coord(unwrapped(frame, from_coord(at))));
    let rings = |part: &Polygon, shift_deg: f64| {
        let ring = |ring: &geo::LineString| ring.coords().map(|&at| wrapped(from_coord(at), shift_deg)).collect();
        [part.exterior()].into_iter().chain(part.interiors()).map(ring).collect()
    };
    let mut parts = Vec::new();
    match &sides(whole.exterior_coords_iter().map(from_coord))[..] {
        [(_, shift_deg)] => parts.push(rings(&whole, *shift_deg)),
        sides => {
            for (side, shift_deg) in sides {
                let window = Rect::<f64>::new::<Coord>(to_coord(side.low), to_coord(side.high)).to_polygon();
                let cut = whole.intersection(&window).orient(Direction::Default);
                let has_width =
                    |part: &&Polygon| part.bounding_rect().is_some_and(|it| it.width() > 2.0 / STEPS_A_DEGREE);
                parts.extend(cut.iter().filter(has_width).map(|part| rings(part, *shift_deg)));
            }
        }
    }
    parts
}

/// A GeoJSON Polygon, or a MultiPolygon if it was cut.
pub fn polygon_geojson(frame: LocalFrame, polygon: &Polygon) -> Value {
    geometry("Polygon", json!(polygon_parts(frame, polygon)))
}

/// A GeoJSON LineString, or a MultiLineString if it was cut. The line has at least one point.
pub fn line_geojson(frame: LocalFrame, line: &[Point]) -> Value {
    let whole: Vec<Point> =
        line.iter().chain(line.first().filter(|_| line.len() == 1)).map(|&at| unwrapped(frame, at)).collect();
    let mut parts: Vec<Vec<LonLat>> = Vec::new();
    for (side, shift_deg) in sides(whole.iter().copied()) {
        let stretches = side.clip_line(&whole).into_iter().filter(|stretch| stretch.len() > 1);
        parts.extend(stretches.map(|stretch| stretch.into_iter().map(|at| wrapped(at, shift_deg)).collect()));
    }
    geometry("LineString", json!(parts))
}

fn geometry(kind: &str, mut parts: Value) -> Value {
    match parts.as_array().map(Vec::len) {
        Some(1) => json!({"type": kind, "coordinates": parts[0].take()}),
        _ => json!({"type": format!("Multi{kind}"), "coordinates": parts}),
    }
}

/// With a longitude that runs on past 180 degrees, so that it is continuous round the frame's origin.
fn unwrapped(frame: LocalFrame, at: Point) -> Point {
    let place = frame.to_geo(at);
    Point::new(place.lon + 360.0 * ((frame.origin().lon - place.lon) / 360.0).round(), place.lat)
}

/// A box round the points on each side of the antimeridian that has some, and what brings its longitudes into range.
fn sides(points: impl Iterator<Item = Point>) -> Vec<(BoundingBox, f64)> {
    let whole = BoundingBox::of(points);
    let roomy = whole.grown(Point::splat(1e-6));
    let side = |shift_deg: f64| {
        let (west, east) = (-180.0 - shift_deg, 180.0 - shift_deg);
        let part = BoundingBox {
            low: roomy.low.with_x(roomy.low.x.max(west)),
            high: roomy.high.with_x(roomy.high.x.min(east)),
        };
        (whole.high.x > west && (whole.low.x < east || whole.high.x == east)).then_some((part, shift_deg))
    };
    [0.0, -360.0, 360.0].into_iter().filter_map(side).collect()
}

fn wrapped(at: Point, shift_deg: f64) -> LonLat {
    rounded(at.with_x((at.x + shift_deg).clamp(-180.0, 180.0)))
}

fn rounded(at: Point) -> LonLat {
    ((at * STEPS_A_DEGREE).round() / STEPS_A_DEGREE).into()
}

#[cfg(test)]
mod tests {
    use geo::{Area, GeodesicArea, LineString};
    use ugs_base::geometry::polygon;

    use super::*;
    use crate::LatLon;

    #[test]
    fn what_crosses_is_cut_and_keeps_its_area() {
        let square = |half: f64| [[-half, -half], [half, -half], [half, half], [-half, half]].map(Point::from);
        let holed = Polygon::new(polygon(&square(100.0)).into_inner().0, vec![polygon(&square(30.0)).into_inner().0]);
        for (lon, count) in [(180.0, 2), (179.9995, 2), (-179.9999, 2), (179.99, 1), (0.0, 1)] {
            let frame = LocalFrame::at(LatLon { lat: -16.8, lon });
            let parts = polygon_parts(frame, &holed).into_iter().map(|rings| {
                let mut rings = rings.into_iter().map(LineString::from);
                Polygon::new(rings.next().unwrap(), rings.collect())
            });
            let parts: Vec<Polygon> = parts.collect();
            let area_m2: f64 = parts.iter().map(GeodesicArea::geodesic_area_signed).sum();
            assert!(parts.len() == count && (area_m2 - holed.unsigned_area()).abs() < 0.1, "{lon}: {area_m2}");
            assert!(parts.iter().all(|part| part.bounding_rect().unwrap().width() < 0.01));
            assert!(parts.iter().flat_map(CoordsIter::coords_iter).all(|at| at.x.abs() <= 180.0));

            let line = line_geojson(frame, &square(100.0)[..2]);
            if count == 2 {
                let ends = [&line["coordinates"][0], &line["coordinates"][1]].map(Value::to_string);
                assert!(line["type"] == "MultiLineString" && ends.iter().all(|part| part.contains("180.0,")), "{line}");
            } else {
                assert_eq!(line["coordinates"][1], json!(position(frame, square(100.0)[1])));
            }
        }
    }
}
