//! Supervises the fleet in the air, without I/O. A [`Supervisor`] flies an [`ActivePlan`] at a [`Site`]. It shows a
//! [`Status`], takes [`Order`]s, and records what happens as [`Event`]s.
//!
//! Every drone's reference position is read from its trajectory at the time of one shared clock. When anything goes
//! wrong that clock stops, which is a hold. Once the fleet is at rest, its [`Situation`] is turned into one
//! [`Decision`] on how to go on.

mod active_plan;
mod air_traffic;
mod aircraft;
mod airspace;
mod checkpoint;
mod clock;
mod clock_limits;
mod decisions;
mod drones;
mod event;
mod executor;
mod fleet_view;
mod ground_watch;
mod guarded_judge;
mod headline;
mod holds;
mod job;
mod leaks;
mod look;
mod margins;
mod progress;
mod rechecks;
mod recovery;
mod reliefs;
mod report;
mod roster;
mod search;
mod sightings;
mod status;
mod supervisor;
mod time;
mod trails;
mod wind_watch;

pub use active_plan::{ActivePlan, Site};
pub use air_traffic::{AirTraffic, OtherAircraft};
pub use aircraft::Timeout;
pub use checkpoint::Checkpoint;
pub use decisions::Ticket;
pub use event::{Event, EventKind};
pub use headline::{Clock, Headline, Tone};
pub use recovery::{Decision, Situation};
pub use report::{Outcome, drone_status};
pub use sightings::{Closure, Sighting};
pub use status::{DroneStatus, Hold, LineState, LookRequest, LookStatus, Order, Phase, Role, Status};
pub use supervisor::Supervisor;
