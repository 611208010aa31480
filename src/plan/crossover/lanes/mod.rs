//! [`Lanes`] plans the passes of a crossover among walls and no-fly zones, where a rigid row cannot fly.
//!
//! Each drone has a lane, which is its part of the band that the row would watch. A target can change only to a lane
//! farther forward, so the drones need not keep abreast, as long as none overtakes one to its rear. Each flies down the
//! middle of its lane while it can. Otherwise it flies to a place from which it sees the lane's hindmost contamination,
//! which the judge's flood keeps track of. That finds every nook, but is slow, so `abreast` is tried first.

mod abreast;
mod chain;

use std::borrow::Cow;
use std::sync::Arc;

use geo::MultiPolygon;
use ugs_base::geometry::{Point, length, polygon};
use ugs_judge::contamination::{Cells, Contamination, Field};

use super::bar::HullClamp;
use super::flights::FleetTracks;
use super::front::{Interval, align, direction};
use super::rates::CrossoverRates;
use super::viewpoint::{ViewpointFinder, square};
use crate::airspace::heights::LayerHeights;
use crate::airspace::router::Router;
use crate::motion::parameterise::{Corners, parameterise};
use crate::motion::trajectory::KNOT_S;

/// The flood runs this much faster than the target, which is the time in hand; the lanes drift faster still, so that
/// the flood's steps do not spill back into them.
const FLOOD_SPEED_FACTOR: f64 = 1.08;
const DRIFT_SPEED_FACTOR: f64 = 1.15;
/// A lane's width, as a share of the spacing. The rest lets a drone be a little off its middle.
const LANE_SHARE: f64 = 0.9;
/// Ways round walls are all corners, and a drone that strays in them holds the fleet up.
const ACCELERATION_SHARE: f64 = 0.75;
/// A drone that has to wait looks again after this long.
const WAIT_KNOTS: usize = 3;
/// Passes in a row that may fail to gain ground, as they do at a large obstacle.
const MAX_IDLE_LANE_PASSES: usize = 3;
/// What each metre of wall costs, in metres of lane. It was fitted to a plot with nine buildings.
pub const FLOWN_PER_WALL: f64 = 1.3;

pub struct Lanes<'a> {
    rates: CrossoverRates,
    router: &'a Router,
    hull: &'a HullClamp,
    viewpoints: ViewpointFinder<'a>,
    field: Arc<Field>,
    flood: Contamination,
    along: Point,
    /// The corners of what may cast a shadow, along the heading and to its left.
    obstacles: Vec<Point>,
    /// Each drone's knots in each sortie.
    sorties: Vec<Vec<Vec<Point>>>,
    /// The present knot of the last sortie, and the time then.
    knot: usize,
    now_s: f64,
    lifted_s: f64,
    /// Nooks that no drone can see into.
    given_up: Cells,
    /// The cells of each piece that is still to be swept, if there are several. The last is the present one.
    pieces: Vec<Cells>,
}

/// One pass. Places in it are `Point`s of distance along the heading, and of distance in the way that it crosses.
struct LanePass {
    rank: f64,
    /// 1 to cross to the left, -1 to the right.
    side: f64,
    /// For each lane, how far across it is clear, or will be before its neighbour gets there.
    clear_to_m: Vec<f64>,
    /// For each lane, whether its drone has yet to fly to its start.
    is_new: Vec<bool>,
}

pub struct LaneSweep {
    pub sorties: Vec<FleetTracks>,
    pub given_up: Cells,
    pub in_hand_s: f64,
}

/// Clockwise from north. The long side of every footprint lies across the lanes.
fn bearing_rad(along: Point) -> f64 {
    along.x.atan2(along.y)
}

