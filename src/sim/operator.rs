//! [`Operator`]: a simulated operator, who takes a drone back once its pilot has done with it, and orders the looks of
//! a fault file.

use std::collections::BTreeMap;

use ugs_base::geometry::Point;

/// The time for the pilot to say so, and for the operator to act.
const HAND_BACK_S: f64 = 20.0;
/// Where batteries never run down, nothing would end a hold for a sighting. The operator does, after this long.
const LONGEST_HOLD_S: f64 = 1200.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LookOrder {
    Begin(Point),
    End,
}

#[derive(Default)]
pub struct Operator {
    /// Since when each drone has waited with no pilot flying it.
    waiting_s: BTreeMap<u8, f64>,
    look: Option<Point>,
    held_since_s: Option<f64>,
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

    /// The order that is due, now that `wanted` is the place to look at.
    pub fn orders_look(&mut self, wanted: Option<Point>) -> Option<LookOrder> {
        (std::mem::replace(&mut self.look, wanted) != wanted).then(|| wanted.map_or(LookOrder::End, LookOrder::Begin))
    }

    /// Whether the operator now ends a hold that has no limit.
    pub fn resumes(&mut self, is_held: bool, now_s: f64) -> bool {
        self.held_since_s = is_held.then(|| self.held_since_s.unwrap_or(now_s));
        self.held_since_s.take_if(|since_s| now_s - *since_s > LONGEST_HOLD_S).is_some()
    }
}
