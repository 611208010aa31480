//! Makes the [`Launch`]: a checked plan from the pads where the drones stand, and the choice of who flies it.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point3;
use ugs_flight::control::{ActivePlan, Site};
use ugs_flight::preflight::PlanRequirements;
use ugs_flight::vehicle::{Fleet, Vehicle};
use ugs_mission::{Barometers, Mission, PositionError, Sensor};
use ugs_plan::{Route, RouteBounds, StartAndPad};

use super::going_on::GoingOn;
use crate::record::EarlierFlights;

/// The flights that this one goes on from, if any, and the present time.
pub type After = Option<(Arc<EarlierFlights>, u64)>;

/// Batteries that differ by less than this count as equally full.
const BATTERY_STEP_PERCENT: f64 = 10.0;

/// Pads that are nearer to the proposed ones make no difference worth a word.
const SAME_PADS_M: f64 = 15.0;

pub struct Launch {
    /// The site, with the margins that the drones' receivers call for.
    pub site: Arc<Site>,
    pub active: Arc<ActivePlan>,
    /// The drone of each slot, and its route.
    pub crew: Vec<(u8, Route)>,
    pub needs: PlanRequirements,
    /// What preflight has found that `ugs plan` did not assume.
    pub differences: Vec<String>,
}

/// Each drone with its pad, the fullest batteries first.
pub fn line_up(fleet: &Fleet) -> Vec<(u8, Point3)> {
    let mut vehicles: Vec<_> = fleet.iter().collect();
    let steps = |percent: Option<f64>| (percent.unwrap_or(100.0) / BATTERY_STEP_PERCENT).round() as u8;
    vehicles.sort_by_key(|vehicle| Reverse(steps(vehicle.battery_percent())));
    vehicles.iter().filter_map(|vehicle| Some((vehicle.id(), vehicle.setup()?.pad.at))).collect()
}

/// How well the drones know where they are and where their cameras point, as preflight has found.
#[derive(Clone)]
pub struct FleetAccuracy {
    /// The largest that any drone reports.
    error: PositionError,
    barometers: Barometers,
    /// For [`Mission::found_sensors`].
    sensors: BTreeMap<u8, Sensor>,
}

impl FleetAccuracy {
    pub fn of(t_us: u64, fleet: &Fleet, mission: &Mission) -> Self {
        let errors = fleet.iter().map(|vehicle| vehicle.telemetry().position_error(t_us, mission));
        let barometric = fleet.iter().map(|vehicle| vehicle.has_barometric_height() && !mission.profile.indoor);
        let found =
            |vehicle: &Vehicle| (vehicle.id(), vehicle.telemetry().payload.found(mission.sensor_of(vehicle.id())));
        let sensors: BTreeMap<_, _> = fleet.iter().map(found).collect();
        let is_as_stated = sensors.iter().all(|(&id, &sensor)| sensor == mission.sensor_of(id));
        Self {
            sensors: if is_as_stated { BTreeMap::new() } else { sensors },
            error: errors.fold(PositionError::default(), PositionError::max),
            barometers: Barometers::of(barometric),
        }
    }

    /// The reasons, in words, for which the plan is not the one that `ugs plan` gives.
    fn differences(&self, Site { mission, planner, .. }: &Site, line_up: &[(u8, Point3)]) -> Vec<String> {
        let PositionError { across_m, height_m } = self.error;
        let proposed = planner.pads(line_up.len()).unwrap_or_default();
        let off_m = |(_, pad): &(u8, Point3)| proposed.iter().map(|it| it.distance(*pad)).reduce(f64::min);
        let farthest_m = line_up.iter().filter_map(off_m).fold(0.0, f64::max);
        let reasons = [
            (
                mission.allowing_for(self.error).is_some(),
                format!("the drones know their positions only to {across_m:.1} m across and {height_m:.1} m in height"),
            ),
            (
                self.barometers != mission.barometers,
                "other drones than expected take their height from a barometer".into(),
            ),
            (
                self.sensors != mission.found_sensors,
                "the cameras or gimbals report otherwise than the mission says".into(),
            ),
            (farthest_m > SAME_PADS_M, format!("the drones stand up to {farthest_m:.0} m from the proposed pads")),
        ];
        reasons.into_iter().filter(|(holds, _)| *holds).map(|(_, words)| words).collect()
    }
}

