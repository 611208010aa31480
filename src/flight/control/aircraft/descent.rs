//! Decides how a lost drone may come down: by its autopilot's own Return, by landing where it is, or only in its
//! pilot's hands.

use geo::{Distance, Euclidean, Intersects, LineString};
use ugs_base::geometry::{Point3, length, polygon, to_coord};

use super::accuracy::can_be_led;
use super::{Aircraft, StepContext};
use crate::control::airspace::return_times_s;
use crate::control::recovery::farthest_homing_place_m;
use crate::vehicle::Vehicle;

/// Hysteresis: a stranded drone stays so until it is this many times as far from the zone, so that noise does not
/// decide on its landing.
const CLEARED_FACTOR: f64 = 1.2;
/// How far a Return may stray from its route. One that passes nearer to the geofence may be stopped by it.
const RETURN_TRACKING_M: f64 = 1.0;

/// How a lost drone comes down.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum WayDown {
    Return,
    Land,
    /// Its Return is barred, and it must not land here: it can get home another way, or something stands under it.
    NotYet,
}

impl Aircraft {
    /// How it should come down from `at`. `must_land` says that the wind leaves it no way home.
    pub(super) fn way_down(&self, context: &StepContext, vehicle: &Vehicle, at: Point3, must_land: bool) -> WayDown {
        let landing_m = context.site.mission.flight.clearance_m.max(error_m(context, vehicle));
        let is_over_a_thing = context.site.environment.obstacle_top_z(at.truncate(), landing_m).is_some();
        let can_land = !is_over_a_thing || self.is_over_its_pad(context, at);
        let land = if can_land { WayDown::Land } else { WayDown::NotYet };
        let Some((setup, return_z)) = vehicle.setup().and_then(|setup| Some((setup, setup.return_z?))) else {
            return land;
        };
        let (mission, router) = (&context.site.mission, &vehicle.return_router);
        let route = router.route(at.truncate(), self.pad.truncate());
        let has_route = route.is_some();
        let route = route.unwrap_or_else(|| vec![at.truncate(), self.pad.truncate()]);
        let [_, arrived_s, down_s] = return_times_s(at, self.pad, length(&route), return_z, &setup.failsafes);
        let lasts = self.battery.lasts_a_return(arrived_s, down_s, mission.fleet.endurance_min);
        let level = route.iter().map(|corner| corner.extend(return_z.max(at.z)));
        let way: Vec<_> = std::iter::once(at).chain(level).chain([self.pad]).collect();
        let across: LineString = route.iter().copied().map(to_coord).collect();
        let (environment, error_m) = (&context.site.environment, error_m(context, vehicle));
        let mut barred = environment.solids.iter().chain(&environment.no_fly);
        let is_inside = polygon(&router.fence.inclusion).intersects(&to_coord(at.truncate()));
        let is_barred = !has_route
            || vehicle.moved_home().is_some()
            || context.airspace.bars(self.id, &way, mission.flight.separation_m + error_m + RETURN_TRACKING_M)
            || (is_inside && router.fence.distance_m(&route) < RETURN_TRACKING_M)
            || barred.any(|shape| Euclidean.distance(&across, shape) < mission.flight.clearance_m + error_m);
        let waits_by_its_pad = context.airspace.is_closed(self.pad)
            && (at - self.pad).truncate().length()
                < farthest_homing_place_m(context.site) + context.site.margins.near_m;
        match is_barred {
            false if !can_land => WayDown::Return,
            _ if must_land || !lasts || self.is_over_its_pad(context, at) => land,
            _ if self.wind_limit.is_exceeded(context.t_us) => land,
            false => WayDown::Return,
            true if waits_by_its_pad || !can_be_led(context, vehicle) => land,
            true => WayDown::NotYet,
        }
    }

    /// Whether a landing from `at` might be in a no-fly zone or on a roof, or a climb might be into a wire or trees.
    pub(super) fn is_over_forbidden_ground(&self, context: &StepContext, vehicle: &Vehicle, at: Point3) -> bool {
        let (environment, error_m) = (&context.site.environment, error_m(context, vehicle));
        let (place, factor) =
            (geo::Point(to_coord(at.truncate())), if self.was_stranded() { CLEARED_FACTOR } else { 1.0 });
        let is_near = |shape, within_m: f64| Euclidean.distance(&place, shape) <= factor * within_m;
        // A zone's geofence stands inside the clearance.
        let zone_m = error_m.max(context.site.mission.flight.clearance_m);
        // Indoors walls reach the ceiling, so a drone is beside one whatever it reports.
        let is_over_a_roof = !environment.indoor && environment.solids.iter().any(|solid| is_near(solid, error_m));
        let is_under_a_thing =
            environment.obstacle_top_z(at.truncate(), factor * error_m).is_some_and(|top_z| at.z < top_z);
        !self.is_over_its_pad(context, at)
            && (is_over_a_roof || is_under_a_thing || environment.no_fly.iter().any(|it| is_near(it, zone_m)))
    }

    /// Whether it is near enough to land on its own pad. From any farther, it could come down on the next.
    fn is_over_its_pad(&self, context: &StepContext, at: Point3) -> bool {
        (at - self.pad).truncate().length() < context.site.margins.near_m
    }
}

fn error_m(context: &StepContext, vehicle: &Vehicle) -> f64 {
    let mission = &context.site.mission;
    vehicle.telemetry().position_error(context.t_us, mission).across_m + mission.base_error_m()
}
