//! Measures the round-trip time of a drone's link with MAVLink's TIMESYNC.
//!
//! An autopilot's answer repeats the time at which the request was made, so a log shows the round trip even without the
//! request. The two directions cannot be told apart, and each is taken to be half.

use ugs_protocol::wire::mav::TIMESYNC_DATA;
use ugs_protocol::wire::{GROUND_COMPONENT, Message};

/// The median of three ignores one stray answer, and follows a change after two.
const SAMPLES: usize = 3;
/// A round trip this short comes from the ticks of the two ends, on any link. `flight.tolerance_m` has room for it.
const NEGLIGIBLE_S: f64 = 0.1;
/// An answer that differs from the median by more than this may be the start of a change.
const STEADY_S: f64 = 0.2;
/// The nanoseconds of a request's time. They tell our requests from those of another ground station, with another clock.
const MARK_NS: i64 = GROUND_COMPONENT as i64;

#[derive(Debug, Clone, Default)]
pub struct RoundTrip {
    /// The latest measurements, oldest first.
    samples_s: Vec<f64>,
}

impl RoundTrip {
    /// The longest that a flight allows for. A hold then takes effect 10 m late at 5 m/s, which is about the distance
    /// between two references.
    pub const LIMIT_S: f64 = 2.0;

    /// Every autopilot that hears this answers it, so it is sent once on each link.
    pub fn request(t_us: u64) -> Message {
        Message::TIMESYNC(TIMESYNC_DATA { ts1: (t_us as i64).saturating_mul(1000) + MARK_NS, ..Default::default() })
    }

    pub(super) fn hear(&mut self, t_us: u64, answer: &TIMESYNC_DATA) {
        let asked_us =
            u64::try_from(answer.ts1 / 1000).ok().filter(|_| answer.ts1 % 1000 == MARK_NS && answer.tc1 != 0);
        let Some(took_us) = asked_us.and_then(|asked_us| t_us.checked_sub(asked_us)) else { return };
        if self.samples_s.len() == SAMPLES {
            self.samples_s.remove(0);
        }
        self.samples_s.push(took_us as f64 / 1e6);
    }

    /// The median of the latest measurements, or None before the first.
    pub fn seconds(&self) -> Option<f64> {
        match self.samples_s[..] {
            [a, b, c] => Some(a.max(b).min(a.min(b).max(c))),
            _ => self.least_s(),
        }
    }

    /// How much later than on a perfect link a report shows what a setpoint did.
    pub fn lag_s(&self) -> f64 {
        self.seconds().map_or(0.0, |seconds| (seconds - NEGLIGIBLE_S).max(0.0))
    }

    pub fn is_too_long(&self) -> bool {
        self.seconds().is_some_and(|seconds| seconds > Self::LIMIT_S)
    }

    /// How much older than on a perfect link the quickest reports are when they arrive.
    pub(crate) fn report_age_us(&self) -> u64 {
        self.least_s().map_or(0, |least_s| ((least_s - NEGLIGIBLE_S).max(0.0) / 2.0 * 1e6) as u64)
    }

    /// Whether there are enough measurements, and the latest agrees with the others.
    pub fn is_steady(&self) -> bool {
        self.samples_s.get(SAMPLES - 1).zip(self.seconds()).is_some_and(|(last_s, s)| (last_s - s).abs() <= STEADY_S)
    }

    fn least_s(&self) -> Option<f64> {
        self.samples_s.iter().copied().reduce(f64::min)
    }
}
