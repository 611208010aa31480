//! A search of two flights over a real outline, judged by the referee on their joined true positions.

use std::fs;

use crate::support::ugs;
use crate::{referee, shared};

#[test]
fn a_crossover_that_ends_at_65_percent_goes_on_ten_minutes_later_from_other_pads() {
    let folder = tempfile::tempdir().unwrap();
    let (path, outline) = (|name: &str| folder.path().join(name), shared("data/areas/hayford_park.geojson"));
    let mission = format!(
        "area: {{outline: {outline}}}\nsensor: {{fov_deg: 90}}\nflight: {{height_m: 30, speed_mps: 8}}\n\
         target: {{speed_mps: 0.1}}\nfleet: {{drones: 2}}\n"
    );
    fs::write(path("am.yaml"), &mission).unwrap();
    fs::write(path("rain.yaml"), "[{at_percent: 65, fault: abort}]").unwrap();
    let run = |words: &str| ugs(folder.path(), &Vec::from_iter(words.split(' ').chain(["--json"])));
    let whole = run("plan am.yaml").json(0);
    run("fly am.yaml --sim --speed max --faults rain.yaml --out am").json(3);
    let middle = &run(&format!("init {outline} --out middle.yaml")).json(0)["middle"];
    fs::write(path("pm.yaml"), format!("{mission}launch: {{lat: {}, lon: {}}}", middle["lat"], middle["lon"])).unwrap();
    let rest = run("fly pm.yaml --sim --speed max --after am --pause-min 10 --out pm").json(0);
    let (rest_s, whole_s) = (rest["sweep_s"].as_f64().unwrap(), whole["sweep_s"].as_f64().unwrap());
    println!("the rest takes {rest_s} s, and a whole sweep {whole_s} s");
    assert!(rest_s < 0.75 * whole_s);

    let is_clear = || referee(path("pm.yaml").to_str().unwrap(), &path("pm"), &["--area", &outline])["clear"] == true;
    assert!(!is_clear(), "the second flight is enough by itself");
    let joined = ["am", "pm"].map(|flight| fs::read(path(flight).join("truth.tlog")).unwrap()).concat();
    fs::write(path("pm/truth.tlog"), joined).unwrap();
    assert!(is_clear());
}
