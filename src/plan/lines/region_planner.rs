//! A [`RegionPlanner`] holds what can be worked out for one piece of ground before the drones' places are known: its
//! smallest team and its sweeps. It is kept during a flight, so that new plans are quick.

use std::sync::{Arc, OnceLock};

use geo::{Area, BooleanOps, MultiPolygon};
use ordered_float::OrderedFloat;
use ugs_base::error::{Error, Result};
use ugs_base::geometry::{Point, Point3};
use ugs_judge::contamination::Field;
use ugs_maps::Environment;
use ugs_mission::{Mission, Sensor};

use crate::airspace::free_space::Airspace;
use crate::airspace::line_view::LineView;
use crate::airspace::polygons::largest;
use crate::airspace::region::{RegionKind, SweepRegion};
use crate::lines::candidates::{Candidate, CandidateBuilder};
use crate::lines::crews::Jam;
use crate::lines::pads;
use crate::lines::schedule::FleetSchedule;
use crate::lines::solver::SweepSolver;
use crate::lines::turning::turn_along_lines;
use crate::lines::visibility::PostVisibility;
use crate::model::{FORMAT_VERSION, MAX_DRONES, Pattern, Plan, StartAndPad, Summary, Unsearched};
use crate::motion::parameterise::Corners;
use crate::verify::checker::{Checker, Violation};
use crate::verify::walls::BarredAreas;

/// What all the pieces of a mission share.
pub struct FlightSpace {
    pub mission: Mission,
    pub environment: Environment,
    pub view: LineView,
    pub airspace: Airspace,
    pub barred: BarredAreas,
}

impl FlightSpace {
    /// The fleet's size, if it is known and a larger team would get no plan. Against a slow target it gets a crossover.
    pub fn most_drones(&self) -> Option<usize> {
        self.mission.fleet.drones.as_ref().map(Vec::len).filter(|_| self.mission.target.speed_mps.is_none())
    }

    /// Whether a survey comes before closed lines, whatever the size of the fleet. Indoors, drones that fly by themselves
    /// are too often in each other's way for that.
    pub fn surveys(&self) -> bool {
        self.mission.target.speed_mps == Some(0.0) && !self.environment.indoor
    }

    /// The fleet's system ids, those that see the widest first. Without a list of drones, they count from 1.
    pub fn drones_by_width(&self, count: usize) -> Vec<u8> {
        let mut ids = self.mission.fleet.drones.clone().unwrap_or_else(|| (1..=u8::MAX).take(count).collect());
        ids.sort_by_key(|&id| std::cmp::Reverse(OrderedFloat(self.widest_m(self.mission.planned_sensor_of(id)))));
        ids
    }

    /// The diagonal of a sensor's footprint from the mission's height.
    pub fn widest_m(&self, sensor: Sensor) -> f64 {
        let diagonal = sensor.rectangular().map_or(1.0, |it| (it.tan_halves()[0] / it.tan_halves()[1]).hypot(1.0));
        self.mission.with_sensor(sensor.along_long_side(diagonal)).spacing_m()
    }
}

pub struct RegionPlanner {
    space: Arc<FlightSpace>,
    pub region: SweepRegion,
    /// What every plan of it lists as unsearched.
    pub unsearched: Vec<Unsearched>,
    /// The searched ground of each piece, if it stands for several.
    pub pieces: Vec<MultiPolygon>,
    visibility: PostVisibility,
    solver: Arc<SweepSolver>,
    team: usize,
    lower_bound: usize,
    field: OnceLock<Arc<Field>>,
}

impl std::ops::Deref for RegionPlanner {
    type Target = FlightSpace;

    fn deref(&self) -> &FlightSpace {
        &self.space
    }
}

