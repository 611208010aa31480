//! [`Zone`]: where a drone that is not under command may be, and when. [`Airspace`]: all such zones.

use super::{SECOND, microseconds};
use crate::autopilot::Failsafes;
use crate::geometry::{Point, Point3, nearest_on_segment};
use crate::plan::{KeepOut, Separation, Trajectory};
use crate::vehicle::{Mode, Vehicle};

/// How far ahead a pilot's course, and each of our own, is checked.
const LOOK_AHEAD_S: u8 = 5;
/// A zone counts from this long before it begins: time to get out of it.
const WARNING_US: u64 = 20 * SECOND;

#[derive(Debug, Clone)]
pub struct Zone {
    pub drone: u8,
    pub space: KeepOut,
    from_us: u64,
    /// None for a drone that is heard: its zone goes when it has landed.
    until_us: Option<u64>,
}

#[derive(Debug, Clone, Default)]
pub struct Airspace {
    zones: Vec<Zone>,
}

/// The most that a drone's own Return takes until it has climbed, until it is over the pad, and until it is down.
pub fn return_times_s(at: Point3, pad: Point3, return_z: f64, failsafes: &Failsafes) -> [f64; 3] {
    let top_z = return_z.max(at.z);
    let climbed_s = (top_z - at.z) / failsafes.climb_mps;
    let arrived_s = climbed_s + at.truncate().distance(pad.truncate()) / failsafes.cruise_mps;
    [climbed_s, arrived_s, arrived_s + (top_z - pad.z) / failsafes.descent_mps]
}

impl Zone {
    /// The nearest point of the zone's axis.
    pub fn axis(&self, at: Point) -> Point {
        let path = &self.space.path;
        nearest_on_segment(at, path[0], path[path.len() - 1])
    }

    /// How far inside a point is; 0 outside.
    pub fn depth_m(&self, at: Point3) -> f64 {
        let within = (self.space.lowest_z..=self.space.highest_z).contains(&at.z);
        if within { (self.space.radius_m - self.axis(at.truncate()).distance(at.truncate())).max(0.0) } else { 0.0 }
    }
}

impl Airspace {
    /// Adds the zones of a lost drone. `last_setpoint` is where it may have flown on to, if it is silent.
    pub fn reserve(&mut self, vehicle: &Vehicle, last_setpoint: Option<Point3>, separation: Separation) {
        let (Some(position), Some(setup)) = (vehicle.position(), vehicle.setup()) else { return };
        let (at, pad) = (position.at, setup.pad.at);
        let mode = vehicle.heartbeat().map(|beat| beat.mode);
        let mut add = |path: &[Point3], radius_m, [lowest_z, highest_z]: [f64; 2], from_us, until_us| {
            let path = path.iter().map(|point| point.truncate()).collect();
            let space = KeepOut { path, radius_m, lowest_z, highest_z };
            self.zones.push(Zone { drone: vehicle.id(), space, from_us, until_us });
        };
        let all_heights = [f64::NEG_INFINITY, f64::INFINITY];
        let around = |z: f64| [z - separation.height_m, z + separation.height_m];
        // Narrow enough to leave the next pad usable.
        let pad_radius_m = 0.95 * separation.pads_m;
        let over_its_pad = |at: Point3| at.truncate().distance(pad.truncate()) < pad_radius_m / 3.0;
        let radius_at = |at: Point3| if over_its_pad(at) { pad_radius_m } else { separation.across_m };
        let Some(last_setpoint) = last_setpoint else {
            let ahead = at + position.velocity * f64::from(LOOK_AHEAD_S);
            let radius_m = radius_at(at);
            match (mode, setup.return_z) {
                (Some(Mode::Return), Some(return_z)) => {
                    let top_z = return_z.max(at.z);
                    add(&[at], radius_m, [at.z - separation.height_m, f64::INFINITY], 0, None);
                    add(&[at, pad], separation.across_m, around(top_z), 0, None);
                    add(&[pad], pad_radius_m, all_heights, 0, None);
                }
                (Some(Mode::Pilot | Mode::Other), _) => {
                    let heights = [around(at.z.min(ahead.z))[0], around(at.z.max(ahead.z))[1]];
                    add(&[at, ahead], radius_m, heights, 0, None);
                }
                _ => add(&[at], radius_m, all_heights, 0, None),
            }
            return;
        };
        let (wait_s, failsafes) = (setup.link_loss_s, setup.failsafes);
        let radius_m = radius_at(at).max(radius_at(last_setpoint));
        let after = |seconds: f64| position.t_us + microseconds(seconds);
        let leaves_s = wait_s + failsafes.delay_s;
        let hovering = matches!(mode, Some(Mode::Offboard | Mode::Hold));
        let route_from_us = if hovering { after(wait_s) } else { 0 };
        let Some(return_z) = setup.return_z.map(|return_z| return_z.max(at.z)) else {
            let down_us = after(leaves_s + (at.z - pad.z).abs() / failsafes.descent_mps + failsafes.delay_s);
            return add(&[at, last_setpoint], radius_m, all_heights, 0, Some(down_us));
        };
        let [climbed_s, arrived_s, down_s] =
            return_times_s(at, pad, return_z, &failsafes).map(|time_s| leaves_s + failsafes.delay_s + time_s);
        add(&[at, last_setpoint], radius_m, all_heights, 0, Some(after(climbed_s)));
        add(&[at, pad], separation.across_m, around(return_z), route_from_us, Some(after(arrived_s)));
        add(&[pad], pad_radius_m, all_heights, route_from_us, Some(after(down_s)));
    }

