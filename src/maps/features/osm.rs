//! Turns OpenStreetMap's nodes, ways and multipolygons near the area into features and landmarks.

use std::path::Path;

use geo::{ConvexHull, Intersects, MultiPoint};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::{Point, polygon, ring_points, to_coord};
use ugs_mission::text::excerpt;
use ugs_mission::{LatLon, Mission};

use super::osm_tags::{Meaning, landmark, meaning};
use super::{FeatureKind, NearbyFeatures};
use crate::crs::{lat_lon, lon_lat};
use crate::formats::osm::{OsmData, Relation, Way};
use crate::formats::{Shape, ShapeKind, StatedCrs, VectorLayer};
use crate::placed_layer::PlacedLayer;
use crate::zone_shapes::ZoneClipper;
use crate::{Environment, Landmark, LandmarkKind, ObstacleKind};

/// The map is drawn this far beyond the rectangle in which drones may fly.
const DRAWN_MARGIN_M: f64 = 400.0;
/// A file that states no bounds must have a node this near to the area.
const PLAUSIBLE_M: f64 = 2000.0;
const REMEDY: &str = "Run `ugs maps`, or export a larger extract with whole ways.";

/// Collects shapes in degrees, each with its kind.
struct OsmShapes<'a> {
    data: &'a OsmData,
    shapes: Vec<(Shape, FeatureKind)>,
}

pub fn read(near: &mut NearbyFeatures, environment: &mut Environment, mission: &Mission, file: &Path) -> Result<()> {
    let (data, frame) = (OsmData::read(file)?, environment.frame);
    check_reach(near, environment, &data, file)?;
    check_placed(&data, file)?;
    let mut found = OsmShapes { data: &data, shapes: Vec::new() };
    for (at, meaning) in data.tagged_nodes.iter().filter_map(|(at, tags)| Some((at, meaning(tags)?))) {
        found.add(&meaning, ShapeKind::Line, vec![vec![*at]], None);
    }
    let mut ways = Vec::from_iter(&data.ways);
    ways.sort_unstable_by_key(|(id, _)| **id);
    ways.iter()
        .filter_map(|(_, way)| Some((way, meaning(&way.tags)?)))
        .for_each(|(way, it)| found.add_way(&way.nodes, &it));
    data.relations.iter().for_each(|relation| found.add_relation(relation));

    let drawn = near.window.grown(Point::splat(DRAWN_MARGIN_M));
    for (way, kind) in ways.iter().filter_map(|(_, way)| Some((way, landmark(&way.tags)?))) {
        for stretch in found.stretches(&way.nodes) {
            let line: Vec<_> = stretch.into_iter().map(|at| frame.to_local(lat_lon(at))).collect();
            near.landmarks.extend(drawn.clip_line(&line).into_iter().map(|line| Landmark { kind, lines: vec![line] }));
        }
    }
    let (shapes, kinds): (Vec<_>, Vec<_>) = found.shapes.into_iter().unzip();
    let layer = VectorLayer { shapes, ..VectorLayer::new(StatedCrs::Wgs84) };
    let layer = PlacedLayer::of_file(mission, "area.osm", file.into(), layer)?;
    near.add_layer(environment, &layer, |index, _| kinds[index])?;

    let clipper = ZoneClipper::new(&layer, frame, drawn);
    for (shape, kind) in layer.shapes.iter().zip(kinds).filter(|(shape, _)| shape.kind == ShapeKind::Polygon) {
        let kind = match kind {
            FeatureKind::Water => LandmarkKind::Water,
            FeatureKind::Obstacle(ObstacleKind::Cover) => LandmarkKind::Wood,
            _ => LandmarkKind::Building,
        };
        near.landmarks.extend(clipper.piece(shape)?.ground.iter().map(|part| Landmark::area(kind, part)));
    }
    Ok(())
}

/// Refuses a file that tells of a wire, a building or a wood, and of no part of where it is.
fn check_placed(data: &OsmData, file: &Path) -> Result<()> {
    let is_placed = |way: &Way| way.nodes.iter().any(|id| data.nodes.contains_key(id));
    let has_placed_way =
        |relation: &Relation| relation.ways.iter().filter_map(|(id, _)| data.ways.get(id)).any(is_placed);
    let ways = data.ways.values().filter(|way| !is_placed(way)).filter_map(|way| meaning(&way.tags));
    let areas = data.relations.iter().filter(|it| !has_placed_way(it)).filter_map(|it| meaning(&it.tags));
    match ways.chain(areas.filter(|meaning| meaning.encloses)).map(|meaning| meaning.name).min() {
        Some(name) => Err(Error::input(
            file,
            format!("it names `{}` without any of its nodes, so its place is unknown", excerpt(&name)),
            "Ask Overpass for `out geom`, export an extract with whole ways, or run `ugs maps`.",
        )),
        None => Ok(()),
    }
}

