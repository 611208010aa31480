//! The ground to be searched. An [`Environment`] holds it in the local metres of a [`Frame`], with a [`Raster`] of
//! heights where there is terrain.

pub mod background;
mod clip;
pub mod crs;
mod drawing;
mod floor;
pub mod formats;
mod frame;
mod mask;
mod mosaic;
pub mod outline;
pub mod polygon_serde;
mod raster;
mod regions;
mod rings;
mod stored;
pub mod survey;
mod terrain;
#[cfg(test)]
mod tests;
mod trace;
mod traversability;
mod zone_shapes;
mod zones;

use geo::{Contains, MultiPolygon, Orient, Polygon, orient::Direction};
use ugs_base::error::Result;
use ugs_base::geometry::{Point, to_coord};
pub use ugs_mission::LatLon;
use ugs_mission::{Holes, Mission, Place};

pub use self::frame::Frame;
use self::outline::Chosen;
pub use self::raster::Raster;
pub use self::regions::Region;
use self::survey::Terrain;
pub use self::trace::trace;
pub use self::zones::Zone;

/// Exteriors run counter-clockwise and holes clockwise. Of several regions, `outline` and `ground` are one's.
#[derive(Debug, Clone, PartialEq)]
pub struct Environment {
    pub frame: Frame,
    pub launch: Option<Point>,
    /// As the mission gives it, holes included. For a floor plan without one, the plan's bounding box.
    pub outline: Polygon,
    /// The connected ground to search: where a target can be.
    pub ground: Polygon,
    /// All else inside the outline that is not solid, and why it is not in `ground`.
    pub left_out: Vec<(MultiPolygon, String)>,
    /// In the order in which they are searched. Empty unless there are several.
    pub regions: Vec<Region>,
    /// Infinitely high: no flying, no seeing.
    pub solids: MultiPolygon,
    /// All of `zones`, and what else drones stay out of.
    pub no_fly: MultiPolygon,
    pub zones: Vec<Zone>,
    /// A fence that the mission's files say to stay inside. `charted` and `no_fly` see to that.
    pub keep_in: Option<MultiPolygon>,
    pub terrain: Option<Raster>,
    /// Where routes may lead beside the outline: heights are measured, zones were read, and no fence forbids it.
    /// None: everywhere.
    pub charted: Option<MultiPolygon>,
    pub indoor: bool,
    /// What the operator should know of how the maps were read.
    pub notes: Vec<String>,
}

impl Environment {
    pub fn build(mission: &Mission) -> Result<Self> {
        let _stage = ugs_base::progress::Stage::new("reading the map");
        let area = &mission.area;
        let mut notes = Vec::new();
        let chosen = area.outline.as_ref().map(|outline| Chosen::read(mission, outline, &mut notes)).transpose()?;
        let origin = area.origin.map(Ok).or_else(|| chosen.as_ref().map(Chosen::middle));
        let frame = Frame::at(origin.expect("a checked mission has an outline or an origin")?);
        let outlines = chosen.as_ref().map_or(Ok(Vec::new()), |chosen| chosen.polygons(frame))?;
        let mut outlines = regions::join_neighbours(outlines, mission.flight.tolerance_m, &mut notes);
        let launch = mission.launch.map(|place| locate_launch(mission, frame, place)).transpose()?;

        let mut environment = match &area.floor_plan {
            Some(_) if outlines.len() > 1 => {
                let remedy = "Draw one outline round them all, or search them in a flight each.";
                return Err(mission.source.error("area.feature", "a floor plan is searched as one region", remedy));
            }
            Some(file) => {
                let outline = outlines.pop().map(|(_, outline)| outline);
                Self::of_floor_plan(mission, &mission.source.resolve(file), frame, outline, launch)?
            }
            None => {
                let each =
                    outlines.into_iter().map(|(name, outline)| (name, Self::of_outline(mission, frame, outline)));
                Self { launch, ..Self::of_regions(each.collect()) }
            }
        };
        if let Some(terrain) = Terrain::open(mission)? {
            environment.put_on_terrain(mission, terrain)?;
        }
        let mut drawings = Vec::from_iter(chosen.map(|chosen| chosen.drawing));
        if let Some(no_fly) = &area.no_fly {
            drawings.extend(zones::read(mission, no_fly, &mut notes)?);
        }
        environment.notes = notes;
        environment.add_zones(mission, &drawings)?;
        environment.check_launch(mission)?;
        Ok(environment)
    }

    fn of_outline(mission: &Mission, frame: Frame, outline: Polygon) -> Self {
        let level = Self::on_level_ground(frame, outline);
        if mission.area.holes == Holes::Flat { Self { solids: MultiPolygon::empty(), ..level } } else { level }
    }

    fn check_launch(&self, mission: &Mission) -> Result<()> {
        for (barred, what) in [(&self.solids, "a wall or a solid hole"), (&self.no_fly, "a no-fly zone")] {
            if self.launch.is_some_and(|launch| barred.contains(&to_coord(launch))) {
                return Err(mission.source.error("launch", format!("it is inside {what}"), "Move it to open ground."));
            }
        }
        Ok(())
    }

    /// Open, level ground whose holes are solid.
    pub fn on_level_ground(frame: Frame, outline: Polygon) -> Self {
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
        Self::on_level_ground(Frame::at(LatLon { lat: 47.3977, lon: 8.5456 }), outline)
    }

    pub fn height(&self, point: Point) -> f64 {
        self.terrain.as_ref().map_or(0.0, |terrain| terrain.sample(point))
    }

    /// Whether [`Self::height`] and `no_fly` can be trusted there, and a drone may be.
    pub fn is_charted(&self, point: Point) -> bool {
        self.charted.as_ref().is_none_or(|charted| charted.contains(&to_coord(point)))
    }
}

fn locate_launch(mission: &Mission, frame: Frame, place: Place) -> Result<Point> {
    let is_near = |point: Point| point.length() <= Frame::REACH_M;
    let (launch, swapped) = match place {
        Place::Geo(at) => (frame.to_local(at), is_near(frame.to_local(at.swapped()))),
        Place::Local { x, y } => (Point::new(x, y), false),
    };
    if is_near(launch) {
        return Ok(launch);
    }
    let cause = format!("it is {:.0} km from the area, which is at {}", launch.length() / 1000.0, frame.origin());
    let remedy =
        if swapped { drawing::SWAP_REMEDY.into() } else { format!("The limit is {} km.", Frame::REACH_M / 1000.0) };
    Err(mission.source.error("launch", cause, remedy))
}

/// A place for a message, in the terms that the mission uses.
fn describe(mission: &Mission, frame: Frame, point: Point) -> String {
    let local = mission.area.origin.map(|_| format!(" (x {:.1}, y {:.1})", point.x, point.y));
    format!("{}{}", frame.to_geo(point), local.unwrap_or_default())
}

/// The south-west and north-east corners.
fn bounds(points: impl IntoIterator<Item = Point>) -> (Point, Point) {
    points
        .into_iter()
        .fold((Point::INFINITY, Point::NEG_INFINITY), |(low, high), point| (low.min(point), high.max(point)))
}
