//! [`Targets`]: simulated people who hide in the area and run from the drones, until a drone sees them.

use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{Intersects, Line};
use ugs_base::geometry::{Point, Point3, to_coord};
use ugs_maps::Environment;
use ugs_mission::Mission;

use crate::line_of_sight::{LineOfSight, scatter};
use crate::sensor_view::SensorView;

/// For a target that the mission calls arbitrarily fast: half again as fast as the lines.
const SPEED_OVER_LINES: f64 = 1.5;
/// A target stays put until a drone is within this many footprints.
const ALARM_FOOTPRINTS: f64 = 2.0;
/// Targets do not run closer together than this, so that each is a sighting of its own.
const APART_FOOTPRINTS: f64 = 0.5;
const DIRECTIONS: u8 = 12;
/// A sighting is reported this often, a second apart, since links lose frames.
const REPORTS: u8 = 3;

pub struct Targets {
    hiding: Vec<Point>,
    found: Vec<Found>,
    sight: LineOfSight,
    speed_mps: f64,
    footprint_m: f64,
    random: Rng,
}

#[derive(Debug, Clone, Copy)]
pub struct Detection {
    pub drone: u8,
    /// On the ground.
    pub at: Point3,
}

struct Found {
    sighting: Detection,
    reports_left: u8,
    report_s: f64,
}

impl Targets {
    pub fn hide(count: usize, mission: &Mission, environment: &Environment, mut random: Rng) -> Self {
        Self {
            hiding: scatter(count, environment, &mut random),
            found: Vec::new(),
            sight: LineOfSight::of(mission),
            speed_mps: mission.target.speed_mps.unwrap_or(SPEED_OVER_LINES * mission.flight.speed_mps),
            footprint_m: mission.footprint_m(),
            random,
        }
    }

    pub fn is_busy(&self) -> bool {
        !self.hiding.is_empty() || !self.found.is_empty()
    }

    /// Moves them on by `span_s`, and gives the sightings that are to be reported now.
    pub fn step(
        &mut self,
        now_s: f64,
        span_s: f64,
        flying: &[SensorView],
        environment: &Environment,
    ) -> Vec<Detection> {
        for _ in 0..self.hiding.len() {
            let place = self.hiding.remove(0);
            let at = place.extend(environment.height(place));
            if let Some(view) = flying.iter().find(|view| self.sight.sees(view, at, environment)) {
                let sighting = Detection { drone: view.drone, at };
                self.found.push(Found { sighting, reports_left: REPORTS, report_s: now_s });
            } else {
                let next = self.flee(place, span_s, flying, environment);
                self.hiding.push(next);
            }
        }
        let due = self.found.iter_mut().filter(|found| found.report_s <= now_s).map(|found| {
            (found.reports_left, found.report_s) = (found.reports_left - 1, now_s + 1.0);
            found.sighting
        });
        let sightings = due.collect();
        self.found.retain(|found| found.reports_left > 0);
        sightings
    }

    /// The step that leaves it farthest from the nearest drone, without crossing the edge of the ground.
    fn flee(&mut self, from: Point, span_s: f64, flying: &[SensorView], environment: &Environment) -> Point {
        let safety_m =
            |place: Point| flying.iter().map(|drone| drone.at.truncate().distance(place)).fold(f64::MAX, f64::min);
        let now_m = safety_m(from);
        if now_m > ALARM_FOOTPRINTS * self.footprint_m {
            return from;
        }
        let turn = self.random.f64();
        let heading = |index: u8| Point::from_angle((f64::from(index) + turn) * TAU / f64::from(DIRECTIONS));
        let places = (0..DIRECTIONS).map(|index| from + heading(index) * self.speed_mps * span_s);
        let mut steps: Vec<_> = places.map(|to| (safety_m(to), to)).filter(|(then_m, _)| *then_m > now_m).collect();
        steps.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut grounds = environment.regions.iter().flat_map(|region| &region.ground).chain(&environment.ground);
        let Some(ground) = grounds.find(|ground| ground.intersects(&to_coord(from))) else { return from };
        let is_open = |to: &Point| {
            let step = Line::new(to_coord(from), to_coord(*to));
            let crowds =
                |other: &Point| other.distance(*to) < other.distance(from).min(APART_FOOTPRINTS * self.footprint_m);
            !self.hiding.iter().any(crowds)
                && !ground.interiors().iter().chain([ground.exterior()]).any(|ring| ring.intersects(&step))
        };
        steps.into_iter().map(|(_, to)| to).find(is_open).unwrap_or(from)
    }
}
