//! Picks pads for drones that do not stand anywhere yet: the nearest good places on a lattice round the launch point.

use geo::{Intersects, MultiPolygon};
use ugs_base::geometry::{Point, Point3, length, point_along, to_coord};
use ugs_maps::Environment;
use ugs_sweep::{Pose, Step, Sweep};

use super::airspace::Airspace;
use super::region::{Kind, Region};
use super::shape::offset;

/// The steepest ground that a pad may lie on.
const STEEPEST: f64 = 0.2;
/// How many lattice steps from the launch point pads are looked for.
const REACH: i32 = 60;
/// Lattice points to a pitch. More of them fit more pads into a corridor.
const POINTS_PER_PITCH: f64 = 2.0;
/// How much longer than deep a row of pads is.
const ROW_STRETCH: f64 = 4.0;
const UNDER_WAY_SPACINGS: f64 = 0.8;

/// The middle of a sweep's first line. Where that is a wide one in the open: of the line once it is under way, which is
/// hardly farther from the first posts and nearer to the last, with its direction.
pub fn first_line(sweep: &Sweep, region: &Region) -> (Point, Option<Point>) {
    let middle = |pose: &Pose| point_along(pose, length(pose) / 2.0);
    match &sweep.steps[..] {
        [Step::Open { pose, .. }, Step::Move { poses, .. }, ..]
            if region.kind != Kind::Walled && pose[0].distance(pose[pose.len() - 1]) > region.spacing_m =>
        {
            let way: Vec<Point> = poses.iter().map(middle).collect();
            let under_way_m = (UNDER_WAY_SPACINGS * region.spacing_m).min(length(&way) / 4.0);
            (point_along(&way, under_way_m), Some((pose[pose.len() - 1] - pose[0]).normalize()))
        }
        [Step::Open { pose, .. }, ..] => (middle(pose), None),
        _ => unreachable!("a sweep begins by opening a line"),
    }
}

/// `count` pads round `launch`, from which `goal` can be reached. Fewer pads are the first of more. Given the direction
/// of a `row`, they spread along that first, so that each drone has a lane of its own out and home.
pub fn lay_out(
    count: usize,
    (launch, row): (Point, Option<Point>),
    goal: Point,
    environment: &Environment,
    airspace: &Airspace,
) -> Option<Vec<Point3>> {
    let pitch_m = 1.15 * airspace.limits.separation.across_m;
    let mut steps: Vec<Point> = (-REACH..=REACH)
        .flat_map(|row| (-REACH..=REACH).map(move |column| Point::new(column.into(), row.into())))
        .collect();
    let stretch = Point::new(1.0, if row.is_some() { ROW_STRETCH } else { 1.0 });
    // The bits of a length sort as the length does.
    steps.sort_by_key(|&step| (step * stretch).length_squared().to_bits());
    let place = |step: Point| launch + row.unwrap_or(Point::X).rotate(step) * pitch_m / POINTS_PER_PITCH;
    let places: Vec<Point> = steps.into_iter().map(place).collect();

    let room = offset(&reachable(goal, airspace)?, -airspace.limits.rounding_m());
    // Only the area itself is known to be open ground, unless the operator has named a place beside it.
    let grounds = environment.grounds();
    let on_ground = |at: Point| grounds.intersects(&to_coord(at));
    let anywhere = environment.launch.is_some_and(|launch| !on_ground(launch));
    let mut pads: Vec<Point3> = Vec::new();
    for anywhere in [anywhere, true] {
        for &at in &places {
            if pads.len() == count {
                return Some(pads);
            }
            let spaced = pads.iter().all(|pad| pad.truncate().distance(at) > pitch_m - 1e-6);
            if spaced
                && is_well_charted(at, environment, airspace)
                && is_level(at, environment, airspace)
                && (anywhere || on_ground(at))
                && room.intersects(&to_coord(at))
            {
                pads.push(at.extend(environment.height(at)));
            }
        }
    }
    (pads.len() == count).then_some(pads)
}

fn reachable(goal: Point, airspace: &Airspace) -> Option<MultiPolygon> {
    let goal = to_coord(airspace.router.nearest_free(goal)?);
    Some(airspace.router.free().iter().filter(|part| part.intersects(&goal)).cloned().collect())
}

/// By a keep-in fence, with room for the error in where a drone reports that it stands.
fn is_well_charted(at: Point, environment: &Environment, airspace: &Airspace) -> bool {
    let room_m = if environment.keep_in.is_some() { airspace.limits.tolerance_m } else { 0.0 };
    let around = (0..8).map(|turn| at + Point::from_angle(f64::from(turn) * std::f64::consts::FRAC_PI_4) * room_m);
    around.chain([at]).all(|place| environment.is_charted(place))
}

/// Whether the ground is gentle as far out as a drone may stray, and nothing stands within its clearance.
fn is_level(at: Point, environment: &Environment, airspace: &Airspace) -> bool {
    let (z, limits) = (environment.height(at), &airspace.limits);
    let rise_m = |turn: u8, away_m: f64| {
        environment.height(at + Point::from_angle(f64::from(turn) * std::f64::consts::TAU / 12.0) * away_m) - z
    };
    let is_clear = |away_m: f64, slope: f64| (0..12).all(|turn| rise_m(turn, away_m).abs() <= slope * away_m);
    environment.terrain.is_none()
        || is_clear(limits.tolerance_m / 2.0, STEEPEST)
            && is_clear(limits.tolerance_m, STEEPEST)
            && [0.7, 1.0].into_iter().all(|share| is_clear(share * limits.keep_off_m, 2.0 * STEEPEST))
}
