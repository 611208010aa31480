//! [`Sightings`]: what the drones' cameras report and the operator marks, without repeats.

use super::hold::Cause;
use super::{Event, EventKind, SECOND, Sighting, Supervisor, seconds};
use crate::geometry::Point;
use crate::wire::mav::CameraTrackingStatusFlags;
use crate::wire::{Frame, Message};
use crate::world::{self, LatLon};

const MAX_SIGHTINGS: usize = 1000;
/// A report is of a target already being tracked if that was reported this lately, and could have run there since.
const TRACK_US: u64 = 5 * SECOND;
const RUNNING_MPS: f64 = 6.0;

#[derive(Debug, Default)]
pub struct Sightings {
    pub list: Vec<Sighting>,
    /// When and where each target that is in view was last reported.
    tracks: Vec<(u64, Point)>,
}

impl Sightings {
    /// Those of an earlier run.
    pub fn recall(events: &[Event]) -> Self {
        let sighting = |event: &Event| {
            let at = event.at.filter(|_| event.event == EventKind::Sighting)?;
            Some(Sighting { t_us: event.t_us, at, drone: event.drone, note: event.why.clone() })
        };
        Self { list: events.iter().filter_map(sighting).collect(), tracks: Vec::new() }
    }

    fn is_new(&mut self, t_us: u64, at: Point, tolerance_m: f64) -> bool {
        self.tracks.retain(|(last_us, _)| t_us < last_us + TRACK_US);
        let reach_m = |last_us: u64| tolerance_m + RUNNING_MPS * seconds(t_us.saturating_sub(last_us));
        let known = self.tracks.iter().position(|(last_us, last)| last.distance(at) <= reach_m(*last_us));
        match known {
            Some(track) => self.tracks[track] = (t_us, at),
            None if self.tracks.len() < MAX_SIGHTINGS => self.tracks.push((t_us, at)),
            None => {}
        }
        known.is_none()
    }
}

impl Supervisor {
    pub fn sightings(&self) -> &[Sighting] {
        &self.sightings.list
    }

    pub(super) fn hear_sighting(&mut self, t_us: u64, frame: &Frame) {
        let Some(Message::CAMERA_TRACKING_GEO_STATUS(report)) = &frame.message else { return };
        let place = LatLon { lat: f64::from(report.lat) / 1e7, lon: f64::from(report.lon) / 1e7 };
        let (id, at) = (frame.system, self.site.environment.frame.to_local(place));
        let tracking = report.tracking_status == CameraTrackingStatusFlags::CAMERA_TRACKING_STATUS_FLAGS_ACTIVE;
        if tracking
            && self.drones.iter().any(|drone| drone.id == id)
            && self.sightings.is_new(t_us, at, self.site.mission.flight.tolerance_m)
            && self.add_sighting(at, Some(id), format!("drone {id} is tracking a target")).is_ok()
            && self.site.mission.sightings.hold
            && !self.story.homeward
            && self.pacing.asked.is_none()
        {
            self.ask_operator(Cause::Sighting(id));
        }
    }

    pub(super) fn add_sighting(&mut self, at: Point, drone: Option<u8>, note: String) -> Result<(), String> {
        if !at.is_finite() || at.length() > world::Frame::REACH_M {
            return Err("that place is nowhere near the search".into());
        }
        // A camera that chatters must not use up the operator's marks.
        if self.sightings.list.iter().filter(|sighting| sighting.drone == drone).count() >= MAX_SIGHTINGS {
            return Err(format!("there are already {MAX_SIGHTINGS} marks"));
        }
        self.tell(EventKind::Sighting, drone, note.clone()).at = Some(at);
        self.sightings.list.push(Sighting { t_us: self.t_us, at, drone, note });
        Ok(())
    }
}
