//! A plan as files: `plan.json` for programs, `plan.geojson` for maps and `plan.svg` for people.

mod geojson;
mod hillshade;
mod svg;

use geo::Simplify;
use ugs_base::geometry::{Point, from_coord, to_coord};
use ugs_maps::Environment;
use ugs_mission::Mission;

use super::{Plan, Slot};

/// About this many poses are drawn over the whole sweep, for each line that moves at the time.
const MOMENTS: f64 = 36.0;

impl Plan {
    /// Each file's name and content.
    pub fn files(&self, mission: &Mission, environment: &Environment) -> [(&'static str, String); 3] {
        [
            ("plan.json", serde_json::to_string(self).expect("a plan is plain data")),
            ("plan.geojson", geojson::write(self, environment).to_string()),
            ("plan.svg", svg::draw(self, mission, environment)),
        ]
    }
}

/// A line at one moment.
struct Moment<'a> {
    at_s: f64,
    drones: usize,
    pose: &'a [Point],
}

/// Where the lines are at even steps of the sweep, in order, without repeating a line at rest.
fn moments(plan: &Plan) -> Vec<Moment<'_>> {
    let flown_m: f64 = plan.slots.iter().map(|slot| ugs_base::geometry::length(&track(slot))).sum();
    let steps = (flown_m / plan.summary.spacing_m / plan.slots.len() as f64).clamp(MOMENTS, 8.0 * MOMENTS);
    let mut moments: Vec<Moment> = Vec::new();
    for step in 0..steps as usize {
        let at_s = plan.sweep_start_s + plan.summary.sweep_s * (step as f64 + 0.5) / steps.floor();
        for line in plan.lines_at(at_s) {
            let pose = line.pose_at(at_s);
            if moments.iter().all(|earlier| earlier.pose != pose) {
                moments.push(Moment { at_s, drones: line.slots.len(), pose });
            }
        }
    }
    moments
}

fn track(slot: &Slot) -> Vec<Point> {
    let knots: geo::LineString = slot.trajectory.knots.iter().map(|knot| to_coord(knot.truncate())).collect();
    knots.simplify(0.02).into_iter().map(from_coord).collect()
}
