//! [`Planner`]: what can be worked out from the mission alone, kept so that plans and ferries are quick in the air.

use std::cell::LazyCell;
use std::sync::{Arc, OnceLock};

use geo::{Area, BooleanOps};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::{Point, Point3, length, ring_points};
use ugs_base::progress::Stage;
use ugs_judge::contamination::Field;
use ugs_maps::Environment;
use ugs_mission::Mission;

use super::airspace::Airspace;
use super::check::{Barred, Checker, Flaw};
use super::crews::Jam;
use super::dispatch::Allocation;
use super::ferry::{Trip, ferry};
use super::heights::Heights;
use super::limits::{Limits, Separation};
use super::lookout::Lookout;
use super::model::LINES_VERSION;
use super::region::{Kind, Region};
use super::shape::{largest, offset, rings};
use super::solver::Solver;
use super::timing::Corners;
use super::tour::Tour;
use super::traffic::KeepOut;
use super::trial::{Candidate, Trial};
use super::{Pattern, Plan, Summary, Trajectory, coverage, pads};

/// MAVLink has no more system ids.
pub const MAX_DRONES: usize = 254;

/// Where a drone is when its plan begins, on its pad or at rest in the air, and where it lands.
#[derive(Debug, Clone, Copy)]
pub struct StartAndPad {
    pub start: Point3,
    pub pad: Point3,
}

pub struct Planner {
    pub(super) mission: Mission,
    pub(super) environment: Environment,
    pub(super) airspace: Airspace,
    barred: Barred,
    pub(super) region: Region,
    lookout: Lookout,
    solver: Solver,
    lower_bound: usize,
    field: OnceLock<Arc<Field>>,
    /// With several regions. The other fields then serve for pads and ferries.
    pub(super) tour: Option<Tour>,
}

impl StartAndPad {
    pub fn on(pad: Point3) -> Self {
        Self { start: pad, pad }
    }
}

impl Planner {
    pub fn new(mission: &Mission, environment: &Environment) -> Result<Self> {
        let tour = (!environment.regions.is_empty()).then(|| Tour::new(mission, environment)).transpose()?;
        let field = tour.as_ref().map_or_else(OnceLock::new, |tour| tour.field.clone().into());
        Ok(Self { tour, field, ..Self::of_region(mission, environment)? })
    }

    /// For the environment's `ground` alone.
    pub(super) fn of_region(mission: &Mission, environment: &Environment) -> Result<Self> {
        let planner = Self::watching_from(1, mission, environment)?;
        // Where range keeps every post on one layer, lines that meet can jam. A narrower spacing frees more layers.
        if !planner.airspace.heights.is_range_bound() || planner.flies_on_paper() {
            return Ok(planner);
        }
        let mut narrower = (2..=3).filter_map(|layers| Self::watching_from(layers, mission, environment).ok());
        Ok(narrower.find(Self::flies_on_paper).unwrap_or(planner))
    }

    fn watching_from(layers: usize, mission: &Mission, environment: &Environment) -> Result<Self> {
        let limits = Limits::of(mission);
        let heights = Heights::new(mission, environment, &limits, layers);
        if heights.spacing_m < limits.separation.pads_m {
            return Err(Error::Refused(format!(
                "no safe plan exists: neighbours on a line could be only {:.1} m apart\n  \
                 Use a sensor that sees farther, fly higher, or lower `flight.tolerance_m` or `flight.separation_m`.",
                heights.spacing_m.max(0.0)
            )));
        }
        super::size::check_floor(environment, heights.spacing_m)?;
        let stage = Stage::new("finding where the drones can fly");
        let airspace = Airspace::new(environment, limits, heights);
        let region = Region::new(mission, environment, &airspace)?;
        drop(stage);
        let solver = Solver::new(&region, environment, &airspace)?;
        let lower_bound = solver.proven_bound(&region).unwrap_or_else(|| {
            largest(region.searched.intersection(&region.shape))
                .map_or(1, |core| ugs_sweep::lower_bound(&core, mission.spacing_m()))
        });
        let (mission, environment) = (mission.clone(), environment.clone());
        Ok(Self {
            barred: Barred::new(&environment),
            lookout: Lookout::new(&region, &airspace.limits),
            mission,
            environment,
            airspace,
            region,
            solver,
            lower_bound,
            field: OnceLock::new(),
            tour: None,
        })
    }

