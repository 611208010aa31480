//! [`GroundFrames`]: a flight's pictures of where a target could be, bounded in size.

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

const SHORTEST_STEP_S: f64 = 1.0;
const MAX_PICTURES: usize = 2000;
/// Of JSON, which takes at most two thirds of that in a report.
const MAX_BYTES: usize = 12_000_000;

/// Halves its rate whenever it is full.
#[derive(Debug, Clone, Default, Serialize)]
#[serde(transparent)]
pub struct GroundFrames {
    pictures: Vec<(f64, Box<RawValue>)>,
    #[serde(skip)]
    bytes: usize,
    #[serde(skip)]
    halvings: i32,
    #[serde(skip)]
    next_s: f64,
}

impl GroundFrames {
    pub fn wants(&self, t_s: f64) -> bool {
        t_s >= self.next_s
    }

    /// Takes snapshots of the contamination, in order of time. The latest is always kept.
    pub fn push(&mut self, t_s: f64, snapshot: impl Serialize) {
        self.next_s = t_s + SHORTEST_STEP_S * 2f64.powi(self.halvings);
        let picture = to_raw_value(&snapshot).expect("a picture has only text keys");
        if self.pictures.last().is_some_and(|(_, last)| last.get() == picture.get()) {
            return;
        }
        if self.pictures.len() >= MAX_PICTURES || self.bytes + picture.get().len() > MAX_BYTES {
            self.pictures = std::mem::take(&mut self.pictures).into_iter().step_by(2).collect();
            self.bytes = self.pictures.iter().map(|(_, picture)| picture.get().len()).sum();
            self.halvings += 1;
        }
        self.bytes += picture.get().len();
        self.pictures.push((t_s, picture));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_film_is_thinned_evenly_and_keeps_both_ends() {
        let mut frames = GroundFrames::default();
        for t_s in (0..=20_000).map(f64::from) {
            if frames.wants(t_s) || t_s == 20_000.0 {
                frames.push(t_s, t_s);
            }
        }
        let times: Vec<f64> = frames.pictures.iter().map(|(t_s, _)| *t_s).collect();
        assert!((MAX_PICTURES / 2..=MAX_PICTURES).contains(&times.len()));
        assert_eq!((times[0], times[times.len() - 1]), (0.0, 20_000.0));
        assert!(times.windows(2).all(|pair| pair[1] - pair[0] <= 32.0));
    }
}
