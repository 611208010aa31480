//! [`Crews`] puts drones on a line, moves them with it and releases them, and keeps the line covered throughout. A crew
//! is the drones of one line. It writes a [`PlanDraft`], and estimates times as if no drone were in another's way.

mod staffing;

use ordered_float::OrderedFloat;
use ugs_base::geometry::{Point, length};
use ugs_sweep::Nook;

use crate::airspace::free_space::Airspace;
use crate::lines::draft::{DraftAction, Keyframe, PlanDraft};
use crate::lines::posts::{MeasuredPose, Spacing};
use crate::motion::trajectory::KNOT_S;

/// Ways are searched for only this many more drones than are needed: those that are nearest as the crow flies.
const EXTRA_CANDIDATES: usize = 4;

/// The error when no flight that keeps the separation was found near this place.
#[derive(Debug, Clone, Copy)]
pub struct Jam(pub Point);

/// A line and its drones, in order from its first end.
pub struct StaffedLine {
    pub pose: MeasuredPose,
    pub crew: Vec<usize>,
    pub arcs: Vec<f64>,
    /// The action that moved it here, as long as a further move can still be appended to that action.
    pub carry: Option<usize>,
}

pub struct Crews<'a> {
    pub airspace: &'a Airspace,
    pub spacing: Spacing,
    pub draft: PlanDraft,
    drones: Vec<CrewMember>,
}

struct CrewMember {
    waypoint: usize,
    ready_s: f64,
    is_free: bool,
}

impl<'a> Crews<'a> {
    pub fn new(airspace: &'a Airspace, spacing: Spacing, starts: impl Iterator<Item = Point>) -> Self {
        let mut draft = PlanDraft::default();
        let drones =
            starts.map(|start| CrewMember { waypoint: draft.add(start), ready_s: 0.0, is_free: true }).collect();
        Self { airspace, spacing, draft, drones }
    }

    pub fn free(&self) -> Vec<usize> {
        (0..self.drones.len()).filter(|&drone| self.drones[drone].is_free).collect()
    }

    pub fn ready_s(&self, drones: &[usize]) -> f64 {
        drones.iter().map(|&drone| self.drones[drone].ready_s).fold(0.0, f64::max)
    }

    fn place(&self, drone: usize) -> Point {
        self.draft.waypoints[self.drones[drone].waypoint].at
    }

    fn way_m(&self, from: Point, to: Point) -> f64 {
        self.airspace.router.path(from, to).map_or(f64::INFINITY, |way| length(&way))
    }

    /// About when a drone could be at `place`, once it has done all that it has been given.
    pub fn arrival_s(&self, drone: usize, place: Point) -> f64 {
        let way_m = self.way_m(self.place(drone), place);
        self.drones[drone].ready_s + self.airspace.limits.in_transit().rest_to_rest_s(way_m)
    }

    /// Those of `drones` that may be among the first `count` to reach `place`.
    pub fn shortlist(&self, mut drones: Vec<usize>, count: usize, place: Point, needed_s: f64) -> Vec<usize> {
        drones.sort_by_cached_key(|&drone| {
            let travel_s = self.place(drone).distance(place) / self.airspace.limits.transit_mps;
            [(self.drones[drone].ready_s + travel_s).max(needed_s), travel_s].map(OrderedFloat)
        });
        drones.truncate(2 * count + EXTRA_CANDIDATES);
        drones
    }

    fn spend(&mut self, drones: &[usize], duration_s: f64) {
        let ready_s = self.ready_s(drones) + duration_s;
        drones.iter().for_each(|&drone| self.drones[drone].ready_s = ready_s);
    }

    /// The lines' crews wait for each other, and then for `knots`.
    pub fn wait(&mut self, lines: &mut [&mut StaffedLine], knots: usize) {
        let drones: Vec<usize> = lines.iter().flat_map(|line| line.crew.iter().copied()).collect();
        lines.iter_mut().for_each(|line| line.carry = None);
        self.spend(&drones, knots as f64 * KNOT_S);
        self.draft.acts.push(DraftAction::Wait { drones, knots });
    }

    /// From now on the line is held by the crew that it has now.
    pub fn form(&mut self, line: &mut StaffedLine) {
        let waypoints: Vec<usize> = line.crew.iter().map(|&drone| self.drones[drone].waypoint).collect();
        self.share_out(&line.pose, &line.arcs, &waypoints);
        self.spend(&line.crew, 0.0);
        self.draft.acts.push(DraftAction::Form { crew: line.crew.clone(), pose: line.pose.points.clone() });
        line.carry = None;
    }

    /// Pins the crew's present waypoints, because it must see more from them than the line itself.
    pub fn fix(&mut self, line: &StaffedLine) {
        line.crew.iter().for_each(|&drone| self.draft.waypoints[self.drones[drone].waypoint].is_fixed = true);
    }