impl<'a> Lanes<'a> {
    pub fn new(
        flood: Contamination,
        heading: usize,
        rates: CrossoverRates,
        (router, heights): (&'a Router, &'a LayerHeights),
        hull: &'a HullClamp,
        shadowing_corners: &[Point],
    ) -> Self {
        let (field, along) = (flood.field().clone(), direction(heading));
        let obstacles = shadowing_corners.iter().map(|&at| align(at, along)).collect();
        let viewpoints = ViewpointFinder::new(field.clone(), router, heights, &rates, bearing_rad(along));
        let (sorties, given_up) = (Vec::new(), Cells::default());
        Self {
            rates,
            router,
            hull,
            viewpoints,
            field,
            flood,
            along,
            obstacles,
            sorties,
            knot: 0,
            now_s: 0.0,
            lifted_s: 0.0,
            given_up,
            pieces: Vec::new(),
        }
    }

    /// Makes it clear these pieces of ground in turn, so that no pass has to go round what lies between them.
    pub fn piece_by_piece(self, pieces: &[MultiPolygon]) -> Self {
        let cells = pieces.iter().rev().map(|piece| self.field.with_region(piece).region().clone());
        let pieces = cells.filter(|cells| cells.intersects(self.flood.contaminated())).collect();
        Self { pieces, ..self }
    }

