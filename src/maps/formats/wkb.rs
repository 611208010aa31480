//! Parses well-known binary (WKB), the geometry in a GeoPackage. Heights and measures are dropped, and circular arcs
//! become short chords.

use std::f64::consts::TAU;

use ugs_base::geometry::Point;
use ugs_mission::text::MAX_NESTING;

use super::shapes::{ParseError, Shape, ShapeKind};

const CUT_SHORT: &str = "its geometry is damaged or cut short";
/// The angle that one chord of an arc spans. It lies within 4 cm of an arc with a radius of 1 km.
const CHORD_RADIANS: f64 = TAU / 360.0;
/// An arc of 32 bytes can become 360 points, so their number needs a limit of its own.
const MAX_ARC_POINTS: usize = 4_000_000;

const POINT: u32 = 1;
const LINE_STRING: u32 = 2;
const POLYGON: u32 = 3;
const CIRCULAR_STRING: u32 = 8;
const COMPOUND_CURVE: u32 = 9;
const CURVE_POLYGON: u32 = 10;
const TRIANGLE: u32 = 17;
/// MultiPoint, MultiLineString, MultiPolygon, GeometryCollection, MultiCurve, MultiSurface, PolyhedralSurface and TIN.
const COLLECTIONS: [u32; 8] = [4, 5, 6, 7, 11, 12, 15, 16];

/// Gives a shape for each part of the geometry. `arc_points` counts those that the file's arcs have made so far.
pub fn parse(bytes: &[u8], name: &str, arc_points: &mut usize) -> Result<Vec<Shape>, ParseError> {
    let (mut shapes, mut reader) =
        (Vec::new(), WkbReader { rest: bytes, is_little_endian: true, numbers: 2, arc_points });
    reader.geometry(0, &mut |kind, rings| shapes.push(Shape::new(name, kind, rings)))?;
    Ok(shapes)
}

struct WkbReader<'a> {
    rest: &'a [u8],
    /// These two are set by the header of each geometry, also of one inside another.
    is_little_endian: bool,
    numbers: usize,
    arc_points: &'a mut usize,
}

impl WkbReader<'_> {
    fn geometry(&mut self, depth: usize, add: &mut dyn FnMut(ShapeKind, Vec<Vec<Point>>)) -> Result<(), ParseError> {
        match self.header()? {
            _ if depth > MAX_NESTING => return Err(format!("it is nested deeper than the limit of {MAX_NESTING}")),
            // An empty point is written as NaN.
            POINT => add(ShapeKind::Line, vec![Vec::from_iter(Some(self.point()?).filter(|point| point.is_finite()))]),
            code @ (LINE_STRING | CIRCULAR_STRING | COMPOUND_CURVE) => add(ShapeKind::Line, vec![self.curve(code)?]),
            POLYGON | TRIANGLE => add(ShapeKind::Polygon, self.list(Self::points)?),
            CURVE_POLYGON => {
                add(ShapeKind::Polygon, self.list(|reader| reader.header().and_then(|code| reader.curve(code)))?);
            }
            code if COLLECTIONS.contains(&code) => drop(self.list(|reader| reader.geometry(depth + 1, add))?),
            code => return Err(format!("its geometry has the unknown type {code}")),
        }
        Ok(())
    }

    fn curve(&mut self, code: u32) -> Result<Vec<Point>, ParseError> {
        match code {
            LINE_STRING => self.points(),
            CIRCULAR_STRING => {
                let points = self.points()?;
                let mut line = Vec::from_iter(points.first().copied());
                for arc in points.windows(3).step_by(2) {
                    let chords = arc_after(arc[0], arc[1], arc[2]);
                    *self.arc_points += chords.len();
                    if *self.arc_points > MAX_ARC_POINTS {
                        return Err(format!("its arcs take more points than the limit of {MAX_ARC_POINTS}"));
                    }
                    line.extend(chords);
                }
                if points.len() % 2 == 1 || points.is_empty() { Ok(line) } else { Err(CUT_SHORT.into()) }
            }
            COMPOUND_CURVE => {
                let part = |reader: &mut Self| match reader.header()? {
                    COMPOUND_CURVE => Err(CUT_SHORT.into()),
                    code => reader.curve(code),
                };
                Ok(self.list(part)?.concat())
            }
            _ => Err(CUT_SHORT.into()),
        }
    }

    /// Gives the type. ISO adds 1000 to it for heights and 2000 for measures, and PostGIS sets high bits instead.
    fn header(&mut self) -> Result<u32, ParseError> {
        self.is_little_endian = self.take::<1>()? == [1];
        let code = u32::from_le_bytes(self.take()?);
        let (flags, code) = (code >> 30, code & 0x3fff_ffff);
        self.numbers = 2 + (flags.count_ones() + (code / 1000).count_ones()) as usize;
        Ok(if code < 4000 { code % 1000 } else { code })
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T, ParseError>) -> Result<Vec<T>, ParseError> {
        (0..u32::from_le_bytes(self.take()?)).map(|_| item(self)).collect()
    }

    fn points(&mut self) -> Result<Vec<Point>, ParseError> {
        self.list(|reader| Some(reader.point()?).filter(|point| point.is_finite()).ok_or_else(|| CUT_SHORT.into()))
    }

    fn point(&mut self) -> Result<Point, ParseError> {
        let point = Point::new(f64::from_le_bytes(self.take()?), f64::from_le_bytes(self.take()?));
        (2..self.numbers).try_for_each(|_| self.take::<8>().map(drop)).map(|()| point)
    }

    /// The next bytes, the lowest first.
    fn take<const COUNT: usize>(&mut self) -> Result<[u8; COUNT], ParseError> {
        let (bytes, rest) = self.rest.split_first_chunk().ok_or(CUT_SHORT)?;
        let mut bytes = *bytes;
        if !self.is_little_endian {
            bytes.reverse();
        }
        self.rest = rest;
        Ok(bytes)
    }
}

/// The points of the arc from `start` through `middle` to `end`, without the first. Equal ends make a whole circle.
fn arc_after(start: Point, middle: Point, end: Point) -> Vec<Point> {
    let (to_middle, to_end) = (middle - start, end - start);
    let turn = to_middle.perp_dot(to_end);
    let to_centre = match start == end {
        true => to_middle / 2.0,
        false => (to_middle * to_end.length_squared() - to_end * to_middle.length_squared()).perp() / (2.0 * turn),
    };
    // Three points that are all but in a line give a centre that is mere rounding.
    if !(to_centre / to_middle.length()).is_finite() || to_centre.length() > 1e6 * to_middle.length() {
        return vec![middle, end];
    }
    let sign = if turn < 0.0 { -1.0 } else { 1.0 };
    let swept = if start == end { TAU } else { (sign * (-to_centre).angle_to(to_end - to_centre)).rem_euclid(TAU) };
    let steps = (swept / CHORD_RADIANS).ceil().max(2.0);
    let along =
        |step: u32| start + to_centre - Point::from_angle(sign * swept * f64::from(step) / steps).rotate(to_centre);
    (1..steps as u32).map(along).chain([end]).collect()
}
