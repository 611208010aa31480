//! The [`Solver`] raises a cap on the team until the lower bound fits under it (iterative deepening), and then searches
//! for an order that meets the bound.
//!
//! Lines that cost more than the cap are never measured, which leaves few of a winding polygon's choice sets.

use ugs_base::geometry::Point;

use super::bound::Bound;
use super::budget::{Budget, BudgetSpent};
use super::costs::{Costs, Split};
use super::error::{MAX_EDGES, MAX_TEAM, SolveError};
use super::polygon::{SimplePolygon, side};
use super::schedule::Schedule;
use super::search::{SequenceSearch, SplitRule};
use super::triangulation::Triangulation;

/// A heuristic tries no further first edge after this many steps.
const HEURISTIC_STEPS: u64 = 500_000_000;

/// How an order is looked for. Whichever is used, [`Schedule::optimal`] is true only when proven.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The smallest team.
    #[default]
    Optimal,
    /// The paper's heuristic that always takes the cheapest split.
    MinSplit,
    /// The paper's heuristic that always takes the split whose parts are cheapest to block.
    MinBlock,
    /// Algorithm 4 on every choice set, unaided by the bound: the smallest team, far more slowly.
    AllSets,
    /// As [`Method::AllSets`], with all the skipping of section VII-C. Rounded costs may then give a larger team.
    SkipSets,
}

/// Solves Line-Clear for one cost of lines.
pub struct Solver<'a> {
    cost: Result<Box<CostFn<'a>>, SolveError>,
    method: Method,
    budget_steps: u64,
}

type CostFn<'a> = dyn Fn(f64) -> usize + Send + Sync + 'a;

impl<'a> Solver<'a> {
    pub const DEFAULT_BUDGET_STEPS: u64 = 10_000_000_000;

    /// A line costs its length over `spacing`, rounded up.
    pub fn with_spacing(spacing: f64) -> Self {
        let solver = Self::with_cost(move |length| (length / spacing).ceil() as usize);
        if spacing > 0.0 && spacing.is_finite() { solver } else { Self { cost: Err(SolveError::BadSpacing), ..solver } }
    }

    /// A line costs `cost` of its length, which must not fall as the length grows. A line of no length is free.
    pub fn with_cost(cost: impl Fn(f64) -> usize + Send + Sync + 'a) -> Self {
        Self { cost: Ok(Box::new(cost)), method: Method::default(), budget_steps: Self::DEFAULT_BUDGET_STEPS }
    }

    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Limits the work on the bound and the proof. Past it, the answer is the best order found, with a weaker bound.
    ///
    /// A step takes several nanoseconds, and the default is 10¹⁰.
    #[must_use]
    pub fn budget_steps(self, budget_steps: u64) -> Self {
        Self { budget_steps, ..self }
    }

    /// Takes the vertices of a simple polygon in either winding, without the closing one.
    pub fn solve(&self, vertices: &[[f64; 2]]) -> Result<Schedule, SolveError> {
        let cost = self.cost.as_deref().map_err(Clone::clone)?;
        let edges = (0..vertices.len()).filter(|&edge| vertices[edge] != vertices[(edge + 1) % vertices.len()]).count();
        if edges > MAX_EDGES {
            return Err(SolveError::TooManyEdges { edges });
        }
        let polygon = SimplePolygon::new(&vertices.iter().copied().map(Point::from_array).collect::<Vec<_>>())?;
        let tree = Triangulation::new(&polygon);
        // Some line must pass the middle of a circle that fits inside, and a part of it is as long as the radius.
        let radius = largest_incircle(&polygon, &tree) - polygon.slack;
        let least = if radius > 0.0 { cost(radius) } else { 0 };
        let lower_bound =
            u32::try_from(least).ok().filter(|&least| least <= MAX_TEAM).ok_or(SolveError::TeamTooLarge)?;
        let problem = Problem { polygon, tree, input_edges: vertices.len(), cost };
        let mut budget = Budget { steps_left: self.budget_steps };
        let mut progress = BestSoFar { lower_bound, best: None, proven: false };
        problem.solve(self.method, &mut budget, &mut progress)?;
        let (best, lower_bound) = (progress.best.ok_or(SolveError::TeamTooLarge)?, progress.lower_bound as usize);
        Ok(Schedule { lower_bound, optimal: progress.proven || best.team == lower_bound, ..best })
    }
}

struct Problem<'a> {
    polygon: SimplePolygon,
    tree: Triangulation,
    input_edges: usize,
    cost: &'a CostFn<'a>,
}

struct BestSoFar {
    lower_bound: u32,
    best: Option<Schedule>,
    /// Whether a search that misses nothing has run to its end.
    proven: bool,
}

