//! [`OutlineSelection`] picks the shapes that a mission's `outline` and `feature` refer to, and turns them into valid
//! polygons in local metres.

use std::path::Path;

use geo::Polygon;
use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;
use ugs_mission::text::excerpt;
use ugs_mission::{FeatureSelector, Mission, Outline};

use super::formats::{Shape, ShapeKind, read_shapes};
use super::placed_layer::{MAX_POINTS, OUTLINE_KEY, PlacedLayer, SWAP_REMEDY, around, beyond_reach, called};
use super::rings::clean_polygon;
use super::{Frame, LatLon};

const MAX_HOLES: usize = 1000;
/// Each region is planned by itself, and holds a copy of the terrain meanwhile.
const MAX_REGIONS: usize = 32;
const MAX_LISTED_POLYGONS: usize = 30;
/// How far the outer ring may move as needless points are dropped: what rounding to six decimals does to them.
const SIMPLIFY_OUTLINE_M: f64 = 0.08;
/// The sides of the polygon for a circle in a file. They add 0.3 % to its area, and more would slow the solver.
const FILE_CIRCLE_SIDES: u32 = 32;

pub struct OutlineSelection<'a> {
    /// The selected shapes, at least one, each with a name for its region.
    shapes: Vec<(String, Shape)>,
    /// The layer that they came from. The shapes that are left in it are the fences of the outline's file.
    pub layer: PlacedLayer<'a>,
}

impl<'a> OutlineSelection<'a> {
    pub fn read(mission: &'a Mission, outline: &Outline, notes: &mut Vec<String>) -> Result<Self> {
        let file = match outline {
            Outline::Points(places) | Outline::Named { corners: places, .. } => {
                let mut layer = PlacedLayer::of_places(mission, OUTLINE_KEY, places)?;
                return Ok(Self { shapes: vec![(String::new(), layer.shapes.remove(0))], layer });
            }
            Outline::File(written) => mission.source.resolve(written),
            Outline::Several(_) => unreachable!("a checked mission has one outline"),
        };
        let mut read = read_shapes(&file)?;
        let unread = std::mem::take(&mut read.unread);
        read.shapes = candidates(read.shapes);
        if let ([], [unread, ..]) = (&read.shapes[..], &unread[..]) {
            return Err(Error::input(
                &file,
                format!("it holds no polygon, and {unread}"),
                "Save the area into this file.",
            ));
        }
        let indices = choose(&file, &read.shapes, mission.area.feature.as_ref())?;
        let is_fence = |(index, shape): &(usize, &Shape)| {
            shape.kind == ShapeKind::Inclusion || shape.kind == ShapeKind::Exclusion && !indices.contains(index)
        };
        let fences = read.shapes.iter().enumerate().filter(is_fence).map(|(_, shape)| shape);
        read.shapes = indices.iter().map(|&index| &read.shapes[index]).chain(fences).cloned().collect();
        let mut layer = PlacedLayer::of_file(mission, OUTLINE_KEY, file, read)?;
        notes.extend(unread.iter().take(MAX_LISTED_POLYGONS).map(|unread| layer.note(unread)));
        let shapes: Vec<Shape> = layer.shapes.drain(..indices.len()).collect();
        let rings = || shapes.iter().flat_map(|shape| &shape.rings);
        let (points, holes) = (rings().map(Vec::len).sum::<usize>(), rings().count() - shapes.len());
        if points > MAX_POINTS || holes > MAX_HOLES {
            let cause = format!("{points} points and {holes} holes; the limit is {MAX_POINTS} and {MAX_HOLES}");
            return Err(layer.error(cause, "Simplify it, or export only the part that the search needs."));
        }
        let name = |(index, shape): (&usize, &Shape)| match shapes.iter().filter(|it| it.name == shape.name).count() {
            _ if shape.name.is_empty() => format!("polygon {index}"),
            1 => shape.name.clone(),
            _ => format!("{} ({index})", shape.name),
        };
        let names: Vec<String> = indices.iter().zip(&shapes).map(name).collect();
        Ok(Self { shapes: names.into_iter().zip(shapes).collect(), layer })
    }

    /// The middle of the bounding box, rounded, so that it does not depend on the first vertex or on the density of
    /// points.
    pub fn middle(&self) -> Result<LatLon> {
        let points = self.shapes.iter().flat_map(|(_, shape)| &shape.rings[0]);
        let places = points.map(|&point| self.layer.place(point)).collect::<Result<Vec<_>>>()?;
        let frame = Frame::at(places[0]);
        let (low, high) = super::clip::bounds(places.iter().map(|&place| frame.to_local(place)));
        let middle = frame.to_geo(low.midpoint(high).clamp_length_max(4.0 * Frame::REACH_M));
        Ok(LatLon { lat: (middle.lat * 1e4).round() / 1e4, lon: (middle.lon * 1e4).round() / 1e4 })
    }

    /// The polygons in local metres, each with its name.
    pub fn polygons(&self, frame: Frame) -> Result<Vec<(String, Polygon)>> {
        self.shapes.iter().map(|(name, shape)| Ok((name.clone(), self.polygon(shape, frame)?))).collect()
    }

