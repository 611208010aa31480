//! A [`Wind`] as the drones have measured it, and the speed and acceleration that it leaves them in each direction.

use ugs_base::geometry::Point;

use super::limits::PlanningLimits;

/// Of the tilt that the wind leaves, this share goes to speed where there is too little for both, and the rest to
/// acceleration.
const SPEED_SHARE: f64 = 0.72;
/// The share of the greatest tilt that is planned with. The rest is for gusts and for errors in the estimate.
const USABLE_TILT: f64 = 0.95;
/// The least share of the greatest tilt that is taken to be left. In a wind that leaves less, the flight ends.
const LEAST_LEFT: f64 = 0.05;

/// Tilts are given as the horizontal acceleration that they make.
#[derive(Debug, Clone, Copy)]
pub struct Wind {
    /// The tilt that hovering takes. It points to where the wind comes from.
    pub hover_mps2: Point,
    pub most_mps2: f64,
    /// The further tilt for each m/s of speed.
    pub drag_per_s: f64,
}

impl Wind {
    pub const CALM: Self = Self { hover_mps2: Point::ZERO, most_mps2: f64::INFINITY, drag_per_s: 0.0 };

    /// The limits for a straight flight in the direction of `way`.
    pub fn along(&self, way: Point, mut limits: PlanningLimits) -> PlanningLimits {
        let along = way.normalize_or_zero();
        let (against, across) = (self.hover_mps2.dot(along), self.hover_mps2.perp_dot(along));
        let left_mps2 = ((USABLE_TILT * self.most_mps2).powi(2) - across * across).max(0.0).sqrt() - against;
        let left_mps2 = left_mps2.max(LEAST_LEFT * self.most_mps2);
        if self.drag_per_s * limits.speed_mps + limits.acceleration_mps2 <= left_mps2 {
            return limits;
        }
        limits.speed_mps = limits.speed_mps.min(SPEED_SHARE * left_mps2 / self.drag_per_s);
        limits.acceleration_mps2 = limits.acceleration_mps2.min(left_mps2 - self.drag_per_s * limits.speed_mps);
        limits
    }
}

#[cfg(test)]
mod tests {
    use ugs_mission::Mission;

    use super::*;

    #[test]
    fn a_strong_wind_costs_most_upwind_and_nothing_downwind() {
        let limits = PlanningLimits::of(&Mission::for_test("{flight: {height_m: 30, speed_mps: 8}}"));
        let west = Wind { hover_mps2: Point::NEG_X * 8.0, most_mps2: 9.8, drag_per_s: 1.0 };
        let [up, across, down] = [Point::NEG_X, Point::Y, Point::X].map(|way| west.along(way, limits).speed_mps);
        assert!(up < 1.5 && (3.0..5.0).contains(&across) && down == 8.0, "{up} {across} {down}");
        assert_eq!(Wind::CALM.along(Point::X, limits).speed_mps, 8.0);
    }
}
