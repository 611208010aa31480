//! The operator sends a drone to hover over a place, and closes sightings.

use ugs_base::geometry::Point;
use ugs_flight::control::{Closure, EventKind, LookRequest, Order, Phase, Role, Tone};
use ugs_judge::contamination::Verdict;
use ugs_sim::{FaultKind, Options};

use super::{TestFlight, at_percent};

/// Both lines of the field pass over it late in the sweep, whichever way they go.
const PLACE: Point = Point::new(100.0, 30.0);
const HOLDS_FOR_SIGHTINGS: &str = "sightings: {hold: true}\nrecovery: {hold_limit_s: 20}\n";

fn look_at(at: Point) -> LookRequest {
    LookRequest { at: Some(at), ..LookRequest::default() }
}

fn sweeping(yaml: &str) -> TestFlight {
    let mut trial = TestFlight::new(yaml, &[]);
    trial.until(EventKind::SweepStart);
    trial.wait(3.0);
    trial
}

fn sighted(fleet: &str) -> (TestFlight, Point) {
    let options = Options { targets: 1, ..Options::default() };
    let mut trial = TestFlight::with_options(&format!("{HOLDS_FOR_SIGHTINGS}{fleet}"), options);
    let at = trial.until(EventKind::Sighting).at.unwrap();
    (trial, at)
}

impl TestFlight {
    /// The drone that is truly over a place.
    fn over(&self, at: Point) -> Option<u8> {
        self.sim.sim().drones().find(|it| it.airborne && it.position.truncate().distance(at) < 3.0).map(|it| it.id)
    }

    #[track_caller]
    fn until_marked(&mut self) -> u8 {
        for _ in 0..200 {
            if let Some(marker) = self.sim.status().look.and_then(|look| look.marker) {
                self.wait(3.0);
                return marker;
            }
            self.wait(1.0);
        }
        panic!("no drone arrives:\n{}", self.timeline());
    }

    fn refusal(&mut self, request: LookRequest) -> String {
        self.sim.flight.station.order(Order::Look(request)).unwrap_err()
    }
}

#[test]
fn a_look_lasts_through_changes_of_drones_while_the_search_ends_guaranteed() {
    for autopilot in ["px4", "ardupilot"] {
        let yaml = format!("fleet: {{drones: 4, endurance_min: 7}}\nsimulation: {{autopilots: [{autopilot}]}}");
        let mut trial = sweeping(&yaml);
        trial.order(Order::Look(look_at(PLACE)));
        let mut markers = vec![trial.until_marked()];
        assert!(markers[0] > 2, "a spare goes");
        while markers.len() < 3 {
            trial.wait(1.0);
            assert!(trial.over(PLACE).is_some(), "{}", trial.timeline());
            markers.extend(trial.sim.status().look.unwrap().marker.filter(|id| markers.last() != Some(id)));
        }
        trial.order(Order::EndLook);
        let outcome = trial.ends(Verdict::Guaranteed);
        assert_eq!((outcome.holds, outcome.breaks), (0, 0), "{}", trial.timeline());
    }
}

