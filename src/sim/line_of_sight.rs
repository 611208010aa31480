//! [`LineOfSight`]: whether a simulated sensor really sees a person, past terrain, cover, buildings and walls.

use fastrand::Rng;
use geo::{BoundingRect, Contains, Intersects, Line};
use ugs_base::geometry::{Point, Point3, from_coord, to_coord};
use ugs_maps::Environment;
use ugs_mission::Mission;

use crate::sensor_view::SensorView;

const PLACING_TRIES: usize = 50_000;

pub struct LineOfSight {
    target_height_m: f64,
}

impl LineOfSight {
    pub fn of(mission: &Mission) -> Self {
        Self { target_height_m: mission.target.height_m }
    }

    pub fn sees(&self, sensor: &SensorView, feet: Point3, environment: &Environment) -> bool {
        let (view, head) = (sensor.at, feet + Point3::Z * self.target_height_m);
        let across_m = view.truncate().distance(head.truncate());
        let over_terrain = || {
            let Some(surface) = environment.sight_surface() else { return true };
            let steps = (2.0 * across_m / surface.cell_m) as u32;
            let mut ray = (1..steps).map(|step| head.lerp(view, f64::from(step) / f64::from(steps)));
            ray.all(|point| point.z >= surface.sample(point.truncate()))
        };
        // The part of the line of sight that is lower than a roof.
        let under = |top_z: f64| {
            let to =
                if view.z > top_z { head.lerp(view, ((top_z - head.z) / (view.z - head.z)).max(0.0)) } else { view };
            Line::new(to_coord(head.truncate()), to_coord(to.truncate()))
        };
        sensor.coverage()(head)
            && over_terrain()
            && !environment.solids.intersects(&under(f64::INFINITY))
            && !environment.buildings().any(|building| building.ground.intersects(&under(building.top_z)))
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
