//! [`SimPayload`]: a simulated drone's camera and gimbal. They answer MAVLink, and give the
//! [`SensorView`] that they really have.

use glam::DQuat;
use mavlink::MessageData;
use ugs_base::geometry::Point;
use ugs_mission::{Camera, Sensor};
use ugs_protocol::wire::mav::*;
use ugs_protocol::wire::{AUTOPILOT_COMPONENT, Encoder, Frame, Message};

use super::drone::{Drone, WARM_S};
use crate::autopilot_payload::{AutopilotPayload, SIYI_MOUNT_TYPE};
use crate::options::PayloadKind;
use crate::sensor_view::SensorView;
use crate::step::STEP_S;

const CAMERA: u8 = 100;
const GIMBAL: u8 = 154;
const ATTITUDE: u32 = GIMBAL_DEVICE_ATTITUDE_STATUS_DATA::ID;
const LEVEL_DEG: f64 = 90.0;
const SLEW_DEG_PER_S: f64 = 90.0;

/// What faults do to it.
#[derive(Debug, Clone, Copy, Default)]
pub struct PayloadFaults {
    pub camera_off: bool,
    /// The gimbal has no power, and swings level.
    pub gimbal_off: bool,
    pub stuck_tilt_deg: Option<f64>,
    /// The gimbal is turned this far to the right of the nose.
    pub yaw_deg: f64,
    pub zoom: Option<f64>,
    /// The camera has so many times fewer pixels each way than the mission says.
    pub coarseness: Option<f64>,
}

pub struct SimPayload {
    pub faults: PayloadFaults,
    sensor: Sensor,
    camera: Encoder,
    gimbal: Encoder,
    /// Set if the autopilot speaks for the camera and the gimbal, which then send nothing themselves.
    via_autopilot: Option<AutopilotPayload>,
    /// It has no gimbal, and leans with the airframe.
    is_fixed: bool,
    /// From straight down, towards the top of the picture.
    tilt_deg: f64,
    ordered_tilt_deg: f64,
    /// The system and component that may point the gimbal.
    controller: Option<(u8, u8)>,
    now_s: f64,
    camera_started_s: f64,
    sends_sightings: bool,
    next_report_s: f64,
}

impl SimPayload {
    /// `phase` is where in each second it reports, from 0 to 1.
    pub fn new(drone: &mut Drone, sensor: Sensor, kind: PayloadKind, phase: f64) -> Self {
        let is_driven = kind != PayloadKind::Mavlink && drone.is_ardupilot() && sensor.camera().is_some();
        let has_mount = kind == PayloadKind::Serial && !sensor.is_fixed();
        let via_autopilot = is_driven.then(|| AutopilotPayload::new(angles_deg(sensor), has_mount));
        if via_autopilot.is_some_and(|payload| payload.has_mount()) {
            drone.set_mount_type(SIYI_MOUNT_TYPE);
        }
        let id = drone.id;
        Self {
            faults: PayloadFaults::default(),
            sensor,
            camera: Encoder::new(id, CAMERA),
            gimbal: Encoder::new(id, GIMBAL),
            via_autopilot,
            is_fixed: sensor.is_fixed() || (is_driven && !has_mount),
            tilt_deg: LEVEL_DEG,
            ordered_tilt_deg: LEVEL_DEG,
            controller: None,
            now_s: 0.0,
            camera_started_s: -WARM_S,
            sends_sightings: false,
            next_report_s: phase,
        }
    }