    fn flies_on_paper(&self) -> bool {
        self.starts_and_pads(self.team())
            .is_ok_and(|starts_and_pads| self.candidates(&starts_and_pads, Corners::Cut).is_ok())
    }

    /// The fewest drones that can search the area.
    pub fn team(&self) -> usize {
        if let Some(tour) = &self.tour {
            return tour.team(&[]);
        }
        self.solver.team()
    }

    /// How many of a fleet sweep; the others are spares. Refuses a fleet that is too small, with what would help.
    pub fn sweepers(&self, fleet: usize) -> Result<usize> {
        let team = self.team();
        if fleet < team {
            return self.crossover_crew(fleet);
        }
        Ok(self.mission.fleet.spares.map_or(team, |spares| fleet.saturating_sub(spares).max(team)))
    }

    /// Pads for simulated drones, and a proposal for real ones. Fewer pads are the first of more.
    pub fn pads(&self, count: usize) -> Result<Vec<Point3>> {
        if count > MAX_DRONES {
            return Err(super::advice::too_few(MAX_DRONES, count, &self.mission, &self.environment));
        }
        let (start, row) = pads::first_line(&self.solver.sweeps(self.team())[0], &self.region);
        let (launch, row) = self.environment.launch.map_or((start, row), |at| (at, None));
        pads::lay_out(count, (launch, row), start, &self.environment, &self.airspace).ok_or_else(|| {
            Error::Refused(format!(
                "no safe plan exists: there is no room for {count} pads on level ground near {}, clear of walls and no-fly zones\n  \
                 Set `launch` to more open ground.",
                self.place(launch)
            ))
        })
    }

    /// Drones that stand on [`Planner::pads`].
    pub fn starts_and_pads(&self, count: usize) -> Result<Vec<StartAndPad>> {
        Ok(self.pads(count)?.into_iter().map(StartAndPad::on).collect())
    }

    /// The most ground that a plan can search, as cells. Take a plan's own with `with_region`.
    pub fn field(&self) -> Arc<Field> {
        self.field.get_or_init(|| Arc::new(Field::new(&self.environment, &self.mission, &self.region.searched))).clone()
    }

    /// Takes its own part of a field, so that lines of sight are worked out once.
    pub(super) fn share_field(&self, field: &Field) {
        self.field.get_or_init(|| Arc::new(field.with_region(&self.region.searched)));
    }

    /// `height_m` is the step between layers.
    pub fn separation(&self) -> Separation {
        Separation { height_m: self.airspace.heights.layer_step_m, ..self.airspace.limits.separation }
    }

    /// A checked plan in which the drone of each berth sweeps.
    pub fn plan(&self, starts_and_pads: &[StartAndPad]) -> Result<Plan> {
        if self.tour.is_some() {
            return self.plan_rest(starts_and_pads, None);
        } else if starts_and_pads.len() < self.team() {
            return self.first_crossover(starts_and_pads);
        }
        let quick = self.candidates(starts_and_pads, Corners::Cut)?;
        let slower = LazyCell::new(|| self.candidates(starts_and_pads, Corners::Kept).unwrap_or_default());
        let candidates = || quick.iter().chain(std::iter::once_with(|| &*slower).flatten());
        // A plain outline is searched whole if any candidate can do that.
        let is_whole = |plan: &Plan| coverage::verify(plan, self.field()).is_ok();
        if self.region.kind == Kind::Exact
            && let Some(plan) = candidates().flat_map(|each| self.checked(each.allocation.clone())).find(is_whole)
        {
            return Ok(plan);
        }
        let mut refusal = None;
        for candidate in candidates() {
            match self.keep(candidate, starts_and_pads) {
                Ok(plan) => return Ok(plan),
                Err(flaw) => refusal = refusal.or(Some(flaw)),
            }
        }
        let flaw = refusal.expect("there is an allocation");
        Err(Error::Refused(format!(
            "no safe plan exists: in the best one found, {} near {}\n  \
             Change `flight.height_m` or `flight.tolerance_m` a little, or leave that place out of the outline.",
            flaw.what,
            self.place(flaw.at)
        )))
    }

