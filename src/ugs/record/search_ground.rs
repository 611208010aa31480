//! [`SearchGround`]: the one map, ground and target against which all the flights of a day are judged.
//!
//! Someone can walk from one flight's outline into another's. So the ground of every flight belongs to the day, and
//! what the day's map does not cover of it is listed as open.

use geo::{Area, BooleanOps, Buffer, MapCoords, MultiPolygon};
use ugs_base::error::Result;
use ugs_base::geometry::{from_coord, to_coord};
use ugs_maps::background::Picture;
use ugs_maps::{Environment, LocalFrame};
use ugs_mission::Mission;
use ugs_plan::{Plan, SearchScope, Unsearched};

use super::day::{Day, PastFlight};
use super::folder::FlightFolder;

/// Outlines that were drawn to meet may miss each other by this much, and a change of frame leaves far thinner slivers.
const SEAM_M: f64 = 0.1;
/// Searched areas that differ by less than this share are the same ground.
const SAME_SHARE: f64 = 1e-3;
const BEYOND: &str = "another flight was to search it, and it lies outside this outline";

pub struct SearchGround {
    /// Its target counts for every flight, and all of it for a flight that has no folder.
    pub mission: Mission,
    pub environment: Environment,
    /// Without one, all of the environment's ground is to be searched.
    pub plan: Option<Plan>,
    pub background: Option<Picture>,
    /// The mission was given, and is no flight's own.
    is_given: bool,
}

impl SearchGround {
    /// All the ground of a mission that the user gives.
    pub fn of_mission(mission: Mission, with_background: bool) -> Result<Self> {
        let environment = Environment::build(&mission)?;
        let background = if with_background { Picture::of(&mission, &environment)? } else { None };
        Ok(Self { mission, environment, plan: None, background, is_given: true })
    }

    /// The ground that a flight's plan searches.
    pub fn of_plan(mission: &Mission, environment: &Environment, plan: Option<&Plan>) -> Self {
        let (mission, environment, plan) = (mission.clone(), environment.clone(), plan.cloned());
        Self { mission, environment, plan, background: None, is_given: false }
    }

    /// The ground of the last flight that holds all the others', or else of the largest, with the last flight's target.
    /// None if no flight has a folder.
    pub fn of_day(day: &Day, with_background: bool) -> Option<Self> {
        let area_m2 = |folder: &FlightFolder| extent(&folder.environment).unsigned_area();
        let holds_all =
            |folder: &&FlightFolder| day.flights.len() == 1 || other_ground(&folder.environment, day).0.is_empty();
        let largest = || day.folders().max_by(|one, other| area_m2(one).total_cmp(&area_m2(other)));
        let last = day.folders().next_back()?;
        let widest = day.folders().rfind(holds_all).or_else(largest)?;
        let mut ground = Self::of_plan(&widest.mission, &widest.environment, widest.plan.as_ref());
        ground.mission.target = last.mission.target;
        ground.background = with_background.then(|| Picture::in_folder(&widest.dir)).flatten();
        if day.flights.len() > 1 && !ground.join_level_fields(day) {
            let beyond = leave_out_other_ground(&mut ground.environment, day);
            ground.plan.iter_mut().for_each(|plan| plan.unsearched.extend(beyond.clone()));
        }
        Some(ground)
    }

    /// Makes one ground of the flights' own, if they reach beyond this one and nothing but their outlines is mapped.
    fn join_level_fields(&mut self, day: &Day) -> bool {
        let is_bare = |it: &Environment| {
            let is_flat = it.terrain.is_none() && it.solids.0.is_empty() && it.obstacles.is_empty();
            is_flat && !it.indoor && it.left_out.is_empty() && it.regions.is_empty()
        };
        if !day.folders().all(|it| is_bare(&it.environment)) || other_ground(&self.environment, day).0.is_empty() {
            return false;
        }
        let frame = self.environment.frame;
        let fields: Vec<_> =
            day.folders().map(|it| moved(&it.environment.ground, it.environment.frame, frame)).collect();
        let joined = geo::unary_union(&fields).buffer(SEAM_M).buffer(-SEAM_M);
        let named = |(outline, number)| (format!("Field {number}"), Environment::on_level_ground(frame, outline));
        // A hole between the fields is ground that nobody searched, and no wall.
        let filled = joined.iter().map(|field| geo::Polygon::new(field.exterior().clone(), Vec::new()));
        (self.environment, self.plan) = (Environment::of_regions(filled.zip(1..).map(named).collect()), None);
        true
    }

    pub fn searched(&self) -> MultiPolygon {
        searched(&self.environment, self.plan.as_ref())
    }

    pub fn scope(&self) -> SearchScope {
        SearchScope::new(&self.mission, &self.environment, self.plan.as_ref())
    }

    /// What a flight is judged with: its own fleet and cameras, and the day's target. A mission that is given for a
    /// single flight replaces all of that flight's own.
    pub fn mission_of(&self, flight: &PastFlight, is_alone: bool) -> Mission {
        match flight.folder.as_ref().map(|folder| &folder.mission) {
            None => self.mission.clone(),
            Some(own) if self.is_given && is_alone => {
                Mission { ignores_receivers: own.ignores_receivers, ..self.mission.clone() }
            }
            Some(own) => Mission { target: self.mission.target, ..own.clone() },
        }
    }

    /// Whether this is the ground and the target that a flight was judged against in the air.
    pub fn is_as_flown(&self, folder: &FlightFolder) -> bool {
        let own = moved(&searched(&folder.environment, folder.plan.as_ref()), folder.environment.frame, self.frame());
        let is_same_ground = own.xor(&self.searched()).unsigned_area() <= SAME_SHARE * own.unsigned_area();
        !self.is_given && folder.mission.target == self.mission.target && is_same_ground
    }

    pub fn frame(&self) -> LocalFrame {
        self.environment.frame
    }
}

/// Lists what the day's flights were to search outside an environment's outlines as left out, and returns it.
pub fn leave_out_other_ground(environment: &mut Environment, day: &Day) -> Option<Unsearched> {
    let ground = Some(other_ground(environment, day)).filter(|ground| !ground.0.is_empty())?;
    environment.leave_out_beyond(ground.clone(), BEYOND);
    Some(Unsearched { ground, why: BEYOND.into() })
}

fn other_ground(environment: &Environment, day: &Day) -> MultiPolygon {
    let of_flight = |it: &FlightFolder| moved(&extent(&it.environment), it.environment.frame, environment.frame);
    let mut beyond = geo::unary_union(&Vec::from_iter(day.folders().map(of_flight))).difference(&extent(environment));
    beyond.0.retain(|piece| !piece.buffer(-SEAM_M).0.is_empty());
    beyond
}

/// All the ground that a flight's verdict speaks of.
fn extent(environment: &Environment) -> MultiPolygon {
    environment.filled_outlines().union(&environment.ground_beyond())
}

fn searched(environment: &Environment, plan: Option<&Plan>) -> MultiPolygon {
    plan.map_or_else(|| environment.grounds(), |plan| plan.searched.clone())
}

fn moved(ground: &MultiPolygon, from: LocalFrame, to: LocalFrame) -> MultiPolygon {
    if from == to { ground.clone() } else { ground.map_coords(|at| to_coord(to.to_local(from.to_geo(from_coord(at))))) }
}
