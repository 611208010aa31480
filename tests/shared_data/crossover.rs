//! Small fleets over real outlines, flown in the simulator and judged by the referee.

use std::fs;

use serde_json::Value;

use crate::support::ugs;
use crate::{python, referee, shared};

const QUICK: &str = "flight: {height_m: 30, speed_mps: 8}";

/// Flies a mission, which must end clear and separated, and gives its `sweep_s`.
fn fly(area: &str, drones: u8, target_mps: f64, flight: &str, faults: &str) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    let mission = folder.path().join("m.yaml");
    let fleet = format!("target: {{speed_mps: {target_mps}}}\nfleet: {{drones: {drones}}}");
    fs::write(&mission, format!("version: 1\narea: {{{area}}}\nsensor: {{fov_deg: 90}}\n{flight}\n{fleet}\n")).unwrap();
    fs::write(folder.path().join("faults.yaml"), format!("[{faults}]")).unwrap();
    let args = ["fly", "m.yaml", "--sim", "--speed", "max", "--faults", "faults.yaml", "--out", "f", "--json"];
    let result = ugs(folder.path(), &args).clear();
    // The referee divides by the speed, so a target at rest is given one that creeps.
    let speed = target_mps.max(0.001).to_string();
    let judged = referee(mission.to_str().unwrap(), &folder.path().join("f"), &["--speed", &speed]);
    assert!(result["pattern"] == "crossover" && judged["clear"] == true, "{result} {judged}");
    assert!(drones == 1 || judged["min_separation_m"].as_f64().unwrap() >= 5.0, "{judged}");
    println!("{area}: {drones} at {target_mps} m/s: {} s", result["sweep_s"]);
    result["sweep_s"].as_f64().unwrap()
}

fn outline(name: &str) -> String {
    format!("outline: {}", shared(&format!("data/areas/{name}.geojson")))
}

fn assert_near_baseline(rows: &[(&str, u8, f64, f64)]) {
    for &(area, drones, target_mps, baseline_s) in rows {
        let sweep_s = fly(area, drones, target_mps, QUICK, "");
        assert!(sweep_s <= 1.3 * baseline_s, "{area}: {sweep_s} s against {baseline_s} s");
    }
}

#[test]
fn level_outlines_are_swept_about_as_quickly_as_on_paper() {
    let (field, park) = (outline("dutch_field"), outline("hayford_park"));
    let plot = format!("{}, holes: flat", outline("dutch_plot_with_holes"));
    assert_near_baseline(&[
        (&field, 1, 0.5, 254.0),
        (&field, 2, 1.5, 247.0),
        (&park, 1, 0.0, 531.0),
        (&park, 2, 1.0, 743.0),
        (&park, 3, 1.0, 395.0),
        (&park, 3, 1.5, 603.0),
        (&plot, 3, 1.0, 423.0),
    ]);
}

#[test]
fn so_is_an_escarpment() {
    let [outline, terrain] =
        ["search_area.geojson", "dem_1m.tif"].map(|it| shared(&format!("data/terrain/slovenia_{it}")));
    assert_near_baseline(&[(&format!("outline: {outline}, terrain: {terrain}"), 2, 1.0, 492.0)]);
}

#[test]
#[ignore = "the referee takes long over 50 ha"]
fn so_is_a_circle() {
    let circle = "outline: {around: {lat: 47, lon: 8}, radius_m: 400}";
    assert_near_baseline(&[(circle, 3, 0.0, 685.0), (circle, 3, 0.5, 1072.0)]);
}

#[test]
fn three_drones_go_round_solid_holes() {
    let flight = "flight: {height_m: 30, speed_mps: 3, tolerance_m: 1.5, clearance_m: 1.5}";
    fly(&outline("dutch_plot_with_holes"), 3, 0.3, flight, "");
}

#[test]
fn the_park_is_cleared_after_a_long_stop() {
    for fault in ["stall, for_s: 40", "link-loss, for_s: 10"] {
        fly(&outline("hayford_park"), 3, 1.0, QUICK, &format!("{{at_percent: 50, fault: {fault}}}"));
    }
}

#[test]
#[ignore = "flies 100 missions"]
fn half_the_team_clears_100_random_outlines() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/shared_data/flights/random_outlines.py");
    let args = [script, env!("CARGO_BIN_EXE_ugs"), &shared("tools/referee.py"), "10", "100", "0.7"];
    let output = python().args(args).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let flights: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(flights.len(), 100);
    for flight in flights {
        let (flown, referee) = (&flight["flown"], &flight["referee"]);
        let kept_apart = flown["drones"] == 1 || referee["min_separation_m"].as_f64() >= Some(5.0);
        assert!(flown["verdict"] == "guaranteed" && referee["clear"] == true && kept_apart, "{flight}");
    }
}
