//! The address of a link as a mission writes it, such as `serial:/dev/ttyUSB0:57600` or `udpin:0.0.0.0:14550`.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

const FORMS: &str = "write serial:DEVICE:BAUD, udpin:HOST:PORT, udpout:HOST:PORT, tcpout:HOST:PORT or tcpin:HOST:PORT";
const BAUD_RATES: std::ops::RangeInclusive<u32> = 1200..=12_000_000;

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Address {
    Serial {
        device: String,
        baud: u32,
    },
    /// Listens at this endpoint, and answers each drone at the address that it sends from.
    UdpIn(Endpoint),
    /// Sends to this endpoint without waiting to be contacted.
    UdpOut(Endpoint),
    TcpIn(Endpoint),
    TcpOut(Endpoint),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Endpoint {
    /// A name or a numeric address; IPv6 without its brackets.
    pub host: String,
    pub port: u16,
}

impl Address {
    /// The address that the other end of this link must use. For a serial device it is the same address.
    pub fn far_end(&self) -> Self {
        match self.clone() {
            Self::UdpIn(endpoint) => Self::UdpOut(endpoint.reachable()),
            Self::TcpIn(endpoint) => Self::TcpOut(endpoint.reachable()),
            Self::UdpOut(endpoint) => Self::UdpIn(endpoint),
            Self::TcpOut(endpoint) => Self::TcpIn(endpoint),
            serial => serial,
        }
    }

    pub fn baud(&self) -> Option<u32> {
        match self {
            Self::Serial { baud, .. } => Some(*baud),
            _ => None,
        }
    }
}

/// A byte takes ten bits, and a telemetry radio sends one way at a time, so PX4 too plans on half of the line rate.
pub fn serial_budget_bytes_per_s(baud: u32) -> f64 {
    f64::from(baud) / 20.0
}

impl Endpoint {
    /// The endpoint to connect to. A listener on every interface is reached on loopback.
    fn reachable(self) -> Self {
        match self.host.as_str() {
            "0.0.0.0" => Self { host: "127.0.0.1".into(), ..self },
            "::" => Self { host: "::1".into(), ..self },
            _ => self,
        }
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let flaw = |cause: &str| format!("the link {text:?} {cause}");
        let (kind, place, number) = text
            .split_once(':')
            .and_then(|(kind, rest)| rest.rsplit_once(':').map(|(place, number)| (kind, place, number)))
            .filter(|(_, place, _)| !place.is_empty() && !place.contains(char::is_control))
            .ok_or_else(|| flaw(&format!("is not an address; {FORMS}")))?;
        let endpoint = || {
            let port = number.parse().ok().filter(|&port| port > 0);
            let host = place.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(place);
            if host.is_empty() || host.contains([' ', '/', '[', ']']) {
                return Err(flaw("needs a host name or number, such as 127.0.0.1"));
            }
            Ok(Endpoint { host: host.into(), port: port.ok_or_else(|| flaw("needs a port from 1 to 65535"))? })
        };
        match kind {
            "serial" => (number.parse().ok().filter(|baud| BAUD_RATES.contains(baud)))
                .map(|baud| Self::Serial { device: place.into(), baud })
                .ok_or_else(|| flaw("needs a baud rate from 1200 to 12000000, such as 57600")),
            "udpin" => endpoint().map(Self::UdpIn),
            "udpout" => endpoint().map(Self::UdpOut),
            "tcpin" => endpoint().map(Self::TcpIn),
            "tcpout" => endpoint().map(Self::TcpOut),
            _ => Err(flaw(&format!("is of an unknown kind; {FORMS}"))),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (kind, Endpoint { host, port }) = match self {
            Self::Serial { device, baud } => return write!(out, "serial:{device}:{baud}"),
            Self::UdpIn(endpoint) => ("udpin", endpoint),
            Self::UdpOut(endpoint) => ("udpout", endpoint),
            Self::TcpIn(endpoint) => ("tcpin", endpoint),
            Self::TcpOut(endpoint) => ("tcpout", endpoint),
        };
        if host.contains(':') { write!(out, "{kind}:[{host}]:{port}") } else { write!(out, "{kind}:{host}:{port}") }
    }
}

impl TryFrom<String> for Address {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Address> for String {
    fn from(address: Address) -> Self {
        address.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_read_back_and_know_their_far_end() {
        for (text, far_end) in [
            ("serial:/dev/serial/by-path/usb-0:1:1.0:57600", "serial:/dev/serial/by-path/usb-0:1:1.0:57600"),
            ("udpin:0.0.0.0:14550", "udpout:127.0.0.1:14550"),
            ("udpout:[::1]:18570", "udpin:[::1]:18570"),
            ("tcpout:localhost:5760", "tcpin:localhost:5760"),
        ] {
            let address: Address = text.parse().unwrap();
            assert_eq!((address.to_string().as_str(), address.far_end().to_string().as_str()), (text, far_end));
        }
    }

    #[test]
    fn a_flawed_address_says_what_it_needs() {
        for (text, named) in [
            ("/dev/ttyUSB0", "serial:DEVICE:BAUD"),
            ("serial:/dev/ttyUSB0:fast", "baud rate"),
            ("udp:127.0.0.1:14550", "udpin:HOST:PORT"),
            ("udpin::14550", "HOST"),
            ("udpin://127.0.0.1:14550", "host name"),
            ("tcpout:localhost:70000", "port"),
        ] {
            let message = text.parse::<Address>().unwrap_err();
            assert!(message.contains(text) && message.contains(named), "{message}");
        }
    }
}
