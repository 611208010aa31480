//! Logs of other ground stations and of real PX4, against the counts that other readers found.

use serde_json::Value;

use crate::shared;
use crate::support::ugs;

fn replay(file: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let result = ugs(folder.path(), &["replay", file, "--html", "report.html", "--json"]).json(0);
    assert!(folder.path().join("report.html").exists() && result["verdict"].is_null());
    result
}

#[test]
fn every_log_has_the_counts_of_the_facts() {
    let facts: Value = serde_json::from_slice(&std::fs::read(shared("data/facts.json")).unwrap()).unwrap();
    let logs: Vec<_> = facts["files"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|entry| entry["file"].as_str().unwrap().ends_with(".tlog"))
        .collect();
    assert!(logs.len() >= 2);
    for log in logs {
        let (file, facts) = (log["file"].as_str().unwrap(), &log["facts"]);
        let result = replay(&shared(&format!("data/{file}")));
        assert_eq!(result["messages"], facts["messages"], "{file}");
        assert_eq!(result["skipped_bytes"], facts["bytes_outside_valid_records"], "{file}");
        let (vehicles, positions) = (result["vehicles"].as_array().unwrap(), facts["positions"].as_object().unwrap());
        assert_eq!(vehicles.len(), positions.len(), "{file}");
        for vehicle in vehicles {
            assert_eq!(vehicle["positions"], positions[&format!("{}/1", vehicle["id"])]["count"], "{file}");
        }
        assert!((result["duration_s"].as_f64().unwrap() - facts["duration_s"].as_f64().unwrap()).abs() < 0.1);
    }
}

#[test]
fn logs_with_messages_that_the_dialect_lacks_are_read_whole() {
    for (name, ids) in [("three-vehicle-line", &[1, 2, 3][..]), ("link-loss", &[5]), ("gps-loss-battery", &[6])] {
        let result = replay(&shared(&format!("data/px4-logs/{name}.tlog")));
        let found: Value = result["vehicles"].as_array().unwrap().iter().map(|vehicle| vehicle["id"].clone()).collect();
        assert_eq!(found, serde_json::json!(ids));
        assert_eq!(result["skipped_bytes"], 0, "{name}");
    }
}
