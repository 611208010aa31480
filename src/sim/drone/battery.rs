//! [`Battery`]: a simulated LiPo pack and its gauge, which can disagree with it.

use crate::step::STEP_S;

/// The voltage of one cell at rest, against the charge in percent. It falls off steeply at the end.
const CELL_CURVE: [(f64, f64); 3] = [(0.0, 3.2), (12.0, 3.6), (100.0, 4.2)];
const CELL_OHM: f64 = 0.005;
const HOVER_AMPERES: f64 = 20.0;
/// What the motors draw on the ground, and the electronics alone.
const IDLE_AMPERES: f64 = 2.0;
const STANDBY_AMPERES: f64 = 0.5;
/// ArduPilot's default `BATT_LOW_TIMER`: a voltage must stay under a level for this long.
const LOW_TIMER_S: f64 = 10.0;

#[derive(Debug, Clone, Copy)]
pub struct Battery {
    /// The true charge.
    pub percent: f64,
    /// How much more than that the gauge shows.
    pub gauge_error_percent: f64,
    pub amperes: f64,
    /// The share of its charge that it seems to have, to the gauge and by its voltage.
    pub apparent_share: f64,
    cells: f64,
    /// For how long the voltage has been under the low level, and under the critical one.
    under_s: [f64; 2],
}

impl Battery {
    pub fn full(cells: u8) -> Self {
        Self {
            percent: 100.0,
            gauge_error_percent: 0.0,
            amperes: STANDBY_AMPERES,
            apparent_share: 1.0,
            cells: cells.into(),
            under_s: [0.0; 2],
        }
    }

    pub fn replace(&mut self) {
        *self = Self::full(self.cells as u8);
    }

    /// A gauge that counts current knows nothing of the charge, and starts from 100 % at each boot.
    pub fn reset_gauge(&mut self) {
        self.gauge_error_percent = 100.0 - self.percent;
    }

    /// `thrust` is in multiples of the drone's weight, and None while it is disarmed. `levels_v` are the low and the
    /// critical voltage.
    pub fn draw(&mut self, thrust: Option<f64>, levels_v: [f64; 2]) {
        // A rotor's power grows as its thrust to the power of 1.5.
        self.amperes = thrust.map_or(STANDBY_AMPERES, |it| (HOVER_AMPERES * it * it.sqrt()).max(IDLE_AMPERES));
        let volts = self.volts();
        for (under_s, level_v) in self.under_s.iter_mut().zip(levels_v) {
            *under_s = if thrust.is_some() && volts < level_v { *under_s + STEP_S } else { 0.0 };
        }
    }

    /// Whether the voltage has been under the low level, and under the critical one, for long enough to act on.
    pub fn has_stayed_under(&self) -> [bool; 2] {
        self.under_s.map(|under_s| under_s > LOW_TIMER_S)
    }

    pub fn gauge_percent(&self) -> f64 {
        ((self.percent + self.gauge_error_percent) * self.apparent_share).min(100.0)
    }

    /// The voltage at its terminals, with the sag under the present load.
    pub fn volts(&self) -> f64 {
        let percent = self.percent * self.apparent_share;
        let piece = usize::from(percent > CELL_CURVE[1].0);
        let ((from, from_v), (to, to_v)) = (CELL_CURVE[piece], CELL_CURVE[piece + 1]);
        self.cells * (from_v + (to_v - from_v) * (percent - from) / (to - from) - CELL_OHM * self.amperes)
    }
}