#[test]
fn without_a_spare_the_cost_is_told_first_and_the_search_waits_for_the_looks_end() {
    let mut trial = sweeping("fleet: {drones: 2}\nrecovery: {hold_limit_s: 20}");
    assert!(trial.sim.status().look_cost.unwrap().contains("stops until the look ends"));
    assert!(trial.refusal(look_at(PLACE)).contains("no spare"));
    trial.order(Order::Look(LookRequest { from_search: true, ..look_at(PLACE) }));
    let marker = trial.until_marked();
    trial.wait(60.0);
    let status = trial.sim.status();
    assert_eq!((trial.over(PLACE), status.hold.unwrap().returns_in_s), (Some(marker), None));
    assert!(status.headline.advice.contains("Ending the look"), "{:?}", status.headline);
    trial.order(Order::EndLook);
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn a_spare_looks_while_a_crossover_goes_on() {
    let field = "area: {outline: {around: '47.4, 8.5', radius_m: 110}}";
    let mut trial = sweeping(&format!("{field}\ntarget: {{speed_mps: 0.1}}\nfleet: {{drones: 3, spares: 1}}"));
    trial.order(Order::Look(look_at(Point::ZERO)));
    let marker = trial.until_marked();
    trial.until(EventKind::SweepEnd);
    assert_eq!((trial.over(Point::ZERO), trial.count(EventKind::Replan)), (Some(marker), 0), "{}", trial.timeline());
    trial.order(Order::EndLook);
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn only_batteries_take_the_fleet_from_a_sighting() {
    let (mut trial, _) = sighted("fleet: {endurance_min: 8}");
    trial.wait(100.0);
    let status = trial.sim.status();
    assert_eq!((status.phase, status.hold.unwrap().returns_in_s), (Phase::Holding, None));
    assert!(status.headline.clocks.iter().any(|clock| clock.label == "Batteries last" && clock.seconds > 30.0));
    assert!(trial.until(EventKind::Return).why.contains("battery"));
    trial.until(EventKind::Verdict);
    assert_eq!(trial.sim.sim().violations(), [""; 0]);
}

#[test]
fn after_a_false_alarm_the_hold_limit_counts_afresh() {
    let (mut trial, _) = sighted("");
    trial.wait(40.0);
    trial.order(Order::Close { number: 1, closure: Closure::FalseAlarm });
    trial.wait(5.0);
    let left_s = trial.sim.status().hold.unwrap().returns_in_s.unwrap();
    assert!((14.0..16.0).contains(&left_s), "{left_s}");
    assert!(trial.until(EventKind::Return).why.contains("nobody ended the hold"));
}

#[test]
fn in_a_hold_only_the_looks_drone_moves_and_a_find_keeps_it_there_when_the_search_is_ended() {
    let (mut trial, at) = sighted("fleet: {drones: 3}");
    trial.wait(8.0);
    let places = |trial: &TestFlight| trial.sim.sim().drones().take(2).map(|it| it.position).collect::<Vec<_>>();
    let held = places(&trial);
    trial.order(Order::Look(LookRequest { sighting: Some(1), ..LookRequest::default() }));
    assert_eq!(trial.until_marked(), 3);
    trial.wait(40.0);
    assert!(places(&trial).iter().zip(held).all(|(now, then)| now.distance(then) < 2.0), "{}", trial.timeline());
    assert!(trial.sim.status().hold.unwrap().needs_operator);

    trial.order(Order::Close { number: 1, closure: Closure::Found });
    trial.order(Order::EndSearch);
    trial.wait(120.0);
    let status = trial.sim.status();
    assert_eq!(status.drones.iter().map(|it| it.armed).collect::<Vec<_>>(), [false, false, true]);
    assert_eq!((trial.over(at), status.headline.tone), (Some(3), Tone::Found));
    assert!(status.headline.title.starts_with("Found"));
    trial.order(Order::Abort);
    trial.until(EventKind::Verdict);
    assert!(trial.sim.sim().drones().all(|drone| !drone.airborne));
}

#[test]
fn a_look_ends_when_its_battery_calls_it_home_and_nobody_can_relieve_it() {
    let mut trial = sweeping("fleet: {drones: 3, endurance_min: 5, battery_change_s: 3000}");
    trial.order(Order::Look(look_at(PLACE)));
    assert!(trial.until(EventKind::LookEnd).why.contains("battery"));
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn a_look_whose_drone_is_taken_by_its_pilot_gets_another() {
    let mut trial = sweeping("fleet: {drones: 4}");
    trial.order(Order::Look(LookRequest { drone: Some(3), ..look_at(PLACE) }));
    let takeover = super::after(&trial.until(EventKind::Look), 60.0, FaultKind::Takeover);
    let mut trial = TestFlight::new("fleet: {drones: 4}", &[takeover]);
    trial.until(EventKind::SweepStart);
    trial.wait(3.0);
    trial.order(Order::Look(LookRequest { drone: Some(3), ..look_at(PLACE) }));
    assert_eq!(trial.until(EventKind::Lost).drone, Some(3));
    trial.wait(2.0);
    assert_ne!(trial.until_marked(), 3);
    trial.order(Order::EndLook);
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn no_look_goes_where_no_drone_may_be() {
    let outline = "outline: [{x: 0, y: 0}, {x: 200, y: 0}, {x: 200, y: 100}, {x: 0, y: 100}]";
    let area = format!(
        "area: {{origin: {{lat: 47.4, lon: 8.5}}, {outline}, no_fly: {{around: {{x: 200, y: 100}}, radius_m: 20}}}}"
    );
    let mut trial = sweeping(&area);
    let request = |at: [f64; 2]| LookRequest { from_search: true, ..look_at(at.into()) };
    for (request, words) in [
        (request([195.0, 95.0]), "no-fly"),
        (request([900.0, 0.0]), "geofence"),
        (request([f64::NAN, 0.0]), "geofence"),
        (LookRequest { drone: Some(9), ..look_at(PLACE) }, "not of this fleet"),
        (LookRequest { sighting: Some(1), ..LookRequest::default() }, "no sighting 1"),
    ] {
        assert!(trial.refusal(request).contains(words), "{words}");
    }
    // Beside the zone, it keeps its clearance.
    trial.order(Order::Look(request([179.0, 100.0])));
    let marker = trial.until_marked();
    let at = trial.sim.sim().drones().find(|it| it.id == marker).unwrap().position.truncate();
    assert!((25.0..35.0).contains(&at.distance(Point::new(200.0, 100.0))), "{at}");
    trial.order(Order::Abort);
    trial.ends(Verdict::Aborted);
}

#[test]
fn a_look_and_a_find_outlast_a_restart() {
    let mut trial = sweeping("fleet: {drones: 3}");
    trial.order(Order::Mark { at: PLACE, note: String::new() });
    trial.order(Order::Look(LookRequest { sighting: Some(1), ..LookRequest::default() }));
    trial.order(Order::Close { number: 1, closure: Closure::Found });
    trial.until_marked();
    trial.restart(3);
    trial.until(EventKind::SweepEnd);
    assert!(trial.over(PLACE) == Some(3) && trial.sim.status().sightings[0].is_found(), "{}", trial.timeline());
    trial.order(Order::EndLook);
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn a_fault_file_rehearses_a_look() {
    let mut trial = TestFlight::new("fleet: {drones: 3}", &[at_percent(30.0, FaultKind::Look, Some(90.0))]);
    let at = trial.until(EventKind::Look).at.unwrap();
    trial.wait(80.0);
    assert_eq!((trial.over(at), trial.sim.status().drones[2].role), (Some(3), Role::Look));
    trial.ends(Verdict::Guaranteed);
}

#[test]
fn the_ground_under_a_drone_is_marked_as_it_was_some_seconds_ago_and_its_camera_records() {
    let mut trial = sweeping("{}");
    let then = trial.sim.sim().drones().next().unwrap().position.truncate();
    trial.wait(10.0);
    trial.order(Order::MarkUnder { drone: 1, ago_s: 10.0, note: String::new() });
    let status = trial.sim.status();
    let drone = &status.drones[0];
    assert!(status.sightings[0].at.distance(then) < 2.0 && drone.position.unwrap().truncate().distance(then) > 20.0);
    assert!(trial.sim.flight.station.order(Order::MarkUnder { drone: 1, ago_s: 500.0, note: String::new() }).is_err());
    assert_eq!((drone.recording, drone.video_url.as_deref()), (Some(true), Some("rtsp://drone-1.invalid:8554/main")));
    assert!(drone.voltage_v > Some(10.0) && drone.satellites > Some(6));
}
