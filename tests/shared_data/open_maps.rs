//! Real places with woods, wires and buildings, and fetched maps, judged by the referee over the true surface.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{mirror, ugs};
use crate::{python, referee, shared};

const SENSOR_AND_FLIGHT: &str = "sensor: {fov_deg: 90}\nflight: {height_m: 45}\n";

fn write_mission(folder: &Path, area: &str) {
    let area = area.replace("MAPS", &shared("data/open-maps"));
    fs::write(folder.join("mission.yaml"), format!("area: {{{area}}}\n{SENSOR_AND_FLIGHT}")).unwrap();
}

fn fly(folder: &Path) -> Value {
    ugs(folder, &["fly", "mission.yaml", "--sim", "--speed", "max", "--out", "f", "--json"]).clear()
}

/// The referee knows only one raster, so each obstacle of the flight's plan is burnt into the terrain.
#[track_caller]
fn assert_truly_clear(folder: &Path, terrain: Option<&str>) {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/shared_data/open_maps/write_surface.py");
    assert!(
        python()
            .current_dir(folder)
            .args([script, "f/plan.geojson", "true.tif"])
            .args(terrain)
            .status()
            .unwrap()
            .success()
    );
    let mission = folder.join("true.yaml");
    fs::write(&mission, format!("area: {{terrain: true.tif}}\n{SENSOR_AND_FLIGHT}")).unwrap();
    let judged = referee(mission.to_str().unwrap(), &folder.join("f"), &[]);
    assert!(judged["clear"] == true && judged["min_height_m"].as_f64().unwrap() >= 5.0, "{judged}");
}

#[test]
fn a_fetched_slope_with_a_wood_and_a_wire_is_searched_from_its_foot() {
    let (folder, [middle, foot]) = (tempfile::tempdir().unwrap(), [150.0, -20.0].map(|y| mirror::degrees(0.0, y)));
    let (folder, url) = (folder.path(), mirror::serve(|_, answer| answer));
    ugs(folder, &["init", &format!("{:.6}, {:.6}", middle.y, middle.x), "--radius-m", "150", "--json"]).json(0);
    let text = fs::read_to_string(folder.join("mission.yaml")).unwrap().replace("height_m: 30", "height_m: 45");
    fs::write(folder.join("mission.yaml"), format!("{text}launch: {{lat: {}, lon: {}}}\n", foot.y, foot.x)).unwrap();
    ugs(folder, &["maps", "mission.yaml", "--mirror", &url, "--json"]).json(0);
    let flown = fly(folder);
    assert!(flown["verdict"] == "conditional" && flown["searched_m2"].as_f64().unwrap() > 58_000.0, "{flown}");
    fs::write(folder.join("slope.tif"), mirror::raster(2e-5, 0.008, mirror::ground_z)).unwrap();
    assert_truly_clear(folder, Some("slope.tif"));
}

#[test]
fn a_real_tile_of_worldcover_is_fetched_by_ranges() {
    let (folder, tile) = (tempfile::tempdir().unwrap(), "ESA_WorldCover_10m_2021_v200_N00E006_Map.tif");
    let bytes = fs::read(shared(&format!("data/open-maps/{tile}"))).unwrap();
    let url = mirror::serve(move |path, answer| if path.ends_with(tile) { (200, bytes.clone()) } else { answer });
    write_mission(folder.path(), "outline: {around: '0.25, 6.6', radius_m: 150}, terrain: own.tif");
    ugs(folder.path(), &["maps", "mission.yaml", "--mirror", &url, "--json"]).json(0);
    write_mission(folder.path(), "outline: {around: '0.25, 6.6', radius_m: 150}, cover: mission-worldcover.tif");
    let run = ugs(folder.path(), &["plan", "mission.yaml"]);
    assert!(run.code == 4 && run.stderr.contains("under trees"), "{run:?}");
}

#[test]
fn a_field_with_sheds_is_guaranteed() {
    let folder = tempfile::tempdir().unwrap();
    let shed = |(x, y, height_m)| format!("{{around: {{x: {x}, y: {y}}}, radius_m: 8, height_m: {height_m}}}");
    let sheds = [(-60, 20, 5), (10, -70, 7), (50, 40, 9)].map(shed).join(", ");
    write_mission(
        folder.path(),
        &format!("origin: {{lat: 47, lon: 8}}, outline: {{around: '47, 8', radius_m: 126}}, obstacles: [{sheds}]"),
    );
    assert_eq!(fly(folder.path())["verdict"], "guaranteed");
    assert_truly_clear(folder.path(), None);
}

#[test]
fn andorra_is_searched_beside_a_gondola_and_under_a_power_line() {
    let terrain = format!("/vsizip/{}/N42E001.hgt", shared("data/open-maps/N42E001.hgt.zip"));
    for (place, least_m2) in [("42.5715, 1.6669", 20_000.0), ("42.5495, 1.6973", 68_000.0)] {
        let folder = tempfile::tempdir().unwrap();
        let outline = format!("outline: {{around: '{place}', radius_m: 150}}");
        write_mission(folder.path(), &format!("{outline}, terrain: MAPS/N42E001.hgt.zip, osm: MAPS/andorra.osm.pbf"));
        assert!(fly(folder.path())["searched_m2"].as_f64().unwrap() >= least_m2);
        assert_truly_clear(folder.path(), Some(&terrain));
    }
}

#[test]
fn the_edge_of_a_village_is_searched_round_its_houses() {
    let folder = tempfile::tempdir().unwrap();
    write_mission(
        folder.path(),
        "outline: {around: '50.0266, 11.5672', radius_m: 170}, osm: MAPS/north-bayreuth.osm.gz",
    );
    assert!(fly(folder.path())["searched_m2"].as_f64().unwrap() >= 87_500.0);
    assert_truly_clear(folder.path(), None);
}

#[test]
fn nothing_of_a_closed_forest_is_called_clear() {
    let folder = tempfile::tempdir().unwrap();
    let maps = "terrain: MAPS/nz_forest_dtm_1m.tif, surface: MAPS/nz_forest_dsm_1m.tif";
    write_mission(folder.path(), &format!("outline: {{around: '-40.9196, 175.4021', radius_m: 70}}, {maps}"));
    let run = ugs(folder.path(), &["fly", "mission.yaml", "--sim"]);
    assert!(run.code == 4 && run.stderr.contains("can hide a person"), "{run:?}");
}
