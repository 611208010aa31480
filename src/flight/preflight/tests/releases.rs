//! A profile follows parameters that a release has renamed.

use ugs_protocol::autopilot::{Autopilot, Release};

use super::*;

/// A stock ArduCopter 4.7, whose profile is the built-in one with these further renames.
fn rig_with(renames: &str) -> PreflightRig {
    let folder = tempfile::tempdir().unwrap();
    let text = Autopilot::ArduPilot.profiles()[0].text.replace("oldest: \"4.6\"", "oldest: \"4.7\"");
    let file = folder.path().join("mine.yaml");
    std::fs::write(&file, text.replace("renamed:\n", &format!("renamed:\n{renames}"))).unwrap();
    let options = Options { stock_parameters: true, ..Options::default() };
    PreflightRig::new(&format!("fleet: {{profile: {file:?}}}"), level(), &row(1, 10.0), options)
}

#[test]
fn the_built_in_profile_sets_up_a_drone_with_4_7() {
    let mut rig = rig_with("");
    rig.mission = Mission::for_test("{}");
    assert_eq!(rig.mission.other_profiles[0].firmware.oldest, Release(4, 6));
    let report = rig.check(WriteScope::Profile);
    assert_passed(&report);
    assert!(find(&report, Check::Firmware, 1).detail.contains("4.7"));
    assert_eq!(rig.get("PSC_JERK_NE"), Real(20.0));
}

#[test]
fn a_new_name_and_unit_need_only_a_line_in_the_profile() {
    let mut rig =
        rig_with("  - {from: RTL_ALT, to: RTL_ALT_M, scale: 0.01}\n  - {from: WPNAV_ACCEL, to: WP_ACC, scale: 0.01}\n");
    assert_refused(&rig.check(WriteScope::Nothing), Some(1), "WP_ACC is 2.5; wanted 4 (4 to 5 will do)");
    let report = rig.check(WriteScope::Profile);
    assert_passed(&report);
    assert!(report.changes.iter().any(|change| (change.parameter.as_str(), change.old) == ("RTL_ALT_M", Real(15.0))));
    assert_eq!((rig.get("RTL_ALT_M"), rig.fleet[0].setup().unwrap().failsafes.braking_mps2), (Real(51.0), 4.0));
    rig.mission = Mission::for_test("{}");
    assert_refused(&rig.check(WriteScope::Profile), Some(1), "no answer for WPNAV_ACCEL");
}
