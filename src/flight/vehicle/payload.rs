//! [`PayloadClient`] polls a drone's camera for its field of view and its gimbal for its attitude, requests the camera's
//! sightings, and points the gimbal down. It uses MAVLink's camera protocol and gimbal protocol v2.
//!
//! Cameras are polled, because some accept a request for a stream and then send another message.

use mavlink::MessageData;
use ugs_judge::observe::{PAYLOAD_SILENCE_US, Payload, SECOND, Telemetry};
use ugs_protocol::autopilot::Mode;
use ugs_protocol::wire::mav::{self, COMMAND_LONG_DATA, MavCmd};
use ugs_protocol::wire::{AUTOPILOT_COMPONENT, GROUND_COMPONENT, GROUND_SYSTEM, Message, SIGNATURE_BYTES};

use super::streams::Rates;

const FIELD_OF_VIEW: u32 = mav::CAMERA_FOV_STATUS_DATA::ID;
const ATTITUDE: u32 = mav::GIMBAL_DEVICE_ATTITUDE_STATUS_DATA::ID;
/// A camera that does not report its field of view is asked for these messages in turn.
const FALLBACK_REQUESTS: [u32; 3] = [mav::VIDEO_STREAM_STATUS_DATA::ID, mav::CAMERA_SETTINGS_DATA::ID, FIELD_OF_VIEW];
/// Gimbals report unasked, once a second or more.
const ATTITUDE_DUE_US: u64 = 3 * SECOND / 2;
/// An answer takes up to this long. After that a poll is repeated quickly, since a few seconds of silence break a line.
const ANSWER_US: u64 = SECOND / 2;
const POLL_RETRY_US: u64 = SECOND / 5;
/// The pause between requests that have never been answered.
const IDLE_US: u64 = 2 * SECOND;
/// This many requests go a second apart, since the first few may be lost. Later ones are spaced out.
const FIRST_TRIES: u32 = 5;
/// A camera forgets the request for its sightings when it restarts.
const SIGHTINGS_AGAIN_US: u64 = 15 * SECOND;
/// A gimbal that is nearer to straight down needs no order.
const DOWN_DEG: f64 = 1.0;
/// The GIMBAL_MANAGER_FLAGS that hold roll and pitch against the horizon.
const ROLL_AND_PITCH_LOCK: f32 = 12.0;
/// The bytes and frames of a poll with its acknowledgement and answer, of a heartbeat, and of a gimbal's attitude.
const POLL: (f64, f64) = (131.0, 3.0);
const HEARTBEAT: (f64, f64) = (21.0, 1.0);
const ATTITUDE_REPORT: (f64, f64) = (61.0, 1.0);

#[derive(Debug, Clone, Default)]
pub struct PayloadClient {
    /// Whether the mission's sensor is a camera that must look down.
    pub points_down: bool,
    /// When the drone was last offered a setpoint.
    pub guided_us: Option<u64>,
    camera: RequestTimer,
    gimbal: RequestTimer,
    sightings: RequestTimer,
    orders: RequestTimer,
}

/// Counts the requests of one kind, and spaces them out.
#[derive(Debug, Clone, Copy, Default)]
struct RequestTimer {
    count: u32,
    next_us: u64,
}

impl RequestTimer {
    /// Whether a request is due, which then counts as sent. The first few come a second apart, and the rest `later_us`.
    fn take(&mut self, t_us: u64, later_us: u64) -> bool {
        self.take_spaced(t_us, if self.count < FIRST_TRIES { SECOND } else { later_us })
    }

    /// Whether to poll for a report that last came at `heard_us`, and should have come again after `period_us`.
    fn poll(&mut self, t_us: u64, heard_us: u64, period_us: u64) -> bool {
        if t_us < heard_us + period_us {
            *self = Self::default();
            return false;
        }
        let is_urgent = self.count > 0 && t_us <= heard_us + PAYLOAD_SILENCE_US;
        self.take_spaced(t_us, if is_urgent { POLL_RETRY_US } else { ANSWER_US })
    }

    fn take_spaced(&mut self, t_us: u64, pause_us: u64) -> bool {
        let is_due = t_us >= self.next_us;
        if is_due {
            *self = Self { count: self.count.saturating_add(1), next_us: t_us + pause_us };
        }
        is_due
    }
}

