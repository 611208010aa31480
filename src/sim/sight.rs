//! [`Sight`]: what a simulated drone really sees.

use fastrand::Rng;
use geo::{BoundingRect, Contains, Intersects, Line};
use ugs_base::geometry::{Point, Point3, from_coord, to_coord};
use ugs_maps::Environment;
use ugs_mission::Mission;

use super::Eye;

const PLACING_TRIES: usize = 50_000;

pub struct Sight {
    target_height_m: f64,
}

impl Sight {
    pub fn of(mission: &Mission) -> Self {
        Self { target_height_m: mission.target.height_m }
    }

    pub fn sees(&self, sensor: &Eye, feet: Point3, environment: &Environment) -> bool {
        let (eye, head) = (sensor.at, feet + Point3::Z * self.target_height_m);
        let across_m = eye.truncate().distance(head.truncate());
        let over_terrain = || {
            let steps = environment.terrain.as_ref().map_or(0, |terrain| (2.0 * across_m / terrain.cell_m) as u32);
            let mut ray = (1..steps).map(|step| head.lerp(eye, f64::from(step) / f64::from(steps)));
            ray.all(|point| point.z >= environment.height(point.truncate()))
        };
        sensor.covers(head)
            && over_terrain()
            && !environment.solids.intersects(&Line::new(to_coord(eye.truncate()), to_coord(head.truncate())))
    }
}

/// Places at random on the ground that is searched.
pub fn scatter(count: usize, environment: &Environment, random: &mut Rng) -> Vec<Point> {
    let grounds = environment.grounds();
    let bounds = grounds.bounding_rect().map(|rect| (from_coord(rect.min()), from_coord(rect.max())));
    let (low, high) = bounds.unwrap_or_default();
    let places = (0..PLACING_TRIES).map(|_| low + (high - low) * Point::new(random.f64(), random.f64()));
    places.filter(|place| grounds.contains(&to_coord(*place))).take(count).collect()
}
