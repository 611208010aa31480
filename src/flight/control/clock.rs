//! The [`FleetClock`] is the one time at which every drone's trajectory is read. Running it slower than real time is
//! time scaling: the drones keep their paths and fly them more slowly.
//!
//! References are apart at every instant of this clock, so slowing or stopping it is always safe.

/// How quickly the rate may change, per second: when it rises, when a drone lags, and before a planned stop.
const SPEEDING_UP: f64 = 0.3;
const SLOWING_DOWN: f64 = 1.5;
pub const BRAKING_FOR_A_STOP: f64 = 0.3;
/// The clock runs at full rate up to this normalised tracking error, and slows to `MIN_RATE` as the error reaches 1.
const FULL_RATE_ERROR: f64 = 0.55;
const MIN_RATE: f64 = 0.15;
/// A drone cannot stop on the spot, so a hold rests this far ahead on its own trajectory.
const HOLD_LEAD_S: f64 = 0.3;

/// How the clock's time maps to the plan's time, which is called mission time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ClockMode {
    /// The slots fly the plan, and this clock is the mission clock.
    Forward,
    /// The plan waits at this mission time while drones are ferried.
    Paused(f64),
    /// The slots fly the plan backwards from this mission time, so their lines stay closed.
    Backward(f64),
}

#[derive(Debug, Clone, Copy)]
pub struct FleetClock {
    pub mode: ClockMode,
    pub now_s: f64,
    /// Clock seconds per real second, from 0 to 1.
    pub rate: f64,
    /// The change of rate per second while that is steady, and else 0. It is fed forward in the setpoints'
    /// acceleration.
    pub easing: f64,
    /// The clock time at which it comes to rest for the next decision.
    pub stop_s: f64,
}

impl FleetClock {
    pub fn forward(mission_s: f64, stop_s: f64) -> Self {
        Self { mode: ClockMode::Forward, now_s: mission_s, rate: 0.0, easing: 0.0, stop_s }
    }

    pub fn paused(mission_s: f64, for_s: f64) -> Self {
        Self { mode: ClockMode::Paused(mission_s), now_s: 0.0, rate: 0.0, easing: 0.0, stop_s: for_s }
    }

    pub fn backward(from_s: f64, to_s: f64) -> Self {
        Self { mode: ClockMode::Backward(from_s), now_s: 0.0, rate: 0.0, easing: 0.0, stop_s: from_s - to_s }
    }

    pub fn mission_s(&self) -> f64 {
        match self.mode {
            ClockMode::Forward => self.now_s,
            ClockMode::Paused(at_s) => at_s,
            ClockMode::Backward(from_s) => from_s - self.now_s,
        }
    }

    pub fn is_backward(&self) -> bool {
        matches!(self.mode, ClockMode::Backward(_))
    }

    pub fn has_arrived(&self) -> bool {
        self.now_s >= self.stop_s
    }

    pub fn run(&mut self, dt_s: f64) {
        self.now_s = (self.now_s + self.rate * dt_s).min(self.stop_s);
    }

    /// Stops at once.
    pub fn freeze(&mut self) {
        self.run(HOLD_LEAD_S);
        (self.rate, self.easing) = (0.0, 0.0);
    }

    /// Brings the stop as near as gentle braking allows.
    pub fn stop_soon(&mut self) {
        self.stop_s = self.stop_s.min(self.now_s + self.rate * self.rate / (2.0 * BRAKING_FOR_A_STOP));
    }

    /// Eases the rate towards `wanted`, and brakes so as to rest at the stop, or at `gate_s` if that comes first.
    pub fn steer(&mut self, dt_s: f64, wanted: f64, gate_s: f64) {
        let left_s = (self.stop_s.min(gate_s) - self.now_s).max(0.0);
        let eased = wanted.clamp(self.rate - SLOWING_DOWN * dt_s, self.rate + SPEEDING_UP * dt_s);
        let braked = (2.0 * BRAKING_FOR_A_STOP * left_s).sqrt();
        self.rate = eased.min(braked);
        self.easing = match () {
            () if braked < eased && braked > 0.0 => -BRAKING_FOR_A_STOP,
            () if self.rate > 0.0 && self.rate + SPEEDING_UP * dt_s < wanted => SPEEDING_UP,
            () => 0.0,
        };
    }

    /// The rate that suits a normalised tracking error.
    pub fn rate_for(normalised_error: f64) -> f64 {
        (1.0 - (1.0 - MIN_RATE) * (normalised_error - FULL_RATE_ERROR) / (1.0 - FULL_RATE_ERROR)).clamp(MIN_RATE, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comes_to_rest_exactly_on_its_stop_without_a_jolt() {
        let mut clock = FleetClock::backward(50.0, 40.0);
        for _ in 0..150 {
            let before = clock.rate;
            clock.run(0.1);
            clock.steer(0.1, 1.0, f64::INFINITY);
            assert!((clock.rate - before).abs() < 0.1);
        }
        assert!(clock.has_arrived());
        assert_eq!((clock.mission_s(), clock.rate), (40.0, 0.0));
    }
}