    /// The summary of the plan for these berths, without its check.
    pub fn estimate(&self, starts_and_pads: &[StartAndPad]) -> Result<Summary> {
        let unchecked = |planner: &Self, starts_and_pads: &[StartAndPad]| {
            Ok(planner.assemble(planner.candidates(starts_and_pads, Corners::Cut)?.swap_remove(0).allocation))
        };
        let plan = self
            .tour
            .as_ref()
            .map_or_else(|| unchecked(self, starts_and_pads), |tour| tour.plan(starts_and_pads, &[], unchecked));
        Ok(plan?.summary)
    }

    /// Trajectories from `start_s` on, one for each trip, that keep apart from each other and from `traffic`.
    pub fn ferry(
        &self,
        trips: &[Trip],
        start_s: f64,
        traffic: &[Trajectory],
        keep_out: &[KeepOut],
    ) -> Result<Vec<Trajectory>> {
        let no_way = |trip: usize| {
            let [from, to] = [trips[trip].from, trips[trip].to].map(|end| self.place(end.truncate()));
            Error::Refused(format!("there is no free way from {from} to {to}"))
        };
        let legs = ferry(&self.airspace, trips, start_s, traffic, keep_out).map_err(no_way)?;
        let flawed = legs.iter().position(|leg| self.checker().check_flight(leg).is_err());
        flawed.map_or(Ok(legs), |trip| Err(no_way(trip)))
    }

