//! [`Environment`] is the map as the planner and the judge see it: the ground to search, what blocks sight and flight,
//! and the heights, all in local metres.

use geo::orient::Direction;
use geo::{Area, BooleanOps, Buffer, Contains, CoordsIter, InteriorPoint, MultiPolygon, Orient, Polygon};
use serde::{Deserialize, Serialize};
use ugs_base::geometry::{Point, from_coord, polygon, to_coord};
use ugs_mission::{Holes, LatLon, Mission};

use crate::clip::BoundingBox;
use crate::features::WATER;
use crate::frame::LocalFrame;
use crate::polygon_serde;
use crate::raster::Raster;
use crate::{Landmark, LandmarkKind, MapSource, Obstacle};

/// Heights and obstacles are read this far round the outline and the launch, for pads, detours and lines of sight.
pub const MAP_MARGIN_M: f64 = 100.0;

/// Exterior rings run counter-clockwise and holes clockwise. Where there are several regions, `outline` and `ground`
/// are those of one of them.
#[derive(Debug, Clone, PartialEq)]
pub struct Environment {
    pub frame: LocalFrame,
    pub launch: Option<Point>,
    /// The outline as the mission gives it, holes included. A floor plan without an outline has its bounding box here.
    pub outline: Polygon,
    /// The ground to search: where a target can be, and can be seen from above. It may be in several pieces.
    pub ground: MultiPolygon,
    /// The other ground inside the outline that is neither solid nor a building, each part with the reason why it is not in `ground`.
    pub left_out: Vec<(MultiPolygon, String)>,
    /// The regions in the order in which they are searched. It is empty unless there are several.
    pub regions: Vec<Region>,
    /// Obstacles of unlimited height, which drones can neither fly over nor see through.
    pub solids: MultiPolygon,
    /// The union of `zones`, and of any other airspace that drones stay out of.
    pub no_fly: MultiPolygon,
    pub zones: Vec<Zone>,
    /// An inclusion fence from the mission's files. It is enforced through `charted` and `no_fly`.
    pub keep_in: Option<MultiPolygon>,
    /// The ground that people walk on and drones stand on.
    pub terrain: Option<Raster>,
    /// How far the true ground may rise above a coarse `terrain`. It adds to the clearance.
    pub terrain_error_m: f64,
    /// The terrain with the cover on it, on the same grid. None where that is the terrain itself.
    pub surface: Option<Raster>,
    /// How far over the ground the tallest thing in each cell reaches, apart from those that are no-fly zones. It has
    /// the terrain's grid, if there is terrain.
    pub standing: Option<Raster>,
    pub obstacles: Vec<Obstacle>,
    pub landmarks: Vec<Landmark>,
    pub sources: Vec<MapSource>,
    /// Where routes may lead outside the outline, because heights are known there, zones were read, and no fence
    /// forbids it. None means everywhere.
    pub charted: Option<MultiPolygon>,
    pub indoor: bool,
    /// What the operator should know of how the maps were read.
    pub notes: Vec<String>,
}

/// One of several separate areas that a flight searches in turn. Its fields mean what those of an [`Environment`] do.
#[derive(Debug, Clone, PartialEq)]
pub struct Region {
    pub name: String,
    pub outline: Polygon,
    pub ground: MultiPolygon,
    pub left_out: Vec<(MultiPolygon, String)>,
}

/// A no-fly zone, as `ugs plan` lists it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Zone {
    /// The name that its file gives it, which may be empty.
    pub name: String,
    /// The part that is near the area.
    #[serde(with = "polygon_serde")]
    pub ground: MultiPolygon,
}

impl Environment {
    pub(crate) fn of_outline(mission: &Mission, frame: LocalFrame, outline: Polygon) -> Self {
        let level = Self::on_level_ground(frame, outline);
        if mission.area.holes != Holes::Flat || level.solids.0.is_empty() {
            return level;
        }
        Self { left_out: vec![(level.solids.clone(), WATER.into())], solids: MultiPolygon::empty(), ..level }
    }

