//! `ugs replay` on a simulated flight and on damaged copies of it, and a short `ugs campaign`.

use std::fs;
use std::path::Path;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::ugs;

const MISSION: &str = "version: 1
name: Strip
area:
  origin: {lat: 47.3977, lon: 8.5456}
  outline: [{x: 0, y: 0}, {x: 300, y: 0}, {x: 300, y: 95}, {x: 0, y: 95}]
sensor: {fov_deg: 90}
flight: {height_m: 30}
";
const GLOBAL_POSITION_INT: u8 = 33;

/// A folder with the mission and, in `flight`, its flight.
fn flown() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("mission.yaml"), MISSION).unwrap();
    ugs(folder.path(), &["fly", "mission.yaml", "--sim", "--speed", "max", "--out", "flight", "--json"]).json(0);
    folder
}

/// The records of a log of unsigned MAVLink 2 frames.
fn records(mut log: &[u8]) -> Vec<&[u8]> {
    std::iter::from_fn(|| log.split_off(..20 + usize::from(*log.get(9)?))).collect()
}

fn time_us(record: &[u8]) -> u64 {
    u64::from_be_bytes(*record.first_chunk().unwrap())
}

fn is_position_of(record: &[u8], drone: u8) -> bool {
    record[13] == drone && record[15..18] == [GLOBAL_POSITION_INT, 0, 0]
}

fn event_us(folder: &Path, kind: &str) -> u64 {
    let events = fs::read_to_string(folder.join("flight/events.jsonl")).unwrap();
    let mut events = events.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    events.find(|event| event["event"] == kind).unwrap()["t_us"].as_u64().unwrap()
}

#[test]
fn a_folder_replays_alone_and_so_does_its_log_with_a_mission() {
    let folder = flown();
    let (folder, log) = (folder.path(), fs::read(folder.path().join("flight/telemetry.tlog")).unwrap());
    for log in ["flight/telemetry.tlog", "flight/truth.tlog"] {
        assert_eq!(
            ugs(folder, &["replay", log, "--mission", "mission.yaml", "--json"]).json(0)["verdict"],
            "guaranteed"
        );
        assert!(ugs(folder, &["replay", log, "--json"]).json(0)["verdict"].is_null());
    }
    fs::write(folder.join("wider.yaml"), MISSION.replace("y: 95", "y: 125")).unwrap();
    assert_eq!(
        ugs(folder, &["replay", "flight", "--mission", "wider.yaml", "--json"]).json(3)["verdict"],
        "not-guaranteed"
    );

    fs::remove_file(folder.join("mission.yaml")).unwrap();
    let result = ugs(folder, &["replay", "flight", "--html", "again.html", "--json"]).json(0);
    assert_eq!((&result["verdict"], &result["skipped_bytes"]), (&"guaranteed".into(), &0.into()));
    assert_eq!(result["messages"], records(&log).len());
    assert_eq!(
        result["vehicles"][1]["positions"],
        records(&log).iter().filter(|record| is_position_of(record, 2)).count()
    );
    assert!(fs::read(folder.join("again.html")).unwrap() == fs::read(folder.join("flight/report.html")).unwrap());
}

#[test]
fn without_a_drone_s_positions_for_a_while_the_flight_is_not_guaranteed() {
    let folder = flown();
    let (folder, file) = (folder.path(), folder.path().join("flight/telemetry.tlog"));
    let from_us = event_us(folder, "sweep-start").midpoint(event_us(folder, "sweep-end"));
    let log = fs::read(&file).unwrap();
    let mut kept = records(&log);
    kept.retain(|record| !(is_position_of(record, 2) && (from_us..from_us + 4_000_000).contains(&time_us(record))));
    fs::write(&file, kept.concat()).unwrap();

    let result = ugs(folder, &["replay", "flight", "--json"]).json(3);
    let gap = &result["gaps"][0];
    assert_eq!((&result["verdict"], &gap["drone"]), (&"not-guaranteed".into(), &2.into()));
    assert!(gap["t_us"].as_u64().unwrap().abs_diff(from_us) < 500_000, "{gap}");
    assert!((100.0..200.0).contains(&gap["x"].as_f64().unwrap()), "{gap}");
    assert!(ugs(folder, &["replay", "flight"]).stdout.contains("by drone 2"));
}

#[test]
fn junk_and_a_torn_end_are_counted_and_change_no_verdict() {
    let folder = flown();
    let (folder, file) = (folder.path(), folder.path().join("flight/telemetry.tlog"));
    let log = fs::read(&file).unwrap();
    let (mut damaged, junk) = (records(&log), [0xFD, 0xFE, 9, 0, 0xFD].repeat(20));
    let count = damaged.len();
    damaged.insert(count / 2, &junk);
    damaged.push(&log[..13]);
    fs::write(&file, damaged.concat()).unwrap();
    let result = ugs(folder, &["replay", "flight", "--json"]).json(0);
    assert_eq!((&result["messages"], &result["skipped_bytes"]), (&count.into(), &113.into()));

    fs::write(&file, &log[..log.len() / 3]).unwrap();
    assert_eq!(ugs(folder, &["replay", "flight", "--json"]).json(3)["verdict"], "not-guaranteed");
}

