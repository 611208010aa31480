//! Finds settings that mend a mission which is refused, or whose plan leaves out much of the ground. A setting is offered
//! only if the mission has been planned with it.

use geo::{Area, BooleanOps};
use ordered_float::OrderedFloat;
use ugs_base::error::Error;
use ugs_maps::Environment;
use ugs_mission::{Mission, PositionError, Receivers, Sensor};

use super::Planner;
use crate::lines::view_choice::at_best_height;
use crate::model::Plan;

/// A plan that searches less of the ground outside the no-fly zones gets a warning.
const LEAST_SHARE: f64 = 0.9;
/// Closed lines give up some more as they are checked, so they are planned only if they begin with this share.
const PROMISING_SHARE: f64 = 0.94;
/// The round views that are tried in place of a narrower one.
const WIDER_VIEWS_DEG: [f64; 3] = [70.0, 90.0, 110.0];
const HIGHER_CEILING_M: f64 = 60.0;

/// A changed mission, and the sentence that offers it.
struct Remedy {
    mission: Mission,
    words: String,
}

impl Remedy {
    fn new(mission: &Mission, words: String, change: impl FnOnce(&mut Mission)) -> Self {
        let mut mission = mission.clone();
        change(&mut mission);
        Self { mission, words }
    }

    fn best_height(mission: &Mission, environment: &Environment) -> Option<Self> {
        let height_m = (!mission.has_auto_height).then(|| at_best_height(mission, environment).flight.height_m)?;
        let words = format!("Fly at `flight.height_m: {height_m}`, which is what `auto` picks.");
        (height_m != mission.flight.height_m && height_m > mission.flight.clearance_m)
            .then(|| Self::new(mission, words, |it| it.flight.height_m = height_m))
    }

    /// The best height, with as many drones as closed lines take from there.
    fn best_height_and_team(mission: &Mission, environment: &Environment) -> Option<Self> {
        let Self { mission, words } = Self::best_height(mission, environment)?;
        let team = u8::try_from(Planner::without_advice(&mission, environment).ok()?.team()).ok()?;
        let words = format!("{words} That also needs `fleet.drones: {team}`.");
        Some(Self::new(&mission, words, |it| it.fleet.drones = Some((1..=team).collect())))
    }

    fn wider_views(mission: &Mission) -> impl Iterator<Item = Self> {
        let round =
            mission.sensor.camera().filter(|it| it.is_round && it.pixels.is_none() && mission.fleet.sensors.is_empty());
        let wider = move |fov_deg: f64| {
            let camera = round
                .filter(|camera| camera.angles_deg[0] < fov_deg)?
                .with_round_view((fov_deg.to_radians() / 2.0).tan())
                .with_its_limits();
            let words = format!("Use a camera with a wider view: `sensor.fov_deg: {fov_deg}`.");
            Some(Self::new(mission, words, |it| it.sensor = Sensor::Camera(camera)))
        };
        WIDER_VIEWS_DEG.into_iter().filter_map(wider)
    }

    fn higher_ceiling(mission: &Mission) -> Self {
        let ceiling_m = mission.flight.ceiling_m + HIGHER_CEILING_M;
        let words = format!("If you may fly that high, set `flight.ceiling_m: {ceiling_m}`.");
        Self::new(mission, words, |it| it.flight.ceiling_m = ceiling_m)
    }

    fn exact_positions(mission: &Mission) -> Option<Self> {
        let is_exact = mission.fleet.receivers == Receivers::Rtk && mission.base_error_m() == 0.0;
        let words = "With RTK from a surveyed base, drones fly nearer to walls and zones: `fleet.receivers: rtk` and \
                     `fleet.rtk_base_error_m: 0`.";
        let exact = |it: &mut Mission| {
            (it.fleet.receivers, it.fleet.rtk_base_error_m) = (Receivers::Rtk, Some(0.0));
            it.extra_error = PositionError::default();
        };
        (!is_exact && !mission.profile.indoor).then(|| Self::new(mission, words.into(), exact))
    }

