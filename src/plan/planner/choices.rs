//! Advice on what a small fleet can do in a region: a table of sweep times by fleet and target speed, the fastest
//! target that it can catch, and a circle that it can clear.

use std::f64::consts::{PI, TAU};

use geo::{Area, Centroid, MultiPolygon};
use rayon::prelude::*;
use serde::Serialize;
use ugs_base::geometry::{Point, from_coord, polygon};
use ugs_maps::Environment;
use ugs_mission::Place;

use super::Planner;
use crate::airspace::region::RegionKind;
use crate::crossover::front::{SampledOutline, TargetFront};
use crate::crossover::planner::Crossover;
use crate::crossover::request::CrossoverRequest;
use crate::crossover::row::Row;
use crate::crossover::search::CourseSearch;
use crate::lines::region_planner::RegionPlanner;
use crate::model::StartAndPad;
use crate::survey::planner::Survey;

/// From someone who cannot move to a brisk walker.
const TARGET_SPEEDS_MPS: [f64; 5] = [0.0, 0.3, 0.5, 1.0, 1.5];
const ESTIMATE_BISECTIONS: usize = 11;
/// The shares of an estimate for which a full plan is tried, until one passes its checks. Among walls each try takes
/// seconds and the estimate is rough, so there is one careful try.
const SHARES_IN_THE_OPEN: [f64; 2] = [0.97, 0.7];
const SHARES_AMONG_WALLS: [f64; 1] = [0.6];
const CIRCLE_SIDES: u8 = 64;
/// The most ground that a fleet crosses over, in squares as wide as its line. Planning that takes about a minute, and
/// grows faster than the area.
const MAX_SQUARES: f64 = 2500.0;
/// The same for advice that was not asked for, which must not keep a plan waiting.
const MAX_SQUARES_ADVISED: f64 = 400.0;

/// Estimated sweep times for fleets under the smallest team.
#[derive(Default, Serialize)]
pub struct CrossoverChoices {
    pub target_speeds_mps: Vec<f64>,
    pub rows: Vec<ChoiceRow>,
    /// Whether there are walls, no-fly zones or several regions. Then only a survey's time can be told without its plan.
    pub rough: bool,
}

#[derive(Serialize)]
pub struct ChoiceRow {
    pub drones: usize,
    /// For each speed; None where the target is too quick.
    pub sweep_s: Vec<Option<f64>>,
}

#[derive(Serialize)]
pub struct ClearableCircle {
    pub lat: f64,
    pub lon: f64,
    pub radius_m: f64,
    pub area_m2: f64,
}

/// By bisection, about the greatest value under `most` that passes a test which all lower ones pass.
fn greatest(most: f64, passes: impl Fn(f64) -> bool) -> f64 {
    let halved = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if passes(middle) => (middle, high),
        middle => (low, middle),
    };
    (0..ESTIMATE_BISECTIONS).fold((0.0, most), halved).0
}

fn circle(middle: Point, radius_m: f64) -> Vec<Point> {
    let step = TAU / f64::from(CIRCLE_SIDES);
    let corner = |index: u8| middle + Point::from_angle(f64::from(index) * step) * radius_m / (step / 2.0).cos();
    (0..CIRCLE_SIDES).map(corner).collect()
}

/// Works out what fleets under the smallest team can do in one region.
pub struct SmallFleets<'a> {
    pub planner: &'a RegionPlanner,
}

