//! [`Reservations`] holds every drone's planned knots so far, like the reservation table of prioritised planning. It
//! adds a flight only where that keeps the separation.
//!
//! A drone is taken to rest on its last knot for ever, and nothing is added that would meet it there. So waiting is
//! always safe, and a new flight needs only a delay and a choice of layers to fit in.

use geo::{BooleanOps, MultiPolygon};
use ugs_base::geometry::{Point, Point3, distance_to_polyline, to_coord};

use crate::airspace::free_space::Airspace;
use crate::airspace::keep_out::KeepOut;
use crate::airspace::layers::{AirColumn, HeightQuery};
use crate::airspace::polygons::offset;
use crate::airspace::router::Router;
use crate::motion::parameterise::{Corners, parameterise};
use crate::motion::trajectory::KNOT_S;
use crate::motion::wind::Wind;

/// The shares of full speed that are tried. Slower flight leaves more time to change layers between obstacles.
pub const SPEED_SHARES: [f64; 3] = [1.0, 0.5, 0.2];
/// A plan's knots are whole millimetres, so a ferry to a post between two layers may find them this much too close.
const KNOT_ROUNDING_M: f64 = 0.002;
/// A drone leaves closed airspace by this share of its radius, so that it may cut the corner where it turns.
const EXIT_SHARE: f64 = 0.3;

#[derive(Clone)]
pub struct DroneTimeline {
    pub knots: Vec<Point3>,
    /// Its start and its end. There the drone only climbs, sinks or hovers, so the spacing of pads is enough.
    pub anchors: [Point; 2],
}

impl DroneTimeline {
    pub fn at(&self, knot: usize) -> Point3 {
        self.knots[knot.min(self.last())]
    }

    pub fn last(&self) -> usize {
        self.knots.len() - 1
    }

    pub fn rest(&self) -> Point3 {
        self.knots[self.last()]
    }
}

/// A flight to be fitted in: fixed across, on the lowest layer, from where the drone rests.
pub struct TrafficLeg {
    pub drone: usize,
    pub track: Vec<Point3>,
    /// Without one, it ends on any layer.
    pub end_z: Option<f64>,
    pub watch: WatchDuty,
}

/// When a drone must be low enough to see its share of a line.
#[derive(Clone, Copy, PartialEq)]
pub enum WatchDuty {
    Never,
    OnArrival,
    Throughout,
}

pub struct Reservations<'a> {
    pub airspace: &'a Airspace,
    pub timelines: Vec<DroneTimeline>,
    pub keep_out: &'a [KeepOut],
    /// Flights are planned no faster than it allows.
    pub wind: Wind,
}

