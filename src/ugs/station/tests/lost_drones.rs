//! Drones that leave the fleet's command for good.

use ugs_flight::control::{EventKind, Order};
use ugs_judge::contamination::Verdict;
use ugs_sim::{FaultKind, TrueState};

use super::{TestFlight, at_percent, throughout};

/// Climbing does not widen this sensor's view, and its two posts have no slack, so there is no way round a drone.
const NO_WAY_ROUND: &str = "sensor: {radius_m: 28.5}\nfleet: {drones: 3}";

impl TestFlight {
    pub(super) fn drone(&self, id: u8) -> TrueState {
        self.sim.sim().drones().find(|drone| drone.id == id).unwrap()
    }

    /// Flies to the end, with nobody within the separation of a drone, or straight over or under it.
    fn keeps_clear_of(&mut self, id: u8) {
        while !self.over {
            self.tick();
            let at = self.drone(id).position.truncate();
            let mut flying = self.sim.sim().drones().filter(|other| other.airborne && other.id != id);
            assert!(flying.all(|other| other.position.truncate().distance(at) >= 5.0), "{}", self.timeline());
        }
    }
}

#[test]
fn a_drone_that_its_pilot_landed_is_never_armed_again_though_its_gauge_recovers() {
    for (fleet, verdict) in [(2, Verdict::NotGuaranteed), (3, Verdict::Guaranteed)] {
        let mut trial =
            TestFlight::new(&format!("fleet: {{drones: {fleet}}}"), &[at_percent(40.0, FaultKind::PilotLands, None)]);
        let id = trial.until(EventKind::Landed).drone.unwrap();
        let gauge = |trial: &TestFlight| trial.sim.status().drones[usize::from(id) - 1].battery_percent.unwrap();
        let landed_percent = gauge(&trial);
        trial.wait(15.0);
        assert!(gauge(&trial) > landed_percent + 15.0);
        trial.ends(verdict);
        assert_eq!(trial.count(EventKind::Spare), 0, "{}", trial.timeline());
    }
}

#[test]
fn a_drone_that_reboots_where_it_was_landed_is_not_armed_either() {
    let landing = at_percent(40.0, FaultKind::PilotLands, None);
    let landed = TestFlight::new("{}", &[landing]).until(EventKind::Landed);
    let mut trial = TestFlight::new("{}", &[landing, super::after(&landed, 15.0, FaultKind::Reboot)]);
    trial.ends(Verdict::NotGuaranteed);
    assert_eq!((trial.count(EventKind::Fault), trial.count(EventKind::Spare)), (2, 0), "{}", trial.timeline());
}

#[test]
fn the_others_sweep_round_a_silent_drone_that_hovers_on_for_another_station() {
    for percent in [15.0, 40.0, 80.0] {
        let faults = [throughout(FaultKind::OtherStation), at_percent(percent, FaultKind::LinkLoss, None)];
        let mut trial = TestFlight::new("fleet: {drones: 3}", &faults);
        let id = trial.until(EventKind::Lost).drone.unwrap();
        trial.keeps_clear_of(id);
        assert!(trial.drone(id).airborne);
        assert_eq!(trial.sim.outcome().unwrap().verdict, Verdict::Guaranteed, "{}", trial.timeline());
    }
}

#[test]
fn a_crash_is_swept_round_with_no_operator() {
    let mut trial = TestFlight::new("fleet: {drones: 4}", &[at_percent(40.0, FaultKind::Crash, None)]);
    let id = trial.until(EventKind::Lost).drone.unwrap();
    trial.keeps_clear_of(id);
    assert_eq!(trial.sim.outcome().unwrap().verdict, Verdict::Guaranteed, "{}", trial.timeline());
}

#[test]
fn no_time_frees_a_silent_drones_airspace() {
    let yaml = format!("{NO_WAY_ROUND}\nrecovery: {{hold_limit_s: 600}}");
    let mut trial = TestFlight::new(&yaml, &[at_percent(40.0, FaultKind::Crash, None)]);
    let id = trial.until(EventKind::Lost).drone.unwrap();
    trial.keeps_clear_of(id);
    assert_eq!(trial.sim.outcome().unwrap().verdict, Verdict::NotGuaranteed, "{}", trial.timeline());
}

