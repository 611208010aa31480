//! The checks that follow from one drone's [`Telemetry`] alone. Each gives a [`CheckResult`].

use ugs_mission::{Mission, Profile};
use ugs_protocol::autopilot::{Autopilot, Failsafes, Release};

use super::{Check, CheckResult};
use crate::vehicle::{SECOND, Telemetry, Vehicle, WeakPack};

/// An older report is treated as missing. The slowest streams come every 2 s, so two may be lost.
const MAX_REPORT_AGE_US: u64 = 6 * SECOND;
/// The velocity estimate of a drone that stands still stays under this.
const PARKED_MPS: f64 = 0.8;
/// A receiver's first fixes may jump by metres. They have settled when none has for this long.
const SETTLED_US: u64 = 5 * SECOND;
/// The highest innovation test ratio that passes. The autopilots themselves refuse to arm from about here.
const WORST_RATIO: f64 = 0.8;
/// What a battery must hold beyond its reserve.
const MIN_USABLE_PERCENT: f64 = 25.0;
/// The charge that a drone which has flown needs to be a spare again.
pub const FRESH_PERCENT: f64 = 70.0;
/// The share of a battery's flight time that a plan may use without a warning.
const COMFORTABLE_SHARE: f64 = 0.8;

/// `trouble` is what the links know that would explain a missing drone.
pub fn identity(vehicle: &Vehicle, mission: &Mission, clashes: bool, trouble: &str) -> CheckResult {
    let (check, telemetry, autopilot) = (Check::Identity, vehicle.telemetry(), vehicle.autopilot());
    match telemetry.heartbeat {
        _ if clashes || telemetry.twin => check.fail(
            format!("two autopilots use system id {}", vehicle.id()),
            format!("Give each drone its own {}, and reboot it.", autopilot.properties().system_id),
        ),
        None => {
            let system_id = Autopilot::any(|autopilot| autopilot.properties().system_id);
            check.wait(
                format!("not heard{trouble}"),
                format!("Check its power, its radio, its {system_id}, and `fleet.links`."),
            )
        }
        Some(beat) if beat.autopilot.is_none() => {
            let flown = Autopilot::any(|autopilot| autopilot.properties().name);
            check.fail(format!("its autopilot is not {flown}"), "Leave it out of `fleet.drones`.")
        }
        Some(beat) if !beat.multicopter => check.fail("it is not a multicopter", "Leave it out of `fleet.drones`."),
        Some(beat) if beat.autopilot != Some(autopilot) => {
            check.fail(format!("it was a drone with {autopilot}, and now is not"), "Give each drone its own system id.")
        }
        Some(_) if mission.profile_of(autopilot).is_none() => check.fail(
            format!("its autopilot is {autopilot}, and {} is for {}", mission.profile.name, mission.profile.autopilot),
            "Give `fleet.profile` a list, with a profile for each autopilot.",
        ),
        Some(beat) if beat.armed => {
            check.fail("it is armed", "Land and disarm it. To take over a flight, use `ugs fly --resume FOLDER`.")
        }
        Some(_) => check.pass(format!("{autopilot} multicopter, disarmed")),
    }
}

pub fn firmware(vehicle: &Vehicle, profile: &Profile, trouble: &str) -> CheckResult {
    let (check, wanted) = (Check::Firmware, &profile.firmware);
    let Some([major, minor, patch]) = vehicle.telemetry().firmware else {
        return check.wait(format!("it has not told its version{trouble}"), "Check that the link carries both ways.");
    };
    let (release, found) = (Release(major, minor), format!("{} {major}.{minor}.{patch}", vehicle.autopilot()));
    if !(wanted.oldest..=wanted.newest).contains(&release) {
        let supported = format!("{} supports {} to {}", profile.name, wanted.oldest, wanted.newest);
        check.fail(format!("{found}; {supported}"), "Install a supported release.")
    } else if !wanted.tried.contains(&release) {
        check.warn(format!("{found}, which {} has not flown on", profile.name), "Try a short flight first.")
    } else {
        check.pass(found)
    }
}

