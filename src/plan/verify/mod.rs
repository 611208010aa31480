//! Checks plans and routes. The checks read only trajectories, the map and the limits, and know nothing of how a plan
//! was made.

pub mod checker;
pub mod coverage;
pub mod poses;
pub mod returns;
pub mod routes;
pub mod walls;