/// Refuses a file that is for another place or stops short of the area, since it would seem to say "no wires".
fn check_reach(near: &mut NearbyFeatures, environment: &Environment, data: &OsmData, file: &Path) -> Result<()> {
    let (frame, area) = (environment.frame, environment.area_box());
    let Some([low, high]) = data.bounds else {
        let around = area.grown(Point::splat(PLAUSIBLE_M));
        let is_near = data.nodes.values().any(|&at| around.holds(frame.to_local(lat_lon(at))));
        return if is_near { Ok(()) } else { Err(Error::input(file, "it holds nothing near the area", REMEDY)) };
    };
    // West lies east of east where the bounds cross 180 degrees.
    let width_deg = if high.x < low.x { high.x - low.x + 360.0 } else { high.x - low.x };
    let holds = |at: Point| {
        let at = lon_lat(frame.to_geo(at));
        (low.y..=high.y).contains(&at.y) && (at.x - low.x).rem_euclid(360.0) <= width_deg
    };
    // The widest margin round the area, in steps of a tenth of the window's, that the file covers.
    let margins = (0..=10).rev().map(|tenths| (near.window.high - area.high) * f64::from(tenths) / 10.0);
    let Some(known) = margins.map(|margin| area.grown(margin)).find(|known| known.corners().into_iter().all(holds))
    else {
        let [low, high] = [low, high].map(|corner| LatLon { lat: corner.y, lon: corner.x });
        return Err(Error::input(
            file,
            format!("it reaches from {low} to {high}, which is not all of the area"),
            REMEDY,
        ));
    };
    near.confine(known);
    Ok(())
}

impl OsmShapes<'_> {
    fn add(&mut self, meaning: &Meaning, kind: ShapeKind, rings: Vec<Vec<Point>>, doubt: Option<&str>) {
        let shape = Shape {
            radius_m: (kind == ShapeKind::Line).then_some(meaning.radius_m),
            height: Ok(Some(meaning.height_m)),
            doubt: doubt.map(Into::into),
            ..Shape::new(&meaning.name, kind, rings)
        };
        // A mast that is mapped as an area is as solid as a building.
        let is_solid = kind == ShapeKind::Polygon && meaning.kind == FeatureKind::Obstacle(ObstacleKind::Wire);
        self.shapes.push((shape, if is_solid { FeatureKind::Obstacle(ObstacleKind::Building) } else { meaning.kind }));
    }

    /// The runs of a way's nodes that the file has. An extract may leave out those beyond its edge.
    fn stretches(&self, nodes: &[i64]) -> Vec<Vec<Point>> {
        let runs = nodes.split(|id| !self.data.nodes.contains_key(id)).filter(|run| !run.is_empty());
        runs.map(|run| run.iter().map(|id| self.data.nodes[id]).collect()).collect()
    }

    fn add_way(&mut self, nodes: &[i64], meaning: &Meaning) {
        if nodes.len() > 3 && nodes.first() == nodes.last() && meaning.encloses {
            return self.add_area(vec![nodes.to_vec()], Vec::new(), meaning);
        }
        self.stretches(nodes).into_iter().for_each(|line| self.add(meaning, ShapeKind::Line, vec![line], None));
        let is_cut = |pair: &&[i64]| self.data.nodes.contains_key(&pair[0]) != self.data.nodes.contains_key(&pair[1]);
        let ends = nodes.windows(2).filter(is_cut).flatten().filter_map(|id| self.data.nodes.get(id).copied());
        for end in ends.filter(|_| is_wire(meaning)).collect::<Vec<_>>() {
            self.add(meaning, ShapeKind::Line, vec![vec![end]], Some("the file lacks the support that it runs on to"));
        }
    }

    fn add_relation(&mut self, relation: &Relation) {
        let Some(meaning) = meaning(&relation.tags).filter(|meaning| meaning.encloses) else { return };
        let nodes_of = |is_hole: bool| {
            let ways = relation.ways.iter().filter(move |(_, inner)| *inner == is_hole);
            ways.filter_map(|(id, _)| Some(self.data.ways.get(id)?.nodes.clone())).collect()
        };
        let [outer, inner] = [false, true].map(|is_hole| joined(nodes_of(is_hole)));
        self.add_area(outer, inner, &meaning);
    }

    /// An outer ring that is open, or lacks nodes, is taken as the convex hull of all such. A hole like that is dropped.
    fn add_area(&mut self, outer: Vec<Vec<i64>>, inner: Vec<Vec<i64>>, meaning: &Meaning) {
        let whole = |ring: &Vec<i64>| {
            let places = ring.iter().map(|id| self.data.nodes.get(id).copied()).collect::<Option<Vec<_>>>();
            places.filter(|_| ring.len() > 3 && ring.first() == ring.last())
        };
        let holes: Vec<_> = inner.iter().filter_map(whole).collect();
        let mut areas = Vec::new();
        for ring in outer.iter().filter_map(whole) {
            let inside = polygon(&ring);
            let own = holes.iter().filter(|hole| hole.iter().all(|&at| inside.intersects(&to_coord(at))));
            areas.push(std::iter::once(&ring).chain(own).cloned().collect());
        }
        let broken = outer.iter().filter(|ring| whole(ring).is_none()).flat_map(|ring| self.stretches(ring)).flatten();
        let hull = broken.map(to_coord).collect::<MultiPoint>().convex_hull();
        areas.extend((hull.exterior().0.len() > 3).then(|| vec![ring_points(hull.exterior())]));
        areas.into_iter().for_each(|rings| self.add(meaning, ShapeKind::Polygon, rings, None));
    }
}

fn is_wire(meaning: &Meaning) -> bool {
    matches!(meaning.kind, FeatureKind::Cable | FeatureKind::Obstacle(ObstacleKind::Wire))
}

/// Joins ways end to end into rings, as far as they meet.
fn joined(mut ways: Vec<Vec<i64>>) -> Vec<Vec<i64>> {
    let mut rings = Vec::new();
    ways.retain(|way| way.len() > 1);
    while let Some(mut ring) = ways.pop() {
        while ring.first() != ring.last()
            && let Some(index) = ways.iter().position(|way| [way.first(), way.last()].contains(&ring.last()))
        {
            let mut next = ways.swap_remove(index);
            if next.first() != ring.last() {
                next.reverse();
            }
            ring.extend(&next[1..]);
        }
        rings.push(ring);
    }
    rings
}
