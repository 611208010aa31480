//! Drones whose positions are worse than RTK's, and drones that must not be landed in the field.

use geo::{Distance, Euclidean};
use std::sync::Arc;
use ugs_base::geometry::{Point, to_coord};
use ugs_flight::control::EventKind;
use ugs_judge::contamination::Verdict;
use ugs_maps::Environment;
use ugs_mission::{Barometers, Mission};
use ugs_protocol::autopilot::{Accept, Requirement, Value};
use ugs_sim::{Affected, Fault, FaultKind, Options, TrueState};

use super::{SimFlight, Site, TestFlight, at_percent, site, throughout};

const FIELD: [[f64; 2]; 4] = [[0.0, 0.0], [260.0, 0.0], [260.0, 100.0], [0.0, 100.0]];
/// It lies across the straight way home from the far end of the field.
const ZONE: [[f64; 2]; 4] = [[110.0, 25.0], [140.0, 25.0], [140.0, 75.0], [110.0, 75.0]];
const LAUNCH: &str = "launch: {x: 10, y: 50}\n";

fn area(outline: &[[f64; 2]], no_fly: &[[f64; 2]]) -> String {
    let places =
        |ring: &[[f64; 2]]| ring.iter().map(|[x, y]| format!("{{x: {x}, y: {y}}}")).collect::<Vec<_>>().join(", ");
    let zone = if no_fly.is_empty() { String::new() } else { format!(", no_fly: [{}]", places(no_fly)) };
    format!("area: {{origin: {{lat: 47.4, lon: 8.5}}, outline: [{}]{zone}}}\n", places(outline))
}

fn seeded(yaml: &str, seed: u64, faults: &[Fault]) -> TestFlight {
    let options = Options { seed, faults: faults.to_vec(), ..Options::default() };
    TestFlight { sim: SimFlight::new(site(yaml), options).unwrap(), log: Vec::new(), over: false }
}

impl TestFlight {
    /// Flies to the end, with every drone under command truly clear of the zones, and counts those that are then not
    /// on their pads.
    fn drones_down_in_the_field(&mut self) -> usize {
        self.drones_down_in_the_field_watching(|_| {})
    }

    /// The same, and shows `watch` each drone under command at every tick.
    fn drones_down_in_the_field_watching(&mut self, mut watch: impl FnMut(&TrueState)) -> usize {
        let pads: Vec<_> = self.sim.sim().drones().map(|drone| drone.position).collect();
        while !self.over {
            self.tick();
            let site = &self.sim.flight.station.site;
            for drone in self.sim.sim().drones().filter(|drone| drone.airborne && drone.under_command) {
                watch(&drone);
                let at = geo::Point(to_coord(drone.position.truncate()));
                let is_clear = |zone| Euclidean.distance(&at, zone) >= site.mission.flight.clearance_m;
                assert!(site.environment.no_fly.iter().all(is_clear), "{}", self.timeline());
            }
        }
        assert_eq!(self.sim.sim().violations(), [""; 0], "{}", self.timeline());
        self.sim.sim().drones().zip(pads).filter(|(drone, pad)| drone.position.distance(*pad) > 5.0).count()
    }
}

#[test]
fn a_fleet_that_loses_rtk_behind_a_zone_is_led_home_round_it() {
    // The sweep ends behind the zone.
    for (autopilot, percent) in [("px4", 80.0), ("ardupilot", 80.0), ("px4", 20.0)] {
        let yaml = format!("{}{LAUNCH}simulation: {{autopilots: [{autopilot}]}}", area(&FIELD, &ZONE));
        let fault = Fault { affected: Affected::All, ..at_percent(percent, FaultKind::RtkLoss, None) };
        let mut flight = TestFlight::new(&yaml, &[fault]);
        assert_eq!(flight.drones_down_in_the_field(), 0, "{}", flight.timeline());
        assert_eq!(flight.count(EventKind::Lost), 0, "{}", flight.timeline());
    }
}

#[test]
fn a_drone_that_stalls_behind_a_zone_is_led_home_when_it_can_be_and_else_fetched_by_its_pilot() {
    let yaml = format!("{}{LAUNCH}recovery: {{hold_limit_s: 20}}", area(&FIELD, &ZONE));
    for (for_s, needs_pilot) in [(Some(30.0), false), (None, true)] {
        let mut flight = TestFlight::new(&yaml, &[at_percent(85.0, FaultKind::Stall, for_s)]);
        assert_eq!(flight.drones_down_in_the_field(), 0, "{}", flight.timeline());
        assert_eq!(flight.count(EventKind::Regained), 1, "{}", flight.timeline());
        assert_eq!(flight.timeline().contains("its pilot must fly it home"), needs_pilot, "{}", flight.timeline());
    }
}

