//! [`StreamManager`] sets a drone's message rates with MAV_CMD_SET_MESSAGE_INTERVAL, to fit its [`LinkShare`] of a link.
//!
//! It requests the messages that a search needs. Other ground stations may want the rest, so those are turned off only
//! if they exceed the share or crowd out the position reports.
//!
//! An acknowledgement does not say which stream it is for, and a reboot resets every rate. So the arriving messages are
//! counted, and a stream that flows at the wrong rate is requested again.

use serde::{Deserialize, Serialize};
use ugs_judge::observe::SECOND;
use ugs_protocol::autopilot::Autopilot;
use ugs_protocol::wire::SIGNATURE_BYTES;
use ugs_protocol::wire::mav::{MavCmd, MavMessage};

use super::command::command;

const POSITION: u32 = 33;
/// Message id, bytes in a frame and rate of SYS_STATUS, GPS_RAW_INT, the estimator's report and EXTENDED_SYS_STATE.
/// The estimator's id depends on the autopilot.
const STATUS_STREAMS: [(Option<u32>, f64, f64); 4] =
    [(Some(1), 43.0, 0.5), (Some(24), 56.0, 1.0), (None, 54.0, 0.5), (Some(245), 14.0, 1.0)];
/// GPS2_RAW and its rate, for a drone that sends it. The autopilot may fail over to that receiver.
const SECOND_RECEIVER: (u32, f64) = (124, 1.0);
/// DISTANCE_SENSOR and its rate, for a drone that has a rangefinder which looks down.
const RANGEFINDER: (u32, f64) = (132, 1.0);
/// ATTITUDE feeds the wind estimator. It counts as optional, but is slowed to `ATTITUDE_HZ` instead of turned off.
const ATTITUDE: u32 = 30;
const ATTITUDE_HZ: f64 = 0.5;
/// ADSB_VEHICLE, each of which has one aircraft. It flows only while there is one, so its rate cannot show that a
/// request has arrived, and it is asked for this many times instead.
const AIR_TRAFFIC: u32 = 246;
const AIR_TRAFFIC_HZ: f64 = 1.0;
const AIR_TRAFFIC_REQUESTS: u8 = 3;
const POSITION_BYTES: f64 = 40.0;
const TARGET_BYTES: f64 = 65.0;
/// Bytes and frames a second that cannot be turned off: a heartbeat each way, MISSION_CURRENT and the event counter.
const UNAVOIDABLE: (f64, f64) = (66.0, 3.4);
/// The arrivals of each stream are counted over this time.
const REVIEW_US: u64 = 4 * SECOND;
/// The most requests for one stream. The count starts again once its rate has been right, or the drone reboots.
const MAX_RATE_REQUESTS: u8 = 12;
/// Optional streams get this much of what the search leaves of a link. The rest is for transfers and corrections.
const OPTIONAL_SHARE: f64 = 0.5;
/// Positions are crowded out when fewer than this share arrive.
const STARVED_SHARE: f64 = 0.93;
/// Once positions have arrived in full, they must be short for this many reviews in a row. Less may be a radio fade.
const STARVED_REVIEWS: u8 = 4;
/// More is turned off than is missing, so that one round is enough.
const TRIM_FACTOR: f64 = 1.2;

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
        let signature = if signed { SIGNATURE_BYTES as f64 } else { 0.0 };
        let status: f64 = STATUS_STREAMS.iter().map(|(_, bytes, hz)| (bytes + signature) * hz).sum();
        let guidance = (POSITION_BYTES + signature) * self.position_hz + (TARGET_BYTES + signature) * self.setpoint_hz;
        status + guidance + UNAVOIDABLE.0 + UNAVOIDABLE.1 * signature
    }
}

/// What one drone may use of its link.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LinkShare {
    pub rates: Rates,
    /// The bandwidth for its optional streams. None if the link has no known limit.
    pub spare_bytes_per_s: Option<f64>,
}

impl LinkShare {
    /// `left_bytes_per_s` is what the search leaves of the drone's part of the link.
    pub fn of(rates: Rates, left_bytes_per_s: Option<f64>) -> Self {
        Self { rates, spare_bytes_per_s: left_bytes_per_s.map(|left| OPTIONAL_SHARE * left.max(0.0)) }
    }
}

