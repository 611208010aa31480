//! [`Occluders`] are the parts of the terrain and of its cover that rise steeply enough to hide ground from a drone.
//!
//! A tall one is treated as a wall: lines end at it, and their drones look along it. A low one is flown over, because a
//! wall would cost a guard line, and the strip that it may hide is left unsearched.

use geo::MultiPolygon;
use ugs_maps::Raster;
use ugs_mission::{Mission, Sensor};

use crate::airspace::terrain::{inside, mapped, negated, polygons, sloped};

/// An occluder is a wall if it can hide a strip wider than this share of the footprint's radius.
const WALL_SHARE: f64 = 0.12;

pub struct Occluders {
    pub walls: MultiPolygon,
    pub shadows: MultiPolygon,
}

impl Occluders {
    /// `surface` is the terrain with the cover on it.
    pub fn find(terrain: &Raster, surface: &Raster, ground: &MultiPolygon, mission: &Mission) -> Self {
        let target_m = mission.target.height_m as f32;
        let flattest_sight = match mission.sensor {
            Sensor::Camera(camera) => 1.0 / camera.tan_halves()[0],
            Sensor::AllRound { radius_m } => (mission.flight.height_m - mission.target.height_m).max(0.0) / radius_m,
        };
        let on_ground = inside(ground, terrain);
        let heads =
            mapped(terrain, |cell| if on_ground[cell] { terrain.heights[cell] + target_m } else { f32::INFINITY });
        let lowest_sight = negated(&sloped(&negated(&heads), flattest_sight));
        let in_the_way_m = |cell: usize| f64::from(surface.heights[cell] - lowest_sight.heights[cell]);

        let tall_m = WALL_SHARE * mission.footprint_m() * flattest_sight;
        let mut is_wall: Vec<bool> = (0..heads.heights.len()).map(|cell| in_the_way_m(cell) > tall_m).collect();
        let mut growing: Vec<usize> = (0..is_wall.len()).filter(|&cell| is_wall[cell]).collect();
        while let Some(cell) = growing.pop() {
            let (column, row) = (cell % terrain.columns, cell / terrain.columns);
            for row in row.saturating_sub(1)..(row + 2).min(terrain.rows) {
                for near in
                    (column.saturating_sub(1)..(column + 2).min(terrain.columns)).map(|at| row * terrain.columns + at)
                {
                    if !is_wall[near] && in_the_way_m(near) > 0.0 {
                        is_wall[near] = true;
                        growing.push(near);
                    }
                }
            }
        }

        let is_low = |cell: usize| !is_wall[cell] && in_the_way_m(cell) > 0.0;
        let low = mapped(terrain, |cell| if is_low(cell) { surface.heights[cell] } else { f32::NEG_INFINITY });
        let hidden_below = sloped(&low, flattest_sight);
        Self {
            walls: polygons(terrain, |cell| is_wall[cell]),
            shadows: polygons(terrain, |cell| hidden_below.heights[cell] > heads.heights[cell]),
        }
    }
}

#[cfg(test)]
mod tests {
    use geo::{Area, BooleanOps, Rect};

    use super::*;
    use ugs_base::geometry::Point;

    fn around_a_block(height_m: f64) -> Occluders {
        let block = |at: Point| if (at - 50.0).abs().max_element() < 5.5 { height_m } else { 0.0 };
        let ground = Rect::new((0.0, 0.0), (100.0, 100.0))
            .to_polygon()
            .difference(&Rect::new((44.5, 44.5), (55.5, 55.5)).to_polygon());
        let terrain = Raster::from_fn(Point::ZERO, 1.0, 101, 101, block);
        Occluders::find(&terrain, &terrain, &ground, &Mission::for_test("{}"))
    }

    #[test]
    fn a_house_is_a_wall_and_a_shed_casts_a_shadow() {
        let (house, shed) = (around_a_block(12.0), around_a_block(3.0));
        assert_eq!((house.walls.unsigned_area().round(), house.shadows.unsigned_area()), (121.0, 0.0));
        assert_eq!(shed.walls.unsigned_area(), 0.0);
        assert!((48.0..110.0).contains(&shed.shadows.unsigned_area()));
    }
}
