//! The checks of what the guarantee will rest on: a drone's camera and gimbal, and the accuracy of its position.

use ugs_judge::observe::{Evidence, Telemetry};
use ugs_mission::{Confirm, Mission, Mount, PositionError, Sensor};

use super::{Check, CheckResult};
use crate::vehicle::{ParameterAnswer, Vehicle};

/// Finds a gimbal whose servos the autopilot steadies. Its reports leave out the drone's lean, so at its end stop it
/// says that it looks straight down while it does not.
#[derive(Debug, Clone, Default)]
pub struct MountTypeCheck {
    asked: bool,
}

impl MountTypeCheck {
    /// Gives a row only if the drone must not fly, or its parameter is still being read.
    pub fn step(&mut self, vehicle: &mut Vehicle, mission: &Mission) -> Option<CheckResult> {
        let is_camera = mission.sensor_of(vehicle.id()).camera().is_some_and(|it| it.mount != Mount::Fixed);
        vehicle.telemetry().payload.gimbal.filter(|gimbal| is_camera && gimbal.is_from_autopilot())?;
        let (check, (name, servos)) = (Check::Sensor, vehicle.autopilot().properties().servo_mount);
        if !std::mem::replace(&mut self.asked, true) {
            vehicle.parameters().read(name);
        }
        match vehicle.parameters().answer(name) {
            ParameterAnswer::Pending => {
                Some(check.wait(format!("{name} is being read"), "If this lasts, check the link."))
            }
            ParameterAnswer::Silence | ParameterAnswer::Absent => {
                Some(check.fail(format!("no answer for {name}"), "The link is too poor."))
            }
            ParameterAnswer::Is(found) => (found.number() == f64::from(servos)).then(|| {
                check.fail(
                    format!("{name} is {found}: its gimbal tells its angle to the body, not where it looks"),
                    "Fit a gimbal that steadies itself.",
                )
            }),
        }
    }
}

pub fn payload(t_us: u64, vehicle: &Vehicle, mission: &Mission) -> CheckResult {
    let (check, payload, sensor) = (Check::Sensor, &vehicle.telemetry().payload, mission.sensor_of(vehicle.id()));
    if vehicle.awaits_pixels() {
        return check.wait("its camera is being asked for its pixels", "If this lasts, check the link.");
    }
    if let Some([shorter, longer]) =
        payload.camera_device.and_then(|it| it.pixels).filter(|_| payload.has_too_few_pixels(sensor))
    {
        return check.fail(
            format!("its camera has {longer} by {shorter} pixels, fewer than {sensor}"),
            "Set the camera to its full size, or give its true `pixels` in the mission.",
        );
    }
    let angles =
        payload.cameras().find_map(|camera| camera.fov_deg).map(|[narrower, wider]| match sensor.rectangular() {
            Some(_) => format!("{wider:.0}° by {narrower:.0}°"),
            None => format!("{narrower:.0}°"),
        });
    let camera = match (angles, payload.view()) {
        (Some(angles), _) if payload.has_measuring_camera() => format!("its camera sees {angles}"),
        (Some(angles), _) => format!("its autopilot repeats a parameter of {angles} for its camera"),
        (None, Some(_)) => "its camera does not tell its angle".into(),
        (None, None) => "no camera reports".into(),
    };
    let zoom = payload.cameras().filter(|camera| camera.is_zoomed()).find_map(|camera| camera.zoom_percent);
    let camera = zoom.map_or(camera.clone(), |percent| format!("{camera}, at a zoom of {percent:.1} %"));
    let found = payload.found(sensor);
    let gimbal = match (sensor, payload.gimbal_of(sensor).map(|gimbal| gimbal.evidence == Evidence::Measured)) {
        (Sensor::AllRound { .. }, _) => "",
        (_, Some(_)) if found != sensor => "; its gimbal does not tell its yaw, so only a round view counts",
        (_, Some(true)) => "; its gimbal measures where it points",
        (_, Some(false)) => "; its autopilot echoes the gimbal's orders",
        (_, None) if sensor.is_fixed() => "; it is fixed, and leans with the airframe",
        (_, None) if found.is_fixed() => "; no gimbal reports, so the camera is taken to be fixed, looking down",
        (_, None) => "; no gimbal reports, and the mission says that it is stabilised",
    };
    let is_confirmed = payload.is_confirmed(sensor);
    match payload.fault(t_us, vehicle.id(), mission) {
        Some(fault) if mission.confirm == Confirm::Required && !is_confirmed => check.wait(
            format!("it {fault}: {camera}{gimbal}"),
            "Let the autopilot forward both (docs/evidence.md), or leave `sensor.confirm` out.",
        ),
        Some(fault) => check.wait(
            format!("it {fault}: {camera}{gimbal}"),
            "Check both, and zoom out. The mission's angles may not be more than the camera's.",
        ),
        None if is_confirmed => check.pass(format!("{camera}{gimbal}")),
        None => check.warn(
            format!("{camera}{gimbal}"),
            "The verdict will say `sensor: assumed`. See for yourself that the sensor works and looks where it should.",
        ),
    }
}

pub fn accuracy(t_us: u64, telemetry: &Telemetry, mission: &Mission) -> CheckResult {
    let (check, error) = (Check::Accuracy, telemetry.position_error(t_us, mission));
    let PositionError { across_m, height_m } = error;
    let detail = format!("within {across_m:.2} m across and {height_m:.2} m in height");
    let is_untold = |receiver: Option<f64>| receiver.is_none() && !mission.profile.indoor;
    if is_untold(telemetry.receiver.and_then(|receiver| receiver.accuracy_m.and(receiver.height_accuracy_m))) {
        let remedy = "Use MAVLink 2, and a receiver that reports `h_acc` and `v_acc`.";
        check.warn(format!("its receiver does not tell its accuracy; taken as {detail}"), remedy)
    } else if mission.allowing_for(error).is_some() {
        let remedy = "The lines are drawn closer, which may take more drones. RTK keeps them wide.";
        check.warn(format!("{detail}, which is more than the mission was planned for"), remedy)
    } else {
        check.pass(detail)
    }
}
