//! Picks pads for drones that do not stand anywhere yet. They are the nearest points of a lattice round the launch
//! point that are level, clear of obstacles and far enough apart.

use geo::{InteriorPoint, Intersects, MultiPolygon};
use ordered_float::OrderedFloat;
use ugs_base::geometry::{Point, Point3, from_coord, length, point_along, ring_points, to_coord};
use ugs_maps::Environment;
use ugs_sweep::{LinePose, Sweep, SweepStep};

use crate::airspace::free_space::Airspace;
use crate::airspace::polygons::offset;
use crate::airspace::region::{RegionKind, SweepRegion};

/// The steepest ground that a pad may lie on.
const MAX_PAD_SLOPE: f64 = 0.2;
/// A coarse model shows no terrace or road on a hillside, so on one the crew is trusted to find a level spot.
const MAX_HILLSIDE_SLOPE: f64 = 0.7;
/// How many lattice steps from the launch point pads are looked for.
const MAX_LATTICE_STEPS: i32 = 60;
/// Lattice points to a pitch. More of them fit more pads into a corridor.
const POINTS_PER_PITCH: f64 = 2.0;
/// How much longer than deep a row of pads is.
const ROW_STRETCH: f64 = 8.0;
/// A row of pads lies this many spacings along the way of the first line.
const UNDER_WAY_SPACINGS: f64 = 0.8;

/// Where the pads should be: the middle of the sweep's first line. If that line is wide and in the open, it is a point
/// a little way along the line's course, with the line's direction. That is hardly farther from the first posts, and
/// nearer to the last.
pub fn first_line(sweep: &Sweep, region: &SweepRegion) -> (Point, Option<Point>) {
    let middle = |pose: &LinePose| point_along(pose, length(pose) / 2.0);
    let is_wide = |pose: &LinePose| {
        region.kind != RegionKind::Walled && pose[0].distance(pose[pose.len() - 1]) > region.spacing_m
    };
    let firsts =
        sweep.steps.iter().filter_map(|step| if let SweepStep::Open { pose, .. } = step { Some(pose) } else { None });
    let firsts: Vec<&LinePose> = firsts.collect();
    let row = is_wide(firsts[0]).then(|| (firsts[0][firsts[0].len() - 1] - firsts[0][0]).normalize());
    match &sweep.steps[..] {
        // Several lines begin at once.
        _ if row.is_some() && firsts.len() > 1 => {
            (firsts.iter().map(|pose| middle(pose)).sum::<Point>() / firsts.len() as f64, row)
        }
        [_, SweepStep::Move { poses, .. }, ..] if row.is_some() => {
            let way: Vec<Point> = poses.iter().map(middle).collect();
            (point_along(&way, (UNDER_WAY_SPACINGS * region.spacing_m).min(length(&way) / 4.0)), row)
        }
        _ => (middle(firsts[0]), row),
    }
}

/// Where the pads should be if no closed line will be flown: at the tip of the ground, where a pass over all of it can
/// begin; or in its middle, for drones that `spread` out from there.
pub fn without_a_line(region: &SweepRegion, spread: bool) -> Point {
    let middle = region.shape.interior_point().map_or(Point::ZERO, |at| from_coord(at.0));
    let tip = ring_points(region.shape.exterior()).into_iter().max_by_key(|at| OrderedFloat(at.distance(middle)));
    tip.filter(|_| !spread).map_or(middle, |tip| tip + (middle - tip).clamp_length_max(region.spacing_m / 2.0))
}