    /// Gives each waypoint the stretch of `pose` that is nearer to its arc than to any other.
    fn share_out(&mut self, pose: &MeasuredPose, arcs: &[f64], waypoints: &[usize]) {
        for (post, &id) in waypoints.iter().enumerate() {
            let from_m = if post == 0 { 0.0 } else { arcs[post - 1].midpoint(arcs[post]) };
            let to_m = arcs.get(post + 1).map_or(pose.length_m(), |next_m| next_m.midpoint(arcs[post]));
            let waypoint = &mut self.draft.waypoints[id];
            waypoint.share.extend(pose.between(from_m, to_m).windows(2).map(|piece| [piece[0], piece[1]]));
            waypoint.neighbours.extend([post.wrapping_sub(1), post + 1].iter().filter_map(|&near| waypoints.get(near)));
        }
    }

    pub fn dismiss(&mut self, line: StaffedLine) {
        line.crew.iter().for_each(|&drone| self.drones[drone].is_free = true);
        self.draft.acts.push(DraftAction::Disband { crew: line.crew });
    }

    /// Slides the crew along the line at rest. Between two arrangements that cover it, every blend does.
    pub fn rearrange(&mut self, line: &mut StaffedLine, arcs: &[f64]) {
        if same(arcs, &line.arcs) {
            return;
        }
        const STEPS: usize = 12;
        let blend = |step: usize| {
            line.arcs.iter().zip(arcs).map(|(from, to)| from + (to - from) * step as f64 / STEPS as f64).collect()
        };
        let blends: Vec<Vec<f64>> = (0..=STEPS).map(blend).collect();
        self.carry(line, &vec![line.pose.clone(); STEPS + 1], &blends);
    }

    /// Moves the line through `poses`, with its crew at the given arcs on each.
    pub fn carry(&mut self, line: &mut StaffedLine, poses: &[MeasuredPose], arcs: &[Vec<f64>]) {
        let frames = poses.iter().zip(arcs).skip(1).map(|(pose, arcs)| self.frame(pose, arcs)).collect();
        self.go_through(line, frames);
        (line.pose, line.arcs) = (poses[poses.len() - 1].clone(), arcs[poses.len() - 1].clone());
    }

    /// Steps the line to `pose`, while the drone that is nearest to a nook's viewpoint watches all of that from there.
    pub fn glance(&mut self, line: &mut StaffedLine, nook: &Nook, pose: MeasuredPose) {
        let arcs = self.spacing.evenly(pose.length_m(), line.crew.len());
        let away_m = |post: &usize| OrderedFloat(line.pose.at(line.arcs[*post]).distance(nook.seen_from));
        let watcher = (0..line.crew.len()).min_by_key(away_m).expect("a line has a crew");
        let mut frames = vec![self.frame(&line.pose, &line.arcs), self.frame(&pose, &arcs), self.frame(&pose, &arcs)];
        for frame in &frames[..2] {
            let waypoint = &mut self.draft.waypoints[frame.waypoints[watcher]];
            (waypoint.at, waypoint.post) = (nook.seen_from, nook.seen_from);
            let pieces = [&nook.rim, &line.pose.points, &pose.points].into_iter().flat_map(|points| points.windows(2));
            waypoint.share = pieces.map(|piece| [piece[0], piece[1]]).collect();
        }
        if line.crew.len() == 1 {
            frames.remove(0);
        }
        self.go_through(line, frames);
        (line.pose, line.arcs) = (pose, arcs);
    }

    fn frame(&mut self, pose: &MeasuredPose, arcs: &[f64]) -> Keyframe {
        let waypoints: Vec<usize> = pose.posts(arcs).into_iter().map(|post| self.draft.add(post)).collect();
        self.share_out(pose, arcs, &waypoints);
        Keyframe { pose: pose.points.clone(), waypoints }
    }

    /// The line goes on from its last move without a stop, unless something has happened to it since.
    fn go_through(&mut self, line: &mut StaffedLine, mut frames: Vec<Keyframe>) {
        let here = line.crew.iter().map(|&drone| self.drones[drone].waypoint).collect();
        frames.insert(0, Keyframe { pose: line.pose.points.clone(), waypoints: here });
        self.spend(&line.crew, self.draft.carry_s(&frames, &self.airspace.limits));
        for (&drone, &waypoint) in line.crew.iter().zip(&frames[frames.len() - 1].waypoints) {
            self.drones[drone].waypoint = waypoint;
        }
        if let Some(DraftAction::Carry { frames: earlier, .. }) = line.carry.map(|act| &mut self.draft.acts[act]) {
            earlier.extend(frames.into_iter().skip(1));
        } else {
            line.carry = Some(self.draft.acts.len());
            self.draft.acts.push(DraftAction::Carry { crew: line.crew.clone(), frames });
        }
    }
}

fn same(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-3)
}
