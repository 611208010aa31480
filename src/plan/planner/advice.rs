//! Handles a fleet under the smallest team. It gets a crossover if the target is slow enough, and otherwise a refusal
//! that says what would help.

use ordered_float::OrderedFloat;
use serde_json::json;
use ugs_base::error::{Error, Result};
use ugs_judge::contamination::Cells;
use ugs_maps::Environment;
use ugs_mission::{Mission, Sensor};

use super::choices::SmallFleets;
use crate::airspace::free_space::MIN_LAYERS;
use crate::crossover::planner::Crossover;
use crate::crossover::request::CrossoverRequest;
use crate::crossover::row::Row;
use crate::lines::area::SearchArea;
use crate::model::Plan;
use crate::survey::planner::Survey;
use crate::verify::checker::Violation;

/// Of two plans, a share more of the ground is worth this many times that share of the time.
const GROUND_OVER_TIME: i32 = 20;
/// Where the ceiling leaves few layers, a refusal tries a team of up to this size before it asks for one.
const MAX_TRIED_TEAM: usize = 24;
/// How many larger footprints are tried. Each try solves the area anew.
const ADVICE_TRIES: usize = 3;

/// Plans for fleets under the smallest team, and words the refusal where there is no plan.
pub struct Advisor<'a> {
    pub area: &'a SearchArea,
}

impl Advisor<'_> {
    pub fn small_fleets(&self) -> SmallFleets<'_> {
        SmallFleets { planner: &self.area.whole }
    }

    /// The target's speed, if there can be a crossover. Several regions get one only if that is a survey.
    pub fn crossover_target_mps(&self) -> Option<f64> {
        let whole = &self.area.whole;
        whole.mission.target.speed_mps.filter(|&speed_mps| speed_mps == 0.0 || whole.environment.regions.is_empty())
    }

    /// A checked crossover plan, against the mission's target.
    pub fn crossover(&self, request: CrossoverRequest) -> Result<Plan> {
        let planned = self.crossover_target_mps().ok_or(None);
        self.in_words(planned.and_then(|target_mps| self.against(target_mps, request)), request)
    }

    /// A checked survey of some cells, whatever the target's speed.
    pub fn survey(&self, request: CrossoverRequest, cells: &Cells) -> Result<Plan> {
        let row = Row::even(&self.area.whole, request.starts_and_pads);
        self.in_words(Survey::new(&self.area.whole, request, row, Some(cells)).plan().map_err(Some), request)
    }

    /// Someone who cannot move gets a survey. That counts on what every drone sees from a level camera, so mixed and
    /// fixed cameras may do better in a row.
    fn against(&self, target_mps: f64, request: CrossoverRequest) -> std::result::Result<Plan, Option<Violation>> {
        let (whole, in_a_row) = (&self.area.whole, || Crossover::new(&self.area.whole, target_mps).plan(request));
        if target_mps > 0.0 {
            return in_a_row();
        }
        let (row, left) =
            (Row::even(whole, request.starts_and_pads), request.resume_from.map(|(_, now)| now.contaminated()));
        let survey = Survey::new(whole, request, row, left).plan();
        let is_plain = whole.mission.planned_sensors().len() == 1 && !whole.mission.common_sensor().is_fixed();
        if is_plain && survey.is_ok() || !whole.environment.regions.is_empty() {
            return survey.map_err(Some);
        }
        let merit = |plan: &Plan| OrderedFloat(plan.summary.searched_m2.powi(GROUND_OVER_TIME) / plan.sweep_end_s);
        match (survey, in_a_row()) {
            (Err(violation), Err(_)) => Err(Some(violation)),
            (survey, row) => Ok(survey.into_iter().chain(row).max_by_key(merit).expect("one has a plan")),
        }
    }

    fn in_words(
        &self,
        planned: std::result::Result<Plan, Option<Violation>>,
        request: CrossoverRequest,
    ) -> Result<Plan> {
        planned.map_err(|violation| {
            Error::Refused(match violation {
                Some(Violation { what, at }) => {
                    format!("in the best one found, {what} near {}", self.area.whole.place(at))
                }
                None => {
                    format!("the target is too quick for {}", ugs_base::text::drones(request.starts_and_pads.len()))
                }
            })
        })
    }

    /// The size of the fleet of which so many drones sweep.
    pub fn fleet(&self, sweepers: usize) -> usize {
        self.area.whole.mission.fleet.drones.as_ref().map_or(0, Vec::len).max(sweepers)
    }

    /// The fewest drones that are quick enough to cross over, out of a fleet of the most.
    pub fn crossover_crew(&self, crews: std::ops::RangeInclusive<usize>) -> Option<usize> {
        let (fleet, target_mps) = (*crews.end(), self.crossover_target_mps()?);
        let starts_and_pads = self.area.whole.starts_and_pads(fleet).ok()?;
        let is_enough = |&crew: &usize| {
            let request = CrossoverRequest::first(&starts_and_pads[..crew], fleet - crew);
            target_mps == 0.0 || Crossover::new(&self.area.whole, target_mps).is_possible(request)
        };
        crews.filter(|&crew| self.small_fleets().exceeded_crossover_m2(crew).is_none()).find(is_enough)
    }

    /// The refusal, with a target and a circle that have each been planned for this fleet.
    pub fn too_small(&self, fleet: usize, why: Option<Error>) -> Error {
        let whole = &self.area.whole;
        let is_cramped = (whole.airspace.heights.excess_m > 0.0 || whole.airspace.stack.layers < MIN_LAYERS)
            && whole.team() <= MAX_TRIED_TEAM;
        let mut words = match is_cramped && !whole.environment.indoor && !self.area.flies_on_paper() {
            true => format!(
                "the fleet is too small: it has {}, and the {} that closed lines need could not pass each other under the ceiling",
                ugs_base::text::drones(fleet),
                whole.team()
            ),
            false => too_few(fleet, whole.team(), &whole.mission, &whole.environment).to_string(),
        };
        let starts_and_pads = match whole.starts_and_pads(fleet) {
            Ok(starts_and_pads) => Some(starts_and_pads).filter(|it| !it.is_empty()),
            Err(no_pads) => return no_pads,
        };
        let fastest_mps = starts_and_pads.as_ref().and_then(|drones| self.small_fleets().fastest_target_mps(drones));
        let clearable = starts_and_pads.as_ref().and_then(|drones| self.small_fleets().clearable(drones));
        match (fastest_mps, why) {
            (Some(speed_mps), _) => {
                words += &format!(
                    "\n  By crossing back and forth, this fleet can clear the area of a target no quicker than \
                     `target.speed_mps: {speed_mps}`."
                );
            }
            (None, Some(why)) => words += &format!("\n  It cannot cross back and forth instead: {why}."),
            (None, None) => {}
        }
        if let Some(most_m2) = starts_and_pads
            .as_ref()
            .and_then(|starts_and_pads| self.small_fleets().exceeded_crossover_m2(starts_and_pads.len()))
        {
            words += &format!(
                "\n  Crossing back and forth is planned for no more than {:.1} ha with this fleet. Split the area.",
                most_m2 / 1e4
            );
        }
        if let (Some(circle), Some(speed_mps)) = (&clearable, self.area.whole.mission.target.speed_mps) {
            words += &format!(
                "\n  At {speed_mps} m/s it can clear {:.1} ha: `outline: {{around: \"{}, {}\", radius_m: {}}}`.",
                circle.area_m2 / 1e4,
                circle.lat,
                circle.lon,
                circle.radius_m
            );
        }
        Error::TooFewDrones(
            words,
            json!({"team": self.area.whole.team(), "fastest_target_mps": fastest_mps, "clearable": clearable}),
        )
    }
}

