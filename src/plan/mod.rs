//! From an environment to timed, separated trajectories: a [`Planner`] makes a [`Plan`].

mod advice;
mod airspace;
mod allocate;
mod assign;
mod blockers;
mod check;
mod coverage;
mod crews;
mod crossover;
mod detour;
mod export;
mod ferry;
mod heights;
mod layers;
mod limits;
mod model;
mod pads;
mod planner;
mod posts;
mod region;
mod returns;
mod roster;
mod route;
mod routes;
mod shape;
mod stints;
mod terrain;
#[cfg(test)]
mod tests;
mod timing;
mod tour;
mod traffic;
mod trajectory;
mod way;

pub use coverage::MARGIN_IN_TOLERANCES;
pub use crossover::{Choices, Request};
pub use ferry::Trip;
pub use limits::Separation;
pub use model::{Duty, FORMAT_VERSION, Line, Pattern, Plan, Slot, Summary, Unsearched};
pub use planner::{Berth, MAX_DRONES, Planner};
pub use returns::Crossing;
pub use routes::{Bounds, RateLimits, Route, Routes};
pub use tour::Visit;
pub use traffic::KeepOut;
pub use trajectory::{KNOT_S, Motion, Trajectory};
