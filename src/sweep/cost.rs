//! [`LineCost`] gives the number of drones that a line of some length needs.

/// The share of a spacing that rounding may add to a line. Exact ties are common with the smallest team.
pub const ROUNDING_SPACINGS: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
pub struct LineCost {
    /// The most between neighbours on a line.
    pub spacing_m: f64,
    /// How far the drones must watch beyond each end of the line, where it keeps away from a wall.
    pub overhang_m: f64,
    /// How far a line of sight may pass outside the region, and still be clear of the walls.
    pub leeway_m: f64,
    /// A limit on [`Self::reach_m`], for a footprint that is longer along the line than across it.
    pub max_reach_m: f64,
}

impl LineCost {
    /// How far a drone may be from a point of the boundary that it watches.
    pub fn reach_m(self) -> f64 {
        (self.spacing_m / 2.0 - self.overhang_m).min(self.max_reach_m)
    }

    pub fn drones(self, length_m: f64) -> usize {
        drones_for(length_m + 2.0 * self.overhang_m, self.spacing_m)
    }
}

impl From<f64> for LineCost {
    fn from(spacing_m: f64) -> Self {
        Self { spacing_m, overhang_m: 0.0, leeway_m: 0.0, max_reach_m: f64::INFINITY }
    }
}

/// The drones that a line of this length needs.
pub fn drones_for(length_m: f64, spacing_m: f64) -> usize {
    // Rounds up, without the library call that `ceil` is on older processors.
    let spacings = length_m / spacing_m - ROUNDING_SPACINGS;
    let whole = spacings as u32;
    (whole as usize + usize::from(f64::from(whole) < spacings)).max(1)
}
