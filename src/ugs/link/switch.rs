//! The logic of the ground station's links, without I/O: it routes, queues and signs outgoing frames, and filters,
//! deduplicates and forwards incoming ones.
//!
//! Its ports are numbered in this order: the drones' links, the links to other ground stations, and the source of RTK
//! corrections.

use std::collections::{BTreeMap, VecDeque};

use ugs_base::link_report::{LinkReport, LinkState};
use ugs_mission::FleetSettings;
use ugs_protocol::wire::{
    AUTOPILOT_COMPONENT, Address, EVERYONE, Encoder, Frame, Message, Outgoing, Priority, SIGNATURE_BYTES, Signer,
    SigningKey, Traffic,
};

use super::driver::{MAX_UNREAD, Peer, PortAction, PortHandler};
use super::fifo::ForwardQueue;
use super::inbound::InboundFilter;
use super::queue::{Capacity, SendQueue};
use super::remote_id::RemoteIdRelay;
use super::routes::{LinkPath, RoutingTable};
use super::rtk::Corrections;
use super::sequence::SequenceTracker;

const MAX_SENDERS: usize = 2048;
/// A radio reports about once a second.
const RADIO_STATUS_LIFE_US: u64 = 3_000_000;
const NOT_YET_OPEN: &str = "nothing has connected yet";

pub struct Switch {
    links: Vec<DroneLink>,
    forwards: Vec<(AuxiliaryPort, ForwardQueue)>,
    rtk: Option<(AuxiliaryPort, Corrections)>,
    remote_id: RemoteIdRelay,
    signer: Option<Signer>,
    routes: RoutingTable,
    /// By system and component.
    senders: BTreeMap<(u8, u8), SequenceTracker>,
    unread: VecDeque<Traffic>,
    lost_unread: u64,
    pending_ports: Vec<usize>,
}

struct DroneLink {
    inbound: InboundFilter,
    queue: SendQueue,
    encoder: Encoder,
    /// The port can send only to addresses that it has heard from.
    answers_only: bool,
    /// When its radio last sent RADIO_STATUS, and how much of its transmit buffer was free.
    radio_status: Option<(u64, u8)>,
}

/// A port that no drone is on.
struct AuxiliaryPort {
    address: Address,
    down: Option<String>,
    /// Decodes what another ground station says.
    inbound: InboundFilter,
}

impl Switch {
    pub fn new(fleet: &FleetSettings, key: Option<SigningKey>) -> Self {
        let link = |(index, address): (usize, &Address)| {
            let (mut inbound, mut queue) = (InboundFilter::default(), SendQueue::default());
            (inbound.state.name, inbound.state.down) = (address.to_string(), Some(NOT_YET_OPEN.into()));
            inbound.state.signature_bytes = if key.is_some() { SIGNATURE_BYTES } else { 0 };
            queue.capacity = Capacity::of(address.baud(), fleet.link_budget_bytes_per_s.of_link(index));
            DroneLink {
                inbound,
                queue,
                encoder: Encoder::ground_station(),
                radio_status: None,
                answers_only: matches!(address, Address::UdpIn(_)),
            }
        };
        let side = |address: &Address| AuxiliaryPort {
            address: address.clone(),
            down: Some(NOT_YET_OPEN.into()),
            inbound: InboundFilter::default(),
        };
        Self {
            links: fleet.links.iter().enumerate().map(link).collect(),
            forwards: fleet.forward.iter().map(|address| (side(address), ForwardQueue::default())).collect(),
            rtk: fleet.rtk.as_ref().map(|address| (side(address), Corrections::default())),
            remote_id: RemoteIdRelay::default(),
            signer: key.map(Signer::new),
            routes: RoutingTable::default(),
            senders: BTreeMap::new(),
            unread: VecDeque::new(),
            lost_unread: 0,
            pending_ports: Vec::new(),
        }
    }

    pub fn send(&mut self, t_us: u64, outgoing: Outgoing) {
        if !self.remote_id.supersedes(t_us, &outgoing.message) {
            self.route(t_us, outgoing);
        }
    }

