//! [`StreamScheduler`]: which messages a drone sends unasked, and when.

use ugs_protocol::autopilot::Autopilot;

use crate::ExtraStreams;

/// Message id, rate in Hz and usual frame size of each stream of PX4's Normal set.
const NORMAL: &[(u32, f64, usize)] = &[
    (0, 1.0, 21),     // HEARTBEAT
    (42, 1.0, 16),    // MISSION_CURRENT
    (411, 0.33, 15),  // CURRENT_EVENT_SEQUENCE
    (1, 1.0, 52),     // SYS_STATUS
    (2, 0.0, 23),     // SYSTEM_TIME
    (4, 0.1, 21),     // PING
    (8, 1.0, 37),     // LINK_NODE_STATUS
    (24, 5.0, 56),    // GPS_RAW_INT
    (29, 1.0, 26),    // SCALED_PRESSURE
    (30, 15.0, 40),   // ATTITUDE
    (31, 10.0, 44),   // ATTITUDE_QUATERNION
    (32, 1.0, 40),    // LOCAL_POSITION_NED
    (33, 5.0, 40),    // GLOBAL_POSITION_INT
    (36, 1.0, 49),    // SERVO_OUTPUT_RAW
    (74, 4.0, 30),    // VFR_HUD
    (83, 2.0, 48),    // ATTITUDE_TARGET
    (85, 1.5, 63),    // POSITION_TARGET_LOCAL_NED
    (87, 1.0, 63),    // POSITION_TARGET_GLOBAL_INT
    (132, 0.5, 25),   // DISTANCE_SENSOR
    (141, 1.0, 44),   // ALTITUDE
    (147, 0.5, 53),   // BATTERY_STATUS
    (193, 0.0, 34),   // EKF_STATUS_REPORT, which only ArduPilot has
    (230, 0.5, 54),   // ESTIMATOR_STATUS
    (241, 0.1, 32),   // VIBRATION
    (242, 0.5, 67),   // HOME_POSITION
    (245, 1.0, 14),   // EXTENDED_SYS_STATE
    (246, 0.0, 50),   // ADSB_VEHICLE, which is sent only while there is an aircraft
    (380, 1.0, 32),   // TIME_ESTIMATE_TO_TARGET
    (436, 0.5, 21),   // CURRENT_MODE
    (12901, 1.0, 70), // OPEN_DRONE_ID_LOCATION
    (12904, 1.0, 37), // OPEN_DRONE_ID_SYSTEM
];
/// The first streams of the set keep their rate whatever is asked, and whatever the cap.
const FIXED: usize = 3;
/// The others that a search asks for.
const NEEDED: [u32; 6] = [1, 24, 33, 132, 230, 245];
/// PX4 leaves the rest of its cap to replies.
const STREAMS_SHARE: f64 = 0.9;

#[derive(Debug, Clone)]
pub struct StreamScheduler {
    rates_hz: [f64; NORMAL.len()],
    /// The streams that are on.
    running: Vec<ActiveStream>,
    earliest_s: f64,
    cap_bytes_per_s: f64,
    /// From 0 to 1: where in its period each stream falls, so that drones do not all speak at once.
    phase: f64,
}

#[derive(Debug, Clone, Copy)]
struct ActiveStream {
    index: usize,
    period_s: f64,
    due_s: f64,
}

impl StreamScheduler {
    pub fn normal(
        now_s: f64,
        (autopilot, extra_streams): (Autopilot, ExtraStreams),
        cap_bytes_per_s: f64,
        phase: f64,
    ) -> Self {
        let flows = |index: usize| match autopilot {
            Autopilot::Px4 => extra_streams != ExtraStreams::None || index < FIXED || NEEDED.contains(&NORMAL[index].0),
            // It sends only heartbeats until it is asked.
            Autopilot::ArduPilot => index == 0,
        };
        let rates_hz = std::array::from_fn(|index| if flows(index) { NORMAL[index].1 } else { 0.0 });
        let cap_bytes_per_s = if extra_streams == ExtraStreams::Full { 0.0 } else { cap_bytes_per_s };
        let mut streams = Self { rates_hz, running: Vec::new(), earliest_s: now_s, cap_bytes_per_s, phase };
        streams.schedule(now_s);
        streams
    }

    /// As SET_MESSAGE_INTERVAL: below zero stops the stream, and zero restores it. Returns whether that was possible.
    pub fn set_interval(&mut self, now_s: f64, id: u32, interval_us: f64) -> bool {
        let Some(index) = index(id).filter(|&index| index >= FIXED && interval_us.is_finite()) else { return false };
        self.rates_hz[index] =
            if interval_us == 0.0 { NORMAL[index].1 } else { (1e6 / interval_us).clamp(0.0, 1000.0) };
        self.schedule(now_s);
        true
    }

    /// The interval that was asked for, which over the cap is not the one that is kept.
    pub fn interval_us(&self, id: u32) -> i32 {
        index(id).map(|index| self.rates_hz[index]).filter(|&hz| hz > 0.0).map_or(-1, |hz| (1e6 / hz).round() as i32)
    }

    /// The id and usual frame size of a stream that is due.
    pub fn next_due(&mut self, now_s: f64) -> Option<(u32, usize)> {
        let rounded_now_s = now_s + 1e-6;
        if rounded_now_s < self.earliest_s {
            return None;
        }
        let Some(stream) = self.running.iter_mut().find(|stream| stream.due_s <= rounded_now_s) else {
            self.earliest_s = self.running.iter().map(|stream| stream.due_s).fold(f64::INFINITY, f64::min);
            return None;
        };
        stream.due_s = (stream.due_s + stream.period_s).max(rounded_now_s + 1e-6);
        let (id, _, bytes) = NORMAL[stream.index];
        Some((id, bytes))
    }

    fn schedule(&mut self, now_s: f64) {
        let bytes_per_s: f64 = self.rates_hz.iter().zip(NORMAL).map(|(hz, stream)| hz * stream.2 as f64).sum();
        let slowed = (STREAMS_SHARE * self.cap_bytes_per_s / bytes_per_s).min(1.0);
        let before = std::mem::take(&mut self.running);
        for (index, &hz) in self.rates_hz.iter().enumerate().filter(|(_, hz)| **hz > 0.0) {
            let period_s = if index < FIXED || self.cap_bytes_per_s <= 0.0 { 1.0 / hz } else { 1.0 / (hz * slowed) };
            let was_due_s = before.iter().find(|stream| stream.index == index).map(|stream| stream.due_s);
            let due_s = was_due_s.unwrap_or(now_s + self.phase * period_s.min(1.0)).min(now_s + period_s);
            self.running.push(ActiveStream { index, period_s, due_s });
        }
        self.earliest_s = now_s;
    }
}

fn index(id: u32) -> Option<usize> {
    NORMAL.iter().position(|stream| stream.0 == id)
}
