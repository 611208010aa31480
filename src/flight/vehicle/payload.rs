//! [`PayloadClient`] polls a drone's camera for its field of view and zoom, and its gimbal for its attitude. It
//! requests the camera's sightings, and points the gimbal down. It uses MAVLink's camera protocol and gimbal protocol
//! v2.
//!
//! Cameras are polled, because some accept a request for a stream and then send another message.

use mavlink::MessageData;
use ugs_judge::observe::{Camera, Evidence, PAYLOAD_SILENCE_US, Payload, SECOND, Telemetry};
use ugs_mission::Sensor;
use ugs_protocol::autopilot::Mode;
use ugs_protocol::wire::mav::{self, COMMAND_LONG_DATA, MavCmd, PARAM_REQUEST_READ_DATA};
use ugs_protocol::wire::{AUTOPILOT_COMPONENT, GROUND_COMPONENT, GROUND_SYSTEM, Message, SIGNATURE_BYTES};

use super::streams::Rates;

const FIELD_OF_VIEW: u32 = mav::CAMERA_FOV_STATUS_DATA::ID;
const ZOOM: u32 = mav::CAMERA_SETTINGS_DATA::ID;
const VIDEO_STREAM: u32 = mav::VIDEO_STREAM_STATUS_DATA::ID;
const ATTITUDE: u32 = mav::GIMBAL_DEVICE_ATTITUDE_STATUS_DATA::ID;
/// Gimbals report unasked, once a second or more.
const ATTITUDE_DUE_US: u64 = 3 * SECOND / 2;
/// An answer takes up to this long. After that a poll is repeated quickly, since a few seconds of silence break a line.
const ANSWER_US: u64 = SECOND / 2;
const POLL_RETRY_US: u64 = SECOND / 5;
/// The pause between requests that have never been answered.
const IDLE_US: u64 = 2 * SECOND;
/// This many requests go a second apart, since the first few may be lost. Later ones are spaced out.
const FIRST_TRIES: u32 = 5;
/// The pause between requests that are only a precaution. A camera forgets the request for its sightings when it
/// restarts, and one that measures its angle is asked for its zoom to see that the angle follows.
const RARELY_US: u64 = 15 * SECOND;
/// A gimbal that is nearer to straight down needs no order.
const DOWN_DEG: f64 = 1.0;
/// The same for a rectangular picture that is nearer to the drone's nose.
const AHEAD_DEG: f64 = 10.0;
/// The GIMBAL_MANAGER_FLAGS that hold roll and pitch against the horizon.
const ROLL_AND_PITCH_LOCK: f32 = 12.0;
/// The CAMERA_ZOOM_TYPE whose value is a percentage of the range.
const ZOOM_IN_PERCENT: f32 = 2.0;
/// The bytes and frames of a poll with its acknowledgement and answer, of a heartbeat, of a gimbal's attitude, and of
/// the airframe's.
const POLL: (f64, f64) = (131.0, 3.0);
const HEARTBEAT: (f64, f64) = (21.0, 1.0);
const ATTITUDE_REPORT: (f64, f64) = (61.0, 1.0);
const LEAN_REPORT: (f64, f64) = (40.0, 1.0);

#[derive(Debug, Clone, Default)]
pub struct PayloadClient {
    pub sensor: Option<Sensor>,
    /// When the drone was last offered a setpoint.
    pub guided_us: Option<u64>,
    camera_device: CameraRequests,
    autopilot_camera: CameraRequests,
    mount_type: RequestTimer,
    description: RequestTimer,
    /// When the drone was last heard disarmed.
    disarmed_us: u64,
    was_armed: bool,
    gimbal: RequestTimer,
    sightings: RequestTimer,
    orders: RequestTimer,
}

/// The requests for one component's field of view and zoom.
#[derive(Debug, Clone, Copy, Default)]
struct CameraRequests {
    fov: RequestTimer,
    zoom: RequestTimer,
}

#[derive(Debug, Clone, Copy)]
struct PollTiming {
    /// From a report until the next one is asked for.
    period_us: u64,
    /// From that request until its answer is overdue.
    answer_us: u64,
}

impl PollTiming {
    /// The link's delay is taken out of the period, so that reports still come as often.
    fn new(rates: Rates, telemetry: &Telemetry) -> Self {
        let lag_us = (telemetry.round_trip.lag_s() * 1e6) as u64;
        Self { period_us: period_us(rates).saturating_sub(lag_us).max(POLL_RETRY_US), answer_us: ANSWER_US + lag_us }
    }
}

