//! The MAVLink dialect that `ugs` speaks, and the system and component ids that it uses.

pub use mavlink::dialects::common as mav;
pub use mavlink::dialects::common::MavMessage as Message;

pub const GROUND_SYSTEM: u8 = 255;
pub const GROUND_COMPONENT: u8 = 190;
pub const AUTOPILOT_COMPONENT: u8 = 1;
/// The broadcast system id. A message for it is sent once on every link.
pub const EVERYONE: u8 = 0;

/// The text of a MAVLink character array, which ends at its first zero, if it has one.
pub fn text(characters: &[u8]) -> String {
    String::from_utf8_lossy(characters.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}
