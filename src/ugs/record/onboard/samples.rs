//! [`Samples`]: what an onboard log says of its drone, whatever the format, and the MAVLink reports that say the same.

use glam::{DQuat, EulerRot};
use ugs_protocol::wire::mav::{
    ATTITUDE_DATA, ESTIMATOR_STATUS_DATA, EstimatorStatusFlags, GIMBAL_DEVICE_ATTITUDE_STATUS_DATA,
    GLOBAL_POSITION_INT_DATA, GPS_RAW_INT_DATA, GimbalDeviceErrorFlags, GimbalDeviceFlags, GpsFixType, HEARTBEAT_DATA,
    HOME_POSITION_DATA, MavAutopilot, MavModeFlag, MavState, MavType,
};
use ugs_protocol::wire::{AUTOPILOT_COMPONENT, Encoder, Message};

use super::OnboardReport;
use crate::record::timestamps::CLOCK_JUMP_US;
use crate::record::tlog::LogCounts;

const HEARTBEAT_US: u64 = 1_000_000;
/// The judge has no use for quicker attitudes.
const ATTITUDE_US: u64 = 90_000;
/// Logs begin when the drone is armed. Until it is this far over or under its home it counts as parked, so that its
/// height is tied to the ground as in a telemetry log.
const LIFT_OFF_M: f64 = 0.3;
/// MAVLink's milliseconds since the boot end here, after 49 days.
const LATEST_BOOT_US: f64 = u32::MAX as f64 * 1e3;
/// The years 2010 and 2200. A receiver without a fix tells 1970 or 1980.
const UTC_US: std::ops::Range<f64> = 1.26e15..7.26e15;

/// Degrees of latitude and longitude, and metres above the sea.
pub type Place = [f64; 3];

#[derive(Clone, Copy)]
pub struct Receiver {
    pub place: Place,
    pub is_fixed: bool,
    pub satellites: u8,
    /// Across and in height. Zero if it is not told.
    pub accuracy_m: [f64; 2],
}

#[derive(Clone, Copy)]
pub enum Sample {
    /// The estimator's. The height over home is given if the record has it.
    Position(Place, Option<f64>),
    Receiver(Receiver),
    /// From forward, right and down to north, east and down.
    Attitude(DQuat),
    /// As GIMBAL_DEVICE_ATTITUDE_STATUS has it.
    Gimbal(DQuat, GimbalDeviceFlags),
    /// North, east and down.
    Velocity([f64; 3]),
    /// Whether the estimator has an absolute position, and its accuracy across and in height.
    Estimator(bool, [f64; 2]),
    Home(Place),
    Armed(bool),
    /// As a heartbeat's `custom_mode`.
    Mode(u32),
}

pub struct Samples {
    pub counts: LogCounts,
    pub id: Option<u8>,
    autopilot: MavAutopilot,
    /// In the file's order, each with its time since the boot.
    pub list: Vec<(u64, Sample)>,
    /// UTC at the boot, by each record that tells both times.
    boots_utc_us: Vec<u64>,
}

/// What the samples so far add up to.
#[derive(Default)]
struct DroneState {
    velocity: [f64; 3],
    heading_rad: Option<f64>,
    home: Option<Place>,
    is_armed: bool,
    has_lifted: bool,
    mode: u32,
}

impl Sample {
    /// Whether it is one of a steady stream. The others hold until the next of their kind, and may be logged late.
    fn is_streamed(&self) -> bool {
        matches!(self, Self::Position(..) | Self::Receiver(_) | Self::Attitude(_) | Self::Gimbal(..))
    }
}

impl Samples {
    pub fn new(autopilot: MavAutopilot) -> Self {
        Self { counts: LogCounts::default(), id: None, autopilot, list: Vec::new(), boots_utc_us: Vec::new() }
    }

    pub fn push(&mut self, boot_us: f64, sample: Sample) {
        if (0.0..LATEST_BOOT_US).contains(&boot_us) {
            self.list.push((boot_us as u64, sample));
        }
    }

    pub fn set_id(&mut self, id: f64) {
        self.id = (1.0..255.0).contains(&id).then_some(id as u8).or(self.id);
    }

    pub fn note_time(&mut self, boot_us: f64, utc_us: f64) {
        self.boots_utc_us.extend(Some(utc_us - boot_us).filter(|it| UTC_US.contains(it)).map(|it| it as u64));
    }

