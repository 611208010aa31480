//! The latest reports of a drone's camera and gimbal, and whether they let it watch its part of a line.

use glam::DQuat;
use ugs_base::geometry::{Point, Point3};
use ugs_maps::{Frame, LatLon};
use ugs_mission::{Confirm, Mission, Sensor};
use ugs_protocol::wire::mav::{CAMERA_FOV_STATUS_DATA, CameraTrackingStatusFlags, GimbalDeviceFlags, MavType};
use ugs_protocol::wire::{AUTOPILOT_COMPONENT, Message};

use super::time::{MAX_REORDERING_MS, SECOND};

/// A camera or gimbal that has reported once has failed when it is silent for longer. A few polls may be lost in a row.
pub const PAYLOAD_SILENCE_US: u64 = 5 * SECOND;
/// Faults and calibration. The lower bits are end stops, which the attitude shows.
const GIMBAL_FAILURES: u32 = 0x1F8;
/// The height of a picture over its width, assumed for a camera that reports only one angle.
const NARROWEST_ASPECT: f64 = 9.0 / 16.0;
/// A zoom level, in percent of its range, that has risen by less has not moved.
const ZOOM_NOISE_PERCENT: f32 = 1.0;
/// A view that is narrower by this share of `flight.tolerance_m` leaves a drone too little of it to hold a line.
const NARROWING_IN_TOLERANCES: f64 = 1.0 / 3.0;

/// What is known of one drone's camera and gimbal.
#[derive(Debug, Clone, Default)]
pub struct Payload {
    /// The search's camera. Of several cameras, it is the one with the lowest component id.
    pub camera: Option<Camera>,
    pub gimbal: Option<Gimbal>,
    /// The component that calls itself a gimbal, whether or not it tells where it points.
    pub gimbal_device: Option<u8>,
    /// The component that takes the gimbal's orders, if one has said so.
    pub gimbal_manager: Option<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Camera {
    pub component: u8,
    /// When it last reported its field of view, or if it never has, when it last said anything.
    pub t_us: u64,
    /// The narrower angle, by CAMERA_FOV_STATUS.
    pub fov_deg: Option<f64>,
    /// It has been off since its report before the last.
    pub restarted: bool,
    /// What a video stream claims, which may be a constant.
    stream_fov_deg: Option<f64>,
    /// Its first zoom level and its latest.
    zoom_percent: Option<(f32, f32)>,
    boot_ms: u32,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gimbal {
    pub component: u8,
    pub t_us: u64,
    /// From straight down.
    pub tilt_deg: f64,
    pub failed: bool,
    pub source: AttitudeSource,
    boot_ms: u32,
}

/// The message that reported where the camera points, from the least to the most credible: CAMERA_FOV_STATUS,
/// MOUNT_ORIENTATION and GIMBAL_DEVICE_ATTITUDE_STATUS.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum AttitudeSource {
    Camera,
    Mount,
    Device,
}

impl Camera {
    /// The narrower angle that it sees at most. 0 if it has zoomed in, and does not tell how far.
    pub fn widest_deg(&self) -> Option<f64> {
        let zoomed = self.zoom_percent.is_some_and(|(first, now)| now > first + ZOOM_NOISE_PERCENT);
        self.fov_deg.or(zoomed.then_some(0.0)).or(self.stream_fov_deg)
    }
}

impl Gimbal {
    /// An autopilot may only repeat the angle that it was ordered to set.
    pub fn is_measured(&self) -> bool {
        self.component != AUTOPILOT_COMPONENT
    }
}

impl Payload {
    pub(super) fn hear(&mut self, t_us: u64, component: u8, message: &Message) {
        let gimbal = |source, boot_ms, tilt_deg, failed| Gimbal { component, t_us, tilt_deg, failed, source, boot_ms };
        match message {
            Message::HEARTBEAT(beat) if beat.mavtype == MavType::MAV_TYPE_CAMERA => {
                _ = self.camera_heard(t_us, component)
            }
            Message::HEARTBEAT(beat) if beat.mavtype == MavType::MAV_TYPE_GIMBAL => {
                self.gimbal_device = Some(component)
            }
            Message::CAMERA_FOV_STATUS(status) => {
                self.hear_view(t_us, component, status);
                // A camera that knows nothing of its attitude sends the identity.
                let tilt_deg = tilt_deg(status.q).filter(|_| status.q != [1.0, 0.0, 0.0, 0.0]);
                self.hear_attitude(
                    tilt_deg.map(|tilt_deg| gimbal(AttitudeSource::Camera, status.time_boot_ms, tilt_deg, false)),
                );
            }
            Message::VIDEO_STREAM_STATUS(stream) if stream.hfov > 0 => {
                let aspect = f64::from(stream.resolution_v) / f64::from(stream.resolution_h);
                let fov_deg =
                    narrower_deg(stream.hfov.into(), if aspect.is_normal() { aspect } else { NARROWEST_ASPECT });
                self.camera_heard(t_us, component).into_iter().for_each(|camera| camera.stream_fov_deg = Some(fov_deg));
            }
            Message::CAMERA_SETTINGS(settings) if settings.zoomLevel.is_finite() => {
                if let Some(camera) = self.camera_heard(t_us, component) {
                    let first = camera.zoom_percent.map_or(settings.zoomLevel, |(first, _)| first);
                    camera.zoom_percent = Some((first, settings.zoomLevel));
                }
            }
            Message::GIMBAL_DEVICE_ATTITUDE_STATUS(status) => {
                let retracted = status.flags.contains(GimbalDeviceFlags::GIMBAL_DEVICE_FLAGS_RETRACT);
                let (failed, tilt_deg) = (status.failure_flags.bits() & GIMBAL_FAILURES != 0, tilt_deg(status.q));
                let failed = failed || retracted || tilt_deg.is_none();
                self.hear_attitude(Some(gimbal(
                    AttitudeSource::Device,
                    status.time_boot_ms,
                    tilt_deg.unwrap_or(90.0),
                    failed,
                )));
            }
            #[expect(deprecated, reason = "some gimbals send nothing else")]
            Message::MOUNT_ORIENTATION(mount) if mount.pitch.is_finite() => {
                let tilt_deg = (-f64::from(mount.pitch).to_radians().sin()).acos().to_degrees();
                self.hear_attitude(Some(gimbal(AttitudeSource::Mount, mount.time_boot_ms, tilt_deg, false)));
            }
            Message::GIMBAL_MANAGER_STATUS(_) if self.gimbal_manager != Some(AUTOPILOT_COMPONENT) => {
                self.gimbal_manager = Some(component);
            }
            _ => {}
        }
    }

