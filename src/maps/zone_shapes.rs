//! [`ZoneClipper`] works out the ground that each shape of a layer covers within a rectangle round the area. Points
//! become circles, and lines become corridors.
//!
//! Shapes are clipped in their own coordinates, so that a far zone costs no conversion and none of its faults matter.

use std::f64::consts::PI;

use geo::algorithm::buffer::{BufferStyle, LineCap, LineJoin};
use geo::{Area, BooleanOps, Buffer, ConvexHull, LineString, MultiPolygon, Polygon, unary_union};
use ugs_base::error::Result;
use ugs_base::geometry::{Point, length, polygon, to_coord};

use super::LocalFrame;
use super::clip::BoundingBox;
use super::formats::pieces::ROUND_SHARE;
use super::formats::{Shape, ShapeKind};
use super::placed_layer::{PlacedLayer, around};
use super::rings::{RingDefect, crossing_within};

/// No coordinate system reaches this far, and the geometry of such numbers overflows.
const MAX_COORDINATE: f64 = 1e12;
/// The radius given to a mast's point, or a cable's line.
pub const THIN_RADIUS_M: f64 = 0.5;
/// How far the polygon for a circle may lie from it.
const CIRCLE_ERROR_M: f64 = 0.3;
/// The angle that one piece of a corridor's bend spans.
const ARC_STEP: f64 = PI / 16.0;
/// Something of unknown size may reach this far: 10 nautical miles, for a radius whose unit is in doubt.
const DOUBTED_RADIUS_M: f64 = 18_520.0;
/// The rectangle's sides are curves in another CRS. They are sampled at so many points, and a rim covers the rest.
const SAMPLES_A_SIDE: u32 = 8;
const PROJECTION_MARGIN_M: f64 = 100.0;

pub struct ZoneClipper<'a> {
    layer: &'a PlacedLayer<'a>,
    frame: LocalFrame,
    local: BoundingBox,
    /// The rectangle in the layer's coordinates, with a margin.
    own: BoundingBox,
    /// The most units of the layer's coordinates that a metre spans, along each axis.
    per_m: Point,
    is_in_degrees: bool,
}

pub struct ClippedZone {
    pub ground: MultiPolygon,
    /// Set if a ring crosses itself. `ground` is then its convex hull.
    pub crossing: Option<RingDefect>,
}

impl<'a> ZoneClipper<'a> {
    pub fn new(layer: &'a PlacedLayer<'a>, frame: LocalFrame, local: BoundingBox) -> Self {
        let (outer, is_in_degrees) = (local.grown(Point::splat(PROJECTION_MARGIN_M)), layer.is_in_degrees());
        let share = |step: u32| f64::from(step) / f64::from(SAMPLES_A_SIDE);
        let lattice = (0..=SAMPLES_A_SIDE)
            .flat_map(|row| (0..=SAMPLES_A_SIDE).map(move |column| Point::new(share(column), share(row))));
        let places: Vec<_> = lattice.map(|at| frame.to_geo(outer.low + at * (outer.high - outer.low))).collect();
        let mut points: Vec<Point> = layer.coordinates(&places).into_iter().flatten().collect();
        if let Some(&first) = points.first().filter(|_| is_in_degrees) {
            points.iter_mut().for_each(|point| point.x += whole_turns(first.x - point.x));
        }
        let own = BoundingBox::of(points);
        let per_m = (own.high - own.low) / (outer.high - outer.low).min_element();
        Self { layer, frame, local, own, per_m, is_in_degrees }
    }

    /// Whether a shape may reach into the rectangle.
    pub fn may_hold(&self, shape: &Shape) -> bool {
        !self.copies(shape).is_empty()
    }

    /// What a shape covers of the rectangle.
    pub fn piece(&self, shape: &Shape) -> Result<ClippedZone> {
        self.clip(shape, true)
    }

    /// The same for a wire, which encloses nothing even where it comes round.
    pub fn corridor(&self, shape: &Shape) -> Result<MultiPolygon> {
        Ok(self.clip(&Shape { kind: ShapeKind::Line, ..shape.clone() }, false)?.ground)
    }

