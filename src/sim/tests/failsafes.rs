use super::*;

#[test]
fn offboard_comes_back_by_itself_after_its_own_hold_but_not_after_a_commanded_one() {
    let mut rig = Rig::hovering(Options::default());
    let setpoint = rig.setpoint.take();
    assert!((3.0..4.2).contains(&rig.run_until(|rig| rig.mode() == (HOLD, true))));
    rig.setpoint = setpoint;
    assert!(rig.run_until(|rig| rig.mode() == (OFFBOARD, false)) < 1.3);
    rig.set_mode(HOLD);
    rig.run(10.0);
    assert_eq!(rig.mode(), (HOLD, false));
}

#[test]
fn with_stock_parameters_it_sinks_when_setpoints_stop() {
    let sunk_m = |seed| {
        let mut rig = Rig::hovering(Options { seed, stock_parameters: true, ..Options::default() });
        rig.setpoint = None;
        rig.run(12.0);
        assert_eq!(rig.mode(), (POSITION, true));
        HOVER.z - rig.state().position.z
    };
    let mean_m = (0..20).map(sunk_m).sum::<f64>() / 20.0;
    assert!((6.0..8.0).contains(&mean_m), "{mean_m}");
}

#[test]
fn without_a_ground_station_it_returns_and_does_not_stop_when_that_is_back() {
    let mut rig = Rig::hovering(Options::default());
    rig.cruise(4.0, 20.0);
    (rig.beating, rig.setpoint) = (false, None);
    // COM_DL_LOSS_T, 2 s more, and COM_FAIL_ACT_T.
    assert!((126.0..128.5).contains(&rig.run_until(|rig| rig.mode() == (RETURN, true))));
    (rig.beating, rig.setpoint) = (true, Some((HOVER, Point3::ZERO)));
    rig.run_until(|rig| rig.state().position.z > 29.5);
    rig.run_until(|rig| !rig.state().armed);
    rig.run(1.0);
    assert!(rig.state().position.distance(PAD) < 1.5 && rig.mode().0 == OFFBOARD, "{:?}", rig.state());
}

#[test]
fn a_lost_pilots_radio_sends_it_home_unless_the_profile_exempts_offboard() {
    for (stock_parameters, mode) in [(true, (RETURN, true)), (false, (OFFBOARD, false))] {
        let faults = faults("- {at_s: 25, fault: rc-loss, drone: 1}").unwrap();
        let mut rig = Rig::hovering(Options { faults, stock_parameters, ..Options::default() });
        rig.run(12.0);
        assert_eq!(rig.mode(), mode);
    }
}

#[test]
fn a_hold_cancels_a_battery_landing_and_that_is_a_violation() {
    let mut rig = Rig::struck("fault: battery, percent: 4");
    assert!(rig.run_until(|rig| rig.mode() == (HOLD, true)) < 1.2);
    assert!((4.0..6.0).contains(&rig.run_until(|rig| rig.mode() == (LAND, true))));
    assert!(rig.fleet.violations().is_empty() && !rig.state().under_command);
    rig.set_mode(HOLD);
    rig.run(10.0);
    assert!(rig.mode() == (HOLD, false) && rig.state().airborne);
    assert!(rig.fleet.violations()[0].contains("EmptyBattery"));
}

#[test]
fn without_a_fix_positions_keep_coming_and_it_descends_until_the_fix_is_back() {
    let mut rig = Rig::struck("fault: gps-loss, for_s: 12");
    assert!((5.0..6.2).contains(&rig.run_until(|rig| rig.mode() == (LAND, true))));
    assert!(rig.count(33) > 8);
    assert!(rig.messages().any(|message| matches!(message, Message::GPS_RAW_INT(gps) if gps.satellites_visible == 0)));
    rig.run(5.0);
    assert!(rig.reported().distance(rig.state().position.truncate()) > 4.0 && rig.state().position.z < 18.0);
    assert!(rig.run_until(|rig| rig.mode() == (OFFBOARD, false)) < 5.0);
}

#[test]
fn endurance_ends_at_the_warning_and_a_landed_drone_gets_a_fresh_battery() {
    let mut rig = Rig::hovering(Options::default());
    rig.run(20.0 * 60.0 - 20.0);
    assert!((rig.state().battery_percent - 15.0).abs() < 0.1);
    rig.set_mode(LAND);
    rig.run_until(|rig| !rig.state().armed);
    assert!((29.0..31.0).contains(&rig.run_until(|rig| rig.state().battery_percent == 100.0)));
    rig.run(12.0);
    assert_eq!(rig.command(MavCmd::MAV_CMD_COMPONENT_ARM_DISARM, [1.0, 0.0, 0.0]), [ACCEPTED]);
}
