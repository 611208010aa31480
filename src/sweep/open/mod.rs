//! [`OpenSweeps`] finds sweeps of a simple polygon in which nothing blocks flight or sight. One follows the solver's
//! schedule and has the smallest team; the others are searched for to be quick.

mod exact;
mod outline;
mod pockets;
mod quick;
mod samples;
#[cfg(test)]
mod tests;

use ordered_float::OrderedFloat;
use outline::OpenOutline;
use rayon::prelude::*;
use samples::Samples;
use ugs_base::error::{Error, Result};
use ugs_base::geometry::{Point, length};

use super::early_release::with_early_releases;
use super::timing::{duration_m, quickest_first};
use super::{LinePose, Sweep, SweepStep};
use crate::lineclear::{Schedule, SolveError, Solver};

/// Several seconds of search for the optimum, after which the best order found is flown.
const SOLVER_STEPS: u64 = 1_000_000_000;
/// A ring must be this many spacings shorter than the last one to be worth a search.
const MIN_SHORTCUT_SPACINGS: f64 = 0.05;
/// How many of the exact sweep's longest lines the quick ones may use as they are.
const TIGHT_LINES: usize = 8;
/// A sweep that takes the time of this many spacings of flight is worth more search.
const LONG_SPACINGS: f64 = 14.0;

pub struct OpenSweeps {
    /// The outline itself, and then those round it that lines may use.
    outlines: Vec<(OpenOutline, Samples)>,
    schedule: Schedule,
    smallest: Sweep,
}

impl OpenSweeps {
    /// `vertices` may run either way round.
    pub fn new(vertices: &[Point], spacing_m: f64) -> Result<Self> {
        let refuse = |error: SolveError| Error::Refused(format!("the ground to search cannot be swept: {error}"));
        let outline = OpenOutline::new(vertices, spacing_m).map_err(refuse)?;
        let vertices: Vec<_> = outline.vertices.iter().map(Point::to_array).collect();
        let schedule = Solver::with_spacing(spacing_m).budget_steps(SOLVER_STEPS).solve(&vertices).map_err(refuse)?;
        let smallest = exact::sweep(&outline, &schedule);
        let samples = Samples::new(&outline, &tight_ends(&smallest));
        Ok(Self { outlines: vec![(outline, samples)], schedule, smallest })
    }

    /// Lets lines sweep this ring instead, which holds the outline and in which nothing blocks flight or sight.
    /// Along a plainer boundary they need not swing, slow down or split as often.
    pub fn allow(&mut self, ring: &[Point]) {
        let (last, _) = &self.outlines[self.outlines.len() - 1];
        if let Ok(outline) = OpenOutline::new(ring, last.spacing_m)
            && outline.perimeter_m() < last.perimeter_m() - MIN_SHORTCUT_SPACINGS * last.spacing_m
        {
            let samples = Samples::new(&outline, &[]);
            self.outlines.push((outline, samples));
        }
    }

    /// The fewest drones for which there is a sweep.
    pub fn team(&self) -> usize {
        self.smallest.drones
    }

    /// The solver's optimum where that is proven, and else its bound.
    pub fn lower_bound(&self) -> usize {
        if self.schedule.optimal { self.schedule.team } else { self.schedule.lower_bound }
    }

    /// One sweep or more for at most `drones`, which is the team or more. The quickest comes first.
    pub fn sweeps(&self, drones: usize) -> Vec<Sweep> {
        let (drones, spacing_m) = (drones.max(self.team()), self.outlines[0].0.spacing_m);
        let ranked = |mut sweeps: Vec<Sweep>, known: Vec<Sweep>| {
            sweeps.extend(sweeps.iter().filter_map(|sweep| with_early_releases(sweep, spacing_m)).collect::<Vec<_>>());
            quickest_first(sweeps.into_iter().chain(known).collect(), spacing_m)
        };
        let quick = |(outline, samples): &(OpenOutline, Samples)| quick::sweeps(outline, samples, self.team(), drones);
        let mut sweeps =
            ranked(self.outlines.par_iter().flat_map_iter(quick).chain([self.smallest.clone()]).collect(), Vec::new());
        if sweeps[0].has_branches() && duration_m(&sweeps[0], spacing_m) > LONG_SPACINGS * spacing_m {
            let lean = |(outline, samples): &(OpenOutline, Samples)| quick::lean_sweeps(outline, samples, drones);
            sweeps = ranked(self.outlines.par_iter().flat_map_iter(lean).collect(), sweeps);
        }
        sweeps
    }
}

/// The ends of the lines at a sweep's longest splits, and of the longest line in its longest moves.
fn tight_ends(sweep: &Sweep) -> Vec<Point> {
    let mut lines: Vec<Vec<&LinePose>> = (sweep.steps.iter())
        .map(|step| match step {
            SweepStep::Split { into, .. } => into.iter().map(|(_, pose)| pose).collect(),
            SweepStep::Move { poses, .. } => {
                poses.iter().max_by(|one, other| length(one).total_cmp(&length(other))).into_iter().collect()
            }
            _ => Vec::new(),
        })
        .collect();
    lines.sort_by_cached_key(|parts| OrderedFloat(parts.iter().map(|pose| length(pose)).sum::<f64>()));
    lines.iter().rev().take(TIGHT_LINES).flatten().flat_map(|pose| [pose[0], pose[pose.len() - 1]]).collect()
}