    pub fn step(&mut self, now_s: f64, drone: &mut Drone) {
        let state = drone.state();
        self.now_s = now_s;
        if state.landing || !state.armed {
            (self.controller, self.ordered_tilt_deg) = (None, LEVEL_DEG);
        }
        let goal_deg = match (self.is_fixed, self.is_gimbal_on(drone)) {
            (true, _) => 0.0,
            (false, false) => LEVEL_DEG,
            (false, true) => self.faults.stuck_tilt_deg.unwrap_or(self.ordered_tilt_deg),
        };
        let most_deg = SLEW_DEG_PER_S * STEP_S;
        self.tilt_deg += (goal_deg - self.tilt_deg).clamp(-most_deg, most_deg);
        if !self.is_camera_on(drone) {
            (self.camera_started_s, self.sends_sightings) = (now_s, false);
        }
        let has_power = self.is_gimbal_on(drone);
        if let Some(payload) = &mut self.via_autopilot {
            if has_power {
                payload.read(now_s, [self.tilt_deg - LEVEL_DEG, self.faults.yaw_deg], self.faults.zoom.unwrap_or(1.0));
            }
            if !drone.is_running() {
                payload.stream_attitude(now_s, None);
            } else if payload.is_attitude_due(now_s) {
                payload.report(ATTITUDE, drone.boot_ms()).into_iter().for_each(|attitude| drone.send(attitude));
            }
            return;
        }
        if now_s < self.next_report_s {
            return;
        }
        self.next_report_s += 1.0;
        if self.is_camera_on(drone) {
            drone.outbox.push(self.camera.encode(&heartbeat(MavType::MAV_TYPE_CAMERA)));
        }
        if self.is_gimbal_on(drone) {
            let messages = [heartbeat(MavType::MAV_TYPE_GIMBAL), self.attitude(drone.reported_heading_rad())];
            drone.outbox.extend(messages.map(|message| self.gimbal.encode(&message)));
        }
    }

    /// Whether the frame was for the payload, or for the autopilot as the gimbal's manager.
    pub fn receive(&mut self, frame: &Frame, drone: &mut Drone) -> bool {
        use MavCmd::*;
        let Some(Message::COMMAND_LONG(order)) = &frame.message else { return false };
        let (sender, about) = ((frame.system, frame.component), order.param1 as u32);
        let acknowledge = |is_done: bool| {
            let result = if is_done { MavResult::MAV_RESULT_ACCEPTED } else { MavResult::MAV_RESULT_DENIED };
            let (command, (target_system, target_component)) = (order.command, sender);
            Message::COMMAND_ACK(COMMAND_ACK_DATA {
                command,
                result,
                target_system,
                target_component,
                ..Default::default()
            })
        };
        let is_asked = |id: u32| order.command == MAV_CMD_REQUEST_MESSAGE && about == id;
        let report = self.via_autopilot.and_then(|payload| payload.report(about, drone.boot_ms()));
        // An autopilot takes the orders for its own mount, whether or not that has power.
        let has_manager = self.via_autopilot.map_or(self.is_gimbal_on(drone), |payload| payload.has_mount());
        match (order.target_component, order.command) {
            _ if order.target_system != drone.id || !drone.is_running() => return false,
            (CAMERA | GIMBAL, _) if self.via_autopilot.is_some() => return false,
            (AUTOPILOT_COMPONENT, MAV_CMD_REQUEST_MESSAGE) if report.is_some() => {
                [acknowledge(true)].into_iter().chain(report).for_each(|message| drone.send(message));
            }
            (AUTOPILOT_COMPONENT, MAV_CMD_SET_MESSAGE_INTERVAL) if about == ATTITUDE && report.is_some() => {
                let interval_s = (order.param2 > 0.0).then(|| f64::from(order.param2) / 1e6);
                self.via_autopilot.iter_mut().for_each(|payload| payload.stream_attitude(self.now_s, interval_s));
                drone.send(acknowledge(true));
            }
            (component, MAV_CMD_VIDEO_START_CAPTURE | MAV_CMD_VIDEO_STOP_CAPTURE) if self.is_camera_on(drone) => {
                // ArduPilot passes the order on to a gimbal camera, but cannot give it to one that it only triggers.
                match (component, self.via_autopilot) {
                    (CAMERA, None) => drone.outbox.push(self.camera.encode(&acknowledge(true))),
                    (AUTOPILOT_COMPONENT, Some(payload)) => drone.send(acknowledge(payload.has_mount())),
                    _ => return false,
                }
            }
            (CAMERA, command) if self.is_camera_on(drone) => {
                let answer = is_asked(CAMERA_FOV_STATUS_DATA::ID).then(|| self.field_of_view());
                let answer = answer.or_else(|| is_asked(CAMERA_INFORMATION_DATA::ID).then(|| self.information()));
                let answer =
                    answer.or_else(|| is_asked(VIDEO_STREAM_INFORMATION_DATA::ID).then(|| video_stream(drone.id)));
                let streams = command == MAV_CMD_SET_MESSAGE_INTERVAL && about == CAMERA_TRACKING_GEO_STATUS_DATA::ID;
                self.sends_sightings = if streams { order.param2 >= 0.0 } else { self.sends_sightings };
                let replies = [acknowledge(streams || answer.is_some())].into_iter().chain(answer);
                drone.outbox.extend(replies.map(|message| self.camera.encode(&message)));
            }
            (GIMBAL, _) if self.is_gimbal_on(drone) => {
                let answer = is_asked(ATTITUDE).then(|| self.attitude(drone.reported_heading_rad()));
                let replies = [acknowledge(answer.is_some())].into_iter().chain(answer);
                drone.outbox.extend(replies.map(|message| self.gimbal.encode(&message)));
            }
            (AUTOPILOT_COMPONENT, MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE) if has_manager => {
                self.controller = Some((order.param1 as u8, order.param2 as u8));
                drone.send(acknowledge(true));
            }
            (AUTOPILOT_COMPONENT, MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW) if has_manager => {
                let is_obeyed = self.controller == Some(sender) && order.param1.is_finite();
                if is_obeyed {
                    self.ordered_tilt_deg = (LEVEL_DEG + f64::from(order.param1)).clamp(0.0, LEVEL_DEG);
                }
                drone.send(acknowledge(is_obeyed));
            }
            _ => return false,
        }
        true
    }

