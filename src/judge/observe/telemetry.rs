//! The latest state that one drone has reported: its heartbeat, position, estimator, battery and status texts. Repeated
//! and overtaken positions are dropped, and reboots and shared system ids are detected.

use std::collections::VecDeque;

use ugs_base::geometry::{Point, Point3};
use ugs_maps::{LatLon, LocalFrame};
use ugs_mission::{Mission, PositionError};
use ugs_protocol::autopilot::{Autopilot, Mode, SensorFlags, lean_mps2};
use ugs_protocol::wire;
use ugs_protocol::wire::mav::{
    EstimatorStatusFlags, GLOBAL_POSITION_INT_DATA, HEARTBEAT_DATA, MavAutopilot, MavLandedState, MavMessage,
    MavModeFlag, MavSysStatusSensor, MavType, STATUSTEXT_DATA,
};

use super::fix::{Attitude, Fix};
use super::payload::{Payload, sighting};
use super::positioning::{GnssReceiver, Positioning};
use super::round_trip::RoundTrip;
use super::time::{BootClock, ReportOrder, SECOND};

/// A drone whose errors pass its plan's by this share of `flight.tolerance_m` has too little of it left.
const ERROR_ALLOWANCE_IN_TOLERANCES: f64 = 1.0 / 3.0;
const TEXTS_KEPT: usize = 12;
const LONGEST_TEXT: usize = 250;
/// Signs of a second board under the same id count for this long.
const TWIN_WINDOW_US: u64 = 5 * SECOND;
/// One autopilot sends a heartbeat each second, so this many within the window come from two.
const TWIN_HEARTBEATS: usize = 10;
/// This many reports within the window from another place and an earlier time come from a second autopilot.
const TWIN_JUMPS: usize = 4;
/// A parked drone whose position moves farther than this between two reports has jumped.
const PARKED_JUMP_M: f64 = 1.0;

/// What one frame changed, for callers that keep a history.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TelemetryUpdate {
    Heartbeat(Heartbeat),
    /// A new position, which is neither a repeat nor older than the last.
    Fix(Fix),
    Battery {
        percent: f64,
    },
    /// [`Telemetry::last_text`] is new, or has grown by a chunk.
    Text {
        continued: bool,
    },
    /// Its camera tracks a target there.
    Sighting(Point),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Heartbeat {
    pub t_us: u64,
    pub mode: Mode,
    /// The autopilot's own number for it.
    pub custom_mode: u32,
    pub armed: bool,
    pub failsafe: bool,
    /// It holds at its geofence.
    pub at_fence: bool,
    /// Disarmed, and its own checks would let it arm in this mode.
    pub ready: bool,
    /// It reports that its safety button has not been pressed.
    pub awaits_button: bool,
    /// An aircraft sent it, and not a ground station or a device that uses an autopilot's component id.
    pub aircraft: bool,
    /// Its type is one that never flies, armed or not: an antenna tracker, a rover, a boat or a device.
    pub never_flies: bool,
    /// None for an autopilot that `ugs` cannot fly.
    pub autopilot: Option<Autopilot>,
    pub multicopter: bool,
}

impl Heartbeat {
    pub fn mode_name(&self) -> &'static str {
        self.autopilot.unwrap_or_default().mode_name(self.custom_mode)
    }
}

/// The health of the autopilot's state estimator (its EKF).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct EstimatorStatus {
    /// It has an absolute position and height.
    pub placed: bool,
    /// It has a velocity as well.
    pub sound: bool,
    /// The worst ratio of an innovation to its gate; over 1, a sensor is being rejected.
    pub worst_ratio: f64,
    pub accuracy_m: f64,
    pub height_accuracy_m: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Telemetry {
    pub heartbeat: Option<Heartbeat>,
    pub fix: Option<Fix>,
    /// Position reports so far, without repeats.
    pub fixes: u64,
    /// The GNSS receiver that the autopilot navigates by.
    pub receiver: Option<GnssReceiver>,
    pub positioning: Positioning,
    pub payload: Payload,
    pub estimator: Option<EstimatorStatus>,
    /// When it last reported its battery, and the percentage if it has a gauge.
    pub battery: Option<(u64, Option<f64>)>,
    /// The acceleration across that its last reported attitude gives.
    pub lean_mps2: Point,
    pub attitude: Option<Attitude>,
    /// Whether a pilot's transmitter reaches it.
    pub hears_transmitter: Option<bool>,
    pub on_ground: Option<bool>,
    pub home: Option<Point>,
    /// Major, minor and patch.
    pub firmware: Option<[u8; 3]>,
    pub reboots: u32,
    pub round_trip: RoundTrip,
    /// Whether two boards have lately answered to this id.
    pub twin: bool,
    /// When its position last jumped while it stood still, as a receiver's first fixes do.
    pub parked_jump_us: Option<u64>,
    twin_until_us: u64,
    fix_clock: BootClock,
    sensors: Option<SensorFlags>,
    texts: VecDeque<(u64, String)>,
    /// The id of a text that has more chunks to come.
    open_text: u16,
    heartbeats_us: VecDeque<u64>,
    jumps_us: VecDeque<u64>,
}

