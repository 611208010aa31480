//! Builds the [`Environment`] of a mission: reads the outline or floor plan, lays it on the terrain, adds what
//! stands there and the no-fly zones, and checks the launch point.

use geo::Contains;
use ugs_base::error::Result;
use ugs_base::geometry::{Point, to_coord};
use ugs_mission::{Mission, Outline, Place};

use crate::environment::Environment;
use crate::features::NearbyFeatures;
use crate::frame::LocalFrame;
use crate::outline::OutlineSelection;
use crate::terrain_source::TerrainSource;
use crate::{floor, placed_layer, regions, terrain, zones};

impl Environment {
    pub fn build(mission: &Mission) -> Result<Self> {
        let _stage = ugs_base::progress::Stage::new("reading the map");
        let (mut environment, chosen) = Self::with_outline(mission)?;
        let features = NearbyFeatures::read(&mut environment, mission)?;
        let terrain = TerrainSource::open(mission)?;
        match &terrain {
            Some(terrain) => terrain::apply(&mut environment, mission, terrain, features.has_cover())?,
            None if features.has_cover() => environment.terrain = Some(terrain::level_raster(environment.map_window())),
            None => {}
        }
        features.place(&mut environment, mission, terrain.as_ref())?;
        let mut layers = Vec::from_iter(chosen.map(|chosen| chosen.layer));
        for entry in mission.area.no_fly.iter().flat_map(Outline::parts) {
            layers.extend(zones::NO_FLY.read(&mut environment, mission, &mission.area.no_fly, entry)?);
        }
        zones::apply(&mut environment, mission, &layers)?;
        environment.check_launch(mission)?;
        Ok(environment)
    }

    /// The outline or floor plan and the launch, with no other map.
    pub(crate) fn with_outline(mission: &Mission) -> Result<(Self, Option<OutlineSelection<'_>>)> {
        let area = &mission.area;
        let mut notes = Vec::new();
        let chosen =
            area.outline.as_ref().map(|outline| OutlineSelection::read(mission, outline, &mut notes)).transpose()?;
        let origin = area.origin.map(Ok).or_else(|| chosen.as_ref().map(OutlineSelection::middle));
        let frame = LocalFrame::at(origin.expect("a checked mission has an outline or an origin")?);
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
                floor::environment(mission, &mission.source.resolve(file), frame, outline, launch)?
            }
            None => {
                let each =
                    outlines.into_iter().map(|(name, outline)| (name, Self::of_outline(mission, frame, outline)));
                Self { launch, ..Self::of_regions(each.collect()) }
            }
        };
        environment.notes = notes;
        Ok((environment, chosen))
    }

    fn check_launch(&self, mission: &Mission) -> Result<()> {
        for (barred, what) in [(&self.solids, "a wall or a solid hole"), (&self.no_fly, "a no-fly zone")] {
            if self.launch.is_some_and(|launch| barred.contains(&to_coord(launch))) {
                zones::check_room(self, mission)?;
                let names = zones::names_at(self, &self.launch.map(to_coord).into_iter().collect::<geo::MultiPoint>());
                return Err(mission.source.error(
                    "launch",
                    format!("it is inside {what}{names}"),
                    "Move it to open ground.",
                ));
            }
        }
        if self.launch.is_some_and(|launch| self.obstacle_top_z(launch, 0.0).is_some()) {
            let cause = "it is under cover or a wire, or in a building";
            return Err(mission.source.error("launch", cause, "Move it to open ground."));
        }
        Ok(())
    }
}

fn locate_launch(mission: &Mission, frame: LocalFrame, place: Place) -> Result<Point> {
    let is_near = |point: Point| point.length() <= LocalFrame::REACH_M;
    let (launch, swapped) = match place {
        Place::Geo(at) => (frame.to_local(at), is_near(frame.to_local(at.swapped()))),
        Place::Local { x, y } => (Point::new(x, y), false),
    };
    if is_near(launch) {
        return Ok(launch);
    }
    let cause = format!("it is {:.0} km from the area, which is at {}", launch.length() / 1000.0, frame.origin());
    let remedy = if swapped {
        placed_layer::SWAP_REMEDY.into()
    } else {
        format!("The limit is {} km.", LocalFrame::REACH_M / 1000.0)
    };
    Err(mission.source.error("launch", cause, remedy))
}