    fn still_target(mission: &Mission) -> Option<Self> {
        let words =
            "If the person cannot move, `target.speed_mps: 0` lets the drones look from every side, in any order.";
        (mission.target.speed_mps != Some(0.0))
            .then(|| Self::new(mission, words.into(), |it| it.target.speed_mps = Some(0.0)))
    }

    /// Whether it only makes the target one who cannot move.
    fn is_a_survey_of(&self, mission: &Mission) -> bool {
        self.mission.target.speed_mps != mission.target.speed_mps
    }

    /// The plan of the mission's fleet from the proposed pads, unless the planner is not even `promising`.
    fn plan(&self, environment: &Environment, promising: impl Fn(&Planner) -> bool) -> Option<Plan> {
        Planner::without_advice(&self.mission, environment).ok().filter(promising)?.plan_of_the_fleet()
    }
}

/// Adds to a refusal a setting with which there is a plan, if one is found.
pub fn for_refusal(refusal: Error, mission: &Mission, environment: &Environment) -> Error {
    let Error::Refused(why) = &refusal else { return refusal };
    // Each try on a floor takes long.
    let settings = (!environment.indoor).then(|| {
        let (height, others) = (Remedy::best_height(mission, environment), Remedy::still_target(mission));
        let single = height.into_iter().chain(others).chain(Remedy::wider_views(mission));
        let both = std::iter::once_with(|| Remedy::best_height_and_team(mission, environment)).flatten();
        single.chain([Remedy::higher_ceiling(mission)]).chain(both)
    });
    match settings.into_iter().flatten().find(|remedy| remedy.plan(environment, |_| true).is_some()) {
        Some(remedy) => Error::Refused(format!("{why}\n  {}", remedy.words)),
        None => refusal,
    }
}

impl Planner {
    /// For a plan that leaves out over a tenth of the ground outside the no-fly zones: the cause, and a setting that
    /// mends it.
    pub fn shortfall(&self, plan: &Plan) -> Option<String> {
        let (mission, environment) = (self.mission(), &self.area.whole.environment);
        let outside_m2 =
            plan.summary.area_m2 - environment.no_fly.intersection(&environment.outlines()).unsigned_area();
        let is_enough = |plan: &Plan| plan.summary.searched_m2 >= LEAST_SHARE * outside_m2;
        let by_the_planner =
            plan.unsearched.iter().filter(|part| environment.left_out.iter().all(|(_, why)| *why != part.why));
        let outside = |part: &&crate::model::Unsearched| {
            OrderedFloat(part.ground.difference(&environment.no_fly).unsigned_area())
        };
        let cause = by_the_planner.filter(|_| !is_enough(plan)).max_by_key(outside)?;
        let is_under_ceiling = self.area.whole.airspace.heights.too_high().0.is_empty();
        let settings = (!is_under_ceiling).then(|| Remedy::higher_ceiling(mission)).into_iter();
        let mut settings = settings
            .chain(Remedy::exact_positions(mission))
            .chain(Remedy::still_target(mission))
            .chain(Remedy::best_height(mission, environment));
        let promising = |planner: &Planner| {
            let whole = &planner.area.whole;
            whole.surveys() || whole.region.searched.unsigned_area() >= PROMISING_SHARE * outside_m2
        };
        // A survey by this planner needs no lines of sight that it has not worked out already.
        let survey = || self.advisor().small_fleets().survey(&self.starts_and_pads(plan.slots.len()).ok()?).plan().ok();
        let planned = |remedy: &Remedy| {
            if remedy.is_a_survey_of(mission) { survey() } else { remedy.plan(environment, promising) }
        };
        let mends = |remedy: &Remedy| !environment.indoor && planned(remedy).is_some_and(|it| is_enough(&it));
        Some(format!(
            "only {:.0} % of the ground is searched. Most of the rest is left out because {}. {}",
            (100.0 * plan.summary.searched_m2 / outside_m2).floor(),
            cause.why,
            settings
                .find(mends)
                .map_or("No setting was found that mends that, so send a ground team there.".into(), |it| it.words)
        ))
    }
}
