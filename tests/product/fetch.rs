//! `ugs maps`, against a mirror on loopback.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::support::mirror::{self, Answer, degrees};
use crate::support::ugs;

/// A circle on the mirror's slope, as `ugs init` writes it.
fn slope() -> TempDir {
    let (folder, middle) = (TempDir::new().unwrap(), degrees(0.0, 150.0));
    let run = ugs(folder.path(), &["init", &format!("{:.6}, {:.6}", middle.y, middle.x), "--radius-m", "150"]);
    assert!(run.code == 0 && run.stdout.contains("ugs maps mission.yaml"), "{run:?}");
    folder
}

fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let files = fs::read_dir(folder).unwrap().map(Result::unwrap);
    files.map(|file| (file.file_name().into_string().unwrap(), fs::read(file.path()).unwrap())).collect()
}

#[test]
fn a_coordinate_becomes_a_true_map_and_a_second_fetch_changes_nothing() {
    let (folder, url) = (slope(), mirror::serve(|_, answer| answer));
    let fetch = || ugs(folder.path(), &["maps", "mission.yaml", "--mirror", &url]);
    let run = fetch();
    assert!(
        run.code == 0 && ["Airbus", "WorldCover", "OpenStreetMap"].iter().all(|it| run.stdout.contains(it)),
        "{run:?}"
    );
    let before = contents(folder.path());
    assert!(fetch().code == 0 && before.len() == 4 && contents(folder.path()) == before);

    let plan = ugs(folder.path(), &["plan", "mission.yaml", "--json"]);
    assert!(plan.json(0)["verdict"] == "conditional" && plan.stderr.contains("wires and masts: 1"), "{plan:?}");
    let maps = plan.json(0)["maps"].to_string();
    assert!(maps.contains("mission-copernicus.tif (30.9 m a cell)") && !maps.contains("ASSUMED"), "{maps}");
}

#[test]
fn the_missions_own_maps_stay_and_its_words_for_none_go() {
    let (folder, url) = (slope(), mirror::serve(|_, answer| answer));
    let (file, place) = (folder.path().join("mission.yaml"), degrees(0.0, 150.0));
    let circle = format!("{{around: {{lat: {}, lon: {}}}, radius_m: 20}}", place.y, place.x);
    fs::write(folder.path().join("mission-overpass.json"), "somebody's").unwrap();
    fs::write(folder.path().join("own.tif"), mirror::raster(1e-4, 0.01, mirror::ground_z)).unwrap();
    for (keys, terrain, covers) in [
        ("terrain: level, cover: none".into(), "mission-copernicus.tif", None),
        (format!("terrain: own.tif, cover: {circle}"), "own.tif", Some(2)),
    ] {
        fs::write(
            &file,
            format!("area: {{outline: {circle}, {keys}}}\nsensor: {{fov_deg: 90}}\nflight: {{height_m: 45}}\n"),
        )
        .unwrap();
        ugs(folder.path(), &["maps", "mission.yaml", "--mirror", &url, "--json"]).json(0);
        let area =
            serde_yaml::from_str::<serde_json::Value>(&fs::read_to_string(&file).unwrap()).unwrap()["area"].take();
        assert!(area["terrain"] == terrain && area["osm"] == "mission-overpass-2.json", "{area}");
        assert!(
            area["cover"].as_array().map(Vec::len) == covers && area["cover"].to_string().contains("worldcover"),
            "{area}"
        );
    }
}

#[test]
fn a_failed_partial_or_timed_out_answer_changes_no_file() {
    let folder = slope();
    let before = contents(folder.path());
    type Spoiler = fn(Answer) -> Answer;
    let spoilt: [(&str, Spoiler); 8] = [
        ("copernicus", |_| (404, Vec::new())),
        ("copernicus", |(status, body)| (status, body[..body.len() / 2].into())),
        ("worldcover", |_| (503, Vec::new())),
        ("worldcover", |_| (200, b"<html>Log in to this network</html>".into())),
        ("overpass", |_| (504, Vec::new())),
        ("overpass", |(status, body)| (status, body[..body.len() - 9].into())),
        ("overpass", |_| (200, br#"{"elements": [], "remark": "runtime error: Query timed out"}"#.into())),
        ("overpass", |_| (200, b"{}".into())),
    ];
    for (server, spoil) in spoilt {
        let url = mirror::serve(move |path, answer| if path.contains(server) { spoil(answer) } else { answer });
        let run = ugs(folder.path(), &["maps", "mission.yaml", "--mirror", &url]);
        assert!(run.code == 1 && run.stderr.contains(server) && contents(folder.path()) == before, "{run:?}");
    }
}