    pub fn announce(&mut self, sighting: CAMERA_TRACKING_GEO_STATUS_DATA, drone: &mut Drone) {
        if self.sends_sightings {
            drone.outbox.push(self.camera.encode(&Message::CAMERA_TRACKING_GEO_STATUS(sighting)));
        }
    }

    /// None unless the drone flies and its camera works.
    pub fn view(&self, drone: &Drone) -> Option<SensorView> {
        let (state, (sin, cos)) = (drone.state(), self.tilt_deg.to_radians().sin_cos());
        let heading_rad = drone.true_heading_rad() + if self.is_fixed { 0.0 } else { self.faults.yaw_deg.to_radians() };
        let (nose, lean) = (Point::new(heading_rad.sin(), heading_rad.cos()), drone.lean());
        let (axis, right) = if self.is_fixed {
            let axis = -lean.extend(1.0).normalize();
            (axis, axis.cross(nose.extend(-nose.dot(lean))).normalize())
        } else {
            ((nose * sin).extend(-cos), -nose.perp().extend(0.0))
        };
        let view = SensorView { drone: drone.id, at: state.position, sensor: self.zoomed(), axis, right };
        (state.armed && state.airborne && self.is_camera_on(drone)).then_some(view)
    }

    /// Where its gimbal really points, for the log of true positions. None without a gimbal.
    pub fn true_attitude(&self, drone: &Drone) -> Option<Message> {
        (self.sensor.camera().is_some() && !self.is_fixed).then(|| self.attitude(drone.true_heading_rad()))
    }

    fn is_camera_on(&self, drone: &Drone) -> bool {
        drone.is_running() && !self.faults.camera_off
    }

    /// An all-round sensor has none. Behind an autopilot, the camera and the gimbal are one unit.
    fn is_gimbal_on(&self, drone: &Drone) -> bool {
        let is_off = self.faults.gimbal_off || (self.faults.camera_off && self.via_autopilot.is_some());
        drone.is_running() && !is_off && self.sensor.camera().is_some() && !self.is_fixed
    }

