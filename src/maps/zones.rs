//! Adds the no-fly zones and inclusion fences near the area to an [`Environment`]. Zones farther away are counted but
//! not kept, and no route may then lead out there.

use std::path::{Path, PathBuf};

use geo::orient::{Direction, Orient};
use geo::{
    Area, BooleanOps, Buffer, CoordsIter, Distance, Euclidean, Intersects, MultiPoint, MultiPolygon, unary_union,
};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::{Point, from_coord, polygon, ring_points, to_coord};
use ugs_mission::text::excerpt;
use ugs_mission::{Mission, Outline};

use super::clip::BoundingBox;
use super::formats::{ShapeKind, VectorLayer, read_zones};
use super::misplaced;
use super::placed_layer::{MAX_POINTS, NO_FLY_KEY, PlacedLayer, called};
use super::zone_shapes::ZoneClipper;
use super::{Environment, Zone};

/// Zones are read this far round the outline and the launch point. The first margin is as far as a pad may be, and the
/// smaller ones are tried where the zones have too many points.
const ZONE_MARGINS_M: [f64; 4] = [2100.0, 1000.0, 500.0, 200.0];
/// Routes round zones of more points than this take over a second to prepare.
const QUICK_POINTS: usize = 3000;
const MAX_NAMED_ZONES: usize = 5;
/// Where the outline passes a fence by less than this, that is taken as rounding.
const SLIVER_M: f64 = 0.1;
/// This much airspace is closed beyond a fence's inward corner. The clearance that drones keep from it does the rest.
const TIP_M: f64 = 1.0;
/// The sine of the gentlest turn that is a corner. A track cuts less than a centimetre off that.
const MIN_CORNER_SINE: f64 = 0.01;

/// The zones and fences that lie within one margin.
#[derive(Default)]
struct NearbyZones {
    zones: Vec<Zone>,
    fences: Vec<MultiPolygon>,
    notes: Vec<String>,
    /// How many zones lie wholly outside.
    far: usize,
}

/// A key of `area` that lists shapes: the no-fly zones, the obstacles or the cover.
pub struct ShapeList {
    pub key: &'static str,
    /// What one of its shapes is called.
    pub noun: &'static str,
    pub parse: fn(&Path) -> Result<Vec<VectorLayer>>,
}

pub const NO_FLY: ShapeList = ShapeList { key: NO_FLY_KEY, noun: "no-fly zone", parse: read_zones };

impl ShapeList {
    /// Gives a layer for each map of one entry among `all`, and checks that they lie where the area does.
    pub fn read<'a>(
        &self,
        environment: &mut Environment,
        mission: &'a Mission,
        all: &Option<Outline>,
        entry: &Outline,
    ) -> Result<Vec<PlacedLayer<'a>>> {
        let layers = match entry {
            Outline::File(written) => {
                self.read_file(mission, mission.source.resolve(written), &mut environment.notes)?
            }
            _ => {
                let mut layer = PlacedLayer::of_places(mission, self.key, entry.corners().unwrap_or_default())?;
                // The planning page gives it the same number.
                let index = all.iter().flat_map(Outline::parts).position(|part| std::ptr::eq(part, entry));
                layer.shapes[0].name = match entry {
                    Outline::Named { name, .. } if !name.trim().is_empty() => name.trim().into(),
                    _ => format!("{} {}", self.noun, index.unwrap_or(0) + 1),
                };
                layer.shapes[0].height = Ok(entry.height_m());
                vec![layer]
            }
        };
        let at_the_area = environment.area_box().grown(Point::splat(ZONE_MARGINS_M[ZONE_MARGINS_M.len() - 1]));
        misplaced::check(&layers, environment.frame, at_the_area).map(|()| layers)
    }

    fn read_file<'a>(
        &self,
        mission: &'a Mission,
        file: PathBuf,
        notes: &mut Vec<String>,
    ) -> Result<Vec<PlacedLayer<'a>>> {
        let (mut layers, mut names) = (Vec::new(), Vec::new());
        for mut vectors in (self.parse)(&file)? {
            names.push(format!("`{}`", excerpt(&vectors.name)));
            if let Some(unread) = vectors.unread.first() {
                let remedy = "It may hold zones. Save them as KML or GeoJSON into this file, or remove it.";
                return Err(Error::input(&file, unread, remedy));
            }
            let (count, placeless) = (vectors.shapes.len(), vectors.placeless);
            if vectors.shapes.iter().any(|shape| shape.kind == ShapeKind::Exclusion) {
                vectors.shapes.retain(|shape| matches!(shape.kind, ShapeKind::Exclusion | ShapeKind::Inclusion));
            }
            let layer = PlacedLayer::of_file(mission, self.key, file.clone(), vectors)?;
            notes.extend((placeless > 0).then(|| layer.note(format!("features without a geometry: {placeless}"))));
            notes.extend((layer.shapes.len() < count).then(|| layer.note("its fences count, and its surveys do not")));
            layers.extend((!layer.shapes.is_empty()).then_some(layer));
        }
        let Some(first) = layers.first() else {
            let key = self.key.trim_start_matches("area.");
            return Err(Error::input(
                &file,
                "it holds no zone",
                format!("Draw one, or remove `{key}` from the mission."),
            ));
        };
        notes.extend((names.len() > 1).then(|| first.note(format!("the zones are those of {}", names.join(", ")))));
        Ok(layers)
    }
}

