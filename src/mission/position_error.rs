//! [`PositionError`]: how far from the truth a drone's position may be, and what a mission allows for that.

use serde::{Deserialize, Serialize};

use super::Mission;

/// A receiver's accuracy is one standard deviation. Its height counts twice in any case: once in the air, and once on
/// the pad to which heights are tied.
const DEVIATIONS: f64 = 2.0;
/// The share of the profile's position error that `flight.tolerance_m` has room for in height as well.
const HEIGHT_SHARE: f64 = 0.4;
/// A receiver's figures move with the satellites, so a plan allows for this much more than they are at launch.
const HEADROOM: f64 = 1.1;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct PositionError {
    pub across_m: f64,
    pub height_m: f64,
}

/// What `ugs plan` and the built-in drones take the fleet's satellite receivers to be.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Receivers {
    #[default]
    Rtk,
    Plain,
}

impl Receivers {
    /// The `h_acc` and `v_acc` of ordinary GNSS under open sky.
    pub const PLAIN_ACCURACY_M: (f64, f64) = (1.5, 2.5);
}

impl PositionError {
    pub const fn of_receiver((h_acc_m, v_acc_m): (f64, f64)) -> Self {
        Self { across_m: DEVIATIONS * h_acc_m, height_m: DEVIATIONS * v_acc_m }
    }

    pub fn max(self, other: Self) -> Self {
        Self { across_m: self.across_m.max(other.across_m), height_m: self.height_m.max(other.height_m) }
    }

    pub fn min(self, other: Self) -> Self {
        Self { across_m: self.across_m.min(other.across_m), height_m: self.height_m.min(other.height_m) }
    }

    /// By how much it exceeds another.
    pub fn beyond(self, other: Self) -> Self {
        Self { across_m: self.across_m - other.across_m, height_m: self.height_m - other.height_m }.max(Self::default())
    }
}

impl Mission {
    /// The errors that its plans allow for.
    pub fn planned_error(&self) -> PositionError {
        let error_m = self.profile.limits.position_error_m;
        let PositionError { across_m, height_m } = self.extra_error;
        PositionError { across_m: error_m + across_m, height_m: HEIGHT_SHARE * error_m + height_m }
    }

    /// The same mission for drones that report these errors. None if it allows for them already.
    pub fn allowing_for(&self, reported: PositionError) -> Option<Self> {
        let PositionError { across_m, height_m } = reported.beyond(self.planned_error());
        let roomy = |short_m: f64, reported_m: f64| if short_m > 0.0 { HEADROOM * reported_m } else { 0.0 };
        let error = PositionError {
            across_m: roomy(across_m, reported.across_m),
            height_m: roomy(height_m, reported.height_m),
        };
        let mut wider = self.clone();
        wider.allow_for(error);
        (wider.extra_error != self.extra_error).then_some(wider)
    }

    pub(super) fn allow_for(&mut self, error: PositionError) {
        let more = error.beyond(self.planned_error());
        self.extra_error.across_m += more.across_m;
        self.extra_error.height_m += more.height_m;
    }

    /// The radius of [`Self::footprint_m`] that is still sure to be seen with such an error.
    pub fn sure_footprint_m(&self, error: PositionError) -> f64 {
        let rise_m = self.flight.height_m - self.target.height_m;
        let radius_m = |off_m: f64| self.sensor.radius_m(rise_m + off_m);
        radius_m(-error.height_m).min(radius_m(error.height_m)) - error.across_m
    }
}
