//! [`PositionError`] says how far a drone's true position may be from the one that it reports.

use serde::{Deserialize, Serialize};

/// A receiver reports its accuracy as one standard deviation, and the error is taken as this many. The error in height
/// enters twice in any case: once in the air, and once on the pad that heights are measured from.
const DEVIATIONS: f64 = 2.0;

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

    /// By how much this error exceeds another, or zero where it does not.
    pub fn beyond(self, other: Self) -> Self {
        Self { across_m: self.across_m - other.across_m, height_m: self.height_m - other.height_m }.max(Self::default())
    }
}
