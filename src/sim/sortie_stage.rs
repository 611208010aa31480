//! [`SortieStage`]: which part of a sortie a drone is in, told from its true state, so that a fault can be timed to it.

use serde::Deserialize;
use ugs_base::geometry::Point;

use crate::true_state::TrueState;

/// A drone that is this near to where it was armed is taking off or landing.
const OVER_PAD_M: f64 = 1.5;
/// A drone that sinks faster than this over its pad is landing. Turbulence alone moves it less.
const DESCENT_MPS: f64 = 0.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SortieStage {
    /// From arming until it leaves the airspace over its pad.
    TakeOff,
    /// In the air, away from its pad, and on no line.
    Transit,
    /// From the start of its descent until it disarms.
    Landing,
    /// On the ground after a sortie, until it is armed again.
    BatteryChange,
}

impl SortieStage {
    pub fn name(self) -> &'static str {
        match self {
            Self::TakeOff => "take-off",
            Self::Transit => "transit",
            Self::Landing => "landing",
            Self::BatteryChange => "battery-change",
        }
    }
}

/// Follows one drone through its stages. On a line, and before its first sortie, it is in none.
#[derive(Debug, Clone, Copy, Default)]
pub struct StageTracker {
    stage: Option<SortieStage>,
    since_s: f64,
    /// Where it was armed. None while it is disarmed.
    pad: Option<Point>,
}

impl StageTracker {
    pub fn step(&mut self, now_s: f64, drone: &TrueState, is_on_line: bool) {
        use SortieStage::{BatteryChange, Landing, TakeOff, Transit};
        let at = drone.position.truncate();
        let is_over_pad = self.pad.is_some_and(|pad| pad.distance(at) < OVER_PAD_M);
        let stage = match (drone.armed, self.pad) {
            (false, None) => self.stage,
            (false, Some(_)) => Some(BatteryChange),
            (true, None) => Some(TakeOff),
            _ if is_on_line => None,
            _ if drone.landing || is_over_pad && drone.velocity.z < -DESCENT_MPS => Some(Landing),
            _ if is_over_pad && matches!(self.stage, Some(TakeOff | Landing)) => self.stage,
            _ => Some(Transit),
        };
        self.pad = self.pad.or(Some(at)).filter(|_| drone.armed);
        if stage != self.stage {
            (self.stage, self.since_s) = (stage, now_s);
        }
    }

    /// Whether the drone is in `stage`, and has been for `least_s`.
    pub fn has_been_in(&self, stage: SortieStage, least_s: f64, now_s: f64) -> bool {
        self.stage == Some(stage) && now_s - self.since_s >= least_s
    }
}