impl Telemetry {
    pub fn autopilot(&self) -> Option<Autopilot> {
        self.heartbeat?.autopilot
    }

    /// Takes a frame from any component of this drone. Places are given in `local`.
    pub fn hear(&mut self, t_us: u64, frame: &wire::Frame, local: LocalFrame) -> Option<TelemetryUpdate> {
        if frame.message.is_none() && frame.is_from_autopilot() {
            let status = MavMessage::ESTIMATOR_STATUS(self.autopilot()?.estimator_status(frame)?);
            return self.hear_autopilot(t_us, &status, local);
        }
        let message = frame.message.as_ref()?;
        let is_flying = self.heartbeat.is_none_or(|beat| beat.armed) && self.on_ground != Some(true);
        self.payload.hear(t_us, frame.component, message, is_flying, self.fix.and_then(|fix| fix.heading_rad));
        match message {
            MavMessage::STATUSTEXT(data) => Some(self.hear_text(t_us, data)),
            MavMessage::CAMERA_TRACKING_GEO_STATUS(_) => sighting(message, local).map(TelemetryUpdate::Sighting),
            _ if frame.is_from_autopilot() => self.hear_autopilot(t_us, message, local),
            _ => None,
        }
    }

    fn hear_autopilot(&mut self, t_us: u64, message: &MavMessage, frame: LocalFrame) -> Option<TelemetryUpdate> {
        match message {
            MavMessage::HEARTBEAT(data) => {
                let beat = self.hear_heartbeat(t_us, data);
                if !beat.armed {
                    self.positioning.park(t_us);
                }
                return Some(TelemetryUpdate::Heartbeat(beat));
            }
            MavMessage::GLOBAL_POSITION_INT(data) => {
                return self.hear_position(t_us, data, frame).map(TelemetryUpdate::Fix);
            }
            MavMessage::GPS_RAW_INT(data) => {
                self.hear_receiver(
                    0,
                    GnssReceiver::new(t_us, data.fix_type as u32, data.satellites_visible, [data.h_acc, data.v_acc]),
                    data.alt,
                );
            }
            MavMessage::GPS2_RAW(data) => {
                self.hear_receiver(
                    1,
                    GnssReceiver::new(t_us, data.fix_type as u32, data.satellites_visible, [data.h_acc, data.v_acc]),
                    data.alt,
                );
            }
            MavMessage::ESTIMATOR_STATUS(data) => {
                let needed =
                    EstimatorStatusFlags::ESTIMATOR_POS_HORIZ_ABS | EstimatorStatusFlags::ESTIMATOR_POS_VERT_ABS;
                let ratios = [data.vel_ratio, data.pos_horiz_ratio, data.pos_vert_ratio, data.mag_ratio];
                self.estimator = Some(EstimatorStatus {
                    placed: data.flags.contains(needed),
                    sound: data.flags.contains(needed | EstimatorStatusFlags::ESTIMATOR_VELOCITY_HORIZ),
                    worst_ratio: ratios.into_iter().fold(0.0, f32::max).into(),
                    accuracy_m: data.pos_horiz_accuracy.into(),
                    height_accuracy_m: data.pos_vert_accuracy.into(),
                });
            }
            MavMessage::SYS_STATUS(data) => {
                self.sensors = Some(SensorFlags {
                    enabled: data.onboard_control_sensors_enabled,
                    healthy: data.onboard_control_sensors_health,
                });
                let working = data.onboard_control_sensors_present & data.onboard_control_sensors_health;
                self.hears_transmitter = Some(working.contains(MavSysStatusSensor::MAV_SYS_STATUS_SENSOR_RC_RECEIVER));
                let gauged = (0..=100).contains(&data.battery_remaining);
                let percent = gauged.then(|| data.battery_remaining.into());
                self.battery = Some((t_us, percent));
                return percent.map(|percent| TelemetryUpdate::Battery { percent });
            }
            MavMessage::ATTITUDE(data) => {
                let [roll, pitch, yaw] = [data.roll, data.pitch, data.yaw].map(f64::from);
                let nose = Point::new(yaw.sin(), yaw.cos());
                let (forward, right) = (lean_mps2(-pitch.to_degrees()), lean_mps2(roll.to_degrees()) / pitch.cos());
                self.lean_mps2 = nose * forward - nose.perp() * right;
                let (lean, is_upright) = (self.lean_mps2 / lean_mps2(45.0), roll.cos() > 0.0 && pitch.cos() > 0.0);
                let attitude = Attitude { t_us, boot_ms: data.time_boot_ms, lean };
                self.attitude = Some(attitude).filter(|_| is_upright && lean.is_finite());
            }
            MavMessage::EXTENDED_SYS_STATE(data) => {
                self.on_ground = match data.landed_state {
                    MavLandedState::MAV_LANDED_STATE_UNDEFINED => None,
                    state => Some(state == MavLandedState::MAV_LANDED_STATE_ON_GROUND),
                };
            }
            MavMessage::HOME_POSITION(data) => {
                self.home = LatLon::from_e7(data.latitude, data.longitude).map(|home| frame.to_local(home));
            }
            MavMessage::TIMESYNC(data) => self.round_trip.hear(t_us, data),
            MavMessage::PARAM_VALUE(data) => self.payload.hear_parameter(t_us, data, self.autopilot()?),
            MavMessage::AUTOPILOT_VERSION(data) => {
                let [major, minor, patch, _] = data.flight_sw_version.to_be_bytes();
                self.firmware = Some([major, minor, patch]);
            }
            _ => {}
        }
        None
    }