    /// The zones that count at `t_us`.
    pub fn at(&self, t_us: u64) -> Self {
        let counts = |zone: &&Zone| zone.from_us <= t_us + WARNING_US && zone.until_us.is_none_or(|end| t_us < end);
        Self { zones: self.zones.iter().filter(counts).cloned().collect() }
    }

    pub fn zones(&self) -> &[Zone] {
        &self.zones
    }

    /// When the failsafes of all silent drones must have brought them down.
    pub fn silent_until_us(&self) -> Option<u64> {
        self.zones.iter().filter_map(|zone| zone.until_us).max()
    }

    /// The lost drone whose zone a leg is about to enter, to go deeper into, or to climb or sink in.
    pub fn blocker(&self, leg: &Trajectory, now_s: f64, stop_s: f64) -> Option<u8> {
        let deepens = |zone: &&Zone| {
            let place = |ahead_s: u8| leg.position((now_s + f64::from(ahead_s)).min(stop_s));
            let (here, radius_m) = (place(0), zone.space.radius_m);
            let allowed_m = zone.depth_m(here) + 0.01 * radius_m;
            let passes_by = |at: Point3| zone.depth_m(at) > 0.3 * radius_m && (at.z - here.z).abs() > 0.15 * radius_m;
            (1..=LOOK_AHEAD_S).map(place).any(|at| zone.depth_m(at) > allowed_m || passes_by(at))
        };
        self.zones.iter().find(deepens).map(|zone| zone.drone)
    }

    /// The zone that a point is deepest in, beyond the rounding of a route.
    pub fn around(&self, at: Point3) -> Option<&Zone> {
        let inside = self.zones.iter().filter(|zone| zone.depth_m(at) > 0.1 * zone.space.radius_m);
        inside.max_by(|a, b| a.depth_m(at).total_cmp(&b.depth_m(at)))
    }

    /// The lost drone in whose core a point lies. A drone that waits there may be hit from above or below.
    pub fn threat(&self, at: Point3, separation_m: f64) -> Option<u8> {
        let in_core = |zone: &&Zone| zone.depth_m(at) > (zone.space.radius_m - 1.1 * separation_m).max(0.0);
        self.zones.iter().find(in_core).map(|zone| zone.drone)
    }
}
