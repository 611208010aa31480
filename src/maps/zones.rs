//! The no-fly zones and keep-in fences near an area. Each [`Zone`] is listed, and all of them bar the airspace.

use geo::orient::{Direction, Orient};
use geo::{
    Area, BooleanOps, Buffer, CoordsIter, Distance, Euclidean, Intersects, MultiPoint, MultiPolygon, unary_union,
};
use serde::{Deserialize, Serialize};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::{Point, from_coord, polygon, ring_points, to_coord};
use ugs_mission::{Mission, Outline};

use super::clip::Bounds;
use super::crs::lat_lon;
use super::drawing::{Drawing, MAX_POINTS, NO_FLY_KEY, SWAP_REMEDY, called};
use super::formats::{Kind, read_zones};
use super::zone_shapes::Vicinity;
use super::{Environment, Frame, polygon_serde};

/// Zones are read this far round outline and launch: first as far as a pad may be, then less where they are dense.
const MARGINS_M: [f64; 4] = [2100.0, 1000.0, 500.0, 200.0];
/// Routes round zones of more points than this take over a second to prepare.
const QUICK_POINTS: usize = 3000;
/// A file whose zones all lie farther away than this, and to one side, is for another place.
const PLAUSIBLE_M: f64 = 2.0 * Frame::REACH_M;
/// Less of the outline than this beyond a fence is rounding.
const SLIVER_M: f64 = 0.1;
/// So much beyond a fence's corner is barred; the clearance from it does the rest.
const TIP_M: f64 = 1.0;
/// The sine of the gentlest turn that is a corner. A track cuts less than a centimetre off that.
const CORNER: f64 = 0.01;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Zone {
    /// As its file has it; perhaps empty.
    pub name: String,
    /// The part that is near the area.
    #[serde(with = "polygon_serde")]
    pub ground: MultiPolygon,
}

/// What the drawings hold within one margin.
#[derive(Default)]
struct Near {
    zones: Vec<Zone>,
    fences: Vec<MultiPolygon>,
    notes: Vec<String>,
    /// How many zones lie wholly outside.
    far: usize,
}

/// The mission's no-fly zones: a drawing for each map in the file.
pub fn read<'a>(mission: &'a Mission, zones: &Outline, notes: &mut Vec<String>) -> Result<Vec<Drawing<'a>>> {
    let file = match zones {
        Outline::Points(places) => return Ok(vec![Drawing::of_places(mission, NO_FLY_KEY, places)?]),
        Outline::File(written) => mission.source.resolve(written),
        Outline::Several(parts) => {
            let each = parts.iter().map(|part| read(mission, part, notes)).collect::<Result<Vec<_>>>()?;
            return Ok(each.into_iter().flatten().collect());
        }
    };
    let mut drawings = Vec::new();
    for mut layer in read_zones(&file)? {
        if let Some(unread) = layer.unread.first() {
            return Err(Error::input(&file, unread, "It may hold zones. Save them into this file, or remove it."));
        }
        let (count, placeless) = (layer.shapes.len(), layer.placeless);
        if layer.shapes.iter().any(|shape| shape.kind == Kind::Exclusion) {
            layer.shapes.retain(|shape| matches!(shape.kind, Kind::Exclusion | Kind::Inclusion));
        }
        let drawing = Drawing::of_file(mission, NO_FLY_KEY, file.clone(), layer)?;
        notes.extend((placeless > 0).then(|| drawing.note(format!("features without a geometry: {placeless}"))));
        notes.extend((drawing.shapes.len() < count).then(|| drawing.note("its fences count, and its surveys do not")));
        drawings.extend((!drawing.shapes.is_empty()).then_some(drawing));
    }
    if drawings.is_empty() {
        return Err(Error::input(&file, "it holds no zone", "Draw one, or remove `no_fly` from the mission."));
    }
    Ok(drawings)
}

