//! The airspace that is reserved for lost drones. A [`ReservedZone`] is a volume in which one may be, and
//! [`ReservedAirspace`] is all of them. The drones under command keep out of it.
//!
//! The zones of a drone that is heard follow its mode and its course. Those of a silent drone are called closed, and
//! stay so until it is heard or the operator releases it. No time frees them: another ground station's heartbeats
//! keep its failsafe from starting, so it may hover, or set off for home, at any moment.

use ugs_base::geometry::{Point3, length};
use ugs_plan::{KeepOut, Separation, Trajectory};
use ugs_protocol::autopilot::Failsafes;

use super::time::microseconds;
use crate::vehicle::{Mode, Setup, Vehicle};

/// How far ahead the course of a piloted drone, and the leg of each drone under command, is checked.
const LOOK_AHEAD_S: u8 = 5;

#[derive(Debug, Clone)]
pub struct ReservedZone {
    pub drone: u8,
    pub space: KeepOut,
    /// The drone is silent, so the zone neither moves nor goes away.
    closed: bool,
}

#[derive(Debug, Clone, Default)]
pub struct ReservedAirspace {
    zones: Vec<ReservedZone>,
    due_down_us: u64,
}

/// The longest that an autopilot's own Return takes until the drone has climbed, until it is over its pad, and until
/// it is down. `route_m` is the length of its level flight.
pub fn return_times_s(at: Point3, pad: Point3, route_m: f64, return_z: f64, failsafes: &Failsafes) -> [f64; 3] {
    let top_z = return_z.max(at.z);
    let climbed_s = (top_z - at.z) / failsafes.climb_mps;
    let arrived_s = climbed_s + route_m / failsafes.cruise_mps;
    [climbed_s, arrived_s, arrived_s + (top_z - pad.z) / failsafes.descent_mps]
}

impl ReservedZone {
    /// Whether a point is within about the separation of the zone's axis, where the lost drone itself would be.
    fn is_core(&self, at: Point3, separation_m: f64) -> bool {
        self.depth_m(at) > (self.space.radius_m - 1.1 * separation_m).max(0.0)
    }

    /// How far inside a point is; 0 outside.
    pub fn depth_m(&self, at: Point3) -> f64 {
        self.space.depth_m(at)
    }
}

impl ReservedAirspace {
    /// Adds the zones of a lost drone. `last_setpoint` is given only for a silent one, which may have flown on to
    /// there.
    pub fn reserve(&mut self, vehicle: &Vehicle, last_setpoint: Option<Point3>, separation: Separation) {
        let (Some(position), Some(setup)) = (vehicle.position(), vehicle.setup()) else { return };
        // Its own Return goes to its home, and climbs to a height over that.
        let (at, pad) = (position.at, vehicle.moved_home().unwrap_or(setup.pad.at));
        let setup = Setup { return_z: setup.return_z.map(|z| z + (pad.z - setup.pad.at.z)), ..setup };
        let mode = vehicle.heartbeat().map(|beat| beat.mode);
        let mut add = |path: &[Point3], radius_m, [lowest_z, highest_z]: [f64; 2]| {
            let path = path.iter().map(|point| point.truncate()).collect();
            let space = KeepOut { path, radius_m, lowest_z, highest_z };
            self.zones.push(ReservedZone { drone: vehicle.id(), space, closed: last_setpoint.is_some() });
        };
        let all_heights = [f64::NEG_INFINITY, f64::INFINITY];
        let around = |z: f64| [z - separation.height_m, z + separation.height_m];
        // Narrow enough to leave the next pad usable.
        let pad_radius_m = 0.95 * separation.pads_m;
        let over_its_pad = |at: Point3| at.truncate().distance(pad.truncate()) < pad_radius_m / 3.0;
        let radius_at = |at: Point3| if over_its_pad(at) { pad_radius_m } else { separation.across_m };
        let router = &vehicle.return_router;
        let legs_home = |starts: &[Point3]| {
            let starts: Vec<_> = starts.iter().map(|start| start.truncate()).collect();
            router.possible_legs(&starts, pad.truncate()).into_iter().map(|leg| leg.map(|end| end.extend(0.0)))
        };
        // A drone on a detour flies on to its waypoint even when the next one has come into sight.
        let route_radius_m = separation.across_m + router.detour_margin_m.unwrap_or(0.0);
        let Some(last_setpoint) = last_setpoint else {
            let ahead = at + position.velocity * f64::from(LOOK_AHEAD_S);
            let radius_m = radius_at(at);
            match (mode, setup.return_z) {
                (Some(Mode::Return), Some(return_z)) => {
                    let top_z = return_z.max(at.z);
                    add(&[at], radius_m, [at.z - separation.height_m, f64::INFINITY]);
                    legs_home(&[at]).for_each(|leg| add(&leg, route_radius_m, around(top_z)));
                    add(&[pad], pad_radius_m, all_heights);
                }
                (Some(Mode::Pilot | Mode::Other), _) => {
                    let heights = [around(at.z.min(ahead.z))[0], around(at.z.max(ahead.z))[1]];
                    add(&[at, ahead], radius_m, heights);
                }
                // A pilot's station may be sending it somewhere.
                _ if vehicle.is_taken() => add(&[at, ahead], radius_m, all_heights),
                _ => add(&[at], radius_m, all_heights),
            }
            return;
        };
        add(&[at, last_setpoint], radius_at(at).max(radius_at(last_setpoint)), all_heights);
        let failsafes = &setup.failsafes;
        let overrun_m = failsafes.overrun_m(position.velocity.length());
        let farthest = at + position.velocity.normalize_or_zero() * overrun_m;
        if overrun_m > 0.0 {
            add(&[at, farthest], radius_at(at).max(radius_at(farthest)), all_heights);
        }
        let mut down_s = (at.z - pad.z).abs() / failsafes.descent_mps;
        if let Some(return_z) = setup.return_z.map(|return_z| return_z.max(at.z)) {
            legs_home(&[at, last_setpoint, farthest]).for_each(|leg| add(&leg, separation.across_m, around(return_z)));
            add(&[pad], pad_radius_m, all_heights);
            let route = router.route(at.truncate(), pad.truncate());
            down_s = return_times_s(at, pad, route.map_or(0.0, |route| length(&route)), return_z, failsafes)[2];
        }
        let due_us = position.t_us + microseconds(setup.link_loss_s + 2.0 * failsafes.delay_s + down_s);
        self.due_down_us = self.due_down_us.max(due_us);
    }

