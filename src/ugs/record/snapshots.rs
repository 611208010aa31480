//! [`SnapshotSeries`]: snapshots of where a target could be, over the time of a flight, for the report's animation.

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

const MIN_SNAPSHOT_INTERVAL_S: f64 = 1.0;
const MAX_SNAPSHOTS: usize = 2000;
/// The limit on the JSON of all snapshots. Compressed in a report, it takes at most two thirds of this.
const MAX_SERIES_BYTES: usize = 12_000_000;

/// When the series is full, every second snapshot is dropped and the sampling rate is halved.
#[derive(Debug, Clone, Default, Serialize)]
#[serde(transparent)]
pub struct SnapshotSeries {
    snapshots: Vec<(f64, Box<RawValue>)>,
    #[serde(skip)]
    bytes: usize,
    #[serde(skip)]
    halvings: i32,
    #[serde(skip)]
    next_s: f64,
}

impl SnapshotSeries {
    pub fn wants(&self, t_s: f64) -> bool {
        t_s >= self.next_s
    }

    /// Takes snapshots of the contamination, in order of time. The latest is always kept.
    pub fn push(&mut self, t_s: f64, snapshot: impl Serialize) {
        self.next_s = t_s + MIN_SNAPSHOT_INTERVAL_S * 2f64.powi(self.halvings);
        let json = to_raw_value(&snapshot).expect("a picture has only text keys");
        if self.snapshots.last().is_some_and(|(_, last)| last.get() == json.get()) {
            return;
        }
        if self.snapshots.len() >= MAX_SNAPSHOTS || self.bytes + json.get().len() > MAX_SERIES_BYTES {
            self.snapshots = std::mem::take(&mut self.snapshots).into_iter().step_by(2).collect();
            self.bytes = self.snapshots.iter().map(|(_, json)| json.get().len()).sum();
            self.halvings += 1;
        }
        self.bytes += json.get().len();
        self.snapshots.push((t_s, json));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_film_is_thinned_evenly_and_keeps_both_ends() {
        let mut series = SnapshotSeries::default();
        for t_s in (0..=20_000).map(f64::from) {
            if series.wants(t_s) || t_s == 20_000.0 {
                series.push(t_s, t_s);
            }
        }
        let times: Vec<f64> = series.snapshots.iter().map(|(t_s, _)| *t_s).collect();
        assert!((MAX_SNAPSHOTS / 2..=MAX_SNAPSHOTS).contains(&times.len()));
        assert_eq!((times[0], times[times.len() - 1]), (0.0, 20_000.0));
        assert!(times.windows(2).all(|pair| pair[1] - pair[0] <= 32.0));
    }
}
