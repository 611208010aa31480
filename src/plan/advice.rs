//! What would make a search fit a fleet that is too small.

use super::Planner;
use crate::error::Error;
use crate::mission::{Mission, Sensor};
use crate::world::Environment;

/// Each try solves the area anew.
const MAX_TRIES: usize = 5;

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
    let growths = (0..MAX_TRIES).map(|step| low + (high - low) * (step + 1) as f64 / MAX_TRIES as f64);
    growths.filter(|growth| growth.is_finite()).find_map(|growth| {
        let mut changed = mission.clone();
        let radius_m = growth * mission.spacing_m() / 2.0 + mission.flight.tolerance_m;
        let change = match &mut changed.sensor {
            Sensor::AllRound { radius_m: sensor_m } => {
                *sensor_m = (10.0 * radius_m).ceil() / 10.0;
                format!("use a sensor with `sensor.radius_m: {sensor_m}`")
            }
            Sensor::Camera { fov_deg, .. } => {
                let height_m = (radius_m / (fov_deg.to_radians() / 2.0).tan() + mission.target.height_m).ceil();
                changed.flight.height_m = height_m;
                format!("fly at `flight.height_m: {height_m}` if the sensor still finds a target from there")
            }
        };
        let possible = changed.flight.height_m < changed.flight.ceiling_m && changed.spacing_m() > mission.spacing_m();
        (possible && Planner::new(&changed, environment).is_ok_and(|planner| planner.team() <= fleet)).then_some(change)
    })
}
