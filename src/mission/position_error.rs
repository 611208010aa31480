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

/// Which drones of a fleet take their height from a barometer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Barometers {
    #[default]
    None,
    /// Those that do and those that do not disagree about every height.
    Some,
    /// They fly in the same air, so they err alike.
    All,
}

impl Barometers {
    /// From whether each drone does.
    pub fn of(drones: impl IntoIterator<Item = bool>) -> Self {
        let each = drones.into_iter().map(|is_barometric| if is_barometric { Self::All } else { Self::None });
        each.reduce(|so_far, next| if so_far == next { next } else { Self::Some }).unwrap_or_default()
    }

    /// How far off a reported height over the pad may be, as a share of itself. An autopilot turns pressure into height
    /// for the standard atmosphere's 288 K, and this covers air that is 15 K warmer or colder.
    pub fn error_share(self) -> f64 {
        if self == Self::None { 0.0 } else { 0.055 }
    }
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
