//! The missions with holes, terrain and floor plans, flown in the simulator and judged by the referee.

use serde_json::Value;

use crate::support::ugs;
use crate::{referee, shared};

fn fly(name: &str, least_searched_m2: f64, separation_m: f64, clearance_m: f64) -> Value {
    fly_file(&shared(&format!("missions/{name}.yaml")), least_searched_m2, separation_m, clearance_m)
}

/// Flies a copy of a mission with these keys under `fleet`.
fn fly_with(name: &str, fleet: &str, least_searched_m2: f64, separation_m: f64, clearance_m: f64) -> Value {
    let text = std::fs::read_to_string(shared(&format!("missions/{name}.yaml"))).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("mission.yaml");
    std::fs::write(&copy, text.replace("../data", &shared("data")) + &format!("\nfleet: {{{fleet}}}\n")).unwrap();
    fly_file(copy.to_str().unwrap(), least_searched_m2, separation_m, clearance_m)
}

/// Flies a mission, which must end clear with its separation and clearance kept, and gives the result.
fn fly_file(mission: &str, least_searched_m2: f64, separation_m: f64, clearance_m: f64) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let result = ugs(folder.path(), &["fly", mission, "--sim", "--speed", "max", "--out", "f", "--json"]).clear();
    assert!(result["searched_m2"].as_f64().unwrap() >= least_searched_m2, "{result}");
    assert_eq!(result["holds"], 0, "{result}");
    let judged = referee(mission, &folder.path().join("f"), &[]);
    let at_least = |key: &str, least: f64| judged[key].as_f64().is_some_and(|value| value >= least);
    assert!(judged["clear"] == true && at_least("region_m2", least_searched_m2), "{judged}");
    assert!(at_least("min_separation_m", separation_m) && at_least("min_height_m", clearance_m), "{judged}");
    assert!(judged["min_wall_distance_m"].is_null() || at_least("min_wall_distance_m", clearance_m), "{judged}");
    result
}

fn assert_quick(result: &Value, team: u64, most_s: f64) {
    assert!(result["team"].as_u64().unwrap() <= team && result["sweep_s"].as_f64().unwrap() <= most_s, "{result}");
}

#[test]
fn plot_with_holes() {
    assert_quick(&fly("plot-with-holes", 107_230.0, 5.0, 1.5), 5, 495.0);
}

#[test]
fn plot_with_holes_and_an_exact_base() {
    assert_quick(&fly_with("plot-with-holes", "rtk_base_error_m: 0", 107_470.0, 5.0, 1.5), 5, 470.0);
}

#[test]
fn slovenia() {
    assert!(fly("slovenia", 95_000.0, 5.0, 5.0)["team"].as_u64().unwrap() <= 7);
}

#[test]
fn gothenburg() {
    assert_quick(&fly("gothenburg", 11_300.0, 5.0, 5.0), 3, 750.0);
}

/// This is 83 % of its open ground, the yards included.
#[test]
fn gothenburg_with_plain_receivers() {
    assert_quick(&fly_with("gothenburg", "receivers: plain", 10_800.0, 5.0, 5.0), 3, 1000.0);
}

#[test]
fn gothenburg_with_an_exact_base_and_too_few_drones_for_its_narrowest_streets() {
    fly_with("gothenburg", "rtk_base_error_m: 0, drones: 3", 9_980.0, 5.0, 5.0);
}

#[test]
fn stata_basement() {
    assert_quick(&fly("stata-basement", 700.0, 0.6, 0.2), 3, 470.0);
}

#[test]
fn warehouse() {
    assert_quick(&fly("warehouse", 200.0, 0.6, 0.2), 4, 190.0);
}

#[test]
fn willow() {
    assert_quick(&fly("willow", 750.0, 0.6, 0.2), 4, 800.0);
}
