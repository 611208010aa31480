//! [`Outlet`]: frames that wait for a port in the order they came, for whoever has lately spoken there.

use std::collections::VecDeque;
use std::net::SocketAddr;

use super::driver::{Next, Peer};

const MAX_WAITING: usize = 8192;
const LIFE_US: u64 = 1_000_000;
const MAX_LISTENERS: usize = 8;
/// A listener that has been silent for this long is forgotten once another speaks.
const LISTENER_US: u64 = 10_000_000;

#[derive(Default)]
pub struct Outlet {
    waiting: VecDeque<(u64, Vec<u8>)>,
    listeners: Vec<(SocketAddr, u64)>,
}

impl Outlet {
    pub fn heard(&mut self, t_us: u64, peer: Peer) {
        let Some(peer) = peer else { return };
        self.listeners.retain(|&(known, heard_us)| known != peer && t_us <= heard_us + LISTENER_US);
        self.listeners.truncate(MAX_LISTENERS - 1);
        self.listeners.insert(0, (peer, t_us));
    }

    pub fn push(&mut self, t_us: u64, bytes: Vec<u8>) {
        if self.waiting.len() >= MAX_WAITING {
            self.waiting.pop_front();
        }
        self.waiting.push_back((t_us, bytes));
    }

    pub fn next(&mut self, t_us: u64) -> Next {
        let fresh = std::iter::from_fn(|| self.waiting.pop_front()).find(|(since_us, _)| t_us <= since_us + LIFE_US);
        fresh.map_or(Next::Idle, |(_, bytes)| Next::Send(bytes, self.listeners.iter().map(|(peer, _)| *peer).collect()))
    }
}
