//! [`Trend`] predicts when a noisy, falling reading will reach a level, by Brown's double exponential smoothing.
//!
//! It extrapolates in a straight line, so it is too hopeful where a battery's voltage falls off at the end.

/// The time constant of the slope. It is long beside a turn or a climb, under which a battery sags.
const SMOOTHING_S: f64 = 60.0;

#[derive(Debug, Clone, Copy)]
pub struct Trend {
    t_us: u64,
    /// The last readings, newest first. The highest counts, so that a dip of a few seconds does not.
    recent: [f64; 3],
    /// The reading smoothed once, and twice.
    smoothed: [f64; 2],
}

impl Trend {
    pub fn new(t_us: u64, reading: f64) -> Self {
        Self { t_us, recent: [reading; 3], smoothed: [reading; 2] }
    }

    /// A change of more than `step` between two readings is a change of load or a correction, and adds no slope.
    pub fn update(&mut self, t_us: u64, reading: f64, step: f64) {
        let change = reading - self.recent[0];
        let [once, twice] = self.smoothed.map(|value| if change.abs() > step { value + change } else { value });
        let gain = 1.0 - (-(t_us.saturating_sub(self.t_us) as f64) / 1e6 / SMOOTHING_S).exp();
        let once = once + gain * (reading - once);
        self.smoothed = [once, twice + gain * (once - twice)];
        (self.t_us, self.recent) = (t_us, [reading, self.recent[0], self.recent[1]]);
    }

    /// Forgets the slope.
    pub fn level_off(&mut self) {
        self.smoothed = [self.recent[0]; 2];
    }

    pub fn latest(&self) -> f64 {
        self.recent[0]
    }

    /// The highest of the last readings.
    pub fn sustained(&self) -> f64 {
        self.recent.into_iter().fold(f64::MIN, f64::max)
    }

    /// The time until the reading is down to `level`. It is 0 if it already is, and infinite if it does not fall.
    pub fn until_s(&self, level: f64) -> f64 {
        let (above, fall_per_s) = (self.sustained() - level, (self.smoothed[1] - self.smoothed[0]) / SMOOTHING_S);
        match () {
            () if above <= 0.0 => 0.0,
            () if fall_per_s > 0.0 => above / fall_per_s,
            () => f64::INFINITY,
        }
    }
}
