//! The ground to be searched. An [`Environment`] holds it in the local metres of a [`Frame`], with a [`Raster`] of
//! heights where there is terrain.

mod crs;
mod floor;
pub mod formats;
mod frame;
mod mask;
pub mod outline;
pub mod polygon_serde;
mod random;
mod raster;
mod rings;
mod stored;
pub mod survey;
mod terrain;
#[cfg(test)]
mod tests;
mod trace;
mod traversability;

use geo::{BooleanOps, Contains, MultiPolygon, Orient, Polygon, orient::Direction};

pub use self::frame::Frame;
use self::outline::Drawing;
pub use self::random::random_outline;
pub use self::raster::Raster;
use self::survey::Terrain;
pub use self::trace::trace;
use crate::error::Result;
use crate::geometry::{Point, to_coord};
pub use crate::mission::LatLon;
use crate::mission::{Holes, Mission, Place};

/// Exteriors run counter-clockwise and holes clockwise.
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
    /// Infinitely high: no flying, no seeing.
    pub solids: MultiPolygon,
    pub no_fly: MultiPolygon,
    pub terrain: Option<Raster>,
    /// Where the terrain's heights are measured, and not carried on from nearby. None: everywhere.
    pub charted: Option<MultiPolygon>,
    pub indoor: bool,
}

impl Environment {
    pub fn build(mission: &Mission) -> Result<Self> {
        let area = &mission.area;
        let mut drawing = area.outline.as_ref().map(|outline| Drawing::of_outline(mission, outline)).transpose()?;
        let origin = area.origin.or_else(|| drawing.as_ref().map(Drawing::middle));
        let frame = Frame::at(origin.expect("a checked mission has an outline or an origin"));
        let outline = drawing.as_mut().map(|drawing| drawing.take_outline(frame)).transpose()?;
        let launch = mission.launch.map(|place| locate_launch(mission, frame, place)).transpose()?;

        let mut environment = match &area.floor_plan {
            Some(file) => Self::of_floor_plan(mission, &mission.source.resolve(file), frame, outline, launch)?,
            None => {
                let outline = outline.expect("a checked mission has an outline or a floor plan");
                Self { launch, ..Self::of_outline(mission, frame, outline) }
            }
        };
        if let Some(terrain) = Terrain::open(mission)? {
            environment.put_on_terrain(mission, terrain)?;
        }
        let no_fly = area.no_fly.as_ref().map(|zones| Drawing::of_no_fly(mission, zones)).transpose()?;
        for zones in drawing.iter().chain(&no_fly) {
            environment.no_fly = environment.no_fly.union(&zones.zones(frame)?);
        }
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
            solids: holes.collect::<MultiPolygon>().orient(Direction::Default),
            no_fly: MultiPolygon::empty(),
            terrain: None,
            charted: None,
            indoor: false,
            outline,
        }
    }

    /// At the origin of [`Mission::for_test`].
    #[cfg(test)]
    pub fn level(outline: Polygon) -> Self {
        Self::on_level_ground(Frame::at(LatLon { lat: 47.3977, lon: 8.5456 }), outline)
    }

    pub fn height(&self, point: Point) -> f64 {
        self.terrain.as_ref().map_or(0.0, |terrain| terrain.sample(point))
    }

    /// Whether [`Self::height`] can be trusted there.
    pub fn is_charted(&self, point: Point) -> bool {
        self.charted.as_ref().is_none_or(|charted| charted.contains(&to_coord(point)))
    }
}

pub fn polygon(ring: &[Point]) -> Polygon {
    Polygon::new(ring.iter().copied().map(to_coord).collect(), Vec::new())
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
        if swapped { outline::SWAP_REMEDY.into() } else { format!("The limit is {} km.", Frame::REACH_M / 1000.0) };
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
