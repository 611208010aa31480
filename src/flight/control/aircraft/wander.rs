//! [`Wander`]: how far a drone's reported place has moved from its pad while it stood there. Steering that out at once
//! would drag it across the ground, so it rises from where it stands, and makes it up once it is clear.

use ugs_base::geometry::{Point, Point3};
use ugs_base::motion::Motion;

use super::{Aircraft, Context, State};
use crate::vehicle::Vehicle;

const MAKING_UP_MPS: f64 = 1.0;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Wander {
    across: Point,
    velocity: Point,
}

impl Wander {
    pub fn offset(&self) -> Point3 {
        self.across.extend(0.0)
    }

    pub fn is_made_up(&self) -> bool {
        self.across == Point::ZERO
    }

    pub fn added_to(&self, motion: Motion) -> Motion {
        Motion {
            position: motion.position + self.offset(),
            velocity: motion.velocity + self.velocity.extend(0.0),
            ..motion
        }
    }
}

impl Aircraft {
    pub(super) fn follow_wander(&mut self, context: &Context, vehicle: &Vehicle) {
        let (margins, before) = (&context.site.margins, self.wander.across);
        let still = |across| Wander { across, velocity: Point::ZERO };
        self.wander = match (&self.state, vehicle.position()) {
            (State::Parked | State::Starting { .. }, Some(position)) => {
                still((position.at - self.pad).truncate().clamp_length_max(margins.pad_reach_m))
            }
            (State::Lifting { .. }, _) if self.reference(context.clock).distance(self.pad) < margins.landing_m => {
                still(before)
            }
            (State::Lifting { .. } | State::Flying { .. }, _) => {
                let across = before.move_towards(Point::ZERO, MAKING_UP_MPS * context.dt_s);
                Wander { across, velocity: -across.normalize_or_zero() * MAKING_UP_MPS }
            }
            _ => Wander::default(),
        };
    }
}
