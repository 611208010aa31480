//! The fleet's supervisor, without I/O. A [`Supervisor`] flies an [`ActivePlan`] at a [`Site`]: it shows a [`Status`],
//! takes [`Order`]s and explains itself in [`Event`]s.
//!
//! Every reference follows one clock. When anything goes wrong that clock stops, and once the fleet is at rest its
//! [`recovery::Situation`] gets one [`Decision`]. Each part owns its state; the supervisor passes values between them.

mod active_plan;
mod aircraft;
mod airspace;
mod checkpoint;
mod clock;
mod decisions;
mod event;
mod fleet_view;
mod guarded_judge;
mod headway;
mod holds;
mod inspections;
mod leaks;
mod margins;
mod progress;
mod recovery;
mod reliefs;
mod roster;
mod sightings;
mod status;
mod supervisor;

pub use active_plan::{ActivePlan, Site};
pub use checkpoint::Checkpoint;
pub use decisions::Ticket;
pub use event::{Event, EventKind};
pub use recovery::{Decision, Situation};
pub use status::{DroneStatus, Hold, LineState, Order, Phase, Role, Sighting, Status};
pub use supervisor::{Outcome, Supervisor, drone_status};

use crate::vehicle::SECOND;

fn seconds(span_us: u64) -> f64 {
    span_us as f64 / 1e6
}

fn microseconds(span_s: f64) -> u64 {
    (span_s * 1e6) as u64
}

fn elapsed_s(since_us: u64, t_us: u64) -> f64 {
    seconds(t_us.saturating_sub(since_us))
}
