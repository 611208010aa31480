//! The [`Planner`] is the crate's entry point. It is made once for a mission, and then gives plans, ferries, detours
//! and checks, before a flight and during it.

mod advice;
pub mod choices;
mod quality;
mod remedies;
mod wider_margins;

use std::sync::{Arc, Mutex, PoisonError};

use ugs_base::error::{Error, Result};
use ugs_base::geometry::{Point, Point3, length, ring_points};
use ugs_judge::contamination::{Cells, Field};
use ugs_maps::Environment;
use ugs_mission::{Mission, PositionError};

use self::advice::{Advisor, too_few};
use self::choices::CrossoverChoices;
use self::wider_margins::WiderMargins;
use crate::airspace::keep_out::KeepOut;
use crate::airspace::polygons::{largest, offset, rings};
use crate::crossover::closed_row;
use crate::crossover::request::CrossoverRequest;
use crate::lines::area::SearchArea;
use crate::lines::region_planner::FlightSpace;
use crate::lines::tour::Tour;
use crate::model::{MAX_DRONES, Plan, StartAndPad, Summary};
use crate::motion::limits::Separation;
use crate::motion::trajectory::Trajectory;
use crate::traffic::detour::DetourPlanner;
use crate::traffic::ferry::{Trip, ferry};
use crate::verify::checker::Violation;
use crate::verify::routes::{CheckedRoutes, RouteBounds};

/// So many airspaces with wider margins are kept. Over terrain each takes a moment to make.
const WIDER_MARGINS_KEPT: usize = 3;

pub struct Planner {
    area: SearchArea,
    wider_margins: Mutex<Vec<Arc<WiderMargins>>>,
}

impl Planner {
    /// A refusal names a setting with which there is a plan, if one is found.
    pub fn new(mission: &Mission, environment: &Environment) -> Result<Self> {
        Self::without_advice(mission, environment)
            .map_err(|refusal| remedies::for_refusal(refusal, mission, environment))
    }

    fn without_advice(mission: &Mission, environment: &Environment) -> Result<Self> {
        Ok(Self { area: SearchArea::new(mission, environment)?, wider_margins: Mutex::default() })
    }

    #[cfg(test)]
    pub(crate) fn whole(&self) -> &crate::lines::region_planner::RegionPlanner {
        &self.area.whole
    }

