//! What the banner and the terminal say at each moment of a flight that does not go plainly.

use ugs_flight::control::{EventKind, Headline, Order, Tone};
use ugs_sim::FaultKind;

use super::{TestFlight, at_percent};

/// Two drones that must land once for fresh batteries.
const CROSSOVER: &str = "area: {outline: {around: '47.4, 8.5', radius_m: 180}}\ntarget: {speed_mps: 0.02}\n\
                         flight: {height_m: 30, speed_mps: 8}\nfleet: {drones: 2, endurance_min: 7, battery_change_s: 200}";

impl TestFlight {
    /// Flies until the headline meets a condition.
    #[track_caller]
    fn until_said(&mut self, condition: impl Fn(&Headline) -> bool) -> Headline {
        loop {
            assert!(!self.over, "it is never said in:\n{}", self.timeline());
            self.wait(0.5);
            let headline = self.sim.status().headline;
            if condition(&headline) {
                return headline;
            }
        }
    }
}

fn clock_s(headline: &Headline, label: &str) -> Option<f64> {
    headline.clocks.iter().find(|clock| clock.label == label).map(|clock| clock.seconds)
}

#[test]
fn a_planned_change_of_batteries_asks_for_them_takes_its_time_and_loses_no_progress() {
    let mut trial = TestFlight::new(CROSSOVER, &[]);
    let landing = trial.until_said(|it| it.title == "Change batteries");
    assert!(landing.tone == Tone::Caution && landing.advice.contains("charged batteries for 2 drones"), "{landing:?}");
    let before = trial.sim.status();
    let down = trial.until_said(|it| it.why.contains("on its pads"));
    assert!(clock_s(&down, "Planned lift-off in") > Some(195.0) && clock_s(&down, "Returns in").is_none(), "{down:?}");
    let down_us = trial.sim.status().t_us;
    while trial.sim.sim().drones().all(|drone| !drone.airborne) {
        trial.tick();
    }
    let on_pads_s = (trial.sim.status().t_us - down_us) as f64 / 1e6;
    assert!((185.0..215.0).contains(&on_pads_s), "{on_pads_s} s\n{}", trial.timeline());
    let again = trial.until_said(|it| it.title == "Sweeping");
    assert!(again.advice.is_empty() && trial.sim.status().swept >= before.swept && before.swept > 0.2, "{again:?}");

    trial.order(Order::Hold);
    assert!(trial.until_said(|it| it.title == "Holding").why.contains("Ground is being lost"));
}

#[test]
fn an_early_end_is_not_told_as_a_success_and_its_time_is_that_of_the_way_home() {
    let strip = "area: {origin: {lat: 47.4, lon: 8.5}, outline: [{x: 0, y: 0}, {x: 1500, y: 0}, {x: 1500, y: 80}, {x: 0, y: 80}]}";
    for (order, title) in [(Order::Abort, "Aborted"), (Order::Hold, "Search cut short")] {
        let mut trial =
            TestFlight::new(&format!("{strip}\nlaunch: {{x: 10, y: 40}}\nrecovery: {{hold_limit_s: 5}}"), &[]);
        trial.until(EventKind::SweepStart);
        let whole_s = trial.sim.status().time_left_s;
        trial.order(order);
        let (headline, said_us) = (trial.until_said(|it| it.title == title), trial.sim.status().t_us);
        let took_s = (trial.until(EventKind::Verdict).t_us - said_us) as f64 / 1e6;
        assert_eq!(headline.tone, Tone::Caution);
        assert!((headline.left_s.unwrap() - took_s).abs() < 0.2 * whole_s, "{headline:?}, {took_s} s of {whole_s} s");
    }
}

#[test]
fn when_only_a_crashed_drone_is_left_the_headline_asks_for_its_release() {
    let mut trial = TestFlight::new("recovery: {hold_limit_s: 5}", &[at_percent(20.0, FaultKind::Crash, None)]);
    let waiting = trial.until_said(|it| it.title.starts_with("Waiting for drone"));
    assert!(waiting.advice.contains("release it") && waiting.left_s.is_none(), "{waiting:?}");
    let said_us = trial.sim.status().t_us;
    let took_s = (trial.until(EventKind::Verdict).t_us - said_us) as f64 / 1e6;
    assert!((clock_s(&waiting, "Stops listening in").unwrap() - took_s).abs() < 2.0, "{waiting:?}, {took_s} s");
}

#[test]
fn a_survey_after_the_guarantee_is_given_up_is_not_told_as_a_sweep() {
    let mut trial = TestFlight::new("recovery: {hold_limit_s: 10}", &[at_percent(10.0, FaultKind::Takeover, None)]);
    assert_eq!(trial.until_said(|it| it.title == "No guarantee").tone, Tone::Caution);
    trial.until_said(|it| it.title == "Returning with a gap");
}

#[test]
fn a_drone_that_lands_in_the_field_is_missing_at_once_and_a_setback_is_told_until_it_is_made_good() {
    let mut trial = TestFlight::new("fleet: {drones: 3}", &[at_percent(60.0, FaultKind::PilotLands, None)]);
    let id = trial.until(EventKind::Lost).drone.unwrap();
    trial.until_said(|it| it.advice.contains(&format!("Drone {id} is missing")));
    assert_eq!(trial.sim.status().drones.iter().filter(|it| it.missing).map(|it| it.id).collect::<Vec<_>>(), [id]);
    trial.until_said(|it| it.title == "Sweeping" && it.advice.contains("Progress went back from 6"));
    trial.until_said(|it| it.title == "Sweeping" && !it.advice.contains("Progress went back"));
}
