//! The fault campaign: seeded simulated flights with random faults, each checked on the drones' true positions.
//! [`fly`] gives one seed's [`SeedRun`], and a [`Tally`] adds many of them up.

mod cameras;
mod draws;
mod field_faults;
mod going_on;
mod landings;
mod looks;
mod near_miss;
mod obstacles;
mod safety;
mod scenario;
mod sweep_faults;
mod tally;
mod trial;
mod true_flood;

pub use tally::Tally;
pub use trial::{SeedRun, fly};