    /// A message for a drone that has not been heard is tried on every link.
    fn route(&mut self, t_us: u64, outgoing: Outgoing) {
        let every_link = 0..self.links.len();
        for link in self.routes.to(outgoing.system).map_or(every_link, |path| path.link..path.link + 1) {
            self.links[link].queue.push(t_us, outgoing.clone());
            self.pending_ports.push(link);
        }
    }

    pub fn receive(&mut self) -> Option<Traffic> {
        self.unread.pop_front()
    }

    /// Whether a command or a setpoint still waits for a link that is open.
    pub fn has_urgent(&self) -> bool {
        self.links.iter().any(|link| link.inbound.state.down.is_none() && link.queue.has_urgent())
    }

    pub fn report(&self, t_us: u64) -> LinkReport {
        let rtk_bytes_per_s =
            |signature_bytes| self.rtk.as_ref().map_or(0.0, |(_, rtk)| rtk.bytes_per_s(t_us, signature_bytes));
        let state = |(index, DroneLink { inbound, queue, radio_status, .. }): (usize, &DroneLink)| LinkState {
            drones: self.routes.on(index).map(|(system, _)| system).collect(),
            budget_bytes_per_s: (queue.capacity).map(|capacity| {
                (capacity.budget_bytes_per_s - rtk_bytes_per_s(inbound.state.signature_bytes)).max(0.0)
            }),
            radio_buffer_free_percent: radio_status
                .filter(|(heard_us, _)| t_us < heard_us + RADIO_STATUS_LIFE_US)
                .map(|(_, percent)| percent),
            ..inbound.state.clone()
        };
        let mut warnings = Vec::new();
        for (AuxiliaryPort { address, down, .. }, _) in &self.forwards {
            warnings.extend(down.as_ref().map(|cause| format!("nothing is forwarded to {address}: {cause}")));
        }
        if let Some((AuxiliaryPort { address, down, .. }, _)) = self.rtk.as_ref().filter(|_| rtk_bytes_per_s(0) == 0.0)
        {
            let cause = down.as_deref().unwrap_or("it sends no RTCM 3");
            warnings.push(format!("no RTK corrections come from {address}: {cause}"));
        }
        if self.lost_unread > 0 {
            warnings.push(format!("{} frames came faster than they were read, and are lost", self.lost_unread));
        }
        let autopilots = self.senders.iter().filter(|((_, component), _)| *component == AUTOPILOT_COMPONENT);
        let clashing = autopilots.filter(|(_, sequence)| sequence.clashes(t_us));
        let clashing_ids = clashing.map(|((system, _), _)| *system).collect();
        LinkReport { links: self.links.iter().enumerate().map(state).collect(), clashing_ids, warnings }
    }

    fn take_frame(&mut self, t_us: u64, path: LinkPath, frame: Frame) {
        let sender = (frame.system, frame.component);
        let is_copy = self.senders.get(&sender).is_some_and(|sequence| sequence.is_copy(t_us, path, &frame));
        if !self.links[path.link].inbound.admits(t_us, &frame, self.signer.as_mut(), is_copy) {
            return;
        }
        if let Some(Message::RADIO_STATUS(status)) = &frame.message {
            self.links[path.link].radio_status = Some((t_us, status.txbuf));
        }
        if frame.is_from_autopilot() && frame.system != EVERYONE {
            self.routes.note(t_us, frame.system, path);
        }
        if is_copy {
            return;
        }
        if frame.is_from_autopilot() || self.senders.len() < MAX_SENDERS || self.senders.contains_key(&sender) {
            self.senders
                .entry(sender)
                .or_insert_with(|| SequenceTracker::before(t_us, &frame))
                .note(t_us, path, &frame);
        }
        for (index, (_, queue)) in self.forwards.iter_mut().enumerate().filter(|(_, (side, _))| side.down.is_none()) {
            queue.push(t_us, frame.bytes.clone());
            self.pending_ports.push(self.links.len() + index);
        }
        self.deliver(Traffic { t_us, sent: false, frame });
    }

