//! Fleets under the smallest team, against a slow target.

use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Run, ugs};

/// Closed lines take four drones.
const FIELD: &str = "[{x: 0, y: 0}, {x: 280, y: 0}, {x: 280, y: 190}, {x: 0, y: 190}]";
const FLY: [&str; 8] = ["fly", "m.yaml", "--sim", "--speed", "max", "--out", "f", "--json"];

fn mission(area: &str, more: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let common = "version: 1\nsensor: {fov_deg: 90}\nflight: {height_m: 30, speed_mps: 8}";
    let yaml = format!("{common}\narea: {{origin: {{lat: 47, lon: 8}}, outline: {area}}}\n{more}\n");
    fs::write(folder.path().join("m.yaml"), yaml).unwrap();
    folder
}

fn plan(area: &str, more: &str) -> Run {
    ugs(mission(area, more).path(), &["plan", "m.yaml", "--json"])
}

/// The result and the events of a flight that must end clear, live and in replay.
#[track_caller]
fn fly(area: &str, more: &str, faults: &str) -> (Value, Vec<Value>) {
    let folder = mission(area, more);
    fs::write(folder.path().join("faults.yaml"), format!("[{faults}]")).unwrap();
    let result = ugs(folder.path(), &[&FLY[..], &["--faults", "faults.yaml"]].concat()).clear();
    assert_eq!(result["pattern"], "crossover");
    assert_eq!(result["verdict"] == "conditional", area.contains("no_fly"), "{result}");
    assert_eq!(ugs(folder.path(), &["replay", "f", "--json"]).clear()["verdict"], result["verdict"]);
    let events = fs::read_to_string(folder.path().join("f/events.jsonl")).unwrap();
    (result, events.lines().map(|line| serde_json::from_str(line).unwrap()).collect())
}

fn count(events: &[Value], kind: &str) -> usize {
    events.iter().filter(|event| event["event"] == kind).count()
}

fn sweep_s(result: &Value) -> f64 {
    result["sweep_s"].as_f64().unwrap()
}

#[test]
fn a_survey_has_no_gaps_and_each_added_drone_pays() {
    let (alone, _) = fly(FIELD, "target: {speed_mps: 0}\nfleet: {drones: 1}", "");
    // Four lanes of 280 m take 140 s, and their turns 60 s.
    assert!(alone["team"] == 4 && alone["holds"] == 0 && sweep_s(&alone) < 210.0, "{alone}");
    let pair = plan(FIELD, "target: {speed_mps: 0}\nfleet: {drones: 2}").json(0);
    assert!(pair["survey"] == true && sweep_s(&pair) < 0.62 * sweep_s(&alone), "{pair}");
    let foretold_s = pair["choices"]["rows"][0]["sweep_s"][0].as_f64().unwrap();
    assert!((foretold_s / sweep_s(&alone) - 1.0).abs() < 0.1, "{pair}");
}

#[test]
fn a_survey_looks_into_a_small_zone_and_behind_a_shed_and_goes_on_without_a_drone() {
    let zone = "[{x: 120, y: 80}, {x: 128, y: 80}, {x: 128, y: 88}, {x: 120, y: 88}]";
    let shed = "[{height_m: 6, corners: [{x: 200, y: 40}, {x: 215, y: 40}, {x: 215, y: 52}, {x: 200, y: 52}]}]";
    let folder =
        mission(&format!("{FIELD}, no_fly: {zone}, obstacles: {shed}"), "target: {speed_mps: 0}\nfleet: {drones: 3}");
    fs::write(folder.path().join("faults.yaml"), "[{at_percent: 30, fault: battery, percent: 20, drone: 2}]").unwrap();
    let result = ugs(folder.path(), &[&FLY[..], &["--faults", "faults.yaml"]].concat()).json(0);
    assert!(result["verdict"] == "guaranteed" && result["drones"] == 2, "{result}");
}

#[test]
fn a_survey_lands_for_batteries_and_takes_the_time_that_it_planned() {
    let more = "target: {speed_mps: 0}\nfleet: {drones: 1, endurance_min: 6.3}";
    let planned = plan(FIELD, more).json(0);
    let (result, _) = fly(FIELD, more, "");
    assert!(planned["battery_changes"] != 0 && sweep_s(&result) < 1.1 * sweep_s(&planned) + 10.0, "{planned} {result}");
}

#[test]
fn a_crossover_is_planned_anew_for_a_strong_wind_before_it_opens_a_gap() {
    let circle = "{around: {lat: 47, lon: 8}, radius_m: 150}";
    let (result, events) = fly(
        circle,
        "target: {speed_mps: 0.3}\nfleet: {drones: 3}",
        "{at_s: 0, fault: wind, speed_mps: 8, from_deg: 250}",
    );
    assert!(result["breaks"] == 0 && count(&events, "replan") > 0, "{events:?}");
}

#[test]
fn a_short_hold_is_in_hand_and_a_long_one_costs_only_the_ground_that_was_lost() {
    let more = "target: {speed_mps: 0.4}\nfleet: {drones: 1, rtk_base_error_m: 0}";
    let (plain, _) = fly(FIELD, more, "");
    let (short, events) = fly(FIELD, more, "{at_percent: 50, fault: link-loss, for_s: 2}");
    assert!(short["holds"] == 1 && count(&events, "replan") == 0, "{events:?}");
    let (long, events) = fly(FIELD, more, "{at_percent: 70, fault: stall, for_s: 40}");
    assert!(count(&events, "replan") == 1 && sweep_s(&long) < 1.5 * sweep_s(&plain) + 40.0, "{long} {events:?}");
}