pub fn too_few(fleet: usize, team: usize, mission: &Mission, environment: &Environment) -> Error {
    let change = least_change(fleet, team, mission, environment).map_or(String::new(), |change| format!(" {change},"));
    Error::Refused(format!(
        "the fleet is too small: this search takes {team} drones, and it has {fleet}\n  \
         Bring {} more,{change} or search a narrower area.",
        team - fleet
    ))
}

/// A greater height or sensor radius with which the area has been solved for `fleet` drones.
fn least_change(fleet: usize, team: usize, mission: &Mission, environment: &Environment) -> Option<String> {
    let (low, high) = (team.saturating_sub(1).max(fleet) as f64 / fleet as f64, (team + 1) as f64 / fleet as f64);
    let growths = (0..ADVICE_TRIES).map(|step| low + (high - low) * (step + 1) as f64 / ADVICE_TRIES as f64);
    // Once the ceiling has lowered one height, it would lower each greater one as much.
    let mut too_high_m = mission.flight.ceiling_m;
    growths.filter(|growth| growth.is_finite()).find_map(|growth| {
        let mut changed = mission.clone();
        let radius_m = growth * mission.spacing_m() / 2.0 + mission.flight.tolerance_m;
        let change = match &mut changed.sensor {
            Sensor::AllRound { radius_m: sensor_m } => {
                *sensor_m = (10.0 * radius_m).ceil() / 10.0;
                format!("use a sensor with `sensor.radius_m: {sensor_m}`")
            }
            Sensor::Camera(_) if mission.has_auto_height => return None,
            Sensor::Camera(_) => {
                let tan_half = mission.common_sensor().camera()?.tan_halves()[0];
                let height_m = (radius_m / tan_half + mission.target.height_m).ceil();
                changed.flight.height_m = height_m;
                format!("fly at `flight.height_m: {height_m}` if the sensor still finds a target from there")
            }
        };
        (changed.flight.height_m < too_high_m && changed.spacing_m() > mission.spacing_m()).then_some(())?;
        let whole = SearchArea::new(&changed, environment).ok()?.whole;
        if whole.mission.flight.height_m < changed.flight.height_m {
            too_high_m = changed.flight.height_m;
        }
        (whole.team() <= fleet).then_some(change)
    })
}
