//! Serial, UDP and TCP links to the drones. [`Links`] is the ground station's end, and [`DroneLinks`] is the drones'
//! end, which the simulator uses.

mod driver;
mod drone_links;
mod fifo;
mod ground_links;
mod inbound;
mod port;
mod pty;
mod queue;
mod remote_id;
mod routes;
mod rtk;
mod sequence;
mod switch;
#[cfg(test)]
mod tests;

pub use drone_links::DroneLinks;
pub use ground_links::{Links, require_links};
