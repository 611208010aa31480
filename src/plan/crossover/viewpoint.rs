//! The [`ViewpointFinder`] looks among walls for a place that a drone can reach quickly and from which it sees a given
//! cell.

use std::sync::Arc;

use geo::MultiPolygon;
use ugs_base::geometry::{Point, Point3, length, polygon};
use ugs_judge::contamination::{Cells, Field, Pose};
use ugs_mission::Mission;

use super::rates::CrossoverRates;
use crate::airspace::heights::LayerHeights;
use crate::airspace::polygons::spiral;
use crate::airspace::router::Router;
use crate::verify::poses::turned;

/// More than a plan is checked with, so that what is only just seen here is seen there too.
const VIEWPOINT_MARGIN_IN_TOLERANCES: f64 = 0.7;
/// The viewpoints that are weighed against each other, and those that are tried before a nook is given up.
const USUAL_VIEWPOINTS: usize = 20;
const MAX_VIEWPOINTS: usize = 120;

pub struct ViewpointFinder<'a> {
    field: Arc<Field>,
    router: &'a Router,
    heights: &'a LayerHeights,
    /// A drone's pose, but for its place.
    pose: Pose,
    /// What a drone sees in every direction.
    pub radius_m: f64,
    speed_mps: f64,
    /// What it takes to go back for something that was left.
    second_look_s: f64,
    /// Kept, because drones often stand still.
    views: Vec<(Point, Cells)>,
}

pub fn square(middle: Point, half_m: f64) -> MultiPolygon {
    let corner = Point::splat(half_m);
    polygon(&[corner, corner.perp(), -corner, -corner.perp()].map(|corner| middle + corner)).into()
}

/// The pose of any drone of the fleet, but for its place.
pub fn viewing_pose(mission: &Mission, long_side_rad: Option<f64>, margin_in_tolerances: f64) -> Pose {
    let (sensor, mut pose) =
        (mission.common_sensor(), Pose::new(Point3::ZERO, margin_in_tolerances * mission.flight.tolerance_m));
    (pose.sensor, pose.aim) = (Some(sensor), turned(sensor, long_side_rad, 0.0));
    pose
}

impl<'a> ViewpointFinder<'a> {
    pub fn new(
        field: Arc<Field>,
        router: &'a Router,
        heights: &'a LayerHeights,
        rates: &CrossoverRates,
        bearing_rad: f64,
    ) -> Self {
        let (radius_m, speed_mps) = (heights.round_spacing_m.min(rates.spacing_m) / 2.0, rates.limits.speed_mps);
        let pose =
            viewing_pose(field.mission(), rates.is_turned.then_some(bearing_rad), VIEWPOINT_MARGIN_IN_TOLERANCES);
        let second_look_s = radius_m / speed_mps + speed_mps / rates.limits.acceleration_mps2;
        Self { field, router, heights, pose, radius_m, speed_mps, second_look_s, views: Vec::new() }
    }

    fn view(&self, at: Point) -> Cells {
        let mut pose = self.pose;
        pose.at = at.extend(self.heights.base_z(at));
        self.field.view(pose)
    }

    pub fn seen_from(&mut self, places: &[Point]) -> Cells {
        let mut known = std::mem::take(&mut self.views);
        let view = |&at: &Point| match known.iter().position(|(known, _)| *known == at) {
            Some(index) => known.swap_remove(index),
            None => (at, self.view(at)),
        };
        self.views = places.iter().map(view).collect();
        Cells::union_of(self.views.iter().map(|(_, view)| view))
    }

    /// Cells among which are the outermost of `cells` in every direction.
    pub fn outline_of(&self, cells: &Cells) -> impl Iterator<Item = Point> {
        cells.ends().map(|cell| self.field.grid().centre(cell))
    }

    /// Free places that spiral out from `middle`, each with the way there.
    fn around(&self, from: Point, middle: Point, count: usize, radius_m: f64) -> impl Iterator<Item = Vec<Point>> {
        let places = spiral(count).filter_map(move |away| self.router.nearest_free(middle + away * radius_m));
        places.filter_map(move |place| self.router.path(from, place))
    }

    /// A place at or near `post` that a drone can get to, and the length of its way.
    pub fn reachable_near(&self, from: Point, post: Point) -> Option<(Point, f64)> {
        let way = self.around(from, post, MAX_VIEWPOINTS, 8.0 * self.radius_m).next()?;
        Some((way[way.len() - 1], length(&way)))
    }

    /// The way to a place from which `sought` is in view, with as much of `nearby` as is worth the time. `entry` is
    /// taken unless it is far out of the way. The error is all that the places which were tried do see.
    pub fn way_to_see(
        &self,
        from: Point,
        sought: Point,
        nearby: &Cells,
        entry: Option<Point>,
    ) -> Result<Vec<Point>, Cells> {
        let grid = self.field.grid();
        let cell: Cells = nearby.ends().filter(|&cell| grid.centre(cell) == sought).collect();
        let to_entry = entry.and_then(|entry| self.router.path(from, entry));
        let to_entry = to_entry.filter(|way| self.view(way[way.len() - 1]).intersects(&cell));
        if let Some(way) = to_entry.as_ref().filter(|way| length(way) < from.distance(sought) + 2.0 * self.radius_m) {
            return Ok(way.clone());
        }
        let mut seen = Cells::default();
        for count in [USUAL_VIEWPOINTS, MAX_VIEWPOINTS] {
            let mut ways: Vec<_> = self.around(from, sought, count, 0.9 * self.radius_m).collect();
            ways.sort_by(|a, b| length(a).total_cmp(&length(b)));
            let mut best: Option<(f64, Vec<Point>)> = None;
            for way in ways {
                let (way_s, least_s) = (length(&way) / self.speed_mps, best.as_ref().map_or(f64::MAX, |best| best.0));
                if way_s >= least_s {
                    break;
                }
                let view = self.view(way[way.len() - 1]);
                let left = nearby.difference(&view).len() as f64 / nearby.len() as f64;
                let cost_s = way_s + self.second_look_s * (left.ceil() / 2.0 + 3.0 * left);
                if view.intersects(&cell) && cost_s < least_s {
                    best = Some((cost_s, way));
                }
                seen = seen.union(&view);
            }
            if let Some((_, way)) = best {
                return Ok(way);
            }
        }
        to_entry.ok_or(seen)
    }
}
