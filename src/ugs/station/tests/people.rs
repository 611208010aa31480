//! Drones that other people command or handle: a pilot with another ground station, and the crew on the pads.

use mavlink::Message as _;
use ugs_flight::control::{EventKind, Order, Role};
use ugs_judge::contamination::Verdict;
use ugs_sim::{Fault, FaultKind};

use super::{TestFlight, at_percent, throughout};

const PROFILES: [&str; 2] = ["px4-multicopter", "ardupilot-copter"];
const GO_TO: FaultKind = FaultKind::PilotGoTo { distance_m: 30.0 };

fn three_drones(profile: &str, faults: &[Fault]) -> TestFlight {
    TestFlight::new(&format!("fleet: {{drones: 3, profile: {profile}}}"), faults)
}

impl TestFlight {
    /// Flies for a while, in which no frame may be addressed to a drone.
    #[track_caller]
    fn leaves_alone(&mut self, id: u8, seconds: f64) {
        self.wait(0.2);
        let known = self.log.len();
        self.wait(seconds);
        let messages = self.log[known..].iter().filter(|each| each.sent).filter_map(|each| each.frame.message.as_ref());
        let sent: Vec<_> = messages.filter(|message| message.target_system_id() == Some(id)).collect();
        assert!(sent.is_empty(), "{:?}\n{}", sent[0], self.timeline());
    }

    fn can_take_back(&self, id: u8) -> bool {
        self.sim.status().drones.iter().any(|drone| drone.id == id && drone.can_take_back)
    }
}

#[test]
fn a_drone_that_a_pilots_station_sends_elsewhere_is_the_pilots_until_the_operator_takes_it_back() {
    for profile in PROFILES {
        let mut flight = three_drones(profile, &[at_percent(30.0, GO_TO, Some(50.0))]);
        let drone = flight.until(EventKind::Lost).drone.unwrap();
        let paused_at = flight.drone(drone).position;
        flight.leaves_alone(drone, 25.0);
        flight.restart(2);
        flight.leaves_alone(drone, 30.0);
        assert!(flight.drone(drone).position.distance(paused_at) > 20.0 && flight.can_take_back(drone));
        assert!(flight.sim.flight.station.order(Order::TakeBack { drone: 3 }).is_err());
        flight.order(Order::TakeBack { drone });
        assert_eq!(flight.until(EventKind::Regained).drone, Some(drone));
        flight.ends(Verdict::Guaranteed);
    }
}

#[test]
fn so_is_one_that_was_holding_or_unheard_when_it_was_sent() {
    for profile in PROFILES {
        for is_unheard in [false, true] {
            let mut plain = three_drones(profile, &[at_percent(30.0, FaultKind::RcLoss, Some(0.1))]);
            let start = plain.until(EventKind::Fault);
            let mut faults = vec![Fault { for_s: Some(60.0), ..super::after(&start, 8.0, GO_TO) }];
            faults.extend(
                is_unheard.then(|| Fault { for_s: Some(25.0), ..super::after(&start, 7.9, FaultKind::LinkLoss) }),
            );
            let (mut flight, drone) = (three_drones(profile, &faults), start.drone.unwrap());
            while flight.sim.status().t_us < start.t_us {
                flight.tick();
            }
            if !is_unheard {
                flight.order(Order::Hold);
            }
            flight.wait(36.0);
            flight.leaves_alone(drone, 20.0);
            assert!(flight.can_take_back(drone), "{profile}\n{}", flight.timeline());
            assert_eq!(flight.sim.sim().violations(), [""; 0], "{}", flight.timeline());
        }
    }
}

#[test]
fn a_drone_that_is_flown_by_the_sticks_cannot_be_taken_back() {
    let mut flight = three_drones(PROFILES[0], &[at_percent(30.0, FaultKind::Takeover, None)]);
    let drone = flight.until(EventKind::Lost).drone.unwrap();
    let refusal = flight.sim.flight.station.order(Order::TakeBack { drone }).unwrap_err();
    assert!(refusal.contains("must first select Hold"), "{refusal}");
    flight.leaves_alone(drone, 20.0);
}

#[test]
fn nothing_is_sent_to_a_spare_that_a_pilot_arms() {
    for profile in PROFILES {
        let mut flight =
            three_drones(profile, &[at_percent(20.0, FaultKind::PilotArms { distance_m: 10.0 }, Some(30.0))]);
        assert_eq!(flight.until(EventKind::Lost).drone, Some(3));
        flight.leaves_alone(3, 40.0);
        assert!(flight.drone(3).position.z > 8.0, "{profile}\n{}", flight.timeline());
        assert_eq!(flight.until(EventKind::TakeBack).drone, Some(3));
        flight.ends(Verdict::Guaranteed);
    }
}

/// With no spare, a drone must land for a battery in mid-sweep, and the search waits for it.
fn changing_a_battery(more: &[Fault]) -> TestFlight {
    let faults = [&[at_percent(20.0, FaultKind::Battery { percent: 19.0 }, None)], more].concat();
    TestFlight::new("{fleet: {drones: 2, endurance_min: 20}, recovery: {hold_limit_s: 300}}", &faults)
}

impl TestFlight {
    fn until_preflight_passes(&mut self) -> ugs_flight::control::Event {
        std::iter::repeat_with(|| self.until(EventKind::Warning))
            .find(|it| it.why.contains("passed preflight"))
            .unwrap()
    }
}

#[test]
fn after_a_change_of_battery_a_drone_waits_for_the_operators_word() {
    let mut flight = changing_a_battery(&[]);
    flight.sim.flight.station.ask_operator();
    let drone = flight.until_preflight_passes().drone.unwrap();
    flight.wait(100.0);
    assert!(!flight.drone(drone).armed && flight.can_take_back(drone), "{}", flight.timeline());
    assert_eq!(flight.sim.status().drones[usize::from(drone) - 1].role, Role::Landed);
    flight.order(Order::TakeBack { drone });
    flight.ends(Verdict::Guaranteed);
}

#[test]
fn where_nobody_is_asked_it_waits_for_an_announced_half_minute_and_so_does_the_launch() {
    let mut flight = changing_a_battery(&[throughout(FaultKind::SafetyButton { delay_s: 15.0 })]);
    let announced = flight.until(EventKind::Warning);
    assert!(announced.why.contains("launches in 30 s"), "{}", flight.timeline());
    assert!(flight.until(EventKind::Launch).t_us >= announced.t_us + 30_000_000);
    let announced = flight.until_preflight_passes();
    assert!(announced.why.contains("in 30 s"), "{}", flight.timeline());
    assert!(flight.until(EventKind::Spare).t_us >= announced.t_us + 30_000_000);
    flight.ends(Verdict::Guaranteed);
}

#[test]
fn an_ardupilots_safety_button_is_noticed_before_guided_is_selected() {
    let fault = throughout(FaultKind::SafetyButton { delay_s: 8.0 });
    let mut flight = TestFlight::new("simulation: {autopilots: [ardupilot]}", &[fault]);
    let announced = flight.until(EventKind::Warning);
    assert!(flight.until(EventKind::Launch).t_us >= announced.t_us + 30_000_000, "{}", flight.timeline());
    flight.ends(Verdict::Guaranteed);
}

#[test]
fn a_restart_does_not_cut_that_wait_short() {
    let mut flight = changing_a_battery(&[]);
    flight.until_preflight_passes();
    flight.restart(2);
    let announced = flight.until_preflight_passes();
    assert!(flight.until(EventKind::Spare).t_us >= announced.t_us + 30_000_000);
    flight.ends(Verdict::Guaranteed);
}
