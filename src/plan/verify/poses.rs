//! The poses that a plan's drones will have: which way each camera is turned, and how far a fixed one leans.

use ugs_base::geometry::Point;
use ugs_judge::contamination::{Aim, HEADING_ERROR_DEG, Pose};
use ugs_mission::{Mission, Sensor};
use ugs_protocol::autopilot::lean_mps2;

use crate::model::{Plan, Slot};

/// A fixed camera is planned for this wind from any side, on an airframe with this deceleration for each m/s of
/// airspeed. That is the drag of PX4's simulated quadcopter, which is twice that of ArduPilot's.
const WIND_MPS: f64 = 5.0;
const DRAG_PER_S: f64 = 1.0;
/// What a fixed camera's lean may differ by from the one that is worked out here.
const LEAN_MARGIN_DEG: f64 = 3.5;
/// A drone's heading may be off the plan's by this much, and may lag a turn by this long.
const HEADING_MARGIN_DEG: f64 = 3.0;
const TURN_LAG_S: f64 = 0.4;

/// What makes the airframes lean, besides speeding up and slowing down.
#[derive(Debug, Clone, Copy)]
pub struct Air {
    drag_per_s: f64,
    wind: Point,
}

impl Air {
    pub const STILL: Self = Self { drag_per_s: 0.0, wind: Point::ZERO };

    /// Each that a plan must hold in. To a stabilised camera they are all the same.
    pub fn all(mission: &Mission) -> Vec<Self> {
        let windy = |towards: Point| Self { drag_per_s: DRAG_PER_S, wind: towards * WIND_MPS };
        let winds = [Point::X, Point::Y, Point::NEG_X, Point::NEG_Y].map(windy);
        [Self::STILL].into_iter().chain(winds.into_iter().filter(|_| mission.common_sensor().is_fixed())).collect()
    }

    /// The most that drag moves a fixed camera's footprint at this speed, for each metre of height.
    pub fn most_lean(speed_mps: f64) -> f64 {
        DRAG_PER_S * (WIND_MPS + speed_mps) / lean_mps2(45.0)
    }
}

/// The aim of a sensor whose long side is to lie on a bearing, and which turns at a rate.
pub fn turned(sensor: Sensor, long_side_rad: Option<f64>, rate_rad_per_s: f64) -> Aim {
    let Some((camera, bearing_rad)) = sensor.rectangular().zip(long_side_rad) else { return Aim::DOWN };
    let heading_error_rad = (HEADING_ERROR_DEG + HEADING_MARGIN_DEG).to_radians() + TURN_LAG_S * rate_rad_per_s.abs();
    Aim { heading_rad: Some(bearing_rad - camera.long_side_rad()), heading_error_rad, ..Aim::DOWN }
}

impl Slot {
    /// What it counts on its drone to see with.
    pub fn sensor(&self, mission: &Mission) -> Sensor {
        self.drone.map_or_else(|| mission.common_sensor(), |id| mission.planned_sensor_of(id))
    }

    pub fn pose(&self, at_s: f64, margin_m: f64, mission: &Mission, air: Air) -> Pose {
        let (motion, sensor) = (self.trajectory.at(at_s), self.sensor(mission));
        let [before, now, after] = [-0.5, 0.0, 0.5].map(|later_s| self.long_side.at_rad(at_s + later_s));
        let mut pose = Pose::new(motion.position, margin_m);
        (pose.sensor, pose.aim) = (Some(sensor), turned(sensor, now, after.zip(before).map_or(0.0, |(a, b)| a - b)));
        if sensor.is_fixed() {
            let thrust = motion.acceleration.truncate() + (motion.velocity.truncate() - air.wind) * air.drag_per_s;
            pose.aim.lean = Some((thrust / lean_mps2(45.0)).clamp_length_max(1.0));
            pose.aim.tilt_deg = LEAN_MARGIN_DEG;
            pose.aim.heading_error_rad = pose.aim.heading_error_rad.max(HEADING_ERROR_DEG.to_radians());
        }
        pose
    }
}

impl Plan {
    /// Of the slots that a line depends on.
    pub fn poses_on_duty(&self, at_s: f64, margin_m: f64, mission: &Mission, air: Air) -> Vec<Pose> {
        let busy = self.slots.iter().filter(|slot| slot.duty_at(at_s).is_some());
        busy.map(|slot| slot.pose(at_s, margin_m, mission, air)).collect()
    }
}
