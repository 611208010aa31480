use super::*;

#[test]
fn a_mode_is_asked_for_until_a_heartbeat_shows_it_whatever_is_acknowledged() {
    let mut rig = TestRig::flying();
    rig.want(Intent::Hold);
    let first = rig.tick();
    assert_eq!(first[0].priority, Priority::Hold);
    let asked: Vec<_> = commands(first).map(|data| (data.target_system, data.param2, data.param3)).collect();
    assert_eq!(asked, [(ID, 4.0, 3.0)]);
    rig.hear(acknowledgement(MavCmd::MAV_CMD_DO_SET_MODE, MavResult::MAV_RESULT_ACCEPTED));
    assert_eq!(rig.beats(3, OFFBOARD, FLYING).len(), 2);
    assert_eq!(*rig.vehicle.command_status(), CommandStatus::Pending);
    assert_eq!(rig.beats(2, HOLD, FLYING), []);
    assert_eq!((rig.vehicle.command_status(), rig.vehicle.hands_off(rig.t_us)), (&CommandStatus::Done, None));
}

#[test]
fn a_drone_that_returns_lands_or_is_piloted_gets_no_mode_command() {
    for (mode, state, why) in [
        (RETURN, FAILSAFE, "is returning"),
        (RETURN, FLYING, "is returning"),
        (LAND, FAILSAFE, "is landing"),
        (POSITION, FLYING, "pilot"),
        // Nobody here asked for this Hold, so a pilot's switch did.
        (HOLD, FLYING, "pilot"),
    ] {
        for intent in [Intent::Guided, Intent::Hold, Intent::Land, Intent::Return] {
            let mut rig = TestRig::flying();
            rig.hear(heartbeat(mode, state));
            rig.want(intent);
            assert_eq!(rig.beats(25, mode, state), [], "{intent:?} to a drone that {why}");
            assert!(rig.vehicle.hands_off(rig.t_us).is_some_and(|words| words.why().contains(why)));
        }
    }
}

#[test]
fn the_hold_before_a_battery_landing_is_left_alone() {
    for intent in [Intent::Guided, Intent::Hold, Intent::Land, Intent::Return] {
        let mut rig = TestRig::flying();
        rig.hear(Message::SYS_STATUS(mav::SYS_STATUS_DATA { battery_remaining: 4, ..Default::default() }));
        rig.want(intent);
        assert_eq!([rig.beats(5, HOLD, FAILSAFE), rig.beats(5, LAND, FAILSAFE)].concat(), [], "{intent:?}");
    }
}

#[test]
fn a_failsafe_that_is_announced_before_its_heartbeat_stops_a_command() {
    let mut rig = TestRig::flying();
    rig.hear(text("Failsafe activated: entering Hold for 5 seconds"));
    rig.want(Intent::Hold);
    assert_eq!(rig.tick(), []);
}

#[test]
fn a_mode_command_in_the_air_waits_for_a_fresh_heartbeat() {
    let mut rig = TestRig::flying();
    rig.t_us += SECOND / 2;
    rig.want(Intent::Hold);
    assert!((0..250).all(|_| rig.tick().is_empty()));
    assert!(rig.failure().contains("is silent"));
}

#[test]
fn a_drone_held_at_its_fence_may_be_sent_home_but_not_on() {
    let mut rig = TestRig::flying();
    rig.want(Intent::Guided);
    assert_eq!(rig.beats(3, HOLD, FAILSAFE), []);
    rig.want(Intent::Return);
    assert_eq!(rig.beats(1, HOLD, FAILSAFE)[0].param3, 5.0);
}

