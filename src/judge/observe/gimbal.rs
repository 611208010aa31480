//! Where a drone's camera points, by the most credible of the messages that tell it.

use std::cmp::Reverse;
use std::f64::consts::PI;

use glam::{DQuat, EulerRot};
use ugs_base::geometry::{Point3, turn_rad};
use ugs_protocol::wire::mav::GimbalDeviceFlags;
use ugs_protocol::wire::{AUTOPILOT_COMPONENT, Message};

use super::evidence::Evidence;
use super::time::{BootClock, ReportOrder};

/// Faults and calibration. The lower bits are end stops, which the attitude shows.
const GIMBAL_FAILURES: u32 = 0x1F8;

#[derive(Debug, Clone, Copy)]
pub struct Gimbal {
    pub component: u8,
    /// The time up to which it is known to have worked.
    pub t_us: u64,
    /// When it last reported, frozen or not.
    pub heard_us: u64,
    /// From straight down.
    pub tilt_deg: f64,
    /// The largest tilt that it has reported from `t_us` on.
    pub worst_tilt_deg: f64,
    /// How far its picture is turned to the right of the drone's nose, if that is known. Half a turn counts as none.
    pub yaw_rad: Option<f64>,
    /// The least and the most of that from `t_us` on.
    pub yaw_range_rad: Option<[f64; 2]>,
    pub failed: bool,
    pub evidence: Evidence,
    source: AttitudeSource,
    /// Tells apart the mounts of one autopilot.
    device_id: u8,
    /// The attitude and the rates exactly as they were sent.
    reading: [u32; 7],
    boot_ms: u32,
    clock: BootClock,
}

/// The message that reported where the camera points, from the least to the most credible: CAMERA_FOV_STATUS,
/// MOUNT_ORIENTATION and GIMBAL_DEVICE_ATTITUDE_STATUS.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum AttitudeSource {
    Camera,
    Mount,
    Device,
}

/// What decides how a report of the attitude is read.
#[derive(Clone, Copy)]
pub(super) struct MountContext {
    /// The autopilot passes on what its mount measures, and not what it ordered.
    pub autopilot_measures: bool,
    pub is_flying: bool,
    /// The drone's, as it last reported.
    pub heading_rad: Option<f64>,
}

impl Gimbal {
    /// The state after a message, which may be of any kind. Only the most credible source counts, also once it has
    /// fallen silent.
    pub(super) fn after(
        known: Option<Self>,
        t_us: u64,
        component: u8,
        message: &Message,
        context: MountContext,
    ) -> Option<Self> {
        let Some(mut new) = Self::read(t_us, component, message, known.is_some(), context.heading_rad) else {
            return known;
        };
        new.yaw_range_rad = new.yaw_rad.map(|yaw_rad| [yaw_rad; 2]);
        let is_relayed = new.is_from_autopilot() && context.autopilot_measures;
        if is_relayed || !new.is_from_autopilot() {
            new.evidence = Evidence::Measured;
        }
        let mut old = match known {
            Some(old) if new.rank() < old.rank() => return known,
            Some(old) if new.rank() == old.rank() => old,
            _ => Self { reading: [0; 7], ..new },
        };
        if old.clock.order(t_us, new.boot_ms, true) == ReportOrder::Late {
            return Some(old);
        }
        if is_relayed && context.is_flying {
            // ArduPilot repeats the last reading of a mount that has stopped, with fresh times, while a live one keeps
            // changing in flight. A change proves only that the mount still worked at the report before.
            new.t_us = if new.reading == old.reading { old.t_us } else { old.heard_us };
            new.worst_tilt_deg = new.tilt_deg.max(old.tilt_deg);
            new.yaw_range_rad = new.yaw_rad.zip(old.yaw_rad).map(|(now, then)| [now.min(then), now.max(then)]);
        }
        Some(Self { clock: old.clock, ..new })
    }

    pub fn is_from_autopilot(&self) -> bool {
        self.component == AUTOPILOT_COMPONENT
    }

    fn rank(&self) -> impl Ord + use<> {
        (!self.is_from_autopilot(), self.source, Reverse(self.component), Reverse(self.device_id))
    }

