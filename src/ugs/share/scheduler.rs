//! [`CotScheduler`]: decides which events to send now, from the flight's latest [`SharedState`] and what it sent
//! before.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ugs_base::geometry::Point;
use ugs_base::text::timestamp;
use ugs_flight::control::{DroneStatus, Role, Sighting, Status};
use ugs_judge::contamination::{Snapshot, Verdict};
use ugs_maps::Environment;
use ugs_mission::{CoordinateFormat, Mission};

use super::cot::{CotEvent, CotKind};
use super::patches::patches;

const DRONE_PERIOD: Duration = Duration::from_secs(1);
const GROUND_PERIOD: Duration = Duration::from_secs(5);
/// Sightings are repeated this often, because datagrams get lost and people join late.
const SIGHTING_PERIOD: Duration = Duration::from_secs(30);
/// The stale time of items that change in flight. It is short, so they soon look old if the ground station dies.
const STALE_IN_FLIGHT: Duration = Duration::from_secs(20);
/// The stale time of sightings and of the final result: about one operational period of a search.
const STALE_AFTER_FLIGHT: Duration = Duration::from_secs(12 * 3600);
/// Added to each claim of clear ground, because its readers do not see the verdict and its conditions.
const CAVEAT: &str = "unless they came in from ground that was not searched";
/// A drone not heard for this long is shown as silent. page/symbols.js has the same limit.
const SILENT_S: f64 = 2.0;

#[derive(Clone, Default)]
pub struct SharedState {
    pub status: Option<Status>,
    pub ground: Option<Snapshot>,
}

pub struct CotScheduler {
    name: String,
    spelling: CoordinateFormat,
    target_speed_mps: Option<f64>,
    environment: Arc<Environment>,
    flight_id: u64,
    /// When drones, ground and all sightings were last sent.
    sent: [Option<Instant>; 3],
    sightings: Vec<Sighting>,
    /// The most patches that have been shown at once. Those beyond the present number are sent as deletions.
    patches: usize,
}

impl CotScheduler {
    pub fn new(mission: &Mission, environment: Arc<Environment>, folder: &Path) -> Self {
        let mut hasher = DefaultHasher::new();
        (std::path::absolute(folder).ok(), &mission.name, environment.frame.origin().to_string()).hash(&mut hasher);
        Self {
            name: mission.name.clone(),
            spelling: mission.coordinates,
            target_speed_mps: mission.target.speed_mps,
            environment,
            flight_id: hasher.finish(),
            sent: [None; 3],
            sightings: Vec::new(),
            patches: 0,
        }
    }

    pub fn repeat_all(&mut self) {
        self.sent = [None; 3];
    }

    pub fn due(&mut self, state: &SharedState, now: Instant, is_last: bool) -> Vec<CotEvent> {
        let Some(status) = &state.status else { return Vec::new() };
        let [drones, ground, repeat] =
            [(0, DRONE_PERIOD), (1, GROUND_PERIOD), (2, SIGHTING_PERIOD)].map(|(topic, period)| {
                let is_due = is_last || self.sent[topic].is_none_or(|sent| now >= sent + period);
                self.sent[topic] = if is_due { Some(now) } else { self.sent[topic] };
                is_due
            });
        let is_due = |(index, sighting): &(usize, &Sighting)| repeat || self.sightings.get(*index) != Some(*sighting);
        let sightings = status.sightings.iter().enumerate().filter(is_due);
        let mut events: Vec<CotEvent> = sightings.map(|(index, sighting)| self.sighting(index + 1, sighting)).collect();
        self.sightings.clone_from(&status.sightings);
        events.extend(status.drones.iter().filter(|_| drones).filter_map(|drone| self.drone(drone, status)));
        if let Some(snapshot) = state.ground.as_ref().filter(|_| ground) {
            events.extend(self.clear_ground(snapshot, status));
        }
        // Nobody may take a rehearsal for a search.
        for event in events.iter_mut().filter(|_| status.simulated) {
            event.callsign.insert_str(0, "SIMULATED ");
        }
        events
    }