    /// The contamination that the passes are after.
    fn quarry(&self) -> Cow<'_, Cells> {
        let all = self.flood.contaminated();
        self.pieces
            .last()
            .map(|piece| all.intersection(piece))
            .filter(|cells| !cells.is_empty())
            .map_or(Cow::Borrowed(all), Cow::Owned)
    }

    /// Goes on to the next piece if the present one is clear, and returns whether it was.
    fn leaves_piece(&mut self) -> bool {
        self.pieces.pop_if(|piece| !piece.intersects(self.flood.contaminated())).is_some()
    }

    /// None if the target outruns the passes, or they take longer than `limit_s`.
    pub fn sweep(mut self, limit_s: f64) -> Option<LaneSweep> {
        self.set_out((self.rates.starts[0], self.rates.ready_s))?;
        let (mut farthest_m, mut idle, mut passes) = (f64::MIN, 0, 0.0_f64);
        while !self.flood.is_clear() {
            while self.leaves_piece() {
                farthest_m = f64::MIN;
            }
            let mut pass = self.next_pass(self.position(0));
            passes += 1.0;
            let level_m = pass.rank - self.reach_m(0.0);
            (farthest_m, idle) = if level_m > farthest_m + 1.0 { (level_m, 0) } else { (farthest_m, idle + 1) };
            if idle > MAX_IDLE_LANE_PASSES * self.sorties.len() || self.now_s > limit_s {
                return None;
            }
            // By then the target has walked twice the bar's length.
            let until_s = limit_s.min(self.now_s + 2.0 * self.rates.length_m() / self.rates.drift_mps);
            while pass.clear_to_m.iter().any(|clear_to_m| clear_to_m.is_finite()) && !self.flood.is_clear() {
                if self.now_s > until_s {
                    return None;
                } else if !self.is_in_time() {
                    self.land()?;
                    break;
                } else if self.leaves_piece() {
                    farthest_m = f64::MIN;
                    break;
                }
                for lane in 0..self.rates.drones {
                    if self.tracks()[lane].len() <= self.knot + 1 {
                        self.steer(lane, &mut pass)?;
                    }
                }
                self.step();
            }
        }
        self.come_to_rest();
        Some(self.finish(passes))
    }

    fn finish(self, passes: f64) -> LaneSweep {
        let in_hand_s = ((FLOOD_SPEED_FACTOR - 1.0) * self.now_s / passes.max(1.0)).floor();
        let sorties =
            self.sorties.into_iter().map(|each| FleetTracks { each, bearings_rad: vec![bearing_rad(self.along)] });
        LaneSweep { in_hand_s, sorties: sorties.collect(), given_up: self.given_up }
    }

    fn tracks(&self) -> &[Vec<Point>] {
        &self.sorties[self.sorties.len() - 1]
    }

    fn position(&self, lane: usize) -> Point {
        let track = &self.tracks()[lane];
        track[self.knot.min(track.len() - 1)]
    }

    fn reach_m(&self, later_s: f64) -> f64 {
        DRIFT_SPEED_FACTOR * self.rates.drift_mps * (self.now_s + later_s)
    }

    fn width_m(&self) -> f64 {
        LANE_SHARE * self.rates.spacing_m
    }

    fn watch(&mut self, seen: &Cells, for_s: f64) {
        self.flood.watch(seen.union(&self.given_up), FLOOD_SPEED_FACTOR * for_s);
        self.now_s += for_s;
    }

    fn step(&mut self) {
        self.knot += 1;
        let places: Vec<_> = (0..self.rates.drones).map(|lane| self.position(lane)).collect();
        let seen = self.viewpoints.seen_from(&places);
        self.watch(&seen, KNOT_S);
    }

    /// Begins a sortie with each drone at the start of its lane.
    fn set_out(&mut self, (from, ready_s): (Point, f64)) -> Option<()> {
        self.watch(&Cells::default(), ready_s);
        let pass = self.next_pass(from);
        let starts = |this: &Self, pass: &LanePass| {
            let start = |lane: usize| {
                let post = this.hull.draw_in(this.middle(pass, lane, pass.clear_to_m[0], 0.0));
                this.viewpoints.reachable_near(from, post)
            };
            (0..this.rates.drones).map(start).collect::<Option<Vec<_>>>()
        };
        let out_s = |&(to, way_m): &(Point, f64)| self.rates.transit.across_s((to - from).normalize_or_zero() * way_m);
        let longest_s = starts(self, &pass)?.iter().map(out_s).fold(0.0, f64::max);
        self.watch(&Cells::default(), longest_s);
        let pass = self.next_pass(from);
        self.sorties.push(starts(self, &pass)?.into_iter().map(|(at, _)| vec![at]).collect());
        self.knot = 0;
        Some(())
    }

    fn is_in_time(&self) -> bool {
        let lasts = |track: &Vec<Point>| {
            let end_s = self.now_s + track.len().saturating_sub(self.knot) as f64 * KNOT_S;
            // Another stretch may begin before the next look.
            let stretch_s = self.rates.length_m() / self.rates.limits.speed_mps;
            self.rates.gets_home(self.sorties.len() - 1, end_s + stretch_s - self.lifted_s, track[track.len() - 1])
        };
        self.tracks().iter().all(lasts)
    }

    fn come_to_rest(&mut self) {
        let knots = self.tracks().iter().map(Vec::len).max().unwrap_or(0);
        while self.knot + 1 < knots {
            self.step();
        }
        let tracks = self.sorties.last_mut().into_iter().flatten();
        tracks.for_each(|track| track.resize(knots, track[track.len() - 1]));
    }

    fn land(&mut self) -> Option<()> {
        (self.knot > 0).then_some(())?;
        self.come_to_rest();
        let ways_s = (0..self.rates.drones).map(|lane| self.rates.transit.home_s(self.position(lane)));
        self.watch(&Cells::default(), 1.2 * ways_s.fold(0.0, f64::max) + self.rates.battery_change_s);
        self.lifted_s = self.now_s;
        self.set_out((self.rates.transit.pads, self.rates.transit.climb_s))
    }

    /// The pass over the rearmost contamination, from the side that is nearer to `from`.
    fn next_pass(&self, from: Point) -> LanePass {
        let quarry = self.quarry();
        let places = || self.viewpoints.outline_of(&quarry).map(|at| align(at, self.along));
        let rear_m = places().map(|at| at.x).fold(f64::INFINITY, f64::min);
        let band = places().filter(|at| at.x < rear_m + self.rates.length_m());
        let (width, from_m) = (band.fold(Interval::EMPTY, |width, at| width.with(at.y)), align(from, self.along).y);
        let (side, start_m) =
            if from_m - width.low < width.high - from_m { (1.0, width.low) } else { (-1.0, -width.high) };
        LanePass {
            rank: rear_m + self.reach_m(0.0),
            side,
            clear_to_m: vec![start_m; self.rates.drones],
            is_new: vec![true; self.rates.drones],
        }
    }

    fn in_pass(&self, pass: &LanePass, at: Point) -> Point {
        align(at, self.along) * Point::new(1.0, pass.side)
    }

    /// The middle of a lane, so far across and so much later.
    fn middle(&self, pass: &LanePass, lane: usize, across_m: f64, later_s: f64) -> Point {
        let along_m = pass.rank + (lane as f64 + 0.5) * self.width_m() - self.reach_m(later_s);
        self.along.rotate(Point::new(along_m, across_m * pass.side))
    }

    /// The contamination in a lane, between two distances across. The first lane has all that is behind it too.
    fn contaminated(&self, pass: &LanePass, lane: usize, across: Interval) -> Cells {
        let middle_m = self.along.dot(self.middle(pass, lane, 0.0, 0.0));
        let rear_m = middle_m - if lane == 0 { self.rates.length_m() } else { self.width_m() / 2.0 };
        let front_m = middle_m + self.width_m() / 2.0;
        let corners = [(rear_m, across.low), (front_m, across.low), (front_m, across.high), (rear_m, across.high)];
        let strip = polygon(&corners.map(|(x, y)| self.along.rotate(Point::new(x, y * pass.side))));
        self.field.cells_of(&MultiPolygon::from(strip)).intersection(&self.quarry())
    }

    /// Gives a drone that is at rest its next stretch.
    fn steer(&mut self, lane: usize, pass: &mut LanePass) -> Option<()> {
        const FAR_M: f64 = 1e5;
        let (here, radius_m) = (self.position(lane), LANE_SHARE * self.viewpoints.radius_m);
        let cells = self.contaminated(pass, lane, Interval { low: -FAR_M, high: FAR_M });
        let places = self.viewpoints.outline_of(&cells).map(|at| (self.in_pass(pass, at).y, at));
        let (left, hindmost) = places.fold((Interval::EMPTY, here), |(left, hindmost), (across_m, at)| {
            (left.with(across_m), if across_m < left.low { at } else { hindmost })
        });
        let allowed_m = pass.clear_to_m[..lane].iter().copied().fold(f64::INFINITY, f64::min);
        if left.is_empty() || pass.clear_to_m[lane].is_infinite() {
            pass.clear_to_m[lane] = allowed_m;
            return self.fly(lane, &[here], WAIT_KNOTS);
        }
        pass.clear_to_m[lane] = left.low;
        let is_new = std::mem::take(&mut pass.is_new[lane]);
        if let Some(end_m) = self.free_run(pass, lane, left) {
            let (from_m, to_m) = (self.in_pass(pass, here).y, end_m.min(self.allowed_m(pass, lane)));
            if to_m < end_m.min(from_m + radius_m) {
                return self.fly(lane, &[here], WAIT_KNOTS);
            }
            let run_s = self.flight_s(to_m - from_m);
            if let Some(way) = self.router.path(here, self.middle(pass, lane, to_m, run_s)) {
                pass.clear_to_m[lane] = to_m.max(left.low);
                return self.fly(lane, &way, 1);
            }
        }
        if left.low > allowed_m + radius_m && here.distance(hindmost) < 2.0 * radius_m {
            return self.fly(lane, &[here], WAIT_KNOTS);
        }
        let way_s = self.flight_s(here.distance(self.middle(pass, lane, left.low, 0.0)));
        let entry_m = left.low - if is_new { 0.0 } else { DRIFT_SPEED_FACTOR * self.rates.drift_mps * way_s };
        let way_s = self.flight_s(here.distance(self.middle(pass, lane, entry_m, way_s)));
        let entry = self.middle(pass, lane, entry_m, way_s);
        let nearby = self.contaminated(pass, lane, Interval { low: -FAR_M, high: left.low + 0.6 * radius_m });
        // The lane's middle is of use only where the drone can go on along it.
        let onward = self.middle(pass, lane, entry_m + radius_m, way_s);
        let entry = Some(entry).filter(|&entry| left.high > left.low + radius_m && self.is_open(entry, onward));
        if let Some(way) = entry.filter(|_| is_new).and_then(|entry| self.router.path(here, entry)) {
            return self.fly(lane, &way, 1);
        }
        match self.viewpoints.way_to_see(here, hindmost, &nearby, entry) {
            Ok(way) => self.fly(lane, &way, 2),
            Err(seen) => {
                let nook = self.field.cells_of(&square(hindmost, radius_m / 8.0)).intersection(&cells);
                self.given_up = self.given_up.union(&nook.difference(&seen));
                Some(())
            }
        }
    }

    /// How far across a drone may fly at once: as far as those to its rear will be clear, if they are abreast of it.
    fn allowed_m(&self, pass: &LanePass, lane: usize) -> f64 {
        let across_m = |lane: usize| self.in_pass(pass, self.position(lane)).y;
        let limit_m = |rear: usize| match pass.clear_to_m[rear] {
            clear_to_m if clear_to_m.is_infinite() || across_m(rear) > across_m(lane) - self.width_m() / 6.0 => {
                clear_to_m
            }
            clear_to_m => clear_to_m.min(across_m(rear)),
        };
        (0..lane).map(limit_m).fold(f64::INFINITY, f64::min)
    }

    /// How far across a drone can fly down the middle of its lane, if it is there with all that is `left` ahead of it.
    fn free_run(&self, pass: &LanePass, lane: usize, left: Interval) -> Option<f64> {
        let (here, radius_m) = (self.position(lane), LANE_SHARE * self.viewpoints.radius_m);
        let at = self.in_pass(pass, here);
        let is_set = here.distance(self.middle(pass, lane, at.y, 0.0)) < 0.12 * radius_m;
        (is_set && left.low > at.y && left.low < at.y + 2.0 * radius_m).then_some(())?;
        // An obstacle leaves shadows, which the drone must not leave far behind.
        let in_lane = self.obstacles.iter().filter(|corner| (corner.x - at.x).abs() < 0.75 * self.width_m());
        let next_m = in_lane.map(|corner| corner.y * pass.side).filter(|&y| y > at.y - radius_m).fold(1e9, f64::min);
        let end_m = next_m.max(at.y + 1.2 * radius_m).min(left.high).max(at.y + 0.2 * radius_m);
        let run_s = |to_m: f64| self.flight_s(to_m - at.y);
        let ends =
            std::iter::successors(Some(end_m), |to_m| Some(to_m - 0.3 * radius_m).filter(|to_m| *to_m > left.low));
        ends.into_iter().find(|&to_m| self.is_open(here, self.middle(pass, lane, to_m, run_s(to_m))))
    }

    /// About how long a straight flight takes, with the knots that smooth it.
    fn flight_s(&self, distance_m: f64) -> f64 {
        let (speed_mps, acceleration_mps2) = (self.rates.limits.speed_mps, self.rates.limits.acceleration_mps2);
        let top_mps = speed_mps.min((distance_m.abs() * acceleration_mps2).sqrt());
        if top_mps > 0.0 { distance_m.abs() / top_mps + top_mps / acceleration_mps2 + 4.0 * KNOT_S } else { 0.0 }
    }

    fn is_open(&self, from: Point, to: Point) -> bool {
        self.router.contains(from)
            && self.router.contains(to)
            && self.router.path(from, to).is_some_and(|way| length(&way) < from.distance(to) + 0.01)
    }

    fn fly(&mut self, lane: usize, way: &[Point], rest_knots: usize) -> Option<()> {
        let frames: Vec<_> = way.iter().map(|at| vec![at.extend(0.0)]).collect();
        let mut limits = self.rates.transit.wind.along(way[way.len() - 1] - way[0], self.rates.limits);
        limits.acceleration_mps2 *= if way.len() > 2 { ACCELERATION_SHARE } else { 1.0 };
        let flight = parameterise(&frames, &limits, 1.0, Corners::Cut).tracks.swap_remove(0);
        let (knot, track) = (self.knot, &mut self.sorties.last_mut()?[lane]);
        track.resize(knot + 1, way[0]);
        track.extend(flight[1..].iter().map(|at| at.truncate()));
        track.extend(std::iter::repeat_n(way[way.len() - 1], rest_knots));
        Some(())
    }
}
