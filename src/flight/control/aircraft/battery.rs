//! A [`BatteryEstimate`] says how long one drone can still fly. It extrapolates the reported charge at the drain
//! measured so far, or lately if that is faster, and is capped by the mission's endurance and by the voltage.
//! While the gauge is not heard, it counts on from the last good figure.

use serde::{Deserialize, Serialize};
use ugs_mission::USUAL_ENDURANCE_S;
use ugs_protocol::autopilot::Failsafes;

/// The assumed drain is averaged with the measured one, and weighs as much as this many seconds of measurement.
const ASSUMPTION_WEIGHT_S: f64 = 30.0;
/// Drain is not measured for this long after arming, since a gauge sags under the load of take-off.
const SAG_S: f64 = 45.0;
/// The time constant of the recent drain, in which a headwind or a weak cell shows.
const RECENT_S: f64 = 40.0;
/// Gauges report whole percents.
const ROUNDING_PERCENT: f64 = 0.5;
/// A larger change between two reports is a correction or a new battery, not drain.
const JUMP_PERCENT: f64 = 5.0;
const FULL_PERCENT: f64 = 99.0;
/// The times of a Return allow for wind on every leg, but most of it is climb and descent, which wind does not slow.
const CALM_SHARE: f64 = 0.85;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct BatteryEstimate {
    percent: Option<f64>,
    /// Armed time on this battery.
    flown_s: f64,
    measured_s: f64,
    drained_percent: f64,
    /// `measured_s` and `drained_percent` again, with exponential forgetting.
    recent: (f64, f64),
    /// The drone's failsafe levels. A checkpoint has them in the drone's setup.
    #[serde(skip)]
    levels: Failsafes,
    /// The armed time since `percent` was read, and the charge that is taken to have gone in it.
    #[serde(default)]
    unread_s: f64,
    #[serde(skip)]
    unread_percent: f64,
    /// The time until something other than this gauge ends the flight, such as the voltage. None on the ground.
    #[serde(skip)]
    limit_s: Option<f64>,
    /// The time until the voltage says that it is empty.
    #[serde(skip)]
    empty_s: Option<f64>,
}

impl BatteryEstimate {
    pub fn set_levels(&mut self, levels: Failsafes) {
        self.levels = levels;
    }

    /// Adds armed time. `percent` is None while the gauge gives no fresh figure.
    pub fn fly(&mut self, dt_s: f64, percent: Option<f64>) {
        self.flown_s += dt_s;
        self.unread_s += dt_s;
        let Some(now) = percent else { return };
        let dt_s = std::mem::take(&mut self.unread_s);
        if let Some(before) = self.percent
            && self.flown_s > SAG_S
            && (before - now).abs() < JUMP_PERCENT
        {
            self.measured_s += dt_s;
            self.drained_percent += before - now;
            let kept = (-dt_s / RECENT_S).exp();
            self.recent = (self.recent.0 * kept + dt_s, self.recent.1 * kept + before - now);
        }
        (self.percent, self.unread_percent) = (percent, 0.0);
    }

    /// Counts down from the last good figure, and takes the time that the drone's other battery readings allow.
    pub fn reckon(&mut self, limit_s: f64, endurance_min: Option<f64>) {
        (self.limit_s, self.unread_percent) = (Some(limit_s), self.unread_s * self.drain_per_s(endurance_min));
    }

    /// Caps that by the charge which the voltage promises, until its low level and until it is empty.
    pub fn cap(&mut self, percents: [f64; 2], endurance_min: Option<f64>) {
        let [low_s, empty_s] = percents.map(|percent| percent / self.drain_per_s(endurance_min));
        (self.limit_s, self.empty_s) = (self.limit_s.map(|limit_s| limit_s.min(low_s)), Some(empty_s));
    }

    /// Takes a reading on the ground, and returns whether the battery is new. That takes a reboot; without one, a
    /// reading that rises is not believed.
    pub fn rest(&mut self, percent: Option<f64>, rebooted: bool) -> bool {
        let is_fuller = |before: f64| percent.is_some_and(|now| now >= (before + JUMP_PERCENT).min(FULL_PERCENT));
        let is_new = rebooted && self.percent.is_none_or(is_fuller);
        if is_new {
            (self.flown_s, self.recent, self.percent) = (0.0, (0.0, 0.0), percent);
        }
        self.percent = self.percent.into_iter().chain(percent).reduce(f64::min);
        (self.unread_s, self.unread_percent, self.limit_s, self.empty_s) = (0.0, 0.0, None, None);
        is_new
    }

    pub fn flown_s(&self) -> f64 {
        self.flown_s
    }

    /// The time until the drone must be on the ground.
    pub fn left_s(&self, endurance_min: Option<f64>) -> f64 {
        let by_the_clock_s = endurance_min.map_or(f64::INFINITY, |minutes| minutes * 60.0 - self.flown_s);
        self.until_s(self.levels.reserve_percent, endurance_min)
            .min(by_the_clock_s)
            .min(self.limit_s.unwrap_or(f64::INFINITY))
    }

    /// Whether the drone should land where it is, now. That is so when its battery failsafe would begin on the way
    /// home, and spend some of what is left on hovering.
    pub fn must_land(&self, home_s: f64, descent_s: f64, endurance_min: Option<f64>) -> bool {
        let last_moment = self.is_nearly_critical() || self.until_s(0.0, endurance_min) < 1.5 * descent_s + 10.0;
        self.may_be_landed() && last_moment && self.until_failsafe_s(endurance_min) < home_s
    }

    /// So near its failsafe, a drone is sent no mode but Land, however slowly it seems to drain.
    fn is_nearly_critical(&self) -> bool {
        self.charge().is_some_and(|percent| percent <= self.levels.critical_percent + 2.0)
    }

