//! A plan names the true reason for what it leaves out or refuses, and the settings that it offers work.

use std::fs;

use serde_json::Value;

use crate::support::{Run, ugs};

const FIELD: &str = "outline: [{x: 0, y: 0}, {x: 200, y: 0}, {x: 200, y: 150}, {x: 0, y: 150}]";

/// Plans a mission beside `hill.asc`, where level ground meets a slope of 35°. Each of `settings` is as a message offers it.
fn plan(area: &str, sections: &str, settings: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let row = Vec::from_iter((0..200).map(|column| format!("{:.1}", 1.4 * f64::from((column - 70).max(0))))).join(" ");
    let header = "ncols 200\nnrows 200\nxllcorner -100\nyllcorner -100\ncellsize 2";
    fs::write(folder.path().join("hill.asc"), format!("{header}\n{}\n", vec![row; 200].join("\n"))).unwrap();
    let text = format!("{{area: {{origin: {{lat: 47, lon: 8}}, {FIELD}, {area}}}, {sections}}}");
    let mut mission: serde_yaml::Value = serde_yaml::from_str(&text).unwrap();
    for (path, value) in settings.iter().map(|setting| setting.split_once(": ").unwrap()) {
        let (section, key) = path.split_once('.').unwrap();
        mission[section][key] = serde_yaml::from_str(value).unwrap();
    }
    fs::write(folder.path().join("m.yaml"), serde_yaml::to_string(&mission).unwrap()).unwrap();
    ugs(folder.path(), &["plan", "m.yaml", "--json"])
}

fn offered(message: &str) -> Vec<&str> {
    let settings: Vec<_> = message.split('`').skip(1).step_by(2).filter(|it| it.contains(": ")).collect();
    assert!(!settings.is_empty(), "{message}");
    settings
}

fn searched_m2(plan: &Value) -> f64 {
    plan["searched_m2"].as_f64().unwrap()
}

#[test]
fn on_a_slope_the_drones_fly_lower_before_ground_is_given_up_to_the_ceiling() {
    let plan =
        plan("terrain: hill.asc, terrain_crs: local", "sensor: {fov_deg: 60}, flight: {height_m: 105}", &[]).json(0);
    assert!(searched_m2(&plan) > 29_700.0 && plan["height_m"].as_f64() < Some(90.0), "{plan}");
    assert!(plan["warnings"][0].as_str().unwrap().contains("ceiling"), "{plan}");
}

#[test]
fn a_plan_that_leaves_out_much_says_why_and_its_settings_win_that_back() {
    let wall = |x: u8| format!("[{{x: {x}, y: 15}}, {{x: {0}, y: 15}}, {{x: {0}, y: 135}}, {{x: {x}, y: 135}}]", x + 1);
    let area = format!("terrain: level, no_fly: [{}]", [40, 61, 140, 161].map(wall).join(", "));
    let sections = "sensor: {fov_deg: 70}, flight: {height_m: 35}, fleet: {receivers: plain}";
    let short = plan(&area, sections, &[]).json(0);
    let warning = short["warnings"][0].as_str().unwrap();
    assert!(searched_m2(&short) < 26_000.0 && warning.contains("no-fly zone"), "{short}");
    assert!(searched_m2(&plan(&area, sections, &offered(warning)).json(0)) > 26_500.0, "{warning}");
}

#[test]
fn the_settings_that_a_refusal_offers_have_a_plan() {
    for drones in [2, 4] {
        let sections = format!("sensor: {{fov_deg: 30}}, flight: {{height_m: 25}}, fleet: {{drones: {drones}}}");
        let refusal = plan("terrain: level", &sections, &[]).json(4);
        plan("terrain: level", &sections, &offered(refusal["error"].as_str().unwrap())).json(0);
    }
}

#[test]
fn the_spares_need_pads_too() {
    let sections = "sensor: {fov_deg: 90}, flight: {height_m: 60, separation_m: 15}, fleet: {drones: 200}";
    let refusal = plan("terrain: hill.asc, terrain_crs: local", sections, &[]).json(4);
    plan("terrain: hill.asc, terrain_crs: local", sections, &offered(refusal["error"].as_str().unwrap())).json(0);
}
