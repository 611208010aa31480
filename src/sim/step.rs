//! The fixed time step of the simulation.

/// 20 Hz: several steps within the quickest time constant of a drone, and still cheap enough for long campaigns.
pub const STEP_US: u64 = 50_000;
pub const STEP_S: f64 = STEP_US as f64 / 1e6;