    /// Open, level ground whose holes are solid.
    pub fn on_level_ground(frame: LocalFrame, outline: Polygon) -> Self {
        let outline = outline.orient(Direction::Default);
        let holes = outline.interiors().iter().map(|ring| Polygon::new(ring.clone(), Vec::new()));
        Self {
            frame,
            launch: None,
            ground: outline.clone().into(),
            left_out: Vec::new(),
            regions: Vec::new(),
            solids: holes.collect::<MultiPolygon>().orient(Direction::Default),
            no_fly: MultiPolygon::empty(),
            zones: Vec::new(),
            keep_in: None,
            terrain: None,
            terrain_error_m: 0.0,
            surface: None,
            standing: None,
            obstacles: Vec::new(),
            landmarks: Vec::new(),
            sources: Vec::new(),
            charted: None,
            indoor: false,
            notes: Vec::new(),
            outline,
        }
    }

    /// Level ground for tests, at the origin of [`Mission::for_test`].
    pub fn level(outline: Polygon) -> Self {
        Self::on_level_ground(LocalFrame::at(LatLon { lat: 47.3977, lon: 8.5456 }), outline)
    }

    pub fn height(&self, point: Point) -> f64 {
        self.terrain.as_ref().map_or(0.0, |terrain| terrain.sample(point))
    }

    /// Whether [`Self::height`] and `no_fly` can be trusted there, and a drone may be.
    pub fn is_charted(&self, point: Point) -> bool {
        self.charted.as_ref().is_none_or(|charted| charted.contains(&to_coord(point)))
    }

    /// The ground to search, of all regions.
    pub fn grounds(&self) -> MultiPolygon {
        if self.regions.is_empty() {
            self.ground.clone()
        } else {
            self.regions.iter().flat_map(|it| it.ground.clone()).collect()
        }
    }

    pub fn outlines(&self) -> MultiPolygon {
        if self.regions.is_empty() {
            self.outline.clone().into()
        } else {
            self.regions.iter().map(|it| it.outline.clone()).collect()
        }
    }

    /// Where a target's centre can be, in sight from the air or not. Outdoors that is all ground but solids and
    /// buildings, since someone may have climbed, swum or fallen anywhere.
    pub fn room_for_target(&self, radius_m: f64) -> MultiPolygon {
        let ground = match self.indoor {
            true => self.grounds(),
            false => self.filled_outlines().difference(&self.solids).difference(&self.built_ground()),
        };
        ground.into_iter().chain(self.ground_beyond()).collect::<MultiPolygon>().buffer(-radius_m)
    }

    /// Lists ground outside the outlines as left out. That is for ground which belongs to the same search, but which
    /// another flight was to cover.
    pub fn leave_out_beyond(&mut self, ground: MultiPolygon, why: &str) {
        self.regions.iter_mut().take(1).for_each(|region| region.left_out.push((ground.clone(), why.into())));
        self.left_out.push((ground, why.into()));
    }

    /// The ground that [`Self::leave_out_beyond`] has listed.
    pub fn ground_beyond(&self) -> MultiPolygon {
        let outlines = self.filled_outlines();
        let is_beyond = |part: &&MultiPolygon| {
            let largest = part.iter().max_by(|one, other| one.unsigned_area().total_cmp(&other.unsigned_area()));
            let inside = largest.filter(|piece| piece.unsigned_area() > 1.0).and_then(Polygon::interior_point);
            inside.is_some_and(|point| !outlines.contains(&point))
        };
        self.left_out.iter().map(|(part, _)| part).filter(is_beyond).flatten().cloned().collect()
    }

    /// Whether any map shows water there.
    pub fn is_water(&self, at: Point) -> bool {
        let holds = |ring: &Vec<Point>| polygon(ring).contains(&to_coord(at));
        let mut lakes = self.landmarks.iter().filter(|landmark| landmark.kind == LandmarkKind::Water);
        lakes.any(|lake| lake.lines.iter().filter(|ring| holds(ring)).count() % 2 == 1)
            || self.left_out.iter().any(|(ground, why)| why == WATER && ground.contains(&to_coord(at)))
    }