impl Environment {
    pub(super) fn add_zones(&mut self, mission: &Mission, drawings: &[Drawing]) -> Result<()> {
        let Some(last) = drawings.iter().rfind(|drawing| !drawing.shapes.is_empty()) else { return Ok(()) };
        let area = self.filled_outlines();
        let core = Bounds::of(area.exterior_coords_iter().map(from_coord).chain(self.launch));
        self.check_plausible(drawings)?;
        for margin_m in MARGINS_M {
            let window = core.grown(Point::splat(margin_m));
            let is_last = margin_m == MARGINS_M[MARGINS_M.len() - 1];
            if let Some(near) = self.near(drawings, &area, window, if is_last { MAX_POINTS } else { QUICK_POINTS })? {
                return self.bar(mission, near, &area, window, margin_m);
            }
        }
        let cause = format!("the zones at the area have more points than the limit of {MAX_POINTS}");
        Err(last.error(cause, "Simplify them, or search a smaller area."))
    }

    /// A zone that is silently far away would protect nothing.
    fn check_plausible(&self, drawings: &[Drawing]) -> Result<()> {
        let mut no_fly = drawings.iter().filter(|drawing| drawing.key == NO_FLY_KEY).peekable();
        let Some(&first) = no_fly.peek() else { return Ok(()) };
        let wide = Bounds::of([Point::ZERO]).grown(Point::splat(PLAUSIBLE_M));
        let mut is_plausible = false;
        for drawing in no_fly {
            let whole = Bounds::of(drawing.points());
            if drawing.is_in_degrees() {
                whole.corners().into_iter().try_for_each(|corner| drawing.place(corner).map(drop))?;
            }
            let (vicinity, origin) =
                (Vicinity::new(drawing, self.frame, wide), drawing.coordinates(&[self.frame.origin()]));
            is_plausible |= origin[0].is_some_and(|origin| whole.holds(origin))
                || drawing.shapes.iter().any(|shape| vicinity.may_hold(shape));
        }
        if is_plausible {
            return Ok(());
        }
        let point = first.shapes[0].rings[0][0];
        let is_swapped = first.is_in_degrees() && self.frame.to_local(lat_lon(point).swapped()).length() < PLAUSIBLE_M;
        let cause = format!("no zone is near the area; the first is at {}", first.place(point)?);
        Err(first.error(cause, if is_swapped { SWAP_REMEDY } else { "Check its coordinate system." }))
    }

    /// None if the zones in `window` have too many points.
    fn near(
        &self,
        drawings: &[Drawing],
        area: &MultiPolygon,
        window: Bounds,
        most_points: usize,
    ) -> Result<Option<Near>> {
        let (mut near, mut points) = (Near::default(), 0);
        for drawing in drawings {
            let vicinity = Vicinity::new(drawing, self.frame, window);
            for shape in &drawing.shapes {
                if let Some(doubt) = shape.doubt.as_ref().filter(|_| vicinity.may_hold(shape)) {
                    let cause = format!("{} is near the area, and {doubt}", called(shape));
                    return Err(drawing.error(cause, "Correct that, or draw the zone as a polygon."));
                }
                let piece = vicinity.piece(shape)?;
                if let Some(crossing) = &piece.crossing {
                    if shape.kind == Kind::Inclusion || piece.ground.intersects(area) {
                        return Err(drawing.defect(shape, crossing, self.frame));
                    }
                    near.notes
                        .push(drawing.note(format!("{} crosses itself; all that it spans is avoided", called(shape))));
                }
                points += piece.ground.coords_count();
                match shape.kind {
                    _ if points > most_points => return Ok(None),
                    Kind::Inclusion => near.fences.push(piece.ground),
                    _ if piece.ground.0.is_empty() => near.far += 1,
                    _ => near.zones.push(Zone { name: shape.name.clone(), ground: piece.ground }),
                }
            }
        }
        Ok(Some(near))
    }

