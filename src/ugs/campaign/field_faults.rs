//! Draws the faults of a day in the field: those that strike outside the sweep, and those that pilots, batteries and
//! payloads cause.

use ugs_mission::Mission;
use ugs_sim::{Affected, Fault, FaultKind, FaultStart, SortieStage};

use super::draws::Draws;

/// The share of the flights with a fault in a take-off, a transit or a landing.
const STAGE_SHARE: f64 = 0.25;
/// The share of the flights with a fault of a pilot, a battery, a home or a payload.
const EQUIPMENT_SHARE: f64 = 0.3;
/// The share of the flights that have each of the conditions that last all day.
const CONDITION_SHARE: f64 = 0.06;
/// The share of the flights with short batteries that have a fault in a battery change.
const BATTERY_CHANGE_SHARE: f64 = 0.5;

pub fn draw(draws: &mut Draws, mission: &Mission) -> Vec<Fault> {
    let mut faults = Vec::new();
    if draws.chance(STAGE_SHARE) {
        faults.push(in_the_air(draws, mission));
    }
    if mission.fleet.endurance_min.is_some() && draws.chance(BATTERY_CHANGE_SHARE) {
        faults.push(in_a_battery_change(draws));
    }
    if draws.chance(EQUIPMENT_SHARE) {
        faults.push(of_people_or_equipment(draws, mission));
    }
    let conditions = [
        FaultKind::Delay { delay_s: draws.rounded(0.1, 0.7) },
        FaultKind::BaseShift { distance_m: draws.rounded(-1.9, 1.9) },
        FaultKind::BarometerError { percent: draws.rounded(-5.0, 5.0) },
        FaultKind::SafetyButton { delay_s: draws.rounded(8.0, 18.0) },
        FaultKind::Aircraft {
            distance_m: draws.rounded(0.0, 3000.0),
            speed_mps: draws.rounded(30.0, 80.0),
            from_deg: draws.rounded(0.0, 360.0),
        },
    ];
    let all_day = |kind| Fault { at: FaultStart::Seconds(0.0), affected: Affected::All, kind, for_s: None };
    faults.extend(conditions.into_iter().filter(|_| draws.chance(CONDITION_SHARE)).map(all_day));
    faults
}

/// A fault during the sweep that a pilot, the operator, a battery or a payload causes.
fn of_people_or_equipment(draws: &mut Draws, mission: &Mission) -> Fault {
    // Distances are for outdoors, and shrink with the separation indoors.
    let scale = (mission.flight.separation_m / 5.0).min(1.0).powf(1.5);
    let kind = match draws.0.u8(..10) {
        0 => FaultKind::WeakBattery { percent: draws.rounded(5.0, 35.0) },
        1 => FaultKind::GaugeLoss,
        2 => FaultKind::StatusLoss,
        3 => FaultKind::MovedHome {
            distance_m: draws.rounded(-200.0, 200.0),
            height_m: if draws.chance(0.5) { 0.0 } else { draws.rounded(-30.0, 30.0) },
        },
        4 => FaultKind::PilotGoTo { distance_m: draws.rounded(15.0 * scale, 60.0 * scale) },
        5 => FaultKind::PilotArms { distance_m: draws.rounded(0.3, 0.8) * mission.flight.height_m },
        6 => FaultKind::FenceOff,
        7 => FaultKind::GimbalLoss,
        8 => FaultKind::Delay { delay_s: draws.rounded(0.2, 3.0) },
        _ => FaultKind::Abort,
    };
    let for_s = kind.lasts().then(|| draws.rounded(15.0, 90.0));
    Fault { at: FaultStart::Percent(draws.rounded(1.0, 99.0)), affected: kind.usually_affected(), kind, for_s }
}

/// Any fault that can strike a line, timed to a take-off, a transit or a landing instead.
fn in_the_air(draws: &mut Draws, mission: &Mission) -> Fault {
    let fault = if draws.chance(0.2) {
        Fault::random_of_sensors(&mut draws.0, mission)
    } else {
        Fault::random(&mut draws.0, mission)
    };
    // Wind is the same for all, and may as well blow from the start.
    if fault.affected == Affected::All {
        return Fault { at: FaultStart::Seconds(0.0), for_s: None, ..fault };
    }
    let (stage, longest_s) =
        [(SortieStage::TakeOff, 12.0), (SortieStage::Transit, 8.0), (SortieStage::Landing, 12.0)][draws.0.usize(..3)];
    // The first drones to launch, or else a later one: a spare, or one on its way home.
    let at = if draws.chance(0.5) { FaultStart::Seconds(0.0) } else { fault.at };
    Fault { at, affected: Affected::During { stage, after_s: draws.rounded(0.0, longest_s) }, ..fault }
}

/// The crew changes a battery after half a minute, so these strike before, during or after that.
fn in_a_battery_change(draws: &mut Draws) -> Fault {
    let kind = match draws.0.u8(..10) {
        0 => FaultKind::Carried { distance_m: draws.rounded(-20.0, 20.0) },
        1 => FaultKind::Battery { percent: draws.rounded(10.0, 70.0) },
        2 => FaultKind::Reboot,
        3 => FaultKind::LinkLoss,
        4 => FaultKind::GpsLoss,
        5 => FaultKind::WeakBattery { percent: draws.rounded(10.0, 70.0) },
        6 => FaultKind::MovedHome { distance_m: draws.rounded(-200.0, 200.0), height_m: 0.0 },
        7 => FaultKind::NoArm,
        8 => FaultKind::ThrottleCentred,
        _ => FaultKind::NoLift,
    };
    let affected = Affected::During { stage: SortieStage::BatteryChange, after_s: draws.rounded(0.0, 80.0) };
    Fault { at: FaultStart::Seconds(0.0), affected, kind, for_s: kind.lasts().then(|| draws.rounded(5.0, 120.0)) }
}
