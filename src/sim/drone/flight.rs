//! How a [`Drone`] moves: what its mode asks of its body, and what faults do to that.

use ugs_base::geometry::{Point, Point3};

use super::Drone;
use super::body::{Demand, Surroundings};
use super::failsafe::Mode;
use super::navigator::Leg;
use crate::{STEP_S, in_unit_disc};

const BUFFET_S: f64 = 2.0;
/// Makes the height wander about its setpoint as PX4's does: by 0.3 m or less, 95 % of the time.
const UPWARD_BUFFET: f64 = 3.5;
const CALM_M: f64 = 5.0;
/// After a fault a drone counts as under command once it is back on its setpoint, or after this long.
const RECOVERY_S: f64 = 15.0;
const TRAIL_STEP_M: f64 = 0.3;

impl Drone {
    pub(super) fn fly(&mut self, wind: Point) {
        // PX4 trails a moving reference as if each setpoint took this one step to act.
        let setpoint = std::mem::replace(&mut self.memory.last_steps_setpoint, self.memory.setpoint);
        if self.body.landed && !self.memory.armed {
            return;
        }
        let ground_z = self.surroundings.environment.height(self.body.position.truncate());
        let (was_wrecked, was_commanded) = (self.body.wrecked, self.state().under_command);
        if !self.memory.armed {
            self.body.fall(ground_z);
        } else if !self.body.landed || self.may_lift() {
            let height_m = self.body.position.z - ground_z;
            let demand = self.demand(setpoint, height_m);
            // It dies away near the ground, so that a landing is detected.
            let upward = (self.random.f64() - 0.5) * UPWARD_BUFFET * (height_m / CALM_M).clamp(0.0, 1.0);
            self.buffet += in_unit_disc(&mut self.random).extend(upward) * 2.0 * (STEP_S / BUFFET_S).sqrt();
            self.buffet *= 1.0 - STEP_S / BUFFET_S;
            let lean_mps2 = self.settings.lean_mps2;
            let around =
                Surroundings { ground_z, wind, lean_mps2, buffet_mps2: self.buffet * self.body.tuning.buffet_mps2 };
            self.body.fly(&demand, self.estimate(), &around);
            self.mark_trail();
        }
        if self.body.wrecked && !was_wrecked && was_commanded {
            self.violate(format!("flew into the ground at {:.1}", self.body.position));
        }
    }

    fn demand(&mut self, setpoint: Demand, height_m: f64) -> Demand {
        let navigated = self.memory.navigator.step(height_m);
        let here = self.estimate();
        let asked = match self.settings.shaping {
            _ if self.memory.flown != Mode::Offboard => navigated,
            Some(shaping) => self.memory.guided.step(here, shaping, self.settings.offboard_loss_s),
            None => setpoint,
        };
        let pinned = self.afflictions.pinned.filter(|_| matches!(self.memory.flown, Mode::Offboard | Mode::Hold));
        if pinned.is_some()
            || self.afflictions.no_fix
            || self.afflictions.height_jump_m != 0.0
            || !self.estimator.is_valid()
        {
            self.disturbed_until_s = self.now_s + RECOVERY_S;
        } else if self.now_s < self.disturbed_until_s && self.is_settled_on(&asked) {
            self.disturbed_until_s = self.now_s;
        }
        pinned.map_or(asked, |place| Demand::at(place, Point3::ZERO))
    }

    fn is_settled_on(&self, demand: &Demand) -> bool {
        let near = 2.0 * self.surroundings.profile.limits.position_error_m;
        demand.across.is_none_or(|across| {
            across.distance((self.body.position + self.estimator.receiver.error).truncate()) < near
        }) && self.body.velocity.distance(demand.velocity) < near
    }

    fn mark_trail(&mut self) {
        let here = self.body.position;
        if self.surroundings.profile.indoor && self.trail.last().is_none_or(|last| last.distance(here) > TRAIL_STEP_M) {
            self.trail.push(here);
        }
    }

    /// Back along the trail, without its loops.
    pub(super) fn way_back(&self) -> Vec<Leg> {
        let (mut legs, mut trail) = (Vec::new(), &self.trail[..]);
        while let Some(&to) = trail.last() {
            legs.push(Leg::Fly { to, speed_mps: self.surroundings.profile.limits.speed_mps });
            trail = &trail[..trail.iter().position(|earlier| earlier.distance(to) < TRAIL_STEP_M).unwrap_or(0)];
        }
        legs
    }
}