    fn clip(&self, shape: &Shape, may_enclose: bool) -> Result<ClippedZone> {
        if let Some(at) =
            shape.rings.iter().flatten().find(|at| !(at.is_finite() && at.abs().max_element() < MAX_COORDINATE))
        {
            let cause = format!("the point {:e}, {:e} is no place on any map", at.x, at.y);
            return Err(self.layer.error(cause, "Correct that point, or export the file again."));
        }
        let (mut parts, mut crossing) = (Vec::new(), None);
        let radius_m = shape.radius_m.unwrap_or(THIN_RADIUS_M);
        for rings in self.copies(shape) {
            let line = &rings[0];
            if line.iter().all(|point| *point == line[0]) {
                parts.push(self.circle(shape.rings[0][0], radius_m, shape.kind)?.into());
                continue;
            }
            // A line whose ends nearly meet was walked round something.
            let is_round =
                may_enclose && line.len() > 3 && line[0].distance(line[line.len() - 1]) < ROUND_SHARE * length(line);
            let is_flat =
                polygon(line).convex_hull().unsigned_area() < (self.per_m.element_product()) * THIN_RADIUS_M.powi(2);
            if (shape.kind != ShapeKind::Line || is_round) && !is_flat {
                let local = |ring: &Vec<Point>| self.layer.to_local(&self.own.clip_ring(ring), true, self.frame);
                let rings = rings.iter().map(local).collect::<Result<Vec<_>>>()?;
                let mut rings = rings.iter().map(|ring| (ring, polygon(ring))).filter(|(ring, _)| ring.len() > 2);
                if let Some((points, outer)) = rings.next() {
                    let found = crossing_within(points, self.local);
                    let holes = rings.map(|(_, hole)| hole.into_inner().0).collect();
                    let filled =
                        if found.is_some() { outer.convex_hull() } else { Polygon::new(outer.into_inner().0, holes) };
                    parts.push(filled.into());
                    crossing = crossing.or(found);
                }
            }
            if shape.kind == ShapeKind::Line && (!is_round || shape.radius_m.is_some()) || is_flat {
                for stretch in self.own.grown(self.per_m * radius_m).clip_line(line) {
                    parts.push(corridor(&self.layer.to_local(&stretch, false, self.frame)?, radius_m));
                }
            }
        }
        let window = polygon(&self.local.corners());
        let inside: Vec<MultiPolygon> = parts.iter().map(|part: &MultiPolygon| part.intersection(&window)).collect();
        let ground = if let [only] = &inside[..] { only.clone() } else { unary_union(&inside) };
        Ok(ClippedZone { ground, crossing })
    }

    /// A polygon that encloses an exclusion circle, or that lies inside an inclusion circle.
    fn circle(&self, centre: Point, radius_m: f64, kind: ShapeKind) -> Result<Polygon> {
        let sides = ((PI / (radius_m / (radius_m + CIRCLE_ERROR_M)).acos()).ceil() as u32).max(32);
        let corner_m = if kind == ShapeKind::Inclusion { radius_m } else { around(radius_m, sides) };
        Ok(polygon(&self.layer.circle(centre, corner_m, sides, self.frame)?))
    }

    /// The shape's rings, once for each shift by 360 degrees of longitude that brings them near the rectangle.
    fn copies(&self, shape: &Shape) -> Vec<Vec<Vec<Point>>> {
        let is_doubted = shape.doubt.is_some() && shape.kind != ShapeKind::Unread;
        let reach_m = shape.radius_m.unwrap_or(if is_doubted { DOUBTED_RADIUS_M } else { 0.0 });
        // A degree of longitude is not as long over there.
        let near = self.own.grown(self.per_m * reach_m * 1.5);
        let mut rings = shape.rings.clone();
        if self.is_in_degrees {
            let first = rings[0][0];
            rings.iter_mut().for_each(|ring| unwrap(ring, first));
        }
        let whole = BoundingBox::of(rings.iter().flatten().copied());
        let turns: &[f64] = if self.is_in_degrees { &[0.0, -360.0, 360.0] } else { &[0.0] };
        let shifts = turns.iter().map(|turn| Point::X * turn);
        let shifted = |by: Point| rings.iter().map(|ring| ring.iter().map(|point| *point + by).collect()).collect();
        shifts
            .filter(|&by| near.meets(BoundingBox { low: whole.low + by, high: whole.high + by }))
            .map(shifted)
            .collect()
    }
}

fn corridor(line: &[Point], radius_m: f64) -> MultiPolygon {
    // A bend is rounded in whole pieces, so one of them may span more than the step.
    let style = BufferStyle::new(radius_m / (0.75 * ARC_STEP).cos());
    let style = style.line_join(LineJoin::Round(ARC_STEP)).line_cap(LineCap::Round(ARC_STEP));
    line.iter().copied().map(to_coord).collect::<LineString>().buffer_with_style(style)
}

/// Unwraps longitudes, so that each edge crosses the antimeridian the short way. A ring with an edge that spans the
/// whole Earth is left alone.
fn unwrap(ring: &mut [Point], first: Point) {
    let spans_the_earth = |edge: &[Point]| edge[0].x.abs() == 180.0 && edge[1].x == -edge[0].x;
    if ring.windows(2).any(spans_the_earth) || first.x.abs() == 180.0 && ring.iter().all(|point| point.x.abs() < 179.0)
    {
        return;
    }
    let mut last = first;
    for point in ring {
        point.x += whole_turns(last.x - point.x);
        last = *point;
    }
}

fn whole_turns(degrees: f64) -> f64 {
    360.0 * (degrees / 360.0).round()
}