#[derive(Debug, Clone)]
struct Stream {
    message_id: u32,
    /// None for one that is left as it is, and 0 for one to turn off.
    hz: Option<f64>,
    /// Frames and bytes since the last review.
    arrived: u32,
    bytes: usize,
    requests: u8,
    due: bool,
    asked_us: u64,
}

#[derive(Debug, Clone)]
pub struct StreamManager {
    share: LinkShare,
    autopilot: Autopilot,
    /// The first stream is that of the position reports.
    streams: Vec<Stream>,
    /// Whether anything came since the last review.
    heard: bool,
    /// How many more reviews may find positions missing before something is turned off.
    grace: u8,
    can_trim: bool,
    reviewed_us: u64,
    next_request_us: u64,
    /// How many more times other aircraft are to be asked for, and when next.
    traffic_requests: (u8, u64),
}

impl StreamManager {
    pub fn new(t_us: u64, share: LinkShare, autopilot: Autopilot) -> Self {
        let wanted =
            STATUS_STREAMS.iter().map(|&(id, _, hz)| (id.unwrap_or(autopilot.properties().estimator_stream), hz));
        let wanted = std::iter::once((POSITION, share.rates.position_hz)).chain(wanted);
        let streams = wanted.map(|(id, hz)| Stream::new(id, Some(hz))).collect();
        Self {
            share,
            autopilot,
            streams,
            heard: false,
            grace: 0,
            can_trim: true,
            reviewed_us: t_us,
            next_request_us: t_us,
            traffic_requests: (if autopilot.properties().streams_air_traffic { 0 } else { AIR_TRAFFIC_REQUESTS }, t_us),
        }
    }

    pub fn share(&self) -> LinkShare {
        self.share
    }

    /// Whether every request that is called for so far has been sent.
    pub fn settled(&self) -> bool {
        !self.streams.iter().any(|stream| stream.due)
    }

    /// Whether an optional stream still flowed at the last review.
    pub fn can_trim(&self) -> bool {
        self.can_trim
    }

    pub fn want_rangefinder(&mut self) {
        self.want(RANGEFINDER);
    }

    /// As often as its position.
    pub fn want_attitude(&mut self) {
        self.want((ATTITUDE, self.share.rates.position_hz));
    }

    fn want(&mut self, (id, hz): (u32, f64)) {
        if !self.streams.iter().any(|stream| (stream.message_id, stream.hz) == (id, Some(hz))) {
            self.streams.retain(|stream| stream.message_id != id);
            self.streams.push(Stream::new(id, Some(hz)));
        }
    }

    pub fn count(&mut self, t_us: u64, message_id: u32, bytes: usize) {
        self.heard = true;
        let known = self.streams.iter().position(|stream| stream.message_id == message_id);
        let wanted_hz = (message_id == SECOND_RECEIVER.0).then_some(SECOND_RECEIVER.1);
        if known.is_none() && wanted_hz.is_none() && !self.autopilot.properties().optional_streams.contains(&message_id)
        {
            return;
        }
        let index = known.unwrap_or_else(|| {
            self.streams.push(Stream::new(message_id, wanted_hz));
            self.streams.len() - 1
        });
        let stream = &mut self.streams[index];
        (stream.arrived, stream.bytes) = (stream.arrived.saturating_add(1), stream.bytes + bytes);
        let ignored = stream.hz == Some(0.0) && t_us >= stream.asked_us + 2 * SECOND;
        stream.due |= ignored && stream.requests < MAX_RATE_REQUESTS;
        if let (None, Some(spare_bytes_per_s)) = (stream.hz, self.share.spare_bytes_per_s) {
            let optional: usize = self.optional().map(|stream| stream.bytes).sum();
            self.trim(optional as f64 - spare_bytes_per_s * (REVIEW_US / SECOND) as f64);
        }
    }