    fn advisor(&self) -> Advisor<'_> {
        Advisor { area: &self.area }
    }

    /// Whether the search is a survey, whatever the size of the fleet.
    pub fn surveys(&self) -> bool {
        self.area.whole.surveys()
    }

    /// The fewest drones that can search the area.
    pub fn team(&self) -> usize {
        self.area.whole.team()
    }

    /// The fewest drones that can search the pieces that are not `cleared`.
    pub fn team_for_rest(&self, cleared: &[bool]) -> usize {
        let tour = self.area.tour.as_ref().filter(|_| cleared.contains(&false));
        tour.map_or_else(|| self.team(), |tour| tour.team(cleared))
    }

    /// How many of a fleet sweep; the others are spares. Refuses a fleet that is too small, with what would help.
    pub fn sweepers(&self, fleet: usize) -> Result<usize> {
        self.crew(fleet).ok_or_else(|| self.advisor().too_small(fleet, None))
    }

    fn crew(&self, fleet: usize) -> Option<usize> {
        let (whole, spares) = (&self.area.whole, self.mission().fleet.spares);
        let fewest = fleet.saturating_sub(spares.unwrap_or(0)).max(1);
        if whole.surveys() {
            return Some(fewest);
        } else if fleet >= self.team() {
            return Some(whole.line_crew(fleet));
        }
        let closes =
            |&crew: &usize| self.starts_and_pads(crew).is_ok_and(|drones| closed_row::plan(whole, &drones).is_some());
        let closed = (fewest..=fleet).filter(|_| self.mission().planned_sensors().len() > 1).find(closes);
        closed.or_else(|| self.advisor().crossover_crew(fewest..=fleet))
    }

    /// The plan of the mission's own fleet from the proposed pads, if there is one.
    fn plan_of_the_fleet(&self) -> Option<Plan> {
        let fleet = self.mission().fleet.drones.as_ref().map_or(self.team(), Vec::len);
        self.plan_rest(&self.starts_and_pads(fleet).ok()?[..self.crew(fleet)?], None).ok()
    }

    /// Pads for simulated drones, and a proposal for real ones. A larger count only adds pads to those of a smaller.
    pub fn pads(&self, count: usize) -> Result<Vec<Point3>> {
        if count > MAX_DRONES {
            return Err(too_few(MAX_DRONES, count, &self.area.whole.mission, &self.area.whole.environment));
        }
        self.area.whole.pads(count)
    }

    /// Refuses pads that are off the map, or too near an obstacle or each other. [`Planner::plan`] does this by itself.
    pub fn check_pads(&self, starts_and_pads: &[StartAndPad]) -> Result<()> {
        self.area.whole.check_pads(starts_and_pads)
    }

    /// Drones that stand on [`Planner::pads`].
    pub fn starts_and_pads(&self, count: usize) -> Result<Vec<StartAndPad>> {
        let ids = self.area.whole.drones_by_width(count).into_iter().map(Some).chain(std::iter::repeat(None));
        Ok(self.pads(count)?.into_iter().zip(ids).map(|(pad, drone)| StartAndPad { start: pad, pad, drone }).collect())
    }

    /// How wide a drone's camera sees. Of a mixed fleet, the widest sweep.
    pub fn width_of_m(&self, id: u8) -> f64 {
        self.area.whole.widest_m(self.mission().planned_sensor_of(id))
    }

    /// The mission, with the height that was chosen for `auto`.
    pub fn mission(&self) -> &Mission {
        &self.area.whole.mission
    }

    /// The highest that the lowest layer is anywhere.
    pub fn highest_base_z(&self) -> f64 {
        self.area.whole.airspace.heights.highest_base_z()
    }

    /// The most ground that a plan can search, as cells. Take a plan's own with `with_region`.
    pub fn field(&self) -> Arc<Field> {
        self.area.whole.field()
    }

    /// `height_m` is the step between layers.
    pub fn separation(&self) -> Separation {
        Separation {
            height_m: self.area.whole.airspace.heights.layer_step_m,
            ..self.area.whole.airspace.limits.separation
        }
    }

    /// A checked plan in which each of these drones sweeps. A refusal says what would help.
    pub fn plan(&self, starts_and_pads: &[StartAndPad]) -> Result<Plan> {
        let (whole, drones) = (&self.area.whole, starts_and_pads.len());
        whole.check_pads(starts_and_pads)?;
        self.plan_rest(starts_and_pads, None).map_err(|refusal| match drones < self.team() && !whole.surveys() {
            true => self.advisor().too_small(self.advisor().fleet(drones), Some(refusal)),
            false => remedies::for_refusal(refusal, &whole.mission, &whole.environment),
        })
    }

    /// The same without advice. The pieces that an earlier plan has cleared stay searched, and are not flown again.
    pub fn plan_rest(&self, starts_and_pads: &[StartAndPad], earlier: Option<(&Plan, &[bool])>) -> Result<Plan> {
        let earlier = earlier.filter(|(_, cleared)| cleared.contains(&false));
        let (whole, team) = (&self.area.whole, self.team_for_rest(earlier.map_or(&[], |(_, cleared)| cleared)));
        let (drones, advisor) = (starts_and_pads.len(), self.advisor());
        if drones >= team && !self.area.whole.surveys() {
            return self.area.plan(starts_and_pads, earlier);
        }
        whole.check_pads(starts_and_pads)?;
        let may_close = !whole.surveys() && whole.environment.regions.is_empty();
        let closed = may_close.then(|| closed_row::plan(whole, starts_and_pads)).flatten();
        let request = CrossoverRequest::first(starts_and_pads, advisor.fleet(drones) - drones);
        match closed.map_or_else(|| advisor.crossover(request), Ok) {
            Err(_) if drones >= team => self.area.plan(starts_and_pads, earlier),
            planned => planned,
        }
    }

    /// The summary of the closed lines that so many drones, the team or more, would fly from the pads that are proposed
    /// for them. The plan is not checked.
    pub fn estimate(&self, drones: usize) -> Result<Summary> {
        let pads = self.area.whole.pads_for(drones, drones)?;
        Ok(self.area.estimate(&Vec::from_iter(pads.into_iter().map(StartAndPad::on)))?.summary)
    }

    /// The target's speed, if there can be a crossover. Several regions are searched by closed lines only.
    pub fn crossover_target_mps(&self) -> Option<f64> {
        self.advisor().crossover_target_mps()
    }

    /// A checked crossover plan, against the mission's target.
    pub fn crossover(&self, request: CrossoverRequest) -> Result<Plan> {
        self.advisor().crossover(request)
    }

    /// A checked survey of these cells, for a fleet that can no longer give the guarantee.
    pub fn survey(&self, request: CrossoverRequest, cells: &Cells) -> Result<Plan> {
        self.advisor().survey(request, cells)
    }

    /// Estimated sweep times for a few small fleets, with `fleet` and the mission's target among them.
    pub fn choices(&self, fleet: usize) -> CrossoverChoices {
        self.advisor().small_fleets().choices(fleet)
    }

    /// A new track for each slot that meets `keep_out`. It serves from the start of the sweep to the slot's last duty,
    /// and there it ends. None if no such tracks search all the plan's ground, whose cells are `field`.
    pub fn detour(
        &self,
        plan: &Plan,
        field: &Arc<Field>,
        keep_out: &[KeepOut],
        fence: &[Point],
    ) -> Option<Vec<Option<Trajectory>>> {
        let (FlightSpace { mission, environment, airspace, .. }, checker) =
            (&*self.area.whole, self.area.whole.checker());
        DetourPlanner { mission, environment, airspace, checker }.detour(plan, field, keep_out, fence)
    }

    /// Passes trajectories that keep clear of the map, inside the fence and apart, however they were arrived at.
    pub fn check_routes(
        &self,
        trajectories: Vec<Trajectory>,
        bounds: RouteBounds,
    ) -> std::result::Result<CheckedRoutes, Violation> {
        self.area.whole.checker().check_routes(trajectories, bounds)
    }

    /// The part of [`Self::check_routes`] that one drone passes by itself.
    pub fn check_route(&self, trajectory: &Trajectory, bounds: RouteBounds) -> std::result::Result<(), Violation> {
        self.area.whole.checker().check_route(trajectory, bounds)
    }

    /// The highest that any plan or ferry flies.
    pub fn top_z(&self) -> f64 {
        self.area.whole.airspace.top_z()
    }

    /// Trajectories from `start_s` on, one for each trip, that keep apart from each other and from `traffic`.
    pub fn ferry(
        &self,
        trips: &[Trip],
        start_s: f64,
        traffic: &[Trajectory],
        keep_out: &[KeepOut],
    ) -> Result<Vec<Trajectory>> {
        self.ferry_allowing_for(PositionError::default(), trips, start_s, traffic, keep_out)
    }

    /// As [`Planner::ferry`], with room for this much more position error than the mission planned for.
    pub fn ferry_allowing_for(
        &self,
        error: PositionError,
        trips: &[Trip],
        start_s: f64,
        traffic: &[Trajectory],
        keep_out: &[KeepOut],
    ) -> Result<Vec<Trajectory>> {
        let whole = &self.area.whole;
        let no_way = |trip: usize| {
            let [from, to] = [trips[trip].from, trips[trip].to].map(|end| whole.place(end.truncate()));
            Error::Refused(format!("there is no free way from {from} to {to}"))
        };
        let wider = (error != PositionError::default()).then(|| self.wider_margins(error));
        let (airspace, checker, keep_out): (_, _, Vec<KeepOut>) = match &wider {
            None => (&whole.airspace, whole.checker(), keep_out.to_vec()),
            Some(wider) => {
                (&wider.airspace, wider.checker(whole), keep_out.iter().map(|it| wider.widened(it, trips)).collect())
            }
        };
        let legs = ferry(airspace, trips, start_s, traffic, &keep_out).map_err(no_way)?;
        let unsafe_leg = legs.iter().position(|leg| checker.check_flight(leg).is_err());
        unsafe_leg.map_or(Ok(legs), |trip| Err(no_way(trip)))
    }

    fn wider_margins(&self, error: PositionError) -> Arc<WiderMargins> {
        let kept = || self.wider_margins.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = kept().iter().find(|known| known.error == error) {
            return known.clone();
        }
        let wider = Arc::new(WiderMargins::new(&self.area.whole, error));
        let mut kept = kept();
        kept.insert(0, wider.clone());
        kept.truncate(WIDER_MARGINS_KEPT);
        wider
    }

    /// How far a place is from the edge of the nearest wall or no-fly zone.
    pub fn wall_distance_m(&self, at: Point3) -> f64 {
        self.area.whole.barred.edge_distance_m(at)
    }

    /// `at` on the lowest layer, if a drone may be there.
    pub fn hovering_place(&self, at: Point) -> Option<Point3> {
        self.area.whole.airspace.router.contains(at).then(|| self.area.whole.airspace.lift(at))
    }

    /// About how long a ferry takes with nobody in the way. Infinite where there is no way.
    pub fn travel_s(&self, from: Point3, to: Point3) -> f64 {
        let (limits, heights) = (self.area.whole.airspace.limits.in_transit(), &self.area.whole.airspace.heights);
        let vertical_s =
            |from_z: f64, to_z: f64| ((to_z - from_z) / limits.climb_mps).max((from_z - to_z) / limits.descent_mps);
        let ramps_s = 2.0 * limits.speed_mps / limits.acceleration_mps2;
        if from.truncate().distance(to.truncate()) <= limits.tolerance_m {
            return vertical_s(from.z, to.z) + ramps_s;
        }
        let Some(way) = self.area.whole.airspace.router.path(from.truncate(), to.truncate()) else {
            return f64::INFINITY;
        };
        let [out_z, in_z] = [from, to].map(|end| end.z.max(heights.base_z(end.truncate())));
        let across_s = (length(&way) / limits.speed_mps).max(vertical_s(out_z, in_z));
        vertical_s(from.z, out_z) + across_s + vertical_s(in_z, to.z) + ramps_s
    }

    /// A counter-clockwise ring that holds every plan and ferry from these pads, with room to stray and to stop.
    pub fn fence(&self, pads: &[Point3]) -> Vec<Point> {
        let limits = &self.area.whole.airspace.limits;
        let shapes = self.area.tour.iter().flat_map(Tour::shapes).chain([&self.area.whole.region.shape]);
        let places = pads.iter().map(|pad| pad.truncate()).chain(shapes.flat_map(|it| ring_points(it.exterior())));
        let stopping_m = limits.top_speed_mps().powi(2) / limits.acceleration_mps2;
        let fence = offset(
            &self.area.whole.airspace.hull(places),
            self.area.whole.airspace.detour_m() + 2.0 * limits.tolerance_m + stopping_m,
        );
        rings(&largest(fence).expect("a grown ring has an area")).swap_remove(0)
    }
}
