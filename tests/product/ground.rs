//! Sheds, wires, woods, ponds and zones: what is searched, and which word the search earns.

use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::ugs;

const SHEDS: &str = "{height_m: 5, corners: [{x: 50, y: 40}, {x: 62, y: 40}, {x: 62, y: 48}, {x: 50, y: 48}]}, \
                     {height_m: 7, corners: [{x: 130, y: 120}, {x: 150, y: 125}, {x: 147, y: 137}, {x: 127, y: 132}]}, \
                     {height_m: 9, corners: [{x: 190, y: 60}, {x: 215, y: 60}, {x: 215, y: 75}, {x: 190, y: 75}]}";
const WIRE: &str = "{height_m: 18, corners: [{x: -50, y: 90}, {x: 300, y: 105}]}";
const STRIP: &str = "[{x: 120, y: -30}, {x: 122, y: -30}, {x: 122, y: 230}, {x: 120, y: 230}]";

/// A field of 5 ha, with more keys in its `area` and more sections.
fn field(keys: &str, more: &str) -> TempDir {
    let (folder, outline) =
        (TempDir::new().unwrap(), "[{x: 0, y: 0}, {x: 250, y: 0}, {x: 250, y: 200}, {x: 0, y: 200}]");
    let area = format!("area: {{origin: {{lat: 47.3977, lon: 8.5456}}, outline: {outline}, {keys}}}");
    fs::write(
        folder.path().join("m.yaml"),
        format!("{area}\nsensor: {{fov_deg: 90}}\nflight: {{height_m: 45}}\n{more}"),
    )
    .unwrap();
    folder
}

/// Plans, flies and replays. All three must give this verdict.
#[track_caller]
fn fly(folder: &TempDir, verdict: &str) -> Value {
    let (folder, code) = (folder.path(), if verdict == "guaranteed" { 0 } else { 3 });
    let plan = ugs(folder, &["plan", "m.yaml", "--json"]).json(0);
    assert_eq!(plan["verdict"], verdict, "{plan}");
    let flown = ugs(folder, &["fly", "m.yaml", "--sim", "--speed", "max", "--out", "f", "--json"]).json(code);
    assert_eq!(
        [&flown["verdict"], &ugs(folder, &["replay", "f", "--json"]).json(code)["verdict"]],
        [verdict; 2],
        "{flown}"
    );
    flown
}

fn open_m2(result: &Value) -> f64 {
    result["whole_m2"].as_f64().unwrap() - result["searched_m2"].as_f64().unwrap()
}

#[test]
fn sheds_and_a_wire_are_flown_over_and_all_the_ground_round_them_is_searched() {
    let flown = fly(&field(&format!("obstacles: [{SHEDS}, {WIRE}]"), ""), "guaranteed");
    assert!((flown["whole_m2"].as_f64().unwrap() - 49_274.0).abs() < 1.0, "{flown}");
}

#[test]
fn both_sides_of_a_no_fly_line_are_searched_by_closed_lines_and_by_a_crossover() {
    for more in ["", "target: {speed_mps: 0.1}\nfleet: {drones: 1}"] {
        let flown = fly(&field(&format!("no_fly: {STRIP}"), more), "conditional");
        assert!((400.0..2500.0).contains(&open_m2(&flown)) && flown["regions"].is_null(), "{flown}");
    }
}

#[test]
fn a_wood_is_never_clear_and_the_verdict_says_what_is_proven() {
    let folder = field(&format!("cover: {{height_m: 25, corners: {}}}", STRIP.replace("122", "150")), "");
    let flown = fly(&folder, "conditional");
    assert!((6000.0..8000.0).contains(&open_m2(&flown)) && flown["unsearched"][0]["open"] == true, "{flown}");
    let said = ugs(folder.path(), &["replay", "f"]).stdout;
    assert!(said.contains("Whoever was missed") && said.contains("cover from the mission"), "{said}");
}

#[test]
fn a_pond_is_listed_and_costs_the_word() {
    let folder = field("holes: flat", "");
    let polygon = "POLYGON((8.5 47.4, 8.502 47.4, 8.502 47.401, 8.5 47.401, 8.5 47.4), \
                   (8.501 47.4004, 8.5012 47.4004, 8.5012 47.4006, 8.501 47.4004))";
    fs::write(folder.path().join("a.wkt"), polygon).unwrap();
    fs::write(
        folder.path().join("m.yaml"),
        "area: {outline: a.wkt, holes: flat}\nsensor: {fov_deg: 90}\nflight: {height_m: 45}",
    )
    .unwrap();
    assert!(fly(&folder, "conditional")["unsearched"][0]["why"].as_str().unwrap().contains("water"));
}

#[test]
fn an_area_that_is_all_wood_is_refused_with_that_reason() {
    let run = ugs(field("cover: {around: {x: 125, y: 100}, radius_m: 200}", "").path(), &["plan", "m.yaml"]);
    assert!(run.code == 4 && run.stderr.contains("under trees") && run.stderr.contains("ground team"), "{run:?}");
}

#[test]
fn real_drones_fly_on_no_assumed_map_but_a_rehearsal_does_and_says_so() {
    let links = "fleet: {drones: 3, links: [serial:no-such-port:57600]}";
    for (keys, missing) in [
        ("holes: solid", "`terrain` and no `cover`"),
        ("terrain: level", "no `cover`"),
        ("cover: none", "no `terrain`"),
    ] {
        let folder = field(keys, links);
        for command in ["fly", "check"] {
            let run = ugs(folder.path(), &[command, "m.yaml"]);
            assert!(
                run.code == 4 && [missing, "ugs maps m.yaml", "your word"].iter().all(|it| run.stderr.contains(it)),
                "{run:?}"
            );
        }
        assert!(ugs(folder.path(), &["plan", "m.yaml"]).stdout.contains("ASSUMED"));
    }
    let run = ugs(field("terrain: level, cover: none", links).path(), &["check", "m.yaml"]);
    assert!(run.stdout.contains("no-such-port"), "{run:?}");
}
