//! Flights in which another ground station moves a drone's home.

use ugs_flight::control::EventKind;
use ugs_judge::contamination::Verdict;
use ugs_sim::{Affected, Fault, FaultKind, FaultStart};

use super::{TestFlight, at_percent};

const PROFILES: [&str; 2] = ["px4-multicopter", "ardupilot-copter"];
const FAR: FaultKind = FaultKind::MovedHome { distance_m: 150.0, height_m: 0.0 };

#[test]
fn no_drone_lifts_if_a_home_is_away_from_its_pad_or_its_height() {
    for profile in PROFILES {
        for kind in [FAR, FaultKind::MovedHome { distance_m: 0.0, height_m: 20.0 }] {
            let fault = Fault { at: FaultStart::Seconds(0.0), affected: Affected::Drone(2), kind, for_s: None };
            let mut trial = TestFlight::new(&format!("fleet: {{drones: 2, profile: {profile}}}"), &[fault]);
            while !trial.over {
                trial.tick();
                assert!(trial.sim.sim().drones().all(|drone| !drone.airborne), "{}", trial.timeline());
            }
            assert!(trial.timeline().contains("drone 2 has its home"), "{}", trial.timeline());
            assert!(trial.sim.sim().drones().all(|drone| !drone.armed));
        }
    }
}

#[test]
fn a_drone_whose_home_moves_in_flight_is_led_to_its_pad() {
    for profile in PROFILES {
        let mut trial =
            TestFlight::new(&format!("fleet: {{drones: 3, profile: {profile}}}"), &[at_percent(20.0, FAR, None)]);
        let warning = trial.until(EventKind::Warning);
        assert!(warning.why.contains("home moved"), "{}", trial.timeline());
        let landed = trial.until(EventKind::Landed);
        assert!(landed.drone == warning.drone && landed.why.contains("on its pad"), "{}", trial.timeline());
        trial.ends(Verdict::Guaranteed);
    }
}
