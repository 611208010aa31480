//! A first-in, first-out queue of encoded frames for one port. On a UDP port they go to every peer that has lately sent
//! something.

use std::collections::VecDeque;
use std::net::SocketAddr;

use super::driver::{Peer, PortAction};

const MAX_FORWARD_FRAMES: usize = 8192;
const FORWARD_LIFE_US: u64 = 1_000_000;
const MAX_LISTENERS: usize = 8;
/// A listener that has been silent for this long is forgotten once another speaks.
const LISTENER_US: u64 = 10_000_000;

#[derive(Default)]
pub struct ForwardQueue {
    waiting: VecDeque<(u64, Vec<u8>)>,
    listeners: Vec<(SocketAddr, u64)>,
}

impl ForwardQueue {
    pub fn heard(&mut self, t_us: u64, peer: Peer) {
        let Some(peer) = peer else { return };
        self.listeners.retain(|&(known, heard_us)| known != peer && t_us <= heard_us + LISTENER_US);
        self.listeners.truncate(MAX_LISTENERS - 1);
        self.listeners.insert(0, (peer, t_us));
    }

    pub fn push(&mut self, t_us: u64, bytes: Vec<u8>) {
        if self.waiting.len() >= MAX_FORWARD_FRAMES {
            self.waiting.pop_front();
        }
        self.waiting.push_back((t_us, bytes));
    }

    pub fn next(&mut self, t_us: u64) -> PortAction {
        let fresh =
            std::iter::from_fn(|| self.waiting.pop_front()).find(|(since_us, _)| t_us <= since_us + FORWARD_LIFE_US);
        fresh.map_or(PortAction::Idle, |(_, bytes)| {
            PortAction::Send(bytes, self.listeners.iter().map(|(peer, _)| *peer).collect())
        })
    }
}
