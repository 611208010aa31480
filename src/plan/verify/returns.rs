//! Finds where an autopilot's own Return, which flies straight home, would cross a no-fly zone or leave the keep-in
//! fence.

use geo::{BoundingRect, Contains, Intersects, Line, MultiPolygon};
use ugs_base::geometry::{Point, to_coord};
use ugs_maps::Environment;

use crate::model::Plan;

/// A Return is tried from places this far apart along each track: well within the width of any zone's clearance.
const STEP_M: f64 = 2.0;

pub struct ReturnCrossing {
    /// Index into [`Environment::zones`]. None: the Return would leave the keep-in fence.
    pub zone: Option<usize>,
    /// The first place from which a drone would.
    pub from: Point,
    pub at_s: f64,
}

impl Plan {
    pub fn return_crossings(&self, environment: &Environment) -> Vec<ReturnCrossing> {
        let mut ways: Vec<(f64, Point, Line)> = Vec::new();
        for slot in &self.slots {
            let mut last = slot.pad.truncate();
            for (index, at) in slot.trajectory.knots.iter().map(|knot| knot.truncate()).enumerate() {
                if at.distance(last) >= STEP_M {
                    let at_s = slot.trajectory.start_s + index as f64 * crate::motion::trajectory::KNOT_S;
                    ways.push((at_s, at, Line::new(to_coord(at), to_coord(slot.pad.truncate()))));
                    last = at;
                }
            }
        }
        ways.sort_by(|a, b| a.0.total_cmp(&b.0));
        let first = |zone, is_bad: &dyn Fn(&Line) -> bool| {
            ways.iter().find(|way| is_bad(&way.2)).map(|&(at_s, from, _)| ReturnCrossing { zone, from, at_s })
        };
        let crossing = |(index, ground): (usize, &MultiPolygon)| {
            let bounds = ground.bounding_rect()?;
            first(Some(index), &|way| way.bounding_rect().intersects(&bounds) && ground.intersects(way))
        };
        let zones = environment.zones.iter().map(|zone| &zone.ground).enumerate().filter_map(crossing);
        // Tracks may run along the fence itself.
        let fence = environment.keep_in.as_ref().map(|fence| crate::airspace::polygons::offset(fence, STEP_M / 4.0));
        zones.chain(fence.and_then(|fence| first(None, &|way| !fence.iter().any(|part| part.contains(way))))).collect()
    }
}
