//! Chooses the height and the [`LineView`] of a [`SearchArea`]: the widest view with which the smallest team has a plan
//! that gives up no more ground than a round view would. It refuses a camera that cannot search from the mission's height.

use geo::Area;
use ugs_base::error::{Error, Result};
use ugs_maps::Environment;
use ugs_mission::Mission;

use super::area::SearchArea;
use crate::airspace::auto_height;
use crate::airspace::heights::LayerHeights;
use crate::airspace::line_view::{LONG_SHARE, LineView};
use crate::airspace::region::RegionKind;
use crate::model::Plan;
use crate::motion::limits::PlanningLimits;
use crate::verify::poses::Air;

/// Where ground is left out anyway, a smaller team is worth this share of the rest.
const GROUND_FOR_DRONES: f64 = 0.01;
const GIMBAL_REMEDY: &str =
    "If the camera hangs on a gimbal that does not report, say so with `sensor.mount: stabilised`.";

fn views(mission: &Mission) -> Vec<LineView> {
    LineView::choices(mission, Air::most_lean)
}

pub fn at_best_height(mission: &Mission, environment: &Environment) -> Mission {
    let mut best = mission.clone();
    best.flight.height_m = auto_height::choose_m(mission, environment, views(mission)[0]);
    best
}

impl SearchArea {
    pub fn new(mission: &Mission, environment: &Environment) -> Result<Self> {
        let mut mission = if mission.has_auto_height { at_best_height(mission, environment) } else { mission.clone() };
        mission.flight.height_m = auto_height::under_the_ceiling_m(&mission, environment, views(&mission)[0]);
        let mission = &mission;
        check_cameras(mission, environment)?;
        let mut views = views(mission);
        if views.pop_if(|view| *view == LineView::ROUND).is_none() {
            return Self::for_a_fixed_camera(mission, environment, &views);
        }
        let mut round = Self::with_view(mission, LineView::ROUND, environment);
        let is_walled = round.as_ref().is_ok_and(|round| round.whole.region.kind == RegionKind::Walled);
        // Among walls each try takes long.
        views.retain(|view| !is_walled || view.long_share == Some(LONG_SHARE));
        let mut areas = views.into_iter().flat_map(|view| Self::with_view(mission, view, environment)).peekable();
        while let Some(mut area) = areas.next() {
            if round.as_ref().is_ok_and(|round| round.whole.team() <= area.whole.team()) {
                break;
            }
            let saves_nothing = |next: &Self| next.whole.team() <= area.whole.team();
            if area.whole.view.long_share == Some(1.0)
                && (area.is_short_of_drones() || areas.peek().is_some_and(saves_nothing))
            {
                continue;
            }
            // A fleet that is too small for these lines crosses over, and that is checked by itself.
            if (!is_walled && area.is_short_of_drones() || area.whole.surveys())
                || area.try_out().is_ok() && area.searches_as_much_as(round.as_mut().ok())
            {
                return Ok(area);
            }
        }
        round
    }

    fn for_a_fixed_camera(mission: &Mission, environment: &Environment, views: &[LineView]) -> Result<Self> {
        let (mut refusal, mut best) = (None, None::<Self>);
        for &view in views {
            let tried = Self::with_view(mission, view, environment)
                .and_then(|mut area| if area.is_short_of_drones() { Ok(area) } else { area.try_out().map(|()| area) });
            match tried {
                Ok(area)
                    if area.trial.as_ref().is_none_or(|plan| plan.unsearched.len() <= area.whole.unsearched.len()) =>
                {
                    return Ok(area);
                }
                Ok(area) => best = best.filter(|best| best.searched_m2() >= area.searched_m2()).or(Some(area)),
                Err(error) => refusal = refusal.or(Some(error)),
            }
        }
        best.ok_or_else(|| match refusal.expect("each view has been refused") {
            Error::Refused(why) => Error::Refused(format!(
                "{why}\n  The camera is fixed, so the lines need open air all round the area, to allow for its lean. {GIMBAL_REMEDY}"
            )),
            other => other,
        })
    }