    pub(super) fn checker(&self) -> Checker<'_> {
        Checker::new(&self.mission, &self.environment, &self.barred)
    }

    /// How far a place is from the edge of the nearest wall or no-fly zone.
    pub fn wall_distance_m(&self, at: Point3) -> f64 {
        self.barred.edge_distance_m(at)
    }

    /// `at` on the lowest layer, if a drone may be there.
    pub fn hovering_place(&self, at: Point) -> Option<Point3> {
        self.airspace.router.contains(at).then(|| self.airspace.lift(at))
    }

    /// About how long a ferry takes with nobody in the way. Infinite where there is no way.
    pub fn travel_s(&self, from: Point3, to: Point3) -> f64 {
        let (limits, heights) = (self.airspace.limits.in_transit(), &self.airspace.heights);
        let vertical_s =
            |from_z: f64, to_z: f64| ((to_z - from_z) / limits.climb_mps).max((from_z - to_z) / limits.descent_mps);
        let ramps_s = 2.0 * limits.speed_mps / limits.acceleration_mps2;
        if from.truncate().distance(to.truncate()) <= limits.tolerance_m {
            return vertical_s(from.z, to.z) + ramps_s;
        }
        let Some(way) = self.airspace.router.path(from.truncate(), to.truncate()) else { return f64::INFINITY };
        let [out_z, in_z] = [from, to].map(|end| end.z.max(heights.base_z(end.truncate())));
        let across_s = (length(&way) / limits.speed_mps).max(vertical_s(out_z, in_z));
        vertical_s(from.z, out_z) + across_s + vertical_s(in_z, to.z) + ramps_s
    }

    /// The highest that any plan or ferry flies.
    pub fn top_z(&self) -> f64 {
        let (heights, ladder) = (&self.airspace.heights, &self.airspace.ladder);
        (heights.highest_base_z() + ladder.step_m * (ladder.layers - 1) as f64).min(heights.highest_top_z())
    }

    /// A counter-clockwise ring that holds every plan and ferry from these pads, with room to stray and to stop.
    pub fn fence(&self, pads: &[Point3]) -> Vec<Point> {
        let limits = &self.airspace.limits;
        let shapes = self.tour.iter().flat_map(Tour::shapes).chain([&self.region.shape]);
        let places = pads.iter().map(|pad| pad.truncate()).chain(shapes.flat_map(|it| ring_points(it.exterior())));
        let stopping_m = limits.top_speed_mps().powi(2) / limits.acceleration_mps2;
        let fence =
            offset(&self.airspace.hull(places), self.airspace.detour_m() + 2.0 * limits.tolerance_m + stopping_m);
        rings(&largest(fence).expect("a grown ring has an area")).swap_remove(0)
    }

    pub(super) fn trial<'a>(&'a self, starts_and_pads: &'a [StartAndPad], corners: Corners) -> Trial<'a> {
        Trial { airspace: &self.airspace, region: &self.region, lookout: &self.lookout, starts_and_pads, corners }
    }

    pub(super) fn checked(&self, allocation: Allocation) -> std::result::Result<Plan, Flaw> {
        let plan = self.assemble(allocation);
        self.checker().check(&plan).map(|()| plan)
    }

    /// One or more, the quickest first.
    fn candidates(&self, starts_and_pads: &[StartAndPad], corners: Corners) -> Result<Vec<Candidate>> {
        self.sweepers(starts_and_pads.len())?;
        self.check_pads(starts_and_pads)?;
        let trial = self.trial(starts_and_pads, corners);
        let mut jam = None;
        // Lines that move side by side can jam where the smallest team's do not.
        for drones in [starts_and_pads.len(), self.team()] {
            match trial.quickest(&self.solver.sweeps(drones)) {
                Ok(candidates) => return Ok(candidates),
                Err(Jam(at)) => jam = jam.or(Some(at)),
            }
        }
        Err(Error::Refused(format!(
            "no safe plan exists: the drones cannot pass each other near {}\n  \
             Raise `flight.ceiling_m`, so that they have more layers, or lower `flight.separation_m`.",
            self.place(jam.expect("every sweep has jammed"))
        )))
    }

    pub(super) fn check_pads(&self, starts_and_pads: &[StartAndPad]) -> Result<()> {
        let pads_m = self.airspace.limits.separation.pads_m;
        for (index, pad) in starts_and_pads.iter().map(|start_and_pad| start_and_pad.pad.truncate()).enumerate() {
            let refuse = |cause: String| {
                Err(Error::Refused(format!("no safe plan exists: the pad at {} {cause}", self.place(pad))))
            };
            if !self.airspace.router.contains(pad) || !self.environment.is_charted(pad) {
                let keep_off_m = self.airspace.limits.keep_off_m;
                return refuse(format!(
                    "is off the map, or within {keep_off_m:.2} m of a wall or no-fly zone\n  Move that drone."
                ));
            }
            if starts_and_pads[..index].iter().any(|other| other.pad.truncate().distance(pad) < pads_m) {
                return refuse(format!("is within {pads_m:.1} m of another\n  Stand the drones farther apart."));
            }
        }
        Ok(())
    }

    pub(super) fn assemble(&self, allocation: Allocation) -> Plan {
        let ([sweep_start_s, sweep_end_s], sweep_s) = (allocation.span_s(), allocation.sweep_s());
        let duration_s = allocation.duration_s();
        let Allocation { slots, lines } = allocation;
        let searched_m2 = self.region.searched.unsigned_area();
        let summary = Summary {
            team: self.team(),
            lower_bound: self.lower_bound.min(self.team()),
            optimal: self.lower_bound >= self.team(),
            drones: slots.len(),
            spacing_m: self.region.spacing_m,
            area_m2: self.environment.ground.unsigned_area(),
            searched_m2,
            no_fly_m2: self.environment.no_fly.unsigned_area(),
            sweep_s,
            duration_s,
            pattern: Pattern::Lines,
            battery_changes: 0,
            in_hand_s: None,
        };
        let (searched, unsearched) = (self.region.searched.clone(), self.region.unsearched.clone());
        Plan {
            version: LINES_VERSION,
            summary,
            sweep_start_s,
            sweep_end_s,
            slots,
            lines,
            searched,
            unsearched,
            regions: Vec::new(),
            contaminated: None,
        }
    }

    pub(super) fn place(&self, at: Point) -> String {
        if self.environment.indoor {
            format!("x {:.1}, y {:.1}", at.x, at.y)
        } else {
            self.mission.coordinates.spell(self.environment.frame.to_geo(at))
        }
    }
}
