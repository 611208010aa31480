//! `ugs init`, and missions as people save them. The readers' own tests are in `src/maps/tests`.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::ugs;

const TRIANGLE: &str = "POLYGON((8.5456 47.3977, 8.5466 47.3977, 8.5456 47.3984))";

fn example(file: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("missions").join(file).display().to_string()
}

#[test]
fn init_writes_a_mission_that_plans_from_any_folder() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("my field: #1.wkt"), TRIANGLE).unwrap();
    let facts = ugs(folder.path(), &["init", "my field: #1.wkt", "--out", "jobs/today/m.yaml", "--json"]).json(0);
    let plan = ugs(&folder.path().join("jobs"), &["plan", "today/m.yaml", "--json"]).json(0);
    assert!((facts["area_m2"].as_f64().unwrap() - plan["area_m2"].as_f64().unwrap()).abs() < 1.0);
}

#[test]
fn any_key_that_init_comments_out_can_be_uncommented_alone() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.wkt"), TRIANGLE).unwrap();
    assert_eq!(ugs(folder.path(), &["init", "a.wkt"]).code, 0);
    let text = fs::read_to_string(folder.path().join("mission.yaml")).unwrap();
    let check = |edited: String| {
        fs::write(folder.path().join("one.yaml"), edited).unwrap();
        // It reads the mission, and then stops for want of the fault file.
        ugs(folder.path(), &["sim", "one.yaml", "--faults", "none.yaml"]).stderr
    };
    let offered: Vec<&str> = text.lines().skip(1).filter(|line| line.trim_start().starts_with("# ")).collect();
    assert!(offered.len() > 15);
    for line in offered {
        let said = check(text.replace(line, &line.replacen("# ", "", 1)));
        assert!(!said.contains("unknown key") && !said.contains("expected"), "{line}: {said}");
    }
    assert!(check(text.replace("# speed_mps: 3", " speed_mps: 3")).contains("does not line up"));
    let older =
        "area: {outline: a.wkt}\nsensor: {fov_deg: 90}\nflight:\n  height_m: 30\n# fleet:  # later\n  drones: 3\n";
    assert!(check(older.into()).contains("belongs to `fleet:`, so remove the `# ` on line 5"));
}

#[test]
fn init_takes_a_place_in_any_spelling_with_its_team() {
    let folder = tempfile::tempdir().unwrap();
    let team = "--radius-m 60 --drones 4 --link udpin:127.0.0.1:14550 --target-speed-mps 0.5 --json --out";
    for (place, spelling) in [
        (&["-33.9249, 18.4241"][..], "degrees"),
        (&["-33.9249", "18.4241"], "degrees"),
        (&["33°55.494'S 18°25.446'E"], "degrees-minutes"),
        (&["34H", "BH", "61881", "43182"], "mgrs"),
        (&["34H 261881 6243182"], "utm"),
    ] {
        let _ = fs::remove_file(folder.path().join("m.yaml"));
        let args = [&["init"], place, &team.split(' ').collect::<Vec<_>>(), &["m.yaml"]].concat();
        let facts = ugs(folder.path(), &args).json(0);
        let [lat, lon, area_m2] =
            [&facts["middle"]["lat"], &facts["middle"]["lon"], &facts["area_m2"]].map(|it| it.as_f64().unwrap());
        assert!((lat + 33.9249).hypot(lon - 18.4241) < 2e-5, "{place:?}: {facts}");
        assert!((0.999..1.002).contains(&(area_m2 / (std::f64::consts::PI * 3600.0))), "{area_m2}");
        let written: serde_json::Value =
            serde_yaml::from_slice(&fs::read(folder.path().join("m.yaml")).unwrap()).unwrap();
        assert_eq!((&written["coordinates"], &written["fleet"]["drones"]), (&spelling.into(), &4.into()));
        assert_eq!(
            (&written["target"]["speed_mps"], &written["fleet"]["links"][0]),
            (&0.5.into(), &"udpin:127.0.0.1:14550".into())
        );
    }
    assert!(ugs(folder.path(), &["plan", "m.yaml", "--json"]).json(0)["team"].as_u64() > Some(0));
}

#[test]
fn a_slip_on_the_way_in_is_named() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("area.kml"), "<?xml version=\"1.0\"?><kml/>").unwrap();
    for (args, expected) in [
        (&["init", "46.4566, 15.8423"][..], "--radius-m 400"),
        (&["init", "146.4566, 15.8423", "--radius-m", "400"], "swapped"),
        (&["init", "46.4566, 15.8423", "--radius-m", "0"], "`radius_m` is from 1"),
        (&["init", "--example", "field", "--endurance-min", "0"], "--endurance-min"),
        (&["init", "area.kml", "--radius-m", "400"], "Leave out `--radius-m`"),
        (&["plan", "area.kml"], "`ugs init area.kml` writes"),
    ] {
        let run = ugs(folder.path(), args);
        assert!(run.code == 2 && run.stderr.contains(expected) && !run.stderr.contains("xml"), "{run:?}");
    }
    assert!(!folder.path().join("mission.yaml").exists());
}