#[test]
fn a_drone_without_rtk_is_led_past_a_crashed_ones_pad_in_a_winding_strip() {
    #[rustfmt::skip]
    let outline = &[
        [-76.88, 35.79], [-78.47, 16.68], [-65.44, 1.84], [-51.85, -9.69], [-33.65, -13.10], [-17.06, -11.19],
        [-9.12, -28.79], [5.74, -26.97], [22.53, -38.66], [43.74, -44.39], [53.85, -25.26], [61.92, -9.66],
        [62.83, 7.77], [66.48, 21.13], [34.01, 30.00], [42.18, 18.68], [39.83, 9.17], [42.59, -10.30], [27.71, -9.04],
        [17.50, -14.61], [6.04, -4.89], [-0.39, 8.01], [-7.85, 7.76], [-17.94, 6.64], [-26.03, 11.15],
        [-46.26, 11.33], [-47.54, 24.24], [-48.47, 36.37],
    ];
    let rest = "sensor: {radius_m: 23}\n\
        flight: {height_m: 32, speed_mps: 6.0, tolerance_m: 3.3}\n\
        target: {speed_mps: 0.9}\n\
        fleet: {drones: 4, spares: 1}\n\
        simulation: {autopilots: [px4]}";
    let faults = [at_percent(54.9, FaultKind::RtkLoss, Some(600.0)), at_percent(54.2, FaultKind::Crash, None)];
    let mut flight = seeded(&(area(outline, &[]) + rest), 7617, &faults);
    assert_eq!(flight.drones_down_in_the_field(), 1, "{}", flight.timeline());
    assert!(
        flight.timeline().contains("less well than the plan allows for, and is sent home"),
        "{}",
        flight.timeline()
    );
}

#[test]
fn a_drone_without_rtk_is_led_past_a_crashed_ones_pad_in_a_mixed_fleet_that_has_replanned() {
    #[rustfmt::skip]
    let outline = &[
        [-55.81, 131.09], [-63.52, 97.79], [-8.41, 85.04], [-16.92, 48.23], [-13.72, 47.49], [-17.94, 29.26],
        [-54.67, 37.75], [-64.22, -3.54], [-25.91, -12.40], [-33.64, -45.81], [-37.28, -44.97], [-43.81, -73.18],
        [-71.86, -66.69], [-78.85, -96.89], [20.48, -119.87], [27.43, -89.85], [-0.59, -83.37], [5.66, -56.37],
        [28.62, -61.68], [38.07, -20.84], [13.69, -15.20], [19.44, 9.64], [63.34, -0.51], [70.77, 31.61],
        [55.62, 35.11], [64.46, 73.32], [86.50, 68.22], [93.07, 96.65],
    ];
    let rest = "sensor: {fov_deg: 86}\n\
        flight: {height_m: 31, speed_mps: 5.2, tolerance_m: 2.6}\n\
        target: {speed_mps: 0.9}\n\
        fleet: {drones: 3, spares: 0}\n\
        recovery: {on_gap: wait}\n\
        simulation: {autopilots: [px4, ardupilot]}";
    let faults = [at_percent(40.7, FaultKind::Crash, None), at_percent(67.2, FaultKind::RtkLoss, Some(26.1))];
    let mut flight = seeded(&(area(outline, &[]) + rest), 8051, &faults);
    assert_eq!(flight.drones_down_in_the_field(), 1, "{}", flight.timeline());
    assert!(
        flight.timeline().contains("less well than the plan allows for, and is sent home"),
        "{}",
        flight.timeline()
    );
}

#[test]
fn a_drone_without_rtk_is_led_past_a_crashed_ones_pad_beside_a_zone() {
    #[rustfmt::skip]
    let outline = &[
        [67.34, -17.13], [68.81, -1.09], [25.46, 10.47], [27.53, 26.28], [34.34, 48.45], [11.34, 61.13],
        [-1.61, 53.80], [-12.64, 26.64], [-23.21, 26.34], [-57.63, 31.01], [-77.49, 26.14], [-58.07, 0.56],
        [-34.26, -9.78], [-25.53, -24.74], [-27.69, -39.86], [-18.40, -80.14], [4.17, -49.92], [13.00, -27.43],
        [21.61, -24.93], [62.93, -35.81],
    ];
    let rest = "sensor: {fov_deg: 93}\n\
        flight: {height_m: 32, speed_mps: 4.4, tolerance_m: 2.4}\n\
        fleet: {drones: 5, spares: 2}\n\
        simulation: {autopilots: [ardupilot]}";
    let faults = [at_percent(48.8, FaultKind::Crash, None), at_percent(84.9, FaultKind::RtkLoss, Some(600.0))];
    let mut flight = seeded(
        &(area(outline, &[[-6.35, -7.01], [-8.97, -13.91], [-2.07, -16.52], [0.55, -9.63]]) + rest),
        9037,
        &faults,
    );
    assert_eq!(flight.drones_down_in_the_field(), 1, "{}", flight.timeline());
    assert!(
        flight.timeline().contains("less well than the plan allows for, and is sent home"),
        "{}",
        flight.timeline()
    );
}

