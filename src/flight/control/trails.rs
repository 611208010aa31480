//! [`Trails`] remembers where each drone has lately been, so that what was seen in its video can be given a place.

use std::collections::{BTreeMap, VecDeque};

use ugs_base::geometry::Point;

use super::time::{elapsed_s, microseconds};
use crate::vehicle::Fleet;

const KEPT_S: f64 = 120.0;
/// A report stands for the drone's place for this long before and after it.
const NEAR_S: f64 = 1.0;

#[derive(Default)]
pub struct Trails(BTreeMap<u8, VecDeque<(u64, Point)>>);

impl Trails {
    pub fn record(&mut self, fleet: &Fleet) {
        for (id, position) in fleet.iter().filter_map(|vehicle| Some((vehicle.id(), vehicle.position()?))) {
            let trail = self.0.entry(id).or_default();
            if trail.back().is_none_or(|(last_us, _)| *last_us < position.t_us) {
                trail.push_back((position.t_us, position.at.truncate()));
            }
            while trail.front().is_some_and(|(first_us, _)| elapsed_s(*first_us, position.t_us) > KEPT_S + NEAR_S) {
                trail.pop_front();
            }
        }
    }

    /// Where a drone was so long before `t_us`. `Err` says why that is not known.
    pub fn place(&self, id: u8, t_us: u64, ago_s: f64) -> Result<Point, String> {
        if !(0.0..=KEPT_S).contains(&ago_s) {
            return Err(format!("a drone's places are kept for the last {KEPT_S} s"));
        }
        let then_us = t_us.saturating_sub(microseconds(ago_s));
        let nearest = self.0.get(&id).into_iter().flatten().min_by_key(|(at_us, _)| at_us.abs_diff(then_us));
        let known = nearest.filter(|(at_us, _)| at_us.abs_diff(then_us) <= microseconds(NEAR_S));
        known.map(|(_, at)| *at).ok_or_else(|| format!("drone {id} sent no position at that time"))
    }
}