pub fn apply(environment: &mut Environment, mission: &Mission, layers: &[PlacedLayer]) -> Result<()> {
    let Some(last) = layers.iter().rfind(|layer| !layer.shapes.is_empty()) else { return Ok(()) };
    let area = environment.filled_outlines();
    let core = environment.area_box();
    for margin_m in ZONE_MARGINS_M {
        let window = core.grown(Point::splat(margin_m));
        let is_last = margin_m == ZONE_MARGINS_M[ZONE_MARGINS_M.len() - 1];
        if let Some(near) =
            nearby_zones(environment, layers, &area, window, if is_last { MAX_POINTS } else { QUICK_POINTS })?
        {
            return close_airspace(environment, mission, near, &area, window, margin_m);
        }
    }
    let cause = format!("the zones at the area have more points than the limit of {MAX_POINTS}");
    Err(last.error(cause, "Simplify them, or search a smaller area."))
}

/// Refuses an area, or one of its regions, in which the zones leave no room at all. No setting could help with that.
pub fn check_room(environment: &Environment, mission: &Mission) -> Result<()> {
    for outline in environment.outlines().iter().filter(|outline| outline.intersects(&environment.no_fly)) {
        if outline.difference(&environment.no_fly).unsigned_area() < mission.target.radius_m.powi(2) {
            let part = if environment.regions.is_empty() { "the whole area" } else { "a whole region" };
            return Err(Error::Refused(format!(
                "no safe plan exists: {part} lies in no-fly airspace{}\n  \
                 Search elsewhere or, if you have permission to fly there, take that zone out of `area.no_fly`.",
                names_at(environment, outline)
            )));
        }
    }
    Ok(())
}

/// The names of the zones that meet a shape, after a colon, for a message. Empty if none of them has a name.
pub fn names_at(environment: &Environment, shape: &impl Intersects<MultiPolygon>) -> String {
    let named = environment.zones.iter().filter(|zone| !zone.name.is_empty() && shape.intersects(&zone.ground));
    let mut zones: Vec<&Zone> = named.collect();
    zones.sort_by(|a, b| b.ground.unsigned_area().total_cmp(&a.ground.unsigned_area()));
    let mut names: Vec<String> = zones.iter().map(|zone| format!("`{}`", excerpt(&zone.name))).collect();
    names.dedup();
    names.truncate(MAX_NAMED_ZONES);
    if names.is_empty() { String::new() } else { format!(": {}", names.join(", ")) }
}

