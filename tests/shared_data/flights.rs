//! Simulated flights over real outlines, with faults, judged by the referee on true positions.

use std::fs;

use serde_json::Value;

use crate::support::ugs;
use crate::{python, referee, shared};

struct Flown {
    result: Value,
    referee: Value,
    folder: tempfile::TempDir,
}

/// Flies a shared mission, with `more` keys and one fault or none. The drones must have kept apart.
fn fly(name: &str, more: &str, fault: &str) -> Flown {
    let folder = tempfile::tempdir().unwrap();
    let text =
        fs::read_to_string(shared(&format!("missions/{name}.yaml"))).unwrap().replace("../data", &shared("data"));
    let mission = folder.path().join("m.yaml");
    fs::write(&mission, format!("{text}\n{more}")).unwrap();
    fs::write(folder.path().join("faults.yaml"), format!("[{fault}]")).unwrap();
    let args = ["fly", "m.yaml", "--sim", "--speed", "max", "--faults", "faults.yaml", "--out", "f", "--json"];
    let run = ugs(folder.path(), &args);
    let result = run.json(if run.stdout.contains(r#""guaranteed""#) { 0 } else { 3 });
    let outline = shared(&format!("data/areas/{}.geojson", name.replace('-', "_")));
    let referee = referee(mission.to_str().unwrap(), &folder.path().join("f"), &["--area", &outline]);
    assert!(referee["min_separation_m"].as_f64().unwrap() >= 5.0, "{fault}: {referee}");
    Flown { result, referee, folder }
}

impl Flown {
    #[track_caller]
    fn assert_guaranteed(&self, case: &str) {
        assert!(
            self.result["verdict"] == "guaranteed" && self.referee["clear"] == true,
            "{case}: {} {}",
            self.result,
            self.referee
        );
    }

    fn sweep_s(&self) -> f64 {
        self.result["sweep_s"].as_f64().unwrap()
    }
}

#[test]
fn the_smallest_team_clears_the_whole_outline() {
    for (name, team) in [("dutch-field", 4), ("hayford-park", 7)] {
        let flown = fly(name, "", "");
        flown.assert_guaranteed(name);
        assert!(flown.result["team"] == team && flown.referee["drones"] == team);
    }
}

#[test]
fn half_a_second_of_delay_each_way_is_allowed_for() {
    let flown = fly("dutch-field", "", "{at_s: 0, fault: delay, delay_s: 0.5, drone: all}");
    flown.assert_guaranteed("delay");
    assert!(flown.result["holds"].as_u64().unwrap() <= 2, "{}", flown.result);
}

#[test]
fn the_solvers_team_clears_200_random_outlines() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/shared_data/flights/random_outlines.py");
    let args = [script, env!("CARGO_BIN_EXE_ugs"), &shared("tools/referee.py"), "10", "200"];
    let output = python().args(args).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let flights: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(flights.len(), 200);
    for flight in flights {
        let (flown, referee) = (&flight["flown"], &flight["referee"]);
        assert!(flown["verdict"] == "guaranteed" && flown["drones"] == flight["solved"]["team"], "{flight}");
        let kept_apart = flown["drones"] == 1 || referee["min_separation_m"].as_f64().unwrap() >= 5.0;
        assert!(referee["clear"] == true && kept_apart, "{flight}");
    }
}

#[test]
fn six_drones_survive_each_single_fault_on_the_dutch_field() {
    for fault in [
        "stall, for_s: 30",
        "gust, distance_m: 25, for_s: 10",
        "link-loss, for_s: 8",
        "packet-loss, percent: 50, for_s: 30",
        "gps-loss, for_s: 12",
        "battery, percent: 6",
        "takeover",
        "crash",
    ] {
        fly("dutch-field", "fleet: {drones: 6}", &format!("{{at_percent: 40, fault: {fault}}}"))
            .assert_guaranteed(fault);
    }
}

#[test]
fn a_search_that_left_a_gap_is_not_guaranteed() {
    let gust = "{at_percent: 40, fault: gust, distance_m: 25, for_s: 10}";
    for (more, fault) in [("", "{at_percent: 40, fault: crash}"), ("recovery: {on_gap: go-on}", gust)] {
        let flown = fly("dutch-field", more, fault);
        assert!(flown.result["verdict"] == "not-guaranteed" && flown.referee["clear"] == false, "{fault}");
    }
}

#[test]
fn a_short_gap_costs_little_when_the_target_is_slow() {
    let (gap, slow) = ("{at_percent: 70, fault: link-loss, for_s: 8}", "target: {speed_mps: 1}");
    let [plain, slow, fast] = [("", ""), (slow, gap), ("", gap)].map(|(more, fault)| fly("hayford-park", more, fault));
    assert!(slow.result["verdict"] == "guaranteed" && fast.result["breaks"] == 1);
    assert!(slow.sweep_s() - plain.sweep_s() < (fast.sweep_s() - plain.sweep_s()) / 2.0);
}

#[test]
fn pymavlink_reads_the_logs_and_sees_the_fleet_stand_still_in_a_stall() {
    const SCRIPT: &str = "
import json, math
from pymavlink import mavutil
def read(name):
    return list(iter(mavutil.mavlink_connection('f/' + name).recv_msg, None))
assert all(message.get_type() != 'BAD_DATA' for message in read('telemetry.tlog'))
hold = next(event['t_us'] / 1e6 for event in map(json.loads, open('f/events.jsonl')) if event['event'] == 'hold')
places = [m for m in read('truth.tlog') if m.get_type() == 'GLOBAL_POSITION_INT']
print(max(math.hypot(m.vx, m.vy, m.vz) / 100 for m in places if hold + 5 < m._timestamp < hold + 25))
";
    let flown = fly("dutch-field", "", "{at_percent: 40, fault: stall, for_s: 30}");
    flown.assert_guaranteed("stall");
    let output = python().current_dir(flown.folder.path()).args(["-c", SCRIPT]).output().unwrap();
    let fastest_mps = String::from_utf8_lossy(&output.stdout).trim().parse::<f64>();
    assert!(fastest_mps.is_ok_and(|speed| speed < 0.6), "{output:?}");
}
