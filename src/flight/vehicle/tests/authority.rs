//! Whose a drone is, after each sign that somebody else has commanded it.

use super::*;

/// The drone hovers in a Hold that this station asked for.
fn latched() -> TestRig {
    let mut rig = TestRig::flying();
    rig.want(Intent::Hold);
    rig.tick();
    rig.beats(10, HOLD, FLYING);
    assert!(!rig.vehicle.is_taken());
    rig
}

#[test]
fn no_mode_hands_a_drone_back() {
    let mut rig = TestRig::flying();
    rig.beats(3, POSITION, FLYING);
    rig.beats(3, OFFBOARD, FLYING);
    assert_eq!(rig.vehicle.hands_off(rig.t_us), Some(HandsOff::Pilot));
    rig.vehicle.set_taken(false);
    rig.beats(3, OFFBOARD, FLYING);
    assert_eq!(rig.vehicle.hands_off(rig.t_us), None);
}

#[test]
fn a_pause_during_a_failsafe_or_a_return_is_a_pilots_but_the_end_of_a_failsafe_is_not() {
    for (during, after, is_taken) in
        [((HOLD, FAILSAFE), HOLD, true), ((RETURN, FLYING), HOLD, true), ((LAND, FAILSAFE), OFFBOARD, false)]
    {
        let mut rig = TestRig::flying();
        rig.beats(10, during.0, during.1);
        rig.beats(1, after, FLYING);
        assert_eq!(rig.vehicle.is_taken(), is_taken, "{during:?}");
    }
}

#[test]
fn a_go_to_for_a_drone_that_holds_already_shows_in_its_acknowledgement_or_its_target() {
    let mut rig = latched();
    rig.hear(acknowledgement(MavCmd::MAV_CMD_DO_REPOSITION, MavResult::MAV_RESULT_ACCEPTED));
    assert!(rig.vehicle.is_taken());

    let mut rig = latched();
    let taken = [0, 50, 2000].map(|lat_int| {
        let target = mav::POSITION_TARGET_GLOBAL_INT_DATA { lat_int, ..Default::default() };
        rig.hear(Message::POSITION_TARGET_GLOBAL_INT(target));
        rig.vehicle.is_taken()
    });
    assert_eq!(taken, [false, false, true]);
}

#[test]
fn a_drone_that_has_left_its_hold_during_a_silence_was_sent_away() {
    for (east_m, is_taken) in [(3.0, false), (40.0, true)] {
        let mut rig = latched();
        rig.hear(position(60_000, Point::ZERO, 500.0));
        rig.t_us += 20 * SECOND;
        rig.hear(position(80_000, Point::X * east_m, 500.0));
        rig.beats(1, HOLD, FLYING);
        assert_eq!(rig.vehicle.is_taken(), is_taken);
    }
}

#[test]
fn a_heartbeat_that_was_overtaken_is_no_sign_of_a_pilot() {
    let mut rig = latched();
    rig.want(Intent::Guided);
    for mode in [HOLD, OFFBOARD, HOLD, OFFBOARD] {
        rig.beats(1, mode, FLYING);
    }
    assert!(!rig.vehicle.is_taken());
}