    /// The regions, of which a mission without several has one.
    pub fn each_region(&self) -> Vec<Region> {
        let (outline, ground, left_out) = (self.outline.clone(), self.ground.clone(), self.left_out.clone());
        if self.regions.is_empty() {
            vec![Region { name: String::new(), outline, ground, left_out }]
        } else {
            self.regions.clone()
        }
    }

    /// The rectangle round the outlines and the launch.
    pub(crate) fn area_box(&self) -> BoundingBox {
        BoundingBox::of(self.outlines().exterior_coords_iter().map(from_coord).chain(self.launch))
    }

    /// The rectangle in which heights and obstacles are read.
    pub(crate) fn map_window(&self) -> BoundingBox {
        let BoundingBox { low, high } = self.area_box().grown(Point::splat(MAP_MARGIN_M));
        BoundingBox { low: low.floor(), high }
    }

    /// Lets no route lead outside `known`.
    pub(crate) fn confine_to(&mut self, known: &MultiPolygon) {
        self.charted = Some(self.charted.as_ref().map_or_else(|| known.clone(), |charted| charted.intersection(known)));
    }

    /// Changes the ground of each region.
    pub(crate) fn change_regions<E>(&mut self, mut change: impl FnMut(&mut Region) -> Result<(), E>) -> Result<(), E> {
        let mut regions = self.each_region();
        regions.iter_mut().try_for_each(&mut change)?;
        (self.ground, self.left_out) =
            (regions[0].ground.clone(), regions.iter().flat_map(|it| it.left_out.clone()).collect());
        self.regions = if self.regions.is_empty() { Vec::new() } else { regions };
        Ok(())
    }

    /// Takes `ground` out of what is to be searched, and lists it for this reason in place of any earlier one. Without a
    /// reason it is not listed, since no target can be there.
    pub(crate) fn leave_out(&mut self, ground: &MultiPolygon, why: Option<&str>) {
        let change = |region: &mut Region| {
            let open = region.left_out.iter().fold(region.ground.clone(), |open, (part, _)| open.union(part));
            let taken = open.intersection(ground);
            if !taken.0.is_empty() {
                region.ground = region.ground.difference(ground).orient(Direction::Default);
                region.left_out.iter_mut().for_each(|(part, _)| *part = part.difference(ground));
                region.left_out.extend(why.map(|why| (taken, why.into())));
                region.left_out.retain(|(part, _)| !part.0.is_empty());
            }
            Ok::<_, std::convert::Infallible>(())
        };
        if !ground.0.is_empty() {
            let Ok(()) = self.change_regions(change);
        }
    }

    /// Whether a drone's geofence may have corners to fly round: a no-fly zone's, or those of the map's own fence.
    pub fn has_fence_corners(&self) -> bool {
        !self.no_fly.0.is_empty() || self.keep_in.is_some()
    }

    /// The outlines of all regions, without their holes.
    pub fn filled_outlines(&self) -> MultiPolygon {
        self.outlines().iter().map(filled).collect()
    }

    /// Combines the environments of named regions, which share a frame, into one.
    pub fn of_regions(mut each: Vec<(String, Self)>) -> Self {
        if each.len() == 1 {
            return each.remove(0).1;
        }
        let region = |(name, it): &(String, Self)| Region {
            name: name.clone(),
            outline: it.outline.clone(),
            ground: it.ground.clone(),
            left_out: it.left_out.clone(),
        };
        Self {
            regions: each.iter().map(region).collect(),
            left_out: each.iter().flat_map(|(_, it)| it.left_out.clone()).collect(),
            solids: each.iter().flat_map(|(_, it)| it.solids.clone()).collect(),
            ..each.swap_remove(0).1
        }
    }
}

pub(crate) fn filled(polygon: &Polygon) -> Polygon {
    Polygon::new(polygon.exterior().clone(), Vec::new())
}
