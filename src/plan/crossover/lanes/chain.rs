//! A [`Chain`] is a row of drones that gives way to obstacles as it crosses. The drones stay abreast. They close up
//! towards the rear where an obstacle would leave a gap, and part to pass it on both sides, with one drone watching
//! each of its flanks. While one goes round, the others wait.
//!
//! Places here are in the frame of the pass: x is along the heading, and y is across it.

use geo::MultiPolygon;
use ugs_base::geometry::{Point, Point3, length, point_along};

use crate::airspace::polygons::rings;
use crate::airspace::router::Router;
use crate::crossover::bar::HullClamp;
use crate::crossover::front::{Interval, align};
use crate::motion::limits::PlanningLimits;
use crate::motion::parameterise::{Corners, parameterise};
use crate::motion::trajectory::KNOT_S;

/// The drones are placed anew after this share of a lane's width.
const STEP_SHARE: f64 = 0.06;
/// A way round an obstacle is followed in steps of this many tolerances.
const BEND_TOLERANCES: f64 = 0.6;
/// Where the chain has to be depends on when it gets there, and that on its way. It is laid again, for the later times,
/// until it is no more than this late anywhere.
const LATENESS_S: f64 = 2.0;
const MAX_TIMING_ROUNDS: usize = 10;
/// A drone that has to fall back begins early and returns late, by this much along the heading for each metre across.
const EASING: f64 = 0.25;

/// A drone's place along the heading.
struct Post {
    at_m: f64,
    /// The rearmost place that it may be moved to.
    least_m: f64,
    /// Where the free air that it is in begins. Drones with an obstacle between them differ in this.
    air_m: f64,
    /// The most that it may be ahead of the drone behind it.
    gap_m: f64,
}

/// Moves posts back until none is more than `step_m` ahead of its drone's place in the next row or the last. Those in
/// front follow, so that no gap opens.
fn ease(rows: &mut [Vec<Post>], step_m: f64) {
    for _ in 0..2 {
        for row in 1..rows.len() {
            let (before, after) = rows.split_at_mut(row);
            let mut behind: Option<&Post> = None;
            for (last, post) in before[row - 1].iter().zip(&mut after[0]) {
                let eased_m = if last.at_m + step_m >= post.air_m { last.at_m + step_m } else { post.at_m };
                let closed_m = behind.filter(|it| it.air_m == post.air_m).map_or(post.at_m, |it| it.at_m + post.gap_m);
                post.at_m = post.at_m.min(eased_m.min(closed_m).max(post.least_m));
                behind = Some(post);
            }
        }
        rows.reverse();
    }
}

pub struct Chain<'a> {
    pub router: &'a Router,
    pub hull: &'a HullClamp,
    pub limits: PlanningLimits,
    pub along: Point,
    pub lane_m: f64,
    /// How far the ground reaches beyond the free air, towards an obstacle.
    pub band_m: f64,
    /// Whether drones see over the obstacles, as they do over no-fly zones.
    pub sees_across: bool,
    /// The edges of the air that the chain may be in.
    pub edges: Vec<[Point; 2]>,
}

pub fn edges_of(air: &MultiPolygon, along: Point) -> Vec<[Point; 2]> {
    let edges = |ring: Vec<Point>| Vec::from_iter((0..ring.len()).map(|at| [ring[at], ring[(at + 1) % ring.len()]]));
    air.iter().flat_map(rings).flat_map(edges).map(|edge| edge.map(|at| align(at, along))).collect()
}