impl CameraRequests {
    /// Polls for the report that the camera's evidence rests on, and asks now and then for the others.
    fn poll(&mut self, t_us: u64, camera: &Camera, timing: PollTiming, ask: &mut impl FnMut(u8, MavCmd, [f32; 5])) {
        let (evidence, has_zoom) = (camera.evidence(), camera.zoom_percent.is_some());
        let is_device = camera.component != AUTOPILOT_COMPONENT;
        let fov_is_due = match evidence {
            Evidence::Assumed => self.fov.take(t_us, if is_device { IDLE_US } else { RARELY_US }),
            Evidence::Echoed if has_zoom => self.fov.take(t_us, RARELY_US),
            Evidence::Echoed | Evidence::Measured => self.fov.poll(t_us, camera.reported_us(), timing),
        };
        if fov_is_due {
            let tries_stream = is_device && evidence == Evidence::Assumed && self.fov.count > FIRST_TRIES;
            let message_id =
                if tries_stream && self.fov.count.is_multiple_of(2) { VIDEO_STREAM } else { FIELD_OF_VIEW };
            ask(camera.component, MavCmd::MAV_CMD_REQUEST_MESSAGE, request(message_id));
        }
        let zoom_is_due = match evidence {
            Evidence::Measured => self.zoom.take(t_us, if camera.is_zoomed() { SECOND } else { RARELY_US }),
            _ if has_zoom => self.zoom.poll(t_us, camera.reported_us(), timing),
            _ => self.zoom.take(t_us, IDLE_US),
        };
        if zoom_is_due && is_device && self.zoom.count.is_multiple_of(2) {
            #[expect(deprecated, reason = "MAVSDK's cameras answer only this request")]
            ask(camera.component, MavCmd::MAV_CMD_REQUEST_CAMERA_SETTINGS, request(1));
        } else if zoom_is_due {
            ask(camera.component, MavCmd::MAV_CMD_REQUEST_MESSAGE, request(ZOOM));
        }
    }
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

    /// Whether to poll for a report that last came at `heard_us`.
    fn poll(&mut self, t_us: u64, heard_us: u64, timing: PollTiming) -> bool {
        if t_us < heard_us + timing.period_us {
            *self = Self::default();
            return false;
        }
        let is_urgent = self.count > 0 && t_us <= heard_us + PAYLOAD_SILENCE_US;
        self.take_spaced(t_us, if is_urgent { POLL_RETRY_US } else { timing.answer_us })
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
        let is_armed = telemetry.heartbeat.is_some_and(|beat| beat.armed);
        if !is_armed {
            self.disarmed_us = t_us;
        } else if !self.was_armed {
            // The judge knows only what is said in flight, so the autopilot is asked afresh in every sortie.
            (self.autopilot_camera, self.mount_type) = Default::default();
        }
        self.was_armed = is_armed;
        if let Some(name) = self.mount_type_to_read(t_us, telemetry) {
            let (target_system, target_component, param_id) = (id, AUTOPILOT_COMPONENT, name.into());
            let read = PARAM_REQUEST_READ_DATA { param_index: -1, target_system, target_component, param_id };
            send(Message::PARAM_REQUEST_READ(read));
        }
        let mut ask = |component, command, params| send(long_command(id, component, command, params));
        let timing = PollTiming::new(rates, telemetry);
        if let Some(camera) = &payload.camera_device {
            self.camera_device.poll(t_us, camera, timing, &mut ask);
        }
        if let Some(camera) = payload.camera_device.or(payload.autopilot_camera) {
            if camera.restarted {
                self.sightings.count = 0;
                self.sightings.next_us = self.sightings.next_us.min(t_us + SECOND);
            }
            if self.sightings.take(t_us, RARELY_US) {
                let stream = [mav::CAMERA_TRACKING_GEO_STATUS_DATA::ID as f32, SECOND as f32, 0.0, 0.0, 0.0];
                ask(camera.component, MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, stream);
            }
        }
        if self.sensor.and_then(Sensor::camera).is_none() {
            return;
        }
        if let Some(camera) = payload.camera_device.filter(|_| self.awaits_pixels(payload))
            && self.description.take(t_us, IDLE_US)
        {
            ask(camera.component, MavCmd::MAV_CMD_REQUEST_MESSAGE, request(mav::CAMERA_INFORMATION_DATA::ID));
        }
        if !payload.has_measuring_camera() {
            let unheard = hides_payload(telemetry).then(|| Camera::new(AUTOPILOT_COMPONENT));
            if let Some(camera) = payload.autopilot_camera.or(unheard) {
                self.autopilot_camera.poll(t_us, &camera, timing, &mut ask);
            }
        }
        if let Some(component) = self.gimbal_to_ask(t_us, payload, hides_payload(telemetry), timing) {
            ask(component, MavCmd::MAV_CMD_REQUEST_MESSAGE, request(ATTITUDE));
            // ArduPilot reports its own mount unasked only in a stream that may be off.
            if hides_payload(telemetry)
                && payload.gimbal.is_some_and(|it| it.is_from_autopilot())
                && self.gimbal.count == 1
            {
                ask(component, MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, [ATTITUDE as f32, SECOND as f32, 0.0, 0.0, 0.0]);
            }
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
            // ArduPilot does not learn of every zoom, so a camera that it drives is also told to zoom out.
            if payload.autopilot_camera.is_some() && !payload.has_measuring_camera() {
                ask(AUTOPILOT_COMPONENT, MavCmd::MAV_CMD_SET_CAMERA_ZOOM, [ZOOM_IN_PERCENT, 0.0, 0.0, 0.0, 0.0]);
            }
        }
    }

