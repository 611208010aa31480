//! An [`OpenOutline`] is a simple polygon, with the three motions of a line in it: its ends slide along the boundary,
//! its middle bends to the boundary, or it settles onto the boundary.
//!
//! A line is a shortest path, or a chain of them. When its points move along shortest paths, its length is convex in
//! time, so no pose on the way needs more drones than the first or the last.

use ugs_base::geometry::{Point, length, nearest_on_segment, point_along};

use crate::lineclear::{Geodesics, SolveError};
use crate::pose::{apart_m, between, paired, progress_m};
use crate::rails::{Rail, RailPosition, Rails};
use crate::{LinePose, drones_for};

/// How far straight motion between poses may stray from the motion meant, and how far apart poses may be, in spacings.
const STRAY_SPACINGS: f64 = 0.002;
const MAX_POSE_GAP_SPACINGS: f64 = 0.25;
const MAX_SUBDIVISIONS: usize = 12;
/// Smoothing may lengthen a stretch's flight by this factor, because steadier speeds make up for that.
const SMOOTHING_LOSS: f64 = 1.02;

/// A [`RailPosition`] here is two marks along the boundary. The ground ahead of the line is that of the stretch between
/// them.
pub struct OpenOutline {
    pub spacing_m: f64,
    pub vertices: Vec<Point>,
    pub geodesics: Geodesics,
    /// Both go three times round, so that marks need not wrap.
    rails: Rails,
}

impl OpenOutline {
    pub fn new(vertices: &[Point], spacing_m: f64) -> Result<Self, SolveError> {
        let geodesics = Geodesics::new(vertices)?;
        let starts_edge = |&index: &usize| vertices[index] != vertices[(index + 1) % vertices.len()];
        let vertices: Vec<Point> = (0..vertices.len()).filter(starts_edge).map(|index| vertices[index]).collect();
        let rail = Rail::new(vertices.iter().copied().cycle().take(3 * vertices.len() + 1).collect());
        Ok(Self { spacing_m, vertices, geodesics, rails: Rails([rail.clone(), rail]) })
    }

    pub fn boundary(&self) -> &Rail {
        &self.rails.0[0]
    }

    pub fn perimeter_m(&self) -> f64 {
        self.boundary().marks_m[self.vertices.len()]
    }

    pub fn nearest_mark_m(&self, point: Point) -> f64 {
        let Rail { points, marks_m } = self.boundary();
        let feet =
            (0..self.vertices.len()).map(|edge| (edge, nearest_on_segment(point, points[edge], points[edge + 1])));
        let nearest = feet.min_by(|a, b| a.1.distance_squared(point).total_cmp(&b.1.distance_squared(point)));
        nearest.map_or(0.0, |(edge, foot)| marks_m[edge] + points[edge].distance(foot))
    }

    pub fn pose(&self, place: RailPosition) -> LinePose {
        let [first, last] = self.rails.ends(place);
        self.geodesics.path(first, last)
    }

    pub fn need(&self, place: RailPosition) -> usize {
        drones_for(length(&self.pose(place)), self.spacing_m)
    }

    /// `path` with a place wherever an end turns a corner.
    pub fn cornered(&self, path: &[RailPosition]) -> Vec<RailPosition> {
        let ways = path.windows(2).flat_map(|pair| self.rails.way(pair[0], pair[1]).into_iter().skip(1));
        path[..1].iter().copied().chain(ways).collect()
    }

