//! Sight against brute force, the flood against a plain one, and the judge on timelines of reports.

mod evidence;
mod flood;
mod judge;
mod sight;

use std::sync::Arc;

use geo::Polygon;
use ugs_base::geometry::{Point, polygon};
use ugs_maps::Environment;
use ugs_mission::Mission;

use super::Field;

fn rectangle(west: f64, south: f64, east: f64, north: f64) -> Polygon {
    polygon(&[[west, south], [east, south], [east, north], [west, north]].map(Point::from))
}

fn field(environment: &Environment, yaml: &str) -> Arc<Field> {
    Arc::new(Field::new(environment, &Mission::for_test(yaml), &environment.ground))
}

/// 200 m by 100 m: two drones at 30 m span it with their footprints of 29 m.
fn meadow(yaml: &str) -> Arc<Field> {
    field(&Environment::level(rectangle(0.0, 0.0, 200.0, 100.0)), yaml)
}
