//! The checks of where the drones stand, and the [`ReturnAltitudes`] that give each drone's failsafe Return its own
//! height.

use geo::{ConvexHull, Distance, Euclidean, Intersects};
use ugs_base::geometry::{Point, polygon, to_coord};
use ugs_maps::{Environment, Obstacle, Raster};
use ugs_mission::{LatLon, Mission};

use super::{Check, CheckResult, PlanRequirements};
use crate::vehicle::{Pad, Telemetry};

/// A pad farther than this from the area suggests the wrong mission, or swapped coordinates.
const FARTHEST_PAD_M: f64 = 2000.0;
/// How far a drone's height offset may be from the fleet's median without a warning. Receivers differ by a few metres.
const WARN_OFFSET_M: f64 = 5.0;
/// Beyond this, the drone is not on the ground that the map shows, or its altitude is wrong.
const FAIL_OFFSET_M: f64 = 15.0;
/// A return height is rounded to a tenth of a metre, which must not take it over a fence.
const ROUNDING_M: f64 = 0.1;
/// An autopilot's climb to its Return height overshoots by less than this.
const OVERSHOOT_M: f64 = 1.0;

/// Checks that a pad is near the area, on the map, and clear of the other pads. `pads` are the whole fleet's.
pub fn pad(id: u8, pad: Pad, pads: &[(u8, Pad)], mission: &Mission, environment: &Environment) -> CheckResult {
    let (check, at) = (Check::Pad, pad.at.truncate());
    let from_area_m = |at: Point| Euclidean.distance(&geo::Point(to_coord(at)), &environment.outlines());
    if from_area_m(at) > FARTHEST_PAD_M {
        let LatLon { lat, lon } = environment.frame.to_geo(at);
        let swapped = environment.frame.to_local(LatLon { lat: lon, lon: lat });
        let remedy = if lon.abs() <= 90.0 && from_area_m(swapped) <= 5.0 * FARTHEST_PAD_M {
            "The area's latitude and longitude seem to be swapped."
        } else {
            "Launch within 2 km of the area, and check that this is the right mission."
        };
        return check.fail(format!("at {lat:.5}, {lon:.5}, {:.1} km from the area", from_area_m(at) / 1e3), remedy);
    }
    if let Some(terrain) = environment.terrain.as_ref().or(environment.standing.as_ref())
        && at.clamp(terrain.origin, terrain.centre(terrain.columns - 1, terrain.rows - 1)).distance(at) > terrain.cell_m
    {
        let LatLon { lat, lon } = environment.frame.to_geo(at);
        let remedy = format!("Set `launch: {{lat: {lat:.6}, lon: {lon:.6}}}`, so that the terrain there is read.");
        return check.fail("it stands beyond the terrain that was read", remedy);
    }
    if environment.obstacle_top_z(at, mission.keep_off_m()).is_some() {
        let detail = format!("the map has trees, a wire or a building within {:.1} m of it", mission.keep_off_m());
        return check.fail(detail, "Stand it in the open.");
    }
    let others = pads.iter().filter(|(other, _)| *other != id);
    let nearest = others.map(|(other, pad)| (pad.at.truncate().distance(at), other)).min_by(|a, b| a.0.total_cmp(&b.0));
    let separation_m = mission.flight.separation_m;
    match nearest {
        None => check.pass("the only one"),
        Some((apart_m, other)) if apart_m < separation_m => check.fail(
            format!("{apart_m:.1} m from drone {other}; `flight.separation_m` is {separation_m}"),
            format!("Stand them about {:.1} m apart.", 2.0 * separation_m),
        ),
        Some((apart_m, other)) => check.pass(format!("{apart_m:.1} m from drone {other}")),
    }
}

/// Refuses a drone that was carried off after the plan was made from its pad.
pub fn moved(pad: Pad, telemetry: &Telemetry, mission: &Mission) -> Option<CheckResult> {
    let moved_m = telemetry.fix?.at.distance(pad.at.truncate());
    let detail = format!("it has moved {moved_m:.1} m during preflight");
    (moved_m > mission.flight.tolerance_m + mission.extra_error.across_m)
        .then(|| Check::Pad.fail(detail, "Leave it be, and try again."))
}

/// Warns of a home that is far from the pad. Only arming shows whether it was set there, or is just out of date.
pub fn home(pad: Pad, telemetry: &Telemetry, mission: &Mission) -> Option<CheckResult> {
    let away_m = telemetry.home?.distance(pad.at.truncate());
    let remedy =
        "If a ground station set it there, the drone will not be lifted. Switch it off and on where it stands.";
    (away_m > mission.flight.separation_m + 2.0 * mission.extra_error.across_m)
        .then(|| Check::Pad.warn(format!("its home is {away_m:.0} m from where it stands"), remedy))
}

/// The median difference between the altitude that a drone reports on its pad and the map's ground there.
pub fn median_offset_m(pads: &[(u8, Pad)]) -> f64 {
    let mut offsets_m: Vec<f64> = pads.iter().map(|(_, pad)| pad.amsl_m - pad.at.z).collect();
    offsets_m.sort_by(f64::total_cmp);
    offsets_m.get(offsets_m.len() / 2).copied().unwrap_or(0.0)
}

