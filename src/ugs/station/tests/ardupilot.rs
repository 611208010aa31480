//! Flights of ArduPilot drones, alone and beside PX4 ones.

use ugs_flight::control::{EventKind, Order};
use ugs_judge::contamination::Verdict;
use ugs_protocol::wire::Message;
use ugs_protocol::wire::mav::{MavCmd, MavLandedState};
use ugs_sim::FaultKind;

use super::{TestFlight, at_percent};

const ARDUPILOT: &str = "fleet: {profile: ardupilot-copter}";
const MIXED: &str = "{fleet: {drones: 3}, simulation: {autopilots: [ardupilot, px4]}}";

#[test]
fn it_takes_off_by_command_gets_no_setpoint_on_the_ground_and_is_latched_in_brake() {
    let mut trial = TestFlight::new(ARDUPILOT, &[]);
    trial.until(EventKind::SweepStart);
    let first = |wanted: fn(&Message) -> bool| {
        trial.log.iter().position(|each| each.frame.message.as_ref().is_some_and(wanted)).unwrap()
    };
    let take_off =
        first(|message| matches!(message, Message::COMMAND_LONG(data) if data.command == MavCmd::MAV_CMD_NAV_TAKEOFF));
    let lifted = first(
        |message| matches!(message, Message::EXTENDED_SYS_STATE(data) if data.landed_state == MavLandedState::MAV_LANDED_STATE_IN_AIR),
    );
    assert!(
        take_off < lifted && lifted < first(|message| matches!(message, Message::SET_POSITION_TARGET_GLOBAL_INT(_)))
    );
    trial.wait(10.0);
    trial.order(Order::Hold);
    trial.wait(8.0);
    assert!(trial.sim.status().drones.iter().all(|drone| drone.mode == "Brake"));
    trial.order(Order::Resume);
    let outcome = trial.ends(Verdict::Guaranteed);
    assert_eq!((outcome.holds, outcome.breaks), (1, 0));
}

#[test]
fn a_pilots_radio_that_is_lost_in_guided_does_not_hold_the_fleet() {
    let mut trial = TestFlight::new(ARDUPILOT, &[at_percent(30.0, FaultKind::RcLoss, Some(20.0))]);
    assert_eq!(trial.ends(Verdict::Guaranteed).holds, 0);
}

#[test]
fn a_mixed_fleet_survives_a_cut_link_and_a_restart() {
    let mut trial = TestFlight::new(MIXED, &[at_percent(20.0, FaultKind::LinkLoss, Some(8.0))]);
    trial.until(EventKind::Resume);
    trial.wait(8.0);
    trial.restart(20);
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn a_pilot_and_an_empty_battery_are_left_alone() {
    for kind in [FaultKind::Takeover, FaultKind::Battery { percent: 6.0 }] {
        let mut trial =
            TestFlight::new("fleet: {drones: 3, profile: ardupilot-copter}", &[at_percent(30.0, kind, None)]);
        trial.until(EventKind::Lost);
        trial.ends(Verdict::Guaranteed);
    }
}
