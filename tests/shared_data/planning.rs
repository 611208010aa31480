//! The planner on published regions and on ordinary missions.

use std::fs;
use std::process::Stdio;

use crate::support::ugs;
use crate::{python, shared};

#[test]
fn surveys_are_shorter_than_those_of_the_published_planners() {
    let (folder, regions) = (tempfile::tempdir().unwrap(), shared("data/peers/darp_20_regions.geojson"));
    let (mut swept_m2, mut area_m2) = (0.0, 0.0);
    // ETH's planner has no result for the region that is left out.
    for region in (1..=20).filter(|&region| region != 18) {
        let area = format!("area: {{outline: '{regions}', feature: ROI {region}}}\nsensor: {{fov_deg: 73.4}}");
        let more = "target: {speed_mps: 0}\nflight: {height_m: 41, speed_mps: 3}\nfleet: {drones: 1}";
        fs::write(folder.path().join("m.yaml"), format!("{area}\n{more}")).unwrap();
        let plan = ugs(folder.path(), &["plan", "m.yaml", "--json"]).json(0);
        let [sweep_s, spacing_m, whole_m2, searched_m2] =
            ["sweep_s", "spacing_m", "area_m2", "searched_m2"].map(|field| plan[field].as_f64().unwrap());
        assert!(searched_m2 > 0.9999 * whole_m2, "region {region}: {plan}");
        (swept_m2, area_m2) = (swept_m2 + 3.0 * sweep_s * spacing_m, area_m2 + whole_m2);
    }
    assert!(swept_m2 / area_m2 <= 1.22, "{}", swept_m2 / area_m2);
}

#[test]
#[ignore = "plans and flies 100 missions, and times them"]
fn ordinary_missions_hold() {
    let args = [&shared("tools/ordinary_missions.py"), env!("CARGO_BIN_EXE_ugs"), "0", "100"];
    let output = String::from_utf8(python().args(args).stderr(Stdio::inherit()).output().unwrap().stdout).unwrap();
    let held = output.lines().last().and_then(|line| line.split(' ').next()?.parse::<u8>().ok());
    assert!(held >= Some(95), "{output}");
}