#[test]
fn the_whole_fleet_lands_for_batteries_unless_spares_can_relieve_it() {
    let strip = "[{x: 0, y: 0}, {x: 420, y: 0}, {x: 420, y: 260}, {x: 0, y: 260}]";
    let target = "target: {speed_mps: 0.1}\nlaunch: {x: 210, y: 130}";
    let landing = format!("{target}\nfleet: {{drones: 1, endurance_min: 8.3}}");
    assert_eq!(plan(strip, &landing).json(0)["battery_changes"], 1);
    let (result, events) = fly(strip, &landing, "");
    assert!(result["breaks"] == 0 && count(&events, "landed") == 2 && count(&events, "lost") == 0, "{events:?}");

    let relieved = format!("{target}\nfleet: {{drones: 3, spares: 2, endurance_min: 8.8}}");
    assert_eq!(plan(strip, &relieved).json(0)["battery_changes"], 0);
    assert!(count(&fly(strip, &relieved, "").1, "relief") > 0);
}

#[test]
fn closed_lines_that_lose_a_drone_go_on_by_crossing_over() {
    for fault in ["takeover", "crash"] {
        let (result, _) = fly(FIELD, "target: {speed_mps: 0.5}", &format!("{{at_percent: 50, fault: {fault}}}"));
        assert!(result["team"] == 4 && result["drones"] == 3, "{result}");
    }
}

#[test]
fn a_no_fly_zone_is_flown_round_in_under_twice_the_time() {
    let zone = "[{x: 120, y: 80}, {x: 160, y: 80}, {x: 160, y: 110}, {x: 120, y: 110}]";
    let (result, _) = fly(&format!("{FIELD}, no_fly: {zone}"), "target: {speed_mps: 0.4}\nfleet: {drones: 2}", "");
    assert!(result["searched_m2"].as_f64().unwrap() > 51_500.0, "{result}");
    let open = plan(FIELD, "target: {speed_mps: 0.4}\nfleet: {drones: 2}").json(0);
    assert!(sweep_s(&result) < 2.0 * sweep_s(&open), "{result} {open}");
}

#[test]
fn the_passes_follow_a_bend_and_the_line_closes_in_a_neck() {
    let ring = |corners: &[(i32, i32)]| {
        let corners: Vec<_> = corners.iter().map(|(x, y)| format!("{{x: {x}, y: {y}}}")).collect();
        format!("[{}]", corners.join(", "))
    };
    // Straight passes over both arms would be 500 m long, and take over 700 s.
    let horseshoe = [(0, 0), (500, 0), (500, 500), (400, 500), (400, 100), (100, 100), (100, 500), (0, 500)];
    let pair = "target: {speed_mps: 0.5}\nfleet: {drones: 2}";
    assert!(sweep_s(&plan(&ring(&horseshoe), pair).json(0)) < 550.0);
    // Crossing the neck to and fro would take over 300 s by itself.
    let paddle = [(0, 0), (200, 0), (200, 55), (1200, 55), (1200, 145), (200, 145), (200, 200), (0, 200)];
    assert!(sweep_s(&plan(&ring(&paddle), pair).json(0)) < 290.0);
}

#[test]
fn a_refusal_names_a_speed_and_a_circle_that_both_work() {
    let quick = "target: {speed_mps: 2}\nfleet: {drones: 1}";
    let refusal = plan(FIELD, quick).json(4);
    let fastest_mps = refusal["fastest_target_mps"].as_f64().unwrap();
    assert!(refusal["error"].as_str().unwrap().contains(&format!("target.speed_mps: {fastest_mps}")), "{refusal}");
    let against = |speed_mps: f64| format!("target: {{speed_mps: {speed_mps}}}\nfleet: {{drones: 1}}");
    fly(FIELD, &against(fastest_mps), "");
    plan(FIELD, &against(1.1 * fastest_mps)).json(4);

    let [lat, lon, radius_m] = ["lat", "lon", "radius_m"].map(|key| &refusal["clearable"][key]);
    let circle = format!("{{around: {{lat: {lat}, lon: {lon}}}, radius_m: {radius_m}}}");
    ugs(mission(&circle, quick).path(), &FLY).json(0);
}

#[test]
fn the_table_foretells_the_plan_of_another_fleet() {
    let choices = &plan(FIELD, "").json(0)["choices"];
    assert!(choices["target_speeds_mps"][3] == 1.0 && choices["rows"][1]["drones"] == 2, "{choices}");
    let planned_s = sweep_s(&plan(FIELD, "target: {speed_mps: 1}\nfleet: {drones: 2}").json(0));
    assert!((choices["rows"][1]["sweep_s"][3].as_f64().unwrap() / planned_s - 1.0).abs() < 0.1, "{choices}");
    assert!(choices["rows"][0]["sweep_s"][4].is_null(), "{choices}");
}

#[test]
fn an_area_far_too_large_for_a_fleet_is_refused_and_has_no_row_for_it() {
    let vast = "[{x: 0, y: 0}, {x: 2800, y: 0}, {x: 2800, y: 2800}, {x: 0, y: 2800}]";
    let refusal = plan(vast, "target: {speed_mps: 0.1}\nfleet: {drones: 1}").json(4);
    assert!(refusal.to_string().contains("no more than 676.0 ha"), "{refusal}");
    assert!(refusal["fastest_target_mps"].is_null() && refusal["clearable"]["radius_m"].is_number(), "{refusal}");
    assert_eq!(refusal["choices"]["rows"][0]["drones"], 3);
}