/// Clips every zone to `window`. None if what remains has more than `most_points` points.
fn nearby_zones(
    environment: &Environment,
    layers: &[PlacedLayer],
    area: &MultiPolygon,
    window: BoundingBox,
    most_points: usize,
) -> Result<Option<NearbyZones>> {
    let (mut near, mut points) = (NearbyZones::default(), 0);
    for layer in layers {
        let clipper = ZoneClipper::new(layer, environment.frame, window);
        for shape in &layer.shapes {
            if let Some(doubt) = shape.doubt.as_ref().filter(|_| clipper.may_hold(shape)) {
                let cause = format!("{} is near the area, and {doubt}", called(shape));
                return Err(layer.error(cause, "Correct that, or draw the zone as a polygon."));
            }
            let piece = clipper.piece(shape)?;
            if let Some(crossing) = &piece.crossing {
                if shape.kind == ShapeKind::Inclusion || piece.ground.intersects(area) {
                    return Err(layer.defect(shape, crossing, environment.frame));
                }
                near.notes.push(layer.note(format!("{} crosses itself; all that it spans is avoided", called(shape))));
            }
            points += piece.ground.coords_count();
            match shape.kind {
                _ if points > most_points => return Ok(None),
                ShapeKind::Inclusion => near.fences.push(piece.ground),
                _ if piece.ground.0.is_empty() => near.far += 1,
                _ => near.zones.push(Zone { name: shape.name.clone(), ground: piece.ground }),
            }
        }
    }
    Ok(Some(near))
}

fn close_airspace(
    environment: &mut Environment,
    mission: &Mission,
    near: NearbyZones,
    area: &MultiPolygon,
    window: BoundingBox,
    margin_m: f64,
) -> Result<()> {
    let barred = unary_union(near.zones.iter().map(|zone| &zone.ground));
    environment.no_fly = environment.no_fly.union(&barred);
    // No route may lead out to where zones were not read.
    let inner = window.grown(Point::splat(-mission.flight.clearance_m - mission.flight.tolerance_m));
    if near.far > 0 || barred.exterior_coords_iter().any(|corner| !inner.holds(from_coord(corner))) {
        environment.confine_to(&polygon(&inner.corners()).into());
    }
    environment.notes.extend(near.notes);
    if near.far > 0 {
        let (count, verb) =
            if near.far == 1 { ("1 zone".into(), "lies") } else { (format!("{} zones", near.far), "lie") };
        environment.notes.push(format!("{count} {verb} over {margin_m} m from the area, where no route leads"));
    }
    environment.zones.extend(near.zones);
    if near.fences.is_empty() { Ok(()) } else { keep_inside(environment, mission, near.fences, area) }
}

/// As on PX4 and ArduPilot, a drone stays inside every fence. One that is all elsewhere is for another area.
fn keep_inside(
    environment: &mut Environment,
    mission: &Mission,
    mut fences: Vec<MultiPolygon>,
    area: &MultiPolygon,
) -> Result<()> {
    let count = fences.len();
    fences.retain(|fence| fence.intersection(area).unsigned_area() > 1.0);
    if fences.len() < count {
        environment.notes.push(format!(
            "{} of {count} keep-in fences hold none of the area, and do not count",
            count - fences.len()
        ));
    }
    let fence = fences.into_iter().reduce(|fence, other| fence.intersection(&other));
    let Some(fence) = fence.filter(|fence| area.iter().all(|region| fence.intersects(region))) else {
        let message = "no safe plan exists: the area lies outside the keep-in fence\n  Redraw one of the two.";
        return Err(Error::Refused(message.into()));
    };
    if environment.launch.is_some_and(|launch| !fence.intersects(&to_coord(launch))) {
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
        environment.no_fly = environment.no_fly.union(&ground);
        environment.zones.push(Zone { name: "beyond the keep-in fence".into(), ground });
    }
    environment.confine_to(&fence.buffer(-mission.flight.tolerance_m - mission.base_error_m()));
    environment.keep_in = Some(fence);
    Ok(())
}

fn inward_corners(fence: &MultiPolygon) -> Vec<geo::Point> {
    let (fence, mut corners) = (fence.orient(Direction::Default), Vec::new());
    for ring in fence.iter().flat_map(|part| [part.exterior()].into_iter().chain(part.interiors())).map(ring_points) {
        let at = |index: usize| ring[index % ring.len()];
        let heading = |edge: usize| (at(edge + 1) - at(edge)).normalize_or_zero();
        let turning_right =
            (0..ring.len()).filter(|&edge| heading(edge).perp_dot(heading(edge + 1)) < -MIN_CORNER_SINE);
        corners.extend(turning_right.map(|edge| geo::Point(to_coord(at(edge + 1)))));
    }
    corners
}
