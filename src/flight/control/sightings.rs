//! The [`SightingLog`] lists the places where a camera reported somebody or the operator set a mark. Repeated reports
//! of one target are merged into one sighting.

use serde::{Deserialize, Serialize};
use ugs_base::geometry::Point;
use ugs_base::text::{printable, timestamp};
use ugs_judge::observe::sighting;
use ugs_protocol::wire::Frame;

use super::active_plan::Site;
use super::event::{Event, EventKind};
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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sighting {
    pub t_us: u64,
    pub at: Point,
    /// The drone that reported it; none for the operator's mark.
    pub drone: Option<u8>,
    pub note: String,
    /// The operator took it back. It keeps its place in the list, so that the others keep their numbers.
    #[serde(default)]
    pub withdrawn: bool,
    /// None while it is open.
    #[serde(default)]
    pub closed: Option<Closure>,
}

/// What the operator says that a sighting turned out to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Closure {
    Found,
    FalseAlarm,
}

impl Sighting {
    pub fn new(t_us: u64, at: Point, drone: Option<u8>, note: String) -> Self {
        Self { t_us, at, drone, note, withdrawn: false, closed: None }
    }

    /// All the sightings in a flight's events, in the order of their numbers.
    pub fn all_in(events: &[Event]) -> Vec<Self> {
        let mut log = SightingLog::default();
        for event in events {
            match (event.event, event.at, event.sighting) {
                (EventKind::Sighting, Some(at), _) => {
                    log.list.push(Self::new(event.t_us, at, event.drone, event.why.clone()))
                }
                (EventKind::Withdrawal, _, Some(number)) => _ = log.withdraw(number),
                (EventKind::Found, _, Some(number)) => _ = log.close(number, Closure::Found),
                (EventKind::FalseAlarm, _, Some(number)) => _ = log.close(number, Closure::FalseAlarm),
                _ => {}
            }
        }
        log.list
    }

    pub fn is_found(&self) -> bool {
        !self.withdrawn && self.closed == Some(Closure::Found)
    }

    /// Whether somebody may be there.
    pub fn stands(&self) -> bool {
        !self.withdrawn && self.closed != Some(Closure::FalseAlarm)
    }

    /// Such as `Sighting 2` or `Found: sighting 2`.
    pub fn title(&self, number: usize) -> String {
        match self.closed {
            None => format!("Sighting {number}"),
            Some(Closure::Found) => format!("Found: sighting {number}"),
            Some(Closure::FalseAlarm) => format!("False alarm: sighting {number}"),
        }
    }

    /// A line of text for each that was not withdrawn, the finds first. `place` spells a place.
    pub fn lines(sightings: &[Self], place: impl Fn(Point) -> String) -> Vec<String> {
        let mut listed: Vec<_> = sightings.iter().zip(1..).filter(|(it, _)| !it.withdrawn).collect();
        listed.sort_by_key(|(it, _)| !it.is_found());
        let line = |(it, number): (&Self, usize)| {
            let note = if it.note.is_empty() { String::new() } else { format!(" ({})", printable(&it.note)) };
            format!("{}, at {}, seen {}{note}", it.title(number), place(it.at), timestamp(it.t_us))
        };
        listed.into_iter().map(line).collect()
    }
}

impl SightingLog {
    /// Restores the sightings from a flight's events, after a restart.
    pub fn recall(events: &[Event]) -> Self {
        Self { list: Sighting::all_in(events), tracks: Vec::new() }
    }

    /// Sightings count from 1.
    pub fn get(&self, number: usize) -> Result<&Sighting, String> {
        let sighting = self.list.get(number.wrapping_sub(1)).filter(|sighting| !sighting.withdrawn);
        sighting.ok_or_else(|| format!("there is no sighting {number}"))
    }

    pub fn withdraw(&mut self, number: usize) -> Result<(), String> {
        self.get(number)?;
        self.list[number - 1].withdrawn = true;
        Ok(())
    }

    /// Returns its place. One that is closed may be closed again, the other way.
    pub fn close(&mut self, number: usize, closure: Closure) -> Result<Point, String> {
        let at = self.get(number)?.at;
        self.list[number - 1].closed = Some(closure);
        Ok(at)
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
