//! Random directions for turbulence and for estimator errors.

use fastrand::Rng;
use ugs_base::geometry::Point;

/// A random point no farther than 1 from the origin.
pub fn in_unit_disc(random: &mut Rng) -> Point {
    // The square that fits in the disc is cheaper to draw from, and does as well.
    (Point::new(random.f64(), random.f64()) - 0.5) * std::f64::consts::SQRT_2
}
