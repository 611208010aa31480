use ugs_flight::control::EventKind;
use ugs_judge::contamination::Verdict;
use ugs_sim::{Affected, Fault, FaultKind};

use super::{TestFlight, at_percent};

const ORIGIN: &str = "origin: {lat: 47.3977, lon: 8.5456}";

/// A lane 20 m wide that winds to and fro, so that a long search stays near its pads.
fn winding(lanes: u8, more: &str) -> String {
    let (mut near, mut far) = (Vec::new(), Vec::new());
    for lane in 0..lanes {
        let y = 30.0 * f64::from(lane);
        let (first, last) = (lane == 0, lane + 1 == lanes);
        let [west, east] = [0.0, 180.0];
        // Each side of the lane turns on the outside of one bend and the inside of the next.
        let (from, to, turn) = if lane % 2 == 0 { (west, east, 10.0) } else { (east, west, -10.0) };
        let (enter, leave) = (if first { 0.0 } else { -turn }, if last { 0.0 } else { turn });
        let side = if lane % 2 == 0 { 1.0 } else { -1.0 };
        near.extend([(from - side * enter, y - turn), (to + side * leave, y - turn)]);
        far.extend([(from + side * enter, y + turn), (to - side * leave, y + turn)]);
    }
    let corners: Vec<_> = near.iter().chain(far.iter().rev()).map(|(x, y)| format!("{{x: {x}, y: {y}}}")).collect();
    let launch = format!("launch: {{x: 90, y: {}}}", 15 * (u16::from(lanes) - 1));
    format!("area: {{{ORIGIN}, outline: [{}]}}\n{launch}\nflight: {{height_m: 12}}\n{more}", corners.join(", "))
}

#[test]
fn a_spare_fills_the_post_of_a_drone_that_is_lost_for_good() {
    for kind in [FaultKind::Crash, FaultKind::Reboot, FaultKind::LinkLoss, FaultKind::Stall] {
        let mut trial = TestFlight::new("fleet: {drones: 3}", &[at_percent(40.0, kind, None)]);
        assert_eq!(trial.until(EventKind::Mend).drone, Some(3), "{kind:?}");
        trial.ends(Verdict::Guaranteed);
    }
}

#[test]
fn a_spare_whose_position_has_wandered_on_its_pad_still_lifts() {
    let wandered =
        Fault { affected: Affected::Drone(3), ..at_percent(10.0, FaultKind::Carried { distance_m: 1.7 }, None) };
    let yaml = "{fleet: {drones: 3}, flight: {height_m: 30, tolerance_m: 1.5}}";
    let mut trial = TestFlight::new(yaml, &[wandered, at_percent(40.0, FaultKind::CameraLoss, None)]);
    assert_eq!(trial.until(EventKind::Mend).drone, Some(3));
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn nobody_flies_under_or_over_a_silent_drone() {
    let mut trial = TestFlight::new("fleet: {drones: 3}", &[at_percent(40.0, FaultKind::LinkLoss, None)]);
    let silent = trial.until(EventKind::Lost).drone.unwrap();
    while !trial.over {
        trial.tick();
        let (lost, others): (Vec<_>, Vec<_>) = trial.sim.sim().drones().partition(|drone| drone.id == silent);
        let mut flying = others.iter().filter(|other| other.airborne && lost[0].airborne);
        assert!(flying.all(|other| other.position.distance(lost[0].position) >= 5.0), "{}", trial.timeline());
    }
}

#[test]
fn a_drone_that_is_blown_past_its_neighbour_is_not_pulled_back_through_it() {
    let gust = at_percent(40.0, FaultKind::Gust { distance_m: 70.0 }, Some(5.0));
    let mut trial = TestFlight::new("{}", &[gust]);
    assert!(trial.until(EventKind::Lost).why.contains("between it and its post"));
    trial.until(EventKind::Regained);
    while !trial.over {
        trial.tick();
        let drones: Vec<_> = trial.sim.sim().drones().collect();
        assert!(drones[0].position.distance(drones[1].position) >= 5.0, "{}", trial.timeline());
    }
    assert_eq!(trial.sim.outcome().unwrap().verdict, Verdict::Guaranteed);
}

#[test]
fn a_drone_that_is_heard_again_takes_its_post_back() {
    let mut trial = TestFlight::new("{}", &[at_percent(40.0, FaultKind::LinkLoss, Some(60.0))]);
    trial.until(EventKind::Regained);
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn without_a_spare_a_crash_ends_in_a_look_at_the_rest_and_no_guarantee() {
    let mut trial = TestFlight::new("{}", &[at_percent(40.0, FaultKind::Crash, None)]);
    assert!(trial.until(EventKind::Replan).why.starts_with("surveying"));
    trial.ends(Verdict::NotGuaranteed);
    assert!(trial.timeline().contains("needs 2 drones"), "{}", trial.timeline());
}

#[test]
fn those_that_are_left_are_replanned_if_they_suffice() {
    let mut trial = TestFlight::new("fleet: {drones: 4, spares: 0}", &[at_percent(40.0, FaultKind::Crash, None)]);
    trial.until(EventKind::Replan);
    assert_eq!(trial.ends(Verdict::Guaranteed).summary.drones, 3);
}

#[test]
fn a_slow_target_costs_only_a_short_retreat() {
    let strip = format!(
        "area: {{{ORIGIN}, outline: [{{x: 0, y: 0}}, {{x: 900, y: 0}}, {{x: 900, y: 100}}, {{x: 0, y: 100}}]}}"
    );
    let sweep_s = |target: &str, faults: &[_]| {
        let mut trial = TestFlight::new(&format!("{strip}\n{target}"), faults);
        let outcome = trial.ends(Verdict::Guaranteed);
        assert_eq!(trial.count(EventKind::FallBack), faults.len(), "{}", trial.timeline());
        outcome.summary.sweep_s
    };
    let silence = [at_percent(70.0, FaultKind::LinkLoss, Some(60.0))];
    let unavoidable_s = sweep_s("", &[]) + 60.0;
    let (slow_s, fast_s) = (sweep_s("target: {speed_mps: 1}", &silence), sweep_s("", &silence));
    assert!(slow_s - unavoidable_s < (fast_s - unavoidable_s) / 2.0, "{unavoidable_s}, {slow_s}, {fast_s}");
}

#[test]
fn relief_carries_a_search_three_times_as_long_as_a_battery_without_a_gap() {
    // Five minutes are left of it, once a failsafe's landing is set aside.
    let mut trial = TestFlight::new(&winding(12, "fleet: {drones: 7, endurance_min: 6.3}"), &[]);
    let outcome = trial.ends(Verdict::Guaranteed);
    assert!(outcome.summary.sweep_s > 3.0 * 300.0, "{}", outcome.summary.sweep_s);
    assert_eq!(outcome.breaks, 0, "{}", trial.timeline());
    assert!(trial.count(EventKind::Relief) >= 4 && trial.count(EventKind::Spare) >= 4);
}

#[test]
fn with_too_little_relief_the_fleet_is_home_before_its_batteries_are_low() {
    let mut trial = TestFlight::new(&winding(10, "fleet: {drones: 3, endurance_min: 3}"), &[]);
    while !trial.over {
        trial.tick();
        assert!(trial.sim.sim().drones().all(|drone| drone.battery_percent > 12.0), "{}", trial.timeline());
    }
    assert_eq!((trial.count(EventKind::Return), trial.count(EventKind::Lost)), (1, 0), "{}", trial.timeline());
    assert_eq!(trial.sim.outcome().unwrap().verdict, Verdict::NotGuaranteed);
}
