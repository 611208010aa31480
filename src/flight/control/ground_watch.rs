//! [`GroundWatch`] compares what the drones' rangefinders measure with the map. Ground that is nearer than the map has
//! it means that the planned heights cannot be trusted.

use std::collections::BTreeMap;

use ugs_base::geometry::{Point, Point3};

use super::active_plan::Site;
use super::time::elapsed_s;
use crate::vehicle::{Fleet, Vehicle};

/// A rangefinder leans with its drone, so it may measure ground this far aside for each metre of height.
const BEAM_SPREAD: f64 = 0.45;
/// A reading may be short by this many metres, and this share of the height, without meaning anything.
const NOISE_M: f64 = 2.0;
const NOISE_SHARE: f64 = 0.05;
/// A single short reading may be a bird, or a glitch at the end of the sensor's range.
const LASTING_S: f64 = 0.9;
/// An older reading was taken somewhere else.
const FRESH_S: f64 = 0.5;

#[derive(Debug, Default)]
pub struct GroundWatch {
    /// For each drone whose readings are short, when the first of them arrived.
    short_since_us: BTreeMap<u8, u64>,
    /// How much too near the ground was when the fleet stopped for it, until the operator lets the fleet go on.
    doubt_m: Option<f64>,
    /// The most that the operator has accepted.
    accepted_m: f64,
}

impl GroundWatch {
    /// Gives a drone that has just been found too near the ground, with the metres by which it is.
    pub fn watch(
        &mut self,
        t_us: u64,
        site: &Site,
        fleet: &Fleet,
        is_guided: impl Fn(usize) -> bool,
    ) -> Option<(u8, f64)> {
        for (index, vehicle) in fleet.iter().enumerate() {
            let Some(reading) = vehicle.rangefinder.latest.filter(|reading| elapsed_s(reading.t_us, t_us) < FRESH_S)
            else {
                continue;
            };
            let short_m =
                reading.distance_m.filter(|_| is_guided(index)).and_then(|it| shortfall_m(vehicle, it, site, fleet));
            let Some(short_m) = short_m.filter(|&short_m| short_m > self.accepted_m && self.doubt_m.is_none()) else {
                self.short_since_us.remove(&vehicle.id());
                continue;
            };
            if elapsed_s(*self.short_since_us.entry(vehicle.id()).or_insert(reading.t_us), reading.t_us) >= LASTING_S {
                self.doubt_m = Some(short_m);
                return Some((vehicle.id(), short_m));
            }
        }
        None
    }

    /// The operator has looked, and lets the fleet go on. It stops again only if the ground comes nearer still.
    pub fn accept(&mut self) {
        self.accepted_m = self.doubt_m.take().map_or(self.accepted_m, |short_m| short_m + 2.0 * NOISE_M);
    }

    /// Whether the map is still in doubt. It no longer is after this.
    pub fn take_doubt(&mut self) -> bool {
        self.doubt_m.take().is_some()
    }
}

/// By how much a measured distance is shorter than to anything that the map has under the drone. None if all the known
/// errors together can explain it, or another drone can.
fn shortfall_m(vehicle: &Vehicle, distance_m: f64, site: &Site, fleet: &Fleet) -> Option<f64> {
    let (position, Site { mission, environment, .. }) = (vehicle.position()?, site);
    let (at, height_m) = (position.at.truncate(), position.at.z - environment.height(position.at.truncate()));
    let error = vehicle.telemetry().position_error(position.t_us, mission);
    let radius_m = BEAM_SPREAD * height_m.max(0.0) + error.across_m + mission.base_error_m();
    let rim = (0..12).map(|turn| at + Point::from_angle(f64::from(turn) * std::f64::consts::TAU / 12.0) * radius_m);
    let top_z = rim.map(|place| environment.height(place)).fold(environment.top_z(at, radius_m), f64::max);
    let short_m = position.at.z - top_z - distance_m;
    let allowed_m = NOISE_M
        + NOISE_SHARE * height_m
        + error.height_m
        + environment.terrain_error_m
        + FRESH_S * position.velocity.z.abs();
    let is_under = |other: Point3| other.truncate().distance(at) < radius_m && other.z < position.at.z - 1.0;
    let mut others = fleet.iter().filter(|other| !other.on_ground()).filter_map(Vehicle::position);
    let is_by_a_wall = || site.planner.wall_distance_m(position.at) < radius_m;
    (short_m > allowed_m && !others.any(|other| is_under(other.at)) && !is_by_a_wall()).then_some(short_m)
}
