//! The survey, for someone who cannot move. Ground stays clear once it has been seen, so this is plain coverage
//! planning, and any number of drones can do it.
//!
//! `swaths` lays parallel lanes over the ground, and `lookouts` adds places from which the rest is seen. `order` joins
//! them into one short tour, `shares` cuts that up among drones and batteries, and `planner` flies and checks it.

mod ground;
mod lookouts;
mod order;
pub mod planner;
mod shares;
mod swaths;