impl SmallFleets<'_> {
    fn line_square_m2(&self, drones: usize) -> f64 {
        (drones as f64 * self.planner.airspace.heights.spacing_m).powi(2)
    }

    /// The most ground that a crossover by so many drones is planned for, if the area is larger.
    pub(crate) fn exceeded_crossover_m2(&self, drones: usize) -> Option<f64> {
        Some(MAX_SQUARES * self.line_square_m2(drones))
            .filter(|&most_m2| self.planner.region.searched.unsigned_area() > most_m2)
    }

    fn is_walled(&self) -> bool {
        self.planner.region.kind == RegionKind::Walled
    }

    fn shares_tried(&self) -> &'static [f64] {
        if self.is_walled() { &SHARES_AMONG_WALLS } else { &SHARES_IN_THE_OPEN }
    }

    /// The table for a few small fleets, with `fleet` and the mission's target among them.
    pub fn choices(&self, fleet: usize) -> CrossoverChoices {
        let (team, rough) = (self.planner.team(), self.is_walled());
        let mut sizes = vec![1, 2, 3, team / 2, fleet];
        sizes.retain(|size| (1..team).contains(size) && !(rough && self.planner.environment.indoor));
        let squares = |size| self.planner.region.searched.unsigned_area() / self.line_square_m2(size);
        sizes.retain(|&size| squares(size) <= if size == fleet { MAX_SQUARES } else { MAX_SQUARES_ADVISED });
        sizes.sort_unstable();
        sizes.dedup();
        let mut speeds: Vec<f64> = TARGET_SPEEDS_MPS.into_iter().chain(self.planner.mission.target.speed_mps).collect();
        speeds.sort_by(f64::total_cmp);
        speeds.dedup();
        speeds.truncate(if rough { 1 } else { speeds.len() });
        let ground = &self.planner.region.crossed(&self.planner.region.searched);
        let outline = SampledOutline::new(ground, self.planner.airspace.heights.spacing_m);
        let starts_and_pads = self.planner.starts_and_pads(sizes.last().copied().unwrap_or(0)).unwrap_or_default();
        sizes.retain(|&size| size <= starts_and_pads.len());
        let surveys_s = if sizes.is_empty() { Vec::new() } else { self.survey(&starts_and_pads).sweeps_s(&sizes) };
        let row = |(&drones, survey_s): (&usize, Option<f64>)| {
            let request = CrossoverRequest::first(&starts_and_pads[..drones], 0);
            let mut search = CourseSearch::new(&outline, TargetFront::whole(&outline), ground).coarse();
            let sweep_s =
                |&target_mps: &f64| search.estimate_s(&Crossover::new(self.planner, target_mps).rates(request, ground));
            let sweep_s = [survey_s].into_iter().chain(speeds[1..].iter().map(sweep_s));
            ChoiceRow { drones, sweep_s: sweep_s.map(|time_s| time_s.map(f64::round)).collect() }
        };
        let rows = sizes.par_iter().zip(surveys_s).map(row).collect();
        CrossoverChoices { rows, target_speeds_mps: speeds, rough }
    }

    pub fn survey<'a>(&'a self, drones: &'a [StartAndPad]) -> Survey<'a> {
        Survey::new(self.planner, CrossoverRequest::first(drones, 0), Row::even(self.planner, drones), None)
    }

    /// The quickest target for which these drones have a checked plan. None if they cannot even survey the area.
    pub(crate) fn fastest_target_mps(&self, starts_and_pads: &[StartAndPad]) -> Option<f64> {
        if self.exceeded_crossover_m2(starts_and_pads.len()).is_some() {
            return None;
        }
        let (mission, region) = (&self.planner.mission, &self.planner.region);
        let (ground, request) = (&region.crossed(&region.searched), CrossoverRequest::first(starts_and_pads, 0));
        let outline = SampledOutline::new(ground, self.planner.airspace.heights.spacing_m);
        let search = CourseSearch::new(&outline, TargetFront::whole(&outline), ground);
        let estimate_mps = greatest(mission.flight.speed_mps, |target_mps| {
            let crossover = Crossover::new(self.planner, target_mps);
            search.is_possible(&crossover.among_walls(crossover.rates(request, ground)))
        });
        let speeds = self.shares_tried().iter().map(|share| (100.0 * share * estimate_mps).floor() / 100.0);
        let is_new =
            |&speed_mps: &f64| speed_mps > 0.0 && mission.target.speed_mps.is_none_or(|asked| speed_mps < asked);
        let has_plan = |&target_mps: &f64| Crossover::new(self.planner, target_mps).for_advice().plan(request).is_ok();
        let moving = speeds.filter(is_new).filter(|_| self.planner.environment.regions.is_empty()).find(has_plan);
        moving.or_else(|| self.survey(starts_and_pads).plan().ok().map(|_| 0.0))
    }

    /// A circle round the area's middle for which these drones have a checked plan at the mission's speed.
    pub(crate) fn clearable(&self, starts_and_pads: &[StartAndPad]) -> Option<ClearableCircle> {
        let target_mps = self
            .planner
            .mission
            .target
            .speed_mps
            .filter(|_| !self.planner.environment.indoor && self.planner.environment.regions.is_empty())?;
        let (middle, frame) = (from_coord(self.planner.region.searched.centroid()?.0), self.planner.environment.frame);
        let spacing_m = self.planner.airspace.heights.spacing_m;
        let most_m2 = self
            .planner
            .region
            .searched
            .unsigned_area()
            .min(MAX_SQUARES_ADVISED * self.line_square_m2(starts_and_pads.len()));
        let estimate_m = greatest((most_m2 / PI).sqrt(), |radius_m| {
            let ground: MultiPolygon = polygon(&circle(middle, radius_m + self.planner.region.beyond_edges_m)).into();
            let pad = self
                .planner
                .environment
                .launch
                .unwrap_or(middle + Point::X * radius_m)
                .extend(starts_and_pads[0].pad.z);
            let on_it: Vec<_> = starts_and_pads.iter().map(|&it| StartAndPad { start: pad, pad, ..it }).collect();
            let rates = Crossover::new(self.planner, target_mps).rates(CrossoverRequest::first(&on_it, 0), &ground);
            let outline = SampledOutline::new(&ground, spacing_m);
            CourseSearch::new(&outline, TargetFront::whole(&outline), &ground).coarse().is_possible(&rates)
        });
        let has_plan = |&radius_m: &f64| {
            let mut mission = self.planner.mission.clone();
            let corners = circle(middle, radius_m).into_iter().map(|corner| Place::Geo(frame.to_geo(corner)));
            mission.area.outline = Some(ugs_mission::Outline::Points(corners.collect()));
            (mission.area.feature, mission.area.crs) = (None, None);
            mission.fleet.drones = starts_and_pads.iter().map(|it| it.drone).collect();
            let planner =
                Environment::build(&mission).and_then(|environment| Planner::without_advice(&mission, &environment));
            let crosses = |whole: &RegionPlanner| {
                let (crossover, drones) =
                    (Crossover::new(whole, target_mps), whole.starts_and_pads(starts_and_pads.len()));
                drones.is_ok_and(|drones| crossover.for_advice().plan(CrossoverRequest::first(&drones, 0)).is_ok())
            };
            planner.is_ok_and(|planner| match planner.surveys() || planner.team() <= starts_and_pads.len() {
                true => planner.plan_of_the_fleet().is_some(),
                false => crosses(&planner.area.whole),
            })
        };
        let radii_m = self.shares_tried().iter().map(|share| (share * estimate_m).floor());
        let radius_m = radii_m.filter(|radius_m| *radius_m >= 1.0).find(has_plan)?;
        let place = frame.to_geo(middle);
        let [lat, lon] = [place.lat, place.lon].map(|degrees| (degrees * 1e6).round() / 1e6);
        Some(ClearableCircle { lat, lon, radius_m, area_m2: (PI * radius_m * radius_m).round() })
    }
}
