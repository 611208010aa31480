use ugs_protocol::autopilot::{Autopilot, Value};

use super::*;

/// Drone 1 has PX4, and drone 2 ArduPilot.
fn mixed(stock_parameters: bool) -> PreflightRig {
    let options = Options { stock_parameters, ..Options::default() };
    PreflightRig::new("simulation: {autopilots: [px4, ardupilot]}", level(), &row(2, 10.0), options)
}

#[test]
fn each_stock_drone_is_refused_by_its_own_profile_until_that_is_applied() {
    let mut rig = mixed(true);
    let refused = rig.check(WriteScope::Nothing);
    assert_refused(&refused, Some(1), "COM_OBL_RC_ACT is 0");
    for words in ["FS_GCS_ENABLE is 0; wanted 1", "GUID_TIMEOUT is 3; wanted 1", "BATT_CRT_MAH is 0; wanted 231"] {
        assert_refused(&refused, Some(2), words);
    }
    assert_passed(&rig.check(WriteScope::Profile));
    let setup = rig.fleet[1].setup().unwrap();
    assert_eq!((setup.autopilot, setup.link_loss_s, setup.failsafes.fly_on_s), (Autopilot::ArduPilot, 120.0, 1.0));
    let centimetres = (100.0 * setup.return_z.unwrap()).round() as i32;
    assert_eq!(rig.fleet[1].parameters().value("RTL_ALT"), Some(Value::Integer(centimetres)));
}

#[test]
fn a_named_profile_is_never_written_to_another_autopilot() {
    let mut rig = mixed(true);
    rig.mission = Mission::for_test("fleet: {profile: px4-multicopter}");
    let table = rig.check(WriteScope::Profile);
    assert_refused(&table, Some(2), "its autopilot is ArduPilot, and px4-multicopter is for PX4");
    assert_eq!(table.changes, []);
}

#[test]
fn its_readiness_is_in_its_system_status() {
    let mut rig = mixed(false);
    rig.tamper = |_, message| {
        if let Message::SYS_STATUS(data) = message {
            data.onboard_control_sensors_health.remove(mav::MavSysStatusSensor::MAV_SYS_STATUS_PREARM_CHECK);
        }
    };
    let table = rig.check(WriteScope::Nothing);
    assert_refused(&table, Some(2), "its own arming checks fail");
    assert_eq!(table.blockers().count(), 1, "{table}");
}

#[test]
fn a_gimbal_whose_servos_the_autopilot_steadies_is_refused() {
    let mut rig = mixed(false);
    // The autopilot speaks for the gimbal.
    rig.tamper = |_, message| match message {
        Message::GIMBAL_DEVICE_ATTITUDE_STATUS(_) => *message = Message::SYSTEM_TIME(Default::default()),
        Message::ATTITUDE(data) => {
            let (time_boot_ms, q) = (data.time_boot_ms, [1.0, 0.0, -1.0, 0.0]);
            let (flags, failure_flags) = (mav::GimbalDeviceFlags::empty(), mav::GimbalDeviceErrorFlags::empty());
            let status =
                mav::GIMBAL_DEVICE_ATTITUDE_STATUS_DATA { time_boot_ms, q, flags, failure_flags, ..Default::default() };
            *message = Message::GIMBAL_DEVICE_ATTITUDE_STATUS(status);
        }
        _ => {}
    };
    let table = rig.check(WriteScope::Nothing);
    assert_passed(&table);
    assert!([1, 2].iter().all(|&drone| find(&table, Check::Sensor, drone).detail.contains("echoes")), "{table}");
    rig.fleet[0].parameters().write("MNT_DO_STAB", Value::Integer(1));
    rig.fleet[1].parameters().write("MNT1_TYPE", Value::Integer(1));
    (0..50).for_each(|_| rig.tick());
    let table = rig.check(WriteScope::Profile);
    assert_refused(&table, Some(1), "MNT_DO_STAB is 1");
    assert_refused(&table, Some(2), "MNT1_TYPE is 1");
}