#[test]
fn a_flying_drone_is_never_disarmed() {
    let mut rig = TestRig::flying();
    rig.want(Intent::Disarm);
    assert_eq!(rig.beats(2, OFFBOARD, FLYING), []);
    rig.hear(landed(mav::MavLandedState::MAV_LANDED_STATE_LANDING));
    assert_eq!(rig.beats(2, OFFBOARD, FLYING), []);
    rig.hear(landed(mav::MavLandedState::MAV_LANDED_STATE_ON_GROUND));
    let sent = rig.beats(1, OFFBOARD, FLYING);
    assert_eq!((sent[0].command, sent[0].param1, sent[0].param2), (MavCmd::MAV_CMD_COMPONENT_ARM_DISARM, 0.0, 0.0));
}

#[test]
fn a_denied_arming_shows_the_reason_that_came_just_before_or_after() {
    for reason_first in [true, false] {
        let mut rig = TestRig::new();
        rig.hear(text("an old story"));
        rig.beats(10, HOLD, READY);
        let reason = [chunk("Arming denied: the compass is not calibrated, or i", 7, 0), chunk("s near steel", 7, 1)];
        if reason_first {
            reason.iter().for_each(|part| rig.hear(part.clone()));
        }
        rig.want(Intent::Arm);
        let mut denials = 0;
        while denials < 3 {
            for asked in commands(rig.tick()) {
                rig.hear(acknowledgement(asked.command, MavResult::MAV_RESULT_TEMPORARILY_REJECTED));
                denials += 1;
            }
        }
        assert_eq!(rig.beats(1, HOLD, READY), []);
        if !reason_first {
            reason.iter().for_each(|part| rig.hear(part.clone()));
        }
        rig.beats(1, HOLD, READY);
        assert_eq!(
            rig.failure(),
            "asked for Arm, it refused, saying: Arming denied: the compass is not calibrated, or is near steel"
        );
    }
}

fn guided(rates: Rates) -> TestRig {
    let mut rig = TestRig::flying();
    let pad = Pad { at: Point3::new(0.0, 0.0, 20.0), amsl_m: 468.0 };
    rig.vehicle.configure(
        rig.t_us,
        Setup {
            autopilot: Default::default(),
            pad,
            rates,
            spare_bytes_per_s: None,
            return_z: None,
            link_loss_s: 120.0,
            failsafes: Default::default(),
        },
    );
    rig
}

fn offer(rig: &mut TestRig, velocity: Point3) -> Option<(Priority, mav::SET_POSITION_TARGET_GLOBAL_INT_DATA)> {
    let motion = Motion { position: Point3::new(0.0, 0.0, 50.0), velocity, acceleration: Point3::ZERO };
    rig.vehicle.send_setpoint(rig.t_us, motion);
    rig.tick().into_iter().find_map(|out| match out.message {
        Message::SET_POSITION_TARGET_GLOBAL_INT(setpoint) => Some((out.priority, setpoint)),
        _ => None,
    })
}

#[test]
fn setpoints_are_above_sea_level_north_east_down_and_half_a_period_ahead() {
    let (_, setpoint) = offer(&mut guided(Rates::SLOWEST), Point3::new(4.0, 2.0, 1.0)).unwrap();
    assert_eq!((setpoint.coordinate_frame as u8, setpoint.alt), (5, 498.25));
    assert_eq!((setpoint.vx, setpoint.vy, setpoint.vz), (2.0, 4.0, -1.0));
    assert_eq!((setpoint.lat_int, setpoint.lon_int), degrees_e7(frame(), Point::new(1.0, 0.5)));
}

#[test]
fn setpoints_keep_their_rate_but_a_stop_goes_at_once() {
    let mut rig = guided(Rates::SLOWEST);
    assert_eq!((0..101).filter_map(|_| offer(&mut rig, Point3::X)).count(), 21);
    assert_eq!(offer(&mut rig, Point3::ZERO).unwrap().0, Priority::Hold);
    assert!(offer(&mut rig, Point3::ZERO).is_none());
}

#[test]
fn a_setpoint_that_is_not_a_number_is_never_sent() {
    assert!(offer(&mut guided(Rates::SLOWEST), Point3::new(f64::NAN, 0.0, 0.0)).is_none());
}
