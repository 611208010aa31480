//! Flights in a wind that the drones cannot fly the plan's speed against.

use ugs_flight::control::EventKind;
use ugs_judge::contamination::Verdict;
use ugs_sim::{Affected, Fault, FaultKind, FaultStart};

use super::TestFlight;

fn wind(speed_mps: f64, from_deg: f64) -> [Fault; 1] {
    [Fault {
        at: FaultStart::Seconds(0.0),
        affected: Affected::All,
        kind: FaultKind::Wind { speed_mps, from_deg },
        for_s: None,
    }]
}

#[test]
fn the_clock_settles_at_what_the_drones_can_make_and_the_time_left_says_so() {
    for profile in ["px4-multicopter", "ardupilot-copter"] {
        let yaml = format!("{{flight: {{height_m: 30, speed_mps: 8}}, fleet: {{profile: {profile}}}}}");
        let mut trial = TestFlight::new(&yaml, &wind(7.5, 270.0));
        trial.until(EventKind::SweepStart);
        trial.wait(15.0);
        let status = trial.sim.status();
        let holds = trial.ends(Verdict::Guaranteed).holds;
        let took_s = (trial.sim.status().t_us - status.t_us) as f64 / 1e6;
        assert!(holds <= 2, "{}", trial.timeline());
        assert!((0.65..1.35).contains(&(status.time_left_s / took_s)), "{} s, of {took_s}", status.time_left_s);
    }
}

#[test]
fn a_drone_turns_home_in_time_for_the_way_upwind() {
    let area = "{origin: {lat: 47.3977, lon: 8.5456}, outline: [{x: 0, y: 0}, {x: 700, y: 0}, {x: 700, y: 40}, {x: 0, y: 40}]}";
    let yaml = format!(
        "{{area: {area}, launch: {{x: -10, y: 20}}, flight: {{height_m: 30, speed_mps: 8}}, fleet: {{endurance_min: 5}}}}"
    );
    let mut trial = TestFlight::new(&yaml, &wind(7.5, 270.0));
    let armed_us = trial.until(EventKind::Launch).t_us;
    let landed = trial.until(EventKind::Landed);
    assert!(landed.why.contains("on its pad") && landed.t_us - armed_us < 300_000_000, "{}", trial.timeline());
}

#[test]
fn a_wind_that_the_drones_cannot_hover_in_ends_the_flight_early_and_is_named() {
    for (profile, speed_mps) in [("px4-multicopter", 10.0), ("px4-multicopter", 12.0), ("ardupilot-copter", 12.0)] {
        for at in [FaultStart::Seconds(0.0), FaultStart::Percent(40.0)] {
            let yaml = format!("{{flight: {{height_m: 30, speed_mps: 8}}, fleet: {{drones: 3, profile: {profile}}}}}");
            let mut flight = TestFlight::new(&yaml, &[Fault { at, ..wind(speed_mps, 270.0)[0] }]);
            // Drones that are blown away leave the fence, which `TestFlight::tick` would not allow.
            let mut nearest_m = f64::INFINITY;
            while flight.sim.tick().unwrap() {
                let flying: Vec<_> = flight.sim.sim().drones().filter(|drone| drone.airborne).collect();
                if let [one, other, ..] = flying[..] {
                    nearest_m = nearest_m.min(one.position.distance(other.position));
                }
            }
            let (events, timeline) = (flight.sim.events(), flight.timeline());
            let first = |kind| events.iter().find(|event| event.event == kind).expect(&timeline);
            let blows_us = first(EventKind::Fault).t_us.max(first(EventKind::Launch).t_us);
            assert!(first(EventKind::Return).why.contains("wind from 270°"), "{timeline}");
            assert!(first(EventKind::Return).t_us < blows_us + 30_000_000, "{timeline}");
            assert!(first(EventKind::Verdict).t_us < blows_us + 120_000_000, "{timeline}");
            assert!(nearest_m >= 5.0 && flight.count(EventKind::Regained) <= 2, "{nearest_m} m\n{timeline}");
        }
    }
}
