//! `ugs fly`, on the built-in drones and over UDP.

use std::fs;
use std::io::Write;
use std::net::UdpSocket;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::{command, ugs};

const MISSION: &str = "
area:
  origin: {lat: 47.3977, lon: 8.5456}
  outline: [{x: 0, y: 0}, {x: 70, y: 0}, {x: 70, y: 26}, {x: 0, y: 26}]
  terrain: level
  cover: none
sensor: {fov_deg: 120}
flight: {height_m: 8}
";
const SIM: [&str; 6] = ["fly", "m.yaml", "--sim", "--speed", "max", "--json"];

/// A process that is killed when the test ends.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn start(folder: &Path, args: &[&str]) -> Running {
    Running(command(folder).args(args).stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap())
}

fn folder_with(more: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.yaml"), format!("{MISSION}{more}")).unwrap();
    folder
}

/// A mission on a free UDP port, with `ugs sim` on its far end.
fn folder_with_drones() -> (tempfile::TempDir, Running) {
    let address = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let folder = folder_with(&format!("fleet: {{drones: 2, links: ['udpin:{address}']}}"));
    let drones = start(folder.path(), &["sim", "m.yaml"]);
    (folder, drones)
}

fn events(flight: &Path) -> Vec<String> {
    let lines = fs::read_to_string(flight.join("events.jsonl")).unwrap_or_default();
    let events = lines.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    events.map(|event| event["event"].as_str().unwrap().to_owned()).collect()
}

#[track_caller]
fn await_event(flight: &Path, kind: &str) {
    let deadline = Instant::now() + Duration::from_secs(300);
    while !events(flight).iter().any(|event| event == kind) {
        assert!(Instant::now() < deadline, "no {kind} in {:?}", events(flight));
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[test]
fn a_simulated_flight_fills_a_new_folder_and_a_seed_repeats_it() {
    let folder = folder_with("");
    let fly = |seed| ugs(folder.path(), &[&SIM[..], &["--seed", seed]].concat()).json(0);
    let results = [fly("7"), fly("7"), fly("8")];
    assert_eq!(results[0]["verdict"], "guaranteed");
    for key in
        ["team", "lower_bound", "spacing_m", "area_m2", "searched_m2", "sweep_s", "duration_s", "holds", "breaks"]
    {
        assert!(results[0][key].is_number(), "{key}");
    }
    let read =
        |run: usize, name| fs::read(folder.path().join(results[run]["folder"].as_str().unwrap()).join(name)).unwrap();
    for name in ["telemetry.tlog", "truth.tlog", "events.jsonl", "plan.json", "plan.geojson", "report.html"] {
        assert!(!read(0, name).is_empty() && read(0, name) == read(1, name), "{name}");
    }
    assert!(read(0, "truth.tlog") != read(2, "truth.tlog"));
}

#[test]
fn exit_codes_tell_a_gap_from_a_refusal_and_from_bad_input() {
    let folder = folder_with("");
    fs::write(folder.path().join("crash.yaml"), "- {at_percent: 50, fault: crash}").unwrap();
    let crashed = ugs(folder.path(), &[&SIM[..], &["--faults", "crash.yaml", "--out", "f"]].concat());
    assert_eq!(crashed.json(3)["verdict"], "not-guaranteed");

    let refusals: [(&[&str], &str); 5] = [
        (&["fly", "m.yaml", "--sim", "--out", "f"], "already holds a flight"),
        (&["fly", "--resume", "f"], "was simulated"),
        (&["fly", "--resume", "."], "not a flight's folder"),
        (&["fly", "m.yaml"], "fleet.links"),
        (&["fly", "m.yaml", "--sim", "--speed", "0"], "max"),
    ];
    for (args, cause) in refusals {
        let run = ugs(folder.path(), args);
        assert!(run.code == 2 && run.stderr.contains(cause), "{run:?}");
    }
    assert_eq!(ugs(folder_with("fleet: {drones: 1}").path(), &SIM).json(4)["exit_code"], 4);
}

#[test]
fn ctrl_c_holds_the_fleet_and_asks() {
    let folder = folder_with("");
    let flight = folder.path().join("f");
    let mut fly = start(folder.path(), &["fly", "m.yaml", "--sim", "--out", "f"]);
    await_event(&flight, "launch");
    for signal in ["-HUP", "-INT", "-INT"] {
        assert!(Command::new("sh").args(["-c", &format!("kill {signal} {}", fly.0.id())]).status().unwrap().success());
    }
    await_event(&flight, "hold");
    writeln!(fly.0.stdin.as_ref().unwrap(), "a").unwrap();
    assert_eq!(fly.0.wait().unwrap().code(), Some(3));
    assert!(events(&flight).contains(&"abort".to_owned()));
}

#[test]
fn nothing_arms_unless_somebody_says_yes() {
    let (folder, _drones) = folder_with_drones();
    let run = ugs(folder.path(), &["fly", "m.yaml", "--out", "f"]);
    assert!(run.code == 4 && run.stdout.contains("Type yes") && run.stderr.contains("--yes"), "{run:?}");
    assert!(!events(&folder.path().join("f")).contains(&"launch".to_owned()));
}

#[test]
fn a_flight_over_udp_is_taken_over_after_a_kill() {
    let (folder, _drones) = folder_with_drones();
    let fly = start(folder.path(), &["fly", "m.yaml", "--yes", "--out", "f"]);
    await_event(&folder.path().join("f"), "sweep-start");
    assert!(ugs(folder.path(), &["fly", "--resume", "f"]).stderr.contains("is recording here"));
    drop(fly);
    assert_eq!(ugs(folder.path(), &["replay", "f", "--json"]).json(3)["verdict"], "not-guaranteed");
    for args in
        [&["fly", "--resume", "f", "--json"][..], &["replay", "f", "--json"], &["fly", "--resume", "f", "--json"]]
    {
        assert_eq!(ugs(folder.path(), args).json(0)["verdict"], "guaranteed");
    }
    assert_eq!(events(&folder.path().join("f")).iter().filter(|event| *event == "restart").count(), 1);
}

#[test]
#[ignore = "forty processes in real time, which a busy computer disturbs"]
fn twenty_kills_at_random_moments_leave_folders_that_resume_and_replay() {
    let kill_and_resume = |seed| {
        let (folder, _drones) = folder_with_drones();
        let fly = start(folder.path(), &["fly", "m.yaml", "--yes", "--out", "f"]);
        while !folder.path().join("f/flight.json").exists() {
            std::thread::sleep(Duration::from_millis(10));
        }
        // From preflight to past the last landing.
        std::thread::sleep(Duration::from_millis(fastrand::Rng::with_seed(seed).u64(..90_000)));
        drop(fly);
        println!("seed {seed} was killed after {:?}", events(&folder.path().join("f")).last());
        assert!(matches!(ugs(folder.path(), &["replay", "f"]).code, 0 | 3), "seed {seed}");
        for args in [&["fly", "--resume", "f", "--yes", "--json"][..], &["replay", "f", "--json"]] {
            assert_eq!(ugs(folder.path(), args).json(0)["verdict"], "guaranteed", "seed {seed}");
        }
        assert!(folder.path().join("f/report.html").exists(), "seed {seed}");
    };
    std::thread::scope(|scope| (0..20).for_each(|seed| drop(scope.spawn(move || kill_and_resume(seed)))));
}