    /// How far its position may be from the truth: the worst of what its receiver, its estimator and the profile say.
    pub fn position_error(&self, t_us: u64, mission: &Mission) -> PositionError {
        let (across_m, height_m) = self.estimator.map_or((0.0, 0.0), |it| (it.accuracy_m, it.height_accuracy_m));
        // A receiver without RTK is too poor to show how far a barometer is off.
        let height_m = height_m.max(self.barometer_error_m(mission).min(self.positioning.most_drift_m(t_us)));
        let claimed = PositionError {
            across_m: across_m.max(mission.least_error_across_m()),
            height_m: if mission.ignores_receivers { 0.0 } else { height_m },
        };
        self.positioning.error(t_us, !mission.profile.indoor && !mission.ignores_receivers).max(claimed)
    }

    /// What the mission's plans allow for a barometer, at the drone's present height.
    fn barometer_error_m(&self, mission: &Mission) -> f64 {
        mission.barometers.error_share() * self.fix.map_or(0.0, |fix| self.positioning.height_from_pad_m(&fix))
    }

    /// Whether its errors have outgrown the overlap, separation and clearance that the mission's plans keep.
    pub fn is_inaccurate(&self, t_us: u64, mission: &Mission) -> bool {
        self.is_inaccurate_beyond(t_us, mission, PositionError::default())
    }

    /// The same for margins that allow for `more` error than the mission's.
    pub fn is_inaccurate_beyond(&self, t_us: u64, mission: &Mission, more: PositionError) -> bool {
        let (error, mut planned) = (self.position_error(t_us, mission), mission.planned_error());
        planned.across_m += more.across_m;
        planned.height_m += more.height_m + self.barometer_error_m(mission);
        let (beyond, spare_m) = (error.beyond(planned), ERROR_ALLOWANCE_IN_TOLERANCES * mission.flight.tolerance_m);
        let narrower_m = mission.sure_footprint_m(planned) - mission.sure_footprint_m(error);
        beyond.across_m.max(beyond.height_m).max(narrower_m) > spare_m
    }

    /// The drone's status texts since a time, oldest first and without repeats. They are untrusted input.
    pub fn texts_since(&self, since_us: u64) -> Vec<&str> {
        let mut texts = Vec::new();
        for (t_us, text) in &self.texts {
            if *t_us >= since_us && !texts.contains(&text.trim()) {
                texts.push(text.trim());
            }
        }
        texts
    }

    pub fn last_text(&self) -> Option<&str> {
        self.texts.back().map(|(_, text)| text.trim())
    }