    /// The median, since a receiver's reports take varying times to arrive.
    pub fn boot_utc_us(&self) -> Option<u64> {
        let mut times_us = self.boots_utc_us.clone();
        times_us.sort_unstable();
        times_us.get(times_us.len() / 2).copied()
    }

    pub fn has_estimate(&self) -> bool {
        self.list.iter().any(|(_, sample)| matches!(sample, Sample::Position(..)))
    }

    /// The reports, at times since the boot that never go back.
    pub fn reports(&self) -> Vec<OnboardReport> {
        // A log that begins armed need not say so.
        let first_arming =
            self.list.iter().find_map(|(_, it)| if let Sample::Armed(armed) = it { Some(*armed) } else { None });
        let mut state = DroneState { is_armed: first_arming != Some(true), ..DroneState::default() };
        let (mut reports, mut encoder, has_estimate) =
            (Vec::new(), Encoder::new(1, AUTOPILOT_COMPONENT), self.has_estimate());
        let mut next_times_us = self.list.iter().filter(|(_, it)| it.is_streamed()).map(|(t_us, _)| *t_us).skip(1);
        let (mut now_us, mut beat, mut attitude_us) = (None::<u64>, None::<(u64, Message)>, 0);
        for &(boot_us, sample) in &self.list {
            if sample.is_streamed() {
                // No checksum covers a time. One that jumps is believed only if it jumps ahead, and the next agrees.
                let is_near = |other_us: u64| other_us.abs_diff(boot_us) < CLOCK_JUMP_US;
                let leaps = next_times_us.next().is_some_and(is_near) && now_us.is_none_or(|now_us| boot_us > now_us);
                if !leaps && !now_us.is_some_and(is_near) {
                    continue;
                }
                now_us = now_us.max(Some(boot_us));
            }
            let mut messages = state.follow((boot_us / 1000) as u32, sample, has_estimate);
            let Some(t_us) = now_us else { continue };
            if matches!(sample, Sample::Attitude(_)) {
                if t_us < attitude_us {
                    continue;
                }
                attitude_us = t_us + ATTITUDE_US;
            }
            let heartbeat = state.heartbeat(self.autopilot);
            if beat.as_ref().is_none_or(|(beat_us, last)| t_us >= beat_us + HEARTBEAT_US || *last != heartbeat) {
                messages.splice(..0, state.home.map(home_position).into_iter().chain([heartbeat.clone()]));
                beat = Some((t_us, heartbeat));
            }
            let report = |message: &Message| OnboardReport { t_us, id: 1, bytes: encoder.encode(message).bytes.into() };
            reports.extend(messages.iter().map(report));
        }
        reports
    }
}

impl DroneState {
    /// Takes the next sample, and gives the messages that tell of it.
    fn follow(&mut self, time_boot_ms: u32, sample: Sample, has_estimate: bool) -> Vec<Message> {
        match sample {
            Sample::Position(place, over_home_m) => {
                // Without a home its height over the ground is not known.
                let Some(over_home_m) = over_home_m.or(self.home.map(|home| place[2] - home[2])) else {
                    return vec![estimator(false, [0.0; 2]), self.position(time_boot_ms, place, 0.0)];
                };
                self.has_lifted |= self.is_armed && over_home_m.abs() > LIFT_OFF_M;
                return vec![self.position(time_boot_ms, place, over_home_m)];
            }
            // The receiver's fixes show where it was, but are too rough to clear ground.
            Sample::Receiver(receiver) if receiver.is_fixed && !has_estimate => {
                return vec![
                    gps(receiver),
                    estimator(false, [0.0; 2]),
                    self.position(time_boot_ms, receiver.place, 0.0),
                ];
            }
            Sample::Receiver(receiver) => return vec![gps(receiver)],
            Sample::Attitude(turn) if turn.length().is_normal() => {
                let (yaw, pitch, roll) = turn.normalize().to_euler(EulerRot::ZYX);
                self.heading_rad = Some(yaw);
                let [roll, pitch, yaw] = [roll, pitch, yaw].map(|angle| angle as f32);
                return vec![Message::ATTITUDE(ATTITUDE_DATA { time_boot_ms, roll, pitch, yaw, ..Default::default() })];
            }
            Sample::Attitude(_) => self.heading_rad = None,
            Sample::Gimbal(turn, flags) => {
                let q = [turn.w, turn.x, turn.y, turn.z].map(|part| part as f32);
                let failure_flags = GimbalDeviceErrorFlags::empty();
                let status =
                    GIMBAL_DEVICE_ATTITUDE_STATUS_DATA { time_boot_ms, q, flags, failure_flags, ..Default::default() };
                return vec![Message::GIMBAL_DEVICE_ATTITUDE_STATUS(status)];
            }
            Sample::Estimator(is_placed, accuracy_m) => return vec![estimator(is_placed, accuracy_m)],
            Sample::Velocity(velocity) => self.velocity = velocity,
            Sample::Home(home) => self.home = Some(home),
            Sample::Armed(is_armed) => (self.is_armed, self.has_lifted) = (is_armed, self.has_lifted && is_armed),
            Sample::Mode(mode) => self.mode = mode,
        }
        Vec::new()
    }

