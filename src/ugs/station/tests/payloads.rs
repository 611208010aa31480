//! Cameras and mounts that ArduPilot drives itself, and reports on with echoes and frozen readings.

use ugs_flight::control::EventKind;
use ugs_judge::contamination::{Evidence, Verdict};
use ugs_sim::{Fault, FaultKind, Options, PayloadKind};

use super::{TestFlight, at_percent, throughout};

fn flight(payload: PayloadKind, faults: &[Fault]) -> TestFlight {
    let yaml = "simulation: {autopilots: [ardupilot]}\nrecovery: {on_gap: go-on}\nfleet: {drones: 3}";
    TestFlight::with_options(yaml, Options { payload, faults: faults.to_vec(), ..Options::default() })
}

#[test]
fn the_autopilots_angle_is_an_echo_and_a_camera_without_a_mount_is_fixed() {
    for (payload, gimbal) in [(PayloadKind::Serial, Evidence::Measured), (PayloadKind::Fixed, Evidence::Assumed)] {
        let mut flight = flight(payload, &[]);
        assert_eq!(flight.ends(Verdict::Guaranteed).holds, 0, "{}", flight.timeline());
        let assumptions = flight.sim.flight.station.supervisor().unwrap().judge().assumptions().unwrap();
        assert_eq!((assumptions.camera, assumptions.gimbal), (Evidence::Echoed, gimbal));
    }
}

#[test]
fn a_zoom_or_a_dead_gimbal_behind_the_autopilot_breaks_the_line() {
    for (kind, words) in [(FaultKind::Zoom { factor: 4.0 }, "zoomed in"), (FaultKind::GimbalLoss, "its gimbal")] {
        let mut flight = flight(PayloadKind::Serial, &[at_percent(40.0, kind, None)]);
        flight.until(EventKind::Break);
        flight.ends(Verdict::NotGuaranteed);
        assert!(flight.timeline().contains(words), "{}", flight.timeline());
    }
}

#[test]
fn a_zoom_that_was_set_before_first_contact_fails_preflight() {
    let mut flight = flight(PayloadKind::Serial, &[throughout(FaultKind::Zoom { factor: 2.0 })]);
    let refusal = std::iter::repeat_with(|| flight.sim.tick()).take(3000).find_map(Result::err).unwrap();
    assert!(refusal.to_string().contains("has zoomed in"), "{refusal}");
}
