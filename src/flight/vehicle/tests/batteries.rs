use ugs_protocol::autopilot::{Autopilot, Value};

use super::*;

/// A drone with these ArduPilot parameters, that has just sent a heartbeat.
fn with_levels(parameters: &[(&str, f32)], state: MavState) -> TestRig {
    let mut rig = TestRig::new();
    rig.vehicle = if state == READY { parked(rig.t_us) } else { hovering(rig.t_us, Point3::Z) };
    let readings = |name: &str| parameters.iter().find(|it| it.0 == name).map(|it| Value::Real(it.1));
    let setup = Setup { failsafes: Autopilot::ArduPilot.failsafes(&readings), ..rig.vehicle.setup().unwrap() };
    rig.vehicle.configure(rig.t_us, setup);
    rig
}

/// Lets two seconds pass, and has the drone report its battery.
fn report(rig: &mut TestRig, volts: f64, battery_remaining: i8) {
    rig.t_us += 2 * SECOND;
    let voltage_battery = (volts * 1e3) as u16;
    rig.hear(Message::SYS_STATUS(mav::SYS_STATUS_DATA { voltage_battery, battery_remaining, ..Default::default() }));
}

#[test]
fn a_falling_voltage_is_foreseen_and_a_short_sag_is_not_taken_for_it() {
    let mut rig = with_levels(&[("BATT_LOW_VOLT", 14.0)], FLYING);
    for second in (0..400).step_by(2) {
        let sag_v = if second % 100 < 4 { 1.5 } else { 0.0 };
        report(&mut rig, 16.0 - 0.004 * f64::from(second) - sag_v, 90);
        assert_eq!(rig.vehicle.battery().fault(), None);
    }
    let until_s = rig.vehicle.battery().until_low_s();
    assert!((90.0..130.0).contains(&until_s), "0.4 V last 100 s, not {until_s}");
    (0..3).for_each(|_| report(&mut rig, 13.9, 90));
    assert_eq!(rig.vehicle.battery().fault(), Some(BatteryFault::LowVoltage));
}

#[test]
fn a_second_battery_is_polled_and_held_to_its_own_levels() {
    let levels = [("BATT2_MONITOR", 4.0), ("BATT2_LOW_VOLT", 21.0), ("BATT2_CAPACITY", 1e3), ("BATT2_LOW_MAH", 200.0)];
    for (cell_mv, battery_remaining, fault) in
        [(3900, 80, None), (3400, 80, Some(BatteryFault::LowVoltage)), (3900, 20, Some(BatteryFault::LowCharge))]
    {
        let mut rig = with_levels(&levels, FLYING);
        assert!(commands(rig.tick()).any(|it| it.command == MavCmd::MAV_CMD_REQUEST_MESSAGE && it.param1 == 147.0));
        let voltages = std::array::from_fn(|cell| if cell < 6 { cell_mv } else { u16::MAX });
        let status = mav::BATTERY_STATUS_DATA { id: 1, voltages, battery_remaining, ..Default::default() };
        rig.hear(Message::BATTERY_STATUS(status));
        assert_eq!(rig.vehicle.battery().fault(), fault);
    }
}

#[test]
fn a_gauge_that_restarts_on_the_same_battery_is_not_believed() {
    let mut rig = with_levels(&[("BATT_LOW_VOLT", 14.0)], READY);
    let mut shown = |volts, percent| {
        report(&mut rig, volts, percent);
        rig.vehicle.battery_percent().unwrap()
    };
    assert_eq!([shown(16.8, 100), shown(15.2, 45), shown(15.22, 100), shown(16.7, 100)], [100.0, 45.0, 45.0, 100.0]);
}

#[test]
fn no_mode_is_commanded_while_a_voltage_failsafe_is_about_to_begin() {
    for (action, is_sent) in [(0.0, true), (2.0, false)] {
        let mut rig = with_levels(&[("BATT_LOW_VOLT", 14.0), ("BATT_FS_LOW_ACT", action)], FLYING);
        report(&mut rig, 13.8, 90);
        rig.want(Intent::Hold);
        let sent = rig.beats(2, OFFBOARD, FLYING);
        assert_eq!(sent.iter().any(|it| it.command == MavCmd::MAV_CMD_DO_SET_MODE), is_sent);
    }
}
