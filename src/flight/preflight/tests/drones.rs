use ugs_protocol::autopilot::Value;

use super::*;

fn stock(count: u8) -> PreflightRig {
    PreflightRig::of(count, Options { stock_parameters: true, ..Options::default() })
}

#[test]
fn stock_drones_are_refused_until_the_profile_is_applied() {
    let mut rig = stock(3);
    for writes in [WriteScope::Nothing, WriteScope::ForFlight] {
        let refused = rig.check(writes);
        assert_refused(&refused, Some(2), "COM_OBL_RC_ACT is 0; wanted 5");
        assert_eq!(refused.changes, []);
    }
    let applied = rig.check(WriteScope::Profile);
    assert_passed(&applied);
    let (old, new) = (Value::Integer(0), Some(Value::Integer(5)));
    assert!(applied.changes.contains(&ParameterChange { drone: 3, parameter: "COM_OBL_RC_ACT".into(), old, new }));
    let again = rig.check(WriteScope::ForFlight);
    assert_passed(&again);
    assert_eq!((again.changes, rig.fleet[0].setup().unwrap().link_loss_s), (Vec::new(), 120.0));
}

#[test]
fn a_bit_number_where_a_mask_was_meant_is_named_with_the_wanted_value() {
    let mut rig = PreflightRig::of(2, Options::default());
    rig.fleet[1].parameters().write("COM_RCL_EXCEPT", Value::Integer(2));
    (0..50).for_each(|_| rig.tick());
    let table = rig.check(WriteScope::Nothing);
    assert_refused(&table, Some(2), "COM_RCL_EXCEPT is 2; wanted 6");
    assert_eq!(table.blockers().count(), 1, "{table}");
}

#[test]
fn drones_with_one_board_uid_are_still_four() {
    let mut rig = PreflightRig::new("{}", level(), &row(4, 10.0), Options::default());
    rig.tamper = |_, message| {
        if let Message::AUTOPILOT_VERSION(data) = message {
            (data.uid, data.uid2) = (7, [7; 18]);
        }
    };
    assert_passed(&rig.check(WriteScope::Nothing));
    assert_eq!(rig.fleet.len(), 4);
}

#[test]
fn each_flaw_of_one_drone_refuses_the_fleet_and_says_why() {
    type Tamper = fn(u8, &mut Message);
    let flaws: [(Tamper, &str); 8] = [
        (
            |id, message| {
                if let (2, Message::AUTOPILOT_VERSION(data)) = (id, message) {
                    data.flight_sw_version = 0x010D_03FF
                }
            },
            "PX4 1.13.3",
        ),
        (
            |id, message| {
                if let (2, Message::HEARTBEAT(data)) = (id, message) {
                    data.autopilot = mav::MavAutopilot::MAV_AUTOPILOT_PPZ
                }
            },
            "not PX4 or ArduPilot",
        ),
        (
            |id, message| {
                if let (2, Message::HEARTBEAT(data)) = (id, message) {
                    data.base_mode |= mav::MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED
                }
            },
            "it is armed",
        ),
        (
            |id, message| {
                if let (2, Message::HEARTBEAT(data)) = (id, message) {
                    data.system_status = mav::MavState::MAV_STATE_UNINIT
                }
            },
            "its own arming checks fail",
        ),
        (
            |id, message| {
                if let (2, Message::GPS_RAW_INT(data)) = (id, message) {
                    data.satellites_visible = 5
                }
            },
            "satellites 5",
        ),
        (
            |id, message| {
                if let (2, Message::ESTIMATOR_STATUS(data)) = (id, message) {
                    data.mag_ratio = 1.3
                }
            },
            "sensors disagree",
        ),
        (
            |id, message| {
                if let (2, Message::SYS_STATUS(data)) = (id, message) {
                    data.battery_remaining = 30
                }
            },
            "30 %",
        ),
        (
            |id, message| {
                if let (2, Message::MISSION_ITEM_INT(data)) = (id, message) {
                    data.x += 900
                }
            },
            "read back changed",
        ),
    ];
    for (tamper, words) in flaws {
        let table = PreflightRig { tamper, ..PreflightRig::of(3, Options::default()) }.check(WriteScope::ForFlight);
        assert_refused(&table, Some(2), words);
        assert!(table.blockers().all(|row| row.drone == Some(2)), "\n{table}");
    }
}

#[test]
fn an_older_release_is_not_asked_for_a_parameter_that_it_lacks() {
    let mut rig = PreflightRig::of(1, Options::default());
    rig.tamper = |_, message| match message {
        Message::AUTOPILOT_VERSION(data) => data.flight_sw_version = 0x010F_04FF,
        Message::PARAM_VALUE(data) if data.param_id.starts_with(b"COM_DLL_EXCEPT") => data.param_id = "".into(),
        _ => {}
    };
    let table = rig.check(WriteScope::Nothing);
    assert_passed(&table);
    assert_eq!(find(&table, Check::Firmware, 1).outcome, CheckStatus::Warning);
}

#[test]
fn a_flight_longer_than_the_battery_needs_a_spare() {
    let rig = || PreflightRig::new("fleet: {endurance_min: 5}", level(), &row(3, 10.0), Options::default());
    assert_refused(&rig().check(WriteScope::Nothing), Some(1), "its flight takes 10.0 min");
    let mut with_spare = rig();
    with_spare.needs.flight_s.pop();
    let table = with_spare.check(WriteScope::Nothing);
    assert_passed(&table);
    assert_eq!(find(&table, Check::Battery, 1).outcome, CheckStatus::Warning);
}

#[test]
fn a_landed_drone_is_checked_again_alone_and_keeps_its_return_height() {
    let mut rig = PreflightRig::of(3, Options::default());
    assert_passed(&rig.check(WriteScope::ForFlight));
    let return_z = rig.fleet[1].setup().unwrap().return_z;
    let again = |rig: &mut PreflightRig| {
        rig.finish(Preflight::again(rig.t_us, &rig.mission, rig.environment.clone(), 2, rectangle(40.0)))
    };
    let table = again(&mut rig);
    assert_passed(&table);
    assert!(table.rows.iter().all(|row| row.drone == Some(2)));
    assert_eq!(rig.fleet[1].setup().unwrap().return_z, return_z);
    rig.tamper = |_, message| {
        if let Message::SYS_STATUS(data) = message {
            data.battery_remaining = 55;
        }
    };
    assert_refused(&again(&mut rig), Some(2), "Fit a charged battery");
}

#[test]
fn the_table_merges_like_rows_and_keeps_a_drones_words_harmless() {
    let mut rows: Vec<CheckResult> = [1, 2, 3, 7].map(|id| Check::Firmware.pass("PX4 1.16.1").of(id)).into();
    rows.push(Check::Ready.wait("it says \u{1b}[2Jboo", "Look at it.").of(7));
    let shown = PreflightReport { rows, ..PreflightReport::default() }.to_string();
    assert!(shown.lines().count() == 4 && shown.contains(" 1-3,7 ") && !shown.contains('\u{1b}'), "{shown}");
}
