//! [`FarEnd`]: the drones' side of some links, for simulated drones to speak through.

use ugs_base::error::Result;
use ugs_protocol::wire::{Frame, Signer};

use super::driver::{self, Driver, Exchange, Next, Peer};
use super::gate::{Gate, read_key};
use super::outlet::Outlet;
use super::port::Port;
use super::{Address, unopened};

const MAX_UNREAD: usize = 100_000;

pub struct FarEnd(Driver<Relay>);

struct Relay {
    links: Vec<(Gate, Outlet)>,
    signer: Option<Signer>,
    unread: Vec<(u64, usize, Frame)>,
    stirred: Vec<usize>,
}

impl FarEnd {
    /// `addresses` are the ground station's own.
    pub fn open(addresses: &[Address]) -> Result<Self> {
        let signer = read_key()?.map(Signer::new);
        let runtime = driver::runtime().map_err(|cause| unopened("the links", cause))?;
        let (mut ports, mut links) = (Vec::new(), Vec::new());
        for address in addresses.iter().map(Address::far_end) {
            let _entered = runtime.enter();
            ports.push(Some(Port::provide(&address).map_err(|cause| unopened(&address, cause))?));
            let mut gate = Gate::default();
            gate.state.name = address.to_string();
            links.push((gate, Outlet::default()));
        }
        let relay = Relay { links, signer, unread: Vec::new(), stirred: Vec::new() };
        Driver::start(runtime, ports, relay).map(Self).map_err(|cause| unopened("the links", cause))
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
            relay.stirred.push(link);
        });
    }

    /// The frames since the last call, each with its time and link.
    pub fn take_heard(&self) -> Vec<(u64, usize, Frame)> {
        self.0.with(|relay, _| std::mem::take(&mut relay.unread))
    }

    pub fn names(&self) -> Vec<String> {
        self.0.with(|relay, _| relay.links.iter().map(|(gate, _)| gate.state.name.clone()).collect())
    }

    /// Each link that is not open, or on which the ground station is ignored.
    pub fn troubles(&self) -> Vec<String> {
        let trouble = |(Gate { state, .. }, _): &(Gate, Outlet)| {
            let ignored = state.unsigned_frames + state.bad_signatures > 0;
            let cause =
                state.down.as_deref().or(ignored.then_some("frames without this key's signature are ignored"))?;
            Some(format!("{}: {cause}", state.name))
        };
        self.0.with(|relay, _| relay.links.iter().filter_map(trouble).collect())
    }
}

impl Exchange for Relay {
    fn hear(&mut self, t_us: u64, port: usize, peer: Peer, bytes: &[u8]) {
        let (gate, outlet) = &mut self.links[port];
        outlet.heard(t_us, peer);
        for frame in gate.frames(peer, bytes) {
            if gate.admits(t_us, &frame, self.signer.as_mut(), false) && self.unread.len() < MAX_UNREAD {
                self.unread.push((t_us, port, frame));
            }
        }
    }

    fn next(&mut self, t_us: u64, port: usize) -> Next {
        self.links[port].1.next(t_us)
    }

    fn set_down(&mut self, port: usize, cause: Option<String>) {
        self.links[port].0.state.down = cause;
    }

    fn expects_speech(&self, _: usize) -> bool {
        false
    }

    fn take_stirred(&mut self) -> Option<usize> {
        self.stirred.pop()
    }
}