#[test]
fn init_takes_terrain_and_floor_plans() {
    let folder = tempfile::tempdir().unwrap();
    let hills = ugs(folder.path(), &["init", &example("maps/hills.tif"), "--out", "a.yaml", "--json"]).json(0);
    assert!(hills["area_m2"].as_f64() > Some(10_000.0) && hills["middle"]["height_m"].as_f64() > Some(400.0));
    let floor = ugs(folder.path(), &["init", &example("maps/floor.yaml"), "--out", "b.yaml", "--json"]).json(0);
    assert_eq!(floor["area_m2"].as_f64().map(f64::round), floor["floor_plan"]["free_m2"].as_f64().map(f64::round));
    assert!(fs::read_to_string(folder.path().join("b.yaml")).unwrap().contains("height_m: 1.5"));
}

#[test]
fn examples_come_out_of_the_binary_with_their_maps() {
    let folder = tempfile::tempdir().unwrap();
    for (name, out) in [("field", "a.yaml"), ("hills", "b.yaml"), ("floor", "c.yaml"), ("floor", "d.yaml")] {
        let facts = ugs(folder.path(), &["init", "--example", name, "--out", out, "--json"]).json(0);
        assert!(facts["area_m2"].as_f64() > Some(100.0));
        assert_eq!(fs::read(folder.path().join(out)).unwrap(), fs::read(example(&format!("{name}.yaml"))).unwrap());
    }
}

#[test]
fn init_replaces_no_file_and_writes_none_for_a_bad_map() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("maps")).unwrap();
    for file in ["mine.yaml", "maps/hills.tif"] {
        fs::write(folder.path().join(file), "mine").unwrap();
    }
    fs::write(folder.path().join("utm.wkt"), "POLYGON((465000 5249000, 465100 5249000, 465000 5249100))").unwrap();
    for (args, expected) in [
        (&["init", "--example", "field", "--out", "mine.yaml"][..], "exists already"),
        (&["init", "--example", "hills"], "exists already"),
        (&["init", "utm.wkt"], "--crs"),
        (&["init", "gone.kml"], "gone.kml"),
    ] {
        let run = ugs(folder.path(), args);
        assert!(run.code == 2 && run.stderr.contains(expected), "{run:?}");
    }
    assert!(!folder.path().join("mission.yaml").exists());
    assert!(["mine.yaml", "maps/hills.tif"].iter().all(|file| fs::read(folder.path().join(file)).unwrap() == b"mine"));
    assert_eq!(ugs(folder.path(), &["init", "utm.wkt", "--crs", "EPSG:32632"]).code, 0);
}

#[test]
fn a_mission_saved_on_windows_plans_as_a_clean_one() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("maps")).unwrap();
    fs::write(folder.path().join("maps/a.wkt"), TRIANGLE).unwrap();
    let plan = |bytes: &[u8]| {
        fs::write(folder.path().join("m.yaml"), bytes).unwrap();
        ugs(folder.path(), &["plan", "m.yaml", "--json"]).json(0)
    };
    let clean = "area:\n  outline: maps/a.wkt\nsensor: {fov_deg: 90}\nflight: {height_m: 30}\n";
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n").replace('/', "\\"));
    let expected = plan(clean.as_bytes());
    assert_eq!(plan(windows.as_bytes()), expected);
    assert_eq!(plan(&windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), expected);
}

#[test]
fn init_takes_a_shared_location_and_writes_only_its_coordinates() {
    let folder = tempfile::tempdir().unwrap();
    let places = ["https://maps.google.com/maps?q=-33.9249,18.4241", "(\u{200e}–33.9249, \u{200e}18.4241)"];
    for (place, out) in places.into_iter().zip(["a.yaml", "b.yaml"]) {
        assert_eq!(ugs(folder.path(), &["init", place, "--radius-m", "60", "--out", out]).code, 0);
        assert!(fs::read_to_string(folder.path().join(out)).unwrap().contains("around: \"-33.9249000, 18.4241000\""));
    }
    assert!(ugs(folder.path(), &["init", "https://maps.app.goo.gl/a1"]).stderr.contains("short link"));
}

