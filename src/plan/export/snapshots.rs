//! Picks what the exports draw: the lines at even steps of time, and each drone's track, simplified by Douglas-Peucker.

use geo::Simplify;
use ugs_base::geometry::{Point, from_coord, to_coord};

use crate::model::{Plan, Slot};

/// About this many poses are drawn over the whole sweep, for each line that moves at the time.
const SNAPSHOTS: f64 = 36.0;

/// A line at one moment.
pub struct LineSnapshot<'a> {
    pub at_s: f64,
    pub drones: usize,
    pub pose: &'a [Point],
}

/// Where the lines are at even steps of the sweep, in order, without repeating a line at rest.
pub fn snapshots(plan: &Plan) -> Vec<LineSnapshot<'_>> {
    let flown_m: f64 = plan.slots.iter().map(|slot| ugs_base::geometry::length(&track(slot))).sum();
    let steps = (flown_m / plan.summary.spacing_m / plan.slots.len() as f64).clamp(SNAPSHOTS, 8.0 * SNAPSHOTS);
    let mut snapshots: Vec<LineSnapshot> = Vec::new();
    for step in 0..steps as usize {
        let at_s = plan.sweep_start_s + plan.summary.sweep_s * (step as f64 + 0.5) / steps.floor();
        for line in plan.lines_at(at_s).filter(|_| !plan.summary.is_survey) {
            let pose = line.pose_at(at_s);
            if snapshots.iter().all(|earlier| earlier.pose != pose) {
                snapshots.push(LineSnapshot { at_s, drones: line.slots.len(), pose });
            }
        }
    }
    snapshots
}

pub fn track(slot: &Slot) -> Vec<Point> {
    let knots: geo::LineString = slot.trajectory.knots.iter().map(|knot| to_coord(knot.truncate())).collect();
    knots.simplify(0.02).into_iter().map(from_coord).collect()
}
