//! How a [`Drone`] reads Offboard setpoints. PX4 keeps each as it is, unsmoothed, until the next.

use ugs_base::geometry::Point3;
use ugs_protocol::wire::mav::{self, MavFrame, MavSeverity, PositionTargetTypemask};

use super::Drone;
use super::airframe::Setpoint;

const GLOBAL_INT: u8 = 5;
const GLOBAL_RELATIVE_ALT_INT: u8 = 6;
const GLOBAL_TERRAIN_ALT_INT: u8 = 11;
/// Bits of the type mask, each of which says "ignore".
const ACROSS_BITS: u16 = 0x003;
const HEIGHT_BIT: u16 = 0x004;
const VELOCITY_BITS: u16 = 0x038;
const ACCELERATION_BITS: u16 = 0x1C0;
const YAW_BIT: u16 = 0x400;

/// A setpoint of either kind. Velocity and acceleration are north, east, down.
struct PositionTarget {
    position: Point3,
    velocity: [f32; 3],
    acceleration: [f32; 3],
    yaw_rad: f32,
    mask: PositionTargetTypemask,
}

impl Drone {
    pub(super) fn take_global_setpoint(&mut self, setpoint: &mav::SET_POSITION_TARGET_GLOBAL_INT_DATA) {
        let altitude_m = f64::from(setpoint.alt);
        let z = match setpoint.coordinate_frame as u8 {
            GLOBAL_INT => altitude_m - self.amsl_offset_m,
            // PX4's sign error: the height of home over the estimator's origin is taken off, not added.
            GLOBAL_RELATIVE_ALT_INT => altitude_m + 2.0 * self.firmware.origin.z - self.firmware.home.z,
            GLOBAL_TERRAIN_ALT_INT => altitude_m + self.config.environment.height(self.airframe.position.truncate()),
            _ => return self.refuse_frame(setpoint.coordinate_frame),
        };
        // Ignoring any part of a global position drops all of it.
        let whole = setpoint.type_mask.bits() & (ACROSS_BITS | HEIGHT_BIT) == 0;
        self.take(PositionTarget {
            position: if whole {
                self.config.to_local(setpoint.lat_int, setpoint.lon_int).extend(z)
            } else {
                Point3::NAN
            },
            velocity: [setpoint.vx, setpoint.vy, setpoint.vz],
            acceleration: [setpoint.afx, setpoint.afy, setpoint.afz],
            yaw_rad: setpoint.yaw,
            mask: setpoint.type_mask,
        });
    }

    pub(super) fn take_local_setpoint(&mut self, setpoint: &mav::SET_POSITION_TARGET_LOCAL_NED_DATA) {
        if setpoint.coordinate_frame != MavFrame::MAV_FRAME_LOCAL_NED {
            return self.refuse_frame(setpoint.coordinate_frame);
        }
        self.take(PositionTarget {
            position: self.firmware.origin + east_north_up([setpoint.x, setpoint.y, setpoint.z]),
            velocity: [setpoint.vx, setpoint.vy, setpoint.vz],
            acceleration: [setpoint.afx, setpoint.afy, setpoint.afz],
            yaw_rad: setpoint.yaw,
            mask: setpoint.type_mask,
        });
    }

    fn take(&mut self, setpoint: PositionTarget) {
        let uses = |bits: u16| setpoint.mask.bits() & bits == 0;
        let vector = |bits, values| Some(east_north_up(values)).filter(|vector| uses(bits) && vector.is_finite());
        if self.is_ardupilot() {
            self.take_guided_setpoint(setpoint.position, vector(VELOCITY_BITS, setpoint.velocity).unwrap_or_default());
        }
        self.firmware.setpoint = Setpoint {
            across: Some(setpoint.position.truncate()).filter(|across| uses(ACROSS_BITS) && across.is_finite()),
            z: Some(setpoint.position.z).filter(|z| uses(HEIGHT_BIT) && z.is_finite()),
            velocity: vector(VELOCITY_BITS, setpoint.velocity).unwrap_or_default(),
            acceleration: vector(ACCELERATION_BITS, setpoint.acceleration).unwrap_or_default(),
        };
        self.firmware.setpoint_s = self.now_s;
        if uses(YAW_BIT) && setpoint.yaw_rad.is_finite() && !self.airframe.landed {
            self.firmware.yaw_goal_rad = Some(setpoint.yaw_rad.into());
        }
    }

    fn refuse_frame(&mut self, frame: MavFrame) {
        self.send_text(MavSeverity::MAV_SEVERITY_CRITICAL, &format!("invalid coordinate frame {}", frame as u8));
    }
}

fn east_north_up([north, east, down]: [f32; 3]) -> Point3 {
    Point3::new(east.into(), north.into(), (-down).into())
}
