//! MAVLink without I/O: a [`Frame`] is one packet, a [`Decoder`] finds them in a byte stream, and an [`Encoder`] makes
//! them. [`Outgoing`] is what the ground station wants sent, and [`Traffic`] what really crossed a link.

mod address;
mod frame;
mod signing;
mod stream;
#[cfg(test)]
mod tests;

pub use address::{Address, Endpoint, serial_budget_bytes_per_s};
pub use frame::{Frame, NoFrame, RawFrame, SIGNATURE_BYTES};
pub use mavlink::dialects::common as mav;
pub use mavlink::dialects::common::MavMessage as Message;
pub use signing::{Key, Rejection, Signer};
pub use stream::{Decoder, Encoder};

pub const GROUND_SYSTEM: u8 = 255;
pub const GROUND_COMPONENT: u8 = 190;
pub const AUTOPILOT_COMPONENT: u8 = 1;
/// As an [`Outgoing::system`]: once on every link.
pub const EVERYONE: u8 = 0;

/// A message for one drone, or for [`EVERYONE`].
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

/// The text of a MAVLink character array, which ends at its first zero, if it has one.
pub fn text(characters: &[u8]) -> String {
    String::from_utf8_lossy(characters.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}
