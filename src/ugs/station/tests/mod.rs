//! Whole flights in memory, read as timelines. Every tick of every one is checked for separation and fence.

mod air_traffic;
mod ardupilot;
mod batteries;
mod fences;
mod headlines;
mod holds;
mod homes;
mod links;
mod looks;
mod lost_drones;
mod obstacles;
mod own_faults;
mod payloads;
mod people;
mod position_errors;
mod recovery;
mod restart;
mod wind;

use std::sync::Arc;

use geo::Contains;
use ugs_base::geometry::{polygon, to_coord};
use ugs_flight::control::{Event, EventKind, Order, Outcome};
use ugs_judge::contamination::Verdict;
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_protocol::wire::Traffic;
use ugs_sim::{Affected, Fault, FaultKind, FaultStart, Options};

use super::{SimFlight, Site};

/// Two hours.
const MAX_TICKS: usize = 72_000;

struct TestFlight {
    sim: SimFlight,
    log: Vec<Traffic>,
    over: bool,
}

fn site(yaml: &str) -> Arc<Site> {
    let mission = Mission::for_test(yaml);
    let environment = Arc::new(Environment::build(&mission).unwrap());
    Site::new(mission, environment).unwrap()
}

fn at_percent(percent: f64, kind: FaultKind, for_s: Option<f64>) -> Fault {
    Fault { at: FaultStart::Percent(percent), affected: Affected::OnLine, kind, for_s }
}

fn throughout(kind: FaultKind) -> Fault {
    Fault { at: FaultStart::Seconds(0.0), affected: Affected::All, kind, for_s: None }
}

/// Strikes the drone of an event, in a flight that repeats the one of that event.
fn after(event: &Event, seconds: f64, kind: FaultKind) -> Fault {
    let at_s = (event.t_us - Options::default().start_us) as f64 / 1e6 + seconds;
    Fault {
        at: FaultStart::Seconds(at_s),
        affected: event.drone.map_or(Affected::All, Affected::Drone),
        kind,
        for_s: None,
    }
}

impl TestFlight {
    /// Without an `area`, on a field of 200 m by 100 m that takes two drones.
    fn new(yaml: &str, faults: &[Fault]) -> Self {
        Self::with_options(yaml, Options { faults: faults.to_vec(), ..Options::default() })
    }

    fn with_options(yaml: &str, options: Options) -> Self {
        Self { sim: SimFlight::new(site(yaml), options).unwrap(), log: Vec::new(), over: false }
    }

    fn tick(&mut self) {
        self.over = !self.sim.tick().unwrap();
        self.log.extend(self.sim.flight.take_traffic());
        let separation_m = self.sim.flight.station.site.mission.flight.separation_m;
        let flying: Vec<_> = self.sim.sim().drones().filter(|drone| drone.airborne && drone.under_command).collect();
        for (index, drone) in flying.iter().enumerate() {
            assert!(polygon(self.sim.fence()).contains(&to_coord(drone.position.truncate())), "{}", self.timeline());
            for other in &flying[..index] {
                assert!(drone.position.distance(other.position) >= separation_m, "{}", self.timeline());
            }
        }
    }

    fn wait(&mut self, seconds: f64) {
        (0..(seconds * 10.0) as usize).for_each(|_| self.tick());
    }

    /// Flies until the next event of a kind.
    #[track_caller]
    fn until(&mut self, kind: EventKind) -> Event {
        let known = self.sim.events().len();
        for _ in 0..MAX_TICKS {
            assert!(!self.over, "no {kind:?} in:\n{}", self.timeline());
            self.tick();
            if let Some(event) = self.sim.events()[known..].iter().find(|event| event.event == kind) {
                return event.clone();
            }
        }
        panic!("the flight does not end:\n{}", self.timeline());
    }

    #[track_caller]
    fn order(&mut self, order: Order) {
        self.sim.flight.station.order(order).unwrap();
    }

    /// Flies to the end, which must find every drone down and unharmed by any command.
    #[track_caller]
    fn ends(&mut self, verdict: Verdict) -> Outcome {
        self.until(EventKind::Verdict);
        let outcome = self.sim.outcome().unwrap();
        assert_eq!(outcome.verdict, verdict, "{}", self.timeline());
        assert_eq!(self.sim.sim().violations(), [""; 0], "{}", self.timeline());
        assert!(self.sim.sim().drones().all(|drone| !drone.airborne), "{}", self.timeline());
        outcome
    }

    fn count(&self, kind: EventKind) -> usize {
        self.sim.events().iter().filter(|event| event.event == kind).count()
    }

    fn fastest_mps(&self) -> f64 {
        self.sim.sim().drones().map(|drone| drone.velocity.length()).fold(0.0, f64::max)
    }

    fn timeline(&self) -> String {
        let start_us = self.sim.events().first().map_or(0, |event| event.t_us);
        let line =
            |event: &Event| format!("{:7.1} {:?} {}\n", (event.t_us - start_us) as f64 / 1e6, event.event, event.why);
        self.sim.events().iter().map(line).collect()
    }
}

#[test]
fn a_plain_flight_never_holds_and_leaves_its_spare_on_the_ground() {
    let mut trial = TestFlight::new("fleet: {drones: 3}", &[]);
    let outcome = trial.ends(Verdict::Guaranteed);
    assert_eq!((outcome.holds, outcome.breaks, trial.count(EventKind::Landed)), (0, 0, 2));
}

#[test]
fn if_one_drone_does_not_lift_the_others_come_down() {
    let fault =
        Fault { at: FaultStart::Seconds(0.0), affected: Affected::Drone(2), kind: FaultKind::NoLift, for_s: None };
    let mut trial = TestFlight::new("fleet: {drones: 2}", &[fault]);
    assert_eq!(trial.until(EventKind::Abort).drone, Some(2));
    assert!(trial.sim.sim().drones().all(|drone| drone.position.z < 5.0));
    trial.ends(Verdict::Aborted);
}

#[test]
fn if_one_drone_does_not_arm_no_other_leaves_the_ground() {
    let mut plain = TestFlight::new("fleet: {drones: 2}", &[]);
    let launch_s = (plain.until(EventKind::Launch).t_us - Options::default().start_us) as f64 / 1e6;
    let fault =
        Fault { at: FaultStart::Seconds(launch_s), affected: Affected::Drone(1), kind: FaultKind::NoArm, for_s: None };
    let mut trial = TestFlight::new("fleet: {drones: 2}", &[fault]);
    while !trial.over {
        trial.tick();
        assert!(trial.sim.sim().drones().all(|drone| !drone.airborne));
    }
    assert!(trial.timeline().contains("Arming denied"), "{}", trial.timeline());
    assert_eq!(trial.sim.outcome().unwrap().verdict, Verdict::Aborted);
    assert!(trial.sim.sim().drones().all(|drone| !drone.armed));
}

#[test]
fn a_target_is_sighted_once_and_can_hold_the_fleet() {
    let options = Options { targets: 1, ..Options::default() };
    let sim = SimFlight::new(site("sightings: {hold: true}"), options).unwrap();
    let mut trial = TestFlight { sim, log: Vec::new(), over: false };
    let sighting = trial.until(EventKind::Sighting);
    trial.wait(5.0);
    let status = trial.sim.status();
    assert!(status.hold.unwrap().needs_operator);
    assert_eq!(status.sightings.iter().map(|each| each.at).collect::<Vec<_>>(), [sighting.at.unwrap()]);
    trial.order(Order::Resume);
    trial.ends(Verdict::Guaranteed);
}