pub fn height(pad: Pad, median_offset_m: f64, environment: &Environment) -> CheckResult {
    let offset_m = pad.amsl_m - pad.at.z;
    let odd_m = offset_m - median_offset_m;
    let (against, remedy) = if environment.terrain.is_some() {
        (
            format!("{offset_m:+.1} m off the terrain"),
            "Stand it on the ground that the terrain file shows, or reboot it.",
        )
    } else {
        (format!("{:.1} m above sea level", pad.amsl_m), "Stand the drones level, or give `area.terrain`.")
    };
    let detail = format!("{against}, {odd_m:+.1} m off the fleet; heights are tied to its pad");
    match odd_m.abs() {
        ..=WARN_OFFSET_M => Check::Height.pass(detail),
        ..=FAIL_OFFSET_M => Check::Height.warn(detail, remedy),
        _ => Check::Height.fail(detail, remedy),
    }
}

/// Return heights above the plan, the terrain and all that stands on it. They are one vertical separation apart, and there are as many as fit
/// under the ceiling.
#[derive(Debug, Clone, Copy)]
pub struct ReturnAltitudes {
    lowest_z: f64,
    step_m: f64,
    count: usize,
    over_ceiling: bool,
}

impl ReturnAltitudes {
    /// `fence_z` is the highest that every drone's own altitude fence lets it return at.
    pub fn new(needs: &PlanRequirements, mission: &Mission, environment: &Environment, fence_z: f64) -> Self {
        let (lowest_ground_z, highest_top_z) =
            (lowest_ground_z(&needs.fence, environment), highest_top_z(&needs.fence, mission, environment));
        let step_m = needs.separation_height_m.max(mission.flight.separation_m);
        let highest_z = environment.barometer_error(mission).below(lowest_ground_z + mission.flight.ceiling_m);
        let ceiling_z = (highest_z - mission.extra_error.height_m - OVERSHOOT_M).min(fence_z - ROUNDING_M);
        let clear_z = highest_top_z + environment.terrain_error_m + mission.flight.clearance_m + step_m;
        // Where the plan's own layers reach the ceiling, Returns share all of those but the lowest.
        let shared_z = ceiling_z - step_m * ((ceiling_z - needs.base_z) / step_m - 1.0).floor().max(0.0);
        let lowest_z = if needs.top_z + step_m > ceiling_z { shared_z } else { needs.top_z + step_m }.max(clear_z);
        let count = ((ceiling_z - lowest_z) / step_m + 1e-9) as usize + 1;
        Self { lowest_z, step_m, count, over_ceiling: lowest_z > ceiling_z }
    }

    /// For the fleet's `index`th drone.
    pub fn z(&self, index: usize) -> f64 {
        self.lowest_z + (index % self.count) as f64 * self.step_m
    }

    /// What an operator should know of a failsafe's way home. `all_detour` tells whether every drone's Return flies
    /// round the zones in its fence.
    pub fn warnings(&self, drones: usize, all_detour: bool, environment: &Environment) -> Vec<CheckResult> {
        let (check, remedy) = (Check::Return, "Have a pilot ready for a drone that returns by itself.");
        let shared =
            format!("{drones} drones share {} return heights under `flight.ceiling_m` and their fences", self.count);
        let obstacles = (!environment.no_fly.0.is_empty() && !all_detour) || !environment.solids.0.is_empty();
        [
            (drones > self.count).then(|| check.warn(shared, remedy)),
            self.over_ceiling.then(|| {
                check.warn("to clear the terrain and what stands on it, a Return may pass the ceiling", remedy)
            }),
            obstacles.then(|| check.warn("a Return flies straight, across no-fly zones and solid holes", remedy)),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}

/// The lowest ground in the box around `ring`, which holds every straight way home.
pub fn lowest_ground_z(ring: &[Point], environment: &Environment) -> f64 {
    environment.terrain.as_ref().map_or(0.0, |terrain| heights_round(ring, terrain).fold(f64::MAX, f64::min))
}

/// The highest top of anything there. A thing that is taller than the ceiling is left to its no-fly zone.
fn highest_top_z(ring: &[Point], mission: &Mission, environment: &Environment) -> f64 {
    let fence = polygon(ring).convex_hull();
    let is_cleared = |thing: &&Obstacle| thing.height_m <= mission.flight.ceiling_m && thing.ground.intersects(&fence);
    let tops_z =
        environment.obstacles.iter().filter(is_cleared).filter(|thing| thing.is_no_fly).map(|thing| thing.top_z);
    tops_z.fold(environment.tops().map_or(0.0, |tops| heights_round(ring, &tops).fold(f64::MIN, f64::max)), f64::max)
}

fn heights_round(ring: &[Point], raster: &Raster) -> impl Iterator<Item = f64> {
    let (low, high) = ring.iter().fold((Point::MAX, Point::MIN), |(low, high), &at| (low.min(at), high.max(at)));
    let cell = |at: Point| {
        let cell = ((at - raster.origin) / raster.cell_m).round();
        ((cell.x as usize).min(raster.columns - 1), (cell.y as usize).min(raster.rows - 1))
    };
    let (first, last) = (cell(low), cell(high));
    (first.1..=last.1).flat_map(move |row| (first.0..=last.0).map(move |column| raster.at(column, row)))
}
