//! Moves a [`Drone`] by one step: picks the setpoint of its mode, and adds turbulence and faults.

use ugs_base::geometry::{Point, Point3};

use super::Drone;
use super::airframe::{Setpoint, StepConditions};
use super::failsafe::FlightMode;
use super::navigator::Manoeuvre;
use super::noise::in_unit_disc;
use crate::step::STEP_S;

/// The time constant of the turbulence.
const TURBULENCE_S: f64 = 2.0;
/// Makes the height wander about its setpoint as PX4's does: by 0.3 m or less, 95 % of the time.
const UPWARD_TURBULENCE: f64 = 3.5;
/// Vertical turbulence fades out below this height.
const CALM_M: f64 = 5.0;
/// After a fault a drone counts as under command once it is back on its setpoint, or after this long.
const MAX_SETTLING_S: f64 = 15.0;
const TRAIL_STEP_M: f64 = 0.3;

impl Drone {
    pub(super) fn fly(&mut self, wind: Point) {
        // PX4 trails a moving reference as if each setpoint took this one step to act.
        let setpoint = std::mem::replace(&mut self.firmware.last_steps_setpoint, self.firmware.setpoint);
        if self.airframe.landed && !self.firmware.armed {
            return;
        }
        let ground_z = self.config.environment.height(self.airframe.position.truncate());
        let (was_wrecked, was_commanded) = (self.airframe.wrecked, self.state().under_command);
        if !self.firmware.armed {
            self.airframe.fall(ground_z);
        } else if !self.airframe.landed || self.may_lift() {
            let height_m = self.airframe.position.z - ground_z;
            let demand = self.demand(setpoint, height_m);
            // It dies away near the ground, so that a landing is detected.
            let upward = (self.random.f64() - 0.5) * UPWARD_TURBULENCE * (height_m / CALM_M).clamp(0.0, 1.0);
            self.turbulence += in_unit_disc(&mut self.random).extend(upward) * 2.0 * (STEP_S / TURBULENCE_S).sqrt();
            self.turbulence *= 1.0 - STEP_S / TURBULENCE_S;
            let lean_mps2 = self.settings.lean_mps2;
            let around = StepConditions {
                ground_z,
                wind,
                lean_mps2,
                turbulence_mps2: self.turbulence * self.airframe.tuning.turbulence_mps2,
            };
            self.airframe.fly(&demand, self.estimate(), &around);
            self.mark_trail();
        }
        if self.airframe.wrecked && !was_wrecked && was_commanded {
            self.violate(format!("flew into the ground at {:.1}", self.airframe.position));
        }
    }

    fn demand(&mut self, setpoint: Setpoint, height_m: f64) -> Setpoint {
        let navigated = self.firmware.navigator.step(height_m);
        let here = self.estimate();
        let asked = match self.settings.shaping {
            _ if self.firmware.flown != FlightMode::Offboard => navigated,
            Some(shaping) => self.firmware.guided.step(here, shaping, self.settings.offboard_loss_s),
            None => setpoint,
        };
        let pinned =
            self.faults.pinned.filter(|_| matches!(self.firmware.flown, FlightMode::Offboard | FlightMode::Hold));
        if pinned.is_some() || self.faults.no_fix || self.faults.height_jump_m != 0.0 || !self.estimator.is_valid() {
            self.disturbed_until_s = self.now_s + MAX_SETTLING_S;
        } else if self.now_s < self.disturbed_until_s && self.is_settled_on(&asked) {
            self.disturbed_until_s = self.now_s;
        }
        pinned.map_or(asked, |place| Setpoint::at(place, Point3::ZERO))
    }

    fn is_settled_on(&self, demand: &Setpoint) -> bool {
        let near = 2.0 * self.config.profile.limits.position_error_m;
        demand.across.is_none_or(|across| {
            across.distance((self.airframe.position + self.estimator.receiver.error).truncate()) < near
        }) && self.airframe.velocity.distance(demand.velocity) < near
    }

    fn mark_trail(&mut self) {
        let here = self.airframe.position;
        if self.config.profile.indoor && self.trail.last().is_none_or(|last| last.distance(here) > TRAIL_STEP_M) {
            self.trail.push(here);
        }
    }

    /// The way back to the pad along the trail that it has flown, with any loops cut out.
    pub(super) fn way_back(&self) -> Vec<Manoeuvre> {
        let (mut manoeuvres, mut trail) = (Vec::new(), &self.trail[..]);
        while let Some(&to) = trail.last() {
            manoeuvres.push(Manoeuvre::Fly { to, speed_mps: self.config.profile.limits.speed_mps });
            trail = &trail[..trail.iter().position(|earlier| earlier.distance(to) < TRAIL_STEP_M).unwrap_or(0)];
        }
        manoeuvres
    }
}
