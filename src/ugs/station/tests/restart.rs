use std::sync::Arc;

use ugs_flight::control::{ActivePlan, Checkpoint, EventKind, Order, Supervisor};
use ugs_flight::preflight::WriteScope;
use ugs_judge::contamination::Verdict;
use ugs_sim::FaultKind;

use super::{TestFlight, at_percent};
use crate::station::Station;

impl TestFlight {
    /// The station dies a little after its last checkpoint, and another takes over when `outage_s` has passed.
    pub(super) fn restart(&mut self, outage_s: u32) {
        let station = &self.sim.flight.station;
        let (site, plan) = (station.site.clone(), station.plan().unwrap().clone());
        let stored = serde_json::to_vec(&station.supervisor().unwrap().checkpoint(&station.fleet)).unwrap();
        self.wait(0.5);
        for _ in 0..10 * outage_s {
            self.sim.flight.wait();
            self.sim.flight.listen();
        }
        let t_us = self.sim.flight.station.t_us();
        let mut station = Station::new(t_us, site.clone(), WriteScope::Nothing);
        let (active, checkpoint) =
            (Arc::new(ActivePlan::new(&site, plan)), serde_json::from_slice::<Checkpoint>(&stored).unwrap());
        let supervisor =
            Supervisor::restart(site, active, &mut station.fleet, (checkpoint, self.sim.events()), |hear| {
                self.log.iter().for_each(|traffic| hear(traffic.t_us, &traffic.frame));
                Ok(t_us)
            });
        station.take_over(supervisor.unwrap());
        self.sim.flight.station = station;
    }
}

#[test]
fn a_restart_at_any_moment_finishes_the_search() {
    for after_s in (0..130).step_by(9).chain(1..9) {
        for outage_s in [1, 20] {
            let mut trial = TestFlight::new("fleet: {drones: 3}", &[]);
            trial.until(EventKind::Launch);
            trial.wait(after_s.into());
            trial.restart(outage_s);
            trial.ends(Verdict::Guaranteed);
        }
    }
}

#[test]
fn time_that_nobody_observed_is_a_gap() {
    let mut trial = TestFlight::new("recovery: {on_gap: go-on}", &[]);
    trial.until(EventKind::SweepStart);
    trial.wait(25.0);
    trial.restart(5);
    assert_eq!(trial.ends(Verdict::NotGuaranteed).breaks, 1);
}

#[test]
fn an_operators_hold_outlasts_a_restart() {
    let mut trial = TestFlight::new("{}", &[]);
    trial.until(EventKind::SweepStart);
    trial.order(Order::Hold);
    trial.wait(10.0);
    trial.restart(10);
    trial.wait(40.0);
    assert!(trial.sim.status().hold.unwrap().needs_operator && trial.fastest_mps() < 0.5);
    trial.order(Order::Resume);
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn a_restart_cancels_no_failsafe_and_rearms_no_drone_that_came_down_by_itself() {
    for outage_s in [140, 400] {
        let mut trial = TestFlight::new("{}", &[]);
        trial.until(EventKind::SweepStart);
        trial.restart(outage_s);
        trial.ends(Verdict::NotGuaranteed);
        assert_eq!(trial.count(EventKind::Regained) + trial.count(EventKind::Mend), 0);
    }
}

#[test]
fn a_restart_leaves_a_pilots_drone_alone() {
    let mut trial = TestFlight::new("fleet: {drones: 3}", &[at_percent(50.0, FaultKind::Takeover, None)]);
    trial.until(EventKind::Lost);
    trial.restart(3);
    trial.ends(Verdict::Guaranteed);
}
