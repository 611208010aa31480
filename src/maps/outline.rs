//! [`OutlineSelection`] picks the shapes that a mission's `outline` and `feature` refer to, and turns them into valid
//! polygons in local metres.

use geo::Polygon;
use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;
use ugs_mission::{Mission, Outline};

use super::formats::{Shape, ShapeKind, read_shapes};
use super::placed_layer::{MAX_POINTS, OUTLINE_KEY, PlacedLayer, SWAP_REMEDY, around, beyond_reach, called};
use super::regions::merge_touching;
use super::rings::clean_polygon;
use super::selection::{self, MAX_LISTED_POLYGONS, is_one_feature};
pub use super::selection::{candidates, choose, list, selector, selector_of_first, selector_of_word};
use super::{LatLon, LocalFrame};

const MAX_HOLES: usize = 1000;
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
        let shapes_in_file = read.shapes.len();
        read.shapes = candidates(read.shapes);
        if let ([], [unread, ..]) = (&read.shapes[..], &unread[..]) {
            return Err(Error::input(
                &file,
                format!("it holds no polygon, and {unread}"),
                "Save the area into this file.",
            ));
        }
        let indices = choose(&file, &read.shapes, mission.area.feature.as_ref())?;
        let choice = selection::describe(&read.shapes, &indices, shapes_in_file);
        let is_fence = |(index, shape): &(usize, &Shape)| {
            shape.kind == ShapeKind::Inclusion || shape.kind == ShapeKind::Exclusion && !indices.contains(index)
        };
        let fences = read.shapes.iter().enumerate().filter(is_fence).map(|(_, shape)| shape);
        read.shapes = indices.iter().map(|&index| &read.shapes[index]).chain(fences).cloned().collect();
        let mut layer = PlacedLayer::of_file(mission, OUTLINE_KEY, file, read)?;
        notes.extend(choice.map(|choice| layer.note(choice)));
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
        let frame = LocalFrame::at(places[0]);
        let (low, high) = super::clip::bounds(places.iter().map(|&place| frame.to_local(place)));
        let middle = frame.to_geo(low.midpoint(high).clamp_length_max(4.0 * LocalFrame::REACH_M));
        Ok(LatLon { lat: (middle.lat * 1e4).round() / 1e4, lon: (middle.lon * 1e4).round() / 1e4 })
    }

    /// The polygons in local metres, each with its name. The parts of one feature that touch become one polygon.
    pub fn polygons(&self, frame: LocalFrame) -> Result<Vec<(String, Polygon)>> {
        let shapes: Vec<Shape> = self.shapes.iter().map(|(_, shape)| shape.clone()).collect();
        let (indices, mut polygons) = (Vec::from_iter(0..shapes.len()), Vec::new());
        for parts in indices.chunk_by(|&one, &next| is_one_feature(&shapes, &[one, next])) {
            let each = parts.iter().map(|&part| self.polygon(&shapes[part], frame)).collect::<Result<Vec<_>>>()?;
            let names = parts.iter().map(|&part| self.shapes[part].0.clone());
            match merge_touching(&each) {
                Some(merged) if merged.len() == 1 && !shapes[parts[0]].name.is_empty() => {
                    polygons.extend(merged.into_iter().map(|whole| (shapes[parts[0]].name.clone(), whole)));
                }
                merged => polygons.extend(names.zip(merged.unwrap_or(each))),
            }
        }
        Ok(polygons)
    }

    fn polygon(&self, shape: &Shape, frame: LocalFrame) -> Result<Polygon> {
        let layer = &self.layer;
        let is_far = |at: LatLon| frame.to_local(at).length() + shape.radius_m.unwrap_or(0.0) > LocalFrame::REACH_M;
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
