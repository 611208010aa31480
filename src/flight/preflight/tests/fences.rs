//! A drone's fence must be in force, must leave room for the plan, and must let its Return through.

use ugs_sim::{Affected, Fault, FaultKind, FaultStart};

use super::*;
use crate::vehicle::RequestStatus;

#[test]
fn a_zone_needs_the_path_planner_which_apply_starts_by_a_reboot() {
    let mut rig = PreflightRig::single("ardupilot", with_zone(), true);
    assert_refused(&rig.check(WriteScope::ForFlight), Some(1), "OA_TYPE is 0; wanted 2");
    assert_passed(&rig.check(WriteScope::Profile));
    assert_passed(&rig.check(WriteScope::ForFlight));
    let drone = &rig.fleet[0];
    assert_eq!((drone.reboots(), drone.return_router.detour_margin_m), (1, Some(5.0)));
    assert_eq!(drone.return_router.fence.exclusions.len(), 1);
}

#[test]
fn a_reboot_that_would_reset_the_gauge_of_a_used_battery_is_left_to_the_crew() {
    let mut rig = PreflightRig::single("ardupilot", with_zone(), true);
    rig.tamper = |_, message| {
        if let Message::SYS_STATUS(data) = message {
            data.battery_remaining = 80;
        }
    };
    assert_refused(&rig.check(WriteScope::Profile), Some(1), "OA_TYPE takes effect after a reboot");
    assert_refused(&rig.check(WriteScope::ForFlight), Some(1), "its own arming checks fail");
    assert_eq!(rig.fleet[0].reboots(), 0);
}

#[test]
fn without_zones_the_path_planner_stays_off_and_only_bendy_ruler_is_refused() {
    let mut rig = PreflightRig::single("ardupilot", level(), true);
    assert_passed(&rig.check(WriteScope::Profile));
    assert_eq!((rig.get("OA_TYPE"), rig.get("FENCE_TYPE"), rig.fleet[0].reboots()), (Integer(0), Integer(5), 0));
    rig.set(&[("OA_TYPE", Integer(1))]);
    assert_refused(&rig.check(WriteScope::ForFlight), Some(1), "OA_TYPE is 1");
}

#[test]
fn a_firmware_without_a_path_planner_gets_no_fence_that_would_stop_its_return() {
    let mut rig = PreflightRig::single("ardupilot", with_zone(), true);
    rig.tamper = |_, message| {
        if matches!(message, Message::PARAM_VALUE(data) if data.param_id.starts_with(b"OA_")) {
            *message = Message::TIMESYNC(Default::default());
        }
    };
    let report = rig.check(WriteScope::Profile);
    assert_passed(&report);
    assert!(find(&report, Check::Geofence, 1).detail.contains("with 0 of 1 no-fly zones"), "{report}");
}

#[test]
fn a_dead_link_is_not_taken_for_a_firmware_that_lacks_a_parameter() {
    let faults = vec![Fault {
        at: FaultStart::Seconds(6.0),
        affected: Affected::All,
        kind: FaultKind::LinkLoss,
        for_s: Some(12.0),
    }];
    let options = Options { faults, ..Options::default() };
    let mut rig = PreflightRig::new("simulation: {autopilots: [ardupilot]}", level(), &row(1, 10.0), options);
    (0..20).for_each(|_| rig.tick());
    let names = ["RTL_ALT", "RTL_SPEED", "LAND_SPEED", "ANGLE_MAX", "WPNAV_SPEED", "FENCE_TYPE"];
    (0..40).for_each(|tick| (rig.fleet[0].parameters().read(names[tick % 6]), rig.tick()).1);
    (0..5).for_each(|_| rig.tick());
    rig.fleet[0].parameters().read_optional("OA_TYPE");
    (0..150).for_each(|_| rig.tick());
    assert_eq!(rig.fleet[0].parameters().value("OA_TYPE"), Some(Integer(0)));
}

#[test]
fn a_fence_that_is_switched_off_is_refused() {
    let faults =
        vec![Fault { at: FaultStart::Seconds(0.0), affected: Affected::All, kind: FaultKind::FenceOff, for_s: None }];
    let options = Options { faults, ..Options::default() };
    let mut rig = PreflightRig::new("simulation: {autopilots: [ardupilot]}", level(), &row(1, 10.0), options);
    assert_refused(&rig.check(WriteScope::Profile), Some(1), "shows the fence switched off");
}

#[test]
fn polygons_that_were_configured_after_the_fence_was_enabled_are_switched_on() {
    let mut rig = PreflightRig::single("ardupilot", level(), false);
    for parameter in [("FENCE_ENABLE", 0), ("FENCE_TYPE", 1), ("FENCE_ENABLE", 1), ("FENCE_TYPE", 5)] {
        rig.set(&[(parameter.0, Integer(parameter.1))]);
    }
    assert_passed(&rig.check(WriteScope::ForFlight));
    // With its ceiling switched off, SYS_STATUS shows whether the polygons are on.
    let command = mav::MavCmd::MAV_CMD_DO_FENCE_ENABLE;
    rig.fleet[0].requests.send(command, [0.0, 1.0, 0.0]);
    (0..50).for_each(|_| rig.tick());
    assert!(rig.fleet[0].requests.status(command) == Some(RequestStatus::Accepted) && !rig.fleet[0].is_fence_off());
}

#[test]
fn an_owners_radius_ceiling_or_floor_that_cuts_the_plan_is_refused_by_name() {
    let ardupilot = [("FENCE_RADIUS", Real(150.0)), ("FENCE_ALT_MAX", Real(40.0)), ("FENCE_ALT_MIN", Real(5.0))];
    let px4 = [("GF_MAX_HOR_DIST", Real(150.0)), ("GF_MAX_VER_DIST", Real(40.0))];
    for (autopilot, limits) in [("ardupilot", &ardupilot[..]), ("px4", &px4)] {
        let mut rig = PreflightRig::single(autopilot, level(), false);
        rig.set(limits);
        if autopilot == "ardupilot" {
            rig.set(&[("FENCE_TYPE", Integer(15))]);
        }
        let report = rig.check(WriteScope::Profile);
        for &(name, value) in limits {
            assert_refused(&report, Some(1), &format!("{name} is {value}; wanted"));
            assert_eq!(rig.get(name), value);
        }
    }
}

#[test]
fn return_heights_stay_under_an_owners_ceiling_and_a_ceiling_that_was_off_is_raised() {
    let mut rig = PreflightRig::of(3, Options::default());
    rig.set(&[("GF_MAX_VER_DIST", Real(62.0))]);
    assert_passed(&rig.check(WriteScope::ForFlight));
    let heights_z: Vec<_> = rig.fleet.iter().map(|drone| drone.setup().unwrap().return_z.unwrap()).collect();
    assert_eq!(heights_z, [51.0, 58.0, 51.0]);

    let mut rig = PreflightRig::single("ardupilot", level(), true);
    rig.needs.top_z = 105.0;
    assert_passed(&rig.check(WriteScope::Profile));
    assert_passed(&rig.check(WriteScope::ForFlight));
    assert_eq!((rig.get("FENCE_ALT_MAX"), rig.get("RTL_ALT")), (Real(118.0), Integer(11_200)));
}