#[test]
fn the_operator_frees_it_and_a_restart_remembers_that() {
    let mut trial = TestFlight::new(NO_WAY_ROUND, &[at_percent(40.0, FaultKind::Crash, None)]);
    let drone = trial.until(EventKind::Lost).drone.unwrap();
    trial.wait(100.0);
    let status = trial.sim.status();
    assert!(status.hold.is_some_and(|hold| hold.advice.contains("release")), "{}", trial.timeline());
    assert_eq!(status.drones.iter().filter(|each| each.releasable).map(|each| each.id).collect::<Vec<_>>(), [drone]);
    for other in [3, 9] {
        assert!(trial.sim.flight.station.order(Order::Release { drone: other }).is_err());
    }
    trial.order(Order::Release { drone });
    trial.until(EventKind::Resume);
    trial.restart(2);
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn a_released_drone_that_is_heard_in_the_air_has_its_airspace_again() {
    let mut trial = TestFlight::new("{}", &[at_percent(40.0, FaultKind::LinkLoss, Some(30.0))]);
    let drone = trial.until(EventKind::Lost).drone.unwrap();
    trial.order(Order::Release { drone });
    assert_eq!(trial.until(EventKind::Regained).drone, Some(drone));
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn no_abort_ends_the_flight_while_a_drone_is_stranded_at_a_zone() {
    // A zone lies along the north side of the field, and a gust along the line pushes the only drone into it.
    let corners = |[west, south, east, north]: [i32; 4]| {
        format!(
            "[{{x: {west}, y: {south}}}, {{x: {east}, y: {south}}}, {{x: {east}, y: {north}}}, {{x: {west}, y: {north}}}]"
        )
    };
    let (outline, zone) = (corners([0, 0, 200, 40]), corners([20, 50, 200, 90]));
    let yaml = format!(
        "{{area: {{origin: {{lat: 47.4, lon: 8.5}}, outline: {outline}, no_fly: {zone}}}, launch: {{x: -10, y: 20}}}}"
    );
    let is_stranded = |flight: &TestFlight| flight.timeline().contains("its pilot must fly it clear");
    let stranded = [40.0, -40.0].into_iter().find_map(|distance_m| {
        let mut flight = TestFlight::new(&yaml, &[at_percent(50.0, FaultKind::Gust { distance_m }, None)]);
        flight.until(EventKind::Lost);
        for _ in 0..60 {
            if !is_stranded(&flight) && !flight.over {
                flight.wait(1.0);
            }
        }
        is_stranded(&flight).then_some(flight)
    });
    let mut flight = stranded.expect("one of the gusts blows north");
    flight.order(Order::Abort);
    for _ in 0..40 {
        flight.wait(1.0);
        let refusal = flight.sim.flight.station.order(Order::Abort).unwrap_err();
        assert!(refusal.contains("ugs stays until drone 1") && !flight.over, "{refusal}");
    }
    flight.ends(Verdict::Aborted);
    assert!(flight.sim.sim().needed_a_pilot());
}

#[test]
fn the_times_count_to_the_last_landing_of_any_drone() {
    let all = ugs_sim::Fault { affected: ugs_sim::Affected::All, ..at_percent(60.0, FaultKind::Takeover, None) };
    let mut flight = TestFlight::new("{}", &[all]);
    let launch_us = flight.until(EventKind::Launch).t_us;
    let summary = flight.ends(Verdict::NotGuaranteed).summary;
    let landed = flight.sim.events().iter().rfind(|event| event.event == EventKind::Landed).unwrap();
    let flown_s = (landed.t_us - launch_us) as f64 / 1e6;
    assert!((summary.duration_s - flown_s).abs() < 2.0 && summary.sweep_s < flown_s, "{summary:?} in {flown_s} s");
}
