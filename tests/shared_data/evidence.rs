//! The referee on what a verdict rests on: its position errors, and the speed that a failed flight proves.

use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::ugs;
use crate::{referee, shared};

struct Flown {
    result: Value,
    folder: TempDir,
}

fn mission(name: &str, more: &str) -> String {
    let text = fs::read_to_string(shared(&format!("missions/{name}.yaml"))).unwrap();
    format!("{}\n{more}", text.replace("../data", &shared("data")))
}

fn fly(mission: &str, fault: &str, code: i32) -> Flown {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.yaml"), mission).unwrap();
    fs::write(folder.path().join("faults.yaml"), format!("[{fault}]")).unwrap();
    let args = ["fly", "m.yaml", "--sim", "--speed", "max", "--faults", "faults.yaml", "--out", "f", "--json"];
    Flown { result: ugs(folder.path(), &args).json(code), folder }
}

impl Flown {
    fn judged(&self, args: &[&str]) -> Value {
        referee(self.folder.path().join("m.yaml").to_str().unwrap(), &self.folder.path().join("f"), args)
    }

    #[track_caller]
    fn assert_clear_as_it_assumes(&self) {
        let [across, height] =
            ["position_error_m", "height_error_m"].map(|key| self.result["assumes"][key].to_string());
        let judged = self.judged(&["--log", "telemetry.tlog", "--error-m", &across, "--height-error-m", &height]);
        assert_eq!(judged["clear"], true, "{} {judged}", self.result);
    }

    #[track_caller]
    fn assert_truly_clear_and_apart(&self) {
        let judged = self.judged(&[]);
        assert!(judged["clear"] == true && judged["min_separation_m"].as_f64().unwrap() >= 5.0, "{judged}");
    }
}

#[test]
fn the_dutch_field_is_clear_with_the_errors_that_it_assumes() {
    fly(&mission("dutch-field", ""), "", 0).assert_clear_as_it_assumes();
    let plain = fly(&mission("dutch-field", "fleet: {receivers: plain}"), "", 0);
    plain.assert_clear_as_it_assumes();
    plain.assert_truly_clear_and_apart();
}

#[test]
#[ignore = "takes several minutes"]
fn so_are_the_other_missions() {
    let outdoors = ["hayford-park", "plot-with-holes", "slovenia", "gothenburg"];
    for name in outdoors.into_iter().chain(["warehouse", "stata-basement", "willow"]) {
        fly(&mission(name, ""), "", 0).assert_clear_as_it_assumes();
    }
    for name in outdoors {
        fly(&mission(name, "fleet: {receivers: plain}"), "", 0).assert_truly_clear_and_apart();
    }
}

#[test]
fn two_spares_make_up_for_a_drone_that_loses_rtk_or_its_height() {
    for fault in ["rtk-loss", "height-jump, distance_m: 7"] {
        let fault = format!("{{at_percent: 40, fault: {fault}}}");
        fly(&mission("dutch-field", "fleet: {drones: 6}"), &fault, 0).assert_truly_clear_and_apart();
    }
}

#[test]
fn a_flight_with_a_gap_is_clear_at_its_proven_speed_and_not_at_three_times_that() {
    let gust = "{at_percent: 40, fault: gust, distance_m: 25, for_s: 10}";
    let flown = fly(&mission("dutch-field", "recovery: {on_gap: go-on}"), gust, 3);
    let proven_mps = flown.result["proven_speed_mps"].as_f64().unwrap();
    let is_clear = |speed_mps: f64| flown.judged(&["--speed", &speed_mps.to_string()])["clear"] == true;
    assert!(is_clear(proven_mps) && !is_clear(3.0 * proven_mps), "{proven_mps}");
}

#[test]
fn someone_can_wait_in_zurich_s_no_fly_zone() {
    let outline = shared("data/areas/zurich_geofence.plan");
    let flown =
        fly(&format!("{{area: {{outline: {outline}}}, sensor: {{fov_deg: 90}}, flight: {{height_m: 60}}}}"), "", 3);
    let open = flown.result["unsearched"].as_array().unwrap().iter().filter(|part| part["open"] == true);
    assert!(open.map(|part| part["area_m2"].as_f64().unwrap()).sum::<f64>() > 90_000.0, "{}", flown.result);
    assert!(ugs(flown.folder.path(), &["replay", "f"]).stdout.contains("walked out behind the lines"));
}
