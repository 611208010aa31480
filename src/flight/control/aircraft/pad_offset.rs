//! The [`PadOffset`] is how far a drone's reported position has drifted from its pad while it stood there. Correcting
//! that at once would drag it across the ground. So it rises from where it stands, and the offset is taken out once
//! it is clear.

use ugs_base::geometry::{Point, Point3};
use ugs_base::motion::Motion;

const CORRECTION_MPS: f64 = 1.0;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct PadOffset {
    across: Point,
    velocity: Point,
}

impl PadOffset {
    /// An offset that is not being corrected yet.
    pub fn fixed(across: Point) -> Self {
        Self { across, velocity: Point::ZERO }
    }

    /// The offset after `dt_s` more of being corrected.
    pub fn corrected(self, dt_s: f64) -> Self {
        let across = self.across.move_towards(Point::ZERO, CORRECTION_MPS * dt_s);
        Self { across, velocity: -across.normalize_or_zero() * CORRECTION_MPS }
    }

    pub fn offset(&self) -> Point3 {
        self.across.extend(0.0)
    }

    pub fn is_zero(&self) -> bool {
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
