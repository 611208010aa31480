//! [`Bearings`] says which way the long side of a drone's footprint is to lie, over mission time.

use geo::{LineString, Simplify};
use serde::{Deserialize, Serialize};

use crate::motion::trajectory::knot_s;

/// The quickest that a plan turns a drone. Both autopilots turn twice as fast or more, as they are delivered.
pub const TURN_DEG_PER_S: f64 = 30.0;
const ROUNDING_DEG: f64 = 0.3;

/// Times, each with a bearing in degrees clockwise from north. The bearing changes evenly between them, and is not
/// wrapped. Bearings that are half a turn apart give the same footprint. It is empty where any bearing will do.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Bearings(Vec<[f64; 2]>);

impl Bearings {
    /// From a bearing for each knot from `first` on.
    pub(crate) fn of_knots(first: usize, bearings_rad: &[f64]) -> Self {
        let key =
            |(knot, bearing_rad): (usize, &f64)| (knot_s(knot), (100.0 * bearing_rad.to_degrees()).round() / 100.0);
        let keys: LineString = (first..).zip(bearings_rad).map(key).collect();
        // Stretching time makes the distance from the simplified line one in degrees alone.
        let stretched = geo::MapCoords::map_coords(&keys, |key| (1024.0 * key.x, key.y).into());
        Self(stretched.simplify(ROUNDING_DEG).into_iter().map(|key| [key.x / 1024.0, key.y]).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn at_rad(&self, time_s: f64) -> Option<f64> {
        let next = self.0.partition_point(|[at_s, _]| *at_s <= time_s);
        let [from_s, from_deg] = *self.0.get(next.saturating_sub(1))?;
        let [to_s, to_deg] = self.0[next.min(self.0.len() - 1)];
        let share = if to_s > from_s { (time_s - from_s) / (to_s - from_s) } else { 0.0 };
        Some((from_deg + (to_deg - from_deg) * share).to_radians())
    }

    /// Adds bearings whose times count from `shift_s`.
    pub(crate) fn append(&mut self, later: Self, shift_s: f64) {
        let ends = self.0.last().zip(later.0.first());
        let turns_deg = ends.map_or(0.0, |([_, last], [_, first])| 180.0 * ((last - first) / 180.0).round());
        self.0.extend(later.0.into_iter().map(|[at_s, degrees]| [at_s + shift_s, degrees + turns_deg]));
    }
}
