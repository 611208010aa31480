//! [`Streams`]: trims a drone's telemetry to what a search needs, at the [`Rates`] that its link can carry.
//!
//! An acknowledgement does not say which stream it is for, and a reboot forgets them all. So this goes by what
//! arrives: a stream that flows at the wrong rate is asked for again.

use crate::wire::mav::{MavCmd, MavMessage};
use serde::{Deserialize, Serialize};

use super::SECOND;
use super::command::command;
use crate::autopilot::Autopilot;

const POSITION: u32 = 33;
/// Message id, bytes in a frame and rate of SYS_STATUS, GPS_RAW_INT, the estimator's report and EXTENDED_SYS_STATE.
/// The estimator's id depends on the autopilot.
const STATUS_STREAMS: [(Option<u32>, f64, f64); 4] =
    [(Some(1), 43.0, 0.5), (Some(24), 56.0, 1.0), (None, 54.0, 0.5), (Some(245), 14.0, 1.0)];
/// GPS2_RAW and its rate, for a drone that sends it. The autopilot may fail over to that receiver.
const SECOND_RECEIVER: (u32, f64) = (124, 1.0);
const POSITION_BYTES: f64 = 40.0;
const TARGET_BYTES: f64 = 65.0;
/// Bytes and frames a second that cannot be turned off: a heartbeat each way, MISSION_CURRENT and the event counter.
const UNAVOIDABLE: (f64, f64) = (66.0, 3.4);
const SIGNATURE_BYTES: f64 = 13.0;
const REVIEW_US: u64 = 4 * SECOND;
/// Requests for one stream, until its rate has been right or the drone reboots.
const MAX_REQUESTS: u8 = 12;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Rates {
    pub position_hz: f64,
    pub setpoint_hz: f64,
}

impl Rates {
    /// Quickest first. Every period is a whole number of tenths of a second.
    pub const CHOICES: [Self; 5] =
        [Self::every(2, 2), Self::every(2, 3), Self::every(3, 3), Self::every(4, 4), Self::every(5, 5)];
    pub const SLOWEST: Self = Self::CHOICES[Self::CHOICES.len() - 1];

    const fn every(position_tenths: u8, setpoint_tenths: u8) -> Self {
        Self { position_hz: 10.0 / position_tenths as f64, setpoint_hz: 10.0 / setpoint_tenths as f64 }
    }

    /// What one drone in flight costs its link, both ways together.
    pub fn bytes_per_s(self, signed: bool) -> f64 {
        let signature = if signed { SIGNATURE_BYTES } else { 0.0 };
        let status: f64 = STATUS_STREAMS.iter().map(|(_, bytes, hz)| (bytes + signature) * hz).sum();
        let guidance = (POSITION_BYTES + signature) * self.position_hz + (TARGET_BYTES + signature) * self.setpoint_hz;
        status + guidance + UNAVOIDABLE.0 + UNAVOIDABLE.1 * signature
    }
}

#[derive(Debug, Clone)]
struct Stream {
    message_id: u32,
    /// 0 for a stream to turn off.
    hz: f64,
    arrived: u32,
    requests: u8,
    due: bool,
    asked_us: u64,
}

#[derive(Debug, Clone)]
pub struct Streams {
    rates: Rates,
    autopilot: Autopilot,
    streams: Vec<Stream>,
    reviewed_us: u64,
    next_request_us: u64,
}

impl Streams {
    pub fn new(t_us: u64, rates: Rates, autopilot: Autopilot) -> Self {
        let wanted = STATUS_STREAMS.iter().map(|&(id, _, hz)| (id.unwrap_or(autopilot.facts().estimator_stream), hz));
        let streams = std::iter::once((POSITION, rates.position_hz)).chain(wanted).map(|(id, hz)| Stream::new(id, hz));
        Self { rates, autopilot, streams: streams.collect(), reviewed_us: t_us, next_request_us: t_us }
    }

    pub fn rates(&self) -> Rates {
        self.rates
    }

    /// Whether every request that is called for so far has been sent.
    pub fn settled(&self) -> bool {
        !self.streams.iter().any(|stream| stream.due)
    }

    pub fn count(&mut self, t_us: u64, message_id: u32) {
        match self.streams.iter_mut().find(|stream| stream.message_id == message_id) {
            Some(stream) => {
                stream.arrived = stream.arrived.saturating_add(1);
                let ignored = stream.hz == 0.0 && t_us >= stream.asked_us + 2 * SECOND;
                stream.due |= ignored && stream.requests < MAX_REQUESTS;
            }
            None if message_id == SECOND_RECEIVER.0 => self.streams.push(Stream::new(message_id, SECOND_RECEIVER.1)),
            None if self.autopilot.facts().unwanted_streams.contains(&message_id) => {
                self.streams.push(Stream::new(message_id, 0.0))
            }
            None => {}
        }
    }

    pub fn poll(&mut self, t_us: u64, id: u8) -> Option<MavMessage> {
        if t_us >= self.reviewed_us + REVIEW_US {
            self.review(t_us);
        }
        if t_us < self.next_request_us {
            return None;
        }
        // The loudest first, since they crowd out the answers to everything else.
        let due = self.streams.iter_mut().filter(|stream| stream.due);
        let stream = due.min_by_key(|stream| (stream.requests, std::cmp::Reverse(stream.arrived)))?;
        (stream.due, stream.asked_us) = (false, t_us);
        stream.requests += 1;
        self.next_request_us = t_us + (0.9e6 / self.rates.setpoint_hz) as u64;
        let interval_us = if stream.hz > 0.0 { (1e6 / stream.hz).round() } else { -1.0 };
        Some(command(id, MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, [stream.message_id as f32, interval_us as f32, 0.0]))
    }

    fn review(&mut self, t_us: u64) {
        let span_s = (t_us - self.reviewed_us) as f64 / 1e6;
        // Silence is the link's doing, and says nothing of the streams.
        let heard = self.streams.iter().any(|stream| stream.arrived > 0);
        for stream in &mut self.streams {
            let (arrived, expected) = (f64::from(std::mem::take(&mut stream.arrived)), stream.hz * span_s);
            if stream.hz > 0.0 && heard && stream.asked_us <= self.reviewed_us {
                let right = (0.7 * expected - 0.5..=1.2 * expected + 1.0).contains(&arrived);
                if right && stream.requests > 0 {
                    stream.requests = 1;
                }
                stream.due |= !right && stream.requests < MAX_REQUESTS;
            }
        }
        self.reviewed_us = t_us;
    }
}

impl Stream {
    fn new(message_id: u32, hz: f64) -> Self {
        Self { message_id, hz, arrived: 0, requests: 0, due: true, asked_us: 0 }
    }
}
