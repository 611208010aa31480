//! Rectangular, mixed and fixed cameras: what they save, and what they may not claim.

use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Run, ugs};

const BENT: &str =
    "[{x: 0, y: 0}, {x: 130, y: 0}, {x: 130, y: 110}, {x: 260, y: 110}, {x: 260, y: 240}, {x: 0, y: 240}]";
const WIDE: &str = "[{x: 0, y: 0}, {x: 400, y: 0}, {x: 400, y: 300}, {x: 0, y: 300}]";
const RECTANGLE: &str = "sensor: {angles_deg: [81, 51], pixels: [3840, 2160]}\nflight: {height_m: 45}\n";
const ROUND: &str = "sensor: {fov_deg: 51}\nflight: {height_m: 45}\n";

fn mission(outline: &str, sections: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    let area = format!("{{origin: {{lat: 47.3977, lon: 8.5456}}, terrain: level, cover: none, outline: {outline}}}");
    fs::write(folder.path().join("m.yaml"), format!("area: {area}\n{sections}")).unwrap();
    folder
}

fn plan(outline: &str, sections: &str) -> Run {
    ugs(mission(outline, sections).path(), &["plan", "m.yaml", "--json"])
}

fn fly(folder: &TempDir, faults: &str) -> Run {
    fs::write(folder.path().join("faults.yaml"), faults).unwrap();
    let args = ["fly", "m.yaml", "--sim", "--speed", "max", "--out", "f", "--json", "--faults", "faults.yaml"];
    ugs(folder.path(), &args[..if faults.is_empty() { 8 } else { 10 }])
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_rectangle_takes_at_most_three_fifths_of_the_drones_of_its_short_side() {
    for outline in [BENT, WIDE] {
        let [rectangle, round] = [RECTANGLE, ROUND].map(|sensor| number(&plan(outline, sensor).json(0)["team"]));
        assert!(rectangle <= 0.6 * round, "{rectangle} and {round}");
    }
}

#[test]
fn a_crossover_with_rectangles_takes_about_half_the_time() {
    let fleet = "target: {speed_mps: 0.3}\nfleet: {drones: 3, receivers: plain}";
    let [rectangle, round] =
        [RECTANGLE, ROUND].map(|sensor| number(&plan(WIDE, &format!("{sensor}{fleet}")).json(0)["sweep_s"]));
    assert!(rectangle <= 0.55 * round, "{rectangle} and {round}");
}

#[test]
fn rectangles_turn_round_a_bend_and_the_verdict_says_how_well_they_saw() {
    let folder = mission(BENT, RECTANGLE);
    let flown = fly(&folder, "").json(0);
    let assumes = &flown["assumes"];
    assert!(flown["holds"] == 0 && (1.9..2.6).contains(&number(&assumes["pixel_cm"])), "{flown}");
    assert!((44.0..46.0).contains(&number(&assumes["heights_m"][0])) && number(&assumes["in_view_s"]) > 1.0, "{flown}");
    assert_eq!(ugs(folder.path(), &["replay", "f", "--json"]).json(0)["assumes"], *assumes);
}

#[test]
fn a_drone_or_a_gimbal_that_is_turned_away_makes_the_fleet_hold() {
    for fault in ["turned-away", "gimbal-turned"] {
        let faults = format!("- {{at_percent: 40, fault: {fault}, angle_deg: 80, for_s: 6}}");
        let flown = fly(&mission(BENT, RECTANGLE), &faults).json(0);
        assert!(number(&flown["holds"]) >= 1.0 && number(&flown["breaks"]) >= 1.0, "{flown}");
    }
}

#[test]
fn a_camera_with_fewer_pixels_than_the_mission_says_fails_preflight() {
    let run = fly(&mission(BENT, RECTANGLE), "- {at_s: 0, fault: few-pixels, factor: 2, drone: 1}");
    assert!(run.code == 4 && run.stderr.contains("pixels"), "{run:?}");
}

#[test]
fn a_view_too_coarse_or_too_narrow_is_refused_with_a_height_that_works() {
    for (sensor, height_m) in [("{fov_deg: 150}", 110), ("{camera: flir-hadron-640r}", 12)] {
        let sections = |height: &str| format!("sensor: {sensor}\nflight: {{height_m: {height}}}");
        let refused = plan(BENT, &sections(&height_m.to_string()));
        let named = refused.stderr.split_once("`flight.height_m: ").and_then(|(_, rest)| rest.split_once('`'));
        assert!(refused.code == 4 && named.is_some(), "{refused:?}");
        let [named, auto] = [named.unwrap().0, "auto"].map(|height| plan(BENT, &sections(height)).json(0));
        assert_eq!(named["height_m"], auto["height_m"]);
    }
}

#[test]
fn each_drone_of_a_mixed_fleet_counts_for_its_own_camera() {
    let thermal = "sensor: {camera: flir-hadron-640r}\nflight: {height_m: auto}\ntarget: {speed_mps: 0}\n";
    let mixed = "fleet: {drones: 4, sensors: {3: {camera: siyi-a8-mini}, 4: {camera: siyi-a8-mini}}}";
    let alike_s = number(&plan(WIDE, &format!("{thermal}fleet: {{drones: 4}}")).json(0)["sweep_s"]);
    let flown = fly(&mission(WIDE, &format!("{thermal}{mixed}")), "").json(0);
    assert!(number(&flown["sweep_s"]) <= 0.8 * alike_s && number(&flown["assumes"]["pixel_cm"]) <= 12.5, "{flown}");
}

#[test]
fn a_fixed_camera_is_guaranteed_in_wind_and_pays_for_its_lean() {
    let fixed = "sensor: {camera: siyi-a8-mini, mount: fixed}\nflight: {height_m: 45}";
    let flown = fly(&mission(BENT, fixed), "- {at_s: 0, fault: wind, speed_mps: 5, from_deg: 200}").json(0);
    assert!(number(&flown["drones"]) > number(&plan(BENT, RECTANGLE).json(0)["team"]), "{flown}");
}

#[test]
fn init_writes_a_built_in_camera_and_a_height_that_plans() {
    let folder = TempDir::new().unwrap();
    let init = |camera| ugs(folder.path(), &["init", "46.4566, 15.8423", "--radius-m", "100", "--camera", camera]);
    let unknown = init("nobodys");
    assert!(unknown.code == 2 && unknown.stderr.contains("siyi-a8-mini"), "{unknown:?}");
    assert_eq!(init("flir-hadron-640r").code, 0);
    let text = fs::read_to_string(folder.path().join("mission.yaml")).unwrap();
    assert!(text.contains("camera: flir-hadron-640r") && text.contains("height_m: auto"), "{text}");
    assert!(number(&ugs(folder.path(), &["plan", "mission.yaml", "--json"]).json(0)["pixel_cm"]) <= 12.5);
}
