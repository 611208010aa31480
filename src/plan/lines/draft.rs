//! A [`PlanDraft`] says what each drone does and with which others, before it has heights and times.
//!
//! Its places are [`Waypoint`]s, which may still be moved as long as each keeps its share of the line in sight.

use ugs_base::geometry::Point;
use ugs_sweep::LinePose;

use crate::motion::limits::PlanningLimits;
use crate::motion::trajectory::KNOT_S;

#[derive(Clone, Default)]
pub struct PlanDraft {
    /// The first are where the drones start, in their order.
    pub waypoints: Vec<Waypoint>,
    /// Each begins when its drones have done all their earlier ones.
    pub acts: Vec<DraftAction>,
}

#[derive(Clone)]
pub struct Waypoint {
    pub at: Point,
    /// Where it lies on the line.
    pub post: Point,
    /// The pieces of the line that are watched from here.
    pub share: Vec<[Point; 2]>,
    /// The waypoints that are next to it on the line.
    pub neighbours: Vec<usize>,
    pub is_fixed: bool,
}

#[derive(Clone)]
pub enum DraftAction {
    /// Free drones fly to their posts.
    Join(Vec<JoinPath>),
    /// These drones hold a line from now on. The lines that they held are ended, which frees whoever else was on them.
    Form {
        crew: Vec<usize>,
        pose: LinePose,
    },
    /// The crew moves in step. The first frame is where it is.
    Carry {
        crew: Vec<usize>,
        frames: Vec<Keyframe>,
    },
    /// The drones wait for each other, and then this long.
    Wait {
        drones: Vec<usize>,
        knots: usize,
    },
    Disband {
        crew: Vec<usize>,
    },
}

#[derive(Clone)]
pub struct JoinPath {
    pub drone: usize,
    /// From where the drone is to its post.
    pub waypoints: Vec<usize>,
}

#[derive(Clone)]
pub struct Keyframe {
    pub pose: LinePose,
    /// One for each of the crew.
    pub waypoints: Vec<usize>,
}

/// A part of an act that takes time: one drone's way, a crew's move or a wait.
pub struct TimedTask<'a> {
    pub drones: &'a [usize],
    pub duration_s: f64,
    pub is_sweeping: bool,
}

impl PlanDraft {
    pub fn add(&mut self, at: Point) -> usize {
        self.waypoints.push(Waypoint { at, post: at, share: Vec::new(), neighbours: Vec::new(), is_fixed: false });
        self.waypoints.len() - 1
    }

    pub fn distance_m(&self, from: usize, to: usize) -> f64 {
        self.waypoints[from].at.distance(self.waypoints[to].at)
    }

    /// How far the fastest of a crew flies from one frame to the next.
    pub fn stride_m(&self, from: &Keyframe, to: &Keyframe) -> f64 {
        from.waypoints.iter().zip(&to.waypoints).map(|(&from, &to)| self.distance_m(from, to)).fold(0.0, f64::max)
    }

    pub fn carry_s(&self, frames: &[Keyframe], limits: &PlanningLimits) -> f64 {
        limits.rest_to_rest_s(frames.windows(2).map(|pair| self.stride_m(&pair[0], &pair[1])).sum())
    }

    pub fn way_s(&self, way: &JoinPath, limits: &PlanningLimits) -> f64 {
        limits.in_transit().rest_to_rest_s(way.waypoints.windows(2).map(|leg| self.distance_m(leg[0], leg[1])).sum())
    }

    /// A task for each way of a `Join`, and one for every other act, with nobody in anybody's way.
    pub fn tasks(&self, limits: &PlanningLimits) -> Vec<TimedTask<'_>> {
        let mut tasks = Vec::new();
        for act in &self.acts {
            let is_sweeping = matches!(act, DraftAction::Carry { .. });
            let mut add = |drones, duration_s| tasks.push(TimedTask { drones, duration_s, is_sweeping });
            match act {
                DraftAction::Join(ways) => {
                    ways.iter().for_each(|way| add(std::slice::from_ref(&way.drone), self.way_s(way, limits)));
                }
                DraftAction::Carry { crew, frames } => add(crew, self.carry_s(frames, limits)),
                DraftAction::Wait { drones, knots } => add(drones, *knots as f64 * KNOT_S),
                DraftAction::Form { crew, .. } | DraftAction::Disband { crew } => add(crew, 0.0),
            }
        }
        tasks
    }
}

/// A smoothed critical path analysis. For each task it gives how much of a second saved in it is saved in the end: 1 on
/// the critical path, and fading to 0 for tasks with much more slack than `blur_s`.
pub fn urgencies(tasks: &[TimedTask], drones: usize, blur_s: f64) -> Vec<f64> {
    let (mut ready_s, mut waited_s) = (vec![0.0_f64; drones], Vec::new());
    for task in tasks {
        let start_s = task.drones.iter().map(|&drone| ready_s[drone]).fold(0.0, f64::max);
        waited_s.push(task.drones.iter().map(|&drone| start_s - ready_s[drone]).collect::<Vec<_>>());
        task.drones.iter().for_each(|&drone| ready_s[drone] = start_s + task.duration_s);
    }
    let shares = |waited_s: &[f64]| {
        let weights: Vec<f64> = waited_s.iter().map(|waited_s| (-waited_s / blur_s).exp()).collect();
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(move |weight| weight / total)
    };
    let end_s = ready_s.iter().copied().fold(0.0, f64::max);
    let mut blame: Vec<f64> = shares(&ready_s.iter().map(|ready_s| end_s - ready_s).collect::<Vec<_>>()).collect();
    let mut urgencies = vec![0.0; tasks.len()];
    for ((task, waited_s), urgency) in tasks.iter().zip(waited_s).zip(&mut urgencies).rev() {
        *urgency = task.drones.iter().map(|&drone| blame[drone]).sum();
        task.drones.iter().zip(shares(&waited_s)).for_each(|(&drone, share)| blame[drone] = *urgency * share);
    }
    urgencies
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_others_wait_for_is_urgent() {
        let tasks = [(&[0][..], 60.0), (&[1], 10.0), (&[0, 1], 5.0), (&[2], 20.0)];
        let urgencies =
            urgencies(&tasks.map(|(drones, duration_s)| TimedTask { drones, duration_s, is_sweeping: true }), 3, 2.0);
        assert_eq!(
            urgencies.iter().map(|urgency| (urgency * 100.0).round()).collect::<Vec<_>>(),
            [100.0, 0.0, 100.0, 0.0]
        );
    }
}
