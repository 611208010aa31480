//! Real onboard logs, against what `pyulog` and `pymavlink` read from them.

use serde_json::Value;

use crate::support::ugs;
use crate::{python, shared};

#[test]
fn positions_and_their_times_agree_with_the_autopilots_own_readers() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/shared_data/onboard_logs/compare.py");
    for name in ["px4_cubeorange_hop.ulg", "arducopter_4.6.2_head.bin"] {
        let (folder, log) = (tempfile::tempdir().unwrap(), shared(&format!("data/logs/{name}")));
        let ours = ugs(folder.path(), &["replay", &log, "--html", "report.html", "--json"]).json(0);
        let output = python().args([script, &log]).arg(folder.path().join("report.html")).output().unwrap();
        let theirs: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
        assert_eq!(ours["vehicles"][0]["positions"], theirs["positions"], "{name}");
        // A report rounds times and places to hundredths, and heights to tenths.
        let is_within = |(key, most): (&str, f64)| theirs[key].as_f64().unwrap() <= most;
        assert!(
            [("time_s", 0.03), ("across_m", 0.01), ("height_m", 0.051)].into_iter().all(is_within),
            "{name}: {theirs}"
        );
    }
}