/// Up to `count` pads round `launch`, from which `goal` can be reached. A larger count only adds pads to those of a smaller.
/// Given the direction of a `row`, they spread along that first, so that each drone has a lane of its own out and home.
pub fn lay_out(
    count: usize,
    (launch, row): (Point, Option<Point>),
    goal: Point,
    is_fit: &dyn Fn(Point) -> bool,
    environment: &Environment,
    airspace: &Airspace,
) -> Vec<Point3> {
    let pitch_m = airspace.limits.closest_m();
    let mut steps: Vec<Point> = (-MAX_LATTICE_STEPS..=MAX_LATTICE_STEPS)
        .flat_map(|row| {
            (-MAX_LATTICE_STEPS..=MAX_LATTICE_STEPS).map(move |column| Point::new(column.into(), row.into()))
        })
        .collect();
    let stretch = Point::new(1.0, if row.is_some() { ROW_STRETCH } else { 1.0 });
    steps.sort_by_key(|&step| OrderedFloat((step * stretch).length_squared()));
    let place = |step: Point| launch + row.unwrap_or(Point::X).rotate(step) * pitch_m / POINTS_PER_PITCH;
    let places: Vec<Point> = steps.into_iter().map(place).collect();

    // A drone on its pad may report itself this much nearer to a zone.
    let base_error_m = airspace.limits.map_tolerance_m - airspace.limits.tolerance_m;
    let room = offset(
        &reachable(goal, airspace).unwrap_or(MultiPolygon::empty()),
        -airspace.limits.rounding_m() - base_error_m,
    );
    // Only the area itself is known to be open ground, unless the operator has named a place beside it.
    let grounds = environment.grounds();
    let on_ground = |at: Point| grounds.intersects(&to_coord(at));
    let anywhere = environment.launch.is_some_and(|launch| !on_ground(launch));
    let mut pads: Vec<Point3> = Vec::new();
    for anywhere in [anywhere, true] {
        for &at in &places {
            if pads.len() == count {
                return pads;
            }
            let spaced = pads.iter().all(|pad| pad.truncate().distance(at) > pitch_m - 1e-6);
            if spaced
                && is_well_charted(at, environment, airspace)
                && (anywhere || on_ground(at))
                && room.intersects(&to_coord(at))
                && is_fit(at)
            {
                pads.push(at.extend(environment.height(at)));
            }
        }
    }
    pads
}

fn reachable(goal: Point, airspace: &Airspace) -> Option<MultiPolygon> {
    let goal = to_coord(airspace.router.nearest_free(goal)?);
    Some(airspace.router.free().iter().filter(|part| part.intersects(&goal)).cloned().collect())
}

/// Whether the place is on the map. Near a keep-in fence it must also have room for the error in the position that a
/// drone reports.
fn is_well_charted(at: Point, environment: &Environment, airspace: &Airspace) -> bool {
    let room_m = if environment.keep_in.is_some() { airspace.limits.map_tolerance_m } else { 0.0 };
    let around = (0..8).map(|turn| at + Point::from_angle(f64::from(turn) * std::f64::consts::FRAC_PI_4) * room_m);
    around.chain([at]).all(|place| environment.is_charted(place))
}

/// The limits on a pad's slope that are tried in turn.
pub fn slope_limits(environment: &Environment) -> &'static [f64] {
    match (environment.terrain_error_m > 0.0, environment.launch) {
        (false, _) => &[MAX_PAD_SLOPE],
        (true, None) => &[MAX_PAD_SLOPE, MAX_HILLSIDE_SLOPE],
        (true, Some(_)) => &[MAX_HILLSIDE_SLOPE],
    }
}

/// Whether the place is level and dry, and clear of all that stands, with room for the error in a reported position.
pub fn is_fit_for_a_pad(at: Point, slope: f64, environment: &Environment, airspace: &Airspace) -> bool {
    let room_m = airspace.limits.keep_off_m + airspace.limits.map_tolerance_m;
    is_level(at, slope, environment, airspace)
        && environment.obstacle_top_z(at, room_m).is_none()
        && !environment.is_water(at)
}

/// Whether the ground is gentle as far out as a drone may stray, and nothing stands within its clearance.
fn is_level(at: Point, slope: f64, environment: &Environment, airspace: &Airspace) -> bool {
    let (z, limits) = (environment.height(at), &airspace.limits);
    let rise_m = |turn: u8, away_m: f64| {
        environment.height(at + Point::from_angle(f64::from(turn) * std::f64::consts::TAU / 12.0) * away_m) - z
    };
    let is_clear = |away_m: f64, slope: f64| (0..12).all(|turn| rise_m(turn, away_m).abs() <= slope * away_m);
    environment.terrain.is_none()
        || is_clear(limits.tolerance_m / 2.0, slope)
            && is_clear(limits.tolerance_m, slope)
            && [0.7, 1.0].into_iter().all(|share| is_clear(share * limits.keep_off_m, 2.0 * slope))
}