#[test]
fn what_is_no_flight_is_refused_and_no_file_is_lost() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("notes.txt"), MISSION.repeat(3)).unwrap();
    for (args, words) in [
        (&["replay", "."][..], "flight.json"),
        (&["replay", "missing.tlog"], "missing.tlog"),
        (&["replay", "notes.txt"], "not a telemetry log"),
        (&["replay", "any.tlog", "--html", "notes.txt"], "not a page"),
    ] {
        let run = ugs(folder, args);
        assert!(run.code == 2 && run.stderr.contains(words), "{run:?}");
    }
    assert_eq!(fs::read_to_string(folder.join("notes.txt")).unwrap(), MISSION.repeat(3));
}

#[test]
fn a_short_campaign_finds_nothing_and_repeats_from_its_seed() {
    let folder = tempfile::tempdir().unwrap();
    let campaign = |args: &[&str]| ugs(folder.path(), &[&["campaign", "--json"], args].concat()).json(0);
    let result = campaign(&["--flights", "40"]);
    assert_eq!(result["failures"], serde_json::json!([]));
    let count = |key: &str| result[key].as_u64().unwrap();
    assert!(count("guaranteed") + count("conditional") >= 20 && count("breaks") >= 10, "{result}");
    assert!(result["continued"]["guaranteed"].as_u64() >= Some(2), "{result}");

    let [first, second] = ["first", "second"].map(|out| {
        campaign(&["--flights", "1", "--seed", "7", "--out", out]);
        fs::read(folder.path().join(out).join("7/telemetry.tlog")).unwrap()
    });
    assert!(first == second && !first.is_empty());
}

#[test]
fn neither_a_logs_name_nor_the_more_lenient_of_two_verdicts_gives_a_guarantee() {
    let folder = flown();
    let folder = folder.path();
    let log = fs::read(folder.join("flight/telemetry.tlog")).unwrap();
    // Without GPS_RAW_INT the drones' errors are unknown, and the lines are too wide for that.
    let is_receiver = |record: &[u8]| record[8 + 7..8 + 10] == [24, 0, 0];
    let poor: Vec<u8> = records(&log).into_iter().filter(|record| !is_receiver(record)).flatten().copied().collect();
    for name in ["poor.tlog", "truth.tlog"] {
        fs::write(folder.join(name), &poor).unwrap();
        let result = ugs(folder, &["replay", name, "--mission", "mission.yaml", "--json"]).json(3);
        assert_eq!(result["verdict"], "not-guaranteed");
    }

    let file = folder.join("flight/events.jsonl");
    let events = fs::read_to_string(&file).unwrap();
    fs::write(&file, events.replace(r#""guaranteed""#, r#""not-guaranteed""#)).unwrap();
    let result = ugs(folder, &["replay", "flight", "--json"]).json(3);
    assert_eq!((&result["verdict"], result["clear_m2"].as_f64()), (&"not-guaranteed".into(), Some(0.0)));

    // The other way round: a real flight that ended guaranteed, with a log that does not bear that out.
    fs::write(&file, events).unwrap();
    fs::write(folder.join("flight/telemetry.tlog"), poor).unwrap();
    let about = fs::read_to_string(folder.join("flight/flight.json")).unwrap();
    let mut about: Value = serde_json::from_str(&about).unwrap();
    about["simulated"] = false.into();
    fs::write(folder.join("flight/flight.json"), about.to_string()).unwrap();
    assert_eq!(ugs(folder, &["fly", "--resume", "flight", "--json"]).json(3)["verdict"], "not-guaranteed");
}

#[test]
fn a_flight_whose_log_does_not_bear_it_out_is_not_guaranteed_anywhere() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, flight) = (folder.path(), folder.path().join("flight"));
    fs::write(folder.join("mission.yaml"), MISSION).unwrap();
    let args = ["fly", "mission.yaml", "--sim", "--speed", "100", "--out", "flight", "--json"];
    let result = std::thread::scope(|scope| {
        let flying = scope.spawn(|| ugs(folder, &args).json(3));
        while !flying.is_finished() && fs::remove_file(flight.join("telemetry.tlog")).is_err() {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        fs::write(flight.join("telemetry.tlog"), "").unwrap();
        flying.join().unwrap()
    });
    assert_eq!(result["verdict"], "not-guaranteed");
    for name in ["events.jsonl", "result.geojson"] {
        assert!(fs::read_to_string(flight.join(name)).unwrap().contains(r#""not-guaranteed""#), "{name}");
    }
}
