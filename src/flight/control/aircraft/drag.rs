//! A [`DragEstimator`] learns one drone's linear air drag from its tracking error, by normalised least mean squares,
//! so that the drag can be fed forward in its setpoints.
//!
//! An autopilot leaves drag to an integrator, which takes seconds. So after each change of speed a drone trails its
//! reference, or overshoots it, in proportion to the part of the change that the integrator has not yet taken up.

use ugs_base::geometry::Point;
use ugs_protocol::autopilot::GuidedResponse;

/// The share of the remaining error that a second of accelerating takes out.
const LEARNING_PER_S: f64 = 0.5;
/// A change of speed smaller than this says little about drag, and is given little weight.
const SIGNIFICANT_CHANGE_MPS: f64 = 1.5;
const MAX_PER_S: f64 = 1.2;

#[derive(Debug, Clone, Copy, Default)]
pub struct DragEstimator {
    /// Deceleration for each m/s of speed.
    pub per_s: f64,
    /// The reference's velocity, low-pass filtered as the autopilot's integrator follows it.
    taken_up: Point,
}

impl DragEstimator {
    /// `velocity` is the reference's. `error` is None while something other than drag may be its cause.
    pub fn learn(&mut self, dt_s: f64, autopilot: GuidedResponse, velocity: Point, error: Option<Point>) {
        self.taken_up += (velocity - self.taken_up) * (dt_s / autopilot.integrator_s).min(1.0);
        let change = velocity - self.taken_up;
        let missing_per_s = -autopilot.stiffness_per_s2 * error.unwrap_or_default().dot(change)
            / (change.length_squared() + SIGNIFICANT_CHANGE_MPS.powi(2));
        self.per_s = (self.per_s + LEARNING_PER_S * missing_per_s * dt_s.min(1.0)).clamp(0.0, MAX_PER_S);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A point mass under PX4's controller follows a reference that keeps speeding up and slowing down.
    fn learnt_per_s(true_per_s: f64) -> f64 {
        let (mut drag, dt_s) = (DragEstimator::default(), 0.05);
        let (mut error_m, mut speed_mps, mut integral) = (0.0, 0.0, 0.0);
        for step in 0..2000 {
            let phase = 0.5 * f64::from(step) * dt_s;
            let (wanted_mps, acceleration) = (2.0 - 2.0 * phase.cos(), phase.sin());
            let missing_mps = wanted_mps - 0.95 * error_m - speed_mps;
            error_m += (speed_mps - wanted_mps) * dt_s;
            integral += 0.4 * missing_mps * dt_s;
            speed_mps +=
                (1.8 * missing_mps + integral + acceleration + drag.per_s * wanted_mps - true_per_s * speed_mps) * dt_s;
            drag.learn(dt_s, GuidedResponse::PX4, Point::X * wanted_mps, Some(Point::X * error_m));
        }
        drag.per_s
    }

    #[test]
    fn finds_the_drag_of_a_sleek_drone_and_of_a_blunt_one() {
        for true_per_s in [0.0, 0.2, 1.0] {
            assert!((learnt_per_s(true_per_s) - true_per_s).abs() < 0.05, "{}", learnt_per_s(true_per_s));
        }
    }
}