#[test]
fn init_takes_a_number_as_a_segments_name_and_says_what_it_chose() {
    let folder = tempfile::tempdir().unwrap();
    let segment = |number: u8| {
        let (west, east) = (f64::from(number) * 0.01, f64::from(number) * 0.011);
        let geometry = json!({"type": "Polygon", "coordinates": [[[west, 0.0], [east, 0.0], [east, 0.001]]]});
        json!({"type": "Feature", "properties": {"title": number}, "geometry": geometry})
    };
    let segments = json!({"type": "FeatureCollection", "features": ([1, 2, 3].map(segment))});
    fs::write(folder.path().join("a.json"), segments.to_string()).unwrap();
    let facts = ugs(folder.path(), &["init", "a.json", "--feature", "2", "--json"]).json(0);
    assert_eq!(facts["notes"], json!(["a.json: the area is 2 (index 1), of 3 polygons"]));
    assert!(fs::read_to_string(folder.path().join("mission.yaml")).unwrap().contains("feature: \"2\""));
}

#[test]
fn init_takes_a_folder_of_tiles() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("tiles")).unwrap();
    fs::copy(example("maps/hills.tif"), folder.path().join("tiles/a.tif")).unwrap();
    let middle = ugs(folder.path(), &["init", "tiles/", "--out", "a.yaml", "--json"]).json(0)["middle"].take();
    let place = format!("{}, {}", middle["lat"], middle["lon"]);
    let args = ["init", &place, "--radius-m", "20", "--terrain", "tiles", "--out", "tiles/b.yaml", "--json"];
    let height_m = ugs(folder.path(), &args).json(0)["middle"]["height_m"].as_f64().unwrap();
    assert!((height_m - middle["height_m"].as_f64().unwrap()).abs() < 0.5);
}

#[test]
fn an_outline_of_ten_thousand_noisy_points_is_planned() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
    let point = |step: i32| {
        let at = glam::DVec2::from_angle(f64::from(step) * std::f64::consts::TAU / 1e4) * (150.0 + 4.0 * random.f64());
        format!("{} {}", at.x, at.y)
    };
    let ring: Vec<String> = (0..10_000).map(point).collect();
    fs::write(folder.path().join("a.wkt"), format!("POLYGON(({}))", ring.join(","))).unwrap();
    // Six drones span the circle only just, so the base is exact.
    let area = "area: {outline: a.wkt, crs: local, origin: {lat: 47, lon: 8}}\nfleet: {rtk_base_error_m: 0}";
    fs::write(folder.path().join("m.yaml"), format!("{area}\nsensor: {{fov_deg: 90}}\nflight: {{height_m: 30}}"))
        .unwrap();
    let plan = ugs(folder.path(), &["plan", "m.yaml", "--json"]).json(0);
    assert!(plan["team"] == 6 && plan["searched_m2"] == plan["area_m2"], "{plan}");
}

#[test]
fn a_plan_and_a_result_are_cut_at_180_degrees() {
    fn longitudes(value: &Value, found: &mut Vec<Vec<f64>>) {
        match value.as_array() {
            Some(line) if line[0][0].is_number() => found.push(line.iter().map(|at| at[0].as_f64().unwrap()).collect()),
            parts => {
                parts.into_iter().flatten().filter(|part| part.is_array()).for_each(|part| longitudes(part, found))
            }
        }
    }
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(ugs(folder.path(), &["init", "-16.8, 179.9999", "--radius-m", "40"]).code, 0);
    assert_eq!(ugs(folder.path(), &["plan", "mission.yaml", "--out", "p"]).code, 0);
    assert_eq!(ugs(folder.path(), &["fly", "mission.yaml", "--sim", "--speed", "max", "--out", "f"]).code, 0);
    for file in ["p/plan.geojson", "f/result.geojson"] {
        let (text, mut lines) = (fs::read(folder.path().join(file)).unwrap(), Vec::new());
        let features = serde_json::from_slice::<Value>(&text).unwrap()["features"].take();
        features.as_array().unwrap().iter().for_each(|it| longitudes(&it["geometry"]["coordinates"], &mut lines));
        assert!(lines.iter().all(|line| line.iter().all(|lon| (lon - line[0]).abs() < 0.01)), "{file}");
        assert!([180.0, -180.0].iter().all(|edge| lines.concat().contains(edge)), "{file}");
    }
    // The cut result is an outline again, in one piece.
    for file in ["f/result.geojson", "f/result.kml"] {
        let facts = ugs(folder.path(), &["init", file, "--out", &format!("{file}.yaml"), "--json"]).json(0);
        assert!((facts["outline_m2"].as_f64().unwrap() - 5030.0).abs() < 30.0, "{facts}");
    }
}