    /// Notes that a camera has spoken, and returns it if it is the search's camera.
    fn camera_heard(&mut self, t_us: u64, component: u8) -> Option<&mut Camera> {
        self.camera.take_if(|camera| component < camera.component);
        let new = Camera {
            component,
            t_us,
            fov_deg: None,
            restarted: false,
            stream_fov_deg: None,
            zoom_percent: None,
            boot_ms: 0,
        };
        let camera = Some(self.camera.get_or_insert(new)).filter(|camera| camera.component == component)?;
        if camera.fov_deg.is_none() {
            camera.t_us = t_us;
        }
        Some(camera)
    }

    fn hear_view(&mut self, t_us: u64, component: u8, status: &CAMERA_FOV_STATUS_DATA) {
        let Some(camera) =
            self.camera_heard(t_us, component).filter(|it| !is_overtaken(status.time_boot_ms, it.boot_ms))
        else {
            return;
        };
        // Unknown is NaN by the standard, and 0 in practice.
        let [across, up] = [status.hfov, status.vfov].map(|degrees| (degrees > 0.0).then_some(f64::from(degrees)));
        let fov_deg = match (across, up) {
            (Some(across), Some(up)) => across.min(up),
            (Some(only), None) | (None, Some(only)) => narrower_deg(only, NARROWEST_ASPECT),
            (None, None) => return,
        };
        camera.restarted = status.time_boot_ms < camera.boot_ms;
        (camera.t_us, camera.fov_deg, camera.boot_ms) = (t_us, Some(fov_deg), status.time_boot_ms);
    }

    /// Only the most credible source counts, also once it has fallen silent.
    fn hear_attitude(&mut self, report: Option<Gimbal>) {
        let rank = |gimbal: &Gimbal| (gimbal.is_measured(), gimbal.source, std::cmp::Reverse(gimbal.component));
        let counts = |new: &Gimbal| {
            self.gimbal.is_none_or(|old| {
                rank(new) > rank(&old) || (rank(new) == rank(&old) && !is_overtaken(new.boot_ms, old.boot_ms))
            })
        };
        self.gimbal = report.filter(counts).or(self.gimbal);
    }