#[test]
fn the_edges_are_searched_and_zones_kept_clear_of_although_the_base_is_shifted() {
    for (no_fly, distance_m) in [(&[][..], 6.0), (&[][..], -6.0), (&ZONE, 6.0)] {
        let yaml = format!("{}{LAUNCH}fleet: {{rtk_base_error_m: 6}}", area(&FIELD, no_fly));
        let mut flight = TestFlight::new(&yaml, &[throughout(FaultKind::BaseShift { distance_m })]);
        // Places half a metre inside the outline, all round it.
        let mut unseen: Vec<Point> =
            (1..520).map(|step| f64::from(step) / 2.0).flat_map(|x| [0.5, 99.5].map(|y| Point::new(x, y))).collect();
        unseen.extend((1..200).map(|step| f64::from(step) / 2.0).flat_map(|y| [0.5, 259.5].map(|x| Point::new(x, y))));
        let in_the_field = flight.drones_down_in_the_field_watching(|drone| {
            unseen.retain(|place| place.distance(drone.position.truncate()) > drone.position.z - 1.0);
        });
        let verdict = if no_fly.is_empty() { Verdict::Guaranteed } else { Verdict::Conditional };
        assert_eq!(flight.sim.outcome().unwrap().verdict, verdict, "{}", flight.timeline());
        assert_eq!((in_the_field, unseen.first()), (0, None), "shifted by {distance_m} m");
    }
}

#[test]
fn a_barometer_that_is_5_percent_off_is_planned_for() {
    // The second is under a ceiling that leaves no room to fly higher, so it takes a third drone.
    for (flight_keys, autopilots) in [
        ("height_m: 30", "ardupilot"),
        ("height_m: 30, ceiling_m: 32", "ardupilot"),
        ("height_m: 60", "px4, ardupilot"),
    ] {
        for percent in [5.2, -5.2] {
            let yaml =
                format!("flight: {{{flight_keys}}}\nfleet: {{drones: 3}}\nsimulation: {{autopilots: [{autopilots}]}}");
            let mut flight = TestFlight::new(&yaml, &[throughout(FaultKind::BarometerError { percent })]);
            let ceiling_m = flight.sim.flight.station.site.mission.flight.ceiling_m;
            flight.drones_down_in_the_field_watching(|drone| assert!(drone.position.z <= ceiling_m, "{yaml}"));
            let outcome = flight.sim.outcome().unwrap();
            assert_eq!((outcome.verdict, outcome.holds), (Verdict::Guaranteed, 0), "{yaml}\n{}", flight.timeline());
        }
    }
}

#[test]
fn a_barometer_that_is_off_by_more_than_was_planned_for_ends_the_search() {
    let fault = throughout(FaultKind::BarometerError { percent: 15.0 });
    let mut flight = TestFlight::new("simulation: {autopilots: [ardupilot]}", &[fault]);
    assert_eq!(flight.drones_down_in_the_field(), 0, "{}", flight.timeline());
    assert_eq!(flight.sim.outcome().unwrap().verdict, Verdict::NotGuaranteed, "{}", flight.timeline());
}

#[test]
fn no_barometer_is_planned_for_where_the_drones_take_their_height_from_satellites() {
    let mut mission = Mission::for_test("simulation: {autopilots: [ardupilot]}");
    assert_eq!(mission.barometers, Barometers::All);
    let gnss = Requirement::new("EK3_SRC1_POSZ", Value::Integer(3), Accept::Exactly, "Its receiver has RTK.");
    mission.other_profiles.iter_mut().for_each(|profile| profile.parameters.push(gnss.clone()));
    let site = Site::new(mission.clone(), Arc::new(Environment::build(&mission).unwrap())).unwrap();
    let options =
        Options { faults: vec![throughout(FaultKind::BarometerError { percent: 15.0 })], ..Options::default() };
    let mut flight = TestFlight { sim: SimFlight::new(site, options).unwrap(), log: Vec::new(), over: false };
    flight.ends(Verdict::Guaranteed);
    assert_eq!(flight.sim.flight.station.site.mission.barometers, Barometers::None);
}
