//! The fleet's supervisor, without I/O. A [`Supervisor`] flies a [`ActivePlan`] at a [`Site`]: it shows a [`Status`],
//! takes [`Order`]s and explains itself in [`Event`]s.
//!
//! Every reference follows one clock. When anything goes wrong that clock stops, and once the fleet is at rest its
//! [`decide::Situation`] gets one [`Decision`].

mod active_plan;
mod airspace;
mod battery;
mod checkpoint;
mod clock;
mod decide;
mod drag;
mod drone;
mod event;
mod fall_back;
mod hold;
mod leaks;
mod legs;
mod lost;
mod margins;
mod pace;
mod posts;
mod readmit;
mod relief;
mod show;
mod sightings;
mod staffing;
mod status;
mod supervisor;
mod tend;

pub use active_plan::{ActivePlan, Site};
pub use checkpoint::Checkpoint;
pub use decide::Decision;
pub use event::{Event, EventKind};
pub use show::{Outcome, drone_status};
pub use status::{DroneStatus, Hold, LineState, Order, Phase, Role, Sighting, Status};
pub use supervisor::Supervisor;

use crate::vehicle::SECOND;

fn seconds(span_us: u64) -> f64 {
    span_us as f64 / 1e6
}

fn microseconds(span_s: f64) -> u64 {
    (span_s * 1e6) as u64
}
