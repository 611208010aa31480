//! A [`RegionPlanner`] holds what can be worked out for one region before the drones' places are known: its airspace,
//! its smallest team and its sweeps. It is kept during a flight, so that new plans are quick.

use std::sync::{Arc, OnceLock};

use geo::{Area, BooleanOps};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::{Point, Point3};
use ugs_base::progress::Stage;
use ugs_judge::contamination::Field;
use ugs_maps::Environment;
use ugs_mission::Mission;

use crate::airspace::free_space::Airspace;
use crate::airspace::heights::LayerHeights;
use crate::airspace::polygons::largest;
use crate::airspace::region::SweepRegion;
use crate::lines::candidates::{Candidate, CandidateBuilder};
use crate::lines::crews::Jam;
use crate::lines::pads;
use crate::lines::schedule::FleetSchedule;
use crate::lines::solver::SweepSolver;
use crate::lines::visibility::PostVisibility;
use crate::model::{LINES_VERSION, MAX_DRONES, Pattern, Plan, StartAndPad, Summary};
use crate::motion::limits::PlanningLimits;
use crate::motion::parameterise::Corners;
use crate::verify::checker::{Checker, Violation};
use crate::verify::walls::BarredAreas;

pub struct RegionPlanner {
    pub mission: Mission,
    pub environment: Environment,
    pub airspace: Airspace,
    pub barred: BarredAreas,
    pub region: SweepRegion,
    visibility: PostVisibility,
    solver: SweepSolver,
    lower_bound: usize,
    field: OnceLock<Arc<Field>>,
}

impl RegionPlanner {
    /// Plans the environment's `ground` alone, even if the mission has further regions.
    pub fn new(mission: &Mission, environment: &Environment) -> Result<Self> {
        let planner = Self::watching_from(1, mission, environment)?;
        // Where range keeps every post on one layer, lines that meet can jam. A narrower spacing frees more layers.
        if !planner.airspace.heights.is_range_bound() || planner.flies_on_paper() {
            return Ok(planner);
        }
        let mut narrower = (2..=3).filter_map(|layers| Self::watching_from(layers, mission, environment).ok());
        Ok(narrower.find(Self::flies_on_paper).unwrap_or(planner))
    }

    /// With a spacing that drones can keep from each of the lowest `layers`.
    fn watching_from(layers: usize, mission: &Mission, environment: &Environment) -> Result<Self> {
        let limits = PlanningLimits::over(mission, environment);
        let heights = LayerHeights::new(mission, environment, &limits, layers);
        if heights.spacing_m < limits.separation.pads_m {
            return Err(Error::Refused(format!(
                "no safe plan exists: neighbours on a line could be only {:.1} m apart\n  \
                 Use a sensor that sees farther, fly higher, or lower `flight.tolerance_m` or `flight.separation_m`.",
                heights.spacing_m.max(0.0)
            )));
        }
        crate::airspace::size_limits::check_floor(environment, heights.spacing_m)?;
        let stage = Stage::new("finding where the drones can fly");
        let airspace = Airspace::new(environment, limits, heights);
        let region = SweepRegion::new(mission, environment, &airspace)?;
        drop(stage);
        let solver = SweepSolver::new(&region, environment, &airspace)?;
        let lower_bound = solver.proven_bound(&region).unwrap_or_else(|| {
            largest(region.searched.intersection(&region.shape))
                .map_or(1, |core| ugs_sweep::lower_bound(&core, mission.spacing_m()))
        });
        let (mission, environment) = (mission.clone(), environment.clone());
        Ok(Self {
            barred: BarredAreas::new(&environment),
            visibility: PostVisibility::new(&region, &airspace.limits),
            mission,
            environment,
            airspace,
            region,
            solver,
            lower_bound,
            field: OnceLock::new(),
        })
    }

    /// Whether the smallest team gets a schedule without a jam.
    fn flies_on_paper(&self) -> bool {
        self.starts_and_pads(self.team())
            .is_ok_and(|starts_and_pads| self.candidates(&starts_and_pads, Corners::Cut).is_ok())
    }

