//! `ugs init`, and missions as people save them. The readers' own tests are in `src/maps/tests`.

use std::fs;
use std::path::Path;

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
