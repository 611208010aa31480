//! Logs of real ArduPilot aircraft, flown from other ground stations.

use std::path::Path;

use crate::shared;
use crate::support::ugs;

/// The modes that its one drone went through while it was armed.
fn modes(log: &str) -> Vec<String> {
    let file = shared(&format!("data/logs/{log}.tlog"));
    let replay = ugs(Path::new(env!("CARGO_TARGET_TMPDIR")), &["replay", &file, "--json"]).json(0);
    let armed = replay["vehicles"][0]["states"].as_array().unwrap().iter().filter(|state| state["armed"] == true);
    let mut modes: Vec<String> = armed.map(|state| state["mode"].as_str().unwrap().into()).collect();
    modes.dedup();
    modes
}

/// As pymavlink reads them.
#[test]
fn modes_have_ardupilots_own_names() {
    assert_eq!(modes("brasilia_quad_mavlink2"), ["Auto"]);
    assert_eq!(modes("omaha_quad_mavlink1"), ["Stabilize", "Loiter", "Stabilize", "Auto", "Loiter", "Stabilize"]);
}
