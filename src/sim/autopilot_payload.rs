//! What ArduPilot 4.6 reports of a camera and a mount that it drives itself.
//!
//! Its CAMERA_FOV_STATUS repeats `CAM1_HFOV` and `CAM1_VFOV` at any zoom. The mount's attitude and the zoom are the last
//! that it read, sent with the present time, so they freeze when the unit loses power. Nothing is sent unasked.

use glam::DQuat;
use mavlink::MessageData;
use ugs_protocol::wire::Message;
use ugs_protocol::wire::mav::*;

/// The `MNT1_TYPE` of a SIYI gimbal, and the zoom of its A8 camera.
pub const SIYI_MOUNT_TYPE: i32 = 8;
const MAX_ZOOM: f64 = 6.0;
/// It reads angles to a tenth of a degree. The drone's heading wanders under it by a few such steps.
const RESOLUTION_DEG: f64 = 0.1;
const WANDER_DEG: f64 = 0.5;

#[derive(Debug, Clone, Copy)]
pub struct AutopilotPayload {
    /// Its parameters: the horizontal and the vertical angle.
    fov_deg: (f32, f32),
    /// None without a mount.
    reading: Option<MountReading>,
    /// The interval of the attitude's stream, once it has been asked for, and when the next is due.
    stream_s: Option<(f64, f64)>,
}

#[derive(Debug, Clone, Copy, Default)]
struct MountReading {
    attitude: DQuat,
    yaw_rate_rad_per_s: f64,
    zoom_percent: f64,
}

impl AutopilotPayload {
    pub fn new(fov_deg: (f32, f32), has_mount: bool) -> Self {
        Self { fov_deg, reading: has_mount.then(MountReading::default), stream_s: None }
    }

    pub fn has_mount(&self) -> bool {
        self.reading.is_some()
    }

    /// Reads a unit that has power. `pitch_deg` is negative downwards.
    pub fn read(&mut self, now_s: f64, [pitch_deg, yaw_deg]: [f64; 2], zoom: f64) {
        let rounded_rad = |degrees: f64| ((degrees / RESOLUTION_DEG).round() * RESOLUTION_DEG).to_radians();
        let (yaw, pitch) = (rounded_rad(yaw_deg + WANDER_DEG * (2.3 * now_s).sin()), rounded_rad(pitch_deg));
        self.reading = self.reading.map(|_| MountReading {
            attitude: DQuat::from_rotation_z(yaw) * DQuat::from_rotation_y(pitch),
            yaw_rate_rad_per_s: rounded_rad(2.3 * WANDER_DEG * (2.3 * now_s).cos()),
            zoom_percent: (100.0 * (zoom - 1.0) / (MAX_ZOOM - 1.0)).min(100.0),
        });
    }

    pub fn stream_attitude(&mut self, now_s: f64, interval_s: Option<f64>) {
        self.stream_s = interval_s.map(|interval_s| (interval_s, now_s + interval_s));
    }

    pub fn is_attitude_due(&mut self, now_s: f64) -> bool {
        let due = self.stream_s.as_mut().filter(|(_, due_s)| now_s >= *due_s);
        due.map(|(interval_s, due_s)| *due_s += *interval_s).is_some()
    }

    /// The message with this id, if it has one to send.
    pub fn report(&self, id: u32, time_boot_ms: u32) -> Option<Message> {
        let parts = |turn: DQuat| [turn.w, turn.x, turn.y, turn.z].map(|part| part as f32);
        Some(match id {
            CAMERA_FOV_STATUS_DATA::ID => {
                // The mount's attitude is turned by the drone's heading, which is all that is left without a mount.
                let q = parts(DQuat::from_rotation_z(0.1) * self.reading.unwrap_or_default().attitude);
                let (hfov, vfov) = self.fov_deg;
                Message::CAMERA_FOV_STATUS(CAMERA_FOV_STATUS_DATA { time_boot_ms, q, hfov, vfov, ..Default::default() })
            }
            CAMERA_SETTINGS_DATA::ID => Message::CAMERA_SETTINGS(CAMERA_SETTINGS_DATA {
                time_boot_ms,
                zoomLevel: self.reading.map_or(f32::NAN, |reading| reading.zoom_percent as f32),
                focusLevel: f32::NAN,
                ..Default::default()
            }),
            GIMBAL_DEVICE_ATTITUDE_STATUS_DATA::ID => {
                Message::GIMBAL_DEVICE_ATTITUDE_STATUS(GIMBAL_DEVICE_ATTITUDE_STATUS_DATA {
                    time_boot_ms,
                    q: parts(self.reading?.attitude),
                    angular_velocity_z: self.reading?.yaw_rate_rad_per_s as f32,
                    flags: GimbalDeviceFlags::GIMBAL_DEVICE_FLAGS_ROLL_LOCK
                        | GimbalDeviceFlags::GIMBAL_DEVICE_FLAGS_PITCH_LOCK
                        | GimbalDeviceFlags::GIMBAL_DEVICE_FLAGS_YAW_IN_VEHICLE_FRAME,
                    failure_flags: GimbalDeviceErrorFlags::empty(),
                    gimbal_device_id: 1,
                    ..Default::default()
                })
            }
            _ => return None,
        })
    }
}
