//! The preflight checks, which every drone must pass before any is armed. This module does no I/O.
//!
//! A [`Preflight`] discovers the drones, checks each one, and waits for a plan that starts from where they stand. It
//! then uploads the geofence and sets the return heights for that plan. The results are in a [`PreflightReport`].

mod discovery;
mod fence_check;
mod fence_ring;
mod geofence;
mod health;
mod inputs;
mod inspection;
mod links;
mod parameter_audit;
mod parameter_check;
mod pilot;
mod report;
mod return_setup;
mod sensor;
mod sequence;
mod site;
#[cfg(test)]
mod tests;

pub use self::inputs::{PlanRequirements, WriteScope};
pub use self::report::{Check, CheckResult, CheckStatus, ParameterChange, PreflightReport};
pub use self::sequence::{Preflight, PreflightStatus};
