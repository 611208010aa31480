//! Flights in which a drone's own fence matters: a Return with a zone in its way, and a fence that is switched off.

use geo::{Distance, Euclidean};
use ugs_base::geometry::{Point, to_coord};
use ugs_flight::control::EventKind;
use ugs_judge::contamination::Verdict;
use ugs_sim::FaultKind;

use super::{TestFlight, at_percent};

/// A wall of no-fly zone stands between the pads and the field.
fn walled(profile: &str) -> String {
    format!(
        "area: {{origin: {{lat: 47.3977, lon: 8.5456}}, \
           outline: [{{x: 0, y: 0}}, {{x: 200, y: 0}}, {{x: 200, y: 50}}, {{x: 0, y: 50}}], \
           no_fly: [{{x: 40, y: -45}}, {{x: 160, y: -45}}, {{x: 160, y: -25}}, {{x: 40, y: -25}}]}}\n\
         launch: {{x: 100, y: -90}}\n\
         fleet: {{drones: 3, profile: {profile}}}"
    )
}

#[test]
fn a_drone_that_loses_its_link_behind_a_zone_gets_home_through_the_airspace_that_was_kept_for_it() {
    for (profile, detours) in [("ardupilot-copter", true), ("px4-multicopter", false)] {
        let mut trial = TestFlight::new(&walled(profile), &[at_percent(45.0, FaultKind::LinkLoss, None)]);
        let id = trial.until(EventKind::Lost).drone.unwrap();
        // The way that was predicted must outlive the ground station.
        trial.wait(5.0);
        trial.restart(2);
        trial.wait(40.0);
        let station = &trial.sim.flight.station;
        let (zone, pad) =
            (station.site.environment.no_fly.clone(), station.fleet.get(id).unwrap().setup().unwrap().pad);
        let kept = station.supervisor().unwrap().closed_airspace();
        let mut nearest_m = f64::INFINITY;
        let end: Point = loop {
            trial.tick();
            let drone = trial.sim.sim().drones().find(|drone| drone.id == id).unwrap();
            let at = drone.position;
            nearest_m = nearest_m.min(Euclidean.distance(&geo::Point(to_coord(at.truncate())), &zone));
            assert!(kept.iter().any(|space| space.depth_m(at) > 0.0), "{profile} at {at}:\n{}", trial.timeline());
            if !drone.airborne || trial.over {
                break at.truncate();
            }
        };
        assert!(end.distance(pad.at.truncate()) < 2.0, "{profile} ended at {end}:\n{}", trial.timeline());
        assert_eq!(nearest_m > 0.0, detours, "{profile}");
    }
}

#[test]
fn a_drone_whose_fence_is_switched_off_in_flight_is_led_home_and_replaced() {
    let yaml = "fleet: {drones: 3, profile: ardupilot-copter}";
    let mut trial = TestFlight::new(yaml, &[at_percent(30.0, FaultKind::FenceOff, None)]);
    trial.until(EventKind::SweepStart);
    let warning = trial.until(EventKind::Warning);
    assert!(warning.why.contains("geofence switched off"), "{}", trial.timeline());
    assert_eq!(trial.until(EventKind::Landed).drone, warning.drone, "{}", trial.timeline());
    trial.ends(Verdict::Guaranteed);
    assert_eq!(trial.count(EventKind::Lost), 0, "{}", trial.timeline());
}
