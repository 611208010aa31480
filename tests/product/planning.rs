//! `ugs plan`, on areas that the tests draw.

use std::path::Path;

use serde_json::{Value, json};
use tempfile::{TempDir, tempdir};

use crate::support::{Run, ugs};

const FIELD: &str = "[{x: 0, y: 0}, {x: 300, y: 0}, {x: 300, y: 150}, {x: 0, y: 150}]";
const CAMERA: &str = "sensor: {fov_deg: 90}\nflight: {height_m: 30}\n";

/// Plans the field. `area` adds keys to that section, and `rest` is the other sections.
fn plan(area: &str, rest: &str) -> (Run, TempDir) {
    let folder = tempdir().unwrap();
    let mission = format!("version: 1\narea: {{origin: {{lat: 47.4, lon: 8.5}}, outline: {FIELD}, {area}}}\n{rest}");
    std::fs::write(folder.path().join("mission.yaml"), mission).unwrap();
    (ugs(folder.path(), &["plan", "mission.yaml", "--json"]), folder)
}

fn read(folder: &Path, file: &str) -> Value {
    serde_json::from_slice(&std::fs::read(folder.join(file)).unwrap()).unwrap()
}

fn features(folder: &Path, role: &str) -> Vec<Value> {
    let all = read(folder, "plan.geojson")["features"].as_array().unwrap().clone();
    all.into_iter().filter(|feature| feature["properties"]["role"] == role).collect()
}

fn knots(folder: &Path) -> Vec<[f64; 3]> {
    let slots = read(folder, "plan.json")["slots"].as_array().unwrap().clone();
    let knots = |slot: Value| serde_json::from_value::<Vec<[f64; 3]>>(slot["trajectory"]["knots"].clone()).unwrap();
    slots.into_iter().flat_map(knots).collect()
}

#[test]
fn a_rectangle_takes_the_drones_that_span_its_width() {
    let (run, folder) = plan("", &format!("name: A <b> field\n{CAMERA}"));
    let result = run.json(0);
    assert_eq!([&result["team"], &result["lower_bound"], &result["optimal"]], [&json!(3), &json!(3), &json!(true)]);
    for (key, value) in [("spacing_m", 52.0), ("area_m2", 45_000.0), ("searched_m2", 45_000.0)] {
        assert!((result[key].as_f64().unwrap() - value).abs() < 1e-3, "{key}: {result}");
    }
    assert_eq!(read(folder.path(), "plan.json")["version"], 1);
    assert_eq!(["searched", "unsearched", "track"].map(|role| features(folder.path(), role).len()), [1, 0, 3]);
    assert!(features(folder.path(), "line").len() > 10);
    let picture = std::fs::read_to_string(folder.path().join("plan.svg")).unwrap();
    assert!(roxmltree::Document::parse(&picture).unwrap().descendants().any(|node| node.text() == Some("A <b> field")));
}

#[test]
fn the_table_shows_that_more_drones_take_less_time() {
    let result = plan("", CAMERA).0.json(0);
    let sweep_s = |drones: u8| {
        result["fleets"].as_array().unwrap().iter().find(|row| row["drones"] == drones).unwrap()["sweep_s"]
            .as_f64()
            .unwrap()
    };
    assert!(sweep_s(6) < 0.67 * sweep_s(3), "{result}");
}

#[test]
fn drones_beyond_the_team_are_spares_unless_the_mission_says_how_many_are() {
    for (fleet, sweeping) in [("{drones: 7}", 3), ("{drones: 7, spares: 1}", 6), ("{drones: 4, spares: 3}", 3)] {
        assert_eq!(plan("", &format!("{CAMERA}fleet: {fleet}")).0.json(0)["drones"], sweeping, "{fleet}");
    }
}

#[test]
fn a_fleet_that_is_too_small_is_told_a_height_that_does_fit() {
    let (run, _) = plan("", &format!("{CAMERA}fleet: {{drones: 2}}"));
    let refusal = run.json(4)["error"].as_str().unwrap().to_owned();
    let height_m = refusal.split("flight.height_m: ").nth(1).and_then(|rest| rest.split('`').next()).expect(&refusal);
    let higher = format!("sensor: {{fov_deg: 90}}\nflight: {{height_m: {height_m}}}\nfleet: {{drones: 2}}");
    assert_eq!(plan("", &higher).0.json(0)["team"], 2);
}

#[test]
fn a_no_fly_zone_is_kept_clear_of_and_named_as_unsearched() {
    let zone = "no_fly: [{x: 120, y: 50}, {x: 180, y: 50}, {x: 180, y: 100}, {x: 120, y: 100}]";
    let searched_m2 = |run: &Run| run.json(0)["searched_m2"].as_f64().unwrap();
    // The zone has 3000 m², and with an exact base the drones see a little way into it.
    let (exact, _) = plan(zone, &format!("{CAMERA}fleet: {{rtk_base_error_m: 0}}"));
    assert!((42_000.0..42_500.0).contains(&searched_m2(&exact)));
    // The default error of the base leaves a strip of 2 to 4 m round it.
    let (run, folder) = plan(zone, CAMERA);
    assert!((41_050.0..41_550.0).contains(&searched_m2(&run)), "{}", searched_m2(&run));
    let from_zone_m =
        |[x, y, _]: [f64; 3]| ((x - 150.0).abs() - 30.0).max(0.0).hypot(((y - 75.0).abs() - 25.0).max(0.0));
    assert!(knots(folder.path()).into_iter().all(|knot| from_zone_m(knot) > 7.5));
    assert!(
        features(folder.path(), "unsearched")
            .iter()
            .any(|part| part["properties"]["why"].as_str().unwrap().contains("no-fly"))
    );
}

#[test]
fn a_low_ceiling_and_a_short_range_are_kept() {
    let (run, folder) = plan("", "sensor: {fov_deg: 90, range_m: 38}\nflight: {height_m: 30, ceiling_m: 40}");
    assert!(run.json(0)["spacing_m"].as_f64().unwrap() < 44.0);
    assert!(knots(folder.path()).iter().all(|[_, _, z]| *z <= 40.0));
}

#[test]
fn an_area_that_is_all_no_fly_is_refused() {
    let (run, folder) = plan(&format!("no_fly: {FIELD}"), CAMERA);
    assert!(run.json(4)["error"].as_str().unwrap().contains("no safe plan"));
    assert!(!folder.path().join("plan.json").exists());
}

#[test]
fn a_flights_folder_is_not_written_over() {
    let (_, folder) = plan("", CAMERA);
    std::fs::write(folder.path().join("telemetry.tlog"), "").unwrap();
    assert_eq!(ugs(folder.path(), &["plan", "mission.yaml"]).code, 2);
}