    fn is_short_of_drones(&self) -> bool {
        self.whole.mission.fleet.drones.as_ref().is_some_and(|ids| ids.len() < self.whole.team())
    }

    fn try_out(&mut self) -> Result<()> {
        let plan = self.plan(&self.whole.starts_and_pads(self.whole.team())?, None);
        self.trial =
            Some(plan.inspect_err(|error| tracing::debug!(%error, view = ?self.whole.view, "a view has no plan"))?);
        Ok(())
    }

    /// By its trial, or else the most that it could.
    fn searched_m2(&self) -> f64 {
        self.trial.as_ref().map_or(&self.whole.region.searched, |plan| &plan.searched).unsigned_area()
    }

    fn searches_as_much_as(&self, other: Option<&mut Self>) -> bool {
        let is_whole = |plan: &Plan| plan.unsearched.is_empty();
        let Some(other) = other.filter(|_| !self.trial.as_ref().is_some_and(is_whole)) else { return true };
        let is_near = |other: &Self| self.searched_m2() >= (1.0 - GROUND_FOR_DRONES) * other.searched_m2();
        if is_near(other) && !other.whole.unsearched.is_empty() {
            return true;
        }
        let has_plan = other.trial.is_some() || other.try_out().is_ok();
        !has_plan || (is_near(other) && !other.trial.as_ref().is_some_and(is_whole))
    }
}

/// Refuses a fleet of which only some cameras lean, and a height from which a camera's pixels are too coarse.
fn check_cameras(mission: &Mission, environment: &Environment) -> Result<()> {
    let sensors = mission.planned_sensors();
    if sensors.iter().any(|sensor| sensor.is_fixed()) && sensors.iter().any(|sensor| !sensor.is_fixed()) {
        let named = mission.found_sensors.keys().chain(mission.fleet.sensors.keys());
        let fixed = named.copied().find(|&id| mission.planned_sensor_of(id).is_fixed());
        let which = fixed.map_or("some cameras are".into(), |id| format!("the camera of drone {id} is"));
        return Err(Error::Refused(format!(
            "no safe plan exists: {which} fixed and others are not, so in wind their pictures would part\n  \
             Fly the two kinds apart. {GIMBAL_REMEDY}"
        )));
    }
    let (height_m, limits) = (mission.flight.height_m, PlanningLimits::over(mission, environment));
    let barometer = 1.0 + 2.0 * mission.barometers.error_share();
    let depth_m = barometer * height_m + limits.height_tolerance_m - mission.target.height_m;
    let is_coarse = |sensor: &&ugs_mission::Sensor| sensor.camera().is_some_and(|camera| depth_m > camera.deepest_m);
    let Some((sensor, camera)) = sensors.iter().find(is_coarse).and_then(|it| Some((it, it.camera()?))) else {
        return Ok(());
    };
    let cause = match camera.pixel_cm(depth_m) {
        Some(size_cm) => {
            format!("a pixel of {sensor} may be {size_cm:.1} cm, and `max_pixel_cm` is {}", camera.max_pixel_cm)
        }
        None => format!(
            "the picture of {sensor} is {:.0} m across, which no camera resolves; give its `pixels` if yours does",
            2.0 * depth_m * camera.tan_halves()[0]
        ),
    };
    Err(Error::Refused(format!(
        "nobody would be seen: from {height_m} m {cause}\n  Fly lower, or use a camera with more pixels."
    )))
}

pub(super) fn too_narrow(heights: &LayerHeights) -> Error {
    Error::Refused(format!(
        "no safe plan exists: neighbours on a line could be only {:.1} m apart\n  \
         Use a sensor that sees farther, or lower `flight.tolerance_m` or `flight.separation_m`.",
        if heights.round_spacing_m > 0.0 { heights.spacing_m } else { 0.0 },
    ))
}