    fn position(&self, time_boot_ms: u32, place: Place, over_home_m: f64) -> Message {
        let ([lat, lon, alt], [vx, vy, vz]) = (integers(place), self.velocity.map(|mps| (100.0 * mps).round() as i16));
        Message::GLOBAL_POSITION_INT(GLOBAL_POSITION_INT_DATA {
            time_boot_ms,
            lat,
            lon,
            alt,
            relative_alt: (1e3 * over_home_m).round() as i32,
            vx,
            vy,
            vz,
            hdg: self
                .heading_rad
                .map_or(u16::MAX, |yaw| (100.0 * yaw.to_degrees()).round().rem_euclid(36_000.0) as u16),
        })
    }

    fn heartbeat(&self, autopilot: MavAutopilot) -> Message {
        let mut base_mode = MavModeFlag::MAV_MODE_FLAG_CUSTOM_MODE_ENABLED;
        base_mode.set(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED, self.has_lifted);
        Message::HEARTBEAT(HEARTBEAT_DATA {
            custom_mode: self.mode,
            mavtype: MavType::MAV_TYPE_GENERIC_MULTIROTOR,
            autopilot,
            base_mode,
            system_status: if self.has_lifted { MavState::MAV_STATE_ACTIVE } else { MavState::MAV_STATE_STANDBY },
            mavlink_version: 3,
        })
    }
}

/// A place that is not a number becomes (0, 0), which MAVLink uses for none.
fn integers(place @ [lat, lon, amsl_m]: Place) -> [i32; 3] {
    let is_known = place.iter().all(|part| part.is_finite());
    [1e7 * lat, 1e7 * lon, 1e3 * amsl_m].map(|part| if is_known { part.round() as i32 } else { 0 })
}

fn home_position(home: Place) -> Message {
    let [latitude, longitude, altitude] = integers(home);
    Message::HOME_POSITION(HOME_POSITION_DATA { latitude, longitude, altitude, ..Default::default() })
}

fn gps(Receiver { place, is_fixed, satellites, accuracy_m }: Receiver) -> Message {
    let ([lat, lon, alt], [h_acc, v_acc]) = (integers(place), accuracy_m.map(|metres| (1e3 * metres).round() as u32));
    let fix_type = if is_fixed { GpsFixType::GPS_FIX_TYPE_3D_FIX } else { GpsFixType::GPS_FIX_TYPE_NO_FIX };
    let satellites_visible = satellites;
    Message::GPS_RAW_INT(GPS_RAW_INT_DATA {
        lat,
        lon,
        alt,
        fix_type,
        satellites_visible,
        h_acc,
        v_acc,
        ..Default::default()
    })
}

fn estimator(is_placed: bool, accuracy_m: [f64; 2]) -> Message {
    let placed = EstimatorStatusFlags::ESTIMATOR_POS_HORIZ_ABS
        | EstimatorStatusFlags::ESTIMATOR_POS_VERT_ABS
        | EstimatorStatusFlags::ESTIMATOR_VELOCITY_HORIZ;
    let is_placed = is_placed && accuracy_m.iter().all(|metres| metres.is_finite());
    let [pos_horiz_accuracy, pos_vert_accuracy] = accuracy_m.map(|metres| if is_placed { metres as f32 } else { 0.0 });
    let flags = if is_placed { placed } else { EstimatorStatusFlags::empty() };
    Message::ESTIMATOR_STATUS(ESTIMATOR_STATUS_DATA {
        flags,
        pos_horiz_accuracy,
        pos_vert_accuracy,
        ..Default::default()
    })
}
