//! Chooses the height for `height_m: auto`. A higher line is wider and so quicker, until the ceiling, the pixels or the
//! terrain set a limit. It also lowers a stated height where the ceiling would cost ground.

use geo::{Area, BooleanOps};
use ugs_maps::Environment;
use ugs_mission::{Mission, Sensor};

use crate::airspace::heights::LayerHeights;
use crate::airspace::line_view::LineView;
use crate::motion::limits::PlanningLimits;

/// Two layers stay free under the ceiling, for passing and for the drones' own Returns. A third does if the three take
/// no more than this share of it. A layer also stays free for a relief within the pixels' limit, if that costs no more.
const SPARE_SHARE: f64 = 0.2;
/// A fixed camera looks aslant, so its picture lies farther away than the ground under it.
const FIXED_SHARE: f64 = 0.6;
/// The terrain lowers the height in so many steps at most, and to no less than this share.
const LOWERINGS: usize = 4;
const LOWEST_SHARE: f64 = 0.4;

/// The shares of a stated height that are tried under the ceiling, and the share of the ground that is worth a step down.
const LOWER_SHARES: [f64; 7] = [1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4];
const WORTH_LOWERING: f64 = 0.005;

/// The best height for a sensor over level ground.
pub fn over_level_ground_m(mission: &Mission, sensor: Sensor, limits: &PlanningLimits) -> f64 {
    let (useful_m, ceiling_m) = (mission.highest_useful_m(sensor), mission.flight.ceiling_m);
    let Some(camera) = sensor.camera() else { return useful_m };
    let (step_m, barometer) = (limits.separation.height_m, 1.0 + 2.0 * mission.barometers.error_share());
    let spare_m = (3.0 * step_m).min(SPARE_SHARE * ceiling_m).max(2.0 * step_m).min(ceiling_m / 2.0);
    let sharp_m = camera.deepest_m * if sensor.is_fixed() { FIXED_SHARE } else { 1.0 } + mission.target.height_m;
    let highest_m = (ceiling_m - spare_m).min(sharp_m - step_m.min(SPARE_SHARE * sharp_m));
    let useful_m = useful_m * if sensor.is_fixed() && camera.widest_m.is_finite() { FIXED_SHARE } else { 1.0 };
    whole(useful_m.min((highest_m - 1.5 * limits.height_tolerance_m) / barometer))
}

/// The best height for the whole fleet over the mission's ground.
pub fn choose_m(mission: &Mission, environment: &Environment, view: LineView) -> f64 {
    let at = |height_m: f64| {
        let mut trial = mission.clone();
        trial.flight.height_m = height_m;
        trial
    };
    let sensor = mission.common_sensor();
    let limits = PlanningLimits::over(&at(mission.highest_useful_m(sensor)), environment);
    let level_m = over_level_ground_m(mission, sensor, &limits);
    let excess_m = |height_m: f64| LayerHeights::new((&at(height_m), view), environment, &limits, 1).excess_m;
    let mut best = (level_m, excess_m(level_m));
    for _ in 0..LOWERINGS {
        let lower_m = whole((best.0 - best.1).max(LOWEST_SHARE * level_m));
        if best.1 <= 0.0 || lower_m >= best.0 {
            break;
        }
        // What stands on the ground asks for its own height, however low the lines fly elsewhere.
        let lower = (lower_m, excess_m(lower_m));
        if best.1 - lower.1 < (best.0 - lower.0) / 2.0 {
            break;
        }
        best = lower;
    }
    best.0
}

/// The greatest height, up to the mission's own, at which the ceiling costs about as little ground as it can. On a slope
/// a drone flies higher over the ground below it, so as to see uphill.
pub fn under_the_ceiling_m(mission: &Mission, environment: &Environment, view: LineView) -> f64 {
    let (grounds, mut trial) = (environment.grounds(), mission.clone());
    let (mut best_m, mut least_lost) = (mission.flight.height_m, f64::INFINITY);
    for share in LOWER_SHARES.into_iter().filter(|_| environment.terrain.is_some()) {
        trial.flight.height_m = if share < 1.0 { whole(share * mission.flight.height_m) } else { best_m };
        let limits = PlanningLimits::over(&trial, environment);
        let heights = LayerHeights::new((&trial, view), environment, &limits, 1);
        if heights.spacing_m < limits.separation.pads_m || trial.flight.height_m <= trial.flight.clearance_m {
            break;
        }
        let lost = heights.too_high().intersection(&grounds).unsigned_area() / grounds.unsigned_area();
        if lost < least_lost - WORTH_LOWERING {
            (best_m, least_lost) = (trial.flight.height_m, lost);
        }
        if least_lost < WORTH_LOWERING {
            break;
        }
    }
    best_m
}

/// Rounded down to a figure that an operator would type.
fn whole(height_m: f64) -> f64 {
    if height_m < 10.0 { (10.0 * height_m).floor() / 10.0 } else { height_m.floor() }
}
