//! What one component has reported of a camera: its field of view, its zoom and its pixels.
//!
//! A camera that speaks MAVLink measures its own angle. An autopilot that drives a camera only repeats a parameter at any
//! zoom, as ArduPilot does with `CAM1_HFOV`, so there the zoom level is all that shows a narrower view.

use ugs_protocol::wire::AUTOPILOT_COMPONENT;
use ugs_protocol::wire::mav::{
    CAMERA_FOV_STATUS_DATA, CAMERA_INFORMATION_DATA, CAMERA_SETTINGS_DATA, VIDEO_STREAM_STATUS_DATA,
};

use super::evidence::Evidence;
use super::time::{BootClock, ReportOrder};

/// The height of a picture over its width, assumed for a camera that reports only one angle.
const NARROWEST_ASPECT: f64 = 9.0 / 16.0;
/// A zoom level up to this, in percent of its range, is the widest view. The least step of a 30× lens, to 1.1×, is 0.34.
const WIDEST_ZOOM_PERCENT: f32 = 0.1;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Camera {
    pub component: u8,
    /// The narrower angle and the wider, by CAMERA_FOV_STATUS.
    pub fov_deg: Option<[f64; 2]>,
    /// The shorter and the longer side of the finest picture that it has told of.
    pub pixels: Option<[u32; 2]>,
    /// Whether it has answered the request for its CAMERA_INFORMATION.
    pub has_described_itself: bool,
    /// The latest zoom level, by CAMERA_SETTINGS.
    pub zoom_percent: Option<f32>,
    /// It has been off since its report before the last.
    pub restarted: bool,
    /// What a video stream claims, which may be a constant.
    stream_fov_deg: Option<[f64; 2]>,
    /// The widest angle and the lowest zoom level so far. Together they show an angle that ignores the zoom.
    widest_fov_deg: f64,
    lowest_zoom_percent: Option<f32>,
    /// When it last said anything, told its angle, and told its zoom.
    heard_us: u64,
    fov_us: u64,
    zoom_us: u64,
    fov_clock: BootClock,
    zoom_clock: BootClock,
}

impl Camera {
    pub fn new(component: u8) -> Self {
        Self { component, ..Self::default() }
    }

    pub fn evidence(&self) -> Evidence {
        match self.fov_deg {
            None => Evidence::Assumed,
            Some(_) if self.component == AUTOPILOT_COMPONENT => Evidence::Echoed,
            Some(_) => Evidence::Measured,
        }
    }

    /// When it last sent the best report that it has: a measured angle, or else its zoom, or else anything.
    pub fn reported_us(&self) -> u64 {
        match (self.evidence(), self.zoom_percent) {
            (Evidence::Measured, _) => self.fov_us,
            (_, Some(_)) => self.zoom_us,
            (_, None) => self.heard_us,
        }
    }

    /// Whether it has zoomed in. A camera that measures its angle is compared with its own lowest level, since some
    /// begin their range at 1.
    pub fn is_zoomed(&self) -> bool {
        let widest_percent = self.lowest_zoom_percent.filter(|_| self.evidence() == Evidence::Measured).unwrap_or(0.0);
        self.zoom_percent.is_some_and(|percent| percent > widest_percent + WIDEST_ZOOM_PERCENT)
    }

    /// The narrower and the wider angle that it sees at most. They are 0 if it has zoomed in and no angle tells how far.
    pub(super) fn widest_deg(&self) -> Option<[f64; 2]> {
        let has_narrowed =
            |[fov_deg, _]: [f64; 2]| self.evidence() == Evidence::Measured && fov_deg < self.widest_fov_deg;
        if self.is_zoomed() && !self.fov_deg.is_some_and(has_narrowed) {
            return Some([0.0; 2]);
        }
        self.fov_deg.or(self.stream_fov_deg)
    }

    pub(super) fn hear_anything(&mut self, t_us: u64) {
        self.heard_us = t_us;
    }

    pub(super) fn hear_fov(&mut self, t_us: u64, status: &CAMERA_FOV_STATUS_DATA) {
        // Unknown is NaN by the standard, and 0 in practice.
        let [across, up] = [status.hfov, status.vfov].map(|degrees| (degrees > 0.0).then_some(f64::from(degrees)));
        let fov_deg = match (across, up) {
            (Some(across), Some(up)) => [across.min(up), across.max(up)],
            (Some(only), None) | (None, Some(only)) => [narrower_deg(only, NARROWEST_ASPECT), only],
            (None, None) => return,
        };
        let order = self.fov_clock.order(t_us, status.time_boot_ms, true);
        if order != ReportOrder::Late {
            (self.fov_us, self.fov_deg, self.restarted) = (t_us, Some(fov_deg), order == ReportOrder::AfterRestart);
            self.widest_fov_deg = self.widest_fov_deg.max(fov_deg[0]);
        }
    }

    pub(super) fn hear_settings(&mut self, t_us: u64, settings: &CAMERA_SETTINGS_DATA) {
        let percent = settings.zoomLevel;
        if !percent.is_finite() {
            return;
        }
        let order = self.zoom_clock.order(t_us, settings.time_boot_ms, true);
        if order != ReportOrder::Late {
            (self.zoom_us, self.zoom_percent) = (t_us, Some(percent));
            self.lowest_zoom_percent = Some(self.lowest_zoom_percent.map_or(percent, |lowest| lowest.min(percent)));
            if self.evidence() != Evidence::Measured {
                self.restarted = order == ReportOrder::AfterRestart;
            }
        }
    }

    pub(super) fn hear_stream(&mut self, stream: &VIDEO_STREAM_STATUS_DATA) {
        let aspect = f64::from(stream.resolution_v) / f64::from(stream.resolution_h);
        let aspect = if aspect.is_normal() { aspect } else { NARROWEST_ASPECT };
        self.stream_fov_deg = Some([narrower_deg(stream.hfov.into(), aspect), stream.hfov.into()]);
        self.hear_pixels(stream.resolution_h, stream.resolution_v);
    }

    pub(super) fn hear_information(&mut self, information: &CAMERA_INFORMATION_DATA) {
        self.has_described_itself = true;
        self.hear_pixels(information.resolution_h, information.resolution_v);
    }

    /// Zero means that they are not known. A live stream may be coarser than what the camera records.
    fn hear_pixels(&mut self, across: u16, up: u16) {
        let pixels = [across.min(up), across.max(up)].map(u32::from);
        self.pixels = self.pixels.max(Some(pixels).filter(|[shorter, _]| *shorter > 0));
    }
}

fn narrower_deg(wider_deg: f64, aspect: f64) -> f64 {
    2.0 * ((wider_deg.min(179.0) / 2.0).to_radians().tan() * aspect.min(1.0)).atan().to_degrees()
}
