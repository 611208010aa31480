//! Draws the faults of a day in the field: those that strike outside the sweep, and those that pilots, batteries and
//! payloads cause.

use ugs_mission::Mission;
use ugs_sim::{Affected, Fault, FaultKind, FaultStart, SortieStage};

use super::draws::Draws;

/// The share of the flights with a fault in a take-off, a transit or a landing.
const STAGE_SHARE: f64 = 0.3;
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
    faults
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
    let kind = match draws.0.u8(..7) {
        0 => FaultKind::Carried { distance_m: draws.rounded(-20.0, 20.0) },
        1 => FaultKind::Battery { percent: draws.rounded(10.0, 70.0) },
        2 => FaultKind::Reboot,
        3 => FaultKind::LinkLoss,
        4 => FaultKind::GpsLoss,
        5 => FaultKind::NoArm,
        _ => FaultKind::NoLift,
    };
    let affected = Affected::During { stage: SortieStage::BatteryChange, after_s: draws.rounded(0.0, 80.0) };
    Fault { at: FaultStart::Seconds(0.0), affected, kind, for_s: kind.lasts().then(|| draws.rounded(5.0, 120.0)) }
}
