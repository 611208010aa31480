//! [`WindEstimator`] estimates the wind and the drag that act on one drone from its tilt, and so how fast it can still fly.
//!
//! The model is that the tilt, as an acceleration, equals `drag_per_s * velocity + wind_mps2` plus the drone's own
//! acceleration. A Kalman filter estimates the wind and the drag. Drag is taken to be linear, and gusts are not modelled.

use glam::{DMat3, DVec3};
use ugs_base::geometry::Point;

/// The share of the greatest tilt that may be used for speed. The rest is left for position control.
const USABLE_LEAN: f64 = 0.97;
/// The first estimate of the drag and its standard deviation, from usual multicopters.
const DRAG_PER_S: (f64, f64) = (0.3, 0.4);
/// The wind's first standard deviation, and the process noise of wind and drag over a second. With more noise on the
/// wind, the filter would put drag down to wind whenever the drone changes speed. A squall passes [`INNOVATION_GATE`].
const WIND_MPS2: f64 = 4.0;
const WIND_CHANGE_MPS2: f64 = 0.04;
const DRAG_CHANGE_PER_S: f64 = 0.005;
/// The measurement noise of the tilt in steady flight. It grows by `UNSTEADY_SHARE` of the acceleration.
const NOISE_MPS2: f64 = 0.4;
const UNSTEADY_SHARE: f64 = 0.5;
/// An innovation of more standard deviations than this means that the wind has changed, so its variance is raised.
const INNOVATION_GATE: f64 = 3.0;
/// Measurements that come closer together than this are not independent, and are skipped.
const MIN_STEP_S: f64 = 0.4;
/// The least ground speed that is assumed. In a wind that allows less, no plan helps.
const MIN_GROUND_SPEED_MPS: f64 = 0.4;

#[derive(Debug, Clone, Copy)]
pub struct WindEstimator {
    /// The drone's greatest tilt, as a horizontal acceleration.
    lean_mps2: f64,
    /// The acceleration that holds it against the wind, east and north, and the drag.
    state: DVec3,
    covariance: DMat3,
    updated_us: u64,
}

impl WindEstimator {
    pub fn new(lean_mps2: f64) -> Self {
        let spread = DVec3::new(WIND_MPS2, WIND_MPS2, DRAG_PER_S.1);
        Self {
            lean_mps2,
            state: DVec3::Z * DRAG_PER_S.0,
            covariance: DMat3::from_diagonal(spread * spread),
            updated_us: 0,
        }
    }

    pub(super) fn update(&mut self, t_us: u64, lean_mps2: Point, velocity: Point, acceleration: Point) {
        let step_s = (t_us.saturating_sub(self.updated_us) as f64 / 1e6).min(60.0);
        if step_s < MIN_STEP_S || !(lean_mps2 + velocity + acceleration).is_finite() {
            return;
        }
        self.updated_us = t_us;
        let steady = lean_mps2 - acceleration;
        let noise = (NOISE_MPS2 + UNSTEADY_SHARE * acceleration.length()).powi(2);
        let rows = [(DVec3::new(1.0, 0.0, velocity.x), steady.x), (DVec3::new(0.0, 1.0, velocity.y), steady.y)];
        let change = DVec3::new(WIND_CHANGE_MPS2, WIND_CHANGE_MPS2, DRAG_CHANGE_PER_S);
        self.covariance += DMat3::from_diagonal(change * change * step_s);
        for (row, measured) in rows {
            let innovation = measured - row.dot(self.state);
            if innovation * innovation > INNOVATION_GATE * INNOVATION_GATE * (row.dot(self.covariance * row) + noise) {
                self.covariance += DMat3::from_diagonal(row.with_z(0.0) * innovation * innovation);
            }
            let spread = self.covariance * row;
            let gain = spread / (row.dot(spread) + noise);
            self.state += gain * innovation;
            self.covariance -= DMat3::from_cols(gain * spread.x, gain * spread.y, gain * spread.z);
        }
    }

    /// The greatest share of this motion's speed that it can fly, from 0 to 1.
    pub fn achievable_share(&self, velocity: Point, acceleration: Point) -> f64 {
        let (wind_mps2, drag_per_s) = (self.state.truncate(), self.state.z.max(0.0));
        let lean_for = |share: f64| (wind_mps2 + (velocity * drag_per_s + acceleration * share) * share).length();
        // In a wind that takes nearly all of its lean to hover in, it can still go where that takes no more.
        let most_mps2 = (USABLE_LEAN * self.lean_mps2).max(wind_mps2.length());
        if lean_for(1.0) <= most_mps2 {
            return 1.0;
        }
        let halve = |share: f64, step: i32| {
            let higher = share + 0.5_f64.powi(step);
            if lean_for(higher) <= most_mps2 { higher } else { share }
        };
        (1..=8).fold(0.0, halve).max(MIN_GROUND_SPEED_MPS / velocity.length()).min(1.0)
    }

    /// The tilt that hovering takes, as a share of the greatest. It points to where the wind comes from.
    pub fn hover_tilt(&self) -> Point {
        self.state.truncate() / self.lean_mps2
    }

    /// The estimate, for the planner.
    pub fn estimate(&self) -> ugs_plan::Wind {
        ugs_plan::Wind {
            hover_mps2: self.state.truncate(),
            most_mps2: self.lean_mps2,
            drag_per_s: self.state.z.max(0.0),
        }
    }

    /// How much longer a straight way takes than it would at `speed_mps`.
    pub fn delay_s(&self, way: Point, speed_mps: f64) -> f64 {
        way.length() / speed_mps * (1.0 / self.achievable_share(way.normalize_or_zero() * speed_mps, Point::ZERO) - 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It hovers and then flies east, in a wind from the west that sets in after a minute.
    fn blown_east(wind_mps: f64) -> WindEstimator {
        let mut estimator = WindEstimator::new(5.0);
        for step in 1..=40_u32 {
            let velocity = Point::X * if step < 15 { 0.0 } else { 6.0 };
            let wind = Point::X * if step < 30 { 0.0 } else { wind_mps };
            estimator.update(u64::from(step) * 2_000_000, (velocity - wind) * 0.5, velocity, Point::ZERO);
        }
        estimator
    }

    #[test]
    fn knows_the_way_back_upwind_without_having_flown_it() {
        let estimator = blown_east(8.0);
        let upwind_mps = 6.0 * estimator.achievable_share(Point::NEG_X * 6.0, Point::ZERO);
        assert!((upwind_mps - 1.6).abs() < 0.2, "it makes 9.6 m/s through the air, not {upwind_mps} + 8");
        assert!((estimator.delay_s(Point::NEG_X * 120.0, 6.0) - 55.0).abs() < 10.0);
        assert_eq!(estimator.delay_s(Point::X * 120.0, 6.0), 0.0);
    }

    #[test]
    fn a_breeze_costs_nothing() {
        assert_eq!(blown_east(3.0).delay_s(Point::NEG_X * 120.0, 6.0), 0.0);
    }
}
