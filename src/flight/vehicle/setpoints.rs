//! [`SetpointSender`] turns the reference that a drone should follow into SET_POSITION_TARGET_GLOBAL_INT messages.
//!
//! Each has a position, a velocity and an acceleration as feed-forward. They are sent at the rate that the link allows,
//! and are extrapolated to make up for the time for which the autopilot holds one. None is ever repeated.

use std::f64::consts::{PI, TAU};

use ugs_base::geometry::{Point3, turn_rad};
use ugs_base::motion::Motion;
use ugs_judge::observe::Telemetry;
use ugs_maps::LocalFrame;
use ugs_protocol::autopilot::Mode;
use ugs_protocol::wire::mav::{MavFrame, PositionTargetTypemask as Ignore, SET_POSITION_TARGET_GLOBAL_INT_DATA};
use ugs_protocol::wire::{AUTOPILOT_COMPONENT, Message, Priority};

use super::coordinates::degrees_e7;
use super::setup::Setup;

/// A tick may come this much early and still send.
const TICK_JITTER_US: u64 = 30_000;
/// An offer that waited longer for a poll is out of date.
const OFFER_TIMEOUT_US: u64 = 300_000;
/// A drone whose estimate has jumped further is told only to stand still. Told a place, it would fly the jump's length
/// while it believed that it was going back, perhaps through its neighbour.
const MAX_ESTIMATE_JUMP_M: f64 = 5.0;
/// A heading changes no faster than this, so that a turn takes little thrust and a gimbal follows it.
const TURN_DEG_PER_S: f64 = 1.5 * ugs_plan::TURN_DEG_PER_S;
/// The most drag that the feed-forward makes up for. It equals a tilt of 27 degrees.
const MAX_DRAG_MPS2: f64 = 5.0;

#[derive(Debug, Clone, Default)]
pub struct SetpointSender {
    pub drag_per_s: f64,
    offered: Option<(u64, Motion)>,
    hurried: bool,
    due_us: u64,
    was_moving: bool,
    /// Without a heading to keep, the drone turns freely.
    heading_rad: Option<f64>,
    /// The heading to turn to, or the opposite one if that is nearer.
    pub goal_rad: Option<f64>,
}

impl SetpointSender {
    pub fn offer(&mut self, t_us: u64, motion: Motion) {
        // An autopilot reads a NaN as "leave this axis uncontrolled".
        let finite = motion.position.is_finite() && motion.velocity.is_finite() && motion.acceleration.is_finite();
        self.offered = finite.then_some((t_us, motion));
    }

    pub fn hurry(&mut self) {
        self.hurried = true;
    }

    /// Removes the last offer, and returns it unless it is out of date.
    pub fn take(&mut self, t_us: u64) -> Option<Motion> {
        self.offered.take().filter(|(offered_us, _)| t_us <= offered_us + OFFER_TIMEOUT_US).map(|(_, motion)| motion)
    }

    pub fn poll(
        &mut self,
        t_us: u64,
        id: u8,
        frame: LocalFrame,
        setup: Setup,
        telemetry: &Telemetry,
    ) -> Option<(Priority, Message)> {
        let motion = self.take(t_us)?;
        let moving = motion.velocity != Point3::ZERO;
        let urgent = std::mem::take(&mut self.hurried) || (self.was_moving && !moving);
        if !urgent && t_us + TICK_JITTER_US < self.due_us {
            return None;
        }
        let period_s = 1.0 / setup.rates.setpoint_hz;
        (self.due_us, self.was_moving) = (t_us + (period_s * 1e6) as u64, moving);
        let guided = telemetry.heartbeat.is_some_and(|beat| beat.armed && beat.mode == Mode::Guided);
        if !guided || self.heading_rad.is_none() {
            self.heading_rad = telemetry.fix.and_then(|fix| fix.heading_rad);
        } else if let Some((heading_rad, goal_rad)) = self.heading_rad.zip(self.goal_rad) {
            let most_rad = TURN_DEG_PER_S.to_radians() * period_s;
            let step_rad = turn_rad(heading_rad, goal_rad, PI).clamp(-most_rad, most_rad);
            self.heading_rad = Some(turn_rad(0.0, heading_rad + step_rad, TAU));
        }
        let facts = setup.autopilot.properties();
        let motion = ahead(motion, period_s * facts.setpoint_lead);
        let motion = Motion { velocity: ahead(motion, facts.velocity_lead_s).velocity, ..motion };
        let mut setpoint =
            SET_POSITION_TARGET_GLOBAL_INT_DATA { target_system: id, ..self.setpoint(motion, frame, setup) };
        if telemetry.positioning.step.truncate().length() > MAX_ESTIMATE_JUMP_M {
            setpoint.type_mask |= Ignore::POSITION_TARGET_TYPEMASK_X_IGNORE
                | Ignore::POSITION_TARGET_TYPEMASK_Y_IGNORE
                | Ignore::POSITION_TARGET_TYPEMASK_Z_IGNORE;
            [setpoint.vx, setpoint.vy, setpoint.afx, setpoint.afy] = [0.0; 4];
        }
        Some((
            if urgent { Priority::Hold } else { Priority::Setpoint },
            Message::SET_POSITION_TARGET_GLOBAL_INT(setpoint),
        ))
    }

    fn setpoint(&self, motion: Motion, frame: LocalFrame, setup: Setup) -> SET_POSITION_TARGET_GLOBAL_INT_DATA {
        let (lat_int, lon_int) = degrees_e7(frame, motion.position.truncate());
        let north_east_down = |vector: Point3| [vector.y as f32, vector.x as f32, -vector.z as f32];
        let drag = (motion.velocity.with_z(0.0) * self.drag_per_s).clamp_length_max(MAX_DRAG_MPS2);
        let ([vx, vy, vz], [afx, afy, afz]) =
            (north_east_down(motion.velocity), north_east_down(motion.acceleration + drag));
        let mut type_mask = Ignore::POSITION_TARGET_TYPEMASK_YAW_RATE_IGNORE;
        type_mask.set(Ignore::POSITION_TARGET_TYPEMASK_YAW_IGNORE, self.heading_rad.is_none());
        #[expect(deprecated, reason = "not every autopilot takes the frame that replaces it")]
        let coordinate_frame = MavFrame::MAV_FRAME_GLOBAL_INT;
        SET_POSITION_TARGET_GLOBAL_INT_DATA {
            lat_int,
            lon_int,
            alt: (setup.pad.amsl_m + motion.position.z - setup.pad.at.z) as f32,
            vx,
            vy,
            vz,
            afx,
            afy,
            afz,
            yaw: self.heading_rad.unwrap_or(0.0) as f32,
            type_mask,
            target_component: AUTOPILOT_COMPONENT,
            coordinate_frame,
            ..Default::default()
        }
    }
}

/// Extrapolates a motion by `lead_s` at constant acceleration.
fn ahead(motion: Motion, lead_s: f64) -> Motion {
    let velocity = motion.velocity + motion.acceleration * lead_s;
    // A reference that is braking stops; it does not turn back.
    let velocity = if velocity.dot(motion.velocity) < 0.0 { Point3::ZERO } else { velocity };
    Motion { position: motion.position + (motion.velocity + velocity) * (lead_s / 2.0), velocity, ..motion }
}