impl Chain<'_> {
    /// Each drone's knots, from its place in `from` to one side and across to the other. `rear_m` gives the rear end of the
    /// chain at a time.
    pub fn cross(
        &self,
        from: &[Point],
        [start_m, end_m]: [f64; 2],
        rear_m: impl Fn(f64) -> f64,
    ) -> Option<Vec<Vec<Point>>> {
        let steps = ((end_m - start_m).abs() / (STEP_SHARE * self.lane_m)).ceil().max(1.0) as usize;
        let across_m = |step: usize| start_m + (end_m - start_m) * step as f64 / steps as f64;
        let mut times_s = vec![0.0; steps + 1];
        for _ in 0..MAX_TIMING_ROUNDS {
            let posts = |step: usize| self.posts(from.len(), rear_m(times_s[step]), across_m(step));
            let mut rows: Vec<_> = (0..=steps).map(posts).collect();
            ease(&mut rows, EASING * (across_m(1) - start_m).abs());
            let (mut frames, mut reached) = (vec![from.to_vec()], Vec::new());
            for (step, row) in rows.iter().enumerate() {
                let place = |post: &Post| self.hull.draw_in(self.along.rotate(Point::new(post.at_m, across_m(step))));
                let places: Option<Vec<_>> = row.iter().map(|post| self.router.nearest_free(place(post))).collect();
                frames.extend(self.way(&frames[frames.len() - 1], &places?)?);
                reached.push(frames.len() - 1);
            }
            let level: Vec<Vec<Point3>> =
                frames.iter().map(|frame| frame.iter().map(|at| at.extend(0.0)).collect()).collect();
            let timed = parameterise(&level, &self.limits, 1.0, Corners::Cut);
            let mut is_in_time = true;
            for (time_s, frame) in times_s.iter_mut().zip(reached) {
                let true_s = timed.frames.partition_point(|&it| it < frame) as f64 * KNOT_S;
                is_in_time &= true_s <= *time_s + LATENESS_S;
                *time_s = time_s.max(true_s);
            }
            if is_in_time {
                return Some(timed.tracks.iter().map(|track| track.iter().map(|at| at.truncate()).collect()).collect());
            }
        }
        None
    }

    /// The free air on the line that is so far across, from the rear forwards.
    fn free(&self, across_m: f64) -> Vec<Interval> {
        let crossing = self.edges.iter().filter(|[from, to]| (from.y < across_m) != (to.y < across_m));
        let mut ends_m: Vec<_> =
            crossing.map(|[from, to]| from.lerp(*to, (across_m - from.y) / (to.y - from.y)).x).collect();
        ends_m.sort_by(f64::total_cmp);
        ends_m.as_chunks().0.iter().map(|&[low, high]| Interval { low, high }).collect()
    }

    /// Each drone keeps to the middle of its lane, unless it has to be farther back to leave no gap, or farther on to be
    /// clear of an obstacle.
    fn posts(&self, drones: usize, rear_m: f64, across_m: f64) -> Vec<Post> {
        let (step_m, half_m) = (STEP_SHARE * self.lane_m, self.lane_m / 2.0);
        let [free, before, after] = [0.0, -2.0, 2.0].map(|steps| self.free(across_m + steps * step_m));
        // Where two footprints meet by an obstacle, they have to overlap enough to see up to it together.
        let narrow_m = (half_m.powi(2) - (self.band_m + step_m).powi(2)).max(half_m.powi(2) / 4.0).sqrt();
        let is_clear = |at_m: f64, free: &Vec<Interval>| {
            free.iter().any(|air| air.low < at_m - step_m && at_m + step_m < air.high)
        };
        let flank_m = (narrow_m - self.band_m).max(0.0);
        let (mut watched_m, mut posts) = (rear_m, Vec::<Post>::new());
        for lane in 0..drones {
            let is_open = [&free, &before, &after].into_iter().all(|free| is_clear(watched_m, free));
            let lost_m = if is_open { 0.0 } else { half_m - narrow_m };
            let (last_m, middle_m) = (posts.last().map(|last| last.at_m), rear_m + (lane as f64 + 0.5) * self.lane_m);
            let gap_m = self.lane_m - 2.0 * lost_m;
            let mut post = Post { at_m: middle_m, least_m: f64::MIN, air_m: f64::MIN, gap_m };
            if let Some(&Interval { low, high }) = free.iter().find(|air| air.high + self.band_m > watched_m) {
                let farthest_m =
                    (watched_m + half_m - if lane > 0 { 2.0 * lost_m } else { lost_m }).max(low + flank_m).min(high);
                let at_m = last_m
                    .map_or(middle_m, |last_m| middle_m.max(last_m + self.limits.closest_m()))
                    .max(low)
                    .min(farthest_m);
                let watches_the_flank = high - at_m <= flank_m;
                let least_m = if watches_the_flank && lane + 1 < drones { low.max(high - flank_m) } else { low };
                let seen_m = if self.sees_across { at_m + half_m } else { (at_m + half_m).min(high) };
                // A flank that it does not watch is left to the next drone.
                watched_m = if watches_the_flank { seen_m.max(high + self.band_m) } else { seen_m.min(high) };
                post = Post { at_m, least_m, air_m: low, gap_m };
            }
            posts.push(post);
        }
        for lane in (1..drones).rev() {
            if posts[lane - 1].air_m == posts[lane].air_m {
                posts[lane - 1].least_m = posts[lane - 1].least_m.max(posts[lane].least_m - posts[lane].gap_m);
            }
        }
        posts
    }

    /// The frames in which all drones fly from some posts to the next, without the first.
    fn way(&self, from: &[Point], to: &[Point]) -> Option<Vec<Vec<Point>>> {
        let ways: Vec<_> = from.iter().zip(to).map(|(&from, &to)| self.router.path(from, to)).collect::<Option<_>>()?;
        let bent_m = ways.iter().filter(|way| way.len() > 2).map(|way| length(way)).fold(0.0, f64::max);
        let steps = (bent_m / (BEND_TOLERANCES * self.limits.shuffle_m)).ceil().max(1.0);
        let frame = |step: usize| ways.iter().map(|way| point_along(way, length(way) * step as f64 / steps)).collect();
        Some((1..=steps as usize).map(frame).collect())
    }
}
