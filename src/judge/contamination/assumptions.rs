//! What is reported beside a verdict: the [`Assumptions`] that it rests on, and each drone that is [`Missing`].

use ugs_base::geometry::Point;
use ugs_maps::LatLon;
use ugs_mission::{Mission, PositionError};

use super::payload_history::ReportedView;
use super::track::Track;
use crate::observe::Evidence;

/// The least errors and the weakest evidence with which any drone has watched.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Assumptions {
    pub error: PositionError,
    pub camera: Evidence,
    pub gimbal: Evidence,
    /// Whether any camera was judged as a fixed one.
    pub has_fixed_camera: bool,
}

/// A drone that is not known to be down on a pad, as it was last heard.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Missing {
    pub id: u8,
    pub t_us: u64,
    pub at: Point,
    pub place: LatLon,
    pub flying: bool,
}

impl Assumptions {
    pub(super) fn with(earlier: Option<Self>, error: PositionError, view: ReportedView) -> Self {
        let now = Self { error, camera: view.camera, gimbal: view.gimbal, has_fixed_camera: view.is_fixed };
        earlier.map_or(now, |it| Self {
            error: it.error.min(error),
            camera: it.camera.min(now.camera),
            gimbal: it.gimbal.min(now.gimbal),
            has_fixed_camera: it.has_fixed_camera || now.has_fixed_camera,
        })
    }

    pub fn is_confirmed(&self) -> bool {
        self.camera.min(self.gimbal) == Evidence::Measured
    }
}

/// The drones that are still flying, or are down away from every pad. A pad is wherever a drone of the fleet took off.
pub(super) fn missing(tracks: &[(u8, &Track)], mission: &Mission) -> Vec<Missing> {
    let pads: Vec<Point> = tracks.iter().flat_map(|(_, track)| &track.take_offs).copied().collect();
    let pad_radius_m = mission.flight.separation_m + 2.0 * mission.planned_error().across_m;
    let check = |&(id, track): &(u8, &Track)| {
        let can_fly = track.telemetry.heartbeat.is_none_or(|beat| !beat.never_flies);
        let (fix, flying) = (track.telemetry.fix.filter(|_| can_fly)?, track.is_flying());
        let is_home = track.take_offs.is_empty() || pads.iter().any(|pad| pad.distance(fix.at) <= pad_radius_m);
        (flying || !is_home).then_some(Missing { id, t_us: fix.t_us, at: fix.at, place: fix.place, flying })
    };
    tracks.iter().filter_map(check).collect()
}
