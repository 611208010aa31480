//! [`Environment`] is the map as the planner and the judge see it: the ground to search, what blocks sight and flight,
//! and the heights, all in local metres.

use geo::{Contains, MultiPolygon, Orient, Polygon, orient::Direction};
use serde::{Deserialize, Serialize};
use ugs_base::geometry::{Point, to_coord};
use ugs_mission::{Holes, LatLon, Mission};

use crate::frame::LocalFrame;
use crate::polygon_serde;
use crate::raster::Raster;

/// Exterior rings run counter-clockwise and holes clockwise. Where there are several regions, `outline` and `ground`
/// are those of one of them.
#[derive(Debug, Clone, PartialEq)]
pub struct Environment {
    pub frame: LocalFrame,
    pub launch: Option<Point>,
    /// The outline as the mission gives it, holes included. A floor plan without an outline has its bounding box here.
    pub outline: Polygon,
    /// The connected ground to search: where a target can be.
    pub ground: Polygon,
    /// The other ground inside the outline that is not solid, each part with the reason why it is not in `ground`.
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
    pub terrain: Option<Raster>,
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
    pub ground: Polygon,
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
        if mission.area.holes == Holes::Flat { Self { solids: MultiPolygon::empty(), ..level } } else { level }
    }

    /// Open, level ground whose holes are solid.
    pub fn on_level_ground(frame: LocalFrame, outline: Polygon) -> Self {
        let outline = outline.orient(Direction::Default);
        let holes = outline.interiors().iter().map(|ring| Polygon::new(ring.clone(), Vec::new()));
        Self {
            frame,
            launch: None,
            ground: outline.clone(),
            left_out: Vec::new(),
            regions: Vec::new(),
            solids: holes.collect::<MultiPolygon>().orient(Direction::Default),
            no_fly: MultiPolygon::empty(),
            zones: Vec::new(),
            keep_in: None,
            terrain: None,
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
        self.of_each(&self.ground, |region| &region.ground)
    }

    pub fn outlines(&self) -> MultiPolygon {
        self.of_each(&self.outline, |region| &region.outline)
    }

    /// Whether a drone's geofence may have corners to fly round: a no-fly zone's, or those of the map's own fence.
    pub fn has_fence_corners(&self) -> bool {
        !self.no_fly.0.is_empty() || self.keep_in.is_some()
    }

    /// The outlines of all regions, without their holes.
    pub fn filled_outlines(&self) -> MultiPolygon {
        self.outlines().iter().map(filled).collect()
    }

    fn of_each(&self, only: &Polygon, part: impl Fn(&Region) -> &Polygon) -> MultiPolygon {
        if self.regions.is_empty() { only.clone().into() } else { self.regions.iter().map(part).cloned().collect() }
    }

    /// A copy whose `outline`, `ground` and `left_out` are those of one region.
    pub fn focused_on(&self, region: &Region) -> Self {
        let Region { outline, ground, left_out, .. } = region.clone();
        Self { outline, ground, left_out, ..self.clone() }
    }

    /// Combines the environments of named regions, which share a frame, into one.
    pub(crate) fn of_regions(mut each: Vec<(String, Self)>) -> Self {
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