    fn read(t_us: u64, component: u8, message: &Message, has_gimbal: bool, heading_rad: Option<f64>) -> Option<Self> {
        let report = |source, boot_ms, tilt_deg, [w, x, y, z]: [f32; 4], [p, q, r]: [f32; 3]| Self {
            component,
            t_us,
            heard_us: t_us,
            tilt_deg,
            worst_tilt_deg: tilt_deg,
            yaw_rad: None,
            yaw_range_rad: None,
            failed: false,
            evidence: Evidence::Echoed,
            source,
            device_id: 0,
            reading: [w, x, y, z, p, q, r].map(f32::to_bits),
            boot_ms,
            clock: BootClock::default(),
        };
        match message {
            Message::CAMERA_FOV_STATUS(status) => {
                // A camera that knows nothing of its attitude sends the identity, and ArduPilot without a mount sends
                // the drone's heading alone. Only a gimbal that has pointed elsewhere is believed to be exactly level.
                let is_unknown = match status.q {
                    [1.0, 0.0, 0.0, 0.0] => true,
                    [_, x, y, _] => x == 0.0 && y == 0.0 && !has_gimbal,
                };
                let tilt_deg = tilt_deg(status.q).filter(|_| !is_unknown)?;
                Some(report(AttitudeSource::Camera, status.time_boot_ms, tilt_deg, status.q, [0.0; 3]))
            }
            #[expect(deprecated, reason = "some gimbals send nothing else")]
            Message::MOUNT_ORIENTATION(mount) if mount.pitch.is_finite() => {
                let tilt_deg = (-f64::from(mount.pitch).to_radians().sin()).acos().to_degrees();
                let angles = [mount.roll, mount.pitch, mount.yaw, 0.0];
                let [roll, pitch, yaw, _] = angles.map(|degrees| f64::from(degrees).to_radians());
                let yaw_rad = yaw_rad(DQuat::from_euler(EulerRot::ZYX, yaw, pitch, roll), 0.0);
                Some(Self { yaw_rad, ..report(AttitudeSource::Mount, mount.time_boot_ms, tilt_deg, angles, [0.0; 3]) })
            }
            Message::GIMBAL_DEVICE_ATTITUDE_STATUS(status) => {
                let retracted = status.flags.contains(GimbalDeviceFlags::GIMBAL_DEVICE_FLAGS_RETRACT);
                let (faulty, tilt_deg) = (status.failure_flags.bits() & GIMBAL_FAILURES != 0, tilt_deg(status.q));
                let rates = [status.angular_velocity_x, status.angular_velocity_y, status.angular_velocity_z];
                let has = |flag| status.flags.contains(flag);
                let is_from_north = has(GimbalDeviceFlags::GIMBAL_DEVICE_FLAGS_YAW_IN_EARTH_FRAME)
                    || (has(GimbalDeviceFlags::GIMBAL_DEVICE_FLAGS_YAW_LOCK)
                        && !has(GimbalDeviceFlags::GIMBAL_DEVICE_FLAGS_YAW_IN_VEHICLE_FRAME));
                let nose_rad = if is_from_north { heading_rad } else { Some(0.0) };
                Some(Self {
                    yaw_rad: rotation(status.q).zip(nose_rad).and_then(|(turn, nose_rad)| yaw_rad(turn, nose_rad)),
                    failed: faulty || retracted || tilt_deg.is_none(),
                    device_id: if component == AUTOPILOT_COMPONENT { status.gimbal_device_id.max(1) } else { 0 },
                    ..report(AttitudeSource::Device, status.time_boot_ms, tilt_deg.unwrap_or(90.0), status.q, rates)
                })
            }
            _ => None,
        }
    }
}

/// Straight down is the singular point of Euler angles, so this turns the camera's axis by the quaternion.
fn tilt_deg(q: [f32; 4]) -> Option<f64> {
    let axis = rotation(q)? * Point3::X;
    Some(axis.truncate().length().atan2(axis.z).to_degrees())
}

/// For the same reason, the yaw is read from the picture's right, which stays level.
fn yaw_rad(turn: DQuat, nose_rad: f64) -> Option<f64> {
    let right = turn * Point3::Y;
    Some(turn_rad(nose_rad, (-right.x).atan2(right.y), PI)).filter(|yaw_rad| yaw_rad.is_finite())
}

fn rotation([w, x, y, z]: [f32; 4]) -> Option<DQuat> {
    let turn = DQuat::from_xyzw(x.into(), y.into(), z.into(), w.into());
    turn.length().is_normal().then(|| turn.normalize())
}
