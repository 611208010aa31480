//! The ground station's side of the MAVLink protocols, without I/O.
//!
//! A [`Vehicle`] holds the latest telemetry of one drone. It sends that drone commands, setpoints, parameters and a
//! geofence, and repeats what goes unanswered. A [`Fleet`] discovers the drones and routes each frame to its `Vehicle`.

mod authority;
mod battery;
mod broadcasts;
mod client;
mod command;
mod coordinates;
mod fence;
mod fleet;
mod history;
mod home;
mod link_budget;
mod link_usage;
mod parameters;
mod payload;
mod rally;
mod rangefinder;
mod requests;
mod return_route;
mod setpoints;
mod setup;
mod streams;
mod switches;
mod take_off;
#[cfg(test)]
pub mod tests;
mod trend;
mod video;
mod wind;

pub use ugs_judge::observe::{Heartbeat, RoundTrip, SECOND, Telemetry};
pub use ugs_protocol::autopilot::Mode;

pub use self::authority::OwnCommand;
pub use self::battery::{BatteryFault, BatteryMonitor, WeakPack};
pub use self::client::{Position, Vehicle};
pub use self::command::{CommandStatus, HandsOff, Intent};
pub use self::fence::FenceOutcome;
pub use self::fleet::Fleet;
pub use self::history::StateHistory;
pub use self::home::{HomeStatus, HomeTolerance};
pub use self::link_budget::{LinkAllocation, LinkBudget};
pub use self::parameters::{ParameterAnswer, ParameterClient};
pub use self::rally::RallyPoints;
pub use self::requests::RequestStatus;
pub use self::return_route::ReturnRouter;
pub use self::setup::{Pad, Setup};
pub use self::streams::{LinkShare, Rates};
pub use self::video::VideoClient;
pub use self::wind::WindEstimator;
