//! [`Crews`]: puts drones on a line, moves them with it and lets them go, with the line covered throughout.

use super::KNOT_S;
use super::assign::{Reach, assign};
use super::posts::{Measured, Spacing, evenly, match_in_order, spread_between};
use super::roster::Roster;
use super::timing::{self, Corners};
use super::traffic::{Leg, PACES, Traffic, Watch};
use super::way::REMEDIES;
use crate::geometry::{Point, length};

/// No separated flight was found near this place.
#[derive(Debug, Clone, Copy)]
pub struct Jam(pub Point);

/// A line and its drones, in order from its first end.
pub struct Held {
    pub pose: Measured,
    pub crew: Vec<usize>,
    pub arcs: Vec<f64>,
    /// The knot from which the line rests here with this crew.
    pub ready: usize,
    pub entry: Option<usize>,
}

pub struct Crews<'a> {
    pub traffic: Traffic<'a>,
    pub spacing: Spacing,
    pub corners: Corners,
    /// For a drone on no line, the knot at which it left its last.
    pub free_from: Vec<Option<usize>>,
    pub roster: Roster,
}

impl Crews<'_> {
    pub fn free(&self) -> Vec<usize> {
        (0..self.free_from.len()).filter(|&drone| self.free_from[drone].is_some()).collect()
    }

    /// Ends the line's entry in the roster, and begins one for the crew that it has now.
    pub fn enter(&mut self, line: &mut Held) {
        if let Some(entry) = line.entry.take() {
            self.roster.end(entry, line.ready);
        }
        if !line.crew.is_empty() {
            line.entry = Some(self.roster.begin(line.ready, &line.crew, &line.pose.points));
        }
    }

    /// Where `drones` should end up on `pose`, so that the arrangement `next` of any size takes little to reach.
    pub fn approach(&self, pose: &Measured, drones: usize, next: &[f64]) -> Vec<f64> {
        let even = evenly(pose.length_m(), drones);
        if next.len() > drones {
            self.spacing.cover(pose.length_m(), &pick(next, &match_in_order(&even, next)))
        } else {
            spread_between(&match_in_order(next, &even), next, drones, pose.length_m())
        }
    }

    /// Brings in free drones until the line has as many as `wanted` has posts. Its own drones stay where they are.
    pub fn reinforce(&mut self, line: &mut Held, wanted: &[f64]) -> Result<(), Jam> {
        let (places, length_m) = (match_in_order(&line.arcs, wanted), line.pose.length_m());
        let as_they_are = spread_between(&places, &line.arcs, wanted.len(), length_m);
        let as_wanted = spread_between(&places, &pick(wanted, &places), wanted.len(), length_m);
        let mut arcs: Vec<f64> =
            (0..wanted.len()).map(|place| wanted[place] + as_they_are[place] - as_wanted[place]).collect();
        if !arcs.is_sorted() || arcs[0] < 0.0 || arcs[arcs.len() - 1] > length_m {
            arcs = as_they_are;
        }
        let empty: Vec<usize> = (0..wanted.len()).filter(|place| !places.contains(place)).collect();
        let posts = line.pose.posts(&pick(&arcs, &empty));
        let joiners = self.choose(&posts, line.ready)?;

        let mut coming: Vec<(usize, Point)> = joiners.iter().copied().zip(posts).collect();
        let left_from: Vec<Option<usize>> = self.free_from.clone();
        joiners.iter().for_each(|&drone| self.free_from[drone] = None);
        let mut remedies = REMEDIES.iter();
        while let Some(&(drone, post)) = coming.first() {
            let before = coming.len();
            coming.retain(|&(drone, post)| {
                self.traffic.travel(drone, post, None, Watch::OnArrival, left_from[drone].unwrap_or(0)).is_none()
            });
            if coming.len() < before {
                remedies = REMEDIES.iter();
                continue;
            }
            let from = self.traffic.timelines[drone].rest().truncate();
            let ways = [self.traffic.airspace.router.path(from, post).ok_or(Jam(post))?];
            if !remedies.any(|&remedy| self.make_way(remedy, &[drone], &ways)) {
                return Err(Jam(post));
            }
        }
        for (&place, &drone) in empty.iter().zip(&joiners) {
            line.crew.insert(place, drone);
            line.ready = line.ready.max(self.traffic.timelines[drone].last()).max(left_from[drone].unwrap_or(0));
        }
        line.arcs = arcs;
        self.enter(line);
        Ok(())
    }

    fn choose(&self, posts: &[Point], needed_by: usize) -> Result<Vec<usize>, Jam> {
        let (airspace, free) = (self.traffic.airspace, self.free());
        if free.len() < posts.len() {
            return Err(Jam(posts[0]));
        }
        let reach = |post: Point, drone: usize| {
            let timeline = &self.traffic.timelines[drone];
            let way = airspace.router.path(timeline.rest().truncate(), post).ok_or(Jam(post))?;
            let travel_s = length(&way) / airspace.limits.transit_mps;
            let leaves_s = timeline.last().max(self.free_from[drone].unwrap_or(0)) as f64 * KNOT_S;
            Ok(Reach { arrival_s: (leaves_s + travel_s).max(needed_by as f64 * KNOT_S), travel_s })
        };
        let to_post = |&post: &Point| free.iter().map(|&drone| reach(post, drone)).collect();
        let table: Vec<Vec<Reach>> = posts.iter().map(to_post).collect::<Result<_, Jam>>()?;
        Ok(pick(&free, &assign(&table)))
    }

    /// Lets drones go until `drones` are left, after those have spread out to cover the line alone.
    pub fn thin_out(&mut self, line: &mut Held, drones: usize) -> Result<(), Jam> {
        let length_m = line.pose.length_m();
        let staying = match_in_order(&evenly(length_m, drones), &line.arcs);
        let arcs = self.spacing.cover(length_m, &pick(&line.arcs, &staying));
        if !same(&arcs, &pick(&line.arcs, &staying)) {
            self.rearrange(line, &spread_between(&staying, &arcs, line.crew.len(), length_m))?;
        }
        let crew = pick(&line.crew, &staying);
        line.crew
            .iter()
            .filter(|drone| !crew.contains(drone))
            .for_each(|&drone| self.free_from[drone] = Some(line.ready));
        (line.crew, line.arcs) = (crew, pick(&line.arcs, &staying));
        self.enter(line);
        Ok(())
    }

    pub fn dismiss(&mut self, mut line: Held) {
        line.crew.drain(..).for_each(|drone| self.free_from[drone] = Some(line.ready));
        self.enter(&mut line);
    }

    /// Slides the crew along the line at rest. Between two arrangements that cover it, every blend does.
    pub fn rearrange(&mut self, line: &mut Held, arcs: &[f64]) -> Result<(), Jam> {
        if same(arcs, &line.arcs) {
            return Ok(());
        }
        const STEPS: usize = 12;
        let blend = |step: usize| {
            line.arcs.iter().zip(arcs).map(|(from, to)| from + (to - from) * step as f64 / STEPS as f64).collect()
        };
        let blends: Vec<Vec<f64>> = (0..=STEPS).map(blend).collect();
        self.carry(line, &vec![line.pose.clone(); STEPS + 1], &blends)
    }

    /// Moves the line through `poses`, with its crew at the given arcs on each.
    pub fn carry(&mut self, line: &mut Held, poses: &[Measured], arcs: &[Vec<f64>]) -> Result<(), Jam> {
        let airspace = self.traffic.airspace;
        let lifted = |(pose, arcs): (&Measured, &Vec<f64>)| {
            pose.posts(arcs).into_iter().map(|post| airspace.lift(post)).collect()
        };
        let mut frames: Vec<Vec<_>> = poses.iter().zip(arcs).map(lifted).collect();
        frames[0] =
            line.crew.iter().map(|&drone| airspace.lift(self.traffic.timelines[drone].rest().truncate())).collect();
        let at_pace = |this: &mut Self, pace: f64| {
            let timing::Schedule { tracks, frames } = timing::schedule(&frames, &airspace.limits, pace, this.corners);
            let leg = |(&drone, track)| Leg { drone, track, end_z: None, watch: Watch::Throughout };
            let legs: Vec<Leg> = line.crew.iter().zip(tracks).map(leg).collect();
            Some((this.traffic.fly(&legs, line.ready)?, frames))
        };
        let way = |post: usize| frames.iter().map(|frame| frame[post].truncate()).collect();
        let ways: Vec<Vec<Point>> = (0..line.crew.len()).map(way).collect();
        let mut at_any_pace = |paces: &[f64]| {
            let fly = |this: &mut Self| paces.iter().find_map(|&pace| at_pace(this, pace));
            let mut remedies = REMEDIES.into_iter();
            fly(self)
                .or_else(|| remedies.find_map(|remedy| self.make_way(remedy, &line.crew, &ways).then(|| fly(self))?))
        };
        let is_long = poses.len() > 2 && ways.iter().any(|way| length(way) > airspace.limits.separation.across_m);
        let Some((start, pose_at_knot)) = at_any_pace(if is_long { &PACES[..1] } else { &PACES }) else {
            if !is_long {
                return Err(Jam(ways[0][0]));
            }
            // A stop halfway lets everyone change layers.
            let half = poses.len() / 2;
            self.carry(line, &poses[..=half], &arcs[..=half])?;
            return self.carry(line, &poses[half..], &arcs[half..]);
        };

        let entry = line.entry.expect("a line with a crew is on the roster");
        for (knot, &pose) in pose_at_knot.iter().enumerate().rev().step_by(2).rev() {
            self.roster.note_pose(entry, start + knot, &poses[pose].points);
        }
        line.ready = start + pose_at_knot.len() - 1;
        (line.pose, line.arcs) = (poses[poses.len() - 1].clone(), arcs[poses.len() - 1].clone());
        Ok(())
    }
}

fn pick<T: Copy>(values: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&place| values[place]).collect()
}

fn same(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-3)
}
