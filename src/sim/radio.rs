//! Simulated radio links. A [`Radio`] gives the loss and delay, [`RadioChannels`] queue bytes at the baud and air
//! rates, and a [`RadioPath`] decides which frames reach one drone. Fades follow the two-state Gilbert model.

use std::collections::VecDeque;

use fastrand::Rng;
use ugs_protocol::wire::Frame;

use crate::step::STEP_S;

/// A radio drops what would wait longer than this.
const BUFFER_US: u64 = 1_000_000;

/// The quality of a radio link. The default has no loss, no delay and no limit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Radio {
    /// Ten bits a byte, each way.
    pub baud: Option<u32>,
    /// What the air carries, both ways together, where that is less. The ground station is not told this figure.
    pub air_bytes_per_s: Option<u32>,
    pub loss_percent: f64,
    /// Above zero, loss comes as fades of this mean length, and not frame by frame.
    pub burst_s: f64,
    pub delay_s: f64,
    /// Each frame takes up to this much longer, so that frames pass each other.
    pub jitter_s: f64,
}

/// The link between the ground and one drone, as its faults leave it.
#[derive(Debug, Clone, Copy, Default)]
pub struct RadioPath {
    pub radio: Radio,
    pub faded: bool,
}

impl RadioPath {
    pub fn step(&mut self, random: &mut Rng) {
        let (share, burst_s) = (self.radio.loss_percent / 100.0, self.radio.burst_s);
        self.faded = match self.faded {
            _ if share >= 1.0 => true,
            _ if burst_s == 0.0 => false,
            true => random.f64() >= STEP_S / burst_s,
            false => random.f64() < STEP_S / burst_s * share / (1.0 - share),
        };
    }

    /// How long a frame takes, unless it is lost. A perfect link draws no random number, so what a later fault loses
    /// does not depend on how many frames came before it.
    pub fn delay_us(&self, random: &mut Rng) -> Option<u64> {
        let radio = &self.radio;
        let may_lose = radio.burst_s == 0.0 && radio.loss_percent > 0.0;
        let lost = self.faded || may_lose && random.f64() * 100.0 < radio.loss_percent;
        let jitter_s = if radio.jitter_s > 0.0 { radio.jitter_s * random.f64() } else { 0.0 };
        (!lost).then_some(((radio.delay_s + jitter_s) * 1e6) as u64)
    }
}

/// One radio's serial line in each direction, and the air that both directions share.
#[derive(Debug, Clone, Copy)]
pub struct RadioChannels {
    up: Channel,
    down: Channel,
    air: Channel,
    /// The half of the air that the ground station can always have.
    air_up: Channel,
}

impl RadioChannels {
    pub fn new(radio: Radio) -> Self {
        let (line, air) = (Channel::new(radio.baud), Channel::new(radio.air_bytes_per_s.map(|bytes| 10 * bytes)));
        Self { up: line, down: line, air, air_up: Channel::new(air.baud.map(|baud| baud / 2)) }
    }

    pub fn baud(&self) -> Option<u32> {
        self.up.baud
    }

    pub fn set_baud(&mut self, baud: u32) {
        [self.up, self.down] = [Channel::new(Some(baud)); 2];
    }

    /// When a frame for the drones has left, unless a buffer is full.
    pub fn send_up(&mut self, t_us: u64, frame: &Frame) -> Option<u64> {
        // Each end has its own buffer and its turns on the air, so this frame only delays the drones' frames.
        let left_us = self.up.transmit(t_us, frame)?.max(self.air_up.transmit(t_us, frame)?);
        self.air.occupy(t_us, frame);
        Some(left_us)
    }

    pub fn send_down(&mut self, t_us: u64, frame: &Frame) -> Option<u64> {
        Some(self.down.transmit(t_us, frame)?.max(self.air.transmit(t_us, frame)?))
    }

    /// How much of its buffer is free, as RADIO_STATUS gives it, if the air has a limit.
    pub fn buffer_free_percent(&self, t_us: u64) -> Option<u8> {
        let waiting_us = self.air.busy_until_us.saturating_sub(t_us).min(BUFFER_US);
        self.air.baud.map(|_| (100 - 100 * waiting_us / BUFFER_US) as u8)
    }
}

#[derive(Debug, Clone, Copy)]
struct Channel {
    baud: Option<u32>,
    busy_until_us: u64,
}

impl Channel {
    pub fn new(baud: Option<u32>) -> Self {
        Self { baud, busy_until_us: 0 }
    }

    /// When the last byte of a frame has left, unless the buffer is full.
    pub fn transmit(&mut self, t_us: u64, frame: &Frame) -> Option<u64> {
        (self.busy_until_us <= t_us + BUFFER_US).then(|| self.occupy(t_us, frame))
    }

    fn occupy(&mut self, t_us: u64, frame: &Frame) -> u64 {
        let Some(baud) = self.baud else { return t_us };
        self.busy_until_us = self.busy_until_us.max(t_us) + frame.bytes.len() as u64 * 10_000_000 / u64::from(baud);
        self.busy_until_us
    }
}

/// Frames on their way, in the order of their arrival.
#[derive(Debug)]
pub struct InFlight<T>(VecDeque<(u64, T)>);

impl<T> InFlight<T> {
    pub fn new() -> Self {
        Self(VecDeque::new())
    }

    pub fn push(&mut self, arrival_us: u64, item: T) {
        if self.0.back().is_none_or(|(last_us, _)| *last_us <= arrival_us) {
            self.0.push_back((arrival_us, item));
        } else {
            self.0.insert(self.0.partition_point(|(earlier_us, _)| *earlier_us <= arrival_us), (arrival_us, item));
        }
    }

    pub fn arrived(&mut self, t_us: u64) -> Option<(u64, T)> {
        if self.0.front()?.0 <= t_us { self.0.pop_front() } else { None }
    }
}