    pub fn poll(&mut self, t_us: u64, id: u8) -> Option<MavMessage> {
        if t_us >= self.reviewed_us + REVIEW_US {
            self.review(t_us);
        }
        if t_us < self.next_request_us {
            return None;
        }
        if let (left @ 1.., due_us) = self.traffic_requests
            && t_us >= due_us
            && self.heard
            && self.settled()
        {
            self.traffic_requests = (left - 1, t_us + REVIEW_US);
            let interval = [AIR_TRAFFIC as f32, (1e6 / AIR_TRAFFIC_HZ) as f32, 0.0];
            return Some(command(id, MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, interval));
        }
        // The busiest streams go first, since they crowd out the answers to everything else.
        let due = self.streams.iter_mut().filter(|stream| stream.due);
        let stream = due.min_by_key(|stream| (stream.requests, std::cmp::Reverse(stream.arrived)))?;
        (stream.due, stream.asked_us) = (false, t_us);
        stream.requests += 1;
        self.next_request_us = t_us + (0.9e6 / self.share.rates.setpoint_hz) as u64;
        let interval_us = stream.hz.filter(|&hz| hz > 0.0).map_or(-1.0, |hz| (1e6 / hz).round());
        Some(command(id, MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, [stream.message_id as f32, interval_us as f32, 0.0]))
    }

    /// The optional streams that flow, and have been left alone.
    fn optional(&mut self) -> impl Iterator<Item = &mut Stream> {
        self.streams.iter_mut().filter(|stream| stream.hz.is_none() && stream.bytes > 0)
    }

    /// Turns off the busiest optional streams, until together they had sent `bytes` since the last review.
    fn trim(&mut self, mut bytes: f64) {
        while bytes > 0.0
            && let Some(busiest) = self.optional().max_by_key(|stream| stream.bytes)
        {
            bytes -= busiest.bytes as f64;
            (busiest.hz, busiest.due) = (Some(if busiest.message_id == ATTITUDE { ATTITUDE_HZ } else { 0.0 }), true);
        }
    }

    fn review(&mut self, t_us: u64) {
        let span_s = (t_us - self.reviewed_us) as f64 / 1e6;
        self.can_trim = self.optional().next().is_some() || !self.settled();
        // If nothing at all arrived, the link is down, and the counts say nothing about the streams' rates.
        let heard = self.heard;
        let positions = f64::from(self.streams[0].arrived) / (self.share.rates.position_hz * span_s);
        // A stream that was turned off midway has spoilt this count.
        let steady = !self
            .streams
            .iter()
            .any(|stream| stream.is_trimmed() && f64::from(stream.arrived) > 1.0 + ATTITUDE_HZ * span_s);
        if positions + 0.5 / (self.share.rates.position_hz * span_s) >= STARVED_SHARE {
            self.grace = STARVED_REVIEWS - 1;
        } else if heard && self.grace > 0 {
            self.grace -= 1;
        } else if steady && positions > 0.0 {
            let streamed: usize = self.streams.iter().map(|stream| stream.bytes).sum();
            self.trim(TRIM_FACTOR * (1.0 - positions) * streamed as f64);
        }
        if heard && self.streams.iter().all(|stream| stream.message_id != ATTITUDE) {
            self.streams.push(Stream::new(ATTITUDE, Some(ATTITUDE_HZ)));
        }
        for stream in &mut self.streams {
            let arrived = f64::from(std::mem::take(&mut stream.arrived));
            stream.bytes = 0;
            if let Some(hz) = stream.hz.filter(|&hz| hz > 0.0 && heard && stream.asked_us <= self.reviewed_us) {
                let right = (0.7 * hz * span_s - 0.5..=1.2 * hz * span_s + 1.0).contains(&arrived);
                if right && stream.requests > 0 {
                    stream.requests = 1;
                }
                stream.due |= !right && stream.requests < MAX_RATE_REQUESTS;
            }
        }
        (self.reviewed_us, self.heard) = (t_us, false);
    }
}

impl Stream {
    fn is_trimmed(&self) -> bool {
        self.hz.is_some_and(|hz| hz == 0.0 || (self.message_id, hz) == (ATTITUDE, ATTITUDE_HZ))
    }

    fn new(message_id: u32, hz: Option<f64>) -> Self {
        Self { message_id, hz, arrived: 0, bytes: 0, requests: 0, due: hz.is_some(), asked_us: 0 }
    }
}
