//! The built-in simulator: drones and radios that speak MAVLink as PX4 and ArduPilot do.
//!
//! A [`SimFleet`] takes time and frames, and gives frames and each drone's [`TrueState`]. It reads no clock, so the same
//! [`Options`] and the same commands repeat a flight exactly.

mod autopilot_payload;
mod drone;
mod fault_file;
mod fault_scheduler;
mod faults;
mod fleet;
mod line_of_sight;
mod node;
mod operator;
mod options;
mod payload;
mod pilots;
mod progress_estimator;
mod radio;
mod receiver;
mod sensor_view;
mod sortie_stage;
mod step;
mod targets;
#[cfg(test)]
mod tests;
mod true_state;

pub use fault_file::read_faults;
pub use fault_scheduler::{DecisionFaults, FaultNotice};
pub use faults::{Affected, Fault, FaultKind, FaultStart};
pub use fleet::{SimFleet, USABLE_PERCENT};
pub use operator::LookOrder;
pub use options::{ExtraStreams, Options, PayloadKind};
pub use progress_estimator::ProgressEstimator;
pub use radio::Radio;
pub use sensor_view::SensorView;
pub use sortie_stage::SortieStage;
pub use true_state::TrueState;
