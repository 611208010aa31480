//! The latest reports of a drone's camera and gimbal, and whether they let it watch its part of a line.

use ugs_base::geometry::Point;
use ugs_maps::{LatLon, LocalFrame};
use ugs_mission::{Confirm, Mission, Mount, Sensor};
use ugs_protocol::autopilot::Autopilot;
use ugs_protocol::wire::mav::{CameraTrackingStatusFlags, MavType, PARAM_VALUE_DATA};
use ugs_protocol::wire::{AUTOPILOT_COMPONENT, Message};

use super::camera::Camera;
use super::evidence::Evidence;
use super::gimbal::{Gimbal, MountContext};
use super::time::SECOND;

/// A camera or gimbal that has reported once has failed when it is silent for longer. A few polls may be lost in a row.
pub const PAYLOAD_SILENCE_US: u64 = 5 * SECOND;
/// A view that is narrower by this share of `flight.tolerance_m` leaves a drone too little of it to hold a line.
const NARROWING_IN_TOLERANCES: f64 = 1.0 / 3.0;

/// What is known of one drone's camera and gimbal.
#[derive(Debug, Clone, Default)]
pub struct Payload {
    /// A camera that speaks for itself. Of several, it is the one with the lowest component id.
    pub camera_device: Option<Camera>,
    /// What the autopilot says of a camera that it drives.
    pub autopilot_camera: Option<Camera>,
    pub gimbal: Option<Gimbal>,
    /// The component that calls itself a gimbal, whether or not it tells where it points.
    pub gimbal_device: Option<u8>,
    /// The component that takes the gimbal's orders, if one has said so.
    pub gimbal_manager: Option<u8>,
    /// When the autopilot last told the type of its mount.
    pub mount_type_us: Option<u64>,
    /// That type measures its attitude.
    mount_measures: bool,
}

/// What all the reports of a drone's camera add up to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CameraView {
    /// The time up to which it is known.
    pub t_us: u64,
    /// The narrower and the wider angle that it sees at most, if anything limits them.
    pub widest_deg: Option<[f64; 2]>,
    pub evidence: Evidence,
    /// It has been off since its report before the last.
    pub restarted: bool,
}

impl Payload {
    pub(super) fn hear(
        &mut self,
        t_us: u64,
        component: u8,
        message: &Message,
        is_flying: bool,
        heading_rad: Option<f64>,
    ) {
        let context = MountContext { autopilot_measures: self.mount_measures, is_flying, heading_rad };
        self.gimbal = Gimbal::after(self.gimbal, t_us, component, message, context);
        let mut tell_camera =
            |tell: &dyn Fn(&mut Camera)| self.camera_heard(t_us, component).into_iter().for_each(tell);
        match message {
            Message::HEARTBEAT(beat) if beat.mavtype == MavType::MAV_TYPE_CAMERA => tell_camera(&|_| {}),
            Message::CAMERA_FOV_STATUS(status) => tell_camera(&|camera| camera.hear_fov(t_us, status)),
            Message::CAMERA_SETTINGS(settings) => tell_camera(&|camera| camera.hear_settings(t_us, settings)),
            Message::CAMERA_INFORMATION(information) => tell_camera(&|camera| camera.hear_information(information)),
            Message::VIDEO_STREAM_STATUS(stream) if stream.hfov > 0 => {
                tell_camera(&|camera| camera.hear_stream(stream))
            }
            Message::HEARTBEAT(beat) if beat.mavtype == MavType::MAV_TYPE_GIMBAL => {
                self.gimbal_device = Some(component)
            }
            Message::GIMBAL_MANAGER_STATUS(_) if self.gimbal_manager != Some(AUTOPILOT_COMPONENT) => {
                self.gimbal_manager = Some(component);
            }
            _ => {}
        }
    }

    /// Takes any parameter of the autopilot, and keeps the type of its mount.
    pub(super) fn hear_parameter(&mut self, t_us: u64, parameter: &PARAM_VALUE_DATA, autopilot: Autopilot) {
        let properties = autopilot.properties();
        if parameter.param_id.to_str() == Ok(properties.servo_mount.0) {
            let kind = autopilot.decode(parameter.param_value, parameter.param_type).number();
            self.mount_measures = properties.measuring_mounts.iter().any(|&measuring| f64::from(measuring) == kind);
            self.mount_type_us = Some(t_us);
        }
    }

    /// Notes that a component has spoken of a camera, and returns that camera unless another one is the search's.
    fn camera_heard(&mut self, t_us: u64, component: u8) -> Option<&mut Camera> {
        let known = if component == AUTOPILOT_COMPONENT { &mut self.autopilot_camera } else { &mut self.camera_device };
        known.take_if(|camera| component < camera.component);
        let camera = Some(known.get_or_insert(Camera::new(component))).filter(|it| it.component == component)?;
        camera.hear_anything(t_us);
        Some(camera)
    }

    /// Whether a camera measures its own angle. Nothing that the autopilot says of cameras then counts.
    pub fn has_measuring_camera(&self) -> bool {
        self.camera_device.is_some_and(|camera| camera.evidence() == Evidence::Measured)
    }

    /// The cameras whose reports count. The autopilot's counts only if it tells an angle or a zoom.
    pub fn cameras(&self) -> impl Iterator<Item = &Camera> {
        let tells = |camera: &&Camera| camera.widest_deg().is_some() || camera.zoom_percent.is_some();
        self.camera_device
            .iter()
            .chain(self.autopilot_camera.iter().filter(tells).filter(|_| !self.has_measuring_camera()))
    }

