//! [`Operator`]: a simulated operator, who takes a drone back once its pilot has done with it.

use std::collections::BTreeMap;

/// The time for the pilot to say so, and for the operator to act.
const HAND_BACK_S: f64 = 20.0;

#[derive(Default)]
pub struct Operator {
    /// Since when each drone has waited with no pilot flying it.
    waiting_s: BTreeMap<u8, f64>,
}

impl Operator {
    /// Whether the operator now takes back a drone that the ground station shows as waiting for that.
    pub fn takes_back(&mut self, drone: u8, is_piloted: bool, now_s: f64) -> bool {
        let is_due = !is_piloted && now_s - *self.waiting_s.entry(drone).or_insert(now_s) >= HAND_BACK_S;
        if is_due || is_piloted {
            self.waiting_s.remove(&drone);
        }
        is_due
    }
}
