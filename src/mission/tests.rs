use std::path::Path;

use ugs_base::error::Result;

use super::yaml::Yaml;
use super::*;

const FULL: &str = "\
version: 1
name: North field
area:
  outline:
    - {x: 0, y: 0}
    - {x: 90, y: 0}
    - {lat: 47.398, lon: 8.5456}
  origin: {lat: 47.3977, lon: 8.5456}
launch: {x: 5, y: 5}
sensor:
  fov_deg: 90
  range_m: 80
target:
  radius_m: 0.3
flight:
  height_m: 30
  tolerance_m: 2
  speed_mps: 4
fleet:
  links: [udpin:127.0.0.1:14550]
  drones: 3
  spares: 1
recovery: {on_gap: go-on}
";

fn edited(from: &str, to: &str) -> Result<Mission> {
    assert!(FULL.contains(from), "{from}");
    Mission::parse(Yaml::new(Path::new("m.yaml"), &FULL.replacen(from, to, 1)))
}

#[test]
fn defaults_are_filled_in_and_survive_json() {
    let stored = serde_json::to_string(&edited("", "").unwrap()).unwrap();
    let mission: Mission = serde_json::from_str(&stored).unwrap();
    assert_eq!((mission.flight.ceiling_m, mission.target.height_m, mission.target.radius_m), (120.0, 1.0, 0.3));
    assert_eq!((mission.fleet.drones.clone(), mission.recovery.on_gap), (Some(vec![1, 2, 3]), OnGap::GoOn));
    assert!((mission.spacing_m() - 54.0).abs() < 1e-9);
    assert_eq!(serde_json::to_string(&mission).unwrap(), stored);
    let bare = serde_json::to_string(&Mission::for_test("")).unwrap();
    assert_eq!(serde_json::from_str::<Mission>(&bare).unwrap().fleet.drones, None);
}

#[test]
fn range_cuts_a_cameras_footprint() {
    let camera = Mission::for_test("sensor: {fov_deg: 90, range_m: 50}").sensor;
    assert!((camera.radius_m(20.0) - 20.0).abs() < 1e-9 && (camera.radius_m(40.0) - 30.0).abs() < 1e-9);
    assert_eq!((camera.radius_m(60.0), camera.radius_m(-1.0)), (0.0, 0.0));
}

#[test]
fn each_flaw_names_its_line_and_key() {
    for (from, to, expected) in [
        ("tolerance_m", "tolerence", &["line 17", "unknown key `tolerence`", "Did you mean `tolerance_m`?"][..]),
        ("sensor", "senser", &["line 10", "Did you mean `sensor`?"]),
        ("go-on", "goon", &["line 23", "Did you mean `go-on`?"]),
        ("go-on", "xyz", &["line 23", "unknown value `xyz`\n  Known here: "]),
        ("x: 90", "x: 90,5", &["line 6", "a comma ends a value"]),
        ("version: 1", "version: 2\nnew_key: 1", &["line 1: version"]),
        ("height_m: 30", "height_m: .nan", &["line 16: flight.height_m"]),
        ("height_m: 30", "height_m: 30 m", &["line 16: flight.height_m", "without a unit"]),
        ("height_m: 30", "height_m: 130", &["line 16", "ceiling_m"]),
        ("height_m: 30", "height_m: 4", &["line 16", "clearance_m"]),
        ("  height_m: 30\n", "", &["flight", "missing key `height_m`"]),
        ("  height_m: 30", "\theight_m: 30", &["line 16", "tabs"]),
        ("height_m: 30", "height_m:\u{a0}30", &["Line 16 has a no-break space"]),
        ("range_m: 80", "range_m: .inf", &["line 12: sensor.range_m"]),
        ("range_m: 80", "range_m: 20", &["line 12", "does not reach"]),
        ("range_m: 80", "radius_m: 8", &["line 11: sensor", "both"]),
        ("radius_m: 0.3", "radius_m: 0", &["line 14: target.radius_m"]),
        ("radius_m: 0.3", "radius_m: -1", &["line 14: target.radius_m"]),
        ("speed_mps: 4", "speed_mps: 40", &["line 18", "profile"]),
        ("speed_mps: 4", "transit_speed_mps: 40", &["line 18: flight.transit_speed_mps", "profile"]),
        ("speed_mps: 4", "transit_speed_mps: 0", &["line 18: flight.transit_speed_mps", "out of range"]),
        ("speed_mps: 4", "tolerance_m: 4", &["line 16", "duplicate", "tolerance_m"]),
        ("x: 90", "x: .nan", &["line 6: area.outline.1"]),
        ("x: 90", "lat: 9", &["area.outline", "either"]),
        ("lat: 47.398,", "lat: 147.398,", &["line 7", "swapped"]),
        ("  origin: {lat: 47.3977, lon: 8.5456}\n", "", &["line 8: launch", "area.origin"]),
        ("drones: 3", "drones: 255", &["line 21: fleet.drones", "254"]),
        ("drones: 3", "drones: [1, 0]", &["line 21: fleet.drones", "254"]),
        ("drones: 3", "drones: [4, 5, 4]", &["line 21", "4 is listed twice"]),
        ("spares: 1", "spares: 3", &["line 22: fleet.spares"]),
        ("udpin:", "udp-in:", &["line 20", "fleet.links"]),
        ("North field", &"[".repeat(100_000), &["line 2", "limit of 64"]),
    ] {
        let message = edited(from, to).unwrap_err().to_string();
        assert!(message.starts_with("m.yaml: ") && expected.iter().all(|part| message.contains(part)), "{message}");
    }
}