pub fn position(t_us: u64, telemetry: &Telemetry, profile: &Profile) -> CheckResult {
    let check = Check::Position;
    let remedy = if profile.gnss.is_some() {
        "Give it open sky and a few minutes."
    } else {
        "Feed its estimator a position, and set the estimator's global origin to `area.origin`."
    };
    let Some(fix) = telemetry.fix.filter(|fix| t_us <= fix.t_us + MAX_REPORT_AGE_US) else {
        return check.wait("it reports no position", remedy);
    };
    if fix.velocity.length() > PARKED_MPS || telemetry.on_ground != Some(true) {
        return check.wait("it is not standing still on the ground", "Set it down and step away.");
    }
    if telemetry.parked_jump_us.is_some_and(|jump_us| t_us < jump_us + SETTLED_US) {
        return check.wait("its position still jumps by a metre or more", remedy);
    }
    let Some(wanted) = profile.gnss else { return check.pass("reported; this profile needs no satellites") };
    let Some(receiver) =
        telemetry.receiver.filter(|receiver| receiver.fixed && t_us <= receiver.t_us + MAX_REPORT_AGE_US)
    else {
        return check.wait("no satellite fix", remedy);
    };
    let satellites = receiver.satellites.map_or("unknown".into(), |count| count.to_string());
    let accuracy = receiver.accuracy_m.map_or("unknown".into(), |accuracy_m| format!("{accuracy_m:.2} m"));
    let found = format!("satellites {satellites}, accuracy {accuracy}");
    if receiver.satellites.is_some_and(|count| count < wanted.satellites)
        || receiver.accuracy_m.is_some_and(|accuracy_m| accuracy_m > wanted.accuracy_m)
    {
        return check.wait(format!("{found}; wanted {} and {} m", wanted.satellites, wanted.accuracy_m), remedy);
    }
    check.pass(found)
}

pub fn estimator(telemetry: &Telemetry) -> CheckResult {
    let (check, remedy) = (Check::Estimator, "Keep it still, away from metal. If this lasts, calibrate its sensors.");
    match telemetry.estimator {
        None => check.wait("not reported", remedy),
        Some(estimator) if !estimator.sound => check.wait("it has no absolute position yet", remedy),
        Some(estimator) if estimator.worst_ratio > WORST_RATIO => {
            check.wait(format!("its sensors disagree (test ratio {:.1})", estimator.worst_ratio), remedy)
        }
        Some(_) => check.pass("position, height and velocity are sound"),
    }
}

/// `flight_s` is the drone's part of the plan; `relief` tells whether the fleet has spares.
pub fn battery(
    vehicle: &Vehicle,
    reserve_percent: f64,
    mission: &Mission,
    flight_s: Option<f64>,
    relief: bool,
) -> CheckResult {
    let (check, remedy) = (Check::Battery, "Fit a charged battery.");
    let percent = match vehicle.telemetry().battery {
        None => return check.wait("not reported", "Check the link."),
        Some((_, None)) => {
            let remedy = format!("Set up its power module ({}).", vehicle.autopilot().properties().battery_source);
            return check.fail("it has no battery gauge", remedy);
        }
        Some((_, Some(percent))) => percent,
    };
    if let Some(WeakPack { number, volts, wanted_v }) = vehicle.battery().weak_pack() {
        let detail = format!("battery {number} has {volts:.2} V; its own low level calls for {wanted_v:.2} V or more");
        return check.fail(detail, format!("{remedy} The gauge shows {percent} %, but may only count from boot."));
    }
    let least_percent = reserve_percent + MIN_USABLE_PERCENT;
    if percent < least_percent {
        return check.fail(format!("{percent} %; wanted {least_percent} % or more"), remedy);
    }
    let Some(flight_min) = flight_s.map(|flight_s| flight_s / 60.0) else { return check.pass(format!("{percent} %")) };
    // The endurance is until the usual reserve, and the drone's own may be higher.
    let share = (percent - (reserve_percent - Failsafes::default().reserve_percent).max(0.0)) / 100.0;
    let Some(left_min) = mission.fleet.endurance_min.map(|endurance_min| endurance_min * share) else {
        return check
            .pass(format!("{percent} % for a flight of {flight_min:.0} min; `fleet.endurance_min` is not set"));
    };
    let detail = format!("{percent} % lasts {left_min:.1} min; its flight takes {flight_min:.1} min");
    if flight_min <= COMFORTABLE_SHARE * left_min {
        check.pass(detail)
    } else if relief {
        check.warn(detail, "Spares will relieve it. Have charged batteries at the pads.")
    } else if flight_min <= left_min {
        check.warn(detail, "With no spare, the search may have to end early.")
    } else {
        check.fail(detail, "Fit a charged battery, add spares for relief, or search a smaller area.")
    }
}

/// The autopilot's own arming checks.
pub fn ready(t_us: u64, telemetry: &Telemetry) -> CheckResult {
    if telemetry.heartbeat.is_some_and(|beat| beat.ready && t_us <= beat.t_us + MAX_REPORT_AGE_US) {
        return Check::Ready.pass("its own arming checks pass");
    }
    let said = telemetry.texts_since(t_us.saturating_sub(60 * SECOND)).join("; ");
    let detail = format!("its own arming checks fail{}{said}", if said.is_empty() { "" } else { ": " });
    Check::Ready.wait(detail, "QGroundControl lists the causes; see `fleet.forward`.")
}
