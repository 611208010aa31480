//! The routing table. Each drone's messages go out by the path that most of its frames have lately come by, as an
//! exponential moving average with hysteresis.

use std::collections::BTreeMap;

use super::driver::Peer;

/// A frame's weight falls to a third in this time.
const MEMORY_S: f64 = 2.0;
/// A route moves only to a path that carries this many times as much.
const LEAD_TO_MOVE: f64 = 2.0;
const MAX_PATHS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LinkPath {
    pub link: usize,
    pub peer: Peer,
}

#[derive(Default)]
pub struct RoutingTable(BTreeMap<u8, PathWeights>);

#[derive(Default)]
struct PathWeights {
    /// Each path with the weight of its frames. The first is the route.
    paths: Vec<(LinkPath, f64)>,
    weighed_us: u64,
}

impl RoutingTable {
    /// A frame of this autopilot, copy or not, has come by `path`.
    pub fn note(&mut self, t_us: u64, system: u8, path: LinkPath) {
        let PathWeights { paths, weighed_us } = self.0.entry(system).or_default();
        let kept = (-((t_us - std::mem::replace(weighed_us, t_us)) as f64) / 1e6 / MEMORY_S).exp();
        paths.iter_mut().for_each(|(_, weight)| *weight *= kept);
        let index = paths.iter().position(|(known, _)| *known == path).unwrap_or_else(|| {
            paths.truncate(MAX_PATHS - 1);
            paths.push((path, 0.0));
            paths.len() - 1
        });
        paths[index].1 += 1.0;
        if paths[index].1 > LEAD_TO_MOVE * paths[0].1 + 0.5 {
            paths.swap(0, index);
        }
    }

    pub fn to(&self, system: u8) -> Option<LinkPath> {
        self.0.get(&system).map(|tally| tally.paths[0].0)
    }

    /// The drones of a link, in order, each with its peer.
    pub fn on(&self, link: usize) -> impl Iterator<Item = (u8, Peer)> {
        let routes = self.0.iter().map(|(&system, tally)| (system, tally.paths[0].0));
        routes.filter(move |(_, path)| path.link == link).map(|(system, path)| (system, path.peer))
    }
}
