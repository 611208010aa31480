//! Line-Clear on a simple polygon: the fewest searchers whose lines leave an arbitrarily fast target nowhere to hide.
//!
//! [`Solver`] finds the best connected, monotone [`Schedule`], as defined by Kolling, Kleiner and Carpin in
//! "Coordinated Search With Multiple Robots Arranged in Line Formations". Sections and algorithms are numbered as
//! there.

mod bound;
mod budget;
mod costs;
mod distance;
mod error;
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

pub use error::SolveError;
pub(crate) use geodesics::Geodesics;
pub(crate) use schedule::Landing;
pub use schedule::Schedule;
pub use solver::{Method, Solver};