    fn event(&self, item: String, kind: CotKind, at: Point, remarks: String, stale_after: Duration) -> CotEvent {
        CotEvent {
            uid: format!("ugs-{:016x}-{}", self.flight_id, item.to_lowercase().replace(' ', "-")),
            kind,
            at: self.environment.frame.to_geo(at),
            callsign: item,
            remarks: format!("{}: {remarks}", self.name),
            stale_after,
        }
    }

    fn place(&self, at: Point) -> String {
        self.spelling.format(self.environment.frame.to_geo(at))
    }

    fn drone(&self, drone: &DroneStatus, status: &Status) -> Option<CotEvent> {
        let (at, item) = (drone.position?, format!("Drone {}", drone.id));
        let silent_s = drone.silent_s.filter(|&silent_s| silent_s > SILENT_S);
        let mut remarks = match silent_s {
            Some(silent_s) => format!("last heard {silent_s:.0} s ago, at {}", self.place(at.truncate())),
            None => {
                format!("{}, {:.0} m over ground", drone.mode, (at.z - self.environment.height(at.truncate())).max(0.0))
            }
        };
        remarks.extend(drone.battery_percent.map(|percent| format!(", battery {percent:.0} %")));
        remarks.extend(drone.trouble.as_ref().map(|trouble| format!("; {trouble}")));
        let stale_after =
            if status.verdict.is_some() && drone.role == Role::Lost { STALE_AFTER_FLIGHT } else { STALE_IN_FLIGHT };
        let mut event = self.event(item, CotKind::Drone, at.truncate(), remarks, stale_after);
        event.callsign.extend(silent_s.map(|_| " (last heard)"));
        Some(event)
    }

    fn sighting(&self, number: usize, sighting: &Sighting) -> CotEvent {
        let (kind, state) = match sighting.withdrawn {
            true => (CotKind::Deletion(CotKind::SIGHTING), "withdrawn; "),
            false => (CotKind::Sighting { by_hand: sighting.drone.is_none() }, ""),
        };
        let remarks = format!("{state}at {}, {}. {}", self.place(sighting.at), timestamp(sighting.t_us), sighting.note);
        let mut event = self.event(format!("Sighting {number}"), kind, sighting.at, remarks, STALE_AFTER_FLIGHT);
        event.callsign.extend(sighting.closed.map(|_| if sighting.is_found() { ": FOUND" } else { ": false alarm" }));
        event
    }

    /// The clear ground as polygons, with a deletion for each earlier polygon that no longer exists.
    fn clear_ground(&mut self, snapshot: &Snapshot, status: &Status) -> Vec<CotEvent> {
        let (picture, frame) = (snapshot.picture(), self.environment.frame);
        let rings = patches(&picture.clear_pixels(), picture.columns);
        let of_whom = self.target_speed_mps.map(|speed| format!(" no faster than {speed} m/s")).unwrap_or_default();
        let (remarks, stale_after) = match status.verdict.as_deref().map(Verdict::from_word) {
            Some(Some(verdict)) if verdict.is_clear() => {
                (format!("nobody{of_whom} here can have stayed unseen, {CAVEAT}"), STALE_AFTER_FLIGHT)
            }
            Some(_) => (
                "the search is NOT guaranteed; this was clear when it ended, and may not stay so".into(),
                STALE_AFTER_FLIGHT,
            ),
            None => (format!("nobody{of_whom} can be here unseen now, {CAVEAT}; the search goes on"), STALE_IN_FLIGHT),
        };
        self.patches = self.patches.max(rings.len());
        let patch = |index: usize| {
            let (item, local) =
                (format!("Clear {}", index + 1), |pixel: &Point| picture.origin + *pixel * picture.cell_m);
            let Some(ring) = rings.get(index) else {
                return self.event(
                    item,
                    CotKind::Deletion(CotKind::AREA),
                    Point::ZERO,
                    "withdrawn".into(),
                    STALE_IN_FLIGHT,
                );
            };
            let middle = local(&(ring[1..].iter().sum::<Point>() / (ring.len() - 1) as f64));
            let ring = ring.iter().map(|pixel| frame.to_geo(local(pixel))).collect();
            self.event(item, CotKind::Area(ring), middle, remarks.clone(), stale_after)
        };
        (0..self.patches).map(patch).collect()
    }
}
