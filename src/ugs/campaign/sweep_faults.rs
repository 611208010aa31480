//! Draws the random faults of a sweep, including those that matter only together with another.

use fastrand::Rng;
use ugs_mission::Mission;
use ugs_sim::{Affected, Fault, FaultKind, FaultStart};

/// The share of the drones' faults that strike a sensor or a receiver.
const SENSOR_SHARE: f64 = 0.25;

/// Draws `count` faults of the drones. Faults of the ground station begin with the first of them, when it must decide.
pub fn draw(count: usize, random: &mut Rng, mission: &Mission) -> Vec<Fault> {
    let one = |_| {
        if random.f64() < SENSOR_SHARE {
            Fault::random_of_sensors(random, mission)
        } else {
            Fault::random(random, mission)
        }
    };
    let mut faults: Vec<_> = (0..count).map(one).collect();
    let Some(first) = faults.first().map(|fault| fault.at) else { return faults };
    let mut between = |least: f64, most: f64| ((least + (most - least) * random.f64()) * 10.0).round() / 10.0;
    let mut for_good = false;
    for fault in faults.iter_mut().filter(|fault| fault.kind == FaultKind::LinkLoss) {
        for_good |= fault.for_s.take_if(|_| between(0.0, 100.0) < 50.0).is_some();
    }
    let always = FaultStart::Seconds(0.0);
    let others = [
        (if for_good { 60.0 } else { 0.0 }, always, FaultKind::OtherStation, None),
        (30.0, always, FaultKind::SlowDecision { delay_s: between(0.1, 3.0) }, None),
        (30.0, always, FaultKind::SlowReplan { delay_s: between(5.0, 90.0) }, None),
        (10.0, first, FaultKind::SlowDecision { delay_s: between(5.0, 90.0) }, Some(between(1.0, 40.0))),
        (10.0, first, FaultKind::FailedDecision, Some(between(1.0, 40.0))),
    ];
    for (percent, at, kind, for_s) in others {
        faults.extend((between(0.0, 100.0) < percent).then_some(Fault { at, affected: Affected::All, kind, for_s }));
    }
    faults
}