impl PayloadClient {
    pub fn poll(&mut self, t_us: u64, id: u8, rates: Rates, telemetry: &Telemetry, mut send: impl FnMut(Message)) {
        let payload = &telemetry.payload;
        let mut ask = |component, command, params| send(long_command(id, component, command, params));
        let request = |message_id: u32| [message_id as f32, 0.0, 0.0, 0.0, 0.0];
        if let Some(camera) = payload.camera {
            let wanted = match camera.fov_deg {
                Some(_) => self.camera.poll(t_us, camera.t_us, period_us(rates)).then_some(FIELD_OF_VIEW),
                None if self.camera.count < FIRST_TRIES => self.camera.take(t_us, IDLE_US).then_some(FIELD_OF_VIEW),
                None => self
                    .camera
                    .take(t_us, IDLE_US)
                    .then(|| FALLBACK_REQUESTS[self.camera.count as usize % FALLBACK_REQUESTS.len()]),
            };
            if let Some(message_id) = wanted {
                ask(camera.component, MavCmd::MAV_CMD_REQUEST_MESSAGE, request(message_id));
            }
            if camera.restarted {
                self.sightings.count = 0;
                self.sightings.next_us = self.sightings.next_us.min(t_us + SECOND);
            }
            if self.sightings.take(t_us, SIGHTINGS_AGAIN_US) {
                let stream = [mav::CAMERA_TRACKING_GEO_STATUS_DATA::ID as f32, SECOND as f32, 0.0, 0.0, 0.0];
                ask(camera.component, MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, stream);
            }
        }
        if !self.points_down {
            return;
        }
        if payload.camera.is_none()
            && hides_payload(telemetry)
            && self.camera.count < FIRST_TRIES
            && self.camera.take(t_us, IDLE_US)
        {
            ask(AUTOPILOT_COMPONENT, MavCmd::MAV_CMD_REQUEST_MESSAGE, request(FIELD_OF_VIEW));
        }
        if let Some(component) = self.gimbal_to_ask(t_us, payload, hides_payload(telemetry)) {
            ask(component, MavCmd::MAV_CMD_REQUEST_MESSAGE, request(ATTITUDE));
        }
        if self.is_order_due(t_us, telemetry) {
            // Return and Land take the gimbal away, so each order takes it back first. -1 leaves a value as it is.
            let manager = payload.gimbal_manager.unwrap_or(AUTOPILOT_COMPONENT);
            let control = [GROUND_SYSTEM.into(), GROUND_COMPONENT.into(), -1.0, -1.0, 0.0];
            ask(manager, MavCmd::MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE, control);
            ask(
                manager,
                MavCmd::MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW,
                [-90.0, 0.0, f32::NAN, f32::NAN, ROLL_AND_PITCH_LOCK],
            );
        }
    }

    fn gimbal_to_ask(&mut self, t_us: u64, payload: &Payload, hidden: bool) -> Option<u8> {
        match (payload.gimbal, payload.gimbal_device) {
            (Some(gimbal), _) => self.gimbal.poll(t_us, gimbal.t_us, ATTITUDE_DUE_US).then_some(gimbal.component),
            (None, Some(device)) => self.gimbal.take(t_us, IDLE_US).then_some(device),
            // A camera's gimbal may be one that the autopilot drives.
            (None, None) => {
                let is_worth_it = (hidden || payload.camera.is_some()) && self.gimbal.count < FIRST_TRIES;
                (is_worth_it && self.gimbal.take(t_us, IDLE_US)).then_some(AUTOPILOT_COMPONENT)
            }
        }
    }

    /// The gimbal is commanded only while this ground station flies the drone. A pilot or a failsafe has the gimbal too.
    fn is_order_due(&mut self, t_us: u64, telemetry: &Telemetry) -> bool {
        let is_ours = |mode| !matches!(mode, Mode::Return | Mode::Land | Mode::Pilot | Mode::Other);
        let is_guided = self.guided_us.is_some_and(|guided_us| t_us < guided_us + SECOND);
        if !is_guided || !telemetry.heartbeat.is_some_and(|beat| beat.armed && is_ours(beat.mode)) {
            self.orders = RequestTimer::default();
            return false;
        }
        let Payload { gimbal, gimbal_device, gimbal_manager, .. } = telemetry.payload;
        let is_wanted = match gimbal {
            Some(gimbal) => gimbal.tilt_deg > DOWN_DEG || self.orders.count == 0,
            None => gimbal_device.or(gimbal_manager).is_some() && self.orders.count < FIRST_TRIES,
        };
        is_wanted && self.orders.take(t_us, IDLE_US)
    }
}

fn hides_payload(telemetry: &Telemetry) -> bool {
    telemetry.autopilot().is_some_and(|autopilot| autopilot.properties().hides_payload)
}

/// What a drone's camera and gimbal cost its link, both ways together.
pub fn payload_bytes_per_s(payload: &Payload, rates: Rates, signed: bool) -> f64 {
    let cost = |(bytes, frames): (f64, f64)| bytes + if signed { frames * SIGNATURE_BYTES as f64 } else { 0.0 };
    let camera = payload.camera.map(|_| cost(HEARTBEAT) + cost(POLL) * SECOND as f64 / period_us(rates) as f64);
    let device = payload.gimbal_device.map(|_| cost(HEARTBEAT));
    let attitude = (payload.gimbal.is_some() || device.is_some()).then(|| cost(ATTITUDE_REPORT));
    [camera, device, attitude].into_iter().flatten().sum()
}

/// The period at which the camera is polled. It is longer on a link that cannot carry the quickest rates.
fn period_us(rates: Rates) -> u64 {
    if rates == Rates::CHOICES[0] { SECOND } else { 2 * SECOND }
}

fn long_command(target_system: u8, target_component: u8, command: MavCmd, params: [f32; 5]) -> Message {
    let [param1, param2, param3, param4, param5] = params;
    let addressed = COMMAND_LONG_DATA { target_system, target_component, command, ..Default::default() };
    Message::COMMAND_LONG(COMMAND_LONG_DATA { param1, param2, param3, param4, param5, ..addressed })
}