impl Launch {
    /// The first drones of the line-up sweep, and the others are spares. Wider cameras come first.
    pub fn plan(site: Arc<Site>, line_up: &[(u8, Point3)], accuracy: FleetAccuracy, after: After) -> Result<Self> {
        let differences = accuracy.differences(&site, line_up);
        Ok(Self { differences, ..Self::plan_as_found(site, line_up, accuracy, after)? })
    }

    fn plan_as_found(site: Arc<Site>, line_up: &[(u8, Point3)], accuracy: FleetAccuracy, after: After) -> Result<Self> {
        let FleetAccuracy { error, barometers, sensors } = accuracy;
        let is_as_planned = barometers == site.mission.barometers && sensors == site.mission.found_sensors;
        let found = Mission { barometers, found_sensors: sensors, ..site.mission.clone() };
        let Some(mission) = found.allowing_for(error) else {
            let site = if is_as_planned { site } else { Site::new(found, site.environment.clone())? };
            return Self::plan_at(site, line_up, after);
        };
        let explain = |mut refusal| {
            if let Error::Refused(why) | Error::TooFewDrones(why, _) = &mut refusal {
                *why += &format!(
                    "\n  The drones know their positions to {:.1} m across and {:.1} m in height, so the plan keeps wider \
                     margins than the mission's own. RTK keeps them narrow; `fleet.receivers: plain` plans for such drones.",
                    error.across_m, error.height_m
                );
            }
            refusal
        };
        Site::new(mission, site.environment.clone())
            .and_then(|site| Self::plan_at(site, line_up, after))
            .map_err(explain)
    }

    fn plan_at(site: Arc<Site>, line_up: &[(u8, Point3)], after: After) -> Result<Self> {
        let planner = &site.planner;
        let mut line_up = line_up.to_vec();
        line_up.sort_by(|one, other| planner.width_of_m(other.0).total_cmp(&planner.width_of_m(one.0)));
        let (ids, pads): (Vec<u8>, Vec<Point3>) = line_up.iter().copied().unzip();
        let on_pad = |&(id, pad): &(u8, Point3)| StartAndPad { drone: Some(id), ..StartAndPad::on(pad) };
        let fleet: Vec<_> = line_up.iter().map(on_pad).collect();
        let (plan, leftover) = match after {
            None => (Arc::new(planner.plan(&fleet[..planner.sweepers(fleet.len())?])?), None),
            Some((earlier, now_us)) => GoingOn::plan(planner, &site.environment, &fleet, &earlier, now_us)
                .map(|it| (Arc::new(it.plan), Some(it.leftover)))?,
        };
        let needs = PlanRequirements {
            fence: planner.fence(&pads),
            base_z: planner.highest_base_z(),
            top_z: planner.top_z(),
            separation_height_m: planner.separation().height_m,
            flight_s: ids.iter().zip(&plan.slots).map(|(&id, slot)| (id, plan.first_flight_s(slot))).collect(),
        };
        let tracks = plan.slots.iter().map(|slot| slot.trajectory.clone()).collect();
        let bounds = RouteBounds { from_s: 0.0, to_s: f64::INFINITY, fence: &needs.fence, pads: &pads };
        let routes = planner.check_routes(tracks, bounds).map_err(|flaw| {
            Error::Refused(format!(
                "no safe plan exists: in the one found, {}\n  Stand the drones elsewhere.",
                flaw.what
            ))
        })?;
        let mut active = ActivePlan::new(&site, plan);
        active.leftover = leftover;
        Ok(Self {
            crew: ids.into_iter().zip(routes.each).collect(),
            active: Arc::new(active),
            needs,
            site,
            differences: Vec::new(),
        })
    }
}
