//! MAVLink without I/O: a [`Frame`] is one packet, a [`Decoder`] finds them in a byte stream, and an [`Encoder`] makes
//! them. [`Outgoing`] is what the ground station wants sent, and [`Traffic`] what really crossed a link.

mod address;
mod frame;
mod message;
mod signing;
mod stream;
#[cfg(test)]
mod tests;
mod traffic;

pub use address::{Address, Endpoint, serial_budget_bytes_per_s};
pub use frame::{Frame, NoFrame, RawFrame, SIGNATURE_BYTES};
pub use message::{AUTOPILOT_COMPONENT, EVERYONE, GROUND_COMPONENT, GROUND_SYSTEM, Message, mav, text};
pub use signing::{Rejection, Signer, SigningKey};
pub use stream::{Decoder, Encoder};
pub use traffic::{Outgoing, Priority, Traffic};
