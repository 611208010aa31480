//! The [`SightingLog`] lists the places where a camera reported somebody or the operator set a mark. Repeated reports
//! of one target are merged into one sighting.

use ugs_base::geometry::Point;
use ugs_judge::observe::sighting;
use ugs_protocol::wire::Frame;

use super::active_plan::Site;
use super::event::{Event, EventKind};
use super::status::Sighting;
use super::time::seconds;
use crate::vehicle::SECOND;

const MAX_SIGHTINGS: usize = 1000;
/// A report belongs to a known target if that was last reported within this time, and could have run to the new place
/// since.
const TRACK_US: u64 = 5 * SECOND;
const RUNNING_MPS: f64 = 6.0;

#[derive(Debug, Default)]
pub struct SightingLog {
    list: Vec<Sighting>,
    /// When and where each target that is in view was last reported.
    tracks: Vec<(u64, Point)>,
}

impl Sighting {
    /// All the sightings in a flight's events, in the order of their numbers.
    pub fn all_in(events: &[Event]) -> Vec<Self> {
        let mut list = SightingLog::default();
        for event in events {
            match (event.event, event.at, event.sighting) {
                (EventKind::Sighting, Some(at), _) => {
                    list.list.push(Self {
                        t_us: event.t_us,
                        at,
                        drone: event.drone,
                        note: event.why.clone(),
                        withdrawn: false,
                    });
                }
                (EventKind::Withdrawal, _, Some(number)) => _ = list.withdraw(number),
                _ => {}
            }
        }
        list.list
    }
}

impl SightingLog {
    /// Restores the sightings from a flight's events, after a restart.
    pub fn recall(events: &[Event]) -> Self {
        Self { list: Sighting::all_in(events), tracks: Vec::new() }
    }

    pub fn withdraw(&mut self, number: usize) -> Result<(), String> {
        let sighting = self.list.get_mut(number.wrapping_sub(1)).filter(|sighting| !sighting.withdrawn);
        sighting.ok_or_else(|| format!("there is no sighting {number}"))?.withdrawn = true;
        Ok(())
    }

    pub fn list(&self) -> &[Sighting] {
        &self.list
    }

    /// The place of a target that a camera of the fleet has not reported before.
    pub fn hear(&mut self, t_us: u64, frame: &Frame, site: &Site, is_ours: impl Fn() -> bool) -> Option<Point> {
        let at = sighting(frame.message.as_ref()?, site.environment.frame)?;
        (is_ours() && self.is_new(t_us, at, site.mission.flight.tolerance_m)).then_some(at)
    }

    pub fn add(&mut self, sighting: Sighting) -> Result<(), String> {
        if !sighting.at.is_finite() || sighting.at.length() > ugs_maps::LocalFrame::REACH_M {
            return Err("that place is nowhere near the search".into());
        }
        // A camera that chatters must not use up the operator's marks.
        if self.list.iter().filter(|earlier| earlier.drone == sighting.drone).count() >= MAX_SIGHTINGS {
            return Err(format!("there are already {MAX_SIGHTINGS} marks"));
        }
        self.list.push(sighting);
        Ok(())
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
