//! What a verdict rests on and what it hands over, in whole simulated flights.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::ugs;

/// It takes two drones.
const MISSION: &str = "
area:
  origin: {lat: 47.3977, lon: 8.5456}
  outline: [{x: 0, y: 0}, {x: 160, y: 0}, {x: 160, y: 95}, {x: 0, y: 95}]
sensor: {fov_deg: 90}
flight: {height_m: 30}
";
const AREA_M2: f64 = 160.0 * 95.0;

fn fly(mission: &str, fault: &str, code: i32) -> (Value, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.yaml"), mission).unwrap();
    fs::write(folder.path().join("faults.yaml"), format!("[{fault}]")).unwrap();
    let args = ["fly", "m.yaml", "--sim", "--speed", "max", "--faults", "faults.yaml", "--out", "f", "--json"];
    (ugs(folder.path(), &args).json(code), folder)
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// The properties of the result's features that have a role.
fn features(folder: &TempDir, role: &str) -> Vec<Value> {
    let result: Value = serde_json::from_slice(&fs::read(folder.path().join("f/result.geojson")).unwrap()).unwrap();
    let all = result["features"].as_array().unwrap().iter().map(|feature| feature["properties"].clone());
    all.filter(|properties| properties["role"] == role).collect()
}

fn area_m2(folder: &TempDir, role: &str) -> f64 {
    features(folder, role).iter().map(|properties| number(&properties["area_m2"])).sum()
}

#[test]
fn a_drone_that_cannot_be_relied_on_is_relieved_and_without_a_spare_nothing_is_guaranteed() {
    for fault in
        ["camera-loss", "gimbal-stuck, tilt_deg: 30", "zoom, factor: 2", "rtk-loss", "height-jump, distance_m: 7"]
    {
        let fault = format!("{{at_percent: 30, fault: {fault}}}");
        let (result, _) = fly(&format!("{MISSION}fleet: {{drones: 3}}"), &fault, 0);
        assert!(result["breaks"] == 1 && result["missing"] == json!([]), "{fault}: {result}");
        assert_eq!(result["assumes"]["sensor"], "confirmed");
        let (result, _) = fly(MISSION, &fault, 3);
        assert!(result["clear_m2"] == 0.0 && result["missing"] == json!([]), "{fault}: {result}");
    }
}

#[test]
fn plain_receivers_take_another_drone_whether_the_mission_says_so_or_they_do() {
    let (planned, folder) = fly(&format!("{MISSION}fleet: {{receivers: plain}}"), "", 0);
    assert_eq!((&planned["team"], &planned["breaks"]), (&json!(3), &json!(0)));
    assert_eq!(
        (&planned["assumes"]["position_error_m"], &planned["assumes"]["height_error_m"]),
        (&json!(3.0), &json!(5.0))
    );
    assert_eq!(ugs(folder.path(), &["replay", "f", "--json"]).json(0)["assumes"], planned["assumes"]);

    let no_rtk = "{at_s: 0, fault: rtk-loss, drone: all}";
    let (refused, _) = fly(MISSION, no_rtk, 4);
    assert!(refused["error"].as_str().unwrap().contains("3.0 m across and 5.0 m in height"), "{refused}");
    let (found, folder) = fly(&format!("{MISSION}fleet: {{drones: 3}}"), no_rtk, 0);
    assert_eq!((&found["team"], &found["breaks"]), (&json!(3), &json!(0)));
    assert!(fs::read_to_string(folder.path().join("f/flight.json")).unwrap().contains("\"height_m\": 5.3"));
    let told =
        ugs(folder.path(), &["fly", "m.yaml", "--sim", "--speed", "max", "--faults", "faults.yaml", "--json"]).stderr;
    assert!(told.contains("differs from `ugs plan`, because the drones know their positions only to 3.0 m"), "{told}");
}

#[test]
fn preflight_refuses_a_camera_that_sees_less_than_the_mission_says() {
    let (refused, _) = fly(MISSION, "{at_s: 0, fault: zoom, factor: 2, drone: 2}", 4);
    assert!(refused["error"].as_str().unwrap().contains("its camera sees 53°"), "{refused}");
}

#[test]
fn a_failed_flight_names_its_missing_drone_first_and_accounts_for_all_of_its_ground() {
    let (result, folder) =
        fly(MISSION, "{at_percent: 40, fault: crash, drone: 2}, {at_percent: 40, fault: takeover, drone: 1}", 3);
    let missing = result["missing"].as_array().unwrap().iter().find(|it| it["id"] == 2).unwrap();
    assert!(missing["id"] == 2 && (47.3977..47.3986).contains(&number(&missing["lat"])), "{result}");
    let replayed = ugs(folder.path(), &["replay", "f", "--json", "--out", "again"]).json(3);
    assert!(
        replayed["why"].as_str().unwrap().starts_with("Drone 2 is missing") && replayed["missing"] == result["missing"]
    );

    let [clear, seen, unseen] = ["clear", "seen", "unseen"].map(|role| area_m2(&folder, role));
    assert!(clear == 0.0 && unseen > 100.0 && (seen + unseen - AREA_M2).abs() < 1.0, "{clear} {seen} {unseen}");
    assert!(result["proven_speed_mps"].is_null());
    assert!((number(&result["seen_m2"]) - seen).abs() < 1.0 && features(&folder, "missing").len() == 1);
    let kml = fs::read_to_string(folder.path().join("again/result.kml")).unwrap();
    let document = roxmltree::Document::parse(&kml).unwrap();
    assert!(document.descendants().any(|node| node.has_tag_name("styleUrl") && node.text() == Some("#unseen")));
}

#[test]
fn a_fleet_that_has_lost_the_guarantee_still_looks_at_the_rest() {
    let (result, folder) = fly(MISSION, "{at_percent: 40, fault: takeover, drone: 2}", 3);
    assert!(result["verdict"] == "not-guaranteed" && result["seen_m2"] == result["searched_m2"], "{result}");
    let events = fs::read_to_string(folder.path().join("f/events.jsonl")).unwrap();
    assert!(events.contains("The guarantee is given up") && events.contains("someone may have moved"), "{events}");
}

#[test]
fn a_flight_with_a_gap_gives_the_quickest_target_that_it_rules_out() {
    let gust = "{at_percent: 50, fault: gust, distance_m: 15, for_s: 8}";
    let (result, folder) = fly(&format!("{MISSION}recovery: {{on_gap: go-on}}"), gust, 3);
    let proven_mps = number(&result["proven_speed_mps"]);
    assert!(number(&result["seen_m2"]) == number(&result["searched_m2"]) && area_m2(&folder, "seen") > 0.0);
    for (speed_mps, code) in [(proven_mps, 0), (1.2 * proven_mps, 3)] {
        fs::write(folder.path().join("slow.yaml"), format!("{MISSION}target: {{speed_mps: {speed_mps}}}")).unwrap();
        ugs(folder.path(), &["replay", "f/telemetry.tlog", "--mission", "slow.yaml", "--json"]).json(code);
    }
}

#[test]
fn a_conditional_verdict_says_where_someone_can_wait_and_walk_out() {
    let zone = "  no_fly: [{x: 130, y: -20}, {x: 190, y: -20}, {x: 190, y: 120}, {x: 130, y: 120}]\nsensor";
    let (result, folder) = fly(&MISSION.replace("sensor", zone), "", 3);
    assert_eq!(result["verdict"], "conditional");
    assert!(result["unsearched"][0]["open"] == true && features(&folder, "unsearched")[0]["open"] == true, "{result}");
    assert!(ugs(folder.path(), &["replay", "f"]).stdout.contains("walked out behind the lines"));
    assert!((area_m2(&folder, "clear") - number(&result["searched_m2"])).abs() < 0.1);
}

#[test]
fn an_aircraft_that_nobody_guided_clears_no_ground() {
    let (_, folder) = fly(MISSION, "", 0);
    let file = folder.path().join("f/telemetry.tlog");
    let log = fs::read(&file).unwrap();
    let mut rest = &log[..];
    let records = std::iter::from_fn(|| rest.split_off(..20 + usize::from(*rest.get(9)?)));
    // A setpoint's message id is 86, and its addressee is the payload's byte 50.
    let kept: Vec<_> = records.filter(|record| record[15..18] != [86, 0, 0] || record[18 + 50] != 2).collect();
    fs::write(&file, kept.concat()).unwrap();
    let run = ugs(folder.path(), &["replay", "f"]);
    assert!(run.code == 3 && run.stdout.contains("took no part"), "{run:?}");
}
