//! `--apply` keeps what a drone's owner has set up, refuses by name what it cannot predict, and is documented.

use ugs_mission::Profile;
use ugs_protocol::autopilot::{Accept, Autopilot, FlightEnvelope, Requirement, lean_mps2};

use super::*;

const OWNERS_ARDUPILOT: &[(&str, Value)] = &[
    ("BATT_FS_LOW_ACT", Integer(2)),
    ("BATT_LOW_MAH", Real(660.0)),
    ("BATT2_MONITOR", Integer(4)),
    ("BATT2_FS_LOW_ACT", Integer(1)),
    ("BATT2_FS_CRT_ACT", Integer(2)),
    ("FENCE_ENABLE", Integer(1)),
    ("FENCE_TYPE", Integer(7)),
    ("FENCE_ALT_MAX", Real(60.0)),
    ("FS_GCS_ENABLE", Integer(1)),
    ("FS_GCS_TIMEOUT", Real(10.0)),
    ("FS_EKF_ACTION", Integer(3)),
    ("RTL_ALT", Integer(5500)),
];
const OWNERS_PX4: &[(&str, Value)] = &[
    ("COM_FLTT_LOW_ACT", Integer(3)),
    ("NAV_DLL_ACT", Integer(2)),
    ("COM_DL_LOSS_T", Integer(15)),
    ("GF_MAX_VER_DIST", Real(60.0)),
    ("RTL_RETURN_ALT", Real(55.0)),
];

#[test]
fn apply_keeps_the_owners_failsafes_and_fences_even_with_a_profile_that_asks_otherwise() {
    for (autopilot, owners) in [("ardupilot", OWNERS_ARDUPILOT), ("px4", OWNERS_PX4)] {
        let mut rig = PreflightRig::single(autopilot, level(), true);
        let exactly = |name, value| Requirement::new(name, Integer(value), Accept::Exactly, "As in version 1.");
        let ardupilot = &mut rig.mission.other_profiles[0].parameters;
        ardupilot.retain(|rule| rule.name != "FENCE_TYPE");
        ardupilot.extend([exactly("BATT_FS_LOW_ACT", 0), exactly("BATT2_FS_LOW_ACT", 0), exactly("FENCE_TYPE", 4)]);
        rig.mission.profile.parameters.push(exactly("COM_FLTT_LOW_ACT", 1));
        let real = |name, value| Requirement::new(name, Real(value), Accept::Exactly, "Weaker than the owner's.");
        rig.mission.profile.parameters.push(real("GF_MAX_VER_DIST", 200.0));
        rig.mission.other_profiles[0].parameters.extend([real("BATT_LOW_MAH", 100.0), real("FENCE_ALT_MAX", 200.0)]);
        rig.set(owners);
        assert_passed(&rig.check(WriteScope::Profile));
        for &(name, value) in owners {
            assert_eq!(rig.get(name), value, "{name}");
        }
        let setup = rig.fleet[0].setup().unwrap();
        assert!(setup.link_loss_s <= 15.0);
        assert_eq!(setup.failsafes.critical_percent, if autopilot == "px4" { 7.0 } else { 20.0 });
    }
}

#[test]
fn a_battery_action_that_cannot_be_predicted_becomes_a_return_or_a_landing_on_every_monitor() {
    let mut rig = PreflightRig::single("ardupilot", level(), false);
    rig.set(&[("BATT_FS_LOW_ACT", Integer(3)), ("BATT2_MONITOR", Integer(4)), ("BATT2_FS_CRT_ACT", Integer(5))]);
    assert_refused(&rig.check(WriteScope::Nothing), Some(1), "BATT2_FS_CRT_ACT is 5");
    assert_passed(&rig.check(WriteScope::Profile));
    assert_eq!([rig.get("BATT_FS_LOW_ACT"), rig.get("BATT2_FS_CRT_ACT")], [Integer(2), Integer(1)]);
}

#[test]
fn what_only_the_owner_may_change_is_refused_by_name_and_left_as_it_is() {
    let ardupilot: &[(&str, Value)] = &[
        ("FENCE_OPTIONS", Integer(1)),
        ("AVD_F_ACTION", Integer(2)),
        ("PLND_ENABLED", Integer(1)),
        ("SCR_ENABLE", Integer(1)),
        ("FLTMODE_GCSBLOCK", Integer(4096)),
        ("EK3_SRC1_POSZ", Integer(2)),
        ("BATT_CRT_MAH", Real(2000.0)),
    ];
    let px4: &[(&str, Value)] = &[
        ("NAV_TRAFF_AVOID", Integer(2)),
        ("COM_FLT_TIME_MAX", Integer(600)),
        ("GF_PREDICT", Integer(1)),
        ("MPC_XY_VEL_MAX", Real(3.0)),
        ("NAV_MIN_LTR_ALT", Real(50.0)),
        ("BAT_CRIT_THR", Real(0.6)),
    ];
    for (autopilot, parameters) in [("ardupilot", ardupilot), ("px4", px4)] {
        let mut rig = PreflightRig::single(autopilot, level(), false);
        rig.set(parameters);
        if autopilot == "ardupilot" {
            rig.set(&[("AVD_ENABLE", Integer(1))]);
        }
        let report = rig.check(WriteScope::Profile);
        for (name, value) in parameters {
            assert_refused(&report, Some(1), &format!("{name} is {value}; wanted"));
        }
        assert_eq!(report.changes, []);
    }
}

