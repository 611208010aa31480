//! Files of every released format must open for ever. Those under `formats/` are never rewritten.

use std::path::Path;

use crate::support::ugs;

const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/product/formats/version-1");

fn run(command: &str, file: &str) -> serde_json::Value {
    let (folder, file) = (tempfile::tempdir().unwrap(), Path::new(VERSION_1).join(file));
    ugs(folder.path(), &[command, file.to_str().unwrap(), "--json"]).json(0)
}

#[test]
fn a_mission_and_a_profile_of_version_1_are_planned() {
    assert_eq!(run("plan", "mission.yaml")["searched_m2"], 840.0);
}

#[test]
fn a_flight_folder_of_version_1_replays_with_the_margins_that_it_was_flown_with() {
    let replayed = run("replay", "flight");
    assert!(replayed["verdict"] == "guaranteed" && replayed["skipped_bytes"] == 0, "{replayed}");
    // Its receiver reported 0.9 m.
    assert_eq!(replayed["assumes"]["position_error_m"], 0.5);
}

#[test]
fn a_flight_folder_of_version_2_replays() {
    let replayed = run("replay", "../version-2/flight");
    assert!(replayed["verdict"] == "guaranteed" && replayed["assumes"]["sensor"] == "confirmed", "{replayed}");
}

#[test]
fn a_flight_folder_of_version_3_replays_with_its_rectangles() {
    let replayed = run("replay", "../version-3/flight");
    assert!(replayed["verdict"] == "guaranteed" && replayed["assumes"]["pixel_cm"].is_number(), "{replayed}");
}