impl Problem<'_> {
    fn solve(&self, method: Method, budget: &mut Budget, progress: &mut BestSoFar) -> Result<(), SolveError> {
        self.raise_cap(method == Method::Optimal, budget, progress)?;
        let complete = match method {
            Method::MinSplit => return self.run_heuristics(&[SplitRule::MinSplit], progress),
            Method::MinBlock => return self.run_heuristics(&[SplitRule::MinBlock], progress),
            Method::Optimal => progress.proven,
            Method::AllSets | Method::SkipSets => {
                let costs = self.costs(MAX_TEAM)?;
                let rule = if method == Method::AllSets { SplitRule::All } else { SplitRule::Skip };
                let openings = costs.sets().filter_map(|set| Some((0, costs.opening(set)?)));
                let complete = self
                    .search(SequenceSearch::new(&costs, rule, MAX_TEAM, budget), &costs, openings, progress)
                    .is_ok();
                progress.proven = complete && method == Method::AllSets;
                complete
            }
        };
        if complete { Ok(()) } else { self.run_heuristics(&[SplitRule::MinBlock, SplitRule::MinSplit], progress) }
    }

    /// Finds the bound, and if `exact` the best order, as far as the budget goes.
    fn raise_cap(&self, exact: bool, budget: &mut Budget, progress: &mut BestSoFar) -> Result<(), SolveError> {
        for cap in caps(progress.lower_bound) {
            if budget.is_spent() {
                return Ok(());
            }
            let costs = self.costs(cap)?;
            let Ok(bound) = Bound::new(&costs, budget) else { return Ok(()) };
            progress.lower_bound = bound.team().unwrap_or(cap + 1);
            let Some(least) = bound.team() else { continue };
            if !exact {
                return Ok(());
            }
            // The bound is nearly always met, and the search is quickest when it aims at nothing more.
            for aim in [least].into_iter().chain((least < cap).then_some(cap)) {
                let search = SequenceSearch::new(&costs, SplitRule::Bounded(&bound), aim, budget);
                let complete = self.search(search, &costs, bound.openings.iter().copied(), progress).is_ok();
                if !complete || progress.best.is_some() {
                    progress.proven = complete;
                    return Ok(());
                }
            }
        }
        Err(SolveError::TeamTooLarge)
    }

    /// Runs heuristics from each vertex: the cheapest first line is always one of no length.
    fn run_heuristics(&self, rules: &[SplitRule], progress: &mut BestSoFar) -> Result<(), SolveError> {
        for cap in caps(progress.lower_bound) {
            let costs = self.costs(cap)?;
            for &rule in rules {
                let corners = costs.sets().filter(|&set| costs.size(set) == 0);
                let openings = corners.filter_map(|set| Some((0, costs.opening(set)?)));
                let mut budget = Budget { steps_left: HEURISTIC_STEPS };
                // A heuristic proves nothing, so it matters not whether it was cut short.
                let _ = self.search(SequenceSearch::new(&costs, rule, cap, &mut budget), &costs, openings, progress);
            }
            if progress.best.as_ref().is_some_and(|best| best.team <= cap as usize) {
                break;
            }
        }
        Ok(())
    }

    fn costs(&self, cap: u32) -> Result<Costs, SolveError> {
        Costs::new(&self.polygon, &self.tree, self.cost, cap)
    }

    /// Keeps what a search finds, if it is the best so far.
    fn search(
        &self,
        mut search: SequenceSearch,
        costs: &Costs,
        openings: impl Iterator<Item = (u32, Split)>,
        progress: &mut BestSoFar,
    ) -> Result<(), BudgetSpent> {
        let outcome = search.run(openings);
        if let Some(order) = search.best_order()
            && progress.best.as_ref().is_none_or(|best| (order.team() as usize) < best.team)
        {
            let schedule = Schedule::new(&self.polygon, self.input_edges, costs, &order);
            let (sets_searched, sequences_kept) = (search.sets_searched, search.sequences_kept());
            progress.best = Some(Schedule { sets_searched, sequences_kept, ..schedule });
        }
        outcome
    }
}

/// Caps that grow by half, so that all the tries together cost little more than the last.
fn caps(least: u32) -> impl Iterator<Item = u32> {
    let grow = |cap: u32| (cap + cap / 2 + 1).min(MAX_TEAM);
    std::iter::successors(Some(grow(least)), move |&cap| (cap < MAX_TEAM).then(|| grow(cap)))
}

/// The radius of the largest circle in any triangle.
fn largest_incircle(polygon: &SimplePolygon, tree: &Triangulation) -> f64 {
    let triangles = tree.start.chunks(3).map(|corners| [0, 1, 2].map(|at| polygon.vertices[corners[at]]));
    triangles.map(|[a, b, c]| side(a, b, c) / (a.distance(b) + b.distance(c) + c.distance(a))).fold(0.0, f64::max)
}
