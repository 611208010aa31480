//! Line-Clear on a simple polygon: the fewest searchers whose lines leave an arbitrarily fast target nowhere to hide.
//!
//! [`Solver`] finds the best connected, monotone [`Schedule`], as defined by Kolling, Kleiner and Carpin in
//! "Coordinated Search With Multiple Robots Arranged in Line Formations". Sections and algorithms are numbered as there.
//!
//! ```
//! use ugs::lineclear::Solver;
//!
//! let field = [[0.0, 0.0], [200.0, 0.0], [200.0, 90.0], [0.0, 90.0]];
//! let schedule = Solver::with_spacing(30.0).solve(&field)?;
//! assert_eq!((schedule.team, schedule.optimal), (3, true));
//! # Ok::<(), ugs::lineclear::SolveError>(())
//! ```

mod bound;
mod budget;
mod costs;
mod distance;
mod funnels;
mod geodesics;
mod levels;
mod order;
mod polygon;
mod profile;
mod schedule;
mod search;
mod sets;
mod solver;
mod triangulation;

pub(crate) use geodesics::Geodesics;
pub(crate) use schedule::Landing;
pub use schedule::Schedule;
pub use solver::{Method, Solver};

/// The solver takes no more edges, not counting those of no length.
const MAX_EDGES: usize = 4000;
/// The solver looks for no larger team.
const MAX_TEAM: u32 = 100_000;

/// Why a polygon cannot be solved. Vertices and edges are numbered as in the input, from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    #[error("vertex {vertex} has a coordinate that is not a number within ±{:e}", polygon::MAX_COORDINATE)]
    #[non_exhaustive]
    BadCoordinate { vertex: usize },
    #[error("the polygon has no area")]
    NoArea,
    #[error("edges {} and {} cross or touch at ({}, {})", edges[0], edges[1], at[0], at[1])]
    #[non_exhaustive]
    NotSimple { edges: [usize; 2], at: [f64; 2] },
    #[error("the polygon has {edges} edges, and the limit is {MAX_EDGES}")]
    #[non_exhaustive]
    TooManyEdges { edges: usize },
    #[error("the spacing is not a finite number above zero")]
    BadSpacing,
    #[error("the team would be over the limit of {MAX_TEAM}")]
    TeamTooLarge,
    #[error("the cost of lines changes at over {} places along the edges, which is the limit", costs::MAX_STRETCHES)]
    CostTooFine,
}