    /// None if nothing reports on a camera.
    pub fn view(&self) -> Option<CameraView> {
        Some(CameraView {
            t_us: self.cameras().map(Camera::reported_us).min()?,
            widest_deg: self
                .cameras()
                .filter_map(Camera::widest_deg)
                .reduce(|one, other| [one[0].min(other[0]), one[1].min(other[1])]),
            evidence: self.cameras().map(Camera::evidence).max()?,
            restarted: self.cameras().any(|camera| camera.restarted),
        })
    }

    /// The gimbal that points this sensor, if one reports. An autopilot's echo does not outweigh `mount: fixed`.
    pub fn gimbal_of(&self, sensor: Sensor) -> Option<Gimbal> {
        self.gimbal.filter(|it| sensor.camera().is_some() && (!sensor.is_fixed() || it.evidence == Evidence::Measured))
    }

    /// What is left of a sensor by what reports: a camera without a gimbal is fixed unless the mission says otherwise,
    /// and one whose gimbal does not tell its yaw has a round view.
    pub fn found(&self, sensor: Sensor) -> Sensor {
        match (sensor, self.gimbal_of(sensor)) {
            (Sensor::Camera(camera), None) if camera.mount == Mount::Auto => {
                Sensor::Camera(ugs_mission::Camera { mount: Mount::Fixed, ..camera })
            }
            (Sensor::Camera(camera), Some(Gimbal { yaw_rad: None, .. })) => Sensor::Camera(camera.without_heading()),
            _ => sensor,
        }
    }

    /// Whether its view is measured: the camera's angle, and where it points.
    pub fn is_confirmed(&self, sensor: Sensor) -> bool {
        self.has_measuring_camera()
            && match sensor {
                Sensor::Camera(_) => {
                    sensor.is_fixed() || self.gimbal.is_some_and(|it| it.evidence == Evidence::Measured)
                }
                Sensor::AllRound { .. } => {
                    self.camera_device.and_then(|it| it.fov_deg).is_some_and(|deg| deg[0] >= 180.0)
                }
            }
    }

    /// Why drone `id` could not watch its part of a line, wherever its gimbal points. The text is to follow the drone's
    /// name.
    pub fn fault(&self, t_us: u64, id: u8, mission: &Mission) -> Option<&'static str> {
        let is_silent = |heard_us: u64| t_us > heard_us + PAYLOAD_SILENCE_US;
        let (sensor, gimbal) = (mission.sensor_of(id), self.gimbal_of(mission.sensor_of(id)));
        if self.view().is_some_and(|view| is_silent(view.t_us)) {
            Some("has lost its camera")
        } else if gimbal.is_some_and(|gimbal| is_silent(gimbal.t_us)) {
            Some("no longer hears its gimbal")
        } else if gimbal.is_some_and(|gimbal| gimbal.failed) {
            Some("reports a failed gimbal")
        } else if gimbal.is_some() && sensor.is_fixed() {
            Some("has a gimbal, although the mission says `mount: fixed`")
        } else if mission.confirm == Confirm::Required && !self.is_confirmed(sensor) {
            Some("does not confirm its camera and gimbal")
        } else if self.has_too_few_pixels(sensor) {
            Some("has fewer pixels than the mission says")
        } else {
            self.is_too_narrow(0.0, sensor, mission).then_some("has zoomed in")
        }
    }

    /// Why it cannot watch its part of a line now.
    pub fn blindness(&self, t_us: u64, id: u8, mission: &Mission) -> Option<&'static str> {
        let sensor = mission.sensor_of(id);
        let askew = self.gimbal_of(sensor).is_some_and(|gimbal| self.is_too_narrow(gimbal.tilt_deg, sensor, mission));
        self.fault(t_us, id, mission).or(askew.then_some("does not look straight down"))
    }

    pub fn has_too_few_pixels(&self, sensor: Sensor) -> bool {
        let reported = self.camera_device.filter(|it| it.has_described_itself).and_then(|it| it.pixels);
        let stated = sensor.camera().and_then(|camera| camera.pixels);
        reported.zip(stated).is_some_and(|([shorter, longer], [x, y])| shorter < x.min(y) || longer < x.max(y))
    }

    fn is_too_narrow(&self, tilt_deg: f64, sensor: Sensor, mission: &Mission) -> bool {
        let Some(camera) = sensor.camera() else { return false };
        let (rise_m, nominal_deg) = (mission.flight.height_m - mission.target.height_m, camera.sorted_angles_deg());
        let fov_deg = self.view().and_then(|view| view.widest_deg).unwrap_or(nominal_deg);
        let planned_m = [sensor, sensor.along_long_side(1.0)].map(|sensor| sensor.radius_m(rise_m));
        let allowed_m = NARROWING_IN_TOLERANCES * mission.flight.tolerance_m;
        (0..2).any(|side| tan_half_fov(fov_deg[side], tilt_deg) * rise_m < planned_m[side] - allowed_m)
    }
}

/// Where a camera tracks a target, if that is what a message says. Its status has other bits too.
pub fn sighting(message: &Message, local: LocalFrame) -> Option<Point> {
    let Message::CAMERA_TRACKING_GEO_STATUS(report) = message else { return None };
    let tracks = report.tracking_status.contains(CameraTrackingStatusFlags::CAMERA_TRACKING_STATUS_FLAGS_ACTIVE);
    LatLon::from_e7(report.lat, report.lon).filter(|_| tracks).map(|place| local.to_local(place))
}

/// The tangent of the half angle of the widest upright cone that fits inside a camera's tilted one. It is the
/// footprint's radius for each metre of height.
pub fn tan_half_fov(fov_deg: f64, tilt_deg: f64) -> f64 {
    (fov_deg / 2.0 - tilt_deg).clamp(0.0, 89.0).to_radians().tan()
}