impl RegionPlanner {
    pub fn new(space: Arc<FlightSpace>, region: SweepRegion, unsearched: Vec<Unsearched>) -> Result<Self> {
        let share = region.searched.unsigned_area() / space.environment.grounds().unsigned_area();
        let solver = Arc::new(SweepSolver::new(&region, (&space.mission, &space.environment), &space.airspace, share)?);
        let sensors = space.mission.planned_sensors();
        let is_round = matches!(sensors[..], [only] if only.rectangular().is_none());
        let widest_m = sensors.into_iter().map(|sensor| space.widest_m(sensor)).fold(0.0, f64::max);
        let lower_bound = solver.proven_bound(&region).filter(|_| is_round).unwrap_or_else(|| {
            largest(region.searched.intersection(&region.shape))
                .map_or(1, |core| ugs_sweep::lower_bound(&core, widest_m))
        });
        let (visibility, team) = (PostVisibility::new(&region, &space.airspace.limits), solver.team());
        Ok(Self {
            space,
            region,
            unsearched,
            pieces: Vec::new(),
            visibility,
            solver,
            team,
            lower_bound,
            field: OnceLock::new(),
        })
    }

    /// One that stands for all of these pieces. It has the first one's sweeps, which serve only to place the pads.
    pub fn of_all(pieces: &[&Self], unsearched: Vec<Unsearched>) -> Self {
        let (first, grounds) = (pieces[0], Vec::from_iter(pieces.iter().map(|piece| piece.region.searched.clone())));
        let mut region = first.region.clone();
        (region.kind, region.searched) = (RegionKind::Walled, grounds.iter().flatten().cloned().collect());
        Self {
            space: first.space.clone(),
            visibility: PostVisibility::new(&first.region, &first.airspace.limits),
            region,
            unsearched,
            pieces: grounds,
            solver: first.solver.clone(),
            team: pieces.iter().map(|piece| piece.team).max().unwrap_or(1),
            lower_bound: pieces.iter().map(|piece| piece.lower_bound).max().unwrap_or(1),
            field: OnceLock::new(),
        }
    }

    /// The fewest drones that can search it.
    pub fn team(&self) -> usize {
        self.team
    }

    /// How many of a fleet sweep, if it is large enough for closed lines.
    pub fn line_crew(&self, fleet: usize) -> usize {
        self.mission.fleet.spares.map_or(0, |spares| fleet.saturating_sub(spares)).max(self.team)
    }

    /// Pads for simulated drones, and a proposal for real ones. A larger count only adds pads to those of a smaller.
    pub fn pads(&self, count: usize) -> Result<Vec<Point3>> {
        let fleet = self.mission.fleet.drones.as_ref().map_or(self.team, Vec::len);
        self.pads_for(if fleet < self.team || self.surveys() { fleet } else { self.line_crew(fleet) }, count)
    }

    /// The same, placed for a sweep by a `crew` of any size.
    pub fn pads_for(&self, crew: usize, count: usize) -> Result<Vec<Point3>> {
        let (environment, airspace) = (&self.environment, &self.airspace);
        let on_slopes_of = |&slope: &f64| {
            self.pads_near([crew, count], environment.launch, &|at| {
                pads::is_fit_for_a_pad(at, slope, environment, airspace)
            })
        };
        let (gentlest, steeper) = pads::slope_limits(environment).split_first().expect("there is a limit");
        steeper.iter().fold(on_slopes_of(gentlest), |pads, slope| pads.or_else(|_| on_slopes_of(slope)))
    }

    /// Places in the air by its first line, where a fleet can wait.
    pub fn gathering(&self, count: usize) -> Result<Vec<Point3>> {
        let places = self.pads_near([self.team, count], None, &|_| true)?;
        Ok(places.iter().map(|place| self.airspace.lift(place.truncate())).collect())
    }