#[test]
fn limits_that_leave_room_are_allowed_for() {
    let mut rig = PreflightRig::single("ardupilot", level(), false);
    rig.set(&[("PSC_ANGLE_MAX", Real(15.0)), ("AVD_ENABLE", Integer(1)), ("FENCE_OPTIONS", Integer(2))]);
    assert_passed(&rig.check(WriteScope::ForFlight));
    assert_eq!(rig.fleet[0].setup().unwrap().failsafes.lean_mps2, lean_mps2(15.0));

    let mut rig = PreflightRig::new("fleet: {endurance_min: 15}", level(), &row(1, 10.0), Options::default());
    rig.set(&[("COM_FLT_TIME_MAX", Integer(1200)), ("BAT1_CAPACITY", Real(5000.0))]);
    assert_passed(&rig.check(WriteScope::ForFlight));
    // PX4 returns with 100 s in hand, and its climb and landing take 80 s or more. That is 17 % of this battery.
    assert!(rig.fleet[0].setup().unwrap().failsafes.reserve_percent > 17.0);
}

#[test]
fn a_stick_that_would_make_it_refuse_to_arm_is_named() {
    use ugs_sim::{Affected, Fault, FaultKind, FaultStart};
    let (at, affected) = (FaultStart::Seconds(0.0), Affected::All);
    let faults = vec![Fault { at, affected, kind: FaultKind::ThrottleCentred, for_s: None }];
    let yaml = "simulation: {autopilots: [ardupilot, px4]}";
    let mut rig = PreflightRig::new(yaml, level(), &row(2, 10.0), Options { faults, ..Options::default() });
    let report = rig.check(WriteScope::ForFlight);
    assert_refused(&report, Some(1), "its throttle stick is not low");
    assert_eq!(report.blockers().count(), 1, "{report}");
    rig.set(&[("PILOT_THR_BHV", Integer(1))]);
    assert_passed(&rig.check(WriteScope::ForFlight));
    rig.set(&[("RC4_TRIM", Integer(1450))]);
    assert_refused(&rig.check(WriteScope::ForFlight), Some(1), "its yaw stick is not centred");
}

/// Every rule that a built-in profile or an autopilot can have, for a drone with every feature on or off.
fn every_rule() -> Vec<Requirement> {
    let mut rules = Vec::new();
    for autopilot in Autopilot::ALL {
        for profile in [false, true].into_iter().filter_map(|indoor| Profile::usual(autopilot, indoor)) {
            let mission = Mission { profile: profile.clone(), ..Mission::for_test("{}") };
            for value in [0, 1] {
                let readings = |name: &str| Some(Integer(if name == "FENCE_TYPE" { 15 } else { value }));
                let envelope = FlightEnvelope { radius_m: 1.0, top_m: 1.0, bottom_m: 0.0 };
                rules.extend(autopilot.essentials(&readings, &mission.flight_needs(true)));
                rules.extend(autopilot.fence_limits(&readings, envelope));
                rules.extend(autopilot.critical_charge(&readings, 10.0));
            }
            rules.push(autopilot.return_height(1.0));
            for rename in &profile.renamed {
                let rule = profile.parameters.iter().chain(&rules).find(|rule| rule.name == rename.from).unwrap();
                rules.push(Requirement { name: rename.to.clone(), ..rule.clone() });
            }
            rules.extend(profile.parameters);
        }
    }
    rules
}

/// The docs write `n` for the number of a further battery or of a channel.
fn as_documented(name: &str) -> String {
    let (group, rest) = name.split_once('_').unwrap_or((name, ""));
    match group.trim_end_matches(|c: char| c.is_ascii_digit()) {
        numbered @ ("BATT" | "RC") if numbered != group => format!("{numbered}n_{rest}"),
        _ => name.into(),
    }
}

/// The parameters that a page names in backticks.
fn named_in(page: &str) -> std::collections::BTreeSet<String> {
    let is_parameter = |word: &&str| word.starts_with(|c: char| c.is_ascii_uppercase()) && !word.contains(' ');
    page.split('`').skip(1).step_by(2).filter(is_parameter).map(String::from).collect()
}

#[test]
fn the_checklist_names_exactly_the_parameters_that_apply_can_write() {
    let checklist = include_str!("../../../../docs/field-checklist.md");
    let listed = named_in(checklist.split_once("## What `--apply` changes").unwrap().1.split("\n#").next().unwrap());
    let rules = every_rule();
    let written = rules.iter().filter(|rule| rule.is_writable()).map(|rule| as_documented(&rule.name)).collect();
    assert_eq!(listed.symmetric_difference(&written).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn the_page_of_parameters_names_each_that_preflight_reads() {
    let listed = named_in(include_str!("../../../../docs/parameters.md"));
    let written = named_in(include_str!("../../../../docs/field-checklist.md"));
    let names = every_rule().into_iter().map(|rule| as_documented(&rule.name));
    let missing: Vec<_> = names.filter(|name| !listed.contains(name) && !written.contains(name)).collect();
    assert_eq!(missing, [""; 0]);
}
