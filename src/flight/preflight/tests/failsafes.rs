//! What a drone will do by itself, with the built-in profile and with one that names none of it.

use ugs_protocol::autopilot::{Accept, Failsafes, Requirement, Value};

use super::*;

/// Two drones, of which the second has these parameters.
fn with(parameters: &[(&str, Value)], own_profile: bool) -> Apron {
    let mut apron = Apron::of(2, Options::default());
    if own_profile {
        apron.mission.profile.parameters.clear();
    }
    parameters.iter().for_each(|&(name, value)| apron.fleet[1].parameters().write(name, value));
    (0..50).for_each(|_| apron.tick());
    apron
}

#[test]
fn a_failsafe_that_does_harm_is_refused_whatever_the_profile_says() {
    let harmful = [("NAV_RCL_ACT", 5), ("NAV_RCL_ACT", 6), ("NAV_DLL_ACT", 6), ("COM_OBL_RC_ACT", 7)];
    for (name, value) in harmful.into_iter().chain([("COM_FLTT_LOW_ACT", 3), ("RTL_TYPE", 2)]) {
        for own_profile in [false, true] {
            let mut apron = with(&[(name, Value::Integer(value))], own_profile);
            let table = apron.check(Writes::ForFlight);
            assert_refused(&table, Some(2), &format!("{name} is {value}; wanted"));
            assert_eq!(table.obstacles().count(), 1, "{table}");
            assert_passed(&apron.check(Writes::Profile));
        }
    }
}

#[test]
fn a_profile_cannot_ask_for_a_failsafe_that_stops_the_motors() {
    let mut apron = with(&[], true);
    apron.mission.profile.parameters.push(Requirement::new("NAV_RCL_ACT", Value::Integer(6), Accept::Exactly, "Mine."));
    assert_refused(&apron.check(Writes::Profile), Some(1), "The profile must not allow this value");
}

#[test]
fn levels_and_speeds_are_each_drones_own() {
    let own = [("BAT_CRIT_THR", 0.2), ("MPC_XY_CRUISE", 2.5), ("MPC_Z_V_AUTO_UP", 1.0), ("COM_FAIL_ACT_T", 15.0)];
    let mut apron = with(&own.map(|(name, value)| (name, Value::Real(value))), true);
    assert_passed(&apron.check(Writes::Nothing));
    let [stock, own] = [0, 1].map(|index| apron.fleet[index].setup().unwrap().failsafes);
    assert_eq!(stock, Failsafes::default());
    assert_eq!((own.critical_percent, own.reserve_percent), (20.0, 28.0));
    assert_eq!((own.cruise_mps, own.climb_mps, own.delay_s), (1.75, 0.5, 22.0));
    apron.tamper = |_, message| {
        if let Message::SYS_STATUS(data) = message {
            data.battery_remaining = 45;
        }
    };
    let table = apron.check(Writes::Nothing);
    assert_refused(&table, Some(2), "45 %; wanted 53 %");
    assert_eq!(find(&table, Check::Battery, 1).outcome, Outcome::Pass);
}

#[test]
fn a_speed_that_makes_no_sense_is_refused() {
    let table = with(&[("MPC_XY_CRUISE", Value::Real(0.0))], true).check(Writes::Nothing);
    assert_refused(&table, Some(2), "MPC_XY_CRUISE is 0");
}

#[test]
fn a_rally_point_is_refused_and_so_is_silence_about_them() {
    const RALLY: mav::MavMissionType = mav::MavMissionType::MAV_MISSION_TYPE_RALLY;
    let mut apron = with(&[], true);
    apron.tamper = |id, message| match message {
        Message::MISSION_COUNT(data) if data.mission_type == RALLY && id == 1 => data.count = 2,
        Message::MISSION_COUNT(data) if data.mission_type == RALLY => *message = Message::TIMESYNC(Default::default()),
        _ => {}
    };
    let table = apron.check(Writes::Profile);
    assert_refused(&table, Some(1), "2 rally points");
    assert_refused(&table, Some(2), "does not tell its rally points");
}

#[test]
fn a_drone_that_no_pilot_can_take_over_is_a_warning() {
    let mut apron = with(&[("COM_RC_IN_MODE", Value::Integer(1))], false);
    let table = apron.check(Writes::Nothing);
    assert_passed(&table);
    assert_eq!(find(&table, Check::Pilot, 1).outcome, Outcome::Pass);
    assert!(find(&table, Check::Pilot, 2).detail.starts_with("no pilot can take over: COM_RC_IN_MODE is 1"), "{table}");
    apron.tamper = |_, message| {
        if let Message::SYS_STATUS(data) = message {
            data.onboard_control_sensors_present.remove(mav::MavSysStatusSensor::MAV_SYS_STATUS_SENSOR_RC_RECEIVER);
        }
    };
    assert_eq!(find(&apron.check(Writes::Nothing), Check::Pilot, 1).outcome, Outcome::Warning);
}

#[test]
fn a_short_battery_gets_a_critical_level_that_pays_for_a_landing_from_its_return_height() {
    let check = |endurance_min: f64| {
        let yaml = format!(
            "fleet: {{drones: 2, endurance_min: {endurance_min}}}\nsimulation: {{autopilots: [px4, ardupilot]}}"
        );
        let mut apron = Apron::new(&yaml, level(), &row(2, 10.0), Options::default());
        apron.needs.flight_s.clear();
        let table = apron.check(Writes::Profile);
        (table, [0, 1].map(|drone| apron.fleet[drone].setup().unwrap().failsafes))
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
