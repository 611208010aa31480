//! Faults of the ground station itself, and a launch that waits.

use ugs_flight::control::{EventKind, Order};
use ugs_flight::vehicle::SECOND;
use ugs_judge::contamination::Verdict;
use ugs_sim::{Affected, Fault, FaultKind, FaultStart};

use super::{TestFlight, after, at_percent, throughout};
use crate::station::StationStage;

const NO_SPARE: &str = "fleet: {drones: 4, spares: 0}";

/// A drone crashes, and the replan for the other three takes 30 s.
fn slow_replan() -> Vec<Fault> {
    vec![throughout(FaultKind::SlowReplan { delay_s: 30.0 }), at_percent(40.0, FaultKind::Crash, None)]
}

#[test]
fn an_abort_during_a_slow_replan_is_obeyed_within_a_second() {
    let mut patient = TestFlight::new(NO_SPARE, &slow_replan());
    let lost = patient.until(EventKind::Lost);
    assert!(patient.until(EventKind::Replan).t_us >= lost.t_us + 30 * SECOND);
    for after_s in [5.0, 15.0, 25.0] {
        let mut trial = TestFlight::new(NO_SPARE, &slow_replan());
        trial.until(EventKind::Lost);
        trial.wait(after_s);
        trial.order(Order::Abort);
        trial.wait(1.0);
        let status = trial.sim.status();
        assert!(status.hold.is_none() && status.clock_rate > 0.0, "{}", trial.timeline());
        trial.ends(Verdict::Aborted);
        assert_eq!(trial.count(EventKind::Replan), 0);
    }
}

#[test]
fn a_low_battery_goes_home_during_a_slow_replan() {
    let mut faults = slow_replan();
    let lost = TestFlight::new(NO_SPARE, &faults).until(EventKind::Lost);
    let id = lost.drone.unwrap() % 4 + 1;
    faults.push(Fault { affected: Affected::Drone(id), ..after(&lost, 5.0, FaultKind::Battery { percent: 16.0 }) });
    let mut trial = TestFlight::new(NO_SPARE, &faults);
    let tired = trial.until(EventKind::Warning);
    assert_eq!(tired.drone, Some(id), "{}", trial.timeline());
    assert!(trial.until(EventKind::Resume).t_us <= tired.t_us + 2 * SECOND, "{}", trial.timeline());
}

#[test]
fn decisions_that_fail_or_hang_for_a_while_cost_only_time() {
    for kind in [FaultKind::FailedDecision, FaultKind::SlowDecision { delay_s: 1e5 }] {
        let broken = Fault { affected: Affected::All, ..at_percent(39.0, kind, Some(20.0)) };
        let mut trial = TestFlight::new("fleet: {drones: 3}", &[broken, at_percent(40.0, FaultKind::Takeover, None)]);
        trial.ends(Verdict::Guaranteed);
        assert!(trial.timeline().contains("planner failed") || trial.timeline().contains("too long"));
    }
}

#[test]
fn with_no_decision_at_all_every_drone_still_gets_down() {
    for kind in [FaultKind::FailedDecision, FaultKind::SlowDecision { delay_s: 1e5 }] {
        let mut trial = TestFlight::new("{}", &[throughout(kind)]);
        trial.until(EventKind::SweepStart);
        trial.order(Order::Abort);
        trial.ends(Verdict::Aborted);
    }
}

#[test]
fn a_panic_in_the_judge_costs_the_guarantee_and_nothing_else() {
    for restarts in [false, true] {
        let mut trial = TestFlight::new("{}", &[]);
        trial.until(EventKind::SweepStart);
        trial.sim.flight.station.supervisor_mut().unwrap().break_judge();
        assert!(trial.until(EventKind::Warning).why.contains("judge has failed"));
        if restarts {
            trial.restart(2);
        }
        trial.ends(Verdict::NotGuaranteed);
        assert_eq!((trial.count(EventKind::SweepEnd), trial.count(EventKind::Landed)), (1, 2), "{}", trial.timeline());
    }
}

impl TestFlight {
    /// Ticks without answering the launch question, until the stage changes or the time is up.
    fn stand_by(&mut self, seconds: u32) -> StationStage {
        let (stage, flight) = (self.sim.flight.station.stage(), &mut self.sim.flight);
        for _ in 0..10 * seconds {
            flight.wait();
            flight.listen();
            flight.speak();
            if flight.station.stage() != stage {
                break;
            }
        }
        flight.station.stage()
    }
}

#[test]
fn preflight_is_repeated_if_a_drone_changes_while_the_launch_waits() {
    let reboot =
        Fault { at: FaultStart::Seconds(60.0), affected: Affected::Drone(2), kind: FaultKind::Reboot, for_s: None };
    let carried = Fault { kind: FaultKind::Carried { distance_m: -20.0 }, ..reboot };
    let silent = Fault { kind: FaultKind::LinkLoss, for_s: Some(8.0), ..reboot };
    for fault in [reboot, carried, silent] {
        let mut trial = TestFlight::new("{}", &[fault]);
        assert_eq!([trial.stand_by(55), trial.stand_by(100)], [StationStage::Ready, StationStage::Checking], "{fault}");
        trial.sim.flight.station.launch();
        assert!(trial.sim.flight.station.supervisor().is_none());
        assert_eq!(trial.until(EventKind::Warning).drone, Some(2));
        trial.ends(Verdict::Guaranteed);
    }
}

#[test]
fn a_preflight_that_passed_long_ago_launches_nothing() {
    let mut trial = TestFlight::new("{}", &[]);
    assert_eq!([trial.stand_by(55), trial.stand_by(300)], [StationStage::Ready; 2]);
    trial.sim.flight.station.launch();
    assert_eq!(trial.sim.flight.station.stage(), StationStage::Checking);
    trial.ends(Verdict::Guaranteed);
}
