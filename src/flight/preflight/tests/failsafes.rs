//! What a drone will do by itself, with the built-in profile and with one that names none of it.

use ugs_protocol::autopilot::{Accept, Failsafes, Requirement, Value};

use super::*;

/// Two drones, of which the second has these parameters.
fn with(parameters: &[(&str, Value)], own_profile: bool) -> PreflightRig {
    let mut rig = PreflightRig::of(2, Options::default());
    if own_profile {
        rig.mission.profile.parameters.clear();
    }
    parameters.iter().for_each(|&(name, value)| rig.fleet[1].parameters().write(name, value));
    (0..50).for_each(|_| rig.tick());
    rig
}

#[test]
fn a_failsafe_that_does_harm_is_refused_whatever_the_profile_says() {
    let harmful = [("NAV_RCL_ACT", 5), ("NAV_RCL_ACT", 6), ("NAV_DLL_ACT", 6), ("COM_OBL_RC_ACT", 7)];
    for (name, value) in harmful.into_iter().chain([("COM_WIND_MAX_ACT", 4), ("GF_ACTION", 4), ("RTL_TYPE", 2)]) {
        for own_profile in [false, true] {
            let mut rig = with(&[(name, Value::Integer(value))], own_profile);
            let table = rig.check(WriteScope::ForFlight);
            assert_refused(&table, Some(2), &format!("{name} is {value}; wanted"));
            assert_eq!(table.blockers().count(), 1, "{table}");
            assert_passed(&rig.check(WriteScope::Profile));
        }
    }
}

#[test]
fn a_profile_cannot_ask_for_a_failsafe_that_stops_the_motors() {
    let mut rig = with(&[], true);
    rig.mission.profile.parameters.push(Requirement::new("NAV_RCL_ACT", Value::Integer(6), Accept::Exactly, "Mine."));
    assert_refused(&rig.check(WriteScope::Profile), Some(1), "The profile must not allow this value");
}

#[test]
fn levels_and_speeds_are_each_drones_own() {
    let own = [("BAT_CRIT_THR", 0.2), ("MPC_XY_CRUISE", 2.5), ("MPC_Z_V_AUTO_UP", 1.0), ("COM_FAIL_ACT_T", 15.0)];
    let mut rig = with(&own.map(|(name, value)| (name, Value::Real(value))), true);
    assert_passed(&rig.check(WriteScope::Nothing));
    let [stock, own] = [0, 1].map(|index| rig.fleet[index].setup().unwrap().failsafes);
    assert_eq!(stock, Failsafes { packs: stock.packs, ..Failsafes::default() });
    assert_eq!(stock.packs.map(|pack| pack.map(|pack| pack.low_v))[..2], [Some(14.4), None]);
    assert_eq!((own.critical_percent, own.reserve_percent), (20.0, 28.0));
    assert_eq!((own.cruise_mps, own.climb_mps, own.delay_s), (1.75, 0.5, 22.0));
    rig.tamper = |_, message| {
        if let Message::SYS_STATUS(data) = message {
            data.battery_remaining = 45;
        }
    };
    let table = rig.check(WriteScope::Nothing);
    assert_refused(&table, Some(2), "45 %; wanted 53 %");
    assert_eq!(find(&table, Check::Battery, 1).outcome, CheckStatus::Pass);
}

#[test]
fn a_speed_that_makes_no_sense_is_refused() {
    let table = with(&[("MPC_XY_CRUISE", Value::Real(0.0))], true).check(WriteScope::Nothing);
    assert_refused(&table, Some(2), "MPC_XY_CRUISE is 0");
}

#[test]
fn a_rally_point_is_refused_and_so_is_silence_about_them() {
    const RALLY: mav::MavMissionType = mav::MavMissionType::MAV_MISSION_TYPE_RALLY;
    let mut rig = with(&[], true);
    rig.tamper = |id, message| match message {
        Message::MISSION_COUNT(data) if data.mission_type == RALLY && id == 1 => data.count = 2,
        Message::MISSION_COUNT(data) if data.mission_type == RALLY => *message = Message::TIMESYNC(Default::default()),
        _ => {}
    };
    let table = rig.check(WriteScope::Profile);
    assert_refused(&table, Some(1), "2 rally points");
    assert_refused(&table, Some(2), "does not tell its rally points");
}

#[test]
fn a_drone_that_no_pilot_can_take_over_is_a_warning() {
    let mut rig = with(&[("COM_RC_IN_MODE", Value::Integer(1))], false);
    let table = rig.check(WriteScope::Nothing);
    assert_passed(&table);
    assert_eq!(find(&table, Check::Pilot, 1).outcome, CheckStatus::Pass);
    assert!(find(&table, Check::Pilot, 2).detail.starts_with("no pilot can take over: COM_RC_IN_MODE is 1"), "{table}");
    rig.tamper = |_, message| {
        if let Message::SYS_STATUS(data) = message {
            data.onboard_control_sensors_present.remove(mav::MavSysStatusSensor::MAV_SYS_STATUS_SENSOR_RC_RECEIVER);
        }
    };
    assert_eq!(find(&rig.check(WriteScope::Nothing), Check::Pilot, 1).outcome, CheckStatus::Warning);
}

#[test]
fn a_short_battery_gets_a_critical_level_that_pays_for_a_landing_from_its_return_height() {
    let check = |endurance_min: f64| {
        let yaml = format!(
            "fleet: {{drones: 2, endurance_min: {endurance_min}}}\nsimulation: {{autopilots: [px4, ardupilot]}}"
        );
        let mut rig = PreflightRig::new(&yaml, level(), &row(2, 10.0), Options::default());
        rig.needs.flight_s.clear();
        let table = rig.check(WriteScope::Profile);
        (table, [0, 1].map(|drone| rig.fleet[drone].setup().unwrap().failsafes))
    };
    // From 51 and 58 m they take 45 s at the least, in which a battery of 5 min spends 13 %.
    let (table, levels) = check(5.0);
    assert_passed(&table);
    assert!(
        levels.iter().all(|it| it.critical_percent > 13.0 && it.reserve_percent > it.critical_percent),
        "{levels:?}"
    );
    assert!(check(25.0).1.iter().all(|it| it.critical_percent == 7.0));
    assert_refused(&check(1.0).0, Some(1), "of its battery");
}
