//! [`Checkpoint`]: what another ground station needs, beside the log and the plan, to take a flight over. It is the
//! content of `state.json`, so a field that is added needs a default.

use serde::{Deserialize, Serialize};
use ugs_base::geometry::{Point, Point3};

use super::aircraft::{Gauge, Stance};
use super::progress::SearchProgress;
use super::roster::Job;
use crate::vehicle::Setup;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Checkpoint {
    pub(super) version: Version,
    pub(super) t_us: u64,
    pub(super) mission_s: f64,
    /// Tells its plan from one that was stored after it.
    pub(super) sweep_end_s: f64,
    /// The fleet was holding for the operator.
    pub(super) held: bool,
    #[serde(rename = "story")]
    pub(super) flight: StoredFlight,
    pub(super) drones: Vec<StoredDrone>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) enum Version {
    #[serde(rename = "1")]
    One,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct StoredFlight {
    #[serde(flatten)]
    pub progress: SearchProgress,
    pub fence: Vec<Point>,
    pub homeward: bool,
    pub aborted: bool,
    pub over: bool,
    #[serde(default)]
    pub judge_failed: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct StoredDrone {
    pub id: u8,
    pub setup: Setup,
    pub job: Job,
    pub stance: Stance,
    pub reference: Point3,
    pub latched: bool,
    pub gauge: Gauge,
    pub needs_battery: bool,
    #[serde(default)]
    pub released: bool,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_checkpoint_of_version_1_is_read() {
        let stored = include_str!("../../../tests/product/formats/version-1/flight/state.json");
        let checkpoint: Checkpoint = serde_json::from_str(stored).unwrap();
        assert_eq!((checkpoint.drones[0].id, checkpoint.drones[0].stance), (1, Stance::Parked));
        assert_eq!((checkpoint.flight.progress.holds, checkpoint.flight.fence.len()), (1, 16));
    }
}
