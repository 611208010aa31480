use std::collections::BTreeMap;

use ugs_flight::control::{EventKind, LineState, Order};
use ugs_flight::vehicle::SECOND;
use ugs_judge::contamination::Verdict;
use ugs_protocol::wire::Message;
use ugs_protocol::wire::mav::MavCmd;
use ugs_sim::{Fault, FaultKind};

use super::{TestFlight, at_percent};

fn gust() -> Fault {
    at_percent(50.0, FaultKind::Gust { distance_m: 20.0 }, Some(5.0))
}

fn modes(trial: &TestFlight) -> Vec<String> {
    trial.sim.status().drones.into_iter().map(|drone| drone.mode).collect()
}

#[test]
fn a_stall_stops_every_target_in_the_same_tick_and_keeps_the_guarantee() {
    let mut trial = TestFlight::new("{}", &[at_percent(40.0, FaultKind::Stall, Some(30.0))]);
    let hold = trial.until(EventKind::Hold);
    trial.tick();
    let targets = trial.log.iter().filter(|traffic| traffic.t_us == hold.t_us).filter_map(|traffic| {
        match &traffic.frame.message {
            Some(Message::SET_POSITION_TARGET_GLOBAL_INT(target)) => {
                Some((target.target_system, [target.vx, target.vy, target.vz]))
            }
            _ => None,
        }
    });
    assert_eq!(targets.collect::<BTreeMap<_, _>>(), BTreeMap::from([(1, [0.0; 3]), (2, [0.0; 3])]));
    trial.wait(15.0);
    assert_eq!(trial.sim.status().line, LineState::Strained);
    assert!(trial.fastest_mps() < 0.5);
    // Only the drone that follows is latched.
    assert_eq!(modes(&trial).iter().filter(|mode| *mode == "Hold").count(), 1);
    let outcome = trial.ends(Verdict::Guaranteed);
    assert_eq!((outcome.holds, outcome.breaks), (1, 0));
}

#[test]
fn an_operators_hold_is_latched_and_ends_when_they_resume() {
    let mut trial = TestFlight::new("{}", &[]);
    trial.until(EventKind::SweepStart);
    trial.wait(10.0);
    assert!(trial.sim.flight.station.order(Order::Resume).is_err());
    trial.order(Order::Hold);
    trial.wait(8.0);
    assert_eq!(modes(&trial), ["Hold", "Hold"]);
    assert!(trial.fastest_mps() < 0.5);
    trial.order(Order::Resume);
    trial.until(EventKind::Resume);
    assert_eq!(modes(&trial), ["Offboard", "Offboard"]);
    assert_eq!(trial.ends(Verdict::Guaranteed).breaks, 0);
}

#[test]
fn a_hold_or_an_abort_is_safe_at_any_moment() {
    for after_s in (0..150).step_by(7).chain(1..7) {
        for abort in [false, true] {
            let mut trial = TestFlight::new("{}", &[]);
            trial.until(EventKind::Launch);
            (0..10 * after_s).for_each(|_| trial.tick());
            if trial.over {
                continue;
            }
            let swept = trial.sim.outcome().unwrap().verdict == Verdict::Guaranteed;
            trial.order(if abort { Order::Abort } else { Order::Hold });
            if !abort {
                trial.wait(20.0);
                if trial.over {
                    continue;
                }
                trial.order(Order::Resume);
            }
            trial.ends(if abort && !swept { Verdict::Aborted } else { Verdict::Guaranteed });
        }
    }
}

#[test]
fn a_hold_that_nobody_ends_becomes_a_return() {
    let mut trial = TestFlight::new("recovery: {hold_limit_s: 30}", &[]);
    let start = trial.until(EventKind::SweepStart);
    trial.order(Order::Hold);
    assert_eq!((trial.until(EventKind::Return).t_us - start.t_us) / SECOND, 30);
    trial.ends(Verdict::NotGuaranteed);
}

#[test]
fn a_gap_is_swept_again_by_default() {
    let mut trial = TestFlight::new("{}", &[gust()]);
    assert!(trial.until(EventKind::Break).at.is_some());
    assert_eq!(trial.sim.status().line, LineState::Broken);
    trial.ends(Verdict::Guaranteed);
    assert_eq!(trial.count(EventKind::FallBack), 1);
}

#[test]
fn going_on_after_a_gap_gives_up_the_guarantee() {
    let mut trial = TestFlight::new("recovery: {on_gap: go-on}", &[gust()]);
    assert_eq!(trial.ends(Verdict::NotGuaranteed).breaks, 1);
    assert_eq!((trial.count(EventKind::FallBack), trial.count(EventKind::SweepEnd)), (0, 1));
}

#[test]
fn a_gap_can_wait_for_the_operator() {
    let mut trial = TestFlight::new("recovery: {on_gap: wait}", &[gust()]);
    trial.until(EventKind::Break);
    trial.wait(60.0);
    assert!(trial.sim.status().hold.unwrap().needs_operator && trial.fastest_mps() < 0.5);
    trial.order(Order::Resume);
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn a_drone_in_a_failsafe_or_a_pilots_hands_gets_no_mode_command_even_in_an_operators_hold() {
    for kind in [FaultKind::Takeover, FaultKind::Battery { percent: 4.0 }, FaultKind::GpsLoss] {
        let mut trial = TestFlight::new("fleet: {drones: 3}", &[at_percent(50.0, kind, None)]);
        let fault = trial.until(EventKind::Fault);
        trial.wait(1.0);
        trial.order(Order::Hold);
        trial.wait(25.0);
        let commanded = trial.log.iter().filter(|traffic| traffic.t_us >= fault.t_us).any(|traffic| {
            matches!(&traffic.frame.message, Some(Message::COMMAND_LONG(command))
                if command.command == MavCmd::MAV_CMD_DO_SET_MODE && Some(command.target_system) == fault.drone)
        });
        assert!(!commanded, "{kind:?}");
        trial.order(Order::Resume);
        trial.ends(Verdict::Guaranteed);
    }
}