    /// Slides both ends from the first place of `path` to the last: that way, or a smoother one within `drones`.
    pub fn slide(&self, path: &[RailPosition], drones: usize) -> Vec<LinePose> {
        let flight_m = |poses: &[LinePose]| progress_m(poses, self.spacing_m)[poses.len() - 1];
        let path = self.rails.straighten(self.cornered(path), |old, new| {
            let fitting = |&place: &RailPosition| {
                Some(self.pose(place)).filter(|pose| drones_for(length(pose), self.spacing_m) <= drones)
            };
            new.iter().map(fitting).collect::<Option<Vec<_>>>().is_some_and(|new| {
                flight_m(&new)
                    <= SMOOTHING_LOSS * flight_m(&old.iter().map(|&place| self.pose(place)).collect::<Vec<_>>())
            })
        });
        let mut poses = vec![self.pose(path[0])];
        for pair in path.windows(2) {
            self.trace(&mut poses, &|share| self.pose(pair[0].lerp(pair[1], share)));
        }
        poses
    }

    /// The two lines into which the one at `place` splits at a mark of the boundary.
    pub fn parts(&self, place: RailPosition, apex_m: f64) -> [LinePose; 2] {
        [RailPosition::new(place.x, apex_m), RailPosition::new(apex_m, place.y)].map(|part| self.pose(part))
    }

    /// Carries a middle point of the line to a mark of the boundary, while its ends stay.
    pub fn bend(&self, place: RailPosition, apex_m: f64) -> Vec<LinePose> {
        let pose = self.pose(place);
        let [first_m, second_m] = self.parts(place, apex_m).map(|part| length(&part));
        let middle = point_along(&pose, length(&pose) * first_m / (first_m + second_m).max(f64::MIN_POSITIVE));
        let [first, last] = self.rails.ends(place);
        self.carry(&[[first; 2], [middle, self.boundary().at(apex_m)], [last; 2]])
    }

    /// Lays the line on the stretch of boundary between its ends.
    pub fn settle(&self, place: RailPosition) -> Vec<LinePose> {
        let marks_m = [&[place.x], self.boundary().marks_between(place.x, place.y), &[place.y]].concat();
        let stretch: LinePose = marks_m.into_iter().map(|mark_m| self.boundary().at(mark_m)).collect();
        self.carry(&paired(&self.pose(place), &stretch))
    }

    /// Moves each point from the first of its pair to the second, with the line taut from point to point.
    fn carry(&self, pairs: &[[Point; 2]]) -> Vec<LinePose> {
        let ways: Vec<LinePose> = pairs.iter().map(|&[from, to]| self.geodesics.path(from, to)).collect();
        let pose_at = |share: f64| {
            let points: Vec<Point> = ways.iter().map(|way| point_along(way, share * length(way))).collect();
            let pieces = points.windows(2).flat_map(|pair| self.geodesics.path(pair[0], pair[1]).into_iter().skip(1));
            [points[0]].into_iter().chain(pieces).collect()
        };
        let mut poses = vec![pose_at(0.0)];
        self.trace(&mut poses, &pose_at);
        poses
    }

    /// Adds poses of a motion from share 0, which `poses` ends with, to share 1.
    fn trace(&self, poses: &mut Vec<LinePose>, pose_at: &dyn Fn(f64) -> LinePose) {
        let mut done = 0.0;
        let mut ahead = vec![(1.0, pose_at(1.0))];
        while let Some((share, pose)) = ahead.pop() {
            let (last, halfway) = (&poses[poses.len() - 1], f64::midpoint(done, share));
            let middle = pose_at(halfway);
            let follows = |part: f64, meant: &LinePose| {
                apart_m(&between(last, &pose, part), meant) <= STRAY_SPACINGS * self.spacing_m
            };
            // A line that slips through a neck can be right halfway, and cut a corner before or after.
            let faithful = apart_m(last, &pose) <= MAX_POSE_GAP_SPACINGS * self.spacing_m
                && follows(0.5, &middle)
                && [0.25, 0.75].into_iter().all(|part| follows(part, &pose_at(done + part * (share - done))));
            if faithful || share - done <= 0.5f64.powi(MAX_SUBDIVISIONS as i32) {
                poses.push(pose);
                done = share;
            } else {
                ahead.extend([(share, pose), (halfway, middle)]);
            }
        }
    }
}
