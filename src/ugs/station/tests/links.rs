//! Links with delay, links that carry less than they seem to, and Remote ID.

use ugs_flight::control::EventKind;
use ugs_judge::contamination::Verdict;
use ugs_sim::{Affected, Fault, FaultKind, Options, Radio};

use super::{TestFlight, at_percent, throughout};

#[test]
fn a_delay_on_every_link_or_on_one_is_flown_without_a_hold() {
    let delay = throughout(FaultKind::Delay { delay_s: 0.7 });
    for fault in [delay, Fault { affected: Affected::Drone(2), ..delay }] {
        let mut flight = TestFlight::new("simulation: {autopilots: [px4, ardupilot]}", &[fault]);
        assert_eq!(flight.ends(Verdict::Guaranteed).holds, 0, "{}", flight.timeline());
    }
}

#[test]
fn a_delay_that_begins_in_flight_is_measured_and_allowed_for() {
    let fault = Fault { affected: Affected::All, ..at_percent(30.0, FaultKind::Delay { delay_s: 0.7 }, None) };
    let mut flight = TestFlight::new("{}", &[fault]);
    assert!(flight.ends(Verdict::Guaranteed).holds <= 3, "{}", flight.timeline());
}

#[test]
fn a_drone_whose_delay_passes_the_limit_is_treated_as_silent_until_that_ends() {
    let fault = at_percent(30.0, FaultKind::Delay { delay_s: 1.5 }, Some(40.0));
    let mut flight = TestFlight::new("fleet: {drones: 3}", &[fault]);
    assert!(flight.until(EventKind::Lost).why.contains("too much delay"), "{}", flight.timeline());
    flight.ends(Verdict::Guaranteed);
}

#[test]
fn a_search_is_flown_at_slower_rates_on_radios_that_carry_less_than_their_baud_rate() {
    let radio = Radio { baud: Some(57_600), air_bytes_per_s: Some(800), ..Radio::default() };
    let mut flight = TestFlight::with_options("{}", Options { radio, radios: 2, ..Options::default() });
    flight.ends(Verdict::Guaranteed);
    assert!(flight.sim.flight.station.fleet[0].rates().unwrap().position_hz < 5.0, "{}", flight.timeline());
}

#[test]
fn drones_whose_remote_id_needs_the_operators_place_arm() {
    let options = Options { remote_id: true, ..Options::default() };
    TestFlight::with_options("simulation: {autopilots: [ardupilot]}", options).ends(Verdict::Guaranteed);
}