    fn polygon(&self, shape: &Shape, frame: Frame) -> Result<Polygon> {
        let layer = &self.layer;
        let is_far = |at: LatLon| frame.to_local(at).length() + shape.radius_m.unwrap_or(0.0) > Frame::REACH_M;
        for &point in shape.rings.iter().flatten() {
            let far = layer.place(point)?;
            let remedy = match layer.mission.area.origin {
                _ if !is_far(far) => continue,
                _ if !is_far(far.swapped()) => SWAP_REMEDY,
                Some(_) => "Check `area.origin`, and the outline's coordinate system.",
                None => "Search a smaller area. If these are not degrees, give their coordinate system as `area.crs`.",
            };
            return Err(layer.error(format!("{far} is {}", beyond_reach()), remedy));
        }
        let rings: Vec<Vec<Point>> = match (&shape.rings[0][..], shape.radius_m, &shape.doubt) {
            ([_], _, Some(doubt)) => return Err(layer.error(format!("{}: {doubt}", called(shape)), "Correct that.")),
            (&[centre], Some(radius_m), _) => {
                vec![layer.circle(centre, around(radius_m, FILE_CIRCLE_SIDES), FILE_CIRCLE_SIDES, frame)?]
            }
            _ => shape.rings.iter().map(|ring| layer.to_local(ring, true, frame)).collect::<Result<_>>()?,
        };
        let tolerance_m = SIMPLIFY_OUTLINE_M.min(layer.mission.target.radius_m / 3.0);
        clean_polygon(&rings, tolerance_m).map_err(|defect| layer.defect(shape, &defect, frame))
    }
}

/// The shapes that `feature` chooses from: the polygons or, where there are none, the circles and the lines that can be
/// closed into one.
pub fn candidates(mut shapes: Vec<Shape>) -> Vec<Shape> {
    shapes.retain(|shape| shape.kind != ShapeKind::Unread);
    let has_polygons = shapes.iter().any(|shape| shape.kind != ShapeKind::Line);
    let encloses = |shape: &Shape| match shape.rings[0].len() {
        1 => shape.radius_m.is_some() || shape.doubt.is_some(),
        points => points >= 3,
    };
    shapes.retain(|shape| shape.kind != ShapeKind::Line || !has_polygons && encloses(shape));
    shapes
}

/// The value of `area.feature` that selects one of the candidates.
pub fn selector(_candidates: &[Shape], index: usize) -> FeatureSelector {
    FeatureSelector::Index(index)
}

/// The indices of the shapes that `feature` means, in its order.
pub fn choose(file: &Path, candidates: &[Shape], feature: Option<&FeatureSelector>) -> Result<Vec<usize>> {
    let matching = |test: &dyn Fn(&Shape) -> bool| -> Vec<usize> {
        (0..candidates.len()).filter(|&index| test(&candidates[index])).collect()
    };
    let or_else =
        |first: Vec<usize>, second: &dyn Fn(&Shape) -> bool| if first.is_empty() { matching(second) } else { first };
    let (found, may_be_several, asked) = match feature {
        _ if candidates.is_empty() => {
            return Err(Error::input(file, "it holds no polygon", "Draw the area as a polygon."));
        }
        None => (matching(&|shape| shape.kind != ShapeKind::Exclusion), false, "to search".into()),
        Some(&FeatureSelector::Index(index)) => {
            (Vec::from_iter((index < candidates.len()).then_some(index)), false, format!("with index {index}"))
        }
        Some(FeatureSelector::Name(name)) => {
            let is_alike = |shape: &Shape| shape.name.to_lowercase() == name.trim().to_lowercase();
            match or_else(matching(&|shape| shape.name == *name), &is_alike) {
                named if named.is_empty() && name == "all" => {
                    let areas = matching(&|shape| matches!(shape.kind, ShapeKind::Polygon | ShapeKind::Line));
                    (or_else(areas, &|shape| shape.kind == ShapeKind::Inclusion), true, "to search".into())
                }
                named => (named, false, format!("named `{}`", excerpt(name))),
            }
        }
        Some(FeatureSelector::Several(features)) => {
            let mut found = Vec::new();
            for feature in features {
                let mut more = choose(file, candidates, Some(feature))?;
                more.retain(|index| !found.contains(index));
                found.extend(more);
            }
            (found, true, "in that list".into())
        }
    };
    if found.len() == 1 || may_be_several && (1..=MAX_REGIONS).contains(&found.len()) {
        return Ok(found);
    }
    let limit = if found.len() > MAX_REGIONS { format!(" of up to {MAX_REGIONS}") } else { String::new() };
    let choices = list(candidates).join("\n    ");
    let remedy = format!("Set `area.feature` to an index, a name, a list{limit}, or `all`:\n    {choices}");
    Err(Error::input(file, format!("it holds {} polygons {asked}", found.len()), remedy))
}

/// A line for each of the first shapes, for a person to choose from.
pub fn list(candidates: &[Shape]) -> Vec<String> {
    let line = |(index, shape): (usize, &Shape)| {
        let name = if shape.name.is_empty() { "(no name)".into() } else { excerpt(&shape.name) };
        let (ring, holes) = (&shape.rings[0], shape.rings.len() - 1);
        format!("{index}: {name}, {} points, {holes} holes, from {:.5} {:.5}", ring.len(), ring[0].x, ring[0].y)
    };
    let more = candidates.len().checked_sub(MAX_LISTED_POLYGONS + 1).map(|more| format!("and {} more", more + 1));
    candidates.iter().enumerate().take(MAX_LISTED_POLYGONS).map(line).chain(more).collect()
}
