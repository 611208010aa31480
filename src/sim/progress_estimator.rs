//! [`ProgressEstimator`]: estimates how far a sweep has got, for `ugs sim`, whose drones are not told by their ground station.
//!
//! Faults that begin at a percentage of the sweep need this. The estimate is the share of the ground that the drones have
//! seen, and a drone that is seeing new ground counts as being on a line.

use std::sync::Arc;

use fastrand::Rng;
use ugs_base::geometry::{Point, Point3};
use ugs_maps::Environment;
use ugs_mission::{Mission, Sensor};

use crate::fleet::SimFleet;
use crate::line_of_sight::{LineOfSight, scatter};
use crate::sensor_view::SensorView;

const SAMPLES: usize = 1000;
const EVERY_US: u64 = 500_000;

pub struct ProgressEstimator {
    environment: Arc<Environment>,
    sight: LineOfSight,
    /// The mission's sensor, taken to look straight down whatever its gimbal and its faults do.
    sensor: Sensor,
    samples: usize,
    unseen: Vec<Point3>,
    /// From lift-off until the lines are set. What is seen on the way there does not count.
    approach_us: u64,
    /// None until lift-off.
    due_us: Option<u64>,
}

impl ProgressEstimator {
    pub fn new(mission: &Mission, environment: Arc<Environment>, approach_s: f64) -> Self {
        let places = scatter(SAMPLES, &environment, &mut Rng::with_seed(0));
        let unseen: Vec<_> = places.into_iter().map(|place| place.extend(environment.height(place))).collect();
        let approach_us = (approach_s * 1e6) as u64;
        Self {
            environment,
            sight: LineOfSight::of(mission),
            sensor: mission.sensor.along_long_side(1.0),
            samples: unseen.len(),
            unseen,
            approach_us,
            due_us: None,
        }
    }

    /// Tells `fleet` whenever the sweep has got further.
    pub fn step(&mut self, t_us: u64, fleet: &mut SimFleet) {
        if self.due_us.is_none() && fleet.drones().any(|drone| drone.airborne) {
            self.due_us = Some(t_us + self.approach_us);
        }
        if self.due_us.is_none_or(|due_us| t_us < due_us) {
            return;
        }
        self.due_us = Some(t_us + EVERY_US);
        let mut on_lines: Vec<(u8, Point)> = Vec::new();
        for drone in fleet.drones().filter(|drone| drone.airborne && drone.under_command) {
            let before = self.unseen.len();
            let view = SensorView::upright(drone.id, drone.position, self.sensor);
            self.unseen.retain(|&feet| !self.sight.sees(&view, feet, &self.environment));
            if self.unseen.len() < before {
                on_lines.push((drone.id, drone.velocity.truncate().perp()));
            }
        }
        if !on_lines.is_empty() {
            fleet.set_sweep(1.0 - self.unseen.len() as f64 / self.samples as f64, &on_lines);
        }
    }
}
