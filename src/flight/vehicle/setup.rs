//! What preflight finds out about one drone and a checkpoint stores: its [`Setup`], which includes its [`Pad`].

use serde::{Deserialize, Serialize};
use ugs_base::geometry::Point3;
use ugs_protocol::autopilot::{Autopilot, Failsafes};

use super::streams::Rates;

/// A drone within this distance of its pad counts as on it or over it. Plain GNSS wanders nearly as far.
pub(super) const AT_PAD_M: f64 = 6.0;

/// Where a drone stands before take-off. It converts between the altitudes that the drone reports and map heights.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Pad {
    pub at: Point3,
    /// The altitude above mean sea level that the drone reports while it stands there.
    pub amsl_m: f64,
}

/// The results of a drone's preflight. They are enough to guide it again after `ugs` restarts.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    #[serde(default)]
    pub autopilot: Autopilot,
    pub pad: Pad,
    pub rates: Rates,
    /// The bandwidth that is left for its optional streams. None if the link has no known limit.
    #[serde(default)]
    pub spare_bytes_per_s: Option<f64>,
    /// The least height at which a failsafe flies it home. None if it lands in place.
    pub return_z: Option<f64>,
    /// How long it waits for a silent ground station before its failsafe acts.
    pub link_loss_s: f64,
    #[serde(default)]
    pub failsafes: Failsafes,
}
