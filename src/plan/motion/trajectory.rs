//! A [`Trajectory`] is one drone's planned position over mission time, stored as the control points of a B-spline. The
//! code calls those points knots, and also counts time in knots.

use serde::{Deserialize, Serialize};
use ugs_base::geometry::Point3;
use ugs_base::motion::Motion;

/// Seconds between the knots of every trajectory.
pub const KNOT_S: f64 = 0.5;

/// A uniform quadratic B-spline, at rest on its first knot before it starts and on its last after it ends.
///
/// Speed and acceleration never exceed the knots' first and second differences, so limits are checked on those.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Trajectory {
    pub start_s: f64,
    pub knots: Vec<Point3>,
}

impl Trajectory {
    pub fn still(position: Point3) -> Self {
        Self { start_s: 0.0, knots: vec![position] }
    }

    /// With knots in whole millimetres, which keeps `plan.json` short.
    pub(crate) fn rounded(start_s: f64, knots: Vec<Point3>) -> Self {
        Self { start_s, knots: knots.into_iter().map(|knot| (knot * 1e3).round() / 1e3).collect() }
    }

    pub fn end_s(&self) -> f64 {
        self.start_s + self.knots.len() as f64 * KNOT_S
    }

    /// When the curve passes nearest to knot `index`.
    pub fn knot_time_s(start_s: f64, index: usize) -> f64 {
        start_s + (index as f64 + 0.5) * KNOT_S
    }

    pub fn at(&self, time_s: f64) -> Motion {
        let spans = ((time_s - self.start_s) / KNOT_S).clamp(0.0, self.knots.len() as f64);
        let knot = |index: usize| self.knots[index.min(self.knots.len() - 1)];
        let (index, part) = (spans as usize, spans.fract());
        let (before, middle, after) = (knot(index.saturating_sub(1)), knot(index), knot(index + 1));
        let (entry, exit) = (middle - before, after - middle);
        Motion {
            position: middle - entry * (0.5 * (1.0 - part) * (1.0 - part)) + exit * (0.5 * part * part),
            velocity: entry.lerp(exit, part) / KNOT_S,
            acceleration: (exit - entry) / (KNOT_S * KNOT_S),
        }
    }

    pub fn position(&self, time_s: f64) -> Point3 {
        self.at(time_s).position
    }
}

/// The time of a knot of a trajectory that starts at 0.
pub fn knot_s(knot: usize) -> f64 {
    Trajectory::knot_time_s(0.0, knot)
}
