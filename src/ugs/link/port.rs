//! Opens serial devices and sockets. A [`LinkPort`] can be opened again after a failure, each time as a new
//! [`PortConnection`].

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream, UdpSocket, lookup_host};
use tokio::time::timeout;
use tokio_serial::{ClearBuffer, SerialPort, SerialStream};
use ugs_base::error::Error;
use ugs_protocol::wire::{Address, Endpoint};

use super::pty::PseudoTerminal;

const CONNECT_LIMIT: Duration = Duration::from_secs(3);
/// A second or so of untrimmed telemetry from a large fleet. The system may grant less.
const UDP_BUFFER_BYTES: usize = 2 << 20;
/// `udpout` speaks from one of these, which lie below the ports that systems hand out.
const OWN_PORTS: std::ops::Range<u16> = 20_000..32_000;
const OWN_PORT_TRIES: u64 = 8;

/// What is kept from one connection to the next: an address, or a socket that listens.
pub enum LinkPort {
    Serial {
        device: String,
        baud: u32,
    },
    /// Its name, and the terminal until it is opened. Each later connection gets a new one.
    PseudoTerminal(PathBuf, Option<PseudoTerminal>),
    UdpIn(UdpSocket),
    UdpOut(Endpoint),
    TcpIn(TcpListener),
    TcpOut(Endpoint),
}

pub enum PortConnection<'a> {
    Serial(SerialStream),
    PseudoTerminal(PseudoTerminal),
    UdpIn(&'a UdpSocket),
    UdpOut(UdpSocket),
    Tcp(TcpStream),
}

impl LinkPort {
    /// Takes hold of an address that listens. It needs a runtime to have been entered.
    pub fn claim(address: &Address) -> io::Result<Self> {
        Ok(match address.clone() {
            Address::Serial { device, baud } => Self::Serial { device, baud },
            Address::UdpIn(Endpoint { host, port }) => {
                Self::UdpIn(with_large_buffer(std::net::UdpSocket::bind((host, port))?)?)
            }
            Address::UdpOut(endpoint) => Self::UdpOut(endpoint),
            Address::TcpIn(Endpoint { host, port }) => {
                let listener = std::net::TcpListener::bind((host, port))?;
                listener.set_nonblocking(true)?;
                Self::TcpIn(TcpListener::from_std(listener)?)
            }
            Address::TcpOut(endpoint) => Self::TcpOut(endpoint),
        })
    }

    /// As [`Self::claim`], but a serial device that does not exist is made, as a pseudo-terminal.
    pub fn provide(address: &Address) -> io::Result<Self> {
        match address {
            Address::Serial { device, .. } if !Path::new(device).exists() => {
                Ok(Self::PseudoTerminal(device.into(), Some(PseudoTerminal::create(Path::new(device))?)))
            }
            _ => Self::claim(address),
        }
    }

    pub async fn open(&mut self) -> io::Result<PortConnection<'_>> {
        Ok(match self {
            Self::Serial { device, baud } => {
                let serial = SerialStream::open(&tokio_serial::new(device.as_str(), *baud))?;
                // What waited in its buffers would pass for news.
                serial.clear(ClearBuffer::All)?;
                PortConnection::Serial(serial)
            }
            Self::PseudoTerminal(name, made) => {
                PortConnection::PseudoTerminal(made.take().map_or_else(|| PseudoTerminal::create(name), Ok)?)
            }
            Self::UdpIn(socket) => PortConnection::UdpIn(socket),
            Self::UdpOut(endpoint) => PortConnection::UdpOut(timeout(CONNECT_LIMIT, connect_udp(endpoint)).await??),
            Self::TcpIn(listener) => PortConnection::unbuffered(listener.accept().await?.0)?,
            Self::TcpOut(Endpoint { host, port }) => {
                PortConnection::unbuffered(timeout(CONNECT_LIMIT, TcpStream::connect((host.as_str(), *port))).await??)?
            }
        })
    }
}

impl PortConnection<'_> {
    /// A TCP stream that sends at once (no Nagle delay), and discards unsent bytes when it is closed.
    fn unbuffered(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        stream.set_zero_linger()?;
        Ok(Self::Tcp(stream))
    }

    /// Closes it without what is still unsent. A stuck serial port would otherwise block until that had left.
    pub fn abandon(self) {
        if let Self::Serial(serial) = self {
            let _ = serial.clear(ClearBuffer::Output);
        }
    }
}

/// PX4 answers only the first port that it hears from, so a restarted ground station must speak from the same one.
async fn connect_udp(endpoint: &Endpoint) -> io::Result<UdpSocket> {
    // Autopilots seldom listen on IPv6, which a name such as `localhost` may give first.
    let found = lookup_host((endpoint.host.as_str(), endpoint.port)).await?.min_by_key(SocketAddr::is_ipv6);
    let remote = found.ok_or(ErrorKind::NotFound)?;
    let local: IpAddr = match remote.ip() {
        IpAddr::V4(ip) if ip.is_loopback() => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(ip) if ip.is_loopback() => ip.into(),
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let host_number = endpoint.host.bytes().fold(0_u16, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte.into()));
    let own = |attempt: u64| {
        let number = u64::from(host_number) + u64::from(remote.port()) + attempt * 1009;
        OWN_PORTS.start + (number % OWN_PORTS.len() as u64) as u16
    };
    let choices: Vec<_> = (0..OWN_PORT_TRIES).map(own).chain([0]).map(|port| SocketAddr::new(local, port)).collect();
    let socket = std::net::UdpSocket::bind(&choices[..])?;
    socket.connect(remote)?;
    with_large_buffer(socket)
}

fn with_large_buffer(socket: std::net::UdpSocket) -> io::Result<UdpSocket> {
    let _ = socket2::SockRef::from(&socket).set_recv_buffer_size(UDP_BUFFER_BYTES);
    socket.set_nonblocking(true)?;
    UdpSocket::from_std(socket)
}

/// The error for an address that cannot be opened, with its remedy.
pub fn open_error(what: impl Display, cause: io::Error) -> Error {
    let remedy = match cause.kind() {
        ErrorKind::AddrInUse => "\n  Another program has it. Close that one, or share the link with `fleet.forward`.",
        ErrorKind::AddrNotAvailable => "\n  Listen on an address of this computer, or on 0.0.0.0 for all of them.",
        _ => "",
    };
    Error::Failed(format!("{what} cannot be opened: {cause}{remedy}"))
}
