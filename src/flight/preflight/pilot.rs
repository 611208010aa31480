//! The checks of a drone's transmitter: whether a pilot can take over, and whether the sticks will let it arm.

use mavlink::MessageData;
use ugs_protocol::wire::mav::MavCmd::MAV_CMD_REQUEST_MESSAGE as REQUEST_MESSAGE;
use ugs_protocol::wire::mav::RC_CHANNELS_DATA;

use super::parameter_audit::with_readings;
use super::report::{Check, CheckResult};
use crate::vehicle::{RequestStatus, SECOND, Vehicle};

/// The sticks are asked for again when their report is this old, and it no longer counts after `STALE_US`.
const REFRESH_US: u64 = 2 * SECOND;
const STALE_US: u64 = 10 * SECOND;

/// Warns if no pilot can take the drone over. That does not bar a flight.
pub fn take_over(vehicle: &mut Vehicle) -> CheckResult {
    let (check, remedy) =
        (Check::Pilot, "Fly only if you accept that `ugs` and the failsafes are all that can stop it.");
    let unheard = (vehicle.telemetry().hears_transmitter != Some(true)).then(|| "it hears no transmitter".to_owned());
    match with_readings(vehicle, |autopilot, readings| autopilot.ignores_pilot(readings)).or(unheard) {
        Some(why) => check.warn(format!("no pilot can take over: {why}"), remedy),
        None => check.pass("it hears a transmitter"),
    }
}

/// Gives a row while the position of a stick would make the autopilot refuse to arm.
pub fn sticks(t_us: u64, vehicle: &mut Vehicle) -> Option<CheckResult> {
    (vehicle.autopilot().properties().checks_sticks && vehicle.telemetry().hears_transmitter == Some(true))
        .then_some(())?;
    let report = vehicle.switches.channels.clone().filter(|(heard_us, _)| t_us < heard_us + STALE_US);
    let is_due = report.as_ref().is_none_or(|(heard_us, _)| t_us >= heard_us + REFRESH_US);
    if is_due && vehicle.requests.status(REQUEST_MESSAGE) != Some(RequestStatus::Pending) {
        vehicle.requests.send(REQUEST_MESSAGE, [RC_CHANNELS_DATA::ID as f32, 0.0, 0.0]);
    }
    let Some((_, channels)) = report else {
        return Some(Check::Ready.wait("its sticks are being read", "If this lasts, the link is too poor."));
    };
    let stick = with_readings(vehicle, |autopilot, readings| autopilot.misplaced_stick(readings, &channels))?;
    let remedy = "Keep the throttle low until it lifts, and the other sticks centred.";
    Some(Check::Ready.wait(format!("it would refuse to arm: {stick}"), remedy))
}