    fn until_failsafe_s(&self, endurance_min: Option<f64>) -> f64 {
        self.until_s(self.levels.critical_percent, endurance_min)
    }

    /// Whether it is over its pad before its failsafe begins, and down before it is empty.
    pub fn lasts_a_return(&self, over_its_pad_s: f64, down_s: f64, endurance_min: Option<f64>) -> bool {
        !self.is_nearly_critical()
            && over_its_pad_s < self.until_failsafe_s(endurance_min)
            && CALM_SHARE * down_s < self.until_s(0.0, endurance_min).min(self.empty_s.unwrap_or(f64::INFINITY))
    }

    /// Whether a Land command is safe. It is not once the battery failsafe may have begun.
    pub fn may_be_landed(&self) -> bool {
        self.charge().is_none_or(|percent| percent > self.levels.critical_percent)
    }

    /// The charge that it should have by now, in percent.
    fn charge(&self) -> Option<f64> {
        self.percent.map(|percent| percent - self.unread_percent)
    }

    fn until_s(&self, level_percent: f64, endurance_min: Option<f64>) -> f64 {
        self.charge().map_or(f64::INFINITY, |percent| (percent - level_percent) / self.drain_per_s(endurance_min))
    }

    fn drain_per_s(&self, endurance_min: Option<f64>) -> f64 {
        let endurance_s = endurance_min.map_or(USUAL_ENDURANCE_S, |minutes| minutes * 60.0);
        let assumed_per_s = Failsafes::drain_per_s(endurance_s);
        let per_s = (self.drained_percent.max(0.0) + assumed_per_s * ASSUMPTION_WEIGHT_S)
            / (self.measured_s + ASSUMPTION_WEIGHT_S);
        let lately_per_s = (self.recent.1 - ROUNDING_PERCENT) / self.recent.0.max(RECENT_S / 2.0);
        per_s.max(lately_per_s)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flown(seconds: u32, percent_at: impl Fn(f64) -> f64) -> BatteryEstimate {
        let mut battery = BatteryEstimate::default();
        (0..seconds).for_each(|second| battery.fly(1.0, Some(percent_at(second.into()).round())));
        battery
    }

    #[test]
    fn learns_a_drain_that_is_faster_than_assumed() {
        let left_s = flown(300, |at_s| 100.0 - at_s / 6.0).left_s(None);
        assert!((190.0..235.0).contains(&left_s), "35 % last 210 s, not {left_s}");
    }

    #[test]
    fn notices_a_drain_that_quickens() {
        let left_s = flown(360, |at_s| 100.0 - at_s / 30.0 - (at_s - 300.0).max(0.0) / 3.0).left_s(None);
        assert!((140.0..220.0).contains(&left_s), "53 % last 145 s, not {left_s}");
    }

    #[test]
    fn takes_neither_the_sag_of_take_off_nor_a_correction_for_drain() {
        assert!(flown(60, |at_s| (100.0 - at_s * 1.7).max(50.0)).left_s(None) > 600.0);
        assert!(flown(100, |at_s| if at_s < 90.0 { 100.0 } else { 60.0 }).left_s(None) > 600.0);
    }

    #[test]
    fn a_return_may_end_in_the_failsafes_landing_but_not_run_flat() {
        let mut battery = BatteryEstimate::default();
        battery.fly(1.0, Some(68.0));
        let lasts = |over_its_pad_s, down_s| battery.lasts_a_return(over_its_pad_s, down_s, Some(4.0));
        assert_eq!([lasts(70.0, 195.0), lasts(180.0, 195.0), lasts(70.0, 240.0)], [true, false, false]);
    }

    #[test]
    fn no_return_is_asked_for_so_near_the_critical_level_that_it_would_not_be_sent() {
        let lasts = |percent: f64| flown(900, |_| percent).lasts_a_return(20.0, 80.0, None);
        assert_eq!([lasts(8.0), lasts(12.0)], [false, true]);
    }

    #[test]
    fn counts_on_from_the_last_good_figure_when_the_gauge_fails() {
        let mut battery = flown(300, |at_s| 100.0 - at_s / 6.0);
        let before_s = battery.left_s(None);
        battery.fly(100.0, None);
        battery.reckon(f64::INFINITY, None);
        assert!((before_s - battery.left_s(None) - 100.0).abs() < 1.0 && battery.may_be_landed());
        battery.fly(200.0, None);
        battery.reckon(f64::INFINITY, None);
        assert!(!battery.may_be_landed() && !battery.lasts_a_return(20.0, 60.0, None));
    }

    #[test]
    fn a_voltage_that_promises_less_than_the_gauge_caps_the_time_and_rules_out_a_long_return() {
        let mut battery = flown(10, |_| 90.0);
        battery.reckon(f64::INFINITY, Some(10.0));
        assert!(battery.left_s(Some(10.0)) > 500.0 && battery.lasts_a_return(60.0, 200.0, Some(10.0)));
        battery.cap([8.5, 18.5], Some(10.0));
        assert_eq!(
            (battery.left_s(Some(10.0)).round(), battery.lasts_a_return(60.0, 200.0, Some(10.0))),
            (60.0, false)
        );
    }

    #[test]
    fn only_a_new_battery_renews_the_endurance() {
        let mut battery = flown(100, |_| 80.0);
        assert_eq!((battery.rest(Some(81.0), true), battery.left_s(Some(2.0)).round()), (false, 20.0));
        assert_eq!((battery.rest(Some(100.0), false), battery.left_s(Some(2.0)).round()), (false, 20.0));
        assert_eq!((battery.rest(Some(100.0), true), battery.left_s(Some(2.0)).round()), (true, 120.0));
    }
}
