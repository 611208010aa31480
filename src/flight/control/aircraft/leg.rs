//! A [`Leg`] is one drone's route until the next decision, with the clock times at which it leaves the ground and
//! comes back to it.

use ugs_base::geometry::Point3;
use ugs_base::motion::Motion;
use ugs_plan::{KNOT_S, Route};

use crate::control::margins::Margins;

/// A reference this near to the height of its pad is on the ground.
const ON_THE_GROUND_M: f64 = 0.01;

#[derive(Debug, Clone)]
pub struct Leg {
    pub route: Route,
    /// When it next leaves the ground, if the drone is parked.
    pub lift_s: Option<f64>,
    /// From when it only sinks the last metres to the pad.
    pub down_s: Option<f64>,
}

impl Leg {
    pub fn parked(pad: Point3) -> Self {
        Self { route: Route::still(pad), lift_s: None, down_s: None }
    }

    pub fn new(route: Route, pad: Point3, now_s: f64, margins: &Margins) -> Self {
        let trajectory = route.trajectory();
        let (knots, time_s) = (&trajectory.knots, |index: usize| trajectory.start_s + index as f64 * KNOT_S);
        let leaves = |(index, &knot): (usize, &Point3)| {
            (!is_on(pad, knot) && time_s(index + 1) >= now_s).then(|| time_s(index) - KNOT_S)
        };
        let ends_on_the_ground = knots.last().is_some_and(|&last| is_on(pad, last));
        let lift_s = knots.iter().enumerate().find_map(leaves).or((!ends_on_the_ground).then_some(now_s));
        let last_high = knots.iter().rposition(|knot| knot.z > pad.z + margins.landing_m);
        let down_s = ends_on_the_ground.then(|| last_high.map_or(f64::NEG_INFINITY, |index| time_s(index + 1)));
        Self { route, lift_s, down_s }
    }
}

/// Whether a reference is on the pad, and not merely at the pad's height over lower ground.
pub fn is_on(pad: Point3, reference: Point3) -> bool {
    (reference.z - pad.z).abs() <= ON_THE_GROUND_M && reference.truncate().distance(pad.truncate()) < 2.0
}

/// The setpoint that holds a drone at one place.
pub fn hover(position: Point3) -> Motion {
    Motion { position, velocity: Point3::ZERO, acceleration: Point3::ZERO }
}
