//! [`Share`]: the section that says who else is told of the flight.

use serde::{Deserialize, Serialize};
use ugs_base::error::Result;
use ugs_protocol::wire::Address;

use super::yaml::Yaml;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Share {
    /// Where Cursor-on-Target goes.
    pub cot: Option<Address>,
}

impl Share {
    pub(super) fn checked(self, source: &Yaml) -> Result<Self> {
        match self.cot {
            None | Some(Address::UdpOut(_) | Address::TcpOut(_)) => Ok(self),
            _ => Err(source.error("share.cot", "ugs only sends there", "Write udpout:HOST:PORT or tcpout:HOST:PORT.")),
        }
    }
}