    pub fn awaits_pixels(&self, payload: &Payload) -> bool {
        self.sensor.and_then(Sensor::camera).is_some_and(|camera| camera.pixels.is_some())
            && payload.camera_device.is_some_and(|camera| !camera.has_described_itself)
            && self.description.count <= FIRST_TRIES
    }

    pub fn bytes_per_s(&self, payload: &Payload, rates: Rates, signed: bool) -> f64 {
        let cost = |(bytes, frames): (f64, f64)| bytes + if signed { frames * SIGNATURE_BYTES as f64 } else { 0.0 };
        let polls = payload.cameras().count() as f64 * cost(POLL) * SECOND as f64 / period_us(rates) as f64;
        let camera = payload.camera_device.map(|_| cost(HEARTBEAT));
        let device = payload.gimbal_device.map(|_| cost(HEARTBEAT));
        let attitude = (payload.gimbal.is_some() || device.is_some()).then(|| cost(ATTITUDE_REPORT));
        let lean = self.sensor.filter(|it| it.is_fixed()).map(|_| cost(LEAN_REPORT) * rates.position_hz);
        [Some(polls), camera, device, attitude, lean].into_iter().flatten().sum()
    }

    /// The parameter that says whether the autopilot's mount measures its attitude, if it is to be read now.
    fn mount_type_to_read(&mut self, t_us: u64, telemetry: &Telemetry) -> Option<&'static str> {
        let (properties, payload) = (telemetry.autopilot()?.properties(), &telemetry.payload);
        let matters = self.was_armed && !properties.measuring_mounts.is_empty() && payload.gimbal?.is_from_autopilot();
        let is_known = payload.mount_type_us.is_some_and(|heard_us| heard_us > self.disarmed_us);
        (matters && !is_known && self.mount_type.take(t_us, IDLE_US)).then_some(properties.servo_mount.0)
    }

    fn gimbal_to_ask(&mut self, t_us: u64, payload: &Payload, hidden: bool, timing: PollTiming) -> Option<u8> {
        match (payload.gimbal, payload.gimbal_device) {
            (Some(gimbal), _) => {
                let timing = PollTiming { period_us: ATTITUDE_DUE_US, ..timing };
                self.gimbal.poll(t_us, gimbal.heard_us, timing).then_some(gimbal.component)
            }
            (None, Some(device)) => self.gimbal.take(t_us, IDLE_US).then_some(device),
            // A camera's gimbal may be one that the autopilot drives.
            (None, None) => {
                let is_worth_it = hidden || (payload.camera_device.is_some() && self.gimbal.count < FIRST_TRIES);
                (is_worth_it && self.gimbal.take(t_us, RARELY_US)).then_some(AUTOPILOT_COMPONENT)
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
        let is_rectangular = self.sensor.and_then(Sensor::rectangular).is_some();
        let is_aside = |yaw_rad: f64| is_rectangular && yaw_rad.abs().to_degrees() > AHEAD_DEG;
        let is_wanted = match gimbal {
            Some(gimbal) => {
                gimbal.tilt_deg > DOWN_DEG || gimbal.yaw_rad.is_some_and(is_aside) || self.orders.count == 0
            }
            None => gimbal_device.or(gimbal_manager).is_some() && self.orders.count < FIRST_TRIES,
        };
        is_wanted && self.orders.take(t_us, IDLE_US)
    }
}

fn request(message_id: u32) -> [f32; 5] {
    [message_id as f32, 0.0, 0.0, 0.0, 0.0]
}

fn hides_payload(telemetry: &Telemetry) -> bool {
    telemetry.autopilot().is_some_and(|autopilot| autopilot.properties().hides_payload)
}

/// The period at which the camera is polled. It is longer on a link that cannot carry the quickest rates.
fn period_us(rates: Rates) -> u64 {
    if rates == Rates::CHOICES[0] { SECOND } else { 2 * SECOND }
}

pub(super) fn long_command(target_system: u8, target_component: u8, command: MavCmd, params: [f32; 5]) -> Message {
    let [param1, param2, param3, param4, param5] = params;
    let addressed = COMMAND_LONG_DATA { target_system, target_component, command, ..Default::default() };
    Message::COMMAND_LONG(COMMAND_LONG_DATA { param1, param2, param3, param4, param5, ..addressed })
}
