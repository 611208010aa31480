//! Estimates how long a [`Sweep`] takes, in order to rank candidates. Time is counted in metres of flight at full
//! speed, and drones are taken never to be in each other's way.

use std::collections::HashMap;

use ugs_base::geometry::{Point, length};

use super::pose::{flight_m, posts};
use super::{LineId, LinePose, Sweep, SweepStep, drones_for};

/// What it costs to stop a line and start it again, in spacings of flight.
pub const STOP_SPACINGS: f64 = 0.35;

/// A turn that is spread over this many spacings of flight or more takes no braking.
const TURN_SPACINGS: f64 = 0.2;

pub fn quickest_first(sweeps: Vec<Sweep>, spacing_m: f64) -> Vec<Sweep> {
    let mut timed: Vec<_> = sweeps.into_iter().map(|sweep| (duration_m(&sweep, spacing_m), sweep)).collect();
    timed.sort_by(|a, b| a.0.total_cmp(&b.0));
    timed.dedup_by(|next, kept| next.0 - kept.0 < 1e-6);
    timed.into_iter().map(|(_, sweep)| sweep).collect()
}

/// Every step starts once its line is free and the drones that it needs have flown in.
pub fn duration_m(sweep: &Sweep, spacing_m: f64) -> f64 {
    let need = |pose: &[Point]| drones_for(length(pose), spacing_m);
    let middle = |pose: &[Point]| posts(pose, spacing_m)[1];
    let mut idle = IdleDrones::new(sweep.drones, None, Point::distance);
    let mut crews: HashMap<LineId, Crew> = HashMap::new();
    let mut end_m: f64 = 0.0;
    for step in &sweep.steps {
        let mut take = |line| crews.remove(line).expect("a step's line is open");
        match step {
            SweepStep::Open { line, pose } => {
                let nobody = Crew { drones: 0, free_m: 0.0, at: middle(pose) };
                crews.insert(*line, idle.resize(nobody, need(pose)));
            }
            SweepStep::Move { line, poses, .. } => {
                let last = &poses[poses.len() - 1];
                let mut crew = idle.resize(take(line), poses.iter().map(|pose| need(pose)).fold(1, usize::max));
                crew.free_m += move_m(poses, spacing_m);
                crew.at = middle(last);
                crews.insert(*line, idle.resize(crew, need(last)));
            }
            SweepStep::Glance { line, nook, pose } => {
                let crew = take(line);
                let way_m = length(&[crew.at, nook.seen_from, middle(pose)]);
                crews.insert(*line, Crew { free_m: crew.free_m + way_m, at: middle(pose), ..crew });
            }
            SweepStep::Split { line, into } => {
                let crew = idle.resize(take(line), into.iter().map(|(_, pose)| need(pose)).sum());
                for (part, pose) in into {
                    crews.insert(*part, Crew { drones: need(pose), at: middle(pose), ..crew });
                }
            }
            SweepStep::Merge { lines, into, pose } => {
                let [one, other] = lines.each_ref().map(take);
                let (drones, free_m) = (one.drones + other.drones, one.free_m.max(other.free_m));
                crews.insert(*into, idle.resize(Crew { drones, free_m, at: middle(pose) }, need(pose)));
            }
            SweepStep::Close { line } => end_m = end_m.max(idle.resize(take(line), 0).free_m),
        }
    }
    end_m
}

/// The flight of the fastest drone, with a stop at the end and a part of one for every sharp change of course.
fn move_m(poses: &[LinePose], spacing_m: f64) -> f64 {
    let (mut flown_m, mut stops) = (0.0, 1.0);
    let (mut from, mut courses) = (posts(&poses[0], spacing_m), None::<[Point; 3]>);
    for (index, pose) in poses.iter().enumerate() {
        let to = posts(pose, spacing_m);
        let stride_m = flight_m(&from, &to);
        if stride_m > TURN_SPACINGS * spacing_m {
            let next = [0, 1, 2].map(|post| (to[post] - from[post]) / stride_m);
            let change = courses.replace(next).map_or(0.0, |last| flight_m(&last, &next));
            stops += change * change.min(1.0);
        } else if index + 1 < poses.len() {
            continue;
        }
        (flown_m, from) = (flown_m + stride_m, to);
    }
    flown_m + stops * STOP_SPACINGS * spacing_m
}

/// The drones of a line, with when and where they will be done with what they have been given.
#[derive(Clone, Copy)]
pub struct Crew {
    pub drones: usize,
    pub free_m: f64,
    pub at: Point,
}

/// The drones without a line. `travel_m` says how long one takes from place to place.
pub struct IdleDrones<F> {
    drones: Vec<IdleDrone>,
    travel_m: F,
}

#[derive(Clone, Copy)]
struct IdleDrone {
    since_m: f64,
    /// Without a place, it is wherever it is first needed.
    at: Option<Point>,
    /// The way to the place that was last asked about.
    way_m: f64,
}

impl<F: Fn(Point, Point) -> f64> IdleDrones<F> {
    pub fn new(drones: usize, at: Option<Point>, travel_m: F) -> Self {
        Self { drones: vec![IdleDrone { since_m: 0.0, at, way_m: 0.0 }; drones], travel_m }
    }

    /// When this many drones can be at `place`, and no sooner than `needed_m`. They are then the last in the list.
    pub fn arrival_m(&mut self, drones: usize, place: Point, needed_m: f64) -> f64 {
        if drones == 0 || self.drones.is_empty() {
            return needed_m;
        }
        self.drones.iter_mut().for_each(|free| free.way_m = free.at.map_or(0.0, |at| (self.travel_m)(at, place)));
        let arrival_m = |free: &IdleDrone| (free.since_m + free.way_m).max(needed_m);
        let later =
            |a: &IdleDrone, b: &IdleDrone| arrival_m(b).total_cmp(&arrival_m(a)).then(b.way_m.total_cmp(&a.way_m));
        let others = self.drones.len().saturating_sub(drones);
        arrival_m(self.drones.select_nth_unstable_by(others, later).1)
    }

    /// Lets drones of a crew go, or waits for more.
    pub fn resize(&mut self, crew: Crew, drones: usize) -> Crew {
        self.drones.extend((drones..crew.drones).map(|_| IdleDrone {
            since_m: crew.free_m,
            at: Some(crew.at),
            way_m: 0.0,
        }));
        let joining = drones.saturating_sub(crew.drones);
        let free_m = self.arrival_m(joining, crew.at, crew.free_m);
        self.drones.truncate(self.drones.len().saturating_sub(joining));
        Crew { drones, free_m, ..crew }
    }
}
