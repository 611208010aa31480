//! [`CotSocket`]: the UDP or TCP socket that events are sent on. It is opened on first use, and again after a failure.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream, ToSocketAddrs, UdpSocket};
use std::time::Duration;

use ugs_protocol::wire::Address;

const TCP_TIMEOUT: Duration = Duration::from_secs(2);

pub struct CotSocket {
    pub address: Address,
    socket: Option<OpenSocket>,
}

enum OpenSocket {
    Udp(UdpSocket, SocketAddr),
    Tcp(TcpStream),
}

impl CotSocket {
    pub fn new(address: Address) -> Self {
        Self { address, socket: None }
    }

    pub fn send(&mut self, event: &str) -> io::Result<()> {
        let mut socket = self.socket.take().map_or_else(|| self.open(), Ok)?;
        match &mut socket {
            OpenSocket::Udp(socket, peer) => socket.send_to(event.as_bytes(), *peer).map(drop)?,
            OpenSocket::Tcp(stream) => discard_input(stream).and_then(|()| stream.write_all(event.as_bytes()))?,
        }
        self.socket = Some(socket);
        Ok(())
    }

    fn open(&self) -> io::Result<OpenSocket> {
        let (Address::UdpOut(endpoint) | Address::TcpOut(endpoint)) = &self.address else {
            return Err(io::Error::other("it is neither udpout nor tcpout"));
        };
        // A name such as localhost has both kinds of address, and TAK's programs listen on IPv4.
        let peer = (endpoint.host.as_str(), endpoint.port).to_socket_addrs()?.min_by_key(SocketAddr::is_ipv6);
        let peer = peer.ok_or_else(|| io::Error::other("its name has no address"))?;
        if let Address::TcpOut(_) = self.address {
            let stream = TcpStream::connect_timeout(&peer, TCP_TIMEOUT)?;
            stream.set_write_timeout(Some(TCP_TIMEOUT))?;
            return Ok(OpenSocket::Tcp(stream));
        }
        let socket = match peer {
            SocketAddr::V4(_) => UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?,
            SocketAddr::V6(_) => UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0))?,
        };
        socket.set_broadcast(peer.is_ipv4())?;
        Ok(OpenSocket::Udp(socket, peer))
    }
}

/// A server relays everybody's events, and drops a client that does not read them.
fn discard_input(stream: &mut TcpStream) -> io::Result<()> {
    const MAX_DISCARDED_BYTES: u64 = 1 << 20;
    stream.set_nonblocking(true)?;
    match io::copy(&mut stream.take(MAX_DISCARDED_BYTES), &mut io::sink()) {
        Ok(..MAX_DISCARDED_BYTES) => Err(io::Error::other("it closed the connection")),
        Err(cause) if cause.kind() != ErrorKind::WouldBlock => Err(cause),
        _ => stream.set_nonblocking(false),
    }
}
