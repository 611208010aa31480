//! The drones' end of a mission's links, through which the simulated drones of `ugs sim` send and receive.

use ugs_base::error::Result;
use ugs_protocol::wire::{Address, Frame, Signer};

use super::driver::{self, Driver, MAX_UNREAD, Peer, PortAction, PortHandler};
use super::fifo::ForwardQueue;
use super::inbound::{InboundFilter, read_key};
use super::port::{LinkPort, open_error};

pub struct DroneLinks(Driver<DroneRelay>);

struct DroneRelay {
    links: Vec<(InboundFilter, ForwardQueue)>,
    signer: Option<Signer>,
    unread: Vec<(u64, usize, Frame)>,
    pending_ports: Vec<usize>,
}

impl DroneLinks {
    /// `addresses` are the ground station's own.
    pub fn open(addresses: &[Address]) -> Result<Self> {
        let signer = read_key()?.map(Signer::new);
        let runtime = driver::runtime().map_err(|cause| open_error("the links", cause))?;
        let (mut ports, mut links) = (Vec::new(), Vec::new());
        for address in addresses.iter().map(Address::far_end) {
            let _entered = runtime.enter();
            ports.push(Some(LinkPort::provide(&address).map_err(|cause| open_error(&address, cause))?));
            let mut inbound = InboundFilter::default();
            inbound.state.name = address.to_string();
            links.push((inbound, ForwardQueue::default()));
        }
        let relay = DroneRelay { links, signer, unread: Vec::new(), pending_ports: Vec::new() };
        Driver::start(runtime, ports, relay).map(Self).map_err(|cause| open_error("the links", cause))
    }

    pub fn now_us(&self) -> u64 {
        self.0.now_us()
    }

    pub fn send(&self, link: usize, mut frame: Frame) {
        self.0.with(|relay, t_us| {
            if let Some(signer) = &mut relay.signer {
                signer.sign(t_us, link as u8, &mut frame);
            }
            relay.links[link].1.push(t_us, frame.bytes);
            relay.pending_ports.push(link);
        });
    }

    /// The frames since the last call, each with its time and link.
    pub fn take_heard(&self) -> Vec<(u64, usize, Frame)> {
        self.0.with(|relay, _| std::mem::take(&mut relay.unread))
    }

    pub fn names(&self) -> Vec<String> {
        self.0.with(|relay, _| relay.links.iter().map(|(inbound, _)| inbound.state.name.clone()).collect())
    }

    /// Each link that is not open, or on which the ground station is ignored.
    pub fn troubles(&self) -> Vec<String> {
        let trouble = |(InboundFilter { state, .. }, _): &(InboundFilter, ForwardQueue)| {
            let ignored = state.unsigned_frames + state.bad_signatures > 0;
            let cause =
                state.down.as_deref().or(ignored.then_some("frames without this key's signature are ignored"))?;
            Some(format!("{}: {cause}", state.name))
        };
        self.0.with(|relay, _| relay.links.iter().filter_map(trouble).collect())
    }
}

impl PortHandler for DroneRelay {
    fn hear(&mut self, t_us: u64, port: usize, peer: Peer, bytes: &[u8]) {
        let (inbound, queue) = &mut self.links[port];
        queue.heard(t_us, peer);
        for frame in inbound.frames(peer, bytes) {
            if inbound.admits(t_us, &frame, self.signer.as_mut(), false) && self.unread.len() < MAX_UNREAD {
                self.unread.push((t_us, port, frame));
            }
        }
    }

    fn next(&mut self, t_us: u64, port: usize) -> PortAction {
        self.links[port].1.next(t_us)
    }

    fn set_down(&mut self, port: usize, cause: Option<String>) {
        self.links[port].0.state.down = cause;
    }

    fn expects_traffic(&self, _: usize) -> bool {
        false
    }

    fn take_pending_port(&mut self) -> Option<usize> {
        self.pending_ports.pop()
    }
}