    fn bar(&mut self, mission: &Mission, near: Near, area: &MultiPolygon, window: Bounds, margin_m: f64) -> Result<()> {
        let barred = unary_union(near.zones.iter().map(|zone| &zone.ground));
        self.no_fly = self.no_fly.union(&barred);
        // No route may lead out to where zones were not read.
        let inner = window.grown(Point::splat(-mission.flight.clearance_m - mission.flight.tolerance_m));
        if near.far > 0 || barred.exterior_coords_iter().any(|corner| !inner.holds(from_coord(corner))) {
            self.confine_to(&polygon(&inner.corners()).into());
        }
        self.notes.extend(near.notes);
        if near.far > 0 {
            let (count, verb) =
                if near.far == 1 { ("1 zone".into(), "lies") } else { (format!("{} zones", near.far), "lie") };
            self.notes.push(format!("{count} {verb} over {margin_m} m from the area, where no route leads"));
        }
        self.zones.extend(near.zones);
        if near.fences.is_empty() { Ok(()) } else { self.keep_inside(mission, near.fences, area) }
    }

    /// As on PX4 and ArduPilot, a drone stays inside every fence. One that is all elsewhere is for another area.
    fn keep_inside(&mut self, mission: &Mission, mut fences: Vec<MultiPolygon>, area: &MultiPolygon) -> Result<()> {
        let count = fences.len();
        fences.retain(|fence| fence.intersection(area).unsigned_area() > 1.0);
        if fences.len() < count {
            self.notes.push(format!(
                "{} of {count} keep-in fences hold none of the area, and do not count",
                count - fences.len()
            ));
        }
        let fence = fences.into_iter().reduce(|fence, other| fence.intersection(&other));
        let Some(fence) = fence.filter(|fence| area.iter().all(|region| fence.intersects(region))) else {
            let message = "no safe plan exists: the area lies outside the keep-in fence\n  Redraw one of the two.";
            return Err(Error::Refused(message.into()));
        };
        if self.launch.is_some_and(|launch| !fence.intersects(&to_coord(launch))) {
            return Err(mission.source.error("launch", "it is outside the keep-in fence", "Move it inside."));
        }
        let is_cut = !area.difference(&fence.buffer(SLIVER_M)).0.is_empty();
        let mut ground = if is_cut { area.difference(&fence) } else { MultiPolygon::empty() };
        // A track rounds its corners, and so would cut those of the fence that point into the area.
        let is_at_the_area = |corner: &geo::Point| Euclidean.distance(corner, area) < mission.flight.tolerance_m;
        let tips: MultiPoint = inward_corners(&fence).into_iter().filter(is_at_the_area).collect();
        if !tips.0.is_empty() {
            ground = ground.union(&tips.buffer(TIP_M).difference(&fence));
        }
        if !ground.0.is_empty() {
            self.no_fly = self.no_fly.union(&ground);
            self.zones.push(Zone { name: "beyond the keep-in fence".into(), ground });
        }
        self.confine_to(&fence.buffer(-mission.flight.tolerance_m));
        self.keep_in = Some(fence);
        Ok(())
    }

    fn confine_to(&mut self, known: &MultiPolygon) {
        self.charted = Some(self.charted.as_ref().map_or_else(|| known.clone(), |charted| charted.intersection(known)));
    }
}

fn inward_corners(fence: &MultiPolygon) -> Vec<geo::Point> {
    let (fence, mut corners) = (fence.orient(Direction::Default), Vec::new());
    for ring in fence.iter().flat_map(|part| [part.exterior()].into_iter().chain(part.interiors())).map(ring_points) {
        let at = |index: usize| ring[index % ring.len()];
        let heading = |edge: usize| (at(edge + 1) - at(edge)).normalize_or_zero();
        let turning_right = (0..ring.len()).filter(|&edge| heading(edge).perp_dot(heading(edge + 1)) < -CORNER);
        corners.extend(turning_right.map(|edge| geo::Point(to_coord(at(edge + 1)))));
    }
    corners
}
