//! The real outlines, terrain and floor plans against `facts.json`, rasters as GDAL writes them, and the made-up files of
//! `cases/maps` and `cases/inputs`.

use std::path::Path;

use serde_json::Value;

use crate::support::{Run, ugs};
use crate::{python, shared};

/// Each file of a kind, with its facts.
fn files(kind: &str) -> Vec<(String, Value)> {
    let all: Value = serde_json::from_slice(&std::fs::read(shared("data/facts.json")).unwrap()).unwrap();
    let entry = |file: &Value| (shared(&format!("data/{}", file["file"].as_str().unwrap())), file["facts"].clone());
    let found: Vec<_> = list(&all["files"]).iter().filter(|file| file["kind"] == kind).map(entry).collect();
    assert!(!found.is_empty());
    found
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn init(args: &[&str]) -> Run {
    ugs(tempfile::tempdir().unwrap().path(), &[&["init", "--json"], args].concat())
}

/// `ugs init` on terrain, for a small square about a place in `crs`.
pub fn init_at(terrain: &str, (x, y): (f64, f64), crs: &str, more: &[&str]) -> Run {
    let (folder, half) = (tempfile::tempdir().unwrap(), if crs == "EPSG:4326" { 1e-4 } else { 10.0 });
    let corners =
        [(-half, -half), (half, -half), (half, half), (-half, half)].map(|(dx, dy)| format!("{} {}", x + dx, y + dy));
    let outline = folder.path().join("square.wkt");
    std::fs::write(&outline, format!("POLYGON(({}))", corners.join(","))).unwrap();
    init(&[&[outline.to_str().unwrap(), "--crs", crs, "--terrain", terrain], more].concat())
}

#[track_caller]
fn assert_near(value: &Value, expected: &Value, within: f64, file: &str) {
    assert!((number(value) - number(expected)).abs() <= within, "{file}: {value} is not {expected}");
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn outlines_have_their_area_holes_and_place() {
    for (file, facts) in files("areas").into_iter().chain(files("terrain")) {
        for (index, polygon) in list(&facts["polygons"]).iter().enumerate() {
            let run = init(&[&file, "--feature", &index.to_string()]);
            if polygon["valid"] == false {
                assert!(run.code == 2 && run.stderr.contains("crosses itself at lat"), "{run:?}");
                continue;
            }
            let (read, bounds) = (run.json(0), &polygon["bounds_wgs84"]);
            assert_near(&read["outline_m2"], &polygon["area_m2"], 5e-4 * number(&polygon["area_m2"]), &file);
            assert_eq!(read["holes"], polygon["holes"], "{file}");
            for (axis, key) in ["lon", "lat"].into_iter().enumerate() {
                assert!(
                    (number(&bounds[axis])..number(&bounds[axis + 2])).contains(&number(&read["middle"][key])),
                    "{file}"
                );
            }
        }
    }
}

#[test]
fn terrain_has_its_size_and_sample_heights() {
    for (file, facts) in files("terrain") {
        for sample in list(&facts["samples"]) {
            let at = |x: &str, y: &str| (number(&sample[x]), number(&sample[y]));
            let run = match facts["crs"] {
                // The CRS that SOURCES.md gives for the one raster that states none.
                Value::Null => init_at(&file, at("x", "y"), "EPSG:31287", &["--terrain-crs", "EPSG:31287"]),
                _ => init_at(&file, at("lon", "lat"), "EPSG:4326", &[]),
            };
            let read = run.json(0);
            assert_eq!([&read["terrain"]["columns"], &read["terrain"]["rows"]], [&facts["width"], &facts["height"]]);
            assert_near(&read["middle"]["height_m"], &sample["value"], 0.15, &file);
        }
    }
}

#[test]
fn floor_plans_have_their_free_floor() {
    for (file, facts) in files("floorplans") {
        let read = init(&[&file]).json(0);
        assert_eq!([&read["floor_plan"]["columns"], &read["floor_plan"]["rows"]], [&facts["width"], &facts["height"]]);
        // The facts count the grey of unscanned space as free where `free_thresh` does.
        let grey_m2 = number(&facts["grey_205_cells"]) * number(&facts["yaml"]["resolution"]).powi(2);
        let unscanned_m2 = if number(&facts["yaml"]["free_thresh"]) > 0.2 { grey_m2 } else { 0.0 };
        assert_near(&read["floor_plan"]["free_m2"], &(number(&facts["free_m2"]) - unscanned_m2).into(), 0.06, &file);
        let share = number(&read["area_m2"]) / (number(&facts["largest_free_region_m2"]) - unscanned_m2);
        assert!((0.85..1.001).contains(&share), "{file}: {share}");
    }
}

#[test]
fn rasters_are_read_as_gdal_writes_them() {
    let folder = tempfile::tempdir().unwrap();
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/shared_data/maps/write_rasters.py");
    let output = python().arg(script).arg(folder.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let rasters: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert!(rasters.len() > 20);
    for raster in rasters {
        let file = raster["file"].as_str().unwrap();
        let run = init_at(file, (number(&raster["lon"]), number(&raster["lat"])), "EPSG:4326", &[]);
        match &raster["height_m"] {
            Value::Null => assert!(run.code == 2 && run.stderr.contains("void"), "{file}: {run:?}"),
            expected => assert_near(&run.json(0)["middle"]["height_m"], expected, 0.1, file),
        }
    }
}

#[test]
fn each_kind_of_file_that_was_misread_has_its_right_result() {
    for cases in ["cases/maps", "cases/inputs"].map(shared) {
        let output = python().args([&shared("tools/try_maps.py"), env!("CARGO_BIN_EXE_ugs"), &cases]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&[output.stdout, output.stderr].concat()));
    }
}

#[test]
fn the_referee_finds_three_separate_fields_clear() {
    let (folder, mission) = (tempfile::tempdir().unwrap(), "area: {outline: fields.json, feature: all}");
    let field = |[west, south, east, north]: [f64; 4]| {
        [[[west, south], [east, south], [east, north], [west, north]].map(|[x, y]| [8.5 + x / 75e3, 47.4 + y / 111e3])]
    };
    let fields = [[0.0, 0.0, 150.0, 90.0], [200.0, -40.0, 380.0, 100.0], [40.0, 150.0, 200.0, 190.0]].map(field);
    let fields = serde_json::json!({"type": "MultiPolygon", "coordinates": fields});
    std::fs::write(folder.path().join("fields.json"), fields.to_string()).unwrap();
    let file = folder.path().join("m.yaml");
    std::fs::write(&file, format!("{mission}\nsensor: {{fov_deg: 90}}\nflight: {{height_m: 30}}")).unwrap();
    let flown = ugs(folder.path(), &["fly", "m.yaml", "--sim", "--speed", "max", "--json", "--out", "flight"]).json(0);
    assert_eq!([&flown["drones"], &list(&flown["regions"]).len().into()], [3, 3]);
    let judged = crate::referee(file.to_str().unwrap(), &folder.path().join("flight"), &[]);
    assert!(judged["clear"] == true && number(&judged["min_separation_m"]) >= 5.0, "{judged}");
    assert_near(&judged["region_m2"], &flown["area_m2"], 5.0, "fields.json");
}
