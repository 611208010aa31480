//! [`Pilots`]: simulated safety pilots, who take a drone over when the ground station calls for one.

use std::collections::BTreeMap;

/// To hear of the call, find the drone in the sky, and take it.
const ANSWER_S: f64 = 60.0;

#[derive(Default)]
pub struct Pilots {
    first_called_s: BTreeMap<u8, f64>,
    pub have_answered: bool,
}

impl Pilots {
    /// Whether the pilot, who is being called for, takes the drone now.
    pub fn answers(&mut self, drone: u8, now_s: f64) -> bool {
        let is_there = now_s - *self.first_called_s.entry(drone).or_insert(now_s) >= ANSWER_S;
        if is_there {
            self.first_called_s.remove(&drone);
            self.have_answered = true;
        }
        is_there
    }
}