impl Reservations<'_> {
    /// Flies `legs` together, as soon as possible from knot `earliest` on, and gives the knot where they set off.
    pub fn fly(&mut self, legs: &[TrafficLeg], earliest: usize) -> Option<usize> {
        let stack = &self.airspace.stack;
        let earliest = legs.iter().map(|leg| self.timelines[leg.drone].last()).fold(earliest, usize::max);
        let all_still = self.timelines.iter().map(DroneTimeline::last).fold(earliest, usize::max);
        let to_base_m = |leg: &TrafficLeg| self.timelines[leg.drone].rest().z - leg.track[0].z;
        let climbs = legs.iter().map(|leg| stack.knots_for(to_base_m(leg))).max().unwrap_or(0);
        let longest_delay = all_still - earliest + climbs + 2 * stack.knots_for(stack.step_m) * stack.layers.min(4);
        let delays = std::iter::successors(Some(0), |&delay| {
            (delay < longest_delay).then(|| (delay + 2 + delay / 3).min(longest_delay))
        });

        let mut order: Vec<&TrafficLeg> = legs.iter().collect();
        delays.map(|delay| earliest + delay).find(|&start| self.fly_from(&mut order, start))
    }

    /// Flies `legs` from this very knot, or each from the end of its timeline if that is later, or changes nothing.
    pub fn fly_from(&mut self, legs: &mut [&TrafficLeg], start: usize) -> bool {
        for _ in 0..legs.len().min(3) {
            match self.fly_at(legs, start) {
                Ok(()) => return true,
                Err(0) => break,
                // Whoever was boxed in chooses first next time.
                Err(stuck) => legs[..=stuck].rotate_right(1),
            }
        }
        false
    }

    /// Flies one drone to `to` by the shortest way, or else round whatever rests on that way.
    pub fn travel(
        &mut self,
        drone: usize,
        to: Point,
        end_z: Option<f64>,
        watch: WatchDuty,
        earliest: usize,
    ) -> Option<()> {
        let from = self.timelines[drone].rest().truncate();
        let along = |this: &mut Self, path: Vec<Point>, speed_shares: &[f64]| {
            let frames: Vec<Vec<Point3>> = this.airspace.drape(&path).into_iter().map(|at| vec![at]).collect();
            let limits = this.wind.along(to - from, this.airspace.limits.in_transit());
            speed_shares.iter().find_map(|&speed_share| {
                let track = parameterise(&frames, &limits, speed_share, Corners::Cut).tracks.swap_remove(0);
                this.fly(&[TrafficLeg { drone, track, end_z, watch }], earliest).map(drop)
            })
        };
        if from == to {
            return along(self, vec![from], &SPEED_SHARES[..1]);
        }
        let direct = self.airspace.router.path(from, to)?;
        along(self, direct.clone(), &SPEED_SHARES[..1])
            .or_else(|| along(self, self.detour(drone, from, to)?, &SPEED_SHARES[..1]))
            .or_else(|| along(self, direct, &SPEED_SHARES[1..]))
            .or_else(|| along(self, self.out_and_round(drone, to)?, &SPEED_SHARES))
    }

    /// For a drone that rests in closed airspace, with its goal on the far side: straight out first, and then round.
    fn out_and_round(&self, drone: usize, to: Point) -> Option<Vec<Point>> {
        let rest = self.timelines[drone].rest();
        let leave = |at: Point, zone: &KeepOut| {
            let depth_m = zone.depth_m(at.extend(rest.z));
            let beyond_m = if depth_m > 0.0 { depth_m + EXIT_SHARE * zone.radius_m } else { 0.0 };
            at + (at - zone.axis(at)).normalize_or_zero() * beyond_m
        };
        let exit = Some(self.keep_out.iter().fold(rest.truncate(), leave)).filter(|exit| *exit != rest.truncate())?;
        let (out, round) = (self.airspace.router.path(rest.truncate(), exit)?, self.detour(drone, exit, to)?);
        Some([&out[..], &round[1..]].concat())
    }

    fn detour(&self, drone: usize, from: Point, to: Point) -> Option<Vec<Point>> {
        let across_m = self.airspace.limits.separation.across_m;
        let others = self.timelines.iter().enumerate().filter(|(other, _)| *other != drone);
        let resting = others.map(|(_, timeline)| (vec![timeline.rest().truncate()], across_m));
        let zones = resting.chain(self.keep_out.iter().map(|zone| (zone.path.clone(), zone.radius_m)));
        let shapes: Vec<MultiPolygon> = zones
            .filter_map(|(path, radius_m)| {
                // A zone that holds an end of the way can only be left or entered by height.
                let room_m = distance_to_polyline(from, &path).min(distance_to_polyline(to, &path));
                (room_m > radius_m).then(|| match path[..] {
                    [point] => offset(&geo::Point::from(to_coord(point)), 1.03 * radius_m),
                    _ => offset(&path.iter().copied().map(to_coord).collect::<geo::LineString>(), 1.03 * radius_m),
                })
            })
            .collect();
        let anchors = self.timelines[drone].anchors;
        let bounds = offset(&self.airspace.hull([from, to, anchors[0], anchors[1]]), self.airspace.detour_m());
        Router::new(self.airspace.router.free().intersection(&bounds).difference(&geo::unary_union(&shapes)))
            .path(from, to)
    }

    /// On failure nothing has changed, and the error is the index of the leg that found no heights.
    fn fly_at(&mut self, legs: &[&TrafficLeg], start: usize) -> Result<(), usize> {
        let lengths: Vec<usize> = legs.iter().map(|leg| self.timelines[leg.drone].knots.len()).collect();
        // Those still to be fitted in count only until they set off.
        let mut counts_until = vec![usize::MAX; self.timelines.len()];
        legs.iter().for_each(|leg| counts_until[leg.drone] = start.max(self.timelines[leg.drone].last()));
        for (index, leg) in legs.iter().enumerate() {
            let Some(knots) = self.fit(leg, counts_until[leg.drone], &counts_until) else {
                legs.iter().zip(lengths).for_each(|(leg, length)| self.timelines[leg.drone].knots.truncate(length));
                return Err(index);
            };
            self.timelines[leg.drone].knots.extend(&knots[1..]);
            counts_until[leg.drone] = usize::MAX;
        }
        Ok(())
    }

    /// The leg's knots, from the drone's last one on.
    fn fit(&self, leg: &TrafficLeg, start: usize, counts_until: &[usize]) -> Option<Vec<Point3>> {
        let (heights, stack, own) = (&self.airspace.heights, &self.airspace.stack, &self.timelines[leg.drone]);
        let (first, goal) = (own.last(), leg.track[leg.track.len() - 1]);
        let (waiting, end_m) = (start - first, leg.end_z.map(|z| z - goal.z));
        let arrival = waiting + leg.track.len() - 1;
        let from_m = own.rest().z - leg.track[0].z;
        let settling = end_m.map_or(0, |end_m| {
            let from_above = stack.knots_for(end_m - stack.step_m * (stack.layers - 1) as f64);
            from_above.max(stack.knots_for(end_m - from_m)).max(stack.knots_for(end_m)) + stack.knots_for(stack.step_m)
        });
        let horizon =
            self.timelines.iter().map(|timeline| timeline.knots.len()).max().unwrap_or(0).saturating_sub(first);
        let flown = arrival + settling + 1;
        let base = |index: usize| leg.track[index.saturating_sub(waiting).min(leg.track.len() - 1)];
        let path: Vec<Point> = (0..flown.max(horizon)).map(|index| base(index).truncate()).collect();

        // A drone that is all but over its pad need not climb to get there.
        let comes_down = end_m.is_some_and(|end_m| end_m < from_m);
        let reach_m = if comes_down { stack.limits.shuffle_m } else { stack.limits.rounding_m() };
        let is_short = leg.watch == WatchDuty::Never && path.iter().all(|at| at.distance(goal.truncate()) <= reach_m);

        let taken = self.taken(leg.drone, first, &path, counts_until);
        let column = |index: usize| AirColumn {
            base_z: base(index).z,
            top_z: heights.top_z(
                path[index],
                leg.watch == WatchDuty::Throughout || leg.watch == WatchDuty::OnArrival && index >= arrival,
            ),
            at_start: is_short || index <= waiting,
            at_end: index >= arrival,
            taken: &taken[index],
        };
        let columns: Vec<AirColumn> = (0..flown).map(column).collect();
        let can_stay =
            |index: usize, z: f64| taken[index..].iter().all(|taken| crate::airspace::layers::is_free(taken, z));
        let z = stack.choose_heights(&HeightQuery {
            columns: &columns,
            start_m: from_m,
            end_m,
            arrival,
            can_stay: &can_stay,
        })?;
        Some(path.iter().zip(z).map(|(point, z)| point.extend(z)).collect())
    }

    /// For each point of `path`, one a knot from `first` on, the ranges of height that `drone` must stay out of.
    fn taken(&self, drone: usize, first: usize, path: &[Point], counts_until: &[usize]) -> Vec<Vec<(f64, f64)>> {
        let limits = &self.airspace.limits;
        let (apart, closing_m) = (limits.separation, 2.01 * limits.top_speed_mps() * KNOT_S);
        let own = &self.timelines[drone];
        let anchored = |timeline: &DroneTimeline, at: Point| {
            timeline.anchors.iter().any(|anchor| anchor.distance(at) <= limits.rounding_m())
        };
        let began_aloft = own.knots[0].z >= self.airspace.lift(own.knots[0].truncate()).z - limits.height_tolerance_m;
        let mut taken = vec![Vec::new(); path.len()];

        for (index, other) in self.timelines.iter().enumerate().filter(|(index, _)| *index != drone) {
            let at_first = other.knots[0] - own.knots[0];
            let mut step = 0;
            while step < path.len() && first + step <= counts_until[index] {
                let (here, there) = (path[step], other.at(first + step));
                let across_m = here.distance(there.truncate());
                let over_pads =
                    across_m >= apart.pads_m - 1e-6 && anchored(own, here) && anchored(other, there.truncate());
                if across_m < apart.across_m && !over_pads {
                    // Two that began too close may part, as long as they come no closer.
                    let parting = here.distance(own.knots[0].truncate()) < apart.across_m
                        && there.truncate().distance(other.knots[0].truncate()) < apart.across_m
                        && at_first.truncate().length() < apart.across_m.min(across_m + 1e-6)
                        && (at_first.length() < apart.pads_m || began_aloft && at_first.z.abs() < apart.height_m);
                    let height_m = if parting { at_first.z.abs() } else { apart.height_m - KNOT_ROUNDING_M };
                    taken[step].push((there.z - height_m, there.z + height_m));
                }
                step += 1 + ((across_m - apart.across_m).max(0.0) / closing_m) as usize;
            }
        }

        for zone in self.keep_out {
            let at_first_m = distance_to_polyline(own.knots[0].truncate(), &zone.path);
            // A drone that began inside may leave.
            let mut leaving = at_first_m < zone.radius_m && (zone.lowest_z..zone.highest_z).contains(&own.knots[0].z);
            for (taken, &here) in taken.iter_mut().zip(path) {
                let across_m = distance_to_polyline(here, &zone.path);
                leaving &= across_m < zone.radius_m && across_m >= at_first_m - 1e-6;
                if across_m < zone.radius_m && !leaving {
                    taken.push((zone.lowest_z, zone.highest_z));
                }
            }
        }
        taken
    }
}
