//! [`Ground`]: what all layouts of a region share. [`Pace`]: what else than the way of a line takes time there.

use super::detours::Detours;
use super::mesh::Mesh;
use crate::geometry::Point;
use crate::sweep::Cost;

/// Time is counted in metres of flight at a line's full speed.
#[derive(Debug, Clone, Copy)]
pub struct Pace {
    /// What it costs to stop and set off again.
    pub stop_m: f64,
    /// What a metre costs a drone that is on no line.
    pub transit_share: f64,
    /// Whether such a drone need not keep to the region.
    pub flies_over_walls: bool,
}

pub struct Ground {
    pub points: Vec<Point>,
    pub cost: Cost,
    pub pace: Pace,
    detours: Option<Detours>,
}

impl Ground {
    pub fn new(mesh: &Mesh, points: &[Point], cost: Cost, pace: Pace) -> Self {
        let detours = (!pace.flies_over_walls).then(|| Detours::new(mesh, points));
        Self { points: points.to_vec(), cost, pace, detours }
    }

    /// About how long a free drone takes from one place to another.
    pub fn travel_m(&self, from: Point, to: Point) -> f64 {
        let straight_m = from.distance(to);
        let detour_m = self.detours.as_ref().map_or(0.0, |detours| detours.between_m(from, to));
        (straight_m + detour_m) * self.pace.transit_share + self.pace.stop_m.min(straight_m)
    }
}