    fn pads_near(
        &self,
        [crew, count]: [usize; 2],
        launch: Option<Point>,
        is_fit: &dyn Fn(Point) -> bool,
    ) -> Result<Vec<Point3>> {
        if count > MAX_DRONES {
            return Err(Error::Refused(format!("there are no system ids for {count} drones")));
        }
        let is_walled = self.region.kind == RegionKind::Walled;
        let (start, row) = match self.surveys() || crew < self.team && is_walled {
            true => (pads::without_a_line(&self.region, self.surveys() && crew > 2), None),
            // Among walls, more drones take branches that the smallest team would come to later.
            false => pads::first_line(
                &self.solver.sweeps(if is_walled { self.team } else { crew.max(self.team) })[0],
                &self.region,
            ),
        };
        let (launch, row) = launch.map_or((start, row), |at| (at, None));
        let pads = pads::lay_out(count, (launch, row), start, is_fit, &self.environment, &self.airspace);
        if pads.len() == count {
            return Ok(pads);
        }
        let is_enough = pads.len() >= if self.surveys() { 1 } else { self.team };
        let fewer = if is_enough { format!(", or fly with `fleet.drones: {}`", pads.len()) } else { String::new() };
        Err(Error::Refused(format!(
            "no safe plan exists: there is no room for {count} pads on level ground near {}, clear of trees, wires, walls and no-fly zones\n  \
             Set `launch` to more open ground{fewer}.",
            self.place(launch)
        )))
    }

    /// Drones that stand on [`RegionPlanner::pads`].
    pub fn starts_and_pads(&self, count: usize) -> Result<Vec<StartAndPad>> {
        let mut ids = self.drones_by_width(count).into_iter();
        Ok(self.pads(count)?.into_iter().map(|pad| StartAndPad { drone: ids.next(), ..StartAndPad::on(pad) }).collect())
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

    pub fn checked(&self, mut schedule: FleetSchedule) -> std::result::Result<Plan, Violation> {
        if self.view.long_share.is_some() && self.mission.common_sensor().rectangular().is_some() {
            turn_along_lines(&mut schedule, self.region.spacing_m);
        }
        let plan = self.assemble(schedule);
        self.checker().check(&plan).map(|()| plan)
    }

    /// Schedules for these drones, who are the team or more: one or more, the quickest first.
    pub fn candidates(&self, starts_and_pads: &[StartAndPad], corners: Corners) -> Result<Vec<Candidate>> {
        self.candidates_of(usize::MAX, starts_and_pads, corners)
    }

    /// The same from only the first few `sweeps` of the solver.
    pub fn candidates_of(
        &self,
        sweeps: usize,
        starts_and_pads: &[StartAndPad],
        corners: Corners,
    ) -> Result<Vec<Candidate>> {
        self.check_pads(starts_and_pads)?;
        let builder = self.builder(starts_and_pads, corners);
        let mut jam = None;
        // Lines that move side by side can jam where the smallest team's do not.
        for drones in [starts_and_pads.len(), self.team()] {
            let known = self.solver.sweeps(drones);
            match builder.quickest(&known[..sweeps.min(known.len())]) {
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
            let (keep_off_m, z) = (self.airspace.limits.keep_off_m, starts_and_pads[index].pad.z);
            if !self.airspace.router.contains(pad) || !self.environment.is_charted(pad) {
                return refuse(format!(
                    "is off the map, or within {keep_off_m:.2} m of a wall or no-fly zone\n  \
                     Move that drone, or set `launch` to where the drones stand, so that the map there is read."
                ));
            }
            if self.environment.obstacle_top_z(pad, keep_off_m).is_some_and(|top_z| top_z > z) {
                return refuse(format!(
                    "is within {keep_off_m:.1} m of trees, a wire or a building\n  Move that drone."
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
            area_m2: self.environment.grounds().unsigned_area(),
            searched_m2,
            no_fly_m2: self.environment.no_fly.unsigned_area(),
            sweep_s,
            duration_s,
            pattern: Pattern::Lines,
            battery_changes: 0,
            in_hand_s: None,
            is_survey: false,
        };
        let (searched, unsearched) = (self.region.searched.clone(), self.unsearched.clone());
        Plan {
            version: FORMAT_VERSION,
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
        .with_its_version()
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
