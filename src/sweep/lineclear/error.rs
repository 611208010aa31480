//! The solver's limits, and the errors that it gives for input that is invalid or past them.

/// Beyond this, neighbouring floating-point numbers lie too far apart for lengths to mean much.
pub const MAX_COORDINATE: f64 = 1e12;
/// The most stretches that the table of costs holds. This limits memory.
pub const MAX_STRETCHES: usize = 30_000_000;
/// The solver takes no more edges, not counting those of no length.
pub const MAX_EDGES: usize = 4000;
/// The solver looks for no larger team.
pub const MAX_TEAM: u32 = 100_000;

/// Why a polygon cannot be solved. Vertices and edges are numbered as in the input, from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    #[error("vertex {vertex} has a coordinate that is not a number within ±{:e}", MAX_COORDINATE)]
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
    #[error("the cost of lines changes at over {} places along the edges, which is the limit", MAX_STRETCHES)]
    CostTooFine,
}