    fn hear_heartbeat(&mut self, t_us: u64, data: &HEARTBEAT_DATA) -> Heartbeat {
        use MavType::*;
        if is_frequent(&mut self.heartbeats_us, t_us, TWIN_HEARTBEATS) {
            self.twin_until_us = t_us + TWIN_WINDOW_US;
        }
        self.twin = t_us < self.twin_until_us;
        let autopilot = Autopilot::of(data.autopilot);
        let standing = autopilot.unwrap_or_default().heartbeat_status(data, self.sensors);
        *self.heartbeat.insert(Heartbeat {
            t_us,
            mode: autopilot.map_or(Mode::Other, |autopilot| autopilot.mode(data.custom_mode)),
            custom_mode: data.custom_mode,
            armed: data.base_mode.contains(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED),
            failsafe: standing.failsafe,
            at_fence: standing.at_fence,
            ready: standing.ready,
            awaits_button: standing.awaits_button,
            aircraft: data.autopilot != MavAutopilot::MAV_AUTOPILOT_INVALID && data.mavtype != MAV_TYPE_GCS,
            never_flies: matches!(
                data.mavtype,
                MAV_TYPE_ANTENNA_TRACKER
                    | MAV_TYPE_GROUND_ROVER
                    | MAV_TYPE_SURFACE_BOAT
                    | MAV_TYPE_SUBMARINE
                    | MAV_TYPE_GCS
                    | MAV_TYPE_GIMBAL
                    | MAV_TYPE_CAMERA
                    | MAV_TYPE_ADSB
                    | MAV_TYPE_ONBOARD_CONTROLLER
                    | MAV_TYPE_CHARGING_STATION
            ),
            autopilot,
            multicopter: matches!(
                data.mavtype,
                MAV_TYPE_QUADROTOR
                    | MAV_TYPE_TRICOPTER
                    | MAV_TYPE_HEXAROTOR
                    | MAV_TYPE_OCTOROTOR
                    | MAV_TYPE_DECAROTOR
                    | MAV_TYPE_DODECAROTOR
                    | MAV_TYPE_COAXIAL
                    | MAV_TYPE_GENERIC_MULTIROTOR
            ),
        })
    }

    fn hear_receiver(&mut self, index: usize, receiver: GnssReceiver, amsl_mm: i32) {
        self.positioning.hear(index, receiver);
        self.receiver = self.positioning.receiver();
        if let Some(fix) = self.fix.filter(|_| amsl_mm != 0) {
            let parked = self.heartbeat.is_some_and(|beat| !beat.armed);
            self.positioning.compare(index, f64::from(amsl_mm) / 1e3, &fix, parked);
        }
    }

    fn hear_position(&mut self, t_us: u64, data: &GLOBAL_POSITION_INT_DATA, frame: LocalFrame) -> Option<Fix> {
        let place = LatLon::from_e7(data.lat, data.lon)?;
        let fix = Fix {
            t_us,
            boot_ms: data.time_boot_ms,
            place,
            at: frame.to_local(place),
            amsl_m: f64::from(data.alt) / 1e3,
            over_home_m: f64::from(data.relative_alt) / 1e3,
            velocity: Point3::new(data.vy.into(), data.vx.into(), -f64::from(data.vz)) / 100.0,
            heading_rad: (data.hdg < 36000).then(|| (f64::from(data.hdg) / 100.0).to_radians()),
        };
        let order = self.fix_clock.order(t_us, fix.boot_ms, self.heartbeat.is_none_or(|beat| !beat.armed));
        if let Some(last) = self.fix {
            let has_clock = last.boot_ms > 0 || fix.boot_ms > 0;
            let is_old = order == ReportOrder::Late || (has_clock && fix.boot_ms == last.boot_ms);
            let parked = self.heartbeat.is_some_and(|beat| !beat.armed) && fix.velocity.length() < 0.5;
            if parked && fix.at.distance(last.at) > PARKED_JUMP_M {
                self.parked_jump_us = Some(t_us);
                // One receiver's fixes may jump too, but its clock runs on.
                if is_old && is_frequent(&mut self.jumps_us, t_us, TWIN_JUMPS) {
                    (self.twin, self.twin_until_us) = (true, t_us + TWIN_WINDOW_US);
                }
            }
            if order == ReportOrder::AfterRestart {
                self.reboots = self.reboots.saturating_add(1);
                (self.home, self.estimator, self.receiver) = (None, None, None);
                self.positioning = Positioning::default();
            } else if is_old {
                return None;
            } else if self.heartbeat.is_none_or(|beat| beat.armed) {
                self.positioning.follow(&last, &fix);
            }
        }
        self.fix = Some(fix);
        self.fixes += 1;
        self.fix
    }

    fn hear_text(&mut self, t_us: u64, data: &STATUSTEXT_DATA) -> TelemetryUpdate {
        let chunk = wire::text(&data.text[..]);
        let follows = data.chunk_seq > 0 && data.id == self.open_text;
        self.open_text = data.id;
        if let Some((_, text)) = self.texts.back_mut().filter(|(_, text)| follows && text.len() < LONGEST_TEXT) {
            text.push_str(&chunk);
            return TelemetryUpdate::Text { continued: true };
        }
        self.texts.push_back((t_us, chunk));
        if self.texts.len() > TEXTS_KEPT {
            self.texts.pop_front();
        }
        TelemetryUpdate::Text { continued: false }
    }
}

/// Notes a time, and tells whether `count` of them now fall within the window.
fn is_frequent(times_us: &mut VecDeque<u64>, t_us: u64, count: usize) -> bool {
    times_us.push_back(t_us);
    times_us.len() >= count && times_us.pop_front().is_some_and(|first| t_us.saturating_sub(first) < TWIN_WINDOW_US)
}
