//! One straight, closed line of drones with different cameras. It serves a mixed fleet that would be too small if
//! every drone counted only for the narrowest view, and it holds against a target of any speed.

use geo::ConvexHull;
use ordered_float::OrderedFloat;
use ugs_base::geometry::{Point, ring_points};

use super::bar::{self, Bar, HullClamp, Stroke};
use super::flights::{self, Sortie};
use super::front::{Interval, align};
use super::row::Row;
use crate::lines::region_planner::RegionPlanner;
use crate::model::{Plan, StartAndPad};
use crate::motion::wind::Wind;
use crate::verify::coverage;

/// A checked plan, if the row spans the ground and nothing is in its way.
pub fn plan(planner: &RegionPlanner, drones: &[StartAndPad]) -> Option<Plan> {
    let (airspace, ground) = (&planner.airspace, planner.region.crossed(&planner.region.searched));
    let (corners, hull) = (ring_points(ground.convex_hull().exterior()), HullClamp::new(&ground, airspace));
    let rows = Row::choices(planner, drones).into_iter();
    let mut rows =
        rows.filter(|row| row.counts_on_own_cameras(planner.mission.common_sensor()) && planner.pieces.is_empty());
    rows.find_map(|row| {
        // The ground is narrowest across one of its hull's edges.
        let edges = corners.iter().zip(corners.iter().cycle().skip(1)).map(|(from, to)| (*to - *from).normalize());
        let passes = edges.flat_map(|along| [along, -along]).filter_map(|along| pass(&corners, along, &row));
        let way_m =
            |[from, to]: &[Bar; 2]| from.middle.distance(drones[0].start.truncate()) + 2.0 * from.distance_m(*to);
        let [from, to] = passes.min_by_key(|pass| OrderedFloat(way_m(pass)))?;
        let knots = from.knots_to(to, (airspace.limits, Wind::CALM));
        let flown = bar::tracks(
            &[Stroke { to: from, knots: 0 }, Stroke { to, knots }],
            &row,
            &hull,
            (airspace.limits, Wind::CALM),
        );
        let sortie = Sortie::fly(&flown.lifted(&row, airspace), &row, drones, planner, (&[], Wind::CALM)).ok()?;
        let mut plan = planner.assemble(flights::join(vec![sortie], 0.0));
        planner.checker().check(&plan).and_then(|()| coverage::verify(&plan, planner.field())).ok()?;
        let summary = &mut plan.summary;
        (summary.team, summary.lower_bound) = (drones.len(), summary.lower_bound.min(drones.len()));
        (summary.optimal, summary.spacing_m) =
            (summary.lower_bound == summary.team, row.length_m() / drones.len() as f64);
        Some(plan)
    })
}

/// Where the bar starts and ends, if it spans these corners when it flies along a direction.
fn pass(corners: &[Point], along: Point, row: &Row) -> Option<[Bar; 2]> {
    let extent =
        |part: fn(Point) -> f64| corners.iter().fold(Interval::EMPTY, |all, &at| all.with(part(align(at, along))));
    let (ahead, aside) = (extent(|at| at.x), extent(|at| at.y));
    let middle = |ahead_m: f64| along.rotate(Point::new(ahead_m, aside.low.midpoint(aside.high)));
    let bar = |ahead_m: f64| Bar::new(middle(ahead_m), along.perp(), row.arm_m());
    (aside.high - aside.low <= row.length_m()).then(|| [ahead.low, ahead.high].map(bar))
}
