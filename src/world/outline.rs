//! [`Chosen`]: the shape that a mission's `outline` and `feature` mean, and its polygon in local metres.

use std::path::Path;

use geo::Polygon;

use super::drawing::{Drawing, MAX_POINTS, OUTLINE_KEY, SWAP_REMEDY, around, beyond_reach, called};
use super::formats::{Kind, Shape, read_shapes};
use super::rings::clean_polygon;
use super::{Frame, LatLon};
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::mission::text::excerpt;
use crate::mission::{Feature, Mission, Outline};

const MAX_HOLES: usize = 1000;
const MAX_LISTED: usize = 30;
/// How far the outer ring may move as needless points are dropped: what rounding to six decimals does to them.
const ROUNDING_M: f64 = 0.08;
/// They add 0.3 % to a circle's area. More would slow the solver.
const CIRCLE_SIDES: u32 = 32;

pub struct Chosen<'a> {
    shape: Shape,
    /// Its shapes are the fences of the outline's file.
    pub drawing: Drawing<'a>,
}

impl<'a> Chosen<'a> {
    pub fn read(mission: &'a Mission, outline: &Outline, notes: &mut Vec<String>) -> Result<Self> {
        let file = match outline {
            Outline::Points(places) => {
                let mut drawing = Drawing::of_places(mission, OUTLINE_KEY, places)?;
                return Ok(Self { shape: drawing.shapes.remove(0), drawing });
            }
            Outline::File(written) => mission.source.resolve(written),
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
        let index = choose(&file, &read.shapes, mission.area.feature.as_ref())?;
        let shape = read.shapes[index].clone();
        if shape.kind != Kind::Inclusion {
            read.shapes.remove(index);
        }
        read.shapes.retain(|shape| matches!(shape.kind, Kind::Exclusion | Kind::Inclusion));
        read.shapes.insert(0, shape);
        let mut drawing = Drawing::of_file(mission, OUTLINE_KEY, file, read)?;
        notes.extend(unread.iter().take(MAX_LISTED).map(|unread| drawing.note(unread)));
        let shape = drawing.shapes.remove(0);
        let (points, holes) = (shape.rings.iter().map(Vec::len).sum::<usize>(), shape.rings.len() - 1);
        if points > MAX_POINTS || holes > MAX_HOLES {
            let cause = format!("{points} points and {holes} holes; the limit is {MAX_POINTS} and {MAX_HOLES}");
            return Err(drawing.error(cause, "Simplify it, or export only the part that the search needs."));
        }
        Ok(Self { shape, drawing })
    }

    /// About the middle: the same for any first vertex or density of points.
    pub fn middle(&self) -> Result<LatLon> {
        let places = self.shape.rings[0].iter().map(|&point| self.drawing.place(point)).collect::<Result<Vec<_>>>()?;
        let frame = Frame::at(places[0]);
        let (low, high) = super::bounds(places.iter().map(|&place| frame.to_local(place)));
        let middle = frame.to_geo(low.midpoint(high).clamp_length_max(4.0 * Frame::REACH_M));
        Ok(LatLon { lat: (middle.lat * 1e4).round() / 1e4, lon: (middle.lon * 1e4).round() / 1e4 })
    }

    pub fn polygon(&self, frame: Frame) -> Result<Polygon> {
        let Self { shape, drawing } = self;
        let is_far = |at: LatLon| frame.to_local(at).length() + shape.radius_m.unwrap_or(0.0) > Frame::REACH_M;
        for &point in shape.rings.iter().flatten() {
            let far = drawing.place(point)?;
            let remedy = match drawing.mission.area.origin {
                _ if !is_far(far) => continue,
                _ if !is_far(far.swapped()) => SWAP_REMEDY,
                Some(_) => "Check `area.origin`, and the outline's coordinate system.",
                None => "Search a smaller area. If these are not degrees, give their coordinate system as `area.crs`.",
            };
            return Err(drawing.error(format!("{far} is {}", beyond_reach()), remedy));
        }
        let rings: Vec<Vec<Point>> = match (&shape.rings[0][..], shape.radius_m, &shape.doubt) {
            ([_], _, Some(doubt)) => return Err(drawing.error(format!("{}: {doubt}", called(shape)), "Correct that.")),
            (&[centre], Some(radius_m), _) => {
                vec![drawing.circle(centre, around(radius_m, CIRCLE_SIDES), CIRCLE_SIDES, frame)?]
            }
            _ => shape.rings.iter().map(|ring| drawing.to_local(ring, true, frame)).collect::<Result<_>>()?,
        };
        let tolerance_m = ROUNDING_M.min(drawing.mission.target.radius_m / 3.0);
        clean_polygon(&rings, tolerance_m).map_err(|defect| drawing.defect(shape, &defect, frame))
    }
}

/// What `feature` counts: the polygons, or else the circles and the lines that can be closed into one.
pub fn candidates(mut shapes: Vec<Shape>) -> Vec<Shape> {
    shapes.retain(|shape| shape.kind != Kind::Unread);
    let has_polygons = shapes.iter().any(|shape| shape.kind != Kind::Line);
    let encloses = |shape: &Shape| match shape.rings[0].len() {
        1 => shape.radius_m.is_some() || shape.doubt.is_some(),
        points => points >= 3,
    };
    shapes.retain(|shape| shape.kind != Kind::Line || !has_polygons && encloses(shape));
    shapes
}

/// The index of the shape that `feature` means. Without it, the only one that is not an exclusion fence.
pub fn choose(file: &Path, candidates: &[Shape], feature: Option<&Feature>) -> Result<usize> {
    let matching = |test: &dyn Fn(usize, &Shape) -> bool| -> Vec<usize> {
        (0..candidates.len()).filter(|&index| test(index, &candidates[index])).collect()
    };
    let (mut found, asked) = match feature {
        None => (matching(&|_, shape| shape.kind != Kind::Exclusion), "to search".into()),
        Some(Feature::Index(wanted)) => (matching(&|index, _| index == *wanted), format!("with index {wanted}")),
        Some(Feature::Name(name)) => (matching(&|_, shape| shape.name == *name), format!("named `{}`", excerpt(name))),
    };
    if let (Some(Feature::Name(name)), []) = (feature, &found[..]) {
        found = matching(&|_, shape| shape.name.to_lowercase() == name.trim().to_lowercase());
    }
    match found[..] {
        [index] => Ok(index),
        _ if candidates.is_empty() => Err(Error::input(file, "it holds no polygon", "Draw the area as a polygon.")),
        _ => {
            let remedy = format!("Set `area.feature` to an index or a name:\n    {}", list(candidates).join("\n    "));
            Err(Error::input(file, format!("it holds {} polygons {asked}", found.len()), remedy))
        }
    }
}

/// A line for each of the first shapes, for a person to choose from.
pub fn list(candidates: &[Shape]) -> Vec<String> {
    let line = |(index, shape): (usize, &Shape)| {
        let name = if shape.name.is_empty() { "(no name)".into() } else { excerpt(&shape.name) };
        let (ring, holes) = (&shape.rings[0], shape.rings.len() - 1);
        format!("{index}: {name}, {} points, {holes} holes, from {:.5} {:.5}", ring.len(), ring[0].x, ring[0].y)
    };
    let more = candidates.len().checked_sub(MAX_LISTED + 1).map(|more| format!("and {} more", more + 1));
    candidates.iter().enumerate().take(MAX_LISTED).map(line).chain(more).collect()
}
