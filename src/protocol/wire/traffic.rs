//! What the ground station asks its links to send, and what they report as sent and received.

use super::frame::Frame;
use super::message::Message;

/// A message for one drone, or for every drone.
#[derive(Debug, Clone, PartialEq)]
pub struct Outgoing {
    pub system: u8,
    pub message: Message,
    pub priority: Priority,
}

/// The order in which a busy link sends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Priority {
    /// Whatever stops a drone: the Hold command, or the first frozen setpoint.
    Hold,
    /// Other commands, and the ground station's heartbeat.
    Command,
    Setpoint,
    /// Parameters, fences and RTK corrections.
    Bulk,
}

/// A frame that crossed a link, in either direction: one record of a telemetry log.
#[derive(Debug, Clone, PartialEq)]
pub struct Traffic {
    pub t_us: u64,
    /// Whether this ground station sent it.
    pub sent: bool,
    pub frame: Frame,
}
