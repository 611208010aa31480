//! A [`Row`] is the drones of a bar, side by side. Each has a seat as wide as its own camera sees, at its own height.

use ugs_mission::Sensor;

use crate::airspace::auto_height;
use crate::airspace::line_view::LONG_SHARE;
use crate::lines::region_planner::FlightSpace;
use crate::model::StartAndPad;

/// The rows that are tried: a share of each footprint's long side, and of each camera's own height over the others'.
const STABILISED: [(f64, f64); 2] = [(LONG_SHARE, 1.0), (0.8, 0.5)];
const FIXED: [(f64, f64); 2] = [(0.8, 1.0), (0.6, 0.5)];

#[derive(Clone, PartialEq)]
pub struct Row {
    /// One for each drone of the request, in their order.
    pub seats: Vec<Seat>,
    /// Whether the drones turn the long sides of their footprints along it.
    pub is_turned: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Seat {
    pub sensor: Sensor,
    pub width_m: f64,
    /// How far above the lowest layer it flies.
    pub lift_m: f64,
}

impl Row {
    /// Those that are worth a try, the longest first.
    pub fn choices(space: &FlightSpace, drones: &[StartAndPad]) -> Vec<Self> {
        let (mission, common) = (&space.mission, space.mission.common_sensor());
        let own: Vec<_> = drones.iter().map(|it| it.drone.map_or(common, |id| mission.planned_sensor_of(id))).collect();
        let alike = vec![common; drones.len()];
        let [widest, narrower] = if common.is_fixed() { FIXED } else { STABILISED };
        let mut rows = Vec::new();
        if own != alike || common.rectangular().is_some() || common.is_fixed() {
            rows.extend([widest, narrower].map(|shares| Self::of(space, &own, shares)));
        }
        if own != alike && common.rectangular().is_some() {
            rows.push(Self::of(space, &alike, widest));
        }
        let seat = Seat { sensor: common, width_m: space.airspace.heights.round_spacing_m, lift_m: 0.0 };
        let round = Self { seats: vec![seat; drones.len()], is_turned: false };
        if !common.is_fixed() {
            rows.retain(|row| row.length_m() > round.length_m());
            rows.push(round);
        }
        let least_m = space.airspace.limits.separation.pads_m;
        let widest = rows[0].clone();
        rows.retain(|row| *row == widest || row.seats.iter().all(|seat| seat.width_m >= least_m));
        rows
    }

    /// The longest in which every seat is alike.
    pub fn even(space: &FlightSpace, drones: &[StartAndPad]) -> Self {
        let anonymous: Vec<_> = drones.iter().map(|&it| StartAndPad { drone: None, ..it }).collect();
        Self::choices(space, &anonymous).swap_remove(0)
    }

    fn of(space: &FlightSpace, sensors: &[Sensor], (long_share, lift_share): (f64, f64)) -> Self {
        let FlightSpace { mission, airspace, .. } = space;
        let best_m = |sensor| auto_height::over_level_ground_m(mission, sensor, &airspace.limits);
        let most_lift_m = airspace.stack.layers.saturating_sub(2) as f64 * airspace.stack.step_m;
        let seat = |&sensor: &Sensor| {
            let higher_m = if mission.has_auto_height { best_m(sensor) - best_m(mission.common_sensor()) } else { 0.0 };
            let lift_m = (lift_share * higher_m.clamp(0.0, most_lift_m)).floor();
            let mut own = mission.with_sensor(sensor.along_long_side(long_share));
            own.flight.height_m += lift_m;
            Seat { sensor, lift_m, width_m: airspace.heights.round_spacing_m + own.spacing_m() - mission.spacing_m() }
        };
        Self {
            seats: sensors.iter().map(seat).collect(),
            is_turned: sensors.iter().any(|it| it.rectangular().is_some()),
        }
    }

    /// Whether it counts on more than every drone of the fleet sees.
    pub fn counts_on_own_cameras(&self, common: Sensor) -> bool {
        self.seats.iter().any(|seat| seat.sensor != common)
    }

    pub fn length_m(&self) -> f64 {
        self.seats.iter().map(|seat| seat.width_m).sum()
    }

    /// From the row's middle to its farthest drone.
    pub fn arm_m(&self) -> f64 {
        let ends = [self.seats.first(), self.seats.last()].into_iter().flatten();
        ends.map(|seat| (self.length_m() - seat.width_m) / 2.0).fold(0.0, f64::max)
    }

    /// Each drone's place, in arms from the middle.
    pub fn places(&self) -> Vec<f64> {
        let (arm_m, mut edge_m) = (self.arm_m().max(f64::MIN_POSITIVE), -self.length_m() / 2.0);
        let place = |seat: &Seat| {
            edge_m += seat.width_m;
            if self.seats.len() > 1 { (edge_m - seat.width_m / 2.0) / arm_m } else { 0.0 }
        };
        self.seats.iter().map(place).collect()
    }
}
