//! Compares where a drone's camera points with what its line needs of it.

use std::f64::consts::PI;

use ugs_base::geometry::turn_rad;
use ugs_judge::observe::PAYLOAD_SILENCE_US;

use super::StepContext;
use crate::vehicle::Vehicle;

/// A footprint that lies this far off its line holds the fleet, until it is back within half of that.
pub const TURNED_AWAY_DEG: f64 = 20.0;

/// The angle between the long side of its footprint and the plan's. It is a right angle if that is not known.
pub fn off_line_deg(context: &StepContext, vehicle: &Vehicle) -> f64 {
    let (sensor, telemetry) = (context.site.mission.planned_sensor_of(vehicle.id()), vehicle.telemetry());
    let Some((wanted_rad, camera)) = context.long_side_rad.zip(sensor.rectangular()) else { return 0.0 };
    let yaw_rad = telemetry.payload.gimbal_of(sensor).map_or(Some(0.0), |gimbal| gimbal.yaw_rad);
    let heading_rad = telemetry.fix.and_then(|fix| fix.heading_rad).zip(yaw_rad).map(|(nose, yaw)| nose + yaw);
    heading_rad.map_or(90.0, |it| turn_rad(wanted_rad, it + camera.long_side_rad(), PI).abs().to_degrees())
}

/// Whether it has a fixed camera, and has stopped reporting the attitude by which that is judged.
pub fn has_no_attitude(context: &StepContext, vehicle: &Vehicle) -> bool {
    context.site.mission.planned_sensor_of(vehicle.id()).is_fixed()
        && vehicle.telemetry().attitude.is_none_or(|attitude| context.t_us > attitude.t_us + PAYLOAD_SILENCE_US)
}
