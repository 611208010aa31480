//! Plans a search: from a mission and its map, a [`Planner`] makes a [`Plan`] of timed trajectories that keep apart.
//!
//! The modules are layers, and each uses only those before it: `motion`, `model`, `airspace`, `verify`, `traffic`,
//! `lines`, `crossover`, `survey` and `planner`. `scope` says what a finished plan can prove, and `export` writes it to files.

mod airspace;
mod crossover;
mod export;
mod lines;
mod model;
mod motion;
mod planner;
mod scope;
mod survey;
#[cfg(test)]
mod tests;
mod traffic;
mod verify;

pub use airspace::keep_out::KeepOut;
pub use crossover::request::CrossoverRequest;
pub use model::{
    Duty, FORMAT_VERSION, MAX_DRONES, Pattern, Plan, RegionVisit, Slot, StartAndPad, Summary, SweepLine, Unsearched,
};
pub use motion::bearings::TURN_DEG_PER_S;
pub use motion::limits::Separation;
pub use motion::trajectory::{KNOT_S, Trajectory};
pub use motion::wind::Wind;
pub use planner::Planner;
pub use planner::choices::CrossoverChoices;
pub use scope::SearchScope;
pub use traffic::ferry::Trip;
pub use verify::coverage::COVERAGE_MARGIN_IN_TOLERANCES;
pub use verify::poses::Air;
pub use verify::returns::ReturnCrossing;
pub use verify::routes::{CheckedRoutes, RateLimits, Route, RouteBounds};
