//! Seeded simulated flights with faults, each checked on true positions. [`fly`] gives one seed's [`Trial`], and a
//! [`Tally`] sums many.

mod evader;
mod faults;
mod landings;
mod safety;
mod scenario;
mod tally;
mod trial;

pub use tally::Tally;
pub use trial::{Trial, fly};
