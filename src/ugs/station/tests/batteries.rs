//! Flights in which the gauge does not tell the truth about the battery.

use ugs_flight::control::EventKind;
use ugs_judge::contamination::Verdict;
use ugs_sim::{Affected, Fault, FaultKind, FaultStart, Options};

use super::{SimFlight, TestFlight, at_percent, site};

const FLEETS: [&str; 2] =
    ["fleet: {drones: 3, endurance_min: 20}", "fleet: {drones: 3, endurance_min: 20, profile: ardupilot-copter}"];

/// The fault is named, its drone is led to its pad, and the spare finishes the search.
fn is_led_home(kind: FaultKind, why: &str) {
    for fleet in FLEETS {
        let mut trial = TestFlight::new(fleet, &[at_percent(20.0, kind, None)]);
        let warning = trial.until(EventKind::Warning);
        assert!(warning.why.contains(why), "{}", trial.timeline());
        let landed = trial.until(EventKind::Landed);
        assert!(landed.drone == warning.drone && landed.why.contains("on its pad"), "{}", trial.timeline());
        trial.ends(Verdict::Guaranteed);
        assert_eq!(trial.count(EventKind::Lost), 0, "{}", trial.timeline());
    }
}

#[test]
fn a_drone_whose_voltage_is_low_is_led_home_though_its_gauge_is_high() {
    is_led_home(FaultKind::WeakBattery { percent: 11.0 }, "low battery voltage");
}

#[test]
fn a_drone_whose_gauge_fails_or_stalls_is_led_home() {
    is_led_home(FaultKind::GaugeLoss, "lost its battery gauge");
    is_led_home(FaultKind::StatusLoss, "lost its battery gauge");
}

#[test]
fn a_part_charged_battery_fails_preflight_though_its_gauge_is_full() {
    let kind = FaultKind::WeakBattery { percent: 18.0 };
    for fleet in FLEETS {
        let faults = vec![Fault { at: FaultStart::Seconds(0.0), affected: Affected::Drone(1), kind, for_s: None }];
        let refusal = SimFlight::new(site(fleet), Options { faults, ..Options::default() })
            .and_then(|mut sim| (0..3000).try_for_each(|_| sim.tick().map(drop)));
        let refusal = refusal.unwrap_err().to_string();
        assert!(refusal.contains("its own low level calls for"), "{refusal}");
    }
}

#[test]
fn a_spare_that_is_given_a_weak_battery_is_not_armed() {
    let weak =
        Fault { affected: Affected::Drone(3), ..at_percent(5.0, FaultKind::WeakBattery { percent: 18.0 }, None) };
    let mut trial = TestFlight::new(FLEETS[1], &[weak, at_percent(20.0, FaultKind::GaugeLoss, None)]);
    trial.until(EventKind::Warning);
    for _ in 0..600 {
        trial.tick();
        assert!(trial.sim.sim().drones().all(|drone| drone.id != 3 || !drone.armed), "{}", trial.timeline());
    }
}