    fn take_corrections(&mut self, t_us: u64, bytes: &[u8]) {
        for message in self.rtk.iter_mut().flat_map(|(_, corrections)| corrections.feed(t_us, bytes)) {
            for (index, link) in self.links.iter_mut().enumerate() {
                let outgoing = Outgoing { system: EVERYONE, message: message.clone(), priority: Priority::Bulk };
                link.queue.push_correction(t_us, outgoing);
                self.pending_ports.push(index);
            }
        }
    }

    /// A frame is numbered and signed only as it leaves, since its receiver refuses signatures out of order.
    fn next_for_drones(&mut self, t_us: u64, index: usize) -> PortAction {
        let link = &mut self.links[index];
        loop {
            let outgoing = match link.queue.pop(t_us) {
                Ok(outgoing) => outgoing,
                Err(due_us) => return due_us.map_or(PortAction::Idle, PortAction::WaitUntil),
            };
            let mut peers: Vec<_> = match self.routes.to(outgoing.system) {
                Some(path) => path.peer.filter(|_| path.link == index).into_iter().collect(),
                None => self.routes.on(index).filter_map(|(_, peer)| peer).collect(),
            };
            peers.sort_unstable();
            peers.dedup();
            if link.answers_only && peers.is_empty() {
                continue;
            }
            let mut frame = link.encoder.encode(&outgoing.message);
            if let Some(signer) = &mut self.signer {
                signer.sign(t_us, index as u8, &mut frame);
            }
            link.queue.charge(t_us, frame.bytes.len());
            let bytes = frame.bytes.clone();
            self.deliver(Traffic { t_us, sent: true, frame });
            return PortAction::Send(bytes, peers);
        }
    }

    fn deliver(&mut self, traffic: Traffic) {
        if self.unread.len() >= MAX_UNREAD {
            self.unread.pop_front();
            self.lost_unread += 1;
        }
        self.unread.push_back(traffic);
    }

    fn forward(&mut self, port: usize) -> Option<&mut (AuxiliaryPort, ForwardQueue)> {
        self.forwards.get_mut(port.checked_sub(self.links.len())?)
    }
}

impl PortHandler for Switch {
    fn hear(&mut self, t_us: u64, port: usize, peer: Peer, bytes: &[u8]) {
        if let Some(link) = self.links.get_mut(port) {
            for frame in link.inbound.frames(peer, bytes) {
                self.take_frame(t_us, LinkPath { link: port, peer }, frame);
            }
        } else if let Some((side, queue)) = self.forward(port) {
            queue.heard(t_us, peer);
            // Only its Remote ID goes further: a second ground station could undo a hold, or fill the radio.
            for message in side.inbound.frames(peer, bytes).into_iter().filter_map(|frame| frame.message) {
                self.remote_id.pass(t_us, message).into_iter().for_each(|outgoing| self.route(t_us, outgoing));
            }
        } else {
            self.take_corrections(t_us, bytes);
        }
    }

    fn next(&mut self, t_us: u64, port: usize) -> PortAction {
        if port < self.links.len() {
            return self.next_for_drones(t_us, port);
        }
        self.forward(port).map_or(PortAction::Idle, |(_, queue)| queue.next(t_us))
    }

    fn set_down(&mut self, port: usize, cause: Option<String>) {
        if let Some(link) = self.links.get_mut(port) {
            link.inbound.state.down = cause;
        } else if let Some((side, _)) = self.forward(port) {
            side.down = cause;
        } else if let Some((side, _)) = &mut self.rtk {
            side.down = cause;
        }
    }

    fn expects_traffic(&self, port: usize) -> bool {
        !(self.links.len()..self.links.len() + self.forwards.len()).contains(&port)
    }

    fn take_pending_port(&mut self) -> Option<usize> {
        self.pending_ports.pop()
    }
}
