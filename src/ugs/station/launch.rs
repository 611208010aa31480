//! Makes the [`Launch`]: a checked plan from the pads where the drones stand, and the choice of who flies it.

use std::cmp::Reverse;
use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point3;
use ugs_flight::control::{ActivePlan, Site};
use ugs_flight::preflight::PlanRequirements;
use ugs_flight::vehicle::Fleet;
use ugs_mission::{Barometers, Mission, PositionError};
use ugs_plan::{Route, RouteBounds, StartAndPad};

/// Batteries that differ by less than this count as equally full.
const BATTERY_STEP_PERCENT: f64 = 10.0;

pub struct Launch {
    /// The site, with the margins that the drones' receivers call for.
    pub site: Arc<Site>,
    pub active: Arc<ActivePlan>,
    /// The drone of each slot, and its route.
    pub crew: Vec<(u8, Route)>,
    pub needs: PlanRequirements,
}

/// Each drone with its pad, the fullest batteries first.
pub fn line_up(fleet: &Fleet) -> Vec<(u8, Point3)> {
    let mut vehicles: Vec<_> = fleet.iter().collect();
    let steps = |percent: Option<f64>| (percent.unwrap_or(100.0) / BATTERY_STEP_PERCENT).round() as u8;
    vehicles.sort_by_key(|vehicle| Reverse(steps(vehicle.battery_percent())));
    vehicles.iter().filter_map(|vehicle| Some((vehicle.id(), vehicle.setup()?.pad.at))).collect()
}

/// How well the drones know where they are, as preflight has found.
#[derive(Clone, Copy)]
pub struct FleetAccuracy {
    /// The largest that any drone reports.
    error: PositionError,
    barometers: Barometers,
}

impl FleetAccuracy {
    pub fn of(t_us: u64, fleet: &Fleet, mission: &Mission) -> Self {
        let errors = fleet.iter().map(|vehicle| vehicle.telemetry().position_error(t_us, mission));
        let barometric = fleet.iter().map(|vehicle| vehicle.has_barometric_height() && !mission.profile.indoor);
        Self {
            error: errors.fold(PositionError::default(), PositionError::max),
            barometers: Barometers::of(barometric),
        }
    }
}

impl Launch {
    /// The first drones of the line-up sweep, and the others are spares.
    pub fn plan(site: Arc<Site>, line_up: &[(u8, Point3)], accuracy: FleetAccuracy) -> Result<Self> {
        let FleetAccuracy { error, barometers } = accuracy;
        let found = Mission { barometers, ..site.mission.clone() };
        let Some(mission) = found.allowing_for(error) else {
            let site =
                if barometers == site.mission.barometers { site } else { Site::new(found, site.environment.clone())? };
            return Self::plan_at(site, line_up);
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
        Site::new(mission, site.environment.clone()).and_then(|site| Self::plan_at(site, line_up)).map_err(explain)
    }

    fn plan_at(site: Arc<Site>, line_up: &[(u8, Point3)]) -> Result<Self> {
        let planner = &site.planner;
        let (ids, pads): (Vec<u8>, Vec<Point3>) = line_up.iter().copied().unzip();
        let starts_and_pads: Vec<_> =
            pads[..planner.sweepers(pads.len())?].iter().copied().map(StartAndPad::on).collect();
        let plan = Arc::new(planner.plan(&starts_and_pads)?);
        let needs = PlanRequirements {
            fence: planner.fence(&pads),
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
        Ok(Self {
            crew: ids.into_iter().zip(routes.each).collect(),
            active: Arc::new(ActivePlan::new(&site, plan)),
            needs,
            site,
        })
    }
}