    /// Whether its view is measured: the camera tells its angle, and the gimbal itself tells where it points.
    pub fn is_confirmed(&self, sensor: Sensor) -> bool {
        let fov_deg = self.camera.and_then(|camera| camera.fov_deg);
        match sensor {
            Sensor::Camera { .. } => fov_deg.is_some() && self.gimbal.is_some_and(|gimbal| gimbal.is_measured()),
            Sensor::AllRound { .. } => fov_deg.is_some_and(|fov_deg| fov_deg >= 180.0),
        }
    }

    /// Why the drone could not watch its part of a line, wherever its gimbal points. The text is to follow the drone's
    /// name.
    pub fn fault(&self, t_us: u64, mission: &Mission) -> Option<&'static str> {
        let is_silent = |heard_us: u64| t_us > heard_us + PAYLOAD_SILENCE_US;
        let gimbal = self.gimbal.filter(|_| matches!(mission.sensor, Sensor::Camera { .. }));
        if self.camera.is_some_and(|camera| is_silent(camera.t_us)) {
            Some("has lost its camera")
        } else if gimbal.is_some_and(|gimbal| is_silent(gimbal.t_us)) {
            Some("no longer hears its gimbal")
        } else if gimbal.is_some_and(|gimbal| gimbal.failed) {
            Some("reports a failed gimbal")
        } else if mission.confirm == Confirm::Required && !self.is_confirmed(mission.sensor) {
            Some("does not confirm its camera and gimbal")
        } else {
            self.is_too_narrow(0.0, mission).then_some("has zoomed in")
        }
    }

    /// Why it cannot watch its part of a line now.
    pub fn blindness(&self, t_us: u64, mission: &Mission) -> Option<&'static str> {
        let askew = self.gimbal.is_some_and(|gimbal| self.is_too_narrow(gimbal.tilt_deg, mission));
        self.fault(t_us, mission).or(askew.then_some("does not look straight down"))
    }

    fn is_too_narrow(&self, tilt_deg: f64, mission: &Mission) -> bool {
        let Sensor::Camera { fov_deg, .. } = mission.sensor else { return false };
        let tan_half_fov =
            tan_half_fov(self.camera.and_then(|camera| camera.widest_deg()).unwrap_or(fov_deg), tilt_deg);
        let radius_m = tan_half_fov * (mission.flight.height_m - mission.target.height_m);
        radius_m < mission.footprint_m() - NARROWING_IN_TOLERANCES * mission.flight.tolerance_m
    }
}

/// Where a camera tracks a target, if that is what a message says. Its status has other bits too.
pub fn sighting(message: &Message, local: Frame) -> Option<Point> {
    let Message::CAMERA_TRACKING_GEO_STATUS(report) = message else { return None };
    let tracks = report.tracking_status.contains(CameraTrackingStatusFlags::CAMERA_TRACKING_STATUS_FLAGS_ACTIVE);
    LatLon::from_e7(report.lat, report.lon).filter(|_| tracks).map(|place| local.to_local(place))
}

/// The tangent of the half angle of the widest upright cone that fits inside a camera's tilted one. It is the
/// footprint's radius for each metre of height.
pub fn tan_half_fov(fov_deg: f64, tilt_deg: f64) -> f64 {
    (fov_deg / 2.0 - tilt_deg).clamp(0.0, 89.0).to_radians().tan()
}

/// Straight down is the singular point of Euler angles, so this turns the camera's axis by the quaternion.
fn tilt_deg([w, x, y, z]: [f32; 4]) -> Option<f64> {
    let turn = DQuat::from_xyzw(x.into(), y.into(), z.into(), w.into());
    let axis = turn.length().is_normal().then(|| turn.normalize() * Point3::X)?;
    Some(axis.truncate().length().atan2(axis.z).to_degrees())
}

fn narrower_deg(wider_deg: f64, aspect: f64) -> f64 {
    2.0 * ((wider_deg.min(179.0) / 2.0).to_radians().tan() * aspect.min(1.0)).atan().to_degrees()
}

fn is_overtaken(boot_ms: u32, latest_ms: u32) -> bool {
    (1..=MAX_REORDERING_MS).contains(&latest_ms.saturating_sub(boot_ms))
}
