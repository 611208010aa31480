//! [`GuidedResponse`]: how an autopilot starts and follows setpoints, which the supervisor allows for.

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GuidedResponse {
    /// Arming begins this long before the drone's trajectory leaves the ground.
    pub start_ahead_s: f64,
    /// Setpoints flow for this long before the drone is asked to follow them.
    pub stream_first_s: f64,
    /// The time constant with which its velocity controller takes up drag.
    pub integrator_s: f64,
    /// The acceleration that a metre of position error asks for.
    pub stiffness_per_s2: f64,
}
