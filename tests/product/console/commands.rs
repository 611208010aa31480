//! `ugs status`, `hold`, `resume`, `abort` and `release`.

use super::{Running, write_strip};
use crate::support::ugs;

#[test]
fn the_commands_steer_a_running_flight() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    assert!(ugs(folder, &["hold", "--json"]).json(1)["error"].as_str().unwrap().contains("no flight is running"));
    write_strip(folder, "Long strip", 1200, "");
    let mut flight = Running::start(folder, "fly.log", "fly mission.yaml --sim --speed 8 --out flight");
    flight.status_when(|status| status["phase"] == "sweeping");
    assert_eq!(ugs(folder, &["resume"]).code, 1, "nothing holds yet");

    assert_eq!(ugs(folder, &["hold"]).code, 0);
    flight.status_when(|status| status["phase"] == "holding");
    let shown = ugs(folder, &["status"]).stdout;
    assert!(shown.contains("the operator asked for a hold") && shown.contains(&flight.url()), "{shown}");
    assert_eq!(ugs(folder, &["resume"]).code, 0);
    flight.status_when(|status| status["phase"] == "sweeping");

    assert_eq!(ugs(folder, &["abort"]).code, 0);
    assert_eq!(flight.exit_code(), Some(3));
    assert_eq!(ugs(folder, &["status"]).code, 1);
}

#[test]
fn only_a_silent_drone_is_released() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    write_strip(folder, "Strip", 300, "");
    std::fs::write(folder.join("faults.yaml"), "- {at_percent: 10, fault: crash, drone: 2}").unwrap();
    let flight =
        Running::start(folder, "fly.log", "fly mission.yaml --sim --speed 8 --faults faults.yaml --out flight");
    flight.status_when(|status| status["drones"][1]["releasable"] == true);
    assert!(ugs(folder, &["status"]).stdout.contains("ugs release 2"));
    assert!(
        ugs(folder, &["release", "1", "--json"]).json(1)["error"].as_str().unwrap().contains("only a silent drone")
    );
    assert_eq!(ugs(folder, &["release", "2", "--json"]).json(0)["order"], "release");
    flight.status_when(|status| status["drones"][1]["releasable"] == false);
    let diagnostics = || std::fs::read_to_string(folder.join("flight/diagnostics.log")).unwrap();
    assert!(super::eventually(|| diagnostics().contains("event=Release drone=2")), "{}", diagnostics());
}

#[test]
fn of_two_flights_both_are_held_but_only_a_named_one_goes_on() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    write_strip(folder, "Long strip", 1200, "");
    let north = Running::start(folder, "north.log", "fly mission.yaml --sim --speed 8 --out north");
    let south = Running::start(folder, "south.log", "fly mission.yaml --sim --speed 8 --out south");
    for flight in [&north, &south] {
        flight.status_when(|status| status["phase"] == "sweeping");
    }
    assert_eq!(ugs(folder, &["hold", "--json"]).json(0)["taken_by"].as_array().unwrap().len(), 2);
    for order in ["resume", "abort"] {
        assert!(ugs(folder, &[order, "--json"]).json(2)["error"].as_str().unwrap().contains("--flight"));
    }
    south.status_when(|status| status["phase"] == "holding");
    assert_eq!(ugs(folder, &["resume", "--flight", "south"]).code, 0);
    south.status_when(|status| status["phase"] == "sweeping");

    // A killed flight is forgotten, so the other needs no name.
    drop(south);
    assert_eq!(ugs(folder, &["status", "--json"]).json(0)["phase"], "holding");
}