    pub fn zones(&self) -> &[ReservedZone] {
        &self.zones
    }

    /// The zones of the silent drones.
    pub fn closed(&self) -> Vec<KeepOut> {
        self.zones.iter().filter(|zone| zone.closed).map(|zone| zone.space.clone()).collect()
    }

    pub fn is_closed(&self, at: Point3) -> bool {
        self.zones.iter().any(|zone| zone.closed && zone.depth_m(at) > 0.0)
    }

    pub fn silent_drone(&self) -> Option<u8> {
        self.zones.iter().find(|zone| zone.closed).map(|zone| zone.drone)
    }

    /// Whether any lost drone is still heard.
    pub fn has_heard_drone(&self) -> bool {
        self.zones.iter().any(|zone| !zone.closed)
    }

    /// The time by which the silent drones are down, if their failsafes act. It frees no airspace, and only says how
    /// long to listen for them at the end of the flight.
    pub fn due_down_us(&self) -> u64 {
        self.due_down_us
    }

    /// Whether a drone's own Return, along `way`, would pass a silent drone by less than the separation.
    pub fn bars(&self, drone: u8, way: &[Point3], separation_m: f64) -> bool {
        let places = way.windows(2).flat_map(|piece| {
            let steps = (4.0 * piece[0].distance(piece[1]) / separation_m).ceil().clamp(1.0, 10_000.0);
            (0..=steps as u16).map(move |step| piece[0].lerp(piece[1], f64::from(step) / steps))
        });
        let mut others = self.zones.iter().filter(|zone| zone.closed && zone.drone != drone);
        // Only columns count: each drone has a return height of its own.
        let meets =
            |zone: &ReservedZone, at: Point3| zone.is_core(at, separation_m) && zone.space.lowest_z.is_infinite();
        others.any(|zone| places.clone().any(|at| meets(zone, at)))
    }

    /// The lost drone whose zone a leg is about to enter, to go deeper into, or to climb or sink in.
    pub fn blocker(&self, leg: &Trajectory, now_s: f64, stop_s: f64) -> Option<u8> {
        let deepens = |zone: &&ReservedZone| {
            let place = |ahead_s: u8| leg.position((now_s + f64::from(ahead_s)).min(stop_s));
            let (here, radius_m) = (place(0), zone.space.radius_m);
            let allowed_m = zone.depth_m(here) + 0.01 * radius_m;
            let passes_by = |at: Point3| zone.depth_m(at) > 0.3 * radius_m && (at.z - here.z).abs() > 0.15 * radius_m;
            (1..=LOOK_AHEAD_S).map(place).any(|at| zone.depth_m(at) > allowed_m || passes_by(at))
        };
        self.zones.iter().find(deepens).map(|zone| zone.drone)
    }

    /// The zone that a point is deepest in. The outer tenth of a zone does not count, since routes cut corners by
    /// that much.
    pub fn around(&self, at: Point3) -> Option<&ReservedZone> {
        let inside = self.zones.iter().filter(|zone| zone.depth_m(at) > 0.1 * zone.space.radius_m);
        inside.max_by(|a, b| a.depth_m(at).total_cmp(&b.depth_m(at)))
    }

    /// The lost drone in the core of whose zone a point lies. A drone that waits there may be hit from above or
    /// below.
    pub fn threat(&self, at: Point3, separation_m: f64) -> Option<u8> {
        self.zones.iter().find(|zone| zone.is_core(at, separation_m)).map(|zone| zone.drone)
    }
}
