//! [`ShareSettings`] is the mission's `share` section, which says where the state of a flight is sent.

use serde::{Deserialize, Serialize};
use ugs_base::error::Result;
use ugs_protocol::wire::Address;

use super::yaml::Yaml;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ShareSettings {
    /// The address that Cursor-on-Target messages are sent to.
    pub cot: Option<Address>,
}

impl ShareSettings {
    pub(super) fn checked(self, source: &Yaml) -> Result<Self> {
        match self.cot {
            None | Some(Address::UdpOut(_) | Address::TcpOut(_)) => Ok(self),
            _ => Err(source.error("share.cot", "ugs only sends there", "Write udpout:HOST:PORT or tcpout:HOST:PORT.")),
        }
    }
}