    fn zoomed(&self) -> Sensor {
        match (self.sensor, self.faults.zoom) {
            (Sensor::Camera(camera), Some(zoom)) => {
                Sensor::Camera(Camera { angles_deg: camera.angles_deg.map(|it| scaled_deg(it, 1.0 / zoom)), ..camera })
            }
            (sensor, _) => sensor,
        }
    }

    fn field_of_view(&self) -> Message {
        let (hfov, vfov) = angles_deg(self.zoomed());
        // It knows neither where it is nor where it points.
        Message::CAMERA_FOV_STATUS(CAMERA_FOV_STATUS_DATA {
            time_boot_ms: ((self.now_s - self.camera_started_s) * 1e3) as u32,
            lat_camera: i32::MAX,
            lon_camera: i32::MAX,
            alt_camera: i32::MAX,
            lat_image: i32::MAX,
            lon_image: i32::MAX,
            alt_image: i32::MAX,
            q: [1.0, 0.0, 0.0, 0.0],
            hfov,
            vfov,
            camera_device_id: 0,
        })
    }

    fn information(&self) -> Message {
        let pixels = self.sensor.camera().and_then(|camera| camera.pixels).unwrap_or_default();
        let [resolution_h, resolution_v] =
            pixels.map(|it| (f64::from(it) / self.faults.coarseness.unwrap_or(1.0)) as u16);
        Message::CAMERA_INFORMATION(CAMERA_INFORMATION_DATA { resolution_h, resolution_v, ..Default::default() })
    }

    /// It follows the nose, and tells its yaw from the north.
    fn attitude(&self, heading_rad: f64) -> Message {
        let turn = DQuat::from_rotation_z(heading_rad + self.faults.yaw_deg.to_radians())
            * DQuat::from_rotation_y((self.tilt_deg - LEVEL_DEG).to_radians());
        Message::GIMBAL_DEVICE_ATTITUDE_STATUS(GIMBAL_DEVICE_ATTITUDE_STATUS_DATA {
            time_boot_ms: ((self.now_s + WARM_S) * 1e3) as u32,
            q: [turn.w, turn.x, turn.y, turn.z].map(|part| part as f32),
            flags: GimbalDeviceFlags::GIMBAL_DEVICE_FLAGS_ROLL_LOCK
                | GimbalDeviceFlags::GIMBAL_DEVICE_FLAGS_PITCH_LOCK
                | GimbalDeviceFlags::GIMBAL_DEVICE_FLAGS_YAW_IN_EARTH_FRAME,
            failure_flags: GimbalDeviceErrorFlags::empty(),
            ..Default::default()
        })
    }
}

/// The horizontal and the vertical angle of a picture. One with a round view is 4 by 3.
fn angles_deg(sensor: Sensor) -> (f32, f32) {
    match sensor {
        Sensor::Camera(Camera { angles_deg: [across, along], is_round, .. }) => {
            ((if is_round { scaled_deg(across, 4.0 / 3.0) } else { across }) as f32, along as f32)
        }
        Sensor::AllRound { .. } => (360.0, 180.0),
    }
}

/// The angle whose picture is `factor` times as wide.
fn scaled_deg(angle_deg: f64, factor: f64) -> f64 {
    2.0 * ((angle_deg / 2.0).to_radians().tan() * factor).atan().to_degrees()
}

/// No video is served. The name is of a kind that never resolves.
fn video_stream(id: u8) -> Message {
    Message::VIDEO_STREAM_INFORMATION(VIDEO_STREAM_INFORMATION_DATA {
        stream_id: 1,
        count: 1,
        mavtype: VideoStreamType::VIDEO_STREAM_TYPE_RTSP,
        uri: format!("rtsp://drone-{id}.invalid:8554/main").as_str().into(),
        ..Default::default()
    })
}

fn heartbeat(mavtype: MavType) -> Message {
    Message::HEARTBEAT(HEARTBEAT_DATA {
        mavtype,
        autopilot: MavAutopilot::MAV_AUTOPILOT_INVALID,
        base_mode: MavModeFlag::empty(),
        system_status: MavState::MAV_STATE_ACTIVE,
        ..Default::default()
    })
}