    /// The fewest drones that can search the area.
    pub fn team(&self) -> usize {
        self.solver.team()
    }

    /// Pads for simulated drones, and a proposal for real ones. A larger count only adds pads to those of a smaller.
    pub fn pads(&self, count: usize) -> Result<Vec<Point3>> {
        self.pads_for_team(count, self.team())
    }

    /// The same beside the first line of a sweep by `team` drones.
    pub fn pads_for_team(&self, count: usize, team: usize) -> Result<Vec<Point3>> {
        if count > MAX_DRONES {
            return Err(Error::Refused(format!("there are no system ids for {count} drones")));
        }
        let (start, row) = pads::first_line(&self.solver.sweeps(team)[0], &self.region);
        let (launch, row) = self.environment.launch.map_or((start, row), |at| (at, None));
        pads::lay_out(count, (launch, row), start, &self.environment, &self.airspace).ok_or_else(|| {
            Error::Refused(format!(
                "no safe plan exists: there is no room for {count} pads on level ground near {}, clear of walls and no-fly zones\n  \
                 Set `launch` to more open ground.",
                self.place(launch)
            ))
        })
    }

    /// Drones that stand on [`RegionPlanner::pads`].
    pub fn starts_and_pads(&self, count: usize) -> Result<Vec<StartAndPad>> {
        Ok(self.pads(count)?.into_iter().map(StartAndPad::on).collect())
    }

    /// The most ground that a plan can search, as cells. Take a plan's own with `with_region`.
    pub fn field(&self) -> Arc<Field> {
        self.field.get_or_init(|| Arc::new(Field::new(&self.environment, &self.mission, &self.region.searched))).clone()
    }

    /// Takes its own part of a field, so that lines of sight are worked out once.
    pub fn share_field(&self, field: &Field) {
        self.field.get_or_init(|| Arc::new(field.with_region(&self.region.searched)));
    }

    pub fn checker(&self) -> Checker<'_> {
        Checker::new(&self.mission, &self.environment, &self.barred)
    }

    pub fn builder<'a>(&'a self, starts_and_pads: &'a [StartAndPad], corners: Corners) -> CandidateBuilder<'a> {
        CandidateBuilder {
            airspace: &self.airspace,
            region: &self.region,
            visibility: &self.visibility,
            starts_and_pads,
            corners,
        }
    }

    pub fn checked(&self, schedule: FleetSchedule) -> std::result::Result<Plan, Violation> {
        let plan = self.assemble(schedule);
        self.checker().check(&plan).map(|()| plan)
    }

    /// Schedules for these drones, who are the team or more: one or more, the quickest first.
    pub fn candidates(&self, starts_and_pads: &[StartAndPad], corners: Corners) -> Result<Vec<Candidate>> {
        self.check_pads(starts_and_pads)?;
        let builder = self.builder(starts_and_pads, corners);
        let mut jam = None;
        // Lines that move side by side can jam where the smallest team's do not.
        for drones in [starts_and_pads.len(), self.team()] {
            match builder.quickest(&self.solver.sweeps(drones)) {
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

    pub fn check_pads(&self, starts_and_pads: &[StartAndPad]) -> Result<()> {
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

    /// Makes a plan of a schedule, without checking it.
    pub fn assemble(&self, schedule: FleetSchedule) -> Plan {
        let ([sweep_start_s, sweep_end_s], sweep_s) = (schedule.span_s(), schedule.sweep_s());
        let duration_s = schedule.duration_s();
        let FleetSchedule { slots, lines } = schedule;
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

    /// A place in words, for messages.
    pub fn place(&self, at: Point) -> String {
        if self.environment.indoor {
            format!("x {:.1}, y {:.1}", at.x, at.y)
        } else {
            self.mission.coordinates.format(self.environment.frame.to_geo(at))
        }
    }
}
