//! [`Draws`]: the seeded random numbers from which a scenario is made.

use fastrand::Rng;
use ugs_base::geometry::Point;

pub struct Draws(pub Rng);

impl Draws {
    pub fn between(&mut self, least: f64, most: f64) -> f64 {
        least + (most - least) * self.0.f64()
    }

    /// As [`Self::between`], to one decimal, so that it reads well in a fault file.
    pub fn rounded(&mut self, least: f64, most: f64) -> f64 {
        (self.between(least, most) * 10.0).round() / 10.0
    }

    pub fn chance(&mut self, share: f64) -> bool {
        self.0.f64() < share
    }
}

/// Corners as a mission lists them.
pub fn ring(ring: &[Point]) -> String {
    let corners: Vec<_> = ring.iter().map(|corner| format!("{{x: {:.2}, y: {:.2}}}", corner.x, corner.y)).collect();
    format!("[{}]", corners.join(", "))
}
