//! [`WalledGround`] holds the boundary points and costs that all layouts of a region share. [`TimeCosts`] says what
//! takes time besides the lines' own flight, such as stops and the travel of free drones.

use ugs_base::geometry::Point;

use super::detours::DetourTable;
use super::mesh::Mesh;
use super::numeric::least;
use crate::LineCost;

/// Time is counted in metres of flight at a line's full speed.
#[derive(Debug, Clone, Copy)]
pub struct TimeCosts {
    /// What it costs to stop and set off again.
    pub stop_m: f64,
    /// A line stops to let drones go before they would be nearer each other than this.
    pub closest_m: f64,
    /// Whether bumps hide the ground along a wall from a drone that looks along it. Then no nook is seen in passing.
    pub has_ragged_walls: bool,
    /// What a metre costs a drone that is on no line.
    pub transit_share: f64,
    /// Whether such a drone need not keep to the region.
    pub flies_over_walls: bool,
}

pub struct WalledGround {
    pub points: Vec<Point>,
    pub cost: LineCost,
    pub time_costs: TimeCosts,
    /// The boundary points that are nearest to the ends of slits, two to a slit.
    pub mouths: Vec<Point>,
    pub mouth_at: Vec<Option<usize>>,
    detours: Option<DetourTable>,
}

impl WalledGround {
    pub fn new(mesh: &Mesh, points: &[Point], slits: &[[Point; 2]], cost: LineCost, time_costs: TimeCosts) -> Self {
        let detours = (!time_costs.flies_over_walls).then(|| DetourTable::new(mesh, points));
        let (mut mouths, mut mouth_at) = (Vec::new(), vec![None; points.len()]);
        for slit in slits {
            let nearest = slit.map(|end| least(0..points.len(), |point| points[point].distance_squared(end)));
            if let [Some(one), Some(other)] = nearest
                && one != other
                && mouth_at[one].or(mouth_at[other]).is_none()
            {
                (mouth_at[one], mouth_at[other]) = (Some(mouths.len()), Some(mouths.len() + 1));
                mouths.extend([points[one], points[other]]);
            }
        }
        Self { points: points.to_vec(), cost, time_costs, mouths, mouth_at, detours }
    }

    /// About how long a free drone takes from one place to another.
    pub fn travel_m(&self, from: Point, to: Point) -> f64 {
        let straight_m = from.distance(to);
        let detour_m = self.detours.as_ref().map_or(0.0, |detours| detours.between_m(from, to));
        (straight_m + detour_m) * self.time_costs.transit_share + self.time_costs.stop_m.min(straight_m)
    }
}
