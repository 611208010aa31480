//! Flights over masts, wires and woods, and over ground that is higher than the map has it.

use super::*;

/// The usual field, with more keys in its `area`.
fn field_with(keys: &str, more: &str) -> String {
    let outline = "[{x: 0, y: 0}, {x: 200, y: 0}, {x: 200, y: 100}, {x: 0, y: 100}]";
    format!(
        "area: {{origin: {{lat: 47.3977, lon: 8.5456}}, outline: {outline}, {keys}}}\nlaunch: {{x: 10, y: 50}}\n{more}"
    )
}

impl TestFlight {
    /// Flies to the end, and gives the least height that any drone had over what stands within `radius_m` of it.
    fn least_over_things_m(&mut self, radius_m: f64) -> f64 {
        let (environment, mut least_m) = (self.sim.flight.station.site.environment.clone(), f64::INFINITY);
        while !self.over {
            self.tick();
            for at in self.sim.sim().drones().map(|drone| drone.position) {
                least_m = least_m.min(at.z - environment.obstacle_top_z(at.truncate(), radius_m).unwrap_or(f64::MIN));
            }
        }
        least_m
    }
}

#[test]
fn lines_climb_over_a_wire_and_a_failsafes_return_clears_it_too() {
    let wire = "obstacles: {height_m: 85, corners: [{x: 90, y: -50}, {x: 90, y: 150}]}";
    for autopilot in ["px4", "ardupilot"] {
        let yaml = field_with(wire, &format!("fleet: {{drones: 3}}\nsimulation: {{autopilots: [{autopilot}]}}"));
        let mut trial = TestFlight::new(&yaml, &[at_percent(95.0, FaultKind::LinkLoss, None)]);
        let least_m = trial.least_over_things_m(5.0);
        assert!((5.0..30.0).contains(&least_m), "{least_m} m in:\n{}", trial.timeline());
    }
}

#[test]
fn ground_that_is_nearer_than_the_map_has_it_holds_the_fleet_until_the_operator_has_looked() {
    for autopilot in ["px4", "ardupilot"] {
        let yaml = format!("simulation: {{autopilots: [{autopilot}]}}");
        let high_ground = |distance_m| [at_percent(30.0, FaultKind::HighGround { distance_m }, None)];
        assert_eq!(TestFlight::new(&yaml, &high_ground(1.0)).ends(Verdict::Guaranteed).holds, 0);

        let mut trial = TestFlight::new(&yaml, &high_ground(12.0));
        assert!(trial.until(EventKind::Hold).why.contains("12 m nearer than the map"), "{}", trial.timeline());
        trial.wait(20.0);
        assert!(trial.sim.status().hold.unwrap().needs_operator && trial.fastest_mps() < 0.5);
        trial.order(Order::Resume);
        assert_eq!(trial.ends(Verdict::Guaranteed).holds, 1);
    }
}

#[test]
fn if_nobody_answers_that_hold_no_route_over_the_map_is_flown_again() {
    let mut trial = TestFlight::new("{}", &[at_percent(50.0, FaultKind::HighGround { distance_m: 12.0 }, None)]);
    trial.until(EventKind::Return);
    let (held, mut highest_z) = (Vec::from_iter(trial.sim.sim().drones()), 0.0_f64);
    while !trial.over {
        trial.tick();
        let has_left = |(now, then): &(ugs_sim::TrueState, &ugs_sim::TrueState)| {
            (now.position - then.position).truncate().length() > 10.0
        };
        highest_z = trial
            .sim
            .sim()
            .drones()
            .zip(&held)
            .filter(has_left)
            .fold(highest_z, |most, (now, _)| most.max(now.position.z));
    }
    assert!(trial.count(EventKind::Lost) == 2 && highest_z > 60.0, "{highest_z} m in:\n{}", trial.timeline());
}
